"""The analysis of `adep report`: the relative percentage deviation (RPD) from reference costs."""

import itertools
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

import pandas as pd

from adep_cli.analysis.checks import impossible_costs, unequal_work
from adep_cli.analysis.labels import label_runs, match_instances, public_instance
from adep_cli.analysis.statistics import average, difference, gap_percent, signed_rank
from adep_cli.analysis.summary import (
    against,
    bound_gaps,
    each_set,
    lowest_costs,
    summarise,
    with_bounds,
)
from adep_cli.analysis.tuning import Tuning, full_factorials, rank_configurations
from adep_cli.catalogue.known_values import Reference
from adep_cli.errors import AdepError, warn
from adep_cli.problem.decimals import number_text

_CURVES = 4
_TRACES = 2000  # more would take much memory and hardly move a quartile
_TESTED = 20  # a larger group is a tuning study, and has the tests of one
_SECTIONS = 3  # the most groups that are tested, and the most factorials that are ranked
CERTIFIED = ["bound", "bound_gap_percent", "optimal"]  # as `BOUNDS`, for stored bounds alone
_AS_RPD = {"best_known": "reference", "gap_min_percent": "rpd_min", "gap_mean_percent": "rpd_mean"}
SUMMARY = ["algorithm", "settings", "set", "instances", "better", "equal", "worse"]
SUMMARY += ["rpd_min", "rpd_mean", "rpd_worst", "p", "label"]


@dataclass(frozen=True)
class Report:
    """`deviations` has a line for each instance and algorithm, `summary` one for each set.

    `featured` is the algorithm that is shown in detail, `cautions` repeats the warnings,
    and `errors` has a sentence for each cost that cannot be true.
    """

    runs: pd.DataFrame
    source: str
    deviations: pd.DataFrame
    summary: pd.DataFrame
    below: pd.DataFrame
    featured: str | None
    cautions: list[str]
    errors: list[str]

    @cached_property
    def groups(self) -> list[pd.DataFrame]:
        """The deviations of each group of algorithms that have the same instances.

        The group with the featured algorithm comes first, then those with most instances. Within a
        group that algorithm comes first, then those with the lowest mean gaps.
        """
        table = self.deviations
        found = table["instance"].map(lowest_costs(table))
        table = table.assign(gap=gap_percent(table["mean"], found))
        gaps = table.groupby("algorithm")["gap"].transform("mean")
        table = table.assign(other=table["algorithm"] != self.featured, gap=gaps)
        covered = table.groupby("algorithm")["fingerprint"].agg(" ".join)
        table = table.sort_values(["other", "gap", "algorithm"], kind="stable")
        groups = [own for _, own in table.groupby(table["algorithm"].map(covered), sort=False)]
        return sorted(groups, key=lambda own: (own["other"].all(), -own["instance"].nunique()))

    def tested(self) -> list[pd.DataFrame]:
        """The groups whose first algorithm is tested against the others."""
        groups = [own for own in self.groups if own["instance"].nunique() > 1]
        return [own for own in groups if 2 <= own["algorithm"].nunique() <= _TESTED][:_SECTIONS]

    def tunings(self) -> list[Tuning]:
        """After the largest factorial, two configurations that are left over are no study."""
        factorials = itertools.islice(full_factorials(self.runs), _SECTIONS)
        return [
            rank_configurations(runs)
            for place, runs in enumerate(factorials)
            if place == 0 or runs["algorithm"].nunique() > 2
        ]

    @cached_property
    def sample(self) -> pd.DataFrame:
        """An even sample of the runs of the first algorithms of the first group."""
        drawn = self.runs["algorithm"].isin(self.groups[0]["algorithm"].unique()[:_CURVES])
        cells = self.runs[drawn & (self.runs["trace"] != "")].groupby(["instance", "algorithm"])
        return cells.head(max(1, _TRACES // max(1, len(cells))))


def analyse_report(
    runs: pd.DataFrame,
    references: Sequence[Reference],
    source: str,
    bounds: Mapping[str, Decimal] | None = None,
    preferred: tuple[str, str] | None = None,
) -> Report:
    """Compare runs with the references from the file `source`, and with bounds by fingerprint.

    The algorithm with the `preferred` name and settings is featured, else one with that name,
    else the best of those that cover most instances.
    """
    runs = _in_order(label_runs(runs))
    cautions = unequal_work(runs)
    for sentence in cautions:
        warn(sentence)
    matched, table = match_references(references, runs, source), summarise(runs)
    costs = table["fingerprint"].map({key: each.cost for key, each in matched.items()})
    if (costs.isna() & table["given"].notna()).any():
        source = "the objectives' best" + f" and {source}" * bool(matched)
    table = against(table, runs, costs.astype(float).fillna(table["given"])).rename(columns=_AS_RPD)
    table = with_bounds(table, bounds or {}, matched).join(
        bound_gaps(table["min"], table["fingerprint"], bounds or {}, CERTIFIED)
    )
    table = table.join(runs.groupby("algorithm")[["name", "settings"]].first(), on="algorithm")
    summary, below = summarise_deviations(table), below_reference(runs, table)
    featured = _featured(runs, summary, preferred)
    return Report(runs, source, table, summary, below, featured, cautions, impossible_costs(table))


def _featured(
    runs: pd.DataFrame, summary: pd.DataFrame, preferred: tuple[str, str] | None
) -> str | None:
    overall = summary[summary["set"] == "all"]
    name, settings = preferred or (None, None)
    named = overall[overall["algorithm"].isin(runs.loc[runs["name"] == name, "algorithm"].unique())]
    if len(named):
        keys = ["instances", "usual", "fewest_runs"]
        named = named.assign(usual=named["settings"] == settings)
        overall = named.sort_values(keys, ascending=False, kind="stable")
    return next(iter(overall["algorithm"]), None)


def _in_order(runs: pd.DataFrame) -> pd.DataFrame:
    """Labelled runs by set, instance (sko64 before sko100), algorithm and seed."""
    padded = {
        name: re.sub(r"\d+", lambda digits: digits[0].zfill(20), name)
        for name in runs["instance"].unique()
    }
    keys = ["set", "padded", "instance", "algorithm", "seed"]
    return runs.assign(padded=runs["instance"].map(padded)).sort_values(keys, ignore_index=True)


def summarise_deviations(table: pd.DataFrame) -> pd.DataFrame:
    """`SUMMARY` and more, for each algorithm and set, over the instances that have a reference.

    Algorithms with the very same instances share a `group`, and only within one are they
    ordered by their mean RPD. Group 1 covers most instances.
    """
    lines = []
    for algorithm, own in table.dropna(subset="reference").groupby("algorithm"):
        settings, label = own["settings"].iloc[0], own["label"].iloc[0]
        covered = tuple(own["instance"])
        order = (-len(covered), covered), average(own["rpd_mean"].dropna()), algorithm
        for name, part in each_set(own):
            test = signed_rank(part["min"], part["reference"])
            counts = (test.pairs, test.wins, test.ties, test.losses)
            rpds = [average(part["rpd_min"]), average(part["rpd_mean"])]
            rpds.append(part["rpd_min"].max(skipna=False))
            line = (algorithm, settings, name, *counts, *rpds, test.p, label, test.method)
            lines.append((order, (*line, part["runs"].min(), part["runs"].max())))
    lines.sort(key=lambda pair: pair[0])
    groups: dict[tuple, int] = {}
    return pd.DataFrame(
        [(*line, groups.setdefault(order[0], len(groups) + 1)) for order, line in lines],
        columns=[*SUMMARY, "method", "fewest_runs", "most_runs", "group"],
    )


def match_references(
    references: Sequence[Reference], runs: pd.DataFrame, source: str
) -> dict[str, Reference]:
    """The reference of each fingerprint that has one."""
    matches = match_instances((each.instance for each in references), runs)
    matched: dict[str, Reference] = {}
    for reference in references:
        found = matches[reference.instance]
        if len(found) > 1:
            warn(
                f"{source}: {len(found)} different instances are called {reference.instance}, so "
                f'its cost is not used. Name one as the report does: "NAME ({found[0]})".'
            )
        elif found and (first := matched.setdefault(found[0], reference)).cost != reference.cost:
            raise AdepError(
                f"{source}: {first.instance} and {reference.instance} are one instance, but have "
                f"the costs {number_text(first.cost)} and {number_text(reference.cost)}. Keep one."
            )
    for run in runs.drop_duplicates("fingerprint").itertuples():
        public = public_instance(run.instance.removesuffix(f" ({run.fingerprint})"))
        if public and public.fingerprint != run.fingerprint:
            warn(
                f"{run.instance} has other numbers than the public instance {public.name}, "
                "so it is not compared with its published cost."
            )
    return matched


def below_reference(runs: pd.DataFrame, table: pd.DataFrame) -> pd.DataFrame:
    """The first cheapest run on each instance, where it costs less than the reference."""
    cheapest = runs.loc[runs.groupby("fingerprint", sort=False)["cost"].idxmin()]
    reference = table.drop_duplicates("fingerprint").set_index("fingerprint")["reference"]
    best = cheapest.join(reference, on="fingerprint")
    return best[difference(best["cost"], best["reference"]) < 0]
