"""The terminal: results to standard output, all else to standard error, and signals.

No stream may end a study by closing. A signal requests a stop, so that no file is half written.
"""

import errno
import io
import logging
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, NoReturn, Self, TextIO

from adep_cli.errors import AdepError, AdepWarning, with_flags
from adep_cli.files.headings import printable

_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def prepare_streams() -> None:
    """Let any name be printed, whatever the terminal's encoding."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def show(text: str = "") -> None:
    """Print a result. A reader that has left, as `head` does, is no error; a full disk is."""
    try:
        print(text, flush=True)
    except OSError as error:
        _silence(sys.stdout)
        if error.errno in _FULL:
            raise AdepError(f"cannot write to standard output: {error.strerror}.") from error


def note(text: str) -> None:
    """Print progress, a warning or an error."""
    if sys.stderr is None:
        return
    try:
        # On a terminal, first wipe the progress bar from the line.
        wipe = "\r\x1b[K" if sys.stderr.isatty() and os.name == "posix" else ""
        print(wipe + _printable(with_flags(text)), file=sys.stderr, flush=True)
    except (OSError, ValueError):
        _silence(sys.stderr)


@contextmanager
def showing_messages() -> Iterator[None]:
    """While entered, the library's warnings and notices go to standard error, a line each."""
    logger, handler = logging.getLogger("adep"), _Notices()
    logger.addHandler(handler)
    level, logger.propagate = logger.level, False
    logger.setLevel(logging.INFO)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", AdepWarning)
            warnings.showwarning = lambda message, *_, **__: note(f"Warning: {message}")
            yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
        logger.propagate = True


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        note(record.getMessage())


def _printable(text: str) -> str:
    """Messages quote files and their names, whose control characters must not reach a terminal."""
    return "\n".join(map(printable, text.split("\n")))


def _silence(stream: TextIO) -> None:
    with suppress(OSError, ValueError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


class Stop:
    """While entered, notes the first SIGINT, SIGTERM or SIGHUP in `signal`."""

    def __init__(self) -> None:
        self.signal = 0
        self._before: dict[int, Any] = {}

    def __enter__(self) -> Self:
        numbers = [signal.SIGINT, signal.SIGTERM]
        hangup = getattr(signal, "SIGHUP", None)
        if hangup and signal.getsignal(hangup) != signal.SIG_IGN:  # nohup ignores it
            numbers.append(hangup)
        if threading.current_thread() is threading.main_thread():
            self._before = {number: signal.signal(number, self._note) for number in numbers}
        return self

    def __exit__(self, *_: object) -> None:
        if not self.signal:  # a second signal must not interrupt the last messages
            for number, handler in self._before.items():
                signal.signal(number, handler)

    def _note(self, number: int, _: object) -> None:
        self.signal = self.signal or number

    def leave(self) -> NoReturn:
        """Exit at once: Python would wait for a thread that is compiling."""
        for stream in (sys.stdout, sys.stderr):
            with suppress(OSError, ValueError, AttributeError):
                stream.flush()
        os._exit(128 + self.signal)
