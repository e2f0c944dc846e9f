"""The operators for any number of rows and any conditions.

Along the rows, a good layout has nearly the order of a good layout in one row, and that is far
quicker to find. So a population is drawn from the one-row search and dealt into the rows. Under a
limit on moves it is drawn from today's layout.
"""

import math
from typing import NamedTuple

import numpy as np

from adep_cli.core.model import Model, fixed_centres, is_anchored, required_rows
from adep_cli.core.rows.anneal import MOVES, anneal, new_annealer
from adep_cli.core.rows.layout import load
from adep_cli.core.runtime.jit import bind
from adep_cli.problem.placement import Placement
from adep_cli.solvers.algorithm import Algorithm
from adep_cli.solvers.feasibility.building import obeying
from adep_cli.solvers.memetic import drafts
from adep_cli.solvers.memetic.dense import GoodOrders
from adep_cli.solvers.memetic.drafts import Draft, by_start, deal, reflected
from adep_cli.solvers.memetic.evolve import Schedule, limits_of
from adep_cli.solvers.memetic.recombination import random_segment, reordered
from adep_cli.solvers.model import Scale
from adep_cli.solvers.steps import Progress, Steps, cooling, rounded, until

# Temperatures are in units of the mean length × the standard deviation of the flows.
_FIRST_HEAT, _MOST_FIRST_HEAT = 1.5, 7.5  # for an order from one row; the second after restarts
_LEAST_HEAT, _MOST_HEAT, _LAST_HEAT = 0.3, 3.0, 0.1  # for a child
_PRICE_UNIT = 0.15  # under a limit on moves, the least unit, as a share of what a move is worth
_ROW_HEAT = 0.6  # up to this × √n × the aisle, in mean lengths, is added
_MIRRORED, _CROSSED = 0.15, 0.55  # shares of children; the others are copies of one parent
_SECTIONS = 6  # of 32 moves, where they are made
_SWEEPS = 30  # for a child of the first population
_ONE_ROW_FROM, _ANCHORED_ONE_ROW_FROM = 20, 40  # facilities; fewer need no one-row search
_ALL = slice(None)


class RowsIndividual(NamedTuple):
    rank: tuple[float, float]
    draft: Draft
    balances: np.ndarray


class Improver:
    """Anneals a draft, gives it its best starts, and offers it to the run."""

    def __init__(self, scale: Scale, seed: int, run: Progress, budget: float) -> None:
        self.scale, self.model, self._run = scale, scale.model, run
        self._budget = budget  # of evaluations
        model, self.random = self.model, np.random.RandomState(divmod(seed, 2**32))
        self.anchored, self._annealer = is_anchored(model), new_annealer(model, seed)
        self.random_heat = _FIRST_HEAT + 0.1 * model.n * math.sqrt(model.n)
        self._unit = float(model.lengths.mean()) * (rounded(model.flows.std(), 4) or 1.0)
        # With a wide aisle, a facility changes its row only at a higher temperature.
        self._row_heat = _ROW_HEAT * model.aisle * math.sqrt(model.n) / model.lengths.mean()
        self._annealer.state.most_penalty = 1e3 * (1 + scale.largest_cost / model.n)
        self._fixed, self._required = fixed_centres(model), required_rows(model)
        self.effort = 1  # a factor of the number of sweeps
        self._price = 0.0  # what one more move is worth, under a limit on moves
        sections = _SECTIONS * _has_opposite_pairs(model)
        self._pushes = self.anchored or len(model.clearances) > 0 or sections > 0
        if self._pushes:
            from adep_cli.core.rows.pushes import new_pushes

            moves = new_pushes(model, sections)
            self._anneal, self._moves = bind(anneal, moves, model, self._annealer), moves.state
            usual = moves.degree * model.lengths.mean() * max(model.n / 20, 1)
            if self.anchored and model.gaps:
                # Facilities then trade places over long distances, which needs more heat and time.
                free = min(1.5 * moves.most, model.n) if len(model.budgets) else model.n
                factor = min(max(free / 15, 1), 5)
                self._unit, self.random_heat = self._unit * factor, self.random_heat / factor
                self.effort = max(round((min(factor, 4) * min(100 / model.n, 1)) ** 2), 1)
            self._price = self._usual_price = rounded(usual) * (len(model.budgets) > 0)
        else:
            from adep_cli.core.rows.shifts import new_shifts

            self._anneal = bind(anneal, new_shifts(self._annealer.layout), model, self._annealer)
        if model.gaps:
            from adep_cli.solvers.starts import Starts

            self._starts = Starts(scale, self._annealer.layout)

    def dealt(self, order: np.ndarray, obey: bool = False) -> Draft:
        if obey and len(self.model.limits):
            return deal(self.model, *obeying(self.model, order))
        return deal(self.model, order, self._required)

    def first_draft(self) -> Draft:
        """Under a limit on moves today's layout, with new facilities anywhere; else any."""
        model = self.model
        draft = self.dealt(self.random.permutation(model.n), obey=True)
        if not len(model.budgets):
            return draft
        is_new = model.today_rows < 0
        return Draft(
            np.where(is_new, draft.rows, model.today_rows),
            np.where(is_new, draft.centres, model.today),
        )

    def improved(
        self, draft: Draft, sweeps: int, heat: float, ranks: slice = _ALL, strict: bool = False
    ) -> Steps[RowsIndividual]:
        """Only the facilities at these `ranks` are offered moves. If `strict`, the annealing breaks
        no further rule."""
        model, annealer, run = self.model, self._annealer, self._run
        layout, state, (rows, centres) = annealer.layout, annealer.state, draft
        if self.anchored:
            centres = np.where(np.isnan(self._fixed), centres, self._fixed)
        elif self._pushes and model.gaps:  # so that the wall is not in the way
            centres = centres + model.lengths.sum()
        load(layout, rows, centres)
        if self._row_heat and heat > _LAST_HEAT:
            heat += self._row_heat * self.random.random_sample()
        span, penalty = range(model.n)[ranks] or range(model.n), float(state.penalty)
        # The annealing must end before the budget does, or its layout is lost.
        sweeps = int(
            min(sweeps, max((self._budget - run.evaluations - 1) / (MOVES * len(span)), 1))
        )
        state.sweeps, state.fresh, state.first, state.span = sweeps, 1, span.start, len(span)
        first, last = (
            max(each * self._unit, min(each, _MOST_HEAT) * _PRICE_UNIT * self._price)
            for each in (heat, _LAST_HEAT)
        )
        state.temperature, state.cooling = first, cooling(first, last, sweeps)
        if self._price:
            self._moves.price = self._price
        state.penalty = state.most_penalty if strict else penalty
        for work in until(self._anneal, state, lambda: not state.sweeps):
            run.evaluations, state.evaluations = run.evaluations + int(state.evaluations), 0
            yield work
        state.penalty = penalty if strict else state.penalty
        if self._price and sweeps > 1 and not state.best_violation:
            self._price = min(math.sqrt(self._price * self._moves.price), 20 * self._usual_price)

        rows, centres = annealer.best_slots >> layout.bits, annealer.best_centres.copy()
        rank = float(state.best_violation), float(state.best_cost)
        if model.gaps:
            if not self.anchored:
                centres -= (centres - model.halves).min()
            rank, centres = yield from self._with_best_starts(rank, rows, centres)
        if not rank[0]:
            run.offer(self.scale, rows, centres, rank[1])
        individual = RowsIndividual(rank, Draft(rows, centres), annealer.best_balances.copy())
        yield 50_000 + 1000 * model.n
        return individual

    def _with_best_starts(
        self, rank: tuple[float, float], rows: np.ndarray, centres: np.ndarray
    ) -> Steps[tuple[tuple[float, float], np.ndarray]]:
        """Other choices than the annealer's are tried only for a layout that may be the best."""
        is_best = rank[1] < self._run.lowest if not rank[0] else self._run.lowest == math.inf
        yield from self._starts.improve(rows, centres, 2000 // self.model.n * is_best)
        if self._starts.cost == math.inf:
            return rank, centres
        return (0.0, self._starts.cost), self._starts.centres.copy()


def _has_opposite_pairs(model: Model) -> bool:
    """Whether much of the flow is between each facility and one partner, which will face it."""
    is_free = model.gaps and model.rows > 1 and not len(model.budgets) and model.n <= 120
    return is_free and bool(model.flows.max(axis=1).sum() > 0.3 * model.flows.sum())


class RowsOperators:
    def __init__(
        self, scale: Scale, algorithm: Algorithm, seed: int, first: Placement | None, run: Progress
    ) -> None:
        self._improver = improver = Improver(
            scale, seed, run, algorithm.number("evaluations", math.inf)
        )
        self._model, self.random, self._run = scale.model, improver.random, run
        n, largest = scale.model.n, int(algorithm.number("population", 32))
        # A child takes about n² to make, so a large instance is given fewer idle ones.
        stall = max(20, min(200 + 15 * n, 60_000 // n)) * (3 if improver.anchored else 1)
        stall = round(stall / math.sqrt(improver.effort))
        size = int(algorithm.number("population", 8))
        self.schedule = Schedule(
            *limits_of(algorithm, stall), size, lambda size: min(size + 1, largest), 30
        )
        self._first = Draft(*scale.positions(first)) if first else None
        self._orders: list[np.ndarray] = []
        self._one_row = None
        self._failures = 0.0  # the share of annealings that end with a broken rule
        least = _ANCHORED_ONE_ROW_FROM if improver.anchored else _ONE_ROW_FROM
        if n >= least and not len(scale.model.budgets):
            self._one_row = GoodOrders(scale.instance, float(algorithm.values["algebraic"]))

    @property
    def _sweeps(self) -> int:
        """Times 1, 2, 1, 4, 1, 2, 1, 8, … for each population."""
        count = self._run.restarts + 1
        return _SWEEPS * self._improver.effort * min(count & -count, 16)

    def new(self, slot: int) -> Steps[RowsIndividual]:
        """Orders from the one-row search are dealt in both directions."""
        improver, restarts = self._improver, self._run.restarts
        if not (slot or restarts):  # so that even a short run has a layout
            yield from improver.improved(self._first or improver.first_draft(), 0, _LAST_HEAT)
        if self._one_row and not slot:
            for work, order in self._one_row.search(self.random.randint(2**53), self._run):
                yield work
                if order is not None and not restarts:
                    yield from improver.improved(
                        improver.dealt(order, True), 1, _LAST_HEAT, strict=True
                    )
            self._orders = [
                order[::step] for order in self._one_row.population() for step in (1, -1)
            ]
        strict, heat = self._is_strict(), _FIRST_HEAT
        if self._first and not restarts and slot == self.schedule.size - 1:
            draft = self._first
        elif slot < len(self._orders):
            draft = improver.dealt(self._orders[slot], strict)
            heat += (_MOST_FIRST_HEAT - heat) * self.random.random_sample() * (restarts > 0)
        else:
            draft, heat = improver.first_draft(), improver.random_heat
        return (yield from self._improved(draft, 4 * self._sweeps, heat, _ALL, strict))

    def child(self, a: RowsIndividual, b: RowsIndividual) -> Steps[RowsIndividual]:
        """Cross two parents in a segment of ranks, or take one; then anneal around that segment."""
        model, random, draft, strict = self._model, self.random, a.draft, self._is_strict()
        segment, luck = random_segment(model.n, random), random.random_sample()
        if len(model.budgets):
            if luck < _CROSSED:
                draft = drafts.exchanged(model, a.draft, b.draft, random)
        elif luck < _MIRRORED:
            order = by_start(model, reflected(model, draft.centres))
            draft, segment = self._dealt(order, draft.rows if model.aisle else None, strict), _ALL
        elif luck < _MIRRORED + _CROSSED:
            draft = self._crossed(a.draft, b.draft, segment, strict)
        if random.random_sample() < 0.5:
            segment = _ALL
        heat = _LEAST_HEAT + (_MOST_HEAT - _LEAST_HEAT) * random.random_sample(2).prod()
        if not self._improver.anchored:
            draft = drafts.with_rows_reordered(model, draft)
        return self._improved(draft, self._sweeps, heat, segment, strict)

    def distance(self, a: RowsIndividual, b: RowsIndividual) -> float:
        """Between the centres. With gaps and no other condition, a mirror image is the same."""
        model, images = self._model, [a.draft.centres]
        if model.gaps and not (len(model.limits) or self._improver.anchored):
            images.append(reflected(model, a.draft.centres))
        return min(np.abs(centres - b.draft.centres).sum() for centres in images)

    def mixed(self, child: RowsIndividual, nearest: RowsIndividual) -> Steps[RowsIndividual]:
        parents, balances = [child.draft, nearest.draft], [child.balances, nearest.balances]
        if not self._model.gaps and (
            draft := drafts.cheaper_pieces(self._model, parents, balances)
        ):
            other = yield from self._improver.improved(draft, 2, _LAST_HEAT)
            return min(child, other, key=lambda one: one.rank)
        return child

    def _crossed(self, a: Draft, b: Draft, segment: slice, strict: bool) -> Draft:
        """`a`, with the facilities at the segment's ranks in the order that they have in `b`."""
        model, order = self._model, by_start(self._model, a.centres)
        if self._improver.anchored and model.gaps:  # and where `b` has them
            taken = np.isin(range(model.n), [order[segment], by_start(model, b.centres)[segment]])
            return Draft(np.where(taken, b.rows, a.rows), np.where(taken, b.centres, a.centres))
        images = b.centres, reflected(model, b.centres)
        guide = min(images, key=lambda centres: np.abs(centres - a.centres).sum())
        keeps_rows = self.random.random_sample() < (
            0.9 if model.aisle or len(model.limits) else 0.3
        )
        order = reordered(order, segment, guide - model.halves)
        return self._dealt(order, a.rows if keeps_rows else None, strict)

    def _dealt(self, order: np.ndarray, rows: np.ndarray | None, strict: bool) -> Draft:
        if strict or rows is None:
            return self._improver.dealt(order, strict)
        return deal(self._model, order, rows)

    def _is_strict(self) -> bool:
        """Where annealing often fails to come back to the rules, it is often not let leave them."""
        return bool(len(self._model.limits)) and self.random.random_sample() < 0.8 * self._failures

    def _improved(
        self, draft: Draft, sweeps: int, heat: float, ranks: slice, strict: bool
    ) -> Steps[RowsIndividual]:
        individual = yield from self._improver.improved(draft, sweeps, heat, ranks, strict)
        self._failures += 0.0 if strict else 0.3 * (bool(individual.rank[0]) - self._failures)
        return individual
