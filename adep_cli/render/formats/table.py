"""A table of finished text, which the terminal, LaTeX and the web page each lay out."""

import math
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import groupby
from operator import itemgetter
from typing import Any, Self

from adep_cli.problem.decimals import number_text

BLANK = "-"
WIDTH = 100


class Best(str):
    """A cell to be marked as the best of its row."""


@dataclass(frozen=True)
class Table:
    """`align` has an l or an r for each column, and `groups` a heading that neighbours share.

    A row of one cell runs across the table, as a heading or a remark. The rows of `footer` sum
    up the others.
    """

    caption: str
    header: Sequence[str]
    align: str
    rows: Sequence[Sequence[str]]
    notes: Sequence[str] = ()
    groups: Sequence[str] = ()
    footer: Sequence[Sequence[str]] = ()

    @classmethod
    def of(
        cls,
        caption: str,
        columns: Mapping[Any, Iterable[str]],
        align: str,
        notes: Sequence[str] = (),
        headings: Iterable[str] | None = None,
    ) -> Self:
        """From the cells of each header, or of each (group, header). With `headings`, one for
        each row, neighbours that have the same stand under it."""
        rows: list[Sequence[str]] = list(zip(*columns.values(), strict=True))
        if headings is not None:
            parts, rows = groupby(zip(headings, rows, strict=True), key=itemgetter(0)), []
            for heading, own in parts:
                rows += [[heading], *([f"  {first}", *rest] for _, (first, *rest) in own)]
        groups, header = zip(
            *(k if isinstance(k, tuple) else ("", k) for k in columns), strict=True
        )
        return cls(caption, header, align, rows, notes, groups if any(groups) else ())

    def spans(self) -> list[tuple[list[str], int, int]]:
        """The lines of each heading of `groups`, its first column, and the one after its last."""
        spans, start = [], 0
        for heading, columns in groupby(self.groups):
            lines = textwrap.wrap(heading, 22, break_long_words=False, break_on_hyphens=False)
            spans.append((lines, start, start := start + len(list(columns))))
        return spans


def _or_blank(write: Callable[[float], str]) -> Callable[[float], str]:
    return lambda number: BLANK if math.isnan(number) else write(number)


def _three_digits(number: float) -> str:
    return format(Decimal(f"{number:.3g}"), "f")


cost = _or_blank(number_text)
mean = _or_blank(lambda number: f"{number:.2f}" if number >= 1000 else f"{number:#.6g}")
percent = _or_blank(
    lambda number: f"{number:.4f}" if not 0 < abs(number) < 5e-5 else f"{number:.0e}"
)
probability = _or_blank(lambda number: f"{number:.3g}")
seconds = _or_blank(lambda number: f"{number:.0f}" if number >= 100 else _three_digits(number))
spread = _or_blank(lambda number: f"{number:.1f}" if number >= 100 else _three_digits(number))
hundredths = _or_blank(lambda number: f"{number:.2f}")
whole = _or_blank(lambda number: f"{number:.0f}")


def p_is(p: float) -> str:
    return f"p = {probability(p)}" if p > 1e-300 else "p is below 1e-300"


def span(low: float, high: float) -> str:
    return whole(low) if low == high else f"{whole(low)} to {whole(high)}"


def spelled_out(text: str, printable: Callable[[str], bool]) -> str:
    """Text with `[U+65CB]` for each character that cannot be shown, so that names stay apart."""
    return "".join(letter if printable(letter) else f"[U+{ord(letter):04X}]" for letter in text)


def paragraph(text: str) -> str:
    """Prose for the terminal. Names are never broken at their hyphens."""
    safe = spelled_out(text, str.isprintable)
    return textwrap.fill(safe, WIDTH, break_long_words=False, break_on_hyphens=False)


def terminal(table: Table) -> str:
    """The caption, the aligned columns and the notes. A star follows each `Best`."""
    full = [row for row in (table.header, *table.rows, *table.footer) if len(row) > 1]
    starred = [any(isinstance(cell, Best) for cell in column) for column in zip(*full, strict=True)]
    rows = [
        [
            spelled_out(cell, str.isprintable) + ("*" if isinstance(cell, Best) else " " * star)
            for cell, star in zip(row, starred, strict=True)
        ]
        for row in full
    ]
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    headings = _headings(table, widths)
    aligned = ("  ".join(map(_pad, row, widths, table.align)) for row in rows)
    lines = [next(aligned), "  ".join("-" * width for width in widths)]
    lines += [next(aligned) if len(row) > 1 else paragraph(row[0]) for row in table.rows]
    lines += [lines[1], *aligned] if table.footer else []
    body = [line.rstrip() for line in (*headings, *lines)]
    return "\n".join([paragraph(table.caption), "", *body, *map(paragraph, table.notes)])


def _headings(table: Table, widths: list[int]) -> list[str]:
    """The lines above the header. `widths` grow where a heading needs the room."""
    height = max((len(lines) for lines, _, _ in table.spans()), default=0)
    blocks = []
    for lines, start, end in table.spans():
        block = [spelled_out(line, str.isprintable) for line in lines] + [""] * height
        room = sum(widths[start:end]) + 2 * (end - start - 1)
        needed = max(room, *map(_width, block))
        widths[start] += needed - room
        blocks.append([_pad(line, needed, "r") for line in block[:height]])
    return ["  ".join(parts) for parts in zip(*blocks, strict=True)]


def _width(text: str) -> int:
    if text.isascii():  # importing wcwidth would slow the start of every command
        return len(text)
    from wcwidth import wcswidth

    return wcswidth(text)


def _pad(text: str, width: int, side: str) -> str:
    padding = " " * (width - _width(text))
    return text + padding if side == "l" else padding + text
