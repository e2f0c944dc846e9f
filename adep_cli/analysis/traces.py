"""The stored traces: their points, how the best cost fell, and the file for IOHanalyzer."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from adep_cli.analysis.labels import read_settings
from adep_cli.analysis.statistics import difference, gap_percent
from adep_cli.analysis.summary import panels
from adep_cli.analysis.targets import standard_targets
from adep_cli.errors import AdepError
from adep_cli.solvers.registry import generation_kind

COLUMNS = ["instance", "algorithm", "seed", "generation", "seconds", "cost", "label", "evaluations"]
_COUNTS = {"trace": "trace_evaluations", "target_trace": "target_evaluations"}
_SAMPLES = 201
_COUNTERS = 200  # for each run in the file for IOHanalyzer


def trace_points(runs: pd.DataFrame, column: str = "trace") -> pd.DataFrame:
    """`COLUMNS` for every point of every trace, with the `run`'s index in labelled `runs`."""
    points = []
    texts = runs.reindex(columns=[column, _COUNTS[column]]).astype(object).to_numpy(na_value="")
    for place, (trace, counted) in enumerate(texts):
        words, counts = trace.split(), counted.split()
        for word, count in zip(words, counts + ["nan"] * len(words), strict=False):
            try:
                generation, seconds, cost = word.split(":")
                points.append((place, int(generation), float(seconds), float(cost), float(count)))
            except ValueError:
                run = runs.iloc[place]
                raise AdepError(
                    f"the trace of {run['label']} on {run['instance']}, seed {run['seed']}, holds "
                    f"{word!r}, which is not generation:seconds:cost. Restore or remove that run."
                ) from None
    kinds = {"place": int, "generation": int, "seconds": float, "cost": float, "evaluations": float}
    frame = pd.DataFrame(points, columns=list(kinds)).astype(kinds)
    keys = runs[["instance", "algorithm", "seed", "label"]].iloc[frame["place"]]
    return keys.reset_index(names="run").join(frame)[["run", *COLUMNS]]


def all_points(runs: pd.DataFrame) -> pd.DataFrame:
    """The points of the traces and of the target traces, each run's in the order of time."""
    both = pd.concat([trace_points(runs), trace_points(runs, "target_trace")])
    both = both.sort_values(["run", "cost", "seconds"], ascending=[True, False, True])
    return both.drop_duplicates(["run", "cost"], ignore_index=True)


def for_iohanalyzer(
    runs: pd.DataFrame, points: pd.DataFrame, summary: pd.DataFrame, counter: str
) -> pd.DataFrame:
    """The six columns of IOHanalyzer's custom CSV format, by `microseconds` or `evaluations`.

    Its loader needs the runs of one algorithm and instance at the same counters, with no blank.
    So the two counters cannot share a file, and an algorithm that lacks one is left out.
    """

    def counted(frame: pd.DataFrame) -> pd.Series:
        if counter == "microseconds":
            return np.ceil((frame["seconds"].astype(float) * 1e6).round(3))
        return frame.reindex(columns=[counter])[counter].astype(float)

    ends, best = counted(runs).fillna(0), summary.groupby("instance")["best_known"].max()
    sizes = runs.groupby("instance")["n"].max().fillna(1)  # others' runs do not give the size
    lines = []
    for (instance, label), own in points.groupby(["instance", "label"], sort=False):
        if (at := counted(own)).hasnans:
            continue
        cuts = np.flatnonzero(np.diff(own["run"])) + 1
        parts = (np.split(column.to_numpy(), cuts) for column in (at, own["cost"]))
        traces = list(zip(*parts, strict=True))
        grid = _counters(traces, ends[own["run"]].max(), standard_targets(best[instance]))
        cell = instance, label, int(sizes[instance])
        for run, (at, costs) in enumerate(traces, 1):
            so_far = costs[np.searchsorted(at, grid, side="right") - 1].tolist()
            lines += [(*point, *cell, run) for point in zip(grid.tolist(), so_far, strict=True)]
    return pd.DataFrame(
        lines, columns=[counter, "cost", "instance", "algorithm", "dimension", "run"]
    )


def _counters(
    traces: list[tuple[np.ndarray, np.ndarray]], end: float, targets: np.ndarray
) -> np.ndarray:
    """From the latest first point to the end: at every improvement if those are few, else where a
    run reaches a target or its best, else on a logarithmic grid."""
    every = np.concatenate([at for at, _ in traces])
    first, end = max(1, *(at[0] for at, _ in traces)), max(1, end, every.max())
    hits = []
    for at, costs in traces:
        reached = (difference(costs[:, None], targets) <= 0).sum(axis=1)
        hits += [*at[np.diff(reached, prepend=0) > 0], at[-1]]
    for counters in (every, hits, np.ceil(np.geomspace(first, end, _COUNTERS))):
        grid = np.unique(np.clip([first, *counters, end], first, end))
        if len(grid) <= _COUNTERS:
            break
    return grid.astype(np.int64)


class Convergence(NamedTuple):
    """`axis` is `generation` where that is the same work for all, and otherwise `seconds`.

    A panel is a title, a grid, and for each algorithm the three quartiles of the gap on the grid.
    `diversity` has the same for each panel, by generation, of the algorithms that record it.
    """

    axis: str
    panels: list[tuple[str, np.ndarray, dict[str, np.ndarray]]]
    diversity: list[tuple[np.ndarray, dict[str, np.ndarray]]]
    left_out: list[str]  # instances whose lowest cost is 0


def convergence(
    runs: pd.DataFrame, points: pd.DataFrame, lowest: Mapping[str, float]
) -> Convergence:
    """The curves of labelled runs that all have `points`, on the instances that have gaps."""
    undefined = np.isnan(gap_percent(points["cost"], points["instance"].map(lowest)))
    left_out = list(points.loc[undefined, "instance"].unique())
    axis = "generation" if same_generations(runs) else "seconds"
    found, diversity = [], []
    for title, members in panels(runs[~runs["instance"].isin(left_out)]):
        own = points[points["run"].isin(members.index)]
        grid = _grid(axis, members, own)
        curves = {
            algorithm: quartiles(trace, lowest, axis, grid)
            for algorithm, trace in own.groupby("algorithm")
        }
        found.append((title, grid, curves))
        diversity.append(_diversity(members))
    return Convergence(axis, found, diversity, left_out)


def _diversity(runs: pd.DataFrame) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """A run's points are joined by straight lines. It counts up to its last point only."""
    runs = runs[runs.reindex(columns=["diversity"])["diversity"].astype("string").fillna("") != ""]
    if runs.empty:
        return np.empty(0), {}
    grid, curves = np.linspace(0, runs["generations"].max(), _SAMPLES), {}
    for algorithm, texts in runs.groupby("algorithm")["diversity"]:
        points = (np.array(text.replace(":", " ").split(), float) for text in texts)
        lines = [np.interp(grid, own[::2], own[1::2], right=np.nan) for own in points]
        curves[algorithm] = pd.DataFrame(lines).quantile([0.25, 0.5, 0.75]).to_numpy()
    return grid, curves


def same_generations(runs: pd.DataFrame) -> bool:
    """Whether a generation is the same work in all runs, and none of them had a time limit."""
    kinds = {
        None if not name or "time_limit" in read_settings(text) else generation_kind(name, text)
        for name, text in set(zip(runs["name"], runs["settings"], strict=True))
    }
    return len(kinds) == 1 and None not in kinds


def _grid(axis: str, runs: pd.DataFrame, points: pd.DataFrame) -> np.ndarray:
    if axis == "generation":
        return np.linspace(0, max(runs["generations"].max(), 1), _SAMPLES)
    end = np.nanmax([runs["seconds"].max(), points["seconds"].max(), 1e-5])
    # Up to five decades, and more if some algorithm's runs would have ended before them.
    quickest = points.groupby("algorithm")["seconds"].max().min()
    earliest = max(min(end / 1e5, quickest / 10), 1e-6)
    start = min(max(points["seconds"].min(), earliest), end / 10)
    return np.geomspace(start, end * 1.2, _SAMPLES)


def quartiles(
    points: pd.DataFrame, lowest: Mapping[str, float], axis: str, grid: np.ndarray
) -> np.ndarray:
    """The three quartiles over runs of the gap so far, in percent, at each place on the grid.

    A finished run keeps its last cost. One that has no layout yet counts as worse than any,
    and a quartile that falls on such a run is NaN.
    """
    gaps = gap_percent(points["cost"], points["instance"].map(lowest))
    starts = np.flatnonzero(np.diff(points["run"].to_numpy(), prepend=-1))
    traces = zip(np.split(points[axis].to_numpy(), starts), np.split(gaps, starts), strict=True)
    curves = np.sort(
        [
            np.append(np.nan, gap)[np.searchsorted(when, grid, side="right")]
            for when, gap in traces
            if len(when)
        ],
        axis=0,
    )
    places = np.array([0.25, 0.5, 0.75]) * (len(curves) - 1)
    below, above = curves[np.floor(places).astype(int)], curves[np.ceil(places).astype(int)]
    return below + (above - below) * (places % 1)[:, None]
