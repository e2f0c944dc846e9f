"""Reads a chart, and the lengths that it holds. Rows and columns are matched by name."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from adep_cli.errors import AdepError, option
from adep_cli.files.headings import NameIndex, clean_name, name_key, quoted, words
from adep_cli.files.numbers import Numbers
from adep_cli.files.sheet import Line, Sheet
from adep_cli.files.units import heading_unit, split_unit, unit_named
from adep_cli.problem.instance import MOST_FACILITIES
from adep_cli.readers import vocabulary
from adep_cli.readers.columns import (
    FIGURES,
    LENGTHS,
    Fit,
    choose,
    counts_up,
    has_total,
    heading_of,
    headings_of,
    how_to_choose,
    is_total,
    length_fit,
    likeliest,
    looks_numeric,
    says_length,
    stands_for_number,
)
from adep_cli.readers.instances.candidates import Chart
from adep_cli.readers.instances.contents import (
    Contents,
    Details,
    Lengths,
    NoLengths,
    Notes,
    SecondTable,
    check_size,
)
from adep_cli.readers.instances.details import own_role
from adep_cli.readers.instances.lengths import Measure, length_header, measured, unit_column
from adep_cli.readers.options import MACHINE_ROLES, column_option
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
                notes.warnings.doubt(sheet, f"the diagonal is not taken as the lengths. {advice}")
        if at is None:
            at = choose(sheet, headings, LENGTHS, candidates, notes.warnings)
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
            notes.warnings.doubt(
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
            notes.warnings.texts.append(
                f"{sheet.name} has no row for {quoted(absent)}; taken as blank."
            )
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
            self.notes.warnings.doubt(sheet, text)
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
        others = [*described, *(text.number for text in self.texts if not text.comment)]
        skipped = {"totals": totals, "text and other figures": sorted(set(others) - {taken})}
        self.notes.skip_lines(sheet, {"comments": comments, **skipped})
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
            self.notes.warnings.texts.append(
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
            self.notes.warnings.doubt(self.sheet, f"{text} as no facility. If it is one, add that.")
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
