"""A study's definition, and the choice of its algorithms by name."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from adep_cli.errors import SettingError, warn
from adep_cli.problem.objective import Problem
from adep_cli.readers.options import InstanceOptions
from adep_cli.solvers.registry import Algorithm, parse_algorithm


@dataclass(frozen=True)
class Study:
    """`budget` is the study file's settings, which the algorithms already have."""

    instances: tuple[str | Problem, ...] = ()
    algorithms: tuple[Algorithm, ...] = ()
    runs: int = 10
    seed: int = 1
    budget: Mapping[str, str] = field(default_factory=dict)
    vary: Mapping[str, tuple[object, ...]] = field(default_factory=dict)
    reading: InstanceOptions = field(default_factory=InstanceOptions)
    baseline: str | None = None
    pairs: tuple[tuple[str, str], ...] = ()
    with_files: tuple[Path, ...] = ()
    cost_column: str | None = None


def distinct(algorithms: Iterable[Algorithm]) -> tuple[Algorithm, ...]:
    """The first of the algorithms that have the same name and settings. A lost label is named."""
    first: dict[tuple[str, str], Algorithm] = {}
    merged = {}
    for algorithm in algorithms:
        kept = first.setdefault((algorithm.name, algorithm.settings), algorithm)
        if kept.label != algorithm.label:
            merged[kept.label, algorithm.label] = kept
    for (label, other), kept in merged.items():
        warn(f"{other} is the same algorithm as {label} ({kept}), so only {label} is shown.")
    return tuple(first.values())


def matching(text: str, algorithms: Sequence[Algorithm]) -> list[Algorithm]:
    """Those with this name, in any spelling, or this label, and the settings that follow it."""
    try:
        wanted = parse_algorithm(text)
    except SettingError:
        label, *words = text.split() or [""]
        return [one for one in algorithms if one.label == text] or [
            one
            for one in algorithms
            if one.label == label and set(words) <= set(one.settings.split())
        ]
    return [
        one
        for one in algorithms
        if one.label == text
        or (one.name == wanted.name and wanted.given.items() <= one.values.items())
    ]


def only_match(text: str, algorithms: Sequence[Algorithm]) -> Algorithm:
    """The one algorithm that `text` means."""
    found = [one for one in algorithms if one.label == text]
    if len(found) != 1:
        found = matching(text, algorithms)
    if len(found) > 1:
        # "C1" beside "C1 population=50" means the one with the default population.
        shared = set.intersection(*(set(one.given.items()) for one in found))
        plain = replace(found[0], given=dict(shared))
        found = [one for one in found if one.values == plain.values] or found
    if len(found) != 1:
        choices = ", ".join(f'"{one}"' for one in found or algorithms)
        many = "several" if found else "none"
        raise SettingError(f'"{text}" means {many} of the algorithms. Choose from {choices}.')
    return found[0]
