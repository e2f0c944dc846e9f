"""Linear programmes with constraints x_head − x_tail ≥ length only, and x_0 = 0.

The dual is a minimum-cost flow, solved here by successive shortest paths. Whole lengths give a
whole solution.

In one row the order of the centres is given, so the cost is linear and few starts are free. This
then takes the place of `programme.py`, since the annealer needs the starts of every trial.
"""

from typing import Any, NamedTuple

import numpy as np

from adep_cli.core.runtime.arrays import record
from adep_cli.core.runtime.intrinsics import flat
from adep_cli.core.runtime.jit import kernel


class Network(NamedTuple):
    tails: np.ndarray  # by arc
    heads: np.ndarray
    lengths: np.ndarray
    flows: np.ndarray
    values: np.ndarray  # by node: x
    demands: np.ndarray  # by node: its factor in the objective, less the flow that has arrived
    distances: np.ndarray
    reached_by: np.ndarray  # an arc; ~arc if against its direction
    totals: Any


def new_network(nodes: int, arcs: int, tolerance: float) -> Network:
    tails, heads = np.zeros((2, arcs), np.int64)
    lengths, flows = np.zeros((2, arcs))
    values, demands, distances = np.zeros((3, nodes))
    totals = record(nodes=1, arcs=0, excess=0.0, tolerance=tolerance, work=0)
    reached_by = np.zeros(nodes, np.int64)
    return Network(tails, heads, lengths, flows, values, demands, distances, reached_by, totals)


@kernel
def add_arc(network: Network, tail: int, head: int, length: float) -> None:
    totals = network.totals
    if tail == head:
        totals.excess += max(length - totals.tolerance, 0.0)
    else:
        arc = totals.arcs
        flat(network.tails)[arc], flat(network.heads)[arc] = tail, head
        flat(network.lengths)[arc], flat(network.flows)[arc] = length, 0.0
        totals.arcs += 1


@kernel
def minimise(network: Network) -> None:
    """Find the smallest optimal x. Constraints that cannot hold are loosened, and `totals.excess`
    grows by that amount."""
    totals, values, lengths = network.totals, flat(network.values), flat(network.lengths)
    for stage in range(2):
        _smallest_values(network)
        if stage == 0:
            for arc in range(totals.arcs):
                reached = values[flat(network.heads)[arc]] - values[flat(network.tails)[arc]]
                if reached < lengths[arc]:
                    totals.excess += max(lengths[arc] - reached - totals.tolerance, 0.0)
                    lengths[arc] = reached
            while _send_flow(network):
                pass


@kernel
def _smallest_values(network: Network) -> None:
    """Bellman and Ford's longest paths. An arc that has flow must hold with equality."""
    totals, values = network.totals, flat(network.values)
    for node in range(totals.nodes):
        values[node] = 0.0
    for _ in range(totals.nodes):
        changed = False
        for arc in range(totals.arcs):
            tail, head = flat(network.tails)[arc], flat(network.heads)[arc]
            slack = values[head] - values[tail] - flat(network.lengths)[arc]
            if slack < 0 and head:
                values[head], changed = values[head] - slack, True
            elif slack > 0 and tail and flat(network.flows)[arc] > 0:
                values[tail], changed = values[tail] + slack, True
        totals.work += 3 * totals.arcs
        if not changed:
            break


@kernel
def _send_flow(network: Network) -> bool:
    """Send flow on a shortest path from a supply to a demand; return whether there was one."""
    totals, values, demands = network.totals, flat(network.values), flat(network.demands)
    tails, heads, flows = flat(network.tails), flat(network.heads), flat(network.flows)
    distances, reached_by = flat(network.distances), flat(network.reached_by)
    for node in range(totals.nodes):
        distances[node] = 0.0 if demands[node] < 0 else np.inf
    sink, nearest, changed = -1, np.inf, True
    while changed and nearest > 0:
        changed = False
        for arc in range(totals.arcs):
            tail, head = tails[arc], heads[arc]
            onward = distances[tail] + (values[head] - values[tail] - flat(network.lengths)[arc])
            if onward < distances[head]:
                distances[head], reached_by[head], changed = onward, arc, True
            elif flows[arc] > 0 and distances[head] < distances[tail]:
                distances[tail], reached_by[tail], changed = distances[head], ~arc, True
        for node in range(totals.nodes):
            if demands[node] > 0 and distances[node] < nearest:
                sink, nearest = node, distances[node]
        totals.work += 3 * (totals.arcs + totals.nodes)
    if sink < 0:
        return False
    for node in range(totals.nodes):
        values[node] -= min(distances[node], nearest)

    amount, source = demands[sink], sink
    while demands[source] >= 0:
        arc = reached_by[source]
        amount = min(amount, flows[~arc]) if arc < 0 else amount
        source = heads[~arc] if arc < 0 else tails[arc]
    amount, node = min(amount, -demands[source]), sink
    while node != source:
        arc = reached_by[node]
        flows[max(arc, ~arc)] += -amount if arc < 0 else amount
        node = heads[~arc] if arc < 0 else tails[arc]
    demands[sink] -= amount
    demands[source] += amount
    return True
