"""F-race: the study's blocks one after another, without the configurations that were dropped."""

import numpy as np
import pandas as pd

from adep_cli.analysis.statistics import survivors, tied_ranks
from adep_cli.study.plan import Run
from adep_cli.study.planned import PlannedStudy


def run_race(planned: PlannedStudy) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Race until one configuration is left or the blocks end: the runs used, and the standings."""
    plan = planned.plan
    names = [(one.name, one.settings) for one in plan.algorithms]
    standings = pd.DataFrame(names, columns=["name", "settings"])
    blocks, left_after, ranks = np.full((3, len(standings)), np.nan)
    remaining, costs = np.arange(len(standings)), np.empty((0, len(standings)))
    used: list[Run] = []
    with planned.runner() as runner:
        for instance, seed in plan.blocks():
            block = plan.block(instance, seed)
            runs = [block[index] for index in remaining]
            planned.run(runs, runner)
            if (missing := planned.missing(runs)) or runner.interrupted:
                break
            used += runs
            costs = np.vstack([costs, [planned.stored[run.key].cost for run in runs]])
            kept = survivors(costs)
            blocks[remaining], ranks[remaining] = len(costs), tied_ranks(costs).mean(axis=0)
            left_after[remaining[~kept]] = len(costs)
            remaining, costs = remaining[kept], costs[:, kept]
            if len(remaining) == 1:
                break
    planned.check_ending(runner)
    if missing:
        raise planned.not_stored(f"the race needs the run {missing[0]}, which is not")
    standings = standings.assign(
        blocks=blocks.astype(int), left_after=left_after, average_rank=ranks
    )
    order = np.lexsort((ranks, -blocks, ~np.isnan(left_after)))
    return planned.frame(plan, used), standings.iloc[order]
