"""Objectives among the instances that a user names, as objects or as `FILE.py:FUNCTION`."""

import os
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import fields
from itertools import groupby
from pathlib import Path
from typing import Any, TypeVar

from adep_cli.errors import AdepError, SettingError, option
from adep_cli.files.folders import users_file
from adep_cli.files.functions import described, import_file, importing
from adep_cli.problem.objective import Objective, Problem
from adep_cli.problem.outline import Outline
from adep_cli.readers.lookup import Argument, identify, is_objective, read_instances
from adep_cli.readers.options import InstanceOptions

Found = TypeVar("Found", Problem, Outline)


def read_problems(
    arguments: Sequence[Argument | Objective], options: InstanceOptions
) -> list[Problem]:
    """`read_instances`, for a command that also takes objectives."""
    return _in_order(
        arguments, options, lambda one: one, lambda rest: read_instances(rest, options)
    )


def identify_problems(
    arguments: Sequence[Argument | Objective],
    options: InstanceOptions,
    stored: Mapping[str, Collection[str]],
) -> list[Outline]:
    """`identify`, likewise."""
    return _in_order(arguments, options, Outline.of, lambda rest: identify(rest, options, stored))


def _in_order(
    arguments: Sequence[Any],
    options: InstanceOptions,
    of_objective: Callable[[Objective], Found],
    of_instances: Callable[[list[Argument]], Sequence[Found]],
) -> list[Found]:
    found: dict[str, Found] = {}
    for are_objectives, group in groupby(arguments, is_objective):
        if are_objectives:
            objectives = [one for argument in group for one in _objectives(argument)]
            _check_no_options(objectives[0], options)
        for one in map(of_objective, objectives) if are_objectives else of_instances(list(group)):
            found.setdefault(one.fingerprint, one)
    return list(found.values())


def _objectives(argument: Any) -> list[Objective]:
    if isinstance(argument, Objective):
        return [argument]
    file, name = str(argument).rsplit(":", 1)
    if not os.path.isfile(path := users_file(file)):
        raise AdepError(f"{file}: no such file. Check its name, and the folder that you are in.")
    if importing.is_set():
        raise AdepError(
            f"{file} starts a run when it is imported. "
            'Put that call under `if __name__ == "__main__":`.'
        )
    try:
        function = getattr(import_file(Path(path)), name, None)
        given = function() if callable(function) else None
        listed: list[Any] = list(given) if isinstance(given, Iterable) else [given]
    except (Exception, SystemExit) as error:
        raise AdepError(f"{argument} {described(error)}") from error
    if not callable(function):
        raise AdepError(f"{file} has no function {name}.")
    if not (listed and all(isinstance(one, Objective) for one in listed)):
        raise AdepError(f"{argument} gave {listed!r:.80}; it must give one Objective or more.")
    return listed


def _check_no_options(objective: Objective, options: InstanceOptions) -> None:
    unset = InstanceOptions()
    for name in (each.name for each in fields(options)):
        if getattr(options, name) != getattr(unset, name):
            raise SettingError(f"{option(name)} does not apply to the objective {objective.name}.")
