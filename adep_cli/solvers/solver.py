"""What each solver declares about itself: its versions, settings, limits, time and memory."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

if TYPE_CHECKING:  # `adep --help` imports this module
    from adep_cli.problem.conditions import Conditions
    from adep_cli.problem.outline import Outline


class Configured(Protocol):
    """A solver with its settings."""

    @property
    def name(self) -> str: ...
    @property
    def has_budget(self) -> bool: ...
    def number(self, key: str, otherwise: float) -> float: ...


Estimate = Callable[[Configured, "Outline"], float]
FOR_OBJECTIVES = "adep_cli.solvers.own.objective"  # ADEP's module for them
_MUTATION_EFFORT = {"asw": 5, "ins": 4}  # 2 for the others


def _search_effort(algorithm: Configured, problem: Outline) -> float:
    generations = algorithm.number("generations", 1e15 if algorithm.has_budget else 10_000)
    return min(generations, algorithm.number("evaluations", 1e15)) * problem.n * problem.n * 10


def _anneal_effort(algorithm: Configured, problem: Outline) -> float:
    return min(_search_effort(algorithm, problem), 60 * algorithm.number("evaluations", 1e30))


def _adep_effort(algorithm: Configured, problem: Outline) -> float:
    trials = algorithm.number("population", 1) * algorithm.number("generations", 1e15)
    trials = min(trials, algorithm.number("evaluations", trials))
    return trials * problem.n * (3 * _MUTATION_EFFORT.get(algorithm.name[:3], 2) + problem.n / 30)


def _population_memory(algorithm: Configured, problem: Outline) -> float:
    n = problem.n
    flows = 33.0 if problem.conditions else 1.0  # under conditions, each run has its own copies
    return flows * n * n + algorithm.number("population", 100) * (n + 64) * (6 + n / 255)


def _memetic_memory(algorithm: Configured, problem: Outline) -> float:
    return 4.0 * problem.n**2 + _population_memory(algorithm, problem)  # its float32 flows


def _exact_limits() -> Any:
    from adep_cli.solvers.exact import limits  # it loads NumPy

    return limits


class Solver(NamedTuple):
    """`module` names its file or folder in `solvers/`.

    `versions` has a number for each `Outline.family`. Raise one whenever a seed's result changes
    in that family; the stored runs of the other families still count.
    """

    module: str
    versions: Mapping[str, int]
    defaults: Mapping[str, str]
    takes: Callable[[Conditions], bool] = lambda _: True
    refusal: Callable[[Outline], str | None] = lambda _: None  # if too large
    # About nanoseconds. It divides a study among shards, so it depends on nothing but the plan.
    effort: Estimate = _search_effort
    memory: Estimate = _population_memory  # bytes for one run, beside the instance's own
    # The settings that fix the work of a generation; None if every setting does.
    generation_size: tuple[str, ...] | None = None

    def version(self, problem: Outline) -> int:
        return self.versions[problem.family]


ADEP = Solver(
    "adep",
    {"dense": 1, "sparse": 1, "rules": 1, "rows": 2, "objective": 1},
    {"population": "100", "generations": "10000", "restart_after": "150", "f_min": "0"},
    takes=lambda asked: not asked.limits_moves,
    effort=_adep_effort,
    generation_size=("population",),
)
SOLVERS = {
    "memetic": Solver(
        "memetic",
        {"dense": 2, "sparse": 2, "rules": 3, "rows": 3},
        {"population": "auto", "generations": "none", "stall": "auto", "algebraic": "0.5"},
        memory=_memetic_memory,
    ),
    "anneal": Solver(
        "anneal",
        {"dense": 1, "sparse": 1, "rules": 1, "rows": 1},
        {"generations": "10000"},
        effort=_anneal_effort,
    ),
    "exact": Solver(
        "exact",
        {"dense": 1, "sparse": 1, "rules": 2, "rows": 2},
        {},
        refusal=lambda problem: _exact_limits().refusal(problem),
        effort=lambda _, problem: 1e9 * _exact_limits().seconds(problem),
        memory=lambda _, problem: _exact_limits().memory(problem),
    ),
}
# Any solver of the user's. Its time and memory are not known.
OWN = Solver(
    "own.search",
    {"dense": 1, "sparse": 1, "rules": 1, "rows": 1, "objective": 1},
    {},
    effort=lambda algorithm, _: 1e9 * algorithm.number("time_limit", 1),
    memory=lambda _, problem: 24.0 * problem.n**2,
)


@cache
def code_hash(module: str) -> str:
    """A run's `code`: it changes with the solver's code and the slice loop's, not with comments."""
    import hashlib

    from adep_cli.core.runtime.sources import sources_of

    packages = ("adep_cli.core", "adep_cli.solvers")
    sources = sources_of(module, packages) | sources_of("adep_cli.solvers.run", packages)
    return hashlib.sha256("".join(sources.values()).encode()).hexdigest()[:8]


def solver_versions() -> dict[str, str]:
    """Each solver's versions and code. Machines that share a study must agree on them."""
    described = {}
    for name, solver in {"ADEP": ADEP, **SOLVERS, "of your own": OWN}.items():
        numbers = "/".join(map(str, solver.versions.values()))
        described[name] = f"{numbers} (code {code_hash(f'adep_cli.solvers.{solver.module}')})"
    return described | {"ADEP for objectives": f"(code {code_hash(FOR_OBJECTIVES)})"}
