"""Any cost of a permutation as a problem."""

import hashlib
import math
import operator
import reprlib
from collections.abc import Callable
from decimal import Decimal
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from adep_cli.errors import AdepError, SettingError
from adep_cli.files.functions import function_hash, pickled, unpickled
from adep_cli.problem.conditions import Conditions
from adep_cli.problem.decimals import as_decimal
from adep_cli.problem.instance import MOST_FACILITIES, Instance
from adep_cli.problem.placement import Placement

Cost = Callable[[np.ndarray], float]


class Objective:
    """A cost to minimise over the permutations of 0 … n − 1. It stands where an `Instance` can.

    `cost` gets an int64 array, and may be plain Python or compiled by Numba. `best` is the best
    known cost, which no solver sees. The name, n and a hash of `cost` identify its stored runs.
    """

    conditions = Conditions()
    names = whole = None

    def __init__(
        self, cost: Cost, n: int, name: str | None = None, best: float | None = None
    ) -> None:
        if not callable(cost):
            raise SettingError(f"the cost must be a function of a permutation, not {cost!r}.")
        if not (hasattr(n, "__index__") and 1 <= n <= MOST_FACILITIES):
            raise SettingError(
                f"n is {n!r}; it must be a whole number from 1 to {MOST_FACILITIES:,}."
            )
        if not (best is None or math.isfinite(_as_number(best))):
            raise SettingError(f"best is {best!r}; give a number, or leave it out.")
        self.function, self.n = cost, operator.index(n)
        self.name = getattr(cost, "__name__", "objective") if name is None else str(name)
        self.best = None if best is None else float(best)

    @cached_property
    def fingerprint(self) -> str:
        identity = f"objective\n{self.n}\n{function_hash(self.function)}\n{self.name!a}"
        return hashlib.sha256(identity.encode()).hexdigest()[:16]

    def __repr__(self) -> str:
        return f"<Objective {self.name!r}: {self.n} items>"

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"function": pickled(self.function)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, function=unpickled(state["function"]))

    def anonymous(self) -> "Objective":
        """Without its name and its best known cost."""
        other = object.__new__(Objective)
        vars(other).update(vars(self), name="instance", best=None)
        return other

    def cost(self, layout: ArrayLike) -> float:
        """The cost of a layout, which counts from 1 as that of an `Instance` does."""
        numbers = np.asarray(layout)
        if numbers.ndim != 1 or not np.array_equal(np.sort(numbers), np.arange(1, self.n + 1)):
            raise AdepError(f"a layout of {self.name} holds each number from 1 to {self.n} once.")
        return self.call(numbers.astype(np.int64) - 1)

    def placement_cost(self, placement: Placement) -> Decimal:
        return as_decimal(self.call(np.array(placement.order, np.int64)))

    def call(self, permutation: np.ndarray) -> float:
        """The function's value, checked. The function gets a copy, which it may change."""
        value = self.function(permutation.copy())
        number = value if type(value) is float else _as_number(value)
        if math.isnan(number):
            shown = np.array2string(permutation, threshold=30, separator=", ")
            raise AdepError(
                f"the cost function returned {reprlib.repr(value)} for {shown}. "
                "It must return one number; use inf for a permutation that is not allowed."
            )
        return number


Problem = Instance | Objective


def _as_number(value: Any) -> float:
    is_number = hasattr(value, "__float__") and (isinstance(value, Real) or np.ndim(value) == 0)
    return float(value) if is_number else math.nan
