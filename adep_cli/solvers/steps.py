"""Searches that Python leads. Each is a generator that yields the work of its steps."""

import math
from collections.abc import Callable, Generator, Iterator
from decimal import Decimal
from functools import partial
from typing import Any, TypeVar

import numpy as np

from adep_cli.problem.check import violations
from adep_cli.problem.placement import Placement
from adep_cli.solvers.model import Scale
from adep_cli.solvers.search import Search

Value = TypeVar("Value")
Steps = Generator[int, None, Value]

# Work in about nanoseconds. Steps do not depend on the slices, so neither does a result.
STEP = 1_000_000
_FIRST_LAYOUT_WORK = 30_000_000  # that a run may take for a layout, however short its time limit


class Progress:
    """The counters that `Search.run` has, and the best layout so far."""

    def __init__(self) -> None:
        self.work, self.cost, self.finished = 0, math.inf, 0
        self.generations = self.evaluations = self.restarts = 0
        self.improved = 0  # the generation of the last improvement
        self.lowest = math.inf  # `cost` as the kernels count it
        self.rejected = False  # whether the check has refused a layout, because of rounding
        self._best: Callable[[], Placement]

    def keep(self, cost: float, layout: Callable[[], Placement]) -> None:
        if cost < self.cost:
            self.cost, self._best, self.improved = cost, layout, self.generations

    def offer(
        self, scale: Scale | None, rows: np.ndarray, centres: np.ndarray, counted: float
    ) -> None:
        """Keep a layout that obeys the model, if it is the best so far; with no scale, its cost."""
        if counted >= self.lowest or not scale:
            self.lowest = min(self.lowest, counted)
            return
        cost, layout = float(counted), partial(scale.placement, rows.copy(), centres.copy())
        if not scale.exact:
            placement = layout()
            if scale.rounded and violations(scale.instance, placement):
                self.rejected = True
                return
            cost = float(scale.instance.placement_cost(placement) / scale.unit)
        self.lowest = float(counted)
        self.keep(cost, layout)

    def as_search(self, steps: Steps[None], unit: Decimal, **fields: Any) -> Search:
        """`fields` are further ones of `Search`."""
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

        # The paused generator refers to this object, and would keep its arrays in memory.
        return Search(advance, self, lambda: self._best(), unit=unit, close=steps.close, **fields)


def until(call: Callable[[], None], state: Any, is_done: Callable[[], object]) -> Iterator[int]:
    """Call a kernel that spends `state.work`, one step at a time."""
    while True:
        state.work = STEP
        call()
        yield STEP - int(state.work) + 10_000
        if is_done():
            return


def rounded(value: float, digits: int = 6) -> float:
    """The last bit of a power or a sum differs between systems, and must not reach a search."""
    return float(f"{value:.{digits}g}")


def cooling(first: float, last: float, steps: int) -> float:
    """The factor that takes the first temperature to the last."""
    return rounded(min(last / first, 1.0) ** (1 / max(steps, 1)))
