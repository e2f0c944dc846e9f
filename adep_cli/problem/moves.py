"""The best change of one facility's place in the order.

The facilities to its right close up, and those to the right of its new place make room. All
other gaps stay as they are.
"""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from adep_cli.problem.check import moved, violations
from adep_cli.problem.instance import Instance
from adep_cli.problem.placement import Placement

_MOST_CHECKED = 600_000  # moves × facilities


class SuggestedMove(NamedTuple):
    """`facility` is a number from 1; places count from 1 in their row. `cost` is the new cost, and
    `shifted` the number of other facilities that move to make room or to close up."""

    facility: int
    from_place: int
    to_place: int
    cost: Decimal
    from_row: int
    to_row: int
    shifted: int


class _Standing(NamedTuple):
    row: int
    start: Decimal
    facility: int


def most_facilities(instance: Instance) -> int:
    """With conditions the search takes O(n³), and with clearances for pairs O(n⁴)."""
    return 120 if instance.conditions.clearances else 400


def best_move(instance: Instance, placement: Placement) -> tuple[SuggestedMove | None, bool]:
    """The move that saves most of those that obey the conditions, if any saves something, and
    whether all were tried."""
    now, placement = instance.placement_cost(placement), instance.normalised(placement)
    if not instance.conditions.restricts and placement.starts is None:
        tried: Iterable[tuple[int, Placement]] = [_best_in_a_packed_row(instance, placement)]
        complete = True
    elif instance.n > most_facilities(instance):
        return None, False
    else:
        cheaper = sorted(_cheaper_moves(instance, placement, float(now) * (1 - 1e-12)))
        most = _MOST_CHECKED // instance.n
        tried = (_moved(instance, placement, *move[1:]) for move in cheaper[:most])
        complete = len(cheaper) <= most
    for facility, after in tried:
        if not violations(instance, after) and (cost := instance.placement_cost(after)) < now:
            old, new = instance.spots(placement)[facility], instance.spots(after)[facility]
            shifted = len(set(moved(instance, after, placement)) - {facility})
            move = SuggestedMove(
                facility + 1, old.place, new.place, cost, old.row, new.row, shifted
            )
            return move, True
    return None, complete


def _best_in_a_packed_row(instance: Instance, placement: Placement) -> tuple[int, Placement]:
    """The facility, and the layout after its move, in O(n²)."""
    order = np.array(placement.order)
    right_change, origin, destination = _best_to_the_right(instance, order)
    left_change, *mirrored = _best_to_the_right(instance, order[::-1])
    if left_change < right_change:
        origin, destination = (instance.n - 1 - place for place in mirrored)
    facility = placement.order[origin]
    return facility, Placement(np.insert(np.delete(order, origin), destination, facility))


def _best_to_the_right(instance: Instance, order: np.ndarray) -> tuple[float, int, int]:
    """A move is a chain of swaps of neighbours. In each, one goes right by the other's length,
    nearer to its flows on the right, and the other goes left."""
    lengths = instance.lengths[order]
    # Each facility's flow to its right, less that to its left.
    balance = np.array(
        [
            instance.flows[facility, order[place:]].sum()
            - instance.flows[facility, order[:place]].sum()
            for place, facility in enumerate(order)
        ]
    )
    best = (0.0, 0, 0)
    for place, facility in enumerate(order[:-1]):
        ahead = slice(place + 1, None)
        flows = instance.flows[facility, order[ahead]]
        own = balance[place] - 2 * np.cumsum(flows) + flows
        changes = np.cumsum(lengths[place] * (balance[ahead] + flows) - lengths[ahead] * own)
        step = int(changes.argmin())
        if changes[step] < best[0]:
            best = (float(changes[step]), place, place + 1 + step)
    return best


def _cheaper_moves(
    instance: Instance, placement: Placement, limit: float
) -> Iterator[tuple[float, int, int, int]]:
    """The cost, the origin in the order, the row and the place (from 0) of each move."""
    aisle, lengths = float(instance.conditions.aisle), instance.lengths
    for origin, facility in enumerate(placement.order):
        spots = _without(instance, placement, origin)
        rest = np.array([spot.facility for spot in spots], dtype=int)
        rows = np.array([spot.row for spot in spots], dtype=int)
        centres = np.array([spot.start for spot in spots], dtype=float) + lengths[rest] / 2
        flows, apart = instance.flows[np.ix_(rest, rest)], centres[:, None] - centres
        without = (flows * (abs(apart) + aisle * abs(rows[:, None] - rows))).sum() / 2
        for row in range(1, instance.conditions.rows + 1):
            members = np.flatnonzero(rows == row)
            openings = _openings(instance, [spots[at] for at in members], facility)
            own_starts, shifts = np.array(openings, dtype=float).T
            making_room = np.zeros(len(shifts))
            for shift in set(shifts.tolist()):
                # What each pair adds when only its first facility makes room. Pairs that both
                # make room add nothing.
                added = flows[members] * (abs(apart[members] + shift) - abs(apart[members]))
                inner = added[:, members]
                each = added.sum(1) - np.triu(inner).sum(1) - np.tril(inner, -1).sum(0)
                making_room += (shifts == shift) * np.append(np.cumsum(each[::-1])[::-1], 0)
            others = np.tile(centres, (len(shifts), 1))
            others[:, members] += shifts[:, None] * np.triu(np.ones((len(shifts), len(members))))
            distances = abs(own_starts[:, None] + lengths[facility] / 2 - others)
            distances += aisle * abs(row - rows)
            costs = without + making_room + distances @ instance.flows[facility, rest]
            for place in np.flatnonzero(costs < limit).tolist():
                yield float(costs[place]), origin, row, place


def _moved(
    instance: Instance, placement: Placement, origin: int, row: int, place: int
) -> tuple[int, Placement]:
    facility, rest = placement.order[origin], _without(instance, placement, origin)
    members = [spot for spot in rest if spot.row == row]
    start, shift = _openings(instance, members, facility)[place]
    spots = [spot for spot in rest if spot.row != row] + members[:place]
    spots.append(_Standing(row, start, facility))
    spots += [_Standing(row, start + shift, other) for _, start, other in members[place:]]
    return facility, Placement.of(spots)


def _without(instance: Instance, placement: Placement, origin: int) -> list[_Standing]:
    """The others, once the facility at `origin` is taken out and its row has closed up."""
    starts = instance.with_starts(placement).starts or ()
    spots = list(map(_Standing, placement.row_numbers, starts, placement.order))
    row, _, facility = spots.pop(origin)
    left, right = (
        [spot for spot in side if spot.row == row] for side in (spots[:origin], spots[origin:])
    )
    if right:
        room = _room(instance, left[-1] if left else None, facility, right[0])
        spots[origin : origin + len(right)] = (_Standing(row, at - room, f) for _, at, f in right)
    return spots


def _openings(
    instance: Instance, row: list[_Standing], facility: int
) -> list[tuple[Decimal, Decimal]]:
    """For each place of a row, the facility's start there, and the shift of those to its right."""
    starts = [row[0].start if row else Decimal(0)]
    starts += [left.start + instance.spacing(left.facility, facility) for left in row]
    shifts = [
        _room(instance, left, facility, right)
        for left, right in zip([None, *row], row, strict=False)
    ]
    return list(zip(starts, [*shifts, instance.exact_lengths[facility]], strict=True))


def _room(instance: Instance, left: _Standing | None, facility: int, right: _Standing) -> Decimal:
    """What a facility takes up between two others, with the clearances."""
    room = instance.spacing(facility, right.facility)
    if left:
        room += instance.spacing(left.facility, facility)
        room -= instance.spacing(left.facility, right.facility)
    return room
