"""The tests between algorithms: over the instances, on each instance, and of average ranks.

In a frame of tests, `lead` is 1 where the baseline is significantly better, -1 where the other
is, and else 0. `too_few` names what there is too little of for any outcome to be significant.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from adep_cli.analysis import statistics
from adep_cli.analysis.labels import labels_of
from adep_cli.analysis.statistics import ALPHA, Friedman, RankSum, SignedRank, holm
from adep_cli.analysis.summary import by_instance, each_set

STATISTICS = ("min", "mean")
Pairs = Sequence[tuple[str, str]]


def pairwise_tests(summary: pd.DataFrame, pairs: Pairs) -> pd.DataFrame:
    """A test for each statistic, set and (baseline, algorithm), paired by instance."""
    lines = []
    for statistic in STATISTICS:
        for name, members in each_set(summary):
            costs = by_instance(members, statistic).reindex(columns=summary["algorithm"].unique())
            lines += [
                (statistic, name, one, other, *statistics.signed_rank(costs[one], costs[other]))
                for one, other in pairs
            ]
    family = ["statistic", "set"]
    tests = pd.DataFrame(lines, columns=[*family, "baseline", "algorithm", *SignedRank._fields])
    # The lowest p of so many pairs is that of winning them all.
    least = {
        "instances differ": 2 * 0.5 ** (tests["wins"] + tests["losses"]),
        "instances": 2 * 0.5 ** tests["pairs"],
    }
    return _judged(tests, family, tests["effect"], least, summary)


def instance_tests(runs: pd.DataFrame, summary: pd.DataFrame, pairs: Pairs) -> pd.DataFrame:
    """A test of the single runs for each instance and (baseline, algorithm) that both have runs."""
    costs = runs["cost"].to_numpy(dtype=float)
    places = runs.groupby(["instance", "algorithm"]).indices
    lines = []
    for instance in summary["instance"].unique():
        for pair in pairs:
            samples = [costs[places.get((instance, each), [])] for each in pair]
            if all(map(len, samples)):
                lines.append((instance, *pair, *map(len, samples), *statistics.rank_sum(*samples)))
    columns = ["instance", "baseline", "algorithm", "baseline_runs", "runs", *RankSum._fields]
    tests = pd.DataFrame(lines, columns=columns)
    least = {"runs": tests.pop("least_p")}
    return _judged(tests, ["instance"], tests["a12"] - 0.5, least, summary)


def _judged(
    tests: pd.DataFrame,
    family: list[str],
    effects: pd.Series,
    least: dict[str, pd.Series],
    summary: pd.DataFrame,
) -> pd.DataFrame:
    """With Holm's p within each family, the labels, `lead` and `too_few`."""

    def adjusted(p: pd.Series) -> pd.Series:
        made = p.astype(float).where(tests["p"].notna())
        return made.groupby([tests[key] for key in family]).transform(holm)

    labels, p_holm = labels_of(summary), adjusted(tests["p"])
    too_few = pd.Series("", tests.index)
    for what, p in least.items():
        too_few[adjusted(p) >= ALPHA] = what
    return tests.assign(
        p_holm=p_holm,
        baseline_label=tests["baseline"].map(labels),
        label=tests["algorithm"].map(labels),
        lead=np.sign(effects.astype(float)).where(p_holm < ALPHA, 0),
        too_few=too_few,
    )


class Ranking(NamedTuple):
    """`table` has algorithm, label and average_rank, best first. `left_out` has the labels of the
    algorithms with too few mean costs."""

    table: pd.DataFrame
    instances: int
    test: Friedman
    left_out: list[str]

    @property
    def critical_difference(self) -> float:
        return statistics.critical_difference(len(self.table), self.instances)

    def groups(self) -> list[tuple[int, int]]:
        """The first and last place of each longest stretch that does not differ significantly."""
        ranks = self.table["average_rank"].to_numpy()
        if self.test.p >= ALPHA:
            return [(0, len(ranks) - 1)]
        lasts = (np.searchsorted(ranks, ranks + self.critical_difference) - 1).tolist()
        return [
            (first, last)
            for first, last in enumerate(lasts)
            if last > first and (first == 0 or last > lasts[first - 1])
        ]


def rank(means: pd.DataFrame, labels: dict[str, str]) -> Ranking:
    """Rank mean costs, which are instances × algorithms without a blank."""
    places = statistics.tied_ranks(means.to_numpy())
    table = pd.DataFrame({"algorithm": list(means), "label": [labels[each] for each in means]})
    table["average_rank"] = [statistics.average(column) for column in places.T]
    table = table.sort_values("average_rank", kind="stable", ignore_index=True)
    left_out = [label for algorithm, label in labels.items() if algorithm not in means]
    return Ranking(table, len(means), statistics.friedman(places), left_out)


def average_ranks(summary: pd.DataFrame) -> Ranking | None:
    """The ranking of a comparison, with `p_nemenyi` against the first; None below two algorithms.

    It is on the instances that all have. An algorithm is left out if it would leave fewer than
    two instances, or than half of them.
    """
    means = by_instance(summary, "mean")
    fewest = max(2, len(means) / 2)
    for algorithm in list(means):
        rest = means.dropna(subset=[algorithm])
        means = rest if len(rest) >= fewest else means.drop(columns=algorithm)
    instances, count = means.shape
    if count < 2:
        return None
    ranking = rank(means, labels_of(summary))
    best, *others = ranking.table["average_rank"]
    p_values = [statistics.nemenyi_p(each - best, count, instances) for each in others]
    ranking.table["p_nemenyi"] = [np.nan, *p_values]
    return ranking
