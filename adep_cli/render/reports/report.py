"""What `adep report` prints and writes."""

from typing import Any

import pandas as pd

from adep_cli.analysis import checks, traces
from adep_cli.analysis.report import CERTIFIED, SUMMARY, Report
from adep_cli.analysis.significance import average_ranks, pairwise_tests
from adep_cli.analysis.statistics import average, pairs_needed
from adep_cli.analysis.summary import BOUNDS, TIMES, best_of_each, lowest_costs
from adep_cli.analysis.tuning import Tuning
from adep_cli.errors import counted, listed
from adep_cli.render.formats import table as text
from adep_cli.render.formats.html_page import Section
from adep_cli.render.formats.table import Best, Table, cost
from adep_cli.render.layout.table import in_rows
from adep_cli.render.plots import Plot, styles_of
from adep_cli.render.reports import significance, tune
from adep_cli.render.reports.output import StudyResult, Unwrapped, settings_sentence

_RPD = ["instance", "algorithm", "settings", "runs", "hits", "min", "mean", "reference"]
_RPD += ["rpd_min", "rpd_mean", "std", *CERTIFIED, "label", *BOUNDS]
_BELOW = ["instance", "algorithm", "settings", "seed", "cost", "reference", "layout"]
_BELOW += ["rows", "starts", "label"]
_ON_SCREEN = 10  # layouts, and instances without a reference
_RPD_IS = "RPD = 100 × (cost - reference) / reference, in percent."
_GROUPS, _EACH = 4, 5


def report_output(analysis: Report, left_out: str = "") -> StudyResult:
    """`left_out` says which stored runs are not in the analysis."""
    table, summary, source = analysis.deviations, analysis.summary, analysis.source
    scope = (
        f"{counted(len(analysis.runs), 'run')} of "
        f"{counted(table['algorithm'].nunique(), 'algorithm')} on "
        f"{counted(table['instance'].nunique(), 'instance')}. {left_out}"
    ).strip()
    featured = table[table["algorithm"] == analysis.featured].dropna(subset="reference")
    latex = {
        "summary": [_summary_table(summary, source, analysis.featured)] if len(featured) else [],
        "rpd": [_instance_table(featured, source)] if len(featured) else [],
        "bounds": significance.bounds_tables(table),
    }
    main = [each for tables in latex.values() for each in tables]
    blocks: list[Table | str] = [scope, *main, *_unreferenced_tables(table, source, _ON_SCREEN)]
    for run in analysis.below[:_ON_SCREEN].itertuples():
        blocks += [_below(run), Unwrapped(_layout(run))]
    if len(analysis.below) > _ON_SCREEN:
        blocks.append(f"below.csv has all {len(analysis.below):,} layouts below their reference.")
    frames = {
        "rpd": table[_RPD],
        "summary": summary[SUMMARY],
        "times": table[TIMES],
        "below": analysis.below.reindex(columns=_BELOW),
    }
    plots = _plots(analysis, featured)
    results = Section(
        "Results", tables=main + _unreferenced_tables(table, source), plots=list(plots.values())
    )
    title = f"adep report: {source}"
    return StudyResult(blocks, frames, latex, plots, title, lambda: _page(analysis, scope, results))


def _below(run: Any) -> str:
    return (
        f"Below the reference {cost(run.reference)} on {run.instance}: "
        f"{cost(run.cost)}, by {run.label} with seed {run.seed}. Its layout:"
    )


def _layout(run: Any) -> str:
    """With `|` between rows, and a line of left edges if the run has them."""
    if not (rows := [int(row) for row in getattr(run, "rows", "").split()]):
        return run.layout
    return f"{in_rows(rows, run.layout.split())}\nstarts: {in_rows(rows, run.starts.split())}"


def _plots(analysis: Report, featured: pd.DataFrame) -> dict[str, Plot | None]:
    plots: dict[str, Plot | None] = dict.fromkeys(["rpd", "summary", "convergence"])
    summary, sample = analysis.summary, analysis.sample
    if len(featured):
        label = featured["label"].iloc[0]
        plots["rpd"] = _rpd_plot(f"The deviations of {label}.", featured, "instance", label)
    widest = summary[(summary["group"] == 1) & (summary["set"] == "all")]
    if len(widest) > 1:
        title = f"Averages over {counted(widest['instances'].iloc[0], 'instance')}"
        caption = "The algorithms that cover most instances."
        plots["summary"] = _rpd_plot(caption, widest, "label", title)

    def converging() -> tuple:
        points, lowest = traces.trace_points(sample), lowest_costs(analysis.deviations)
        curves = traces.convergence(sample, points, lowest)
        return curves, styles_of(analysis.groups[0]), checks.paced(sample)

    if len(sample):
        caption = f"The best cost so far, over {counted(len(sample), 'run')}."
        plots["convergence"] = Plot(caption, "curves.convergence", converging)
    return plots


def _rpd_plot(caption: str, lines: pd.DataFrame, names: str, title: str) -> Plot:
    series = {"of the min": lines["rpd_min"], "of the mean": lines["rpd_mean"]}
    return Plot(caption, "dots.dots", lambda: (list(lines[names]), series, "RPD, %", title, 0))


def _page(analysis: Report, scope: str, results: Section) -> list[Section]:
    summary, source = analysis.summary, analysis.source
    details = [("Summary of all", _summary_table(summary, source))] if len(summary) else []
    details += [
        (own["label"].iloc[0], _instance_table(own, source))
        for _, own in analysis.deviations.groupby("algorithm")
    ]
    layouts = [(_below(run), _layout(run)) for run in analysis.below.itertuples()]
    warnings = [f"Warning: {each}" for each in analysis.cautions]
    return [
        Section(paragraphs=[scope], errors=analysis.errors + warnings),
        Section("Below the reference", layouts=layouts),
        results,
        *map(_tests, analysis.tested()),
        *map(_tuning, analysis.tunings()),
        Section("Every algorithm", folded=details),
        Section("Settings and machines", tables=_provenance_tables(analysis.runs)),
    ]


def _tests(group: pd.DataFrame) -> Section:
    first, *others = group["algorithm"].unique()
    tests, ranks = pairwise_tests(group, [(first, each) for each in others]), average_ranks(group)
    tables = significance.wilcoxon_tables(tests, group) + significance.ranks_tables(ranks, group)
    about = (
        f"These {len(others) + 1} algorithms have runs on the same "
        f"{counted(group['instance'].nunique(), 'instance')}. Their budgets may differ, and the "
        "tests were chosen after the runs. For a planned comparison, use adep compare."
    )
    return Section("Tests", [about], tables=tables, plots=[significance.ranks_plot(ranks, group)])


def _tuning(study: Tuning) -> Section:
    about = (
        "These configurations form a full factorial. They are ranked on the instances and "
        "seeds that all of them have."
    )
    output, many = tune.tune_output(study, {}), len(study.factors) > tune.TOP
    return Section(
        f"Tuning: {', '.join(study.factors)}",
        [about],
        tables=[*output.latex["ranks"], *output.latex["effects"]],
        plots=list(output.plots.values()),
        folded=[("Every configuration", tune.top_table(study, None))] if many else [],
    )


def _summary_table(summary: pd.DataFrame, source: str, featured: str | None = None) -> Table:
    """Every algorithm; or the first few of the first few groups, and the `featured` one."""
    shown = summary
    if featured:
        overall = summary[(summary["set"] == "all") & (summary["group"] <= _GROUPS)]
        first = overall.groupby("group").head(_EACH)["algorithm"]
        shown = summary[summary["algorithm"].isin([*first, featured])]
    sizes = summary.groupby("group")["algorithm"].nunique()
    rows = []
    for number, group in shown.groupby("group"):
        sets = [name for name in group["set"].unique() if name != "all"]
        instances = counted(group["instances"].iloc[0], "instance")
        rows.append([f"On {'the same ' * int(sizes[number] > 1)}{instances} ({', '.join(sets)}):"])
        rows += map(_summary_row, group[(group["set"] != "all") | (len(sets) > 1)].itertuples())
        if more := sizes[number] - group["algorithm"].nunique():
            rows.append([f"  and {more:,} more, in summary.csv"])
    if hidden := sizes.drop(shown["group"].unique()).sum():
        rows.append([f"On other instances: {counted(hidden, 'algorithm')}, in summary.csv"])
    header = ["algorithm", "set", "runs", "B/E/W", "of min", "of mean", "of min", "method", "p"]
    notes = [
        f"{_RPD_IS} B/E/W counts the instances whose min is better than, equal to and worse than "
        "the reference. The worst RPD is that of the instance whose min is furthest above it. p is "
        "Wilcoxon's signed-rank test on the mins. Runs are for each instance. Only algorithms on "
        "the same instances are put in order."
    ]
    if (shown["better"] + shown["worse"] < pairs_needed()).any():
        notes.append(
            f"Where B + W is below {pairs_needed()}, the test has too few pairs ever to be "
            "significant."
        )
    caption = f"Deviation from {source}, averaged over instances.{settings_sentence(shown)}"
    groups = [*[""] * 4, "average RPD", "average RPD", "worst RPD", "", ""]
    return Table(caption, header, "llrrrrrlr", rows, notes, groups)


def _summary_row(line: Any) -> list[str]:
    return [
        f"  {line.label}",
        line.set,
        text.span(line.fewest_runs, line.most_runs),
        f"{line.better}/{line.equal}/{line.worse}",
        *map(text.percent, (line.rpd_min, line.rpd_mean, line.rpd_worst)),
        *((line.method, text.probability(line.p)) if line.instances > 1 else [text.BLANK] * 2),
    ]


def _instance_table(own: pd.DataFrame, source: str) -> Table:
    """One algorithm's deviations, instance by instance."""
    mins = zip(own["min"].map(cost), own["hits"] > 0, strict=True)
    columns = {
        "instance": own["instance"],
        "runs": own["runs"].map(text.whole),
        "hits": own["hits"].map(text.whole),
        "min": [Best(cell) if hit else cell for cell, hit in mins],
        "mean": own["mean"].map(text.mean),
        "std": own["std"].map(text.spread),
        "reference": own["reference"].map(cost),
        "RPD min": own["rpd_min"].map(text.percent),
        "RPD mean": own["rpd_mean"].map(text.percent),
        "to best, s": own["mean_seconds_to_best"].map(text.seconds),
    }
    caption = f"{own['label'].iloc[0]} against {source}.{settings_sentence(own)}"
    notes = [
        f"{_RPD_IS} Hits are runs at or below the reference; a min with a hit is marked. "
        "The last column is the mean time at which a run found its own best layout.",
        *checks.paced(own),
    ]
    return Table.of(caption, columns, "l" + "r" * 9, notes)


def _unreferenced_tables(table: pd.DataFrame, source: str, most: int | None = None) -> list[Table]:
    """The best algorithm on each instance that has no reference; no table if all have one."""
    best = best_of_each(table[table["reference"].isna()])
    shown, rest = best[:most], list(best["instance"][most:]) if most else []
    columns = {
        "instance": shown["instance"],
        "algorithm": shown["label"],
        "runs": shown["runs"].map(text.whole),
        "min": shown["min"].map(cost),
        "mean": shown["mean"].map(text.mean),
    }
    caption = f"No reference in {source} for {counted(len(best), 'instance')}. The best found:"
    notes = [f"and, in rpd.csv: {listed(rest, 30)}"] if rest else []
    return [Table.of(caption, columns, "llrrr", notes)] if len(best) else []


def _provenance_tables(runs: pd.DataFrame) -> list[Table]:
    """The algorithms with their settings and seeds, and the machines."""
    algorithms = [
        [
            own["label"].iloc[0],
            ", ".join(map(str, sorted(own["run_version"].unique()))),
            own["settings"].iloc[0],
            str(own["instance"].nunique()),
            str(len(own)),
            _seeds(own["seed"]),
            f"{average(own['seconds'].tolist()):.3g}",
            ", ".join(sorted(own["stop"].unique())),
        ]
        for _, own in runs.groupby("algorithm")
    ]
    machines = [
        [*key, str(len(started)), min(started.tolist()), max(started.tolist())]
        for key, started in runs.groupby(["host", "cpu", "adep", "code"])["started"]
    ]
    return [
        Table(
            "Algorithms. Seconds are the mean search time of a run, without compilation.",
            ["algorithm", "version", "settings", "instances", "runs", "seeds", "seconds", "stop"],
            "lrlrrlrl",
            algorithms,
        ),
        Table(
            "Machines and code.",
            ["host", "CPU", "adep", "kernel code", "runs", "first started", "last started"],
            "llllrll",
            machines,
        ),
    ]


def _seeds(column: pd.Series) -> str:
    seeds = sorted(map(int, column.unique()))
    if len(seeds) > 2 and seeds[-1] - seeds[0] == len(seeds) - 1:
        return f"{seeds[0]} to {seeds[-1]}"
    return listed([str(seed) for seed in seeds], 3)
