"""The only code that turns an instance's decimals and conditions into the kernels' numbers."""

import math
from collections.abc import Iterable, Iterator
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal, localcontext
from functools import cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from adep_cli.core import model as quantities
from adep_cli.core.model import LIMIT, Limit, Model
from adep_cli.core.plant import Plant, make_plant
from adep_cli.core.runtime.compiling import fork_safe_lock
from adep_cli.errors import AdepError
from adep_cli.problem.conditions import Conditions
from adep_cli.problem.cost import EXACT_BELOW, as_whole
from adep_cli.problem.decimals import UNROUNDED, as_decimal, number_text
from adep_cli.problem.instance import Instance
from adep_cli.problem.placement import Placement
from adep_cli.problem.rules import ALLOWING_GAPS, Kind, Rule

_MOST_UNITS = 2**51  # in a row, so that positions and their halves are exact in a float64
_KEPT_DIGITS = 14  # of a row's length, where numbers must be rounded
_MARGIN = 1e-9  # the share of a cost that rounding may hide, if it is to be called optimal
_ZERO = Decimal(0)


class Prepared(NamedTuple):
    plant: Plant
    unit: Decimal  # the cost that a kernel's 1 stands for


_prepared: WeakKeyDictionary[Instance, Prepared] = WeakKeyDictionary()
_preparing = fork_safe_lock()


def prepare(instance: Instance) -> Prepared:
    """The lengths and flows for one row with no conditions, as whole numbers where they have a
    common unit. All runs on the instance share them."""
    with _preparing:
        if instance not in _prepared:
            if instance.whole:
                lengths, flows = instance.whole
                plant, unit = make_plant(lengths.counts, flows.counts), lengths.unit * flows.unit
            else:
                plant, unit = make_plant(instance.lengths, instance.flows), Decimal(1)
            _prepared[instance] = Prepared(plant, unit / 2)
        return _prepared[instance]


class Scale:
    """The unit in which a problem with conditions is whole, and its `Model` in that unit.

    Where there is no such unit, numbers are `rounded`. The model then has a tolerance that is far
    above their errors, and below that of the check. So every layout of the true problem is one of
    the model, and a proof that the model has none holds.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance, self._clearance = instance, as_decimal(instance.clearance)
        with localcontext(UNROUNDED):
            self.step, self.rounded, self._tolerance, extent = self._choose_step()
            # Where the check has no tolerance, facilities must not become shorter.
            way = ROUND_HALF_EVEN if instance.tolerance else ROUND_CEILING
            halves = [
                (length / self.step / 2).to_integral(way) for length in instance.exact_lengths
            ]
            self._halves = np.array(halves, float).clip(1)
            aisle = instance.conditions.aisle / self.step
            self._aisle, self._longest = float(aisle), float(extent / self.step + 4 * aisle)
            self._flows, flow_unit, self._flow_error = _whole_flows(instance)
            self.largest_cost = float(self._flows.sum()) * 2 * self._longest
            is_whole = not (self.rounded or self._flow_error or aisle % 1)
            self.exact = is_whole and self.largest_cost < EXACT_BELOW
            # Only a cost below EXACT_BELOW claims to be exact, so others are counted past it.
            self.unit = self.step * flow_unit / (1 if self.exact else EXACT_BELOW)

    @cached_property
    def model(self) -> Model:
        return self.model_of(self.instance.conditions)

    def model_of(self, conditions: Conditions) -> Model:
        """Under some or all of the instance's conditions."""
        n, halves = self.instance.n, self._halves
        with localcontext(UNROUNDED):
            line = math.inf
            if conditions.line_length is not None:
                line = self._at_most(conditions.line_length + self._clearance)
            limits = [
                one for rule in conditions.rules for one in self._limits(rule, conditions.rows)
            ]
            return Model(
                n,
                conditions.rows,
                conditions.allows_gaps,
                self._aisle,
                line,
                self._tolerance,
                2 * halves,
                halves,
                self._flows,
                self._at_most(self._clearance),
                self._further_clearances,
                bool(conditions.close_today),
                *self._zones(conditions, line),
                *self._spans(conditions),
                np.array(limits, LIMIT),
                *self._today(conditions),
                *_budgets(conditions, n),
            )

    def placement(self, rows: np.ndarray, centres: np.ndarray) -> Placement:
        """From each facility's row and centre."""
        order, starts = np.lexsort((centres, rows)), None
        if self.model.gaps:
            edges = (centres - self._halves)[order].clip(0).tolist()
            starts = [UNROUNDED.multiply(int(edge), self.step) for edge in edges]
        return self.instance.normalised(Placement(order, rows[order] + 1, starts))

    def positions(self, placement: Placement) -> tuple[np.ndarray, np.ndarray]:
        """Each facility's row and centre; row -1 for one that the placement leaves out."""
        rows, centres = np.full(self.instance.n, -1), self._halves.copy()
        order, starts = list(placement.order), self.instance.with_starts(placement).starts or ()
        rows[order] = np.array(placement.row_numbers) - 1
        centres[order] += [self._at_most(start) for start in starts]
        return rows, centres

    def hides_nothing(self, cost: float) -> bool:
        """Whether the model's optimum, if it has this cost, is also the problem's."""
        n, flow = self.instance.n, float(self._flows.sum())
        error = self.largest_cost * n * 2.0**-52 + self._flow_error * self._longest
        error += flow * (2 * n + 4) * self.rounded
        return self.exact or error <= _MARGIN * cost or not (cost or self._flow_error)

    def _choose_step(self) -> tuple[Decimal, bool, float, Decimal]:
        """The unit, whether numbers are rounded to it, the tolerance, and the longest row."""
        instance, conditions = self.instance, self.instance.conditions
        values = {kind: [r for r in conditions.rules if r.kind == kind] for kind in Kind}
        points = [
            x or _ZERO for kind in ALLOWING_GAPS for r in values[kind] for x in (r.value, r.end)
        ]
        if conditions.today and (conditions.limits_moves or conditions.close_today):
            points += conditions.today.starts or ()
        least = [rule.value or _ZERO for rule in values[Kind.AT_LEAST]]
        further = [*self._clearance_values.values(), _ZERO]
        extent = sum(instance.exact_lengths) + instance.n * max(further)
        if conditions.allows_gaps:
            extent += max([_ZERO, *points]) + sum(max(x, _ZERO) for x in least)
        coarse = Decimal(1).scaleb(extent.adjusted() - _KEPT_DIGITS)
        errors = 2.0 * instance.n + 4  # in such units, of any position
        if instance.tolerance:
            tolerance, finest = float(instance.tolerance * 2 / 5 // coarse), coarse
            if tolerance > errors:
                return coarse, True, tolerance, extent
        else:
            numbers = {*instance.exact_lengths, *further}
            if conditions.allows_gaps and conditions.restricts:  # a start may then be any of these
                most = [conditions.line_length, *(rule.value for rule in values[Kind.AT_MOST])]
                numbers.update(points, least, (x for x in most if x and x < extent))
                numbers.update(
                    [self._clearance], [instance.least_overlap] * len(values[Kind.OPPOSITE])
                )
            for step in (_common_unit(numbers | {conditions.aisle}) / 2, _common_unit(numbers) / 2):
                if extent < _MOST_UNITS * step:
                    return step, False, 0.0, extent
            if not (points or conditions.limits_moves):
                return coarse, True, errors, extent
            finest = max(numbers, key=lambda number: number.as_integer_ratio()[1])
        raise AdepError(
            f"positions up to {number_text(extent)} and a number as precise as "
            f"{number_text(finest)} need more than 15 digits together. Round the lengths, starts "
            "and distances."
        )

    def _at_most(self, length: Decimal, way: str = ROUND_FLOOR) -> float:
        """The most units that this length holds. One far beyond any layout is shortened."""
        units = UNROUNDED.divide(length, self.step).to_integral(
            ROUND_HALF_EVEN if self.rounded else way
        )
        return max(min(float(units), 2.0 * _MOST_UNITS), -2.0 * _MOST_UNITS)

    def _at_least(self, length: Decimal) -> float:
        return self._at_most(length, ROUND_CEILING)

    @cached_property
    def _clearance_values(self) -> dict[float, Decimal]:
        """What each distinct clearance of a pair adds to the one of all pairs."""
        pairs = self.instance.conditions.clearances
        values = np.unique(pairs.table).tolist() if pairs else []
        return {x: max(UNROUNDED.subtract(as_decimal(x), self._clearance), _ZERO) for x in values}

    @cached_property
    def _further_clearances(self) -> np.ndarray:
        pairs, values = self.instance.conditions.clearances, self._clearance_values
        if not (pairs and any(values.values())):
            return np.zeros((0, 0))
        units = np.array([self._at_least(value) for value in values.values()])
        return units[np.searchsorted(list(values), pairs.table)]

    def _limits(self, rule: Rule, rows: int) -> Iterator[Limit]:
        kind, a, b, value, n = rule.kind, rule.a, rule.b, rule.value or _ZERO, self.instance.n
        named = value if kind == Kind.IN_ROW else rule.row if kind == Kind.STARTS_AT else 0
        if named and rows > 1:
            yield Limit(quantities.ROW, a, a, min(float(named), 99) - 1, min(float(named), 99) - 1)
        if kind == Kind.LAST and rows > 1:
            yield Limit(quantities.PLACE_FROM_END, a, a, 0, 0)
        elif kind in (Kind.FIRST, Kind.LAST, Kind.AT_PLACE):
            place = {Kind.FIRST: 1, Kind.LAST: n}.get(kind, min(int(value), n + 1)) - 1
            yield Limit(quantities.PLACE, a, a, place, place)
        elif kind in _BY_PLACES and (kind != Kind.BEFORE or rows == 1):
            yield Limit(quantities.PLACES_APART, a, b, *_BY_PLACES[kind])
        elif b >= 0:
            yield from self._pair_limits(kind, a, b, value, rows)

    def _pair_limits(
        self, kind: Kind, a: int, b: int, clear: Decimal, rows: int
    ) -> Iterator[Limit]:
        reach = self._halves[a] + self._halves[b]  # of their centres, at the clearance
        if kind in _BY_ROWS and rows > 1:
            yield Limit(quantities.ROWS_APART, a, b, *_BY_ROWS[kind], True)
        if kind in (Kind.AT_MOST, Kind.OPPOSITE):
            if kind == Kind.OPPOSITE:
                clear = -self.instance.least_overlap
                # With no tolerance of its own, the check allows nothing for rounding.
                reach -= 0 if self.instance.tolerance else 2 * self._tolerance
            most = reach + self._at_most(clear - self._clearance)
            yield Limit(quantities.DISTANCE, a, b, -math.inf, most, True)
        elif kind not in _BY_ROWS and (rows > 1 or clear > 0):  # `before`, `not opposite` too
            least = reach + self._at_least(clear - self._clearance)
            yield Limit(quantities.DISTANCE, a, b, least, math.inf, kind != Kind.BEFORE)

    def _zones(self, conditions: Conditions, line: float) -> tuple[np.ndarray, np.ndarray]:
        earliest, latest = self._halves.copy(), line - self._halves
        for rule in conditions.rules:
            if rule.kind in (Kind.STARTS_AT, Kind.WITHIN):
                half = self._halves[rule.a]
                low = high = self._at_least(rule.value or _ZERO) + half
                if rule.kind == Kind.WITHIN:
                    high = self._at_most((rule.end or _ZERO) + self._clearance) - half
                earliest[rule.a], latest[rule.a] = (
                    max(earliest[rule.a], low),
                    min(latest[rule.a], high),
                )
        return earliest, np.where(abs(latest - earliest) <= self._tolerance, earliest, latest)

    def _spans(self, conditions: Conditions) -> tuple[np.ndarray, np.ndarray]:
        """Those that overlap are joined."""
        blocked = [rule for rule in conditions.rules if rule.kind == Kind.BLOCKED]
        spans, firsts = list[tuple[float, float]](), [0]
        for row in range(1, conditions.rows + 1):
            joined: list[list[Decimal]] = []
            for left, right in sorted(
                (r.value or _ZERO, r.end or _ZERO) for r in blocked if r.row in (0, row)
            ):
                if joined and left <= joined[-1][1]:
                    joined[-1][1] = max(joined[-1][1], right)
                elif right > 0:
                    joined.append([left, right])
            spans += [
                (max(self._at_most(x + self._clearance), 0), self._at_least(y)) for x, y in joined
            ]
            firsts.append(len(spans))
        return np.array(spans, float).reshape(-1, 2), np.array(firsts)

    def _today(self, conditions: Conditions) -> tuple[np.ndarray, np.ndarray]:
        matters = conditions.limits_moves or conditions.close_today
        rows, centres = self.positions(
            conditions.today if conditions.today and matters else Placement(())
        )
        if conditions.close_today and not conditions.limits_moves:
            rows[np.setdiff1d(range(len(rows)), conditions.close_today)] = -1
        return centres, rows


_BY_PLACES = {  # low, high, unsigned
    Kind.BEFORE: (1, math.inf, False),
    Kind.DIRECTLY_BEFORE: (1, 1, False),
    Kind.NEXT_TO: (1, 1, True),
    Kind.NOT_NEXT_TO: (2, math.inf, True),
}
_BY_ROWS = {Kind.SAME_ROW: (0, 0), Kind.NOT_SAME_ROW: (1, math.inf), Kind.OPPOSITE: (1, math.inf)}


def _common_unit(numbers: Iterable[Decimal]) -> Decimal:
    """The largest number of which all are whole multiples; 1 if all are 0."""
    ratios = [number.as_integer_ratio() for number in numbers]
    common = math.lcm(*(below for _, below in ratios))
    return UNROUNDED.divide(
        math.gcd(*(above * common // below for above, below in ratios)) or 1, common
    )


def _whole_flows(instance: Instance) -> tuple[np.ndarray, Decimal, float]:
    """The flows, their unit, and the sum of their errors. The programme for the starts multiplies
    their sum by the numbers of facilities and of constraints, in 64 bits."""
    n, conditions = instance.n, instance.conditions
    factor = (n + 1) * (2 * n + 2 * len(conditions.rules) + 2) if conditions.allows_gaps else 1
    most = min(2**52, 2**61 // factor)
    whole = instance.whole[1] if instance.whole else as_whole(instance.flows)
    if whole and whole.counts.sum(dtype=float) <= most:
        return whole.counts.astype(float), whole.unit, 0.0
    unit = float(instance.flows.sum()) / most
    return np.rint(instance.flows / unit), Decimal(unit), np.count_nonzero(instance.flows) / 2


def _budgets(conditions: Conditions, n: int) -> tuple[np.ndarray, np.ndarray]:
    lines: list[tuple[list[int], int]] = []
    if conditions.max_moves is not None:
        lines.append(([1] * n, min(conditions.max_moves, n)))
    if conditions.budget is not None and conditions.move_costs:
        unit = _common_unit(conditions.move_costs)
        costs = [int(UNROUNDED.divide(cost, unit)) for cost in conditions.move_costs]
        if sum(costs) >= EXACT_BELOW:
            raise AdepError("the move costs need more than 15 digits together. Round them.")
        lines.append(
            (costs, min(math.floor(UNROUNDED.divide(conditions.budget, unit)), sum(costs)))
        )
    is_there = np.isin(range(n), conditions.today.order if conditions.today else ())
    costs_of = np.array([costs for costs, _ in lines], float).reshape(-1, n) * is_there
    return costs_of, np.array([budget for _, budget in lines], float)
