"""The forms of names: ADEP's, such as `exc-rand1-ob-crowd-ls` or `C1+LS`, and a user's solver's."""

import itertools
import re
from collections.abc import Mapping
from enum import IntEnum

from adep_cli.core.adep.choices import Crossover, Generators, Mutation, Selection
from adep_cli.errors import SettingError, suggestion


def _levels(choices: type[IntEnum]) -> dict[str, IntEnum]:
    return {choice.name.lower().lstrip("_"): choice for choice in choices}


LEVELS = {
    "generators": _levels(Generators),
    "mutation": _levels(Mutation),
    "crossover": _levels(Crossover),
    "selection": _levels(Selection),
}
# The paper's 60 configurations: what a factorial study plans where it lists no levels.
PAPER_LEVELS = {
    part: {name: level for name, level in levels.items() if name not in ("rev", "mpx", "bnp")}
    for part, levels in LEVELS.items()
}
ADEP_NAMES = tuple(
    "-".join(parts) + ending
    for ending in ("", "-ls")
    for parts in itertools.product(*LEVELS.values())
)
_SHORT_NAMES = {"c1": "exc-rand1-ob-crowd", "c2": "exc-best1-ob-crowd"}
PYTHON_SOLVER = re.compile(r"([^=]+?\.py|\w+(?:\.\w+)*):(\w+)(\s.*)?", re.DOTALL)


def names_own_solver(text: str) -> bool:
    return text.startswith("run:") or bool(PYTHON_SOLVER.fullmatch(text))


def normal_form(typed: str) -> str:
    """`(EXC, rand/1, OB, Crowd)+LS` and `C1+LS` both become `exc-rand1-ob-crowd-ls`."""
    words = re.findall(r"[^\s(),+_-]+", typed.lower().replace("/", ""))
    return "-".join(_SHORT_NAMES.get(word, word) for word in words)


def nickname(name: str) -> str | None:
    """The paper's short name for a stored name, such as `C1+LS`, if it has one."""
    for short, full in _SHORT_NAMES.items():
        if name in (full, f"{full}-ls"):
            return short.upper() + ("" if name == full else "+LS")
    return None


def parse_level(part: str, text: object) -> str:
    """One part of an ADEP name, also as the paper writes it: `rand/1`."""
    level = str(text).strip().lower().replace("/", "")
    if level not in LEVELS[part]:
        raise SettingError(f"{part} has no level {text!r}. {suggestion(level, LEVELS[part])}")
    return level


def parse_ls(level: object) -> bool:
    """Whether the local search is on."""
    word = str(level).strip().lower()
    if word not in ("yes", "true", "on", "1", "no", "false", "off", "0"):
        raise SettingError(f"ls has no level {level!r}. Choose from yes, no.")
    return word in ("yes", "true", "on", "1")


def parts_of(name: str) -> tuple[dict[str, str], bool]:
    """An ADEP name's four parts, and whether it has the local search."""
    return dict(zip(LEVELS, name.split("-"), strict=False)), name.endswith("-ls")


def name_of(parts: Mapping[str, str], local_search: bool) -> str:
    return "-".join(parts[part] for part in LEVELS) + ("-ls" if local_search else "")


def factors_of(name: str) -> dict[str, str]:
    """The four parts and `ls` of a stored ADEP name; nothing for any other solver."""
    if name not in ADEP_NAMES:
        return {}
    parts, local_search = parts_of(name)
    return parts | {"ls": "yes" if local_search else "no"}
