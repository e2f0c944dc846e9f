"""Follows runs for a command: shows progress on standard error, and stops them on a signal."""

import sys
import time
from typing import Self

from adep_cli.cli.console import Stop, note
from adep_cli.errors import AdepError
from adep_cli.render.progress import ProgressBar

_LOG_EVERY = 30.0


class CommandMonitor(ProgressBar):
    """A context around a command's work. After a signal, leaving it ends the process.

    Where standard error is not a terminal, a plain line now and then takes the place of the bar.
    """

    def __init__(self) -> None:
        self.has_bar = bool(sys.stderr and sys.stderr.isatty())
        self._stop = Stop()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        if self._stop.signal:
            if isinstance(error, AdepError):
                note(str(error))
            self._stop.leave()

    def begin(self, total: int, at_most: bool = False) -> None:
        super().begin(total, at_most)
        self._logged = time.monotonic()
        self._stop.__enter__()

    def show(self, done: float | None, text: str) -> None:
        if self.has_bar:
            super().show(done, text)
        elif (now := time.monotonic()) - self._logged >= _LOG_EVERY and text and done != 0:
            self._logged = now
            note(text)

    def end(self) -> None:
        super().end()
        self._stop.__exit__()

    def stop_requested(self) -> bool:
        return bool(self._stop.signal)
