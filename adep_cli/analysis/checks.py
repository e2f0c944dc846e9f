"""Faults and gaps in the data, as sentences for the user."""

from collections.abc import Mapping

import pandas as pd

from adep_cli.analysis.statistics import difference
from adep_cli.catalogue.known_values import Reference, best_known
from adep_cli.errors import listed, warn
from adep_cli.problem.cost import cost_text


def warn_of_mixed_cpus(runs: pd.DataFrame) -> None:
    timed = runs[runs["settings"].str.contains("time_limit=", regex=False)]
    if timed["cpu"].nunique() > 1:
        warn(
            f"the timed runs come from different CPUs ({listed(sorted(set(timed['cpu'])))}), "
            "so equal time was not equal work. Run them on one kind of machine."
        )


def impossible_costs(
    summary: pd.DataFrame, references: Mapping[str, Reference] | None = None
) -> list[str]:
    """A sentence for each min below a proven optimum: a published one, or one in `references`."""
    optima = {
        fingerprint: float(known.cost)
        for fingerprint in summary["fingerprint"].unique()
        for known in ((references or {}).get(fingerprint), best_known(fingerprint))
        if known and known.proven
    }
    lines = summary.assign(optimum=summary["fingerprint"].map(optima).astype(float))
    return [
        f"{line.label} has {cost_text(line.min)} on {line.instance}, below the proven optimum "
        f"{cost_text(line.optimum)}. That is an error in the data."
        for line in lines[difference(lines["min"], lines["optimum"]) < 0].itertuples()
    ]


def missing(costs: pd.DataFrame) -> list[str]:
    """`algorithm on instances` for the blanks of a table of instances × algorithms."""
    return [
        f"{algorithm} on {listed(list(costs.index[blank]))}"
        for algorithm, blank in costs.isna().items()
        if blank.any()
    ]
