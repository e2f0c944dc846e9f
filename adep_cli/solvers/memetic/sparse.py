"""The operators for a large row with few flows, which is annealed on clusters of facilities first,
and on their members later. Mirror images count as equal."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from adep_cli.core.local_search.working_layout import OFFSET, temperature_unit
from adep_cli.core.plant import Plant, fits_float32
from adep_cli.core.runtime.jit import bind
from adep_cli.core.runtime.rng import new_rng
from adep_cli.core.sparse.blocks import new_sparse_layout
from adep_cli.core.sparse.graph import (
    Graph,
    centres_of,
    contract,
    cost_by_place,
    find_clusters,
    graph_cost,
    make_graph,
)
from adep_cli.core.sparse.sweeps import COLD_SWEEPS, anneal, new_schedule
from adep_cli.problem.placement import Placement
from adep_cli.solvers.algorithm import Algorithm
from adep_cli.solvers.memetic.evolve import Schedule, limits_of
from adep_cli.solvers.memetic.recombination import (
    aligned,
    cheaper_pieces,
    indices_of,
    random_segment,
    reordered,
)
from adep_cli.solvers.steps import Progress, Steps, rounded

EVALUATION_WORK = 300_000
_RANDOM_TEMPERATURE = 0.22  # in temperature units: above it, a layout is as good as random
_LAST_TEMPERATURE = 0.1
_COPY_SHARE = 1 / 3  # of children, which begin as a copy of their first parent
_ALL_LEVELS, _FEWEST_CLUSTERS = 64, 12


class SparseIndividual(NamedTuple):
    rank: tuple[float, float]
    order: np.ndarray
    indices: np.ndarray


class Cooling(NamedTuple):
    temperature: float  # the first, in units of `_neighbour_unit`
    sweeps: int
    block_every: int  # blocks move after one sweep in so many


class SparseOperators:
    def __init__(
        self, plant: Plant, algorithm: Algorithm, seed: int, first: Placement | None, run: Progress
    ) -> None:
        n, size = plant.n, int(algorithm.number("population", 8))
        self.schedule = Schedule(*limits_of(algorithm, 300), size, lambda size: size, 12, 6)
        self.random = np.random.RandomState(divmod(seed, 2**32))
        self._run, self._first, self._algebraic = run, first, float(algorithm.values["algebraic"])
        lengths, flows = plant.lengths[:n], plant.flows[:, :n]
        self._graph = graph = make_graph(lengths, flows)
        hottest = _RANDOM_TEMPERATURE * temperature_unit(lengths, flows) / _neighbour_unit(graph)
        self._hottest, self._plain_sweeps = max(hottest, 9.0), min(max(n // 2, 100), 500)
        self._lowest_by_levels = self._lowest_plain = math.inf

        real = np.dtype(np.float32 if fits_float32(graph.lengths, graph.flows) else np.float64)
        self._rng, self._plan = new_rng(seed), new_schedule()
        self._working, order = new_sparse_layout(n, real), np.zeros(n, np.int64)
        # Compiled now, and called later with the graph of each level.
        self._sweep = bind(anneal, graph, self._working, order, self._plan, self._rng).func
        self._cluster = bind(find_clusters, graph, graph.lengths, order, order, self._rng).func

    def new(self, slot: int) -> Steps[SparseIndividual]:
        """Annealed by levels, or plainly, which suits a graph that has no natural clusters.

        Three in four are made in the way that has given the lower cost so far.
        """
        graph, effort = self._graph, 2 ** min(self._run.restarts, 3)
        from_nothing = partial(self._by_levels, graph, np.zeros(graph.n), _ALL_LEVELS)
        if not (slot or self._run.restarts):
            given = self._first and (yield from self._offered(np.array(self._first.order)))
            # This one only descends, so that even a short run has a good layout.
            yield from self._offered((yield from from_nothing(Cooling(1.0, 0, 4))))
            if given:
                return given
        plain_leads = self._lowest_plain < self._lowest_by_levels
        if not (slot % 4 != 0 if plain_leads else slot % 4 == 1):
            order = yield from from_nothing(Cooling(self._temperature(0.4, 7), 50 * effort, 4))
            individual = yield from self._offered(order)
            self._lowest_by_levels = min(self._lowest_by_levels, individual.rank[1])
            return individual
        order, cooling = (
            self.random.permutation(graph.n),
            Cooling(self._hottest, self._plain_sweeps, 32),
        )
        individual = yield from self._offered((yield from self._anneal(graph, order, cooling)))
        self._lowest_plain = min(self._lowest_plain, individual.rank[1])
        if self._lowest_plain < self._lowest_by_levels:
            self._plain_sweeps = min(2 * self._plain_sweeps, 2 * graph.n * effort)
        return individual

    def child(self, a: SparseIndividual, b: SparseIndividual) -> Steps[SparseIndividual]:
        """Its cost is left to `mixed`."""
        graph, random, guide = self._graph, self.random, aligned(b.indices, a.indices)[1]
        if random.random_sample() < _COPY_SHARE:
            order = a.order
        elif random.random_sample() < self._algebraic:  # on a shortest path of adjacent swaps
            order = (a.indices + random.uniform(0.1, 0.6) * (guide - a.indices)).argsort(
                kind="stable"
            )
        else:
            order = reordered(a.order, random_segment(graph.n, random), guide)
        if random.randint(2):
            levels, cooling = random.randint(1, 7), Cooling(self._temperature(0.3, 3), 20, 4)
            order = yield from self._by_levels(graph, centres_of(graph, order), levels, cooling)
        else:
            cooling = Cooling(self._temperature(0.3, self._hottest / 3), 100, 32)
            order = yield from self._anneal(graph, order, cooling)
        return SparseIndividual((0.0, math.inf), order, indices_of(order))

    def distance(self, a: SparseIndividual, b: SparseIndividual) -> float:
        return aligned(b.indices, a.indices)[0]

    def mixed(self, child: SparseIndividual, nearest: SparseIndividual) -> Steps[SparseIndividual]:
        donor = indices_of(aligned(nearest.indices, child.indices)[1])
        savings = cost_by_place(self._graph, child.order) - cost_by_place(self._graph, donor)
        return self._offered(cheaper_pieces(child.order, donor, savings))

    def _offered(self, order: np.ndarray) -> Steps[SparseIndividual]:
        cost = graph_cost(self._graph, order)
        self._run.evaluations += 1
        self._run.keep(cost, lambda: Placement(order.tolist()))
        yield EVALUATION_WORK
        return SparseIndividual((0.0, cost), order, indices_of(order))

    def _temperature(self, low: float, high: float) -> float:
        """Uniform in its logarithm."""
        return rounded(low * (high / low) ** self.random.random_sample(), 3)

    def _anneal(self, graph: Graph, order: np.ndarray, cooling: Cooling) -> Steps[np.ndarray]:
        plan, order = self._plan, np.array(order, np.int64)
        plan.done, plan.block = 0, 1
        plan.sweeps, plan.block_every = cooling.sweeps + COLD_SWEEPS, cooling.block_every
        plan.temperature = cooling.temperature * _neighbour_unit(graph)
        ratio = (_LAST_TEMPERATURE / cooling.temperature) ** (1 / max(cooling.sweeps, 1))
        plan.cooling = math.floor(1e6 * ratio) / 1e6
        while plan.done < plan.sweeps:
            yield 20_000 + self._sweep(graph, self._working, order, plan, self._rng)
        return self._working.layout[OFFSET : OFFSET + graph.n].astype(np.int64)

    def _by_levels(
        self, graph: Graph, centres: np.ndarray, levels: int, cooling: Cooling
    ) -> Steps[np.ndarray]:
        """Lay out clusters, then anneal their members. Equal `centres` stand for no layout yet."""
        keys = [centres]
        if levels and graph.n > _FEWEST_CLUSTERS:
            names, order = np.empty((2, graph.n), np.int64)
            self._cluster(graph, centres, names, order, self._rng)
            clusters = np.unique(names, return_inverse=True)[1]
            coarse = contract(graph, clusters)
            yield 100_000 + 50 * len(graph.flows)
            middles = np.bincount(clusters, centres * graph.lengths) / coarse.lengths
            layout = yield from self._by_levels(coarse, middles, levels - 1, cooling)
            keys.append(centres_of(coarse, layout)[clusters])
        return (yield from self._anneal(graph, np.lexsort(keys), cooling))


def _neighbour_unit(graph: Graph) -> float:
    """Mean length × a facility's mean flow: what a move by one place can cost."""
    return rounded(graph.lengths.mean() * graph.flows.sum() / graph.n, 4)
