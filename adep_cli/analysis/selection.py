"""Which of the stored runs a report covers."""

from collections.abc import Mapping, Sequence

import pandas as pd

from adep_cli.analysis.labels import settings_as_given
from adep_cli.errors import AdepError, SettingError, counted, listed, warn
from adep_cli.problem.conditions import Conditions
from adep_cli.problem.decimals import as_decimal
from adep_cli.readers.objectives import identify_problems
from adep_cli.readers.options import InstanceOptions
from adep_cli.solvers.registry import Algorithm, parse_algorithm

_CONDITIONS = r"((?:\+(?:\d+rows|gaps|clearances|\d+rules?|(?:aisle|length|moves|budget)[\d.]+))*)$"


def on_instances(
    stored: pd.DataFrame, arguments: Sequence[str], options: InstanceOptions
) -> pd.DataFrame:
    if not arguments:
        return _with_conditions(stored, options)
    names = {name: set(own) for name, own in stored.groupby("instance")["fingerprint"]}
    identities = identify_problems(arguments, options, names)
    present = set(stored["fingerprint"].unique())
    if missing := [each.name for each in identities if each.fingerprint not in present]:
        warn(f"there are no runs for {listed(missing)}.")
    return stored[stored["fingerprint"].isin([each.fingerprint for each in identities])]


def _with_conditions(stored: pd.DataFrame, options: InstanceOptions) -> pd.DataFrame:
    """With `rows`, `gaps` or `aisle`, the runs of that problem on any instance; else all runs."""
    if options.needs_facilities:
        raise SettingError("rules belong to one instance; name that instance too.")
    if options.rows is None and not options.gaps:
        return stored
    aisle = as_decimal(options.aisle or 0)
    suffix = Conditions(rows=options.rows or 1, gaps=options.gaps, aisle=aisle).suffix
    return stored[stored["instance"].str.extract(_CONDITIONS, expand=False) == suffix]


def wanted_algorithms(texts: Sequence[str], stored: pd.DataFrame) -> dict[str, Algorithm | None]:
    """What each text means; None for the label or stored name of runs that has no other meaning."""
    known = {*stored["algorithm"].unique(), *stored["label"].unique()}
    wanted: dict[str, Algorithm | None] = {}
    for text in texts:
        try:
            wanted[text] = parse_algorithm(text)
        except AdepError:
            if text not in known:
                raise
            wanted[text] = None
    return wanted


def of_algorithms(stored: pd.DataFrame, wanted: Mapping[str, Algorithm | None]) -> pd.DataFrame:
    """The runs of these names that have the settings typed, whatever their other settings."""
    if not wanted:
        return stored
    words = " " + settings_as_given(stored) + " "
    keep = stored["algorithm"].isin([])
    for text, algorithm in wanted.items():
        if algorithm:
            matches = stored["algorithm"].isin(list(algorithm.choices))
            for key, value in algorithm.given.items():
                matches &= words.str.contains(f" {key}={value} ", regex=False)
        else:
            # A label stands for the algorithm, and so also for its runs under another label.
            identity = stored["algorithm"] + words
            matches = identity.isin(identity[stored["label"] == text]) | (
                stored["algorithm"] == text
            )
        if not matches.any():
            warn(f"there are no runs of {text}.")
        keep |= matches
    return stored[keep]


def comparable(stored: pd.DataFrame, runs: int | None) -> tuple[pd.DataFrame, str]:
    """The runs that count, and a sentence or two on the others."""

    sentences = []
    targeted = (" " + stored["settings"]).str.contains(" target=", regex=False)
    if targeted.any():
        sentences.append(f"Left out: {counted(targeted.sum(), 'run')} with a target.")
        stored = stored[~targeted]
    if runs:
        within = stored["seed"].isin(
            [seed for seed in stored["seed"].unique() if 0 < int(seed) <= runs]
        )
        sentences.append(f"Seeds 1 to {runs} only, which leaves out {(~within).sum():,}.")
        stored = stored[within]
    return stored, " ".join(sentences)
