"""The memetic algorithm: recombine, improve, and select by crowding. A generation is one child."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np

from adep_cli.solvers.algorithm import Algorithm
from adep_cli.solvers.search import ENDLESS
from adep_cli.solvers.settings import AUTO
from adep_cli.solvers.steps import Progress, Steps


class Individual(Protocol):
    @property
    def rank(self) -> tuple[float, float]:
        """How far it is from obeying the conditions, and its cost. Lower is better."""


class Operators(Protocol):
    """They offer each layout that they make to the run."""

    random: np.random.RandomState  # its stream is the same in every NumPy

    def new(self, slot: int) -> Steps[Any]: ...
    def child(self, a: Any, b: Any) -> Steps[Any]: ...
    def distance(self, a: Any, b: Any) -> float: ...
    def mixed(self, child: Any, nearest: Any) -> Steps[Any]:
        """The child with those pieces of its nearest rival that are cheaper than its own."""


class Schedule(NamedTuple):
    generations: int
    stall: int  # generations without a better layout
    size: int  # of the first population
    grow: Callable[[int], int]  # the size after a restart
    patience: int  # idle generations for each individual, until the population has stalled
    elite_patience: int = 0  # the same, while the best layout so far is every child's parent

    def end(self, run: Progress) -> int:
        """The last generation, unless a better layout is found."""
        return min(self.generations, run.improved + self.stall)


def limits_of(algorithm: Algorithm, auto_stall: int) -> tuple[int, int]:
    """The settings `generations` and `stall`."""
    stall = auto_stall if algorithm.values["stall"] == AUTO else ENDLESS
    return int(algorithm.number("generations", ENDLESS)), int(algorithm.number("stall", stall))


def evolve(operators: Operators, schedule: Schedule, run: Progress) -> Steps[None]:
    size, random, best = schedule.size, operators.random, None
    while True:
        population: list[Individual] = []
        for slot in range(size):
            population.append((yield from operators.new(slot)))
        for elite, patience in ((False, schedule.patience), (True, schedule.elite_patience)):
            ranks, idle = [member.rank for member in population], 0
            if elite and best and best.rank < min(ranks):
                population[ranks.index(max(ranks))] = best
            while idle < patience * size:
                ranks = [member.rank for member in population]
                leader = ranks.index(min(ranks))
                if best is None or ranks[leader] < best.rank:
                    best = population[leader]
                    if best.rank[0]:  # coming nearer to the conditions is progress too
                        run.improved = run.generations
                a = leader if elite else random.randint(size)
                b = (a + 1 + random.randint(size - 1)) % size
                child = yield from operators.child(population[a], population[b])
                distances = [operators.distance(child, member) for member in population]
                nearest = distances.index(min(distances))
                run.generations += 1
                child = yield from operators.mixed(child, population[nearest])
                if child.rank < ranks[nearest]:
                    population[nearest] = child
                idle = 0 if child.rank < ranks[leader] else idle + 1
                if run.generations >= schedule.end(run):
                    return
        size, run.restarts = schedule.grow(size), run.restarts + 1
