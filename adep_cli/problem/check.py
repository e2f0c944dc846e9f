"""Whether a layout obeys its problem's conditions. It checks every solver's answer."""

from decimal import Decimal, localcontext
from itertools import pairwise
from typing import NamedTuple

from adep_cli.problem.decimals import UNROUNDED, number_text
from adep_cli.problem.instance import Instance
from adep_cli.problem.placement import Placement, Spot
from adep_cli.problem.rules import Kind, Rule


class Faults(NamedTuple):
    """What a layout breaks. `rules` has each rule with the fact that breaks it, or with None."""

    spacing: list[str]
    rules: list[tuple[Rule, str | None]]
    limits: list[str]

    @property
    def sentences(self) -> list[str]:
        broken = [f"{rule.quoted}: {fact}" for rule, fact in self.rules if fact]
        return [*self.spacing, *broken, *self.limits]


def violations(instance: Instance, placement: Placement) -> list[str]:
    """A sentence for each condition that the placement breaks; none if it obeys them all."""
    if fault := _malformed(instance, placement):
        return [fault]
    return faults_of(instance, placement).sentences


def faults_of(instance: Instance, placement: Placement) -> Faults:
    """For a well-formed placement. It may leave out new facilities, and so their rules."""
    with localcontext(UNROUNDED):
        floor = _Floor(instance, placement)
        return Faults(floor.spacing_faults(), floor.breaches(), floor.exceeded_limits())


def moved(instance: Instance, placement: Placement, today: Placement) -> list[int]:
    """The facilities that have another row or start than today, in the placement's order.

    Those that are new have not moved.
    """
    before, tolerance = instance.spots(today), instance.tolerance
    return [
        facility
        for facility, spot in instance.spots(placement).items()
        if (old := before.get(facility))
        and (spot.row != old.row or abs(spot.start - old.start) > tolerance)
    ]


def kept_gaps(instance: Instance, placement: Placement) -> list[tuple[int, int]]:
    """The neighbours (left, right) that both stay, and so keep a gap below their clearance."""
    conditions = instance.conditions
    if not (conditions.close_today and conditions.today):
        return []
    gone, close = set(moved(instance, placement, conditions.today)), set(conditions.close_today)
    return [pair for pair in pairwise(placement.order) if pair in close and gone.isdisjoint(pair)]


def _malformed(instance: Instance, placement: Placement) -> str | None:
    n, rows, most = instance.n, placement.row_numbers, instance.conditions.rows
    if sorted(placement.order) != list(range(n)):
        return f"the layout does not hold each of the {n} facilities once"
    if len(rows) != n or (placement.starts is not None and len(placement.starts) != n):
        return "the layout does not give one row and one start for each facility"
    if list(rows) != sorted(rows) or rows[0] < 1 or rows[-1] > most:
        return f"the layout's rows do not count upwards within 1 to {most}"
    if not all(start.is_finite() for start in placement.starts or ()):
        return "a start is not a number"
    return None


class _Floor:
    """A well-formed placement, with each facility's spot at hand."""

    def __init__(self, instance: Instance, placement: Placement) -> None:
        self._instance, self._placement = instance, placement
        self._label, self._tolerance = instance.shown_name, instance.tolerance
        self._of = instance.spots(placement)
        self._spots = self._of.values()
        self._row_sizes = {spot.row: spot.place for spot in self._spots}

    def spacing_faults(self) -> list[str]:
        faults, packed = [], not self._instance.conditions.allows_gaps
        for spot in self._spots:
            if spot.place == 1 and (spot.start < 0 or (packed and spot.start > self._tolerance)):
                faults.append(f"{self._start_of(spot)}, but its row begins at 0")
        kept = set(kept_gaps(self._instance, self._placement))
        for left, right in pairwise(self._spots):
            if left.row != right.row or (left.facility, right.facility) in kept:
                continue
            gap = right.start - left.start - self._instance.spacing(left.facility, right.facility)
            if gap < -self._tolerance:
                faults.append(f"{self._pair(left, right)} are too close, by {self._length(-gap)}")
            elif packed and gap > self._tolerance:
                faults.append(f"{self._pair(left, right)} have a gap of {self._length(gap)}")
        return faults

    def breaches(self) -> list[tuple[Rule, str | None]]:
        present, rules = {-1, *self._of}, self._instance.conditions.rules
        return [
            (rule, self._breach(rule) if {rule.a, rule.b} <= present else None) for rule in rules
        ]

    def exceeded_limits(self) -> list[str]:
        faults, conditions = [], self._instance.conditions
        end = max(spot.end for spot in self._spots)
        if conditions.line_length is not None and end > conditions.line_length + self._tolerance:
            limit = self._length(conditions.line_length)
            faults.append(f"the line ends at {self._length(end)}, past the line length of {limit}")
        if conditions.limits_moves and conditions.today:
            gone = moved(self._instance, self._placement, conditions.today)
            if conditions.max_moves is not None and len(gone) > conditions.max_moves:
                faults.append(f"the number of moves is {len(gone)}, above {conditions.max_moves}")
            if conditions.budget is not None and conditions.move_costs:
                spent = sum((conditions.move_costs[facility] for facility in gone), Decimal(0))
                if spent > conditions.budget:
                    costs, budget = number_text(spent), number_text(conditions.budget)
                    faults.append(f"the moves cost {costs}, above the budget of {budget}")
        return faults

    def _breach(self, rule: Rule) -> str | None:
        """The fact that breaks the rule, if there is one."""
        value = rule.value or Decimal(0)
        if rule.kind == Kind.BLOCKED:
            low, high = value + self._tolerance, (rule.end or 0) - self._tolerance
            inside = [
                self._label(spot.facility)
                for spot in self._spots
                if spot.start < high and spot.end > low and rule.row in (0, spot.row)
            ]
            return f"the span is overlapped by {', '.join(inside)}" if inside else None
        a = self._of[rule.a]
        if rule.row not in (0, a.row):
            return self._place_of(a)
        if rule.kind == Kind.WITHIN:
            outside = max(value - a.start, a.end - (rule.end or 0))
            return self._span_of(a) if outside > self._tolerance else None
        if rule.kind == Kind.STARTS_AT:
            return self._start_of(a) if abs(a.start - value) > self._tolerance else None
        if rule.b < 0:
            holds = {
                Kind.FIRST: a.place == 1,
                Kind.LAST: a.place == self._row_sizes[a.row],
                Kind.AT_PLACE: a.place == value,
                Kind.IN_ROW: a.row == value,
            }
            return None if holds[rule.kind] else self._place_of(a)
        return self._pair_breach(rule.kind, a, self._of[rule.b], value)

    def _pair_breach(self, kind: Kind, a: Spot, b: Spot, value: Decimal) -> str | None:
        clear = max(a.start - b.end, b.start - a.end)  # below 0 where they overlap along the aisle
        ahead = b.place - a.place if a.row == b.row else 0
        holds = {
            Kind.BEFORE: ahead > 0 if ahead else a.end <= b.start + self._tolerance,
            Kind.DIRECTLY_BEFORE: ahead == 1,
            Kind.NEXT_TO: abs(ahead) == 1,
            Kind.NOT_NEXT_TO: abs(ahead) != 1,
            Kind.AT_LEAST: clear >= value - self._tolerance,
            Kind.AT_MOST: clear <= value + self._tolerance,
            Kind.OPPOSITE: a.row != b.row
            and -clear >= self._instance.least_overlap - self._tolerance / 2,
            Kind.NOT_OPPOSITE: a.row == b.row or clear >= -self._tolerance,
            Kind.SAME_ROW: a.row == b.row,
            Kind.NOT_SAME_ROW: a.row != b.row,
        }
        if holds[kind]:
            return None
        if kind in (Kind.AT_LEAST, Kind.AT_MOST):
            if clear < 0:
                return f"{self._pair(a, b)} overlap along the rows, by {self._length(-clear)}"
            return f"{self._pair(a, b)} are {self._length(clear)} apart"
        if a.row != b.row and kind in (Kind.BEFORE, Kind.OPPOSITE, Kind.NOT_OPPOSITE):
            return f"{self._span_of(a)}, and {self._span_of(b)}"
        return f"{self._place_of(a)}, and {self._place_of(b)}"

    def _length(self, length: Decimal) -> str:
        return f"{number_text(length)} {self._instance.unit}".strip()

    def _pair(self, a: Spot, b: Spot) -> str:
        return f"{self._label(a.facility)} and {self._label(b.facility)}"

    def _start_of(self, spot: Spot) -> str:
        return f"{self._label(spot.facility)} starts at {self._length(spot.start)}"

    def _span_of(self, spot: Spot) -> str:
        return f"{self._start_of(spot)} and ends at {self._length(spot.end)}"

    def _place_of(self, spot: Spot) -> str:
        row = f" in row {spot.row}" if self._instance.conditions.rows > 1 else ""
        return f"{self._label(spot.facility)} is at place {spot.place}{row}"
