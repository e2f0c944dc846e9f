"""The exact solver."""

import numpy as np

from adep_cli.core.exact import advance, new_state
from adep_cli.core.plant import Plant
from adep_cli.core.runtime.jit import bind
from adep_cli.problem.placement import Placement
from adep_cli.solvers.algorithm import Algorithm
from adep_cli.solvers.search import Search


def start(plant: Plant, algorithm: Algorithm, seed: int, first: np.ndarray | None = None) -> Search:
    state = new_state(plant, seed, first)
    return Search(
        advance=bind(advance, plant, state),
        run=state.run,
        best=lambda: Placement(state.best[: plant.n].tolist()),
        ending=lambda: "optimal",
        progress=lambda: state.run.subset / 2**plant.n,
        evaluation_work=plant.n,
    )
