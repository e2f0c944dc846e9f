"""What `tune`, `compare` and `report` share: from their keywords to a study and its plan."""

import os
import re
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields, replace
from decimal import Decimal
from pathlib import Path
from typing import Any

import pandas as pd

from adep_cli.bounds.store import stored_bound
from adep_cli.errors import AdepError, SettingError, notice, option, suggestion, warn
from adep_cli.problem.objective import Problem
from adep_cli.readers.options import InstanceOptions
from adep_cli.render.progress import ProgressBar
from adep_cli.solvers.registry import Algorithm, Named, factors_of, parse_algorithm
from adep_cli.solvers.settings import LARGEST_SEED, MOST_RUNS, SETTINGS, spelled
from adep_cli.study.definition import MOST_CONFIGURATIONS, Study, as_tuple, parse_vary
from adep_cli.study.planned import PlannedStudy
from adep_cli.study.request import Execution, check_whole, parse_shard, results_folder
from adep_cli.study.runner import Monitor
from adep_cli.study.study_file import find_config, load_study

Name = str | os.PathLike[str]
Instances = Name | Problem | Iterable[Name | Problem]
Names = Named | Iterable[Named]

_READING = {each.name: each.default for each in fields(InstanceOptions)}
_EXECUTION = ("jobs", "scheduler", "worker_timeout")
_FOR_RUNS = ("runs", "seed", "jobs", "dry_run", "redo", "shard", "scheduler", "vary", "sample")
_KEYWORDS = {"config", "name", "results", "no_run", *_FOR_RUNS, *_EXECUTION, *SETTINGS, *_READING}
_AS_GIVEN = ("runs", "seed", "sample", "baseline", "with_files", "cost_column")


def define(command: str, keywords: Mapping[str, Any], **own: Any) -> tuple[Study, Execution, Path]:
    """The study that a call means, how to run it, and the folder of its tables.

    `own` has the arguments that the function names. The call overrides the study file.
    """
    for key in keywords.keys() - _KEYWORDS:
        hint = suggestion(key, [*sorted(_KEYWORDS), *own, "progress"])
        raise SettingError(f"{command} has no keyword {key!r}. {hint}")
    given = {key: value for key, value in {**keywords, **own}.items() if not _is_unset(value)}
    check_whole("runs", given.get("runs"), 1, MOST_RUNS)
    check_whole("seed", given.get("seed"), 0, LARGEST_SEED)
    check_whole("sample", given.get("sample"), 1, MOST_CONFIGURATIONS)
    if not re.fullmatch(r"\w[\w .+=-]{0,99}(?<![ .])", str(given.get("name", command))):
        raise SettingError(
            f"{option('name')} is {given['name']!r}. It becomes part of a folder's name, "
            "so use letters, digits, - and _."
        )
    execution = Execution(
        results_folder(given.get("results")),
        redo=texts(given.get("redo")),
        shard=parse_shard(given["shard"]) if "shard" in given else None,
        **_among(given, [*_EXECUTION, "dry_run", "no_run", "race"]),
    )
    config = find_config(_text(given["config"])) if "config" in given else None
    study = load_study(config, command)
    if "with_files" in given and not (config or as_tuple(given.get("algorithms"))):
        study = Study()  # only the files are compared
    study = _overridden(study, given)
    if command == "tune":
        if not study.named:
            raise AdepError(f"{config}: tune needs algorithms or [factors] to rank.")
        study = replace(study, baseline=None, pairs=(), with_files=(), cost_column=None)
    else:
        study = replace(study, test=())
    _warn_of_unequal_effort(study.algorithms)
    name = given.get("name") or (config and config.stem)
    return study, execution, execution.results / (f"{command}-{name}" if name else command)


def _overridden(study: Study, given: Mapping[str, Any]) -> Study:
    settings = {key: spelled(key, value) for key, value in _among(given, SETTINGS).items()}
    if algorithms := as_tuple(given.get("algorithms")):
        typed = [
            parse_algorithm(one if callable(one) else _text(one)).with_defaults(settings)
            for one in algorithms
        ]
        named = [
            replace(one, given={})
            .with_defaults(study.budget)
            .with_overrides(one.given)
            .with_settings(one.given)
            for one in typed
        ]
        study = replace(study, baseline=None, pairs=())
    else:
        named = [one.with_overrides(settings) for one in study.named]
    for key in _among(given, _FOR_RUNS) if not named else ():
        raise SettingError(
            f"{option(key)} does not apply: only files are compared. Add {option('algorithms')}."
        )
    fixed, vary = {*settings, *_among(given, ["ls"])}, parse_vary(given.get("vary", ()))
    for key in vary.keys() & fixed:
        raise SettingError(f"{option(key)} and {option('vary')} both set {key}; leave one out.")
    for key in [key for key in settings if not any(one.takes(key) for one in named)]:
        names = ", ".join(dict.fromkeys(one.name for one in named))
        raise SettingError(f"{option(key)} does not apply to {names or 'files'}; leave it out.")
    if "ls" in given:
        if not any(factors_of(one.name) for one in named):
            raise SettingError(f"{option('ls', True)} applies to ADEP only; leave it out.")
        named = [one.with_parts(ls=True) if factors_of(one.name) else one for one in named]
    reading = {
        key: value for key, value in _among(given, _READING).items() if _READING[key] != value
    }
    return replace(
        study,
        instances=_instances(given.get("instances")) or study.instances,
        test=_instances(given.get("test")) or study.test,
        named=tuple(named),
        vary={key: levels for key, levels in study.vary.items() if key not in fixed} | vary,
        reading=replace(study.reading, **reading),
        **_among(given, _AS_GIVEN),
    )


def _warn_of_unequal_effort(algorithms: Iterable[Algorithm]) -> None:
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


def plan_study(study: Study, execution: Execution, progress: bool | Monitor) -> PlannedStudy:
    """Plan the study, and say how much of it is stored."""
    monitor = ProgressBar() if progress is True else progress or Monitor()
    planned = PlannedStudy(study, execution, monitor)
    if not execution.dry_run:
        notice(str(planned.status()))
    planned.note_other_code()
    return planned


def stored_bounds(results: Path, runs: pd.DataFrame) -> dict[str, Decimal]:
    found = {each: stored_bound(results, each) for each in runs["fingerprint"].unique()}
    return {fingerprint: stored.bound for fingerprint, stored in found.items() if stored}


def frame_text(frame: pd.DataFrame) -> str:
    """A user's DataFrame as CSV. An index that has a name is a column."""
    return frame.to_csv(index=any(frame.index.names), lineterminator="\n")


@contextmanager
def as_file(name: Name, text: str | None) -> Iterator[Name]:
    """For a reader of files: the path `name`, or with `text` a temporary file of that name."""
    if text is None:
        yield name
        return
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, name).write_text(text, "utf-8")
        yield Path(folder, name)


def texts(names: Any) -> tuple[str, ...]:
    return tuple(map(_text, as_tuple(names)))


def _instances(given: Any) -> tuple[str | Problem, ...]:
    return tuple(one if isinstance(one, Problem) else _text(one) for one in as_tuple(given))


def _among(given: Mapping[str, Any], keys: Iterable[str]) -> dict[str, Any]:
    return {key: given[key] for key in keys if key in given}


def _is_unset(value: object) -> bool:
    return value is None or value is False or (isinstance(value, tuple) and not value)


def _text(name: object) -> str:
    if not isinstance(name, str | os.PathLike):
        raise SettingError(f"{name!r} is not a name or a path; give it as text.")
    return os.fspath(name)
