"""The analysis of `adep compare`: our runs and others' results, and the tests between them."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

import pandas as pd

from adep_cli.analysis import checks, significance
from adep_cli.analysis.external import Files, external_frames, find_label
from adep_cli.analysis.labels import label_runs, labels_of
from adep_cli.analysis.summary import KEYS, by_instance, summarise, with_bounds, with_gaps
from adep_cli.analysis.targets import times_to_targets
from adep_cli.analysis.traces import all_points
from adep_cli.errors import AdepError, listed, option, warn

Ours = tuple[str, str]
"""One of our algorithms: its name and its settings, as they are stored."""


class Comparison(NamedTuple):
    """`runs` has every single run; those from files are marked `external`.

    `timed` has the runs of an algorithm on the instances where each has a trace, `points` their
    traces, and `times` their times to the targets. `means` has a run of one point for each other
    algorithm and instance with a mean cost and time. `cautions` are the warnings that were given,
    and `remarks` say what is left out where.
    """

    runs: pd.DataFrame
    summary: pd.DataFrame
    tests: pd.DataFrame
    instance_tests: pd.DataFrame
    ranks: significance.Ranking | None
    timed: pd.DataFrame
    points: pd.DataFrame
    times: pd.DataFrame
    means: pd.DataFrame
    cautions: list[str]
    remarks: list[str]


def analyse_comparison(
    runs: pd.DataFrame,
    external: Files,
    baseline: Ours | str | None = None,
    pairs: Sequence[tuple[Ours, Ours]] = (),
    bounds: Mapping[str, Decimal] | None = None,
) -> Comparison:
    """The baseline is tested against every other algorithm; `pairs` are further tests."""
    ours = label_runs(runs) if len(runs) else pd.DataFrame(columns=[*KEYS, "name", "settings"])
    distinct = list(ours.drop_duplicates("algorithm").itertuples())
    algorithms = {(line.name, line.settings): line.algorithm for line in distinct}
    others = external_frames(external, ours)
    names = {line.algorithm: line.name for line in distinct} | others.names
    if not names:
        raise AdepError(
            f"there are no results to compare. Run the study, or give {option('with_files')}."
        )
    summaries = [summarise(ours)] if len(ours) else []
    summaries += [others.summary] if len(others.summary) else []
    summary = pd.concat(summaries, ignore_index=True)
    instances = summary["instance"].unique()
    runs = _in_order(_joined(ours, others.runs), instances, list(names))
    summary = with_gaps(_in_order(summary, instances, list(names)), runs, others.references)
    summary = with_bounds(summary, bounds or {})
    cautions = checks.unequal_work(ours) + checks.impossible_costs(summary)
    cautions += checks.unchecked_records(summary[summary["algorithm"].isin(others.names)])
    cautions += _blanks(summary)
    for sentence in cautions:
        warn(sentence)

    first = _baseline(baseline, algorithms, names, labels_of(summary))
    tested = _pairs(first, list(names), pairs, algorithms)
    cell = ["instance", "algorithm"]
    traced = (runs["trace"] != "").groupby([runs[key] for key in cell]).transform("all")
    timed = runs[traced.astype(bool)]
    untimed = ~pd.MultiIndex.from_frame(summary[cell]).isin(pd.MultiIndex.from_frame(timed[cell]))
    points, means = all_points(timed), _means_as_runs(summary[untimed], first=len(runs))
    best_known = dict(zip(summary["instance"], summary["best_known"], strict=True))
    return Comparison(
        runs,
        summary,
        significance.pairwise_tests(summary, tested),
        significance.instance_tests(runs, summary, tested),
        significance.average_ranks(summary),
        timed,
        points,
        times_to_targets(timed, points, best_known),
        means,
        cautions,
        _remarks(runs, summary.assign(untimed=untimed), means),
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


def _blanks(summary: pd.DataFrame) -> list[str]:
    labels, sentences = labels_of(summary), []
    absent = by_instance(summary.assign(there=1), "there").rename(columns=labels).isna()
    if lacking := "; ".join(checks.missing(absent)):
        sentences.append(f"no results of {lacking}. Each test takes the instances that both have.")
    for figure in significance.STATISTICS:
        blank = by_instance(summary, figure).rename(columns=labels).isna() & ~absent
        if lacking := "; ".join(checks.missing(blank)):
            sentences.append(f"no {figure} of {lacking}: left out of the tests on {figure}s.")
    return sentences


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
    return ours[baseline] if baseline else next(iter(names))


def _pairs(
    baseline: str,
    algorithms: list[str],
    further: Sequence[tuple[Ours, Ours]],
    ours: Mapping[Ours, str],
) -> list[tuple[str, str]]:
    """Each pair once, whichever way round: a repeat would enlarge Holm's family."""
    wanted = [(baseline, algorithm) for algorithm in algorithms]
    wanted += [(ours[one], ours[other]) for one, other in further]
    pairs: dict[frozenset[str], tuple[str, str]] = {}
    for pair in wanted:
        pairs.setdefault(frozenset(pair), pair)
    return [pair for both, pair in pairs.items() if len(both) == 2]


def _means_as_runs(summary: pd.DataFrame, first: int) -> pd.DataFrame:
    """A run of one point for each line that has a mean cost and a mean time, from index `first`."""
    seconds = summary["mean_seconds_to_best"].fillna(summary["mean_seconds"])
    lines = summary.assign(seconds=seconds).dropna(subset=["seconds", "mean"])
    points = zip(lines["seconds"].tolist(), lines["mean"].tolist(), strict=True)
    traces = [f"0:{time!r}:{cost!r}" for time, cost in points]
    runs = lines[[*KEYS, "seconds"]].assign(seed="", name="", settings="", external=True)
    return runs.assign(trace=traces).set_axis(range(first, first + len(runs)))


def _remarks(runs: pd.DataFrame, summary: pd.DataFrame, means: pd.DataFrame) -> list[str]:
    labels = labels_of(summary)
    untimed = by_instance(summary, "untimed").rename(columns=labels)
    wholly = [label for label, own in untimed.items() if own.min() == 1]
    named = {
        "Left out of the expected running times and the plots of times, since single runs with "
        "seconds or traces are missing: {}.": (
            wholly + checks.missing(untimed.drop(columns=wholly) == 1)
        ),
        "The convergence plot shows {} from the mean time on, at the mean cost.": list(
            means["label"].unique()
        ),
        "Left out of the box plots and the tests on each instance, since single runs are "
        "missing: {}.": [label for label in labels.values() if label not in set(runs["label"])],
    }
    remarks = [sentence.format(listed(names)) for sentence, names in named.items() if names]
    if runs["settings"].astype(str).str.contains(r"\btarget=").any():
        remarks.append(
            "Runs with a target stop when they reach it. Compare their times, not their costs."
        )
    return remarks
