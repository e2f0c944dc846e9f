"""The numbers that shape or stop a search: their ranges, and their one spelling in rows."""

import math
import os
from collections.abc import Callable, Mapping
from decimal import Decimal, InvalidOperation
from typing import NamedTuple

from adep_cli.errors import SettingError, suggestion

LARGEST_SEED = 2**64 - 1
MOST_RUNS = 1_000_000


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
    "target": Setting("a cost, 0 or more", lambda number: number >= 0),
}


def spelled(key: str, value: object) -> str:
    """A checked value as rows hold it, so that 0.10 and 1e-1 are one setting."""
    if key not in SETTINGS:
        raise SettingError(f"there is no setting {key!r}. {suggestion(key, SETTINGS)}")
    setting, text = SETTINGS[key], str(value).strip().lower()
    if text in setting.words:
        return text
    try:
        number = Decimal(text)
        usable = math.isfinite(number) and abs(number.adjusted()) < 200 and setting.allows(number)
    except (InvalidOperation, ValueError):
        usable = False
    if not usable:
        raise SettingError(f"{key} is {value}; it must be {setting.rule}.")
    digits = format(number.copy_abs(), "f")
    return digits.rstrip("0").rstrip(".") if "." in digits else digits


def as_words(settings: Mapping[str, str]) -> str:
    return " ".join(f"{key}={value}" for key, value in sorted(settings.items()))


def fresh_seed() -> int:
    """Short enough to type again."""
    return int.from_bytes(os.urandom(4)) // 2


def seed_range(first: int, runs: int) -> range:
    if not 0 <= first <= LARGEST_SEED - runs + 1:
        raise SettingError(f"the seed is {first}; seeds must lie from 0 to {LARGEST_SEED}.")
    return range(first, first + runs)
