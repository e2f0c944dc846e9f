"""A chart's lines, and the lengths that it holds: in a column, in a row, or on its diagonal."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from adep_cli.errors import option
from adep_cli.files.headings import name_key, quoted
from adep_cli.files.numbers import Numbers
from adep_cli.files.sheet import Line, Sheet
from adep_cli.files.units import heading_unit, split_unit, unit_named
from adep_cli.readers.columns import (
    LENGTHS,
    Fit,
    choose,
    counts_up,
    has_total,
    heading_of,
    how_to_choose,
    is_total,
    length_fit,
    likeliest,
    looks_numeric,
    says_length,
    stands_for_number,
)
from adep_cli.readers.instances.candidates import Chart
from adep_cli.readers.instances.contents import Lengths, NoLengths, Notes, SecondTable, check_size
from adep_cli.readers.instances.lengths import Measure, length_header, measured, unit_column
from adep_cli.readers.options import MACHINE_ROLES
from adep_cli.readers.sources import Sources

_MOST_EXTRA_LINES = 500


class ChartLine(NamedTuple):
    """A line's numbers, with NaN for text. Its cells are kept joined, which saves memory."""

    number: int
    name: str
    values: np.ndarray
    joined: str

    @property
    def key(self) -> str:
        return name_key(self.name)

    def cell(self, column: int) -> str:
        return "".join(self.joined.split("\0", column + 1)[column : column + 1])


def chart_lines(
    sheet: Sheet, chart: Chart, given: Lengths | None, numbers: Numbers
) -> tuple[list[ChartLine], list[Line]]:
    """The lines that have numbers or name a facility; and the others, which are text."""
    header, width = chart.header, len(chart.header.cells)
    columns = {name_key(cell) for at, cell in enumerate(header.cells) if cell and at != chart.names}
    known = columns.union(map(name_key, given.names) if given else ())
    lines: list[ChartLine] = []
    texts: list[Line] = []
    seen: set[str] = set()
    gaps = 0
    for line in sheet.all_lines():
        if line.number <= header.number:
            continue
        name = line.cell(chart.names)
        key = name_key(name)
        if given and given.index.has(name):
            known.add(key)
        cells = line.cells[:width] + [""] * (width - len(line.cells))
        cells[chart.names] = ""
        is_comment = line.comment and name_key(line.cells[0]) not in known
        if is_comment or (key not in known and _is_text(cells, header)):
            texts.append(line)
            continue
        if lines and line.number > lines[-1].number + 1:
            between = [text for text in texts[-20:] if text.number > lines[-1].number]
            is_foreign = key not in known and not has_total(name) and not says_length(name)
            has_header = any(text.filled[1:] and not text.comment for text in between)
            is_whole = not gaps and seen <= known | {""} and _has_every_line(header, columns, seen)
            if (key in seen and not is_total(name) and (has_header or not gaps)) or (
                is_foreign and (is_whole or (has_header and between[-1].cells != header.cells))
            ):
                _check_not_continued(sheet, between, seen - columns)
                raise SecondTable(min(one.number for one in (*between, line)))
            gaps += not between
        sheet.check_width(line, header)
        values = np.fromiter(map(numbers.__getitem__, cells), float, width)
        lines.append(ChartLine(line.number, name or line.cells[0], values, "\0".join(cells)))
        if key in known or not (has_total(name) or says_length(name)):
            seen.add(key)
        check_size(sheet, len(lines) - _MOST_EXTRA_LINES)
    return lines, texts


def _is_text(cells: list[str], header: Line) -> bool:
    """A note, a row of units or a header: it has no number but zeros, or those of the header."""
    is_header = all(
        cell in ("", heading) for cell, heading in zip(cells, header.cells, strict=True)
    )
    return is_header or not any(stands_for_number(cell) and cell.strip("0.,") for cell in cells)


def _has_every_line(header: Line, columns: set[str], seen: set[str]) -> bool:
    """Whether each column from the first facility's on has its line, but for totals."""
    keys = [name_key(cell) for cell in header.cells]
    first = next((at for at, key in enumerate(keys) if key in seen & columns), 0)
    rest = [key for key in keys[first:] if key in columns - seen]
    return all(has_total(key) or length_fit(key) not in (Fit.UNKNOWN, Fit.LIKELY) for key in rest)


def _check_not_continued(sheet: Sheet, between: list[Line], without_column: set[str]) -> None:
    for line in between:
        if names := [cell for cell in line.cells[1:] if cell and name_key(cell) in without_column]:
            raise sheet.error(
                f"the chart goes on here with more columns ({quoted(names)}). "
                "Put all its columns side by side.",
                line.number,
            )


class ChartLengths:
    """After `locate`, `columns` holds the lengths' column and their units', or `line` their row."""

    def __init__(
        self,
        sheet: Sheet,
        chart: Chart,
        lines: list[ChartLine],
        texts: list[Line],
        numbers: Numbers,
        sources: Sources,
    ) -> None:
        self.sheet, self.header, self.corner = sheet, chart.header, chart.names
        self.lines, self.texts, self.numbers, self.sources = lines, texts, numbers, sources
        self.places = {
            name_key(h): at for at, h in enumerate(self.header.cells) if at != self.corner
        }
        self.columns: list[int] = []
        self.line: ChartLine | None = None

    def locate(self, others: Sequence[Sheet], notes: Notes) -> None:
        """Raises NoLengths where one of the `others` is the better place to look."""
        sheet, header, width = self.sheet, self.header, len(self.header.cells)
        # The rows that have no column compete under their names, as if they were more columns.
        lone = [line for line in self.lines if line.key not in self.places]
        headings = Line(header.number, [*header.cells, *(line.name for line in lone)])
        # A pivot table has no row for a facility that only receives, which may be called `L`.
        listed = {name_key(cell) for one in others for line in one.head[1:] for cell in line.cells}
        given = self.sources.given_columns(header, MACHINE_ROLES)
        candidates = {
            at: fit
            for at, fit in self._candidates(lone).items()
            if at not in given
            and (
                (key := name_key(headings.cells[at])) not in listed - {""}
                or (fit >= Fit.SECOND and len(key) > 1)
            )
        }
        is_named = "length" in self.sources.headings
        at = self.sources.take("length", sheet, headings, needed=not others)
        if at is None and (is_named or max(candidates.values(), default=0) < Fit.SECOND):
            is_unclear = not any(candidates.values()) or likeliest(candidates) is None
            if others and (is_named or is_unclear or any(map(length_header, others))):
                raise self._no_lengths()
            if self._has_diagonal() and is_unclear:
                return
            if not candidates:
                raise self._no_lengths()
            if self._has_diagonal():
                advice = how_to_choose(LENGTHS, headings, list(candidates))
                notes.doubts.add(sheet, f"the diagonal is not taken as the lengths. {advice}")
        if at is None:
            at = choose(sheet, headings, LENGTHS, candidates, notes.doubts)
        notes.taken.append(
            f"lengths from the {'column' if at < width else 'row'} {heading_of(headings, at)!r}"
        )
        if at >= width:
            self.line = lone[at - width]
            return
        sample = [Line(line.number, line.joined.split("\0", 200)) for line in self.lines[:200]]
        units = unit_column(header, sample, at, self.corner)
        self.columns = [at] if units is None else [at, units]

    def length_of(self, line: ChartLine) -> float:
        """The length that the chart gives to a line's name, or 0."""
        if self.columns:
            return self.length_in(line, self.columns[0])
        if self.line and line.key in self.places:
            return self.length_in(self.line, self.places[line.key])
        return 0.0

    def length_in(self, line: ChartLine, column: int) -> float:
        value = line.values[column]
        if np.isnan(value):
            value = self.numbers[split_unit(line.cell(column))[0]]
        return 0.0 if np.isnan(value) else float(value)

    def values(
        self, names: dict[str, str], lines: dict[str, ChartLine], flows: np.ndarray, notes: Notes
    ) -> np.ndarray:
        if self.line:
            number, label, cells = self.line.number, self.line.name, self.line.joined.split("\0")
            measures = [
                Measure(number, name, cells[self.places[key]]) for key, name in names.items()
            ]
            unit = heading_unit(label)
        elif self.columns:
            at = self.columns[0]
            measures = [
                Measure(line.number, line.name, *map(line.cell, self.columns))
                for line in lines.values()
            ]
            above = [text for text in self.texts[:1] if text.number < self.lines[0].number]
            in_row = unit_named(above[0].cell(at)) if above else None
            unit = in_row or heading_unit(self.header.cells[at])
        elif (flows.diagonal() > 0).all():
            notes.taken.append("lengths from the diagonal")
            rivals = [self.header.cell(at) for at in self._candidates([])]
            others = f", and not {quoted(rivals)}. {how_to_choose(LENGTHS, self.header, [])}"
            notes.doubts.add(
                self.sheet, f"the diagonal is taken as the lengths{others if rivals else '.'}"
            )
            return flows.diagonal().copy()
        else:
            raise self._no_lengths()
        replaced = [old for old, _ in self.sources.options.pairs("replace")]
        return measured(self.sheet, measures, unit, self.numbers, notes, replaced)

    def _candidates(self, lone: list[ChartLine]) -> dict[int, Fit]:
        """Unless its heading says so, a column or row holds lengths only if none is missing."""
        keys = {line.key for line in self.lines}
        facilities = [
            one for one in self.lines if one.key in self.places and not has_total(one.name)
        ]
        used = [self.places[line.key] for line in facilities]
        found = {}
        for at, heading in enumerate(self.header.cells):
            if at != self.corner and not (heading and name_key(heading) in keys):
                found[at] = heading, [line.cell(at) for line in facilities[:200]]
        for at, line in enumerate(lone, len(self.header.cells)):
            cells = line.joined.split("\0")
            found[at] = line.name, [cells[column] for column in used[:200]]
        fits = {}
        for at, (heading, cells) in found.items():
            fit = length_fit(heading)
            is_full = all(looks_numeric(cell) and cell.strip("0.,") for cell in cells)
            is_index = counts_up(cells) or (not heading and cells[:2] in (["0", "1"], ["1", "2"]))
            if fit >= Fit.SECOND or (is_full and not is_index and not is_total(heading)):
                fits[at] = fit
        return fits

    def _has_diagonal(self) -> bool:
        lines = [one for one in self.lines if one.key in self.places and not has_total(one.name)]
        return all(line.values[self.places[line.key]] > 0 for line in lines)

    def _no_lengths(self) -> NoLengths:
        return NoLengths(
            f"{self.sheet.name}: the chart has no lengths. Add a column or a row headed `length`, "
            f"or name a table of them with {option('lengths')}."
        )
