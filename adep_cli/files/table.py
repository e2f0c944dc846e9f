"""A saved table as located cells: the first step of every reader."""

import csv
import re
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from itertools import chain, islice
from typing import NamedTuple, TypeVar

from adep_cli.errors import AdepError
from adep_cli.files.numbers import Numbers, is_number, with_numbers
from adep_cli.files.text import SavedFile

T = TypeVar("T")

_HEAD_ROWS, _HEAD_CELLS = 200, 20_000
_SEPARATORS = "\t;|,"
_COMMENT = re.compile(r"\s*(#+ +\w|// )|\s*#[^,;\t|]*[,;\t|\s]*$|[\s|:+]*[-=]{3}[-=\s|:+]*$")
_END = "\ud800"  # no decoded file holds it, so it shows whether the last quote was closed


class Row(NamedTuple):
    """A row that is not blank: its line from 1, and its cells without the spaces around them."""

    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


class Table(ABC):
    """A text file or a sheet. Rows are streamed, so a refusal costs neither time nor memory."""

    name: str
    sheet: str | None = None
    separator: str

    @abstractmethod
    def rows(self) -> Iterator[Row]:
        """The rows that are neither blank nor comments."""

    @abstractmethod
    def lines(self) -> Iterator[str]:
        """Every line as text, for a format that is not made of columns."""

    @abstractmethod
    def start(self) -> list[str]:
        """The first of `lines`."""

    @cached_property
    def head(self) -> list[Row]:
        """The first of `rows`."""
        head, cells = [], 0
        for row in islice(self._first_rows(), _HEAD_ROWS):
            head.append(row)
            cells += len(row.cells)
            if cells > _HEAD_CELLS and len(head) > 3:
                break
        return head

    def _first_rows(self) -> Iterator[Row]:
        return self.rows()

    def below(self, header: Row) -> Iterator[Row]:
        """The rows under a header, without its repeats on later pages."""
        return (row for row in self.rows() if row.line > header.line and row.cells != header.cells)

    def error(self, cause: str, line: int | None = None) -> AdepError:
        place = f", {'row' if self.sheet else 'line'} {line}" if line else ""
        return AdepError(f"{self.name}{place}: {cause}")

    def not_a_number(self, cell: str, line: int, what: str) -> AdepError:
        remedy = (
            "A formula needs a saved result: open the file in a spreadsheet and save it again."
            if cell.startswith("=")
            else "Write it in digits alone."
        )
        return self.error(f"{what} is {cell[:40]!r}, which is not a number. {remedy}", line)

    def check_width(self, row: Row, header: Row) -> None:
        """Refuse a row whose cells may have slipped out of their columns."""
        spills = not self.sheet and any(map(is_number, row.cells[len(header.cells) :]))
        if spills or (self.separator == " " and len(row.cells) != len(header.cells)):
            raise self.error(
                f"{len(row.cells)} cells, but {len(header.cells)} columns on line {header.line}. "
                "Give each column a cell, and put quotes around one that holds the separator.",
                row.line,
            )

    def read(
        self, reader: Callable[[Numbers], T], decimal: str | None = None, option: bool = True
    ) -> T:
        """Run a reader with this table's decimal mark; `option` is whether --decimal exists."""

        def refuse(cell: str) -> AdepError:
            line = next((at for at, text in enumerate(self.lines(), 1) if cell in text), None)
            whole, fraction = re.sub("[.,]", "", cell), cell.replace(",", ".")
            remedy = "Add --decimal point or --decimal comma, or write" if option else "Write"
            return self.error(
                f"{cell!r} may be {whole} or a decimal. {remedy} it as {whole} or {fraction}0.",
                line,
            )

        return with_numbers(
            reader,
            decimal,
            points_are_decimal=not self.sheet and self.separator in ", |",
            one_style=not self.sheet,
            refuse=refuse,
        )


class TextTable(Table):
    def __init__(self, file: SavedFile) -> None:
        self.name = str(file.path)
        self._file = file
        first = "".join(file.start[:1])
        self._declared = re.fullmatch(r'"?sep=([^"\n])\W*', first, re.IGNORECASE)
        self.separator = self._declared[1] if self._declared else _likely_separator(file.start)

    def rows(self) -> Iterator[Row]:
        return self._split(self.lines(), whole=True)

    def lines(self) -> Iterator[str]:
        return self._file.lines()

    def start(self) -> list[str]:
        return self._file.start

    def _first_rows(self) -> Iterator[Row]:
        return self._split(self.start(), whole=False)

    def _split(self, lines: Iterable[str], whole: bool) -> Iterator[Row]:
        kept = ("" if _COMMENT.match(line) else line.replace("\x1a", "") for line in lines)
        if self.separator == " ":
            kept = (line.replace("\t", " ").strip() for line in kept)
        reader = csv.reader(chain(kept, [_END]), delimiter=self.separator, skipinitialspace=True)
        line = 1
        try:
            for cells in reader:
                if cells and cells[-1].endswith(_END):
                    if cells != [_END] and whole:
                        raise self.error("a quote opens here and never closes.", line)
                    return
                cells = list(map(str.strip, cells))
                if any(cells) and not (self._declared and line == 1):
                    yield Row(line, cells)
                line = reader.line_num + 1
        except csv.Error as error:
            raise self.error(f"not a table ({error}). Check its quotes.", line) from error


def _likely_separator(lines: list[str]) -> str:
    """Each line votes for the first separator that sets a number apart in it."""
    votes: Counter[str] = Counter()
    for line in islice((line for line in lines if not _COMMENT.match(line)), 80):
        for separator in _SEPARATORS + " ":
            [cells] = csv.reader([line[:2000].strip("\n")], delimiter=separator)
            cells = [cell.strip() for cell in cells[:60]]
            padded = separator in "\t " and any(cell.endswith((",", ";")) for cell in cells)
            if len(cells) > 1 and not padded and any(map(is_number, cells)):
                votes[separator] += 1
                break
    spaces = votes.pop(" ", 0)
    best = max(_SEPARATORS, key=votes.__getitem__)
    if not votes and not spaces:
        return max(_SEPARATORS, key=lambda mark: sum(mark in line for line in lines[:80]))
    # Titles such as "Line 2" vote for spaces, so these need a clear lead.
    return " " if spaces > 2 * sum(best in line for line in lines[:80]) else best
