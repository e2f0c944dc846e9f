"""Where a user's solver is: `FILE.py:FUNCTION`, `MODULE:FUNCTION`, `run:COMMAND` or a function.

Nothing here imports or starts it.
"""

import hashlib
import importlib.util
import os
import re
import shlex
import shutil
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any

from adep_cli.errors import SettingError, option
from adep_cli.files.folders import bundled_folder, users_file
from adep_cli.files.functions import function_hash, pickled
from adep_cli.solvers.names import PYTHON_SOLVER

PLACEHOLDER = re.compile(r"(?<!\$)\{([A-Za-z_]\w*)\}")  # `${HOME}` belongs to a shell
_FILLED_BY_ADEP = ("instance", "seed", "seconds", "start", "problem")
_WORDS = {"true": True, "false": False, "none": None}
_IMPORT = re.compile(rb"\b(?:from[ \t]+(\w+)[\w.]*[ \t]+import\b|import[ \t]+([\w., \t]+))")
Pairs = list[tuple[str, str]]

_SETTING = re.compile(r"([A-Za-z_][\w-]*)=(.*)", re.DOTALL)
# These differ between machines and are updated with the system, so only their script is hashed.
_INTERPRETER = re.compile(
    r"(ba|da|z)?sh|(python|pypy)[\d.]*|java|julia|Rscript|perl|ruby|node|octave|matlab|dotnet|env"
)


@dataclass(frozen=True)
class SolverSource(ABC):
    """`digest` is the hash of the solver's files. Where they are is not part of its identity."""

    digest: str
    files: tuple[str, ...] = field(compare=False)  # absolute paths
    working_folder: str = field(compare=False)

    @property
    @abstractmethod
    def name(self) -> str:
        """What runs store as `algorithm`. It has one hyphen, which no built-in name has."""

    @property
    @abstractmethod
    def label(self) -> str:
        """What tables show, if the user gives no label."""

    @abstractmethod
    def as_text(self, folder: Path) -> str:
        """As a user would write it, with paths relative to `folder`."""

    @abstractmethod
    def current_digest(self) -> str:
        """The hash of the files as they are now. Raises OSError if one cannot be read."""

    @property
    def placeholders(self) -> tuple[str, ...]:
        """The settings that it is known to need."""
        return tuple(key for key in self.all_placeholders if key not in _FILLED_BY_ADEP)

    @property
    def all_placeholders(self) -> list[str]:
        return []

    def quoted(self, word: str) -> str:
        """A `key=value` word as it must be written after the solver."""
        return word

    def check_settings(self, given: Mapping[str, str]) -> None:
        for key in self.placeholders:
            if key not in given:
                raise SettingError(
                    f"{self.label} has no value for {{{key}}}. Add {key}=VALUE after the command. "
                    "adep fills in {instance}, {problem}, {seed}, {seconds} and {start} by itself."
                )


@dataclass(frozen=True)
class PythonFunction(SolverSource):
    function: str
    module: str | None = field(compare=False)  # None if it was named by its file

    @property
    def name(self) -> str:
        return f"{_word(self.module or Path(self.files[0]).stem)}-{_word(self.function)}"

    @property
    def label(self) -> str:
        return f"{self.module or Path(self.files[0]).name}:{self.function}"

    def as_text(self, folder: Path) -> str:
        return f"{self.module or _relative(self.files[0], folder)}:{self.function}"

    def current_digest(self) -> str:
        return _hash_of(self.files, [self.function])


@dataclass(frozen=True)
class FunctionObject(PythonFunction):
    """A function that was given itself, and not by its name. It has no files."""

    pickled: bytes = field(compare=False, repr=False)

    def current_digest(self) -> str:
        return self.digest


@dataclass(frozen=True)
class Program(SolverSource):
    """`command` has absolute paths for the program and its script, which are its `files`."""

    command: tuple[str, ...] = field(compare=False)
    on_path: bool = field(compare=False)  # whether the program was found through PATH

    @property
    def name(self) -> str:
        return f"run-{_word(Path(self.label).stem)}"

    @property
    def label(self) -> str:
        return Path(self.files[-1] if self.files else self.command[0]).name

    @property
    def all_placeholders(self) -> list[str]:
        words = (word for word in self.command if word not in self.files)
        return PLACEHOLDER.findall(" ".join(words))

    def as_text(self, folder: Path) -> str:
        words = [_relative(word, folder) if word in self.files else word for word in self.command]
        if self.on_path:
            words[0] = Path(self.command[0]).name
        elif self.command[0] in self.files and "/" not in words[0]:
            words[0] = f"./{words[0]}"
        return "run:" + " ".join(map(self.quoted, words))

    def quoted(self, word: str) -> str:
        return word if re.fullmatch(r"[\w{}@%+=:,./-]+", word) else shlex.quote(word)

    def current_digest(self) -> str:
        words = ["FILE" if word in self.files else word for word in self.command]
        if self.command[0] not in self.files:
            words[0] = Path(words[0]).name
        return _hash_of(self.files, words)

    def check_settings(self, given: Mapping[str, str]) -> None:
        super().check_settings(given)
        if "seconds" in self.all_placeholders and "time_limit" not in given:
            raise SettingError(f"{self.label} needs {{seconds}}; give {option('time_limit')}.")


def as_value(setting: str) -> Any:
    """A setting as a Python solver gets it."""
    for number in (int, float):
        with suppress(ValueError):
            return number(setting)
    return _WORDS.get(setting.lower(), setting)


def _word(text: str) -> str:
    return re.sub(r"\W", "_", text, flags=re.ASCII)


def _relative(path: str, folder: Path) -> str:
    is_example = Path(path).parent == bundled_folder("examples")
    return f"examples/{Path(path).name}" if is_example else os.path.relpath(path, folder)


def _hash_of(files: Iterable[str], words: Iterable[str]) -> str:
    """Of the files' contents and the words, but not of any path, so a move changes nothing."""
    digest = hashlib.sha256("\0".join(words).encode(errors="surrogateescape"))
    for file in files:
        for path in _with_local_imports(Path(file)):
            with path.open("rb") as stream:
                digest.update(hashlib.file_digest(stream, "sha256").digest())
    return digest.hexdigest()[:12]


def _with_local_imports(first: Path) -> list[Path]:
    """A file or a package's files, and the Python modules beside it that they import."""
    found = _python_files(first) if first.is_dir() else [first]
    if first.parent.name.endswith("-packages"):  # the neighbours are installed libraries
        return found
    for path in found:  # the list grows during the loop
        if path.suffix == ".py":
            for name in _imported_names(path):
                module, package = first.parent / f"{name}.py", first.parent / name
                files = [module] if module.is_file() else _python_files(package)
                found += [file for file in files if file not in found]
    return found


def _python_files(folder: Path) -> list[Path]:
    return sorted(folder.rglob("*.py")) if folder.is_dir() else []


def _imported_names(path: Path) -> list[str]:
    lists = (source or names for source, names in _IMPORT.findall(path.read_bytes()))
    return [name.decode() for text in lists for name in re.findall(rb"(?:^|,)\s*(\w+)", text)]


def parse_own_solver(text: str, folder: Path) -> tuple[SolverSource, Pairs]:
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


def _function(text: str, folder: Path) -> tuple[SolverSource, Pairs]:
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


def _program(text: str, folder: Path) -> tuple[SolverSource, Pairs]:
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
