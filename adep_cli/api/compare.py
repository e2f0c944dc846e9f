"""`compare`: algorithms side by side, with tests of significance."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from adep_cli.analysis.compare import Files, analyse_comparison, external_labels, find_label
from adep_cli.api.studies import (
    Instances,
    Name,
    Names,
    as_file,
    define,
    frame_text,
    plan_study,
    stored_bounds,
    texts,
)
from adep_cli.errors import SettingError, option
from adep_cli.readers.objectives import identify_problems
from adep_cli.readers.results.external import read_external
from adep_cli.render.reports.compare import compare_output
from adep_cli.render.reports.output import StudyResult
from adep_cli.study.definition import Study, as_tuple, matching, only_match
from adep_cli.study.planned import StudyStatus
from adep_cli.study.request import Execution
from adep_cli.study.runner import Monitor
from adep_cli.study.storage.store import as_frame
from adep_cli.study.study_file import study_text


def compare(
    instances: Instances = (),
    algorithms: Names = (),
    *,
    with_files: Name | pd.DataFrame | Iterable[Name | pd.DataFrame] = (),
    cost_column: str | None = None,
    baseline: str | None = None,
    progress: bool | Monitor = False,
    **keywords: Any,
) -> StudyResult | StudyStatus:
    """Compare algorithms, as `adep compare` does. The keywords are its flags (`--with` is
    `with_files`, which also takes DataFrames).

    Missing runs are run and stored in `results`; `save()` writes the tables and plots.
    `progress=True` shows a bar. With `dry_run` or `shard` there are no tables, and only the counts
    of the runs are returned.
    """
    files = []
    frames: dict[str, str] = {}
    for one in [with_files] if isinstance(with_files, pd.DataFrame) else as_tuple(with_files):
        if isinstance(one, pd.DataFrame):
            name = f"dataframe_{len(frames) + 1}.csv"
            frames[name], one = frame_text(one), name
        files.append(one)
    study, execution, folder = define(
        "compare",
        keywords,
        instances=instances,
        algorithms=algorithms,
        with_files=tuple(map(Path, texts(files))),
        cost_column=cost_column,
        baseline=baseline,
    )
    return compared(study, execution, folder, progress, frames)


def compared(
    study: Study,
    execution: Execution,
    folder: Path,
    progress: bool | Monitor,
    frames: Mapping[str, str],
) -> StudyResult | StudyStatus:
    """`frames` has the text of those `with_files` that were given as DataFrames."""
    if study.named:
        planned = plan_study(study, execution, progress)
        external = _read_external(study, [one.name for one in planned.plan.instances], frames)
        first = _baseline(study, external)
        pairs = [(_identity(one, study), _identity(other, study)) for one, other in study.pairs]
        if not execution.dry_run:
            planned.run_missing()
        if execution.dry_run or execution.shard:
            return planned.status()
        plan, partial = planned.complete_seeds()
        runs = planned.frame(plan)
    else:
        runs, first, pairs, partial = as_frame([]), study.baseline, [], None
        external = _on_instances(_read_external(study, [], frames), study)
    bounds = stored_bounds(execution.results, runs)
    return replace(
        compare_output(analyse_comparison(runs, external, first, pairs, bounds)),
        runs=runs,
        folder=folder,
        partial=partial,
        further_files=lambda to: {"study.toml": study_text(study, to), **frames},
    )


def _read_external(study: Study, own_names: list[str], frames: Mapping[str, str]) -> Files:
    if study.cost_column and not study.with_files:
        raise SettingError(
            f"{option('cost_column')} applies to the files of {option('with_files')}; "
            "give one, or leave it out."
        )
    external = {}
    for path in study.with_files:
        with as_file(path, frames.get(str(path))) as file:
            external[path] = read_external(file, study.cost_column, own_names)
    return external


def _identity(text: str, study: Study) -> tuple[str, str]:
    algorithm = only_match(text, study.algorithms)
    return algorithm.name, algorithm.settings


def _baseline(study: Study, external: Files) -> tuple[str, str] | str | None:
    """One of ours, or else a label from the files; checked now, before any run."""
    if study.baseline is None:
        return None
    if matching(study.baseline, study.algorithms) or not external:
        return _identity(study.baseline, study)
    ours = {one.name: one.name for one in study.algorithms}
    labels = external_labels(external, {*ours, *(one.label for one in study.algorithms)})
    return find_label(study.baseline, ours | {label: name for (_, name), label in labels.items()})


def _on_instances(external: Files, study: Study) -> Files:
    if not study.instances:
        return external
    names = {each.instance: [each.instance] for results in external.values() for each in results}
    chosen = {
        instance.name for instance in identify_problems(study.instances, study.reading, names)
    }
    return {
        path: [each for each in results if each.instance in chosen]
        for path, results in external.items()
    }
