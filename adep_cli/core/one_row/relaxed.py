"""Boltzmann insertion with the rules in an augmented Lagrangian.

Held exactly, a fixed place or start would stop every insertion that passes it. Here each limit has
a multiplier, which learns the rule's marginal cost, and a quadratic term that is about as large as
the temperature. Items then pass each other freely, and the layout ends within a place or two of
obeying the rules. Each place of an insertion is evaluated in O(1 + the two items' rules).
"""

from typing import Any, NamedTuple

import numpy as np

from adep_cli.core.local_search.boltzmann import NOISES, gumbel_noise
from adep_cli.core.one_row.layout import (
    OneRow,
    Order,
    OrderLimits,
    difference,
    least_cut,
    move_item,
)
from adep_cli.core.runtime.arrays import record
from adep_cli.core.runtime.intrinsics import flat, row
from adep_cli.core.runtime.jit import kernel
from adep_cli.core.runtime.rng import below

_STEP = 0.4  # of a multiplier towards its new estimate, after each sweep
_TIGHTENING = 1.5  # of the quadratic terms, after each sweep at temperature 0
_GROUP_REACH = 5  # items this close that share a rule also move together


class RelaxedRules(NamedTuple):
    multipliers: np.ndarray  # by limit
    factors: np.ndarray  # of the quadratic term
    shifts: np.ndarray  # multiplier / factor
    linear_from: np.ndarray  # the shortfall beyond which a gap is cheaper than the quadratic term
    own: np.ndarray  # the limits between the moving group and other items
    own_signs: np.ndarray  # 1 where the group holds the limit's b, -1 where its a
    flows: np.ndarray  # by item: the group's flow to it, and that weighted by position in the group
    noise: np.ndarray
    plan: Any


def new_relaxation(model: OneRow) -> RelaxedRules:
    count = len(model.limits.a)
    multipliers, factors, shifts, linear_from, own_signs = np.zeros((5, count))
    plan = record(
        work=0,
        sweeps=0,  # above temperature 0, still to come
        descents=0,  # the most sweeps at temperature 0 after those
        temperature=0.0,
        cooling=0.0,
        cutoff=0.0,  # a quick scan stops where the change rises above it
        stiffness=0.0,  # the least factor of a quadratic term, for a place
        strict=0.0,  # that of a strict limit
    )
    own, flows = np.zeros(count, np.int64), np.zeros((2, model.m))
    noise = gumbel_noise(np.dtype(np.float64))
    return RelaxedRules(
        multipliers, factors, shifts, linear_from, own, own_signs, flows, noise, plan
    )


@kernel
def relax(model: OneRow, layout: Order, state: RelaxedRules, rng: np.ndarray) -> None:
    """Sweep until the plan or its work is spent. The layout must have been loaded."""
    plan = state.plan
    while plan.descents > 0 and plan.work > 0:
        _set_terms(model, layout, state)
        thorough = (plan.sweeps if plan.sweeps else plan.descents) % 3 == 0
        moves, backwards = 0, below(rng, 2)
        for count in range(model.m):
            first = model.m - 1 - count if backwards else count
            last = _group_end(model, layout, first)
            for end in range(last, first - 1, min(first - last, -1)):
                shift = _draw_shift(model, layout, state, (first, end), thorough, rng)
                if shift:
                    for member in range(end - first + 1):
                        origin = end - member if shift > 0 else first + member
                        move_item(model, layout, origin, origin + shift)
                    moves += 1
                    break
        _update_multipliers(model.limits, layout, state)
        if plan.sweeps:
            plan.sweeps -= 1
            plan.temperature *= plan.cooling if plan.sweeps else 0.0
        else:
            plan.descents = plan.descents - 1 if moves or not thorough else 0
            plan.stiffness *= _TIGHTENING


@kernel
def _set_terms(model: OneRow, layout: Order, state: RelaxedRules) -> None:
    limits, plan = model.limits, state.plan
    for limit in range(len(limits.a)):
        factor = plan.strict if limits.strict[limit] else max(plan.temperature, plan.stiffness)
        factor /= 1.0 if limits.by_place[limit] else model.mean_length * model.mean_length
        state.factors[limit], state.shifts[limit] = factor, state.multipliers[limit] / factor
        least = least_cut(limits, layout, limit) if limits.gap_helps[limit] else np.inf
        state.linear_from[limit] = least / factor


@kernel
def _update_multipliers(limits: OrderLimits, layout: Order, state: RelaxedRules) -> None:
    for limit in range(len(limits.a)):
        if not limits.strict[limit]:
            error = _error(limits, state, limit, difference(limits, layout, limit))
            estimate = state.factors[limit] * max(error, -state.linear_from[limit])
            state.multipliers[limit] += _STEP * (estimate - state.multipliers[limit])


@kernel
def _error(limits: OrderLimits, state: RelaxedRules, limit: int, value: float) -> float:
    """How far the shifted value is above its range, or (negative) below it."""
    value = (abs(value) if flat(limits.unsigned)[limit] else value) + flat(state.shifts)[limit]
    return value - min(max(value, flat(limits.low)[limit]), flat(limits.high)[limit])


@kernel
def _term(limits: OrderLimits, state: RelaxedRules, limit: int, value: float) -> float:
    error = _error(limits, state, limit, value)
    quadratic = max(error, -flat(state.linear_from)[limit])
    return flat(state.factors)[limit] * quadratic * (error - quadratic / 2)


@kernel
def _group_end(model: OneRow, layout: Order, first: int) -> int:
    """The last index of the items from `first` on that are close, and linked by rules."""
    limits, last, at = model.limits, first, first
    while at <= last:
        item = flat(layout.order)[at]
        for entry in range(flat(limits.first_of)[item], flat(limits.first_of)[item + 1]):
            limit = limits.of_item[entry]
            partner = layout.indices[limits.a[limit] + limits.b[limit] - item]
            if partner <= at + (_GROUP_REACH if at == first else 1):
                last = max(last, partner)
        at += 1
    return last


@kernel
def _draw_shift(
    model: OneRow, layout: Order, state: RelaxedRules, group: Any, thorough: bool, rng: np.ndarray
) -> int:
    """By how many indices to move the group: the lowest of change − T × Gumbel noise."""
    first, last = group
    limits, plan, noise = model.limits, state.plan, flat(state.noise)
    order, index, lengths = flat(layout.order), flat(layout.indices), flat(model.lengths)
    first_of, by_place = flat(limits.first_of), flat(limits.by_place)
    length, places, balance, own, own_before = _gather_group(model, layout, state, first, last)
    flows = row(model.flows, order[first]) if first == last else row(state.flows, 0)
    temperature, drawn = plan.temperature, below(rng, NOISES)
    cutoff = np.inf if thorough else plan.cutoff + 4 * temperature
    lowest, best, steps = -temperature * noise[drawn], 0, 0
    for step in (-1, 1):
        edge = first if step < 0 else last
        change, others, behind, distance, passed = 0.0, 0.0, step * balance, 0.0, 0.0
        for count in range(1, first + 1 if step < 0 else model.m - last):
            item = order[edge + step * count]
            flow, ahead = flows[item], step * flat(layout.balances)[item]
            change += lengths[item] * (behind + flow) - length * (ahead - flow)
            if first < last:
                change += step * row(state.flows, 1)[item]
            behind += 2 * flow
            for entry in range(first_of[item], first_of[item + 1]):
                limit = flat(limits.of_item)[entry]
                partner = index[flat(limits.a)[limit] + flat(limits.b)[limit] - item]
                if not first <= partner <= last:
                    shift = step * (places if by_place[limit] else length)
                    shift = -shift if item == flat(limits.b)[limit] else shift
                    value = difference(limits, layout, limit)
                    value -= shift if 0 < (partner - edge) * step < count else 0.0
                    others += _term(limits, state, limit, value + shift)
                    others -= _term(limits, state, limit, value)
            energy = change
            if own:
                distance, passed = distance + lengths[item], passed + int(item < model.n)
                energy -= own_before
                for entry in range(own):
                    limit, sign = flat(state.own)[entry], flat(state.own_signs)[entry]
                    partner = index[flat(limits.a if sign > 0 else limits.b)[limit]]
                    shift = passed if by_place[limit] else distance
                    if 0 < (partner - edge) * step <= count:
                        shift += places if by_place[limit] else length
                    value = difference(limits, layout, limit) + sign * step * shift
                    energy += _term(limits, state, limit, value)
            steps += 1
            drawn_energy = energy + others - temperature * noise[(drawn + steps) & (NOISES - 1)]
            if drawn_energy < lowest:
                lowest, best = drawn_energy, step * count
            if energy > cutoff:
                break
    plan.work -= 50 + steps * (4 + 4 * own + 20 * len(limits.a) // model.m) + 4 * abs(best)
    return best


@kernel
def _gather_group(
    model: OneRow, layout: Order, state: RelaxedRules, first: int, last: int
) -> tuple[float, float, float, int, float]:
    """The group's length, places and balance; how many limits it has, and their terms' sum."""
    limits, length, places, balance, own, terms = model.limits, 0.0, 0.0, 0.0, 0, 0.0
    left = layout.centres[layout.order[first]] - model.lengths[layout.order[first]] / 2
    right = layout.centres[layout.order[last]] + model.lengths[layout.order[last]] / 2
    for at in range(first, last + 1):
        item = flat(layout.order)[at]
        length, places = length + flat(model.lengths)[item], places + int(item < model.n)
        balance += flat(layout.balances)[item]
        if first < last:
            sums, moments, flows = row(state.flows, 0), row(state.flows, 1), row(model.flows, item)
            arm = 2 * layout.centres[item] - left - right  # twice the way from the group's middle
            for other in range(model.m):
                sums[other] = flows[other] + (sums[other] if at > first else 0.0)
                moments[other] = flows[other] * arm + (moments[other] if at > first else 0.0)
        for entry in range(flat(limits.first_of)[item], flat(limits.first_of)[item + 1]):
            limit = limits.of_item[entry]
            if not first <= layout.indices[limits.a[limit] + limits.b[limit] - item] <= last:
                state.own[own] = limit
                state.own_signs[own] = 1.0 if item == limits.b[limit] else -1.0
                terms += _term(limits, state, limit, difference(limits, layout, limit))
                own += 1
    return length, places, balance, own, terms
