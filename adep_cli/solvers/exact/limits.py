"""Which method `exact` takes for a problem, and what that needs. It does not import Numba.

Times are estimates that few proofs exceed, fitted to `python -m benchmarks.conditions reach`.
"""

import math

from adep_cli.errors import option
from adep_cli.problem.conditions import Conditions
from adep_cli.problem.outline import Outline
from adep_cli.problem.rules import ALLOWING_GAPS, Kind
from adep_cli.solvers.exact import sweep

_MOST_FACILITIES, _MOST_WITH_GAPS = 34, 25  # in one row
_MOST_LAYERED = 2**25  # numbers in a table that has a layer for each count of moves
_MOST_SECONDS = 600  # of the branch and bound over arrangements
_DISTANCES = (Kind.AT_LEAST, Kind.AT_MOST)


def is_one_order(n: int, conditions: Conditions) -> bool:
    """Whether the kernels of `core/one_row` take the problem. They need the packed layout of an
    order to depend on the lengths alone, and know no zones, prices or new facilities."""
    today = conditions.today
    return not (
        conditions.rows > 1
        or conditions.clearances
        or conditions.close_today
        or conditions.budget is not None
        or any(rule.kind == Kind.WITHIN for rule in conditions.rules)
        or (conditions.limits_moves and today and len(today.order) < n)
    )


def uses_sweep(problem: Outline) -> bool:
    """Whether the sweep is faster than branch and bound, or has to give the refusal."""
    if not sweep.applies(problem):
        return False
    branching = _rows_seconds(problem.n, problem.conditions)
    return sweep.seconds(problem) < branching or branching > _MOST_SECONDS


def seconds(problem: Outline) -> float:
    if uses_sweep(problem):
        return min(sweep.seconds(problem), 1e6)
    if problem.conditions:
        return branching_seconds(problem.n, problem.conditions)
    return 1e-9 * problem.n * 2.0 ** min(problem.n, 40)


def memory(problem: Outline) -> float:
    n, conditions = problem.n, problem.conditions
    if uses_sweep(problem):
        return sweep.memory(problem)
    if not is_one_order(n, conditions):
        return 32.0 * n * (n + conditions.rows)
    table = 2.0 ** min(n, 100) * max(table_layers(n, conditions.max_moves), 1)
    return 8 * (table + visited_slots(n, conditions) * (8 + _distances(conditions)))


def refusal(problem: Outline) -> str | None:
    n, conditions = problem.n, problem.conditions
    if not is_one_order(n, conditions):
        most = max(m for m in range(1, 30) if _rows_seconds(m, conditions) <= _MOST_SECONDS)
        if uses_sweep(problem):
            return sweep.refusal(problem, most)
        if n <= most:
            return None
        return (
            f"with {conditions.description}, exact can prove the optimum for at most {most} "
            f"facilities, and there are {n}. Use {option('algorithm', 'memetic')}."
        )
    if conditions.allows_gaps and n > _MOST_WITH_GAPS:
        return (
            f"with gaps, fixed starts or blocked spans, exact takes at most {_MOST_WITH_GAPS} "
            f"facilities, and there are {n}."
        )
    if n > _MOST_FACILITIES:
        return (
            f"exact keeps a number for each of the 2^{n} subsets of {n} facilities, "
            "which will not fit in memory."
        )
    return None


def can_decide(n: int, conditions: Conditions) -> bool:
    """Whether a search for any layout at all is likely to end within seconds."""
    return n <= 20 if is_one_order(n, conditions) else _rows_seconds(n, conditions) <= 5


def branching_seconds(n: int, conditions: Conditions) -> float:
    return (_order_seconds if is_one_order(n, conditions) else _rows_seconds)(n, conditions)


def table_layers(n: int, max_moves: int | None) -> int:
    """The subset programme's layers, one for each count of moves; 0 if it does not count them."""
    if max_moves is None or max_moves >= n or (max_moves + 1) << n > _MOST_LAYERED:
        return 0
    return max_moves + 1


def needs_branching(n: int, conditions: Conditions) -> bool:
    """Whether the subset programme gives only a lower bound."""
    moves = conditions.max_moves
    return (
        conditions.allows_gaps
        or any(rule.kind in (*_DISTANCES, Kind.NOT_NEXT_TO) for rule in conditions.rules)
        or (moves is not None and moves < n and not table_layers(n, moves))
    )


def visited_slots(n: int, conditions: Conditions) -> int:
    """The size of the branch and bound's hash table."""
    return 2 ** min(n + 4, 20) - 1 if needs_branching(n, conditions) else 1


def _rows_seconds(n: int, conditions: Conditions) -> float:
    """From the number of arrangements, and the measured time for each."""
    n, rows, kinds = min(n, 30), conditions.rows, [rule.kind for rule in conditions.rules]
    arrangements = float(math.factorial(n) * math.comb(n + rows - 1, rows - 1))
    is_anchored = conditions.limits_moves or conditions.line_length or ALLOWING_GAPS & set(kinds)
    if not (conditions.aisle or is_anchored or Kind.IN_ROW in kinds):
        arrangements /= math.factorial(rows)
    if conditions.allows_gaps:
        choices = min(kinds.count(Kind.BLOCKED), 8) + 2 * conditions.limits_moves
        return arrangements * (1.5e-6 if conditions.restricts else 7e-7) * (1 + choices)
    if conditions.restricts:  # until a layout obeys them, there is no cost to prune by
        return arrangements * 1.5e-7
    return arrangements * (4e-9 if conditions.aisle or conditions.clearances else 6e-10)


def _order_seconds(n: int, conditions: Conditions) -> float:
    subsets, layers = 2.0 ** min(n, 100), table_layers(n, conditions.max_moves)
    table = subsets * n * (2 + layers) * 0.55e-9
    moves = n if conditions.max_moves is None else conditions.max_moves
    limited = moves < n
    if conditions.allows_gaps:
        growth = 2 + 0.3 * limited + 0.25 * bool(_distances(conditions))
        return table + min(2e-6 * growth ** min(n, 100), 1e-7 * subsets * 2 ** min(moves, 100))
    if _distances(conditions) or (limited and not layers):
        return table + 5e-7 * subsets
    return table


def _distances(conditions: Conditions) -> int:
    return sum(rule.kind in _DISTANCES for rule in conditions.rules)
