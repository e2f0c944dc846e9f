"""Reading `FILE.py:FUNCTION`, `MODULE:FUNCTION`, `run:COMMAND` or a function, and its settings."""

import importlib.util
import os
import re
import shlex
import shutil
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any

from adep_cli.errors import SettingError
from adep_cli.files.folders import users_file
from adep_cli.files.functions import function_hash, pickled
from adep_cli.solvers.names import PYTHON_SOLVER
from adep_cli.solvers.own.source import FunctionObject, Program, PythonFunction, Source, as_value

Pairs = list[tuple[str, str]]

_SETTING = re.compile(r"([A-Za-z_][\w-]*)=(.*)", re.DOTALL)
# These differ between machines and are updated with the system, so only their script is hashed.
_INTERPRETER = re.compile(
    r"(ba|da|z)?sh|(python|pypy)[\d.]*|java|julia|Rscript|perl|ruby|node|octave|matlab|dotnet|env"
)


def parse_own_solver(text: str, folder: Path) -> tuple[Source, Pairs]:
    """The solver and its settings.

    A study file also holds `source=HASH`. That hash is used only if the solver's files are gone,
    so that its stored runs can still be read.
    """
    source, pairs = _program(text, folder) if text.startswith("run:") else _function(text, folder)
    stored = dict(pairs).get("source", "")
    try:
        digest = source.current_digest()
    except OSError as error:
        if not re.fullmatch("[0-9a-f]{12}", stored):
            raise SettingError(
                f"cannot read the solver {error.filename}: {error.strerror}. Check its name, and "
                "the folder that you are in."
            ) from None
        digest = stored
    if stored and not re.fullmatch("[0-9a-f]{12}", stored):
        raise SettingError("adep uses the setting 'source' itself; give yours another name.")
    return replace(source, digest=digest), [pair for pair in pairs if pair[0] != "source"]


def function_as_solver(function: Callable[..., Any]) -> tuple[FunctionObject, Pairs]:
    """The keywords of a `functools.partial` become settings, where text can hold them."""
    pairs = []
    if isinstance(function, partial) and not function.args:
        kept = {}
        for key, value in function.keywords.items():
            is_plain = isinstance(value, int | float | str | None) and re.fullmatch(
                "[!-~]+", str(value)
            )
            if is_plain and as_value(str(value)) == value:
                pairs.append((key, str(value)))
            else:
                kept[key] = value
        function = partial(function.func, **kept) if kept else function.func
    named = function.func if isinstance(function, partial) else function
    name = re.sub(r"\W", "", getattr(named, "__name__", type(named).__name__))
    digest, data = function_hash(function), pickled(function)
    return FunctionObject(digest, (), os.getcwd(), name, "python", data), pairs


def _function(text: str, folder: Path) -> tuple[Source, Pairs]:
    found = PYTHON_SOLVER.fullmatch(text)
    assert found
    place, function, words = found[1], found[2], re.sub(r"\s*=\s*", "=", found[3] or "").split()
    pairs = _take_settings(words)
    if words:
        raise SettingError(f"{text!r}: {words[-1]!r} is not a setting. Write it as key=value.")
    module = None if place.endswith(".py") else place
    path = _find_module(module, folder) if module else users_file(place, folder)
    return PythonFunction("", (path,), os.getcwd(), function, module), pairs


def _find_module(module: str, folder: Path) -> str:
    """The file or folder of the module's top package, or where it would be."""
    top = module.partition(".")[0]
    try:
        places = [os.path.abspath(folder), os.getcwd()]
        importlib.invalidate_caches()
        local = PathFinder.find_spec(top, places)
        spec = local if local and local.origin else importlib.util.find_spec(top) or local
    except ValueError:  # `__main__` in a notebook
        spec = None
    if spec and spec.submodule_search_locations:
        return next(iter(spec.submodule_search_locations))
    return spec.origin if spec and spec.origin else users_file(f"{top}.py", folder)


def _program(text: str, folder: Path) -> tuple[Source, Pairs]:
    try:
        words = shlex.split(text.removeprefix("run:"))
    except ValueError:
        raise SettingError(f"{text!r} has a quotation mark that is not closed.") from None
    pairs = _take_settings(words)
    if not words:
        raise SettingError(
            f'{text!r} names no program. Write "run:./solver {{instance}} {{seed}}".'
        )
    for word in words:
        if word in ("|", "||", "&&", ";", "<", ">", ">>", "2>", "2>&1"):
            raise SettingError(
                f"{text!r}: the program is started with no shell, so {word} has no meaning. "
                "Put the command into a script."
            )
    on_path = None if os.sep in words[0] else shutil.which(words[0])
    is_interpreter = _INTERPRETER.fullmatch(Path(words[0]).name)
    if not (is_interpreter and os.sep not in words[0]):
        words[0] = os.path.abspath(on_path) if on_path else users_file(words[0], folder)
    files = [] if is_interpreter else [words[0]]
    if is_interpreter and (at := _script_index(words, folder)):
        words[at] = users_file(words[at], folder)
        files.append(words[at])
    return Program("", tuple(files), os.getcwd(), tuple(words), bool(on_path)), pairs


def _script_index(words: list[str], folder: Path) -> int | None:
    """The interpreter's script: its first argument if that is no option, else its first file."""
    if len(words) > 1 and re.fullmatch(r"[^-{][^{=]*\.\w+", words[1]):
        return 1
    files = (at for at in range(1, len(words)) if os.path.isfile(users_file(words[at], folder)))
    return next(files, None)


def _take_settings(words: list[str]) -> Pairs:
    """Remove the `key=value` words from the end of `words`, and return them."""
    pairs: Pairs = []
    while words and (found := _SETTING.fullmatch(words[-1])):
        pairs.insert(0, (found[1], found[2]))
        words.pop()
    return pairs
