"""The analysis of `adep tune`: the ranks of the configurations, and the effect of each level."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from adep_cli.analysis.checks import impossible_costs, missing, warn_of_mixed_cpus
from adep_cli.analysis.labels import label_runs, labels_of, read_settings
from adep_cli.analysis.significance import Ranking, rank
from adep_cli.analysis.statistics import average, conover_margin, friedman, tied_ranks
from adep_cli.analysis.summary import by_instance, lowest_costs, summarise, with_gaps
from adep_cli.errors import AdepError, listed, warn
from adep_cli.solvers.registry import factors_of

PARTS = ["generators", "mutation", "crossover", "selection"]
_NAME = [*PARTS, "ls"]
_UNSET = "none"
FIRST_BLOCKS = 5


class Tuning(NamedTuple):
    """`levels` has every factor of each configuration, and `factors` names those that vary."""

    runs: pd.DataFrame
    summary: pd.DataFrame
    ranking: Ranking
    levels: pd.DataFrame
    factors: list[str]
    full_factorial: bool
    effects: pd.DataFrame


def analyse_tuning(runs: pd.DataFrame) -> Tuning:
    runs = label_runs(runs, nicknames=False)
    warn_of_mixed_cpus(runs)
    tuning = rank_configurations(runs)
    for sentence in impossible_costs(tuning.summary):
        warn(sentence)
    return tuning


def rank_configurations(runs: pd.DataFrame) -> Tuning:
    """The same for runs that are labelled and checked."""
    summary = with_gaps(summarise(runs), runs)
    labels = labels_of(summary)
    ranking = rank(_complete(by_instance(summary, "mean"), labels), lowest_costs(summary))
    ranking.ranks["label"] = ranking.ranks["algorithm"].map(labels)
    all_levels = levels(runs)
    factors = varying(all_levels)
    return Tuning(
        runs,
        summary,
        ranking,
        all_levels,
        list(factors),
        is_full_factorial(factors),
        effects(ranking.ranks, factors),
    )


def _complete(means: pd.DataFrame, labels: dict[str, str]) -> pd.DataFrame:
    """The instances on which every configuration has runs."""
    complete = means.dropna()
    lacking = listed(missing(means.rename(columns=labels)), 5)
    if complete.empty:
        raise AdepError(
            f"no instance has runs of every configuration (missing: {lacking or 'all'}). "
            "Run the study first."
        )
    if lacking:
        warn(f"no runs of {lacking}; those instances are left out of the ranks.")
    return complete


def levels(runs: pd.DataFrame) -> pd.DataFrame:
    """Each algorithm's level of every factor, from its name and settings; NaN if it has none."""
    distinct = runs.drop_duplicates("algorithm")
    lines = [
        read_settings(settings) | factors_of(name) | {"solver": _solver(name)}
        for name, settings in zip(distinct["name"], distinct["settings"], strict=True)
    ]
    factors = ["solver", *_NAME]
    factors += sorted({key for line in lines for key in line} - set(factors))
    return pd.DataFrame(lines, index=list(distinct["algorithm"]), columns=factors, dtype=object)


def _solver(name: str) -> str:
    return "ADEP" if factors_of(name) else name


def varying(table: pd.DataFrame) -> pd.DataFrame:
    """The factors that have more than one level, where a setting left out is the level `none`."""
    filled = table.where(table.notna(), _UNSET)
    return filled.loc[:, filled.nunique() > 1]


def is_full_factorial(factors: pd.DataFrame) -> bool:
    return math.prod(factors.nunique()) == len(factors)


def effects(ranks: pd.DataFrame, factors: pd.DataFrame) -> pd.DataFrame:
    """The mean of the average ranks at each level of each factor, best level first."""
    ranked = ranks.set_index("algorithm")["average_rank"]
    lines = [
        (factor, level, mean)
        for factor in factors
        for mean, level in sorted(
            (average(members), level) for level, members in ranked.groupby(factors[factor])
        )
    ]
    return pd.DataFrame(lines, columns=["factor", "level", "average_rank"])


def full_factorials(runs: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """The runs of each full factorial of one solver's configurations, the one with most runs first.

    A run does not record its study. So this looks for configurations that combine all their
    levels, and takes their runs on the instances and seeds that every one of them has.
    """
    block = runs.groupby(["fingerprint", "seed"]).ngroup()
    blocks = {key: frozenset(own.tolist()) for key, own in block.groupby(runs["algorithm"])}
    table = levels(runs).fillna(_UNSET)
    versions = runs.drop_duplicates("algorithm").set_index("algorithm")["version"]
    families = [
        dict(zip(own.itertuples(index=False, name=None), own.index, strict=True))
        for _, own in table.groupby([table["solver"], versions])
    ]
    while True:
        designs = [
            (len(members) * len(shared), members, shared)
            for family in families
            for shared in _frequent(Counter(blocks[each] for each in family.values()))
            if len(members := _factorial({k: a for k, a in family.items() if blocks[a] >= shared}))
            > 1
        ]
        if not designs:
            return
        _, members, shared = max(designs, key=lambda design: design[0])
        yield runs[runs["algorithm"].isin(members) & block.isin(shared)]
        families = [{k: a for k, a in each.items() if a not in members} for each in families]


def _frequent(coverages: Counter[frozenset[int]]) -> list[frozenset[int]]:
    """The sets of blocks that most configurations have; the limit keeps the search short."""
    return [blocks for blocks, _ in coverages.most_common(20)]


def _factorial(configurations: dict[tuple[str, ...], str]) -> list[str]:
    """Start from the most usual configuration, and add each level that keeps the design full."""
    uses = Counter(pair for each in configurations for pair in enumerate(each))
    start = max(configurations, key=lambda each: sum(uses[pair] for pair in enumerate(each)))
    chosen = [[level] for level in start]
    for (factor, level), _ in uses.most_common():
        added = itertools.product(*chosen[:factor], [level], *chosen[factor + 1 :])
        if level != start[factor] and all(each in configurations for each in added):
            chosen[factor].append(level)
    return [configurations[each] for each in itertools.product(*chosen)]


class RaceAnalysis(NamedTuple):
    """The labelled runs and standings of a race, and the runs of the full factorial."""

    runs: pd.DataFrame
    standings: pd.DataFrame
    planned: int


def analyse_race(standings: pd.DataFrame, runs: pd.DataFrame, planned: int) -> RaceAnalysis:
    """`standings` has algorithm, settings, blocks, left_after and average_rank, best first."""
    runs = label_runs(runs, nicknames=False)
    warn_of_mixed_cpus(runs)
    distinct = runs.drop_duplicates("algorithm").set_index(["name", "settings"])
    raced = distinct.loc[list(zip(standings["algorithm"], standings["settings"], strict=True))]
    standings = standings.assign(
        algorithm=list(raced["algorithm"]),
        label=list(raced["label"]),
        left_after=standings["left_after"].astype(float),
    )
    return RaceAnalysis(runs, standings, planned)


def block_ranks(costs: np.ndarray) -> np.ndarray:
    """Each configuration's mean rank, of costs that are blocks × configurations."""
    return tied_ranks(np.asarray(costs, dtype=float)).mean(axis=0)


def survivors(costs: np.ndarray, alpha: float = 0.05) -> np.ndarray:
    """Which configurations (columns) are not significantly worse than the best so far.

    A race asks after every block. At a fixed level chance alone would soon drop someone,
    so the level of Friedman's test falls as the blocks add up.
    """
    blocks, configurations = costs.shape
    everyone = np.ones(configurations, dtype=bool)
    if blocks < FIRST_BLOCKS or configurations < 2:
        return everyone
    ranks = tied_ranks(np.asarray(costs, dtype=float))
    if friedman(ranks).p >= alpha * FIRST_BLOCKS / blocks:
        return everyone
    means = ranks.mean(axis=0)
    # The leader is the best of many by chance too, so the level is divided among the others.
    return means - means.min() <= conover_margin(ranks, alpha / (configurations - 1))
