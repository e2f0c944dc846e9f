"""`minimize`: ADEP on any cost of a permutation."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from adep_cli.errors import SettingError, option
from adep_cli.problem.objective import Cost, Objective
from adep_cli.problem.outline import Outline
from adep_cli.problem.placement import Placement
from adep_cli.solvers.registry import parse_algorithm
from adep_cli.solvers.result import Diversity, Incumbent, Result, Trace
from adep_cli.solvers.run import run_once
from adep_cli.solvers.settings import checked_seed


@dataclass(frozen=True, eq=False)
class Minimum:
    """The best permutation of 0 … n − 1 that `minimize` found, and its run.

    `trace` holds (generation, seconds, cost) for every improvement, and `diversity` holds
    (generation, the population's mean distance) at a few points, once the run has ended.
    """

    permutation: np.ndarray
    cost: float
    algorithm: str
    settings: str
    seed: int
    generations: int
    evaluations: int
    restarts: int
    stop: str
    seconds: float
    trace: Trace = field(repr=False)
    diversity: Diversity = field(default=(), repr=False)


def minimize(
    cost: Cost,
    n: int,
    algorithm: str = "C1",
    *,
    seed: int | None = None,
    start: ArrayLike | None = None,
    callback: Callable[[Minimum], object] | None = None,
    target: float | None = None,
    **settings: float | str | None,
) -> Minimum:
    """Find a permutation of 0 … n − 1 with a low `cost(permutation)`, by any variant of ADEP.

    `cost` gets an int64 array, and may be plain Python or compiled by Numba. The settings are
    `population`, `generations`, `restart_after`, `f_min`, `time_limit` and `evaluations`. The run
    also stops at a cost of `target` or less, and when `callback`, which gets each improvement,
    returns true. `start` becomes the first individual. Without a seed, a new one is drawn.
    """
    objective, named, seed = Objective(cost, n), parse_algorithm(algorithm), checked_seed(seed)
    objective.fingerprint = ""  # nothing is stored, so its data need not be hashed
    if "target" in named.given or not (
        target is None or (isinstance(target, Real) and not math.isnan(target))
    ):
        raise SettingError(f"give {option('target')} as a keyword, and as a number.")
    keywords = {key: value for key, value in settings.items() if value is not None}
    chosen = named.with_settings({**keywords, **named.given}).resolved(Outline.of(objective))
    first = None if start is None else np.asarray(start)
    if first is not None and (first.shape != (n,) or set(first.tolist()) != set(range(n))):
        raise SettingError(f"{option('start')} must hold each number from 0 to {n - 1} once.")
    trace: list[tuple[int, float, float]] = []
    stop = "callback"

    def minimum(best: Incumbent | Result, stop: str, steps: Trace) -> Minimum:
        run = chosen.name, chosen.settings, seed, best.generations, best.evaluations, best.restarts
        return Minimum(np.array(best.layout) - 1, best.cost, *run, stop, best.seconds, steps)

    def follow(best: Incumbent) -> bool:
        nonlocal stop
        trace.append((best.generations, best.seconds, best.cost))
        if callback and callback(minimum(best, "", (trace[-1],))):
            return True
        stop = "target" if target is not None and best.cost <= target else stop
        return stop == "target"

    placement = None if first is None else Placement(first)
    result = run_once(objective, chosen, seed, start=placement, callback=follow)
    if result.cost < trace[-1][2]:
        trace.append((result.generations, result.seconds, result.cost))
    found = minimum(result, stop if result.stop == "callback" else result.stop, tuple(trace))
    return replace(found, diversity=result.diversity)
