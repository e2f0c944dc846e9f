"""Multi-start simulated annealing, with its schedule fitted to the budget."""

import numpy as np

from adep_cli.core.anneal import MOVES, advance, new_state
from adep_cli.core.runtime.jit import bind
from adep_cli.problem.instance import Instance
from adep_cli.problem.placement import Placement
from adep_cli.solvers.algorithm import Algorithm
from adep_cli.solvers.model import Scale, prepare
from adep_cli.solvers.search import ENDLESS, Search
from adep_cli.solvers.steps import Progress, Steps

_FIRST_SWEEPS, _MOST_SWEEPS = 100, 100_000  # of a start under conditions


def start(instance: Instance, algorithm: Algorithm, seed: int, first: Placement | None) -> Search:
    if instance.conditions:
        return _start_under_conditions(Scale(instance), algorithm, seed, first)
    plant, unit = prepare(instance)
    n, generations = plant.n, int(algorithm.number("generations", ENDLESS))
    state = new_state(plant, generations, seed, np.array(first.order) if first else None)
    run = state.run
    # Under a budget, larger instances gain more from longer starts than from further ones.
    wanted = MOVES * n * max(1.0, n / 100) ** 3 if generations == ENDLESS else MOVES * n
    evaluations = algorithm.number("evaluations", ENDLESS)

    def fit(moves: float) -> None:
        """Divide the remaining moves between this start and the whole starts that fit."""
        to_come = max(run.to_come, 1) if run.evaluations else run.temperatures
        moves = min(moves, max(0.98 * evaluations - run.evaluations, 0)) + run.tried
        starts = max(int((moves / wanted - to_come) / run.temperatures), 0)
        fitted = moves / (to_come + starts * run.temperatures)
        run.moves = int(fitted if generations == ENDLESS else min(fitted, wanted))

    def pace(done: float, left: float) -> None:
        descent = min(20 * n * n, 0.5 * (done + left))
        fit(max(0.98 * left - descent, 0) * run.evaluations / done)

    if evaluations < ENDLESS:
        # The end of each temperature takes one more evaluation.
        fit(0.98 * evaluations - run.temperatures)
        run.moves = max(run.moves, 1)
    return Search(
        advance=bind(advance, plant, state),
        run=run,
        best=lambda: Placement(state.search.best[:n].tolist()),
        ending=lambda: "generations",
        progress=lambda: run.generations / generations,
        pace=pace,
        unit=unit,
        evaluation_work=max(min(n * n // 64, 40), 1),
    )


def _start_under_conditions(
    scale: Scale, algorithm: Algorithm, seed: int, first: Placement | None
) -> Search:
    """With the annealer of `memetic` for rows. A generation is one sweep. Each start is twice as
    long as the one before, and the last one takes all that is left of a budget."""
    from adep_cli.core.rows.anneal import MOVES as SWEEP_MOVES
    from adep_cli.solvers.feasibility import Feasibility
    from adep_cli.solvers.memetic.drafts import Draft
    from adep_cli.solvers.memetic.rows import Improver

    run, generations = Progress(), int(algorithm.number("generations", ENDLESS))
    budget = in_time = algorithm.number("evaluations", np.inf)
    feasibility, improver = Feasibility(scale, algorithm), Improver(scale, seed, run, budget)

    def pace(done: float, left: float) -> None:
        nonlocal in_time
        if run.generations:
            in_time = run.evaluations * (1 + 0.9 * left / done)

    def fitted(sweeps: int) -> int:
        left = (min(budget, in_time) - run.evaluations) / (SWEEP_MOVES * scale.instance.n)
        sweeps = max(int(left), 1) if left < 3 * sweeps else sweeps
        return min(sweeps, generations - run.generations)

    def steps() -> Steps[None]:
        draft = Draft(*scale.positions(first)) if first else improver.first_draft()
        sweeps, failed = _FIRST_SWEEPS, False
        yield from improver.improved(draft, 0, improver.random_heat)
        while (sweeps := fitted(sweeps)) > 0:
            found = yield from improver.improved(draft, sweeps, improver.random_heat, strict=failed)
            run.generations += sweeps
            run.restarts += run.generations < generations
            # After a start that ends with a broken rule, the next does not leave the rules.
            failed = bool(found.rank[0]) and not failed
            draft, sweeps = improver.first_draft(), min(2 * sweeps, _MOST_SWEEPS)
        if run.cost == np.inf:
            yield from feasibility.decide(Progress())

    return run.as_search(
        steps(),
        scale.unit,
        ending=lambda: "generations",
        progress=lambda: run.generations / generations,
        pace=pace,
        no_layout=feasibility.no_layout,
    )
