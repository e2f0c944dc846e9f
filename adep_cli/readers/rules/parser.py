"""From the text of one rule to a `Rule`, or else to the nearest rule."""

import math
import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from difflib import SequenceMatcher, get_close_matches
from itertools import product
from typing import NamedTuple

from adep_cli.errors import AdepError, option
from adep_cli.files.headings import clean_name, name_key, quoted
from adep_cli.files.numbers import Numbers
from adep_cli.files.units import METRES, unit_named
from adep_cli.problem.decimals import as_decimal
from adep_cli.problem.instance import Instance
from adep_cli.problem.rules import Kind, Rule

_QUOTES = ('""', "''", "“”", "„“", "‘’", "«»")


class Form(NamedTuple):
    """In `pattern`, A and B stand for facilities, and N and M for numbers.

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
    Form("blocked N to M", Kind.BLOCKED),
    Form("A in row N", Kind.IN_ROW),
    Form("A opposite B", Kind.OPPOSITE),
)
KEYWORDS = frozenset(word for form in FORMS for word in form.pattern.split() if word.islower())
NUMBER = re.compile(r"([-+−]?[.,]?\d[\d.,．，'’]*(?:[eE][-+]?\d+)?) ?([^\W\d]{0,12})")

Slots = dict[str, str]


class Facilities:
    """Finds a facility by its name, or by its number from 1 unless some names are numbers."""

    def __init__(self, instance: Instance) -> None:
        self.labels = list(map(instance.label, range(instance.n)))
        self.named = instance.names is not None
        self._indices = {name_key(label): at for at, label in enumerate(self.labels)}
        if not any(map(str.isdecimal, self._indices)):
            self._indices |= {str(at + 1): at for at in range(instance.n)}

    def find(self, text: str) -> int | None:
        if (found := self._indices.get(name_key(text))) is None and text[:1] + text[-1:] in _QUOTES:
            return self._indices.get(name_key(text[1:-1]))
        return found


def clean_rule(text: str) -> str:
    """With single spaces. The narrow spaces that group a number's thousands are removed."""
    return clean_name(re.sub(r"(?<=\d)[\xa0\u2009\u202f](?=\d{3}\b)", "", text))


def fits(text: str) -> Iterator[tuple[Form, Slots]]:
    """Each form that the text fits, with what stands for A, B, N and M, in every possible way.

    A name may hold a rule's words, so only the names can decide between these.
    """
    words = text.split()
    keys = list(map(name_key, words))
    for form in FORMS:
        for slots in _fill(form.pattern.split(), words, keys):
            yield form, slots


def _fill(pattern: Sequence[str], words: Sequence[str], keys: Sequence[str]) -> Iterator[Slots]:
    if not pattern or not words:
        if not pattern and not words:
            yield {}
    elif pattern[0] in KEYWORDS:
        if keys[0] == pattern[0]:
            yield from _fill(pattern[1:], words[1:], keys[1:])
    else:
        for size in range(1, len(words) + 1):
            for slots in _fill(pattern[1:], words[size:], keys[size:]):
                text = " ".join(words[:size])
                if pattern[0] in "AB" or NUMBER.fullmatch(text):
                    yield {pattern[0]: text, **slots}


_MOST_LETTERS = 500
_LARGEST = 1e15


class BadRule(AdepError):
    """The cause and the remedy, without the rule's text and source."""


class Parser:
    """`instance.conditions` gives the number of rows, and today's layout for `stays`."""

    def __init__(self, instance: Instance) -> None:
        self.facilities = Facilities(instance)
        self._instance = instance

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
        value, end = (self._number(slots.get(slot), numbers) for slot in "NM")
        if form.pattern == "A stays":
            value = self._todays_start(a)
        rule = Rule(form.kind, a, b, value, end, text, source)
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
        digits, unit, own = found[1], unit_named(found[2]), self._instance.unit
        if found[2] and not (unit and own):
            raise BadRule(f"write {text!r} as a plain number, in the unit of the lengths.")
        if math.isnan(numbers[digits]) or not 0 <= numbers[digits] <= _LARGEST:
            raise BadRule(f"{digits!r} must be a number from 0 to {_LARGEST:g}.")
        return as_decimal(numbers[digits]) * (METRES[unit] / METRES[own] if unit else 1)

    def _todays_start(self, facility: int) -> Decimal:
        if not (today := self._instance.conditions.today):
            raise BadRule(f"it needs today's layout. Give that with {option('against')}.")
        return today.left_edges(self._instance.exact_lengths)[today.order.index(facility)]

    def _check(self, rule: Rule) -> None:
        n, rows = self._instance.n, self._instance.conditions.rows
        value = rule.value or 0
        if rule.a == rule.b >= 0:
            raise BadRule("it names one facility twice. Name two different ones.")
        if rule.kind == Kind.AT_PLACE and not (1 <= value <= n and value == int(value)):
            raise BadRule(f"a place is a whole number from 1 to {n}, counted from the left.")
        if rule.kind == Kind.IN_ROW and rows > 1 and value not in range(1, rows + 1):
            raise BadRule(f"a row is a whole number from 1 to {rows}.")
        if rule.end is not None and rule.end <= value:
            raise BadRule("a blocked span must end to the right of its start.")


def _with_quotes(form: Form, slots: Slots) -> str:
    words = form.pattern.split()
    return " ".join(f'"{slots[w]}"' if w in ("A", "B") else slots.get(w, w) for w in words)


_LONGEST_NAME = 8  # words
_GROUP_SPACE = re.compile(r"(?<=\d) (?=\d{3}\b)")


def explain(text: str, facilities: Facilities) -> str:
    """The cause, then what to do."""
    candidates = list(_candidates(_GROUP_SPACE.sub("", text).split(), facilities))
    form, nearest = max(candidates, key=lambda c: _likeness(text, c[1]), default=(None, ""))
    close = _likeness(text, nearest) >= 0.6
    unknown = [
        [slots[slot] for slot in "AB" if slot in slots and facilities.find(slots[slot]) is None]
        for fitting, slots in fits(text)
        if fitting == form or not close
    ]
    if not unknown:
        forms = "; ".join(form.pattern for form in FORMS)
        return "this is not a rule. " + (
            f"Did you mean {nearest!r}?" if close else f"A rule has one of these forms: {forms}."
        )
    cause = f"no facility is called {quoted(min(unknown, key=len))}."
    if close:
        return f"{cause} Did you mean {nearest!r}?"
    if facilities.named:
        return f"{cause} The names are {quoted(facilities.labels, 20)}."
    return f"{cause} They have the numbers 1 to {len(facilities.labels)}."


def _candidates(words: list[str], facilities: Facilities) -> Iterator[tuple[Form, str]]:
    """Every form, filled with the text's numbers and the names nearest to its two ends."""
    sizes = range(1, min(len(words), _LONGEST_NAME) + 1)
    numbers = [found[1] for word in words for found in NUMBER.finditer(word.replace("-", " "))]
    choices = {
        "A": _nearest_names([" ".join(words[:size]) for size in sizes], facilities),
        "B": _nearest_names([" ".join(words[-size:]) for size in sizes], facilities),
        "N": numbers[:3],
        "M": numbers[1:3],
    }
    for form in FORMS:
        for parts in product(*(choices.get(word, [word]) for word in form.pattern.split())):
            if "B" not in form.pattern or parts[0] != parts[-1]:
                yield form, " ".join(parts)


def _nearest_names(texts: list[str], facilities: Facilities) -> list[str]:
    """A wrong number has no nearest one."""
    labels = {name_key(label): label for label in facilities.labels}
    found = [text for text in texts if facilities.find(text) is not None]
    for text in texts:
        if not text.isdecimal():
            found += [labels[name] for name in get_close_matches(name_key(text), labels, 1)]
            found += [label for name, label in labels.items() if name_key(text) in name.split()][:1]
    return list(dict.fromkeys(found))


def _likeness(text: str, other: str) -> float:
    return SequenceMatcher(None, name_key(text), name_key(other), autojunk=False).ratio()
