"""Reads a chart. Its rows and columns are matched by name, never by position."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from adep_cli.errors import AdepError, option
from adep_cli.files.headings import clean_name, name_key, quoted, words
from adep_cli.files.numbers import Numbers
from adep_cli.files.sheet import Sheet
from adep_cli.problem.instance import MOST_FACILITIES
from adep_cli.readers import vocabulary
from adep_cli.readers.columns import heading_of, looks_numeric
from adep_cli.readers.instances.chart.figures import describes, figures_warning
from adep_cli.readers.instances.chart.find import Chart, ChartLine, chart_lines
from adep_cli.readers.instances.chart.lengths import ChartLengths
from adep_cli.readers.instances.chart.totals import total_lines
from adep_cli.readers.instances.contents import (
    Contents,
    Lengths,
    Notes,
    check_size,
    has_total,
    is_total,
)
from adep_cli.readers.options import ReadOptions


class ChartReader:
    """Lengths come from `given`, else from the chart itself, unless `others` do better."""

    def __init__(
        self,
        sheet: Sheet,
        chart: Chart,
        given: Lengths | None,
        reading: ReadOptions,
        numbers: Numbers,
        others: Sequence[Sheet],
    ) -> None:
        self.sheet, self.header, self.corner, self.given = sheet, chart.header, chart.names, given
        self.notes, self.chosen = Notes("a chart"), reading.length_column
        headings = {at: h for at, h in enumerate(self.header.cells) if h and at != self.corner}
        if len(headings) > MOST_FACILITIES:
            check_size(sheet, sum(not (is_total(h) or describes(h)) for h in headings.values()))
        self.columns = {name_key(heading): at for at, heading in headings.items()}
        self.repeats = Counter(map(name_key, headings.values()))
        self.lines, self.texts = chart_lines(sheet, chart, given, numbers)
        self.own = None if given else ChartLengths(sheet, chart, self.lines, self.texts, numbers)
        if self.own:
            self.own.locate(self.chosen, others, self.notes)

    def contents(self) -> Contents:
        sheet, notes, given, own = self.sheet, self.notes, self.given, self.own
        lines = self._facility_lines()
        names = {key: line.name for key, line in lines.items()}
        if given:
            names |= {key: given.names[at] for key, at in given.indices.items() if key not in names}
        elif own and own.line:
            for key, at in self.columns.items():
                if own.length_in(own.line, at) > 0 and not has_total(key):
                    names.setdefault(key, self.header.cells[at])
        if not names:
            raise sheet.error("the chart holds no facilities.", self.header.number)
        for key in (key for key in names if self.repeats[key] > 1):
            raise self._repeated(names[key], self.header.number)
        others = self._other_columns(names, lines)
        flows = self._flows(names, lines)
        notes.taken.insert(0, f"names from {heading_of(self.header, self.corner)!r} and the header")
        notes.skip_columns([self.header.cells[at] for at in others])
        first = min((self.columns[key] for key in names if key in self.columns), default=0)
        figures = [self.header.cells[at] for at in others if at > first and self._has_numbers(at)]
        notes.warnings += figures_warning(sheet, figures)
        if given:
            lengths = given.values[[given.indices[key] for key in names]]
        elif own:
            lengths = own.values(names, lines, flows, notes)
        for at in others:
            if (heading := clean_name(self.header.cells[at])) and not has_total(heading):
                cells = tuple(lines[key].cell(at) if key in lines else "" for key in names)
                notes.details.setdefault(heading, cells)
        if absent := [names[key] for key in names if key not in lines and key in self.columns]:
            notes.warnings.append(f"{sheet.name} has no row for {quoted(absent)}; taken as blank.")
        if absent := [names[key] for key in names if key not in lines and key not in self.columns]:
            notes.warnings.append(f"{sheet.name} lists no flow for {quoted(absent)}.")
        return Contents(lengths, flows, list(map(clean_name, names.values())), notes)

    def _facility_lines(self) -> dict[str, ChartLine]:
        sheet, own, listed = self.sheet, self.own, self.given.indices if self.given else {}
        described = [
            line.number
            for line in self.lines
            if line.key not in self.columns and line.key not in listed and describes(line.name)
        ]
        figures = [line.name for line in self.lines if line.number in described]
        self.notes.warnings += figures_warning(sheet, figures)
        taken = own.line.number if own and own.line else 0
        lines = [line for line in self.lines if line.number not in (*described, taken)]
        length_of = own.length_of if own else lambda line: 0.0
        self.totals = total_lines(sheet, lines, self.columns, listed, length_of)
        totals = [line.number for line in self.totals]
        found: dict[str, ChartLine] = {}
        for line in (line for line in lines if line.number not in totals):
            if found.setdefault(line.key, line) is not line:
                raise self._repeated(line.name, line.number)
            if self.given and line.key not in listed:
                cause = f"{line.name!r} has no length in {self.given.source}. Check its spelling."
                raise sheet.error(cause, line.number)
        if own:
            self._check_lines_have_columns(found, own)
        comments = [
            t.number for t in self.texts if t.comment and any(map(looks_numeric, t.cells[1:]))
        ]
        self.notes.skip_comments(sheet, comments)
        self.notes.skip_lines(sheet, "totals", totals)
        others = [*described, *(text.number for text in self.texts if not text.comment)]
        self.notes.skip_lines(sheet, "text and other figures", sorted(set(others) - {taken}))
        return found

    def _check_lines_have_columns(self, lines: dict[str, ChartLine], own: ChartLengths) -> None:
        """A pivot table has no column for a facility that nothing goes to."""
        lone = [line for key, line in lines.items() if key not in self.columns]
        used = [self.columns[key] for key in lines if key in self.columns]
        for line in lone:
            is_source = own.length_of(line) > 0 and (line.values[used] > 0).any()
            is_figure = not (vocabulary.MEAN | {"min", "max"}).isdisjoint(words(line.name))
            if not is_source or is_figure or self._unexplained(dict.fromkeys(lines), lines):
                cause = f"the row {line.name!r} has no column of that name. Check its spelling."
                raise self.sheet.error(cause, line.number)
        if lone:
            names = quoted([line.name for line in lone])
            self.notes.warnings.append(
                f"{self.sheet.name} has no column for {names}; taken as blank."
            )

    def _other_columns(self, names: dict[str, str], lines: dict[str, ChartLine]) -> list[int]:
        """The columns that hold neither names, lengths nor flows."""
        for at in self._unexplained(names, lines):
            lacks = f"length in {self.given.source}" if self.given else "row of that name"
            cause = f"column {at + 1}, {self.header.cells[at]!r}, has no {lacks}"
            if self.chosen is None:
                raise self.sheet.error(
                    f"{cause}. Check its spelling. If it is not a facility, move it to the left "
                    f"of the names, or choose the lengths with {option('length_column')}: other "
                    "columns are then left out.",
                    self.header.number,
                )
            self.notes.warnings.append(self.sheet.message(f"{cause}, and is left out."))
        taken = {self.corner, *(self.own.columns if self.own else ())}
        taken.update(self.columns[key] for key in names if key in self.columns)
        return sorted(set(range(len(self.header.cells))) - taken)

    def _unexplained(self, names: Mapping[str, object], lines: dict[str, ChartLine]) -> list[int]:
        """The columns that may be a facility whose row was lost. Those further left are not."""
        used = [self.columns[key] for key in names if key in self.columns]
        own = self.own.columns if self.own else []
        first = min(used, default=len(self.header.cells))
        fence = max((at for at in (self.corner, *own) if at < first), default=0)
        sums = [np.nansum(line.values[used]) for line in lines.values()]
        totals = {line.key for line in self.totals}
        found = []
        for at in sorted(set(range(fence, len(self.header.cells))) - {*used, *own, self.corner}):
            heading = self.header.cells[at]
            values = np.array([line.values[at] for line in lines.values()])
            is_sum = (
                has_total(heading)
                or name_key(heading) in totals
                or (vocabulary.MAYBE_TOTAL.issuperset(words(heading)) and np.allclose(values, sums))
            )
            is_index = not heading and (np.diff(values) == 1).all()
            # A blank column may be all that is left of a facility whose row was cut off.
            is_blank = heading and not values.any() and not self.given
            if ((np.abs(values) > 0).any() or is_blank) and not (
                is_sum or is_index or describes(heading)
            ):
                found.append(at)
        return found

    def _has_numbers(self, column: int) -> bool:
        return any(line.values[column] > 0 for line in self.lines)

    def _flows(self, names: dict[str, str], lines: dict[str, ChartLine]) -> np.ndarray:
        targets = np.array([at for at, key in enumerate(names) if key in self.columns], int)
        sources = np.array([self.columns[key] for key in names if key in self.columns], int)
        flows = np.zeros((len(names), len(names)))
        for index, line in enumerate(lines.values()):
            flows[index, targets] = line.values[sources]
            for at in sources[np.isnan(line.values[sources]) & (targets != index)][:1]:
                what = f"the flow from {line.name!r} to {self.header.cells[at]!r}"
                raise self.sheet.not_a_number(line.cell(at), line.number, what)
        return flows

    def _repeated(self, name: str, line: int) -> AdepError:
        return self.sheet.error(f"the name {name!r} is repeated; give each facility its own.", line)
