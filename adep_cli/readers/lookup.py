"""From what the user typed to instances, under the conditions that the options state."""

import os
import re
import shlex
from collections.abc import Collection, Mapping, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from adep_cli.catalogue import entries as catalogue
from adep_cli.catalogue.download import download, download_place
from adep_cli.catalogue.places import OPTIONS_FILE, SUFFIXES, Located, SearchPath
from adep_cli.errors import AdepError, SettingError, notice, option, warn
from adep_cli.files.headings import printable
from adep_cli.problem.conditions import Conditions
from adep_cli.problem.decimals import as_decimal
from adep_cli.problem.instance import Instance
from adep_cli.problem.objective import Objective
from adep_cli.problem.outline import Outline
from adep_cli.problem.placement import Placement
from adep_cli.problem.rules import Kind, Rule
from adep_cli.readers.instances.any_form import read_plant
from adep_cli.readers.instances.contents import Notes
from adep_cli.readers.instances.details import do_without_move_costs
from adep_cli.readers.layouts.placing import Layout
from adep_cli.readers.options import InstanceOptions, ReadOptions, checked_options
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
    chosen = checked_options({**reading, "decimal": decimal, **options})
    return read_with_layout(source, chosen, None)[0]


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
    return [source.path for source in SearchPath().sources(_text(argument))]


def read_instances(arguments: Sequence[Argument], options: ReadOptions) -> list[Instance]:
    """The instances of sets, folders, paths and names, in order, each fingerprint once."""
    return read_all(arguments, options, None)[0]


def read_all(
    arguments: Sequence[Argument], options: ReadOptions, layout: Any
) -> tuple[list[Instance], Layout | None]:
    """`read_instances`, with the layout if one is given and there is only one instance."""
    files, places = Sources(options), SearchPath()
    sources = _sources(places, arguments, files.options)
    named = [source for source in sources if isinstance(source, Located)]
    if unknown := [source.argument for source in named if not (source.path or source.entry)]:
        raise places.miss(unknown)
    absent = {source.entry: source.argument for source in named if source.entry and not source.path}
    with download_place(needed=bool(absent)) as folder:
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
    files, places = Sources(options), SearchPath()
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
    source: Located, options: InstanceOptions, stored: Mapping[str, Collection[str]]
) -> list[Outline]:
    argument, _, entry = source
    if options.needs_facilities:
        if not entry:
            return []
        raise AdepError(
            f"rules need the file of {entry.name}. Get it with: adep instances fetch {entry.name}"
        )
    conditions = _row_conditions(options, Conditions())
    conditions = conditions if conditions.rows > 1 else Conditions()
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
    places: SearchPath, arguments: Sequence[Argument], options: InstanceOptions
) -> list[Located | Instance]:
    """What the arguments stand for. A folder's lengths, rules and layout are not instances."""
    skipped = set(map(os.path.abspath, options.files))
    sources: list[Located | Instance] = []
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
        return _under_options(origin, Notes(), files)
    path, files = files.for_plant(origin)
    (instance, notes), options = read_plant(path, files), files.options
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
    return _under_options(instance, notes, files)


def _row_conditions(options: InstanceOptions, given: Conditions) -> Conditions:
    """The conditions that need no instance, on top of those that are `given`."""
    if options.aisle and (options.rows or given.rows) == 1:
        raise SettingError(f"{option('aisle')} lies between rows; add {option('rows', 2)}.")
    return replace(
        given,
        rows=int(options.rows or given.rows),
        gaps=options.gaps or given.gaps,
        aisle=given.aisle if options.aisle is None else as_decimal(options.aisle),
    )


def _under_options(instance: Instance, notes: Notes, sources: Sources) -> Instance:
    """The instance with the options' conditions added to those that it has.

    Their readers are imported only when needed, so that a plain run starts sooner.
    """
    options = sources.options
    conditions = _row_conditions(options, instance.stated)
    if options.clearances is not None:
        from adep_cli.readers.clearances import read_clearances

        conditions = replace(conditions, clearances=read_clearances(instance, sources))
    today, unused_starts, rules = conditions.today, "", []
    if options.against is not None or options.rule or options.rules is not None:
        floor = instance.with_conditions(conditions)  # its rows and clearances place a layout
        if options.against is not None:
            from adep_cli.readers.layouts.any_form import read_layout

            today, how, unused_starts = read_layout(options.against, floor, sources, is_today=True)
            notice(f"{option('against')}: {how}")
        rules = _rules(floor, today, sources)
    if blank := [
        fault for at, fault in notes.blank_costs.items() if not today or at in today.order
    ]:
        do_without_move_costs(blank[0], sources)
        conditions = replace(conditions, move_costs=None)
    limits = {name: getattr(options, name) for name in ("line_length", "max_moves", "budget")}
    conditions = replace(
        conditions,
        today=today,
        rules=(*conditions.rules, *rules),
        **{name: value for name, value in limits.items() if value is not None},
    )
    stays = any(r.kind == Kind.STARTS_AT and r.text.lower().endswith("stays") for r in rules)
    if unused_starts and (stays or conditions.limits_moves):
        raise AdepError(
            f"today's starts are needed to keep facilities in place, but {unused_starts}. "
            "Correct the starts, or give today's order alone."
        )
    problem = instance if conditions == instance.stated else instance.as_stated(conditions)
    if options.gaps and not problem.conditions.gaps:
        notice(f"In one row, {option('gaps')} has no effect without rules or a limit on moves.")
    return problem


def _rules(instance: Instance, today: Placement | None, sources: Sources) -> list[Rule]:
    options = sources.options
    if not options.rule and options.rules is None:
        return []
    from adep_cli.readers.rules import Parser, sheet_rules, typed_rules

    parser = Parser(instance, today)
    rules = typed_rules(options.rule, parser, options.decimal)
    if options.rules is None:
        return rules
    if not (sheet := sources.one_sheet(source := os.fspath(options.rules), "rules")):
        raise sources.missing(source, f"To type a rule, use {option('rule')}.")
    found = sheet_rules(sheet, parser, options.decimal)
    notes = "".join(f"; {note}" for note in sheet.notes)
    notice(f"Read {len(found):,} rule{'s' * (len(found) > 1)} from {sheet.name}{notes}.")
    return [*found, *rules]
