import itertools
import math
from collections import Counter

import numpy as np
import pytest

from adep_cli import Instance
from adep_cli.core.anneal import insertion_change, swap, swap_change
from adep_cli.core.local_search.boltzmann import new_sampler, sweep
from adep_cli.core.local_search.working_layout import OFFSET, load_layout, new_working_layout, shift
from adep_cli.core.memetic.recombination import (
    align,
    new_pool,
    reorder_segment,
    store_layout,
    take_cheaper_pieces,
)
from adep_cli.core.runtime.jit import bind
from adep_cli.core.runtime.rng import new_rng
from adep_cli.solvers.model import prepare
from tests import naive
from tests.plants import padded, random_instance

pytestmark = pytest.mark.xdist_group("local_search")


def working_layout_of(instance, layout):
    plant = prepare(instance).plant
    working = new_working_layout(plant)
    bind(load_layout, plant, working, padded(layout))()
    return plant, working


def checked_order(instance, working):
    """The working layout's order, after checking its lengths and balances."""
    places = slice(OFFSET, OFFSET + instance.n)
    layout, flows = working.layout[places].tolist(), instance.flows
    balances = [
        flows[f, layout[:p]].sum() - flows[f, layout[p:]].sum() for p, f in enumerate(layout)
    ]
    assert working.balances[places].tolist() == balances
    assert working.lengths[places].tolist() == instance.lengths[layout].tolist()
    return tuple(layout)


@pytest.mark.parametrize("kind", ["small", "large"])
@pytest.mark.parametrize("n", [5, 17, 50, 280])
def test_insertions_and_swaps_change_cost_and_layout_as_their_twins(n, kind):
    rng, instance = np.random.default_rng(n), random_instance(n, n, kind)
    layout = tuple(rng.permutation(n).tolist())
    plant, working = working_layout_of(instance, layout)
    for _ in range(40):
        origin, goal = rng.choice(n, 2, replace=False).tolist()
        places = OFFSET + origin, OFFSET + goal
        if abs(origin - goal) > 1 and rng.random() < 0.5:
            change = bind(swap_change, plant, working, *places)()
            bind(swap, plant, working, *places)()
            expected = naive.exchanged(layout, origin, goal)
        else:
            change = bind(insertion_change, plant, working, *places, (0.0, 0.0))()
            bind(shift, working, *places)()
            expected = naive.inserted(layout, origin, goal)
        assert change == instance.exact_cost(expected) - instance.exact_cost(layout)
        assert checked_order(instance, working) == expected
        layout = expected


def greedy_sweep(instance, layout, places):
    for origin in places:
        moved = (naive.inserted(layout, origin, goal) for goal in range(instance.n))
        layout = min(layout, *moved, key=instance.exact_cost)
    return layout


@pytest.mark.parametrize("n", [5, 16, 35])
def test_a_greedy_sweep_gives_each_place_its_best_insertion(n):
    instance = random_instance(n, n, "large")  # no two moves cost the same
    layout = tuple(np.random.default_rng(n).permutation(n).tolist())
    plant, working = working_layout_of(instance, layout)
    bind(sweep, plant, working, new_sampler(working, 1.0), 0.0, True, new_rng(1))()
    either_way = (greedy_sweep(instance, layout, range(n)[::step]) for step in (1, -1))
    assert checked_order(instance, working) in either_way


@pytest.mark.parametrize("kind", ["small", "large"])
def test_greedy_sweeps_end_where_no_insertion_helps_beyond_256_facilities(kind):
    rng, instance = np.random.default_rng(2), random_instance(270, 2, kind)
    plant, working = working_layout_of(instance, rng.permutation(270))
    sampler = new_sampler(working, 1e6)
    bind(sweep, plant, working, sampler, 1e4, False, new_rng(1))()
    again = bind(sweep, plant, working, sampler, 0.0, True, new_rng(1))
    assert any(again()[0] == 0 for _ in range(500))
    layout = checked_order(instance, working)
    for move in rng.integers(270, size=(150, 2)).tolist():
        assert instance.exact_cost(naive.inserted(layout, *move)) >= instance.exact_cost(layout)


def test_a_sweep_above_zero_temperature_draws_places_by_boltzmanns_weights():
    instance, temperature, count = (
        Instance([2, 3, 5], [[0, 1, 4], [1, 0, 2], [4, 2, 0]]),
        6.0,
        20_000,
    )
    expected = Counter()
    for places in ((0, 1, 2), (2, 1, 0)):
        chances = {(0, 1, 2): 0.5}
        for origin in places:
            before, chances = chances, Counter()
            for layout, chance in before.items():
                moved = [naive.inserted(layout, origin, goal) for goal in range(3)]
                weights = [
                    math.exp(-float(instance.exact_cost(one)) / temperature) for one in moved
                ]
                for one, weight in zip(moved, weights, strict=True):
                    chances[one] += chance * weight / sum(weights)
        expected.update(chances)

    plant, working = working_layout_of(instance, range(3))
    reset, seen = bind(load_layout, plant, working, padded(range(3))), Counter()
    sample = bind(sweep, plant, working, new_sampler(working, 1.0), temperature, True, new_rng(1))
    for _ in range(count):
        reset(), sample()
        seen[tuple(working.layout[OFFSET : OFFSET + 3].tolist())] += 1
    assert max(expected.values()) > 2 * min(expected.values())
    assert {layout: seen[layout] / count for layout in expected} == pytest.approx(
        expected, abs=0.03
    )


def cheaper_pieces(instance, one, other):
    cuts = [p for p in range(instance.n + 1) if set(one[:p]) == set(other[:p])]
    for start, end in itertools.pairwise(cuts):
        one = min(one, one[:start] + other[start:end] + one[end:], key=instance.exact_cost)
    return one


@pytest.mark.parametrize("n", [6, 40, 300])
@pytest.mark.parametrize("mirrored", [False, True])
def test_partition_recombination_takes_each_cheaper_piece_of_the_aligned_donor(n, mirrored):
    rng, instance = np.random.default_rng(n), random_instance(n, n)
    one = rng.permutation(n).tolist()
    pieces = np.split(one, np.sort(rng.integers(n, size=n // 2)))
    other = [facility for piece in pieces for facility in rng.permutation(piece).tolist()]
    pool = new_pool(2, n)
    for slot, layout in enumerate((one, other[::-1] if mirrored else other)):
        bind(store_layout, pool, slot, working_layout_of(instance, layout)[1], n)()
    assert bind(align, pool, 1, 0, n)() == naive.footrule(one, other)
    bind(take_cheaper_pieces, pool, 0, 1, n)()
    expected = cheaper_pieces(instance, one, other)
    assert pool.layouts[0, :n].tolist() == expected
    assert tuple(pool.places[0, :n]) == naive.inverse(expected)
    assert pool.shares[0].sum() == 2 * instance.exact_cost(expected)


def test_a_segment_takes_the_other_parents_order():
    rng = np.random.default_rng(1)
    one, other = rng.permutation(300).tolist(), rng.permutation(300).tolist()
    child = padded(one)
    bind(reorder_segment, child, padded(naive.inverse(one)), padded(other), 300, (40, 290))()
    assert child[:300].tolist() == naive.order_based(other, one, set(one[40:290]))
