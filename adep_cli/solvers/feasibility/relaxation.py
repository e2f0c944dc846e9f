"""A proof, at any size, that rules for several rows conflict.

The facilities that the rules name get a row, a place and an interval along the aisle in a small
integer programme. Lengths are left free, so a solution proves nothing, but its absence does.
"""

from collections import defaultdict
from collections.abc import Hashable
from functools import partial
from itertools import permutations

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from adep_cli.core import model as quantities
from adep_cli.core.model import Limit, Model, limits_of

_MOST_NAMED = 40  # facilities in one programme
_SECONDS = 1.0  # for one programme
_INFEASIBLE = 2


def relaxation_conflicts(model: Model) -> bool:
    """Limits that share no facility are tried apart, but all that fix a place together."""
    n, limits = model.n, limits_of(model)
    partners = [n if one.quantity < quantities.ROW else one.b for one in limits]
    links = coo_array(([1] * len(limits), ([one.a for one in limits], partners)), (n + 1, n + 1))
    labels, groups = connected_components(links, directed=False)[1], defaultdict(list)
    for limit in limits:
        groups[labels[limit.a]].append(limit)
    return any(_infeasible(model, group) for group in sorted(groups.values(), key=len))


class _IntegerProgramme:
    """Whole-number variables from 0, named by tuples whose first item is their kind."""

    def __init__(self, most: dict[str, int]) -> None:
        self._most = most
        self._columns: dict[tuple[Hashable, ...], int] = {}
        self._entries: list[tuple[float, int, int]] = []
        self._least: list[float] = []

    def at_least(self, least: float, *terms: tuple[float, tuple[Hashable, ...]]) -> None:
        for factor, name in terms:
            column = self._columns.setdefault(name, len(self._columns))
            self._entries.append((factor, len(self._least), column))
        self._least.append(least)

    def equal(self, value: float, *terms: tuple[float, tuple[Hashable, ...]]) -> None:
        self.at_least(value, *terms)
        self.at_least(-value, *((-factor, name) for factor, name in terms))

    def infeasible(self) -> bool:
        factors, lines, columns = zip(*self._entries, strict=True)
        matrix = coo_array((factors, np.array([lines, columns], np.int32)), dtype=float)
        solve = partial(
            milp,
            np.zeros(len(self._columns)),
            integrality=np.ones(len(self._columns)),
            bounds=Bounds(0, [self._most[str(name[0])] for name in self._columns]),
            constraints=LinearConstraint(matrix, self._least, np.inf),
        )
        # HiGHS's presolve is quick, but calls some programmes infeasible that are not.
        return all(
            solve(options={"time_limit": _SECONDS, "presolve": presolve}).status == _INFEASIBLE
            for presolve in (True, False)
        )


def _infeasible(model: Model, limits: list[Limit]) -> bool:
    n, rows = model.n, model.rows
    named = sorted({facility for one in limits for facility in (one.a, one.b)})
    if len(named) > _MOST_NAMED:
        return False
    span = 2 * len(named)
    programme = _IntegerProgramme(
        {"in": 1, "left": 1, "place": n - 1, "count": n, "start": span, "end": span}
    )
    programme.equal(n, *((1, ("count", row)) for row in range(rows)))
    for a in named:
        programme.equal(1, *((1, ("in", a, row)) for row in range(rows)))
        programme.at_least(1, (1, ("end", a)), (-1, ("start", a)))
        for row in range(rows):
            programme.at_least(1 - n, (1, ("count", row)), (-1, ("place", a)), (-n, ("in", a, row)))
    for a, b in permutations(named, 2):
        left, right = ("left", a, b), ("left", b, a)  # in one row, a is left of b; or right
        programme.at_least(1 - n, (1, ("place", b)), (-1, ("place", a)), (-n, left))
        programme.at_least(-span, (1, ("start", b)), (-1, ("end", a)), (-span, left))
        for row in range(rows):
            a_in, b_in = ("in", a, row), ("in", b, row)
            programme.at_least(-1, (1, left), (1, right), (-1, a_in), (-1, b_in))
            programme.at_least(-1, (-1, left), (-1, right), (-1, a_in), (1, b_in))
    for limit in limits:
        _add_limit(programme, limit, model)
    return programme.infeasible()


def _add_limit(programme: _IntegerProgramme, limit: Limit, model: Model) -> None:
    (quantity, a, b, low, high, unsigned), n = limit, model.n
    if quantity == quantities.PLACE:
        programme.equal(low, (1, ("place", a)))
    elif quantity == quantities.ROW:
        programme.equal(low, *((row, ("in", a, row)) for row in range(model.rows)))
    elif quantity == quantities.PLACE_FROM_END:
        for row in range(model.rows):
            programme.at_least(
                -1 - n, (1, ("place", a)), (-1, ("count", row)), (-n, ("in", a, row))
            )
    elif quantity == quantities.ROWS_APART:
        programme.equal(int(high == 0), (1, ("left", a, b)), (1, ("left", b, a)))
    elif not unsigned and quantity == quantities.DISTANCE:
        programme.at_least(0, (1, ("start", b)), (-1, ("end", a)))
    elif not unsigned:
        programme.equal(1, (1, ("left", a, b)))
        programme.equal(1, (1, ("place", b)), (-1, ("place", a)))
    for one, other in ((a, b), (b, a)) if unsigned else ():
        left, ahead = ("left", one, other), ((1, ("place", other)), (-1, ("place", one)))
        if quantity == quantities.PLACES_APART and high == 1:
            programme.at_least(1, (1, left), (1, ("left", other, one)))
            programme.at_least(-1, *ahead)
        elif quantity == quantities.PLACES_APART:
            programme.at_least(1 - n, *ahead, (-1 - n, left))
        elif quantity == quantities.DISTANCE and high < _touching(model, a, b):
            programme.at_least(1, (1, ("end", one)), (-1, ("start", other)))


def _touching(model: Model, a: int, b: int) -> float:
    """Two centres that are nearer than this belong to facilities that overlap along the rows."""
    return model.halves[a] + model.halves[b] - model.clearance - 2 * model.tolerance - 0.5
