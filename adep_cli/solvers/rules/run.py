"""A run's counters and best layout, and how a generator of steps becomes a `Search`."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from decimal import Decimal

import numpy as np

from adep_cli.errors import AdepError
from adep_cli.problem.decimals import UNROUNDED
from adep_cli.problem.placement import Placement
from adep_cli.solvers.rules.scaling import Scaled
from adep_cli.solvers.search import Search

# Work in about nanoseconds. Steps do not depend on the slices, so neither does a result.
STEP = 2_000_000
_FIRST_LAYOUT_WORK = 30_000_000  # that a run may take for a layout, however short its time limit


@dataclass
class Run:
    problem: Scaled
    work: int = 0
    cost: float = math.inf  # twice the kernels' cost, which is a whole number
    generations: int = 0
    evaluations: int = 0
    restarts: int = 0
    finished: int = 0
    order: np.ndarray = field(default_factory=lambda: np.zeros(0, int))  # of the facilities
    starts: np.ndarray = field(default_factory=lambda: np.zeros(0))  # by item

    def offer(self, order: np.ndarray, starts: np.ndarray, cost: float) -> None:
        """Keep a layout that obeys the rules, if it is the best so far."""
        if 2 * cost < self.cost:
            self.cost = 2 * float(cost)
            self.order, self.starts = order[order < self.problem.n], starts.copy()

    def placement(self) -> Placement:
        if not self.problem.gaps:
            return Placement(self.order.tolist())
        starts = self.starts[self.order].tolist()
        exact = [UNROUNDED.multiply(int(start), self.problem.unit) for start in starts]
        return Placement(self.order.tolist(), None, exact)

    def as_search(
        self,
        steps: Iterator[int],
        unit: Decimal,
        ending: Callable[[], str],
        progress: Callable[[], float],
        no_layout: Callable[[], AdepError],
        steady: bool = True,
    ) -> Search:
        """`steps` yields the work of each step. `unit` is the cost that the kernels count as 1."""
        spent = 0

        def advance() -> None:
            nonlocal spent
            before = self.cost
            while self.cost == before and not self.finished:
                if self.work <= 0 and (self.cost < math.inf or spent >= _FIRST_LAYOUT_WORK):
                    return
                work = next(steps, None)
                self.finished |= work is None
                self.work, spent = self.work - (work or 0), spent + (work or 0)

        return Search(
            advance=advance,
            run=self,
            best=self.placement,
            ending=ending,
            progress=progress,
            steady=steady,
            unit=UNROUNDED.divide(unit, 2),
            no_layout=no_layout,
        )
