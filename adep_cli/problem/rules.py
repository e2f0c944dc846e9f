"""A rule that a layout must obey, such as "Saw first" or "Press at least 8 from Gauge"."""

from dataclasses import dataclass, field
from decimal import Decimal
from enum import IntEnum

from adep_cli.problem.decimals import as_decimal, number_text


class Kind(IntEnum):
    FIRST = 0
    LAST = 1
    AT_PLACE = 2
    BEFORE = 3
    DIRECTLY_BEFORE = 4
    NEXT_TO = 5
    NOT_NEXT_TO = 6
    AT_LEAST = 7
    AT_MOST = 8
    STARTS_AT = 9
    BLOCKED = 10
    IN_ROW = 11
    OPPOSITE = 12
    WITHIN = 13
    NOT_OPPOSITE = 14
    SAME_ROW = 15
    NOT_SAME_ROW = 16


WORDING = {
    Kind.FIRST: "{a} first",
    Kind.LAST: "{a} last",
    Kind.AT_PLACE: "{a} at place {value}",
    Kind.BEFORE: "{a} before {b}",
    Kind.DIRECTLY_BEFORE: "{a} directly before {b}",
    Kind.NEXT_TO: "{a} next to {b}",
    Kind.NOT_NEXT_TO: "{a} not next to {b}",
    Kind.AT_LEAST: "{a} at least {value} from {b}",
    Kind.AT_MOST: "{a} at most {value} from {b}",
    Kind.STARTS_AT: "{a} starts at {value}",
    Kind.BLOCKED: "blocked {value} to {end}",
    Kind.IN_ROW: "{a} in row {value}",
    Kind.OPPOSITE: "{a} opposite {b}",
    Kind.WITHIN: "{a} within {value} to {end}",
    Kind.NOT_OPPOSITE: "{a} not opposite {b}",
    Kind.SAME_ROW: "{a} in the same row as {b}",
    Kind.NOT_SAME_ROW: "{a} not in the same row as {b}",
}
SEVERAL_ROWS_ONLY = frozenset({Kind.IN_ROW, Kind.OPPOSITE, Kind.NOT_SAME_ROW})
ALLOWING_GAPS = frozenset({Kind.STARTS_AT, Kind.WITHIN, Kind.BLOCKED})
_DIRECTED = frozenset({Kind.BEFORE, Kind.DIRECTLY_BEFORE})


@dataclass(frozen=True)
class Rule:
    """`a` and `b` are facility indices from 0, or -1 where the kind has none.

    `value` is a place or a row (from 1), a distance, a start, or the left end of a span, whose
    right end is `end`. `row` limits a blocked span or a fixed start to that row; 0 is any row.
    `text` is the rule as the user wrote it, and `source` says where.
    """

    kind: Kind
    a: int = -1
    b: int = -1
    value: Decimal | None = None
    end: Decimal | None = None
    text: str = field(default="", compare=False)
    source: str = field(default="", compare=False)
    row: int = 0

    def __post_init__(self) -> None:
        for name, convert in (("a", int), ("b", int), ("value", as_decimal), ("end", as_decimal)):
            if (given := getattr(self, name)) is not None:
                object.__setattr__(self, name, convert(given))

    @property
    def canonical(self) -> str:
        """The rule with facility numbers, the same however it was written.

        Fingerprints depend on this text, so it must never change.
        """
        kind = Kind.FIRST if (self.kind, self.value) == (Kind.AT_PLACE, 1) else self.kind
        is_symmetric = self.b >= 0 and kind not in _DIRECTED
        a, b = sorted((self.a, self.b)) if is_symmetric else (self.a, self.b)
        value, end = (number_text(number or 0) for number in (self.value, self.end))
        text = WORDING[kind].format(a=a + 1, b=b + 1, value=value, end=end)
        return f"{text} in row {self.row}" if self.row else text

    @property
    def quoted(self) -> str:
        """The rule for a message: `'Saw first' (rules.txt, line 3)`."""
        return f"{self.text or self.canonical!r}" + (f" ({self.source})" if self.source else "")
