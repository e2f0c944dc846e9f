"""What `exact` can prove in several rows. It does not import Numba."""

import math

from adep_cli.errors import option
from adep_cli.problem.conditions import Conditions
from adep_cli.problem.outline import Outline
from adep_cli.problem.rules import Kind
from adep_cli.solvers.exact import sweep

_MOST_SECONDS = 600


def exact_seconds(n: int, conditions: Conditions) -> float:
    """An estimate, from the number of arrangements and the measured time for each."""
    n, rows = min(n, 30), conditions.rows
    arrangements = float(math.factorial(n) * math.comb(n + rows - 1, rows - 1))
    if not conditions.aisle and all(rule.kind != Kind.IN_ROW for rule in conditions.rules):
        arrangements /= math.factorial(rows)
    if conditions.allows_gaps:
        return arrangements * (1.5e-6 if conditions.rules else 7e-7)
    if conditions.rules:  # until a layout obeys them, there is no cost to prune by
        return arrangements * 1.5e-7
    return arrangements * (4e-9 if conditions.aisle else 6e-10)


def exact_memory(n: int, conditions: Conditions) -> float:
    return 32.0 * n * (n + conditions.rows)


def uses_sweep(problem: Outline) -> bool:
    """Whether the sweep is faster than branch and bound, or has to give the refusal."""
    if not sweep.applies(problem):
        return False
    branching = exact_seconds(problem.n, problem.conditions)
    return sweep.seconds(problem) < branching or branching > _MOST_SECONDS


def most_facilities(conditions: Conditions) -> int:
    return max(n for n in range(1, 30) if exact_seconds(n, conditions) <= _MOST_SECONDS)


def exact_refusal(n: int, conditions: Conditions) -> str | None:
    if exact_seconds(n, conditions) <= _MOST_SECONDS:
        return None
    most = most_facilities(conditions)
    features = [f"{conditions.rows} rows"]
    features += ["gaps"] * conditions.allows_gaps + ["an aisle"] * bool(conditions.aisle)
    features += ["rules"] * bool(conditions.rules)
    return (
        f"with {' and '.join(features)}, exact can prove the optimum for at most {most} "
        f"facilities, and there are {n}. Use {option('algorithm', 'memetic')}."
    )
