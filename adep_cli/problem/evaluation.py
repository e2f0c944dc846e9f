"""One layout: its cost, what it saves, the rules that it breaks, and how to improve it."""

from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from adep_cli.problem.check import moved, violations
from adep_cli.problem.instance import Instance
from adep_cli.problem.moves import SuggestedMove, best_move
from adep_cli.problem.placement import Placement

_PAIRS = 5


class Pair(NamedTuple):
    """Two facilities (numbers from 1, in the layout's order) and their part of the cost."""

    left: int
    right: int
    flow: float
    distance: float
    cost: float


class Totals(NamedTuple):
    """A layout against today's. A figure is None if what it needs was not given.

    `moved` and `new` hold facility numbers from 1. `today` is today's cost, which has no flows of
    new facilities. `rate` is the money for one unit of cost.
    """

    cost: Decimal
    today: Decimal | None = None
    moved: tuple[int, ...] = ()
    new: tuple[int, ...] = ()
    move_cost: Decimal | None = None
    rate: Decimal | None = None

    @property
    def changed(self) -> set[int]:
        """The indices from 0 of the facilities that move or are new."""
        return {number - 1 for number in (*self.moved, *self.new)}

    @property
    def saving(self) -> Decimal | None:
        """None with new facilities too, since the two costs are then of different flows."""
        return None if self.today is None or self.new else self.today - self.cost

    @property
    def saving_percent(self) -> Decimal | None:
        return 100 * self.saving / self.today if self.saving is not None and self.today else None

    @property
    def money_saved(self) -> Decimal | None:
        """In one period of the flows."""
        return None if self.saving is None or self.rate is None else self.saving * self.rate

    @property
    def pay_back(self) -> Decimal | None:
        """In periods of the flows; None also if no money is saved."""
        saved = self.money_saved
        return (
            self.move_cost / saved if self.move_cost is not None and saved and saved > 0 else None
        )


@dataclass(frozen=True)
class Evaluation:
    """`layout` holds facility numbers from 1, row by row from left to right.

    `rows` and `starts` run parallel to it, and are None for one row without gaps. `best_move`
    obeys the rules. Where it is None, `all_moves_tried` says whether no such move saves anything.
    """

    instance: str
    fingerprint: str
    n: int
    cost: float
    exact_cost: Decimal
    layout: tuple[int, ...]
    names: tuple[str, ...] | None
    rows: tuple[int, ...] | None
    starts: tuple[Decimal, ...] | None
    broken_rules: tuple[str, ...]
    costliest_pairs: tuple[Pair, ...]
    best_move: SuggestedMove | None
    all_moves_tried: bool
    read_as: str
    problem: Instance = field(repr=False, compare=False)
    totals: Totals = field(repr=False)

    @property
    def placement(self) -> Placement:
        return Placement((number - 1 for number in self.layout), self.rows, self.starts)

    @property
    def shown(self) -> "Evaluation":
        """If it is today's layout, it is not compared with itself."""
        if self.totals.changed:
            return self
        problem = self.problem.with_conditions(self.problem.conditions.without_today)
        return replace(self, problem=problem, totals=Totals(self.exact_cost, rate=self.totals.rate))


def totals_of(instance: Instance, placement: Placement, rate: Decimal | None = None) -> Totals:
    cost, conditions = instance.placement_cost(placement), instance.conditions
    if not (today := conditions.today):
        return Totals(cost, rate=rate)
    gone, old, prices = moved(instance, placement, today), set(today.order), conditions.move_costs
    return Totals(
        cost,
        instance.placement_cost(today),
        tuple(facility + 1 for facility in gone),
        tuple(facility + 1 for facility in placement.order if facility not in old),
        sum((prices[facility] for facility in gone), Decimal(0)) if prices else None,
        rate,
    )


def evaluation_of(
    instance: Instance, placement: Placement, read_as: str, rate: Decimal | None = None
) -> Evaluation:
    """A real floor may have gaps, so these break no rule here."""
    judged = instance
    if instance.has_gaps(placement):
        # A length that every packed layout obeys was left out of the problem.
        limited = replace(instance.conditions, line_length=instance.stated.line_length)
        instance = instance.with_conditions(limited)
        judged = instance.with_conditions(replace(limited, gaps=True))
    cost = instance.placement_cost(placement)
    move, complete = best_move(judged, placement)
    return Evaluation(
        instance=instance.name,
        fingerprint=instance.fingerprint,
        n=instance.n,
        cost=float(cost),
        exact_cost=cost,
        layout=tuple(facility + 1 for facility in placement.order),
        names=instance.names and tuple(map(instance.label, placement.order)),
        rows=placement.rows,
        starts=placement.starts,
        broken_rules=tuple(violations(judged, placement)),
        costliest_pairs=tuple(costliest_pairs(instance, placement, _PAIRS)),
        best_move=move,
        all_moves_tried=complete,
        read_as=read_as,
        problem=instance,
        totals=totals_of(instance, placement, rate),
    )


def costliest_pairs(instance: Instance, placement: Placement, count: int) -> list[Pair]:
    """The pairs with the largest flow × distance, largest first."""
    order, rows, aisle = placement.order, placement.row_numbers, instance.conditions.aisle
    centres = [spot.centre for spot in instance.spots(placement).values()]
    along, across = np.array(centres, dtype=float), np.array(rows) * float(aisle)
    indices, candidates = np.array(order), []
    for at, left in enumerate(order[:-1]):
        distances = abs(along[at + 1 :] - along[at]) + (across[at + 1 :] - across[at])
        costs = instance.flows[left, indices[at + 1 :]] * distances
        largest = np.argpartition(-costs, min(count, len(costs)) - 1)[:count]
        candidates += [(-float(f"{costs[k]:.11g}"), at, at + 1 + k) for k in largest.tolist()]
    pairs = []
    for _, one, other in sorted(candidates, key=lambda candidate: candidate[0])[:count]:
        flow = instance.flows[order[one], order[other]]
        distance = float(abs(centres[other] - centres[one]) + aisle * (rows[other] - rows[one]))
        figures = (float(f"{figure:.13g}") for figure in (flow, distance, flow * distance))
        pairs.append(Pair(order[one] + 1, order[other] + 1, *figures))
    return [pair for pair in pairs if pair.cost]
