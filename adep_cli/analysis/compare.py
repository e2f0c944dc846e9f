"""The analysis of `adep compare`: our runs and others' results, and the tests between them."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from adep_cli.analysis import checks, significance
from adep_cli.analysis.labels import NO_SET, label_runs, labels_of, match_instances, public_instance
from adep_cli.analysis.summary import (
    FIGURES,
    KEYS,
    SECONDS,
    by_instance,
    summarise,
    with_bounds,
    with_gaps,
)
from adep_cli.analysis.targets import times_to_targets
from adep_cli.analysis.traces import all_points
from adep_cli.errors import AdepError, SettingError, counted, listed, option, warn
from adep_cli.readers.results.external import ExternalResult, ExternalRun
from adep_cli.solvers.registry import parse_algorithm

Ours = tuple[str, str]
"""One of our algorithms: its name and its settings, as they are stored."""
Files = Mapping[Path, Sequence[ExternalResult]]
_RUN = ["seed", "cost", "seconds", "seconds_to_best", "trace"]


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


class External(NamedTuple):
    """`names` has the name in the file of each algorithm, and `references` the files' own known
    values by instance. `runs` has the single runs, where the files list them."""

    names: dict[str, str]
    summary: pd.DataFrame
    runs: pd.DataFrame
    references: dict[str, float]


def external_labels(external: Files, ours: Collection[str]) -> dict[tuple[Path, str], str]:
    """The label of each algorithm in each file, given our names and labels in the same table.

    It is the name, then the file's in brackets if one of ours or another file has that name too.
    """
    keys = list(
        dict.fromkeys((path, each.algorithm) for path, lines in external.items() for each in lines)
    )
    names = Counter(name for _, name in keys)
    files = Counter(path.name for path in external)
    return {
        (path, name): f"{name} ({path.name if files[path.name] == 1 else path.as_posix()})"
        if names[name] > 1 or name in ours or _stored_name(name) in ours
        else name
        for path, name in keys
    }


def _stored_name(name: str) -> str:
    """The name under which adep would store this algorithm. No file or program is looked up."""
    try:
        return name if ":" in name else parse_algorithm(name).name
    except AdepError:
        return name.partition(" ")[0]


def find_label(typed: str, names: Mapping[str, str]) -> str:
    """The one label that `typed` means, of labels and the names that they stand for."""
    folded = typed.casefold()
    for matches in (
        [label for label in names if label == typed],
        [label for label in names if label.casefold() == folded],
        [label for label, name in names.items() if name.casefold() == folded],
    ):
        if len(matches) == 1:
            return matches[0]
    choices = ", ".join(f'"{label}"' for label in names)
    raise SettingError(
        f"{option('baseline', typed)} is not one of those compared. Choose from {choices}."
    )


def external_frames(files: Files, ours: pd.DataFrame) -> External:
    """The results on the instances of our labelled runs; if there are none, on all instances."""
    labels = external_labels(files, {*ours["name"].unique(), *ours["label"].unique()})
    places = _places([each.instance for lines in files.values() for each in lines], ours)
    names, lines, runs = {}, [], []
    references: dict[str, float] = {}
    for path, results in files.items():
        for each in (result for result in results if result.instance in places):
            label = labels[path, each.algorithm]
            key, names[label] = (*places[each.instance], label, label), each.algorithm
            figures = (each.runs, each.min, each.mean, each.std)
            lines.append((*key, *figures, each.seconds, None, each.seconds_to_best))
            runs += [
                (
                    *key,
                    run.seed or str(number),
                    run.cost,
                    run.seconds,
                    run.seconds_to_best,
                    _trace(run),
                )
                for number, run in enumerate(each.single_runs, 1)
            ]
            if each.reference is not None:
                references[key[0]] = min(each.reference, references.get(key[0], each.reference))
    summary = pd.DataFrame(lines, columns=KEYS + FIGURES + SECONDS)
    for twice in summary[summary.duplicated(["instance", "algorithm"])].itertuples():
        raise AdepError(
            f"{twice.label} has results for {twice.instance} under two spellings of its name. "
            "Spell it one way."
        )
    return External(
        {label: name for (_, name), label in labels.items() if label in names},
        summary.astype(dict.fromkeys(FIGURES + SECONDS, float)).assign(given=float("nan")),
        pd.DataFrame(runs, columns=KEYS + _RUN).astype(dict.fromkeys(_RUN[1:-1], float)),
        references,
    )


def _places(names: Sequence[str], ours: pd.DataFrame) -> dict[str, tuple[str, str, str]]:
    """The instance, fingerprint and set that each name stands for. Warns of the other names."""
    names = list(dict.fromkeys(names))
    if ours.empty:
        spellings: dict[str, str] = {}
        first = {name: spellings.setdefault(name.casefold(), name) for name in names}
        return {name: public_instance(name) or (first[name], "", NO_SET) for name in names}
    instances = ours[KEYS[:3]].drop_duplicates().itertuples(index=False, name=None)
    by_fingerprint = {instance[1]: instance for instance in instances}
    matches = match_instances(names, ours)
    places = {name: by_fingerprint[found[0]] for name, found in matches.items() if len(found) == 1}
    if left_out := [name for name in names if name not in places]:
        # Names that are not the catalogue's may be misspelt, so they come first.
        left_out.sort(key=lambda name: public_instance(name) is not None)
        warn(
            f"others' results on {counted(len(left_out), 'instance')} are left out, since each "
            f"name matches no instance of this study, or several: {listed(left_out, 20)}."
        )
    return places


def _trace(run: ExternalRun) -> str:
    """In the form of our traces, and ending with the run's cost. Empty if no time is known."""
    points = list(run.trace)
    if not points or points[-1][1] > run.cost:
        earliest = points[-1][0] if points else 0.0
        times = (run.seconds_to_best, run.seconds)
        known = [time for time in times if time is not None and time >= earliest]
        if not known:
            return ""
        points.append((known[0], run.cost))
    return " ".join(f"0:{seconds!r}:{cost!r}" for seconds, cost in points)
