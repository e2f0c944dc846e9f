"""The one rule for choosing a column that the user has not named.

A column is taken if it is the only candidate, or if its heading is the role's own word. The
likeliest of several is taken with a warning that names the others. Equally likely ones are refused.
Words only rank the candidates: the cells decide which columns are candidates.
"""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from enum import IntEnum
from functools import lru_cache
from itertools import groupby, pairwise
from operator import itemgetter
from typing import NamedTuple

from adep_cli.errors import warn
from adep_cli.files.headings import name_key, quoted, words
from adep_cli.files.numbers import is_number
from adep_cli.files.sheet import Line, Sheet
from adep_cli.files.units import SPELLINGS, bracketed, heading_unit, split_unit
from adep_cli.readers import vocabulary
from adep_cli.readers.options import column_option

_SIZES = vocabulary.LENGTH | vocabulary.WIDTH
_AMOUNTS = vocabulary.FLOW | vocabulary.QUANTITY | vocabulary.LOAD
_STEPS = vocabulary.SEQUENCE | vocabulary.OPERATION
RECORDS = vocabulary.IDENTIFIER | vocabulary.DURATION | vocabulary.MOMENT | vocabulary.MONEY
FIGURES = RECORDS | vocabulary.DISTANCE | vocabulary.DEPTH | vocabulary.PROPERTY
_WITH_A_WORD = re.compile(r"\d[\d.,]* ?(?:pcs|x|×|trips?|pallets?|loads?|moves?|kg|t|units?)\.?")
_WITH_ANY_TEXT = re.compile(r"\d[\d.,]* ?(?:[^\W\d]+\.?|[x×*] ?\d.*)")  # 12 lavaa, 4 x 2.5
_FAULT = re.compile(r"=.|#(N/A|[A-Z/0]+[!?])")


class Fit(IntEnum):
    """How much a heading speaks for a role. The examples are for the lengths."""

    OTHER = 0  # Price
    UNKNOWN = 1  # Span
    HINTED = 2  # Door width
    LIKELY = 3  # Span (m)
    SECOND = 4  # Width
    FIRST = 5  # Overall length
    OWN = 6  # Length


class Role(NamedTuple):
    """A role's name in `column`, what its column holds, and the judge of a heading."""

    name: str
    what: str
    fit: Callable[[str], Fit]
    advice: str = ""


class Warnings:
    """A reader may run more than once, so its warnings wait here."""

    def __init__(self) -> None:
        self.texts: list[str] = []
        self.doubts: list[tuple[str, str]] = []

    def add(self, sheet: Sheet, text: str, line: int | None = None) -> None:
        self.texts.append(sheet.message(text, line))

    def doubt(self, sheet: Sheet, text: str) -> None:
        """A guess about a column. All guesses make one warning."""
        self.doubts.append((sheet.name, text))

    def give(self, *sheets: Sheet) -> None:
        """Warn the user, also of what these sheets have to say."""
        guesses = " ".join(
            f"{name}: {' Also, '.join(text for _, text in group)}"
            for name, group in groupby(sorted(self.doubts, key=itemgetter(0)), itemgetter(0))
        )
        own = [text for sheet in sheets for text in sheet.warnings()]
        for text in filter(None, dict.fromkeys([*own, guesses, *self.texts])):
            warn(text)


def bare_words(heading: str) -> set[str]:
    """A heading's words without numbers and periods: `No. of trips per day, 2024` gives trips."""
    text = " ".join(words(re.sub(r"\bkW", "kw", heading).replace("/", " per ")))
    text = re.sub(
        r"^(?:no|nr|num|number) of |\b(?:per|pro|par|por) (\w+)",
        lambda found: f"per {found[1]}" if found[1] and found[1] not in vocabulary.PERIOD else "",
        text,
    )
    return {word for word in text.split() if not word.isdecimal()}


@lru_cache(maxsize=2**12)
def length_fit(heading: str) -> Fit:
    found = bare_words(heading) - SPELLINGS.keys()
    units = {word for text in bracketed(heading) for word in bare_words(text)} - {"clearance"}
    if units & (
        vocabulary.DURATION | vocabulary.PERIOD | vocabulary.PROPERTY | {"m2", "sq", "pcs"}
    ):
        return Fit.OTHER
    for sizes, fit in ((vocabulary.LENGTH, Fit.FIRST), (vocabulary.WIDTH, Fit.SECOND)):
        if found & sizes:
            rest = found - sizes - vocabulary.FACILITY - vocabulary.LINKS
            if not rest <= vocabulary.WHOLE_FACILITY:
                return Fit.HINTED
            return Fit.OWN if fit == Fit.FIRST and not rest else fit
    if found & (FIGURES | _AMOUNTS - {"w", "value"} | _STEPS | {"x", "y"}) or _has_sign(heading):
        return Fit.OTHER
    return Fit.LIKELY if heading_unit(heading) else Fit.UNKNOWN


def says_length(heading: str) -> bool:
    return length_fit(heading) >= Fit.SECOND


def flow_fit(heading: str) -> Fit:
    found = bare_words(heading)
    if found & vocabulary.TRIPS and found <= vocabulary.TRIPS | vocabulary.PERIOD | {"of"}:
        return Fit.OWN
    is_share = "per" in found  # `Qty per pallet` is no quantity that flows
    for amounts, fit in ((vocabulary.FLOW, Fit.FIRST), (vocabulary.QUANTITY, Fit.SECOND)):
        if found & amounts and found <= amounts | vocabulary.FLOW_DETAIL and not is_share:
            return fit
    if words(heading)[:2] == ["count", "of"]:
        return Fit.LIKELY
    others = (FIGURES | _SIZES | _STEPS) - vocabulary.LOAD - vocabulary.PERIOD
    if (found & others and found != {"number"}) or heading_unit(heading) or _has_sign(heading):
        return Fit.OTHER
    rest = found - vocabulary.FLOW_DETAIL
    has_period = vocabulary.PERIOD.intersection(words(heading))
    if rest and not is_share and (rest <= _AMOUNTS or has_period):
        return Fit.LIKELY
    return Fit.HINTED if found & _AMOUNTS else Fit.UNKNOWN


def volume_fit(heading: str) -> Fit:
    """In routings, a weight or a value is more likely that of one part."""
    return (
        Fit.OTHER if bare_words(heading) & (vocabulary.PROPERTY | {"value"}) else flow_fit(heading)
    )


_ONCE = f"; {column_option('flow', 'none')} counts each {{}} once"
LENGTHS = Role("length", "the lengths", length_fit)
FLOWS = Role("flow", "the flows", flow_fit, _ONCE.format("line"))
VOLUMES = Role(
    "flow",
    "the volumes",
    volume_fit,
    f"{_ONCE.format('part')}, and {column_option('lot')} divides by a lot size",
)


def choose(
    sheet: Sheet, header: Line, role: Role, candidates: Mapping[int, Fit], warnings: Warnings
) -> int:
    if (column := likeliest(candidates)) is None:
        best = [at for at in candidates if candidates[at] == max(candidates.values())]
        cause = (
            f"cannot tell which of {headings_of(header, best)} holds"
            if best
            else "no column of numbers is left for"
        )
        raise sheet.error(
            f"{cause} {role.what}. {how_to_choose(role, header, best)}", header.number
        )
    taken = f"{heading_of(header, column)!r} is taken as {role.what}"
    if (rivals := [at for at in candidates if at != column]) and candidates[column] < Fit.OWN:
        rivals.sort(key=candidates.__getitem__, reverse=True)
        others, typed = headings_of(header, rivals), _typed(role, header, column)
        text = f"{taken}, and not {others}. Confirm it with {typed}, or name another{role.advice}."
        warnings.doubt(sheet, text)
    elif candidates[column] == Fit.OTHER and header.cell(column):
        text = f"{taken}, as the only column of numbers. Confirm it with "
        warnings.doubt(sheet, f"{text}{_typed(role, header, column)}{role.advice}.")
    return column


def likeliest(candidates: Mapping[int, Fit]) -> int | None:
    best = [at for at in candidates if candidates[at] == max(candidates.values())]
    return best[0] if len(best) == 1 else None


def how_to_choose(role: Role, header: Line, columns: Sequence[int]) -> str:
    typed = f"as in {_typed(role, header, columns[0])}" if columns else f"with {_typed(role)}"
    seen = f" The headings are {quoted(header.filled, 30)}." if header.filled else ""
    return f"Name the column, {typed}{role.advice}.{seen}"


def _typed(role: Role, header: Line | None = None, column: int = 0) -> str:
    heading = typed_heading(header, column) if header else "HEADING"
    return column_option(role.name, heading)


def typed_heading(header: Line, column: int) -> str:
    """What chooses this column: its heading, or else its number."""
    is_single = chosen_column(header, header.cell(column)) == column
    return " ".join(header.cell(column).split()) if is_single else str(column + 1)


def chosen_column(header: Line, chosen: str) -> int | None:
    """The column with this heading, if need be without its unit; or with this number from 1."""
    spellings: tuple[Callable[[str], object], ...] = (name_key, words)
    for spelling in spellings:
        wanted = spelling(chosen)
        if wanted and (found := [at for at, c in enumerate(header.cells) if spelling(c) == wanted]):
            return None if found[1:] else found[0]
    number = int(chosen) if re.fullmatch("[0-9]{1,5}", chosen) else 0
    return number - 1 if 1 <= number <= len(header.cells) else None


def heading_of(header: Line, column: int) -> str:
    return header.cell(column) or f"column {column + 1}"


def headings_of(header: Line, columns: Collection[int]) -> str:
    return quoted([heading_of(header, at) for at in columns], 30)


def headed(header: Line, meaning: frozenset[str], fillers: frozenset[str]) -> list[int]:
    """The columns whose heading has one of the words, and besides that only fillers."""
    found = {at: set(words(cell)) for at, cell in enumerate(header.cells)}
    return [at for at, some in found.items() if some & meaning and some <= meaning | fillers]


def numeric_columns(
    header: Line, sample: Sequence[Line], role: Role, skip: Collection[int | None] = ()
) -> dict[int, Fit]:
    """The candidates for a role: the columns of numbers, and any that is headed as the role.

    Numbers with an unknown text after them cannot be read, but are rivals of those that can.
    """
    found, unread = {}, {}
    for at, heading in enumerate(header.cells[:200]):
        if at in skip:
            continue
        fit = role.fit(heading)
        cells = [cell for line in sample if (cell := line.cell(at))]
        count = sum(map(stands_for_number, cells))
        is_serial = counts_up(cells) if role is LENGTHS else are_serial(cells)
        if (fit == Fit.UNKNOWN and is_serial) or (fit < Fit.FIRST and 2 * count < len(cells)):
            fit = Fit.OTHER
        if count or role.fit(heading) >= (Fit.FIRST if role is LENGTHS else Fit.SECOND):
            found[at] = fit
        elif 2 * sum(bool(_WITH_ANY_TEXT.fullmatch(cell[:60])) for cell in cells) > len(cells):
            unread[at] = Fit.OTHER
    return found | unread if any(found.values()) else found


def looks_numeric(cell: str) -> bool:
    """A number, perhaps with a unit."""
    return is_number(split_unit(cell)[0]) or bool(_WITH_A_WORD.fullmatch(cell))


def stands_for_number(cell: str) -> bool:
    """A number, or a formula or an error value in its place."""
    return looks_numeric(cell) or bool(_FAULT.match(cell))


def counts_up(cells: Sequence[str]) -> bool:
    """Whether a column looks like line numbers or serial numbers."""
    if not all(re.fullmatch("[0-9]{1,18}", cell) for cell in cells):
        return False
    steps = [int(other) - int(one) for one, other in pairwise(cells)]
    return (len(steps) >= 4 and set(steps) == {1}) or (len(steps) >= 12 and min(steps) > 0)


def are_codes(cells: Sequence[str]) -> bool:
    """Long whole numbers that lie close together, as the numbers of orders do."""
    codes = [int(cell) for cell in cells if re.fullmatch("[0-9]{4,18}", cell)]
    return len(codes) == len(cells) > 4 and 0 < max(codes) - min(codes) < min(codes) / 5


def are_serial(cells: Sequence[str]) -> bool:
    return counts_up(cells) or are_codes(cells)


def is_total(text: str) -> bool:
    """Whether it says `Total` or `Grand total` and nothing else."""
    return has_total(text) and set(words(text)) <= vocabulary.TOTAL | vocabulary.TOTAL_DETAIL


def has_total(text: str) -> bool:
    """`Saw Total` is a subtotal, but `Total wash` may be a machine."""
    return not vocabulary.TOTAL.isdisjoint(words(text))


def _has_sign(heading: str) -> bool:
    """`#`, `%`, `²` and currency signs are no words, but say what the column holds."""
    return heading.endswith("#") or any(mark in heading for mark in "%€$£№²")
