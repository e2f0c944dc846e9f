"""Matching names and column headings, whatever their case, spacing and units."""

import re
import unicodedata
from collections.abc import Collection

from adep_cli.files.formulas import unguard
from adep_cli.files.table import Row


def tidy(cell: str) -> str:
    """A name as it is shown: on one line, with single spaces and no invisible characters."""
    words = re.sub("[\x00-\x08\x0e-\x1b\x7f\u200b\ufeff\xad]", "", unguard(cell)).split()
    return unicodedata.normalize("NFC", " ".join(words))


def key(cell: str) -> str:
    """What two spellings of one name share."""
    return unicodedata.normalize("NFKC", tidy(cell)).casefold().replace("’", "'")


def words(heading: str) -> list[str]:
    """A heading's words, without a unit in brackets: `Best_cost (m)` gives best, cost."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:200])
    return re.findall(r"[^\W_]+", re.sub(r"\(.*?\)|\[.*?\]", " ", key(spaced)))


def headed(header: Row, vocabulary: Collection[str], skip: Collection[int] = ()) -> list[int]:
    """The columns headed by one of these words alone, or else those that have one among others."""
    headings = {at: words(cell) for at, cell in enumerate(header.cells) if at not in skip}
    alone = [at for at, found in headings.items() if " ".join(found) in vocabulary]
    return alone or [at for at, found in headings.items() if any(w in vocabulary for w in found)]


def listed(names: Collection[str], most: int = 8) -> str:
    """Names for a message."""
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(repr(name[:60]) for name in list(names)[:most]) + rest
