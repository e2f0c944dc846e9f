"""A layout as a table, for the terminal, CSV and XLSX: where each facility stands, and today."""

import csv
import io
import re
from collections.abc import Iterable
from decimal import Decimal
from itertools import groupby
from pathlib import Path

from adep_cli.files.atomic import replacing
from adep_cli.files.formulas import guard
from adep_cli.files.headings import printable, words
from adep_cli.problem.check import moved, spots
from adep_cli.problem.decimals import number_text
from adep_cli.problem.instance import Instance
from adep_cli.problem.placement import Placement
from adep_cli.render.formats.table import Table, terminal

Cell = str | int | Decimal
Columns = dict[str, list[Cell]]
_PLAIN_NUMBER = re.compile(r"(0|-?[1-9]\d{0,8})(\.\d{0,5}[1-9])?")


def layout_columns(instance: Instance, placement: Placement) -> Columns:
    """A facility's length is its own; the clearance lies between facilities."""
    here, several_rows = spots(instance, placement), instance.conditions.rows > 1
    columns: Columns = {
        "place": [spot.place for spot in here],
        "name": [instance.label(spot.facility) for spot in here],
        "length": [spot.end - spot.start for spot in here],
        "start": [spot.start for spot in here],
        "centre": [(spot.start + spot.end) / 2 for spot in here],
    }
    if several_rows:
        columns["row"] = [spot.row for spot in here]
    if today := instance.conditions.today:
        before = {spot.facility: spot for spot in spots(instance, today)}
        old, moving = [before[f] for f in placement.order], set(moved(instance, placement, today))
        if several_rows:
            columns["old_row"] = [spot.row for spot in old]
        columns["old_place"] = [spot.place for spot in old]
        columns["old_start"] = [spot.start for spot in old]
        columns["moves"] = ["yes" if facility in moving else "no" for facility in placement.order]
        columns["moves_by"] = [new.start - was.start for new, was in zip(here, old, strict=True)]
    return columns


def file_columns(instance: Instance, placement: Placement) -> Columns:
    """`layout_columns`, then the unit and the other columns of the user's own list."""
    from adep_cli.readers.layouts.table import HEADINGS

    columns = layout_columns(instance, placement)
    if instance.unit:
        columns["unit"] = [instance.unit] * instance.n
    for heading, cells in instance.details.items():
        # A heading such as "Row" would change the layout when the file is read back.
        while heading.casefold() in columns or " ".join(words(heading)) in HEADINGS:
            heading = f"input {heading}"
        columns[heading] = [cells[facility] for facility in placement.order]
    return columns


def layout_table(instance: Instance, placement: Placement) -> str:
    """For the terminal. Today's starts are shown where rules or rows are given."""
    columns = layout_columns(instance, placement)
    shown = ["row", "place", "name", "length", "start", "centre"]
    shown += ["old_row", "old_start", "moves"] if instance.conditions else []
    header = [heading for heading in shown if heading in columns]
    lines = list(zip(*(map(cell_text, columns[heading]) for heading in header), strict=True))
    align = "".join("l" if heading in ("name", "moves") else "r" for heading in header)
    notes = [f"Lengths and positions are in {instance.unit}."] if instance.unit else []
    return terminal(Table("", header, align, lines, notes)).lstrip("\n")


def layout_lines(instance: Instance, placement: Placement) -> list[str]:
    """The `layout` line, and with gaps a `starts` line, in a form that can be pasted back."""
    numbers = [str(facility + 1) for facility in placement.order]
    lines = ["layout  " + _in_rows(placement, numbers)]
    if set(instance.names or ()) == set(numbers):  # typed numbers would be read as names
        lines = [
            "layout  " + _in_rows(placement, map(instance.label, placement.order)),
            "        (these numbers are the facilities' names)",
        ]
    if placement.has_gaps(instance.exact_lengths):
        lines.insert(1, "starts  " + _in_rows(placement, map(number_text, placement.starts or ())))
    return lines


def typed_layout(instance: Instance, placement: Placement) -> str:
    return layout_lines(instance, placement)[0].removeprefix("layout  ")


def cell_text(cell: Cell) -> str:
    return number_text(cell) if isinstance(cell, Decimal) else str(cell)


def _in_rows(placement: Placement, texts: Iterable[str]) -> str:
    pairs = zip(placement.row_numbers, texts, strict=True)
    rows = {
        row: " ".join(text for _, text in group) for row, group in groupby(pairs, lambda p: p[0])
    }
    return " | ".join(rows.get(row, "") for row in range(1, max(rows) + 1)).strip()


def write_columns(path: Path, columns: Columns) -> None:
    """Save a table as CSV or XLSX. Text stays text, and loses its control characters."""
    columns = {
        _one_line(heading): [_one_line(cell) if isinstance(cell, str) else cell for cell in cells]
        for heading, cells in columns.items()
    }
    write_content(path, (_workbook if path.suffix.lower() == ".xlsx" else _csv)(columns))


def write_content(path: Path, content: bytes) -> None:
    """Files are built in memory: libraries that fail in the middle of a write print tracebacks."""
    with replacing(path) as draft:
        draft.write_bytes(content)


def _one_line(text: str) -> str:
    return printable(re.sub(r"[\t\r\n]+", " ", text))


def _csv(columns: Columns) -> bytes:
    def written(cell: Cell) -> str:
        return guard(cell) if isinstance(cell, str) else cell_text(cell)

    lines = [list(columns), *zip(*columns.values(), strict=True)]
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(written, line) for line in lines)
    # Without the byte order mark, Excel takes UTF-8 for its local code page.
    encoding = "utf-8" if text.getvalue().isascii() else "utf-8-sig"
    return text.getvalue().encode(encoding, "backslashreplace")


def _workbook(columns: Columns) -> bytes:
    from xlsxwriter import Workbook

    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        sheet = book.add_worksheet("Line")
        sheet.freeze_panes(1, 0)
        for at, (heading, cells) in enumerate(columns.items()):
            width = max(len(heading), *(len(cell_text(cell)) for cell in cells))
            sheet.set_column(at, at, min(60, max(9, width + 3)))
            sheet.write_string(0, at, heading)
            for line, cell in enumerate(cells, 1):
                if isinstance(cell, int | Decimal) or (
                    heading not in ("name", "layout") and _PLAIN_NUMBER.fullmatch(cell)
                ):
                    sheet.write_number(line, at, float(cell))
                elif cell:
                    sheet.write_string(line, at, cell)
    return content.getvalue()
