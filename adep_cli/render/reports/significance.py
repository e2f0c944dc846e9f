"""The tables that `compare` and `report` share: the tests with their verdicts, and the bounds."""

import math
from typing import Any

import pandas as pd

from adep_cli.analysis.significance import STATISTICS, Ranking
from adep_cli.analysis.statistics import ALPHA, Friedman, pairs_needed
from adep_cli.analysis.summary import best_of_each
from adep_cli.bounds.result import gap_text
from adep_cli.errors import counted, listed
from adep_cli.render.formats import table as text
from adep_cli.render.formats.table import Table
from adep_cli.render.plots import Plot, styles_of

_OPTIMA_LISTED = 10  # instances; more with a proven optimum are only counted


def wilcoxon_tables(tests: pd.DataFrame, summary: pd.DataFrame) -> list[Table]:
    """A table for each statistic, without a set of one instance or one that repeats `all`."""
    sizes = summary.groupby("set")["instance"].nunique()
    shown = [*sizes.index[sizes > 1]] * (len(sizes) > 1) + ["all"] * int(sizes.sum() > 1)
    tests = tests[tests["set"].isin(shown)]
    return [
        _wilcoxon_table(_by_pair(tests[tests["statistic"] == statistic]), statistic, summary)
        for statistic in STATISTICS
        if len(tests)
    ]


def _wilcoxon_table(tests: pd.DataFrame, statistic: str, summary: pd.DataFrame) -> Table:
    caption = f"Wilcoxon signed-rank tests on the {statistic}s, two-sided, paired by instance."
    notes = [
        "W/T/L are the first one's wins, ties and losses; the effect is rank-biserial, and "
        f"positive in its favour. A verdict compares Holm's p within a set with {ALPHA}."
    ]
    if (tests["too_few"] != "").any():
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
    counts = [f"{test.wins}/{test.ties}/{test.losses}" for test in tests.itertuples()]
    return _tests_table(caption, tests, {"set": tests["set"], "W/T/L": counts}, "effect", notes)


def instance_tests_table(tests: pd.DataFrame) -> Table:
    """Every test on a single instance."""
    tests = _by_pair(tests).rename(columns={"a12": "A12"})
    caption = "Mann-Whitney U tests on the runs of each instance, two-sided."
    notes = [
        "A12 is the chance that a run of the first costs less than a run of the second, with ties "
        f"counted half. A verdict compares Holm's p within an instance with {ALPHA}.",
        *_too_few_runs(tests),
    ]
    runs = [f"{test.baseline_runs}, {test.runs}" for test in tests.itertuples()]
    return _tests_table(caption, tests, {"instance": tests["instance"], "runs": runs}, "A12", notes)


def _by_pair(tests: pd.DataFrame) -> pd.DataFrame:
    tests = tests.assign(pair=tests["baseline_label"] + " against " + tests["label"])
    return pd.concat(own for _, own in tests.groupby("pair", sort=False))


def _tests_table(
    caption: str, tests: pd.DataFrame, first: dict[str, Any], effect: str, notes: list[str]
) -> Table:
    columns = first | {
        "method": tests["method"],
        "p": tests["p"].map(text.probability),
        "p (Holm)": tests["p_holm"].map(text.probability),
        effect: tests[effect].map(text.hundredths),
        "verdict": map(_verdict, tests.to_dict("records")),
    }
    return Table.of(caption, columns, "lrlrrrl", notes, tests["pair"])


def _verdict(test: dict[str, Any]) -> str:
    if "pairs" in test and test["ties"] == test["pairs"]:
        return "no difference" if test["pairs"] else "no instance in common"
    if test["lead"]:
        return f"{test['baseline_label' if test['lead'] > 0 else 'label']} is better"
    return "not significant" + (f" (too few {test['too_few']})" if test["too_few"] else "")


def instance_verdicts_table(tests: pd.DataFrame) -> Table:
    """The same tests, counted."""
    rows = [
        [pair, *(str((leads == lead).sum()) for lead in (1, 0, -1))]
        for pair, leads in _by_pair(tests).groupby("pair", sort=False)["lead"]
    ]
    caption = (
        "The number of instances on which the first is significantly better or worse, by "
        "Mann-Whitney U tests on the runs. instance_tests.csv has each test."
    )
    header = ["", "better", "not significant", "worse"]
    return Table(caption, header, "lrrr", rows, _too_few_runs(tests))


def _too_few_runs(tests: pd.DataFrame) -> list[str]:
    count = int((tests["too_few"] != "").sum())
    sentence = f"Tests with too few runs ever to be significant: {count:,} of {len(tests):,}."
    return [sentence] if count else []


def ranks_tables(ranks: Ranking | None, summary: pd.DataFrame) -> list[Table]:
    if not ranks:
        return []
    table, critical = ranks.table, ranks.critical_difference
    caption = f"Average rank by mean cost, over {counted(ranks.instances, 'instance')}"
    whole = ranks.instances == summary["instance"].nunique()
    caption += "." if whole else " on which all have a mean."
    nemenyi = f"Nemenyi's critical difference at {ALPHA} is {critical:.2f}"
    if critical > len(table) - 1:
        nemenyi += ": there are too few instances for any two ranks to differ by that much"
    notes = [f"{friedman_text(ranks.test, 'algorithms')} {nemenyi}."]
    if ranks.left_out:
        notes.append(
            f"Left out, since they lack mean costs on too many instances: {listed(ranks.left_out)}."
        )
    columns = {
        "algorithm": table["label"],
        "average rank": table["average_rank"].map(text.hundredths),
        "p (Nemenyi) against the first": table["p_nemenyi"].map(text.probability),
    }
    return [Table.of(caption, columns, "lrr", notes)]


def ranks_plot(ranks: Ranking | None, summary: pd.DataFrame) -> Plot | None:
    caption = "The critical-difference diagram."
    return ranks and Plot(caption, "dots.critical_difference", lambda: (ranks, styles_of(summary)))


def friedman_text(test: Friedman, what: str) -> str:
    finding = f"the {what} are {'not ' * (test.p >= ALPHA)}significantly different"
    return (
        f"Friedman's test ({test.method}): statistic {test.statistic:.2f} with "
        f"{counted(test.degrees, 'degree')} of freedom, {text.p_is(test.p)}: "
        f"{finding if test.statistic else 'no difference'}."
    )


def bounds_tables(summary: pd.DataFrame) -> list[Table]:
    """For each instance that has a lower bound, the best run's gap to it; none has no table."""
    best = best_of_each(summary.dropna(subset=["lower_bound", "min"]))
    optimal = best["proven_optimal"] == "yes"
    notes = ["The gap is 100 × (cost - bound) / cost: no layout can save more than that."]
    shown = best
    if optimal.sum() > _OPTIMA_LISTED:
        shown = best[~optimal]
        notes.append(f"On {optimal.sum()} further instances the best cost found is proven optimal.")
    columns = {
        "instance": shown["instance"],
        "algorithm": shown["label"],
        "min": shown["min"].map(text.cost),
        "bound": shown["lower_bound"].map(text.cost),
        "gap": shown["lower_bound_gap_percent"].map(_gap),
        "the bound is a": shown["bound_kind"],
    }
    caption = "The best cost found, and the highest lower bound."
    return [Table.of(caption, columns, "llrrrl", notes)] if len(best) else []


def _gap(percent: float) -> str:
    return "below it" if math.isnan(percent) else gap_text(percent) if percent else "optimal"
