"""Recognises routings: a line for each step, a column for each step, or a route in one cell.

In a route such as `Saw > Lathe > Mill`, a name may hold the separator too.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Literal, NamedTuple

from adep_cli.files.headings import NameIndex, words
from adep_cli.files.numbers import Numbers, is_number
from adep_cli.files.sheet import Line, Sheet
from adep_cli.readers import vocabulary
from adep_cli.readers.columns import bare_words, has_total, headed, says_length
from adep_cli.readers.sources import Sources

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


def find_routings(sheet: Sheet, sources: Sources) -> Routings | None:
    for at, header in enumerate(sheet.head[:30]):
        sample = [line for line in sheet.head[at + 1 :] if not line.comment]
        if header.comment or len(header.cells) > 400:
            continue
        if any(ARROW.search(cell) for cell in header.cells) and (found := _arrows(header, sample)):
            return found
        width = max((len(line.filled) for line in sample[:20]), default=0)
        is_title = len(header.filled) == 1 and width > 1 and words(header.filled[0])[1:]
        has_wider = any(len(line.filled) >= len(header.filled) for line in sheet.head[:at])
        if not sample or is_title or (has_wider and any(map(is_number, header.cells))):
            continue
        if found := _under(header, sample, sources):
            return found
    return None


def part_columns(header: Line) -> list[int]:
    """The columns that say whose route a line belongs to: `Part`, `Order no`, `Patient ID`."""
    fillers = _LABELS | {"work", "production", "shop", "type", "group"}
    return headed(header, vocabulary.PART, fillers)


def step_columns(header: Line, sample: list[Line], parts: list[int]) -> list[int]:
    """The columns that most likely number the steps. `Step` is preferred to `Operation`."""
    fillers = _STEPS | _LABELS | vocabulary.ROUTE | {"process", "order"}
    for meaning in (vocabulary.SEQUENCE, vocabulary.OPERATION, vocabulary.PLACE | {"no", "nr"}):
        found = [at for at in headed(header, meaning, fillers) if _numbers_steps(sample, at)]
        if "order" in meaning:
            # `Order` may also be the customer's order, which is the same for all its steps.
            others = [at for at in parts if at not in found]
            keys = {tuple(map(line.cell, others + found)) for line in sample}
            found = found if others and len(keys) == len(sample) else []
        if found:
            return found
    if parts:
        others = sorted(set(range(len(header.cells))) - set(parts))
        if found := [at for at in others if counts_within(sample, parts[0], at)]:
            return found
    # A `Step` that is no number must not be passed over: the lines may be in any order.
    found = headed(header, _ORDER, _LABELS)
    return [at for at in found if not _holds_routes(header, sample, at)]


def step_key(cell: str, numbers: Numbers) -> tuple[str, float, str] | None:
    """What stands before a step's number, the number, and the letter after it: `Op 10a`, or `B`."""
    if is_number(cell):
        return "", numbers[cell], ""
    if found := STEP.fullmatch(cell):
        return " ".join(words(found[1])), numbers[found[2]], found[3].lower()
    return ("", 0, cell.lower()) if re.fullmatch("[A-Za-z]", cell) else None


def date_key(text: str) -> tuple[str, float, str] | None:
    """Dates such as `2024-03-01 8:15` sort as text once the hour has two digits."""
    if not re.match(r"\d{4}-\d\d-\d\d", text) or text[-1] in "Mm":
        return None
    return "", 0, re.sub(r"[T ]+(\d+)", lambda hour: " " + hour[1].zfill(2), text)


def machine_columns(header: Line) -> list[int]:
    return headed(header, vocabulary.FACILITY, _LABELS | {"group", "type", "used"})


def _under(header: Line, sample: list[Line], sources: Sources) -> Routings | None:
    part, step, machine, name = (
        [] if (at := sources.find(role, header)) is None else [at]
        for role in ("part", "step", "machine", "name")
    )
    parts = part or part_columns(header)
    steps, machines = step or step_columns(header, sample, parts), name + machine_columns(header)
    if machine:
        cells = [cell for line in sample if (cell := route_text(line, header, machine[0]))]
        is_whole = part and not has_repeats(sample, part[0])  # each part has one line
        if not step and (
            is_whole or _holds_routes(header, sample, machine[0]) or _share_pieces(cells)
        ):
            return Routings(header, "a route in one cell", [machine])
        is_routings = part or step or (parts and steps) or has_repeats(sample, machine[0])
        return Routings(header, "a line for each step", [machine]) if is_routings else None
    choices = _numbered_columns(header, has_parts=bool(parts))
    # In a list with no header, `Op 10,Op 20,12` is a flow between two machines.
    if choices and not step and (parts or not any(map(is_number, header.cells))):
        return Routings(header, "a column for each step", choices)
    routes = [at for at in range(len(header.cells)) if _holds_routes(header, sample, at)]
    machines = [at for at in machines if at not in routes]
    if routes and not (step or (steps and machines)):
        return Routings(header, "a route in one cell", [[at] for at in routes])
    texts = [at for at in range(len(header.cells)) if not all_numbers(sample, at)]
    columns = list(dict.fromkeys(machines + [at for at in texts if at not in parts]))
    has_sizes = any(map(says_length, header.cells))
    revisited = any(has_repeats(sample, at) for at in machines)
    if (
        step
        or (steps and (machines or parts) and (revisited or not has_sizes))
        or (revisited and any(has_repeats(sample, at) for at in parts) and not has_sizes)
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
    return column in headed(header, vocabulary.ROUTE, fillers) and not is_plain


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


def _numbers_steps(sample: list[Line], column: int) -> bool:
    cells = [cell for line in sample if (cell := line.cell(column))]
    varies = len(set(cells)) > 1 or not sample[1:]
    return varies and 2 * sum(step_key(cell, Numbers()) is not None for cell in cells) > len(cells)


def counts_within(sample: list[Line], part: int, column: int) -> bool:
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


def guess_routings(sheet: Sheet) -> Routings | None:
    """Facilities' names come again and again: in several columns, within cells, or in one."""
    lines = [line for line in sheet.head if not line.comment and line.filled[1:]]
    if len(lines) < 3 or any(map(is_number, lines[0].cells)) or len(lines[0].cells) > 400:
        return None
    header, *sample = lines
    texts = [at for at in range(len(header.cells)) if not all_numbers(sample, at)]
    cells = {at: [cell for line in sample if (cell := line.cell(at))] for at in texts}
    shared = [at for at in texts if any(o != at and set(cells[at]) & set(cells[o]) for o in texts)]
    if shared and shared == texts[texts.index(shared[0]) :][: len(shared)]:
        return Routings(header, "a column for each step", [shared])
    routes = [at for at in texts if _share_pieces(cells[at]) and at not in part_columns(header)]
    if routes:
        return Routings(header, "a route in one cell", [[at] for at in routes])
    if texts[1:] and has_repeats(sample, 0) and has_repeats(sample, texts[1]):
        return Routings(header, "a line for each step", [[at] for at in texts[1:]])
    return None


def _share_pieces(cells: list[str]) -> bool:
    """Whether most cells are lists, and a piece comes both first and later."""
    lists = [re.split(r"\s*[-–,;|/]\s*", cell) for cell in cells]
    later = {piece for pieces in lists for piece in pieces[1:]}
    is_list = 2 * sum(len(pieces) > 1 for pieces in lists) > len(lists)
    return is_list and any(pieces[0] in later for pieces in lists)


_ARROW = r"-*>+|=+>|[→⇒➔➜»]"
ARROW = re.compile(rf"[^<\s]\s*(?:{_ARROW})\s*[^\s=]")
_SEPARATORS = [
    re.compile(f"({pattern})")
    for pattern in (
        rf"\s+(?:{_ARROW})\s+",
        _ARROW,
        *("\t", "\n", ";", ",", r"\|", r"\s[-–—]\s", "[-–—]", "/", r"\+", r"\s+"),
        rf"(?:{_ARROW}|[\s,;|–—-])+",
        r"(?<=\S)(?=\S)",
    )
]
_MOST_PIECES_OF_A_NAME = 8


class UnclearRoute(Exception):
    """`name` is the first piece that names no facility; None if the text has two readings."""

    def __init__(self, name: str | None) -> None:
        self.name = name


def route_text(line: Line, header: Line, column: int) -> str:
    """The route's cell, with the cells after it that have no heading of their own."""
    if any(header.cells[column + 1 :]) or len(line.cells) <= column + 1:
        return line.cell(column)
    return "\t".join(filter(None, line.cells[column:]))


def possible_names(text: str) -> Iterator[str]:
    for separator in _SEPARATORS[:-1]:
        yield from separator.split(text)[::2]


class RouteSplitter:
    def __init__(self, facilities: NameIndex) -> None:
        self.facilities = facilities
        names = facilities.names
        # Where no name holds a separator, each piece is a whole name.
        self._in_names = [any(map(separator.search, names)) for separator in _SEPARATORS]

    def is_route(self, text: str) -> bool:
        try:
            return bool(self(text))
        except UnclearRoute:
            return False

    def __call__(self, text: str) -> list[int]:
        """The facilities of a route, by the first separator that leaves only names."""
        facilities = self.facilities
        text = (
            text[1:-1]
            if text[:1] + text[-1:] in ("[]", "()") and facilities[text] is None
            else text
        )
        unknown = None
        for separator, in_names in zip(_SEPARATORS, self._in_names, strict=True):
            pieces = separator.split(text)
            if len(pieces) == 1 or (in_names and separator is _SEPARATORS[-1]):
                continue
            names = [piece for piece in pieces[::2] if piece.strip()]
            known = [index for name in names if (index := facilities[name]) is not None]
            route = self._joined(pieces) if in_names else known if len(known) == len(names) else []
            if route:
                return route
            if unknown is None and separator is not _SEPARATORS[-1]:
                unknown = next((name for name in names if facilities[name] is None), None)
        if (only := facilities[text]) is not None:
            return [only]
        raise UnclearRoute((unknown or text).strip())

    def _joined(self, pieces: list[str]) -> list[int] | None:
        """The one way to join neighbouring pieces, with their separators, into names."""
        count = len(pieces) // 2 + 1
        readings: list[list[list[int]]] = [[[]]]
        for end in range(1, count + 1):
            found = [] if pieces[2 * end - 2].strip() else list(readings[-1])
            for start in range(max(0, end - _MOST_PIECES_OF_A_NAME), end):
                if readings[start]:
                    index = self.facilities["".join(pieces[2 * start : 2 * end - 1])]
                    found += [[*route, index] for route in readings[start] if index is not None]
            readings.append([list(route) for route in dict.fromkeys(map(tuple, found))][:2])
        if readings[-1][1:]:
            raise UnclearRoute(None)
        return readings[-1][0] if readings[-1] else None
