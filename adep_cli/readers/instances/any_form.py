"""A file of any form as an instance, with a summary of what was read."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from adep_cli.errors import AdepError, notice, option
from adep_cli.files.headings import NameIndex, clean_name, name_key, printable, quoted
from adep_cli.files.numbers import Numbers, is_number
from adep_cli.files.sheet import Sheet, SheetPart
from adep_cli.files.workbook import sheet_names
from adep_cli.problem.instance import Instance, without_noise
from adep_cli.readers import vocabulary
from adep_cli.readers.columns import bare_words
from adep_cli.readers.instances.candidates import (
    Chart,
    FlowList,
    Form,
    Table,
    clear_form,
    possible_form,
)
from adep_cli.readers.instances.chart import ChartReader
from adep_cli.readers.instances.classic import (
    first_number_lines,
    read_classic,
    read_with_clearances,
)
from adep_cli.readers.instances.contents import (
    CLASSIC,
    Contents,
    Lengths,
    Mentions,
    NoLengths,
    Notes,
    SecondTable,
    check_size,
)
from adep_cli.readers.instances.details import with_details
from adep_cli.readers.instances.find_routings import Routings, part_columns
from adep_cli.readers.instances.flow_list import ListReader
from adep_cli.readers.instances.graphs import WHOLE, read_graph
from adep_cli.readers.instances.json_file import read_json
from adep_cli.readers.instances.lengths import length_header, read_lengths
from adep_cli.readers.instances.list_columns import Chooser
from adep_cli.readers.instances.routings import RoutingsReader
from adep_cli.readers.instances.sheets import (
    flows_sheet,
    lengths_below,
    lengths_sheets,
    parts_with_lengths,
    says_no_flows,
)
from adep_cli.readers.options import ReadOptions, column_option
from adep_cli.readers.sources import Sources

_GRAPH_SUFFIXES = (".edges", ".edgelist", ".el")


class InstanceFile(NamedTuple):
    instance: Instance
    notes: Notes


def read_instance_file(path: Path, options: ReadOptions, quiet: bool = False) -> InstanceFile:
    """Read a file by itself: without rules, rows or today's layout."""
    sources = Sources(options)
    found = read_plant(*sources.for_plant(path), quiet)
    sources.check()
    return found


def read_plant(path: Path, sources: Sources, quiet: bool = False) -> InstanceFile:
    """Read a file, and say what was read unless it is a plain classic file or `quiet` is set."""
    options, sheets = sources.options, sources.open(path)
    sources.workbook = sheets if sheets[0].title else []
    # The sheets that other options name hold no flows.
    taken = {name_key(text) for text in options.files if text != options.lengths}
    sheets = [sheet for sheet in sheets if name_key(sheet.title or "-") not in taken] or sheets
    sheet = flows_sheet(printable(str(path)), sheets, sources)
    contents = _first_table(sheet, [other for other in sheets if other is not sheet], sources)
    notes = contents.notes
    notes.source = sheet.name
    contents = contents._replace(directed=contents.directed or options.flows == "from-to")
    notes.taken += ["both directions added"] * contents.directed + [*sheet.notes]
    try:
        contents = _replaced(contents, sources) if options.replace else contents
        instance = _instance(contents, options.clearance)
    except AdepError as error:
        raise sheet.error(str(error)) from error
    instance = with_details(instance, notes, sources, contents.clearances)
    _compare_rows(sheet, notes, sources)
    if notes.idle:
        notes.warnings.texts.append(f"{sheet.name} lists no flow for {quoted(notes.idle)}.")
    if not quiet and (
        notes.form != CLASSIC or notes.skipped or sheet.title or contents.clearances is not None
    ):
        notice(notes.summary(instance))
    notes.warnings.give(sheet)
    return InstanceFile(instance, notes)


def _instance(contents: Contents, clearance: float = 0.0) -> Instance:
    numbered = contents.names == [str(number + 1) for number in range(len(contents.lengths))]
    instance = Instance(
        contents.lengths,
        contents.flows,
        names=None if numbered else contents.names,
        clearance=clearance,
        from_to=contents.directed,
    )
    instance.unit = contents.notes.unit or ""
    return instance


def _replaced(contents: Contents, sources: Sources) -> Contents:
    """Move the flows of each replaced name to its facility, or leave them out."""
    lengths, notes = contents.lengths, contents.notes
    names = contents.names or [str(at + 1) for at in range(len(lengths))]
    flows = _instance(contents._replace(lengths=np.ones(len(names)))).flows
    index, kept = NameIndex(names), np.flatnonzero(~np.isnan(lengths))
    targets: dict[int, int | None] = {}
    for old, new in sources.options.pairs("replace"):
        given = option("replace", f"{old}={new}")
        if (at := index[old]) is None or names[at] in notes.idle:
            continue
        if new and index[new] not in kept.tolist():
            raise AdepError(
                f"{given} names no facility. They are {quoted([names[k] for k in kept], 30)}."
            )
        if targets.setdefault(at, index[new]) != index[new]:
            raise AdepError(f"{given} replaces {old!r} a second time. Give it once.")
        sources.replaced.add(old)
        passed = "passed over" if notes.form.startswith("routings") else "left out with its flows"
        notes.taken.append(f"{old!r} " + (f"taken as {new!r}" if new else passed))
    merged = np.zeros((len(names) + 1,) * 2)  # the last row and column take what is left out
    into = np.array(
        [len(names) if (to := targets.get(at, at)) is None else to for at in range(len(names))]
    )
    np.add.at(merged, np.ix_(into, into), flows)
    merged = np.triu(without_noise(merged[np.ix_(kept, kept)]), 1)
    used = {names[at] for at in targets.values() if at is not None}
    notes.idle = [names[at] for at in kept if names[at] in notes.idle and names[at] not in used]
    return contents._replace(
        lengths=lengths[kept], flows=merged, names=[names[at] for at in kept], directed=False
    )


def _compare_rows(sheet: Sheet, notes: Notes, sources: Sources) -> None:
    """The options decide the rows and the aisle, whatever the file states."""
    rows, aisle = sources.options.rows or 1, float(sources.options.aisle or 0)
    stated = {"rows": (notes.rows, rows), "aisle": (notes.aisle, aisle)}
    if differ := {k: f"{a:g}" for k, (a, b) in stated.items() if a is not None and a != b}:
        says = f"{notes.rows} rows" + (f" and an aisle of {notes.aisle:g}" if notes.aisle else "")
        has = f"{rows}" + f" and an aisle of {aisle:g}" * (notes.aisle is not None)
        flags = " ".join(f"`{keyword}={value}`" for keyword, value in differ.items())
        text = f"it states {says}, but the problem has {has}. Add {flags} to follow the file."
        notes.warnings.add(sheet, text)


def _first_table(sheet: Sheet, others: list[Sheet], sources: Sources) -> Contents:
    """Where a second table follows the flows, it is one more place for the lengths."""
    form = clear_form(sheet, sources) or possible_form(sheet)
    if form is None:
        raise _no_instance(sheet)
    try:
        return _with_lengths(sheet, form, others, sources)
    except SecondTable as second:
        line = second.line
    except AdepError as error:
        is_elsewhere = sheet.name not in str(error)
        if is_elsewhere or not _is_guessed(form, sources) or "column='part" in str(error):
            raise
        said = (
            str(error).partition(" The headings are ")[0] if _how_to_name_columns(sheet) else error
        )
        raise type(error)(f"{said}{_how_to_name_columns(sheet)}") from error
    above, below = SheetPart(sheet, last=line - 1), SheetPart(sheet, first=line)
    lower = clear_form(below, sources)
    if lower and says_no_flows(above, form) and not says_no_flows(below, lower):
        contents = _first_table(below, others, sources)
        text = "the flows are read from here on; by its title, the table above has no flows."
    else:
        contents = _first_table(above, [*others, below], sources)
        if contents.notes.lengths_line >= line:
            return contents
        text = "a second table starts here, and is left out."
    contents.notes.warnings.add(sheet, text, line)
    return contents


def _with_lengths(sheet: Sheet, form: Form, others: list[Sheet], sources: Sources) -> Contents:
    """Lengths come from the option, else from the sheet itself, else from another sheet."""
    mentions = None
    if not isinstance(form, str):
        along_top = form.header.cells if isinstance(form, Chart) else []
        mentions = Mentions(sheet, form.header, form.names_in, along_top)
    if sources.options.lengths is not None:
        source = _given_sheet(os.fspath(sources.options.lengths), mentions, sources)
    else:
        found = lengths_sheets([*others, *parts_with_lengths(sheet, form)], mentions, sources)
        try:
            return _read_form(sheet, form, None, sources, found)
        except NoLengths:
            if not found and not isinstance(form, Chart) and (line := lengths_below(sheet, form)):
                raise SecondTable(line) from None
            if not found:
                raise
        if found[1:]:
            raise sheet.error(
                f"the sheets {sheet_names(found)} may all hold the lengths. "
                f"Choose one with {option('lengths')}."
            )
        source = found[0]
    lengths = read_lengths(source, mentions, sources)
    if form == "numbers" and _starts_with_count(lengths, sheet):
        lengths = Lengths(lengths.source, lengths.names[:-1], lengths.values[1:], lengths.notes)
        lengths.notes.taken.append("the first number as their count")
    rest = [other for other in others if other is not source and other.title != sheet.title]
    contents = _read_form(sheet, form, lengths, sources, rest)
    contents.notes.add(lengths.notes)
    if source.name == sheet.name:
        contents.notes.lengths_line = source.head[0].number
    return contents


def _starts_with_count(lengths: Lengths, flows: Sheet) -> bool:
    """Whether bare lengths have one number more than the matrix has rows, and that comes first."""
    count = len(lengths.names) - 1
    widths = [len(words) for words in first_number_lines(flows)[-2:]]
    return (
        lengths.are_numbered and lengths.values[0] == count and widths == [count] * 2 and count > 3
    )


def _given_sheet(source: str, mentions: Mentions | None, sources: Sources) -> Sheet:
    if not (sheets := sources.named(source)):
        raise sources.missing(source, f"Give {option('lengths')} a file or a sheet.")
    found = (sheets[1:] and lengths_sheets(sheets, mentions, sources)) or sheets
    if found[1:]:
        raise AdepError(
            f"{source}: the sheets {sheet_names(found)} may all hold the lengths. "
            f"Choose one with {option('lengths', f'{source}:{found[0].title}')}."
        )
    return found[0]


def _read_form(
    sheet: Sheet, form: Form, given: Lengths | None, sources: Sources, others: Sequence[Sheet]
) -> Contents:
    """`others` are sheets that may hold volumes, or lengths where the sheet has no clear ones."""
    options = sources.options
    if form == "JSON":
        return read_json(sheet, given, sources)
    if isinstance(form, str):
        found = None if given else read_with_clearances(sheet, options)
        return found or read_graph(sheet, given, sources) or read_classic(sheet, given, options)
    if not (given or isinstance(form, Chart)):
        given = _unit_lengths(sheet, form, sources, may_guess=not others)
        contents = _read_form(sheet, form, given, sources, others)
        contents.notes.add(given.notes)
        return contents
    lengths = given and given.with_names(old for old, _ in options.pairs("replace"))

    def read(numbers: Numbers) -> Contents:
        if isinstance(form, Chart) or not lengths:
            return ChartReader(sheet, form, lengths, sources, numbers, others).contents()  # type: ignore[arg-type]
        notes = Notes()
        chooser = Chooser(sheet, form.header, lengths, sources, notes)
        if isinstance(form, FlowList):
            reader = ListReader(sheet, form.header, chooser.list_columns(form), lengths, numbers)
            return reader.contents(options.flows, notes)
        columns = chooser.routing_columns(form, others)
        return RoutingsReader(sheet, form, columns, lengths, numbers, notes).contents(sources)

    return sheet.read(read, options.decimal)


def _unit_lengths(sheet: Sheet, form: Table, sources: Sources, may_guess: bool) -> Lengths:
    """A graph's vertices have length 1. A plant's list needs a table of lengths."""
    names: list[str] = []
    if isinstance(form, FlowList) and may_guess:
        mentions = Mentions(
            sheet, form.header, lambda line: form.names_in(line) * (not line.comment)
        )
        ends = [bare_words(form.header.cell(at)) for at in form.origins + form.destinations]
        is_graph = all(found & vocabulary.VERTEX for found in ends)
        are_numbers = all(map(WHOLE.fullmatch, mentions.early))
        if is_graph or are_numbers or sheet.name.lower().endswith(_GRAPH_SUFFIXES):
            names = list(map(clean_name, mentions.all.values()))
    if not names:
        what = "a list of flows needs" if isinstance(form, FlowList) else "routings need"
        raise NoLengths(
            f"{sheet.name}: {what} the facilities' lengths. "
            f"Name a table of `name,length` with {option('lengths')}."
        )
    check_size(sheet, len(names))
    if all(map(WHOLE.fullmatch, names)):
        names.sort(key=int)
    notes = Notes(taken=["every length 1"])
    notes.warnings.add(
        sheet, f"no lengths are given, so each is 1. {option('lengths')} gives them."
    )
    replaced = NameIndex([old for old, _ in sources.options.pairs("replace")])
    values = np.where(list(map(replaced.has, names)), np.nan, 1.0)
    return Lengths(sheet.name, names, values, notes)


def _no_instance(sheet: Sheet) -> AdepError:
    for line in sheet.head if sheet.title else ():
        for cell in (cell for cell in line.cells if cell.startswith("=")):
            return sheet.not_a_number(cell, line.number, "a cell")
    if length_header(sheet):
        return sheet.error(
            "this is a table of lengths, with no flows. Read the file of flows, and name this "
            f"one with {option('lengths')}."
        )
    return sheet.error(
        "no instance found. Expected the number of facilities, their lengths and the flows; a "
        "chart with the same names along its top and down its side; the columns `from,to,flow`; "
        "or routings, with the columns `part,step,machine` or `part,route`."
        + _how_to_name_columns(sheet)
    )


def _is_guessed(form: Form, sources: Sources) -> bool:
    """Whether only the cells speak for this form."""
    if isinstance(form, Routings):
        return not ("machine" in sources.headings or part_columns(form.header))
    return form == "numbers" or (isinstance(form, FlowList) and not form.is_certain)


def _how_to_name_columns(sheet: Sheet) -> str:
    """For a sheet that may be a table with headings that are not known."""
    widths = [len(line.filled) for line in sheet.head]
    for line in sheet.head[:10] if sheet.separator != " " else ():
        if 1 < len(line.filled) == widths[len(widths) // 2] and not any(map(is_number, line.cells)):
            pairs, steps = (
                " ".join(map(column_option, roles))
                for roles in (("from", "to"), ("part", "step", "machine"))
            )
            return (
                f" If this is a list of flows, name its columns with {pairs}; if it holds "
                f"routings, with {steps}. The headings are {quoted(line.filled, 30)}."
            )
    return ""
