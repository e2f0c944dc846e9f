"""The operators for one row under rules. A layout is annealed with the rules relaxed, or on its
true cost. Each way to make a child gets work in proportion to what it has lately gained."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from adep_cli.core.adep.scratch import new_scratch
from adep_cli.core.local_search.working_layout import temperature_unit
from adep_cli.core.model import obstacles
from adep_cli.core.one_row.evaluation import evaluate_order, new_order_cost
from adep_cli.core.one_row.layout import new_one_row, new_order
from adep_cli.core.one_row.metropolis import ROUND, anneal, mutate, new_metropolis
from adep_cli.core.one_row.relaxed import new_relaxation, relax
from adep_cli.core.runtime.arrays import vector
from adep_cli.core.runtime.jit import bind
from adep_cli.core.runtime.rng import new_rng
from adep_cli.problem.placement import Placement
from adep_cli.solvers import memetic
from adep_cli.solvers.algorithm import Algorithm
from adep_cli.solvers.feasibility.building import obeying
from adep_cli.solvers.feasibility.places import witness
from adep_cli.solvers.memetic.evolve import Schedule, limits_of
from adep_cli.solvers.memetic.recombination import (
    aligned,
    cheaper_pieces,
    random_segment,
    reordered,
)
from adep_cli.solvers.model import Scale
from adep_cli.solvers.steps import STEP, Progress, Steps, cooling, rounded, until

# Temperatures, in temperature units.
_FIRST, _CHILD, _REPAIR, _LAST_RELAXED, _LAST_TRUE = 0.15, 0.1, 0.004, 0.002, 0.001
_CUTOFF, _STIFFNESS, _DESCENTS = 0.008, 0.004, 14
_SMALL = 30  # items up to which annealing on the true cost can start from a random order
_TRIALS = 60  # for each item, in a child's annealing on the true cost
_RELAXED, _CROSSED, _COPIED = range(3)  # the ways to make a child
_MEMORY = 0.98  # of a way's work and gain, for each generation
_MIRRORED, _REGROUPED = 0.03, 0.25  # shares of the children
_NEARLY_FREE = 1.003  # rules that cost less than this factor leave the free search half of the work


class OrderIndividual(NamedTuple):
    rank: tuple[float, float]
    order: np.ndarray  # of the items
    indices: np.ndarray  # by item
    costs: np.ndarray  # by index: what arises along the item and the gap before it
    multipliers: np.ndarray


class OneRowOperators:
    def __init__(
        self, scale: Scale, algorithm: Algorithm, seed: int, first: Placement | None, run: Progress
    ) -> None:
        self._scale, self._run, self._first = scale, run, first
        self._model = model = new_one_row(scale.model)
        n, m, largest = model.n, model.m, int(algorithm.number("population", 48))
        stall = max(
            400 if n <= _SMALL else 150, min(30 * n, 120_000 // n)
        )  # a child takes n² steps
        size, self._algebraic = (
            int(algorithm.number("population", 8)),
            float(algorithm.values["algebraic"]),
        )
        self.schedule = Schedule(
            *limits_of(algorithm, stall), size, lambda size: min(size * 3 // 2, largest), 15, 6
        )
        self.random = np.random.RandomState([seed % 2**32, seed >> 32])
        self._spans = [one.position for one in obstacles(scale.model, 0)[1] if one.item >= n]
        self._way, (self._work, self._gains) = 0, np.zeros((2, 3))
        self._suggested: list[np.ndarray] = []  # orders of the facilities, to become children

        self._unit = temperature_unit(model.lengths[:n], model.flows[:n, :n]) or 1.0
        self._layout, self._evaluation = new_order(m), new_order_cost(model)
        self._relaxation, self._metropolis = new_relaxation(model), new_metropolis(model)
        degrees, rng = model.flows.sum(axis=1), new_rng(seed)
        self._relaxation.plan.cutoff = _CUTOFF * self._unit
        self._relaxation.plan.strict = rounded(8 * degrees.max() * model.lengths.max() + self._unit)
        self._metropolis.plan.weight = rounded(degrees.mean() * model.mean_length) or 1.0
        self._evaluate = bind(evaluate_order, model, self._layout, self._evaluation)
        self._relax = bind(relax, model, self._layout, self._relaxation, rng)
        self._anneal = bind(anneal, model, self._layout, self._evaluation, self._metropolis, rng)
        self._mutant, self._guide = vector(m), vector(m)
        self._mutate = bind(mutate, self._mutant, self._guide, m, new_scratch(m), rng)

        # Where the rules cost little, the best layout is near one without them, found sooner.
        self._free, self._owed, self._free_cost = None, 0.0, math.inf
        if n > _SMALL:
            endless = Algorithm("memetic", {"stall": "none"})
            self._free = memetic.start(scale.instance.plain, endless, seed, None)

    def new(self, slot: int) -> Steps[OrderIndividual]:
        return self._with_free_search(self._new(slot), 0.0)

    def child(self, a: OrderIndividual, b: OrderIndividual) -> Steps[OrderIndividual]:
        self._way = int((self._work / (self._gains + 0.1 * self._gains.sum() + 1e-300)).argmin())
        self._work, self._gains = self._work * _MEMORY, self._gains * _MEMORY
        making = self._suggested_child() if self._suggested else self._child(a, b)
        return self._with_free_search(making, 1e-9)

    def distance(self, a: OrderIndividual, b: OrderIndividual) -> float:
        return np.abs(a.indices - b.indices).sum()

    def mixed(self, child: OrderIndividual, nearest: OrderIndividual) -> Steps[OrderIndividual]:
        """Only a rule that joins two pieces can be broken by it."""
        order = cheaper_pieces(child.order, nearest.order, child.costs - nearest.costs)
        if (order != child.order).any() and (order != nearest.order).any():
            child = min(child, (yield from self._offered(order)), key=lambda one: one.rank)
        if child.rank < nearest.rank:
            is_cheaper = child.rank[0] == nearest.rank[0]
            self._gains[self._way] += 1 - child.rank[1] / nearest.rank[1] if is_cheaper else 0.01
        yield 100_000
        return child

    def _new(self, slot: int) -> Steps[OrderIndividual]:
        model, m, restarts = self._model, self._model.m, self._run.restarts
        effort, is_first = 2 ** min(restarts, 4), not (slot or restarts)
        if is_first:
            built = obeying(self._scale.model, np.arange(model.n))[0]
            yield from self._offered(self._with_spans(built))
        if is_first and self._first:
            order = self._items(self._scale.positions(self._first)[1] - self._scale.model.halves)
            yield from self._offered(order)
            return (yield from self._annealed(order, 0.003, _TRIALS * m))
        if slot == self.schedule.size - 1 and self._run.cost == math.inf:
            self._suggested += witness(self._scale.model)
        order = self.random.permutation(m)
        if m <= _SMALL and slot % 2:
            return (yield from self._annealed(order, _FIRST, effort * 2 * _TRIALS * m))
        # A sparse instance has many local optima, and needs more sweeps. The very first individual
        # gets few, so that even a short run has a layout.
        density = max(int(np.count_nonzero(model.flows)), 1) / m**2
        sweeps = 8 if is_first else effort * int(max(min(m, 60), min(20 / density, 2 * m, 1000)))
        individual = yield from self._relaxed(order, 0.0, _FIRST, sweeps)
        return (yield from self._repaired(individual))

    def _child(self, a: OrderIndividual, b: OrderIndividual) -> Steps[OrderIndividual]:
        fraction = self.random.random_sample()
        temperature = _CHILD * (0.03 + 0.97 * fraction * fraction)
        order = a.order if self._way == _COPIED else self._recombined(a, b)
        if self._way == _RELAXED:
            return self._relaxed(order, a.multipliers, temperature, 4 + int(26 * fraction))
        return self._annealed(order, temperature, _TRIALS * self._model.m)

    def _suggested_child(self) -> Steps[OrderIndividual]:
        order, m = self._with_spans(self._suggested.pop()), self._model.m
        as_given = yield from self._offered(order)
        if m <= _SMALL:
            child = yield from self._annealed(order, 0.003, _TRIALS * m)
        else:
            child = yield from self._repaired((yield from self._relaxed(order, 0.0, 0.005, 10)))
        return min(as_given, child, key=lambda one: one.rank)

    def _repaired(self, individual: OrderIndividual) -> Steps[OrderIndividual]:
        """Where annealing has left rules broken, build an order near it that obeys them."""
        if not individual.rank[0]:
            return individual
        order = individual.order[individual.order < self._model.n]
        order = self._with_spans(obeying(self._scale.model, order)[0])
        built = yield from self._annealed(order, _REPAIR, _TRIALS * self._model.m)
        return min(individual, built, key=lambda one: one.rank)

    def _recombined(self, a: OrderIndividual, b: OrderIndividual) -> np.ndarray:
        """The algebraic mutant, or the first parent with a segment in the second one's order.

        Rules fix only some facilities' sides, so the second parent is mirrored if it is nearer so.
        """
        random, m, guide = self.random, self._model.m, aligned(b.indices, a.indices)[1]
        if random.random_sample() < self._algebraic:
            self._mutant[:m], self._guide[:m] = a.order, guide[a.order]
            self._mutate()
            order = self._mutant[:m].astype(np.int64)
        else:
            order = reordered(a.order, random_segment(m, random), guide)
        choice = random.random_sample()
        if choice < _MIRRORED:
            return order[::-1]
        return self._regrouped(order) if choice < _MIRRORED + _REGROUPED else order

    def _regrouped(self, order: np.ndarray) -> np.ndarray:
        """Move the items of a random rule, and those that rules link to them, to the other side."""
        limits, m = self._model.limits, self._model.m
        if not len(limits.a):
            return order
        group = np.zeros(m + 1, bool)
        group[limits.b[self.random.randint(len(limits.a))]] = True
        for _ in range(self.random.randint(1, 4)):
            linked = group[limits.a] | group[limits.b]
            group[limits.a[linked]] = group[limits.b[linked]] = True
            group[m] = False
        indices = np.arange(m, dtype=float)
        return order[np.where(group[order], m - 0.5 - indices, indices).argsort(kind="stable")]

    def _with_free_search(
        self, making: Steps[OrderIndividual], share: float
    ) -> Steps[OrderIndividual]:
        """Also search without the rules, and suggest its best layout and the mirror image.
        `share` of the work counts for the present way to make a child."""
        while True:
            try:
                work = next(making)
            except StopIteration as end:
                return end.value
            self._work[self._way] += work * share
            yield work
            yield from self._search_freely(work)

    def _search_freely(self, work: int) -> Iterator[int]:
        if not (free := self._free):
            return
        least = _NEARLY_FREE * free.run.cost * float(free.unit / self._scale.unit)
        self._owed += work * (1.0 if self._run.cost <= least else 0.1)
        while self._owed > STEP:
            free.run.work = STEP
            while free.run.work > 0:
                free.advance()
            self._owed -= STEP - free.run.work
            yield STEP - int(free.run.work)
        if free.run.cost < self._free_cost:
            self._free_cost, order = free.run.cost, np.array(free.best().order)
            self._suggested[-2:] = order, order[::-1]

    def _items(self, starts: np.ndarray) -> np.ndarray:
        """The items' order, given the facilities' starts."""
        return np.concatenate([starts, self._spans]).argsort(kind="stable")

    def _with_spans(self, facilities: np.ndarray) -> np.ndarray:
        lengths = self._model.lengths[facilities]
        return self._items((lengths.cumsum() - lengths)[facilities.argsort()])

    def _relaxed(
        self, order: np.ndarray, multipliers: np.ndarray | float, temperature: float, sweeps: int
    ) -> Steps[OrderIndividual]:
        """Anneal with the rules relaxed, then repair what they still lack."""
        plan = self._relaxation.plan
        self._relaxation.multipliers[:] = multipliers
        plan.sweeps, plan.descents, plan.temperature = sweeps, _DESCENTS, temperature * self._unit
        plan.cooling = cooling(temperature, _LAST_RELAXED, sweeps)
        plan.stiffness = _STIFFNESS * self._unit * (1 + 3 * self.random.random_sample())
        self._load(order)
        yield from until(self._relax, plan, lambda: not plan.descents)
        trials = 300 + 50 * len(self._model.limits.a)
        repair = _REPAIR * (1 + 4 * self.random.random_sample())
        return (yield from self._annealed(self._layout.order, repair, trials, near_rules=True))

    def _annealed(
        self, order: np.ndarray, temperature: float, trials: int, near_rules: bool = False
    ) -> Steps[OrderIndividual]:
        """Anneal on the true cost."""
        state, plan, m = self._metropolis, self._metropolis.plan, self._model.m
        self._load(order)
        rounds = trials // ROUND + 1 if m > 1 else 0
        plan.rounds, plan.temperature, plan.best_excess = rounds, temperature * self._unit, np.inf
        plan.cooling = cooling(temperature, _LAST_TRUE, rounds)
        plan.focus, plan.reaches = (85, 3) if near_rules else (25, max((m - 1).bit_length() - 1, 1))
        # A gap costs about m / 4 times as much as a shift by the same length.
        share = self.random.random_sample()
        state.weights[:] = plan.weight * (1 + share * share * m / 4)
        for _ in range(4):
            yield from until(self._anneal, plan, lambda: not plan.rounds)
            if plan.best_excess == 0:
                break
            plan.rounds, plan.cooling, plan.focus = min(rounds, 60), 1.0, 85
        return (yield from self._offered(state.best_order))

    def _load(self, order: np.ndarray) -> None:
        self._layout.order[:] = order
        self._evaluate()
        self._run.evaluations += 1

    def _offered(self, order: np.ndarray) -> Steps[OrderIndividual]:
        self._load(order)
        layout, result, n, m = self._layout, self._evaluation.result, self._model.n, self._model.m
        if result.excess == 0:
            centres = layout.starts[:n] + self._scale.model.halves
            self._run.offer(self._scale, np.zeros(n, int), centres, result.cost)
        lengths, starts, cuts = (
            self._model.lengths[layout.order],
            layout.starts[layout.order],
            layout.cuts[:m],
        )
        costs = lengths * cuts / 2
        costs[:-1] += lengths[:-1] * cuts[1:] / 2
        costs[1:] += (np.diff(starts) - lengths[:-1]) * cuts[1:]
        arrays = (
            layout.order.copy(),
            layout.indices[:m].copy(),
            costs,
            self._relaxation.multipliers.copy(),
        )
        individual = OrderIndividual((float(result.excess), float(result.cost)), *arrays)
        yield 30_000 + m * m
        return individual
