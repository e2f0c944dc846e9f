"""A problem as a user's solver sees it, and the forms in which that solver gives a layout."""

import re
import reprlib
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np

from adep_cli.errors import AdepError
from adep_cli.problem.check import violations
from adep_cli.problem.decimals import json_number
from adep_cli.problem.instance import Instance
from adep_cli.problem.objective import Objective, Problem
from adep_cli.problem.placement import Placement
from adep_cli.problem.rules import Rule

_KEYS = ("layout", "rows", "starts")
_PLACING = threading.Lock()  # a solver may have threads, and the finder has one working memory
_SHORT = reprlib.Repr()
_SHORT.maxlist = _SHORT.maxtuple = 12
_SHORT.maxstring = _SHORT.maxother = 80


class NotALayout(AdepError):
    def __init__(self, given: Any, fault: str) -> None:
        shown = _SHORT.repr(given.tolist() if isinstance(given, np.ndarray) else given)
        super().__init__(f"{shown}, which {fault}")


@dataclass(frozen=True)
class Evaluated:
    """What `SolverInstance.evaluate` gives. The fields are those of `Evaluation`."""

    cost: float
    broken_rules: tuple[str, ...]
    layout: tuple[int, ...]
    rows: tuple[int, ...]
    starts: tuple[float, ...]


class SolverInstance(Instance):
    """An instance without any name. Each key of `plain_conditions` is also an attribute."""

    def __init__(self, instance: Instance) -> None:
        self.name, self.title, self.names = "instance", "instance", None
        self.lengths, self.flows = instance.lengths, instance.flows
        self.clearance, conditions = instance.clearance, instance.conditions
        self.conditions = self.stated = replace(
            conditions,
            rules=tuple(replace(rule, text="", source="") for rule in conditions.rules),
            today=conditions.today if conditions.limits_moves or conditions.close_today else None,
        )
        vars(self).update(self.plain_conditions())

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_best_starts"}

    @cached_property
    def _best_starts(self) -> Callable[[Placement], Placement | None]:
        from adep_cli.solvers.starts import starts_finder  # only gaps need Numba

        return starts_finder(self)

    def plain_conditions(self) -> dict[str, Any]:
        """The conditions in the types that JSON has, but for the array `clearances`."""
        conditions = self.conditions
        pairs, today = conditions.clearances, conditions.today if conditions.limits_moves else None
        costs = conditions.move_costs if conditions.budget is not None else None
        return {
            "clearance": self.clearance,
            "rows": conditions.rows,
            "gaps": conditions.allows_gaps,
            "aisle": _plain(conditions.aisle),
            "rules": list(map(_plain_rule, conditions.rules)),
            "line_length": _plain(conditions.line_length),
            "clearances": np.maximum(pairs.table, self.clearance) if pairs else None,
            "today": plain_placement(self.with_starts(today)) if today else None,
            "max_moves": conditions.max_moves,
            "move_costs": costs and list(map(_plain, costs)),
            "budget": _plain(conditions.budget),
        }

    def cost(self, layout: Any) -> float:
        """The cost of a layout in any form, whether or not it obeys the rules."""
        if not self.conditions:
            return float(self.exact_cost(layout_columns(layout, self.n, 1)[0]))
        return float(self.placement_cost(self.placement_of(layout)))

    def evaluate(self, layout: Any) -> Evaluated:
        placement = self.with_starts(self.placement_of(layout))
        cost, broken = float(self.placement_cost(placement)), tuple(violations(self, placement))
        return Evaluated(cost, broken, *map(tuple, plain_placement(placement).values()))

    def placement_of(self, layout: Any) -> Placement:
        """Where gaps are allowed, it has the given starts or else the best ones. If no starts obey
        the conditions, it is packed."""
        order, rows, starts = layout_columns(layout, self.n, self.conditions.rows)
        packed = Placement(order.tolist(), rows)
        if not self.conditions.allows_gaps:
            return packed
        if starts is None:
            with _PLACING:
                return self._best_starts(packed) or packed
        # Sums of floats miss a neighbour's end in their last digits.
        decimals = 11 - Decimal(float(self.lengths.sum())).adjusted()
        return Placement(packed.order, rows, (round(start, decimals) for start in starts))


def for_solver(problem: Problem) -> SolverInstance | Objective:
    return problem.anonymous() if isinstance(problem, Objective) else SolverInstance(problem)


def plain_placement(placement: Placement) -> dict[str, list[Any]]:
    numbers = [facility + 1 for facility in placement.order]
    starts = list(map(_plain, placement.starts or ()))
    return dict(zip(_KEYS, (numbers, list(placement.row_numbers), starts), strict=True))


def layout_columns(
    given: Any, n: int, most_rows: int
) -> tuple[np.ndarray, list[int] | None, list[float] | None]:
    """Facility indices from 0, row by row, with their rows and starts where those are given."""
    try:
        listed, rows, starts = _columns(given)
        numbers = np.asarray(listed)
    except (TypeError, ValueError):
        numbers, rows, starts = np.asarray(None), None, None
    if fault := _fault_of_numbers(numbers, n):
        raise NotALayout(given, f"{fault}. A layout has each number from 1 to {n} once.")
    order = numbers.astype(np.intp) - 1
    if rows is None and starts is None:
        return order, None, None
    row_of, start_of = _numbers(rows, n, 1), _numbers(starts, n, 0)
    if row_of is None or not np.isin(row_of, range(1, most_rows + 1)).all():
        rule = "one row" if most_rows == 1 else f"the rows 1 to {most_rows}"
        raise NotALayout(given, f"does not put each facility into {rule}.")
    if start_of is None:
        raise NotALayout(given, f"does not have {n} numbers as its starts.")
    places = np.lexsort((start_of, row_of))
    return (
        order[places],
        row_of[places].astype(int).tolist() if most_rows > 1 else None,
        None if starts is None else start_of[places].tolist(),
    )


def _columns(given: Any) -> tuple[Any, Any, Any]:
    """The facility numbers, rows and starts of any form, not yet checked."""
    if isinstance(given, str):
        given = [list(map(int, re.findall(r"[^\s,;]+", row))) for row in given.split("|")]
    if isinstance(given, Mapping) or hasattr(given, "layout"):
        keys = given if isinstance(given, Mapping) else {k: getattr(given, k, None) for k in _KEYS}
        listed, rows, _ = _columns(keys.get("layout"))
        return listed, rows if keys.get("rows") is None else keys["rows"], keys.get("starts")
    if len(given) and hasattr(given[0], "__len__"):
        rows = [row for row, group in enumerate(given, 1) for _ in group]
        return [number for group in given for number in group], rows, None
    return given, None, None


def _fault_of_numbers(numbers: np.ndarray, n: int) -> str | None:
    if numbers.ndim != 1 or numbers.dtype.kind not in "iuf":
        return "is not a list of numbers"
    if len(numbers) != n:
        return f"has {len(numbers)} numbers"
    ordered, wanted = np.sort(numbers), np.arange(1, n + 1)
    if (ordered == wanted).all():
        return None
    if (ordered == wanted - 1).all():
        return "counts from 0"
    return f"lacks {np.setdiff1d(wanted, numbers)[0]}"


def _numbers(given: Any, n: int, default: float) -> np.ndarray | None:
    """n finite numbers, or None if they are not."""
    try:
        numbers = np.full(n, default, float) if given is None else np.asarray(given, float)
    except (TypeError, ValueError):
        return None
    return numbers if numbers.shape == (n,) and np.isfinite(numbers).all() else None


def _plain(number: Decimal | None) -> float | None:
    return None if number is None else json_number(number)


def _plain_rule(rule: Rule) -> dict[str, Any]:
    return {
        "kind": rule.kind.name.lower(),
        "a": rule.a + 1 or None,
        "b": rule.b + 1 or None,
        "value": _plain(rule.value),
        "end": _plain(rule.end),
        "row": rule.row or None,
        "text": rule.canonical,
    }
