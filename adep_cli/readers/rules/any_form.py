"""Rules that are typed, or that stand one to a line in a file or on a sheet."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from difflib import get_close_matches

from adep_cli.errors import AdepError, SettingError, option, warn
from adep_cli.files.headings import name_key, words
from adep_cli.files.numbers import Numbers, with_numbers
from adep_cli.files.sheet import Sheet
from adep_cli.problem.rules import Rule
from adep_cli.readers import vocabulary
from adep_cli.readers.rules.parser import KEYWORDS, LINKING_WORDS, BadRule, Parser

MOST_RULES = 10_000
_NOTES = vocabulary.NOTE | {"reason", "why"}
_HEADINGS = vocabulary.NAME | _NOTES | {"rule", "rules", "constraint", "constraints", "condition"}
_HEADINGS |= {"a", "b", "other", "value", "distance", "relation", "type", "kind", "regel", "regeln"}
_TELLING_KEYWORDS = sorted(KEYWORDS - LINKING_WORDS - {"not"})


def typed_rules(texts: Sequence[str], parser: Parser, decimal: str | None) -> list[Rule]:

    def read(numbers: Numbers) -> list[Rule]:
        rules = []
        for text in texts:
            try:
                rules.append(parser.parse(text, "", numbers))
            except BadRule as error:
                raise SettingError(
                    f"{parser.instance.title}, rule {text[:80]!r}: {error}"
                ) from None
        return rules

    return _with_numbers(read, decimal, True, lambda cause: SettingError(f"in a rule, {cause}"))


def sheet_rules(sheet: Sheet, parser: Parser, decimal: str | None) -> list[Rule]:
    lines = list(_rule_lines(sheet, parser))
    if not lines:
        raise sheet.error("it holds no rule. Write one on each line, such as 'Saw first'.")

    def read(numbers: Numbers) -> list[Rule]:
        rules = []
        for line, text in lines:
            source = f"{sheet.name}, {sheet.place(line)}"
            try:
                rules.append(parser.parse(text, source, numbers))
            except BadRule as error:
                raise sheet.error(f"{text[:80]!r}: {error}", line) from None
        return rules

    points = not sheet.title and sheet.separator not in ";\t"
    return _with_numbers(read, decimal, points, sheet.error)


def _with_numbers(
    read: Callable[[Numbers], list[Rule]],
    decimal: str | None,
    points_are_decimal: bool,
    error: Callable[[str], AdepError],
) -> list[Rule]:
    def refuse(cell: str) -> AdepError:
        whole, fraction = re.sub("[.,]", "", cell), cell.replace(",", ".")
        return error(
            f"{cell!r} may be {whole} or a decimal. Write it as {whole} or {fraction}0, "
            f"or give {option('decimal')}."
        )

    return with_numbers(
        read, decimal, points_are_decimal=points_are_decimal, one_style=False, refuse=refuse
    )


def _rule_lines(sheet: Sheet, parser: Parser) -> Iterator[tuple[int, str]]:
    """The number and text of each line that is not blank, a comment or a heading."""
    count, notes = 0, set[int]()
    for line, raw in enumerate(sheet.text_lines(), 1):
        raw = raw.replace("\x1a", "").rstrip("\n")
        splits = [_cells(raw, mark) for mark in ("\t" if sheet.title else "\t;|,")]
        cells = max(splits, key=len)
        joined = [
            " ".join(c for at, c in enumerate(row) if c and at not in notes) for row in splits
        ]
        texts = [*(joined if notes else []), raw, *joined]
        texts += [cut for text in texts for cut in _without_comment(text, parser)]
        text = next(filter(parser.is_rule, texts), None)
        if text is None:
            text = joined[splits.index(cells)]
            if not re.search(r"\w", text) or _is_comment(text, parser) or raw[:4] == "sep=":
                continue
            if not count and _is_header(cells):
                notes = {at for at, cell in enumerate(cells) if _NOTES.intersection(words(cell))}
                continue
            if not count and _is_title(text, parser):
                warn(sheet.message(f"{text[:80]!r} is taken as a title, not as a rule.", line))
                continue
            if cells[1:] and cells == splits[-1] and not sheet.title and all(cells) and not notes:
                text = raw  # its commas may be in a name or a number
        if (count := count + 1) > MOST_RULES:
            raise sheet.error(f"over the limit of {MOST_RULES:,} rules.", line)
        yield line, text.strip()
        if not parser.is_rule(text):
            return  # its error is the next thing that the user sees


def _without_comment(text: str, parser: Parser) -> Iterator[str]:
    """The text up to each `#`, the last one first. `Press # 2` is never cut to `Press`."""
    for mark in reversed(list(re.finditer(r"\s(#|//)\s*(\S*)", text[:1000]))):
        before, upto = (name_key(text[:end]) for end in (mark.end(1), mark.end()))
        starts = (
            key[: found.end(1)] if mark[2][:1].isdigit() else found.string[: found.end()]
            for key in map(name_key, parser.facilities.texts)
            for found in re.finditer(r"\s(#)\s*\S*", key)
        )
        if not any(before.endswith(start) or upto.endswith(start) for start in starts):
            yield text[: mark.start()]


def _cells(line: str, separator: str) -> list[str]:
    try:
        rows = list(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return [line]
    return [cell.strip() for cell in rows[0]]


def _is_comment(text: str, parser: Parser) -> bool:
    """A facility's name may start with # too."""
    if not text.startswith(("#", "//")):
        return False
    return not any(name_key(text).startswith(name_key(label)) for label in parser.facilities.texts)


def _is_header(cells: list[str]) -> bool:
    filled = [words(cell) for cell in cells if cell]
    known = [found for found in filled if found and _HEADINGS.issuperset(found)]
    return len(known) > len(filled) / 2 or (len(known) > 1 and filled[0] in known)


def _is_title(text: str, parser: Parser) -> bool:
    """Whether a line is far from any rule: it starts with no facility and has no rule's word."""
    parts = text.split()[:50]
    starts = (" ".join(parts[:size]) for size in range(1, len(parts) + 1))
    return not (
        any(parser.facilities.find(start) is not None for start in starts)
        or any(get_close_matches(name_key(part), _TELLING_KEYWORDS, 1, 0.8) for part in parts)
    )
