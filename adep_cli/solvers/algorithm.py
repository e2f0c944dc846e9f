"""A solver with its settings: what a user names with `-a`. It does not import Numba."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from adep_cli.errors import SettingError, option, suggestion
from adep_cli.problem.outline import Outline
from adep_cli.solvers.names import (
    ADEP_NAMES,
    LEVELS,
    name_of,
    normal_form,
    parse_level,
    parse_ls,
    parts_of,
)
from adep_cli.solvers.settings import (
    AUTO,
    BUDGETS,
    LIMITS,
    as_words,
    budgets_for,
    own_spelled,
    spelled,
)
from adep_cli.solvers.solver import ADEP, OWN, SOLVERS, Solver, code_hash

if TYPE_CHECKING:
    from adep_cli.solvers.own.source import SolverSource

QUICKLY_EXACT = 25  # facilities; about a second
_LIFTED_BY_BUDGET = ("generations", "stall")


@dataclass(frozen=True)
class Algorithm:
    """A name in its stored form, and the settings that were given for it, checked.

    `label` is what tables show; it is not part of a run's identity. `source` is a user's own
    solver. `scaled` keeps the budgets as they were given, such as `time_limit=0.01n`, once they are
    numbers.
    """

    name: str
    given: Mapping[str, str] = field(default_factory=dict)
    label: str = field(default="", compare=False)
    source: "SolverSource | None" = None
    scaled: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        if not (self.source or self.name in (*SOLVERS, AUTO, *ADEP_NAMES)):
            raise unknown_algorithm(self.name)
        spell = own_spelled if self.source else spelled
        given = {key: spell(key, value) for key, value in self.given.items()}
        object.__setattr__(self, "given", given)
        object.__setattr__(self, "label", self.label or self._default_label)
        for key, value in given.items():
            if not self.takes(key):
                own = ", ".join([*self.solver.defaults, *LIMITS])
                raise SettingError(f"{key} does not apply to {self.name}, which takes {own}.")
            if value == AUTO and self.solver.defaults.get(key, AUTO) != AUTO:
                raise SettingError(f"{self.name} has no automatic {key}; give a number.")

    @property
    def solver(self) -> Solver:
        if self.source:
            return OWN
        return SOLVERS.get("memetic" if self.name == AUTO else self.name, ADEP)

    @property
    def module(self) -> str:
        """The module whose `start` begins a run."""
        return f"adep_cli.solvers.{self.solver.module}"

    @property
    def code(self) -> str:
        return code_hash(self.module)

    @property
    def has_budget(self) -> bool:
        """Whether it has a time limit or a number of evaluations."""
        return any(key in self.given for key in BUDGETS)

    @property
    def has_own_label(self) -> bool:
        """Whether the label says more than the name does."""
        if self.source:
            return self.label != self.source.label
        return normal_form(self.label) != normal_form(self.name)

    @cached_property
    def values(self) -> dict[str, str]:
        """Every setting, defaults too. A budget removes the default limits."""
        defaults = dict(self.solver.defaults)
        if self.has_budget:
            defaults |= {key: "none" for key in _LIFTED_BY_BUDGET if key in defaults}
        return defaults | dict(self.given) | ({"source": self.source.digest} if self.source else {})

    @cached_property
    def settings(self) -> str:
        return as_words(self.values)

    @property
    def choices(self) -> dict[str, "Algorithm"]:
        """All that may really run for it, by stored name. Only `auto` has several."""
        if self.name != AUTO:
            return {self.name: self}
        label = self.label if self.has_own_label else ""
        real = (Algorithm(name, label=label, scaled=self.scaled) for name in ("exact", "memetic"))
        return {one.name: one.with_defaults(self.given) for one in real}

    def __str__(self) -> str:
        """The name and settings as runs store them."""
        return f"{self.name} {self.settings}".strip()

    def as_text(self, folder: Path) -> str:
        """Text for a study file in `folder`, from which `parse_algorithm` gives this again."""
        if self.has_own_label or self.source:
            name = self.source.as_text(folder) if self.source else self.name
            name = f"{self.label}={name}" if self.has_own_label else name
        else:
            name = self.label
        quote = self.source.quoted if self.source else str
        return " ".join([name, *map(quote, self.settings.split())])

    def takes(self, key: str) -> bool:
        """Whether a setting that is given for a whole study applies to this algorithm."""
        if self.source:
            return key in (*LIMITS, *self.given, *self.source.placeholders)
        return key in self.solver.defaults or key in LIMITS

    def can_vary(self, key: str) -> bool:
        """Whether `varied` takes the key. A user's solver may have any setting."""
        return bool(self.source) or self.takes(key) or key in self._parts

    def varied(self, levels: Mapping[str, object]) -> "Algorithm":
        """With these settings and, for ADEP, these parts in place of its own."""
        parts = {key: level for key, level in levels.items() if key in self._parts}
        settings = {key: level for key, level in levels.items() if key not in parts}
        return self.with_parts(**parts).with_settings(settings)

    def number(self, key: str, otherwise: float) -> float:
        """A setting's value, or `otherwise` where it is absent, `auto` or `none`."""
        text = self.values.get(key, "none")
        return otherwise if text.isalpha() else float(text)

    def with_settings(self, settings: Mapping[str, object]) -> "Algorithm":
        """With all of `settings` in place of its own; one that does not apply is refused."""
        return replace(self, given={**self.given, **{k: str(v) for k, v in settings.items()}})

    def with_defaults(self, settings: Mapping[str, str]) -> "Algorithm":
        """With those of `settings` that apply, unless it has its own."""
        return replace(self, given={**self._among(settings), **self.given})

    def with_overrides(self, settings: Mapping[str, str]) -> "Algorithm":
        """With those of `settings` that apply, in place of its own. A budget among them removes
        its own `generations` and `stall`."""
        lifts = not self.source and any(key in settings for key in BUDGETS)
        kept = {k: v for k, v in self.given.items() if not (lifts and k in _LIFTED_BY_BUDGET)}
        return replace(self, given={**kept, **self._among(settings)})

    def with_parts(self, **levels: object) -> "Algorithm":
        """ADEP with other parts, such as `crossover="pmx"` or `ls=True`. None changes nothing."""
        levels = {part: level for part, level in levels.items() if level is not None}
        if not levels:
            return self
        if self.solver is not ADEP:
            part = next(iter(levels))
            raise SettingError(f"{option(part)} applies to ADEP only, not to {self.label}.")
        parts, local_search = parts_of(self.name)
        parts |= {part: parse_level(part, levels[part]) for part in LEVELS if part in levels}
        name = name_of(parts, parse_ls(levels.get("ls", local_search)))
        keeps_label = self.has_own_label or name == self.name
        return replace(self, name=name, label=self.label if keeps_label else "")

    def sized(self, n: int) -> "Algorithm":
        """With numbers in place of the budgets that grow with n."""
        if not (numbers := budgets_for(n, self.given)):
            return self
        scaled = as_words({key: self.given[key] for key in numbers})
        return replace(self, given={**self.given, **numbers}, scaled=scaled)

    def resolved(self, problem: Outline) -> "Algorithm":
        """What will really run on this problem: `auto` decides here, and a solver may refuse."""
        limits = {self.values[key] for key in _LIFTED_BY_BUDGET if key in self.solver.defaults}
        if limits == {"none"} and not self.has_budget:
            raise SettingError(f"{self} would never end; give generations or a time limit.")
        if self.source:
            self.source.check_settings(self.given)
        if problem.objective:
            self._check_takes_objective(problem.name)
        if not self.solver.takes(problem.conditions):
            raise SettingError(
                f"{self.label} cannot solve a problem with a limit on moves. "
                f"Use {option('algorithm', AUTO)}."
            )
        real = self.sized(problem.n)
        if self.name == AUTO:
            real = real.choices["exact" if real._proof_fits(problem) else "memetic"]
        return real

    def effort(self, problem: Outline) -> int:
        """A guess at a resolved run's time, in about nanoseconds, from nothing but the plan."""
        guess = self.solver.effort(self, problem)
        return int(min(guess, self.number("time_limit", 1e15) * 1e9))

    def _check_takes_objective(self, name: str) -> None:
        if self.source and "instance" in self.source.all_placeholders:
            raise SettingError(f"{self.label} needs {{instance}}, and {name} is an objective.")
        if not (self.source or self.solver is ADEP):
            raise SettingError(
                f"{self.label} needs a layout problem, and {name} is an objective. "
                "Use a variant of ADEP, such as C1+LS, or a solver of your own."
            )

    def _proof_fits(self, problem: Outline) -> bool:
        """Whether `exact` is quick. A budget too small for it is better spent on a search."""
        exact, n = SOLVERS["exact"], problem.n
        if exact.refusal(problem):
            return False
        if problem.conditions:
            seconds = exact.effort(self, problem) / 1e9
        else:
            seconds = 2.0 ** (n - QUICKLY_EXACT)
        quick = seconds <= 1 and 2 * seconds <= self.number("time_limit", 2)
        return quick and max(2**n, 1e7 * seconds) <= self.number("evaluations", math.inf)

    @property
    def _parts(self) -> tuple[str, ...]:
        return (*LEVELS, "ls") if self.solver is ADEP else ()

    @property
    def _default_label(self) -> str:
        return self.source.label if self.source else self.name

    def _among(self, settings: Mapping[str, str]) -> dict[str, str]:
        return {key: value for key, value in settings.items() if self.takes(key)}


def unknown_algorithm(typed: str) -> SettingError:
    form = "-".join(f"<{'|'.join(levels)}>" for levels in LEVELS.values())
    nearest = suggestion(normal_form(typed), [*ADEP_NAMES, *SOLVERS, AUTO])
    return SettingError(
        f"there is no algorithm {typed!r}. {nearest if nearest.endswith('?') else ''}".strip()
        + f" The names are C1, C2, C1+LS, C2+LS, {', '.join(SOLVERS)}, {AUTO} and {form}[-ls]."
        + ' Your own solver is FILE.py:FUNCTION, MODULE:FUNCTION or "run:COMMAND".'
    )
