"""Units of length, in cells and in headings."""

import re
from decimal import Decimal

from adep_cli.files.headings import name_key, without_accents, words

METRES = {
    "mm": Decimal("0.001"),
    "cm": Decimal("0.01"),
    "dm": Decimal("0.1"),
    "m": Decimal(1),
    "km": Decimal(1000),
    "in": Decimal("0.0254"),
    "ft": Decimal("0.3048"),
    "yd": Decimal("0.9144"),
}
_METRE = ("metre", "metres", "meter", "meters", "metro", "metros", "metri")
_PREFIXES = {"": "m", "milli": "mm", "mili": "mm", "centi": "cm", "zenti": "cm", "kilo": "km"}
SPELLINGS = {
    **{unit: unit for unit in METRES},
    **{prefix + word: unit for prefix, unit in _PREFIXES.items() for word in _METRE},
    **dict.fromkeys(("inch", "inches", "zoll", '"', "”", "′′", "''"), "in"),
    **dict.fromkeys(("foot", "feet", "'", "′"), "ft"),
    **dict.fromkeys(("yard", "yards", "yds"), "yd"),
    **{"mtr": "m", "м": "m", "см": "cm", "мм": "mm", "米": "m"},
}
_NUMBER_AND_REST = re.compile(r"(.*[\d.,])\s*(\D{1,12})", re.DOTALL)
_FEET_AND_INCHES = re.compile(r"(\d{1,6}) ?(?:'|ft\.?)[ -]*(\d{1,2}(?:\.\d+)?) ?(?:\"|''|”|in\.?)")


def unit_named(text: str) -> str | None:
    """The unit that a cell such as `mm`, `[m]` or `in feet` names."""
    bare = without_accents(name_key(text[:40])).strip("()[]. ")
    return SPELLINGS.get(bare) or SPELLINGS.get(bare.removeprefix("in "))


def split_unit(cell: str) -> tuple[str, str | None]:
    """`2.5 m` gives 2.5 and m; `5' 6"` gives 66 and in. Any other cell comes back with None."""
    if len(cell) > 60 or cell[-1:].isdigit():
        return cell, None
    if both := _FEET_AND_INCHES.fullmatch(name_key(cell)):
        return f"{12 * int(both[1]) + Decimal(both[2]):.6f}", "in"
    if (found := _NUMBER_AND_REST.fullmatch(cell)) and (unit := unit_named(found[2])):
        return found[1], unit
    return cell, None


def bracketed(heading: str) -> list[str]:
    found = re.findall(r"[(（](.*?)[)）]|[\[［【](.*?)[]］】]", heading[:200])
    return [one or other for one, other in found]


def heading_unit(heading: str) -> str | None:
    """The unit of `Length (mm)`, `length_m` or `Length in feet`."""
    texts = [*bracketed(heading), *words(heading)[-1:]]
    return next(filter(None, map(unit_named, texts)), None)


def in_metres(length: float, unit: str) -> float:
    """Computed in decimals, so that 1100 mm is the same number as 1.1 m."""
    return float(Decimal(repr(float(length))) * METRES[unit])
