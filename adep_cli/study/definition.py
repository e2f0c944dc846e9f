"""What a study consists of: its algorithms, varied in full or by a sample, and chosen by name."""

import itertools
import math
import random
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from adep_cli.errors import SettingError, notice, option, suggestion, warn
from adep_cli.problem.objective import Problem
from adep_cli.readers.options import InstanceOptions
from adep_cli.solvers.registry import LEVELS, Algorithm, parse_algorithm
from adep_cli.solvers.settings import SETTINGS

MOST_CONFIGURATIONS = 100_000
Levels = Mapping[str, Sequence[object]]
_NUMBER = r"([-+]?\d{1,15}(?:\.\d+)?(?:e[-+]?\d{1,2})?)"
_RANGE = re.compile(rf"{_NUMBER} *\.\. *{_NUMBER}(:log)?", re.I | re.ASCII)


class Range(NamedTuple):
    """The values of a setting from `low` to `high`, on a `linear` or `log` scale."""

    low: float
    high: float
    scale: str
    whole: bool

    def at(self, share: float) -> str:
        """The value at a share in [0, 1) of the way, with no more digits than the range needs."""
        low, high = self.low, self.high + self.whole
        if self.scale == "log":
            value = low * (high / low) ** share
            width = value * math.log(high / low)
        else:
            value, width = low + share * (high - low), high - low
        if self.whole:
            return f"{min(math.floor(value), self.high):.0f}"
        value = round(value, 3 - math.floor(math.log10(width)))
        return np.format_float_positional(min(max(value, low), high), trim="0")


@dataclass(frozen=True)
class Study:
    """`named` has the algorithms before they are varied, and `budget` the study file's settings,
    which they already have. `test` has the instances on which a tuning's winner is tested."""

    instances: tuple[str | Problem, ...] = ()
    named: tuple[Algorithm, ...] = ()
    runs: int = 10
    seed: int = 1
    budget: Mapping[str, str] = field(default_factory=dict)
    vary: Levels = field(default_factory=dict)
    sample: int | None = None
    test: tuple[str | Problem, ...] = ()
    reading: InstanceOptions = field(default_factory=InstanceOptions)
    baseline: str | None = None
    pairs: tuple[tuple[str, str], ...] = ()
    with_files: tuple[Path, ...] = ()
    cost_column: str | None = None

    @cached_property
    def ranges(self) -> dict[str, Range]:
        return {key: found for key, own in self.vary.items() if (found := _range(key, own))}

    @property
    def algorithms(self) -> tuple[Algorithm, ...]:
        return tuple(varied for varied, _ in self.configurations)

    @cached_property
    def configurations(self) -> list[tuple[Algorithm, Algorithm]]:
        """Each algorithm to run, once, and the named one that it is varied from."""
        for key in self.vary:
            if not any(algorithm.can_vary(key) for algorithm in self.named):
                known = [*SETTINGS, *LEVELS, "ls"]
                hint = "Leave it out." if key in known else suggestion(key, known)
                raise SettingError(f"{key} is varied, but none of the algorithms has it. {hint}")
        first: dict[str, tuple[Algorithm, Algorithm]] = {}
        merged = {}
        for named, levels in self._drawn(self.sample) if self.sample else self._combined():
            varied = named.varied({key: levels[key] for key in levels if named.can_vary(key)})
            kept, _ = first.setdefault(str(varied), (varied, named))
            if kept.label != varied.label:
                merged[kept.label, varied.label] = kept
            if len(first) == self.sample:
                break
        for (label, other), kept in merged.items():
            warn(f"{other} is the same algorithm as {label} ({kept}), so only {label} is shown.")
        if len(first) < (self.sample or 0):
            notice(f"The values give only {len(first):,} different configurations to sample.")
        return list(first.values())

    def _combined(self) -> Iterator[tuple[Algorithm, Mapping[str, object]]]:
        for key in self.ranges:
            raise SettingError(
                f"{key}={self.vary[key][0]} is a range. Add {option('sample', 40)} to draw so many "
                "configurations from it, or list its values with commas."
            )
        for named in self.named:
            own = {key: levels for key, levels in self.vary.items() if named.can_vary(key)}
            yield from ((named, levels) for levels in combinations(own, len(self.named)))

    def _drawn(self, count: int) -> Iterator[tuple[Algorithm, Mapping[str, object]]]:
        """Sobol's points, shifted by the seed: a larger sample begins with the smaller one, and no
        library's version changes it. There are spare points, since some may give the same."""
        from scipy.stats import qmc

        keys, generator = sorted(self.vary), random.Random(self.seed)
        shift = [generator.random() for _ in range(len(keys) + 1)]
        sobol = qmc.Sobol(len(shift), scramble=False)

        def pick(levels: Sequence[Any], share: float) -> Any:
            return levels[int(share * len(levels))]

        for *shares, last in (sobol.random_base2((8 * count + 1000).bit_length()) + shift) % 1:
            levels = {
                key: self.ranges[key].at(at) if key in self.ranges else pick(self.vary[key], at)
                for key, at in zip(keys, map(float, shares), strict=True)
            }
            yield pick(self.named, last), levels


def _range(key: str, levels: Sequence[object]) -> Range | None:
    """None for listed values. Text that begins like a range must be one."""
    if not any(re.match(r"[-+.]?\d.*\.\.", str(level)) for level in levels):
        return None
    typed = f"{key}={','.join(map(str, levels))}"
    if len(levels) > 1 or not (found := _RANGE.fullmatch(str(levels[0]))):
        raise SettingError(f"{typed} is not a range, such as 1..20, 0.05..0.5 or 1e-5..1e-1:log.")
    low, high = float(found[1]), float(found[2])
    if low >= high:
        raise SettingError(f"{typed}: a range goes from a lower number to a higher one.")
    if found[3] and low <= 0:
        raise SettingError(f"{typed}: a logarithmic range must begin above 0.")
    whole = all(end.lstrip("+-").isdigit() for end in found.group(1, 2))
    return Range(low, high, "log" if found[3] else "linear", whole)


def combinations(levels: Levels, times: int = 1) -> list[dict[str, str]]:
    if (count := times * math.prod(map(len, levels.values()))) > MOST_CONFIGURATIONS:
        raise SettingError(
            f"the levels give {count:,} combinations, and the limit is {MOST_CONFIGURATIONS:,}. "
            "List fewer."
        )
    return [
        dict(zip(levels, map(str, combination), strict=True))
        for combination in itertools.product(*levels.values())
    ]


def parse_vary(given: str | Iterable[str] | Mapping[str, object]) -> dict[str, tuple[object, ...]]:
    """`population=8,16`, several such texts, or a mapping of settings to their levels."""
    if isinstance(given, Mapping):
        pairs = [(str(key), as_tuple(levels)) for key, levels in given.items()]
    else:
        pairs = [_parse_text(text) for text in ([given] if isinstance(given, str) else given)]
    vary = {key.strip().lower().replace("-", "_"): levels for key, levels in pairs}
    if len(vary) < len(pairs):
        raise SettingError(f"{option('vary')} names a setting twice; list its values in one place.")
    for key in [key for key, levels in vary.items() if not levels]:
        raise SettingError(f"the factor {key} has no levels; list some, or leave it out.")
    return vary


def _parse_text(text: str) -> tuple[str, tuple[object, ...]]:
    key, _, listed = str(text).partition("=")
    levels = tuple(level.strip() for level in listed.split(","))
    if not (key.strip() and all(levels)):
        raise SettingError(
            f"{option('vary', text)} is not a setting with its values, as in population=8,16,32."
        )
    return key, levels


def as_tuple(given: Any) -> tuple[Any, ...]:
    """One item, or several."""
    many = isinstance(given, Iterable) and not isinstance(given, str)
    return () if given is None else tuple(given) if many else (given,)


def text_with(algorithm: Algorithm, keys: Iterable[str], folder: Path) -> str:
    """The algorithm as text for `-a` in that folder, with only these of its settings."""
    name, *words = algorithm.as_text(folder).rsplit(" ", len(algorithm.values))
    settings = dict(zip(sorted(algorithm.values), words, strict=True))
    return " ".join([name, *(settings[key] for key in sorted({*keys} & settings.keys()))])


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
