"""What adep raises and warns with. The command line prints these without a traceback."""

import ast
import difflib
import logging
import re
import shlex
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

_RECORD: ContextVar[list[str] | None] = ContextVar("record", default=None)
_KEYWORD = re.compile(r"`([a-z][a-z_]*)=([^`\n]*)`")
_IRREGULAR = {"algorithm": "-a", "algorithms": "-a", "with_files": "--with"}


class AdepError(Exception):
    """Bad input or a failed run. The message gives the file, place, cause and what to do."""


class SettingError(AdepError, ValueError):
    """An algorithm, setting or option that cannot be used: bad usage on the command line."""


class Interrupted(AdepError):
    """The runs were stopped on request. The message says what is stored, and how to continue."""


class AdepWarning(UserWarning):
    """Something that the user should know, though the work goes on."""


def warn(message: str) -> None:
    """Tell the user; the command line prints it as one line on standard error."""
    _record(f"Warning: {message}")
    warnings.warn(message, AdepWarning, stacklevel=2)


def notice(message: str) -> None:
    """Say what is going on. The command line prints it; Python has it on the logger `adep`."""
    _record(message)
    logging.getLogger("adep").info(message)


@contextmanager
def recording(messages: list[str]) -> Iterator[None]:
    """While entered, this thread's warnings and notices are also added to `messages`."""
    token = _RECORD.set(messages)
    try:
        yield
    finally:
        _RECORD.reset(token)


def _record(message: str) -> None:
    if (messages := _RECORD.get()) is not None:
        messages.append(message)


def option(name: str, value: object = None) -> str:
    """A keyword for a message, as Python spells it. The command line shows its flag instead.

    `option("flows", "from-to")` is `flows='from-to'`, and there becomes --flows from-to.
    """
    return f"`{name}={'' if value is None else repr(value)}`"


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence for a word that is not known: the nearest one, or else all of them."""
    choices = list(known)
    if nearest := difflib.get_close_matches(word.lower(), choices, n=1):
        return f"Did you mean {nearest[0]}?"
    return f"Choose from {', '.join(choices)}."


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(names: Sequence[str], most: int = 10) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def flag_of(keyword: str) -> str:
    return _IRREGULAR.get(keyword, "--" + keyword.replace("_", "-"))


def with_flags(message: str) -> str:
    """The message with a flag for each keyword that `errors.option` wrote."""
    return _KEYWORD.sub(_as_flag, message)


def _as_flag(found: re.Match[str]) -> str:
    flag = flag_of(found[1])
    try:
        value = ast.literal_eval(found[2] or "True")
    except (ValueError, SyntaxError):
        return found[0]
    return flag if value is True else f"{flag} {shlex.quote(str(value))}"
