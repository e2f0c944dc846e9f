"""A study as a TOML file. Paths in it are relative to that file; any other text is a name."""

import os
import tomllib
from collections.abc import Callable
from dataclasses import fields
from decimal import Decimal
from functools import partial
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import tomli_w

from adep_cli.catalogue.entries import sets
from adep_cli.errors import AdepError, SettingError, notice, suggestion, warn
from adep_cli.files.folders import bundled_folder
from adep_cli.files.text import read_text
from adep_cli.readers.options import InstanceOptions
from adep_cli.solvers.registry import (
    LEVELS,
    PAPER_LEVELS,
    Algorithm,
    name_of,
    parse_algorithm,
    parse_level,
)
from adep_cli.solvers.settings import MOST_RUNS, SETTINGS, seed_range, spelled
from adep_cli.study.definition import (
    MOST_CONFIGURATIONS,
    Study,
    combinations,
    parse_vary,
    text_with,
)

_READING = {each.name: each for each in fields(InstanceOptions)}
_KEYS = (
    *("instances", "algorithms", "factors", "vary", "sample", "test", "runs", "seed"),
    *("baseline", "pairs", "with", "cost_column"),
)


def find_config(name: str) -> Path:
    """A path, or a name in `./configs/` or among the bundled studies."""
    folders = (Path("configs"), bundled_folder("configs"))
    for folder in (Path(), *folders):
        for path in (folder / name, folder / f"{name}.toml"):
            if os.path.isfile(path):
                return path
    known = sorted({path.stem for folder in folders for path in folder.glob("*.toml")})
    raise AdepError(
        f"there is no study file {name!r}, here or in configs/. {suggestion(name, known)}"
    )


def load_study(path: Path | None, command: str) -> Study:
    """The file's study; what it leaves out comes from the command's default study."""
    default = bundled_folder("configs") / f"{command}.toml"
    keys = _read(default)
    try:
        if path:
            own = _read(path)
            _warn_of_surprises(path, own, command)
            if "algorithms" in own or "factors" in own:
                keys = {key: keys[key] for key in ("instances", "runs", "seed")}
            if own.get("algorithms") == [] and "with" in own:  # only files are compared
                keys["instances"] = []
            keys |= own
        return _study(keys, (path or default).parent, prefer_factors=command == "tune")
    except AdepError as error:
        raise AdepError(f"{path}: {error}") from error


def _read(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path))
    except ValueError as error:
        raise AdepError(f"this is not valid TOML: {error}. Text needs quotes.") from error


def _warn_of_surprises(path: Path, own: dict[str, Any], command: str) -> None:
    if not own:
        warn(f"{path} sets nothing, so the whole default study of {command} is planned.")
    bundled = path.resolve().parent == bundled_folder("configs")  # these serve both commands
    if bundled or not (own.get("algorithms") and "factors" in own):
        return
    if command == "tune":
        warn(
            f"{path}: tune plans the ADEP configurations of [factors], and leaves out the "
            f"algorithms ({', '.join(_texts(own, 'algorithms'))}). To tune those, write [vary] in "
            "place of [factors]."
        )
    else:
        notice(f"{path}: compare takes the algorithms, and leaves out [factors].")


def _study(keys: dict[str, Any], folder: Path, prefer_factors: bool) -> Study:
    _check_keys(keys, [*_KEYS, *SETTINGS, *_READING], "")
    budget = {key: spelled(key, value) for key, value in keys.items() if key in SETTINGS}
    listed = [parse_algorithm(text, folder) for text in _texts(keys, "algorithms")]
    factorial = _factorial(keys)
    for key in budget:
        if not any(algorithm.takes(key) for algorithm in listed + factorial):
            raise AdepError(f"{key} applies to none of the algorithms; remove it.")
    algorithms = factorial or listed if prefer_factors else listed or factorial
    runs, seed = _whole(keys, "runs", MOST_RUNS), _whole(keys, "seed")
    pairs = keys.get("pairs", [])
    if not isinstance(pairs, list) or not all(isinstance(p, list) and len(p) == 2 for p in pairs):
        raise AdepError('pairs must be a list of pairs, such as [["C2+LS", "C2"]].')
    if not (keys["instances"] and algorithms) and (algorithms or "with" not in keys):
        raise AdepError("a study needs instances and algorithms; name some, or leave the key out.")
    here = partial(_converted, convert=partial(_resolved, folder=folder))
    return Study(
        instances=tuple(map(here, _texts(keys, "instances"))),
        named=tuple(algorithm.with_defaults(budget) for algorithm in algorithms),
        runs=runs,
        seed=seed_range(seed, runs)[0],
        budget=budget,
        vary=_section(keys, "vary"),
        sample=_whole(keys, "sample", MOST_CONFIGURATIONS) if "sample" in keys else None,
        test=tuple(map(here, _texts(keys, "test"))),
        reading=_reading(keys, here),
        baseline=str(keys["baseline"]) if "baseline" in keys else None,
        pairs=tuple((str(one), str(other)) for one, other in pairs),
        with_files=tuple(Path(here(text)) for text in _texts(keys, "with")),
        cost_column=str(keys["cost_column"]) if "cost_column" in keys else None,
    )


def _reading(keys: dict[str, Any], here: Callable[[str], str]) -> InstanceOptions:
    given = {key: keys[key] for key in _READING if key in keys}
    for key, value in given.items():
        if _READING[key].metadata.get("path"):
            given[key] = value if isinstance(value, list) else here(str(value))
        elif _READING[key].type == str | None:  # a sheet or a column may be called 2024
            given[key] = str(value)
    return InstanceOptions(**given)


def _factorial(keys: dict[str, Any]) -> list[Algorithm]:
    """ADEP in every combination. A part that is not listed takes the paper's levels."""
    if "factors" not in keys:
        return []
    factors = _section(keys, "factors")
    _check_keys(factors, [*LEVELS, "ls", *SETTINGS], " under [factors]")
    levels: dict[str, Any] = {**PAPER_LEVELS, "ls": [False], **factors}
    if not all(isinstance(level, bool) for level in levels["ls"]):
        raise SettingError("the levels of ls are true and false, without quotes.")
    algorithms = []
    for chosen in combinations(levels):
        parts = {part: parse_level(part, chosen.pop(part)) for part in LEVELS}
        algorithms.append(Algorithm(name_of(parts, chosen.pop("ls") == "True"), chosen))
    return algorithms


def _section(keys: dict[str, Any], name: str) -> dict[str, tuple[object, ...]]:
    section = keys.get(name, {})
    if not isinstance(section, dict):
        raise AdepError(f"{name} must be a table: [{name}], then a list of levels on each line.")
    for key in section.keys() & {*_KEYS, *_READING}:
        raise AdepError(f"unknown key {key!r} under [{name}]. Move it above [{name}].")
    return parse_vary(section)


def _check_keys(keys: dict[str, Any], known: list[str], place: str) -> None:
    for key in keys:
        if key not in known:
            raise AdepError(f"unknown key {key!r}{place}. {suggestion(key, known)}")


def _texts(keys: dict[str, Any], key: str) -> list[str]:
    value = keys.get(key, [])
    texts = value if isinstance(value, list) else [value]
    if not all(isinstance(text, str) for text in texts):
        raise AdepError(f'{key} must be a list of names in quotes, such as ["a", "b"].')
    return texts


def _whole(keys: dict[str, Any], key: str, most: int | None = None) -> int:
    if type(keys[key]) is not int or (most and not 1 <= keys[key] <= most):
        limits = f" from 1 to {most:,}" if most else ""
        raise AdepError(f"{key} is {keys[key]!r}; it must be a whole number{limits}.")
    return keys[key]


def study_text(study: Study, folder: Path) -> str:
    """The study as a file for `folder`, with every configuration and setting written out.

    A sample or a test needs the algorithms as they were named, and what is varied.
    """
    relative = partial(_converted, convert=partial(_relative, folder=folder))
    keys: dict[str, Any] = {
        "runs": int(study.runs),
        "seed": int(study.seed),
        "algorithms": [algorithm.as_text(folder) for algorithm in study.algorithms],
    }
    optional: dict[str, Any] = {
        key: [relative(one) if isinstance(one, str) else one.name for one in instances]
        for key, instances in (("instances", study.instances), ("test", study.test))
    }
    optional |= {"baseline": study.baseline, "pairs": study.pairs}
    optional["with"] = [relative(str(path)) for path in study.with_files]
    optional["cost_column"] = study.cost_column
    if study.sample or study.test:
        keys["algorithms"] = [text_with(one, [*one.given, "source"], folder) for one in study.named]
        optional["sample"] = study.sample and int(study.sample)
        optional["vary"] = {key: list(map(str, levels)) for key, levels in study.vary.items()}
    keys |= {key: value for key, value in optional.items() if value}
    for key, each in _READING.items():
        value = getattr(study.reading, key)
        if value is not None and (each.default is None or value != each.default):
            is_path = each.metadata.get("path") and isinstance(value, str | os.PathLike)
            keys[key] = relative(os.fspath(value)) if is_path else _plain(value)
    heading = "# The resolved plan. --config with this file's path repeats the study.\n"
    return heading + tomli_w.dumps(keys)


def _plain(value: Any) -> Any:
    """A keyword's value in the types that TOML has."""
    if isinstance(value, str | bool):
        return value
    if isinstance(value, Real | Decimal):
        return int(value) if isinstance(value, Integral) else float(value)
    return [_plain(item) for item in value]


def _resolved(name: str, folder: Path) -> str | None:
    """What a path in a study file in `folder` is in the current folder."""
    path = os.path.normpath(folder / name)
    if not os.path.exists(path):
        return None
    return os.path.join(os.curdir, path) if path.lower() in sets() else path


def _relative(name: str, folder: Path) -> str | None:
    """The inverse of `_resolved`."""
    if not os.path.exists(name):
        return None
    try:
        return Path(os.path.relpath(name, folder)).as_posix()
    except ValueError:  # on another drive
        return os.path.abspath(name)


def _converted(text: str, convert: Callable[[str], str | None]) -> str:
    """A path may be followed by a colon and the name of a sheet."""
    if text.lower() in sets():
        return text
    file, _, sheet = text.rpartition(":")
    if whole := convert(text):
        return whole
    return f"{path}:{sheet}" if file and (path := convert(file)) else text
