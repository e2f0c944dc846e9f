"""An order's true cost: the rules that it breaks, and the best starts for it.

An item's *offset* is its start less its packed start. Offsets never fall from left to right, and a
gap costs its width × the flow that crosses it. So between two positioned items there is at most
one gap, where the least flow crosses, and only their offsets are left to a linear programme.
"""

from typing import Any, NamedTuple

import numpy as np

from adep_cli.core.one_row.layout import OneRow, Order, difference, least_cut, load_order
from adep_cli.core.placement.network import Network, add_arc, minimise, new_network
from adep_cli.core.runtime.arrays import record
from adep_cli.core.runtime.intrinsics import flat
from adep_cli.core.runtime.jit import kernel


class OrderCost(NamedTuple):
    excesses: np.ndarray  # by limit, then for the starts and for the moves; about 1 for a place
    nodes: np.ndarray  # by item: its offset is that node's value ...
    bases: np.ndarray  # ... plus this
    members: np.ndarray  # the positioned items, from left to right
    gap_at: np.ndarray  # for each of them, the index of the gap before it
    network: Network
    result: Any


def new_order_cost(model: OneRow) -> OrderCost:
    m = model.m
    nodes, members, gap_at = np.zeros((3, m + 1), np.int64)
    return OrderCost(
        np.zeros(len(model.limits.a) + 2),
        nodes,
        np.zeros(m),
        members,
        gap_at,
        new_network(m + 1, 3 * m + model.limits.distances + 1, model.tolerance),
        record(cost=0.0, excess=0.0),
    )


@kernel
def evaluate_order(model: OneRow, layout: Order, evaluation: OrderCost) -> None:
    """Evaluate `layout.order` and `layout.stays` from nothing, into `evaluation.result`."""
    load_order(model, layout)
    check_limits(model, layout, evaluation)
    evaluation.result.cost = layout.cost[0] + find_starts(model, layout, evaluation)
    evaluation.result.excess = 0.0
    for excess in evaluation.excesses:
        evaluation.result.excess += excess


@kernel
def check_limits(model: OneRow, layout: Order, evaluation: OrderCost) -> None:
    """Write each limit's excess."""
    limits = model.limits
    for limit in range(len(limits.a)):
        value = difference(limits, layout, limit)
        value = abs(value) if flat(limits.unsigned)[limit] else value
        missing = 0.0 if flat(limits.gap_helps)[limit] else flat(limits.low)[limit] - value
        excess, unit = max(value - flat(limits.high)[limit], missing), 1.0
        if not flat(limits.by_place)[limit]:
            excess, unit = excess - model.tolerance, model.mean_length
        flat(evaluation.excesses)[limit] = _excess(excess, unit)


@kernel
def least_gap_cost(model: OneRow, layout: Order) -> float:
    """A quick lower bound on the cost of the gaps: that of the unused room between fixed items."""
    limits, cost = model.limits, 0.0
    for limit in range(limits.distances, limits.distances + limits.rooms):
        unused = flat(limits.low)[limit] - difference(limits, layout, limit)
        if unused > 0:
            cost += unused * least_cut(limits, layout, limit)
    return cost


@kernel
def _excess(amount: float, unit: float) -> float:
    """A constant is added, so that a rule that is missed by little still counts."""
    return 0.5 + amount / unit if amount > 0 else 0.0


@kernel
def find_starts(model: OneRow, layout: Order, evaluation: OrderCost) -> float:
    """Write the best starts and the last two excesses; return the cost of the gaps."""
    order, starts, totals = flat(layout.order), flat(layout.starts), evaluation.network.totals
    totals.nodes, totals.arcs, totals.excess = 1, 0, 0.0
    members = _build_network(model, layout, evaluation) if model.gaps else 0
    if totals.nodes > 1:
        minimise(evaluation.network)
    cost, offset, member, moves = 0.0, 0.0, 0, 0
    for at in range(model.m):
        if member < members and at == flat(evaluation.gap_at)[member]:
            item, before = flat(evaluation.members)[member], offset
            value = flat(evaluation.network.values)[flat(evaluation.nodes)[item]]
            offset, member = value + flat(evaluation.bases)[item], member + 1
            cost += max(offset - before, 0.0) * max(flat(layout.cuts)[at], 0.0)
        item = order[at]
        starts[item] = flat(layout.centres)[item] - flat(model.lengths)[item] / 2 + offset
    if model.max_moves < model.n:
        for item in range(model.n):
            moves += int(abs(starts[item] - flat(model.today)[item]) > model.tolerance)
    count = len(model.limits.a)
    evaluation.excesses[count] = _excess(totals.excess, model.mean_length)
    evaluation.excesses[count + 1] = _excess(moves - model.max_moves, 1.0)
    return cost


@kernel
def _build_network(model: OneRow, layout: Order, evaluation: OrderCost) -> int:
    """Items with a fixed start share node 0. Return the number of positioned items."""
    network, limits = evaluation.network, model.limits
    nodes, bases, demands = flat(evaluation.nodes), flat(evaluation.bases), flat(network.demands)
    members, left, left_base, fixed_offset, least, gap_at = 0, 0, 0.0, 0.0, np.inf, 0
    demands[0] = 0.0
    for at in range(model.m):
        item, cut = flat(layout.order)[at], max(flat(layout.cuts)[at], 0.0)
        if cut < least:
            least, gap_at = cut, at
        if not (flat(model.positioned)[item] or flat(layout.stays)[item]):
            continue
        packed = flat(layout.centres)[item] - flat(model.lengths)[item] / 2
        low, high = flat(model.earliest)[item] - packed, flat(model.latest)[item] - packed
        today = flat(model.today)[item] - packed
        if flat(layout.stays)[item] and high == np.inf and today >= fixed_offset - model.tolerance:
            low, high = today, today
        elif not flat(model.positioned)[item]:
            continue
        if low == high:
            node, base, fixed_offset = 0, low, low
        else:
            node, base = network.totals.nodes, 0.0
            demands[node] = 0.0
            network.totals.nodes += 1
            if high < np.inf:
                add_arc(network, 0, node, low)
                add_arc(network, node, 0, -high)
        add_arc(network, left, node, left_base - base)
        if node != left:
            demands[node] += least
            demands[left] -= least
        nodes[item], bases[item] = node, base
        flat(evaluation.members)[members], flat(evaluation.gap_at)[members] = item, gap_at
        members, left, left_base, least = members + 1, node, base, np.inf
    if model.spare < np.inf:
        add_arc(network, left, 0, left_base - model.spare)
    for limit in range(limits.distances):
        a, b, apart = limits.a[limit], limits.b[limit], difference(limits, layout, limit)
        a, b = (a, b) if apart > 0 else (b, a)
        shift = bases[b] - bases[a]
        if limits.low[limit] > abs(apart):
            add_arc(network, nodes[a], nodes[b], limits.low[limit] - abs(apart) - shift)
        if limits.high[limit] < np.inf:
            add_arc(network, nodes[b], nodes[a], shift - max(limits.high[limit] - abs(apart), 0.0))
    return members
