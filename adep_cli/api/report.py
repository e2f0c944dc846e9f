"""`report` and `read_runs`: the stored runs, compared with reference costs or as they are."""

import os
import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from adep_cli.analysis.labels import settings_as_given
from adep_cli.analysis.report import analyse_report
from adep_cli.api.studies import Name, as_file, frame_text, stored_bounds, texts
from adep_cli.catalogue.entries import sets
from adep_cli.catalogue.known_values import Reference, published_in_rows
from adep_cli.errors import AdepError, SettingError, counted, listed, notice, warn
from adep_cli.problem.conditions import Conditions
from adep_cli.problem.decimals import as_decimal
from adep_cli.readers.objectives import identify_problems
from adep_cli.readers.options import InstanceOptions, checked_options
from adep_cli.readers.results.references import read_references
from adep_cli.render.reports.output import StudyResult
from adep_cli.render.reports.report import report_output
from adep_cli.solvers.registry import Algorithm, parse_algorithm
from adep_cli.solvers.settings import LARGEST_SEED
from adep_cli.study.request import check_whole, results_folder
from adep_cli.study.storage.store import folders_with_runs, read_frame

_TABLE_3 = "C1+LS"  # the algorithm that the paper compares with PBIH
_CONDITIONS = r"((?:\+(?:\d+rows|gaps|clearances|\d+rules?|(?:aisle|length|moves|budget)[\d.]+))*)$"


def report(
    instances: Name | Iterable[Name] = (),
    *,
    reference: Name | pd.DataFrame = "best_known.csv",
    cost_column: str | None = None,
    algorithms: str | Iterable[str] = (),
    runs: int | None = None,
    results: Name | None = None,
    **instance_options: Any,
) -> StudyResult:
    """Compare the runs stored in `results` with reference costs. It runs nothing.

    The keywords are the flags of `adep report`. `save()` writes the command's files.
    """
    folder = results_folder(results)
    options = checked_options(instance_options)
    check_whole("runs", runs, 1, LARGEST_SEED)
    stored = read_frame(folder)
    wanted = _wanted_algorithms(texts(algorithms), stored)
    text = frame_text(reference) if isinstance(reference, pd.DataFrame) else None
    reference = texts([reference])[0] if text is None else "dataframe.csv"
    with as_file(reference, text) as file:
        references = _references(os.fspath(file), cost_column, stored)
    if stored.empty:
        raise AdepError(f"there are no runs in {folder / 'runs'}. {_way_to_table_3(folder)}")

    chosen = _of_algorithms(_on_instances(stored, texts(instances), options), wanted)
    chosen, left_out = _comparable(chosen, runs)
    if chosen.empty:
        raise AdepError(
            f"none of the {len(stored):,} runs in {folder / 'runs'} is left to report on. "
            f"{left_out or 'Name other instances or algorithms, or none.'}"
        )
    preferred = None
    if _is_pbih(reference):
        table_3, paper = parse_algorithm(_TABLE_3), [one.fingerprint for one in sets()["paper"]]
        preferred = table_3.name, table_3.settings
        on_paper = stored.loc[stored["fingerprint"].isin(paper), "algorithm"]
        if not (wanted or (on_paper == table_3.name).any()):
            notice(f"There are no runs of C1+LS to report on. {_way_to_table_3(folder)}")
    bounds = stored_bounds(folder, chosen)
    analysis = analyse_report(chosen, references, Path(reference).name, bounds, preferred)
    return replace(
        report_output(analysis, left_out),
        runs=chosen.reset_index(drop=True),
        folder=folder / "report",
        errors=analysis.errors,
    )


def _references(source: str, column: str | None, stored: pd.DataFrame) -> list[Reference]:
    """The bundled best known costs include those for several rows."""
    references = read_references(source, column, set(stored["instance"].unique()))
    is_bundled = not os.path.exists(os.path.expanduser(source))
    if is_bundled and not _is_pbih(source) and column is None:
        references += published_in_rows().values()
    return references


def _is_pbih(reference: Name) -> bool:
    return Path(reference).stem.lower() == "pbih"


def _way_to_table_3(results: Path) -> str:

    def flag(folder: Path) -> str:
        return "" if folder == Path("results") else f" --results {shlex.quote(folder.as_posix())}"

    lines = [
        "For the paper's Table 3, run:",
        f"  adep compare -a C1+LS{flag(results)}",
        f"  adep report --reference pbih.csv{flag(results)}",
    ]
    for folder in [each for each in folders_with_runs(results) if each != results][:3]:
        lines += [f"{folder} holds runs:", f"  adep report --reference pbih.csv{flag(folder)}"]
    return "\n".join(lines)


def read_runs(results: str | os.PathLike[str] | None = None) -> pd.DataFrame:
    """Every run in a results folder once, oldest first, with the columns of the runs files.

    Seeds are text, so that all 64 bits stay exact.
    """
    folder = results_folder(results)
    if not os.path.isdir(folder / "runs"):
        others = "".join(f" There are runs in {other}." for other in folders_with_runs(folder)[:1])
        raise AdepError(f"{folder} is not a results folder: it has no folder named runs.{others}")
    order = ["started", "instance", "algorithm", "settings", "seed"]
    return read_frame(folder).sort_values(order, ignore_index=True)


def _on_instances(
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


def _wanted_algorithms(texts: Sequence[str], stored: pd.DataFrame) -> dict[str, Algorithm | None]:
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


def _of_algorithms(stored: pd.DataFrame, wanted: Mapping[str, Algorithm | None]) -> pd.DataFrame:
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


def _comparable(stored: pd.DataFrame, runs: int | None) -> tuple[pd.DataFrame, str]:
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
