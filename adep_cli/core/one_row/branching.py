"""Depth-first branch and bound over orders, from the left, under every rule.

A node's bound is its own cost, the gaps that it already needs, and the subset programme's cost for
the rest. Where that programme is exact, the first path is optimal and ends the search.
"""

from typing import Any, NamedTuple

import numpy as np

from adep_cli.core.one_row.evaluation import OrderCost, evaluate_order
from adep_cli.core.one_row.layout import OneRow, Order
from adep_cli.core.one_row.subsets import Subsets, candidates, fill_costs, halves
from adep_cli.core.runtime.arrays import record
from adep_cli.core.runtime.jit import kernel

_FIELDS = [
    ("subset", "i8"),  # the facilities that are placed
    ("spans", "i8"),  # how many blocked spans are
    ("last", "i8"),  # facility; n if there is none
    ("moves", "i8"),
    ("length", "f8"),  # of the items, without gaps
    ("offset", "f8"),  # the least that the gaps add to it
    ("cut", "f8"),  # the flow from the subset to the rest
    ("cost", "f8"),  # of the packed items
    ("gap_cost", "f8"),  # of the gaps that fixed starts need
    ("distance_cost", "f8"),  # of the costliest gap that a distance rule needs
    ("fixed_offset", "f8"),  # that of the last item with a fixed start
    ("fixed_cut", "f8"),  # the least cut since that item
    # With gaps, later items can change the best start of an earlier one that has a distance rule.
    # From there on, nodes are compared only if they agree up to their last positioned item.
    ("context", "i8"),  # identifies that common beginning; 0 if none is needed
    ("context_cut", "f8"),  # the least cut since the last positioned item
]
NODE = np.dtype((np.record, _FIELDS))
_PRIME = 2**31 - 1


class OrderTree(NamedTuple):
    """A *choice* is 2 × facility, plus 1 if it keeps today's start; 2n is the next blocked span."""

    path: np.ndarray  # by depth: a NODE
    bounds: np.ndarray  # by depth and choice; infinite once it has been tried
    apart: np.ndarray  # by facility: the mask of those that may not be its neighbours
    earliest: np.ndarray  # by placed item: its start, given the items before it
    latest: np.ndarray
    visited: np.ndarray  # a hash table of nodes
    key: np.ndarray
    run: Any


def new_tree(model: OneRow, apart: list[int], slots: int) -> OrderTree:
    m, width = model.m, 8 + model.limits.distances
    run = record(
        work=0,
        upper=0,  # the subset programme's next upper half
        depth=0,  # -1 when the search has ended
        expanded=0,  # whether the node at that depth has its children's bounds
        nodes=0,
        cutoff=np.inf,  # only lower costs are of interest
        found=0,  # whether the layout holds such a one
    )
    path = np.zeros(m + 1, NODE)
    path[0]["last"] = model.n
    earliest, latest = np.zeros((2, m))
    bounds, visited = np.zeros((m + 1, 2 * model.n + 1)), np.zeros((slots, width))
    return OrderTree(
        path, bounds, np.array([*apart, 0]), earliest, latest, visited, np.zeros(width), run
    )


@kernel
def branch(
    model: OneRow, subsets: Subsets, tree: OrderTree, layout: Order, evaluation: OrderCost
) -> None:
    """Fill the table or search, until the work is spent, a layout is found or no node is left."""
    run, choices = tree.run, 2 * model.n + 1
    if run.upper >= 0:
        fill_costs(model, subsets, run)
        return
    while run.depth >= 0 and run.work > 0 and not run.found:
        depth = run.depth
        if depth == model.m:
            evaluate_order(model, layout, evaluation)
            run.found = int(evaluation.result.excess == 0 and evaluation.result.cost < run.cutoff)
            run.depth, run.expanded = depth - 1, 1
            run.work -= 500 + model.m * model.m
            continue
        first, end, allowed = 0, choices, -1
        if run.expanded:
            for choice in range(choices):
                first = choice if tree.bounds[depth, choice] < tree.bounds[depth, first] else first
            end = first + 1 if tree.bounds[depth, first] < run.cutoff else first
        else:
            node = tree.path[depth]
            run.nodes += 1
            run.work -= 150
            if _is_late(model, node) or _is_dominated(model, layout, tree, node):
                end = 0
            allowed = candidates(model, subsets, node.subset) & ~tree.apart[node.last]
            allowed |= int(model.n + node.spans < model.m) << model.n
        # One loop both bounds all children and enters the best, so that `_extend` is compiled once.
        for choice in range(first, end):
            bound = np.inf
            if allowed >> (choice >> 1) & 1:
                bound = _extend(model, subsets, tree, layout, depth, choice)
                run.work -= 20
            tree.bounds[depth, choice] = np.inf if run.expanded else bound
        if first == end:
            run.depth, run.expanded = depth - 1, 1
        else:
            run.depth, run.expanded = depth + run.expanded, 1 - run.expanded


@kernel
def _is_late(model: OneRow, node: Any) -> bool:
    """Whether the node has passed a fixed start, or too many of today's."""
    edge, moves = node.length + node.offset, node.moves
    for item in range(model.m):
        if (item >= model.n + node.spans) if item >= model.n else not node.subset >> item & 1:
            if edge > model.latest[item] + model.tolerance:
                return True
            moves += int(item < model.n and model.today[item] < edge - model.tolerance)
    return model.max_moves < model.n and moves > model.max_moves


@kernel
def _extend(
    model: OneRow, subsets: Subsets, tree: OrderTree, layout: Order, depth: int, choice: int
) -> float:
    """Write the child of the node at this depth, and return its bound."""
    node, child, n = tree.path[depth], tree.path[depth + 1], model.n
    item, stays = choice >> 1 if choice < 2 * n else n + node.spans, choice & 1 == 1
    low, high, length = model.earliest[item], model.latest[item], model.lengths[item]
    child.moves = node.moves
    if stays:
        if not (model.gaps and model.max_moves < n and high == np.inf):
            return np.inf
        low, high = model.today[item], model.today[item]
    elif item < n and model.max_moves < n:
        known = node.length if not model.gaps else low if low == high else -np.inf
        child.moves += int(abs(known - model.today[item]) > model.tolerance)
    layout.order[depth], layout.indices[item], layout.stays[item] = item, depth, stays
    layout.centres[item] = node.length + length / 2
    tree.earliest[item], tree.latest[item] = max(low, node.length + node.offset), high
    child.subset, child.spans = node.subset | int(item < n) << item, node.spans + int(item >= n)
    child.last, child.length = item if item < n else node.last, node.length + length
    child.distance_cost = node.distance_cost
    if not _keeps_distances(model, tree, layout, depth, item):
        return np.inf
    child.offset = tree.earliest[item] - node.length
    if max(tree.earliest[item] - tree.latest[item], child.offset - model.spare) > model.tolerance:
        return np.inf
    if child.moves > model.max_moves:
        return np.inf

    child.cut = node.cut
    if item < n:
        lower, upper = halves(subsets, node.subset)
        inside = subsets.sums[lower, item] + subsets.sums[upper, item]
        child.cut = max(node.cut + subsets.degrees[item] - 2 * inside, 0.0)
    child.cost = node.cost + length * (node.cut + child.cut) / 2
    child.gap_cost, child.fixed_offset = node.gap_cost, node.fixed_offset
    child.fixed_cut = min(node.fixed_cut, child.cut)
    if low == high:
        child.gap_cost += (child.offset - node.fixed_offset) * node.fixed_cut
        child.fixed_offset, child.fixed_cut = child.offset, child.cut
    child.context, child.context_cut = node.context, min(node.context_cut, child.cut)
    if model.gaps and (stays or model.positioned[item]):
        child.context_cut = child.cut
        if node.context or low != high or _has_distance(model, item):
            child.context = tree.run.nodes + 1
    layer = min(model.max_moves - child.moves, subsets.costs.shape[1] - 1)
    rest = max(subsets.costs[child.subset, layer], 0.0)
    return child.cost + max(child.gap_cost, child.distance_cost) + rest


@kernel
def _has_distance(model: OneRow, item: int) -> bool:
    limits, entry = model.limits, model.limits.first_of[item]
    return entry < limits.first_of[item + 1] and limits.of_item[entry] < limits.distances


@kernel
def _keeps_distances(model: OneRow, tree: OrderTree, layout: Order, depth: int, item: int) -> bool:
    """Whether the distance rules can still hold. They narrow the start, and may need gaps."""
    limits, child = model.limits, tree.path[depth + 1]
    for limit in range(limits.distances):
        a, b = limits.a[limit], limits.b[limit]
        if child.subset >> b & 1 and (a == item or not child.subset >> a & 1):
            a, b = b, a  # so that a is the one that was placed first
        if not child.subset >> a & 1:
            continue
        if not child.subset >> b & 1:
            apart = child.length + model.lengths[b] / 2 - layout.centres[a]
            if apart > limits.high[limit] + model.tolerance:
                return False
        elif b == item:
            apart = layout.centres[b] - layout.centres[a]
            missing = limits.low[limit] - apart
            if max(apart - limits.high[limit], 0.0 if model.gaps else missing) > model.tolerance:
                return False
            shift = (model.lengths[a] - model.lengths[b]) / 2
            tree.latest[b] = min(tree.latest[b], tree.latest[a] + shift + limits.high[limit])
            tree.earliest[b] = max(tree.earliest[b], tree.earliest[a] + shift + limits.low[limit])
            if missing > 0:
                least = np.inf
                for between in range(layout.indices[a] + 1, depth + 1):
                    least = min(least, tree.path[between].cut)
                child.distance_cost = max(child.distance_cost, missing * least)
    return True


@kernel
def _is_dominated(model: OneRow, layout: Order, tree: OrderTree, node: Any) -> bool:
    """Whether a searched node has the same choices ahead, with no more cost, moves or gap cut.

    Otherwise the node is stored. The table may forget nodes, which only repeats work.
    """
    key, limits, size = tree.key, model.limits, len(tree.key) - 3
    key[0], key[1], key[2], key[3] = node.subset + 1, node.spans, node.offset, node.context
    key[4] = node.last if tree.apart[node.last] & ~node.subset else model.n
    for limit in range(limits.distances):
        a, b = limits.a[limit], limits.b[limit]
        key[5 + limit] = 0.0
        if (node.subset >> a ^ node.subset >> b) & 1:
            placed, other = (a, b) if node.subset >> a & 1 else (b, a)
            apart = node.length + model.lengths[other] / 2 - layout.centres[placed]
            if apart < limits.low[limit] or limits.high[limit] < np.inf:
                key[5 + limit] = 2 * apart
    key[size], key[size + 1], key[size + 2] = node.cost + node.gap_cost, node.moves, 0.0
    if model.gaps:
        key[size + 2] = node.context_cut
    code = 0
    for at in range(size):
        code = (code * 1_000_003 + int(key[at])) % _PRIME
    # One slot keeps the cheapest such node, another the cheapest with just these moves and cut.
    slots = len(tree.visited)
    first = code * 48_271 % _PRIME % slots
    code = (code * 1_000_003 + 1 + node.moves + 64 * int(key[size + 2] % _PRIME)) % _PRIME
    second = code * 48_271 % _PRIME % slots if model.gaps or model.max_moves < model.n else first
    keeps_first = False
    for slot in (second, first):
        stored, same, better = tree.visited[slot], True, True
        for at in range(size):
            same = same and stored[at] == key[at]
        for at in range(size, size + 3):
            better = better and stored[at] <= key[at]
        if same and better:
            return True
        keeps_first = same and stored[size] < key[size]
    for at in range(size + 3):
        tree.visited[second if keeps_first else first, at] = key[at]
    return False
