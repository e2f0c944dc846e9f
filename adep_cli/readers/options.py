"""The options that say how to read a plant's files, and which problem they stand for."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

from adep_cli.errors import SettingError, option
from adep_cli.problem.conditions import MOST_ROWS

FLOWS = ("from-to", "between", "upper", "lower")
DECIMALS = ("point", "comma")


@dataclass(frozen=True)
class ReadOptions:
    """The options of every command that reads an instance.

    `flows` says what the chart holds: one direction a cell (`from-to`), a pair's whole flow
    (`between`), or only the `upper` or `lower` triangle. `clearance` is the gap between
    neighbours, `sheet` a workbook's sheet, `lengths` a separate table of names and lengths, and
    `decimal` the decimal mark. `length_column`, `flow_column` and `name_column` give the heading
    of the column to take; `flow_column="none"` counts each line as one trip.
    """

    flows: str | None = None
    clearance: float = 0.0
    sheet: str | None = None
    lengths: str | os.PathLike[str] | None = field(default=None, metadata={"path": True})
    decimal: str | None = None
    length_column: str | None = None
    flow_column: str | None = None
    name_column: str | None = None

    def __post_init__(self) -> None:
        for name, value, choices in (
            ("flows", self.flows, FLOWS),
            ("decimal", self.decimal, DECIMALS),
        ):
            if value is not None and value not in choices:
                raise SettingError(f"{option(name)} is {value!r}; use one of {', '.join(choices)}.")
        from adep_cli.problem.instance import checked_clearance  # --help imports no NumPy

        checked_clearance(self.clearance)

    @property
    def suffix(self) -> str:
        """What an instance's name gains when the reading changes its numbers."""
        from_to = "+from-to" if self.flows == "from-to" else ""
        return from_to + (f"+clearance{self.clearance:.15g}" if self.clearance else "")


_LARGEST = 1e15


@dataclass(frozen=True)
class InstanceOptions(ReadOptions):
    """`rule` holds typed rules, and `rules` names a file or sheet of them (or is a list of more).

    `line_length` bounds the right end. `against` is today's layout, and `max_moves` the most
    facilities that may leave their place in it. `rows` is the number of parallel rows, `gaps`
    lets a facility start anywhere, and `aisle` is the distance from one row to the next.
    """

    rule: Sequence[str] = ()
    rules: str | os.PathLike[str] | None = field(default=None, metadata={"path": True})
    line_length: float | None = None
    against: Any = field(default=None, metadata={"path": True})
    max_moves: int | None = None
    rows: int | None = None
    gaps: bool = False
    aisle: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        typed = _texts("rule", self.rule)
        if not isinstance(self.rules, str | os.PathLike | None):
            typed += _texts("rules", self.rules)
            object.__setattr__(self, "rules", None)
        object.__setattr__(self, "rule", typed)
        self._check_number("line_length", 0, _LARGEST, "a number above 0", zero=False)
        self._check_number("aisle", 0, _LARGEST, "a number, 0 or more")
        self._check_number("max_moves", 0, math.inf, "a whole number, 0 or more", whole=True)
        self._check_number("rows", 1, MOST_ROWS, f"a whole number, 1 to {MOST_ROWS}", whole=True)
        if not isinstance(self.gaps, bool):
            raise SettingError(f"{option('gaps')} is {self.gaps!r}; give true or false.")
        self._check_combination()

    @classmethod
    def from_keywords(cls, keywords: Mapping[str, Any]) -> "InstanceOptions":
        """The options among these keywords; None stands for the default."""
        given = {each.name: keywords.get(each.name) for each in fields(cls)}
        return cls(**{name: value for name, value in given.items() if value is not None})

    @property
    def needs_facilities(self) -> bool:
        """Whether the problem's fingerprint can be found only with the instance's file."""
        given = (self.rules, self.max_moves)
        return bool(self.rule) or any(value is not None for value in given)

    def _check_number(
        self,
        name: str,
        low: float,
        high: float,
        wanted: str,
        zero: bool = True,
        whole: bool = False,
    ) -> None:
        if (value := getattr(self, name)) is None:
            return
        is_number = isinstance(value, Integral if whole else Real | Decimal)
        if isinstance(value, bool) or not (is_number and low <= float(value) <= high):
            raise SettingError(f"{option(name)} is {value}; give {wanted}.")
        if not (value or zero):
            raise SettingError(f"{option(name)} is 0; give {wanted}.")

    def _check_combination(self) -> None:
        if self.max_moves is not None and self.against is None:
            raise SettingError(f"{option('max_moves')} needs today's layout: {option('against')}.")
        if (self.rows or 1) == 1:
            if self.aisle:
                raise SettingError(f"{option('aisle')} lies between rows; add {option('rows', 2)}.")
            return
        for name in ("line_length", "max_moves"):
            if getattr(self, name) is not None:
                raise SettingError(
                    f"{option(name)} works in one row only. Remove it, or {option('rows')}."
                )


def _texts(name: str, given: Any) -> tuple[str, ...]:
    texts = (given,) if isinstance(given, str) else () if given is None else given
    if not isinstance(texts, list | tuple) or not all(isinstance(text, str) for text in texts):
        raise SettingError(f"{option(name)} is {given!r}; give a list such as ['Saw first'].")
    return tuple(texts)
