import zipfile
from pathlib import Path

import pytest
import xlsxwriter

from adep_cli.errors import AdepError
from adep_cli.files.workbook import open_sheets

SAVED = Path(__file__).parents[1] / "data" / "workbooks"
TRIPS = [
    ["From", "To", "Trips"],
    ["Saw", "Lathe", "12"],
    ["Saw", "Mill", "7.5"],
    ["Mill", "Lathe", "#DIV/0!"],
]


def read(path):
    [sheet] = open_sheets(path)
    return [line.cells for line in sheet.filled_lines()], " ".join(sheet.warnings())


@pytest.fixture
def trips(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "trips.xlsx") as book:
        sheet = book.add_worksheet("Trips")
        sheet.merge_range("A2:A3", "Saw")
        sheet.write_row("A1", TRIPS[0])
        sheet.write_row("B2", ["Lathe\r", 12])
        sheet.write_row("B3", ["Mill", 7.5])
        sheet.write_row("A4", ["Mill", "Lathe"])
        sheet.write_formula("C4", "=1/0", None, "#DIV/0!")
        sheet.set_row(2, options={"hidden": True})
        hidden = book.add_worksheet("Old")
        hidden.write("A1", "x")
        hidden.hide()
    return tmp_path / "trips.xlsx"


def as_strict(path):
    old, new = b"schemas.openxmlformats.org/%s/2006/%s", b"purl.oclc.org/ooxml/%s/%s"
    with zipfile.ZipFile(path) as usual, zipfile.ZipFile(path.with_stem("strict"), "w") as strict:
        for name in usual.namelist():
            content = usual.read(name)
            for parts in ((b"spreadsheetml", b"main"), (b"officeDocument", b"relationships")):
                content = content.replace(old % parts, new % parts)
            strict.writestr(name, content)
    return path.with_stem("strict")


def test_every_format_gives_merged_names_error_values_and_hidden_rows(trips):
    for path in (trips, as_strict(trips), SAVED / "trips.xls", SAVED / "trips.ods"):
        cells, warnings = read(path)
        assert cells == TRIPS, path
        assert "hidden rows are read too (row 3)" in warnings, path


@pytest.mark.parametrize(
    ("results", "cells", "warned"),
    [((0, 0), ["=2*3", "=4*5"], False), ((6, 20), ["6", "20"], False), ((6, 0), ["6", "0"], True)],
)
def test_a_saved_zero_that_was_never_computed_is_no_number(tmp_path, results, cells, warned):
    with xlsxwriter.Workbook(tmp_path / "f.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_formula("A1", "=2*3", None, results[0])
        sheet.write_array_formula("B1:B1", "{=4*5}", None, results[1])
    lines, warnings = read(tmp_path / "f.xlsx")
    assert (lines, "recalculated" in warnings) == ([cells], warned)


def test_a_cell_far_from_the_table_is_refused_before_it_fills_the_memory(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "far.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write("A1", 1)
        sheet.write("XFD1048576", 1)
    with pytest.raises(AdepError, match="1,048,576 rows and 16,384 columns"):
        read(tmp_path / "far.xlsx")
