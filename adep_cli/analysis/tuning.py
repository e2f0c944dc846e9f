"""The analysis of `adep tune`: the ranks of the configurations, and the effect of each level."""

import itertools
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from adep_cli.analysis.checks import impossible_costs, unequal_work
from adep_cli.analysis.labels import label_runs, labels_of, read_settings
from adep_cli.analysis.significance import Ranking, rank
from adep_cli.analysis.statistics import ALPHA, average, gap_percent, holm, signed_rank
from adep_cli.analysis.summary import by_instance, lowest_costs, summarise, with_bounds, with_gaps
from adep_cli.errors import warn
from adep_cli.solvers.registry import factors_of

PARTS = ["generators", "mutation", "crossover", "selection"]
_NAME = [*PARTS, "ls"]
_UNSET = "none"


class Tuning(NamedTuple):
    """`ranking.table` also has mean_gap_percent, and p_holm and worse against the first.

    `factors` has each configuration's level of the factors that vary.
    """

    runs: pd.DataFrame
    summary: pd.DataFrame
    ranking: Ranking
    factors: pd.DataFrame

    def effects(self) -> pd.DataFrame:
        """The mean of the average ranks at each level of each factor, best level first."""
        ranked = self.ranking.table.set_index("algorithm")["average_rank"]
        lines = [
            (factor, level, mean)
            for factor, own in self.factors.items()
            for mean, level in sorted((average(each), level) for level, each in ranked.groupby(own))
        ]
        return pd.DataFrame(lines, columns=["factor", "level", "average_rank"])


def checked(runs: pd.DataFrame) -> pd.DataFrame:
    """The runs of a tuning study with their labels, after the warnings about them."""
    runs = label_runs(runs, nicknames=False)
    for sentence in unequal_work(runs) + impossible_costs(with_bounds(summarise(runs), {})):
        warn(sentence)
    return runs


def rank_configurations(runs: pd.DataFrame) -> Tuning:
    """Rank labelled runs, of which every configuration has the same instances."""
    summary = with_bounds(with_gaps(summarise(runs), runs), {})
    means, lowest = by_instance(summary, "mean"), lowest_costs(summary)
    ranking = rank(means, labels_of(summary))
    floors = [lowest[instance] for instance in means.index]
    gaps = [average(gap_percent(means[each], floors)) for each in ranking.table["algorithm"]]
    table = ranking.table.assign(mean_gap_percent=gaps)
    table = table.sort_values(["average_rank", "mean_gap_percent", "algorithm"], ignore_index=True)
    best, *others = table["algorithm"]
    tests = [signed_rank(means[best], means[other]) for other in others]
    table["p_holm"] = [np.nan, *holm([test.p for test in tests])]
    behind = np.array([False, *(test.effect > 0 for test in tests)])
    table["worse"] = (table["p_holm"] < ALPHA) & behind & (ranking.test.p < ALPHA)
    return Tuning(runs, summary, ranking._replace(table=table), varying(levels(runs)))


def levels(runs: pd.DataFrame) -> pd.DataFrame:
    """Each algorithm's level of every factor, from its name and settings; NaN if it has none."""
    distinct = runs.drop_duplicates("algorithm")
    lines = [
        read_settings(settings)
        | factors_of(name)
        | {"solver": "ADEP" if factors_of(name) else name}
        for name, settings in zip(distinct["name"], distinct["settings"], strict=True)
    ]
    factors = ["solver", *_NAME]
    factors += sorted({key for line in lines for key in line} - set(factors))
    return pd.DataFrame(lines, index=list(distinct["algorithm"]), columns=factors, dtype=object)


def varying(table: pd.DataFrame) -> pd.DataFrame:
    """The factors that have more than one level, where a setting left out is the level `none`."""
    filled = table.where(table.notna(), _UNSET)
    return filled.loc[:, filled.nunique() > 1]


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
