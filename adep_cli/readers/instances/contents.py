"""What the readers of all forms share: their result, their notes, and the facilities' names."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from adep_cli.errors import AdepError, counted, option
from adep_cli.files.headings import NameIndex, clean_name, code_key, name_key, quoted
from adep_cli.files.numbers import Numbers
from adep_cli.files.sheet import Line, Sheet
from adep_cli.problem.instance import MOST_FACILITIES, Instance, without_noise
from adep_cli.readers.columns import Warnings

CLASSIC = "the classic format"


class NoLengths(AdepError):
    """The flows come without lengths, which another sheet may hold."""


class FacilityLine(Protocol):
    @property
    def number(self) -> int: ...
    def cell(self, column: int) -> str: ...


class Details(NamedTuple):
    """The other columns of a table with a line for each facility.

    `units` has its row of units, if any, and `marks` are the decimal marks that its lengths show.
    """

    sheet: Sheet
    header: Line
    columns: list[int]
    names: NameIndex
    lines: Sequence[FacilityLine]
    units: list[Line]
    marks: set[str]


@dataclass
class Notes:
    """How a table was read.

    `taken` says where the names, lengths and flows came from. `idle` has the facilities that no
    line of the flows names. `rows` and `aisle` are what the file states.
    """

    form: str = ""
    source: str = ""
    taken: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    columns: list[str] = field(default_factory=list)  # those that are left out
    warnings: Warnings = field(default_factory=Warnings)
    idle: list[str] = field(default_factory=list)
    unit: str | None = None
    has_mixed_units: bool = False
    details: list[Details] = field(default_factory=list)
    blank_costs: dict[int, AdepError] = field(default_factory=dict)  # right only for new facilities
    rows: int | None = None
    aisle: float | None = None
    lengths_line: int = 0  # where a table of lengths starts in the sheet of the flows

    def add(self, other: "Notes") -> None:
        """Take in the notes on the table of lengths."""
        for name in ("taken", "skipped", "columns", "details"):
            getattr(self, name).extend(getattr(other, name))
        self.warnings.texts += other.warnings.texts
        self.warnings.doubts += other.warnings.doubts
        self.unit, self.has_mixed_units = other.unit, other.has_mixed_units

    def skip_lines(self, sheet: Sheet, lines: Mapping[str, list[int]], where: str = "") -> None:
        """`lines` has the numbers of each kind. Its `comments` have the cells of a table's line."""
        self.skipped += [f"{what}{where} ({sheet.place(*at)})" for what, at in lines.items() if at]
        if at := lines.get("comments"):
            text = f"lines that start like a comment are left out ({sheet.place(*at)})."
            self.warnings.add(sheet, text)

    def skip_columns(self, headings: list[str]) -> None:
        self.columns += filter(None, headings)

    def use_column(self, what: str, heading: str) -> None:
        """For a column that its table's reader has left out."""
        self.taken.append(f"{what} from {heading!r}")
        self.columns = [other for other in self.columns if other != heading]

    @property
    def left_out(self) -> list[str]:
        columns = f"the column{'s' * (len(self.columns) > 1)} {quoted(self.columns, 12)}"
        return self.skipped + [columns] * bool(self.columns)

    def summary(self, instance: Instance) -> str:
        skipped = [f"left out {', '.join(self.left_out)}"] if self.left_out else []
        parts = [self.form, *self.taken, *counts_of(instance), *skipped]
        return f"Read {self.source}: {'; '.join(parts)}."


def counts_of(instance: Instance) -> list[str]:
    facilities = f"{instance.n:,} facilit{'y' if instance.n == 1 else 'ies'}"
    length, flow = (instance.lengths - instance.clearance).sum(), instance.flows.sum() / 2
    pairs = counted(int(np.count_nonzero(instance.flows)) // 2, "pair")
    return [
        f"{facilities}, total length {length:,.12g} {instance.unit}".rstrip(),
        f"{pairs} with a flow, total flow {flow:,.12g}",
    ]


class Contents(NamedTuple):
    """A file's numbers before `Instance` checks them; `directed` flows are still to be added.

    A name that `replace` stands in for, and that is no facility, has the length NaN.
    """

    lengths: np.ndarray
    flows: np.ndarray
    names: list[str] | None
    notes: Notes
    directed: bool = False
    clearances: np.ndarray | None = None


class Lengths:
    """A table of lengths. Bare lengths are named 1, 2, …"""

    def __init__(
        self,
        source: str,
        names: list[str],
        values: np.ndarray,
        notes: Notes,
        labels: Sequence[str] | None = None,
    ) -> None:
        self.source, self.names, self.values, self.notes = source, names, values, notes
        self.index = NameIndex(names, labels)

    @property
    def are_numbered(self) -> bool:
        return self.names == [str(at + 1) for at in range(len(self.names))]

    def with_names(self, names: Iterable[str]) -> "Lengths":
        """With those of these names added that it lacks, each with the length NaN."""
        more = list({code_key(name): name for name in names if not self.index.has(name)}.values())
        values = np.append(self.values, [np.nan] * len(more))
        return Lengths(self.source, self.names + more, values, self.notes)

    def share(self, lines: Iterable[Line], column: int) -> float:
        """The share of a column's filled cells that name a facility."""
        cells = [cell for line in lines if (cell := line.cell(column))]
        return sum(map(self.index.has, cells)) / max(len(cells), 1)

    def without_lines(self, *used: Sequence[int] | np.ndarray) -> list[str]:
        """The names whose indices are not among those used."""
        idle = np.ones(len(self.names), bool)
        for indices in used:
            idle[np.asarray(indices, np.intp)] = False
        return [self.names[at] for at in np.flatnonzero(idle)]

    def unknown(self, sheet: Sheet, name: str, line: int, can_replace: bool = True) -> AdepError:
        listed = [self.names[at] for at in np.flatnonzero(~np.isnan(self.values))]
        name = clean_name(name[:80])
        remedy = (
            f", or add it there. {option('replace', f'{name}=FACILITY')} takes it as another "
            f"facility, and {option('replace', f'{name}=')} passes over it"
        )
        return sheet.error(
            f"{name!r} has no length in {self.source}, which lists {quoted(listed)}. "
            f"Check its spelling{remedy * can_replace}.",
            line,
        )


def check_size(sheet: Sheet, n: float, line: int | None = None) -> None:
    if n > MOST_FACILITIES:
        raise sheet.error(f"over the limit of {MOST_FACILITIES:,} facilities.", line)


class SecondTable(Exception):
    """Another table starts on `line`, so the sheet is to be read again in two parts."""

    def __init__(self, line: int) -> None:
        self.line = line


class Mentions:
    """The keys of the names that the flows use. They show which column names the facilities."""

    def __init__(
        self,
        sheet: Sheet,
        header: Line,
        names_in: Callable[[Line], Iterable[str]],
        more: Sequence[str] = (),
    ) -> None:
        self._sheet, self._header, self._names_in = sheet, header, names_in
        self._more = more
        self.early = set(self._keys(sheet.sample(header)))
        self.early_codes = set(map(code_key, self.early))

    def __contains__(self, key: str) -> bool:
        return key in self.early or key in self.all

    @cached_property
    def all(self) -> dict[str, str]:
        """Each key with its first spelling. It takes a pass over the whole sheet."""
        return self._keys(self._sheet.below(self._header))

    def _keys(self, lines: Iterable[Line]) -> dict[str, str]:
        found: dict[str, str] = {}
        names = chain(self._more, chain.from_iterable(map(self._names_in, lines)))
        for name in dict.fromkeys(names):
            found.setdefault(name_key(name), name)
        found.pop("", None)
        return found


def checked_lot(sheet: Sheet, cell: str, line: int, numbers: Numbers) -> float:
    if math.isnan(numbers[cell]):
        raise sheet.not_a_number(cell, line, "the lot size")
    if numbers[cell] <= 0:
        raise sheet.error(f"the lot size is {cell or 'blank'}, but must be above 0.", line)
    return numbers[cell]


def add_up(n: int, origins: ArrayLike, destinations: ArrayLike, flows: ArrayLike) -> np.ndarray:
    """The from-to chart. Sums are exact, so the order of the lines does not change them."""
    cells = np.asarray(origins, np.int64) * n + np.asarray(destinations, np.int64)
    # Instance refuses a flow at this cap, which only keeps the sums finite.
    values = np.minimum(np.asarray(flows, float), 1e200)
    chart = np.bincount(cells, values, n * n).astype(float)
    if (values != np.rint(values)).any() or chart.max() >= 2**53:
        order = np.argsort(cells)
        values = values[order]
        unique, starts, counts = np.unique(cells[order], return_index=True, return_counts=True)
        for at in np.flatnonzero(counts > 1):
            chart[unique[at]] = math.fsum(values[starts[at] : starts[at] + counts[at]].tolist())
    square = chart.reshape(n, n)
    np.fill_diagonal(square, 0)
    return without_noise(square)


def each_pair_once(sheet: Sheet, chart: np.ndarray, flows: str | None) -> tuple[np.ndarray, bool]:
    """A list's chart, and whether its two directions are still to be added."""
    if flows == "between":
        return np.where(chart == 0, chart.T, chart), False
    if flows != "from-to" and np.count_nonzero(chart) > 2 and np.array_equal(chart, chart.T):
        raise sheet.error(
            "every pair is listed in both directions with the same flow. Add "
            f"{option('flows', 'from-to')} if these are trips each way, to be added, or "
            f"{option('flows', 'between')} to count each pair once."
        )
    return chart, True
