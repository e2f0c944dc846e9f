"""One problem: facilities' lengths and the flows between them."""

import copy
import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal, localcontext
from functools import cached_property
from itertools import islice
from numbers import Real
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from adep_cli.errors import AdepError, SettingError, option
from adep_cli.problem.conditions import Conditions
from adep_cli.problem.cost import MOST_DECIMALS, Whole, as_whole, cost_at, exact_cost, rounded_cost
from adep_cli.problem.decimals import UNROUNDED, as_decimal, number_text
from adep_cli.problem.placement import Placement, Spot
from adep_cli.problem.rules import Kind
from adep_cli.problem.validation import (
    as_floats,
    check_lengths,
    checked_chart,
    checked_names,
    symmetric_flows,
    without_noise,
)

MOST_FACILITIES = 5000


class Instance:
    """An SRFLP instance, checked when it is created.

    `flows` may be symmetric or one triangle; its diagonal is ignored. With `from_to`, each cell
    is one direction and the two are added. `clearance` is a gap between neighbours.

    Afterwards `lengths` includes the clearance, `flows` is full, symmetric and zero on the
    diagonal, and both are read-only. `names` is None where the facilities only have numbers.
    `conditions` holds the rules and rows; `with_conditions` sets them. `stated` also has the gaps
    or line length that `as_stated` left out as idle, since a further condition can make them count.

    A reader may set `title`, the plant's name; `unit`, the lengths' unit; `currency`; `labels` and
    `depths`, by facility; and `details`: the other columns of the user's list of facilities, as a
    cell for each facility by heading. They only label the output.
    """

    conditions = stated = Conditions()
    unit = currency = ""
    labels: Sequence[str] | None = None
    depths: Sequence[float] | None = None
    details: Mapping[str, Sequence[str]] = MappingProxyType({})

    def __init__(
        self,
        lengths: ArrayLike,
        flows: ArrayLike,
        name: str = "instance",
        names: Sequence[str] | None = None,
        *,
        clearance: float = 0.0,
        from_to: bool = False,
    ) -> None:
        self.name = self.title = str(name)
        self.clearance = checked_clearance(clearance)
        self.lengths = as_floats(lengths, "lengths")
        if self.lengths.ndim != 1 or not self.n:
            raise AdepError("the lengths must be a flat list, with one number for each facility.")
        check_size(self.n)
        self.names = None if names is None else checked_names(names, self.n)
        check_lengths(self.lengths, self.label)
        if self.clearance:
            self.lengths = without_noise(self.lengths + self.clearance)
            check_lengths(self.lengths, self.label)
        self.flows = symmetric_flows(checked_chart(flows, self.n, self.label), from_to, self.label)
        self._freeze()

    def __repr__(self) -> str:
        return f"<Instance {self.name!r}: {self.n} facilities>"

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self._freeze()

    @property
    def n(self) -> int:
        return len(self.lengths)

    @cached_property
    def fingerprint(self) -> str:
        """The problem's identity, whatever its name or the form of its file."""
        return self.conditions.fingerprint(self.plain_fingerprint, self.clearance)

    @cached_property
    def plain_fingerprint(self) -> str:
        """The identity of the lengths and flows alone."""
        digest = hashlib.sha256(self.lengths.astype("<f8").tobytes())
        digest.update(np.ascontiguousarray(self.flows, dtype="<f8").data)
        return digest.hexdigest()[:16]

    @cached_property
    def whole(self) -> tuple[Whole, Whole] | None:
        """Lengths and flows as whole numbers of a unit each, if both can be."""
        lengths, flows = as_whole(self.lengths), as_whole(self.flows)
        return (lengths, flows) if lengths and flows else None

    @cached_property
    def exact_lengths(self) -> tuple[Decimal, ...]:
        """`lengths` as decimal numbers, of 15 digits where they have no common unit."""
        if whole := as_whole(self.lengths):
            return tuple(UNROUNDED.multiply(count, whole.unit) for count in whole.counts.tolist())
        return tuple(Decimal(f"{length:.15g}") for length in self.lengths)

    @cached_property
    def own_lengths(self) -> tuple[Decimal, ...]:
        """`exact_lengths` without the clearance, which lies to the right of each facility."""
        clearance = as_decimal(self.clearance)
        return tuple(UNROUNDED.subtract(length, clearance) for length in self.exact_lengths)

    @cached_property
    def tolerance(self) -> Decimal:
        """How far two positions may differ and count as equal: 0 unless the lengths have no common
        unit, or a condition has a distance such as 1/3."""
        distances = [as_decimal(self.clearance), *self.conditions.distances]
        is_exact = as_whole(self.lengths) and all(
            _last_place(x) >= -MOST_DECIMALS for x in distances
        )
        return Decimal(0 if is_exact else f"{1e-9 * self.lengths.sum():.1g}")

    @cached_property
    def least_overlap(self) -> Decimal:
        """How far two opposite facilities must overlap: 1 in the lengths' last decimal place."""
        if not as_whole(self.lengths):
            return self.tolerance
        last = min(map(_last_place, (*self.own_lengths, as_decimal(self.clearance))))
        return max(self.tolerance, Decimal(1).scaleb(min(last, 0)))

    @property
    def plain(self) -> "Instance":
        """The same lengths and flows in one row, with no rules."""
        return self if self.conditions == Conditions() else self.with_conditions(Conditions())

    def with_conditions(self, conditions: Conditions) -> "Instance":
        """A copy under these conditions in place of its own, with their fingerprint and name."""
        pairs = conditions.clearances
        for table in (conditions.move_costs, pairs.table if pairs else None):
            if table is not None and len(table) != self.n:
                raise SettingError(
                    f"{self.name} needs move costs or clearances for {self.n} facilities."
                )
        other = copy.copy(self)
        other.conditions = conditions
        for cached in ("fingerprint", "tolerance", "least_overlap"):
            vars(other).pop(cached, None)
        if conditions.today:
            today = other.normalised(conditions.today)
            conditions = replace(conditions, today=today, today_has_gaps=other.has_gaps(today))
            close = other._close_pairs(today) if conditions.allows_gaps else ()
            conditions = replace(conditions, close_today=close)
        other.conditions = other.stated = conditions
        other.name = self.name.removesuffix(self.conditions.suffix) + conditions.suffix
        return other

    def as_stated(self, stated: Conditions) -> "Instance":
        """A copy under those of these conditions that can change its best layout."""
        problem = self.with_conditions(stated)
        if (needed := self._without_idle_options(problem.conditions)) != problem.conditions:
            problem = self.with_conditions(needed)
        problem.stated = replace(stated, today=problem.conditions.today)
        return problem

    def spacing(self, left: int, right: int) -> Decimal:
        """The least distance between the starts of two neighbours."""
        clearances = self.conditions.clearances
        if clearances is None or clearances.table[left, right] <= self.clearance:
            return self.exact_lengths[left]
        return UNROUNDED.add(self.own_lengths[left], as_decimal(clearances.table[left, right]))

    def with_starts(self, placement: Placement) -> Placement:
        """The placement; if it has no starts, with each row packed from 0 at its clearances."""
        if placement.starts is not None:
            return placement
        order, starts = placement.order, [Decimal(0)] * len(placement.order)
        for at, place in enumerate(placement.places):
            if place > 1:
                starts[at] = UNROUNDED.add(starts[at - 1], self.spacing(order[at - 1], order[at]))
        return Placement(order, placement.rows, starts)

    def has_gaps(self, placement: Placement) -> bool:
        """Whether any facility starts elsewhere than packing its row from 0 would put it."""
        packed = Placement(placement.order, placement.rows)
        return placement.starts is not None and placement.starts != self.with_starts(packed).starts

    def normalised(self, placement: Placement) -> Placement:
        """As records hold it: both `rows` and `starts`, or neither if it is one packed row with
        equal clearances."""
        rows = placement.row_numbers
        if (
            max(self.conditions.rows, *rows) > 1
            or self.conditions.clearances
            or self.has_gaps(placement)
        ):
            return Placement(placement.order, rows, self.with_starts(placement).starts)
        return Placement(placement.order)

    def spots(self, placement: Placement) -> dict[int, Spot]:
        """Where each facility stands, in the placement's order."""
        starts, own = self.with_starts(placement).starts or (), self.own_lengths
        columns = zip(placement.order, placement.row_numbers, placement.places, starts, strict=True)
        return {
            facility: Spot(facility, row, place, start, UNROUNDED.add(start, own[facility]))
            for facility, row, place, start in columns
        }

    def label(self, facility: int) -> str:
        """The name of the facility with this index, or else its number from 1."""
        return self.names[facility] if self.names else str(facility + 1)

    def shown_name(self, facility: int) -> str:
        """Its entry in `labels`, with its name if that is not unique; or else its name."""
        if not (self.labels and (text := self.labels[facility])):
            return self.label(facility)
        return text if self.labels.count(text) == 1 else f"{text} ({self.label(facility)})"

    def exact_cost(self, order: ArrayLike) -> Decimal:
        """The cost of a valid order of facility indices from 0, packed in one row."""
        if self.whole:
            return exact_cost(*self.whole, order)
        return rounded_cost(self.lengths, self.flows, order)

    price = exact_cost  # its name in release 1.0

    def placement_cost(self, placement: Placement) -> Decimal:
        """The cost of a valid placement: distances between centres, and the aisles crossed.

        Facilities that it leaves out add nothing.
        """
        if placement.rows is None and placement.starts is None and not self.conditions.clearances:
            return self.exact_cost(placement.order)
        flows, spots = self.whole[1] if self.whole else self.flows, self.spots(placement).values()
        with localcontext(UNROUNDED):
            cost = cost_at(flows, [(spot.centre, spot.facility) for spot in spots])
            if aisle := self.conditions.aisle:
                cost += cost_at(flows, [(aisle * spot.row, spot.facility) for spot in spots])
        return cost if self.whole else Decimal(f"{cost:.13g}")

    def cost(self, layout: ArrayLike) -> float:
        """The cost of a layout: the facilities' numbers from 1, left to right.

        The facilities are packed in one row. `evaluate` takes layouts with gaps or several rows.
        """
        if self.conditions.rows > 1:
            raise AdepError(f"{self.name} has several rows; use evaluate(instance, layout).")
        numbers = as_floats(layout, "layout")
        if numbers.ndim != 1 or not np.array_equal(np.sort(numbers), np.arange(1, self.n + 1)):
            raise AdepError(f"a layout of {self.name} holds each number from 1 to {self.n} once.")
        return float(self.placement_cost(Placement(numbers - 1)))

    def _close_pairs(self, today: Placement) -> tuple[tuple[int, int], ...]:
        conditions, spots = self.conditions, self.spots(today).values()
        fixed = {rule.a for rule in conditions.rules if rule.kind == Kind.STARTS_AT}
        staying = [spot for spot in spots if conditions.limits_moves or spot.facility in fixed]
        widest = as_decimal(conditions.clearances.table.max() if conditions.clearances else 0)
        pairs = []
        with localcontext(UNROUNDED):
            for at, (left, row, _, start, _) in enumerate(staying):
                for right in islice(staying, at + 1, None):  # those between may move away
                    apart = right.start - start + self.tolerance
                    if right.row != row or apart > self.exact_lengths[left] + widest:
                        break
                    if self.own_lengths[left] <= apart < self.spacing(left, right.facility):
                        pairs.append((left, right.facility))
        return tuple(pairs)

    def _without_idle_options(self, conditions: Conditions) -> Conditions:
        """Drop what cannot change the best layout, so that it stays the same problem."""
        if conditions.rows > 1:
            return conditions
        # Every packed row has one length, unless clearances differ or today's small gaps are kept.
        if conditions.line_length is not None and not (
            conditions.clearances or conditions.close_today
        ):
            unbounded = replace(conditions, line_length=None)
            needed = sum(self.exact_lengths) - as_decimal(self.clearance)
            if needed > conditions.line_length + self.tolerance:
                raise AdepError(
                    f"{self.name}: no layout exists: the facilities need a length of "
                    f"{number_text(needed)}, and {option('line_length')} is "
                    f"{number_text(conditions.line_length)}."
                )
            if not (conditions.allows_gaps and unbounded.restricts):
                conditions = unbounded
        if conditions.gaps and not conditions.restricts:
            conditions = replace(conditions, gaps=False)
        return conditions

    def _freeze(self) -> None:
        self.lengths.flags.writeable = self.flows.flags.writeable = False


def checked_clearance(clearance: float) -> float:
    if not isinstance(clearance, Real) or not 0 <= float(clearance) < np.inf:
        raise SettingError(f"{option('clearance')} is {clearance}; give a number, 0 or more.")
    return float(clearance)


def check_size(n: float) -> None:
    if n > MOST_FACILITIES:
        raise AdepError(f"{n:,.0f} facilities are over the limit of {MOST_FACILITIES:,}.")


def _last_place(number: Decimal) -> int:
    """The power of ten of the last digit that is not 0."""
    return int(number.normalize(UNROUNDED).as_tuple().exponent)
