"""The memetic search for one row under rules, and its defaults for an instance's size."""

import math
from collections.abc import Iterator

import numpy as np

from adep_cli.errors import AdepError, option
from adep_cli.problem.instance import Instance
from adep_cli.problem.placement import Placement
from adep_cli.solvers.algorithm import Algorithm
from adep_cli.solvers.plain import memetic as plain_memetic
from adep_cli.solvers.preparation import prepare
from adep_cli.solvers.rules.conflicts import none_found
from adep_cli.solvers.rules.evolution.improvement import Improver
from adep_cli.solvers.rules.evolution.population import Population, Settings
from adep_cli.solvers.rules.limits import visited_slots
from adep_cli.solvers.rules.model import build_model, flows_of
from adep_cli.solvers.rules.proof import Proof, explain, places_or_conflict, witness_or_conflict
from adep_cli.solvers.rules.run import STEP, Run
from adep_cli.solvers.rules.scaling import scale
from adep_cli.solvers.search import Search
from adep_cli.solvers.settings import AUTO

_MOST_DECIDED = 20  # facilities up to which branching decides whether a layout exists ...
_DECIDING_WORK = 2 * 10**9  # ... if this is enough
_LEAST_FOR_FREE_SEARCH = 31  # facilities
_NEARLY_FREE = 1.003  # rules that cost less than this factor leave the free search half of the work


def start(
    instance: Instance, algorithm: Algorithm, seed: int, first: Placement | None = None
) -> Search:
    problem, conditions, n = scale(instance), instance.conditions, instance.n
    places = places_or_conflict(conditions, problem)
    witness = witness_or_conflict(conditions, problem, places)
    flows, unit = flows_of(instance, problem)
    model, run = build_model(problem, flows), Run(problem)
    # A child takes about n² steps, and more under a limit on moves.
    idle = min(30 * n, 120_000 // n) // (3 if problem.max_moves < n else 1)
    least = 400 if n <= 30 else 150
    stall = max(least, idle) if algorithm.values["stall"] == AUTO else math.inf
    settings = Settings(
        stall=algorithm.number("stall", stall),
        generations=algorithm.number("generations", math.inf),
        size=int(algorithm.number("population", 8)),
        largest=int(algorithm.number("population", 48)),
        algebraic=float(algorithm.values["algebraic"]),
    )
    population, proof = Population(Improver(run, model, seed), settings, first), None

    def help_if_none_found() -> Iterator[int]:
        nonlocal proof
        if run.cost == math.inf and witness:
            population.suggested.append(_order_with(witness, n))
        if run.cost == math.inf and n <= _MOST_DECIDED and proof is None:
            proof = Proof(problem, model, places, visited_slots(n, conditions))
            yield from proof.steps(run, _DECIDING_WORK)
            run.finished = int(proof.complete and run.cost == math.inf)

    def no_layout() -> AdepError:
        if proof and proof.complete:
            return explain(conditions, problem)
        return none_found(f"Give a longer {option('time_limit')} or another {option('seed')}")

    def counted_steps() -> Iterator[int]:
        for work in population.steps():
            run.generations, run.restarts = population.generations, population.restarts
            yield work

    population.after_drawing, steps = help_if_none_found, counted_steps()
    if n >= _LEAST_FOR_FREE_SEARCH and 2 * problem.max_moves > n:
        plant, free_unit = prepare(instance)
        free = plain_memetic.start(plant, Algorithm("memetic", {"stall": "none"}), seed)
        steps = _with_free_search(steps, population, run, free, float(2 * free_unit / unit))
    return run.as_search(
        steps,
        unit,
        ending=lambda: "generations" if run.generations >= settings.generations else "stalled",
        progress=lambda: population.progress,
        no_layout=no_layout,
    )


def _with_free_search(
    steps: Iterator[int], population: Population, run: Run, free: Search, factor: float
) -> Iterator[int]:
    """Also search without the rules, and suggest that search's best layout and its mirror image.

    Where the rules cost little, the best layout is near one of them, and that search is faster.
    `factor` converts its cost to the run's.
    """
    owed, suggested = 0.0, math.inf
    for work in steps:
        yield work
        owed += work * (1.0 if run.cost <= _NEARLY_FREE * factor * free.run.cost else 0.1)
        while owed > STEP:
            free.run.work = STEP
            while free.run.work > 0:
                free.advance()
            owed -= STEP - free.run.work
            yield STEP - int(free.run.work)
        if free.run.cost < suggested:
            suggested, order = free.run.cost, np.array(free.best().order)
            population.suggested[-2:] = order, order[::-1]


def _order_with(places: dict[int, int], n: int) -> np.ndarray:
    """An order in which these facilities have these places."""
    order = np.full(n, -1)
    order[list(places.values())] = list(places)
    order[order < 0] = [facility for facility in range(n) if facility not in places]
    return order
