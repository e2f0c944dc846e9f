import math
import os
import threading
import zipfile

import pytest

from adep_cli.errors import AdepError, AdepWarning
from adep_cli.files.numbers import Numbers
from adep_cli.files.workbook import open_sheets


def rows(path):
    [table] = open_sheets(path)
    return [line[:2] for line in table.filled_lines()]


@pytest.mark.parametrize(
    ("cell", "number"),
    [
        ("4,25", 4.25),
        ("0,125", 0.125),
        ("1,234,567", 1234567),
        ("1.234,5", 1234.5),
        ("1\u202f234,5", 1234.5),
        ("1'234.5", 1234.5),
        ("1,5E+03", 1500),
        ("−3", -3),
        ("１２", 12),
        ("–", 0),
    ],
)
def test_numbers_are_read_in_any_usual_style(cell, number):
    assert Numbers()[cell] == number


@pytest.mark.parametrize("cell", ["1_000", "inf", "1e999", "1,23,4", "1.2.3", "4 m", "12%", "4²"])
def test_anything_else_is_no_number(cell):
    assert math.isnan(Numbers()[cell])


def test_rows_keep_their_line_past_comments_blanks_and_wrapped_cells(tmp_path):
    path = tmp_path / "t.csv"
    path.write_bytes(b'sep=;\n# a "note\n\n"two\nlines"; 1,5\n;\n#1 oven;2\n\x1a')
    assert rows(path) == [(4, ["two\nlines", "1,5"]), (7, ["#1 oven", "2"])]


def test_an_unusual_code_page_is_warned_of(tmp_path):
    (tmp_path / "t.csv").write_bytes("Станок;4\n".encode("cp1251"))
    with pytest.warns(AdepWarning, match="Windows-1252.*encoding="):
        assert rows(tmp_path / "t.csv")[0][1][1] == "4"


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_read_like_a_file(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    threading.Thread(target=(tmp_path / "pipe").write_text, args=("a,1\n",), daemon=True).start()
    assert rows(tmp_path / "pipe") == [(1, ["a", "1"])]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"\xd0\xcf\x11\xe0", "damaged workbook, or one with a password"),
        (b"%PDF-1.7", "a PDF"),
        (b"PK\x03\x04 cut", "damaged workbook"),
        (b"binary data\0here", "not a text file"),
        (b"\xef\xbb\xbf \r\n,,,\r\n", "is empty"),
    ],
)
def test_a_file_that_is_no_table_is_called_what_it_is(tmp_path, content, cause):
    (tmp_path / "t").write_bytes(content)
    with pytest.raises(AdepError, match=cause):
        rows(tmp_path / "t")


def test_a_file_over_the_size_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.txt").open("wb") as file:
        file.truncate(700_000_001)
    with pytest.raises(AdepError, match="limit of 700 MB"):
        rows(tmp_path / "huge.txt")


def test_a_workbook_is_held_to_the_size_that_it_unpacks_to(tmp_path):
    with zipfile.ZipFile(tmp_path / "huge.xlsx", "w") as book:
        book.writestr("xl/worksheets/sheet1.xml", "")
        book.infolist()[0].file_size = 700_000_001
    with pytest.raises(AdepError, match="unpacks to more"):
        rows(tmp_path / "huge.xlsx")
