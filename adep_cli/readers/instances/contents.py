"""What the readers of all forms share: their result, their notes, and the facilities' names."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from adep_cli.errors import AdepError, option
from adep_cli.files.headings import name_key, quoted, words
from adep_cli.files.sheet import Line, Sheet
from adep_cli.problem.instance import MOST_FACILITIES, Instance, without_noise
from adep_cli.readers import vocabulary

CLASSIC = "the classic format"


class NoLengths(AdepError):
    """The flows come without lengths, which another sheet may hold."""


@dataclass
class Notes:
    """How a table was read. A reader may run more than once, so its warnings wait here too.

    `taken` says where the names, lengths and flows came from. `details` has the table's other
    columns, with a cell for each facility. `rows` is the number of rows that the file states.
    """

    form: str = ""
    taken: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    unit: str | None = None
    details: dict[str, tuple[str, ...]] = field(default_factory=dict)
    rows: int | None = None
    used_name_column: bool = False
    lengths_line: int = 0  # where a table of lengths starts in the sheet of the flows

    def skip_lines(self, sheet: Sheet, what: str, numbers: list[int]) -> None:
        if numbers:
            self.skipped.append(f"{what} ({sheet.place(*numbers)})")

    def skip_columns(self, headings: list[str]) -> None:
        if headings := list(filter(None, headings)):
            self.skipped.append(f"the column{'s' * (len(headings) > 1)} {quoted(headings)}")

    def skip_comments(self, sheet: Sheet, numbers: list[int]) -> None:
        """Comments that have the cells of a line of the table."""
        self.skip_lines(sheet, "comments", numbers)
        if numbers:
            text = f"lines that start like a comment are left out ({sheet.place(*numbers)})."
            self.warnings.append(sheet.message(text))


class Contents(NamedTuple):
    """A file's numbers before `Instance` checks them; `directed` flows are still to be added."""

    lengths: np.ndarray
    flows: np.ndarray
    names: list[str] | None
    notes: Notes
    directed: bool = False


class Lengths(NamedTuple):
    """A table of lengths. `indices` is by `name_key`; bare lengths are named 1, 2, …"""

    source: str
    names: list[str]
    values: np.ndarray
    indices: dict[str, int]
    notes: Notes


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


class Facilities(dict[str, int | None]):
    """Maps a cell to the index of the facility that it names, or to None."""

    def __init__(self, lengths: Lengths) -> None:
        self.lengths = lengths

    def __missing__(self, cell: str) -> int | None:
        self[cell] = index = self.lengths.indices.get(name_key(cell))
        return index

    def share(self, lines: Iterable[Line], column: int) -> float:
        """The share of a column's filled cells that name a facility."""
        cells = [cell for line in lines if (cell := line.cell(column))]
        return sum(self[cell] is not None for cell in cells) / max(len(cells), 1)

    def unknown(self, sheet: Sheet, name: str, line: int) -> AdepError:
        return sheet.error(
            f"{name[:80]!r} has no length in {self.lengths.source}, which lists "
            f"{quoted(self.lengths.names)}. Check its spelling, or add it there.",
            line,
        )


def is_total(text: str) -> bool:
    """Whether it says `Total` or `Grand total` and nothing else."""
    found = set(words(text))
    return has_total(text) and found <= vocabulary.TOTAL | vocabulary.TOTAL_DETAIL


def has_total(text: str) -> bool:
    """`Saw Total` is a subtotal, but `Total wash` may be a machine."""
    return not vocabulary.TOTAL.isdisjoint(words(text))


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


def unused_warning(sheet: Sheet, lengths: Lengths, *used: Sequence[int] | np.ndarray) -> list[str]:
    idle = np.ones(len(lengths.names), bool)
    for indices in used:
        idle[np.asarray(indices, np.intp)] = False
    names = [lengths.names[at] for at in np.flatnonzero(idle)]
    return [f"{sheet.name} lists no flow for {quoted(names)}."] if names else []


class Summary(NamedTuple):
    """How a file was read. `rows` is the number of rows that it states, if it does."""

    source: str
    form: str
    taken: tuple[str, ...]
    skipped: tuple[str, ...]
    facilities: int
    total_length: float
    unit: str
    pairs: int
    total_flow: float
    rows: int | None

    @property
    def counts(self) -> list[str]:
        facilities = f"{self.facilities:,} facilit{'y' if self.facilities == 1 else 'ies'}"
        pairs = f"{self.pairs:,} pair{'s' * (self.pairs != 1)}"
        return [
            f"{facilities}, total length {self.total_length:,.12g} {self.unit}".rstrip(),
            f"{pairs} with a flow, total flow {self.total_flow:,.12g}",
        ]

    @property
    def line(self) -> str:
        skipped = [f"left out {', '.join(self.skipped)}"] if self.skipped else []
        parts = [self.form, *self.taken, *self.counts, *skipped]
        return f"Read {self.source}: {'; '.join(parts)}."


def summary_of(instance: Instance, source: str, notes: Notes) -> Summary:
    return Summary(
        source,
        notes.form,
        tuple(notes.taken),
        tuple(notes.skipped),
        instance.n,
        float((instance.lengths - instance.clearance).sum()),
        instance.unit,
        int(np.count_nonzero(instance.flows)) // 2,
        float(instance.flows.sum()) / 2,
        notes.rows,
    )
