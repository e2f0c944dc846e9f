"""Multi-start simulated annealing, with its schedule fitted to the budget."""

import numpy as np

from adep_cli.core.anneal import MOVES, advance, new_state
from adep_cli.core.plant import Plant
from adep_cli.core.runtime.jit import bind
from adep_cli.problem.placement import Placement
from adep_cli.solvers.algorithm import Algorithm
from adep_cli.solvers.search import ENDLESS, Search


def start(plant: Plant, algorithm: Algorithm, seed: int, first: np.ndarray | None = None) -> Search:
    n, generations = plant.n, int(algorithm.number("generations", ENDLESS))
    state = new_state(plant, generations, seed, first)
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
        evaluation_work=max(min(n * n // 64, 40), 1),
    )
