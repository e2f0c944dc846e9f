"""Guesses the form of a sheet, its header, and the columns that may name the facilities."""

from typing import Literal, NamedTuple

from adep_cli.files.headings import name_key, words
from adep_cli.files.numbers import is_blank, is_number
from adep_cli.files.sheet import Line, Sheet, SheetPart
from adep_cli.problem.instance import MOST_FACILITIES
from adep_cli.readers import vocabulary
from adep_cli.readers.columns import (
    Fit,
    bare_words,
    has_total,
    length_fit,
    looks_numeric,
    says_length,
    stands_for_number,
)
from adep_cli.readers.instances.classic import first_number_lines, starts_classic
from adep_cli.readers.instances.find_routings import (
    Routings,
    find_routings,
    guess_routings,
    part_columns,
)
from adep_cli.readers.instances.graphs import is_graph_file
from adep_cli.readers.instances.json_file import is_json
from adep_cli.readers.sources import Sources

_NOT_PLACES = vocabulary.MOMENT | vocabulary.DISTANCE | vocabulary.MONEY | {"valid", "effective"}
_STEPS = vocabulary.OPERATION | vocabulary.SEQUENCE


class Chart(NamedTuple):
    """A chart's header, and the column that names its lines."""

    header: Line
    names: int

    def names_in(self, line: Line) -> list[str]:
        return [line.cell(self.names)]


class FlowList(NamedTuple):
    """A list's header, and the columns that may hold the two ends of a flow.

    `is_certain` says that its headings show it to be a list of flows.
    """

    header: Line
    origins: list[int]
    destinations: list[int]
    is_certain: bool = False

    def names_in(self, line: Line) -> list[str]:
        ends = [line.cell(at) for at in self.origins + self.destinations]
        return ends if all(ends) else [end for end in ends if not has_total(end)]


Table = Chart | FlowList | Routings
Form = Table | Literal["numbers", "JSON"]


def clear_form(sheet: Sheet, sources: Sources) -> Form | None:
    """The form that the user's columns give to a sheet, or that it plainly has."""
    if is_json(sheet):
        return "JSON"
    if named := _by_named_columns(sheet, sources):
        return named
    if is_graph_file(sheet) or starts_classic(sheet):
        return "numbers"
    if found := find_headed_list(sheet):
        above = find_chart(SheetPart(sheet, last=found.header.number - 1))
        is_whole = above and any(length_fit(cell) >= Fit.FIRST for cell in above.header.cells)
        return above if is_whole else found
    chart, routings = find_chart(sheet), find_routings(sheet, sources)
    if routings and not routings.header.filled and (found := find_bare_list(sheet)):
        return found
    if routings and not (chart and _is_rather_a_chart(sheet, chart, routings)):
        return routings
    return find_bare_list(sheet) or (None if chart and find_pairs(sheet) else chart)


def possible_form(sheet: Sheet) -> Form | None:
    """The form of a sheet that has no clear one."""
    if found := find_pivot(sheet) or find_pairs(sheet):
        return found
    routings = guess_routings(sheet)
    is_networkx = any(line.rstrip().endswith("}") for line in sheet.first_text_lines()[:5])
    if routings and routings.shape == "a route in one cell":  # `5,1,4` looks like three numbers
        return routings
    return "numbers" if is_networkx or first_number_lines(sheet) else routings


def _by_named_columns(sheet: Sheet, sources: Sources) -> FlowList | Routings | None:
    found: FlowList | Routings | None = None
    if sources.headings.keys() & {"part", "step", "machine"}:
        found = find_routings(sheet, sources)
    for header in sheet.head[:30] if sources.headings.keys() & {"from", "to"} else ():
        origin, destination = (sources.find(role, header) for role in ("from", "to"))
        origins = _end_columns(header, vocabulary.FROM, []) if origin is None else [origin]
        ends = (
            _end_columns(header, vocabulary.TO, origins) if destination is None else [destination]
        )
        is_title = any(
            2 * len(header.filled) <= len(one.filled) for one in sheet.sample(header)[:1]
        )
        if (origin, destination) != (None, None) and origins and ends and not is_title:
            found = FlowList(header, origins, ends, is_certain=True)
            break
    if found and all(heading.isdigit() for heading in sources.headings.values()):
        number, cells, _ = found.header
        if any(map(is_number, cells)):  # columns are named by number, and this is no header
            return found._replace(header=Line(number - 1, [""] * len(cells)))
    return found


def _is_rather_a_chart(sheet: Sheet, chart: Chart, routings: Routings) -> bool:
    """A chart's machines may be called `Op 10` and `Op 20`, and a route may look like a header."""
    if chart.header.number <= routings.header.number:
        first_steps = [line.cell(routings.choices[0][0]) for line in sheet.sample(chart.header)]
        has_diagonal = not all(cell.strip("0-x") for cell in first_steps)
        return has_diagonal or chart.names not in part_columns(chart.header)
    cells = [line.cell(at) for line in sheet.sample(chart.header) for at in routings.choices[0]]
    return not part_columns(routings.header) and all(map(is_number, filter(None, cells)))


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
            name_key(below[0].cells[0]) == keys[0] or says_length(header.cells[0])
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
            # In a list or routings, a line has names and a number too.
            has_wider = any(len(line.filled) >= len(header.filled) for line in sheet.head[:at])
            is_line = 2 * len(shared) < len(header.filled) and any(
                map(is_number, set(keys) - shared)
            )
            if not (has_wider and is_line) and not _are_names(
                below, [at for at, key in enumerate(keys) if key in shared], column
            ):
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
        has_size = any(map(says_length, header.cells))
        if is_block and header.cells[column + 2 :] and not has_size:
            return Chart(header, column)
    return None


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


def find_headed_list(sheet: Sheet) -> FlowList | None:
    """A list with headings such as `From` and `To`."""
    for at, line in enumerate(sheet.head[:30]):
        if line.comment or not 2 <= len(line.filled) <= 60:
            continue
        below = sheet.head[at + 1 :]
        origins = _end_columns(line, vocabulary.FROM, [])
        destinations = _end_columns(line, vocabulary.TO, origins)
        if not (origins and destinations and below):
            continue
        # A chart's corner may say `From`, and its first machine may be `A`.
        later = {column: set(map(name_key, line.cells[column + 1 :])) - {""} for column in origins}
        own = [other for other in below if other.cells != line.cells]
        is_shared = any(name_key(other.cell(c)) in later[c] for other in own for c in origins)
        cells = [cell for other in own if not is_blank(cell := other.cell(destinations[0]))]
        names = [cell for cell in cells if not looks_numeric(cell) and name_key(cell) != "x"]
        if is_shared and len(names) <= 1:
            continue
        # Or two of its machines may be called `From oven` and `To pack`.
        ends = {name_key(line.cells[columns[0]]) for columns in (origins, destinations)}
        if any(ends <= {name_key(other.cell(column)) for other in own} for column in range(8)):
            continue
        # Over a chart, `From` and `To` may label its sides; a title may have both words.
        pairs = sum(all(map(other.cell, (origins[0], destinations[0]))) for other in below)
        is_label = len(line.filled) == 2 and len(below[0].filled) > 2
        if (pairs or line.filled[2:]) and not is_label:
            return FlowList(line, origins, destinations, is_certain=True)
    return None


def find_bare_list(sheet: Sheet) -> FlowList | None:
    """A list by its lines of two names and a number, whatever its headings."""
    triples = [line for line in sheet.head if _is_triple(line)]
    if not triples or 2 * len(triples) < len(sheet.head):
        return None
    above = [line for line in sheet.head if line.number < triples[0].number]
    if any(says_length(cell) for line in above for cell in line.cells):
        return None
    is_headed = above and len(above[-1].filled) == 3 and sheet.separator != " "
    return FlowList(above[-1] if is_headed else Line(triples[0].number - 1, [""] * 3), [0], [1])


def find_pairs(sheet: Sheet) -> FlowList | None:
    """A list with two names on each line, and no flows."""
    first, *rest = sheet.head or [Line(0, [])]
    if any(len(line.filled) != 2 or not all(line.cells[:2]) for line in (first, *rest)):
        return None
    is_headed = all(
        bare_words(cell) & (vocabulary.VERTEX | vocabulary.NAME) for cell in first.filled
    )
    if not rest or any(looks_numeric(line.cells[1]) for line in rest):
        return None
    return FlowList(first if is_headed else Line(first.number - 1, [""] * 2), [0], [1])


def _is_triple(line: Line) -> bool:
    kinds = [is_number(cell) for cell in line.cells[:4] if cell]
    return kinds == [False, False, True] and all(line.cells[:3]) and not any(line.cells[3:])


def _end_columns(header: Line, meaning: frozenset[str], skip: list[int]) -> list[int]:
    """`From machine` is preferred to `From op`, and `Valid from` is no place at all."""
    found = {at: set(words(cell)) for at, cell in enumerate(header.cells) if at not in skip}
    found = {at: some for at, some in found.items() if some & meaning and not some & _NOT_PLACES}
    # In `Nombre de trajets` and `Trips a day`, the short word has another meaning.
    clear = [at for at, some in found.items() if some <= meaning or some & meaning - {"de", "a"}]
    places = [at for at in clear or found if not found[at] & _STEPS]
    return places or clear or list(found)
