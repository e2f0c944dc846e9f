"""`exact`: a file for each method. They are imported late, since `limits` must not load Numba."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Protocol

from adep_cli.errors import option, warn
from adep_cli.problem.outline import Outline
from adep_cli.solvers.exact import limits, sweep

if TYPE_CHECKING:
    from adep_cli.core.model import Model
    from adep_cli.problem.conditions import Conditions
    from adep_cli.problem.instance import Instance
    from adep_cli.problem.placement import Placement
    from adep_cli.solvers.algorithm import Algorithm
    from adep_cli.solvers.model import Scale
    from adep_cli.solvers.search import Search
    from adep_cli.solvers.steps import Progress, Steps

MOST_BRANCHING = 40 * 10**9  # work in one row, unless the run has a budget: one or two minutes
_QUICK = 0.05  # seconds; a longer proof is accompanied by a search for a good layout
_SEARCH_SHARE = 0.04  # of the proof's estimated time before it, and of its work during it
_FIRST_SEARCH = 0.3  # seconds at most


class ExactMethod(Protocol):
    @property
    def complete(self) -> bool: ...
    @property
    def progress(self) -> float: ...
    def steps(self, run: Progress, most_work: float) -> Iterator[int]:
        """Look for layouts that cost less than the run's. `most_work` limits the branching."""


def proof_of(scale: Scale | None, model: Model, conditions: Conditions) -> ExactMethod:
    """Without a scale, it only lowers the run's `lowest`."""
    if limits.is_one_order(model.n, conditions):
        from adep_cli.solvers.exact.one_row import OrderProof

        return OrderProof(scale, model, limits.visited_slots(model.n, conditions))
    from adep_cli.solvers.exact.rows import RowsProof

    return RowsProof(scale, model)


def start(instance: Instance, algorithm: Algorithm, seed: int, first: Placement | None) -> Search:
    if not instance.conditions:
        from adep_cli.solvers.exact.subsets import start_subsets

        return start_subsets(instance, seed, first)
    if limits.uses_sweep(Outline.of(instance)):
        return sweep.start(instance, algorithm, seed, first)
    return _start_branching(instance, algorithm, seed, first)


def _start_branching(
    instance: Instance, algorithm: Algorithm, seed: int, first: Placement | None
) -> Search:
    from adep_cli.solvers.algorithm import Algorithm
    from adep_cli.solvers.feasibility import Feasibility
    from adep_cli.solvers.memetic import evolve, under_conditions
    from adep_cli.solvers.model import Scale
    from adep_cli.solvers.steps import Progress

    n, conditions, scale, run = instance.n, instance.conditions, Scale(instance), Progress()
    feasibility, seconds = Feasibility(scale, algorithm), limits.branching_seconds(n, conditions)
    proof, in_one_order = (
        proof_of(scale, scale.model, conditions),
        limits.is_one_order(n, conditions),
    )
    # A good layout shortens the branching, and is the result of a run that is stopped early.
    search: Iterator[int] = iter(())
    if seconds > _QUICK:
        search = evolve(*under_conditions(scale, Algorithm("memetic"), seed, first, run), run)

    def searched(owed: float) -> Steps[float]:
        while owed > 0 and not proof.complete and (work := next(search, 0)):
            owed -= work
            yield work
        return owed

    def is_optimal() -> bool:
        return proof.complete and not run.rejected and scale.hides_nothing(run.lowest)

    def steps() -> Steps[None]:
        owed = yield from searched(1e9 * min(_SEARCH_SHARE * seconds, _FIRST_SEARCH))
        if seconds > _QUICK and run.cost == math.inf and feasibility.test():
            return
        is_bounded = in_one_order and not algorithm.has_budget
        for work in proof.steps(run, MOST_BRANCHING if is_bounded else math.inf):
            yield work
            owed = yield from searched(owed + _SEARCH_SHARE * work)
        if run.cost == math.inf:
            feasibility.proven = proof.complete and not run.rejected
        elif not proof.complete:
            warn(
                f"exact could not prove the optimum of {n} facilities under these rules, and gives "
                f"the best layout that it found. With {option('time_limit')} it searches on."
            )
        elif not is_optimal():
            warn(
                "these numbers differ too much in size to be compared exactly, so the best layout "
                "that exact found is not proven optimal."
            )

    steady = in_one_order and not limits.needs_branching(n, conditions)
    return run.as_search(
        steps(),
        scale.unit,
        ending=lambda: "optimal" if is_optimal() else "stalled",
        progress=lambda: proof.progress if steady or not in_one_order else 0.0,
        steady=steady,
        no_layout=feasibility.no_layout,
    )
