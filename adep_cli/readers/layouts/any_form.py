"""A layout in any form: typed, as `solve` prints it, a run's record, or a table."""

import csv
import json
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal, InvalidOperation
from itertools import islice, takewhile
from numbers import Real
from pathlib import Path
from statistics import median_low
from typing import Any

from adep_cli.errors import AdepError, option, warn
from adep_cli.files.headings import name_key
from adep_cli.files.numbers import Numbers
from adep_cli.files.sheet import Line, Sheet
from adep_cli.files.units import unit_named
from adep_cli.problem.decimals import number_text
from adep_cli.problem.instance import Instance
from adep_cli.readers.layouts.placing import (
    BadLayout,
    Layout,
    at_starts,
    by_name_or_number,
    by_number,
    in_rows,
    name_index,
)
from adep_cli.readers.layouts.table import LayoutTable, read_table
from adep_cli.readers.options import ReadOptions
from adep_cli.readers.sources import Sources

_MOST_LINES = 30_000
_SUFFIXES = (".txt", ".csv", ".tsv", ".xlsx", ".xls", ".ods", ".json", ".jsonl")
_RECORD_KEYS = ("instance", "fingerprint", "layout", "names", "rows", "starts")


def read_layout(
    source: Any, instance: Instance, sources: Sources | None = None, is_today: bool = False
) -> Layout:
    """Read text, a file, a sheet, a list (or a list for each row), or a run's result.

    The instance's conditions give the number of rows. Today's layout may leave out new facilities.
    """
    if isinstance(source, str | os.PathLike):
        sources = sources or Sources(ReadOptions())
        layout = _from_text_or_file(os.fspath(source), instance, sources, is_today)
    elif isinstance(source, Mapping):
        layout = from_record(source, instance)
    elif hasattr(source, "layout"):
        layout = from_record({name: getattr(source, name, None) for name in _RECORD_KEYS}, instance)
    elif isinstance(source, Iterable):
        layout = _from_lists(list(source), instance)
    else:
        raise AdepError(f"{source!r} is not a layout. Give a list of names or numbers, or a file.")
    if layout.unused_starts:
        warn(f"the layout's starts give only its order, because {layout.unused_starts}.")
    return layout._replace(placement=instance.normalised(layout.placement))


def _from_lists(given: list[Any], instance: Instance) -> Layout:
    nested = all(isinstance(item, Iterable) and not isinstance(item, str) for item in given)
    groups = list(map(list, given)) if nested else [given]
    items = [item for group in groups for item in group]
    match = by_number if all(isinstance(item, Real) for item in items) else by_name_or_number
    rows = [row for row, group in enumerate(groups, 1) for _ in group]
    return in_rows(match(list(map(str, items)), instance), rows, instance)


def _from_text_or_file(source: str, instance: Instance, sources: Sources, is_today: bool) -> Layout:
    if sheet := sources.one_sheet(source, "layout"):
        try:
            return _from_sheet(sheet, instance, sources, is_today)
        except BadLayout as error:
            lacks_one = is_today and "once. Missing:" in str(error)
            advice = " A new facility needs a line with a blank start." * lacks_one
            raise sheet.error(f"{error}{advice}") from None
    try:
        return from_text(source, instance)
    except BadLayout:
        if Path(source).suffix.lower() in _SUFFIXES:
            raise AdepError(
                f"{source}: no such file. Check the path, or type the layout."
            ) from None
        raise


def _from_sheet(sheet: Sheet, instance: Instance, sources: Sources, is_today: bool) -> Layout:
    text = "\n".join(line.rstrip("\n") for line in islice(sheet.text_lines(), _MOST_LINES))
    if text.lstrip().startswith("{") or _PRINTED_TABLE.search(text):  # adep has printed this
        return from_text(text, instance)
    index = name_index(instance)
    lines = [
        line
        for line in islice(sheet.filled_lines(comments=True), _MOST_LINES)
        if not line.comment or any(map(index.has, line.cells))
    ]
    headers: list[LayoutTable] = []
    for at, header in enumerate(lines[:10]):
        if {"layout", "cost"} <= set(map(name_key, header.cells)):
            return _from_runs_file(header, lines[at + 1 :], instance)
        table = LayoutTable(header, lines[at + 1 :], instance, sources, is_today)
        if any(map(index.has, header.cells)) and not table.columns.keys() - {"name"}:
            break
        headers += [table] * (len(table.below) > instance.n / 2)
    # The first line with a known heading; else the last line of text that is as wide as the table.
    known = [table for table in headers if table.columns]
    width = median_low(len(line.filled) for line in lines[-instance.n :]) if lines else 0
    wide = [one for one in headers[::-1] if 2 * len(one.header.filled) > width > 1]
    for table in known + [one for one in wide if not all(map(unit_named, one.header.filled))][:1]:
        if (names := table.name_column()) is not None:
            return read_table(sheet, table, names)
    names_keys = set(map(name_key, index.names))
    kept = (line for line in text.splitlines() if not _is_comment(line, names_keys))
    try:
        return from_text("\n".join(kept), instance)
    except BadLayout as error:
        if len(lines) < instance.n or width < 2:
            raise
        raise BadLayout(f"{error} A table needs a header, such as `name,row,start`.") from None


def _is_comment(line: str, names: set[str]) -> bool:
    return bool(re.match(r"\s*# ", line)) and not any(map(name_key(line).startswith, names))


def _from_runs_file(header: Line, below: list[Line], instance: Instance) -> Layout:
    if len(below) != 1:
        raise BadLayout(f"it holds {len(below)} layouts. Give the one that you mean.")
    cells = dict(zip(map(name_key, header.cells), below[0].cells, strict=False))
    return from_record(
        {name: cells.get(name, "").split() for name in ("layout", "rows", "starts")}, instance
    )


_LABELLED = re.compile(r"^[ \t]*(?:layout|order)\b[ \t]*[:=]?[ \t]*(\S.*)$", re.I | re.MULTILINE)
_PRINTED_TABLE = re.compile(
    r"^ *(?:row  +)?place  +name  +length  +start  +centre\b.*$", re.I | re.M
)
# The shell may have joined the printed lines into one.
_PRINTED_COST = re.compile(r"(?:^|\s)cost\s+(\d\S*)")
_PRINTED_LAYOUT = re.compile(r"(?:^|\s)layout\s+([\d|][\d\s|]*)(?:starts\s+([\d\s|.e+-]*\d))?")
_BETWEEN = re.compile(r"->|[\s,;|>→\"'\[\]()]")


def from_text(text: str, instance: Instance) -> Layout:
    if text.lstrip().startswith("{"):
        return _from_json(text, instance)
    if header := _only(list(_PRINTED_TABLE.finditer(text))):
        return _from_printed_table(text[header.start() :], instance)
    if (cost := _PRINTED_COST.search(text)) and (
        line := _only(list(_PRINTED_LAYOUT.finditer(text)))
    ):
        return _from_printed_lines(cost[1], line[1], line[2], instance)
    label_is_a_name = any(_LABELLED.match(f"{name_key(name)} 1") for name in instance.names or ())
    if not label_is_a_name and (line := _only(list(_LABELLED.finditer(text)))):
        # Numbers may run on over several lines.
        numbers = re.match(r"([\d\s|]+)$(?:\s*starts\s+(.*))?", text[line.start(1) :], re.M)
        layout = _from_words(numbers[1] if numbers else line[1], instance)
        return _with_printed_starts(layout, numbers[2] if numbers else None, instance)
    return _from_words(text, instance)


def from_record(record: Mapping[str, Any], instance: Instance) -> Layout:
    """From a run's `layout`, and its `rows`, `starts`, `names` and `fingerprint` if it has them."""
    try:
        numbers = list(map(str, record["layout"]))
        rows = [int(row) for row in record.get("rows") or [1] * len(numbers)]
        starts = _decimals(record.get("starts") or ())
    except (ValueError, KeyError, TypeError, OverflowError):
        raise BadLayout('expected a run as JSON, with its "layout" list.') from None
    names = record.get("names")
    same = record.get("fingerprint") in (None, instance.fingerprint, instance.plain_fingerprint)
    # Under other rules or rows, a run on the same numbers has another fingerprint.
    if not (same or str(record.get("instance")).startswith(instance.plain.name + "+")):
        warn(f"this layout was found for {record.get('instance')}, which has other numbers.")
    if not same and instance.names and isinstance(names, list | tuple):
        layout = by_name_or_number(list(map(str, names)), instance)
    else:
        layout = by_number(numbers, instance)
    layout = in_rows(layout, rows, instance)
    return at_starts(layout, starts, instance) if starts else layout


def _only(found: list[re.Match[str]]) -> re.Match[str] | None:
    if found[1:]:
        raise BadLayout(f"it holds {len(found)} layouts. Give the one that you mean.")
    return found[0] if found else None


def _from_json(text: str, instance: Instance) -> Layout:
    if (count := text.count('"layout"')) > 1:
        raise BadLayout(f"it holds {count} layouts. Give the one line that you mean.")
    try:
        record = json.loads(text, parse_float=Decimal)
    except (ValueError, RecursionError):
        raise BadLayout('expected a run as JSON, with its "layout" list.') from None
    return from_record(record, instance)


def _from_printed_table(text: str, instance: Instance) -> Layout:
    lines = takewhile(str.strip, text.splitlines())
    header, *below = (Line(at, re.split("  +", line.strip())) for at, line in enumerate(lines, 1))
    below = [line for line in below if line.cells[0].isdecimal()]
    names = list(map(name_key, header.cells)).index("name")
    return LayoutTable(header, below, instance, Sources(ReadOptions())).read(names, Numbers("."))


def _from_printed_lines(cost: str, line: str, starts: str | None, instance: Instance) -> Layout:
    """The line holds numbers, or names that are numbers: the printed cost shows which."""
    groups = [group.split() for group in line.split("|")]
    items, rows = [item for group in groups for item in group], _row_numbers(groups)
    numbered, named = (
        _with_printed_starts(in_rows(match(items, instance), rows, instance), starts, instance)
        for match in (by_number, by_name_or_number)
    )
    is_named = (
        not named.unused_starts and number_text(instance.placement_cost(named.placement)) == cost
    )
    return named if is_named else numbered


def _with_printed_starts(layout: Layout, starts: str | None, instance: Instance) -> Layout:
    if starts is None:
        return layout
    try:
        return at_starts(layout, _decimals(starts.replace("|", " ").split()), instance)
    except ValueError:
        raise BadLayout("its starts must be numbers, with spaces between them.") from None


def _decimals(values: Sequence[Any]) -> list[Decimal]:
    try:
        numbers = [Decimal(str(value)) for value in values]
    except InvalidOperation:
        raise ValueError from None
    if not all(number.is_finite() and abs(number.adjusted()) < 100 for number in numbers):
        raise ValueError
    return numbers


def _from_words(text: str, instance: Instance) -> Layout:
    if instance.conditions.rows > 1:
        groups = [_split(group, instance) for group in text.split("|")]
        layout = by_name_or_number([item for group in groups for item in group], instance)
        return in_rows(layout, _row_numbers(groups), instance)
    layout = by_name_or_number(_split(text, instance), instance)
    count = sum(bool(_words(group)) for group in text.replace("\n", "|").split("|"))
    if "|" in text and 1 < count < instance.n and "|" not in "".join(instance.names or ()):
        warn(f"the layout is read as one row. For rows divided by |, give {option('rows', count)}.")
    return layout


def _row_numbers(groups: Sequence[Sequence[str]]) -> list[int]:
    return [row for row, group in enumerate(groups, 1) for _ in group]


def _split(text: str, instance: Instance) -> list[str]:
    """Split at a separator that leaves only names, or else take the longest names word by word."""
    known = [*(instance.names or ()), *(instance.labels or ())]
    index = name_index(instance)
    for separator in "\t;,|" if known else "":
        try:
            rows = list(csv.reader(text.splitlines(), delimiter=separator, skipinitialspace=True))
        except csv.Error:
            break
        cells = [cell for row in rows for cell in row if name_key(cell)]
        if all(map(index.has, cells)):
            return cells
    phrases = {tuple(map(name_key, _words(name))): name for name in known}
    longest = max(map(len, phrases), default=0)
    words = _words(text)
    if not known and len(words) == 1:
        words = words[0].split("-") if re.fullmatch(r"\d+(-\d+)+", words[0]) else words
    keys, items, at = list(map(name_key, words)), [], 0
    while at < len(words):
        size = next((n for n in range(longest, 1, -1) if tuple(keys[at : at + n]) in phrases), 1)
        items.append(phrases.get(tuple(keys[at : at + size]), words[at]))
        at += size
    return items


def _words(text: str) -> list[str]:
    return [word for word in _BETWEEN.split(text) if word not in ("", "-")]
