"""Matching names and column headings, whatever their case, spacing and units."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from functools import lru_cache

from adep_cli.files.formulas import unguard

_DIRECTION_MARKS = "\u200e\u200f\u202a-\u202e\u2066-\u2069"
_INVISIBLE = re.compile(f"[\0-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\xad\u200b\ufeff{_DIRECTION_MARKS}]")
_UNPRINTABLE = re.compile(f"[\0-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff{_DIRECTION_MARKS}]")


def printable(text: str) -> str:
    """The text with `?` for each control character, so that it cannot act on a terminal."""
    return _UNPRINTABLE.sub("?", text)


def clean_name(cell: str) -> str:
    """A name as it is shown: on one line, with single spaces and no invisible characters."""
    return unicodedata.normalize("NFC", " ".join(_INVISIBLE.sub("", unguard(cell)).split()))


@lru_cache(maxsize=2**15)
def name_key(cell: str) -> str:
    """What two spellings of one name have in common."""
    return unicodedata.normalize("NFKC", clean_name(cell)).casefold().replace("’", "'")


def code_key(cell: str) -> str:
    """`name_key`, without what a program adds to a code that it took for a number: `1,000.0`."""
    key = name_key(cell)
    if grouped := re.fullmatch(r"[1-9][0-9]{0,2}([ '.,])[0-9]{3}(\1[0-9]{3})*([.,]00?)?", key):
        key = key.removesuffix(grouped[3] or "").replace(grouped[1], "")
    return code[1] if (code := re.fullmatch(r"([0-9]+)[.,]0{1,2}", key)) else key


class NameIndex(dict[str, int | None]):
    """Maps any cell to the index of the name that it stands for, or to None.

    A name wins over a label, and both win over another spelling of a code.
    """

    def __init__(self, names: Sequence[str], labels: Sequence[str] | None = None) -> None:
        self.names = names
        self._keys = _single(labels or (), name_key) | _single(names, name_key)
        self._codes = _single(names, code_key)

    def __missing__(self, cell: str) -> int | None:
        index = self._keys.get(name_key(cell))
        self[cell] = index = self._codes.get(code_key(cell)) if index is None else index
        return index

    def has(self, cell: str) -> bool:
        return self[cell] is not None


def _single(names: Sequence[str], key_of: Callable[[str], str]) -> dict[str, int]:
    keys = list(map(key_of, names))
    counts = Counter(keys)
    return {key: at for at, key in enumerate(keys) if key and counts[key] == 1}


def without_accents(text: str) -> str:
    return re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))


def words(heading: str) -> list[str]:
    """A heading's words, without accents or brackets: `Best_cost (m)` gives best, cost."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:200])
    bare = re.sub(r"\(.*?\)|\[.*?\]", " ", name_key(spaced))
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFC", without_accents(bare)))


def columns_with(
    headings: Sequence[str], vocabulary: Collection[str], skip: Collection[int] = ()
) -> list[int]:
    """The columns whose heading is one of these words, or else those that contain one."""
    found = {at: words(cell) for at, cell in enumerate(headings) if at not in skip}
    alone = [at for at, some in found.items() if " ".join(some) in vocabulary]
    return alone or [at for at, some in found.items() if any(word in vocabulary for word in some)]


def quoted(names: Collection[str], most: int = 8) -> str:
    """Names for a message."""
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(repr(name[:60]) for name in list(names)[:most]) + rest
