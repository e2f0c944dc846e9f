"""Simulated annealing on the true cost, with the best starts for every order.

It may pass through layouts that break rules. Each rule has a weight, which rises while the rule is
broken and falls while it holds. The result is the best layout seen that breaks none.
"""

from typing import Any, NamedTuple

import numpy as np

from adep_cli.core.adep.mutation.ins import rand_is
from adep_cli.core.adep.scratch import Scratch
from adep_cli.core.anneal import THRESHOLDS, metropolis_thresholds
from adep_cli.core.one_row.evaluation import OrderCost, check_limits, find_starts, least_gap_cost
from adep_cli.core.one_row.layout import OneRow, Order, move_item
from adep_cli.core.one_row.proposals import Current, propose
from adep_cli.core.runtime.arrays import record
from adep_cli.core.runtime.intrinsics import flat
from adep_cli.core.runtime.jit import kernel
from adep_cli.core.runtime.rng import below, uniform

ROUND = 32  # trials between two changes of the temperature and the weights
_RISE, _FALL = 1.2, 0.97
_LIGHTEST, _HEAVIEST = 0.01, 1e9  # as multiples of `plan.weight`


class Metropolis(NamedTuple):
    current: Current
    target: np.ndarray  # the trial's order
    weights: np.ndarray
    best_order: np.ndarray
    thresholds: np.ndarray
    plan: Any


def new_metropolis(model: OneRow) -> Metropolis:
    m, rules = model.m, len(model.limits.a) + 2
    order, target, best_order = np.zeros((3, m), np.int64)
    plan = record(
        work=0,
        rounds=0,  # still to come
        temperature=0.0,
        cooling=0.0,
        focus=0,  # the percentage of moves that begin near a rule's item
        reaches=1,  # a move spans up to 2 ** reaches items
        weight=0.0,  # a rule's typical one
        cost=0.0,  # of the accepted layout
        best_cost=np.inf,
        best_excess=np.inf,
    )
    current = Current(order, np.zeros(rules))
    return Metropolis(current, target, np.zeros(rules), best_order, metropolis_thresholds(), plan)


@kernel
def anneal(
    model: OneRow, layout: Order, evaluation: OrderCost, state: Metropolis, rng: np.ndarray
) -> None:
    """Run rounds until they or `plan.work` are spent. The layout must have been evaluated."""
    plan, current, totals = state.plan, state.current, evaluation.network.totals
    rules = len(state.weights)
    if plan.best_excess == np.inf:
        _accept(model, layout, evaluation, state, evaluation.result.cost)
    while plan.rounds > 0 and plan.work > 0:
        penalty = _penalty(state.weights, current.excesses, 0, rules)
        for _ in range(ROUND):
            first, end = propose(model, layout, current, state.target, plan, rng)
            plan.work -= 200 + 12 * (end - first)
            if first == end:
                continue
            threshold = plan.temperature * flat(state.thresholds)[below(rng, THRESHOLDS)]
            allowed = plan.cost + penalty + threshold
            _rearrange(model, layout, state.target, first, end)
            # The stages get slower, and each can only add to the total.
            if layout.cost[0] <= allowed:
                check_limits(model, layout, evaluation)
                new_penalty = _penalty(state.weights, evaluation.excesses, 0, rules - 2)
                plan.work -= 4 * rules + model.m * min(model.limits.rooms, 1)
                rest = allowed - layout.cost[0] - new_penalty
                if rest >= 0 and least_gap_cost(model, layout) <= rest:
                    totals.work = 0
                    cost = layout.cost[0] + find_starts(model, layout, evaluation)
                    new_penalty += _penalty(state.weights, evaluation.excesses, rules - 2, rules)
                    plan.work -= totals.work + model.m * (2 + 2 * int(model.gaps))
                    if cost + new_penalty <= allowed:
                        _accept(model, layout, evaluation, state, cost)
                        penalty = new_penalty
                        continue
            _rearrange(model, layout, current.order, first, end)
        for rule in range(rules):
            factor = _RISE if current.excesses[rule] > 0 else _FALL
            weight = state.weights[rule] * factor
            state.weights[rule] = min(max(weight, _LIGHTEST * plan.weight), _HEAVIEST * plan.weight)
        plan.temperature *= plan.cooling
        plan.rounds -= 1


@kernel
def _penalty(weights: np.ndarray, excesses: np.ndarray, first: int, end: int) -> float:
    penalty = 0.0
    for rule in range(first, end):
        penalty += flat(weights)[rule] * flat(excesses)[rule]
    return penalty


@kernel
def _rearrange(model: OneRow, layout: Order, order: np.ndarray, first: int, end: int) -> None:
    """Bring the items at these indices into the given order."""
    for at in range(first, end):
        item = flat(order)[at]
        # An item that goes far to the right gets there in one call, not in one for each step.
        far = flat(layout.order)[at] == flat(order)[end - 1]
        if far and at < end - 1:
            move_item(model, layout, at, end - 1)
        if flat(layout.indices)[item] != at:
            move_item(model, layout, flat(layout.indices)[item], at)


@kernel
def _accept(
    model: OneRow, layout: Order, evaluation: OrderCost, state: Metropolis, cost: float
) -> None:
    plan, current, excess = state.plan, state.current, 0.0
    for rule in range(len(state.weights)):
        flat(current.excesses)[rule] = flat(evaluation.excesses)[rule]
        excess += flat(evaluation.excesses)[rule]
    for item in range(model.m):
        flat(current.order)[item] = flat(layout.order)[item]
    plan.cost = cost
    if excess < plan.best_excess or (excess == plan.best_excess and cost < plan.best_cost):
        plan.best_excess, plan.best_cost = excess, cost
        for item in range(model.m):
            flat(state.best_order)[item] = flat(layout.order)[item]


@kernel
def mutate(order: np.ndarray, indices: np.ndarray, m: int, scratch: Scratch, rng: Any) -> None:
    """ADEP's mutation by insertions: move `order` 10% to 70% of the way towards another parent.
    `indices` has each of its items' index there."""
    rand_is(flat(indices), 0.1 + 0.6 * uniform(rng), flat(order), m, scratch, rng)
