"""The settings that control or stop a search: their ranges, and their one stored spelling."""

import math
import operator
import os
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from decimal import Decimal, InvalidOperation
from typing import NamedTuple

from adep_cli.errors import SettingError, suggestion

LARGEST_SEED = 2**64 - 1
MOST_RUNS = 1_000_000
AUTO = "auto"
BUDGETS = ("time_limit", "evaluations")  # either one replaces a solver's default limits
LIMITS = (*BUDGETS, "target")  # every solver takes them, and has none by default
_GROWING = re.compile(r"([\d.e+-]*)\*?n(?:\^?(2))?")  # a budget such as 0.01n or 5n2
_RESERVED = ("instance", "seed", "seconds", "start", "source", "version")


class Setting(NamedTuple):
    rule: str
    allows: Callable[[Decimal], bool]
    words: tuple[str, ...] = ()


def _whole(least: int, most: int, *words: str) -> Setting:
    return Setting(
        f"a whole number from {least} to {most:,}",
        lambda number: least <= number <= most and number == int(number),
        words,
    )


SETTINGS = {
    "population": _whole(4, 100_000, "auto"),
    "generations": _whole(1, 10**15, "none"),
    "restart_after": _whole(1, 10**15, "auto"),
    "stall": _whole(1, 10**15, "auto", "none"),
    "f_min": Setting("a number from 0 up to, but not, 1", lambda number: 0 <= number < 1),
    "algebraic": Setting("a share from 0 to 1", lambda number: 0 <= number <= 1),
    "time_limit": Setting("a number of seconds above 0", lambda number: float(number) > 0),
    "target": Setting("a cost, best, or a gap such as 0.1%", lambda _: True, ("best",)),
    "evaluations": _whole(1, 10**15),
}


def spelled(key: str, value: object) -> str:
    """A checked value as runs store it, so that 0.10 and 1e-1 are one setting."""
    if key not in SETTINGS:
        raise SettingError(f"there is no setting {key!r}. {suggestion(key, SETTINGS)}")
    setting, text = SETTINGS[key], str(value).strip().lower()
    if text in setting.words:
        return text
    if key in BUDGETS and (growing := _GROWING.fullmatch(text)):
        with suppress(SettingError):  # then the whole text is refused below
            return f"{spelled('time_limit', growing[1] or 1)}n{growing[2] or ''}"
    is_gap = key == "target" and text.endswith("%")
    try:
        number = Decimal(text[:-1] if is_gap else text)
        usable = math.isfinite(number) and abs(number.adjusted()) < 200 and setting.allows(number)
        usable &= not (is_gap and number < 0)
    except (InvalidOperation, ValueError):
        usable = False
    if not usable:
        further = ", or a multiple of n or n2 such as 10n" * (key in BUDGETS)
        raise SettingError(f"{key} is {value}; it must be {setting.rule}{further}.")
    digits = format(number or Decimal(0), "f")
    digits = digits.rstrip("0").rstrip(".") if "." in digits else digits
    return (f"{digits}%" if number else "best") if is_gap else digits


def budgets_for(n: int, settings: Mapping[str, str]) -> dict[str, str]:
    """The numbers for n facilities of those budgets that grow with n. Evaluations round up."""
    numbers = {}
    for key in BUDGETS:
        if growing := _GROWING.fullmatch(settings.get(key, "")):
            number = Decimal(growing[1]) * n ** int(growing[2] or 1)
            numbers[key] = spelled(key, math.ceil(number) if key == "evaluations" else number)
    return numbers


def own_spelled(key: str, value: object) -> str:
    """A setting of a user's solver. Only the solver knows its meaning, so it stays as typed."""
    if key in LIMITS:
        return spelled(key, value)
    if key in _RESERVED:
        raise SettingError(f"adep uses the name {key!r} itself; give your setting another name.")
    if not re.fullmatch(r"[A-Za-z_]\w*=[!-~]+", f"{key}={value}", re.ASCII):
        raise SettingError(
            f"the setting {key}={value} cannot be stored. Use letters, digits and _ in its name, "
            "and a value of ASCII characters without spaces."
        )
    return str(value)


def as_words(settings: Mapping[str, str]) -> str:
    return " ".join(f"{key}={value}" for key, value in sorted(settings.items()))


def fresh_seed() -> int:
    """Short enough to type again."""
    return int.from_bytes(os.urandom(4)) // 2


def checked_seed(seed: int | None) -> int:
    """The given seed, or a new one for None."""
    try:
        return fresh_seed() if seed is None else seed_range(operator.index(seed), 1)[0]
    except TypeError:
        raise SettingError(f"the seed is {seed!r}; it must be a whole number.") from None


def seed_range(first: int, runs: int) -> range:
    if not 0 <= first <= LARGEST_SEED - runs + 1:
        raise SettingError(f"the seed is {first}; seeds must lie from 0 to {LARGEST_SEED}.")
    return range(first, first + runs)
