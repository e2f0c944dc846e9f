"""What `tune`, `compare` and `report` share: their keywords as a request, and their result."""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import pandas as pd

from adep_cli.errors import SettingError, notice, suggestion
from adep_cli.problem.objective import Problem
from adep_cli.readers.options import InstanceOptions
from adep_cli.render.progress import ProgressBar
from adep_cli.render.reports.output import Output
from adep_cli.solvers.registry import Named
from adep_cli.solvers.settings import SETTINGS, spelled
from adep_cli.study.definition.factors import parse_vary
from adep_cli.study.definition.study import Study
from adep_cli.study.monitor import Monitor
from adep_cli.study.planned import PlannedStudy
from adep_cli.study.planned import StudyStatus as StudyStatus
from adep_cli.study.request import Execution, StudyRequest, parse_shard, results_folder

Name = str | os.PathLike[str]
Instances = Name | Problem | Iterable[Name | Problem]
Names = Named | Iterable[Named]

_EXECUTION = ("jobs", "scheduler", "worker_timeout")
_READING = {each.name: each.default for each in fields(InstanceOptions)}
_AS_GIVEN = ("name", "runs", "seed", "dry_run", "no_run")
_CONVERTED = ("config", "results", "redo", "shard", "vary")
_KEYWORDS = (*_AS_GIVEN, *_CONVERTED, *_EXECUTION, *SETTINGS, *_READING)
ExtraFiles = Mapping[str, str] | Callable[[Path], Mapping[str, str]]
"""The text of further files by name, or a function that gives it for a folder."""


def study_request(
    command: str,
    instances: Instances,
    algorithms: Names,
    keywords: Mapping[str, Any],
    **own: Any,
) -> StudyRequest:
    """The request that these arguments mean. `own` are the fields of one command only."""
    for key in keywords.keys() - _KEYWORDS:
        hint = suggestion(key, [*_KEYWORDS, *own, "algorithms", "progress"])
        raise SettingError(f"{command} has no keyword {key!r}. {hint}")
    given = {key: value for key, value in keywords.items() if not _is_unset(value)}

    def among(keys: Iterable[str]) -> dict[str, Any]:
        return {key: given[key] for key in keys if key in given}

    return StudyRequest(
        command,
        instances=tuple(
            one if isinstance(one, Problem) else _text(one) for one in as_tuple(instances)
        ),
        algorithms=tuple(one if callable(one) else _text(one) for one in as_tuple(algorithms)),
        config=_text(given["config"]) if "config" in given else None,
        settings={key: spelled(key, value) for key, value in among(SETTINGS).items()},
        vary=parse_vary(given.get("vary", ())),
        reading={key: value for key, value in among(_READING).items() if _READING[key] != value},
        execution=Execution(results_folder(given.get("results")), **among(_EXECUTION)),
        redo=tuple(map(_text, as_tuple(given.get("redo", ())))),
        shard=parse_shard(given["shard"]) if "shard" in given else None,
        **among(_AS_GIVEN),
        **own,
    )


def plan_study(study: Study, request: StudyRequest, progress: bool | Monitor) -> PlannedStudy:
    """Plan the study, and say how much of it is stored."""
    monitor = ProgressBar() if progress is True else progress or Monitor()
    planned = PlannedStudy(study, request, monitor)
    if not request.dry_run:
        notice(str(planned.status()))
    planned.note_other_code()
    return planned


def as_tuple(given: Any) -> tuple[Any, ...]:
    """One item, or several."""
    many = isinstance(given, Iterable) and not isinstance(given, str)
    return () if given is None else tuple(given) if many else (given,)


def _is_unset(value: object) -> bool:
    return value is None or value is False or (isinstance(value, tuple) and not value)


def _text(name: object) -> str:
    if not isinstance(name, str | os.PathLike):
        raise SettingError(f"{name!r} is not a name or a path; give it as text.")
    return os.fspath(name)


@dataclass(frozen=True, eq=False, repr=False)
class StudyResult:
    """The runs of a study, and the tables that follow from them.

    `runs` has the columns of the runs files. `folder` is where the command writes its files.
    `partial` says which part of the study the tables cover, if some runs are missing.
    """

    runs: pd.DataFrame
    output: Output
    folder: Path
    extra_files: ExtraFiles = field(default_factory=dict)
    partial: str | None = None

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """A DataFrame for each CSV file that `save` writes, by the file's stem."""
        return self.output.tables

    @property
    def text(self) -> str:
        """What the command prints."""
        return self.output.text

    def save(
        self, folder: str | os.PathLike[str] | None = None, *, plots: bool | None = None
    ) -> Path:
        """Write what the command writes, and return the folder. `plots=False` draws nothing."""
        place = self.folder if folder is None else Path(folder).expanduser()
        extra = self.extra_files(place) if callable(self.extra_files) else self.extra_files
        self.output.save(place, extra, plots)
        return place

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        tables = ", ".join(self.output.frames)
        return f"<{type(self).__name__} of {len(self.runs):,} runs; tables: {tables}>"

    def _repr_html_(self) -> str:
        return self.output.html
