"""Where a user's solver is: a Python function or a program. Nothing here imports or starts it."""

import hashlib
import os
import re
import shlex
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from adep_cli.errors import SettingError, option
from adep_cli.files.folders import bundled_folder

PLACEHOLDER = re.compile(r"(?<!\$)\{([A-Za-z_]\w*)\}")  # `${HOME}` belongs to a shell
_FILLED_BY_ADEP = ("instance", "seed", "seconds", "start", "problem")
_WORDS = {"true": True, "false": False, "none": None}
_IMPORT = re.compile(rb"\b(?:from[ \t]+(\w+)[\w.]*[ \t]+import\b|import[ \t]+([\w., \t]+))")


@dataclass(frozen=True)
class Source(ABC):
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
class PythonFunction(Source):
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
class Program(Source):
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
