"""An instance as lists of neighbours, and smaller instances made by joining neighbours."""

from typing import NamedTuple

import numpy as np

from adep_cli.core.runtime.intrinsics import flat
from adep_cli.core.runtime.jit import kernel
from adep_cli.core.runtime.rng import shuffle, uniform


class Graph(NamedTuple):
    """The edges of facility f are `first[f]` to `first[f + 1] - 1`. Each flow has two edges."""

    n: int
    lengths: np.ndarray
    first: np.ndarray
    origins: np.ndarray  # this and the next two are by edge
    neighbours: np.ndarray
    flows: np.ndarray


def make_graph(lengths: np.ndarray, flows: np.ndarray) -> Graph:
    origins, neighbours = np.nonzero(flows)
    return _from_edges(lengths, origins, neighbours, flows[origins, neighbours])


def _from_edges(
    lengths: np.ndarray, origins: np.ndarray, neighbours: np.ndarray, flows: np.ndarray
) -> Graph:
    """The edges must be sorted by their origins."""
    first = np.searchsorted(origins, np.arange(len(lengths) + 1))
    return Graph(
        len(lengths),
        lengths.astype(np.float64),
        first.astype(np.int32),
        origins.astype(np.int16),
        neighbours.astype(np.int16),
        flows.astype(np.float64),
    )


def centres_of(graph: Graph, layout: np.ndarray) -> np.ndarray:
    """By facility."""
    placed, centres = graph.lengths[layout], np.empty(graph.n)
    centres[layout] = np.cumsum(placed) - placed / 2
    return centres


def graph_cost(graph: Graph, layout: np.ndarray) -> float:
    """Twice the layout's cost."""
    centres = centres_of(graph, layout)
    distances = np.maximum(centres[graph.origins] - centres[graph.neighbours], 0)
    return float((2 * distances * graph.flows).sum())


def cost_by_place(graph: Graph, layout: np.ndarray) -> np.ndarray:
    """Each place's share of that: its length × the flows that cross its two edges."""
    places = layout.argsort()
    origins = places[graph.origins]
    rightwards = graph.flows * np.sign(places[graph.neighbours] - origins)
    steps = np.bincount(origins, rightwards, graph.n)
    return graph.lengths[layout] * (2 * np.cumsum(steps) - steps)


def contract(graph: Graph, clusters: np.ndarray) -> Graph:
    """One facility for each cluster, with the sums of its members' lengths and outside flows."""
    lengths = np.bincount(clusters, graph.lengths)
    origins, neighbours = clusters[graph.origins], clusters[graph.neighbours]
    outside = origins != neighbours
    pairs, edges = np.unique((origins * len(lengths) + neighbours)[outside], return_inverse=True)
    flows = np.bincount(edges, graph.flows[outside], len(pairs))
    return _from_edges(lengths, *np.divmod(pairs, len(lengths)), flows)


@kernel
def find_clusters(
    graph: Graph, centres: np.ndarray, clusters: np.ndarray, order: np.ndarray, rng: np.ndarray
) -> None:
    """Join each facility to a neighbour with much flow for its length, or to that one's cluster.

    A cluster is named by one of its members. Neighbours with near `centres` are preferred.
    The facilities that have no neighbours form one cluster.
    """
    n, lengths = graph.n, flat(graph.lengths)
    shuffle(rng, flat(order), n)
    for facility in range(n):
        clusters[facility] = -1
    isolated = -1
    for count in range(n):
        facility = order[count]
        if clusters[facility] >= 0:
            continue
        best, partner = 0.0, facility
        for edge in range(graph.first[facility], graph.first[facility + 1]):
            other = graph.neighbours[edge]
            apart = lengths[other] + lengths[facility] + abs(centres[other] - centres[facility])
            score = graph.flows[edge] / apart * (1 + 0.2 * uniform(rng))
            score *= 1.0 if clusters[other] < 0 else 0.3
            if score > best:
                best, partner = score, other
        if partner == facility:
            partner = isolated = facility if isolated < 0 else isolated
        if clusters[partner] < 0:
            clusters[partner] = partner
        clusters[facility] = clusters[partner]
