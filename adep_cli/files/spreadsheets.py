"""The cells of XLSX, ODS and XLS workbooks, and what their values do not show."""

import io
import posixpath
import re
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache, cached_property, partial, reduce
from typing import Any
from xml.etree import ElementTree

from adep_cli.errors import AdepError
from adep_cli.files.numbers import TWO_WAYS, is_number
from adep_cli.files.sheet import Line, Sheet
from adep_cli.files.text import MOST_BYTES, SavedFile


@dataclass
class Cells:
    """A sheet's values, and what they do not show. Rows and columns count from 0.

    `faults` has the text of each error value, and of each formula that was never computed.
    `merged` has the first row, the last row and the first column of each merged range.
    """

    values: list[list[Any]] = field(default_factory=list)
    faults: dict[tuple[int, int], str] = field(default_factory=dict)
    merged: list[tuple[int, int, int]] = field(default_factory=list)
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    doubtful_zeros: list[int] = field(default_factory=list)


class WorkbookSheet(Sheet):
    def __init__(self, file_name: str, title: str, load: Callable[[], Cells]) -> None:
        self.name = f"{file_name}, sheet {title!r}"
        self.title = title
        self._load = load

    def all_lines(self) -> Iterator[Line]:
        for number, cells in enumerate(self._texts(), 1):
            if cells:
                yield Line(number, cells, cells[0].startswith("# "))

    def text_lines(self) -> Iterator[str]:
        return map(_as_line, self._texts())

    def first_text_lines(self) -> list[str]:
        return [_as_line(line.cells) for line in self.head]

    def warnings(self) -> list[str]:
        cells, found = self._cells, []
        size = len(cells.values)
        rows = [at for span in cells.hidden_rows for at in range(span.start, min(span.stop, size))]
        if hidden := [at + 1 for at in rows if any(cells.values[at])]:
            found.append(f"hidden rows are read too ({self.place(*hidden)}).")
        spans = [slice(span.start, span.stop) for span in cells.hidden_columns]
        if any(any(row[span]) for span in spans for row in cells.values):
            found.append("hidden columns are read too.")
        if zeros := sorted({row + 1 for row in cells.doubtful_zeros}):
            found.append(
                f"formulas with a saved 0 are taken as 0 ({self.place(*zeros)}), though the "
                "workbook asks to be recalculated. To be sure, open it and save it again."
            )
        return [self.message(text) for text in found]

    @cached_property
    def _cells(self) -> Cells:
        cells = self._load()
        values = cells.values
        for (row, column), text in cells.faults.items():
            values += [[] for _ in range(row + 1 - len(values))]
            _put(values[row], column, text)
        # A merged name stands for each of its rows. A merged number would be counted twice.
        for first, last, column in cells.merged:
            rows = values[first : last + 1]
            name = rows[0][column] if rows and column < len(rows[0]) else ""
            if name and isinstance(name, str) and not is_number(name.strip()):
                for filled in (one for one in rows if any(value != "" for value in one)):
                    _put(filled, column, name)
        return cells

    def _texts(self) -> Iterator[list[str]]:
        for row in self._cells.values:
            cells = list(map(_as_text, row))
            while cells and not cells[-1]:
                cells.pop()
            yield cells


def _put(row: list[Any], column: int, text: str) -> None:
    row += [""] * (column + 1 - len(row))
    row[column] = text


def _as_line(cells: list[str]) -> str:
    return "\t".join(cells).replace("\n", " ").replace("\r", " ")


def _as_text(value: Any) -> str:
    if not isinstance(value, float):
        return str(value).strip()
    if value.is_integer():
        return f"{value:.0f}"
    # Spreadsheets show 15 digits; the rest is a formula's rounding error.
    text = f"{value:.15g}"
    return text + "0" if TWO_WAYS.fullmatch(text) else text


_MOST_BYTES_OUTSIDE_SHEETS = 50_000_000
# The library holds every cell of the used range, blank or not.
_MOST_CELLS = 40_000_000


def zipped_sheets(file: SavedFile) -> dict[str, Callable[[], Cells]]:
    """XLSX and ODS. python-calamine reports no hidden rows, and gives error values and formulas
    without a result as blanks or 0, which would be read as "no flow". The XML shows all three."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    archive = zipfile.ZipFile(io.BytesIO(file.content))
    _check_size(file.name, archive)
    is_ods = "content.xml" in archive.namelist()
    if not is_ods and not any(name.endswith("workbook.xml") for name in archive.namelist()):
        raise AdepError(
            f"{file.name}: this is a ZIP archive, but no XLSX or ODS workbook. "
            "Unpack it, or save the table as XLSX or CSV."
        )
    ods_marks = cache(partial(in_ods, archive))
    book = CalamineWorkbook.from_filelike(io.BytesIO(file.content))

    def load(title: str) -> Cells:
        if is_ods:
            cells = ods_marks()[title]
        else:
            xml, recalculate = xlsx_sheet(archive, title)
            rows, columns = used_range(xml)
            if rows * columns > _MOST_CELLS:
                raise AdepError(
                    f"{file.name}, sheet {title!r}: its {rows:,} rows and {columns:,} columns are "
                    f"over the limit of {_MOST_CELLS:,} cells. Delete any cells far from the table."
                )
            cells = in_xlsx(xml, recalculate)
        sheet = book.get_sheet_by_name(title, load_merged_cells=not is_ods)
        cells.values = sheet.to_python(skip_empty_area=False)
        if not is_ods:
            ranges = sheet.merged_cell_ranges or ()
            cells.merged += [(top, end[0], left) for (top, left), end in ranges]
        return cells

    return {
        sheet.name: partial(load, sheet.name)
        for sheet in book.sheets_metadata
        if sheet.visible == SheetVisibleEnum.Visible and sheet.typ == SheetTypeEnum.WorkSheet
    }


def _check_size(name: str, archive: zipfile.ZipFile) -> None:
    parts = archive.infolist()
    others = [
        part
        for part in parts
        if part.filename.endswith(".xml")
        and "worksheets/" not in part.filename
        and part.filename != "content.xml"
    ]
    for some, limit in ((parts, MOST_BYTES), (others, _MOST_BYTES_OUTSIDE_SHEETS)):
        if sum(part.file_size for part in some) > limit:
            raise AdepError(
                f"{name}: the workbook unpacks to more than the size limit "
                f"({limit // 10**6} MB). Save the one sheet as CSV."
            )


def xls_sheets(file: SavedFile) -> dict[str, Callable[[], Cells]]:
    """Excel 97-2003. xlrd reports error values and hidden rows; python-calamine does not."""
    import xlrd

    book = xlrd.open_workbook(
        file_contents=file.content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    return {sheet.name: partial(_cells, sheet) for sheet in book.sheets() if not sheet.visibility}


def _cells(sheet: Any) -> Cells:
    rows, columns = sheet.rowinfo_map.items(), sheet.colinfo_map.items()
    return Cells(
        values=[[_value(cell, sheet.book) for cell in row] for row in sheet.get_rows()],
        merged=[(first, end - 1, column) for first, end, column, _ in sheet.merged_cells],
        hidden_rows=[range(at, at + 1) for at, row in sorted(rows) if row.hidden],
        hidden_columns=[range(at, at + 1) for at, column in columns if column.hidden],
    )


def _value(cell: Any, book: Any) -> Any:
    import xlrd

    match cell.ctype:
        case xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#N/A")
        case xlrd.XL_CELL_DATE if 0 <= cell.value < 2e6:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        case xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
    return cell.value


_TRUE = ("1", "true")
_MAY_HAVE_MARKS = re.compile(rb"""[<:]f[\s/>]| t=["']e["']| hidden=["'][1t]""")
_FILLED_CELL = re.compile(rb' r="([A-Z]{1,3})(\d+)"[^<>/]*>(?!</)')


def xlsx_sheet(archive: zipfile.ZipFile, title: str) -> tuple[bytes, bool]:
    """A sheet's XML, and whether the workbook asks to be recalculated when it is opened."""
    path = min((name for name in archive.namelist() if name.endswith("workbook.xml")), key=len)
    folder, name = posixpath.split(path)
    book = ElementTree.fromstring(archive.read(path))
    links = ElementTree.fromstring(archive.read(posixpath.join(folder, "_rels", name + ".rels")))
    sheet = next(sheet for sheet in book.iterfind(".//{*}sheet") if sheet.get("name") == title)
    target = next(link.attrib["Target"] for link in links if link.get("Id") == _get(sheet, "id"))
    part = posixpath.normpath(posixpath.join(folder, target)).lstrip("/")
    recalculate = any(one.get("fullCalcOnLoad") in _TRUE for one in book.iterfind("{*}calcPr"))
    return archive.read(part), recalculate


def used_range(xml: bytes) -> tuple[int, int]:
    """The last row and column with a value. The size that a sheet declares is often wrong."""
    last, columns = b"0", set()
    for cell in _FILLED_CELL.finditer(xml):
        columns.add(cell[1])
        last = cell[2]
    return int(last), max((_column(letters.decode()) for letters in columns), default=-1) + 1


def in_xlsx(xml: bytes, recalculate: bool) -> Cells:
    cells = Cells()
    if not _MAY_HAVE_MARKS.search(xml):
        return cells
    zeros: dict[tuple[int, int], str] = {}
    row, any_computed = -1, False
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        tag = _local(element.tag)
        if tag == "col" and element.get("hidden") in _TRUE:
            first, last = int(element.attrib["min"]), int(element.attrib["max"])
            cells.hidden_columns.append(range(first - 1, last))
        if tag != "row":
            continue
        row, column = int(element.get("r", row + 2)) - 1, -1
        if element.get("hidden") in _TRUE:
            cells.hidden_rows.append(range(row, row + 1))
        for cell in element:
            column = (
                _column(cell.get("r", "").rstrip("0123456789")) if cell.get("r") else column + 1
            )
            parts = {_local(part.tag): part.text or "" for part in cell}
            value, formula = parts.get("v", ""), "=" + (parts.get("f") or "…")
            if cell.get("t") == "e":
                cells.faults[row, column] = value or "#N/A"
            elif "f" not in parts:
                continue
            elif not value and cell.get("t") not in ("str", "inlineStr"):
                cells.faults[row, column] = formula
            elif value == "0" and recalculate:
                zeros[row, column] = formula
            else:
                any_computed = True
        element.clear()
    # XlsxWriter and pandas save 0 for every formula, and ask for a recalculation.
    if any_computed:
        cells.doubtful_zeros = [row for row, _ in zeros]
    else:
        cells.faults |= zeros
    return cells


def in_ods(archive: zipfile.ZipFile) -> dict[str, Cells]:
    """The marks of each sheet, by its title."""
    sheets, cells, row, column = {}, Cells(), 0, 0
    for _, element in ElementTree.iterparse(archive.open("content.xml")):
        tag = _local(element.tag)
        if tag == "table":
            sheets[_get(element, "name")] = cells
            cells, row, column = Cells(), 0, 0
        elif tag == "table-column":
            span = range(column, column := column + _repeats(element, "columns"))
            if _is_hidden(element):
                cells.hidden_columns.append(span)
        elif tag == "table-row":
            _in_ods_row(element, row, cells)
            span = range(row, row := row + _repeats(element, "rows"))
            if _is_hidden(element):
                cells.hidden_rows.append(span)
            element.clear()
    return sheets


def _in_ods_row(element: ElementTree.Element, row: int, cells: Cells) -> None:
    column = 0
    for cell in element:
        types = [value for name, value in cell.items() if _local(name) == "value-type"]
        if "error" in types:
            cells.faults[row, column] = "".join(cell.itertext()) or "#N/A"
        elif not types and len(cell) == 0 and (formula := _get(cell, "formula")):
            cells.faults[row, column] = "=" + formula.partition("=")[2]
        if (height := int(_get(cell, "number-rows-spanned") or 1)) > 1:
            cells.merged.append((row, row + height - 1, column))
        column += _repeats(cell, "columns")


def _repeats(element: ElementTree.Element, what: str) -> int:
    return int(_get(element, f"number-{what}-repeated") or 1)


def _is_hidden(element: ElementTree.Element) -> bool:
    return _get(element, "visibility") in ("collapse", "filter")


def _get(element: ElementTree.Element, attribute: str) -> str:
    return next((value for name, value in element.items() if _local(name) == attribute), "")


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _column(letters: str) -> int:
    return reduce(lambda number, letter: 26 * number + ord(letter) - 64, letters, 0) - 1
