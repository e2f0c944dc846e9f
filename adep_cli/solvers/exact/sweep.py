"""`exact` in two rows with no aisle and no rules, by the sweep over subsets.

The estimates do not import Numba. They fit random dense flows; most others need less.
"""

import importlib
import math
from collections.abc import Generator, Iterator
from contextlib import closing
from decimal import Decimal
from typing import Any

import numpy as np

from adep_cli.errors import option, warn
from adep_cli.problem.check import violations
from adep_cli.problem.cost import Whole, as_whole
from adep_cli.problem.decimals import UNROUNDED
from adep_cli.problem.instance import Instance
from adep_cli.problem.outline import Outline
from adep_cli.problem.placement import Placement
from adep_cli.solvers.algorithm import Algorithm
from adep_cli.solvers.host import granted_memory
from adep_cli.solvers.search import Search

_MOST_FACILITIES = 32
_MOST_LENGTH = 16_000  # in the lengths' common unit; twice that fits in 16 bits
_MOST_STATES = 5e8  # by the estimate
_STATE_BYTES = 20  # with a share of its subset's
_MEMETIC_FROM = 0.05  # seconds; a shorter sweep does not gain from a good first layout


def applies(problem: Outline) -> bool:
    """Whether the problem is of the right kind, whatever its size."""
    asked = problem.conditions
    is_free = not (asked.aisle or asked.restricts) and asked.clearances is None
    return asked.rows == 2 and is_free and bool(problem.lengths)


def seconds(problem: Outline) -> float:
    """Infinite if the problem is refused."""
    if problem.n > _most_facilities(problem):
        return math.inf
    return 4e-8 * 2**problem.n + 3e-7 * _states(problem, problem.n)


def memory(problem: Outline) -> float:
    n = min(problem.n, _MOST_FACILITIES)
    return _table_bytes(n) + _STATE_BYTES * _states(problem, n)


def refusal(problem: Outline, otherwise: int = 0) -> str | None:
    """`otherwise` is the most facilities that another method takes."""
    most = max(_most_facilities(problem), otherwise)
    if problem.n <= most:
        return None
    kind = "2 rows and gaps" if problem.conditions.gaps else "2 rows"
    remedy = "Use"
    if problem.n <= _MOST_FACILITIES:
        kind += f", and a longest length of {max(problem.lengths):,} times the lengths' common unit"
        remedy = "Round the lengths to fewer digits, or use"
    return (
        f"with {kind}, exact can prove the optimum for at most {most} facilities, and there are "
        f"{problem.n}. {remedy} {option('algorithm', 'memetic')}."
    )


def _most_facilities(problem: Outline) -> int:
    if max(problem.lengths) > _MOST_LENGTH:
        return 0
    return max(n for n in range(_MOST_FACILITIES + 1) if _states(problem, n) <= _MOST_STATES)


def _states(problem: Outline, n: int) -> float:
    """The subsets that the bound leaves, times the states of each."""
    longest = max(problem.lengths)
    each = longest if problem.conditions.gaps else min(longest / 2, 2 ** (n / 4))
    return 2 ** (0.7 * n + 2) * (1 + each)


def _table_bytes(n: int) -> float:
    return 2.4 * 2**n


def start(problem: Instance, algorithm: Algorithm, seed: int, first: Placement | None) -> Search:
    proof = _Proof(problem, seed, first)
    return Search(
        advance=proof.advance,
        run=proof.run,
        best=lambda: proof.best,
        ending=lambda: proof.ending,
        progress=lambda: proof.progress,
        steady=False,
        unit=proof.unit,
        close=proof.steps.close,
    )


class _Proof:
    """A short run of `memetic`, and then the sweep for any cheaper layout."""

    def __init__(self, problem: Instance, seed: int, first: Placement | None) -> None:
        from adep_cli.core.runtime.arrays import record
        from adep_cli.core.runtime.jit import bind
        from adep_cli.core.sweep import advance, new_sweep, new_two_rows

        self._problem, outline = problem, Outline.of(problem)
        self._lengths = np.array(outline.lengths)
        self._order = np.argsort(-self._lengths, kind="stable")
        flows = as_whole(problem.flows) or Whole(problem.flows, Decimal(1))
        self._flows = flows.counts[np.ix_(self._order, self._order)].astype(float)
        self._step = UNROUNDED.divide(problem.exact_lengths[0], 2 * outline.lengths[0])
        self.unit = UNROUNDED.multiply(self._step, flows.unit)
        self.run: Any = record(
            work=0, cost=np.inf, generations=0, evaluations=0, restarts=0, finished=0
        )
        self.ending, self.progress = "optimal", 0.0
        in_turn = np.argsort(np.arange(problem.n) % 2, kind="stable")
        self._offer(Placement(in_turn, in_turn % 2 + 1))
        if first and not violations(problem, first):
            self._offer(first)

        # A run's clock starts after this, and must not count compiling.
        plant = new_two_rows(np.ones(1), np.zeros((1, 1)), False, 1.0)
        bind(advance, plant, new_sweep(plant, 1.0, 1))
        search = None
        if (effort := seconds(outline)) >= _MEMETIC_FROM:
            children = {"generations": str(math.ceil(min(100 * effort, 2000)))}
            memetic = Algorithm("memetic", children).resolved(outline)
            search = importlib.import_module(memetic.module).start(problem, memetic, seed, first)
        self.steps = self._prove(search)

    def advance(self) -> None:
        self.run.finished = next(self.steps, True) is True

    def _offer(self, layout: Placement) -> None:
        cost = float(self._problem.placement_cost(layout) / self.unit)
        if cost < self.run.cost:
            self.best, self.run.cost = layout, cost

    def _prove(self, search: Search | None) -> Generator[None, None, None]:
        if search:
            with closing(search):
                yield from self._search(search)
        if self.run.cost:
            yield from self._sweep()

    def _search(self, search: Search) -> Iterator[None]:
        while not search.run.finished:
            before, search.run.work = search.run.cost, self.run.work
            search.advance()
            self.run.work, self.run.evaluations = search.run.work, search.run.evaluations
            if search.run.cost < before:
                self._offer(search.best())
            yield

    def _sweep(self) -> Iterator[None]:
        from adep_cli.core.runtime.jit import bind
        from adep_cli.core.sweep import advance, best_centres, new_sweep, new_two_rows

        run, n, gaps = self.run, self._problem.n, self._problem.conditions.gaps
        plant = new_two_rows(self._lengths[self._order], self._flows, gaps, run.cost)
        free = 0.8 * granted_memory() - _table_bytes(n)
        # A state takes 17 bytes and a subset 20, and each state may have a subset of its own.
        room = max(free / 37, (free - 20 * 2**n) / 17)
        sweep = new_sweep(plant, run.cost, int(max(room, 1)))
        go_on = bind(advance, plant, sweep)
        sweep.run.evaluations = run.evaluations
        while True:
            sweep.run.work = run.work
            go_on()
            run.work, run.evaluations = sweep.run.work, sweep.run.evaluations
            self.progress = (sweep.run.bounded + 64 * max(sweep.run.word, 0)) / 2 ** (n + 1)
            if sweep.run.finished:
                break
            yield
        if sweep.run.best:
            self.best, run.cost = self._placement(best_centres(sweep)), sweep.run.cost
        if sweep.run.full:
            self.ending = "memory"
            warn("exact ran out of memory, so its best layout is not proven optimal.")

    def _placement(self, placed: list[tuple[int, int, int]]) -> Placement:
        rows, centres, ranks = np.array(sorted(placed)).T
        order = self._order[ranks]
        edges = centres - self._lengths[order]
        starts = [UNROUNDED.multiply(int(edge), self._step) for edge in edges - edges.min()]
        return Placement(order, rows + 1, starts if self._problem.conditions.gaps else None)
