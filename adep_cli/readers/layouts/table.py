"""A layout as a table: a line for each facility, with its place, row, start or centre."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import pairwise

from adep_cli.errors import warn
from adep_cli.files.headings import name_key, quoted, words
from adep_cli.files.numbers import Numbers, is_blank, is_number
from adep_cli.files.sheet import Line, Sheet
from adep_cli.files.units import SPELLINGS, heading_unit, split_unit, unit_named
from adep_cli.problem.conditions import MOST_ROWS
from adep_cli.problem.decimals import number_text
from adep_cli.problem.instance import Instance
from adep_cli.problem.placement import Placement
from adep_cli.readers import vocabulary
from adep_cli.readers.columns import Warnings, headings_of, is_total, looks_numeric, typed_heading
from adep_cli.readers.instances.details import in_unit
from adep_cli.readers.layouts.placing import (
    BadLayout,
    Layout,
    at_starts,
    by_name_or_number,
    in_rows,
    name_index,
)
from adep_cli.readers.options import LAYOUT_ROLES, column_option
from adep_cli.readers.sources import Sources

_OWN_HEADINGS = {
    "name": vocabulary.NAME,
    "place": vocabulary.PLACE | {"sequence", "seq", "reihenfolge"},
    "row": {"row", "reihe"},
    "start": {"start", "starts", "starts at", "begin", "left", "left edge", "anfang", "beginn"},
    "centre": {"centre", "center", "middle", "midpoint", "mitte"},
}
HEADINGS = frozenset().union(*_OWN_HEADINGS.values())
_SOLVE_HEADINGS = {"place", "name", "length", "start", "centre"}


def find_columns(header: Line, sources: Sources) -> dict[str, int]:
    """The column of each role: the one that the user named, or one headed by the role's word."""
    named = {role: at for role in LAYOUT_ROLES if (at := sources.find(role, header)) is not None}
    if sources.headings.get("name", "").isdigit():  # that counts the columns of another table
        named.pop("name", None)
    found: dict[str, int] = {}
    for at, cell in enumerate(header.cells):
        heading = " ".join(word for word in words(cell) if word not in SPELLINGS)
        for role, meaning in _OWN_HEADINGS.items():
            is_settled = role not in ("name", "row") and named.keys() & {"start", "centre"}
            if heading in meaning and not (
                at in named.values() or is_settled or sources.is_off(role)
            ):
                found.setdefault(role, at)
    return found | named


def is_from_solve(header: Line) -> bool:
    return _SOLVE_HEADINGS.issubset(header.cells)


class LayoutTable:
    """`may_have_new` lets a start be blank, for a facility that does not stand anywhere yet."""

    def __init__(
        self,
        header: Line,
        below: Sequence[Line],
        instance: Instance,
        sources: Sources,
        may_have_new: bool = False,
    ) -> None:
        self.header, self.instance, self.sources = header, instance, sources
        self.may_have_new, self.index = may_have_new, name_index(instance)
        self.below = [line for line in below if line.cells != header.cells]
        self.columns = {
            role: at
            for role, at in find_columns(header, sources).items()
            if role in ("name", *sources.headings) or not self._has_only_names(at)
        }

    def _has_only_names(self, column: int) -> bool:
        """`Position` may head the names."""
        cells = {line.cell(column) for line in self.below}
        return (
            sum(self.index.has(cell) and not is_number(cell) for cell in cells) == self.instance.n
        )

    def name_column(self) -> int | None:
        """The column with most of the names; of several, the one that is headed as names."""
        others = set(self.columns.values()) - {headed := self.columns.get("name")}
        found = {
            at: [index for line in self.below if (index := self.index[line.cell(at)]) is not None]
            for at in range(min(max(len(self.header.cells), 1), 50))
            if at not in others
        }
        best = max(found, key=lambda at: (len(set(found[at])), at == headed), default=0)
        if best == headed or len(set(found.get(best, ()))) <= self.instance.n / 2:
            return headed
        alike = [at for at in found if len(set(found[at])) == len(set(found[best]))]
        if any(found[at] != found[best] for at in alike):
            typed = column_option("name", typed_heading(self.header, best))
            raise BadLayout(
                f"cannot tell which of {headings_of(self.header, alike)} holds the facilities. "
                f"Name the column, as in {typed}."
            )
        return best

    def read(self, names: int, numbers: Numbers) -> Layout:
        header, instance, columns = self.header, self.instance, self.columns
        self.lines = [
            line
            for line in self.below
            if self.index.has(name := line.cell(names)) or not (is_blank(name) or is_total(name))
        ]
        layout = by_name_or_number([line.cell(names) for line in self.lines], instance)
        facilities, how = self._without_new(layout)
        used = [columns[role] for role in ("start", "centre", "place") if role in columns]
        if "place" in columns and _only_confirms(self._cells(columns["place"])):
            used.pop()
        values = {at: found for at in used if (found := self._numbers(at, numbers, instance.unit))}
        rows, said = self._rows(numbers)
        ranking = self._ranking(rows, values)
        if values and ranking != sorted(ranking):
            how += f" The column {header.cells[next(iter(values))]!r} gives the order."
        layout = Layout(Placement(facilities[at] for at in ranking), how + said)
        layout = in_rows(layout, [rows[at] for at in ranking], instance)
        self.position = next((r for r in ("start", "centre") if columns.get(r) in values), None)
        if self.position is None:
            return layout
        edges, share = values[columns[self.position]], Decimal(self.position == "centre") / 2
        starts = [edges[at] - share * instance.own_lengths[facilities[at]] for at in ranking]
        return at_starts(layout, starts, instance, is_from_solve(header))

    def doubts(self, names: int, layout: Layout) -> Iterator[str]:
        """Names the columns that are not used, and could be the positions or the rows."""
        header, sources, most = self.header, self.sources, self.instance.conditions.rows
        given = [*sources.given_columns(header, LAYOUT_ROLES), names, self.columns.get("row")]
        unused = {
            at: self._cells(at) for at in range(min(len(header.cells), 200)) if at not in given
        }
        rivals: dict[str, list[int]] = {}
        if not (self.position or sources.is_off("start")):
            rivals["start"] = [at for at in unused if self._may_be_positions(unused[at], names)]
        if most > max(layout.placement.row_numbers) == 1 and not sources.is_off("row"):
            others = [at for at in unused if at not in self.columns.values()]
            kinds = {at: len(set(map(name_key, unused[at])) - {""}) for at in others}
            rivals["row"] = [
                at
                for at in sorted(others, key=kinds.__getitem__)
                if 1 < kinds[at] < len(self.lines) or self._may_be_positions(unused[at], names)
            ]
        for role, found in rivals.items() if not is_from_solve(header) else ():
            roles = [role, "centre"] if role == "start" else [role]
            for typed in (typed_heading(header, at) for at in found[:1]):
                yield (
                    f"{headings_of(header, found)} may hold the {role}s, but is not used as such. "
                    f"Name the column, as in {' or '.join(column_option(r, typed) for r in roles)}"
                    f", or say that there is none with {column_option(role, 'none')}."
                )

    def _may_be_positions(self, cells: list[str], names: int) -> bool:
        """Numbers that neither count the lines, count within rows, nor are the lengths."""
        numbers = Numbers()
        values = [numbers[split_unit(cell)[0]] for cell in cells]
        own = self.instance.own_lengths
        lengths = [float(own[self.index[line.cell(names)] or 0]) for line in self.lines]
        counts = Counter(value for value, cell in zip(values, cells, strict=True) if cell)
        is_place = "place" in self.columns and cells == self._cells(self.columns["place"])
        are_ranks = all(
            counts[value - 1] >= counts[value] for value in counts if value != min(counts)
        )
        return (
            2 * sum(map(looks_numeric, cells)) > len(cells) > 1
            and len(counts) > 1
            and len(counts) >= len(cells) / MOST_ROWS
            and values != lengths
            and not (is_place and _only_confirms(cells))
            and not (are_ranks and (is_place or values == sorted(counts)))
        )

    def _cells(self, column: int) -> list[str]:
        return [line.cell(column) for line in self.lines]

    def _without_new(self, layout: Layout) -> tuple[list[int], str]:
        order, column = (
            layout.placement.order,
            self.columns.get("start", self.columns.get("centre")),
        )
        blank = [column is not None and is_blank(line.cell(column)) for line in self.lines]
        if not self.may_have_new or all(blank) or not any(blank):
            return list(order), layout.how
        new = [self.instance.label(one) for one, is_new in zip(order, blank, strict=True) if is_new]
        self.lines = [line for line, is_new in zip(self.lines, blank, strict=True) if not is_new]
        kept = [one for one, is_new in zip(order, blank, strict=True) if not is_new]
        return kept, f"{layout.how} With no start, and so new: {quoted(new, 30)}."

    def _numbers(self, at: int, numbers: Numbers, unit: str = "") -> list[Decimal] | None:
        """A column's numbers, in the `unit` of the lengths where the units of both are known.

        A column with no number is not used; one with some must have all.
        """
        heading = self.header.cells[at]
        cells, units = zip(*map(split_unit, self._cells(at)), strict=True)
        is_named = at in self.sources.given_columns(self.header, ("start", "centre"))
        if not (is_named or any(map(is_number, cells))):
            if not all(map(is_blank, cells)):
                warn(f"the layout's column {heading!r} holds no numbers, so it is not used.")
            return None
        for line, cell in zip(self.lines, cells, strict=True):
            if is_blank(cell) or math.isnan(numbers[cell]):
                raise BadLayout(
                    f"on line {line.number}, {heading!r} is {cell[:40]!r}, which is not a "
                    "number. Fill it in, or delete the column."
                )
        stated = unit_named(self.below[0].cell(at)) or heading_unit(heading)
        given = [own or stated or unit for own in units]
        if not unit and len(set(given)) > 1:
            raise BadLayout(
                f"the column {heading!r} mixes units. Use that of the lengths throughout."
            )
        return [in_unit(numbers[cell], own, unit) for cell, own in zip(cells, given, strict=True)]

    def _rows(self, numbers: Numbers) -> tuple[list[int], str]:
        """Each line's row. Words number the rows in the order in which they first appear, and
        coordinates in ascending order."""
        at, most = self.columns.get("row"), self.instance.conditions.rows
        cells = [] if at is None else self._cells(at)
        is_wanted = most > 1 or self.sources.find("row", self.header) is not None
        if is_wanted and any(cells) and not any(map(is_number, cells)):
            for line in (line for line, cell in zip(self.lines, cells, strict=True) if not cell):
                raise BadLayout(f"on line {line.number}, the row is blank. Fill it in.")
            known = self.sources.row_names
            rows = [known.setdefault(name_key(cell), len(known) + 1) for cell in cells]
            said = sorted(dict(zip(rows, cells, strict=True)).items())
            return rows, f" {', '.join(f'{cell!r} is row {row}' for row, cell in said)}."
        values = None if at is None else self._numbers(at, numbers)
        if not values or (len(set(values)) > MOST_ROWS and not is_wanted):  # it counts the lines
            return [1] * len(self.lines), ""
        sides = sorted(set(values))
        if len(sides) == most > 1 and not set(sides) <= set(range(1, MOST_ROWS + 1)):
            named = ", ".join(
                f"{number_text(side)} is row {row}" for row, side in enumerate(sides, 1)
            )
            return [sides.index(value) + 1 for value in values], f" In its column of rows, {named}."
        if any(value != int(value) for value in values):
            raise BadLayout("a row must be a whole number, counted from 1.")
        return list(map(int, values)), ""

    def _ranking(self, rows: list[int], values: dict[int, list[Decimal]]) -> list[int]:
        """The lines from left to right, row by row. All columns that give an order must agree."""
        header, rankings = self.header, {}
        for at, column in values.items():
            spots = list(zip(rows, column, strict=True))
            rankings[header.cells[at]] = ranking = sorted(range(len(rows)), key=spots.__getitem__)
            for one, other in (
                pair for pair in pairwise(ranking) if spots[pair[0]] == spots[pair[1]]
            ):
                raise BadLayout(
                    f"lines {self.lines[one].number} and {self.lines[other].number} have the same "
                    f"{header.cells[at]!r}. Correct one, or give {column_option('row')} the column "
                    f"of their rows. The headings are {quoted(header.filled, 30)}."
                )
        for (heading, ranking), (other_heading, other_ranking) in pairwise(rankings.items()):
            if ranking != other_ranking:
                raise BadLayout(
                    f"the columns {heading!r} and {other_heading!r} give different orders. "
                    "Delete the one that is out of date."
                )
        return next(iter(rankings.values()), sorted(range(len(rows)), key=rows.__getitem__))


def read_table(sheet: Sheet, table: LayoutTable, names: int) -> Layout:
    header, sources = table.header, table.sources
    for role in LAYOUT_ROLES:
        sources.take(role, sheet, header, needed=False)
    for line in table.below if table.columns.keys() - {"name"} and sheet.separator != " " else ():
        sheet.check_width(line, header)
    # What `solve` writes has decimal points, whatever the plant's file has.
    mark = "point" if is_from_solve(header) and sheet.separator == "," else sources.options.decimal
    layout = sheet.read(lambda numbers: table.read(names, numbers), mark)
    warnings = Warnings()
    for text in table.doubts(names, layout):
        warnings.doubt(sheet, text)
    warnings.give(sheet)
    return layout._replace(how=layout.how + "".join(f" The file: {note}." for note in sheet.notes))


def _only_confirms(places: list[str]) -> bool:
    """Whether the places are incomplete or repeated, but agree with the order of the lines."""
    given = [int(place) for place in places if place.isdecimal() and len(place) < 10]
    others = [place for place in places if not place.isdecimal()]
    return (
        given == sorted(given) and len(set(given)) < len(places) and not any(map(is_number, others))
    )
