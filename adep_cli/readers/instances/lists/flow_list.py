"""A list of flows, with a pair on each line: `from,to,flow`."""

from typing import NamedTuple

from adep_cli.errors import option
from adep_cli.files.headings import name_key, quoted, words
from adep_cli.files.numbers import Numbers, is_blank, is_number
from adep_cli.files.sheet import Line, Sheet
from adep_cli.readers import vocabulary
from adep_cli.readers.columns import (
    FLOWS,
    Fit,
    bare_words,
    choose,
    chosen_column,
    heading_of,
    length_fit,
    looks_numeric,
    numeric_columns,
)
from adep_cli.readers.instances.contents import (
    Contents,
    Facilities,
    Lengths,
    Notes,
    add_up,
    each_pair_once,
    has_total,
    unused_warning,
)
from adep_cli.readers.instances.lists.list_lines import ListLines
from adep_cli.readers.options import ReadOptions

_NOT_PLACES = vocabulary.MOMENT | vocabulary.DISTANCE | vocabulary.MONEY | {"valid", "effective"}
_STEPS = vocabulary.OPERATION | vocabulary.SEQUENCE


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

    def read(
        self, sheet: Sheet, lengths: Lengths, reading: ReadOptions, numbers: Numbers
    ) -> Contents:
        """Add up the lines of each pair, in both directions unless `flows` is `between`."""
        notes, facilities = Notes("a list of flows"), Facilities(lengths)
        origin, destination = (
            _end_column(sheet, self.header, columns, facilities, reading.name_column, notes)
            for columns in (self.origins, self.destinations)
        )
        flow = _flow_column(sheet, self, reading.flow_column, notes)
        columns = (origin, destination, flow)
        ends = " and ".join(repr(heading_of(self.header, at)) for at in (origin, destination))
        notes.taken.insert(0, f"pairs from {ends}")
        notes.skip_columns([h for at, h in enumerate(self.header.cells) if at not in columns])
        lines = ListLines(sheet, self.header, columns, facilities, numbers)
        lines.read(notes)
        notes.warnings += unused_warning(sheet, lengths, lines.origins, lines.destinations)
        chart = add_up(len(lengths.names), lines.origins, lines.destinations, lines.flows)
        chart, directed = each_pair_once(sheet, chart, reading.flows)
        return Contents(lengths.values, chart, lengths.names, notes, directed)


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
    if any(length_fit(cell) >= Fit.SECOND for line in above for cell in line.cells):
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
    # In `Nombre de trajets` and `Trips a day`, the short word means something else.
    clear = [at for at, some in found.items() if some <= meaning or some & meaning - {"de", "a"}]
    places = [at for at in clear or found if not found[at] & _STEPS]
    return places or clear or list(found)


def _end_column(
    sheet: Sheet,
    header: Line,
    columns: list[int],
    facilities: Facilities,
    chosen: str | None,
    notes: Notes,
) -> int:
    if chosen and columns[1:]:
        wanted = set(words(chosen)) - vocabulary.FROM - vocabulary.TO
        rest = {at: {*words(header.cells[at])} - vocabulary.FROM - vocabulary.TO for at in columns}
        if len(found := [at for at in columns if rest[at] == wanted]) == 1:
            notes.used_name_column = True
            return found[0]
    notes.used_name_column |= bool(chosen) and chosen_column(header, chosen or "") in columns
    sample = sheet.sample(header)
    shares = {at: facilities.share(sample, at) for at in columns}
    best = [at for at in columns if shares[at] == max(shares.values())]
    best = [at for at in best if len(words(header.cell(at))) == 1] or best
    if best[1:] and shares[best[0]]:
        raise sheet.error(
            f"cannot tell which of {quoted([header.cells[at] for at in best])} holds the "
            f"facilities. Choose the column with {option('name_column')}.",
            header.number,
        )
    return best[0]


def _flow_column(sheet: Sheet, where: FlowList, chosen: str | None, notes: Notes) -> int | None:
    header = where.header
    ends = where.origins + where.destinations
    candidates = numeric_columns(header, sheet.sample(header), FLOWS, ends)
    if name_key(chosen) == "none" if chosen else not candidates:
        notes.taken.append("each line counted as one trip")
        others = [heading for at, heading in enumerate(header.cells) if heading and at not in ends]
        if others and not chosen:
            text = f"no flows are found in {quoted(others)}, so each line counts as one trip."
            notes.warnings.append(sheet.message(text))
        return None
    pairs = [tuple(map(line.cell, ends)) for line in sheet.sample(header)]
    for at, fit in candidates.items():
        # In a log, which has the same pairs again and again, `Nurse` is a person and no count.
        is_one = fit == Fit.UNKNOWN and header.cells[at].isalpha() and header.cells[at][-1] != "s"
        if is_one and len(pairs) > 3 * len(set(pairs)):
            candidates[at] = Fit.OTHER
    column, guessed = choose(sheet, header, FLOWS, candidates, chosen)
    notes.taken.append(f"flows from {heading_of(header, column)!r}")
    if guessed and header.cell(column):
        text = f"the column {header.cell(column)!r} is taken as the flows."
        notes.warnings.append(sheet.message(text))
    if set(words(header.cell(column + 1)) or [""]) <= vocabulary.UNIT:
        units = {name_key(line.cell(column + 1)) for line in sheet.sample(header)} - {""}
        if len(units) > 1:
            text = (
                f"the flows are in several units ({quoted(sorted(units))}), and are added as such."
            )
            notes.warnings.append(sheet.message(text))
    return column
