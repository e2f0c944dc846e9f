"""Numbers as people write them: either decimal mark, and thousands in groups."""

import math
import re
from collections.abc import Callable
from typing import TypeVar

from adep_cli.errors import AdepError, option

T = TypeVar("T")

DASHES = ("-", "–", "—", "−", "--")
_MARKS = {"point": ".", "comma": ","}
_PLAIN = re.compile(r"[+-]?(?:[0-9]+(?:([.,])[0-9]*)?|([.,])[0-9]+)(?:[eE][+-]?[0-9]+)?")
_GROUPED = re.compile(
    r"[+-]?[1-9][0-9]{0,2}([ '’.,])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)([.,])[0-9]+)?"
)
TWO_WAYS = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_IN_ASCII = str.maketrans("０１２３４５６７８９．，−\xa0\u2009\u202f", "0123456789.,-   ")
_MOST_REMEMBERED = 100_000


class Numbers(dict[str, float]):
    """Maps a cell to its number: 0 if it is blank or a dash, NaN if it is anything else.

    `1,200` may be 1.2 or 1200. Unless `mark` says, it is read as 1.2 and noted in `doubts`, while
    `seen` collects the decimal marks that other cells give away.
    """

    def __init__(self, mark: str | None = None) -> None:
        self.mark = mark
        self.doubts: dict[str, str] = {}
        self.seen: set[str] = set()

    def __missing__(self, cell: str) -> float:
        if len(self) > _MOST_REMEMBERED:
            self.clear()
        value = self._parse(cell)
        self[cell] = value = value if math.isfinite(value) else math.nan
        return value

    def _parse(self, cell: str) -> float:
        if not cell or cell in DASHES:
            return 0.0
        text = cell.translate(_IN_ASCII).removeprefix("'")
        if match := TWO_WAYS.fullmatch(text):
            if not self.mark:
                self.doubts.setdefault(match[1], cell)
            return float(text.replace(match[1], "." if self.mark in (None, match[1]) else ""))
        if match := _PLAIN.fullmatch(text):
            if mark := match[1] or match[2]:
                self.seen.add(mark)
            return float(text.replace(",", "."))
        if match := _GROUPED.fullmatch(text):
            if mark := match[2] or {".": ",", ",": "."}.get(match[1]):
                self.seen.add(mark)
            return float(text.replace(match[1], "").replace(",", "."))
        return math.nan


def is_blank(cell: str) -> bool:
    return not cell or cell in DASHES


def is_number(cell: str) -> bool:
    return not is_blank(cell) and not math.isnan(Numbers()[cell])


def two_readings(cell: str, has_option: bool = True) -> str:
    """Why `1,200` cannot be read, and what to do."""
    whole, fraction = re.sub("[.,]", "", cell), cell.replace(",", ".")
    choices = f"{option('decimal', 'point')} or {option('decimal', 'comma')}"
    remedy = f"Add {choices}, or write" if has_option else "Write"
    return f"{cell!r} may be {whole} or a decimal. {remedy} it as {whole} or {fraction}0."


def with_numbers(
    read: Callable[[Numbers], T],
    decimal: str | None,
    *,
    points_are_decimal: bool,
    one_style: bool,
    refuse: Callable[[str], AdepError],
) -> T:
    """Run `read`, and again if it turns out that `1,200` or `1.200` meant thousands.

    `one_style` lets other cells settle that; `points_are_decimal` settles `1.200` where no cell
    does. If the doubt stays, `refuse` makes the error for the cell.
    """
    numbers = Numbers(_MARKS.get(decimal or ""))
    failure = None
    try:
        result = read(numbers)
    except AdepError as error:
        failure = error
    doubts, seen = numbers.doubts.keys(), numbers.seen if one_style else set()
    if not seen and points_are_decimal and "," not in doubts:
        seen = {"."}
    if doubts and len(seen) != 1:
        raise refuse(next(iter(numbers.doubts.values())))
    if doubts - seen:
        return read(Numbers(seen.pop()))
    if failure:
        raise failure
    return result
