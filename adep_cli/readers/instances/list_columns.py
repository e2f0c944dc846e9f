"""Gives each role of a list of flows, or of routings, its column. Their readers guess none."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from adep_cli.files.headings import name_key, quoted, words
from adep_cli.files.numbers import Numbers
from adep_cli.files.sheet import Line, Sheet
from adep_cli.files.workbook import sheet_names
from adep_cli.readers import vocabulary
from adep_cli.readers.columns import (
    FLOWS,
    RECORDS,
    VOLUMES,
    Fit,
    Role,
    are_codes,
    are_serial,
    bare_words,
    choose,
    headed,
    heading_of,
    headings_of,
    how_to_choose,
    numeric_columns,
    typed_heading,
)
from adep_cli.readers.instances.candidates import FlowList
from adep_cli.readers.instances.contents import Lengths, Notes
from adep_cli.readers.instances.find_routings import (
    RouteSplitter,
    Routings,
    all_numbers,
    counts_within,
    date_key,
    machine_columns,
    part_columns,
    route_text,
    step_columns,
    step_key,
)
from adep_cli.readers.options import FLOW_ROLES, column_option
from adep_cli.readers.sources import Sources

_PART, _STEP, _MACHINE, _FROM, _TO = (
    Role(name, what, lambda heading: Fit.UNKNOWN)
    for name, what in {
        "part": "the parts",
        "step": "the steps",
        "machine": "the facilities",
        "from": "the origins",
        "to": "the destinations",
    }.items()
)
_GROUPS_OF_PARTS = {"customer", "family", "component", "model", "group", "type"}
_COUNTABLE = _GROUPS_OF_PARTS | {"order", "job", "patient", "case", "lot", "batch"}
_STEP_WORDS = vocabulary.SEQUENCE | vocabulary.OPERATION


class ListColumns(NamedTuple):
    origin: int
    destination: int
    flow: int | None
    lot: int | None


class PartColumn(NamedTuple):
    """A column with a number for each part. On a sheet of parts, `part` has their names."""

    sheet: Sheet
    header: Line
    column: int
    part: int | None = None


class RoutingColumns(NamedTuple):
    """`parts` are the columns that may tell the routes apart."""

    facilities: list[int]
    parts: list[int]
    step: int | None
    is_dated: bool
    volume: PartColumn | None
    lot: PartColumn | None


class Chooser:
    """The named column of each role, or else the one that the rule gives."""

    def __init__(
        self, sheet: Sheet, header: Line, lengths: Lengths, sources: Sources, notes: Notes
    ) -> None:
        self.sheet, self.header, self.lengths = sheet, header, lengths
        self.sources, self.notes = sources, notes
        self.sample = [line for line in sheet.sample(header) if line.filled[1:]]
        self.given = sources.given_columns(header, FLOW_ROLES)

    def list_columns(self, where: FlowList) -> ListColumns:
        origin, destination = self.ends(where)
        self.notes.taken.append(f"pairs from {self._of(origin)} and {self._of(destination)}")
        columns = ListColumns(origin, destination, self._flow(where), self._named("lot"))
        if columns.lot is not None:
            self.notes.taken.append(f"divided by the lot sizes in {self._of(columns.lot)}")
        self._skip_others(columns)
        return columns

    def ends(self, where: FlowList) -> tuple[int, int]:
        return self._end(_FROM, where.origins), self._end(_TO, where.destinations)

    def routing_columns(self, where: Routings, others: Sequence[Sheet]) -> RoutingColumns:
        """`others` are sheets that may list the parts."""
        facilities = self._facilities(where)
        ends = dict.fromkeys(map(self._of, facilities[:1] + facilities[-1:]))
        self.notes.taken.append(f"facilities from {' to '.join(ends)}")
        part, step, is_dated = self._named("part"), None, False
        parts = [at for at in part_columns(self.header) if at not in [*facilities, *self.given]]
        parts, by_lines = parts if part is None else [part], where.shape == "a line for each step"
        steps: list[int] = []
        doubtful = self._doubtful_parts(parts, facilities, by_lines)
        if by_lines:
            self.sample = [line for line in self.sample if line.cell(facilities[0])]
            steps = self._steps(parts, facilities[0])
            parts = [at for at in parts if at not in steps]
            main = [at for at in parts if _GROUPS_OF_PARTS.isdisjoint(words(self.header.cell(at)))]
            parts, steps = (main or parts, steps) if parts else self._by_cells(facilities[0], steps)
            step = next(iter(steps), None)
            is_dated = step is not None and all(date_key(line.cell(step)) for line in self.sample)
        used = [*facilities, *parts, *steps]
        lot = self._part_column("lot", others)
        volume = self._part_column("flow", others) or self._volume(used, doubtful, others)
        for what, found in (("volumes", volume), ("lot sizes", lot)):
            if found:
                there = "" if found.part is None else f" in {found.sheet.name}"
                self.notes.taken.append(f"{what} from {heading_of(*found[1:3])!r}{there}")
                used += [found.column] * (found.part is None)
        if by_lines and part is None:
            self._doubt_parts(parts, step, used, is_headed=bool(set(main) - {*doubtful}))
        if by_lines and self._named("step") is None and not self.sources.is_off("step"):
            self._doubt_steps(parts, step, used)
        self._skip_others(used)
        return RoutingColumns(facilities, parts, step, is_dated, volume, lot)

    def _named(self, role: str, needed: bool = True) -> int | None:
        return self.sources.take(role, self.sheet, self.header, needed)

    def _of(self, column: int) -> str:
        return repr(heading_of(self.header, column))

    def _skip_others(self, used: Sequence[int | None]) -> None:
        self.notes.skip_columns([h for at, h in enumerate(self.header.cells) if at not in used])

    def _refuse_several(self, role: Role, columns: list[int]) -> None:
        if columns[1:]:
            fits = dict.fromkeys(columns, Fit.UNKNOWN)
            choose(self.sheet, self.header, role, fits, self.notes.warnings)

    def _end(self, role: Role, columns: list[int]) -> int:
        if (named := self._named(role.name)) is not None:
            return named
        ends, cells = vocabulary.FROM | vocabulary.TO, self.header.cells
        name = self._named("name", needed=False)
        wanted = set(words(self.sources.headings.get("name", ""))) - ends
        # `name=Machine` means `From machine` and `To machine`.
        alike = [at for at in columns if wanted and set(words(cells[at])) - ends == wanted]
        if len(found := alike or [at for at in columns if at == name]) == 1:
            self.sources.roles.add("name")
            return found[0]
        alone = [at for at in columns if len(words(cells[at])) == 1]
        return self._with_most_names(role, columns, alone, alone)

    def _with_most_names(
        self, role: Role, columns: list[int], likely: list[int], own: list[int]
    ) -> int:
        """Of several, a `likely` one. Its rivals name other facilities on the same lines."""
        sample, index = self.sheet.sample(self.header), self.lengths.index
        shares = {at: self.lengths.share(sample, at) for at in columns}
        best = [at for at in columns if shares[at] == max(shares.values())]
        best = [at for at in best if at in likely] or best
        found = {at: [index[line.cell(at)] for line in sample] for at in columns}
        first = found[best[0]]
        fits = {
            at: Fit.UNKNOWN
            for at in columns
            if shares[at] > 1 / 2
            and any(a != b and None not in (a, b) for a, b in zip(first, found[at], strict=True))
        }
        for at in (at for at in best if at == best[0] or found[at] != first):
            fits[at] = Fit.OWN if at in own else Fit.LIKELY
        if not shares[best[0]] and best[0] not in likely:
            cause = f"no column has the names that {self.lengths.source} lists. Check them."
            raise self.sheet.error(f"{cause} {how_to_choose(role, self.header, [])}")
        return choose(self.sheet, self.header, role, fits, self.notes.warnings)

    def _flow(self, where: FlowList) -> int | None:
        sheet, header, notes = self.sheet, self.header, self.notes
        ends = where.origins + where.destinations
        candidates = numeric_columns(header, self.sample, FLOWS, ends + self.given)
        column = self._named("flow")
        if self.sources.is_off("flow") or (column is None and not candidates):
            notes.taken.append("each line counted as one trip")
            others = [
                at for at, cell in enumerate(header.cells) if cell and at not in ends + self.given
            ]
            if others and not self.sources.is_off("flow"):
                text = (
                    f"no flows are found in {headings_of(header, others)}, so each line counts as"
                )
                notes.warnings.doubt(sheet, f"{text} one trip. {how_to_choose(FLOWS, header, [])}")
            return None
        if column is None:
            column = choose(sheet, header, FLOWS, candidates, notes.warnings)
            self._doubt_log(column, candidates, ends)
        notes.taken.append(f"flows from {self._of(column)}")
        if set(words(header.cell(column + 1)) or [""]) <= vocabulary.UNIT:
            units = sorted({name_key(line.cell(column + 1)) for line in self.sample} - {""})
            if units[1:]:
                text = f"the flows are in several units ({quoted(units)}), and are added as such."
                notes.warnings.doubt(sheet, text)
        return column

    def _doubt_log(self, column: int, candidates: Mapping[int, Fit], ends: list[int]) -> None:
        """In a log, each line is one trip: its pairs repeat, or its numbers identify the lines."""
        pairs = [pair for line in self.sample if all(pair := tuple(map(line.cell, ends)))]
        cells = [line.cell(column) for line in self.sample]
        is_log = len(set(pairs)) < len(pairs)
        if candidates[column] == Fit.OTHER and (is_log or are_codes(cells)):
            advice = how_to_choose(FLOWS, self.header, [column])
            cause = f"{self._of(column)} may hold the flows, or each line may be one trip."
            raise self.sheet.error(f"{cause} {advice}", self.header.number)
        if is_log and candidates == {column: Fit.UNKNOWN} and self.header.cell(column):
            text = f"{self._of(column)} is taken as the flows, though each line may be one trip."
            self.notes.warnings.doubt(
                self.sheet, f"{text} {how_to_choose(FLOWS, self.header, [column])}"
            )

    def _facilities(self, where: Routings) -> list[int]:
        """The columns that name most of the facilities in the table of lengths."""
        header, index, sample = self.header, self.lengths.index, self.sheet.sample(self.header)
        for named in (self._named("machine"), self._named("name", needed=False)):
            if picked := [columns for columns in where.choices if named in columns]:
                return picked[0]
        choices = {columns[0]: columns for columns in where.choices}
        if where.shape != "a route in one cell":
            likely = (
                [*choices] if where.shape == "a column for each step" else machine_columns(header)
            )
            own = headed(header, vocabulary.FACILITY, vocabulary.LINKS)
            return choices[self._with_most_names(_MACHINE, [*choices], likely, own)]
        split = RouteSplitter(index)
        counts = {
            at: sum(split.is_route(route_text(line, header, at)) for line in sample)
            for at in choices
        }
        best = [at for at in choices if counts[at] == max(counts.values())]
        self._refuse_several(_MACHINE, best if counts[best[0]] else [])
        return best[:1]

    def _doubtful_parts(self, parts: list[int], facilities: list[int], by_lines: bool) -> list[int]:
        """Numbers under `Order no` may have another role, if the parts can do without them."""
        free = set(range(len(self.header.cells))) - {*facilities, *self.given}
        numeric = {at for at in free if all_numbers(self.sample, at)}
        if by_lines and free == numeric:
            return []
        return [
            at
            for at in parts
            if at in numeric
            and _COUNTABLE.intersection(words(self.header.cell(at)))
            and not are_serial([line.cell(at) for line in self.sample])
        ]

    def _steps(self, parts: list[int], facility: int) -> list[int]:
        if (named := self._named("step")) is not None or self.sources.is_off("step"):
            return [] if named is None else [named]
        found = step_columns(self.header, self.sample, parts)
        steps = [at for at in found if at not in (facility, *self.given)]
        parts = [at for at in parts if at not in steps]
        self._refuse_several(
            _STEP, steps if len({self._order(parts, at) for at in steps}) > 1 else []
        )
        return (
            steps
            or [
                at
                for at, heading in enumerate(self.header.cells)
                if not vocabulary.MOMENT.isdisjoint(words(heading))
                and all(date_key(line.cell(at)) for line in self.sample)
            ][:1]
        )

    def _by_cells(self, facility: int, steps: list[int]) -> tuple[list[int], list[int]]:
        """With no heading such as `Part`: the columns within which the steps count 1, 2, 3; else
        those to the left. Texts are likelier parts than numbers are."""
        others = [
            at
            for at in range(len(self.header.cells[:40]))
            if at not in (facility, *steps, *self.given)
        ]
        others.sort(key=lambda at: all_numbers(self.sample, at))
        for part in others if not self.sources.is_off("step") else ():
            for step in (at for at in steps or others if counts_within(self.sample, part, at)):
                return [part], [step]
        left = [at for at in others if at < facility]
        return [at for at in left if not all_numbers(self.sample, at)] or left[:1], steps

    def _doubt_steps(self, parts: list[int], step: int | None, used: list[int]) -> None:
        """Name the columns that could number the steps too, and would give another order."""
        header, routes = self.header, self._routes(parts)
        step_words = headed(header, _STEP_WORDS, vocabulary.IDENTIFIER)
        fits = numeric_columns(header, self.sample, VOLUMES, used + self.given)
        for at in set(range(len(header.cells))).difference(fits, used, self.given):
            if step is None and all(step_key(line.cell(at), Numbers()) for line in self.sample):
                fits[at] = Fit.OTHER  # Op 10
        rivals = [
            at
            for at in fits
            if self._tells_apart(routes, at) and self._order(parts, at) != self._order(parts, step)
        ]
        if step in step_words:
            counting = [at for at in rivals if parts and counts_within(self.sample, parts[0], at)]
            rivals = [at for at in rivals if at in step_words + counting]
        if not rivals:
            return
        whole = [at for at in rivals if all(line.cell(at).isdigit() for line in self.sample)]
        likely = [
            at
            for at in whole
            if fits[at] == Fit.UNKNOWN or bare_words(header.cells[at]) & vocabulary.IDENTIFIER
        ]
        text = f"{headings_of(header, rivals)} may give the order of the steps"
        kept = "none" if step is None else typed_heading(header, step)
        advice = (
            f"Name its column, as in {column_option('step', typed_heading(header, rivals[0]))}; "
            f"{column_option('step', kept)} keeps the order of "
            f"{'the file' if step is None else self._of(step)}."
        )
        if step is None and likely:
            raise self.sheet.error(f"{text}. {advice}", header.number)
        self.notes.warnings.doubt(self.sheet, f"{text}, but is not used. {advice}")

    def _doubt_parts(
        self, parts: list[int], step: int | None, used: list[int], is_headed: bool
    ) -> None:
        """Name the columns that would divide the lines into other routes."""
        unused = [at for at in range(len(self.header.cells)) if at not in used + self.given]
        divisions = {at: self._routes([at]) for at in parts + unused * (not is_headed)}
        possible = [
            at
            for at, routes in divisions.items()
            if len(set(routes)) < len(routes) and (step is None or self._tells_apart(routes, step))
        ]
        found = {divisions[at] for at in possible}
        is_number = not is_headed and all(all_numbers(self.sample, at) for at in parts)
        possible += [
            at for at in used if is_number and at not in possible and self._routes([at]) in found
        ]
        is_unclear = len(found) > 1 or (is_number and possible[1:])
        if is_unclear or (possible and not any(divisions[at] in found for at in parts)):
            taken = headings_of(self.header, parts) or "no column"
            rivals = headings_of(self.header, possible)
            text = f"the parts are taken from {taken}, but each of {rivals}"
            advice = how_to_choose(_PART, self.header, possible)
            self.notes.warnings.doubt(self.sheet, f"{text} may tell them apart. {advice}")

    def _routes(self, parts: list[int]) -> tuple[int, ...]:
        """A number for the part of each of the first lines. A blank belongs to the part above."""
        cells = [[name_key(line.cell(at)) for at in parts] for line in self.sample]
        for at in range(1, len(cells)):
            cells[at] = [own or above for own, above in zip(cells[at], cells[at - 1], strict=True)]
        numbers: dict[tuple[str, ...], int] = {}
        return tuple(numbers.setdefault(tuple(key), len(numbers)) for key in cells)

    def _tells_apart(self, routes: tuple[int, ...], column: int) -> bool:
        """Whether no cell of the column comes twice in one route."""
        cells = (line.cell(column) for line in self.sample)
        return len(set(zip(routes, cells, strict=True))) == len(routes)

    def _order(self, parts: list[int], column: int | None) -> tuple[int, ...]:
        """The first lines, sorted by part and then by a column."""
        cells = ["" if column is None else line.cell(column) for line in self.sample]
        keys = [date_key(cell) or step_key(cell, Numbers()) or ("", 0, "") for cell in cells]
        routes = self._routes(parts)
        return tuple(sorted(range(len(keys)), key=lambda at: (routes[at], keys[at][1:])))

    def _part_column(self, role: str, others: Sequence[Sheet]) -> PartColumn | None:
        """The column that the user named: in the routings, or else on a sheet of parts."""
        if self.sources.find(role, self.header) is None and role in self.sources.headings:
            lists = [
                one
                for one in self._lists_of_parts(others)
                if self.sources.find(role, one[1]) is not None
            ]
            for sheet, header, part in self._only(lists):
                return PartColumn(sheet, header, self.sources.take(role, sheet, header) or 0, part)
        column = self._named(role)
        return None if column is None else PartColumn(self.sheet, self.header, column)

    def _volume(
        self, used: list[int], doubtful: list[int], others: Sequence[Sheet]
    ) -> PartColumn | None:
        sheet, header, warnings = self.sheet, self.header, self.notes.warnings
        fits = numeric_columns(header, self.sample, VOLUMES, used + self.given)
        if self.sources.is_off("flow"):
            fits = {}
        elif max(fits.values(), default=0) < Fit.SECOND:
            theirs = {
                other: numeric_columns(
                    top,
                    other.sample(top),
                    VOLUMES,
                    [part, *self.sources.given_columns(top, FLOW_ROLES)],
                )
                for other, top, part in self._lists_of_parts(others)
            }
            lists = [one for one in self._lists_of_parts(others) if any(theirs[one[0]].values())]
            for other, top, part in self._only(lists):
                return PartColumn(
                    other, top, choose(other, top, VOLUMES, theirs[other], warnings), part
                )
        # Beside times, prices and identifiers, the likeliest volume is 1.
        if any(fit or not bare_words(header.cells[at]) & RECORDS for at, fit in fits.items()):
            is_clear = len(fits) == 1 and max(fits.values()) >= Fit.SECOND
            fits |= dict.fromkeys([] if is_clear else doubtful, Fit.OTHER)
            return PartColumn(sheet, header, choose(sheet, header, VOLUMES, fits, warnings))
        self.notes.taken.append("each part counted once")
        if fits := fits | dict.fromkeys(doubtful * (not self.sources.is_off("flow")), Fit.OTHER):
            text = (
                f"each part counts once, and {headings_of(header, fits)} is not taken as volumes."
            )
            warnings.doubt(sheet, f"{text} {how_to_choose(VOLUMES, header, list(fits))}")
        return None

    def _lists_of_parts(self, others: Sequence[Sheet]) -> list[tuple[Sheet, Line, int]]:
        """Each sheet that has a column of parts, with its header and that column."""
        found = []
        for other in others:
            for header in (line for line in other.head[:10] if line.filled[1:]):
                named = self.sources.find("part", header)
                if parts := part_columns(header) if named is None else [named]:
                    found.append((other, header, parts[0]))
                    break
        return found

    def _only(self, lists: list[tuple[Sheet, Line, int]]) -> list[tuple[Sheet, Line, int]]:
        if lists[1:]:
            raise self.sheet.error(
                f"the volumes may be on any of {sheet_names([one[0] for one in lists])}. "
                f"Choose their column with {column_option('flow')}, or hide the other sheets."
            )
        return lists
