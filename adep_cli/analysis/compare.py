"""The analysis of `adep compare`: our runs and others' results, and the tests between them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from adep_cli.analysis import significance, targets
from adep_cli.analysis.checks import impossible_costs, missing, warn_of_mixed_cpus
from adep_cli.analysis.external import Files, external_frames, find_label
from adep_cli.analysis.labels import label_runs, labels_of
from adep_cli.analysis.summary import KEYS, by_instance, lowest_costs, summarise, with_gaps
from adep_cli.analysis.traces import (
    Convergence,
    all_points,
    convergence,
    for_iohanalyzer,
    trace_points,
)
from adep_cli.catalogue.known_values import best_known as published
from adep_cli.errors import AdepError, option, warn

Ours = tuple[str, str]
"""One of our algorithms: its name and its settings, as they are stored."""
_BY = ["instance", "algorithm", "label", "target_percent", "target"]


@dataclass(frozen=True)
class Comparison:
    """`runs` has every single run; those from files are marked `external`.

    `without_runs` has the labels of the algorithms whose files list no single runs.
    """

    runs: pd.DataFrame
    summary: pd.DataFrame
    tests: pd.DataFrame
    instance_tests: pd.DataFrame
    ranks: significance.AverageRanks | None
    timing: "Timing"
    without_runs: list[str]


def analyse_comparison(
    runs: pd.DataFrame,
    external: Files,
    baseline: Ours | str | None = None,
    pairs: Sequence[tuple[Ours, Ours]] = (),
) -> Comparison:
    """The baseline is tested against every other algorithm; `pairs` are further tests."""
    if len(runs):
        runs = label_runs(runs)
        warn_of_mixed_cpus(runs)
    else:
        runs = pd.DataFrame(columns=[*KEYS, "name", "settings"])
    distinct = list(runs.drop_duplicates("algorithm").itertuples())
    ours = {(line.name, line.settings): line.algorithm for line in distinct}
    others = external_frames(external, runs)
    names = {line.algorithm: line.name for line in distinct} | others.names
    summaries = [summarise(runs)] if len(runs) else []
    summaries += [others.summary] if len(others.summary) else []
    if not summaries:
        raise AdepError(
            f"there are no results to compare. Run the study, or give {option('with_files')}."
        )
    summary = pd.concat(summaries, ignore_index=True)
    instances = summary["instance"].unique()
    runs = _in_order(_joined(runs, others.runs), instances, list(names))
    summary = with_gaps(_in_order(summary, instances, list(names)), runs, others.references)
    _warn_of_flaws(summary)

    labels = labels_of(summary)
    tested = _pairs(_baseline(baseline, ours, names, labels), list(names), pairs, ours)
    with_runs = set(runs["algorithm"].unique())
    return Comparison(
        runs,
        summary,
        significance.pairwise_tests(summary, tested),
        significance.instance_tests(runs, summary, tested),
        significance.average_ranks(summary),
        analyse_times(runs, summary),
        [label for algorithm, label in labels.items() if algorithm not in with_runs],
    )


def _joined(ours: pd.DataFrame, others: pd.DataFrame) -> pd.DataFrame:
    """Both in one frame, with the columns that older runs and others' runs do not have."""
    parts = [ours.assign(external=False), others.assign(external=True)]
    runs = pd.concat([part for part in parts if len(part)] or parts[1:], ignore_index=True)
    texts = dict.fromkeys(["name", "settings", "target_trace"], "")
    numbers = dict.fromkeys(["n", "generations", "improvements"], float("nan"))
    absent = {column: value for column, value in (texts | numbers).items() if column not in runs}
    return runs.assign(**absent).fillna(texts)


def _in_order(
    frame: pd.DataFrame, instances: Sequence[str], algorithms: Sequence[str]
) -> pd.DataFrame:
    """Sorted by instance and algorithm as given, and then by seed if there is one."""
    keys = {
        "instance": pd.Index(instances).get_indexer(frame["instance"]),
        "algorithm": pd.Index(algorithms).get_indexer(frame["algorithm"]),
    }
    if "seed" in frame:
        keys |= {"digits": frame["seed"].map(len), "seed": frame["seed"]}
    return frame.loc[pd.DataFrame(keys).sort_values(list(keys)).index].reset_index(drop=True)


def _warn_of_flaws(summary: pd.DataFrame) -> None:
    for sentence in impossible_costs(summary):
        warn(sentence)
    labels = labels_of(summary)
    present = by_instance(summary.assign(there=1), "there").rename(columns=labels)
    if lacking := missing(present):
        warn(f"no results of {'; '.join(lacking)}. Each test takes the instances that both have.")
    for statistic in significance.STATISTICS:
        costs = by_instance(summary, statistic).rename(columns=labels).mask(present.isna(), 0)
        if blanks := missing(costs):
            warn(f"no {statistic} of {'; '.join(blanks)}: left out of the tests on {statistic}s.")


def _baseline(
    baseline: Ours | str | None,
    ours: Mapping[Ours, str],
    names: Mapping[str, str],
    labels: Mapping[str, str],
) -> str:
    if isinstance(baseline, str):
        algorithms = {labels[algorithm]: algorithm for algorithm in names}
        stand_for = {label: names[algorithm] for label, algorithm in algorithms.items()}
        return baseline if baseline in names else algorithms[find_label(baseline, stand_for)]
    if baseline and baseline not in ours:
        raise AdepError(f"the baseline {baseline[0]} has no runs. Run it, or choose another.")
    return ours[baseline] if baseline else next(iter(names))


def _pairs(
    baseline: str,
    algorithms: list[str],
    further: Sequence[tuple[Ours, Ours]],
    ours: Mapping[Ours, str],
) -> list[tuple[str, str]]:
    """Each pair once, whichever way round: a repeat would enlarge Holm's family."""
    wanted = [(baseline, algorithm) for algorithm in algorithms]
    wanted += [(ours[one], ours[other]) for one, other in further if {one, other} <= ours.keys()]
    pairs: list[tuple[str, str]] = []
    for one, other in wanted:
        if one != other and not {(one, other), (other, one)} & set(pairs):
            pairs.append((one, other))
    return pairs


@dataclass(frozen=True)
class Timing:
    """`points` has the traces of our runs, `times` a line for each run and target, and `expected`
    one for each instance, algorithm and target. `left_out` names what has no times for single
    runs, and `as_means` those of them that are in the convergence plot by their means."""

    points: pd.DataFrame
    times: pd.DataFrame
    expected: pd.DataFrame
    iohanalyzer: pd.DataFrame
    convergence: Convergence | None
    left_out: list[str]
    as_means: list[str]


def analyse_times(runs: pd.DataFrame, summary: pd.DataFrame) -> Timing:
    """An algorithm takes part on the instances where each of its runs has a trace."""
    traced = runs.assign(traced=runs["trace"] != "").groupby(["instance", "algorithm"])["traced"]
    timed = runs[traced.transform("all").astype(bool)]
    stored = trace_points(runs)
    points = all_points(timed, stored[stored["run"].isin(timed.index)])
    times = pd.DataFrame()
    expected = pd.DataFrame(columns=_BY + targets.FIGURES)
    if len(timed):
        best_known = dict(zip(summary["instance"], summary["best_known"], strict=True))
        times = targets.times_to_targets(timed, points, best_known)
        expected = targets.expected_times(times, _BY)

    cells = pd.MultiIndex.from_frame(summary[["instance", "algorithm"]])
    untimed = ~cells.isin(pd.MultiIndex.from_frame(timed[["instance", "algorithm"]]))
    means = _means_as_runs(summary[untimed], first=len(runs))
    curves = None
    if len(timed) or len(means):
        shown = pd.concat([part for part in (timed, means) if len(part)])
        curves = convergence(shown, pd.concat([points, trace_points(means)]), _lowest(summary))
    return Timing(
        stored[stored["run"].isin(runs.index[~runs["external"].astype(bool)])],
        times,
        expected,
        for_iohanalyzer(timed, points),
        curves,
        _left_out(summary.assign(untimed=untimed)),
        list(means["label"].unique()),
    )


def _lowest(summary: pd.DataFrame) -> dict[str, float]:
    """A claim below a proven optimum is an error, and must not shift everyone's gaps."""
    instances = summary[["instance", "fingerprint"]].drop_duplicates().itertuples(index=False)
    return lowest_costs(summary) | {
        instance: known.cost
        for instance, fingerprint in instances
        if (known := published(fingerprint)) and known.proven
    }


def _means_as_runs(summary: pd.DataFrame, first: int) -> pd.DataFrame:
    """A run of one point for each line that has a mean cost and a mean time, from index `first`."""
    seconds = summary["mean_seconds_to_best"].fillna(summary["mean_seconds"])
    lines = summary.assign(seconds=seconds).dropna(subset=["seconds", "mean"])
    points = zip(lines["seconds"].tolist(), lines["mean"].tolist(), strict=True)
    traces = [f"0:{time!r}:{cost!r}" for time, cost in points]
    runs = lines[[*KEYS, "seconds"]].assign(seed="", name="", settings="", external=True)
    return runs.assign(trace=traces).set_axis(range(first, first + len(runs)))


def _left_out(summary: pd.DataFrame) -> list[str]:
    untimed = by_instance(summary, "untimed").rename(columns=labels_of(summary))
    wholly = [label for label, own in untimed.items() if own.min() == 1]
    partly = untimed.drop(columns=wholly).fillna(0)
    return wholly + missing(partly.mask(partly == 1))
