"""What adep raises and warns with. The command line prints these without a traceback."""

import difflib
import logging
import warnings
from collections.abc import Iterable, Sequence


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
    warnings.warn(message, AdepWarning, stacklevel=2)


def notice(message: str) -> None:
    """Say what is going on. The command line prints it; Python has it on the logger `adep`."""
    logging.getLogger("adep").info(message)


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
