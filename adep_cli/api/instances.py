"""List, download, generate and inspect instances."""

import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from adep_cli.catalogue import entries as catalogue
from adep_cli.catalogue.download import download, download_folder, is_intact
from adep_cli.catalogue.entries import Entry
from adep_cli.catalogue.known_values import best_known
from adep_cli.catalogue.places import SearchPath, example_plants, instance_files
from adep_cli.errors import AdepError, notice, option
from adep_cli.files.atomic import replacing, write_text
from adep_cli.files.folders import bundled_folder
from adep_cli.problem import generator
from adep_cli.readers.instances.any_form import InstanceFile, read_instance_file
from adep_cli.readers.instances.contents import CLASSIC, Notes
from adep_cli.readers.lookup import files_of, read_instance
from adep_cli.readers.options import ReadOptions, checked_options
from adep_cli.render.reports.instances import Listed


class Fetched(NamedTuple):
    folder: Path
    downloaded: int
    copied: int
    already_there: int


def list_instances(names: Sequence[str] = ()) -> list[Listed]:
    """The public instances of these sets and names; with none, the examples and all of them."""
    places = SearchPath()
    examples = {file.stem: file for file in instance_files(bundled_folder("instances"))}
    listed = [
        Listed(name, "example", _size_of(file), None, is_here=True)
        for name, file in (examples | example_plants()).items()
        if not (names or catalogue.by_name(name))
    ]
    return listed + [
        Listed(one.name, one.set, one.n, best_known(one.fingerprint), bool(places.copy_of(one)))
        for one in (_public(names, places) if names else catalogue.entries())
    ]


def show_instance(source: str, **options: Any) -> InstanceFile:
    """Read one instance, with a summary of how its file was read."""
    reading = checked_options(options)
    path, *others = files_of(source)
    if path and not others:
        return read_instance_file(path, reading, quiet=True)
    instance = read_instance(source, **options)
    return InstanceFile(instance, Notes(CLASSIC, instance.name))


def fetch_instances(names: Sequence[str], to: Path | None = None) -> Fetched:
    """Put checked copies of public instances into a folder, or else into the cache.

    The files of an example such as `hall` go into that folder, or else into one of its name.
    """
    if len(names) == 1 and (example := example_plants().get(names[0].casefold())):
        return _copy_example(example.parent, to or Path(example.parent.name))
    places = SearchPath()
    entries = _public(names, places)
    folder = to or download_folder()
    absent, copied = [], 0
    for entry in entries:
        path = folder / f"{entry.name}.txt"
        if is_intact(path, entry):
            continue
        if to and path.exists():
            raise AdepError(f"{path} is not the published file. Move it away, then fetch again.")
        if (copy := places.copy_of(entry)) and is_intact(copy, entry):
            with replacing(path) as draft:
                draft.write_bytes(copy.read_bytes())
            copied += 1
        else:
            absent.append(entry)
    download(absent, folder, shlex.join(names), lambda entry: notice(f"Downloaded {entry.name}"))
    return Fetched(folder, len(absent), copied, len(entries) - len(absent) - copied)


def generate_instance(
    n: int, seed: int, density: float, max_length: int, max_flow: int, output: Path | None = None
) -> str:
    """A random instance in the classic format, which is also written to `output`."""
    text = generator.classic_text(generator.generate(n, seed, density, max_length, max_flow))
    if output:
        write_text(output, text)
    return text


def _copy_example(example: Path, folder: Path) -> Fetched:
    contents = {folder / file.name: file.read_bytes() for file in sorted(example.iterdir())}
    there = [path for path in contents if path.exists()]
    for path in (
        path for path in there if not path.is_file() or path.read_bytes() != contents[path]
    ):
        raise AdepError(
            f"{path} is not the example's file. Move it away, or give another {option('to')}."
        )
    for path in contents.keys() - there:
        with replacing(path) as draft:
            draft.write_bytes(contents[path])
    notice(f"Try: adep solve {shlex.quote(str(folder))} --budget 60000 --report hall.html")
    return Fetched(folder, 0, len(contents) - len(there), len(there))


def _size_of(file: Path) -> int:
    return read_instance_file(file, ReadOptions(), quiet=True).instance.n


def _public(names: Sequence[str], places: SearchPath) -> list[Entry]:
    found = {
        name: catalogue.sets().get(name.casefold()) or [catalogue.by_name(name)] for name in names
    }
    unknown = [name for name, entries in found.items() if None in entries]
    for name in unknown:
        if places.sources(name)[0].path:
            raise AdepError(f"{name} is on this machine already, and is not a public instance.")
    if unknown:
        raise places.miss(unknown)
    return list(dict.fromkeys(entry for entries in found.values() for entry in entries if entry))
