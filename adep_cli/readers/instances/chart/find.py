"""Where a chart is in its sheet: its header, its column of names, and its end."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from adep_cli.errors import option
from adep_cli.files.headings import name_key, quoted
from adep_cli.files.numbers import Numbers, is_blank, is_number
from adep_cli.files.sheet import Line, Sheet
from adep_cli.problem.instance import MOST_FACILITIES
from adep_cli.readers.columns import Fit, length_fit, looks_numeric, stands_for_number
from adep_cli.readers.instances.contents import (
    Lengths,
    SecondTable,
    check_size,
    has_total,
    is_total,
)

_MOST_EXTRA_LINES = 500


class Chart(NamedTuple):
    """A chart's header, and the column that names its lines."""

    header: Line
    names: int

    def names_in(self, line: Line) -> Iterator[str]:
        yield line.cell(self.names)


class ChartLine(NamedTuple):
    """A line's numbers, with NaN for text. Its cells are kept joined, which saves memory."""

    number: int
    name: str
    values: np.ndarray
    joined: str

    @property
    def key(self) -> str:
        return name_key(self.name)

    def cell(self, column: int) -> str:
        return "".join(self.joined.split("\0", column + 1)[column : column + 1])


def find_chart(sheet: Sheet) -> Chart | None:
    """The header and the column that share most names."""
    best, most = None, 0
    for at, header in enumerate(sheet.head[:30]):
        below = _first_table(sheet.head[at + 1 :])
        if header.comment or not below or len(header.filled) < 2:
            continue
        keys = list(map(name_key, header.cells[: 2 * MOST_FACILITIES]))
        # R leaves out the corner, so that its header is one cell short.
        if all(len(line.cells) == len(keys) + 1 and line.cells[-1] for line in below) and (
            name_key(below[0].cells[0]) == keys[0] or length_fit(header.cells[0]) >= Fit.SECOND
        ):
            header, keys = Line(header.number, ["", *header.cells]), ["", *keys]
        texts = [at for at, cell in enumerate(below[-1].cells[: len(keys)]) if cell[:1].isalpha()]
        for column in sorted({*range(min(len(keys), 8)), *texts[:8]}):
            names = [name for line in below if (name := name_key(line.cell(column)))]
            shared = set(names).intersection(keys[:column] + keys[column + 1 :])
            enough = min(len(names), len(keys) - column - 1) / 3
            # Flows match flows by chance, but then they repeat.
            by_chance = all(map(is_number, shared)) and not (
                len(shared) >= max(2, len(names) - 2) and len(set(names)) >= len(names) - 1
            )
            if by_chance or is_number(keys[column]) or len(shared) < max(enough, most + 1):
                continue
            if not _are_names(below, [at for at, key in enumerate(keys) if key in shared], column):
                best, most = Chart(header, column), len(shared)
        if best and 2 * most >= len(below):
            break
    return best


def find_pivot(sheet: Sheet) -> Chart | None:
    """Names along the top and down the side of a block of numbers, though few are on both."""
    for at, header in reversed(list(enumerate(sheet.head[:30]))):
        below = [line for line in sheet.head[at + 1 :] if line.filled[1:]]
        if not below or any(map(looks_numeric, header.cells)) or not header.filled[1:]:
            continue
        column = next(at for at, cell in enumerate(below[0].cells) if cell)
        cells = [cell for line in below for cell in line.cells[column + 1 :] if not is_blank(cell)]
        is_block = all(map(is_number, cells)) and all(line.cell(column) for line in below)
        has_size = any(length_fit(cell) >= Fit.SECOND for cell in header.cells)
        if is_block and header.cells[column + 2 :] and not has_size:
            return Chart(header, column)
    return None


def with_name_column(sheet: Sheet, chart: Chart, column: int) -> Chart:
    names = {name_key(line.cell(column)) for line in sheet.sample(chart.header)}
    others = {name_key(cell) for at, cell in enumerate(chart.header.cells) if at != column}
    if column != chart.names and names.isdisjoint(others - {""}):
        raise sheet.error(
            f"the names in {chart.header.cell(column)!r} are not those along the top of the chart. "
            f"Leave out {option('name_column')}.",
            chart.header.number,
        )
    return chart._replace(names=column)


def chart_lines(
    sheet: Sheet, chart: Chart, given: Lengths | None, numbers: Numbers
) -> tuple[list[ChartLine], list[Line]]:
    """The lines that have numbers or name a facility; and the others, which are text."""
    header, width = chart.header, len(chart.header.cells)
    columns = {name_key(cell) for at, cell in enumerate(header.cells) if cell and at != chart.names}
    known = columns.union(given.indices if given else ())
    lines: list[ChartLine] = []
    texts: list[Line] = []
    seen: set[str] = set()
    gaps = 0
    for line in sheet.all_lines():
        if line.number <= header.number:
            continue
        name = line.cell(chart.names)
        key = name_key(name)
        cells = line.cells[:width] + [""] * (width - len(line.cells))
        cells[chart.names] = ""
        is_comment = line.comment and name_key(line.cells[0]) not in known
        if is_comment or (key not in known and _is_text(cells, header)):
            texts.append(line)
            continue
        if lines and line.number > lines[-1].number + 1:
            between = [text for text in texts[-20:] if text.number > lines[-1].number]
            is_foreign = key not in known and not has_total(name) and length_fit(name) < Fit.SECOND
            has_header = any(text.filled[1:] and not text.comment for text in between)
            is_whole = not gaps and seen <= known | {""} and _has_every_line(header, columns, seen)
            if (key in seen and not is_total(name) and (has_header or not gaps)) or (
                is_foreign and (is_whole or (has_header and between[-1].cells != header.cells))
            ):
                _check_not_continued(sheet, between, seen - columns)
                raise SecondTable(min(one.number for one in (*between, line)))
            gaps += not between
        sheet.check_width(line, header)
        values = np.fromiter(map(numbers.__getitem__, cells), float, width)
        lines.append(ChartLine(line.number, name or line.cells[0], values, "\0".join(cells)))
        if key in known or not (has_total(name) or length_fit(name) >= Fit.SECOND):
            seen.add(key)
        check_size(sheet, len(lines) - _MOST_EXTRA_LINES)
    return lines, texts


def _are_names(lines: list[Line], columns: list[int], corner: int) -> bool:
    """Whether the would-be flows are mostly words, as in routings with a column for each step."""
    cells = [
        cell
        for line in lines[:20]
        for at in columns[:20]
        if at != corner and (cell := line.cell(at))
    ]
    return 2 * sum(
        len(cell) > 1 and not stands_for_number(cell) and cell[0].isalpha() for cell in cells
    ) > len(cells)


def _first_table(lines: list[Line]) -> list[Line]:
    """The lines before a blank line that is followed by text, such as the title of a new table."""
    for at in range(2, len(lines)):
        line = lines[at]
        if line.number > lines[at - 1].number + 1 and not any(map(looks_numeric, line.cells)):
            return lines[:at]
    return lines


def _is_text(cells: list[str], header: Line) -> bool:
    """A note, a row of units or a header: it has no number but zeros, or those of the header."""
    is_header = all(
        cell in ("", heading) for cell, heading in zip(cells, header.cells, strict=True)
    )
    return is_header or not any(stands_for_number(cell) and cell.strip("0.,") for cell in cells)


def _has_every_line(header: Line, columns: set[str], seen: set[str]) -> bool:
    """Whether each column from the first facility's on has its line, but for totals."""
    keys = [name_key(cell) for cell in header.cells]
    first = next((at for at, key in enumerate(keys) if key in seen & columns), 0)
    rest = [key for key in keys[first:] if key in columns - seen]
    return all(has_total(key) or length_fit(key) not in (Fit.UNKNOWN, Fit.LIKELY) for key in rest)


def _check_not_continued(sheet: Sheet, between: list[Line], without_column: set[str]) -> None:
    for line in between:
        if names := [cell for cell in line.cells[1:] if cell and name_key(cell) in without_column]:
            raise sheet.error(
                f"the chart goes on here with more columns ({quoted(names)}). "
                "Put all its columns side by side.",
                line.number,
            )
