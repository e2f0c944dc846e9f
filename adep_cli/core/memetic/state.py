"""The settings and the whole state of a dense memetic search."""

from typing import Any, NamedTuple

import numpy as np

from adep_cli.core.adep.scratch import Scratch, new_scratch
from adep_cli.core.local_search.descent import (
    LocalSearch,
    new_local_search,
)
from adep_cli.core.local_search.screening import new_screen
from adep_cli.core.memetic.recombination import (
    Pool,
    new_pool,
)
from adep_cli.core.memetic.sides import Sides, new_sides
from adep_cli.core.plant import Plant
from adep_cli.core.runtime.arrays import record


class MemeticConfig(NamedTuple):
    size: int  # of the first population
    largest: int
    first_sweeps: int  # for which each of its layouts is annealed
    most_sweeps: int
    algebraic: float  # the share of children made by the algebraic mutation
    generations: int
    stall: int
    patience: int = 20  # idle generations for each individual, until the population has stalled
    insertion_share: float = 0.15  # of children, annealed by insertions
    last_temperature: float = 0.001  # of such annealing


class MemeticState(NamedTuple):
    pool: Pool  # the population; its last two slots hold the best child so far, and the child
    search: LocalSearch
    screen: np.ndarray
    sides: Sides
    scratch: Scratch
    run: Any


def new_state(
    plant: Plant, config: MemeticConfig, seed: int, start: np.ndarray | None = None
) -> MemeticState:
    """`start`, an order of facility indices, is the first individual in place of a random one."""
    run = record(
        work=0,
        cost=np.inf,
        generations=0,
        evaluations=0,
        restarts=0,
        finished=0,
        improved=0,  # the generation that last lowered `cost`
        members=config.size,  # of the population
        drawn=0,  # candidates for the population since the last restart
        lowest=np.inf,  # cost since then
        idle=0,  # generations since that fell
        elite=-1,  # the slot of the run's best layout while it is every child's parent, else -1
        first_sweeps=config.first_sweeps,
        has_start=int(start is not None),  # until the start layout has been used
        busy=0,  # with a child
        sweeps=0,  # of its annealing, still to come
        width=0,  # of the bands while it is its sides that are annealed, else 0
        begun=0,  # with its insertions
        windows=0,  # still to be solved
        temperature=0.0,
        cooling=0.0,
        worst=np.inf,  # cost in the population, while the individual is a child
        round_cost=np.inf,  # at the descent's last thorough sweep
    )
    pool = new_pool(config.largest + 2, plant.n)
    pool.costs[-2] = np.inf
    search = new_local_search(plant, seed, start)
    real = search.working.lengths.dtype
    screen, sides = new_screen(plant, real), new_sides(plant.n, real)
    return MemeticState(pool, search, screen, sides, new_scratch(plant.n), run)
