"""Recognises routings: a line for each step, a route in one cell, or a column for each step."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Literal, NamedTuple

from adep_cli.files.headings import words
from adep_cli.files.numbers import Numbers, is_number
from adep_cli.files.sheet import Line, Sheet
from adep_cli.readers import vocabulary
from adep_cli.readers.columns import Fit, bare_words, chosen_column, length_fit
from adep_cli.readers.instances.contents import has_total
from adep_cli.readers.instances.lists.route_text import ARROW, possible_names, route_text

STEP = re.compile(r"(\D{0,12})(\d{1,15}(?:[.,]\d+)?)([a-zA-Z]?)\.?")
_STEPS = vocabulary.SEQUENCE | vocabulary.OPERATION
_LABELS = vocabulary.IDENTIFIER | vocabulary.LINKS | {"name", "description"}
_ORDER = frozenset(("seq", "sequence", "folge", "reihenfolge"))
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth")


class Routings(NamedTuple):
    """`choices` has each set of columns that may name the facilities, in the order of the steps."""

    header: Line
    shape: Literal["a line for each step", "a route in one cell", "a column for each step"]
    choices: list[list[int]]

    def names_in(self, line: Line) -> Iterator[str]:
        for columns in self.choices:
            if self.shape == "a route in one cell":
                yield from possible_names(route_text(line, self.header, columns[0]))
            elif not has_total(line.cells[0]) or len(line.filled) > 2:
                yield from map(line.cell, columns)


def find_routings(sheet: Sheet, name_column: str | None) -> Routings | None:
    for at, header in enumerate(sheet.head[:30]):
        sample = [line for line in sheet.head[at + 1 :] if not line.comment]
        if header.comment or len(header.cells) > 400:
            continue
        if any(ARROW.search(cell) for cell in header.cells) and (found := _arrows(header, sample)):
            return found
        width = max((len(line.filled) for line in sample[:20]), default=0)
        is_title = len(header.filled) == 1 and width > 1 and words(header.filled[0])[1:]
        if not sample or is_title:
            continue
        if found := _under(header, sample, name_column):
            return found
    return None


def part_columns(header: Line) -> list[int]:
    """The columns that say whose route a line belongs to: `Part`, `Order no`, `Patient ID`."""
    fillers = _LABELS | {"work", "production", "shop", "type", "group"}
    return _headed(header, vocabulary.PART, fillers)


def step_columns(header: Line, sample: list[Line]) -> list[int]:
    """The columns that number the steps. `Step` is preferred to `Operation`."""
    fillers = _STEPS | _LABELS | vocabulary.ROUTE | {"process", "order"}
    for meaning in (vocabulary.SEQUENCE, vocabulary.OPERATION, vocabulary.PLACE | {"no", "nr"}):
        found = [at for at in _headed(header, meaning, fillers) if _numbers_steps(sample, at)]
        if "order" in meaning:
            # `Order` may also be the customer's order, which is the same for all its steps.
            parts = [at for at in part_columns(header) if at not in found]
            keys = {tuple(map(line.cell, parts + found)) for line in sample}
            found = found if parts and len(keys) == len(sample) else []
        if found:
            return found
    if parts := part_columns(header):
        others = sorted(set(range(len(header.cells))) - set(parts))
        if found := [at for at in others if _counts_within(sample, parts[0], at)]:
            return found
    # A `Step` that is no number must not be passed over: the lines may be in any order.
    return [at for at in _headed(header, _ORDER, _LABELS) if not _holds_routes(header, sample, at)]


def step_key(cell: str, numbers: Numbers) -> tuple[str, float, str] | None:
    """What stands before a step's number, the number, and the letter after it: `Op 10a`, or `B`."""
    if is_number(cell):
        return "", numbers[cell], ""
    if found := STEP.fullmatch(cell):
        return " ".join(words(found[1])), numbers[found[2]], found[3].lower()
    return ("", 0, cell.lower()) if re.fullmatch("[A-Za-z]", cell) else None


def machine_columns(header: Line) -> list[int]:
    return _headed(header, vocabulary.FACILITY, _LABELS | {"group", "type", "used"})


def _under(header: Line, sample: list[Line], name_column: str | None) -> Routings | None:
    parts, steps = part_columns(header), step_columns(header, sample)
    machines = machine_columns(header)
    if name_column and (chosen := chosen_column(header, name_column)) is not None:
        machines = [chosen, *machines]
    choices = _numbered_columns(header, has_parts=bool(parts))
    # In a list with no header, `Op 10,Op 20,12` is a flow between two machines.
    if choices and (parts or not any(map(is_number, header.cells))):
        return Routings(header, "a column for each step", choices)
    routes = [at for at in range(len(header.cells)) if _holds_routes(header, sample, at)]
    machines = [at for at in machines if at not in routes]
    if routes and not (steps and machines):
        return Routings(header, "a route in one cell", [[at] for at in routes])
    texts = [at for at in range(len(header.cells)) if not all_numbers(sample, at)]
    columns = list(dict.fromkeys(machines + [at for at in texts if at not in parts]))
    has_sizes = any(length_fit(cell) >= Fit.SECOND for cell in header.cells)
    revisited = any(has_repeats(sample, at) for at in machines)
    if (steps and (machines or parts) and (revisited or not has_sizes)) or (
        revisited and any(has_repeats(sample, at) for at in parts) and not has_sizes
    ):
        return (
            Routings(header, "a line for each step", [[at] for at in columns]) if columns else None
        )
    return None


def _numbered_columns(header: Line, has_parts: bool) -> list[list[int]]:
    """`Op 1`, `Op 2`, … in the order of their numbers. `Time 1`, `Time 2`, … are left out."""
    groups: defaultdict[frozenset[str], dict[int, int]] = defaultdict(dict)
    allowed = _STEPS | vocabulary.FACILITY | _LABELS
    for at, heading in enumerate(header.cells):
        numbers = [int(digits) for digits in re.findall(r"[0-9]{1,9}", heading[:200])]
        rest = frozenset(bare_words(re.sub("[0-9]", " ", heading)) - {"st", "nd", "rd", "th"})
        numbers += [place for place, word in enumerate(_ORDINALS, 1) if word in rest]
        rest = rest.difference(_ORDINALS)
        if len(numbers) == 1 and rest <= allowed and (rest - _LABELS or has_parts):
            groups[rest][at] = numbers[0]
    return [
        sorted(group, key=group.__getitem__)
        for group in groups.values()
        if len(set(group.values())) == len(group) > 1
    ]


def _holds_routes(header: Line, sample: list[Line], column: int) -> bool:
    cells = [text for line in sample if (text := route_text(line, header, column))]
    if cells and 2 * sum(bool(ARROW.search(line.cell(column))) for line in sample) > len(cells):
        return bool(header.cells[column]) and not set(words(header.cells[column])) & vocabulary.NOTE
    fillers = vocabulary.PART | vocabulary.FACILITY | _STEPS | vocabulary.LINKS
    is_plain = all(is_number(cell) or (STEP.fullmatch(cell) and " " not in cell) for cell in cells)
    return column in _headed(header, vocabulary.ROUTE, fillers) and not is_plain


def _arrows(first: Line, rest: list[Line]) -> Routings | None:
    """Routes with no header over them."""
    column = next(at for at, cell in enumerate(first.cells) if ARROW.search(cell))
    if not all(ARROW.search(line.cell(column)) for line in rest[:1]) or not rest:
        return None
    if set(words(first.cells[column])) & (vocabulary.ROUTE | vocabulary.FROM):
        return None
    return Routings(
        Line(first.number - 1, [""] * len(first.cells)), "a route in one cell", [[column]]
    )


def _headed(header: Line, meaning: frozenset[str], fillers: frozenset[str]) -> list[int]:
    found = {at: set(words(cell)) for at, cell in enumerate(header.cells)}
    return [at for at, some in found.items() if some & meaning and some <= meaning | fillers]


def _numbers_steps(sample: list[Line], column: int) -> bool:
    cells = [cell for line in sample if (cell := line.cell(column))]
    return 2 * sum(step_key(cell, Numbers()) is not None for cell in cells) > len(cells)


def _counts_within(sample: list[Line], part: int, column: int) -> bool:
    """Whether a column holds 1, 2, 3 or 10, 20, 30 for every part, whatever its heading."""
    groups = defaultdict(list)
    for line in sample:
        if not re.fullmatch("[0-9]{1,9}", line.cell(column)):
            return False
        groups[line.cell(part)].append(int(line.cell(column)))
    return len(groups) < len(sample) and any(
        all(
            sorted(found) == list(range(size, size * len(found) + 1, size))
            for found in groups.values()
        )
        for size in (1, 10)
    )


def all_numbers(sample: list[Line], column: int) -> bool:
    return all(is_number(cell) for line in sample if (cell := line.cell(column)))


def has_repeats(sample: list[Line], column: int) -> bool:
    cells = [line.cell(column) for line in sample]
    return len(set(cells)) < len(cells)
