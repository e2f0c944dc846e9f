"""The memetic search in several rows, and its defaults for an instance's size."""

from adep_cli.core.rows.memetic import Config, Memetic
from adep_cli.problem.instance import Instance
from adep_cli.problem.placement import Placement
from adep_cli.solvers.algorithm import Algorithm
from adep_cli.solvers.rows.feasibility import Feasibility
from adep_cli.solvers.rows.scaling import Scaled
from adep_cli.solvers.search import ENDLESS, Search
from adep_cli.solvers.settings import AUTO


def start(problem: Instance, algorithm: Algorithm, seed: int, first: Placement | None) -> Search:
    n, scaled, feasibility = problem.n, Scaled(problem), Feasibility(problem)
    # A child takes about n² to make, so a large instance is given fewer idle ones.
    stall = max(20, min(200 + 15 * n, 60_000 // n))
    stall = stall if algorithm.values["stall"] == AUTO else ENDLESS
    config = Config(
        size=int(algorithm.number("population", 8)),
        largest=int(algorithm.number("population", 32)),
        sweeps=30,
        algebraic=float(algorithm.values["algebraic"]),
        generations=int(algorithm.number("generations", ENDLESS)),
        stall=int(algorithm.number("stall", stall)),
        cost=scaled.cost,
        impossible=feasibility.impossible,
    )
    search = Memetic(scaled.plant, config, seed, scaled.positions(first) if first else None)
    run = search.run

    def placement() -> Placement:
        return scaled.placement(search.best.rows, search.best.centres)

    return Search(
        advance=search.advance,
        run=run,
        best=placement,
        ending=lambda: "generations" if run.generations >= config.generations else "stalled",
        progress=lambda: run.generations / min(config.generations, run.improved + config.stall),
        unit=scaled.unit,
        no_layout=feasibility.error if problem.conditions.rules else None,
        close=search.close,
    )
