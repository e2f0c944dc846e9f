"""What a run gives."""

from dataclasses import dataclass, field
from decimal import Decimal

from adep_cli.errors import AdepError
from adep_cli.problem.placement import Placement

INTERRUPTED = "interrupted"
Trace = tuple[tuple[int, float, float], ...]
Diversity = tuple[tuple[int, float], ...]  # generations, and the population's mean distance


class InterruptedEarly(AdepError):
    """The run was interrupted before it had a layout. It did not fail, and can be run again."""


@dataclass(frozen=True)
class Result:
    """One run, under the names of a runs file's columns.

    `layout` holds facility numbers from 1, left to right, and `names` their names, if any. `rows`
    and `starts` run parallel to it, and are None for one row without gaps. `cost` is `exact_cost`
    as a float, which may lose digits.

    `trace` holds (generation, seconds, cost) for at most 40 of the run's `improvements`.
    `target_trace` holds the first improvement within each of `TARGET_GAPS` of the known value.
    `trace_evaluations` and `target_evaluations` run parallel to those two.
    """

    instance: str
    fingerprint: str
    algorithm: str
    version: int
    settings: str
    seed: int
    exact_cost: Decimal
    layout: tuple[int, ...]
    names: tuple[str, ...] | None
    generations: int
    evaluations: int
    restarts: int
    stop: str
    seconds: float
    seconds_to_best: float
    trace: Trace = field(repr=False)
    started: str = field(repr=False)
    host: str = field(repr=False)
    cpu: str = field(repr=False)
    adep: str = field(repr=False)
    code: str = field(repr=False)
    label: str = field(default="", repr=False)
    cpu_seconds: float | None = field(default=None, repr=False)
    rows: tuple[int, ...] | None = field(default=None, repr=False)
    starts: tuple[Decimal, ...] | None = field(default=None, repr=False)
    improvements: int | None = field(default=None, repr=False)
    target_trace: Trace = field(default=(), repr=False)
    cost: float = field(default=0.0, repr=False)  # a field, so that pandas makes it a column
    trace_evaluations: tuple[int, ...] = field(default=(), repr=False)
    target_evaluations: tuple[int, ...] = field(default=(), repr=False)
    scaled: str = field(default="", repr=False)
    best_known: float | None = field(default=None, repr=False)
    family: str = field(default="", repr=False)
    diversity: Diversity = field(default=(), repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "cost", float(self.exact_cost))

    @property
    def n(self) -> int:
        return len(self.layout)

    @property
    def placement(self) -> Placement:
        return Placement((number - 1 for number in self.layout), self.rows, self.starts)


@dataclass(frozen=True)
class Incumbent:
    """The best layout so far, which a callback receives. The fields are those of `Result`."""

    cost: float
    layout: tuple[int, ...]
    rows: tuple[int, ...] | None
    starts: tuple[Decimal, ...] | None
    generations: int
    evaluations: int
    seconds: float
    restarts: int = 0
