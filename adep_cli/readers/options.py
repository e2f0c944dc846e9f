"""The options that say how to read a plant's files, and which problem they stand for."""

import math
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from decimal import Decimal
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from adep_cli.errors import AdepError, SettingError, option, suggestion
from adep_cli.problem.conditions import MOST_ROWS

FLOWS = ("from-to", "between", "upper", "lower")
DECIMALS = ("point", "comma")
MACHINE_ROLES = ("name", "length", "label", "depth", "clearance", "move-cost")
FLOW_ROLES = ("name", "flow", "from", "to", "part", "step", "machine", "lot")
LAYOUT_ROLES = ("name", "start", "centre", "row")
ROLES = tuple(dict.fromkeys(MACHINE_ROLES + FLOW_ROLES + LAYOUT_ROLES))
OWN_KEYWORDS = {"name": "name_column", "length": "length_column", "flow": "flow_column"}
PAIRS = {"column": "ROLE=HEADING", "where": "HEADING=VALUE", "replace": "OLD=NEW"}
_LARGEST = 1e15

Pairs = str | Sequence[str] | Mapping[str, Any]


@dataclass(frozen=True)
class ReadOptions:
    """The options of every command that reads an instance.

    `flows` says what the chart holds: one direction a cell (`from-to`), a pair's whole flow
    (`between`), or only the `upper` or `lower` triangle. `clearance` is the gap between
    neighbours, `sheet` a workbook's sheet, `lengths` a separate table of names and lengths,
    `decimal` the decimal mark, and `encoding` that of text which is not Unicode.

    `column` gives a role its column, `where` keeps the lines with a value, and `replace` maps a
    name in the flows to a facility. Each takes texts such as `"lot=Lot size"`, or a mapping.
    """

    flows: str | None = None
    clearance: float = 0.0
    sheet: str | None = None
    lengths: str | os.PathLike[str] | None = field(default=None, metadata={"path": True})
    decimal: str | None = None
    length_column: str | None = None
    flow_column: str | None = None
    name_column: str | None = None
    column: Pairs = ()
    where: Pairs = ()
    replace: Pairs = ()
    encoding: str | None = None

    def __post_init__(self) -> None:
        for name, value, choices in (
            ("flows", self.flows, FLOWS),
            ("decimal", self.decimal, DECIMALS),
        ):
            if value is not None and value not in choices:
                raise SettingError(f"{option(name)} is {value!r}; use one of {', '.join(choices)}.")
        from adep_cli.problem.instance import checked_clearance  # --help imports no NumPy

        checked_clearance(self.clearance)
        for name in PAIRS:
            object.__setattr__(self, name, _pair_texts(name, getattr(self, name)))
        self.headings()
        try:
            "".encode(self.encoding or "ascii")
        except (LookupError, TypeError, ValueError):
            raise SettingError(
                f"{option('encoding')} is {self.encoding!r}; give a name such as cp1250, cp1251, "
                "shift_jis or gbk."
            ) from None

    def pairs(self, keyword: str) -> list[tuple[str, str]]:
        """The two sides of each text of `column`, `where` or `replace`."""
        sides = (text.partition("=") for text in getattr(self, keyword))
        return [(left.strip(), right.strip()) for left, _, right in sides]

    def headings(self) -> dict[str, str]:
        """The heading that the user gave to each role."""
        own = {role: getattr(self, keyword) for role, keyword in OWN_KEYWORDS.items()}
        found = {role: str(heading) for role, heading in own.items() if heading}
        for typed, heading in self.pairs("column"):
            role = re.sub("[_ ]", "-", typed.lower()).replace("center", "centre")
            if role not in ROLES:
                raise SettingError(
                    f"{option('column')} has no role {typed!r}. The roles are {', '.join(ROLES)}."
                )
            if not heading or found.setdefault(role, heading) != heading:
                raise SettingError(
                    f"give the role {role} one heading, as in {column_option(role)}."
                )
        return found

    @property
    def suffix(self) -> str:
        """What an instance's name gains when the reading changes its numbers."""
        from_to = "+from-to" if self.flows == "from-to" else ""
        return from_to + (f"+clearance{self.clearance:.15g}" if self.clearance else "")


@dataclass(frozen=True)
class InstanceOptions(ReadOptions):
    """`rule` holds typed rules, and `rules` names a file or sheet of them (or is a list of more).

    `line_length` bounds the right end. `against` is today's layout, `max_moves` the most
    facilities that may leave their place in it, and `budget` the most that their moves may cost.
    `rows` is the number of parallel rows, `gaps` lets a facility start anywhere, and `aisle` is the
    distance from one row to the next. `clearances` names a chart or list of them, by pair.
    """

    rule: Sequence[str] = ()
    rules: str | os.PathLike[str] | None = field(default=None, metadata={"path": True})
    line_length: float | None = None
    against: Any = field(default=None, metadata={"path": True})
    max_moves: int | None = None
    rows: int | None = None
    gaps: bool = False
    aisle: float | None = None
    clearances: str | os.PathLike[str] | None = field(default=None, metadata={"path": True})
    budget: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        typed = _texts("rule", self.rule)
        if not isinstance(self.rules, str | os.PathLike | None):
            typed += _texts("rules", self.rules)
            object.__setattr__(self, "rules", None)
        object.__setattr__(self, "rule", typed)
        self._check_number("line_length", 0, _LARGEST, "a number above 0", zero=False)
        self._check_number("aisle", 0, _LARGEST, "a number, 0 or more")
        self._check_number("budget", 0, _LARGEST, "a number, 0 or more")
        if not isinstance(self.clearances, str | os.PathLike | None):
            raise SettingError(f"{option('clearances')} names a file or a sheet; give it as text.")
        self._check_number("max_moves", 0, math.inf, "a whole number, 0 or more", whole=True)
        self._check_number("rows", 1, MOST_ROWS, f"a whole number, 1 to {MOST_ROWS}", whole=True)
        if not isinstance(self.gaps, bool):
            raise SettingError(f"{option('gaps')} is {self.gaps!r}; give true or false.")

    @classmethod
    def from_keywords(cls, keywords: Mapping[str, Any]) -> "InstanceOptions":
        """The options among these keywords; None stands for the default."""
        given = {each.name: keywords.get(each.name) for each in fields(cls)}
        return cls(**{name: value for name, value in given.items() if value is not None})

    @property
    def needs_facilities(self) -> bool:
        """Whether the problem's fingerprint can be found only with the instance's file."""
        length = self.line_length if (self.rows or 1) > 1 else None
        given = (self.rules, self.max_moves, self.budget, self.clearances, length)
        return bool(self.rule) or any(value is not None for value in given)

    @property
    def files(self) -> list[str]:
        """What the options name beside the instance: each a file or a sheet, or a typed layout."""
        named = (self.lengths, self.rules, self.against, self.clearances)
        return [os.fspath(one) for one in named if isinstance(one, str | os.PathLike)]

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


def checked_options(keywords: Mapping[str, Any]) -> InstanceOptions:
    known = [each.name for each in fields(InstanceOptions)]
    for keyword in keywords.keys() - set(known):
        raise SettingError(f"there is no keyword {keyword!r}. {suggestion(keyword, known)}")
    return InstanceOptions.from_keywords(keywords)


def with_options_file(path: Path, given: InstanceOptions) -> tuple[Path, InstanceOptions]:
    """The `instance` of a TOML file of options, and its options. Those that are `given` win, and
    those that can be repeated are added."""
    import tomllib

    from adep_cli.files.text import read_text

    try:
        keys = tomllib.loads(read_text(path))
        if not isinstance(plant := keys.pop("instance", None), str):
            raise SettingError('it must name the file of flows, as in instance = "routings.csv".')
        for name in (each.name for each in fields(given) if each.metadata.get("path")):
            if (
                isinstance(text := keys.get(name), str)
                and (path.parent / text.partition(":")[0]).exists()
            ):
                keys[name] = str(path.parent / text)
        own = checked_options(keys)
    except ValueError as error:
        raise AdepError(f"{path}: {error}") from error
    keys = {
        name: value
        for name, value in vars(given).items()
        if value is not getattr(InstanceOptions, name) and value != ()
    }
    keys |= {name: (*getattr(own, name), *getattr(given, name)) for name in ("rule", "where")}
    keys["replace"] = dict(own.pairs("replace") + given.pairs("replace"))
    keys |= dict.fromkeys(OWN_KEYWORDS.values()) | {"column": own.headings() | given.headings()}
    keys["clearance"] = given.clearance or own.clearance
    return path.parent / plant, replace(own, **keys)


def column_option(role: str, heading: str = "HEADING") -> str:
    """The option that gives a role its column, for a message."""
    keyword = {**OWN_KEYWORDS, "cost": "cost_column"}.get(role)
    return option(keyword, heading) if keyword else option("column", f"{role}={heading}")


def _pair_texts(name: str, given: Any) -> tuple[str, ...]:
    if isinstance(given, Mapping):
        given = [
            f"{left}={'' if right is None else right}"
            for left, value in given.items()
            for right in (value if isinstance(value, list | tuple) else [value])
        ]
    for text in (texts := _texts(name, given, PAIRS[name])):
        if "=" not in text or not text.partition("=")[0].strip():
            raise SettingError(f"{option(name)} is {text!r}; give {PAIRS[name]}.")
    return texts


def _texts(name: str, given: Any, example: str = "Saw first") -> tuple[str, ...]:
    texts = (given,) if isinstance(given, str) else () if given is None else given
    if not isinstance(texts, list | tuple) or not all(isinstance(text, str) for text in texts):
        raise SettingError(f"{option(name)} is {given!r}; give a list such as [{example!r}].")
    return tuple(texts)
