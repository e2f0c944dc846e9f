"""What `adep tune` prints and writes, for a full factorial and for a race."""

import math

import pandas as pd

from adep_cli.analysis.significance import Ranking
from adep_cli.analysis.statistics import ALPHA, pairs_needed
from adep_cli.analysis.summary import FIGURES, GAPS, TIMES
from adep_cli.analysis.tuning import PARTS, RaceAnalysis, Tuning
from adep_cli.errors import counted, listed
from adep_cli.render.formats import table as text
from adep_cli.render.formats.table import Table
from adep_cli.render.plots import Plot
from adep_cli.render.reports.output import Output, settings_sentence
from adep_cli.render.reports.significance import friedman_text

_RANKS = ["algorithm", *PARTS, "average_rank", "mean_gap_percent"]
TOP = 10


def tune_output(tuning: Tuning, partial: str | None = None) -> Output:
    further = [factor for factor in tuning.factors if factor not in (*_RANKS, "label")]
    ranks = tuning.ranking.ranks[["algorithm", "average_rank", "mean_gap_percent", "label"]]
    ranks = ranks.join(tuning.levels[PARTS + further], on="algorithm")
    frames = {
        "ranks": ranks[[*_RANKS, *further, "label"]],
        "means": tuning.summary[["instance", "algorithm", *FIGURES, *GAPS, "label"]],
        "times": tuning.summary[["instance", "algorithm", "runs", *TIMES, "label"]],
        "effects": tuning.effects,
    }
    tables = {"ranks": top_table(tuning)}
    if len(tuning.effects):
        tables["effects"] = effects_table(tuning)
    latex = {stem: [table] for stem, table in tables.items()}
    return Output(list(tables.values()), frames, latex, tuning_plots(tuning), list(frames), partial)


def tuning_plots(tuning: Tuning) -> dict[str, Plot]:
    ranks = tuning.ranking.ranks
    plots = {
        "ranks": Plot("The average rank of each configuration.", "dots.dots", lambda: _ranks(ranks))
    }
    if len(tuning.effects):
        plots["effects"] = Plot(
            "The average rank of each level.",
            "dots.dots",
            lambda: _effects(tuning.effects, len(ranks)),
        )
    return plots


def _ranks(ranks: pd.DataFrame) -> tuple:
    series = {
        "not significantly worse than the best": ranks["average_rank"].mask(ranks["worse"]),
        "worse": ranks["average_rank"].where(ranks["worse"]),
    }
    return list(ranks["label"]), series, "average rank (1 is best)"


def _effects(effects: pd.DataFrame, configurations: int) -> tuple:
    names, figures = [], []
    for factor, lines in effects.groupby("factor", sort=False):
        names += ["", *(f"{factor}: {level}" for level in lines["level"])]
        figures += [math.nan, *lines["average_rank"]]
    overall = (configurations + 1) / 2
    return names[1:], {"level": figures[1:]}, "average rank (dotted: overall)", "", overall


def top_table(tuning: Tuning, most: int | None = TOP) -> Table:
    ranking, runs = tuning.ranking, tuning.summary["runs"]
    ranks = ranking.ranks[:most]
    caption = (
        f"Average rank of {counted(len(ranking.ranks), 'configuration')} by mean cost, over "
        f"{counted(ranking.instances, 'instance')}; runs on each: "
        f"{text.span(runs.min(), runs.max())}.{settings_sentence(tuning.runs)}"
    )
    if len(ranks) < len(ranking.ranks):
        caption += f" The best {len(ranks)}:"
    places = ranks["average_rank"].rank(method="min")
    rows = [
        [
            text.whole(place),
            line.label,
            text.hundredths(line.average_rank),
            text.percent(line.mean_gap_percent),
            text.probability(line.p_holm),
            "worse" if line.worse else "not significantly different" if line.Index else "",
        ]
        for place, line in zip(places, ranks.itertuples(), strict=True)
    ]
    header = ["", "configuration", "average rank", "mean gap %", "p (Holm)", "against the first"]
    notes = ["The gap is to the lowest cost known for an instance, published or found here."]
    return Table(caption, header, "rlrrrl", rows, [*notes, *_findings(ranking)])


def _findings(ranking: Ranking) -> list[str]:
    ranks, test, instances = ranking
    if len(ranks) < 2:
        return ["One configuration: there is nothing to test."]
    friedman = friedman_text(test)
    if ranks["average_rank"].nunique() == 1:
        findings = [f"{friedman}: no difference."]
    elif test.p >= ALPHA:
        findings = [f"{friedman}: the configurations are not significantly different."]
    else:
        findings = [f"{friedman}: the configurations differ."]
    if instances < (needed := pairs_needed(len(ranks) - 1)):
        findings.append(
            f"There are too few instances for a test against the best ever to be significant: "
            f"{len(ranks)} configurations need at least {needed}."
        )
    elif test.p < ALPHA:
        best, *close = ranks.loc[~ranks["worse"], "label"]
        by = f"by Wilcoxon tests of the mean costs with Holm's correction at {ALPHA}"
        findings.append(
            f"Not significantly different from the best, {by}: {listed(close, 20)}."
            if close
            else f"All others are worse than {best}, {by}."
        )
    return findings


def effects_table(tuning: Tuning) -> Table:
    rows = [
        [line.factor, line.level, text.hundredths(line.average_rank)]
        for line in tuning.effects.itertuples()
    ]
    caption = "Average rank of the configurations that have each level."
    notes = []
    if not tuning.full_factorial:
        notes = ["This is not a full factorial, so a level's rank also depends on other factors."]
    return Table(caption, ["factor", "level", "average rank"], "llr", rows, notes)


def race_output(analysis: RaceAnalysis, partial: str | None = None) -> Output:
    runs, standings, planned = analysis
    stayed = standings["left_after"].isna()
    caption = (
        f"Race of {counted(len(standings), 'configuration')}: {stayed.sum()} left after "
        f"{counted(standings['blocks'].max(), 'block')}, with {len(runs):,} of the full "
        f"factorial's {planned:,} runs ({100 * len(runs) / planned:.1f}%).{settings_sentence(runs)}"
    )
    notes = [
        "A block is one instance and seed. Each rank is among the configurations that were still "
        "in at that time, so these are not the ranks of the full factorial."
    ]
    if stayed.sum() > 1:
        notes.append("Those that are still in are not significantly different.")
    rows = [
        [
            line.label,
            text.whole(line.blocks),
            "still in" if stays else f"left after block {text.whole(line.left_after)}",
            text.hundredths(line.average_rank),
        ]
        for line, stays in zip(standings.itertuples(), stayed, strict=True)
    ]
    header = ["configuration", "blocks", "outcome", "rank at that time"]
    table = Table(caption, header, "lrlr", rows[: max(TOP, stayed.sum())], notes)

    series = {"still in": standings["blocks"].where(stayed), "left": standings["left_after"]}
    plot = Plot(
        "How long each configuration stayed in the race.",
        "dots.dots",
        lambda: (list(standings["label"]), series, "blocks in the race"),
    )
    frame = standings[["algorithm", "blocks", "left_after", "average_rank", "label"]]
    return Output(
        [table],
        {"race": frame},
        {"race": [table]},
        {"race": plot},
        ["race"],
        partial,
        marks_partial=False,
    )
