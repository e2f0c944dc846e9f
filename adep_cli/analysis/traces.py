"""The stored traces: their points, how the best cost fell, and the file for IOHanalyzer."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from adep_cli.analysis.labels import read_settings
from adep_cli.analysis.statistics import gap_percent
from adep_cli.analysis.summary import panels
from adep_cli.errors import AdepError
from adep_cli.solvers.registry import generation_kind

COLUMNS = ["instance", "algorithm", "seed", "generation", "seconds", "cost", "label"]
_SAMPLES = 201


def trace_points(runs: pd.DataFrame, column: str = "trace") -> pd.DataFrame:
    """`COLUMNS` for every point of every trace, with the `run`'s index in labelled `runs`."""
    points = []
    for place, trace in enumerate(runs[column].fillna("").tolist() if column in runs else ()):
        for word in trace.split():
            try:
                generation, seconds, cost = word.split(":")
                points.append((place, int(generation), float(seconds), float(cost)))
            except ValueError:
                run = runs.iloc[place]
                raise AdepError(
                    f"the trace of {run['label']} on {run['instance']}, seed {run['seed']}, holds "
                    f"{word!r}, which is not generation:seconds:cost. Restore or remove that run."
                ) from None
    kinds = {"place": np.int64, "generation": np.int64, "seconds": float, "cost": float}
    frame = pd.DataFrame(points, columns=list(kinds)).astype(kinds)
    keys = runs[["instance", "algorithm", "seed", "label"]].iloc[frame["place"]]
    return keys.reset_index(names="run").join(frame)[["run", *COLUMNS]]


def all_points(runs: pd.DataFrame, points: pd.DataFrame) -> pd.DataFrame:
    """The points of the traces and of the target traces, each run's in the order of time."""
    both = pd.concat([points, trace_points(runs, "target_trace")])
    both = both.sort_values(["run", "cost", "seconds"], ascending=[True, False, True])
    return both.drop_duplicates(["run", "cost"], ignore_index=True)


def for_iohanalyzer(runs: pd.DataFrame, points: pd.DataFrame) -> pd.DataFrame:
    """The six columns of IOHanalyzer's custom CSV format, with microseconds as its counter.

    A last point at the end of each run tells it how long a run took that missed a target.
    """
    ends = runs[["seconds", "cost"]].dropna().reset_index(names="run")
    both = pd.concat([points[["run", "seconds", "cost"]], ends])
    both["microseconds"] = np.maximum(np.rint(both["seconds"] * 1e6), 1).astype(np.int64)
    both = both.sort_values(["run", "microseconds", "cost"]).drop_duplicates(
        ["run", "microseconds"]
    )
    keys = pd.DataFrame(
        {
            "instance": runs["instance"],
            "algorithm": runs["label"],
            # Others' runs do not give the size of the instance.
            "dimension": runs.groupby("instance")["n"].transform("max").fillna(1).astype(np.int64),
            "run": runs.groupby(["instance", "algorithm"]).cumcount() + 1,
        }
    ).loc[both["run"]]
    return both[["microseconds", "cost"]].reset_index(drop=True).join(keys.reset_index(drop=True))


class Curves(NamedTuple):
    """A panel: for each algorithm, the three quartiles of the gap at each place on the grid."""

    title: str
    grid: np.ndarray
    quartiles: dict[str, np.ndarray]


class Convergence(NamedTuple):
    """`axis` is `generation` where that is the same work for all, and otherwise `seconds`."""

    axis: str
    panels: list[Curves]
    runs: int


def convergence(
    runs: pd.DataFrame, points: pd.DataFrame, lowest: Mapping[str, float]
) -> Convergence:
    """The curves of labelled runs that all have `points`."""
    axis = "generation" if same_generations(runs) else "seconds"
    found = []
    for title, members in panels(runs):
        own = points[points["run"].isin(members.index)]
        grid = _grid(axis, members, own)
        curves = {
            algorithm: quartiles(trace, lowest, axis, grid)
            for algorithm, trace in own.groupby("algorithm")
        }
        found.append(Curves(title, grid, curves))
    return Convergence(axis, found, len(runs))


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
