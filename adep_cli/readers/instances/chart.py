"""Reads a chart. Its rows and columns are matched by name, never by position."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence

import numpy as np

from adep_cli.errors import AdepError
from adep_cli.files.headings import NameIndex, clean_name, name_key, quoted, words
from adep_cli.files.numbers import Numbers
from adep_cli.files.sheet import Sheet
from adep_cli.problem.instance import MOST_FACILITIES
from adep_cli.readers import vocabulary
from adep_cli.readers.columns import (
    FIGURES,
    LENGTHS,
    has_total,
    heading_of,
    headings_of,
    is_total,
    looks_numeric,
    says_length,
)
from adep_cli.readers.instances.candidates import Chart
from adep_cli.readers.instances.chart_lines import ChartLengths, ChartLine, chart_lines
from adep_cli.readers.instances.contents import Contents, Details, Lengths, Notes, check_size
from adep_cli.readers.instances.details import own_role
from adep_cli.readers.options import MACHINE_ROLES, column_option
from adep_cli.readers.sources import Sources

_SIZES = vocabulary.LENGTH | vocabulary.WIDTH
_FIGURES = (FIGURES | vocabulary.NOTE | vocabulary.MEAN | {"unit"}) - {"start", "arrival", "setup"}


class ChartReader:
    """Lengths come from `given`, else from the chart itself, unless `others` do better."""

    def __init__(
        self,
        sheet: Sheet,
        chart: Chart,
        given: Lengths | None,
        sources: Sources,
        numbers: Numbers,
        others: Sequence[Sheet] = (),
        what: str = "flow",
    ) -> None:
        chart = _with_named_column(sheet, chart, sources)
        self.sheet, self.header, self.corner, self.given = sheet, chart.header, chart.names, given
        self.notes, self.sources, self.numbers, self.what = Notes("a chart"), sources, numbers, what
        headings = {at: h for at, h in enumerate(self.header.cells) if h and at != self.corner}
        if len(headings) > MOST_FACILITIES:
            check_size(sheet, sum(not (is_total(h) or _describes(h)) for h in headings.values()))
        self.columns = {name_key(heading): at for at, heading in headings.items()}
        self.repeats = Counter(map(name_key, headings.values()))
        self.lines, self.texts = chart_lines(sheet, chart, given, numbers)
        self.own = None
        if not given:
            self.own = ChartLengths(sheet, chart, self.lines, self.texts, numbers, sources)
            self.own.locate(others, self.notes)

    def contents(self) -> Contents:
        sheet, notes, given, own = self.sheet, self.notes, self.given, self.own
        lines = self._facility_lines()
        names = {key: line.name for key, line in lines.items()}
        if given:
            order = [given.index[key] or 0 for key in names]
            if len(set(order)) < len(order):
                raise self._repeated(given.names[Counter(order).most_common(1)[0][0]], None)
            spelt = {given.index[key]: key for key in self.columns}
            for at in sorted(set(range(len(given.names))).difference(order)):
                names[spelt.get(at) or name_key(given.names[at])] = given.names[at]
                order.append(at)
            for key, at in zip(names, order, strict=True):
                if key != name_key(given.names[at]):  # a label, or a code with .0
                    names[key] = given.names[at]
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
        if given:
            lengths = given.values[order]
        elif own:
            lengths = own.values(names, lines, flows, notes)
        above = [text for text in self.texts[:1] if lines and text.number < self.lines[0].number]
        described = [at for at in others if not has_total(self.header.cells[at])]
        index = NameIndex([names[key] for key in lines])
        notes.details.append(
            Details(
                sheet, self.header, described, index, list(lines.values()), above, self.numbers.seen
            )
        )
        if absent := [names[key] for key in names if key not in lines and key in self.columns]:
            notes.warnings.append(f"{sheet.name} has no row for {quoted(absent)}; taken as blank.")
        notes.idle = [names[key] for key in names if key not in lines and key not in self.columns]
        return Contents(lengths, flows, list(map(clean_name, names.values())), notes)

    def _facility_lines(self) -> dict[str, ChartLine]:
        sheet, own, listed = self.sheet, self.own, self._listed()
        described = [
            line.number
            for line in self.lines
            if line.key not in self.columns and line.key not in listed and _describes(line.name)
        ]
        taken = own.line.number if own and own.line else 0
        left_out = [line.name for line in self.lines if line.number in set(described) - {taken}]
        if doubtful := [name for name in left_out if not _has_role(name)]:
            text = f"{quoted(doubtful)} has a row but no column, and is left out as no facility."
            self.notes.doubts.add(sheet, text)
        lines = [line for line in self.lines if line.number not in (*described, taken)]
        length_of = own.length_of if own else lambda line: 0.0
        self.totals = _total_lines(sheet, lines, self.columns, listed, length_of)
        totals = [line.number for line in self.totals]
        found: dict[str, ChartLine] = {}
        for line in (line for line in lines if line.number not in totals):
            if found.setdefault(line.key, line) is not line:
                raise self._repeated(line.name, line.number)
            if self.given and line.key not in listed:
                raise self.given.unknown(
                    sheet, line.name, line.number, can_replace=self.what == "flow"
                )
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

    def _listed(self) -> set[str]:
        """The keys of the lines that name a facility of the table of lengths."""
        return {line.key for line in self.lines if self.given and self.given.index.has(line.key)}

    def _check_lines_have_columns(self, lines: dict[str, ChartLine], own: ChartLengths) -> None:
        """A pivot table has no column for a facility that nothing goes to."""
        lone = [line for key, line in lines.items() if key not in self.columns]
        used = [self.columns[key] for key in lines if key in self.columns]
        for line in lone:
            is_source = own.length_of(line) > 0 and (line.values[used] > 0).any()
            is_figure = not (vocabulary.MEAN | {"min", "max"}).isdisjoint(words(line.name))
            if (
                not is_source
                or is_figure
                or not all(map(self._is_figure, self._unexplained(lines, lines)))
            ):
                cause = f"the row {line.name!r} has no column of that name. Check its spelling."
                raise self.sheet.error(cause, line.number)
        if lone:
            names = quoted([line.name for line in lone])
            self.notes.warnings.append(
                f"{self.sheet.name} has no column for {names}; taken as blank."
            )

    def _other_columns(self, names: dict[str, str], lines: dict[str, ChartLine]) -> list[int]:
        """The columns that hold neither names, lengths nor flows."""
        first = min((self.columns[key] for key in names if key in self.columns), default=0)
        named = self.sources.given_columns(self.header, MACHINE_ROLES)
        unexplained = [at for at in self._unexplained(names, lines) if at not in named]
        lacks = f"length in {self.given.source}" if self.given else "row of that name"
        for at in unexplained:
            if not (
                self._is_figure(at)
                or "length" in self.sources.headings
                or (self.own and at < first)
            ):
                raise self.sheet.error(
                    f"column {at + 1}, {self.header.cells[at]!r}, has no {lacks}. Check its "
                    "spelling. If it is not a facility, move it to the left of the names, or "
                    f"choose the lengths with {column_option(LENGTHS.name)}: other columns are "
                    "then left out.",
                    self.header.number,
                )
        if doubtful := [
            at
            for at in unexplained
            if not _has_role(self.header.cells[at])
            and (self._has_numbers(at) or not self._is_figure(at))
        ]:
            text = (
                f"{headings_of(self.header, doubtful)} has a column but no {lacks}, and is left out"
            )
            self.notes.doubts.add(self.sheet, f"{text} as no facility. If it is one, add that.")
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
            if ((np.abs(values) > 0).any() or is_blank) and not (is_sum or is_index):
                found.append(at)
        return found

    def _is_figure(self, column: int) -> bool:
        named = self.sources.given_columns(self.header, MACHINE_ROLES)
        return column in named or _describes(self.header.cells[column])

    def _has_numbers(self, column: int) -> bool:
        return any(line.values[column] > 0 for line in self.lines)

    def _flows(self, names: dict[str, str], lines: dict[str, ChartLine]) -> np.ndarray:
        targets = np.array([at for at, key in enumerate(names) if key in self.columns], int)
        sources = np.array([self.columns[key] for key in names if key in self.columns], int)
        flows = np.zeros((len(names), len(names)))
        for index, line in enumerate(lines.values()):
            flows[index, targets] = line.values[sources]
            for at in sources[np.isnan(line.values[sources]) & (targets != index)][:1]:
                what = f"the {self.what} from {line.name!r} to {self.header.cells[at]!r}"
                raise self.sheet.not_a_number(line.cell(at), line.number, what)
        return flows

    def _repeated(self, name: str, line: int | None) -> AdepError:
        return self.sheet.error(f"the name {name!r} is repeated; give each facility its own.", line)


def _total_lines(
    sheet: Sheet,
    lines: list[ChartLine],
    columns: Mapping[str, int],
    listed: Collection[str],
    length_of: Callable[[ChartLine], float],
) -> list[ChartLine]:
    """`listed` has the keys in a table of lengths; `length_of` is 0 where the chart has none."""
    named = {line.number for line in lines if line.key not in listed and has_total(line.name)}
    plain = [line for line in lines if line.number not in named]
    ends = {line.number for line in (*plain[:1], *plain[-1:])}
    totals = []
    for at, line in enumerate(lines):
        if line.key in listed or line.number not in named | ends:
            continue
        others = [other for other in plain if other is not line]
        used = [columns[other.key] for other in others if other.key in columns]
        groups = [others, *(_neighbours(lines, at, named) if line.number in named else ())]
        matching = [group for group in groups if _adds_up(line, group, used)]
        length, column = length_of(line), columns.get(line.key)
        if is_total(line.name):
            is_sum = np.isclose(length, sum(map(length_of, others)))
            found = bool(matching or is_sum or not length or column is None)
        elif line.number in named:
            found = any(not length or np.isclose(length, sum(map(length_of, g))) for g in matching)
        elif found := bool(matching and others[1:]):
            # Sums need a second sign: a word such as `All`, a grand total, or no column at all.
            is_grand = column is not None and np.isclose(
                line.values[column], line.values[used].sum()
            )
            if length and is_grand:
                raise sheet.error(
                    f"{line.name!r} may be a facility or the totals. Call it `Total`, or else "
                    "clear its cell on the diagonal.",
                    line.number,
                )
            has_word = vocabulary.MAYBE_TOTAL.issuperset(words(line.name))
            found = not length and bool(has_word or is_grand or (column is None and not listed))
        if found:
            totals.append(line)
    return totals


def _neighbours(lines: list[ChartLine], at: int, named: set[int]) -> list[list[ChartLine]]:
    """The lines above and the lines below a subtotal, as far as the next one."""
    groups: list[list[ChartLine]] = []
    for side in (reversed(lines[:at]), lines[at + 1 :]):
        groups.append([])
        for line in side:
            if line.number in named:
                break
            groups[-1].append(line)
    return groups


def _adds_up(line: ChartLine, others: list[ChartLine], used: list[int]) -> bool:
    sums = sum(np.nan_to_num(other.values) for other in others) + np.zeros_like(line.values)
    return bool(line.values[used].any()) and np.allclose(line.values[used], sums[used])


def _describes(heading: str) -> bool:
    """Whether a heading is likelier a figure than a facility. `Size press` is not."""
    found = words(heading.lower())
    is_figure = _FIGURES.intersection(found) and (
        _FIGURES | vocabulary.LINKS | vocabulary.NAME
    ).issuperset(found)
    is_size = set(found[-1:]) & _SIZES or (set(found[:1]) & _SIZES and found[1:2] == ["of"])
    return bool(is_figure or is_size or _has_role(heading)) or heading == "#"


def _has_role(heading: str) -> bool:
    return says_length(heading) or own_role(heading) is not None


def _with_named_column(sheet: Sheet, chart: Chart, sources: Sources) -> Chart:
    column = sources.take("name", sheet, chart.header, needed=False)
    if column is None or column == chart.names:
        return chart
    names = {name_key(line.cell(column)) for line in sheet.sample(chart.header)}
    if names.isdisjoint(
        name_key(c) for at, c in enumerate(chart.header.cells) if c and at != column
    ):
        raise sheet.error(
            f"the names in {chart.header.cell(column)!r} are not those along the top of the chart. "
            f"Leave out {column_option('name', chart.header.cell(column))}.",
            chart.header.number,
        )
    return chart._replace(names=column)
