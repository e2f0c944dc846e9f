"""A layout as a table: a line for each facility, with its place, row, start or centre."""

import math
from collections.abc import Collection, Sequence
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from adep_cli.errors import warn
from adep_cli.files.headings import name_key, words
from adep_cli.files.numbers import Numbers, is_blank, is_number
from adep_cli.files.sheet import Line
from adep_cli.files.units import METRES, SPELLINGS, heading_unit, split_unit
from adep_cli.problem.conditions import MOST_ROWS
from adep_cli.problem.decimals import as_decimal
from adep_cli.problem.instance import Instance
from adep_cli.problem.placement import Placement
from adep_cli.readers import vocabulary
from adep_cli.readers.layouts.placing import (
    BadLayout,
    Layout,
    at_starts,
    by_name_or_number,
    in_rows,
)

_START = frozenset(
    {"start", "starts", "starts at", "begin", "left", "left edge", "anfang", "beginn"}
)
_CENTRE = frozenset({"centre", "center", "middle", "midpoint", "mitte"})
_PLACE = vocabulary.PLACE | {"sequence", "seq", "reihenfolge"}
_ROW = frozenset({"row", "reihe"})
HEADINGS = vocabulary.NAME | _PLACE | _ROW | _START | _CENTRE
_SOLVE_HEADINGS = ["place", "name", "length", "start", "centre"]


class Columns(NamedTuple):
    """Each column's index, or None."""

    name: int | None
    place: int | None
    row: int | None
    start: int | None
    centre: int | None


def find_columns(header: Line) -> Columns:
    """Take a column only where its heading means just that, apart from a unit."""
    headings = [" ".join(w for w in words(cell) if w not in SPELLINGS) for cell in header.cells]

    def first(meaning: Collection[str]) -> int | None:
        return next((at for at, heading in enumerate(headings) if heading in meaning), None)

    return Columns(*map(first, (vocabulary.NAME, _PLACE, _ROW, _START, _CENTRE)))


def name_column(header: Line, below: Sequence[Line], instance: Instance) -> int | None:
    """The column that is headed as names, unless another one holds more of the names."""
    columns, known = find_columns(header), set(map(name_key, instance.names or ()))
    if columns == Columns(None, None, None, None, None):
        return None

    def found(at: int) -> int:
        return len(known.intersection(name_key(line.cell(at)) for line in below))

    others = [at for at in range(min(len(header.cells), 50)) if at not in columns]
    best = max(others, key=found, default=None)
    needed = max(instance.n / 2, 0 if columns.name is None else found(columns.name))
    return best if best is not None and found(best) > needed else columns.name


def read_columns(
    header: Line, below: Sequence[Line], names: int, instance: Instance, numbers: Numbers
) -> Layout:
    skipped = vocabulary.TOTAL.difference(map(name_key, instance.names or ())) | {""}
    lines = [
        line
        for line in below
        if name_key(line.cell(names)) not in skipped and line.cells != header.cells
    ]
    layout = by_name_or_number([line.cell(names) for line in lines], instance)
    facilities, columns = layout.placement.order, find_columns(header)
    if columns.place is not None and _only_confirms([line.cell(columns.place) for line in lines]):
        columns = columns._replace(place=None)
    rows = _rows(header, lines, columns.row, instance, numbers)
    values = {
        at: found
        for at in (columns.start, columns.centre, columns.place)
        if at is not None and (found := _numbers(header, lines, at, numbers, instance.unit))
    }
    ranking = _ranking(header, lines, rows, values)
    how = layout.how
    if values and ranking != list(range(instance.n)):
        how += f" The column {header.cells[next(iter(values))]!r} gives the order."
    layout = Layout(Placement(facilities[at] for at in ranking), how)
    layout = in_rows(layout, [rows[at] for at in ranking], instance)
    column = columns.start if columns.start in values else columns.centre
    if column is None or column not in values:
        return layout
    share = Decimal(0 if column == columns.start else "0.5")
    starts = [values[column][at] - share * instance.own_lengths[facilities[at]] for at in ranking]
    return at_starts(layout, starts, instance, header.cells[:5] == _SOLVE_HEADINGS)


def _only_confirms(places: list[str]) -> bool:
    """Whether the places are incomplete or repeated, but agree with the order of the lines."""
    given = [int(place) for place in places if place.isdecimal() and len(place) < 10]
    others = [place for place in places if not place.isdecimal()]
    return (
        given == sorted(given) and len(set(given)) < len(places) and not any(map(is_number, others))
    )


def _numbers(
    header: Line, lines: Sequence[Line], at: int, numbers: Numbers, unit: str = ""
) -> list[Decimal] | None:
    """A column's numbers, in the `unit` of the lengths where the units of both are known.

    A column with no number is not used; one with some must have all.
    """
    heading = header.cells[at]
    cells, units = zip(*(split_unit(line.cell(at)) for line in lines), strict=True)
    if not any(map(is_number, cells)):
        if not all(map(is_blank, cells)):
            warn(f"the layout's column {heading!r} holds no numbers, so it is not used.")
        return None
    for line, cell in zip(lines, cells, strict=True):
        if is_blank(cell) or math.isnan(numbers[cell]):
            raise BadLayout(
                f"on line {line.number}, {heading!r} is {cell[:40]!r}, which is not a "
                "number. Fill it in, or delete the column."
            )
    given = [own or heading_unit(heading) or unit for own in units]
    if not unit and len(set(given)) > 1:
        raise BadLayout(f"the column {heading!r} mixes units. Use that of the lengths throughout.")
    return [
        as_decimal(numbers[cell]) * (METRES[own] / METRES[unit] if unit else 1)
        for cell, own in zip(cells, given, strict=True)
    ]


def _rows(
    header: Line, lines: Sequence[Line], at: int | None, instance: Instance, numbers: Numbers
) -> list[int]:
    values = None if at is None else _numbers(header, lines, at, numbers)
    counts_lines = values and len(set(values)) > MOST_ROWS and instance.conditions.rows == 1
    if not values or counts_lines:
        return [1] * len(lines)
    if any(value != int(value) for value in values):
        raise BadLayout("a row must be a whole number, counted from 1.")
    return list(map(int, values))


def _ranking(
    header: Line, lines: Sequence[Line], rows: list[int], values: dict[int, list[Decimal]]
) -> list[int]:
    """The lines from left to right, row by row. All columns that give an order must agree."""
    rankings = {}
    for at, column in values.items():
        spots = list(zip(rows, column, strict=True))
        rankings[header.cells[at]] = ranking = sorted(range(len(rows)), key=spots.__getitem__)
        for one, other in pairwise(ranking):
            if spots[one] == spots[other]:
                raise BadLayout(
                    f"lines {lines[one].number} and {lines[other].number} have the same "
                    f"{header.cells[at]!r}. Correct one, or give their rows in a column 'row'."
                )
    for (heading, ranking), (other_heading, other_ranking) in pairwise(rankings.items()):
        if ranking != other_ranking:
            raise BadLayout(
                f"the columns {heading!r} and {other_heading!r} give different orders. "
                "Delete the one that is out of date."
            )
    return next(iter(rankings.values()), sorted(range(len(rows)), key=rows.__getitem__))
