from fractions import Fraction

import numpy as np
import pytest

from adep_cli import Instance
from adep_cli.core.evaluation import evaluate
from adep_cli.core.local_search.insertion import best_insertion, find_balances, insert
from adep_cli.core.runtime.arrays import vector
from adep_cli.core.runtime.jit import bind
from adep_cli.solvers.model import prepare
from tests import naive
from tests.plants import KINDS, padded, random_instance, with_two_decimals

pytestmark = pytest.mark.xdist_group("costs")


def evaluated(instance, layout):
    plant, unit = prepare(instance)
    scratch = vector(plant.n, plant.lengths.dtype)
    return Fraction(bind(evaluate, plant, padded(layout), scratch)()) * Fraction(unit)


def true_cost(instance, layout):
    return naive.cost(instance.lengths.tolist(), instance.flows.tolist(), list(layout))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("n", [1, 2, 3, 5, 32, 33, 34, 65, 100, 261])
def test_evaluation_is_equation_1(n, kind):
    instance, layout = random_instance(n, n, kind), np.random.default_rng(n).permutation(n)
    expected = true_cost(instance, layout)
    if kind == "irrational":
        expected = pytest.approx(float(expected), rel=1e-13)
    assert evaluated(instance, layout) == expected


@pytest.mark.parametrize(
    ("length", "flow", "narrow"),
    [(409, 840, True), (409, 843, False), (410, 3, False), (2, 32767, True), (2, 32768, False)],
)
def test_sixteen_bits_are_used_up_to_their_limit_and_no_further(length, flow, narrow):
    flows = np.full((40, 40), flow)
    flows[0, 1] = flows[1, 0] = flow - 1
    instance = Instance([length - 1] + [length] * 39, flows)
    assert (prepare(instance).plant.flows.dtype == np.int16) == narrow
    for layout in (range(40), [*range(0, 38), 39, 38][::-1]):
        assert evaluated(instance, layout) == true_cost(instance, layout)


@pytest.mark.parametrize("most_flow", [10, 3000])
@pytest.mark.parametrize("n", [23, 24, 25, 32, 47, 130])
def test_evaluation_with_two_decimals_is_exact(n, most_flow):
    instance, layout = with_two_decimals(n, n, most_flow), np.random.default_rng(n).permutation(n)
    assert prepare(instance).plant.lengths.dtype == np.int32
    assert evaluated(instance, layout) == true_cost(instance, layout)


@pytest.mark.parametrize(
    ("length", "flow", "kind"),
    [
        (1000, 4095, np.int16),
        (1000, 4096, np.int32),
        (2, 30_000_000, np.int32),
        (2, 60_000_000, np.float64),
        (30_000_000, 3, np.float64),
    ],
)
def test_sums_of_whole_flows_do_not_overflow(length, flow, kind):
    flows = np.full((40, 40), flow)
    flows[0, 1] = flows[1, 0] = flow - 1
    instance = Instance([length - 1] + [length] * 39, flows)
    assert prepare(instance).plant.packed.dtype == kind
    assert evaluated(instance, range(40)) == true_cost(instance, range(40))


def balances_of(instance, layout):
    flows = prepare(instance).plant.flows.astype(float)
    return [flows[f, layout[:p]].sum() - flows[f, layout[p:]].sum() for p, f in enumerate(layout)]


@pytest.mark.parametrize("kind", KINDS[:3])
@pytest.mark.parametrize("n", [1, 2, 3, 9])
def test_each_step_of_the_local_search_takes_the_best_insertion(n, kind):
    for seed in range(3):
        instance = random_instance(n, seed, kind)
        plant, numbers = (
            prepare(instance).plant,
            (instance.lengths.tolist(), instance.flows.tolist()),
        )
        layout, balances = padded(np.random.default_rng(seed).permutation(n)), vector(n, float)
        bind(find_balances, plant, layout, balances)()
        while True:
            before = layout[:n].tolist()
            origin, goal = bind(best_insertion, plant, layout, balances)()
            bind(insert, plant, layout, balances, origin, goal)()
            assert true_cost(instance, layout[:n]) == naive.best_neighbour_cost(*numbers, before)
            if origin == goal:
                break


def test_insertions_keep_the_balances_true_beyond_256_facilities():
    rng, instance = np.random.default_rng(1), random_instance(300, 1)
    plant, layout, balances = (
        prepare(instance).plant,
        padded(rng.permutation(300)),
        vector(300, float),
    )
    bind(find_balances, plant, layout, balances)()
    for origin, goal in rng.integers(300, size=(10, 2)).tolist():
        expected = naive.inserted(layout[:300].tolist(), origin, goal)
        bind(insert, plant, layout, balances, origin, goal)()
        assert tuple(layout[:300]) == expected
        assert balances[:300].tolist() == balances_of(instance, layout[:300])
    before = layout[:300].tolist()
    best = evaluated(
        instance, naive.inserted(before, *bind(best_insertion, plant, layout, balances)())
    )
    for move in rng.integers(300, size=(300, 2)).tolist():
        assert best <= evaluated(instance, naive.inserted(before, *move))
