"""The tables of tests between algorithms, with their verdicts."""

from typing import Any

import pandas as pd

from adep_cli.analysis.significance import STATISTICS, AverageRanks
from adep_cli.analysis.statistics import ALPHA, Friedman, pairs_needed
from adep_cli.errors import counted, listed
from adep_cli.render.formats import table as text
from adep_cli.render.formats.table import Table


def wilcoxon_tables(tests: pd.DataFrame, summary: pd.DataFrame) -> list[Table]:
    """A table for each statistic. A single set is the same as `all`, and is not repeated."""
    if summary["set"].nunique() == 1:
        tests = tests[tests["set"] == "all"]
    return [
        _wilcoxon_table(tests[tests["statistic"] == statistic], statistic, summary)
        for statistic in STATISTICS
        if len(tests)
    ]


def _wilcoxon_table(tests: pd.DataFrame, statistic: str, summary: pd.DataFrame) -> Table:
    rows = []
    for _, own in tests.groupby(["baseline", "algorithm"], sort=False):
        rows += [[_pair(own)], *map(_wilcoxon_row, own.itertuples())]
    caption = f"Wilcoxon signed-rank tests on the {statistic}s, two-sided, paired by instance."
    notes = [
        "W/T/L are the first one's wins, ties and losses; the effect is rank-biserial, and "
        f"positive in its favour. A verdict compares Holm's p within a set with {ALPHA}."
    ]
    if tests["too_few_differ"].any():
        family = tests.groupby("set")["p"].count().max()
        needed = f"at least {pairs_needed()} instances on which the costs differ"
        if family > 1:
            needed += f", and up to {pairs_needed(family)} with Holm's correction of {family} tests"
        notes.append(f"Some tests have too few pairs ever to be significant. That takes {needed}.")
    unequal = (summary.groupby("instance")["runs"].nunique() > 1).any()
    if statistic == "min" and (unequal or summary["runs"].isna().any()):
        notes.append(
            "These mins come from unequal or unknown numbers of runs. More runs give a lower min, "
            "so the means are the fairer test."
        )
    header = ["set", "W/T/L", "method", "p", "p (Holm)", "effect", "verdict"]
    return Table(caption, header, "lrlrrrl", rows, notes)


def _pair(tests: pd.DataFrame) -> str:
    return f"{tests['baseline_label'].iloc[0]} against {tests['label'].iloc[0]}"


def _wilcoxon_row(test: Any) -> list[str]:
    return [
        f"  {test.set}",
        f"{test.wins}/{test.ties}/{test.losses}",
        test.method,
        text.probability(test.p),
        text.probability(test.p_holm),
        text.hundredths(test.effect),
        _verdict(test),
    ]


def _verdict(test: Any) -> str:
    if not test.pairs:
        return "no instance in common"
    if test.ties == test.pairs:
        return "no difference"
    if test.p_holm < ALPHA:
        return f"{test.baseline_label if test.effect > 0 else test.label} is better"
    if test.too_few_pairs:
        return "not significant (too few instances)"
    return "not significant" + (" (too few instances differ)" if test.too_few_differ else "")


def instance_tests_table(tests: pd.DataFrame) -> Table:
    """Every test on a single instance."""
    rows = []
    for _, own in tests.groupby(["baseline", "algorithm"], sort=False):
        rows += [[_pair(own)], *map(_instance_row, own.itertuples())]
    caption = "Mann-Whitney U tests on the runs of each instance, two-sided."
    notes = [
        "A12 is the chance that a run of the first costs less than a run of the second, with ties "
        f"counted half. A verdict compares Holm's p within an instance with {ALPHA}."
    ]
    header = ["instance", "runs", "method", "p", "p (Holm)", "A12", "verdict"]
    return Table(caption, header, "lrlrrrl", rows, notes + _too_few_runs(tests))


def _instance_row(test: Any) -> list[str]:
    if test.p_holm < ALPHA:
        verdict = f"{test.baseline_label if test.a12 > 0.5 else test.label} is better"
    else:
        verdict = "not significant" + (" (too few runs)" if test.too_few_runs else "")
    return [
        f"  {test.instance}",
        f"{test.baseline_runs}, {test.runs}",
        test.method,
        text.probability(test.p),
        text.probability(test.p_holm),
        text.hundredths(test.a12),
        verdict,
    ]


def instance_verdicts_table(tests: pd.DataFrame) -> Table:
    """The same tests, counted."""
    rows = []
    for _, own in tests.groupby(["baseline", "algorithm"], sort=False):
        a12 = own.loc[own["p_holm"] < ALPHA, "a12"]
        counts = ((a12 > 0.5).sum(), len(own) - len(a12), (a12 < 0.5).sum())
        rows.append([_pair(own), *map(str, counts)])
    caption = (
        "The number of instances on which the first is significantly better or worse, by "
        "Mann-Whitney U tests on the runs. instance_tests.csv has each test."
    )
    header = ["", "better", "not significant", "worse"]
    return Table(caption, header, "lrrr", rows, _too_few_runs(tests))


def _too_few_runs(tests: pd.DataFrame) -> list[str]:
    count = int(tests["too_few_runs"].sum())
    sentence = f"Tests with too few runs ever to be significant: {count:,} of {len(tests):,}."
    return [sentence] if count else []


def ranks_table(ranks: AverageRanks, instances: int) -> Table:
    """`instances` counts those of the study, which may be more than were ranked."""
    rows = [
        [line.label, text.hundredths(line.average_rank), text.probability(line.p_nemenyi)]
        for line in ranks.table.itertuples()
    ]
    caption = f"Average rank by mean cost, over {counted(ranks.instances, 'instance')}"
    caption += "." if ranks.instances == instances else " on which all have a mean."
    critical = f"Nemenyi's critical difference at {ALPHA} is {ranks.critical_difference:.2f}"
    if ranks.critical_difference > len(rows) - 1:
        critical += ": there are too few instances for any two ranks to differ by that much"
    different = "significantly" if ranks.test.p < ALPHA else "not significantly"
    notes = [f"{friedman_text(ranks.test)}: the algorithms are {different} different. {critical}."]
    if ranks.left_out:
        notes.append(
            f"Left out, since they lack mean costs on too many instances: {listed(ranks.left_out)}."
        )
    header = ["algorithm", "average rank", "p (Nemenyi) against the first"]
    return Table(caption, header, "lrr", rows, notes)


def friedman_text(test: Friedman) -> str:
    return (
        f"Friedman's test ({test.method}): statistic {test.statistic:.2f} with "
        f"{counted(test.degrees, 'degree')} of freedom, {text.p_is(test.p)}"
    )
