"""A linear programme: the least Σ flow × |x_i − x_j| under constraints x_right − x_left ≥ distance.

Its dual is a minimum-cost flow. A solution is optimal when no set of facilities gains by moving
right, and a minimum cut finds the set that gains most. That set moves as far as it gains, and so
on. Every step is a whole number, so the result is exact.

A constraint that holds is never broken, and one that is broken is a cost so steep that it stays
broken only where the constraints conflict. The left wall is one more variable, and a slight pull
towards it picks the leftmost of equal solutions.
"""

from typing import Any, NamedTuple

import numpy as np

from adep_cli.core.model import Model
from adep_cli.core.rows.layout import Rows, sort_centres
from adep_cli.core.runtime.arrays import record
from adep_cli.core.runtime.intrinsics import flat, row
from adep_cli.core.runtime.jit import kernel

_UNLIMITED = 2**62


class Programme(NamedTuple):
    """Node n is the wall, at 0. Arcs come in pairs: `arc ^ 1` is the reverse of `arc`."""

    lefts: np.ndarray  # by constraint
    rights: np.ndarray
    distances: np.ndarray
    supplies: np.ndarray  # by node; a demand is negative
    first_arcs: np.ndarray  # by node, or -1
    chosen: np.ndarray  # by node: 1 on the supplies' side of the cut, else 0
    reached_by: np.ndarray  # by node
    queue: np.ndarray
    next_arcs: np.ndarray  # by arc: the next one from the same node, or -1
    heads: np.ndarray
    capacities: np.ndarray
    totals: Any


def new_programme(model: Model) -> Programme:
    most = 3 * model.n + 2 * len(model.limits)
    lefts, rights = np.zeros((2, most), np.int64)
    by_node, by_arc = (
        np.zeros((5, model.n + 1), np.int64),
        np.zeros((3, 2 * (most + model.n * model.rows)), np.int64),
    )
    totals = record(
        constraints=0, arcs=0, work=0, steep=(model.n + 1) * (int(model.flows.sum()) + 1)
    )
    return Programme._make([lefts, rights, np.zeros(most), *by_node, *by_arc, totals])


@kernel
def constrain(programme: Programme, left: int, right: int, distance: float) -> None:
    index = programme.totals.constraints
    flat(programme.lefts)[index], flat(programme.rights)[index] = left, right
    flat(programme.distances)[index] = distance
    programme.totals.constraints += 1


@kernel
def slack_of(model: Model, layout: Rows, programme: Programme, index: int) -> float:
    left, right = flat(programme.lefts)[index], flat(programme.rights)[index]
    apart = flat(layout.centres)[right] if right < model.n else 0.0
    apart -= flat(layout.centres)[left] if left < model.n else 0.0
    return apart - flat(programme.distances)[index]


@kernel
def improve_starts(model: Model, layout: Rows, programme: Programme) -> bool:
    """One step; False if the starts were optimal already. No two neighbours may overlap."""
    _build_network(model, layout, programme)
    programme.totals.work -= 40 * model.n + 4 * programme.totals.arcs
    if not _minimum_cut(programme):
        return False
    # The slope changes only at whole distances, so it is taken half-way between them.
    chosen, distance = flat(programme.chosen), 0.5
    while True:
        for facility in range(model.n):
            flat(layout.centres)[facility] += distance * (chosen[facility] - chosen[model.n])
        sort_centres(model, layout, 0)
        if distance < 0:
            return True
        slope, reach = _slope(model, layout, programme)
        distance = reach + 0.5 if slope < 0 else -0.5
        programme.totals.work -= 10 * model.n + 4 * programme.totals.constraints


@kernel
def _slope(model: Model, layout: Rows, programme: Programme) -> tuple[int, float]:
    """How fast the cost rises as the set moves on, and how far it may move until that changes."""
    n, chosen = model.n, flat(programme.chosen)
    slope, reach, behind = -n * chosen[n], np.inf, -np.inf
    for rank in range(n):
        facility = flat(layout.order)[rank]
        if chosen[facility]:
            slope += (n + 1) * int(flat(layout.balances)[facility]) + 1
            behind = flat(layout.centres)[facility]
        else:
            reach = min(reach, flat(layout.centres)[facility] - behind)
    for index in range(programme.totals.constraints):
        opening = chosen[flat(programme.rights)[index]] - chosen[flat(programme.lefts)[index]]
        slack = slack_of(model, layout, programme, index) if opening else 0.0
        if opening * slack < 0:
            reach = min(reach, abs(slack))
        if opening < 0 and slack == -0.5:  # it held until now
            return 1, 0.0
        slope -= opening * programme.totals.steep if slack < 0 else 0
    return slope, reach


@kernel
def _build_network(model: Model, layout: Rows, programme: Programme) -> None:
    """A set's supplies, less the capacities of the arcs that leave it, are what it gains."""
    n, supplies, centres = model.n, flat(programme.supplies), flat(layout.centres)
    for facility in range(n):
        supplies[facility] = -(n + 1) * int(flat(layout.balances)[facility]) - 1
    supplies[n], programme.totals.arcs = n, 0
    programme.first_arcs[:] = -1
    for index in range(programme.totals.constraints):
        left, right = flat(programme.lefts)[index], flat(programme.rights)[index]
        slack = slack_of(model, layout, programme, index)
        if slack == 0:
            _add_arc(programme, left, right, _UNLIMITED)
        elif slack < 0:
            supplies[left] -= programme.totals.steep
            supplies[right] += programme.totals.steep
    order = flat(layout.order)
    for rank in range(n):
        facility, later = order[rank], rank + 1
        while later < n and centres[order[later]] == centres[facility]:
            weight = 2 * (n + 1) * int(row(model.flows, facility)[order[later]])
            _add_arc(programme, facility, order[later], weight)
            later += 1


@kernel
def _add_arc(network: Programme, tail: int, head: int, capacity: int) -> None:
    arc, firsts, nexts = network.totals.arcs, flat(network.first_arcs), flat(network.next_arcs)
    flat(network.heads)[arc], flat(network.heads)[arc + 1] = head, tail
    flat(network.capacities)[arc], flat(network.capacities)[arc + 1] = capacity, 0
    nexts[arc], firsts[tail] = firsts[tail], arc
    nexts[arc + 1], firsts[head] = firsts[head], arc + 1
    network.totals.arcs += 2


@kernel
def _minimum_cut(network: Programme) -> bool:
    """Send the supplies to the demands on shortest paths. Choose the nodes that an unsent supply
    can still reach, and return whether there are any."""
    supplies, chosen, queue = flat(network.supplies), flat(network.chosen), flat(network.queue)
    heads, capacities = flat(network.heads), flat(network.capacities)
    reached_by, found = flat(network.reached_by), False
    network.chosen[:] = 0
    for source in range(len(network.supplies)):
        while supplies[source] > 0 and not chosen[source]:
            queue[0], chosen[source], count, done, sink = source, 1, 1, 0, -1
            while done < count and sink < 0:
                arc = flat(network.first_arcs)[queue[done]]
                done += 1
                while arc >= 0:
                    node = heads[arc]
                    if capacities[arc] > 0 and not chosen[node]:
                        queue[count], chosen[node], reached_by[node] = node, 1, arc
                        count += 1
                        sink = node if supplies[node] < 0 else sink
                    arc = flat(network.next_arcs)[arc]
            network.totals.work -= 8 * count
            if sink < 0:
                found = True
                break
            for index in range(count):
                chosen[queue[index]] = 0
            amount, node = min(supplies[source], -supplies[sink]), sink
            while node != source:
                amount = min(amount, capacities[reached_by[node]])
                node = heads[reached_by[node] ^ 1]
            supplies[source] -= amount
            supplies[sink] += amount
            while sink != source:
                capacities[reached_by[sink]] -= amount
                capacities[reached_by[sink] ^ 1] += amount
                sink = heads[reached_by[sink] ^ 1]
    return found
