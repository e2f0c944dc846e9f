"""`minimize`: ADEP on any cost of a permutation."""

import math
import operator
from collections.abc import Callable
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from adep_cli.errors import SettingError, option
from adep_cli.problem.instance import MOST_FACILITIES
from adep_cli.problem.outline import Outline
from adep_cli.solvers.own.cost_function import Cost, Minimum, run_on_function
from adep_cli.solvers.registry import factors_of, parse_algorithm
from adep_cli.solvers.settings import checked_seed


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
    if not callable(cost):
        raise SettingError(f"the cost must be a function of a permutation, not {cost!r}.")
    if not (hasattr(n, "__index__") and 1 <= n <= MOST_FACILITIES):
        raise SettingError(f"n is {n!r}; it must be a whole number from 1 to {MOST_FACILITIES:,}.")
    n, named = operator.index(n), parse_algorithm(algorithm)
    if not factors_of(named.name):
        raise SettingError(f"{named.label} needs a layout problem. Use a variant of ADEP, like C1.")
    if "target" in named.given or not (
        target is None or (isinstance(target, Real) and not math.isnan(target))
    ):
        raise SettingError(f"give {option('target')} as a keyword, and as a number.")
    keywords = {key: value for key, value in settings.items() if value is not None}
    chosen = named.with_settings({**keywords, **named.given}).resolved(Outline("", "", n))
    first = None if start is None else np.asarray(start)
    if first is not None and (first.shape != (n,) or set(first.tolist()) != set(range(n))):
        raise SettingError(f"{option('start')} must hold each number from 0 to {n - 1} once.")
    lowest = -math.inf if target is None else float(target)
    return run_on_function(cost, n, chosen, checked_seed(seed), lowest, first, callback)
