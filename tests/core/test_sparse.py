import itertools
import math
from collections import Counter

import numpy as np
import pytest

from adep_cli import Instance
from adep_cli.core.local_search.working_layout import OFFSET
from adep_cli.core.runtime.jit import bind
from adep_cli.core.runtime.rng import new_rng
from adep_cli.core.sparse.blocks import load_layout, new_sparse_layout, reinsert
from adep_cli.core.sparse.graph import (
    contract,
    cost_by_place,
    find_clusters,
    graph_cost,
    make_graph,
)
from adep_cli.solvers.memetic import recombination
from tests import naive
from tests.core.test_boltzmann import cheaper_pieces, checked_order
from tests.plants import sparse_instance

pytestmark = pytest.mark.xdist_group("sparse")


def graph_of(instance):
    return make_graph(instance.lengths, instance.flows)


def loaded(instance, layout):
    graph, working = graph_of(instance), new_sparse_layout(instance.n, np.dtype(np.float32))
    bind(load_layout, graph, working, np.array(layout))()
    return graph, working


def block_moves(layout, first, last):
    block, rest = layout[first : last + 1], layout[:first] + layout[last + 1 :]
    return [rest[:at] + b + rest[at:] for at in range(len(rest) + 1) for b in (block, block[::-1])]


@pytest.mark.parametrize("n", [5, 17, 60])
def test_a_block_gets_its_best_place_and_direction_at_temperature_zero(n):
    rng, instance = np.random.default_rng(n), sparse_instance(n, n)
    layout = tuple(rng.permutation(n).tolist())
    graph, working = loaded(instance, layout)
    for first, size in zip(rng.integers(n, size=30), itertools.cycle([1, 2, 3, n // 3, 1])):
        last = min(first + size, n) - 1
        bind(reinsert, graph, working, OFFSET + first, OFFSET + last, (0.0, np.inf), new_rng(1))()
        moves, layout = block_moves(layout, first, last), checked_order(instance, working)
        assert layout in moves
        assert instance.exact_cost(layout) == min(map(instance.exact_cost, moves))
        assert tuple(working.places[:n] - OFFSET) == naive.inverse(layout)


def test_a_facility_draws_its_place_by_boltzmanns_weights():
    instance = Instance([2, 3, 5, 1], [[0, 1, 4, 0], [1, 0, 2, 3], [4, 2, 0, 0], [0, 3, 0, 0]])
    moves = [naive.inserted((0, 1, 2, 3), 1, goal) for goal in range(4)]
    weights = np.array([math.exp(-float(instance.exact_cost(move)) / 9) for move in moves])
    (graph, working), seen = loaded(instance, range(4)), Counter()
    reset = bind(load_layout, graph, working, np.arange(4))
    draw = bind(reinsert, graph, working, OFFSET + 1, OFFSET + 1, (9.0, np.inf), new_rng(1))
    for _ in range(10_000):
        reset(), draw()
        seen[tuple(working.layout[OFFSET : OFFSET + 4].tolist())] += 1
    assert weights.max() > 3 * weights.min()
    shares = [seen[move] / 10_000 for move in moves]
    assert shares == pytest.approx(weights / weights.sum(), abs=0.03)


def test_the_cost_of_a_graph_is_equation_1():
    instance, layout = sparse_instance(70, 1), np.random.default_rng(1).permutation(70)
    expected = naive.cost(instance.lengths.tolist(), instance.flows.tolist(), layout.tolist())
    assert graph_cost(graph_of(instance), layout) == 2 * expected


@pytest.mark.parametrize("degree", [1, 5])
def test_clusters_halve_a_graph_and_keep_its_lengths_and_outside_flows(degree):
    instance = sparse_instance(80, 1, degree)
    graph, (names, order) = graph_of(instance), np.empty((2, 80), np.int64)
    bind(find_clusters, graph, np.zeros(80), names, order, new_rng(1))()
    clusters = np.unique(names, return_inverse=True)[1]
    coarse, members = contract(graph, clusters), np.eye(clusters.max() + 1)[clusters]
    assert coarse.n <= 41
    together = (instance.flows * (clusters[:, None] == clusters)).any(axis=1)
    assert (together == instance.flows.any(axis=1)).all()
    expected, flows = members.T @ instance.flows @ members, np.zeros((coarse.n, coarse.n))
    np.fill_diagonal(expected, 0)
    flows[coarse.origins, coarse.neighbours] = coarse.flows
    assert (flows == expected).all()
    assert (coarse.lengths == instance.lengths @ members).all()


@pytest.mark.parametrize("n", [8, 50])
def test_recombinations_agree_with_their_twins(n):
    rng, instance = np.random.default_rng(n), sparse_instance(n, n)
    one, graph = rng.permutation(n), graph_of(instance)
    pieces = np.split(one, np.sort(rng.integers(n, size=n // 4)))
    other = np.concatenate([rng.permutation(piece) for piece in pieces])
    mine, theirs = one.tolist(), other.tolist()
    distance, indices = recombination.aligned(other[::-1].argsort(), one.argsort())
    assert (distance, indices.argsort().tolist()) == (naive.footrule(mine, theirs), theirs)
    savings = cost_by_place(graph, one) - cost_by_place(graph, other)
    child = recombination.cheaper_pieces(one, other, savings)
    assert child.tolist() == cheaper_pieces(instance, mine, theirs)
    child = recombination.reordered(one, slice(2, n - 1), other.argsort())
    assert child.tolist() == naive.order_based(theirs, mine, set(mine[2:-1]))
