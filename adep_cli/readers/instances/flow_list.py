"""Reads a list of flows, with a pair on each line, without its notes and totals."""

import math
import re
from array import array
from itertools import takewhile

import numpy as np

from adep_cli.files.headings import name_key, words
from adep_cli.files.numbers import Numbers, is_number
from adep_cli.files.sheet import Line, Sheet
from adep_cli.readers.columns import has_total, is_total, looks_numeric
from adep_cli.readers.instances.contents import (
    Contents,
    Lengths,
    Notes,
    SecondTable,
    add_up,
    checked_lot,
    each_pair_once,
)
from adep_cli.readers.instances.list_columns import ListColumns

_NUMBER_AND_WORD = re.compile(r"(\d[\d.,]*) ?([^\W\d]+|×)\.?")


class ListReader:
    def __init__(
        self, sheet: Sheet, header: Line, columns: ListColumns, lengths: Lengths, numbers: Numbers
    ) -> None:
        self.sheet, self.header, self.numbers = sheet, header, numbers
        self.lengths, self.facilities = lengths, lengths.index
        self.origin, self.destination, self.flow, self.lot = columns
        self.lots = array("d")
        self.origins, self.destinations, self.flows = array("i"), array("i"), array("d")
        self.skipped: dict[str, list[int]] = {"comments": [], "totals": [], "text": []}
        self.blanks: list[int] = []
        self.grouped: list[int] = []
        self._last_flow_line = header.number
        self._opened: tuple[Line, int, float] | None = None
        self._word: str | None = None

    def contents(self, flows: str | None, notes: Notes) -> Contents:
        """Add up the lines of each pair, in both directions unless `flows` is `between`."""
        self._read()
        self._report(notes)
        lengths = self.lengths
        notes.idle = lengths.without_lines(self.origins, self.destinations)
        trips = np.divide(self.flows, self.lots or 1)
        chart = add_up(len(lengths.names), self.origins, self.destinations, trips)
        chart, directed = each_pair_once(self.sheet, chart, flows)
        return Contents(lengths.values, chart, lengths.names, notes, directed)

    def _read(self) -> None:
        sheet, facilities = self.sheet, self.facilities
        written, group = [], None
        for line in sheet.below(self.header):
            first = line.cell(self.origin)
            origin, destination = facilities[first], facilities[line.cell(self.destination)]
            if line.comment and facilities[line.cells[0]] is None:
                if destination is not None or any(map(is_number, line.cells[1:])):
                    self.skipped["comments"].append(line.number)
                    group = None
                continue
            if not first and destination is not None and group is not None:
                origin = group
                self.grouped.append(line.number)
            is_lone = origin is not None and not line.cell(self.destination)
            if is_lone and self.flow is not None and not self._has_total(line):
                self._close_group()
                self._opened = (
                    line,
                    len(self.flows),
                    self._amount(line, self.flow, may_be_blank=True),
                )
                written.append(group := origin)
                continue
            if first or destination is None:
                self._close_group()
            if origin is None or destination is None:
                self._skip(line, origin, destination)
                group = None
                continue
            if first:
                written.append(group := origin)
            sheet.check_width(line, self.header)
            self.origins.append(origin)
            self.destinations.append(destination)
            self.flows.append(1 if self.flow is None else self._amount(line, self.flow))
            if self.lot is not None:
                self.lots.append(checked_lot(sheet, line.cell(self.lot), line.number, self.numbers))
            self._last_flow_line = line.number
        self._close_group()
        if not self.flows:
            raise sheet.error("the list holds no flows.", self.header.number)
        if self.grouped and len(set(written)) < len(written):
            raise sheet.error("a flow needs two names. Fill in the blank one.", self.grouped[0])

    def _has_total(self, line: Line) -> bool:
        return any(has_total(cell) and self.facilities[cell] is None for cell in line.cells)

    def _close_group(self) -> None:
        """A line with only an origin must head the lines under it, as in a pivot table."""
        if self._opened:
            line, start, total = self._opened
            flows, self._opened = self.flows[start:], None
            if not flows or (total and not math.isclose(total, sum(flows))):
                raise self.sheet.error(
                    "a flow needs two names. Fill in the blank one.", line.number
                )
            self.skipped["totals"].append(line.number)

    def _is_unnamed_total(self, line: Line) -> bool:
        """Whether a line with no names has the sum of all flows, or of the last origin's."""
        if self.flow is None or not self.flows:
            return False
        count = len(list(takewhile(self.origins[-1].__eq__, reversed(self.origins))))
        total = self.numbers[line.cell(self.flow)]
        sums = (sum(self.flows[start:]) for start in (-count, 0))
        return len(self.flows) > 1 and any(math.isclose(total, one) for one in sums)

    def _amount(self, line: Line, column: int, may_be_blank: bool = False) -> float:
        cell = line.cell(column)
        flow = self.numbers[cell]
        if flow > 0:
            return flow
        if not cell:
            if not may_be_blank:
                self.blanks.append(line.number)
        elif flow != flow and (found := _NUMBER_AND_WORD.fullmatch(cell)) and looks_numeric(cell):
            # `12 trips` is fine while every such cell has the same word.
            word = found[2].removesuffix("s")
            self._word = self._word or word
            flow = self.numbers[found[1]] if word == self._word else flow
        if flow >= 0:
            return flow
        what = f"the flow from {line.cell(self.origin)!r} to {line.cell(self.destination)!r}"
        if flow < 0:
            raise self.sheet.error(f"{what} is {cell}; a flow must be 0 or more.", line.number)
        raise self.sheet.not_a_number(cell, line.number, what)

    def _skip(self, line: Line, origin: int | None, destination: int | None) -> None:
        """Skip a line that does not name two facilities, if it is a note or a total."""
        ends = line.cell(self.origin), line.cell(self.destination)
        headings = self.header.cell(self.origin), self.header.cell(self.destination)
        unknown = [end for end in ends if end and self.facilities[end] is None]
        is_text = origin is destination and (
            not all(ends) if self.flow is None else not is_number(line.cell(self.flow))
        )
        since = [number for number in self.skipped["text"][-9:] if number > self._last_flow_line]
        if all(ends) and list(map(name_key, ends)) == list(map(name_key, headings)):
            same = self.flow is None or words(line.cell(self.flow)) == words(
                self.header.cell(self.flow)
            )
            if self.flows and not same:
                raise SecondTable(min([*since, line.number]))
            self.skipped["text"].append(line.number)
        elif (
            (unknown and all(map(is_total, unknown)))
            or (not all(ends) and self._has_total(line))
            or (not any(ends) and self._is_unnamed_total(line))
        ):
            self.skipped["totals"].append(line.number)
        elif is_text:
            self.skipped["text"].append(line.number)
        elif self.flows and destination is None and since and since[0] > self._last_flow_line + 1:
            raise SecondTable(since[0])
        elif unknown:
            raise self.lengths.unknown(self.sheet, unknown[0], line.number)
        else:
            raise self.sheet.error("a flow needs two names. Fill in the blank one.", line.number)

    def _report(self, notes: Notes) -> None:
        sheet = self.sheet
        notes.form = f"a list of flows ({len(self.flows):,} {'rows' if sheet.title else 'lines'})"
        notes.skip_lines(sheet, self.skipped)
        for numbers, text in (
            (self.blanks, "blank flows are taken as 0"),
            (self.grouped, "a blank origin is taken as the one above it"),
        ):
            if numbers:
                notes.warnings.add(sheet, f"{text} ({sheet.place(*numbers)}).")
