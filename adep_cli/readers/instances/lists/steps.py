"""Routings with a line for each step, in any order: groups the lines by part and sorts them."""

import re
from array import array
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from adep_cli.errors import option
from adep_cli.files.headings import name_key, quoted, words
from adep_cli.files.numbers import Numbers
from adep_cli.files.sheet import Line, Sheet
from adep_cli.readers import vocabulary
from adep_cli.readers.columns import VOLUMES, Fit, heading_of, numeric_columns
from adep_cli.readers.instances.contents import Facilities, Notes
from adep_cli.readers.instances.lists.find_routings import part_columns, step_columns, step_key
from adep_cli.readers.instances.lists.volumes import Volumes

_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_ORDINAL = vocabulary.INDEX | {"rank", "line", "priority"}
_NOT_THE_PART = {"customer", "family", "component", "material", "model", "group", "type"}


class Routes(NamedTuple):
    """The facility and the part of each step, route after route; and each part's volume."""

    facilities: np.ndarray
    parts: np.ndarray
    volumes: np.ndarray


class _Column:
    """A long column, held as a number for each cell and each different text once."""

    def __init__(self) -> None:
        self.codes, self.texts = array("i"), {"": 0}

    def append(self, cell: str) -> None:
        self.codes.append(self.texts.setdefault(cell, len(self.texts)))

    def text(self, index: int) -> str:
        return list(self.texts)[self.codes[index]]


class StepLines:
    def __init__(
        self, sheet: Sheet, header: Line, facility: int, values: Numbers, notes: Notes
    ) -> None:
        self.values = values
        self.sheet, self.header, self.facility, self.notes = sheet, header, facility, notes
        self.sample = [line for line in sheet.sample(header) if line.cell(facility)]
        steps = [at for at in step_columns(header, self.sample) if at != facility]
        if steps[1:] and len({self._order_by(at) for at in steps}) > 1:
            raise sheet.error(
                f"{quoted([header.cells[at] for at in steps])} give the steps in different "
                "orders. Delete or rename all but one.",
                header.number,
            )
        self.is_dated = not steps
        self.step = next(iter(steps or self._date_columns()), None)
        parts = [at for at in part_columns(header) if at not in (facility, *steps)]
        main = [at for at in parts if _NOT_THE_PART.isdisjoint(words(header.cells[at]))]
        # With no heading such as `Part`, the part stands to the left of its steps.
        self.parts = main or parts or list(range(min([facility, *steps])))
        self.columns = [facility, *self.parts, *steps, *([] if self.step is None else [self.step])]

    def routes(self, lines: Iterable[Line], facilities: Facilities, volumes: Volumes) -> Routes:
        wanted = dict.fromkeys(
            at for at in (*self.parts, self.step, volumes.column) if at is not None
        )
        self.cells = {at: _Column() for at in wanted}
        self.numbers, visits = array("q"), array("i")
        for line in lines:
            if (index := facilities[line.cell(self.facility)]) is None:
                raise facilities.unknown(self.sheet, line.cell(self.facility), line.number)
            self.sheet.check_width(line, self.header)
            visits.append(index)
            self.numbers.append(line.number)
            for at, column in self.cells.items():
                column.append(line.cell(at))
        if not visits:
            raise self.sheet.error("the routings hold no steps.", self.header.number)
        steps = self._steps()
        parts = self._part_of_each_line(steps)
        if self.step is None:
            self._check_file_order(parts, volumes.column)
        order = np.lexsort((steps, parts))
        return Routes(np.array(visits)[order], parts[order], self._volumes(parts, volumes))

    def _steps(self) -> np.ndarray:
        """The rank of each line's step."""
        if self.step is None:
            self.notes.taken.append("steps in the order of the file")
            return np.arange(len(self.numbers))
        self.notes.taken.append(f"steps ordered by {self.header.cells[self.step]!r}")
        column = self.cells[self.step]
        keys = [_date_key(t) if self.is_dated else step_key(t, self.values) for t in column.texts]
        if len(kinds := {key[0] for key in keys if key} - {""}) > 1:
            cause = f"the steps start with {quoted(sorted(kinds))}, so their order is unclear."
            raise self.sheet.error(f"{cause} Number them.", self.header.number)
        codes = np.array(column.codes)
        for index in np.flatnonzero(np.array([key is None for key in keys])[codes])[:1]:
            what = "a date such as 2024-03-01" if self.is_dated else "a number"
            cause = f"the step is {column.text(index)[:40]!r}, but must be {what}."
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
            f"this step of the part is on {self.sheet.place(one)} too. Give each step its own "
            "number, and each alternative route its own part name.",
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

    def _volumes(self, parts: np.ndarray, volumes: Volumes) -> np.ndarray:
        """A part's volume may stand on each of its lines, or on one."""
        firsts = np.unique(parts, return_index=True)[1]
        if volumes.column is None:
            columns = [(list(self.cells[at].texts), self.cells[at].codes) for at in self.parts]
            labels = ([texts[codes[index]] for texts, codes in columns] for index in firsts)
            pairs = zip(labels, firsts, strict=True)
            return np.array([volumes.of("", label, self.numbers[at]) for label, at in pairs])
        column = self.cells[volumes.column]
        texts, codes = list(column.texts), np.array(column.codes)
        values = np.zeros(len(texts))
        for code, index in zip(*np.unique(codes, return_index=True), strict=True):
            values[code] = volumes.of(texts[code], (), self.numbers[index]) if code else 0
        filled = np.flatnonzero(codes)
        stated = np.full(len(firsts), -1)
        stated[parts[filled][::-1]] = filled[::-1]
        for index in filled[values[codes[filled]] != values[codes[stated[parts[filled]]]]][:1]:
            first = stated[parts[index]]
            raise self.sheet.error(
                f"the part's volume is {column.text(index)} here, but {column.text(first)} on "
                f"{self.sheet.place(self.numbers[first])}. Make them equal, or choose another "
                f"column with {option('flow_column')}.",
                self.numbers[index],
            )
        found = values[codes[stated]]
        for part in np.flatnonzero(stated < 0):
            found[part] = volumes.of("", (), self.numbers[firsts[part]])
        return found

    def _check_file_order(self, parts: np.ndarray, volume: int | None) -> None:
        """Refuse where a column with an unknown heading may number the steps differently."""
        skip = [*self.columns, *([] if volume is None else [volume])]
        for at, fit in numeric_columns(self.header, self.sample, VOLUMES, skip).items():
            pairs = {(*map(line.cell, self.parts), line.cell(at)) for line in self.sample}
            is_ordinal = not _ORDINAL.isdisjoint(words(self.header.cells[at]))
            is_unknown = (fit == Fit.UNKNOWN or is_ordinal) and len(pairs) == len(self.sample)
            if is_unknown and self._order_by(at) != self._order_by(None):
                cause = (
                    f"the column {heading_of(self.header, at)!r} may give the order of the steps."
                )
                advice = "If it does, head it `Step`; if not, add a column `Step` that does."
                raise self.sheet.error(f"{cause} {advice}", self.header.number)
        if sum(one != other for one, other in pairwise(parts)) > parts.max():
            text = "no column numbers the steps, so each part's lines are taken from top to bottom."
            self.notes.warnings.append(self.sheet.message(text))

    def _order_by(self, column: int | None) -> tuple[int, ...]:
        """The first lines, sorted by part and then by a column."""
        parts = [at for at in part_columns(self.header) or [0] if at != column]

        def key(line: Line) -> tuple[list[str], float]:
            found = column is not None and step_key(line.cell(column), Numbers())
            return list(map(line.cell, parts)), found[1] if found else 0

        return tuple(line.number for line in sorted(self.sample, key=key))

    def _date_columns(self) -> list[int]:
        return [
            at
            for at, heading in enumerate(self.header.cells)
            if not vocabulary.MOMENT.isdisjoint(words(heading))
            and all(_ISO_DATE.match(line.cell(at)) for line in self.sample)
        ]


def _date_key(text: str) -> tuple[str, float, str] | None:
    """Dates such as `2024-03-01 8:15` sort as text once the hour has two digits."""
    padded = re.sub(r"[T ]+(\d+)", lambda hour: " " + hour[1].zfill(2), text)
    return ("", 0, padded) if _ISO_DATE.match(text) and text[-1] not in "Mm" else None
