"""The memetic search for one row with no conditions. Its whole loop is a compiled kernel, since a
child takes only microseconds."""

import math
from collections.abc import Iterator

import numpy as np

from adep_cli.core.memetic.search import bind_advance
from adep_cli.core.memetic.state import MemeticConfig, new_state
from adep_cli.core.plant import Plant, with_narrow_flows
from adep_cli.problem.instance import Instance
from adep_cli.problem.placement import Placement
from adep_cli.solvers.algorithm import Algorithm
from adep_cli.solvers.memetic.evolve import limits_of
from adep_cli.solvers.model import prepare
from adep_cli.solvers.search import ENDLESS, Search
from adep_cli.solvers.steps import STEP, Progress

_LARGE = 150  # facilities


def start_dense(
    instance: Instance, algorithm: Algorithm, seed: int, first: Placement | None
) -> Search:
    plant, unit = prepare(instance)
    n, plant = plant.n, with_narrow_flows(plant)
    sweeps, most_sweeps = _sweeps(plant)
    alike = n > _LARGE and _are_alike(plant)
    if alike:
        sweeps = max(sweeps, min(3 * n // 2, 1000))
    config = MemeticConfig(
        int(algorithm.number("population", 16 if n > _LARGE and sweeps < 100 else 8)),
        int(algorithm.number("population", 64)),
        sweeps,
        max(sweeps, most_sweeps, 2 * sweeps * alike),
        float(algorithm.values["algebraic"]),
        # A child takes about n² steps, so a large instance stops after fewer that do not improve.
        *limits_of(algorithm, max(500, min(n * n, 1_500_000 // n))),
    )
    if n > _LARGE:
        config = config._replace(patience=10)
    if alike:
        config = config._replace(insertion_share=0.4, last_temperature=0.005)
    state = new_state(plant, config, seed, np.array(first.order) if first else None)
    run = state.run
    return Search(
        advance=bind_advance(plant, config, state),
        run=run,
        best=lambda: Placement(state.search.best[:n].tolist()),
        ending=lambda: "generations" if run.generations >= config.generations else "stalled",
        progress=lambda: run.generations / min(config.generations, run.improved + config.stall),
        unit=unit,
        evaluation_work=n,
    )


def _sweeps(plant: Plant) -> tuple[int, int]:
    """For an individual of the first population, and at most. With few flows there are many local
    optima, so long annealing helps more than recombination."""
    density = max(int(np.count_nonzero(plant.flows)), 1) / plant.n**2
    sweeps = int(max(20, min(10 / density, 2 * plant.n, 1000)))
    return sweeps, max(sweeps, int(plant.n * min(1 / density, 8)))


def _are_alike(plant: Plant) -> bool:
    """Whether all facilities have about the same flow for their length.

    Then nothing fixes their distances from the middle, and annealing their sides gains little.
    """
    ratios = plant.flows.sum(axis=1, dtype=float) / plant.lengths[: plant.n]
    return bool(ratios.std() < 0.2 * ratios.mean())


class GoodOrders:
    """Short runs, whose populations a search in several rows starts from."""

    def __init__(self, instance: Instance, algebraic: float) -> None:
        self._plant = with_narrow_flows(prepare(instance)[0])
        n, size = instance.n, 16 if instance.n > _LARGE else 8
        stall = max(20, min(n * n // 100, 300_000 // n))
        self._config = MemeticConfig(size, size, *_sweeps(self._plant), algebraic, ENDLESS, stall)
        self._state = new_state(self._plant, self._config, 0)
        bind_advance(self._plant, self._config, self._state)  # before the run's clock starts

    def search(self, seed: int, run: Progress) -> Iterator[tuple[int, np.ndarray | None]]:
        """The work of each step, and now and then a new best order."""
        self._state = new_state(self._plant, self._config, seed)
        advance, own = bind_advance(self._plant, self._config, self._state), self._state.run
        spent, shown, cost = 0, 0, math.inf
        while not own.finished:
            evaluations, own.work = own.evaluations, STEP
            advance()
            spent += STEP - int(own.work)
            run.evaluations += int(own.evaluations - evaluations)
            is_new = own.cost < cost and spent > 1.25 * shown
            shown, cost = (spent, float(own.cost)) if is_new else (shown, cost)
            yield STEP - int(own.work), self._best() if is_new else None

    def population(self) -> list[np.ndarray]:
        """The best order, then the others of the last population, cheapest first."""
        pool, own = self._state.pool, self._state.run
        slots = np.argsort(pool.costs[: self._config.size], kind="stable")
        others = [pool.layouts[k, : self._plant.n] for k in slots if pool.costs[k] > own.cost]
        return [self._best(), *others]

    def _best(self) -> np.ndarray:
        return self._state.search.best[: self._plant.n].copy()
