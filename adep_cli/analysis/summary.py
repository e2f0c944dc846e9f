"""From labelled runs to one line for each instance and algorithm, and the panels of plots."""

import math
from collections.abc import Iterator, Mapping
from decimal import Decimal

import numpy as np
import pandas as pd

from adep_cli.analysis.statistics import average, difference, gap_percent
from adep_cli.bounds.result import gap_percent as gap_to_bound
from adep_cli.catalogue.known_values import Reference, best_known, listed_bounds
from adep_cli.errors import counted
from adep_cli.problem.decimals import as_decimal

KEYS = ["instance", "fingerprint", "set", "algorithm", "label"]
FIGURES = ["runs", "min", "mean", "std"]
SECONDS = ["mean_seconds", "mean_cpu_seconds", "mean_seconds_to_best"]
GAPS = ["best_known", "gap_min_percent", "gap_mean_percent", "hits"]
COSTS = ["instance", "algorithm", *FIGURES, *GAPS, "label"]  # the columns of summary.csv
TIMES = ["instance", "algorithm", "runs", *SECONDS, "label"]  # and of times.csv
BOUNDS = ["lower_bound", "lower_bound_gap_percent", "proven_optimal"]
_OWN_PANELS_UP_TO = 3


def summarise(runs: pd.DataFrame) -> pd.DataFrame:
    """`KEYS`, `FIGURES` and `SECONDS`, by instance and algorithm in order of first appearance.

    `given` is the best cost that came with an objective.
    """
    instances, _ = pd.factorize(runs["fingerprint"])
    algorithms, distinct = pd.factorize(runs["algorithm"])
    cells = instances * len(distinct) + algorithms
    order = np.argsort(cells, kind="stable")
    starts = np.flatnonzero(np.diff(cells[order], prepend=-1))
    samples = np.split(runs["cost"].to_numpy(dtype=float)[order], starts)[1:]
    figures = pd.DataFrame([_describe(costs.tolist()) for costs in samples], columns=FIGURES)
    # A mean is blank unless every run has that time.
    times = runs.reindex(columns=[name.removeprefix("mean_") for name in SECONDS])
    totals = np.add.reduceat(times.to_numpy(dtype=float)[order], starts)
    figures[SECONDS] = totals / figures[["runs"]].to_numpy()
    given = runs.reindex(columns=["best_known"])["best_known"].groupby(instances).transform("min")
    figures["given"] = given.to_numpy(dtype=float)[order[starts]]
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
    published, listed = _published(summary), summary["instance"].map(given or {}).astype(float)
    listed = summary.groupby("instance")["given"].transform("min").fillna(listed)
    found = summary[["min", "mean"]].min(axis=1).groupby(summary["instance"]).transform("min")
    origin = np.select([published.notna(), listed.notna()], ["published", "given"], "found")
    return against(summary, runs, published.fillna(listed).fillna(found)).assign(origin=origin)


def against(summary: pd.DataFrame, runs: pd.DataFrame, costs: pd.Series) -> pd.DataFrame:
    """The summary with `GAPS` to each line's cost. Hits are NaN without such a cost or runs."""
    cell = ["instance", "algorithm"]
    apart = difference(runs["cost"], runs["instance"].map(costs.groupby(summary["instance"]).max()))
    reached = runs[cell].assign(hits=(apart <= 0).astype(float))[~np.isnan(apart)]
    hits = reached.groupby(cell)["hits"].sum().reindex(pd.MultiIndex.from_frame(summary[cell]))
    return summary.assign(
        best_known=costs,
        gap_min_percent=gap_percent(summary["min"], costs),
        gap_mean_percent=gap_percent(summary["mean"], costs),
        hits=hits.to_numpy(),
    )


def overview(summary: pd.DataFrame) -> pd.DataFrame:
    """Averages over the instances, for each set and algorithm of a summary with gaps."""
    relative = 100 * summary["std"] / summary["best_known"].abs().replace(0, np.nan)
    summary = summary.assign(std_percent=relative.mask(summary["std"] == 0, 0.0))
    averaged = ["gap_min_percent", "gap_mean_percent", "std_percent", *SECONDS]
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
    """For each instance, the lower of its known cost and the lowest in the summary.

    A claim below a lower bound is an error, and must not shift everyone's gaps.
    """
    costs = summary[["min", "mean", "given"]].assign(published=_published(summary))
    costs = costs.mask(costs.lt(summary["lower_bound"], axis=0))
    lowest = costs.min(axis=1).groupby(summary["instance"]).min()
    return np.fmax(lowest, summary.groupby("instance")["lower_bound"].max()).to_dict()


def _published(summary: pd.DataFrame) -> pd.Series:
    known = {each: best_known(each) for each in summary["fingerprint"].unique()}
    costs = {each: reference.cost for each, reference in known.items() if reference}
    return summary["fingerprint"].map(costs).astype(float)


def with_bounds(
    summary: pd.DataFrame,
    stored: Mapping[str, Decimal],
    references: Mapping[str, Reference] | None = None,
) -> pd.DataFrame:
    """The summary with `BOUNDS` for each instance's highest lower bound, and its `bound_kind`.

    That is a proven optimum, published or among `references`, a `stored` certificate's bound, or
    a listed one. Both mappings go by fingerprint.
    """
    bounds, kinds = {}, {}
    for name, key in set(zip(summary["instance"], summary["fingerprint"], strict=True)):
        known = (best_known(key), (references or {}).get(key))
        found = {
            "proven optimum": next((each.cost for each in known if each and each.proven), 0),
            "certified bound": stored.get(key, 0),
            "listed bound": listed_bounds().get(name, 0),
        }
        kind, bound = max(found.items(), key=lambda each: as_decimal(each[1]))
        if bound:
            bounds[name], kinds[name] = as_decimal(bound), kind
    gaps = bound_gaps(summary["min"], summary["instance"], bounds, BOUNDS)
    return summary.join(gaps).assign(bound_kind=summary["instance"].map(kinds))


def bound_gaps(
    costs: pd.Series, keys: pd.Series, bounds: Mapping[str, Decimal], columns: list[str]
) -> pd.DataFrame:
    """Each key's bound, the cost's gap to it, and whether that proves the cost optimal."""

    def compared(cost: float, bound: Decimal | None) -> tuple[float, float, str | None]:
        if bound is None or not difference(cost, float(bound)) >= 0:
            return math.nan if bound is None else float(bound), math.nan, None
        percent = max(0.0, gap_to_bound(cost, bound))
        return float(bound), percent, "no" if percent else "yes"

    lines = map(compared, costs.tolist(), map(bounds.get, keys))
    return pd.DataFrame(list(lines), columns=columns, index=costs.index)


def best_of_each(summary: pd.DataFrame) -> pd.DataFrame:
    """For each instance, the line with the lowest min, and then the lowest mean."""
    ordered = summary.sort_values(["min", "mean", "algorithm"])
    return ordered.drop_duplicates("instance").sort_index()


def panels(runs: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """The title and runs of a panel for each set, or for each instance if there are few.

    A panel pools only runs on the same instances. So an algorithm that has only part of a set
    gets a further panel, with all the others that have that part.
    """
    if runs["instance"].nunique() <= _OWN_PANELS_UP_TO:
        return [*runs.groupby("instance", sort=False)]
    found = []
    for name, members in runs.groupby("set", sort=False):
        instances = members.groupby("algorithm", sort=False)["instance"]
        covered = {algorithm: frozenset(own.unique()) for algorithm, own in instances}
        for part in dict.fromkeys(covered.values()):
            algorithms = [algorithm for algorithm, own in covered.items() if own >= part]
            kept = members["instance"].isin(part) & members["algorithm"].isin(algorithms)
            size = counted(count := members["instance"].nunique(), "instance")
            size = size if len(part) == count else f"{len(part)} of {size}"
            found.append((f"{name} ({size})", members[kept]))
    return found


def run_gaps(runs: pd.DataFrame, summary: pd.DataFrame) -> pd.DataFrame:
    """The runs with their `gap` in percent, on the instances where all gaps are defined."""
    best = runs["instance"].map(summary.groupby("instance")["best_known"].max())
    runs = runs.assign(gap=gap_percent(runs["cost"], best))
    return runs[~runs["instance"].isin(runs.loc[runs["gap"].isna(), "instance"])]
