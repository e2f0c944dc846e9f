"""ADEP, the paper's algorithm, in any of its configurations."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from adep_cli.core.adep.diversity import noted_points
from adep_cli.core.adep.search import Config, advance, new_state
from adep_cli.core.adep.single_row import SingleRow, new_single_row
from adep_cli.core.runtime.jit import bind
from adep_cli.problem.instance import Instance
from adep_cli.problem.placement import Placement
from adep_cli.solvers.algorithm import Algorithm
from adep_cli.solvers.model import prepare
from adep_cli.solvers.names import LEVELS, parts_of
from adep_cli.solvers.search import ENDLESS, Search


def start(instance: Instance, algorithm: Algorithm, seed: int, first: Placement | None) -> Search:
    if instance.conditions:
        from adep_cli.solvers.decoded import start_decoded

        return start_decoded(
            instance, partial(adep_search, algorithm=algorithm, seed=seed), algorithm, first
        )
    plant, unit = prepare(instance)
    order = np.array(first.order) if first else None
    return replace(adep_search(new_single_row(plant), algorithm, seed, order), unit=unit)


def adep_search(
    problem: Any,
    algorithm: Algorithm,
    seed: int,
    first: np.ndarray | None = None,
    evaluation_work: int = 0,
) -> Search:
    """ADEP on any problem of `core/adep/objective.py`; `Search.best` has the best permutation.

    `evaluation_work` is the time of one evaluation, in about nanoseconds.
    """
    parts, local_search = parts_of(algorithm.name)
    operators: dict[str, Any] = {part: LEVELS[part][level] for part, level in parts.items()}
    config = Config(
        **operators,
        local_search=local_search,
        restart_after=int(algorithm.values["restart_after"]),
        f_min=float(algorithm.values["f_min"]),
    )
    n, state = problem.n, new_state(problem.n, int(algorithm.values["population"]), seed, first)
    generations = int(algorithm.number("generations", ENDLESS))
    evaluations = int(algorithm.number("evaluations", ENDLESS))
    # The final local search takes up to 2n moves. Only the SRFLP's finds them without evaluations.
    final_evaluations = 2 * n**3 if local_search and not isinstance(problem, SingleRow) else 0
    evolving = evaluations - min(final_evaluations, evaluations // 2)
    run = state.run
    run.last_generation, run.last_evaluation = generations, evolving
    run.most_evaluations, run.evaluation_work = evaluations, evaluation_work
    step, polished = bind(advance, problem, config, state), -math.inf

    def advance_to_the_budget() -> None:
        """What the final local search leaves of the budget goes to further evolution, in which
        each new best gets its local search at once."""
        nonlocal polished
        step()
        if (
            run.finished
            and run.generations < generations
            and run.evaluations < run.most_evaluations
        ):
            run.finished, run.closing, run.last_evaluation = 0, 0, evaluations
            polished = float(run.cost)
        elif run.cost < polished:
            run.last_evaluation = run.evaluations

    def pace(done: float, left: float) -> None:
        """Leave time for the final local search, but half the run at most."""
        needed = final_evaluations * (100 + n + int(run.evaluation_work)) or 2 * n**3
        for_evolution = done + left - local_search * min(needed, (done + left) / 2)
        run.share = max(run.share, done / for_evolution)
        if local_search and done >= for_evolution and not run.closing and polished == -math.inf:
            run.last_evaluation = 0

    def ending() -> str:
        if run.generations >= generations:
            return "generations"
        return "evaluations" if run.last_evaluation else "time"

    return Search(
        advance=advance_to_the_budget if final_evaluations else step,
        run=run,
        best=lambda: Placement(state.population.layouts[run.best, :n].tolist()),
        ending=ending,
        progress=lambda: run.generations / generations,
        pace=pace,
        diversity=lambda: noted_points(state.diversity, int(run.generations)),
        own_limits=("evaluations",),
    )
