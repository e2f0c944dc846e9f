"""Writing a study as a TOML file that repeats it."""

import os
from dataclasses import fields
from decimal import Decimal
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import tomli_w

from adep_cli.problem.objective import Problem
from adep_cli.study.definition.paths import PATH_OPTIONS, to_study_file
from adep_cli.study.definition.study import Study


def study_text(study: Study, folder: Path) -> str:
    """The study as a file for `folder`, with every setting written out."""
    keys = {
        "instances": [
            one.name if isinstance(one, Problem) else to_study_file(one, folder)
            for one in study.instances
        ],
        "baseline": study.baseline,
        "pairs": study.pairs,
        "with": [to_study_file(str(path), folder) for path in study.with_files],
        "cost_column": study.cost_column,
    }
    written = {
        "runs": int(study.runs),
        "seed": int(study.seed),
        "algorithms": [algorithm.as_text(folder) for algorithm in study.algorithms],
        **{key: value for key, value in keys.items() if value},
        **{
            each.name: _plain(value, folder if each.name in PATH_OPTIONS else None)
            for each in fields(study.reading)
            if (value := getattr(study.reading, each.name)) is not None
            and (each.default is None or value != each.default)
        },
    }
    heading = "# The resolved plan. --config with this file's path repeats the study.\n"
    return heading + tomli_w.dumps(written)


def _plain(value: Any, folder: Path | None) -> Any:
    """A keyword's value in the types that TOML has."""
    if isinstance(value, str | os.PathLike):
        return to_study_file(os.fspath(value), folder) if folder else value
    if isinstance(value, bool):
        return value
    if isinstance(value, Real | Decimal):
        return int(value) if isinstance(value, Integral) else float(value)
    return [_plain(item, None) for item in value]
