"""What `adep tune` prints and writes, for a full plan and for a race.

`ranges` has the settings that were sampled from a range, each with the scale of its axis.
"""

import math
from collections.abc import Mapping

import pandas as pd

from adep_cli.analysis.significance import Ranking
from adep_cli.analysis.statistics import ALPHA, pairs_needed
from adep_cli.analysis.summary import COSTS, TIMES
from adep_cli.analysis.tuning import PARTS, Tuning, levels
from adep_cli.errors import counted, listed
from adep_cli.render.formats import table as text
from adep_cli.render.formats.table import Table
from adep_cli.render.plots import Plot
from adep_cli.render.reports.output import StudyResult, settings_sentence
from adep_cli.render.reports.significance import friedman_text

_RANKS = ["algorithm", *PARTS, "average_rank", "mean_gap_percent"]
TOP = 10


def tune_output(tuning: Tuning, ranges: Mapping[str, str]) -> StudyResult:
    further = [factor for factor in tuning.factors if factor not in (*_RANKS, "label")]
    ranks = tuning.ranking.table[["algorithm", "average_rank", "mean_gap_percent", "label"]]
    ranks = ranks.join(levels(tuning.runs)[PARTS + further], on="algorithm")
    effects = tuning.effects()
    effects = effects[~effects["factor"].isin(list(ranges))]
    frames = {
        "ranks": ranks[[*_RANKS, *further, "label"]],
        "means": tuning.summary[COSTS],
        "times": tuning.summary[TIMES],
        "effects": effects,
    }
    latex = {"ranks": [top_table(tuning)], "effects": _effects_tables(effects, tuning.factors)}
    average_ranks = ranks.set_index("algorithm")["average_rank"]
    plots = {
        "ranks": _ranks_plot(tuning.ranking.table),
        "effects": _effects_plot(effects, len(ranks)),
        "ranges": _ranges_plot(tuning.runs, average_ranks, "average rank (1 is best)", ranges),
    }
    return StudyResult([*latex["ranks"], *latex["effects"]], frames, latex, plots)


def top_table(tuning: Tuning, most: int | None = TOP) -> Table:
    ranking, runs = tuning.ranking, tuning.summary["runs"]
    ranks = ranking.table[:most]
    caption = (
        f"Average rank of {counted(len(ranking.table), 'configuration')} by mean cost, over "
        f"{counted(ranking.instances, 'instance')}; runs on each: "
        f"{text.span(runs.min(), runs.max())}.{settings_sentence(tuning.runs)}"
    )
    if len(ranks) < len(ranking.table):
        caption += f" The best {len(ranks)}:"
    columns = {
        "": ranks["average_rank"].rank(method="min").map(text.whole),
        "configuration": ranks["label"],
        "average rank": ranks["average_rank"].map(text.hundredths),
        "mean gap %": ranks["mean_gap_percent"].map(text.percent),
    }
    notes = ["The gap is to the lowest cost known for an instance, published or found here."]
    if ranking.instances > 1 and len(ranking.table) > 1:
        verdicts = ["worse" if each else "not significantly different" for each in ranks["worse"]]
        columns["p (Holm)"] = ranks["p_holm"].map(text.probability)
        columns["against the first"] = ["", *verdicts[1:]]
        notes += _findings(ranking)
    return Table.of(caption, columns, "rlrrrl"[: len(columns)], notes)


def _findings(ranking: Ranking) -> list[str]:
    ranks, findings = ranking.table, [friedman_text(ranking.test, "configurations")]
    if ranking.instances < (needed := pairs_needed(len(ranks) - 1)):
        findings.append(
            f"There are too few instances for a test against the best ever to be significant: "
            f"{len(ranks)} configurations need at least {needed}."
        )
    elif ranking.test.p < ALPHA:
        best, *close = ranks.loc[~ranks["worse"], "label"]
        by = f"by Wilcoxon tests of the mean costs with Holm's correction at {ALPHA}"
        findings.append(
            f"Not significantly different from the best, {by}: {listed(close, 20)}."
            if close
            else f"All others are worse than {best}, {by}."
        )
    return findings


def _effects_tables(effects: pd.DataFrame, factors: pd.DataFrame) -> list[Table]:
    columns = {
        "factor": effects["factor"],
        "level": effects["level"],
        "average rank": effects["average_rank"].map(text.hundredths),
    }
    caption, notes = "Average rank of the configurations that have each level.", []
    if math.prod(factors.nunique().tolist()) != len(factors):
        notes = ["This is not a full factorial, so a level's rank also depends on other factors."]
    return [Table.of(caption, columns, "llr", notes)] if len(effects) else []


def _ranks_plot(ranks: pd.DataFrame) -> Plot:
    series = {
        "not significantly worse than the best": ranks["average_rank"].mask(ranks["worse"]),
        "worse": ranks["average_rank"].where(ranks["worse"]),
    }
    shown = list(ranks["label"]), series, "average rank (1 is best)"
    return Plot("The average rank of each configuration.", "dots.dots", lambda: shown)


def _effects_plot(effects: pd.DataFrame, configurations: int) -> Plot | None:
    names, figures = [], []
    for factor, lines in effects.groupby("factor", sort=False):
        names += ["", *(f"{factor}: {level}" for level in lines["level"])]
        figures += [math.nan, *lines["average_rank"]]
    overall = (configurations + 1) / 2
    shown = names[1:], {"level": figures[1:]}, "average rank (dotted: overall)", "", overall
    return Plot("The average rank of each level.", "dots.dots", lambda: shown) if names else None


def _ranges_plot(
    runs: pd.DataFrame, ranks: pd.Series, axis: str, ranges: Mapping[str, str]
) -> Plot | None:
    """`ranks` goes by algorithm, best first."""
    values = levels(runs).reindex(index=ranks.index, columns=list(ranges)).astype(float)
    caption = "The rank of each configuration against its value of each sampled setting."
    return Plot(caption, "dots.ranges", lambda: (values, ranks, axis, ranges)) if ranges else None


def race_output(
    runs: pd.DataFrame, standings: pd.DataFrame, planned: int, ranges: Mapping[str, str]
) -> StudyResult:
    """`standings` has name, settings, blocks, left_after and average_rank, best first. `runs` are
    labelled, and `planned` counts those of the full plan."""
    names = runs[["name", "settings", "algorithm", "label"]].drop_duplicates("algorithm")
    standings = standings.merge(names, how="left", on=["name", "settings"])
    stayed = standings["left_after"].isna()
    caption = (
        f"Race of {counted(len(standings), 'configuration')}: {stayed.sum()} left after "
        f"{counted(standings['blocks'].max(), 'block')}, with {len(runs):,} of the full "
        f"plan's {planned:,} runs ({100 * len(runs) / planned:.1f}%).{settings_sentence(runs)}"
    )
    notes = [
        "A block is one instance and seed. Each rank is among the configurations that were still "
        "in at that time, so these are not the ranks of the full plan."
    ]
    if stayed.sum() > 1:
        notes.append("Those that are still in are not significantly different.")
    top = standings[: max(TOP, stayed.sum())]
    outcomes = "left after block " + top["left_after"].map(text.whole)
    columns = {
        "configuration": top["label"],
        "blocks": top["blocks"].map(text.whole),
        "outcome": outcomes.mask(top["left_after"].isna(), "still in"),
        "rank at that time": top["average_rank"].map(text.hundredths),
    }
    table = Table.of(caption, columns, "lrlr", notes)
    series = {"still in": standings["blocks"].where(stayed), "left": standings["left_after"]}
    shown = list(standings["label"]), series, "blocks in the race"
    places = pd.Series(standings.index + 1, standings["algorithm"])
    plots = {
        "race": Plot("How long each configuration stayed in the race.", "dots.dots", lambda: shown),
        "race_ranges": _ranges_plot(runs, places, "final rank (1 is best)", ranges),
    }
    frames = {"race": standings[["algorithm", "blocks", "left_after", "average_rank", "label"]]}
    return StudyResult([table], frames, {"race": [table]}, plots, marks_partial=False)
