"""A table with a line for each instance or run: what references and others' results share."""

import math
import re
from collections.abc import Callable, Collection, Sequence
from itertools import pairwise, zip_longest
from pathlib import Path
from typing import Literal, NamedTuple, TypeVar

from adep_cli.catalogue import entries as catalogue
from adep_cli.catalogue.entries import by_any_spelling
from adep_cli.errors import AdepError, notice
from adep_cli.files.headings import clean_name, columns_with, name_key, printable, quoted, words
from adep_cli.files.numbers import Numbers, is_blank, is_number
from adep_cli.files.sheet import Line, Sheet
from adep_cli.files.units import bracketed
from adep_cli.files.workbook import open_sheets, sheet_names
from adep_cli.readers import vocabulary
from adep_cli.readers.columns import Fit, Role, Warnings, choose, chosen_column, how_to_choose


class ResultsHeader(NamedTuple):
    header: Line
    instance: int


def find_header(sheet: Sheet) -> ResultsHeader | None:
    """The last line above the numbers that heads a column `instance`, or one of public names."""
    wide = [line for line in sheet.head if line.filled[1:] and not line.comment]
    found = _by_heading(wide) or _by_public_names(wide)
    return found and _with_second_line(wide, found)


def _by_heading(lines: list[Line]) -> ResultsHeader | None:
    found = None
    for line in lines:
        if found and any(map(is_number, line.cells)):
            break
        algorithms = columns_with(line.cells, vocabulary.ALGORITHM | vocabulary.METHOD)
        columns = columns_with(line.cells, ["instance"]) or columns_with(
            line.cells, vocabulary.INSTANCE, algorithms
        )
        # Under a header, `instance 1,GA,` is data.
        is_header = any(" ".join(words(cell)) in vocabulary.INSTANCE for cell in line.cells)
        if columns and (is_header or not found):
            # `Instance size` is a figure, and `No` beside `Name` is only a count.
            names = [at for at in columns if figure_of(line.cells[at]) != "other"]
            found = ResultsHeader(line, (names or columns)[0])
    return found


def _by_public_names(lines: list[Line]) -> ResultsHeader | None:
    for above, line in zip([None, *lines], lines, strict=False):
        cells = enumerate(line.cells)
        public = [at for at, cell in cells if not is_number(cell) and by_any_spelling(cell)]
        if public and above and not any(map(is_number, above.cells)):
            return ResultsHeader(above, public[0])
        if len(line.cells) == 2 and is_number(line.cells[1]) and public == [0] and not above:
            return ResultsHeader(Line(line.number - 1, ["instance", "cost"]), 0)
    return None


def _with_second_line(lines: list[Line], found: ResultsHeader) -> ResultsHeader:
    """Join a header of two lines, where an algorithm's name spans its `min` and `mean`."""
    header, instance = found
    by_number = {line.number: line for line in lines if not any(map(is_number, line.cells))}
    before, after = by_number.get(header.number - 1), by_number.get(header.number + 1)
    if after and not after.cell(instance) and any(figure_of(c) != "unnamed" for c in after.cells):
        upper, lower = header, after
    elif before and len(set(header.filled)) < len(header.filled):
        upper, lower = before, header
    else:
        return found
    width = max(len(upper.cells), len(lower.cells))
    spans = [upper.cell(0)]
    for at in range(1, width):
        spans.append(upper.cell(at) or spans[-1])
    cells = [
        f"{span} {cell}" if cell and cell != span and at != instance else cell or upper.cell(at)
        for at, (span, cell) in enumerate(zip_longest(spans, lower.cells, fillvalue=""))
    ]
    return ResultsHeader(Line(lower.number, [cell.strip() for cell in cells]), instance)


T = TypeVar("T")

_MISSING = ("na", "n/a", "n.a.", "#n/a", "nan", "none", "null", "?")
_SUMMARIES = vocabulary.TOTAL | vocabulary.MEAN
_OWN = vocabulary.COST | vocabulary.KNOWN | vocabulary.MIN | {"value", "function", "final"}
_COSTS = Role(
    "cost",
    "the costs",
    lambda heading: Fit.OWN if {"value"} != set(words(heading)) <= _OWN else Fit.LIKELY,
)


class Record(NamedTuple):
    """A line with its instance's name: the catalogue's, where it has one."""

    instance: str
    line: Line


class Records:
    """The lines under a header. `taken` and `warnings` collect what the user is told."""

    def __init__(
        self, sheet: Sheet, where: ResultsHeader, own_names: Collection[str], numbers: Numbers
    ) -> None:
        self.sheet, self.numbers, self.own_names = sheet, numbers, own_names
        self.header, self.instance = where
        self.taken, self.warnings = [*sheet.notes], Warnings()
        self.names: dict[str, str] = {}
        self.lines = [line for line in sheet.below(self.header) if self._is_record(line)]

    def numeric(self, columns: Collection[int]) -> list[int]:
        lines = self.lines[:1000]
        return [at for at in columns if any(is_number(line.cell(at).strip("*")) for line in lines)]

    def choose_costs(self, candidates: Sequence[int], chosen: str | None) -> int:
        """The column that the user chose, or else the likeliest of the columns of numbers."""
        sheet, header = self.sheet, self.header
        if chosen is not None:
            if (column := chosen_column(header, chosen)) is None:
                cause = f"no single column is headed {chosen!r}."
                raise sheet.error(f"{cause} {how_to_choose(_COSTS, header, [])}", header.number)
            return column
        figures = {at: figure_of(cell) for at, cell in enumerate(header.cells) if cell}
        rivals = [at for at in self.numeric(figures) if figures[at] in (*COSTS, "other")]
        fits = {at: Fit.OTHER for at in rivals if at != self.instance and candidates}
        for at in candidates:
            fits[at] = Fit.LIKELY if candidates[1:] else _COSTS.fit(header.cells[at])
        return choose(sheet, header, _COSTS, fits, self.warnings)

    def of_instances(self, costs: Sequence[int], algorithm: int | None = None) -> list[Record]:
        """The records, without the lines that sum up the others in the columns `costs`."""
        kept: list[Line] = []
        summaries, block = [], 0
        for line in self.lines:
            name = clean_name(line.cell(self.instance))
            if " ".join(words(name or line.filled[0])) in _SUMMARIES and name not in self.own_names:
                if not name or self._sums_up(line, kept, block, costs, algorithm):
                    summaries.append(line.number)
                    continue
                text = f"{name!r} is read as an instance: it does not sum up the lines above it."
                self.warnings.add(self.sheet, text)
            if summaries and kept and summaries[-1] > kept[-1].number:
                block = len(kept)
            if not name:
                raise self.sheet.error("the instance's name is blank. Fill it in.", line.number)
            kept.append(line)
        if summaries:
            self.taken.append(f"left out totals and averages ({self.sheet.place(*summaries)})")
        return [Record(self._name(line.cell(self.instance)), line) for line in kept]

    def number(self, line: Line, column: int | None) -> float | None:
        """A cell's number, or None if it is blank. Papers mark an optimum with a star."""
        if column is None:
            return None
        cell = line.cell(column).strip("*")
        if is_blank(cell) or cell.lower() in _MISSING:
            return None
        value, what = self.numbers[cell], f"the {self.header.cells[column]}"
        if math.isnan(value):
            raise self.sheet.not_a_number(cell, line.number, what)
        if value < 0:
            raise self.sheet.error(f"{what} is {cell}, but cannot be negative.", line.number)
        return value

    def summary(self) -> str:
        names = self.names.items()
        respelt = [
            f"{a!r} as {b}"
            for a, b in names
            if (catalogue.by_name(b) or b in self.own_names) and a.removesuffix(".txt") != b
        ]
        unmatched = {b: a for a, b in names if not catalogue.by_name(b) and b not in self.own_names}
        parts = [*self.taken, f"{len(set(self.names.values())):,} instance(s)"]
        if respelt:
            parts.append(f"read {', '.join(respelt[:3])}" + " and so on" * (len(respelt) > 3))
        if any("rows" in b.removeprefix(a) and b in self.own_names for a, b in names):
            parts.append("the file does not state the rows, so check that its costs are for these")
        if unmatched:
            parts.append(f"no public or stored instance is called {quoted(unmatched, 20)}")
        return f"Read {self.sheet.name}: {'; '.join(parts)}."

    def _is_record(self, line: Line) -> bool:
        name = line.cell(self.instance)
        if line.comment:
            if name not in self.own_names and any(map(is_number, line.cells[1:])):
                self.warnings.add(self.sheet, "lines that start like a comment are left out.")
            return name in self.own_names
        if (not name or not line.filled[1:]) and not any(map(is_number, line.filled)):
            return False
        if " ".join(words(name or line.filled[0])) not in _SUMMARIES:
            self.sheet.check_width(line, self.header)
        return True

    def _sums_up(
        self, line: Line, above: list[Line], block: int, costs: Sequence[int], algorithm: int | None
    ) -> bool:
        """Whether a line called `Average` has no cost, or the mean or the sum of other lines."""
        numbers = Numbers(self.numbers.mark)
        filled = [at for at in costs if is_number(line.cell(at))]
        if not filled or (algorithm is not None and not line.cell(algorithm)):
            return True
        groups = [above, above[block:], [one for one in self.lines if one.number > line.number]]
        if algorithm is not None:
            key = name_key(line.cell(algorithm))
            groups += [[one for one in g if name_key(one.cell(algorithm)) == key] for g in groups]
        for at in filled:
            for group in groups:
                cells = [one.cell(at).strip("*") for one in group]
                values = [numbers[cell] for cell in cells if is_number(cell)]
                for figure in (sum(values), sum(values) / len(values)) if values else ():
                    if math.isclose(numbers[line.cell(at)], figure, rel_tol=1e-4, abs_tol=0.5):
                        return True
        return False

    def _in_rows(self, name: str) -> str:
        """`S9` stands for `S9+2rows`, where that is the only problem in question of that name."""
        in_rows = re.compile(re.escape(name) + r"(\+clearance[\d.]+)?\+\drows(\+.*)?", re.I)
        found = list(filter(in_rows.fullmatch, self.own_names)) * (name not in self.own_names)
        is_listed = any(line.cell(self.instance) in found for line in self.lines) if found else True
        return name if is_listed or found[1:] else found[0]

    def _name(self, cell: str) -> str:
        if (name := clean_name(cell)) not in self.names:
            file = name.replace("\\", "/").rpartition("/")[2]
            bare = name[:-4] if name.lower().endswith(".txt") else name
            entry = catalogue.by_name(file) if bare in self.own_names else by_any_spelling(file)
            self.names[name] = self._in_rows(entry.name if entry else bare)
        return self.names[name]


def read_records(
    path: Path,
    read: Callable[[Records], list[T]],
    expected: str,
    own_names: Collection[str],
    encoding: str | None,
    quiet: bool = False,
) -> list[T]:
    """Run a reader on the one sheet of a file that has a column of instances."""
    name = printable(str(path))
    sheets = open_sheets(path, encoding)
    found = [(sheet, where) for sheet in sheets if (where := find_header(sheet))]
    if not found:
        raise AdepError(f"{name}: no column is headed `instance`. Expected {expected}.")
    if found[1:]:
        titles = sheet_names([sheet for sheet, _ in found])
        raise AdepError(f"{name}: the sheets {titles} all list instances. Save one as CSV.")
    sheet, where = found[0]

    def run(numbers: Numbers) -> tuple[list[T], Records]:
        records = Records(sheet, where, own_names, numbers)
        return read(records), records

    results, records = sheet.read(run, has_option=False)
    if not results:
        raise sheet.error(f"no costs under the header. Expected {expected}.", where.header.number)
    if not quiet:
        notice(records.summary())
    records.warnings.give(sheet)
    return results


Figure = Literal[
    "cost",
    "min",
    "mean",
    "std",
    "runs",
    "seed",
    "seconds",
    "seconds to best",
    "trace",
    "known",
    "other",
    "unnamed",
]
COSTS: tuple[Figure, ...] = ("cost", "min", "mean", "unnamed")
SUMMARIES: tuple[Figure, ...] = ("runs", "min", "mean", "std")

_SECONDS = {
    **dict.fromkeys(("ms", "msec", "millis", "milliseconds"), 0.001),
    **dict.fromkeys(("min", "mins", "minutes"), 60.0),
    **dict.fromkeys(("h", "hours"), 3600.0),
}
_COST = vocabulary.COST | vocabulary.VALUE
_FILLERS = vocabulary.LINKS | {"final", "total", "function", "found", "solution", "layout", "to"}
_FIGURES = (_COST | _FILLERS | vocabulary.MIN | vocabulary.MEAN | vocabulary.STD) | (
    vocabulary.SECONDS | vocabulary.RUNS | vocabulary.TRACE | {"dev", "standard", "ttb", "s"}
)


def figure_of(heading: str) -> Figure:
    """`unnamed` is a heading with none of the words, such as an algorithm's name."""
    found = set(words(heading))
    if "ttb" in found or (found & vocabulary.SECONDS and found & {"best", "found", "incumbent"}):
        # `Best time` may also be the shortest time.
        return "seconds to best" if found & {"ttb", "to", "of", "at", "found"} else "other"
    if found & vocabulary.SECONDS or words(heading) == ["t"] or _unit_of(heading) == "ms":
        is_total = found.isdisjoint({"limit", "budget", "max", "min", "stamp", *vocabulary.STD})
        return "seconds" if is_total else "other"
    if "%" in heading or found & (vocabulary.RUN_DETAIL - {"dev"}):
        return "other"
    meanings: tuple[tuple[Figure, frozenset[str]], ...] = (
        ("known", vocabulary.KNOWN),
        ("other", vocabulary.BOUND),
        ("std", vocabulary.STD),
        ("other", frozenset({"dev"})),
        ("mean", vocabulary.MEAN),
        ("min", vocabulary.MIN),
        ("trace", vocabulary.TRACE),
        ("cost", _COST),
        ("runs", vocabulary.RUNS),
        ("seed", vocabulary.SEED),
    )
    # `2-opt` is an algorithm.
    found -= {"opt"} if re.search(r"(?i)\b(\d|or|k)\W?opt", heading) else set()
    return next((figure for figure, meaning in meanings if found & meaning), "unnamed")


def label_of(heading: str) -> str:
    """The heading without the words for its figure."""
    if figure_of(heading) == "unnamed":
        return clean_name(heading)
    pieces = re.split(r"([\s_:/.,-]+|[()\[\]]|(?<=[A-Z]{2})(?=[A-Z][a-z]))", clean_name(heading))
    dropped = _FIGURES | {_unit_of(heading)}
    kept = [piece for piece in pieces if not words(piece) or not dropped.issuperset(words(piece))]
    return re.sub(r"\(\W*\)|\[\W*\]", "", "".join(kept)).strip(" _:/.,-")


def seconds_per_unit(heading: str) -> float:
    return _SECONDS.get(_unit_of(heading), 1.0)


def _unit_of(heading: str) -> str:
    """A unit of time stands in brackets, in small letters, or after `Time`. `MS-GA` has none."""
    tokens = re.findall(r"[^\W_]+", heading)
    found = [*bracketed(heading), *(token for token in tokens if token.islower() or token[3:])]
    found += [unit for word, unit in pairwise(tokens[-2:]) if word.lower() in vocabulary.SECONDS]
    return next((unit.lower() for unit in found if unit.lower() in _SECONDS), "")
