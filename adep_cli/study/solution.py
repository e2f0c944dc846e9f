"""What `solve` finds out about one instance, and which way its layout faces."""

from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import NamedTuple

from adep_cli.catalogue.known_values import best_known
from adep_cli.problem.evaluation import Totals, totals_of
from adep_cli.problem.instance import Instance
from adep_cli.problem.placement import Placement
from adep_cli.solvers.result import Result


class WithoutRules(NamedTuple):
    """The least cost that is known for the same rows with no rules, and whether it is proven."""

    cost: Decimal
    optimal: bool


class Step(NamedTuple):
    """The best layout that moves at most `max_moves` facilities, for at most `budget`."""

    max_moves: int | None
    cost: Decimal
    optimal: bool
    placement: Placement
    budget: Decimal | None = None


class TradeOff(NamedTuple):
    """`steps` ascend. Where they do not begin at the limit 0, `why_not_fewer` gives the reason."""

    steps: tuple[Step, ...]
    why_not_fewer: str = ""


@dataclass(frozen=True)
class Solution:
    """`runs` are in the order of their seeds. `bound` is a lower bound for the plain problem."""

    problem: Instance
    runs: tuple[Result, ...] = field(repr=False)
    without_rules: WithoutRules | None = None
    trade_off: TradeOff | None = field(default=None, repr=False)
    bound: Decimal | None = None
    rate: Decimal | None = None

    @property
    def best(self) -> Result:
        return min(self.runs, key=lambda result: result.exact_cost)

    @property
    def optimal(self) -> bool:
        """Whether the best run's layout is proven optimal."""
        return self.proves(self.best.exact_cost)

    @property
    def placement(self) -> Placement:
        """The best run's layout, facing as it is shown."""
        return oriented(self.problem, self.best.placement)

    @property
    def totals(self) -> Totals:
        return totals_of(self.problem, self.placement, self.rate)

    def with_bound(self, bound: Decimal, free_cost: Decimal) -> "Solution":
        """`free_cost` is that of a layout with no rules, found on the way to the bound."""
        if (free := self.without_rules) and not self.problem.conditions.clearances:
            cost = min(free.cost, free_cost)
            free = WithoutRules(cost, cost == bound or (free.optimal and cost == free.cost))
        return replace(self, bound=bound, without_rules=free)

    def proves(self, cost: Decimal) -> bool:
        """Whether a run, a published proof or a lower bound shows that no layout is cheaper."""
        known, free = best_known(self.problem.fingerprint), self.without_rules
        if self.problem.conditions.close_today:  # with no rules, no gap below a clearance is kept
            free = None
        return (
            any(run.stop == "optimal" and run.exact_cost == cost for run in self.runs)
            or bool(known and known.proven and float(cost) == known.cost)
            or bool(free and free.optimal and cost == free.cost)
            or cost == self.bound
        )


def facing_today(instance: Instance, result: Result) -> Result:
    """In one free row: the layout or its mirror image, whichever is nearer to today's order."""
    if instance.conditions or not instance.conditions.today:
        return result
    if oriented(instance, result.placement) == result.placement:
        return result
    return replace(result, layout=result.layout[::-1], names=result.names and result.names[::-1])


def oriented(instance: Instance, placement: Placement) -> Placement:
    """The image that is nearest to today's layout, or else to the order of a named plant's file.

    The choice does not depend on which image the solver found. Under rules there is only one.
    """
    conditions = instance.conditions
    if conditions.restricts or not (conditions.today or instance.names):
        return placement
    images = [placement]
    if conditions.rows == 1 or conditions.allows_gaps:
        images.append(_mirrored(instance, placement))
    if conditions.rows > 1:
        images += [_rows_reversed(instance, image) for image in images]
    before = instance.spots(conditions.today or Placement(range(instance.n))).values()

    def distance(image: Placement) -> tuple[int, Decimal | int]:
        now = instance.spots(image)
        pairs = [(old, now[old.facility]) for old in before]
        if conditions.rows == 1:
            return sum(abs(old.place - new.place) for old, new in pairs), 0
        along = sum(abs(old.start - new.start) for old, new in pairs)
        return sum(abs(old.row - new.row) for old, new in pairs), along

    return min(images, key=lambda image: (distance(image), image.order))


def _mirrored(instance: Instance, placement: Placement) -> Placement:
    if placement.starts is None:
        return Placement(placement.order[::-1])
    spots = instance.spots(placement).values()
    last = max(spot.end for spot in spots)
    return Placement.of((spot.row, last - spot.end, spot.facility) for spot in spots)


def _rows_reversed(instance: Instance, placement: Placement) -> Placement:
    spots, rows = instance.spots(placement).values(), placement.row_numbers
    return Placement.of(
        (rows[0] + rows[-1] - spot.row, spot.start, spot.facility) for spot in spots
    )
