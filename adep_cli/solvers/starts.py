"""The best starts for given rows and orders, where gaps are allowed."""

import math
from collections import deque
from collections.abc import Callable

import numpy as np

from adep_cli.core.model import Model
from adep_cli.core.placement.choices import new_placer, place
from adep_cli.core.rows.layout import Rows, load, new_rows
from adep_cli.core.runtime.jit import bind
from adep_cli.problem.check import violations
from adep_cli.problem.instance import Instance
from adep_cli.problem.placement import Placement
from adep_cli.solvers.model import Scale
from adep_cli.solvers.steps import Steps, until

MOST_NODES = 5000  # of the branch and bound, for one layout


class Starts:
    """After `improve`, `cost` and `centres` are those of the best starts, if there are any."""

    def __init__(self, scale: Scale, layout: Rows) -> None:
        self.scale, self.layout, self._placer = scale, layout, new_placer(scale.model)
        self.centres, self.cost = self._placer.best_centres, math.inf
        self._place = bind(place, scale.model, layout, self._placer)

    def improve(self, rows: np.ndarray, centres: np.ndarray, nodes: int = 0) -> Steps[None]:
        """First make every choice as these centres do, and then try others in so many nodes."""
        state, totals = self._placer.state, self._placer.programme.totals
        load(self.layout, rows, centres)
        state.cost = np.inf
        for follows, most in ((1, 1), (0, nodes)):
            if most:
                state.fresh, state.follows, state.nodes = 1, follows, most
                yield from until(self._place, totals, lambda: not state.nodes)
        self.cost = float(state.cost)


def starts_finder(instance: Instance) -> Callable[[Placement], Placement | None]:
    """A function that gives a layout its best starts; None if no starts obey the conditions."""
    scale = Scale(instance)
    model, starts = scale.model, Starts(scale, new_rows(scale.model))
    has_choices = len(model.spans) or len(model.budgets) or len(model.limits) or model.keeps_gaps

    def best_starts(placement: Placement) -> Placement | None:
        rows, _ = scale.positions(placement)
        centres = leftmost(model, list(placement.order), rows)
        deque(starts.improve(rows, centres, MOST_NODES if has_choices else 0), 0)
        if starts.cost == math.inf:
            return None
        found = scale.placement(rows, starts.centres)
        return None if violations(instance, found) else found

    return best_starts


def best_starts(instance: Instance, placement: Placement) -> Placement | None:
    return starts_finder(instance)(placement)


def leftmost(model: Model, order: list[int], rows: np.ndarray) -> np.ndarray:
    """Each facility's first centre past its left neighbour, its zone's start and the spans. Under a
    limit on moves it is today's, if that is not further left."""
    centres, last = np.zeros(model.n), dict[int, int]()
    for facility in order:
        own, half, centre = rows[facility], model.halves[facility], model.earliest[facility]
        if (left := last.get(own)) is not None:
            further = model.clearances[left, facility] if len(model.clearances) else 0
            centre = max(centre, centres[left] + model.halves[left] + further + half)
        if model.today_rows[facility] == own:
            centre = max(centre, model.today[facility])
        for low, high in model.spans[model.first_span[own] : model.first_span[own + 1]]:
            if centre + half > low + model.tolerance and centre - half < high - model.tolerance:
                centre = high + half
        centres[facility], last[own] = centre, facility
    return centres
