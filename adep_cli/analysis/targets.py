"""How long runs take to reach a target cost, and the expected running time (ERT)."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from adep_cli.analysis.labels import read_settings
from adep_cli.analysis.statistics import difference, gap_percent
from adep_cli.analysis.summary import panels
from adep_cli.catalogue.known_values import best_known as published
from adep_cli.solvers.trace import MOST, TARGET_GAPS

FIGURES = ["runs", "hits", "mean_seconds", "ert_seconds", "upper_bound"]
_CELL = ["instance", "set", "algorithm", "label"]
_HITS = ["standard", "own", "time", "spent", "upper_bound"]
_PERCENTS = [float(percent) for percent in TARGET_GAPS]


class Shares(NamedTuple):
    """A panel: for each algorithm, the sorted times of its hits, and the number of its attempts."""

    title: str
    hits: dict[str, tuple[np.ndarray, int]]
    end: float
    upper_bound: bool


def times_to_targets(
    runs: pd.DataFrame, points: pd.DataFrame, best_known: Mapping[str, float]
) -> pd.DataFrame:
    """A line for each run and target. Every run has `points`, in the order of time.

    `time` is when the run reached the target, or NaN; `spent` is that time, or else the run's
    whole time. `upper_bound` is true if an improvement that was not stored may have reached the
    target earlier. The `standard` targets are those of every instance; the `own` are the runs'.
    """
    if runs.empty:
        return pd.DataFrame(columns=[*_CELL, "target_percent", "target", *_HITS])
    runs = runs.assign(
        complete=_complete(runs), own_target=_own_targets(runs, runs["instance"].map(best_known))
    )
    frames = [
        _on_instance(runs.loc[own["run"].unique()], own, best_known[instance])
        for instance, own in points.groupby("instance", sort=False)
    ]
    return pd.concat(frames, ignore_index=True)


def standard_targets(best: float) -> np.ndarray:
    return np.array([_above(best, percent) for percent in _PERCENTS])


def _above(cost: float, percent: float) -> float:
    return cost * (1 + math.copysign(percent, cost) / 100)


def _complete(runs: pd.DataFrame) -> pd.Series:
    """Whether a trace has every improvement. Older runs have no count, but kept up to `MOST`."""
    stored = runs["trace"].str.split().str.len()
    count = runs["improvements"].astype(float)
    return ~runs["external"] & (stored >= count).where(count.notna(), stored < MOST).astype(bool)


def _own_targets(runs: pd.DataFrame, best_known: pd.Series) -> np.ndarray:
    """The cost at which each run was told to stop, or NaN."""
    texts = [read_settings(each).get("target", "nan") for each in runs["settings"].fillna("")]
    return np.array(
        [
            _above(best, float(text[:-1]))
            if text.endswith("%")
            else (best if text == "best" else float(text))
            for text, best in zip(texts, best_known, strict=True)
        ]
    )


def _on_instance(runs: pd.DataFrame, points: pd.DataFrame, best: float) -> pd.DataFrame:
    standard = standard_targets(best)
    own = runs["own_target"].dropna().unique()
    further = np.array([cost for cost in own if difference(cost, standard).all()])
    targets = np.append(standard, further)
    is_standard = np.arange(len(targets)) < len(standard)

    # Each of these arrays is runs × targets. `first` is the first point that reaches the target.
    starts = np.flatnonzero(np.diff(points["run"].to_numpy(), prepend=-1))
    lasts = np.append(starts[1:], len(points))[:, None] - 1
    apart = difference(points[["cost"]], targets)
    places = np.where(apart <= 0, np.arange(len(points))[:, None], len(points))
    first = np.minimum.reduceat(places, starts)
    reached, first = first < len(points), np.minimum(first, lasts)
    time = np.where(reached, points["seconds"].to_numpy()[first], np.nan)
    stops_here = difference(runs[["own_target"]], targets) == 0

    ours = ~runs[["external"]].to_numpy(dtype=bool)
    recorded = (runs[["target_trace"]].fillna("") != "").to_numpy() & is_standard
    exact = runs[["complete"]].to_numpy() | (ours & (first == starts[:, None])) | stops_here
    exact |= recorded & bool(published(runs["fingerprint"].iloc[0]))
    # Any earlier improvement cost more than one that equals the target.
    at_target = np.take_along_axis(apart, first, axis=0) == 0
    exact |= at_target & (ours | (time == runs[["seconds_to_best"]].to_numpy(dtype=float)))

    keys = runs[_CELL]
    return keys.iloc[np.repeat(np.arange(len(runs)), len(targets))].assign(
        target_percent=np.tile(np.append(_PERCENTS, gap_percent(further, best)), len(runs)),
        target=np.tile(targets, len(runs)),
        standard=np.tile(is_standard, len(runs)),
        own=stops_here.ravel(),
        time=time.ravel(),
        spent=np.where(reached, time, runs[["seconds"]].to_numpy(dtype=float)).ravel(),
        upper_bound=(reached & ~exact).ravel(),
    )


def expected_times(times: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    """`FIGURES` for each group of `times_to_targets`.

    The ERT is the time spent by all runs, divided by the hits: infinite without a hit, and NaN
    if the length of a run that missed is not known.
    """
    groups = times.groupby(list(by), sort=False, dropna=False)
    runs, hits = groups.size(), groups["time"].count()
    spent = groups["spent"].sum().where(groups["spent"].count() == runs)
    figures = [runs, hits, groups["time"].mean(), (spent / hits).where(hits > 0, np.inf)]
    figures.append(groups["upper_bound"].any())
    return pd.concat(figures, axis=1, keys=FIGURES).reset_index()


def all_targets(times: pd.DataFrame) -> list[Shares]:
    """For the ECDF: every run attempts every standard target."""
    return [_shares(*panel) for panel in panels(times[times["standard"]])]


def one_target(times: pd.DataFrame) -> list[Shares]:
    """For the time-to-target plot: the target that all runs were given, if there is one.

    Otherwise it is the lowest standard target that half of the panel's runs reach.
    """
    found = []
    for title, own in panels(times):
        standard, given = own[own["standard"]], own[own["own"]]
        rates = standard["time"].notna().groupby(standard["target_percent"]).mean()
        each_once = given.groupby("instance")["target"].nunique().max() == 1
        if each_once and len(given) * len(_PERCENTS) == len(standard):
            chosen, target = given, "the runs' own"
        else:
            percent = min(rates.index[rates >= 0.5], default=max(_PERCENTS))
            chosen = standard[standard["target_percent"] == percent]
            target = f"best known + {percent:g}%" if percent else "best known"
        found.append(_shares(f"{title}; target: {target}", chosen))
    return found


def _shares(title: str, times: pd.DataFrame) -> Shares:
    hits = {
        algorithm: (np.sort(own.dropna().to_numpy()), len(own))
        for algorithm, own in times.groupby("algorithm")["time"]
    }
    return Shares(title, hits, times["spent"].max(), times["upper_bound"].any())
