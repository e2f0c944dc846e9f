"""From what the user typed to instances."""

import os
import re
import shlex
import tempfile
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import fields
from pathlib import Path
from typing import Any

from adep_cli.catalogue import entries as catalogue
from adep_cli.catalogue.download import download, download_folder
from adep_cli.catalogue.places import OPTIONS_FILE, SUFFIXES, Places, Source
from adep_cli.errors import AdepError, SettingError, option, warn
from adep_cli.files.headings import printable
from adep_cli.problem.conditions import Conditions
from adep_cli.problem.instance import Instance
from adep_cli.problem.objective import Objective
from adep_cli.problem.outline import Outline
from adep_cli.readers.conditions import row_conditions, under_options
from adep_cli.readers.instances.any_form import read_plant
from adep_cli.readers.layouts.placing import Layout
from adep_cli.readers.options import InstanceOptions, ReadOptions
from adep_cli.readers.options import checked_options as checked_options
from adep_cli.readers.sources import Sources

Argument = str | os.PathLike[str] | Instance
_ALSO_FOR_LAYOUTS = ("decimal", "encoding", "column", "where")


def read_instance(
    source: Argument,
    *,
    flows: str | None = None,
    clearance: float = 0.0,
    sheet: str | None = None,
    lengths: str | os.PathLike[str] | None = None,
    decimal: str | None = None,
    **options: Any,
) -> Instance:
    """Read one instance: a path, a bundled example, or a public instance by its name.

    The keywords are the command line's options. `column`, `where` and `replace` take mappings, as
    in `column={"lot": "Lot size"}`. `rules` (a list, a file or a sheet), `rule`, `line_length`,
    `against`, `max_moves`, `budget`, `clearances`, `rows`, `gaps` and `aisle` set the conditions,
    also of an `Instance`.
    """
    reading = {"flows": flows, "clearance": clearance, "sheet": sheet, "lengths": lengths}
    return read_one(source, checked_options({**reading, "decimal": decimal, **options}))


def read_one(argument: Argument, options: ReadOptions) -> Instance:
    return read_with_layout(argument, options, None)[0]


def read_with_layout(
    argument: Argument, options: ReadOptions, layout: Any
) -> tuple[Instance, Layout | None]:
    """One instance, and a layout of it, which the options apply to as well."""
    if (count := len(files_of(argument))) > 1:
        raise AdepError(f"{argument} stands for {count} instances; name one of them.")
    [instance], found = read_all([argument], options, layout)
    return instance, found


def files_of(argument: Argument) -> list[Path | None]:
    """The file of each instance that an argument stands for; None where there is none here."""
    if isinstance(argument, Instance):
        return [None]
    return [source.path for source in Places().sources(_text(argument))]


def read_instances(arguments: Sequence[Argument], options: ReadOptions) -> list[Instance]:
    """The instances of sets, folders, paths and names, in order, each fingerprint once."""
    return read_all(arguments, options, None)[0]


def read_all(
    arguments: Sequence[Argument], options: ReadOptions, layout: Any
) -> tuple[list[Instance], Layout | None]:
    """`read_instances`, with the layout if one is given and there is only one instance."""
    files, places = Sources(options), Places()
    sources = _sources(places, arguments, files.options)
    named = [source for source in sources if isinstance(source, Source)]
    if unknown := [source.argument for source in named if not (source.path or source.entry)]:
        raise places.miss(unknown)
    absent = {source.entry: source.argument for source in named if source.entry and not source.path}
    with _download_place(needed=bool(absent)) as folder:
        request = (Path(argument).name for argument in dict.fromkeys(absent.values()))
        download(list(absent), folder, shlex.join(request))
        origins = [
            s if isinstance(s, Instance) else s.path or folder / f"{s.entry and s.entry.name}.txt"
            for s in sources
        ]
        instances, found = _distinct(origins, files), None
    if layout is not None and not instances[1:]:
        from adep_cli.readers.layouts.any_form import read_layout

        found = read_layout(layout, instances[0], files)
    files.check()
    return instances, found


def identify(
    arguments: Sequence[Argument], options: ReadOptions, stored: Mapping[str, Collection[str]]
) -> list[Outline]:
    """Identify instances without a download: by a local file, the catalogue, or stored runs.

    `stored` gives the fingerprints that each instance name has in the stored runs.
    """
    files, places = Sources(options), Places()
    options = files.options
    identities: dict[str, Outline] = {}
    unknown = []
    for source in _sources(places, arguments, options):
        if isinstance(source, Instance):
            found = [Outline.of(_read(source, files))]
        elif source.path:
            found = [Outline.of(_read(source.path, files))]
        elif not (found := _without_file(source, options, stored)):
            unknown.append(source.entry.name + options.suffix if source.entry else source.argument)
        for identity in found:
            identities.setdefault(identity.fingerprint, identity)
    if unknown:
        raise places.miss(unknown)
    files.check()
    return list(identities.values())


def _without_file(
    source: Source, options: InstanceOptions, stored: Mapping[str, Collection[str]]
) -> list[Outline]:
    argument, _, entry = source
    if options.needs_facilities:
        if not entry:
            return []
        raise AdepError(
            f"rules need the file of {entry.name}. Get it with: adep instances fetch {entry.name}"
        )
    conditions = row_conditions(options) if (options.rows or 1) > 1 else Conditions()
    if entry and not options.suffix:
        name, fingerprint = (
            entry.name + conditions.suffix,
            conditions.fingerprint(entry.fingerprint),
        )
        return [Outline(name, fingerprint, entry.n, conditions)]
    name = entry.name + options.suffix if entry else _name(Path(argument), options)
    names = [argument + conditions.suffix, name + conditions.suffix]
    folded = {name.casefold() for name in names}
    matches = [name for name in names if name in stored][:1] or [
        name for name in stored if name.casefold() in folded
    ]
    return [
        Outline(name, found, 0, conditions) for name in matches for found in sorted(stored[name])
    ]


def is_objective(argument: object) -> bool:
    """Whether it is an `Objective`, or `FILE.py:FUNCTION` for a function that gives some."""
    return isinstance(argument, Objective) or bool(re.fullmatch(r".+\.py:\w+", str(argument)))


def _text(argument: object) -> str:
    if is_objective(argument):
        raise SettingError(f"{argument} is an objective, and this needs lengths and flows.")
    if not isinstance(argument, str | os.PathLike):
        raise SettingError(f"{argument!r} is not an instance. Give a name, a path or an Instance.")
    return os.fspath(argument)


def _sources(
    places: Places, arguments: Sequence[Argument], options: InstanceOptions
) -> list[Source | Instance]:
    """What the arguments stand for. A folder's lengths, rules and layout are not instances."""
    skipped = set(map(os.path.abspath, options.files))
    sources: list[Source | Instance] = []
    for argument in arguments:
        if isinstance(argument, Instance):
            sources.append(argument)
            continue
        sources += [
            source
            for source in places.sources(_text(argument))
            if not (os.path.isdir(argument) and os.path.abspath(source.path or "") in skipped)
        ]
    return sources


@contextmanager
def _download_place(needed: bool) -> Iterator[Path]:
    """The cache, or a temporary folder on a machine with no writable home."""
    folder = download_folder()
    if needed:
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
    if not needed or (os.path.isdir(folder) and os.access(folder, os.W_OK)):
        yield folder
        return
    with tempfile.TemporaryDirectory() as temporary:
        yield Path(temporary)
    warn(f"{folder} is not writable, so the download is not kept. ADEP_CACHE moves the cache.")


def _distinct(origins: Sequence[Path | Instance], files: Sources) -> list[Instance]:
    instances: dict[str, Instance] = {}
    for origin in dict.fromkeys(origins):
        instance = _read(origin, files)
        first = instances.setdefault(instance.fingerprint, instance)
        if first.name != instance.name:
            shown = printable(str(origin))
            warn(f"{shown} holds the same numbers as {first.name}, so it is taken once.")
    return list(instances.values())


def _name(path: Path, options: ReadOptions) -> str:
    path = Path(os.path.abspath(path.parent)) if path.name == OPTIONS_FILE else path
    stem = path.stem if path.suffix.lower() in SUFFIXES else path.name
    if options.suffix and (entry := catalogue.by_name(stem)):
        stem = entry.name
    return printable(stem + (f" ({options.sheet})" if options.sheet else "")) + options.suffix


def _read(origin: Path | Instance, files: Sources) -> Instance:
    options, files.workbook = files.options, []
    if isinstance(origin, Instance):
        for each in fields(ReadOptions):
            if getattr(options, each.name) and each.name not in _ALSO_FOR_LAYOUTS:
                raise SettingError(f"{option(each.name)} applies to a file, not to an Instance.")
        return under_options(origin, files)
    path, files = files.for_plant(origin)
    instance, options = read_plant(path, files).instance, files.options
    entry = catalogue.by_fingerprint(instance.plain_fingerprint)
    name = entry.name if entry else _name(origin, options)
    instance.name, instance.title = (
        name + instance.conditions.suffix,
        name.removesuffix(options.suffix),
    )
    if not entry and (namesake := catalogue.by_name(name)):
        warn(
            f"{printable(str(origin))} has the name of the public instance {namesake.name} but "
            "other numbers, so it is not compared with that instance's published values."
        )
    return under_options(instance, files)
