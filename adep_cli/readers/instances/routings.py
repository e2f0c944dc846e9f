"""Reads routings. A part's trips lead from each facility of its route to the next."""

from array import array
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from adep_cli.errors import option
from adep_cli.files.headings import code_key, name_key, quoted
from adep_cli.files.numbers import Numbers, is_blank, is_number
from adep_cli.files.sheet import Line, Sheet
from adep_cli.readers.columns import has_total, heading_of, is_total, typed_heading
from adep_cli.readers.instances.contents import Contents, Lengths, Notes, add_up, checked_lot
from adep_cli.readers.instances.find_routings import (
    RouteSplitter,
    Routings,
    UnclearRoute,
    date_key,
    route_text,
    step_key,
)
from adep_cli.readers.instances.list_columns import PartColumn, RoutingColumns
from adep_cli.readers.options import column_option
from adep_cli.readers.sources import Sources


class _Steps(NamedTuple):
    """For each step, route after route: its facility, its part, and the trips that leave it."""

    facilities: np.ndarray
    parts: np.ndarray
    trips: np.ndarray


class _PartNumbers:
    """The parts' volumes, or their lot sizes: from a column, from a sheet of parts, or 1."""

    def __init__(
        self, sheet: Sheet, place: PartColumn | None, numbers: Numbers, is_lot: bool = False
    ) -> None:
        self.sheet, self.place, self.numbers, self.is_lot = sheet, place, numbers, is_lot
        self.column = place.column if place and place.part is None else None
        self.blanks: list[int] = []
        self._by_part: dict[str, float] = {}
        if not place or place.part is None:
            return
        other, header, column, _ = place
        for line in other.below(header):
            if line.cell(column) and (name := line.cell(place.part)):
                if name_key(name) in self._by_part:
                    raise other.error(f"the part {name!r} is listed twice. Keep one.", line.number)
                self._by_part[name_key(name)] = self._checked(other, line.cell(column), line.number)
        self._by_part = {code_key(k): value for k, value in self._by_part.items()} | self._by_part

    def of(self, cell: str, labels: Iterable[str], line: int) -> float:
        """A part's number: from its cell, or by its labels from the sheet of parts."""
        if self.place and self.column is None:
            labels = list(labels)
            keys = (*map(name_key, labels), *map(code_key, labels))
            for key in filter(self._by_part.__contains__, keys):
                return self._by_part[key]
            what = heading_of(self.place.header, self.place.column)
            cause = f"the part {quoted(labels)} has no {what!r} in {self.place.sheet.name}."
            raise self.sheet.error(f"{cause} Add it there.", line)
        if self.place and (cell or self.is_lot):
            return self._checked(self.sheet, cell, line)
        self.blanks += [line] * bool(self.place)
        return 1.0

    def _checked(self, sheet: Sheet, cell: str, line: int) -> float:
        if self.is_lot:
            return checked_lot(sheet, cell, line, self.numbers)
        if (volume := self.numbers[cell]) < 0:
            raise sheet.error(f"the volume is {cell}, but must be 0 or more.", line)
        if not volume >= 0:
            raise sheet.not_a_number(cell, line, "the volume")
        return volume


class RoutingsReader:
    def __init__(
        self,
        sheet: Sheet,
        where: Routings,
        columns: RoutingColumns,
        lengths: Lengths,
        numbers: Numbers,
        notes: Notes,
    ) -> None:
        self.sheet, self.header, self.shape = sheet, where.header, where.shape
        self.columns, self.lengths, self.facilities = columns, lengths, lengths.index
        self.numbers, self.notes = numbers, notes
        self.split = lru_cache(2**12)(RouteSplitter(self.facilities))
        self.volumes = _PartNumbers(sheet, columns.volume, numbers)
        self.lots = _PartNumbers(sheet, columns.lot, numbers, is_lot=True)

    def contents(self, sources: Sources) -> Contents:
        sheet, notes, lengths = self.sheet, self.notes, self.lengths
        if self.shape == "a line for each step":
            steps = _StepLines(self, "flow" in sources.headings).steps(self._lines())
        else:
            steps = self._routes()
        count = len(np.unique(steps.parts))
        notes.form = f"routings with {self.shape} ({count:,} parts, {len(steps.parts):,} steps)"
        notes.idle = lengths.without_lines(steps.facilities)
        passed = [self.facilities[old] for old, new in sources.options.pairs("replace") if not new]
        kept = ~np.isin(steps.facilities, np.array(passed, int))
        visits, parts, trips = (column[kept] for column in steps)
        if not len(moves := np.flatnonzero(parts[:-1] == parts[1:])):
            raise sheet.error(
                f"no route has more than one step. If the wrong column tells the parts apart, give "
                f"{column_option('part')} one of {quoted(self.header.filled, 30)}.",
                self.header.number,
            )
        chart = add_up(len(lengths.names), visits[moves], visits[moves + 1], trips[moves])
        if blanks := self.volumes.blanks:
            notes.warnings.add(sheet, f"a blank volume is taken as 1 ({sheet.place(*blanks)}).")
        for place in filter(None, (self.columns.volume, self.columns.lot)):
            notes.warnings.texts += place.sheet.warnings()
        return Contents(lengths.values, chart, lengths.names, notes, directed=True)

    def _names_facilities(self, line: Line, column: int) -> bool:
        if self.shape != "a route in one cell":
            return self.facilities[line.cell(column)] is not None
        try:
            return bool(self.split(route_text(line, self.header, column)))
        except UnclearRoute:
            return False

    def _lines(self) -> Iterator[Line]:
        """The lines that hold a step or a route."""
        sheet, header, first = self.sheet, self.header, self.columns.facilities[0]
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
        self.notes.skip_lines(sheet, {"comments": comments, "totals": totals, "text": texts})

    def _has_route(self, line: Line) -> bool:
        """Whether a line is more than a note or a total, though it starts with no known name."""
        cells = [cell for at in self.columns.facilities if not is_blank(cell := line.cell(at))]
        if not cells or all(map(is_total, cells)):
            return False
        if self.shape == "a line for each step" and has_total(cells[0]):
            return bool(self.columns.step is not None and line.cell(self.columns.step))
        return len(line.filled) > 1 or len(self.header.cells) == 1

    def _routes(self) -> _Steps:
        visits, sizes, trips = array("i"), array("i"), array("d")
        for line in self._lines():
            visits.extend(route := self._route(line))
            sizes.append(len(route))
            volume, lot = (
                one.of(
                    "" if one.column is None else line.cell(one.column),
                    map(line.cell, self.columns.parts),
                    line.number,
                )
                if one.place
                else 1.0
                for one in (self.volumes, self.lots)
            )
            trips.append(volume / lot)
        parts = np.repeat(np.arange(len(sizes)), sizes)
        return _Steps(np.array(visits), parts, np.array(trips)[parts])

    def _route(self, line: Line) -> list[int]:
        sheet, header, last = self.sheet, self.header, self.columns.facilities[-1]
        if self.shape == "a route in one cell":
            if any(header.cells[last + 1 :]):
                sheet.check_width(line, header)
            text = route_text(line, header, last)
            try:
                return self.split(text.replace("\t", " ") if sheet.separator == " " else text)
            except UnclearRoute as unclear:
                if unclear.name is not None:
                    raise self.lengths.unknown(sheet, unclear.name, line.number) from None
                cause = f"the route {text[:80]!r} has two readings. Put > between its facilities."
                raise sheet.error(cause, line.number) from None
        cells = list(map(line.cell, self.columns.facilities))
        if any(header.cells[last + 1 :]):
            sheet.check_width(line, header)
        else:
            cells += line.cells[last + 1 :]
        route = []
        for cell in cells:
            if (index := self.facilities[cell]) is not None:
                route.append(index)
            elif not is_blank(cell):
                raise self.lengths.unknown(sheet, cell, line.number)
        return route


class _Column:
    """A long column, held as a number for each cell and each different text once."""

    def __init__(self) -> None:
        self.codes, self.texts = array("i"), {"": 0}

    def append(self, cell: str) -> None:
        self.codes.append(self.texts.setdefault(cell, len(self.texts)))

    def text(self, index: int) -> str:
        return list(self.texts)[self.codes[index]]


class _StepLines:
    """Routings with a line for each step, in any order: groups the lines by part and sorts them."""

    def __init__(self, reader: RoutingsReader, volumes_may_differ: bool) -> None:
        self.reader, self.volumes_may_differ = reader, volumes_may_differ
        self.sheet, self.header, self.notes = reader.sheet, reader.header, reader.notes
        [self.facility], self.parts, self.step, self.is_dated, *_ = reader.columns
        wanted = (*self.parts, self.step, reader.volumes.column, reader.lots.column)
        self.cells = {at: _Column() for at in wanted if at is not None}
        self.numbers = array("q")

    def steps(self, lines: Iterable[Line]) -> _Steps:
        reader, visits = self.reader, array("i")
        for line in lines:
            if (index := reader.facilities[line.cell(self.facility)]) is None:
                raise reader.lengths.unknown(self.sheet, line.cell(self.facility), line.number)
            self.sheet.check_width(line, self.header)
            visits.append(index)
            self.numbers.append(line.number)
            for at, column in self.cells.items():
                column.append(line.cell(at))
        if not visits:
            raise self.sheet.error("the routings hold no steps.", self.header.number)
        steps = self._steps()
        parts = self._part_of_each_line(steps)
        if self.step is None and np.count_nonzero(np.diff(parts)) > parts.max():
            text = "no column numbers the steps, so each part's lines are taken from top to bottom."
            self.notes.warnings.doubt(self.sheet, text)
        order = np.lexsort((steps, parts))
        volumes, lots = (
            self._by_step(one, order, parts[order]) for one in (reader.volumes, reader.lots)
        )
        return _Steps(np.array(visits)[order], parts[order], volumes / lots)

    def _steps(self) -> np.ndarray:
        """The rank of each line's step."""
        if self.step is None:
            self.notes.taken.append("steps in the order of the file")
            return np.arange(len(self.numbers))
        self.notes.taken.append(f"steps ordered by {heading_of(self.header, self.step)!r}")
        column = self.cells[self.step]
        keys = [
            date_key(t) if self.is_dated else step_key(t, self.reader.numbers) for t in column.texts
        ]
        if len(kinds := {key[0] for key in keys if key} - {""}) > 1:
            cause = f"the steps start with {quoted(sorted(kinds))}, so their order is unclear."
            advice = f"Number them, or name their column with {column_option('step')}."
            raise self.sheet.error(f"{cause} {advice}", self.header.number)
        codes = np.array(column.codes)
        for index in np.flatnonzero(np.array([key is None for key in keys])[codes])[:1]:
            what = "a date such as 2024-03-01" if self.is_dated else "a number"
            cause = (
                f"the step is {column.text(index)[:40]!r}, but must be {what}. Correct it, or give "
                f"{column_option('step')} another of {quoted(self.header.filled, 30)}."
            )
            raise self.sheet.error(cause, self.numbers[index])
        ranks = {key: rank for rank, key in enumerate(sorted({key[1:] for key in keys if key}))}
        return np.array([ranks[key[1:]] if key else 0 for key in keys])[codes]

    def _part_of_each_line(self, steps: np.ndarray) -> np.ndarray:
        """Of `Order` and `Part`, the column within which no step comes twice; else both."""
        single = {(at,): self._labels(at) for at in self.parts}
        together = np.zeros(len(steps), np.int64)
        for labels in single.values():
            together = np.unique(together * len(steps) + labels, return_inverse=True)[1]
        tries = [] if self.is_dated else sorted(single.items(), key=lambda one: one[1].max())
        for columns, parts in [*tries, (tuple(self.parts), together)]:
            keys = parts * (steps.max() + 1) + steps
            order = np.argsort(keys, kind="stable")
            twice = np.flatnonzero(np.diff(keys[order]) == 0)
            if self.is_dated or not len(twice):
                headings = " and ".join(repr(heading_of(self.header, at)) for at in columns)
                if columns:
                    self.notes.taken.append(f"parts from {headings}")
                return parts
        one, other = (self.numbers[index] for index in order[twice[0] : twice[0] + 2])
        raise self.sheet.error(
            f"this step of the part is on {self.sheet.place(one)} too. If the part has several "
            f"routes, choose one with {option('where', 'HEADING=VALUE')}. Otherwise check "
            f"{column_option('part')} and {column_option('step')}. The headings are "
            f"{quoted(self.header.filled, 30)}.",
            other,
        )

    def _labels(self, at: int) -> np.ndarray:
        """A number from 0 for each line's part. A blank cell belongs to the part above it."""
        column, keys = self.cells[at], {"": 0}
        merged = [keys.setdefault(name_key(text), len(keys)) for text in column.texts]
        labels = np.array(merged)[np.array(column.codes)]
        written = np.flatnonzero(labels)
        if 0 < len(written) < len(labels):
            if len(written) > len(keys) - 1 and at == self.parts[0]:
                cause = f"the {heading_of(self.header, at)!r} is blank. Fill it in."
                raise self.sheet.error(cause, self.numbers[int(np.argmin(labels))])
            labels = labels[np.maximum.accumulate(np.where(labels, np.arange(len(labels)), 0))]
        return np.unique(labels, return_inverse=True)[1]

    def _by_step(self, source: _PartNumbers, order: np.ndarray, parts: np.ndarray) -> np.ndarray:
        """The number of each sorted line. A blank has that of the step before it, or after it."""
        firsts = np.flatnonzero(np.diff(parts, prepend=-1))
        if not source.place:
            return np.ones(len(order))
        if source.column is None:
            columns = [(list(self.cells[at].texts), self.cells[at].codes) for at in self.parts]
            found = [
                source.of("", (texts[codes[at]] for texts, codes in columns), self.numbers[at])
                for at in order[firsts]
            ]
            return np.repeat(found, np.diff(firsts, append=len(order)))
        column = self.cells[source.column]
        texts, codes = list(column.texts), np.array(column.codes)
        values = np.zeros(len(texts))
        for code, at in zip(*np.unique(codes, return_index=True), strict=True):
            values[code] = source.of(texts[code], (), self.numbers[at]) if code else 0
        filled = np.flatnonzero(codes[order])
        stated = np.full(len(firsts), -1)
        stated[parts[filled][::-1]] = filled[::-1]
        latest = np.maximum.accumulate(np.where(codes[order], np.arange(len(order)), -1))
        found = values[codes[order[np.maximum(latest, stated[parts])]]]
        blank = [source.of("", (), self.numbers[at]) for at in order[firsts[stated < 0]]]
        found[stated[parts] < 0] = min(blank, default=0)
        for at in np.flatnonzero(found != found[firsts][parts])[:1]:
            heading = typed_heading(self.header, source.column)
            if not (source.is_lot or self.volumes_may_differ):
                here, first = order[at], order[stated[parts[at]]]
                raise self.sheet.error(
                    f"the part's volume is {column.text(here)} here, but {column.text(first)} on "
                    f"{self.sheet.place(self.numbers[first])}. If it changes along the route, as "
                    f"through scrap, {column_option('flow', heading)} takes each step's volume for "
                    f"the trip that leaves it. Otherwise name another of "
                    f"{quoted(self.header.filled, 30)}, or `none` to count each part once.",
                    self.numbers[here],
                )
            self.notes.taken.append(f"each step's {heading!r} for the trip that leaves it")
        return found
