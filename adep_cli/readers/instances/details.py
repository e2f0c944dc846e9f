"""What a plant's tables say beside lengths and flows: labels, depths, move costs, clearances."""

import math
import re
from decimal import Decimal

import numpy as np

from adep_cli.errors import AdepError, warn
from adep_cli.files.headings import clean_name, words
from adep_cli.files.numbers import Numbers, is_blank
from adep_cli.files.units import METRES, SPELLINGS, bracketed, heading_unit, split_unit, unit_named
from adep_cli.problem.conditions import Clearances, Conditions
from adep_cli.problem.decimals import as_decimal
from adep_cli.problem.instance import Instance
from adep_cli.readers import vocabulary
from adep_cli.readers.instances.contents import Details, Notes
from adep_cli.readers.sources import Sources

_CURRENCY = re.compile(r"[$€£¥₹]|\b[A-Z]{3}\b")


def own_role(heading: str) -> str | None:
    """The role that a column has without an option. Neither changes a cost."""
    found = [word for word in words(_CURRENCY.sub("", heading)) if word not in SPELLINGS]
    if found[:1] in (["move"], ["moving"], ["relocation"]) and found[1:] in (["cost"], ["costs"]):
        return "move-cost"
    return "depth" if " ".join(found) in vocabulary.DEPTH else None


def with_details(
    instance: Instance, notes: Notes, sources: Sources, clearances: np.ndarray | None
) -> Instance:
    """The instance with its other columns, and under its move costs and clearances."""
    tables = _Tables(instance, notes, sources)
    instance.details = {
        heading: tables.cells(table, at)
        for table in notes.details
        for at in table.columns
        if (heading := clean_name(table.header.cells[at]))
    }
    if found := tables.column("label"):
        cells = enumerate(tables.cells(*found))
        instance.labels = tuple(clean_name(cell) or instance.label(at) for at, cell in cells)
    if depths := tables.numbers("depth"):
        instance.depths = tuple(map(float, depths))
    if own := tables.numbers("clearance"):
        pairs = np.maximum.outer(*[np.array(own, float)] * 2)
        clearances = pairs if clearances is None else np.maximum(pairs, clearances)
    costs = tables.numbers("move-cost")
    if costs is None and clearances is None:
        return instance
    table = None if clearances is None else Clearances(clearances)
    return instance.with_conditions(Conditions(clearances=table, move_costs=costs))


def do_without_move_costs(error: AdepError, sources: Sources) -> None:
    """A fault in the move costs is an error only where the user has asked for them."""
    if sources.options.budget is not None or "move-cost" in sources.headings:
        raise error
    if sources.options.against is not None:
        warn(f"{error} The move costs are left out.")


def in_unit(value: float, unit: str | None, wanted: str) -> Decimal:
    """A length in the unit of the facilities' lengths, where both units are known."""
    return as_decimal(value) * (METRES[unit] / METRES[wanted] if unit and wanted else 1)


class _Tables:
    def __init__(self, instance: Instance, notes: Notes, sources: Sources) -> None:
        self.instance, self.notes, self.sources = instance, notes, sources
        self.names = list(map(instance.label, range(instance.n)))

    def cells(self, table: Details, column: int) -> tuple[str, ...]:
        found = map(table.names.__getitem__, self.names)
        return tuple("" if at is None else table.lines[at].cell(column) for at in found)

    def column(self, role: str) -> tuple[Details, int] | None:
        """The column that the user named, or else the only one with the role's own heading."""
        for table in self.notes.details:
            column = self.sources.take(role, table.sheet, table.header, needed=False)
            own = [at for at in table.columns if own_role(table.header.cells[at]) == role]
            if role not in self.sources.headings and len(own) == 1:
                column = own[0]
            if column is not None:
                self.notes.use_column(f"{role.replace('-', ' ')}s", table.header.cell(column))
                return table, column
        return None

    def numbers(self, role: str) -> tuple[Decimal, ...] | None:
        """A column that nothing depends on may be incomplete, and is then left out."""
        options, before = self.sources.options, (self.notes.taken[:], self.notes.columns[:])
        if not (found := self.column(role)):
            return None
        table, column = found
        try:
            return table.sheet.read(
                lambda numbers: self._read(role, table, column, numbers), options.decimal
            )
        except AdepError as error:
            if role == "move-cost":
                do_without_move_costs(error, self.sources)
            elif role in self.sources.headings:
                raise
            self.notes.taken, self.notes.columns = before
            return None

    def _read(
        self, role: str, table: Details, column: int, numbers: Numbers
    ) -> tuple[Decimal, ...]:
        sheet, heading, values = table.sheet, table.header.cell(column), []
        numbers.seen |= table.marks
        stated = [line.cell(column) for line in table.units]
        default = next(filter(None, map(unit_named, stated)), None) or heading_unit(heading)
        cells = self.cells(table, column)
        for facility, (name, cell) in enumerate(zip(self.names, cells, strict=True)):
            what = f"the {role.replace('-', ' ')} of {name!r}"
            line = None if (at := table.names[name]) is None else table.lines[at].number
            text, unit = (
                (_CURRENCY.sub("", cell).strip(), None) if role == "move-cost" else split_unit(cell)
            )
            if is_blank(text) and role != "clearance":
                blank = sheet.error(f"{what} is blank. Fill it in.", line)
                if role == "depth":
                    raise blank
                self.notes.blank_costs[facility] = blank
            if math.isnan(numbers[text]):
                raise sheet.not_a_number(cell, line or table.header.number, what)
            if not 0 <= numbers[text] <= 1e15:
                raise sheet.error(f"{what} is {cell}, but must be from 0 to 1e15.", line)
            if role == "move-cost":
                values.append(as_decimal(numbers[text]))
            elif numbers[text] and not (unit or default) and self.notes.has_mixed_units:
                raise sheet.error(
                    f"{what} has no unit, and the lengths have several. Add it.", line
                )
            else:
                values.append(in_unit(numbers[text], unit or default, self.instance.unit))
        if role == "move-cost":
            signs = sorted(set(_CURRENCY.findall(" ".join(cells))))
            if signs[1:]:
                raise sheet.error(f"the move costs are in {' and '.join(signs)}. Use one currency.")
            own = _CURRENCY.findall(" ".join([*bracketed(heading), *stated, heading]))
            self.instance.currency = next(iter(signs + own), "")
        elif not self.instance.unit and len({split_unit(cell)[1] for cell in cells if cell}) > 1:
            raise sheet.error(f"{heading!r} mixes units. Use that of the lengths throughout.")
        return tuple(values)
