"""The sheets of a file: its text, or those of an XLSX, XLS or ODS workbook."""

import os
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TypeVar

from adep_cli.errors import AdepError
from adep_cli.files.headings import name_key, quoted
from adep_cli.files.sheet import Sheet
from adep_cli.files.text import SavedFile, TextSheet

T = TypeVar("T")

_ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_FILE_AND_SHEET = re.compile(r"(.+\.(?:xls[xm]?|ods)):([^:]+)", re.IGNORECASE)


def open_sheets(path: Path, code_page: str | None = None) -> list[Sheet]:
    """The sheets that hold something and are not hidden: one at least."""
    file = SavedFile(path, code_page)
    sheets: list[Sheet]
    if file.content.startswith((_ZIP, _XLS)):
        sheets = [sheet for sheet in _workbook_sheets(file) if sheet.head]
    else:
        sheets = [TextSheet(file)] if "".join(file.first_lines).strip("\n\t ,;") else []
    if not sheets:
        raise AdepError(f"{file.name}: the file is empty. Check that it was saved or copied whole.")
    return sheets


def split_source(source: str) -> tuple[str, str | None]:
    """`plant.xlsx:Machines` as a file and a sheet, unless a file has that whole name."""
    found = _FILE_AND_SHEET.fullmatch(source)
    return (found[1], found[2]) if found and not os.path.exists(source) else (source, None)


def named_sheet(sheets: list[Sheet], title: str) -> Sheet | None:
    return next((s for s in sheets if s.title and name_key(s.title) == name_key(title)), None)


def sheet_names(sheets: list[Sheet]) -> str:
    return quoted([sheet.title or "" for sheet in sheets], 30)


def _workbook_sheets(file: SavedFile) -> list[Sheet]:
    from adep_cli.files.spreadsheets import WorkbookSheet, xls_sheets, zipped_sheets

    visible_sheets = xls_sheets if file.content.startswith(_XLS) else zipped_sheets
    loaders = _undamaged(file, partial(visible_sheets, file))
    return [
        WorkbookSheet(file.name, title, partial(_undamaged, file, load))
        for title, load in loaders.items()
    ]


def _undamaged(file: SavedFile, read: Callable[[], T]) -> T:
    """The libraries report damage with any exception; one from Rust is not even an Exception."""
    try:
        return read()
    except (AdepError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        raise AdepError(
            f"{file.name}: this is a damaged workbook, or one with a password "
            f"({str(error)[:80]!r}). Save it again as XLSX or CSV, with no password."
        ) from error
