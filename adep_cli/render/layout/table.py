"""A layout as a table, for the terminal, CSV and XLSX: where each facility stands, and today."""

import csv
import io
import re
from collections.abc import Iterable
from decimal import Decimal
from itertools import groupby
from typing import Any

from adep_cli.files.formulas import guard
from adep_cli.files.headings import printable, words
from adep_cli.problem.check import moved
from adep_cli.problem.decimals import number_text
from adep_cli.problem.evaluation import Totals
from adep_cli.problem.instance import Instance
from adep_cli.problem.placement import Placement
from adep_cli.render.formats.table import BLANK, Table, terminal
from adep_cli.render.layout.summary import kilometres

Cell = str | int | Decimal
Columns = dict[str, list[Cell]]
_TEXT_COLUMNS = ("name", "layout")
_PLAIN_NUMBER = re.compile(r"(0|-?[1-9]\d{0,8})(\.\d{0,5}[1-9])?")


def layout_columns(instance: Instance, placement: Placement) -> Columns:
    """A facility's length is its own; the clearance lies between facilities."""
    here, several_rows = instance.spots(placement).values(), instance.conditions.rows > 1
    columns: Columns = {
        "place": [spot.place for spot in here],
        "name": [instance.label(spot.facility) for spot in here],
        "length": [spot.end - spot.start for spot in here],
        "start": [spot.start for spot in here],
        "centre": [spot.centre for spot in here],
    }
    if several_rows:
        columns["row"] = [spot.row for spot in here]
    if today := instance.conditions.today:
        old = list(map(instance.spots(today).get, placement.order))
        moving = set(moved(instance, placement, today))
        if several_rows:
            columns["old_row"] = [was.row if was else "" for was in old]
        columns["old_place"] = [was.place if was else "" for was in old]
        columns["old_start"] = [was.start if was else "" for was in old]
        columns["moves"] = [
            "new" if not was else "yes" if was.facility in moving else "no" for was in old
        ]
        columns["moves_by"] = [
            now.start - was.start if was else "" for now, was in zip(here, old, strict=True)
        ]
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


def totals_columns(instance: Instance, totals: Totals) -> Columns:
    """The figures that apply, a line for each."""
    figures: dict[str, Cell | None] = {
        "Cost today": totals.today,
        "Cost": totals.cost,
        "Saving": totals.saving,
        "Saving (%)": totals.saving_percent,
        "Travel today (km)": kilometres(instance, totals.today),
        "Travel (km)": kilometres(instance, totals.cost),
        "Travel saved (km)": kilometres(instance, totals.saving),
        "Facilities moved": None if totals.today is None else len(totals.moved),
        "New facilities": len(totals.new) or None,
        "Cost of the moves": totals.move_cost,
        "Budget": instance.conditions.budget,
        "Rate": totals.rate,
        "Money saved in each period": totals.money_saved,
        "Pay-back (periods)": totals.pay_back,
    }
    known = {name: figure for name, figure in figures.items() if figure is not None}
    return {"total": list(known), "value": list(known.values())}


def layout_table(instance: Instance, placement: Placement) -> str:
    """For the terminal. Today's starts are shown where rules or rows are given."""
    columns = layout_columns(instance, placement)
    if instance.labels:
        columns["label"] = [instance.labels[facility] for facility in placement.order]
    shown = ["row", "place", "name", "length", "start", "centre"]
    shown += ["old_row", "old_start", "moves"] if instance.conditions else []
    cells = {
        heading: [cell_text(cell) or BLANK for cell in columns[heading]]
        for heading in (*shown, "label")
        if heading in columns
    }
    align = "".join("l" if heading in ("name", "moves", "label") else "r" for heading in cells)
    notes = [f"Lengths and positions are in {instance.unit}."] if instance.unit else []
    return terminal(Table.of("", cells, align, notes)).lstrip("\n")


def layout_lines(instance: Instance, placement: Placement) -> list[str]:
    """The `layout` line, and with gaps a `starts` line, in a form that can be pasted back."""
    numbers = [str(facility + 1) for facility in placement.order]
    lines = ["layout  " + in_rows(placement.row_numbers, numbers)]
    if set(instance.names or ()) == set(numbers):  # typed numbers would be read as names
        lines = [
            "layout  " + in_rows(placement.row_numbers, map(instance.label, placement.order)),
            "        (these numbers are the facilities' names)",
        ]
    if instance.has_gaps(placement):
        lines.insert(
            1, "starts  " + in_rows(placement.row_numbers, map(number_text, placement.starts or ()))
        )
    return lines


def typed_layout(instance: Instance, placement: Placement) -> str:
    return layout_lines(instance, placement)[0].removeprefix("layout  ")


def cell_text(cell: Cell) -> str:
    return number_text(cell) if isinstance(cell, Decimal) else str(cell)


def in_rows(row_numbers: Iterable[int], texts: Iterable[str]) -> str:
    pairs = zip(row_numbers, texts, strict=True)
    rows = {
        row: " ".join(text for _, text in group) for row, group in groupby(pairs, lambda p: p[0])
    }
    return " | ".join(rows.get(row, "") for row in range(1, max(rows) + 1)).strip()


def table_file(kind: str, columns: Columns, totals: Columns | None = None) -> bytes:
    """A table as `csv`, or as `xlsx` with its totals. Text stays text, on one printable line."""
    columns = {
        _one_line(heading): [_one_line(cell) if isinstance(cell, str) else cell for cell in cells]
        for heading, cells in columns.items()
    }
    if kind == "csv":
        return _csv(columns)
    return _workbook({"Line": columns} | ({"Totals": totals} if totals else {}))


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


def _workbook(sheets: dict[str, Columns]) -> bytes:
    from xlsxwriter import Workbook

    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        for title, columns in sheets.items():
            _fill(book.add_worksheet(title), columns)
    return content.getvalue()


def _fill(sheet: Any, columns: Columns) -> None:
    sheet.freeze_panes(1, 0)
    for at, (heading, cells) in enumerate(columns.items()):
        width = max(len(heading), *(len(cell_text(cell)) for cell in cells))
        sheet.set_column(at, at, min(60, max(9, width + 3)))
        sheet.write_string(0, at, heading)
        for line, cell in enumerate(cells, 1):
            if isinstance(cell, int | Decimal) or (
                heading not in _TEXT_COLUMNS and _PLAIN_NUMBER.fullmatch(cell)
            ):
                sheet.write_number(line, at, float(cell))
            elif cell:
                sheet.write_string(line, at, cell)
