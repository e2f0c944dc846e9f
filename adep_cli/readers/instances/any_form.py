"""A file of any form as an instance: which sheets hold the flows and the lengths."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from adep_cli.errors import AdepError, notice, option, warn
from adep_cli.files.headings import name_key, printable, words
from adep_cli.files.numbers import is_number
from adep_cli.files.sheet import Sheet, SheetPart
from adep_cli.files.workbook import named_sheet, open_sheets, open_source, sheet_names, split_source
from adep_cli.problem.instance import Instance
from adep_cli.readers import vocabulary
from adep_cli.readers.columns import Fit, length_fit, looks_numeric
from adep_cli.readers.instances.chart.find import Chart
from adep_cli.readers.instances.contents import (
    CLASSIC,
    Contents,
    Lengths,
    Mentions,
    NoLengths,
    SecondTable,
    Summary,
    summary_of,
)
from adep_cli.readers.instances.forms import (
    Form,
    clear_form,
    mentions_of,
    possible_form,
    read_form,
)
from adep_cli.readers.instances.lengths import across, length_header, read_lengths
from adep_cli.readers.instances.lists.flow_list import FlowList
from adep_cli.readers.options import ReadOptions


class InstanceFile(NamedTuple):
    instance: Instance
    summary: Summary


def read_instance_file(
    path: Path, reading: ReadOptions, rows: int | None = None, quiet: bool = False
) -> InstanceFile:
    """Read a file, and say what was read unless it is a plain classic file or `quiet` is set.

    `rows` is the number of rows that the user asked for, which the file may contradict.
    """
    with open_sheets(path) as sheets:
        # The options of a problem may name sheets too: those hold neither flows nor lengths.
        taken = [name_key(str(getattr(reading, name, ""))) for name in ("rules", "against")]
        sheets = [sheet for sheet in sheets if name_key(sheet.title or "-") not in taken] or sheets
        sheet = flows_sheet(printable(str(path)), sheets, reading)
        contents = _first_table(sheet, [other for other in sheets if other is not sheet], reading)
    notes = contents.notes
    instance = _instance(sheet, contents, reading)
    if notes.rows and notes.rows != (rows or 1):
        notes.warnings.append(
            sheet.message(
                f"its first number says {notes.rows} rows, but the problem has {rows or 1}. "
                f"Add {option('rows', notes.rows)} to follow the file."
            )
        )
    if contents.directed or reading.flows == "from-to":
        notes.taken.append("both directions added")
    summary = summary_of(instance, sheet.name, notes)
    if not quiet and (notes.form != CLASSIC or notes.skipped or sheet.title):
        notice(summary.line)
    for text in dict.fromkeys(sheet.warnings() + notes.warnings):
        warn(text)
    return InstanceFile(instance, summary)


def _instance(sheet: Sheet, contents: Contents, reading: ReadOptions) -> Instance:
    if reading.name_column and not contents.notes.used_name_column and contents.names:
        raise sheet.error(
            f"no column of names is headed {reading.name_column!r}. Check {option('name_column')}."
        )
    numbered = contents.names == [str(number + 1) for number in range(len(contents.lengths))]
    try:
        instance = Instance(
            contents.lengths,
            contents.flows,
            names=None if numbered else contents.names,
            clearance=reading.clearance,
            from_to=contents.directed or reading.flows == "from-to",
        )
    except AdepError as error:
        raise sheet.error(str(error)) from error
    instance.unit, instance.details = contents.notes.unit or "", contents.notes.details
    return instance


def _first_table(sheet: Sheet, others: list[Sheet], reading: ReadOptions) -> Contents:
    """Where a second table follows the flows, it is one more place for the lengths."""
    form = clear_form(sheet, reading) or possible_form(sheet)
    if form is None:
        raise _no_instance(sheet)
    try:
        return _with_lengths(sheet, form, others, reading)
    except SecondTable as second:
        line = second.line
    above, below = SheetPart(sheet, last=line - 1), SheetPart(sheet, first=line)
    lower = clear_form(below, reading)
    if lower and says_no_flows(above, form) and not says_no_flows(below, lower):
        contents = _first_table(below, others, reading)
        text = (
            "the flows are read from here on; by its title, the table above holds something else."
        )
    else:
        contents = _first_table(above, [*others, below], reading)
        if contents.notes.lengths_line >= line:
            return contents
        text = "a second table starts here, and is left out."
    contents.notes.warnings.append(sheet.message(text, line))
    return contents


def _with_lengths(sheet: Sheet, form: Form, others: list[Sheet], reading: ReadOptions) -> Contents:
    """Lengths come from the option, else from the sheet itself, else from another sheet."""
    mentions = mentions_of(sheet, form)
    if reading.lengths is not None:
        source = _given_sheet(os.fspath(reading.lengths), others, mentions, reading)
    else:
        found = lengths_sheets([*others, *parts_with_lengths(sheet, form)], mentions, reading)
        try:
            return read_form(sheet, form, None, reading, found)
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
    lengths = read_lengths(source, mentions, reading)
    rest = [other for other in others if other is not source and other.title != sheet.title]
    contents = _merged(read_form(sheet, form, lengths, reading, rest), lengths)
    if source.name == sheet.name:
        contents.notes.lengths_line = source.head[0].number
    return contents


def _given_sheet(
    source: str, others: list[Sheet], mentions: Mentions | None, reading: ReadOptions
) -> Sheet:
    if sheet := named_sheet(
        [other for other in others if not isinstance(other, SheetPart)], source
    ):
        return sheet
    if (
        others
        and others[0].title
        and not os.path.exists(os.path.expanduser(split_source(source)[0]))
    ):
        raise AdepError(
            f"no file or sheet is called {source!r}. "
            f"Give {option('lengths')} a file, or one of {sheet_names(others)}."
        )
    with open_source(source) as sheets:
        found = (sheets[1:] and lengths_sheets(sheets, mentions, reading)) or sheets
    if found[1:]:
        raise AdepError(
            f"{source}: the sheets {sheet_names(found)} may all hold the lengths. "
            f"Choose one with {option('lengths', f'{source}:{found[0].title}')}."
        )
    return found[0]


def _merged(contents: Contents, lengths: Lengths) -> Contents:
    notes, theirs = contents.notes, lengths.notes
    notes.taken += theirs.taken
    notes.skipped += theirs.skipped
    notes.warnings += theirs.warnings
    notes.used_name_column |= theirs.used_name_column
    notes.unit = theirs.unit
    order = [
        lengths.indices.get(name_key(name), at) for at, name in enumerate(contents.names or ())
    ]
    details = {
        heading: tuple(cells[at] for at in order) for heading, cells in theirs.details.items()
    }
    notes.details = details | notes.details
    return contents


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
    )


_OTHER_PURPOSES = frozenset(("rules", "today", "layout"))
_NOT_FLOWS = vocabulary.DISTANCE | vocabulary.MONEY | vocabulary.DURATION - {"s"}


def flows_sheet(file: str, sheets: list[Sheet], reading: ReadOptions) -> Sheet:
    if not sheets[0].title:
        if reading.sheet is not None:
            raise AdepError(f"{file}: this is not a workbook. Leave out {option('sheet')}.")
        return sheets[0]
    if reading.sheet is not None:
        if chosen := named_sheet(sheets, reading.sheet):
            return chosen
        raise AdepError(
            f"{file}: no visible sheet with content is called {reading.sheet!r}. "
            f"Give {option('sheet')} one of {sheet_names(sheets)}."
        )
    if not sheets[1:]:
        return sheets[0]
    found = [sheet for sheet in sheets if _holds_flows(sheet, reading)]
    found = found or [sheet for sheet in sheets if clear_form(sheet, reading)]
    found = [sheet for sheet in found if not _has_other_purpose(sheet)] or found
    found = found or [s for s in sheets if possible_form(s) and not _lengths_fit(s, reading)]
    found = found or sheets
    if found[1:]:
        raise AdepError(
            f"{file}: the flows may be on any of the sheets {sheet_names(found)}. "
            f"Choose one with {option('sheet')}."
        )
    return found[0]


def lengths_sheets(
    sheets: Sequence[Sheet], mentions: Mentions | None, reading: ReadOptions
) -> list[Sheet]:
    """The sheets that look most like a table of lengths for the facilities mentioned."""
    scores = {}
    for sheet in sheets:
        fit = _lengths_fit(sheet, reading)
        cells = {name_key(cell) for line in sheet.head for cell in line.cells[:200]}
        has_names = bool(mentions and any(not is_number(key) for key in cells & mentions.early))
        has_numbers = any(looks_numeric(cell) for line in sheet.head for cell in line.cells[:50])
        is_possible = has_names and has_numbers and not _has_other_purpose(sheet)
        if (fit == 2 or (fit and not _has_other_purpose(sheet)) or is_possible) and (
            not _holds_flows(sheet, reading)
        ):
            scores[sheet] = (has_names and fit == 2, has_names, fit)
    return [sheet for sheet, score in scores.items() if score == max(scores.values())]


def parts_with_lengths(sheet: Sheet, form: Form) -> list[Sheet]:
    """The table of lengths above the flows in the same sheet, if there is one."""
    if isinstance(form, str) or form.header.number < 3:
        return []
    part = SheetPart(sheet, last=form.header.number - 1)
    return [part] if length_header(part) or across(part, None) else []


def lengths_below(sheet: Sheet, form: Form) -> int | None:
    """The line on which a table of lengths starts under a list."""
    if isinstance(form, str):
        return None
    last = form.header.number
    for line in sheet.below(form.header):
        if line.number > last + 1 and any(length_fit(c) >= Fit.SECOND for c in line.cells[:20]):
            return line.number
        last = line.number
    return None


def says_no_flows(sheet: Sheet, form: Form) -> bool:
    """Whether the titles and the corner of a table say that it holds distances, costs or times."""
    if isinstance(form, str):
        return False
    titles = [
        cell for line in sheet.head if line.number < form.header.number for cell in line.cells
    ]
    found = {word for text in (*titles, form.header.cells[0]) for word in words(text)}
    return bool(found & _NOT_FLOWS) and not found & (vocabulary.FLOW | vocabulary.QUANTITY)


def _holds_flows(sheet: Sheet, reading: ReadOptions) -> bool:
    """A list of machines can look like lines of numbers, or like two names and a flow."""
    form = clear_form(sheet, reading)
    if isinstance(form, FlowList) and not form.is_certain:
        names = [[line.cell(at) for line in sheet.sample(form.header)] for at in (0, 1)]
        return not set(names[0]).isdisjoint(filter(None, names[1]))
    return bool(form) and (
        form != "numbers" or _lengths_fit(sheet, reading) < 2 or _is_labelled(sheet)
    )


def _is_labelled(sheet: Sheet) -> bool:
    """Whether a sheet has the word `Lengths` only as a label among lines of many numbers."""
    return any(sum(map(is_number, line.cells)) == len(line.filled) > 2 for line in sheet.head)


def _lengths_fit(sheet: Sheet, reading: ReadOptions) -> int:
    """2 if a heading says that it holds lengths; 1 if its lines are a name and a number."""
    if across(sheet, reading.length_column) or length_header(sheet, reading.length_column):
        return 2
    pairs = [line.filled for line in sheet.head if len(line.filled) == 2]
    return int(sum(looks_numeric(second) for _, second in pairs) > len(sheet.head) / 2)


def _has_other_purpose(sheet: Sheet) -> bool:
    return not _OTHER_PURPOSES.isdisjoint(words(sheet.title or ""))
