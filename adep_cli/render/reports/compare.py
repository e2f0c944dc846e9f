"""What `adep compare` prints and writes."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import pandas as pd

from adep_cli.analysis import checks, targets, traces
from adep_cli.analysis.compare import Comparison
from adep_cli.analysis.labels import labels_of
from adep_cli.analysis.statistics import ALPHA, average, difference
from adep_cli.analysis.summary import (
    BOUNDS,
    COSTS,
    TIMES,
    by_instance,
    lowest_costs,
    overview,
    panels,
    run_gaps,
)
from adep_cli.errors import counted, listed
from adep_cli.render.formats import table as text
from adep_cli.render.formats.html_page import Section
from adep_cli.render.formats.table import Best, Table
from adep_cli.render.plots import Plot, styles_of
from adep_cli.render.reports import significance
from adep_cli.render.reports.output import StudyResult, settings_sentence
from adep_cli.solvers.trace import TARGET_GAPS

_TESTS = ["statistic", "set", "baseline", "algorithm", "pairs", "wins", "ties", "losses"]
_TESTS += ["method", "p", "p_holm", "effect", "baseline_label", "label"]
_INSTANCE_TESTS = ["instance", "baseline", "algorithm", "baseline_runs", "runs", "method"]
_INSTANCE_TESTS += ["p", "p_holm", "a12", "baseline_label", "label"]
_TARGET = ["instance", "algorithm", "target_percent", "target"]
_RANKS = ["algorithm", "average_rank", "p_nemenyi", "instances", "critical_difference"]
_RANKS += ["p_friedman", "label"]
_ECDF = f"{len(TARGET_GAPS)} targets, from {TARGET_GAPS[0]}% above the best known cost down to it."
_DETAILS_UP_TO = 3  # instances; the screen shows more of them as averages and counts
_SIDE_BY_SIDE = 4  # algorithms
_SHOWN_TARGETS = (1, 0.1, 0.01, 0)  # percent
_MARKS = {-1: "+", 1: "−"}  # by the baseline's lead
_HITS = " Hits are runs at or below it. The time to best is when a run found its own best layout."
_ORIGINS = {
    "published": "the published one",
    "given": "the given one",
    "found": "the lowest of this study",
}


def compare_output(analysis: Comparison) -> StudyResult:
    summary, each, plots = analysis.summary, analysis.instance_tests, _plots(analysis)
    paced = checks.paced(analysis.runs)
    latex = {
        "summary": _cost_tables(analysis, for_print=True),
        "overview": [_overview_table(summary, paced)],
        "details": [_details_table(summary, paced)],
        "bounds": significance.bounds_tables(summary),
        "targets": [_targets_table(analysis.times, paced)] if len(analysis.times) else [],
        "wilcoxon": significance.wilcoxon_tables(analysis.tests, summary),
        "instance_tests": [significance.instance_tests_table(each)] if len(each) else [],
        "ranks": significance.ranks_tables(analysis.ranks, summary),
    }
    gaps, tests = latex["details"], [*latex["wilcoxon"], *latex["ranks"], *latex["instance_tests"]]
    folded = []
    if summary["instance"].nunique() > _DETAILS_UP_TO:
        gaps, folded = latex["overview"], [("Each instance", gaps[0])]
        if len(each):
            folded.append(("Each instance's tests", tests.pop()))
            tests.append(significance.instance_verdicts_table(each))
    gaps = [*gaps, *latex["bounds"]]
    times = [plots[stem] for stem in ("convergence", "time_to_target", "ecdf")]
    page = [
        Section(paragraphs=analysis.remarks, errors=[f"Warning: {c}" for c in analysis.cautions]),
        Section("Costs", tables=[*latex["summary"], *gaps], plots=[plots["boxes"]]),
        Section("Tests", tables=tests, plots=[plots["critical_difference"]]),
        Section("Times", tables=latex["targets"], plots=times),
        Section("Details", folded=folded),
    ]
    screen = [*_cost_tables(analysis, for_print=False), *gaps, *latex["targets"], *tests]
    return StudyResult(
        [*screen, *analysis.remarks], _frames(analysis), latex, plots, "adep compare", lambda: page
    )


def _frames(analysis: Comparison) -> dict[str, pd.DataFrame]:
    summary, runs, ranks = analysis.summary, analysis.runs, pd.DataFrame(columns=_RANKS)
    if analysis.ranks:
        ranks = analysis.ranks.table.assign(
            instances=analysis.ranks.instances,
            critical_difference=analysis.ranks.critical_difference,
            p_friedman=analysis.ranks.test.p,
        )
    timed = analysis.timed, analysis.points, summary
    expected = targets.expected_times(analysis.times, [*_TARGET, "label"])
    return {
        "summary": summary[[*COSTS, *BOUNDS]],
        "times": summary[TIMES],
        "wilcoxon": analysis.tests[_TESTS],
        "instance_tests": analysis.instance_tests[_INSTANCE_TESTS],
        "ranks": ranks[_RANKS],
        "targets": expected[[*_TARGET, *targets.FIGURES, "label"]],
        "convergence": traces.trace_points(runs[~runs["external"].astype(bool)])[traces.COLUMNS],
        "iohanalyzer": traces.for_iohanalyzer(*timed, "microseconds"),
        "iohanalyzer_evaluations": traces.for_iohanalyzer(*timed, "evaluations"),
    }


def _plots(analysis: Comparison) -> dict[str, Plot | None]:
    summary, times, styles = analysis.summary, analysis.times, styles_of(analysis.summary)
    gaps, paced = run_gaps(analysis.runs, summary), checks.paced(analysis.runs)
    curves = [part for part in (analysis.timed, analysis.means) if len(part)]

    def converging() -> tuple:
        points = pd.concat([analysis.points, traces.trace_points(analysis.means)])
        return traces.convergence(pd.concat(curves), points, lowest_costs(summary)), styles, paced

    boxes = Plot("The final costs of the runs.", "dots.boxes", lambda: (panels(gaps), styles))
    convergence = Plot("The best cost so far.", "curves.convergence", converging)
    one_target = Plot(
        "The time to reach one target.",
        "curves.shares",
        lambda: (targets.one_target(times), styles, "share of runs at the target", paced),
    )
    ecdf = Plot(
        "The empirical cumulative distribution (ECDF) of the times to all targets.",
        "curves.shares",
        lambda: (targets.all_targets(times), styles, "share of targets reached", [_ECDF, *paced]),
    )
    return {
        "boxes": boxes if len(gaps) else None,
        "critical_difference": significance.ranks_plot(analysis.ranks, summary),
        "convergence": convergence if curves else None,
        "time_to_target": one_target if len(times) else None,
        "ecdf": ecdf if len(times) else None,
    }


def _cost_tables(analysis: Comparison, for_print: bool) -> list[Table]:
    """Min and mean, a few algorithms to a table. The best is the best of all the tables.

    The table for print, which is too wide for a terminal, adds what a paper has beside them.
    """
    summary, runs = analysis.summary, analysis.runs
    labels, instances = list(labels_of(summary).items()), summary.drop_duplicates("instance")
    mins, means = _best_marked(summary, "min", text.cost), _best_marked(summary, "mean", text.mean)
    gaps = [by_instance(summary, f"gap_{figure}_percent") for figure in ("min", "mean")]
    caption = f"Min and mean cost; the best of an instance is marked. {_runs(summary)}"
    caption += settings_sentence(runs[runs["name"] != ""])
    # Each column ends with its cell of the footer.
    first = {"instance": [*instances["instance"], "average gap, %"]}
    marks, notes = _significance_marks(analysis) if for_print else ({}, [])
    if for_print:
        sizes = instances["instance"].map(runs.groupby("instance")["n"].max()).astype(float)
        proven = instances["best_known"] == instances["lower_bound"]
        known = instances["best_known"].map(text.cost)
        first |= {"n": [*sizes.map(text.whole), ""]} if sizes.notna().any() else {}
        first["best known"] = [*known.mask(proven, "†" + known), ""]
        notes += [_origins(summary) + " † marks a proven optimum." * int(proven.any())]
    ours = runs.loc[runs["name"] != "", "algorithm"]
    notes += checks.impossible_costs(summary)[:5]
    claims = checks.unchecked_records(summary[~summary["algorithm"].isin(ours)])
    notes += [claim[0].upper() + claim[1:] for claim in claims]
    tables = []
    for start in range(0, len(labels), _SIDE_BY_SIDE):
        columns: dict[Any, list[str]] = {**first}
        for algorithm, label in labels[start : start + _SIDE_BY_SIDE]:
            for header, cells, own in zip(("min", "mean"), (mins, means), gaps, strict=True):
                columns[label, header] = [*cells[algorithm], text.percent(average(own[algorithm]))]
            columns |= {(label, ""): marks[algorithm]} if algorithm in marks else {}
        heading = "Min and mean cost, continued." if start else caption
        table = Table.of(heading, columns, "l" + "r" * (len(columns) - 1), notes)
        footer = table.rows[-1:] if for_print and len(instances) > 1 else ()
        tables.append(replace(table, rows=table.rows[:-1], footer=footer))
    return tables


def _best_marked(
    summary: pd.DataFrame, figure: str, write: Callable[[float], str]
) -> dict[str, list[str]]:
    """The only figure of an instance is not marked, nor is one below a lower bound."""
    costs = by_instance(summary, figure)
    possible = costs.mask(difference(costs, by_instance(summary, "lower_bound")) < 0)
    lowest = possible.min(axis=1).where(costs.count(axis=1) > 1)
    return {
        label: [
            Best(write(cost)) if behind == 0 else write(cost)
            for cost, behind in zip(column, difference(column, lowest), strict=True)
        ]
        for label, column in costs.items()
    }


def _significance_marks(analysis: Comparison) -> tuple[dict[str, list[str]], list[str]]:
    """For each algorithm but the baseline, a mark for each instance and for all; and their note."""
    overall = analysis.tests.query("statistic == 'mean' and set == 'all'")
    if overall.empty:
        return {}, []
    baseline, label = overall[["baseline", "baseline_label"]].iloc[0]
    each = analysis.instance_tests[analysis.instance_tests["baseline"] == baseline]
    leads = each.set_index(["instance", "algorithm"])["lead"].to_dict()
    instances = analysis.summary["instance"].unique()
    marks = {
        test.algorithm: [
            _MARKS.get(lead, "")
            for lead in (*(leads.get((name, test.algorithm), 0) for name in instances), test.lead)
        ]
        for test in overall[overall["baseline"] == baseline].itertuples()
    }
    note = (
        f"+ and − mark an algorithm as significantly better or worse than {label}, at {ALPHA} with "
        "Holm's correction: on an instance by the Mann-Whitney U test of the runs"
    )
    over_all = ", and in the last line by Wilcoxon's test of the means" * (len(instances) > 1)
    return marks, [f"{note}{over_all}."]


def _runs(summary: pd.DataFrame) -> str:
    labels: dict[str, list[str]] = {}
    for label, runs in summary.groupby("label", sort=False)["runs"]:
        count = "unknown" if runs.isna().any() else text.span(runs.min(), runs.max())
        labels.setdefault(count, []).append(label)
    counts = [f"{count} for {listed(names)}" for count, names in labels.items()]
    return f"Runs on each instance: {'; '.join(labels if len(labels) == 1 else counts)}."


def _overview_table(summary: pd.DataFrame, paced: list[str]) -> Table:
    """Averages over the instances of each set. A single set is not repeated."""
    lines, several = overview(summary), summary["set"].nunique() > 1
    lines = lines if several else lines[lines["set"] == "all"]
    columns = {"algorithm": lines["label"], "instances": lines["instances"].map(str)}
    columns |= _figures(lines, "std, %", lines["std_percent"].map(text.percent))
    caption = "Gap to the best known cost, hits and time, averaged over instances."
    notes = [_origins(summary) + _HITS, *paced]
    if by_instance(summary.assign(there=1), "there").isna().any(axis=None):
        notes.append("Averages over different instances cannot be compared with each other.")
    return Table.of(caption, columns, "l" + "r" * 7, notes, lines["set"] if several else None)


def _details_table(summary: pd.DataFrame, paced: list[str]) -> Table:
    """The same for each instance."""
    headings = summary["instance"] + ", best known " + summary["best_known"].map(text.cost)
    columns = {"algorithm": summary["label"]}
    columns |= _figures(summary, "std", summary["std"].map(text.spread))
    caption = "Gap to the best known cost, hits and time on each instance."
    return Table.of(caption, columns, "l" + "r" * 6, [_origins(summary) + _HITS, *paced], headings)


def _figures(lines: pd.DataFrame, header: str, std: pd.Series) -> dict[Any, pd.Series]:
    hits = lines["hits"].map(text.whole) + "/" + lines["runs"].map(text.whole)
    return {
        ("gap, %", "of min"): lines["gap_min_percent"].map(text.percent),
        ("gap, %", "of mean"): lines["gap_mean_percent"].map(text.percent),
        header: std,
        "hits": hits.mask(lines["hits"].isna(), text.BLANK),
        ("mean seconds", "to best"): lines["mean_seconds_to_best"].map(text.seconds),
        ("mean seconds", "in all"): lines["mean_seconds"].map(text.seconds),
    }


def _origins(summary: pd.DataFrame) -> str:
    origins = summary.drop_duplicates("instance")["origin"].value_counts()
    parts = [
        _ORIGINS[origin] + (f" for {counted(count, 'instance')}" if len(origins) > 1 else "")
        for origin, count in origins.items()
    ]
    return f"The best known cost is {'; '.join(parts)}."


def _targets_table(times: pd.DataFrame, paced: list[str]) -> Table:
    """The runs of a panel's instances are pooled."""
    shown = times[times["standard"] & times["target_percent"].isin(_SHOWN_TARGETS)]
    figures = pd.concat(
        targets.expected_times(own, ["label", "target_percent"]).assign(panel=title)
        for title, own in panels(shown)
    )
    columns: dict[Any, Any] = {}
    for percent in _SHOWN_TARGETS:
        own = figures[figures["target_percent"] == percent]
        group = f"within {percent}%" if percent else "best known"
        columns["algorithm"] = own["label"]
        columns[group, "hits"] = [f"{line.hits}/{line.runs}" for line in own.itertuples()]
        columns[group, "ERT"] = [_expected_time(line) for line in own.itertuples()]
    caption = "Runs that reach a target, and the expected running time (ERT) to it, in seconds."
    notes = [
        "Targets are in percent above the best known cost. ERT is the time that all runs spent "
        "until they reached it or ended, divided by the hits."
    ]
    if figures["upper_bound"].any():
        notes.append("≤ marks an upper bound: the trace of a run does not hold every improvement.")
    return Table.of(caption, columns, "l" + "rr" * len(_SHOWN_TARGETS), notes + paced, own["panel"])


def _expected_time(line: Any) -> str:
    bound = "≤" if line.upper_bound and math.isfinite(line.ert_seconds) else ""
    return bound + text.seconds(line.ert_seconds) if line.hits else "infinite"
