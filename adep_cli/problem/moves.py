"""The best change of one facility's place in the order.

The facilities to its right close up, and those to the right of its new place make room. All
other gaps stay as they are.
"""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from adep_cli.problem.check import violations
from adep_cli.problem.instance import Instance
from adep_cli.problem.placement import Placement

_MOST_CHECKED = 600_000  # moves × facilities


class Move(NamedTuple):
    """`facility` is an index from 0. `placement` is the layout after the move."""

    facility: int
    placement: Placement
    cost: Decimal


class BestMove(NamedTuple):
    """`move` is None if none was found that saves anything; `complete` says that none exists."""

    move: Move | None
    complete: bool = True


class _Standing(NamedTuple):
    row: int
    start: Decimal
    facility: int


def most_facilities(instance: Instance) -> int:
    """With conditions the search takes O(n³), and with clearances for pairs O(n⁴)."""
    return 120 if instance.conditions.clearances else 400


def best_move(instance: Instance, placement: Placement) -> BestMove:
    """The move that saves most, of those that give a layout that obeys the conditions."""
    now, placement = instance.placement_cost(placement), instance.normalised(placement)
    conditions = instance.conditions
    if not (conditions.restricts or conditions.clearances) and placement.starts is None:
        move = _best_in_a_packed_row(instance, np.array(placement.order))
        return BestMove(move if move.cost < now else None)
    if instance.n > most_facilities(instance):
        return BestMove(None, complete=False)
    cheaper = sorted(_cheaper_moves(instance, placement, float(now) * (1 - 1e-12)))
    most = _MOST_CHECKED // instance.n
    for _, origin, row, place in cheaper[:most]:
        moved = _moved(instance, placement, origin, row, place)
        if not violations(instance, moved) and (cost := instance.placement_cost(moved)) < now:
            return BestMove(Move(placement.order[origin], moved, cost))
    return BestMove(None, complete=len(cheaper) <= most)


def _best_in_a_packed_row(instance: Instance, order: np.ndarray) -> Move:
    """In O(n²)."""
    right_change, origin, destination = _best_to_the_right(instance, order)
    left_change, *mirrored = _best_to_the_right(instance, order[::-1])
    if left_change < right_change:
        origin, destination = (instance.n - 1 - place for place in mirrored)
    moved = np.insert(np.delete(order, origin), destination, order[origin])
    return Move(int(order[origin]), Placement(moved), instance.exact_cost(moved))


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
) -> Placement:
    facility, rest = placement.order[origin], _without(instance, placement, origin)
    members = [spot for spot in rest if spot.row == row]
    start, shift = _openings(instance, members, facility)[place]
    spots = [spot for spot in rest if spot.row != row] + members[:place]
    spots.append(_Standing(row, start, facility))
    spots += [_Standing(row, start + shift, other) for _, start, other in members[place:]]
    rows, starts, order = zip(*sorted(spots), strict=True)
    return instance.normalised(Placement(order, rows, starts))


def _without(instance: Instance, placement: Placement, origin: int) -> list[_Standing]:
    """The others, once the facility at `origin` is taken out and its row has closed up."""
    starts = placement.left_edges(instance.exact_lengths)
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
