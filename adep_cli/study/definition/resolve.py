"""From a request and its study file to the study that is meant."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from adep_cli.errors import AdepError, SettingError, option, warn
from adep_cli.solvers.registry import Algorithm, factors_of, parse_algorithm
from adep_cli.study.definition.factors import varied
from adep_cli.study.definition.study import Study, distinct
from adep_cli.study.definition.study_file import find_config, load_study
from adep_cli.study.request import StudyRequest


def resolve(request: StudyRequest) -> tuple[Study, Path]:
    """The study, and the folder of its tables. The request overrides the file."""
    config = find_config(request.config) if request.config else None
    study = load_study(config, request.command)
    only_files = bool(request.with_files and not (config or request.algorithms))
    algorithms = () if only_files else _algorithms(request, study)
    check_applies(request.settings, algorithms)
    _warn_of_unequal_effort(algorithms)
    study = replace(
        study,
        instances=request.instances or (() if only_files else study.instances),
        algorithms=algorithms,
        runs=request.runs or study.runs,
        seed=study.seed if request.seed is None else request.seed,
        vary={},
        reading=replace(study.reading, **request.reading),
        baseline=request.baseline or (None if request.algorithms else study.baseline),
        pairs=() if request.algorithms or not algorithms else study.pairs,
        with_files=request.with_files or study.with_files,
        cost_column=request.cost_column or study.cost_column,
    )
    if request.command == "tune":
        if not algorithms:
            raise AdepError(f"{config}: tune needs algorithms or [factors] to rank.")
        study = replace(study, baseline=None, pairs=(), with_files=(), cost_column=None)
    name = request.name or (config and config.stem)
    folder = f"{request.command}-{name}" if name else request.command
    return study, request.execution.results / folder


def check_applies(settings: Iterable[str], algorithms: Sequence[Algorithm]) -> None:
    for key in settings:
        if not any(algorithm.takes(key) for algorithm in algorithms):
            names = ", ".join(dict.fromkeys(algorithm.name for algorithm in algorithms))
            raise SettingError(f"{option(key)} does not apply to {names or 'files'}; leave it out.")


def _algorithms(request: StudyRequest, study: Study) -> tuple[Algorithm, ...]:
    if request.algorithms:
        named = [parse_algorithm(t).with_defaults(request.settings) for t in request.algorithms]
        algorithms = [
            replace(one, given={})
            .with_defaults(study.budget)
            .with_overrides(one.given)
            .with_settings(one.given)
            for one in named
        ]
    else:
        algorithms = [one.with_overrides(request.settings) for one in study.algorithms]
    for key in request.vary.keys() & {*request.settings, *["ls"] * request.ls}:
        raise SettingError(f"{option(key)} and {option('vary')} both set {key}; leave one out.")
    vary = {key: levels for key, levels in study.vary.items() if key not in request.settings}
    algorithms = varied(algorithms, vary | {**request.vary})
    if not request.ls:
        return distinct(algorithms)
    if not any(factors_of(one.name) for one in algorithms):
        raise SettingError(f"{option('ls', True)} applies to ADEP only; leave it out.")
    return distinct(one.with_parts(ls=True) if factors_of(one.name) else one for one in algorithms)


def _warn_of_unequal_effort(algorithms: Sequence[Algorithm]) -> None:
    populations: dict[str, set[str]] = {}
    for values in (algorithm.values for algorithm in algorithms):
        other_limit = values.keys() & {"time_limit", "evaluations"}
        if values.get("generations", "").isdigit() and "population" in values and not other_limit:
            populations.setdefault(values["generations"], set()).add(values["population"])
    for sizes in [sizes for sizes in populations.values() if len(sizes) > 1][:1]:
        listed = ", ".join(sorted(sizes, key=lambda size: (len(size), size)))
        warn(
            f"the populations {listed} run for equally many generations, so a larger one gets "
            f"more evaluations. For equal effort, use {option('evaluations')} or "
            f"{option('time_limit')}."
        )
