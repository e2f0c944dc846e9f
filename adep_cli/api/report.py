"""`report` and `read_runs`: the stored runs, compared with reference costs or as they are."""

import os
import shlex
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from adep_cli.analysis import selection
from adep_cli.analysis.report import analyse_report
from adep_cli.api.studies import Name, as_file, frame_text, stored_bounds, texts
from adep_cli.catalogue.entries import sets
from adep_cli.catalogue.known_values import Reference, published_in_rows
from adep_cli.errors import AdepError, notice
from adep_cli.readers.lookup import checked_options
from adep_cli.readers.results.references import read_references
from adep_cli.render.reports.output import StudyResult
from adep_cli.render.reports.report import report_output
from adep_cli.solvers.registry import parse_algorithm
from adep_cli.solvers.settings import LARGEST_SEED
from adep_cli.study.request import check_whole, results_folder
from adep_cli.study.storage.store import folders_with_runs, read_frame

_TABLE_3 = "C1+LS"  # the algorithm that the paper compares with PBIH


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
    wanted = selection.wanted_algorithms(texts(algorithms), stored)
    text = frame_text(reference) if isinstance(reference, pd.DataFrame) else None
    reference = texts([reference])[0] if text is None else "dataframe.csv"
    with as_file(reference, text) as file:
        references = _references(os.fspath(file), cost_column, stored)
    if stored.empty:
        raise AdepError(f"there are no runs in {folder / 'runs'}. {_way_to_table_3(folder)}")

    chosen = selection.of_algorithms(
        selection.on_instances(stored, texts(instances), options), wanted
    )
    chosen, left_out = selection.comparable(chosen, runs)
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
