"""`exact` in one row with no conditions: the dynamic programme over subsets."""

import numpy as np

from adep_cli.core.exact import advance, new_state
from adep_cli.core.runtime.jit import bind
from adep_cli.problem.instance import Instance
from adep_cli.problem.placement import Placement
from adep_cli.solvers.model import prepare
from adep_cli.solvers.search import Search


def start_subsets(instance: Instance, seed: int, first: Placement | None) -> Search:
    plant, unit = prepare(instance)
    state = new_state(plant, seed, np.array(first.order) if first else None)
    return Search(
        advance=bind(advance, plant, state),
        run=state.run,
        best=lambda: Placement(state.best[: plant.n].tolist()),
        ending=lambda: "optimal",
        progress=lambda: state.run.subset / 2**plant.n,
        unit=unit,
        evaluation_work=plant.n,
    )
