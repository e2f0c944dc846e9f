"""The tests between algorithms: over the instances, on each instance, and of average ranks."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from adep_cli.analysis.labels import labels_of
from adep_cli.analysis.statistics import (
    ALPHA,
    Friedman,
    RankSum,
    SignedRank,
    average,
    critical_difference,
    friedman,
    gap_percent,
    holm,
    least_p,
    nemenyi_p,
    rank_sum,
    signed_rank,
    tied_ranks,
)
from adep_cli.analysis.summary import by_instance, each_set

STATISTICS = ("min", "mean")
Pairs = Sequence[tuple[str, str]]


class AverageRanks(NamedTuple):
    """`table` has algorithm, label, average_rank and p_nemenyi (against the first), best first.

    `groups` has the first and last place of each longest stretch of algorithms that are not
    significantly different. `left_out` has the labels of those with too few mean costs.
    """

    table: pd.DataFrame
    instances: int
    test: Friedman
    critical_difference: float
    groups: list[tuple[int, int]]
    left_out: list[str]


def pairwise_tests(summary: pd.DataFrame, pairs: Pairs) -> pd.DataFrame:
    """A test for each statistic, set and (baseline, algorithm), paired by instance.

    `too_few_pairs` is true where no outcome on these instances could have been significant, and
    `too_few_differ` where none on those that do not tie could.
    """
    algorithms = summary["algorithm"].unique()
    lines = []
    for statistic in STATISTICS:
        for name, members in each_set(summary):
            costs = by_instance(members, statistic).reindex(columns=algorithms)
            tests = [signed_rank(costs[first], costs[second]) for first, second in pairs]
            family = zip(
                pairs,
                tests,
                holm([test.p for test in tests]),
                holm([least_p(test.pairs) if test.pairs else np.nan for test in tests]) >= ALPHA,
                holm([least_p(test.wins + test.losses) if test.pairs else np.nan for test in tests])
                >= ALPHA,
                strict=True,
            )
            lines += [(statistic, name, *pair, *test, *rest) for pair, test, *rest in family]
    columns = ["statistic", "set", "baseline", "algorithm", *SignedRank._fields, "p_holm"]
    frame = pd.DataFrame(lines, columns=[*columns, "too_few_pairs", "too_few_differ"])
    return _with_labels(frame, summary)


def instance_tests(runs: pd.DataFrame, summary: pd.DataFrame, pairs: Pairs) -> pd.DataFrame:
    """A test of the single runs for each instance and (baseline, algorithm) that both have runs."""
    costs = runs["cost"].to_numpy(dtype=float)
    samples = {
        key: costs[places]
        for key, places in runs.groupby(["instance", "algorithm"]).indices.items()
    }
    lines = []
    for instance in summary["instance"].unique():
        both = {
            pair: [samples[instance, each] for each in pair]
            for pair in pairs
            if all((instance, each) in samples for each in pair)
        }
        tests = [rank_sum(*two) for two in both.values()]
        too_few = holm([test.least_p for test in tests]) >= ALPHA
        family = zip(both, tests, holm([test.p for test in tests]), too_few, strict=True)
        lines += [
            (instance, *pair, *map(len, both[pair]), *test, *rest) for pair, test, *rest in family
        ]
    columns = ["instance", "baseline", "algorithm", "baseline_runs", "runs", *RankSum._fields]
    return _with_labels(pd.DataFrame(lines, columns=[*columns, "p_holm", "too_few_runs"]), summary)


def _with_labels(tests: pd.DataFrame, summary: pd.DataFrame) -> pd.DataFrame:
    labels = labels_of(summary)
    return tests.assign(
        baseline_label=tests["baseline"].map(labels), label=tests["algorithm"].map(labels)
    )


def average_ranks(summary: pd.DataFrame) -> AverageRanks | None:
    """Ranks by mean cost, on the instances that all algorithms have; None below two of either.

    An algorithm is left out if it would leave fewer than two instances, or than half of them.
    """
    labels = labels_of(summary)
    means = by_instance(summary, "mean")
    fewest = max(2, len(means) / 2)
    for algorithm in labels:
        rest = means.dropna(subset=[algorithm])
        means = rest if len(rest) >= fewest else means.drop(columns=algorithm)
    instances, count = means.shape
    if instances < 2 or count < 2:
        return None
    places = tied_ranks(means.to_numpy())
    table = pd.DataFrame(
        {
            "algorithm": list(means.columns),
            "label": [labels[algorithm] for algorithm in means.columns],
            "average_rank": [average(column) for column in places.T],
        }
    ).sort_values("average_rank", kind="stable", ignore_index=True)
    ranks = table["average_rank"].to_numpy()
    table["p_nemenyi"] = [
        np.nan,
        *(nemenyi_p(rank - ranks[0], count, instances) for rank in ranks[1:]),
    ]
    test, critical = friedman(places), critical_difference(count, instances, ALPHA)
    # Unless Friedman's test finds a difference, no pair counts as different.
    groups = _groups(ranks, critical) if test.p < ALPHA else [(0, count - 1)]
    left_out = [label for algorithm, label in labels.items() if algorithm not in means]
    return AverageRanks(table, instances, test, critical, groups, left_out)


def _groups(ranks: np.ndarray, critical: float) -> list[tuple[int, int]]:
    lasts = (np.searchsorted(ranks, ranks + critical) - 1).tolist()
    return [
        (first, last)
        for first, last in enumerate(lasts)
        if last > first and (first == 0 or last > lasts[first - 1])
    ]


class Ranking(NamedTuple):
    """`ranks` has algorithm, average_rank, mean_gap_percent, p_holm and worse, best first."""

    ranks: pd.DataFrame
    test: Friedman
    instances: int


def rank(means: pd.DataFrame, lowest: dict[str, float]) -> Ranking:
    """Rank mean costs, instances × algorithms without a blank, and test each against the best."""
    costs = means.to_numpy()
    places = tied_ranks(costs)
    gaps = gap_percent(costs, [[lowest[instance]] for instance in means.index])
    ranks = pd.DataFrame(
        {
            "algorithm": list(means.columns),
            "average_rank": [average(column) for column in places.T],
            "mean_gap_percent": [average(column) for column in gaps.T],
        }
    ).sort_values(["average_rank", "mean_gap_percent", "algorithm"], ignore_index=True)
    best, *others = ranks["algorithm"]
    tests = [signed_rank(means[best], means[other]) for other in others]
    overall = friedman(places)
    ranks["p_holm"] = [np.nan, *holm([test.p for test in tests])]
    behind = np.array([False, *(test.effect > 0 for test in tests)])
    ranks["worse"] = (ranks["p_holm"] < ALPHA) & behind & (overall.p < ALPHA)
    return Ranking(ranks, overall, len(means))
