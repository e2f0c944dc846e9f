"""Moves that respect rules, for the Metropolis search.

Every move exchanges two runs of items, of which one may be empty. Required neighbours travel
together, pinned items between the runs keep their places, and runs of equal length leave every
start between them as it is.
"""

from typing import Any, NamedTuple

import numpy as np

from adep_cli.core.one_row.layout import OneRow, Order, difference
from adep_cli.core.runtime.intrinsics import flat, wide_product
from adep_cli.core.runtime.jit import kernel
from adep_cli.core.runtime.rng import below, random_bits

_LONGEST_RUN = 4  # that is grown to match another's length
_DRAWS = 24  # of runs that might fill a room


class Current(NamedTuple):
    """The accepted layout, as far as a trial overwrites it."""

    order: np.ndarray
    excesses: np.ndarray


@kernel
def propose(
    model: OneRow, layout: Order, current: Current, target: np.ndarray, plan: Any, rng: np.ndarray
) -> tuple[int, int]:
    """Write a new order for some indices into `target`; return their range, or (0, 0) for none."""
    origin = _draw_origin(model, layout, current, plan.focus, rng)
    goal = _draw_goal(model, origin, plan.reaches, rng)
    kind, bits = below(rng, 100), below(rng, 16)
    first, end = _run_at(model, layout, origin, rng)
    other, other_end = goal, goal + 1
    if model.limits.rooms and below(rng, 250) < plan.focus:
        first, end, other, other_end = _fitting_runs(model, layout, rng)
        bits = 0
    elif kind < 6:  # reverse all from one to the other
        first, end = min(origin, goal), max(origin, goal) + 1
        other, other_end, bits = end, end, 3
    elif kind < 55:  # insert
        other = other_end = goal + int(goal > origin)
    elif kind < 80:
        other, other_end = _run_at(model, layout, goal, rng)
    else:
        first, end, other, other_end = _equal_runs(model, current.order, origin, goal, rng)
    if other_end <= first:
        first, end, other, other_end = other, other_end, first, end
    if end > other or first == other_end:
        return 0, 0
    _exchange(model, current.order, target, (first, end, other, other_end), bits)
    return first, other_end


@kernel
def _draw_origin(model: OneRow, layout: Order, current: Current, focus: int, rng: Any) -> int:
    """Any index; `focus` times in 100 one near a rule's item, and a broken rule's by preference."""
    limits, at = model.limits, below(rng, model.m)
    count = len(limits.a)
    if count and below(rng, 100) < focus:
        limit = below(rng, count)
        for _ in range(count * min(below(rng, 3), 1)):
            limit = limit + 1 if limit + 1 < count else 0
            if flat(current.excesses)[limit] > 0:
                break
        item = limits.a[limit] if limits.a[limit] < model.m and below(rng, 2) else limits.b[limit]
        aside = below(rng, 9) - 4 if below(rng, 3) else 0
        at = min(max(layout.indices[item] + aside, 0), model.m - 1)
    return at


@kernel
def _draw_goal(model: OneRow, origin: int, reaches: int, rng: Any) -> int:
    """Another index within a random power of two."""
    reach = 2 << below(rng, reaches)
    first, last = max(origin - reach, 0), min(origin + reach, model.m - 1)
    goal = first + below(rng, last - first)
    return goal + int(goal >= origin)


@kernel
def _run_at(model: OneRow, layout: Order, at: int, rng: Any) -> tuple[int, int]:
    """The item with those that rules tie to it; sometimes it alone, or with a further one."""
    first, last, kind = at, at, below(rng, 8)
    if kind > 1:
        limits, grown = model.limits, True
        while grown:
            grown = False
            for item in (flat(layout.order)[first], flat(layout.order)[last]):
                for entry in range(flat(limits.first_of)[item], flat(limits.first_of)[item + 1]):
                    limit = flat(limits.of_item)[entry]
                    partner = layout.indices[limits.a[limit] + limits.b[limit] - item]
                    reach = 3 if kind == 2 else int(limits.high[limit] < np.inf or kind == 3)
                    if first - reach <= partner <= last + reach and partner >= 0:
                        grown = grown or not first <= partner <= last
                        first, last = min(first, partner), max(last, partner)
    if kind == 0 or kind == 7:
        first, last = (max(first - 1, 0), last) if below(rng, 2) else (first, last + 1)
    return first, min(last + 1, model.m)


@kernel
def _equal_runs(
    model: OneRow, order: np.ndarray, one: int, other: int, rng: Any
) -> tuple[int, int, int, int]:
    """Grow the shorter of two runs until their lengths are equal, if they soon are."""
    one_end, other_end = one + 1, other + 1
    excess = model.lengths[order[one]] - model.lengths[order[other]]
    while abs(excess) > model.tolerance:
        if excess > 0:
            one, one_end, other, other_end, excess = other, other_end, one, one_end, -excess
        at = one - 1 if below(rng, 2) else one_end
        if one_end - one == _LONGEST_RUN or not 0 <= at < model.m or other <= at < other_end:
            break
        one, one_end = min(one, at), max(one_end, at + 1)
        excess += model.lengths[order[at]]
    return one, one_end, other, other_end


@kernel
def _exchange(model: OneRow, order: np.ndarray, target: np.ndarray, runs: Any, bits: int) -> None:
    """The random `bits` say whether to reverse the runs, and whether pinned items stay."""
    first, end, other, other_end = runs
    old, new, pinned = flat(order), flat(target), flat(model.pinned)
    reverse, hold = bits & 3 == 3, bits & 12 != 0
    at = first
    for part, (start, stop) in enumerate(((other, other_end), (end, other), (first, end))):
        for source in range(start, stop):
            item = old[start + stop - 1 - source if reverse and part != 1 else source]
            if hold and part == 1 and pinned[item]:
                new[source] = item
                continue
            while hold and end <= at < other and pinned[old[at]]:
                at += 1
            new[at] = item
            at += 1


@kernel
def _fitting_runs(model: OneRow, layout: Order, rng: Any) -> tuple[int, int, int, int]:
    """A run inside such a room and one outside, whose exchange leaves the least of it unused.

    Both are near one of the two fixed items, and have up to two items. All 0 if none was found.
    """
    limits, count = model.limits, model.limits.rooms
    limit, unused = below(rng, count), 0.0
    for _ in range(count):
        limit = (limit + 1) % count
        unused = limits.high[limits.distances + limit] - difference(
            limits, layout, limits.distances + limit
        )
        if unused != 0:
            break
    limit += limits.distances
    left, right = layout.indices[limits.a[limit]], layout.indices[limits.b[limit]]
    border, outward = (left, -1) if below(rng, 2) else (right, 1)
    inside, outside = right - left - 1, border if outward < 0 else model.m - 1 - border
    best, least, reach = (0, 0, 0, 0), np.inf, 3 << below(rng, 3)
    for _ in range(_DRAWS if inside >= 0 else 0):
        bits = random_bits(rng)
        first, end, leaving, bits = _draw_run(
            model, layout, border, -outward, min(inside, reach), bits
        )
        other, other_end, entering, bits = _draw_run(
            model, layout, border, outward, min(outside, reach), bits
        )
        rest = unused + leaving - entering
        if 0 <= rest < least and leaving != entering:
            best, least = (first, end, other, other_end), rest
            if rest == 0:
                break
    return best


@kernel
def _draw_run(
    model: OneRow, layout: Order, border: int, step: int, reach: int, bits: np.uint64
) -> tuple[int, int, float, np.uint64]:
    """Its range, its length (not a number if it has a pinned item), and the unused bits."""
    size, bits = wide_product(bits, 4)
    size = min((size + 1) // 2, reach)
    skipped, bits = wide_product(bits, reach - size + 1 if size else 1)
    first, length = border + 1 + skipped if step > 0 else border - skipped - size, 0.0
    for at in range(first, first + size):
        item = flat(layout.order)[at]
        length += np.nan if flat(model.pinned)[item] else flat(model.lengths)[item]
    return first, first + size, length, bits
