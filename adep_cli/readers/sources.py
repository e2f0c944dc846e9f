"""The files that a problem is read from, and which of the user's options they have matched."""

import copy
import os
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

from adep_cli.catalogue.places import OPTIONS_FILE
from adep_cli.errors import AdepError, option, warn
from adep_cli.files.headings import code_key, name_key, quoted
from adep_cli.files.numbers import is_number
from adep_cli.files.sheet import Line, Sheet, SheetPart
from adep_cli.files.workbook import named_sheet, open_sheets, sheet_names, split_source
from adep_cli.readers.columns import chosen_column
from adep_cli.readers.options import (
    OWN_KEYWORDS,
    InstanceOptions,
    ReadOptions,
    column_option,
    with_options_file,
)


class Sources:
    """One of these serves all files of a command, so `check` can refuse what matched in none."""

    def __init__(self, options: ReadOptions) -> None:
        self.options = InstanceOptions.from_keywords(vars(options))
        self.headings = options.headings()
        self.workbook: list[Sheet] = []  # the plant's, whose sheets the options may name
        self.row_names: dict[str, int] = {}  # `North` is the same row in each layout
        self.replaced: set[str] = set()
        self.roles: set[str] = set()
        self._values: set[tuple[str, str]] = set()
        self._plants: list[Sources] = []
        self._seen: dict[str, list[str]] = {}

    def for_plant(self, path: Path) -> tuple[Path, "Sources"]:
        """The file of flows, and the sources with the options of its folder under the user's."""
        if path.name != OPTIONS_FILE:
            return path, self
        other = copy.copy(self)  # what it matches counts here too
        path, other.options = with_options_file(path, self.options)
        other.headings, other._plants = other.options.headings(), []
        self._plants.append(other)
        return path, other

    def open(self, path: Path) -> list[Sheet]:
        sheets = open_sheets(path, self.options.encoding)
        return [self._filtered(sheet) for sheet in sheets] if self.options.where else sheets

    def named(self, source: str) -> list[Sheet]:
        """The sheets that a user's text stands for: one of the plant's, a file, or FILE:SHEET."""
        if sheet := named_sheet(self.workbook, source):
            return [sheet]
        file, title = split_source(source)
        if not os.path.exists(path := os.path.expanduser(file)) or os.path.isdir(path):
            return []
        sheets = self.open(Path(path))
        if title is None:
            return sheets
        if sheet := named_sheet(sheets, title):
            return [sheet]
        raise AdepError(
            f"{file}: no visible sheet with content is called {title!r}. "
            f"Its sheets are {sheet_names(sheets)}."
        )

    def one_sheet(self, source: str, what: str) -> Sheet | None:
        """None if `source` names no file and no sheet. Of several, take that called `what`."""
        sheets = self.named(source)
        if not sheets[1:] or [sheet.title for sheet in sheets[1:]] == ["Totals"]:  # from `output`
            return next(iter(sheets), None)
        if sheet := named_sheet(sheets, what):
            return sheet
        raise AdepError(
            f"{source}: the {what} may be on any of the sheets {sheet_names(sheets)}. "
            f"Name one, as in {source}:{sheets[-1].title}."
        )

    def missing(self, source: str, remedy: str) -> AdepError:
        sheets = f", and the workbook has only the sheets {sheet_names(self.workbook)}"
        return AdepError(f"there is no file {source!r}{sheets * bool(self.workbook)}. {remedy}")

    def is_off(self, role: str) -> bool:
        """Whether the user gave a role the heading `none`."""
        if is_off := name_key(self.headings.get(role, "")) == "none":
            self.roles.add(role)
        return is_off

    def find(self, role: str, header: Line) -> int | None:
        """The column that the user gave to a role, if this line has its heading."""
        heading = self.headings.get(role)
        return None if not heading or self.is_off(role) else chosen_column(header, heading)

    def take(self, role: str, sheet: Sheet, header: Line, needed: bool = True) -> int | None:
        """`find`, in a table that is read. `needed` says that no other table has this role."""
        self._seen.setdefault(sheet.name, header.filled)
        if (column := self.find(role, header)) is not None:
            self.roles.add(role)
        elif needed and role in self.headings and not self.is_off(role):
            raise sheet.error(
                f"no single column is headed {self.headings[role]!r}. Give {column_option(role)} "
                f"one of {quoted(header.filled, 30)}, or a column's number.",
                header.number,
            )
        return column

    def given_columns(self, header: Line, roles: Collection[str]) -> list[int]:
        """The columns that the user gave to these roles or to `where`: they are no rivals."""
        found = [self.find(role, header) for role in roles]
        found += [_headed(header, heading) for heading, _ in self.options.pairs("where")]
        return [column for column in found if column is not None]

    def check(self) -> None:
        """Refuse the options that nothing has matched."""
        for plant in self._plants:
            plant.check()
        tables = "; ".join(f"{name} has {quoted(cells, 30)}" for name, cells in self._seen.items())
        tables = f" {tables}." if tables else " No table with headings was read."
        for role, heading in self.headings.items():
            if role in self.roles or self.is_off(role):
                continue
            text = f"matches no column of a table that has this role.{tables}"
            # Scripts give one of these for a plant and for classic files beside it.
            if getattr(self.options, OWN_KEYWORDS.get(role, ""), None):
                if role == "name" and self._seen:
                    raise AdepError(f"{column_option(role, heading)} {text}")
                warn(f"{column_option(role, heading)} has no effect: it {text}")
            else:
                raise AdepError(f"{option('column', f'{role}={heading}')} {text}")
        for heading, value in self.options.pairs("where"):
            if (heading, value) not in self._values:
                raise AdepError(f"{option('where', f'{heading}={value}')} matches no line.{tables}")
        for old, new in self.options.pairs("replace"):
            if old not in self.replaced:
                raise AdepError(
                    f"{option('replace', f'{old}={new}')} matches no name in the flows."
                )

    def _filtered(self, sheet: Sheet) -> Sheet:
        pairs = self.options.pairs("where")
        found = {
            line.number: [
                (at, pair) for pair in pairs if (at := _headed(line, pair[0])) is not None
            ]
            for line in sheet.head[:30]
            if line.filled[1:]
        }
        header = max(
            sheet.head[:30], key=lambda line: len(found.get(line.number, ())), default=None
        )
        if not header or not found.get(header.number):
            return sheet
        return _ChosenLines(sheet, header, found[header.number], self._values)


def _headed(line: Line, heading: str) -> int | None:
    return None if heading.isdigit() else chosen_column(line, heading)


class _ChosenLines(SheetPart):
    """The lines that have one of the wanted values under each of the headings."""

    def __init__(
        self,
        whole: Sheet,
        header: Line,
        wanted: Sequence[tuple[int, tuple[str, str]]],
        matched: set[tuple[str, str]],
    ) -> None:
        super().__init__(whole)
        self._header, self._matched = header, matched
        self._wanted: dict[int, dict[str, tuple[str, str]]] = {}
        for column, pair in wanted:
            self._wanted.setdefault(column, {})[code_key(pair[1])] = pair
        self._blanks: dict[int, None] = {}
        self._given = " ".join(option("where", "=".join(pair)) for _, pair in wanted)
        self.notes = [*whole.notes, f"only the lines of {self._given}"]

    def all_lines(self) -> Iterator[Line]:
        header, is_empty = self._header, True
        for line in super().all_lines():
            if line.number <= header.number or (line.comment and not line.filled[1:]):
                yield line
                continue
            if len(line.cells) > len(header.cells):
                self.check_width(line, header)
            pairs = {at: one.get(code_key(line.cell(at))) for at, one in self._wanted.items()}
            if all(pairs.values()):
                self._matched.update(filter(None, pairs.values()))
                is_empty = False
                yield line
            elif all(pairs[at] or not line.cell(at) for at in pairs) and any(
                map(is_number, line.cells)
            ):
                self._blanks[line.number] = None
        if is_empty:
            cells = {line.cell(at) for line in self._whole.sample(header) for at in self._wanted}
            raise self.error(f"no line matches {self._given}. It has {quoted(sorted(cells))}.")

    def text_lines(self) -> Iterator[str]:
        kept = {line.number for line in self.all_lines()}
        return (text if at in kept else "" for at, text in enumerate(super().text_lines(), 1))

    def first_text_lines(self) -> list[str]:
        return self._whole.first_text_lines()

    def warnings(self) -> list[str]:
        text = f"{self._given} leaves out lines where that cell is blank"
        blanks = [self.message(f"{text} ({self.place(*self._blanks)}).")] if self._blanks else []
        return super().warnings() + blanks
