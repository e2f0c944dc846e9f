"""Reading a study from a TOML file."""

import os
import tomllib
from dataclasses import fields
from pathlib import Path
from typing import Any

from adep_cli.errors import AdepError, notice, suggestion, warn
from adep_cli.files.folders import bundled_folder
from adep_cli.files.text import read_text
from adep_cli.readers.options import InstanceOptions
from adep_cli.solvers.registry import LEVELS, Algorithm, parse_algorithm
from adep_cli.solvers.settings import MOST_RUNS, SETTINGS, seed_range, spelled
from adep_cli.study.definition.factors import adep_factorial, parse_vary
from adep_cli.study.definition.paths import PATH_OPTIONS, from_study_file
from adep_cli.study.definition.study import Study

_READING = {each.name: each for each in fields(InstanceOptions)}
_KEYS = (
    *("instances", "algorithms", "factors", "vary", "runs", "seed"),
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
    runs, seed = _whole(keys, "runs"), _whole(keys, "seed")
    if not 1 <= runs <= MOST_RUNS:
        raise AdepError(f"runs is {runs}; it must be from 1 to {MOST_RUNS:,}.")
    pairs = keys.get("pairs", [])
    if not isinstance(pairs, list) or not all(isinstance(p, list) and len(p) == 2 for p in pairs):
        raise AdepError('pairs must be a list of pairs, such as [["C2+LS", "C2"]].')
    if not (keys["instances"] and algorithms) and (algorithms or "with" not in keys):
        raise AdepError("a study needs instances and algorithms; name some, or leave the key out.")
    return Study(
        instances=tuple(from_study_file(text, folder) for text in _texts(keys, "instances")),
        algorithms=tuple(algorithm.with_defaults(budget) for algorithm in algorithms),
        runs=runs,
        seed=seed_range(seed, runs)[0],
        budget=budget,
        vary=_section(keys, "vary"),
        reading=_reading(keys, folder),
        baseline=str(keys["baseline"]) if "baseline" in keys else None,
        pairs=tuple((str(one), str(other)) for one, other in pairs),
        with_files=tuple(Path(from_study_file(text, folder)) for text in _texts(keys, "with")),
        cost_column=str(keys["cost_column"]) if "cost_column" in keys else None,
    )


def _reading(keys: dict[str, Any], folder: Path) -> InstanceOptions:
    given = {key: keys[key] for key in _READING if key in keys}
    for key, value in given.items():
        if key in PATH_OPTIONS:
            given[key] = value if isinstance(value, list) else from_study_file(str(value), folder)
        elif _READING[key].type == str | None:  # a sheet or a column may be called 2024
            given[key] = str(value)
    return InstanceOptions(**given)


def _factorial(keys: dict[str, Any]) -> list[Algorithm]:
    if "factors" not in keys:
        return []
    factors = _section(keys, "factors")
    _check_keys(factors, [*LEVELS, "ls", *SETTINGS], " under [factors]")
    return adep_factorial(factors)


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


def _whole(keys: dict[str, Any], key: str) -> int:
    if type(keys[key]) is not int:
        raise AdepError(f"{key} is {keys[key]!r}; it must be a whole number.")
    return keys[key]
