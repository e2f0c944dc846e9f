"""From labelled runs to one line for each instance and algorithm, and the panels of plots."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from adep_cli.analysis.statistics import average, difference, gap_percent
from adep_cli.bounds.store import StoredBound
from adep_cli.catalogue.known_values import best_known
from adep_cli.errors import counted
from adep_cli.problem.cost import cost_text

KEYS = ["instance", "fingerprint", "set", "algorithm", "label"]
FIGURES = ["runs", "min", "mean", "std"]
TIMES = ["mean_seconds", "mean_cpu_seconds", "mean_seconds_to_best"]
GAPS = ["best_known", "gap_min_percent", "gap_mean_percent", "hits"]
BOUNDS = ["bound", "bound_gap_percent", "optimal"]
_OWN_PANELS_UP_TO = 3


def summarise(runs: pd.DataFrame) -> pd.DataFrame:
    """`KEYS`, `FIGURES` and `TIMES`, by instance and algorithm in order of first appearance."""
    instances, _ = pd.factorize(runs["fingerprint"])
    algorithms, distinct = pd.factorize(runs["algorithm"])
    cells = instances * len(distinct) + algorithms
    order = np.argsort(cells, kind="stable")
    starts = np.flatnonzero(np.diff(cells[order], prepend=-1))
    samples = np.split(runs["cost"].to_numpy(dtype=float)[order], starts)[1:]
    figures = pd.DataFrame([_describe(costs.tolist()) for costs in samples], columns=FIGURES)
    # A mean is blank unless every run has that time.
    times = runs.reindex(columns=[name.removeprefix("mean_") for name in TIMES])
    totals = np.add.reduceat(times.to_numpy(dtype=float)[order], starts)
    figures[TIMES] = totals / figures[["runs"]].to_numpy()
    return runs[KEYS].iloc[order[starts]].reset_index(drop=True).join(figures)


def _describe(costs: list[float]) -> tuple[int, float, float, float]:
    # Without the limits, the mean of three runs of 0.1 lies above them all.
    mean = min(max(average(costs), min(costs)), max(costs))
    squares = math.fsum((cost - mean) * (cost - mean) for cost in costs)
    std = math.sqrt(squares / (len(costs) - 1)) if len(costs) > 1 else math.nan
    return len(costs), min(costs), mean, std


def with_gaps(
    summary: pd.DataFrame, runs: pd.DataFrame, given: Mapping[str, float] | None = None
) -> pd.DataFrame:
    """The summary with `GAPS`, and the `origin` of each best known cost.

    It is the `published` one, else the one `given` for the instance, else the lowest `found`.
    """
    published = summary["fingerprint"].map(_published(summary)).astype(float)
    listed = summary["instance"].map(given or {}).astype(float)
    found = summary[["min", "mean"]].min(axis=1).groupby(summary["instance"]).transform("min")
    best = published.fillna(listed).fillna(found)
    return summary.assign(
        best_known=best,
        origin=np.select([published.notna(), listed.notna()], ["published", "given"], "found"),
        gap_min_percent=gap_percent(summary["min"], best),
        gap_mean_percent=gap_percent(summary["mean"], best),
        hits=count_hits(summary, runs, dict(zip(summary["instance"], best, strict=True))),
    )


def count_hits(summary: pd.DataFrame, runs: pd.DataFrame, costs: Mapping[str, float]) -> pd.Series:
    """For each line, its runs at or below the instance's cost. NaN without such a cost or runs."""
    apart = difference(runs["cost"], runs["instance"].map(costs))
    reached = runs[["instance", "algorithm"]].assign(hits=(apart <= 0).astype(float))
    hits = reached[~np.isnan(apart)].groupby(["instance", "algorithm"])["hits"].sum()
    return hits.reindex(pd.MultiIndex.from_frame(summary[["instance", "algorithm"]])).set_axis(
        summary.index
    )


def overview(summary: pd.DataFrame) -> pd.DataFrame:
    """Averages over the instances, for each set and algorithm of a summary with gaps."""
    relative = 100 * summary["std"] / summary["best_known"].where(summary["best_known"] > 0)
    summary = summary.assign(std_percent=relative.mask(summary["std"] == 0, 0.0))
    averaged = ["gap_min_percent", "gap_mean_percent", "std_percent", *TIMES]
    lines = [
        {"set": name, "label": own["label"].iloc[0], "instances": len(own)}
        | {column: own[column].sum(skipna=False) for column in ("runs", "hits")}
        | {column: average(own[column].tolist()) for column in averaged}
        for name, members in each_set(summary)
        for algorithm in summary["algorithm"].unique()
        if len(own := members[members["algorithm"] == algorithm])
    ]
    return pd.DataFrame(lines)


def by_instance(summary: pd.DataFrame, figure: str) -> pd.DataFrame:
    """One figure as instances × algorithms in the summary's order, NaN where there is none."""
    wide = summary.pivot(index="instance", columns="algorithm", values=figure)
    return wide.reindex(
        index=summary["instance"].unique(), columns=summary["algorithm"].unique()
    ).astype(float)


def each_set(frame: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """The whole frame as `all`, then the lines of each set."""
    yield "all", frame
    yield from frame.groupby("set", sort=False)


def lowest_costs(summary: pd.DataFrame) -> dict[str, float]:
    """For each instance, the lower of its published cost and the lowest in the summary."""
    published = summary["fingerprint"].map(_published(summary)).astype(float)
    lowest = summary[["min", "mean"]].assign(published=published).min(axis=1)
    return lowest.groupby(summary["instance"]).min().to_dict()


def _published(summary: pd.DataFrame) -> dict[str, float]:
    return {
        fingerprint: float(known.cost)
        for fingerprint in summary["fingerprint"].unique()
        if (known := best_known(fingerprint))
    }


def with_bounds(summary: pd.DataFrame, bounds: Mapping[str, StoredBound]) -> pd.DataFrame:
    """The summary with `BOUNDS` for each min, blank where its fingerprint has no bound."""
    lines = [
        _compared(cost, bounds[fingerprint]) if fingerprint in bounds else (np.nan, np.nan, None)
        for fingerprint, cost in zip(summary["fingerprint"], summary["min"].tolist(), strict=True)
    ]
    return summary.join(pd.DataFrame(lines, columns=BOUNDS, index=summary.index))


def _compared(cost: float, stored: StoredBound) -> tuple[float, float, str | None]:
    bound = float(stored.bound)
    if difference(cost, bound) < 0:
        return bound, np.nan, None
    return (bound, 0.0, "yes") if stored.proves(cost) else (bound, stored.gap_percent(cost), "no")


def below_bounds(summary: pd.DataFrame) -> list[str]:
    """A sentence for each min that lies below its bound."""
    return [
        f"{line.label} has {cost_text(line.min)} on {line.instance}, below the certified bound "
        f"{cost_text(line.bound)}. That is an error in the data."
        for line in summary[difference(summary["min"], summary["bound"]) < 0].itertuples()
    ]


class Panel(NamedTuple):
    title: str
    runs: pd.DataFrame


def panels(runs: pd.DataFrame) -> list[Panel]:
    """A panel for each set, or for each instance if there are few.

    A panel pools only runs on the same instances. So an algorithm that has only part of a set
    gets a further panel, with all the others that have that part.
    """
    if runs["instance"].nunique() <= _OWN_PANELS_UP_TO:
        return [Panel(name, own) for name, own in runs.groupby("instance", sort=False)]
    found = []
    for name, members in runs.groupby("set", sort=False):
        instances = members.groupby("algorithm", sort=False)["instance"]
        covered = {algorithm: frozenset(own.unique()) for algorithm, own in instances}
        for part in dict.fromkeys(covered.values()):
            algorithms = [algorithm for algorithm, own in covered.items() if own >= part]
            kept = members["instance"].isin(part) & members["algorithm"].isin(algorithms)
            size = counted(count := members["instance"].nunique(), "instance")
            size = size if len(part) == count else f"{len(part)} of {size}"
            found.append(Panel(f"{name} ({size})", members[kept]))
    return found


class Box(NamedTuple):
    """The whiskers reach the furthest values within 1.5 box widths; the rest are `outliers`."""

    low: float
    quartiles: np.ndarray
    high: float
    outliers: np.ndarray


def boxes(runs: pd.DataFrame, best_known: Mapping[str, float]) -> list[tuple[str, dict[str, Box]]]:
    """The title of each panel, and each algorithm's box of the runs' gaps in percent."""
    runs = runs.assign(gap=gap_percent(runs["cost"], runs["instance"].map(best_known)))
    return [
        (title, {name: _box(gaps.to_numpy()) for name, gaps in own.groupby("algorithm")["gap"]})
        for title, own in panels(runs[runs.groupby("instance")["gap"].transform(_all_defined)])
    ]


def _all_defined(gaps: pd.Series) -> bool:
    return not gaps.hasnans


def _box(gaps: np.ndarray) -> Box:
    first, _, third = quartiles = np.percentile(gaps, [25, 50, 75])
    inside = (gaps >= first - 1.5 * (third - first)) & (gaps <= third + 1.5 * (third - first))
    return Box(
        gaps[inside].min(initial=first),
        quartiles,
        gaps[inside].max(initial=third),
        np.unique(gaps[~inside]),
    )
