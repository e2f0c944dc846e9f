"""What `adep compare` prints and writes."""

import math
from collections.abc import Callable
from typing import Any

import pandas as pd

from adep_cli.analysis import targets, traces
from adep_cli.analysis.compare import Comparison, Timing
from adep_cli.analysis.labels import labels_of
from adep_cli.analysis.significance import AverageRanks
from adep_cli.analysis.statistics import difference
from adep_cli.analysis.summary import FIGURES, GAPS, TIMES, boxes, by_instance, overview
from adep_cli.analysis.targets import pooled_times
from adep_cli.errors import counted, listed
from adep_cli.render.formats import table as text
from adep_cli.render.formats.html_page import Section
from adep_cli.render.formats.table import Best, Table
from adep_cli.render.plots import Plot
from adep_cli.render.plots.styles import styles_of
from adep_cli.render.reports import significance
from adep_cli.render.reports.output import Output, settings_sentence
from adep_cli.solvers.trace import TARGET_GAPS

_LABELS = ["baseline_label", "label"]
_TESTS = ["statistic", "set", "baseline", "algorithm", "pairs", "wins", "ties", "losses"]
_TESTS += ["method", "p", "p_holm", "effect", *_LABELS]
_INSTANCE_TESTS = ["instance", "baseline", "algorithm", "baseline_runs", "runs", "method"]
_INSTANCE_TESTS += ["p", "p_holm", "a12", *_LABELS]
_TARGETS = ["instance", "algorithm", "target_percent", "target", *targets.FIGURES, "label"]
_RANKS = ["algorithm", "average_rank", "p_nemenyi", "instances", "critical_difference"]
_RANKS += ["p_friedman", "label"]
_ONLY_PLOTS = ["boxes", "time_to_target", "ecdf", "critical_difference"]
_ECDF = f"{len(TARGET_GAPS)} targets, from {TARGET_GAPS[0]}% above the best known cost down to it."
_DETAILS_UP_TO = 3  # instances; the screen shows more of them as averages and counts
_SIDE_BY_SIDE = 4
_HITS_AND_TIMES = ["hits", "to best", "in all"]
_GROUPS = ["gap, %", "gap, %", "", "", "mean seconds", "mean seconds"]
_ORIGINS = {
    "published": "the published one",
    "given": "the one in the file of others' results",
    "found": "the lowest of this study",
}
_SHOWN = (1, 0.1, 0.01, 0)  # percent


def compare_output(analysis: Comparison, partial: str | None = None) -> Output:
    frames, latex, plots = _frames(analysis), _tables(analysis), _plots(analysis)
    remarks = left_out_sentences(analysis.timing, analysis.without_runs)
    if (" " + analysis.runs["settings"].astype(str)).str.contains(" target=").any():
        remarks.append(
            "Runs with a target stop when they reach it. Compare their times, not their costs."
        )
    costs = [*latex["summary"], *latex["overview"]]
    tests = [*latex["wilcoxon"], *latex["ranks"]]
    folded = {"Each instance": latex["details"], "Each instance's tests": latex["instance_tests"]}
    if analysis.summary["instance"].nunique() <= _DETAILS_UP_TO:
        costs = [*latex["summary"], *latex["details"]]
        tests += latex["instance_tests"]
        folded = {}
    elif len(analysis.instance_tests):
        tests.append(significance.instance_verdicts_table(analysis.instance_tests))
    page = [
        Section(paragraphs=remarks),
        Section("Costs", tables=costs, plots=["boxes"]),
        Section("Tests", tables=tests, plots=["critical_difference"]),
        Section("Times", tables=latex["targets"], plots=["convergence", "time_to_target", "ecdf"]),
        Section("Details", folded=[(title, each) for title in folded for each in folded[title]]),
    ]
    return Output(
        [*costs, *latex["targets"], *tests, *remarks],
        frames,
        latex,
        plots,
        [*frames, *latex, *_ONLY_PLOTS],
        partial,
        title="adep compare",
        page=lambda: (page, {}),
    )


def _frames(analysis: Comparison) -> dict[str, pd.DataFrame]:
    summary, timing = analysis.summary, analysis.timing
    return {
        "summary": summary[["instance", "algorithm", *FIGURES, *GAPS, "label"]],
        "times": summary[["instance", "algorithm", "runs", *TIMES, "label"]],
        "wilcoxon": analysis.tests[_TESTS],
        "instance_tests": analysis.instance_tests[_INSTANCE_TESTS],
        "ranks": _ranks_frame(analysis.ranks),
        "targets": timing.expected[_TARGETS],
        "convergence": timing.points[traces.COLUMNS],
        "iohanalyzer": timing.iohanalyzer,
    }


def _ranks_frame(ranks: AverageRanks | None) -> pd.DataFrame:
    if ranks is None:
        return pd.DataFrame(columns=_RANKS)
    return ranks.table.assign(
        instances=ranks.instances,
        critical_difference=ranks.critical_difference,
        p_friedman=ranks.test.p,
    )[_RANKS]


def _tables(analysis: Comparison) -> dict[str, list[Table]]:
    summary, ranks, each = analysis.summary, analysis.ranks, analysis.instance_tests
    settings = settings_sentence(analysis.runs[analysis.runs["name"] != ""])
    return {
        "summary": cost_tables(summary, settings),
        "overview": [overview_table(summary)],
        "details": [details_table(summary)],
        "targets": [targets_table(analysis.timing)] if len(analysis.timing.times) else [],
        "wilcoxon": significance.wilcoxon_tables(analysis.tests, summary),
        "instance_tests": [significance.instance_tests_table(each)] if len(each) else [],
        "ranks": [significance.ranks_table(ranks, summary["instance"].nunique())] if ranks else [],
    }


def _plots(analysis: Comparison) -> dict[str, Plot]:
    summary, timing, styles = analysis.summary, analysis.timing, styles_of(analysis.summary)
    plots = {}
    if len(analysis.runs):
        best_known = dict(zip(summary["instance"], summary["best_known"], strict=True))
        plots["boxes"] = Plot(
            "The final costs of the runs.",
            "dots.boxes",
            lambda: (boxes(analysis.runs, best_known), styles),
        )
    if analysis.ranks:
        plots["critical_difference"] = Plot(
            "The critical-difference diagram.",
            "dots.critical_difference",
            lambda: (analysis.ranks, styles),
        )
    if timing.convergence:
        plots["convergence"] = Plot(
            "The best cost so far.", "curves.convergence", lambda: (timing.convergence, styles)
        )
    if len(timing.times):
        plots["time_to_target"] = Plot(
            "The time to reach one target.",
            "curves.shares",
            lambda: (targets.one_target(timing.times), styles, "share of runs at the target"),
        )
        plots["ecdf"] = Plot(
            "The empirical cumulative distribution (ECDF) of the times to all targets.",
            "curves.shares",
            lambda: (targets.all_targets(timing.times), styles, "share of targets reached", _ECDF),
        )
    return plots


def cost_tables(summary: pd.DataFrame, settings: str) -> list[Table]:
    """Min and mean, a few algorithms to a table. The best is the best of all the tables."""
    mins = _marked_cells(by_instance(summary, "min"), text.cost)
    means = _marked_cells(by_instance(summary, "mean"), text.mean)
    instances = list(summary["instance"].unique())
    caption = f"Min and mean cost; the best of an instance is marked. {_runs(summary)}{settings}"
    algorithms, labels = list(mins), labels_of(summary)
    tables = []
    for start in range(0, len(algorithms), _SIDE_BY_SIDE):
        part = algorithms[start : start + _SIDE_BY_SIDE]
        columns = [cells[each] for each in part for cells in (mins, means)]
        tables.append(
            Table(
                "Min and mean cost, continued." if start else caption,
                ["instance", *["min", "mean"] * len(part)],
                "l" + "rr" * len(part),
                list(zip(instances, *columns, strict=True)),
                groups=["", *(labels[each] for each in part for _ in range(2))],
            )
        )
    return tables


def _marked_cells(costs: pd.DataFrame, write: Callable[[float], str]) -> dict[str, list[str]]:
    """The only figure of an instance is not marked."""
    lowest = costs.min(axis=1).where(costs.count(axis=1) > 1)
    return {
        label: [
            Best(write(cost)) if behind == 0 else write(cost)
            for cost, behind in zip(column, difference(column, lowest), strict=True)
        ]
        for label, column in costs.items()
    }


def _runs(summary: pd.DataFrame) -> str:
    labels: dict[str, list[str]] = {}
    for label, runs in summary.groupby("label", sort=False)["runs"]:
        count = "unknown" if runs.isna().any() else text.span(runs.min(), runs.max())
        labels.setdefault(count, []).append(label)
    counts = [f"{count} for {listed(names)}" for count, names in labels.items()]
    return f"Runs on each instance: {'; '.join(labels if len(labels) == 1 else counts)}."


def overview_table(summary: pd.DataFrame) -> Table:
    """Averages over the instances of each set. A single set is not repeated."""
    lines = overview(summary)
    if summary["set"].nunique() == 1:
        lines = lines[lines["set"] == "all"]
    rows = []
    for name, own in lines.groupby("set", sort=False):
        rows += [[name]] if summary["set"].nunique() > 1 else []
        rows += [
            [
                f"  {line.label}",
                str(line.instances),
                *_figures(line, text.percent(line.std_percent)),
            ]
            for line in own.itertuples()
        ]
    caption = "Gap to the best known cost, hits and time, averaged over instances."
    header = ["algorithm", "instances", "of min", "of mean", "std, %", *_HITS_AND_TIMES]
    notes = _notes(summary)
    if by_instance(summary.assign(there=1), "there").isna().any(axis=None):
        notes.append("Averages over different instances cannot be compared with each other.")
    return Table(caption, header, "l" + "r" * 7, rows, notes, ["", "", *_GROUPS])


def details_table(summary: pd.DataFrame) -> Table:
    """The same for each instance."""
    rows = []
    for instance, own in summary.groupby("instance", sort=False):
        rows.append([f"{instance}, best known {text.cost(own['best_known'].iloc[0])}"])
        rows += [
            [f"  {line.label}", *_figures(line, text.spread(line.std))] for line in own.itertuples()
        ]
    caption = "Gap to the best known cost, hits and time on each instance."
    header = ["algorithm", "of min", "of mean", "std", *_HITS_AND_TIMES]
    return Table(caption, header, "l" + "r" * 6, rows, _notes(summary), ["", *_GROUPS])


def _figures(line: Any, std: str) -> list[str]:
    return [
        text.percent(line.gap_min_percent),
        text.percent(line.gap_mean_percent),
        std,
        text.BLANK if math.isnan(line.hits) else f"{line.hits:.0f}/{line.runs:.0f}",
        text.seconds(line.mean_seconds_to_best),
        text.seconds(line.mean_seconds),
    ]


def _notes(summary: pd.DataFrame) -> list[str]:
    origins = summary.drop_duplicates("instance")["origin"].value_counts()
    parts = [
        _ORIGINS[origin] + (f" for {counted(count, 'instance')}" if len(origins) > 1 else "")
        for origin, count in origins.items()
    ]
    return [
        f"The best known cost is {'; '.join(parts)}. Hits are runs at or below it. "
        "The time to best is when a run found its own best layout."
    ]


def targets_table(timing: Timing) -> Table:
    rows, bounded = [], False
    for title, figures in pooled_times(timing.times):
        rows.append([title])
        figures = figures[figures["target_percent"].isin(_SHOWN)]
        bounded |= figures["upper_bound"].any()
        for _, own in figures.groupby("algorithm", sort=False):
            cells = (cell for line in own.itertuples() for cell in _cells(line))
            rows.append([f"  {own['label'].iloc[0]}", *cells])
    caption = "Runs that reach a target, and the expected running time (ERT) to it, in seconds."
    notes = [
        "Targets are in percent above the best known cost. ERT is the time that all runs spent "
        "until they reached it or ended, divided by the hits. targets.csv has each instance."
    ]
    if bounded:
        notes.append("≤ marks an upper bound: the trace of a run does not hold every improvement.")
    groups = [f"within {percent}%" if percent else "best known" for percent in _SHOWN]
    return Table(
        caption,
        ["algorithm", *["hits", "ERT"] * len(_SHOWN)],
        "l" + "rr" * len(_SHOWN),
        rows,
        notes,
        groups=["", *(group for group in groups for _ in range(2))],
    )


def _cells(line: Any) -> list[str]:
    bound = "≤" if line.upper_bound and math.isfinite(line.ert_seconds) else ""
    time = bound + text.seconds(line.ert_seconds) if line.hits else "infinite"
    return [f"{line.hits}/{line.runs}", time]


def left_out_sentences(timing: Timing, without_runs: list[str]) -> list[str]:
    sentences = []
    if timing.left_out:
        sentences.append(
            "Left out of the expected running times and the plots of times, since single runs "
            f"with seconds or traces are missing: {listed(timing.left_out)}."
        )
    if timing.as_means:
        sentences.append(
            f"The convergence plot shows {listed(timing.as_means)} from the mean time on, "
            "at the mean cost."
        )
    if without_runs:
        sentences.append(
            "Left out of the box plots and the tests on each instance, since single runs are "
            f"missing: {listed(without_runs)}."
        )
    return sentences
