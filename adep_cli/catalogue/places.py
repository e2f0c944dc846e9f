"""What an argument stands for: a set, a path, a file in a known folder, or a public instance."""

import difflib
import os
import re
from pathlib import Path
from typing import NamedTuple

from adep_cli.catalogue import entries as catalogue
from adep_cli.catalogue.download import download_folder, is_intact
from adep_cli.catalogue.entries import Entry
from adep_cli.errors import AdepError
from adep_cli.files.folders import bundled_folder

# A folder with this file stands for one plant, with the options that the file gives.
OPTIONS_FILE = "adep-options.toml"
_USUAL_SUFFIXES = (".txt", ".csv", ".tsv", ".xlsx", ".xlsm", ".dat", "")
SUFFIXES = (*_USUAL_SUFFIXES, ".xls", ".ods", ".json", ".gra", ".mtx", ".edges", ".edgelist")
# Users' own plants have such names, so a file or folder comes before these sets.
_EVERYDAY_SET_NAMES = ("corridor", "double-row")
_NOT_INSTANCES = {"catalogue.csv", "best_known.csv", "pbih.csv", "readme", "readme.txt", "license"}


class Located(NamedTuple):
    """A file on this machine, a public instance that it lacks, or (with neither) unknown."""

    argument: str
    path: Path | None = None
    entry: Entry | None = None


class SearchPath:
    """The folders that are searched for a name, each listed once."""

    def __init__(self) -> None:
        chosen = filter(None, os.environ.get("ADEP_INSTANCES", "").split(os.pathsep))
        self.folders = [
            Path("instances"),
            *(Path(os.path.expanduser(folder)) for folder in chosen),
            bundled_folder("instances"),
        ]
        self._files: dict[str, Path] = {}
        self._copies: dict[Entry, Path] = {}
        for folder in self.folders:
            files = sorted(_files_in(folder), key=lambda f: SUFFIXES.index(f.suffix.lower()))
            for file in files:
                self._files.setdefault(file.name.casefold(), file)
                self._files.setdefault(file.stem.casefold(), file)
                if entry := catalogue.by_name(file.name):
                    self._copies.setdefault(entry, file)

    def sources(self, argument: str) -> list[Located]:
        path, folded = Path(os.path.expanduser(argument)), argument.casefold()
        is_own = folded in _EVERYDAY_SET_NAMES and (os.path.exists(path) or folded in self._files)
        if not is_own and (members := catalogue.sets().get(folded)):
            return [Located(argument, self.copy_of(entry), entry) for entry in members]
        if argument and os.path.isfile(path / OPTIONS_FILE):
            return [Located(argument, path / OPTIONS_FILE)]
        if argument and os.path.isdir(path):
            if files := instance_files(path):
                return [Located(argument, file) for file in files]
            raise AdepError(f"{path}: this folder holds no instance file that can be read.")
        if argument and os.path.exists(path):
            return [Located(argument, path)]
        for folder in self.folders:
            if os.path.isfile(folder / argument):
                return [Located(argument, folder / argument)]
        if file := self._files.get(folded) or example_plants().get(folded):
            return [Located(argument, file)]
        # Papers' scripts often write instances/sko64_01.txt, whether or not the folder is there.
        if entry := catalogue.by_name(path.name if path.parent == Path("instances") else argument):
            return [Located(argument, self.copy_of(entry), entry)]
        return [Located(argument)]

    def copy_of(self, entry: Entry) -> Path | None:
        """The file of a public instance on this machine, if there is one."""
        cached = download_folder() / f"{entry.name}.txt"
        return self._copies.get(entry) or (cached if is_intact(cached, entry) else None)

    def miss(self, arguments: list[str]) -> AdepError:
        """One error for all unknown arguments, with the nearest names and where we looked."""
        lines = []
        for argument in arguments:
            nearest = self._nearest(argument)
            hint = f" Nearest: {', '.join(nearest)}." if nearest else ""
            lines.append(f"no file, instance or set is called {argument!r}.{hint}")
        folders = ", ".join(map(str, self.folders[:-1]))
        lines.append(
            f"Looked in the current folder, {folders}, the bundled examples and the catalogue. "
            "`adep instances list` shows the names; `adep solve example30` works anywhere."
        )
        return AdepError("\n".join(lines))

    def _nearest(self, argument: str) -> list[str]:
        path = Path(argument)
        names = {file.stem: file.stem for file in self._files.values()}
        names |= {name: name for name in (*catalogue.sets(), *example_plants())}
        for entry in catalogue.entries():
            names |= dict.fromkeys((entry.name, *entry.aliases), entry.name)
        names |= {file.stem: str(file) for file in instance_files(path.parent)}
        folded = {name.casefold(): shown for name, shown in names.items()}
        close = difflib.get_close_matches(path.stem.casefold(), folded, n=8)
        return list(dict.fromkeys(folded[name] for name in close))[:3]


def example_plants() -> dict[str, Path]:
    """The file of options of each bundled example that has a folder."""
    return {
        file.parent.name: file for file in bundled_folder("instances").glob(f"*/{OPTIONS_FILE}")
    }


def instance_files(folder: Path) -> list[Path]:
    """The files that a folder stands for. Beside usual ones, a `.json` or `.xls` is often none."""
    files = _files_in(folder)
    return [file for file in files if file.suffix.lower() in _USUAL_SUFFIXES] or files


def _files_in(folder: Path) -> list[Path]:
    """A folder's instance files in natural order, without hidden, lock and reference files."""
    try:
        files = [
            file
            for file in folder.iterdir()
            if file.suffix.lower() in SUFFIXES
            and not file.name.startswith((".", "~$"))
            and file.name.lower() not in _NOT_INSTANCES
            and os.path.isfile(file)
        ]
    except (OSError, ValueError):
        return []
    return sorted(files, key=lambda file: re.sub(r"\d+", lambda m: m[0].zfill(20), file.name))
