"""A list of machines: their names, their lengths with units, and their other columns."""

import math
import re
from collections.abc import Collection, Sequence
from itertools import islice, pairwise, zip_longest
from typing import NamedTuple

import numpy as np

from adep_cli.files.headings import NameIndex, clean_name, code_key, columns_with, name_key, words
from adep_cli.files.numbers import Numbers, is_blank, is_number
from adep_cli.files.sheet import Line, Sheet
from adep_cli.files.units import METRES, heading_unit, in_metres, split_unit, unit_named
from adep_cli.problem.instance import MOST_FACILITIES
from adep_cli.readers import vocabulary
from adep_cli.readers.columns import (
    FIGURES,
    LENGTHS,
    Fit,
    Role,
    bare_words,
    choose,
    chosen_column,
    has_total,
    heading_of,
    is_total,
    looks_numeric,
    numeric_columns,
    says_length,
    stands_for_number,
)
from adep_cli.readers.instances.contents import Details, Lengths, Mentions, Notes, check_size
from adep_cli.readers.options import MACHINE_ROLES
from adep_cli.readers.sources import Sources

_MOST_LINES = 4 * MOST_FACILITIES
_SIZES = vocabulary.LENGTH | vocabulary.WIDTH
_NAMES = Role("name", "the names that the flows use", lambda heading: Fit.UNKNOWN)


class Measure(NamedTuple):
    """A facility's cell of length, and its cell in the column of units."""

    line: int
    name: str
    cell: str
    unit: str = ""


def read_lengths(sheet: Sheet, mentions: Mentions | None, sources: Sources) -> Lengths:
    """`mentions` has the names that the flows use, unless they have none."""
    return sheet.read(
        lambda numbers: _Reader(sheet, mentions, sources, numbers).lengths(),
        sources.options.decimal,
    )


class _Reader:
    def __init__(
        self, sheet: Sheet, mentions: Mentions | None, sources: Sources, numbers: Numbers
    ) -> None:
        self.sheet, self.numbers, self.notes = sheet, numbers, Notes()
        self.notes.warnings.texts += sheet.warnings()
        self.mentions: Mentions | Collection[str] = mentions or ()
        self.early = mentions.early if mentions else set()
        self.codes = mentions.early_codes if mentions else set()
        self.header, self.lines = as_columns(sheet, sources.headings.get("length"), self.early)
        self.data = [line for line in self.lines if line.filled[1:] and not line.comment]
        self.data = self.data or self.lines
        if not self.lines:
            raise sheet.error("no lengths found. Give it two columns, `name` and `length`.")
        self.length, self.name = self._columns(sources)
        self.unit = unit_column(self.header, self.data, self.length, self.name)

    def lengths(self) -> Lengths:
        sheet, header, notes = self.sheet, self.header, self.notes
        lines = self._facility_lines()
        if not lines:
            raise sheet.error("no lengths found. Give it two columns, `name` and `length`.")
        indices: dict[str, int] = {}
        for at, line in enumerate(lines):
            name = line.cell(self.name)
            check_size(sheet, at + 1, line.number)
            if not name_key(name):
                cause = f"the length {line.cell(self.length)!r} has no name beside it."
                raise sheet.error(cause, line.number)
            if indices.setdefault(name_key(name), at) != at:
                cause = f"the name {name!r} is repeated; list each facility once."
                raise sheet.error(cause, line.number)
        unit = unit_named(self.lines[0].cell(self.length)) or heading_unit(header.cell(self.length))
        of = [repr(heading_of(header, at)) for at in (self.length, self.name)]
        notes.taken.append(
            f"lengths from {f'{of[0]} and their names from {of[1]} in ' * bool(header.filled)}"
            + sheet.name
            + "".join(f" ({note})" for note in sheet.notes)
        )
        values = measured(sheet, list(map(self._measure, lines)), unit, self.numbers, notes)
        others = [
            at for at in range(len(header.cells)) if at not in (self.length, self.name, self.unit)
        ]
        notes.skip_columns([header.cells[at] for at in others])
        names = [clean_name(line.cell(self.name)) for line in lines]
        units = [line for line in self.lines[:1] if line is not lines[0]]
        notes.details.append(
            Details(sheet, header, others, NameIndex(names), lines, units, self.numbers.seen)
        )
        return Lengths(sheet.name, names, values, notes)

    def _columns(self, sources: Sources) -> tuple[int, int]:
        """The columns of the lengths and of the names."""
        sheet, header = self.sheet, self.header
        length, name = (
            sources.take("length", sheet, header),
            sources.take("name", sheet, header, False),
        )
        given = sources.given_columns(header, MACHINE_ROLES)
        candidates = numeric_columns(header, self.data[:200], LENGTHS, given)
        if name is None:
            sizes = [at for at, fit in candidates.items() if fit >= Fit.SECOND]
            name = self._name_column(sizes if length is None else [length])
            candidates.pop(name, None)
        if length is None:
            length = choose(sheet, header, LENGTHS, candidates, self.notes.warnings)
        return length, name

    def _name_column(self, skip: list[int]) -> int:
        """The column with most of the names that the flows use; of several, by its heading."""
        header = self.header
        columns = [at for at in range(min(len(header.cells), 200)) if at not in skip]
        if len(header.cells) == 2 and not header.filled:
            return int(looks_numeric(self.data[0].cells[0]) and not is_number(self.data[0].cell(1)))
        keys = {at: [code_key(line.cell(at)) for line in self.data] for at in columns}
        shared = {at: len(self.codes.intersection(keys[at])) for at in columns}
        best = [at for at in columns if shared[at] == max(shared.values())]
        filled = {at: list(filter(None, keys[at])) for at in best}
        best = [at for at in best if 0 < len(filled[at]) == len(set(filled[at]))] or best
        fits = {
            at: Fit.UNKNOWN if any(map(looks_numeric, filled[at])) else Fit.HINTED for at in best
        }
        for fit, meaning in (
            (Fit.LIKELY, vocabulary.IDENTIFIER),
            (Fit.OWN, vocabulary.NAME | vocabulary.FACILITY),
        ):
            fits |= {at: fit for at in columns_with(header.cells, meaning) if at in best}
        first = max(best, key=fits.__getitem__, default=0)
        # Where the flows use none of these names, the choice changes no number.
        if best and not shared[first]:
            return first
        fits = {at: fit for at, fit in fits.items() if at == first or keys[at] != keys[first]}
        return choose(self.sheet, header, _NAMES, fits, self.notes.warnings)

    def _facility_lines(self) -> list[Line]:
        kept: list[Line] = []
        comments, totals, notes, group = [], [], [], 0
        listed = {name_key(line.cell(self.name)) for line in self.lines if not line.comment}
        for at, line in enumerate(self.lines):
            if kept and self._starts_a_table(line, self.lines[at - 1]):
                text = "a second table starts here, and is left out."
                self.notes.warnings.add(self.sheet, text, line.number)
                break
            name, cell = line.cell(self.name), line.cell(self.length)
            if line.comment and not self._names_a_facility(line, listed):
                if looks_numeric(cell):
                    comments.append(line.number)
            elif self._is_note(line):
                notes.append(line.number)
            elif self._is_total(line, kept, group):
                totals.append(line.number)
                group = len(kept)
            else:
                if self.header.filled and line.number != self.header.number:
                    self.sheet.check_width(line, self.header)
                kept.append(line)
            if line.comment and kept[-1:] == [line]:
                text = f"{name!r} is read as a facility, not as a comment, since the flows name it."
                self.notes.warnings.add(self.sheet, text, line.number)
        skipped = {"comments": comments, "totals": totals, "text": notes}
        self.notes.skip_lines(self.sheet, skipped, " among the lengths")
        return kept

    def _starts_a_table(self, line: Line, before: Line) -> bool:
        """A header after a blank line, with none of the facilities under it for the first time."""
        is_header = line.cell(self.length) and not any(map(stands_for_number, line.cells))
        if (
            not is_header
            or line.comment
            or (line.number == before.number + 1 and before.filled[1:])
        ):
            return False
        keys = [(one.number, name_key(one.cell(self.name))) for one in self.lines]
        above = {key for number, key in keys if number < line.number}
        return not any(key in self.mentions for _, key in keys if key not in above)

    def _names_a_facility(self, comment: Line, listed: set[str]) -> bool:
        """`# 2 press` is a name if the flows use it, and nothing is called `2 press`."""
        key = name_key(comment.cell(self.name))
        bare = key.lstrip("#/ ")
        if bare == key or bare in listed or not looks_numeric(comment.cell(self.length)):
            return False
        return key in self.mentions and bare not in self.mentions

    def _is_note(self, line: Line) -> bool:
        """A note or a row of units: it has no length, and no name that the flows use."""
        cell, key = line.cell(self.length), name_key(line.cell(self.name))
        is_units = line is self.lines[0] and (unit_named(cell) or not (key or looks_numeric(cell)))
        return bool(not cell or is_units) and code_key(key) not in self.codes

    def _is_total(self, line: Line, above: list[Line], group: int) -> bool:
        name = line.cell(self.name)
        label = name or " ".join(cell for cell in line.cells if not looks_numeric(cell))
        is_mean = " ".join(words(label)) in vocabulary.MEAN
        if not (has_total(label) or is_mean or {"all", "overall"}.intersection(words(label))):
            return False
        adds_up = any(self._adds_up(line, lines) for lines in (above, above[group:]))
        if is_total(label) or (not name and has_total(label)):
            # A chart's own row of totals mentions `Total` too.
            return (adds_up and len(above) > 1) or name_key(name) not in self.mentions
        if is_mean:
            adds_up = self._adds_up(line, above, len(above))
        return adds_up and name_key(name) not in self.mentions

    def _adds_up(self, total: Line, lines: list[Line], count: int = 1) -> bool:
        """Whether a line holds the sum of others, or their mean if `count` is their number."""
        value = self.numbers[split_unit(total.cell(self.length))[0]] * count
        plain = metres = 0.0
        for _, _, cell, unit_cell in map(self._measure, lines):
            text, unit = split_unit(cell)
            plain += self.numbers[text]
            metres += in_metres(self.numbers[text], unit or unit_named(unit_cell) or "m")
        sums = (
            [plain, *(metres / float(size) for size in METRES.values())] if metres != plain else []
        )
        tolerance = 1e-9 if count == 1 else 0.05
        return any(math.isclose(value, one, rel_tol=tolerance) for one in sums or [plain])

    def _measure(self, line: Line) -> Measure:
        unit = "" if self.unit is None else line.cell(self.unit)
        return Measure(line.number, line.cell(self.name), line.cell(self.length), unit)


def as_columns(sheet: Sheet, chosen: str | None, used: Collection[str]) -> tuple[Line, list[Line]]:
    """A header and a line for each facility, also where the table runs across or has no header.

    `used` holds keys of names that the flows use.
    """
    if turned := across(sheet, chosen):
        return turned
    header = length_header(sheet, chosen)
    if header and header.filled[1:]:
        return header, list(islice(sheet.below(header), _MOST_LINES))
    lines = list(islice(sheet.all_lines(), _MOST_LINES))
    data = [line for line in lines if not line.comment and any(map(looks_numeric, line.cells))]
    if not data:
        return Line(0, ["", ""]), []
    data = _without_titles(data) if sheet.separator == " " else data
    data = _after_preamble(data, lines, used)
    first = data[0]
    above = [line for line in lines if line.number < first.number and not line.comment]
    title = header.filled[0] if header else ""
    if bare := _bare_numbers(data, above):
        return Line(0, ["", title]), bare
    while above and _is_units(above[-1]) and above[:-1] and above[-2].filled[1:]:
        first = above.pop()
    if above and _heads(above[-1], first, data[0], used):
        return above[-1], list(islice(sheet.below(above[-1]), _MOST_LINES))
    lines = [
        line._replace(cells=line.filled)
        for line in lines
        if line.comment or data[0].number <= line.number
    ]
    width = max(len(line.filled) for line in data)
    # Among the lines of a table without a header, a lone name lacks its length.
    lines = [
        line._replace(cells=[*line.cells, "-"])
        if len(line.cells) == 1 and line.number < data[-1].number and not line.comment
        else line
        for line in lines
    ]
    return Line(0, [""] * max(width, 2)), lines


def length_header(sheet: Sheet, chosen: str | None = None) -> Line | None:
    """The line with the chosen heading, or with a word such as `Length` over numbers."""
    for place, line in enumerate(sheet.head[:30]):
        if line.comment or any(map(looks_numeric, line.cells)):
            continue
        below = sheet.head[place + 1 :]
        columns = [at for at, cell in enumerate(line.cells[:200]) if bare_words(cell) & _SIZES]
        if chosen and not chosen.isdigit() and (at := chosen_column(line, chosen)) is not None:
            columns.append(at)
        if any(stands_for_number(other.cell(at)) for at in columns for other in below):
            is_title = not line.filled[1:] and below[0].filled[1:]
            if not (is_title and not any(map(looks_numeric, below[0].cells))):
                return line
    return None


def across(sheet: Sheet, chosen: str | None) -> tuple[Line, list[Line]] | None:
    """A line of names over a line that starts with `Length`, turned into columns."""
    head = sheet.head[:30]
    for place, (above, line) in enumerate(pairwise(head)):
        first = next(at for at, cell in enumerate(line.cells) if cell)
        label, *cells = line.cells[first:]
        # A lone `L` is more likely a machine, in a table that has other columns.
        is_length = len(label) > 1 and says_length(label)
        is_chosen = chosen and name_key(label) == name_key(chosen)
        if (is_length or is_chosen) and sum(map(looks_numeric, cells)) > 1:
            texts = [one for one in head[:place] if one.filled[2:] and _is_text(one)]
            names = above if _is_text(above) or not texts else texts[-1]
            lines = [one for one in head if one.number >= names.number and one.filled[2:]]
            columns = zip_longest(*(one.cells[first:] for one in lines), fillvalue="")
            header, *rest = (Line(line.number, list(cells)) for cells in columns)
            return header, [one for one in rest if one.filled]
    return None


def _after_preamble(data: list[Line], lines: list[Line], used: Collection[str]) -> list[Line]:
    """Lines such as `Shifts,2` may stand above the header."""
    named = [line for line in data if any(name_key(cell) in used for cell in line.cells[:200])]
    start = named[0].number if named else 0
    texts = [line for line in lines if line.number < start and line.filled[1:] and not line.comment]
    headers = [line.number for line in texts if not any(map(looks_numeric, line.cells))]
    return [line for line in data if line.number > max(headers, default=0)]


def _without_titles(data: list[Line]) -> list[Line]:
    """Titles such as `Hall 3` have a number too, where spaces are the separator."""
    return next((data[at:] for at, line in enumerate(data) if looks_numeric(line.filled[-1])), data)


def _bare_numbers(data: list[Line], above: list[Line]) -> list[Line]:
    """One line of numbers, perhaps under their names; or one number on each line."""
    rest = [cell for line in data[1:] for cell in line.filled]
    if data[0].filled == [str(len(rest))] and len(data) == 2 and rest[1:]:
        data = data[1:]  # their count stands before them
    line, cells = data[0].number, data[0].filled
    if len(data) == 1 and above and above[-1].filled[1:]:
        names = above[-1].filled
        numbers = cells if looks_numeric(cells[0]) else cells[1:]
        if len(names) - len(numbers) in (0, 1) and numbers[1:]:
            pairs = zip(names[-len(numbers) :], numbers, strict=True)
            return [Line(line, list(pair)) for pair in pairs]
    if looks_numeric(cells[0]) and (len(data) == 1 or not any(one.filled[1:] for one in data)):
        found = [(one.number, cell) for one in data for cell in one.filled]
        return [Line(number, [str(at), cell]) for at, (number, cell) in enumerate(found, 1)]
    return []


def _heads(line: Line, next_line: Line, data: Line, used: Collection[str]) -> bool:
    """Whether a line of text is a header, and not a title such as `Hall 3, week 14`."""
    is_title = next_line.number > line.number + 1 or all(re.search(r"\d", c) for c in line.filled)
    is_wide = len(line.filled) >= max(2, len(data.filled) - 1) or not line.cells[0]
    is_title = is_title and name_key(line.filled[0]) not in vocabulary.NAME
    return is_wide and not is_title and name_key(line.filled[0]) not in used


def _is_units(line: Line) -> bool:
    return any(map(unit_named, line.cells)) and all(len(cell) < 8 for cell in line.cells)


def _is_text(line: Line) -> bool:
    return sum(map(looks_numeric, line.cells)) < len(line.filled) / 2


def unit_column(header: Line, lines: Sequence[Line], length: int, name: int) -> int | None:
    """The column that gives the lengths' units. A hospital's `Unit` holds no `m` or `ft`."""
    found = []
    for at in range(min(max(len(header.cells), length + 2), 200)):
        cells = [cell for line in lines if (cell := line.cell(at))]
        units = [unit for cell in cells if (unit := unit_named(cell))]
        enough = len(cells) / 2 if header.cell(at) else len(cells)
        if at in (length, name) or not units or len(units) < enough:
            continue
        heading = set(words(header.cell(at))) - {*words(header.cell(length))} - vocabulary.LINKS
        is_mixed = len(units) == len(cells) and len(set(units)) > 1
        if heading <= vocabulary.UNIT or (is_mixed and not heading & FIGURES):
            found.append(at)
    if length + 1 in found:
        return length + 1
    return found[0] if len(found) == 1 and not heading_unit(header.cell(length)) else None


def measured(
    sheet: Sheet,
    measures: Sequence[Measure],
    default: str | None,
    numbers: Numbers,
    notes: Notes,
    replaced: Collection[str] = (),
) -> np.ndarray:
    """The lengths. `default` is the unit in the heading or in a row of units. A name that is
    `replaced` needs no length."""
    in_column = {unit_named(measure.unit) for measure in measures if measure.unit}
    default = default or (in_column.pop() if len(in_column) == 1 else None)
    values: list[float] = []
    units: list[str | None] = []
    for line, name, cell, unit_cell in measures:
        text, unit = split_unit(cell)
        if is_blank(text) and name_key(name) in map(name_key, replaced):
            values.append(math.nan)
            units.append(default or next(iter(units), None))
            continue
        if is_blank(text):
            raise sheet.error(f"{name!r} has no length. Fill it in.", line)
        if math.isnan(numbers[text]):
            raise sheet.not_a_number(cell, line, f"the length of {name!r}")
        if not (unit or is_blank(unit_cell) or (unit := unit_named(unit_cell))):
            raise sheet.error(
                f"the unit of {name!r} is {unit_cell[:40]!r}. Use one of {', '.join(METRES)}.", line
            )
        values.append(numbers[text])
        units.append(unit or default)
    known = [unit for unit in METRES if unit in units]
    if known and None in units:
        line, name, *_ = measures[units.index(None)]
        raise sheet.error(f"the length of {name!r} has no unit, but others do. Add it.", line)
    notes.unit = "m" if known[1:] else next(iter(known), None)
    if known[1:]:
        notes.has_mixed_units = True
        notes.taken.append(f"{' and '.join(known)} converted to metres")
        values = [in_metres(value, unit or "m") for value, unit in zip(values, units, strict=True)]
    return np.array(values)
