"""What a run gives."""

from dataclasses import dataclass, field
from decimal import Decimal

INTERRUPTED = "interrupted"


@dataclass(frozen=True)
class Result:
    """One run, under the names of a row's columns.

    `layout` holds facility numbers from 1, left to right, and `names` their names, if any.
    `cost` is a float; `exact_cost` keeps the digits that a float may lose. `trace` holds
    (generation, seconds, cost) for at most 40 improvements.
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
    trace: tuple[tuple[int, float, float], ...] = field(repr=False)
    started: str = field(repr=False)
    host: str = field(repr=False)
    cpu: str = field(repr=False)
    adep: str = field(repr=False)
    code: str = field(repr=False)

    @property
    def cost(self) -> float:
        return float(self.exact_cost)

    @property
    def n(self) -> int:
        return len(self.layout)
