"""The tables of a file: its text, or the sheets of an XLSX workbook."""

import warnings
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any

from adep_cli.errors import AdepError
from adep_cli.files.numbers import TWO_WAYS
from adep_cli.files.table import Row, Table, TextTable
from adep_cli.files.text import MOST_BYTES, SavedFile

# Sheets are streamed, but the other parts, such as the shared texts, are held in memory.
_MOST_HELD_BYTES = 50_000_000
_MOST_ROWS = 2**20


@contextmanager
def open_tables(path: Path) -> Iterator[list[Table]]:
    """The tables of a file, one at least: those that hold something and are not hidden."""
    file = SavedFile(path)
    with ExitStack() as stack:
        tables: list[Table]
        if file.first_bytes.startswith(b"PK\x03\x04"):
            tables = [sheet for sheet in _sheets(file, stack) if sheet.head]
        else:
            tables = [TextTable(file)] if "".join(file.start).strip("\n\t ,;") else []
        if not tables:
            raise AdepError(f"{path}: the file is empty. Check that it was saved or copied whole.")
        yield tables


def named_sheet(tables: list[Table], name: str) -> Table | None:
    folded = name.strip().casefold()
    return next((t for t in tables if t.sheet and t.sheet.strip().casefold() == folded), None)


def sheet_names(tables: list[Table]) -> str:
    return ", ".join(repr(table.sheet) for table in tables)


def _sheets(file: SavedFile, stack: ExitStack) -> list["Sheet"]:
    with _guarded(file.path), file.open() as stream, zipfile.ZipFile(stream) as archive:
        parts = archive.infolist()
    held = [p for p in parts if p.filename.endswith(".xml") and "worksheets/" not in p.filename]
    for some, limit in ((parts, MOST_BYTES), (held, _MOST_HELD_BYTES)):
        if sum(part.file_size for part in some) > limit:
            raise AdepError(
                f"{file.path}: the workbook unpacks to more than the size limit "
                f"({limit // 10**6} MB). Save the one sheet as CSV."
            )

    @cache
    def book(results: bool) -> Any:
        from openpyxl import load_workbook

        with _guarded(file.path):
            stream = stack.enter_context(file.open())
            return load_workbook(stream, read_only=True, data_only=results, keep_links=False)

    return [
        Sheet(file.path, sheet.title, book)
        for sheet in book(False).worksheets
        if sheet.sheet_state == "visible"
    ]


@contextmanager
def _guarded(path: Path) -> Iterator[None]:
    """openpyxl meets damage with whatever exception comes first, and warns about styles."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (AdepError, MemoryError):
        raise
    except Exception as error:
        raise AdepError(
            f"{path}: this is a damaged workbook, or not XLSX at all ({str(error)[:80]}). "
            "Save it again as XLSX or CSV."
        ) from error


class Sheet(Table):
    separator = "\t"

    def __init__(self, path: Path, title: str, book: Any) -> None:
        self.name = f"{path}, sheet {title!r}"
        self.sheet = title
        self._path = path
        self._book = book

    def rows(self) -> Iterator[Row]:
        for line, cells in enumerate(self._texts(), 1):
            if any(cells) and not cells[0].startswith("# "):
                yield Row(line, cells)

    def lines(self) -> Iterator[str]:
        return map(_as_line, self._texts())

    def start(self) -> list[str]:
        return [_as_line(row.cells) for row in self.head]

    def _texts(self) -> Iterator[list[str]]:
        # Read for its results alone, a formula that was never computed would pass for a blank.
        results = enumerate(self._cells(results=True))
        for index, cells in enumerate(self._cells(results=False)):
            values = [cell.value for cell in cells]
            if formulas := [at for at, cell in enumerate(cells) if cell.data_type == "f"]:
                computed = next(row for at, row in results if at == index)
                for at in formulas:
                    if computed[at].value is not None or computed[at].data_type == "str":
                        values[at] = computed[at].value
            while values and values[-1] is None:
                values.pop()
            yield list(map(_as_text, values))

    def _cells(self, results: bool) -> Iterator[tuple[Any, ...]]:
        sheet = self._book(results)[self.sheet]
        sheet.reset_dimensions()  # some programs declare too few rows
        rows = islice(sheet.iter_rows(), _MOST_ROWS)
        while True:
            with _guarded(self._path):
                row = next(rows, None)
            if row is None:
                return
            yield row


def _as_line(cells: list[str]) -> str:
    return "\t".join(cells).replace("\n", " ")


def _as_text(value: Any) -> str:
    if not isinstance(value, float):
        return "" if value is None else str(value).strip()
    # Spreadsheets show 15 digits; the rest is a formula's noise.
    text = f"{value:.0f}" if value.is_integer() else f"{value:.15g}"
    return text + "0" if TWO_WAYS.fullmatch(text) else text
