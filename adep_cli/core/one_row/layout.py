"""One row under rules, as an order of items.

An *item* is a facility (0 to n − 1) or a blocked span (n to m − 1), which is a fixed item without
flows that takes no place. Item m is the row's left end. An order's *packed* layout is the one
without gaps.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from adep_cli.core.model import DISTANCE, PLACE, PLACES_APART, Model, limits_of, obstacles
from adep_cli.core.runtime.intrinsics import flat, row
from adep_cli.core.runtime.jit import kernel


class OrderLimits(NamedTuple):
    """The model's limits, and those that its fixed items imply, as `low` ≤ x_b − x_a ≤ `high`,
    where x is a place or a packed centre."""

    distances: int  # so many limits, the first ones, are the rules "at least" and "at most"
    rooms: int  # so many after those hold the room between two consecutive fixed items
    a: np.ndarray
    b: np.ndarray
    low: np.ndarray
    high: np.ndarray
    by_place: np.ndarray
    unsigned: np.ndarray  # whether it is |x_b − x_a| that is limited
    gap_helps: np.ndarray  # whether a gap may supply what is missing below `low`
    strict: np.ndarray  # about neighbours or the row's ends: never relaxed
    first_of: np.ndarray  # item i has the limits of_item[first_of[i] : first_of[i + 1]]
    of_item: np.ndarray


class OneRow(NamedTuple):
    n: int
    m: int
    gaps: bool
    max_moves: int  # n if there is no limit
    spare: float  # the line's length less that of all items
    tolerance: float
    mean_length: float
    lengths: np.ndarray
    flows: np.ndarray
    earliest: np.ndarray  # start
    latest: np.ndarray  # infinite unless the item is fixed or a blocked span
    today: np.ndarray  # start
    positioned: np.ndarray  # whether a fixed start, a span or a distance limits the item's start
    pinned: np.ndarray  # whether the item, or a required neighbour, has a fixed place or start
    limits: OrderLimits


class Order(NamedTuple):
    """An order of the items, with what moves and rules need to know about its packed layout."""

    order: np.ndarray
    indices: np.ndarray  # by item: where it is in `order`
    places: np.ndarray  # by item: how many facilities are to its left
    centres: np.ndarray  # by item
    balances: np.ndarray  # by item: flow to the left less flow to the right
    cuts: np.ndarray  # by index: the flow that crosses the item's left edge
    stays: np.ndarray  # by item: whether to keep today's start, if there is room
    starts: np.ndarray  # by item, with gaps; written by `find_starts`
    cost: np.ndarray  # one number: that of the packed layout


def new_one_row(model: Model) -> OneRow:
    """The model must have one row, equal clearances, no zones and no budget but `max_moves`."""
    n, (line, fixed) = model.n, obstacles(model, 0)
    spans = [one for one in fixed if one.item >= n]
    m, lengths = n + len(spans), np.array([*model.lengths, *(span.length for span in spans), 0])
    flows = np.pad(model.flows, (0, len(spans))) if spans else model.flows
    spare = line - lengths.sum() if model.gaps else math.inf
    earliest, latest, today = np.zeros(m), np.full(m, np.inf), np.full(m, -1.0)
    today[:n] = model.today - model.halves
    for one in fixed:
        earliest[one.item], latest[one.item] = one.earliest, one.latest

    # Lines of a, b, low, high, by_place, unsigned, gap_helps, strict.
    given = limits_of(model)
    distances = [
        (a, b, low, high, False, True, model.gaps and low > 0, False)
        for quantity, a, b, low, high, _ in given
        if quantity == DISTANCE
    ]
    rooms, lines = [], []
    for quantity, a, b, low, high, unsigned in given:
        if quantity == PLACE:
            lines.append((m, b, low, high, True, False, False, low in (0, n - 1)))
        elif quantity == PLACES_APART:
            lines.append((a, b, low, high, True, unsigned, False, unsigned or high == 1))
    bounds = [(m, one.item, -math.inf, one.latest + one.length / 2) for one in fixed[:1]]
    if fixed and spare < math.inf:
        last = fixed[-1]
        bounds.append((m, last.item, last.earliest + last.length / 2 - spare, math.inf))
    for left, right in pairwise(fixed):
        shift = (right.length - left.length) / 2
        low, high = right.earliest - left.latest + shift, right.latest - left.earliest + shift
        rooms.append((left.item, right.item, low, high, False, False, True, False))
        bounds.append((left.item, right.item, (left.length + right.length) / 2, math.inf))
    lines = [
        *distances,
        *rooms,
        *lines,
        *((*bound, False, False, False, False) for bound in bounds),
    ]

    positioned = {one.item for one in fixed} | {item for line in distances for item in line[:2]}
    pinned = {one.item for one in fixed} | {one.b for one in given if one.quantity == PLACE}
    pairs = [{one.a, one.b} for one in given if one.quantity == PLACES_APART and one.high == 1]
    while linked := {item for pair in pairs if pair & pinned for item in pair} - pinned:
        pinned |= linked
    is_positioned, is_pinned = (
        np.array([item in items for item in range(m)], np.int8) for items in (positioned, pinned)
    )
    return OneRow(
        n,
        m,
        model.gaps,
        int(min([n, *model.budgets])),
        float(spare),
        model.tolerance,
        float(model.lengths.mean()),
        lengths,
        flows,
        earliest,
        latest,
        today,
        is_positioned,
        is_pinned,
        _as_arrays(lines, len(distances), len(rooms), m),
    )


def _as_arrays(
    lines: Sequence[tuple[float, ...]], distances: int, rooms: int, m: int
) -> OrderLimits:
    columns = np.array(lines, float).reshape(-1, 8).T.copy()
    a, b = ends = columns[:2].astype(np.int64)
    by_item = ends.T.ravel()
    first_of = np.concatenate([[0], np.bincount(by_item, minlength=m + 1).cumsum()])
    of_item = by_item.argsort(kind="stable") // 2
    by_place, unsigned, gap_helps, strict = columns[4:].astype(np.int8)
    low, high = columns[2:4]
    return OrderLimits(
        distances, rooms, a, b, low, high, by_place, unsigned, gap_helps, strict, first_of, of_item
    )


def new_order(m: int) -> Order:
    places, centres, balances, cuts, starts = np.zeros((5, m + 1))
    index = np.full(m + 1, -2)
    return Order(
        np.arange(m),
        index,
        places,
        centres,
        balances,
        cuts,
        np.zeros(m, np.int8),
        starts,
        np.zeros(1),
    )


@kernel
def load_order(model: OneRow, layout: Order) -> None:
    """Compute the packed layout of `layout.order`."""
    order, index = flat(layout.order), flat(layout.indices)
    for at in range(model.m):
        index[order[at]] = at
    edge, place, cut, cost = 0.0, 0, 0.0, 0.0
    for at in range(model.m):
        item, balance = order[at], 0.0
        flows = row(model.flows, item)
        for other in range(model.m):
            balance += flows[other] if index[other] < at else -flows[other]
        length = model.lengths[item]
        layout.places[item], layout.centres[item] = place, edge + length / 2
        layout.balances[item], layout.cuts[at] = balance, cut
        cost += length * max(cut - balance / 2, 0.0)
        edge, place, cut = edge + length, place + int(item < model.n), cut - balance
    layout.cost[0] = cost


@kernel
def move_item(model: OneRow, layout: Order, origin: int, goal: int) -> None:
    """Move one item in the order, in O(1) for each item that it passes."""
    order, index, lengths = flat(layout.order), flat(layout.indices), flat(model.lengths)
    places, centres = flat(layout.places), flat(layout.centres)
    balances, cuts = flat(layout.balances), flat(layout.cuts)
    item, step = order[origin], 1 if goal > origin else -1
    flows, length, behind = row(model.flows, item), lengths[item], step * balances[item]
    own_place, change, distance, passed = step * int(item < model.n), 0.0, 0.0, 0
    at = origin
    while at != goal:
        other = order[at + step]
        flow = flows[other]
        change += lengths[other] * (behind + flow) - length * (step * balances[other] - flow)
        behind += 2 * flow
        balances[other] -= 2 * step * flow
        centres[other] -= step * length
        places[other] -= own_place
        distance, passed = distance + lengths[other], passed + int(other < model.n)
        order[at], index[other] = other, at
        cuts[at + int(step > 0)] = cuts[at + int(step < 0)] - step * balances[other]
        at += step
    order[goal], index[item], balances[item] = item, goal, step * behind
    centres[item] += step * distance
    places[item] += step * passed
    layout.cost[0] += change


@kernel
def difference(limits: OrderLimits, layout: Order, limit: int) -> float:
    """x_b − x_a."""
    a, b = flat(limits.a)[limit], flat(limits.b)[limit]
    if flat(limits.by_place)[limit]:
        return flat(layout.places)[b] - flat(layout.places)[a]
    return flat(layout.centres)[b] - flat(layout.centres)[a]


@kernel
def least_cut(limits: OrderLimits, layout: Order, limit: int) -> float:
    """What a gap of 1 between a and b costs, where it is cheapest."""
    one, other, least = layout.indices[limits.a[limit]], layout.indices[limits.b[limit]], np.inf
    for at in range(min(one, other) + 1, max(one, other) + 1):
        least = min(least, flat(layout.cuts)[at])
    return max(least, 0.0)
