"""Faults and gaps in the data, as sentences for the user."""

import pandas as pd

from adep_cli.analysis.statistics import difference, gap_percent
from adep_cli.errors import listed
from adep_cli.problem.decimals import number_text
from adep_cli.solvers.registry import follows_budget

_FULL_CORE = 0.8  # the share of its time on a core from which a run counts as undisturbed
_CLOCK_ERROR = 0.01  # seconds; a process's CPU time is counted in steps


def unequal_work(runs: pd.DataFrame) -> list[str]:
    """The reasons why the seconds of timed runs may not measure their work."""
    timed = runs[runs["settings"].str.contains(r"\b(?:time_limit|target)=")]
    timed = timed.reindex(columns=["label", "cpu", "seconds", "cpu_seconds"])
    sentences = []
    if timed["cpu"].nunique() > 1:
        sentences.append(
            f"the timed runs come from different CPUs ({listed(sorted(set(timed['cpu'])))}), "
            "so equal time was not equal work. Run them on one kind of machine."
        )
    slow = timed[timed["cpu_seconds"] + _CLOCK_ERROR < _FULL_CORE * timed["seconds"]]
    if len(slow):
        shares = 100 * slow["cpu_seconds"] / slow["seconds"]
        share = " to ".join(dict.fromkeys(f"{each:.0f}" for each in (shares.min(), shares.max())))
        sentences.append(
            f"{len(slow):,} of {len(timed):,} timed runs got only {share}% of a core "
            f"({listed(list(slow['label'].unique()), 5)}), so they did less work than their "
            "seconds say. Redo them on a quiet machine, or with fewer jobs."
        )
    return sentences


def paced(runs: pd.DataFrame) -> list[str]:
    """A note for any table or plot of times, if some algorithm fits its search to its budget."""
    distinct = runs.drop_duplicates("algorithm")
    labels = [each.label for each in distinct.itertuples() if follows_budget(each.name)]
    sentence = (
        f"The search of {listed(labels, 5)} is stretched to its limit, so its times to a target "
        "or to its best measure that limit, not its speed."
    )
    return [sentence] if labels else []


def impossible_costs(summary: pd.DataFrame) -> list[str]:
    """A sentence for each cost below a lower bound."""
    return [
        f"{line.label} has {number_text(line.cost)} on {line.instance}, below the "
        f"{line.bound_kind} {number_text(line.lower_bound)}. That is an error in the data."
        for line in _below(summary, "lower_bound").itertuples()
    ]


def unchecked_records(summary: pd.DataFrame) -> list[str]:
    """A sentence for the costs in others' results that are possible, but below a published one."""
    lines = _below(summary[summary["origin"] == "published"], "best_known")
    lines = lines.drop(_below(lines, "lower_bound").index)
    lines = lines.assign(gap=gap_percent(lines["cost"], lines["best_known"])).sort_values("gap")
    claims = [
        f"{line.label} has {number_text(line.cost)} on {line.instance} ({-line.gap:.3g}% below)"
        for line in lines.itertuples()
    ]
    sentence = (
        f"others' costs lie below the best published ones: {listed(claims, 5)}. adep has not seen "
        "their layouts. Check that they are for the same problem: its rows, gaps and aisle."
    )
    return [sentence] if claims else []


def _below(summary: pd.DataFrame, column: str) -> pd.DataFrame:
    lines = summary.assign(cost=summary["min"].fillna(summary["mean"]))
    return lines[difference(lines["cost"], lines[column]) < 0]


def missing(blanks: pd.DataFrame) -> list[str]:
    """`algorithm on instances` for the true cells of a table of instances × algorithms."""
    return [
        f"{algorithm} on {listed(list(blanks.index[blank]))}"
        for algorithm, blank in blanks.items()
        if blank.any()
    ]
