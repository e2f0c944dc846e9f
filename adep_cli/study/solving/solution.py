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
    lengths = instance.exact_lengths
    images = [placement]
    if conditions.rows == 1 or conditions.allows_gaps:
        images.append(_mirrored(instance, placement))
    if conditions.rows > 1:
        images += [_rows_reversed(image) for image in images]
    reference = conditions.today or Placement(range(instance.n))
    if conditions.rows == 1:
        return min(images, key=lambda image: (image.places_from(reference), image.order))
    before = reference.positions(lengths)

    def distance(image: Placement) -> tuple[int, Decimal]:
        now = image.positions(lengths)
        changes = [(abs(row - now[f][0]), abs(at - now[f][1])) for f, (row, at) in before.items()]
        return sum(rows for rows, _ in changes), sum((along for _, along in changes), Decimal(0))

    return min(images, key=lambda image: (distance(image), image.order))


def _mirrored(instance: Instance, placement: Placement) -> Placement:
    if placement.starts is None:
        return Placement(placement.order[::-1])
    spots = placement.positions(instance.exact_lengths).items()
    ends = [(row, start + instance.exact_lengths[f], f) for f, (row, start) in spots]
    last = max(end for _, end, _ in ends)
    return _sorted([(row, last - end, facility) for row, end, facility in ends])


def _rows_reversed(placement: Placement) -> Placement:
    rows = placement.row_numbers
    spots = zip(rows, placement.starts or (), placement.order, strict=True)
    return _sorted([(rows[0] + rows[-1] - row, start, facility) for row, start, facility in spots])


def _sorted(spots: list[tuple[int, Decimal, int]]) -> Placement:
    rows, starts, order = zip(*sorted(spots), strict=True)
    return Placement(order, rows, starts)
