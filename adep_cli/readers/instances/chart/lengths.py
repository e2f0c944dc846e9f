"""The lengths that a chart holds itself: in a column, in a row, or on its diagonal."""

from collections.abc import Sequence

import numpy as np

from adep_cli.errors import option
from adep_cli.files.headings import name_key
from adep_cli.files.numbers import Numbers
from adep_cli.files.sheet import Line, Sheet
from adep_cli.files.units import heading_unit, split_unit, unit_named
from adep_cli.readers.columns import (
    LENGTHS,
    Fit,
    by_rule,
    choose,
    chosen_column,
    counts_up,
    heading_of,
    length_fit,
    looks_numeric,
)
from adep_cli.readers.instances.chart.find import Chart, ChartLine
from adep_cli.readers.instances.contents import NoLengths, Notes, has_total, is_total
from adep_cli.readers.instances.lengths import Measure, length_header, measured, unit_column


class ChartLengths:
    """After `locate`, `columns` holds the lengths' column and their units', or `line` their row."""

    def __init__(
        self,
        sheet: Sheet,
        chart: Chart,
        lines: list[ChartLine],
        texts: list[Line],
        numbers: Numbers,
    ) -> None:
        self.sheet, self.header, self.corner = sheet, chart.header, chart.names
        self.lines, self.texts, self.numbers = lines, texts, numbers
        self.places = {
            name_key(h): at for at, h in enumerate(self.header.cells) if at != self.corner
        }
        self.columns: list[int] = []
        self.line: ChartLine | None = None

    def locate(self, chosen: str | None, others: Sequence[Sheet], notes: Notes) -> None:
        """Raises NoLengths where one of the `others` is the better place to look."""
        sheet, header, width = self.sheet, self.header, len(self.header.cells)
        # The rows that have no column compete under their names, as if they were more columns.
        lone = [line for line in self.lines if line.key not in self.places]
        headings = Line(header.number, [*header.cells, *(line.name for line in lone)])
        # A pivot table has no row for a facility that only receives, which may be called `L`.
        listed = {name_key(cell) for one in others for line in one.head[1:] for cell in line.cells}
        candidates = {
            at: fit
            for at, fit in self._candidates(lone).items()
            if (key := name_key(headings.cells[at])) not in listed - {""}
            or (fit >= Fit.SECOND and len(key) > 1)
        }
        best = max(candidates.values(), default=Fit.OTHER)
        is_clear = chosen_column(headings, chosen) is not None if chosen else best >= Fit.SECOND
        is_doubtful = chosen or not by_rule(candidates) or any(map(length_header, others))
        if others and is_doubtful and not is_clear:
            raise self._no_lengths()
        if not (is_clear or chosen or by_rule(candidates)):
            if self._has_diagonal():
                return
            if not candidates:
                raise self._no_lengths()
        at, guessed = choose(sheet, headings, LENGTHS, candidates, chosen)
        what = f"the {'column' if at < width else 'row'} {heading_of(headings, at)!r}"
        notes.taken.append(f"lengths from {what}")
        if guessed:
            notes.warnings.append(sheet.message(f"{what} is taken as the lengths."))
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
            notes.warnings.append(self.sheet.message("the diagonal is taken as the lengths."))
            return flows.diagonal().copy()
        else:
            raise self._no_lengths()
        return measured(self.sheet, measures, unit, self.numbers, notes)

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
