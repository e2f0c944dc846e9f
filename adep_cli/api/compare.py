"""`compare`: algorithms side by side, with tests of significance."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from adep_cli.analysis.compare import analyse_comparison
from adep_cli.analysis.external import external_labels, find_label
from adep_cli.api.studies import (
    Instances,
    Name,
    Names,
    StudyResult,
    as_tuple,
    plan_study,
    study_request,
)
from adep_cli.errors import SettingError, option
from adep_cli.readers.objectives import identify_problems
from adep_cli.readers.results.external import ExternalResult, read_external
from adep_cli.render.reports.compare import compare_output
from adep_cli.study.definition.resolve import resolve
from adep_cli.study.definition.study import Study, matching, only_match
from adep_cli.study.definition.writing import study_text
from adep_cli.study.monitor import Monitor
from adep_cli.study.planned import StudyStatus
from adep_cli.study.request import StudyRequest
from adep_cli.study.storage.store import as_frame

External = Mapping[Path, Sequence[ExternalResult]]


def compare(
    instances: Instances = (),
    algorithms: Names = (),
    *,
    with_files: Name | Iterable[Name] = (),
    cost_column: str | None = None,
    baseline: str | None = None,
    progress: bool | Monitor = False,
    **keywords: Any,
) -> StudyResult | StudyStatus:
    """Compare algorithms, as `adep compare` does. The keywords are its flags (`--with` is
    `with_files`).

    Missing runs are run and stored in `results`; `save()` writes the tables and plots.
    `progress=True` shows a bar. With `dry_run` or `shard` there are no tables, and only the counts
    of the runs are returned.
    """
    request = study_request(
        "compare",
        instances,
        algorithms,
        keywords,
        with_files=tuple(map(Path, as_tuple(with_files))),
        cost_column=cost_column,
        baseline=baseline,
    )
    study, folder = resolve(request)
    if study.algorithms:
        planned = plan_study(study, request, progress)
        external = _read_external(study, [instance.name for instance in planned.plan.instances])
        first = _baseline(study, external)
        pairs = [(_identity(one, study), _identity(other, study)) for one, other in study.pairs]
        if not request.dry_run:
            planned.run_missing()
        if request.dry_run or request.shard:
            return planned.status()
        plan, partial = planned.complete_seeds()
        runs = planned.frame(plan)
    else:
        _check_nothing_to_run(request)
        runs, first, pairs, partial = as_frame([]), study.baseline, [], None
        external = _on_instances(_read_external(study, []), study)
    output = compare_output(analyse_comparison(runs, external, first, pairs), partial)
    return StudyResult(
        runs, output, folder, lambda to: {"study.toml": study_text(study, to)}, partial
    )


def _read_external(study: Study, own_names: list[str]) -> External:
    if study.cost_column and not study.with_files:
        raise SettingError(
            f"{option('cost_column')} applies to the files of {option('with_files')}; "
            "give one, or leave it out."
        )
    return {path: read_external(path, study.cost_column, own_names) for path in study.with_files}


def _identity(text: str, study: Study) -> tuple[str, str]:
    algorithm = only_match(text, study.algorithms)
    return algorithm.name, algorithm.settings


def _baseline(study: Study, external: External) -> tuple[str, str] | str | None:
    """One of ours, or else a label from the files; checked now, before any run."""
    if study.baseline is None:
        return None
    if matching(study.baseline, study.algorithms) or not external:
        return _identity(study.baseline, study)
    ours = {one.name: one.name for one in study.algorithms}
    labels = external_labels(external, ours)
    return find_label(study.baseline, ours | {label: name for (_, name), label in labels.items()})


def _check_nothing_to_run(request: StudyRequest) -> None:
    for key in request.given(
        "runs", "seed", "jobs", "dry_run", "redo", "shard", "scheduler", "vary"
    ):
        raise SettingError(
            f"{option(key)} does not apply: only files are compared. Add {option('algorithms')}."
        )


def _on_instances(external: External, study: Study) -> External:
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
