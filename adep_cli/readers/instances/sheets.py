"""Which sheet of a workbook, or part of a sheet, holds the flows, and which the lengths."""

from collections.abc import Sequence

from adep_cli.errors import AdepError, option
from adep_cli.files.headings import name_key, words
from adep_cli.files.numbers import is_number
from adep_cli.files.sheet import Sheet, SheetPart
from adep_cli.files.workbook import named_sheet, sheet_names
from adep_cli.readers import vocabulary
from adep_cli.readers.columns import looks_numeric, says_length
from adep_cli.readers.instances.candidates import (
    FlowList,
    Form,
    clear_form,
    possible_form,
)
from adep_cli.readers.instances.contents import (
    Mentions,
)
from adep_cli.readers.instances.lengths import across, length_header
from adep_cli.readers.sources import Sources

_OTHER_PURPOSES = frozenset(("rules", "today", "layout", "clearances"))
_NOT_FLOWS = vocabulary.DISTANCE | vocabulary.MONEY | vocabulary.DURATION


def flows_sheet(file: str, sheets: list[Sheet], sources: Sources) -> Sheet:
    if not sheets[0].title:
        if sources.options.sheet is not None:
            raise AdepError(f"{file}: this is not a workbook. Leave out {option('sheet')}.")
        return sheets[0]
    if sources.options.sheet is not None:
        if chosen := named_sheet(sheets, sources.options.sheet):
            return chosen
        raise AdepError(
            f"{file}: no visible sheet with content is called {sources.options.sheet!r}. "
            f"Give {option('sheet')} one of {sheet_names(sheets)}."
        )
    if not sheets[1:]:
        return sheets[0]
    found = [sheet for sheet in sheets if _holds_flows(sheet, sources)]
    found = found or [sheet for sheet in sheets if clear_form(sheet, sources)]
    found = [sheet for sheet in found if not _has_other_purpose(sheet)] or found
    if not found:
        forms = {sheet: possible_form(sheet) for sheet in sheets}
        # Two lines of numbers are settings, and no instance.
        found = [s for s, form in forms.items() if form and (form != "numbers" or s.head[2:])]
        found = [sheet for sheet in found if not _lengths_fit(sheet, sources)] or found
    found = found or sheets
    if found[1:]:
        raise AdepError(
            f"{file}: the flows may be on any of the sheets {sheet_names(found)}. "
            f"Choose one with {option('sheet')}."
        )
    return found[0]


def lengths_sheets(
    sheets: Sequence[Sheet], mentions: Mentions | None, sources: Sources
) -> list[Sheet]:
    """The sheets that look most like a table of lengths for the facilities mentioned."""
    scores = {}
    for sheet in sheets:
        fit = _lengths_fit(sheet, sources)
        cells = {name_key(cell) for line in sheet.head for cell in line.cells[:200]}
        has_names = bool(mentions and any(not is_number(key) for key in cells & mentions.early))
        has_numbers = any(looks_numeric(cell) for line in sheet.head for cell in line.cells[:50])
        is_possible = has_names and has_numbers and not _has_other_purpose(sheet)
        if (fit == 2 or (fit and not _has_other_purpose(sheet)) or is_possible) and (
            not _holds_flows(sheet, sources)
        ):
            scores[sheet] = (has_names and fit == 2, has_names, fit)
    return [sheet for sheet, score in scores.items() if score == max(scores.values())]


def parts_with_lengths(sheet: Sheet, form: Form) -> list[Sheet]:
    """The table of lengths above the flows in the same sheet, if there is one."""
    if isinstance(form, str) or form.header.number < 3:
        return []
    part = SheetPart(sheet, last=form.header.number - 1)
    return [part] if length_header(part) or across(part, None) else []


def lengths_below(sheet: Sheet, form: Form) -> int | None:
    """The line on which a table of lengths starts under a list."""
    if isinstance(form, str):
        return None
    last = form.header.number
    for line in sheet.below(form.header):
        if line.number > last + 1 and any(map(says_length, line.cells[:20])):
            return line.number
        last = line.number
    return None


def says_no_flows(sheet: Sheet, form: Form) -> bool:
    """Whether the titles and the corner of a table say that it holds distances, costs or times."""
    if isinstance(form, str):
        return False
    titles = [
        cell for line in sheet.head if line.number < form.header.number for cell in line.cells
    ]
    found = {word for text in (*titles, form.header.cells[0]) for word in words(text)}
    return bool(found & _NOT_FLOWS) and not found & (vocabulary.FLOW | vocabulary.QUANTITY)


def _holds_flows(sheet: Sheet, sources: Sources) -> bool:
    """A list of machines can look like lines of numbers, or like two names and a flow."""
    form = clear_form(sheet, sources)
    if isinstance(form, FlowList) and not form.is_certain:
        names = [[line.cell(at) for line in sheet.sample(form.header)] for at in (0, 1)]
        return not set(names[0]).isdisjoint(filter(None, names[1]))
    return bool(form) and (
        form != "numbers" or _lengths_fit(sheet, sources) < 2 or _is_labelled(sheet)
    )


def _is_labelled(sheet: Sheet) -> bool:
    """Whether a sheet has the word `Lengths` only as a label among lines of many numbers."""
    return any(sum(map(is_number, line.cells)) == len(line.filled) > 2 for line in sheet.head)


def _lengths_fit(sheet: Sheet, sources: Sources) -> int:
    """2 if a heading says that it holds lengths; 1 if its lines are a name and a number."""
    chosen = sources.headings.get("length")
    if across(sheet, chosen) or length_header(sheet, chosen):
        return 2
    pairs = [line.filled for line in sheet.head if len(line.filled) == 2]
    return int(sum(looks_numeric(second) for _, second in pairs) > len(sheet.head) / 2)


def _has_other_purpose(sheet: Sheet) -> bool:
    return not _OTHER_PURPOSES.isdisjoint(words(sheet.title or ""))
