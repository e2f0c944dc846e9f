"""The parts of a dense descent that replace slower ones: screening, O(n) costs, exact windows."""

import itertools
from fractions import Fraction

import numpy as np
import pytest

from adep_cli import Instance, solve
from adep_cli.core.local_search.screening import new_screen, screen_moves
from adep_cli.core.local_search.windows import new_window, solve_window
from adep_cli.core.local_search.working_layout import cost_from_balances, has_exact_balances
from adep_cli.core.plant import with_narrow_flows
from adep_cli.core.runtime.arrays import vector
from adep_cli.core.runtime.jit import bind
from adep_cli.solvers.model import prepare
from tests import naive
from tests.core.test_boltzmann import working_layout_of
from tests.plants import padded, random_instance, with_two_decimals

pytestmark = pytest.mark.xdist_group("local_search")


def screened(instance, layout, allowed):
    (plant, working), chosen = working_layout_of(instance, layout), vector(instance.n, np.int8)
    bind(screen_moves, plant, working, new_screen(plant, working.lengths.dtype), allowed, chosen)()
    return [bool(chosen[facility]) for facility in layout]


def least_change(instance, layout, origin, goals):
    moved = (instance.exact_cost(naive.inserted(layout, origin, goal)) for goal in goals)
    return min(moved) - instance.exact_cost(layout)


def nearly_best(instance):
    layout = [each - 1 for each in solve(instance, "memetic", seed=1, generations=1).layout]
    return naive.inserted(layout, 0, instance.n // 4)


@pytest.mark.parametrize("kind", ["small", "large"])
@pytest.mark.parametrize("n", [9, 16, 37])
def test_screening_chooses_just_the_facilities_that_have_a_better_place(n, kind):
    instance = random_instance(n, n, kind)
    layout = nearly_best(instance)
    expected = [least_change(instance, layout, place, range(n)) < 0 for place in range(n)]
    assert screened(instance, layout, 0.0) == expected
    assert len(set(expected)) == 2


def test_screening_above_zero_chooses_by_the_best_place_in_the_other_half():
    instance = random_instance(32, 1)
    layout = nearly_best(instance)
    halves = [range(16, 32)] * 16 + [range(17)] * 16
    changes = [least_change(instance, layout, place, halves[place]) for place in range(32)]
    allowed = float(sorted(changes)[20]) + 0.25
    assert screened(instance, layout, allowed) == [change < allowed for change in changes]


@pytest.mark.parametrize("instance", [random_instance(50, 1), random_instance(50, 2, "large")])
def test_the_cost_from_balances_is_equation_1(instance):
    layout = np.random.default_rng(1).permutation(50).tolist()
    plant, working = working_layout_of(instance, layout)
    expected = naive.cost(instance.lengths.tolist(), instance.flows.tolist(), layout)
    assert has_exact_balances(plant, working)
    assert Fraction(bind(cost_from_balances, plant, working)()) == 2 * expected


def test_balances_that_are_rounded_are_not_called_exact():
    assert not has_exact_balances(*working_layout_of(random_instance(9, 1, "irrational"), range(9)))


@pytest.mark.parametrize("most_flow", [100, 300_000])
def test_a_search_guided_by_float32_finds_the_optimum(most_flow):
    for seed in range(8):
        instance = with_two_decimals(17, seed, most_flow)
        assert with_narrow_flows(prepare(instance).plant).flows.dtype == np.float32
        assert solve(instance, "memetic", seed=1).cost == solve(instance, "exact").cost


def test_one_huge_flow_does_not_hide_the_others():
    for seed in range(8):
        small = random_instance(14, seed)
        flows = small.flows.copy()
        flows[0, 1] = flows[1, 0] = 1e10
        instance = Instance(small.lengths, flows)
        assert solve(instance, "memetic", seed=1).cost == solve(instance, "exact").cost


@pytest.mark.parametrize("kind", ["small", "large"])
@pytest.mark.parametrize(("n", "first"), [(6, 0), (20, 0), (20, 7), (20, 14)])
def test_a_window_gets_the_best_of_all_its_orders(n, first, kind):
    instance = random_instance(n, first, kind)
    before = np.random.default_rng(first).permutation(n).tolist()
    left, inside, right = before[:first], before[first : first + 6], before[first + 6 :]
    layout = padded(before)
    bind(solve_window, prepare(instance).plant, new_window(6), layout, first)()
    orders = [[*left, *order, *right] for order in itertools.permutations(inside)]
    assert layout[:n].tolist() in orders
    assert instance.exact_cost(layout[:n]) == min(map(instance.exact_cost, orders))
