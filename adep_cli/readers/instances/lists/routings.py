"""Reads routings. A part's volume flows from each facility of its route to the next."""

from array import array
from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from adep_cli.errors import option
from adep_cli.files.headings import quoted
from adep_cli.files.numbers import Numbers, is_blank, is_number
from adep_cli.files.sheet import Line, Sheet
from adep_cli.readers.columns import chosen_column, heading_of
from adep_cli.readers.instances.contents import (
    Contents,
    Facilities,
    Lengths,
    Notes,
    add_up,
    has_total,
    is_total,
    unused_warning,
)
from adep_cli.readers.instances.lists.find_routings import Routings, machine_columns, part_columns
from adep_cli.readers.instances.lists.route_text import RouteSplitter, UnclearRoute, route_text
from adep_cli.readers.instances.lists.steps import Routes, StepLines
from adep_cli.readers.instances.lists.volumes import Volumes
from adep_cli.readers.options import ReadOptions


class RoutingsReader:
    def __init__(
        self,
        sheet: Sheet,
        where: Routings,
        lengths: Lengths,
        reading: ReadOptions,
        numbers: Numbers,
        others: Sequence[Sheet],
    ) -> None:
        self.sheet, self.header, self.shape = sheet, where.header, where.shape
        self.lengths, self.facilities = lengths, Facilities(lengths)
        self.split = lru_cache(2**12)(RouteSplitter(self.facilities))
        self.notes = notes = Notes()
        self.columns = self._facility_columns(where.choices, reading.name_column)
        headings = [repr(heading_of(self.header, at)) for at in self.columns]
        notes.taken.append(
            "facilities from " + " to ".join(dict.fromkeys(headings[:1] + headings[-1:]))
        )
        self.parts, self.steps = part_columns(self.header), None
        used = [*self.columns, *self.parts]
        if self.shape == "a line for each step":
            self.steps = StepLines(sheet, self.header, self.columns[0], numbers, notes)
            used = self.steps.columns
        self.volumes = Volumes(
            sheet, self.header, used, reading.flow_column, others, numbers, notes
        )
        self.used = {*used, self.volumes.column}

    def contents(self) -> Contents:
        sheet, notes = self.sheet, self.notes
        if self.steps:
            visits, parts, volumes = self.steps.routes(self._lines(), self.facilities, self.volumes)
        else:
            visits, parts, volumes = self._routes()
        moves = np.flatnonzero(parts[:-1] == parts[1:])
        if not len(moves):
            raise sheet.error("no route has more than one step.", self.header.number)
        chart = add_up(
            len(self.lengths.names), visits[moves], visits[moves + 1], volumes[parts[moves]]
        )
        notes.form = f"routings with {self.shape} ({len(volumes):,} parts, {len(visits):,} steps)"
        notes.skip_columns([h for at, h in enumerate(self.header.cells) if at not in self.used])
        notes.warnings += unused_warning(sheet, self.lengths, visits)
        self.volumes.report()
        return Contents(self.lengths.values, chart, self.lengths.names, notes, directed=True)

    def _facility_columns(self, choices: list[list[int]], chosen: str | None) -> list[int]:
        """The columns that name most of the facilities in the table of lengths."""
        header = self.header
        column = chosen_column(header, chosen) if chosen else None
        if picked := [columns for columns in choices if column in columns]:
            self.notes.used_name_column = True
            return picked[0]
        sample = self.sheet.sample(header)
        shares = [self._share(sample, columns[0]) for columns in choices]
        most = max(shares)
        best = [one for one, share in zip(choices, shares, strict=True) if share == most]
        best = [columns for columns in best if columns[0] in machine_columns(header)] or best
        cells = {tuple(self.facilities[line.cell(one[0])] for line in sample) for one in best}
        if best[1:] and most and (len(cells) > 1 or self.shape == "a route in one cell"):
            raise self.sheet.error(
                f"cannot tell which of {quoted([heading_of(header, one[0]) for one in best])} "
                f"holds the facilities. Choose the column with {option('name_column')}.",
                header.number,
            )
        return best[0]

    def _share(self, sample: list[Line], column: int) -> float:
        if self.shape != "a route in one cell":
            return self.facilities.share(sample, column)
        return sum(self._names_facilities(line, column) for line in sample)

    def _names_facilities(self, line: Line, column: int) -> bool:
        if self.shape != "a route in one cell":
            return self.facilities[line.cell(column)] is not None
        try:
            return bool(self.split(route_text(line, self.header, column)))
        except UnclearRoute:
            return False

    def _lines(self) -> Iterator[Line]:
        """The lines that hold a step or a route."""
        sheet, header, first = self.sheet, self.header, self.columns[0]
        comments, totals, texts = [], [], []
        for line in sheet.below(header):
            if line.comment and self.facilities[line.cells[0]] is None:
                if line.filled[1:] and sheet.separator != " ":
                    comments.append(line.number)
            elif self._names_facilities(line, first) or self._has_route(line):
                yield line
            elif any(map(has_total, line.cells)):
                totals.append(line.number)
            elif line.filled[1:] and any(map(is_number, line.cells)):
                raise sheet.error("no facility is named here. Fill it in.", line.number)
            else:
                texts.append(line.number)
        self.notes.skip_comments(sheet, comments)
        self.notes.skip_lines(sheet, "totals", totals)
        self.notes.skip_lines(sheet, "text", texts)

    def _has_route(self, line: Line) -> bool:
        """Whether a line is more than a note or a total, though it starts with no known name."""
        cells = [cell for at in self.columns if not is_blank(cell := line.cell(at))]
        if not cells or all(map(is_total, cells)):
            return False
        if self.steps and has_total(cells[0]):
            return bool(self.steps.step is not None and line.cell(self.steps.step))
        return len(line.filled) > 1 or len(self.header.cells) == 1

    def _routes(self) -> Routes:
        visits, parts, volumes = array("i"), array("i"), array("d")
        column = self.volumes.column
        for line in self._lines():
            route = self._route(line)
            visits.extend(route)
            parts.extend([len(volumes)] * len(route))
            cell = "" if column is None else line.cell(column)
            volumes.append(self.volumes.of(cell, list(map(line.cell, self.parts)), line.number))
        return Routes(np.array(visits), np.array(parts), np.array(volumes))

    def _route(self, line: Line) -> list[int]:
        sheet, header, last = self.sheet, self.header, self.columns[-1]
        if self.shape == "a route in one cell":
            if any(header.cells[last + 1 :]):
                sheet.check_width(line, header)
            text = route_text(line, header, last)
            try:
                return self.split(text.replace("\t", " ") if sheet.separator == " " else text)
            except UnclearRoute as unclear:
                if unclear.name is not None:
                    raise self.facilities.unknown(sheet, unclear.name, line.number) from None
                cause = f"the route {text[:80]!r} has two readings. Put > between its facilities."
                raise sheet.error(cause, line.number) from None
        cells = list(map(line.cell, self.columns))
        if any(header.cells[last + 1 :]):
            sheet.check_width(line, header)
        else:
            cells += line.cells[last + 1 :]
        route = []
        for cell in cells:
            if (index := self.facilities[cell]) is not None:
                route.append(index)
            elif not is_blank(cell):
                raise self.facilities.unknown(sheet, cell, line.number)
        return route
