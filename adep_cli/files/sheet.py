"""A saved table as lines of cells: the first step of every reader."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import islice, takewhile
from typing import NamedTuple, TypeVar

from adep_cli.errors import AdepError
from adep_cli.files.numbers import Numbers, is_number, two_readings, with_numbers

T = TypeVar("T")

_HEAD_LINES, _HEAD_CELLS = 200, 20_000


class Line(NamedTuple):
    """A line that is not blank: its number from 1, and its cells without spaces around them.

    `comment` says that it starts like a comment, though `# 2 press` may also be a name.
    """

    number: int
    cells: list[str]
    comment: bool = False

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def filled(self) -> list[str]:
        return list(filter(None, self.cells))


class Sheet(ABC):
    """A text file, or one sheet of a workbook. Only a workbook's sheet has a `title`.

    `notes` says what was assumed or chosen when it was opened.
    """

    name: str
    title: str | None = None
    separator: str = "\t"
    notes: Sequence[str] = ()

    @abstractmethod
    def all_lines(self) -> Iterator[Line]:
        """The lines that are not blank, comments included."""

    @abstractmethod
    def text_lines(self) -> Iterator[str]:
        """Every line as text, for a format that is not made of columns."""

    @abstractmethod
    def first_text_lines(self) -> list[str]:
        """Enough of `text_lines` to tell the form."""

    def filled_lines(self, comments: bool = False) -> Iterator[Line]:
        return (line for line in self.all_lines() if comments or not line.comment)

    @cached_property
    def head(self) -> list[Line]:
        """The first lines, without the comments that cannot be lines of a table."""
        head: list[Line] = []
        cells = 0
        for line in self._first_lines():
            if not line.comment or (head and line.filled[1:] and self.separator != " "):
                head.append(line)
                cells += len(line.cells)
            if len(head) == _HEAD_LINES or (cells > _HEAD_CELLS and len(head) > 3):
                break
        return head

    def _first_lines(self) -> Iterator[Line]:
        return self.all_lines()

    def sample(self, header: Line) -> list[Line]:
        """The first lines under a header."""
        return [line for line in self.head if line.number > header.number]

    def below(self, header: Line) -> Iterator[Line]:
        """The lines and comments under a header, without its repeats on later pages."""
        number, cells, _ = header
        return (line for line in self.all_lines() if line.number > number and line.cells != cells)

    def warnings(self) -> list[str]:
        """What the user should know if this sheet is used."""
        return []

    def place(self, *numbers: int) -> str:
        """`line 3` or `rows 3, 5`, as the user's own program calls them."""
        rest = f" and {len(numbers) - 8} more" if numbers[8:] else ""
        word = ("row" if self.title else "line") + "s" * (len(numbers) > 1)
        return f"{word} {', '.join(map(str, numbers[:8]))}{rest}"

    def message(self, text: str, line: int | None = None) -> str:
        return f"{self.name}, {self.place(line)}: {text}" if line else f"{self.name}: {text}"

    def error(self, cause: str, line: int | None = None) -> AdepError:
        return AdepError(self.message(cause, line))

    def not_a_number(self, cell: str, line: int, what: str) -> AdepError:
        remedy = (
            "A formula needs a saved result: open the file in a spreadsheet program, "
            "recalculate it, and save it again."
            if cell.startswith("=")
            else "Write it in digits alone."
        )
        return self.error(f"{what} is {cell[:40]!r}, which is not a number. {remedy}", line)

    def check_width(self, line: Line, header: Line) -> None:
        """Refuse a line whose cells may have moved out of their columns."""
        width = len(header.cells)
        if len(line.cells) == width or self.title:
            return
        if self.separator == " " or any(map(is_number, line.cells[width:])):
            raise self.error(
                f"{len(line.cells)} cells, but {width} columns on line {header.number}. "
                "Give each column a cell, and put quotes around one that holds the separator.",
                line.number,
            )

    def read(
        self,
        reader: Callable[[Numbers], T],
        decimal: str | None = None,
        has_option: bool = True,
        one_style: bool = True,
    ) -> T:
        """Run a reader with this sheet's decimal mark. `has_option`: the user can set `decimal`."""

        def refuse(cell: str) -> AdepError:
            line = next((at for at, text in enumerate(self.text_lines(), 1) if cell in text), None)
            return self.error(two_readings(cell, has_option), line)

        return with_numbers(
            reader,
            decimal,
            points_are_decimal=not self.title and self.separator in ", |",
            one_style=one_style and not self.title,
            refuse=refuse,
        )


class SheetPart(Sheet):
    """The lines from `first` to `last` of a sheet that holds several tables."""

    def __init__(self, whole: Sheet, first: int = 1, last: int = 2**62) -> None:
        self.name, self.title, self.separator = whole.name, whole.title, whole.separator
        self._whole, self._first, self._last, self.notes = whole, first, last, whole.notes

    def all_lines(self) -> Iterator[Line]:
        lines = (line for line in self._whole.all_lines() if line.number >= self._first)
        return takewhile(lambda line: line.number <= self._last, lines)

    def text_lines(self) -> Iterator[str]:
        lines = enumerate(islice(self._whole.text_lines(), self._last), 1)
        return (text if number >= self._first else "" for number, text in lines)

    def first_text_lines(self) -> list[str]:
        return list(islice(self.text_lines(), self._first - 1, self._first + _HEAD_LINES))

    def warnings(self) -> list[str]:
        return self._whole.warnings()
