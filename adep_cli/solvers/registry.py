"""From a typed or stored name to its algorithm. Nothing here imports Numba or a user's solver."""

import re
from collections.abc import Callable, Hashable
from pathlib import Path
from typing import Any

from adep_cli.errors import SettingError
from adep_cli.problem.conditions import Conditions
from adep_cli.solvers.algorithm import Algorithm, unknown_algorithm
from adep_cli.solvers.names import (
    ADEP_NAMES,
    LEVELS,
    PAPER_LEVELS,
    factors_of,
    name_of,
    names_own_solver,
    nickname,
    normal_form,
    parse_level,
    parts_of,
)
from adep_cli.solvers.settings import AUTO, SETTINGS
from adep_cli.solvers.solver import ADEP, SOLVERS

__all__ = [
    "ADEP",
    "AUTO",
    "LEVELS",
    "NAMES",
    "PAPER_LEVELS",
    "SOLVERS",
    "Algorithm",
    "Named",
    "default_algorithm",
    "factors_of",
    "generation_kind",
    "name_of",
    "nickname",
    "parse_algorithm",
    "parse_level",
    "parts_of",
]

Named = str | Callable[..., Any]  # an algorithm's text, or a user's solver itself
NAMES = (*ADEP_NAMES, *SOLVERS)
_SETTING = re.compile(r"([A-Za-z_][\w-]*)\s*=\s*(\S*)")
_LONGEST_LABEL = 80


def parse_algorithm(text: Named, folder: Path = Path()) -> Algorithm:
    """`LABEL=` if wanted, a name in any spelling or a user's solver, then `key=value` words.

    The path of a user's solver is relative to `folder`.
    """
    if callable(text):
        from adep_cli.solvers.own.source import function_as_solver

        function, pairs = function_as_solver(text)
        return Algorithm(function.name, dict(pairs), function.function, function)
    label, rest = _split_label(text.strip())
    if names_own_solver(rest):
        from adep_cli.solvers.own.source import parse_own_solver  # keeps the start-up short

        source, pairs = parse_own_solver(rest, folder)
        return Algorithm(source.name, _once_each(pairs, text), label, source)
    pairs = [(key.lower(), value) for key, value in _SETTING.findall(rest)]
    given, typed = _once_each(pairs, text), _name_in(rest)
    if not (name := _stored_name(typed)):
        raise unknown_algorithm(typed)
    return Algorithm(name, given, label or typed)


def default_algorithm(conditions: Conditions) -> str:
    """What `solve` runs if no algorithm is named."""
    return AUTO if conditions else "C1+LS"


def generation_kind(name: str, settings: str) -> Hashable | None:
    """Equal for stored runs whose generations take the same work; None if it has no generations."""
    solver = ADEP if name in ADEP_NAMES else SOLVERS.get("memetic" if name == AUTO else name)
    if solver is None or "generations" not in solver.defaults:
        return None
    if solver.generation_size is None:
        return name, settings
    words = (word for word in settings.split() if word.split("=")[0] in solver.generation_size)
    return solver.module, " ".join(words)


def follows_budget(name: str) -> bool:
    """Whether the runs of this stored name fit their search to their limit."""
    return name == "anneal" or factors_of(name).get("selection") == "bnp"


def _split_label(text: str) -> tuple[str, str]:
    """The text before the first `=` is a label, unless it ends in the key of a setting."""
    label, equals, rest = (part.strip() for part in text.partition("="))
    if not (equals and label) or names_own_solver(label):
        return "", text
    words, after = label.split(), _name_in(rest)
    if words[-1].lower().replace("-", "_") in SETTINGS:
        return "", text
    # With a typing error, read it in the way that gives the more useful message.
    if names_own_solver(rest) or _stored_name(after):
        is_label = not (after.lower() == AUTO and _stored_name(" ".join(words[:-1])))
    else:
        is_label = len(words) == 1 and after[:1].isalpha()
    if not is_label:
        return "", text
    if len(label) > _LONGEST_LABEL or not label.isprintable():
        raise SettingError(
            f"the label {label!r} must be one line of at most {_LONGEST_LABEL} characters."
        )
    return label, rest


def _name_in(text: str) -> str:
    return " ".join(_SETTING.sub("", text).split())


def _stored_name(typed: str) -> str | None:
    form = normal_form(typed)
    if form in ADEP_NAMES:
        return form
    return next((name for name in (*SOLVERS, AUTO) if normal_form(name) == form), None)


def _once_each(pairs: list[tuple[str, str]], text: str) -> dict[str, str]:
    given = {key.replace("-", "_"): value for key, value in pairs}
    if len(given) < len(pairs):
        raise SettingError(f"{text!r} gives a setting twice; keep one.")
    return given
