"""Rules that are typed, or stand in a file or on a sheet; and the nearest rule to a wrong one."""

import csv
import math
import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from difflib import SequenceMatcher, get_close_matches
from typing import NamedTuple

from adep_cli.errors import AdepError, SettingError, option, warn
from adep_cli.files.headings import NameIndex, clean_name, code_key, name_key, quoted, words
from adep_cli.files.numbers import Numbers, two_readings, with_numbers
from adep_cli.files.sheet import Sheet
from adep_cli.files.units import unit_named
from adep_cli.problem.conditions import MOST_ROWS
from adep_cli.problem.instance import Instance
from adep_cli.problem.placement import Placement
from adep_cli.problem.rules import Kind, Rule
from adep_cli.readers import vocabulary
from adep_cli.readers.instances.details import in_unit

_QUOTES = ('""', "''", "“”", "„“", "‘’", "«»")


class Form(NamedTuple):
    """In `pattern`, A and B stand for facilities, and N, M and R for numbers.

    `swapped` exchanges A and B.
    """

    pattern: str
    kind: Kind
    swapped: bool = False


FORMS = (
    Form("A first", Kind.FIRST),
    Form("A last", Kind.LAST),
    Form("A at place N", Kind.AT_PLACE),
    Form("A before B", Kind.BEFORE),
    Form("A after B", Kind.BEFORE, swapped=True),
    Form("A directly before B", Kind.DIRECTLY_BEFORE),
    Form("A directly after B", Kind.DIRECTLY_BEFORE, swapped=True),
    Form("A next to B", Kind.NEXT_TO),
    Form("A not next to B", Kind.NOT_NEXT_TO),
    Form("A at least N from B", Kind.AT_LEAST),
    Form("A at most N from B", Kind.AT_MOST),
    Form("A starts at N", Kind.STARTS_AT),
    Form("A stays", Kind.STARTS_AT),
    Form("A within N to M", Kind.WITHIN),
    Form("blocked N to M", Kind.BLOCKED),
    Form("blocked N to M in row R", Kind.BLOCKED),
    Form("A in row N", Kind.IN_ROW),
    Form("A opposite B", Kind.OPPOSITE),
    Form("A not opposite B", Kind.NOT_OPPOSITE),
    Form("A in the same row as B", Kind.SAME_ROW),
    Form("A not in the same row as B", Kind.NOT_SAME_ROW),
)
KEYWORDS = frozenset(word for form in FORMS for word in form.pattern.split() if word.islower())
NUMBER = re.compile(r"([-+−]?[.,]?\d[\d.,．，'’]*(?:[eE][-+]?\d+)?) ?([^\W\d]{0,12})")

# A suggestion may add or drop these, since they do not change what a rule means.
LINKING_WORDS = frozenset(("at", "in", "to", "from", "the", "as"))
_IDLE_WORDS = frozenset(("is", "be", "must", "should", "shall", "always"))

Slots = dict[str, str]


class Facilities:
    """Finds a facility by its name or label, or by its number unless some names are numbers."""

    def __init__(self, instance: Instance) -> None:
        self.names = list(map(instance.label, range(instance.n)))
        self.named = instance.names is not None
        self._index = NameIndex(self.names, instance.labels)
        self.texts = [*self.names, *filter(self._index.has, instance.labels or ())]
        has_numbers = any(code_key(name).isdecimal() for name in self.names)
        self._numbers = {} if has_numbers else {str(at + 1): at for at in range(instance.n)}

    def find(self, text: str) -> int | None:
        for one in (text, *[text[1:-1]] * (text[:1] + text[-1:] in _QUOTES)):
            if (found := self._numbers.get(name_key(one), self._index[one])) is not None:
                return found
        return None

    def nearest(self, text: str) -> str | None:
        """The name for a misspelt or shortened one. It drops no word, and changes no number."""
        if self.find(text) is not None:
            return text
        key, names = name_key(text), {name_key(name): name for name in self.texts}
        found = get_close_matches(key, names, 3) + [name for name in names if key in name.split()]
        for name in found if not key.isdecimal() else ():
            if len(key.split()) <= len(name.split()) and "not" not in key.split():
                return names[name]
        return None


def clean_rule(text: str) -> str:
    """With single spaces. The narrow spaces that group a number's thousands are removed."""
    return clean_name(re.sub(r"(?<=\d)[\xa0\u2009\u202f](?=\d{3}\b)", "", text))


def fits(text: str, loosely: bool = False) -> Iterator[tuple[Form, Slots]]:
    """Each form that the text fits, with what stands for its capitals, in every possible way.

    A name may hold a rule's words, so only the names can decide between these. `loosely` allows
    misspelt and missing words that leave the meaning as it is.
    """
    words = [word for word in text.split() if not (loosely and word.lower() in _IDLE_WORDS)]
    for form in FORMS:
        for slots in _fill(form.pattern.split(), words, loosely):
            yield form, slots


def _fill(pattern: Sequence[str], words: Sequence[str], loosely: bool) -> Iterator[Slots]:
    if not pattern or not words:
        if not pattern and not words:
            yield {}
    elif pattern[0] in KEYWORDS:
        key = name_key(words[0])
        is_misspelt = loosely and key not in KEYWORDS and _likeness(key, pattern[0]) >= 0.75
        if key == pattern[0] or is_misspelt:
            yield from _fill(pattern[1:], words[1:], loosely)
        elif loosely and pattern[0] in LINKING_WORDS:
            yield from _fill(pattern[1:], words, loosely)
    else:
        for size in range(1, len(words) + 1):
            for slots in _fill(pattern[1:], words[size:], loosely):
                text = " ".join(words[:size])
                found = NUMBER.fullmatch(text)
                if pattern[0] in "AB" or (
                    found and not (loosely and found[2] and not unit_named(found[2]))
                ):
                    yield {pattern[0]: text, **slots}


_MOST_LETTERS = 500
_LARGEST = 1e15


class BadRule(AdepError):
    """The cause and the remedy, without the rule's text and source."""


class Parser:
    """`instance.conditions` gives the number of rows, and `today` the places for `stays`."""

    def __init__(self, instance: Instance, today: Placement | None) -> None:
        self.facilities, self.instance = Facilities(instance), instance
        self._today = instance.spots(today) if today else None

    def is_rule(self, text: str) -> bool:
        return len(text) <= _MOST_LETTERS and bool(self._readings(clean_rule(text)))

    def parse(self, text: str, source: str, numbers: Numbers) -> Rule:
        if len(text) > _MOST_LETTERS:
            raise BadRule(f"a rule has at most {_MOST_LETTERS} characters. Give one at a time.")
        text = clean_rule(text)
        if not (readings := self._readings(text)):
            raise BadRule(explain(text, self.facilities))
        if readings[1:]:
            one, other = (_with_quotes(*reading) for reading in readings[:2])
            raise BadRule(f"it may mean {one} or {other}. Write one of these, with the quotes.")
        [(form, slots)] = readings
        a, b = (self._index(slots.get(slot)) for slot in ("BA" if form.swapped else "AB"))
        value, end, in_row = (self._number(slots.get(slot), numbers) for slot in "NMR")
        rows, row = self.instance.conditions.rows, int(in_row or 0)
        for stated in (in_row, value if form.kind == Kind.IN_ROW else None):
            if stated is not None and stated not in range(1, (rows if rows > 1 else MOST_ROWS) + 1):
                raise BadRule(f"a row is a whole number from 1 to {rows}.")
        if form.pattern == "A stays":
            row, value = self._todays_spot(a)
        rule = Rule(form.kind, a, b, value, end, text, source, 0 if rows == row == 1 else row)
        self._check(rule)
        return rule

    def _readings(self, text: str) -> list[tuple[Form, Slots]]:
        return [
            (form, slots)
            for form, slots in fits(text)
            if all(self._index(slots[slot]) >= 0 for slot in "AB" if slot in slots)
        ]

    def _index(self, name: str | None) -> int:
        found = None if name is None else self.facilities.find(name)
        return -1 if found is None else found

    def _number(self, text: str | None, numbers: Numbers) -> Decimal | None:
        if text is None or not (found := NUMBER.fullmatch(text)):
            return None
        digits, unit, own = found[1], unit_named(found[2]), self.instance.unit
        if found[2] and not (unit and own):
            raise BadRule(f"write {text!r} as a plain number, in the unit of the lengths.")
        if math.isnan(numbers[digits]) or not 0 <= numbers[digits] <= _LARGEST:
            raise BadRule(f"{digits!r} must be a number from 0 to {_LARGEST:g}.")
        return in_unit(numbers[digits], unit, own)

    def _todays_spot(self, facility: int) -> tuple[int, Decimal]:
        if self._today is None:
            raise BadRule(f"it needs today's layout. Give that with {option('against')}.")
        if facility not in self._today:
            raise BadRule("this facility is new: it has no start in today's layout.")
        return self._today[facility].row, self._today[facility].start

    def _check(self, rule: Rule) -> None:
        n, value = self.instance.n, rule.value or 0
        if rule.a == rule.b >= 0:
            raise BadRule("it names one facility twice. Name two different ones.")
        if rule.kind == Kind.AT_PLACE and not (1 <= value <= n and value == int(value)):
            raise BadRule(f"a place is a whole number from 1 to {n}, counted from the left.")
        if rule.end is not None and rule.end <= value:
            raise BadRule("a span must end to the right of its start.")


def _with_quotes(form: Form, slots: Slots) -> str:
    words = form.pattern.split()
    return " ".join(f'"{slots[w]}"' if w in ("A", "B") else slots.get(w, w) for w in words)


def explain(text: str, facilities: Facilities) -> str:
    """Why a text is no rule, then what to do. A suggestion only mends its spelling."""
    unknown = [
        [slots[slot] for slot in "AB" if slot in slots and facilities.find(slots[slot]) is None]
        for _, slots in fits(text)
    ]
    names = min(unknown, key=lambda names: len("".join(names)), default=None)
    suggestions = {}
    joined = re.sub(r"(?<=\d) (?=\d{3}\b)", "", text)
    for spelling in (text, joined, re.sub(r"(?<=\d)[-–](?=\d)", " ", text)):
        for form, slots in fits(spelling, loosely=True) if len(text.split()) < 25 else ():
            parts = [
                facilities.nearest(slots[word]) if word in ("A", "B") else slots.get(word, word)
                for word in form.pattern.split()
            ]
            if all(parts) and parts[0] != parts[-1]:
                wrong = [slots[s] for s in "AB" if s in slots and facilities.find(slots[s]) is None]
                suggestions[" ".join(filter(None, parts))] = wrong
    if nearest := max(suggestions, key=lambda one: _likeness(text, one), default=""):
        names = suggestions[nearest]
    cause = f"no facility is called {quoted(names)}." if names else "this is not a rule."
    if nearest:
        return f"{cause} Did you mean {nearest!r}?"
    forms = f"A rule has one of these forms: {'; '.join(form.pattern for form in FORMS)}."
    if not names or any(KEYWORDS.intersection(name.lower().split()) for name in names):
        return f"this is not a rule. {forms}"
    if facilities.named:
        return f"{cause} The names are {quoted(facilities.names, 20)}."
    return f"{cause} They have the numbers 1 to {len(facilities.names)}."


def _likeness(text: str, other: str) -> float:
    return SequenceMatcher(None, name_key(text), name_key(other), autojunk=False).ratio()


MOST_RULES = 10_000
_NOTES = vocabulary.NOTE | {"reason", "why"}
_HEADINGS = vocabulary.NAME | _NOTES | {"rule", "rules", "constraint", "constraints", "condition"}
_HEADINGS |= {"a", "b", "other", "value", "distance", "relation", "type", "kind", "regel", "regeln"}
_TELLING_KEYWORDS = sorted(KEYWORDS - LINKING_WORDS - {"not"})


def typed_rules(texts: Sequence[str], parser: Parser, decimal: str | None) -> list[Rule]:
    def rule(text: str, numbers: Numbers) -> Rule:
        try:
            return parser.parse(text, "", numbers)
        except BadRule as error:
            raise SettingError(f"{parser.instance.title}, rule {text[:80]!r}: {error}") from None

    return with_numbers(
        lambda numbers: [rule(text, numbers) for text in texts],
        decimal,
        points_are_decimal=True,
        one_style=False,
        refuse=lambda cell: SettingError(f"in a rule, {two_readings(cell)}"),
    )


def sheet_rules(sheet: Sheet, parser: Parser, decimal: str | None) -> list[Rule]:
    def rule(line: int, text: str, numbers: Numbers) -> Rule:
        try:
            return parser.parse(text, f"{sheet.name}, {sheet.place(line)}", numbers)
        except BadRule as error:
            raise sheet.error(f"{text[:80]!r}: {error}", line) from None

    if not (lines := list(_rule_lines(sheet, parser))):
        raise sheet.error("it holds no rule. Write one on each line, such as 'Saw first'.")
    return sheet.read(
        lambda numbers: [rule(*one, numbers) for one in lines], decimal, one_style=False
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
