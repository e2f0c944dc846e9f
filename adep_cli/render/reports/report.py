"""What `adep report` prints and writes."""

import math
from functools import partial
from typing import Any

import pandas as pd

from adep_cli.analysis.report import SUMMARY, Report, best_of_each
from adep_cli.analysis.statistics import average, pairs_needed
from adep_cli.analysis.summary import BOUNDS, TIMES
from adep_cli.bounds.result import gap_text
from adep_cli.errors import counted, listed
from adep_cli.render.formats import table as text
from adep_cli.render.formats.html_page import Section
from adep_cli.render.formats.table import Best, Table, cost
from adep_cli.render.plots import Plot
from adep_cli.render.plots.styles import styles_of
from adep_cli.render.reports import significance, tune
from adep_cli.render.reports.output import Output, Page, Unwrapped, settings_sentence
from adep_cli.render.reports.tune import tuning_plots

_RPD = ["instance", "algorithm", "settings", "runs", "hits", "min", "mean", "reference"]
_RPD += ["rpd_min", "rpd_mean", "std", *BOUNDS, "label"]
_BELOW = ["instance", "algorithm", "settings", "seed", "cost", "reference", "layout"]
_ON_SCREEN = 10  # layouts, and instances without a reference
_RPD_IS = "RPD = 100 × (cost - reference) / reference, in percent."
_GROUPS, _EACH = 4, 5


def report_output(analysis: Report, left_out: str = "") -> Output:
    """`left_out` says which stored runs are not in the analysis."""
    table, summary, source = analysis.deviations, analysis.summary, analysis.source
    scope = (
        f"{counted(len(analysis.runs), 'run')} of "
        f"{counted(table['algorithm'].nunique(), 'algorithm')} on "
        f"{counted(table['instance'].nunique(), 'instance')}. {left_out}"
    ).strip()
    featured = table[table["algorithm"] == analysis.featured].dropna(subset="reference")
    latex: dict[str, list[Table]] = {"summary": [], "rpd": []}
    if analysis.featured:
        latex["summary"] = [summary_table(summary, source, analysis.featured)]
        latex["rpd"] = [instance_table(featured, source)]
    if table["bound"].notna().any():
        latex["bounds"] = [bounds_table(table)]
    main = [each for tables in latex.values() for each in tables]

    blocks: list[Table | str] = [scope, *main]
    blocks += unreferenced_tables(table, source, _ON_SCREEN)
    for run in analysis.below[:_ON_SCREEN].itertuples():
        blocks += [_below(run), Unwrapped(_layout(run))]
    if len(analysis.below) > _ON_SCREEN:
        blocks.append(f"below.csv has all {len(analysis.below):,} layouts below their reference.")
    placements = analysis.below.reindex(columns=["rows", "starts"])
    frames = {
        "rpd": table[_RPD],
        "summary": summary[SUMMARY],
        "times": table[["instance", "algorithm", "runs", *TIMES, "label"]],
        "below": pd.concat([analysis.below[_BELOW], placements, analysis.below["label"]], axis=1),
    }
    plots = _plots(analysis, featured)
    return Output(
        blocks,
        frames,
        latex,
        plots,
        [*frames, "bounds", "convergence"],
        title=f"adep report: {source}",
        page=lambda: _page(analysis, scope, main, list(plots)),
    )


def _below(run: Any) -> str:
    return (
        f"Below the reference {cost(run.reference)} on {run.instance}: "
        f"{cost(run.cost)}, by {run.label} with seed {run.seed}. Its layout:"
    )


def _layout(run: Any) -> str:
    """With `|` between rows, and a line of left edges if the run has them."""
    rows, starts = getattr(run, "rows", "") or "", getattr(run, "starts", "") or ""
    numbers = [int(row) for row in rows.split()]
    if not numbers:
        return run.layout

    def by_row(cells: str) -> str:
        placed = list(zip(cells.split(), numbers, strict=True))
        return " | ".join(
            " ".join(cell for cell, at in placed if at == row) for row in range(1, max(numbers) + 1)
        )

    return f"{by_row(run.layout)}\nstarts: {by_row(starts)}"


def _plots(analysis: Report, featured: pd.DataFrame) -> dict[str, Plot]:
    plots, summary = {}, analysis.summary
    if len(featured):
        label = featured["label"].iloc[0]
        plots["rpd"] = _rpd_plot(f"The deviations of {label}.", featured, "instance", label)
    widest = summary[(summary["group"] == 1) & (summary["set"] == "all")]
    if len(widest) > 1:
        title = f"Averages over {counted(widest['instances'].iloc[0], 'instance')}"
        caption = "The algorithms that cover most instances."
        plots["summary"] = _rpd_plot(caption, widest, "label", title)
    if len(analysis.sample):
        plots["convergence"] = Plot(
            f"The best cost so far, over {counted(len(analysis.sample), 'run')}.",
            "curves.convergence",
            lambda: (analysis.convergence(), styles_of(analysis.groups[0])),
        )
    return plots


def _rpd_plot(caption: str, lines: pd.DataFrame, names: str, title: str) -> Plot:
    series = {"of the min": lines["rpd_min"], "of the mean": lines["rpd_mean"]}
    return Plot(caption, "dots.dots", lambda: (list(lines[names]), series, "RPD, %", title, 0))


def _page(analysis: Report, scope: str, main: list[Table], plots: list[str]) -> Page:
    table, summary, source = analysis.deviations, analysis.summary, analysis.source
    details = [("Summary of all", summary_table(summary, source))] if len(summary) else []
    details += [
        (own["label"].iloc[0], instance_table(own, source)) for _, own in table.groupby("algorithm")
    ]
    layouts = [(_below(run), _layout(run)) for run in analysis.below.itertuples()]
    test_sections, test_plots = _tests(analysis)
    tuning_sections, factorial_plots = _tunings(analysis)
    sections = [
        Section(paragraphs=[scope], errors=analysis.errors),
        Section("Below the reference", layouts=layouts),
        Section("Results", tables=main + unreferenced_tables(table, source), plots=plots),
        *test_sections,
        *tuning_sections,
        Section("Every algorithm", folded=details),
        Section("Settings and machines", tables=provenance_tables(analysis.runs)),
    ]
    return sections, test_plots | factorial_plots


def _tests(analysis: Report) -> Page:
    sections, plots = [], {}
    for number, (summary, pairwise, ranks) in enumerate(analysis.tests()):
        instances, name = summary["instance"].nunique(), f"tests {number}"
        tables = significance.wilcoxon_tables(pairwise, summary)
        if ranks:
            tables.append(significance.ranks_table(ranks, instances))
            drawn = ranks, styles_of(summary)
            caption = "The critical-difference diagram."
            plots[name] = Plot(caption, "dots.critical_difference", partial(tuple, drawn))
        about = (
            f"These {summary['algorithm'].nunique()} algorithms have runs on the same "
            f"{counted(instances, 'instance')}. Their budgets may differ, and the tests were "
            "chosen after the runs. For a planned comparison, use adep compare."
        )
        sections.append(Section("Tests", [about], tables=tables, plots=[name]))
    return sections, plots


def _tunings(analysis: Report) -> Page:
    sections = []
    plots: dict[str, Plot] = {}
    for number, study in enumerate(analysis.tunings()):
        own = {f"{stem} {number}": plot for stem, plot in tuning_plots(study).items()}
        about = (
            "These configurations form a full factorial. They are ranked on the instances and "
            "seeds that all of them have."
        )
        many = len(study.ranking.ranks) > tune.TOP
        section = Section(
            f"Tuning: {', '.join(study.factors)}",
            [about],
            tables=[tune.top_table(study), tune.effects_table(study)],
            plots=list(own),
            folded=[("Every configuration", tune.top_table(study, None))] if many else [],
        )
        sections.append(section)
        plots |= own
    return sections, plots


def summary_table(summary: pd.DataFrame, source: str, featured: str | None = None) -> Table:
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
        line.method,
        text.probability(line.p),
    ]


def instance_table(own: pd.DataFrame, source: str) -> Table:
    """One algorithm's deviations, instance by instance."""
    rows = [
        [
            line.instance,
            text.whole(line.runs),
            text.whole(line.hits),
            Best(text.cost(line.min)) if line.hits > 0 else text.cost(line.min),
            text.mean(line.mean),
            text.spread(line.std),
            text.cost(line.reference),
            text.percent(line.rpd_min),
            text.percent(line.rpd_mean),
            text.seconds(line.mean_seconds_to_best),
        ]
        for line in own.itertuples()
    ]
    label, settings = own[["label", "settings"]].iloc[0]
    caption = f"{label} against {source}." + (f" Settings: {settings}." if settings else "")
    header = ["instance", "runs", "hits", "min", "mean", "std", "reference"]
    header += ["RPD min", "RPD mean", "to best, s"]
    notes = [
        f"{_RPD_IS} Hits are runs at or below the reference; a min with a hit is marked. "
        "The last column is the mean time at which a run found its own best layout."
    ]
    return Table(caption, header, "l" + "r" * 9, rows, notes)


def unreferenced_tables(table: pd.DataFrame, source: str, most: int | None = None) -> list[Table]:
    """The best algorithm on each instance that has no reference; no table if all have one."""
    best = best_of_each(table[table["reference"].isna()])
    if best.empty:
        return []
    rows = [
        [
            line.instance,
            line.label,
            text.whole(line.runs),
            text.cost(line.min),
            text.mean(line.mean),
        ]
        for line in best[:most].itertuples()
    ]
    if rest := list(best["instance"][len(rows) :]):
        rows.append([f"and, in rpd.csv: {listed(rest, 30)}"])
    caption = f"No reference in {source} for {counted(len(best), 'instance')}. The best found:"
    return [Table(caption, ["instance", "algorithm", "runs", "min", "mean"], "llrrr", rows)]


def bounds_table(table: pd.DataFrame) -> Table:
    """For each instance that has a lower bound, the best run's gap to it."""
    rows = [
        [
            line.instance,
            line.label,
            text.cost(line.min),
            text.cost(line.bound),
            {"yes": "optimal", "no": _gap(line.bound_gap_percent)}.get(line.optimal, "below it"),
        ]
        for line in best_of_each(table.dropna(subset="bound")).itertuples()
    ]
    caption = "The best cost found, and the certified lower bound."
    notes = ["The gap is 100 × (cost - bound) / cost: no layout can save more than that."]
    return Table(caption, ["instance", "algorithm", "min", "bound", "gap"], "llrrr", rows, notes)


def _gap(percent: float) -> str:
    return text.BLANK if math.isnan(percent) else gap_text(percent)


def provenance_tables(runs: pd.DataFrame) -> list[Table]:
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
