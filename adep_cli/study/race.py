"""F-race: the study's blocks one after another, without the configurations that were dropped."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from adep_cli.analysis.tuning import block_ranks, survivors
from adep_cli.study.plan import Plan, Run


class Race(NamedTuple):
    standings: pd.DataFrame  # best first
    runs: list[Run]  # those that it used
    finished: bool  # False if the runs of a block were not available


def run_race(plan: Plan, costs_of: Callable[[Sequence[Run]], list[float] | None]) -> Race:
    """Race until one configuration is left, the blocks end, or `costs_of` returns None."""
    remaining = np.arange(len(plan.algorithms))
    costs = np.empty((0, len(remaining)))
    out: list[tuple[int, int, int | None, float]] = []
    used: list[Run] = []
    finished = True
    for instance, seed in plan.blocks():
        block = plan.block(instance, seed)
        runs = [block[index] for index in remaining]
        if (found := costs_of(runs)) is None:
            finished = False
            break
        used += runs
        costs = np.vstack([costs, found])
        kept, ranks = survivors(costs), block_ranks(costs)
        out += [(remaining[k], len(costs), len(costs), ranks[k]) for k in np.flatnonzero(~kept)]
        remaining, costs = remaining[kept], costs[:, kept]
        if len(remaining) == 1:
            break
    if len(costs):
        out += [(int(k), len(costs), None, r) for k, r in zip(remaining, ranks[kept], strict=True)]
    out.sort(key=lambda line: (line[2] is not None, -line[1], line[3], line[0]))
    standings = pd.DataFrame(
        [(plan.algorithms[k].name, plan.algorithms[k].settings, *rest) for k, *rest in out],
        columns=["algorithm", "settings", "blocks", "left_after", "average_rank"],
    )
    return Race(standings, used, finished)
