"""A run's improvements, the few of them that its record keeps, and its targets.

Targets depend on an instance's known value. No solver sees any of this.
"""

from bisect import bisect_right
from decimal import Decimal
from typing import NamedTuple

from adep_cli.catalogue.known_values import best_known
from adep_cli.errors import SettingError, option
from adep_cli.problem.decimals import UNROUNDED, as_decimal
from adep_cli.problem.outline import Outline

MOST = 40
TARGET_GAPS = ("10", "5", "2", "1", "0.5", "0.2", "0.1", "0.05", "0.02", "0.01", "0")  # percent


class Improvement(NamedTuple):
    work: int  # a measure of time that is the same for the same seed
    generation: int
    seconds: float
    cost: float
    evaluations: int = 0


def thinned(improvements: list[Improvement]) -> list[Improvement]:
    """The first, the last, and the best so far at even steps of a linear and of a log axis.

    Where steps share an improvement, the unused places go to the largest remaining falls in cost.
    """
    if len(improvements) <= MOST:
        return improvements
    clock = [max(improvement.work, 1) for improvement in improvements]
    first, last, steps = clock[0], clock[-1], MOST // 2
    marks = [first + (last - first) * step / steps for step in range(1, steps)]
    marks += [first * (last / first) ** (step / steps) for step in range(1, steps)]
    kept = sorted({0, len(clock) - 1, *(bisect_right(clock, mark) - 1 for mark in marks)})
    while len(kept) < MOST:
        gap = max(
            (gap for gap in range(len(kept) - 1) if kept[gap + 1] - kept[gap] > 1),
            key=lambda gap: improvements[kept[gap]].cost - improvements[kept[gap + 1] - 1].cost,
        )
        kept.insert(gap + 1, (kept[gap] + kept[gap + 1]) // 2)
    return [improvements[index] for index in kept]


def rounded_seconds(seconds: float) -> float:
    return float(f"{seconds:.4g}")


def target_cost(target: str | None, problem: Outline) -> Decimal | None:
    """The cost at which a run stops, for a `target` that is a cost, `best` or a gap like `0.1%`."""
    if target is None:
        return None
    if target.startswith("-") and not problem.objective:
        raise SettingError(f"target is {target}; no layout of {problem.name} costs less than 0.")
    if target != "best" and not target.endswith("%"):
        return Decimal(target)
    if (known := _known_cost(problem)) is None:
        raise SettingError(
            f"{problem.name} has no known value, which {option('target', target)} needs. "
            "Give the target as a cost, or leave it out."
        )
    return _within(known, "0" if target == "best" else target.removesuffix("%"))


def first_within_gaps(
    improvements: list[Improvement], unit: Decimal, problem: Outline
) -> list[Improvement]:
    """The first improvement within each of `TARGET_GAPS` of the known value, each once."""
    if (known := _known_cost(problem)) is None:
        return []
    limits = (float(_within(known, gap) / unit) for gap in TARGET_GAPS)
    firsts = (next((step for step in improvements if step.cost <= at), None) for at in limits)
    return list(dict.fromkeys(filter(None, firsts)))


def _known_cost(problem: Outline) -> float | None:
    if problem.objective:
        return problem.best
    return known.cost if (known := best_known(problem.fingerprint)) else None


def _within(cost: float, percent: str) -> Decimal:
    return UNROUNDED.fma(as_decimal(abs(cost)), Decimal(percent) / 100, as_decimal(cost))
