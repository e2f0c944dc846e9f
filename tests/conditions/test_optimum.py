"""Any mix of conditions against brute force, and properties that hold across them."""

from dataclasses import replace
from fractions import Fraction

import pytest

from adep_cli import Instance, read_instance, solve
from tests.conditions import brute_force
from tests.conditions.cases import (
    DECIMAL_UNITS,
    ROUNDED_UNITS,
    cost_or_none,
    run,
    small_case,
    small_case_and_layouts,
)

pytestmark = pytest.mark.xdist_group("rules")
TODAY = "1 2 3 4 5 6 7 8 9 10 11"


@pytest.mark.parametrize("units", [DECIMAL_UNITS, ROUNDED_UNITS], ids=["decimal", "rounded"])
@pytest.mark.parametrize("first", range(0, 120, 20))
def test_exact_and_memetic_agree_with_brute_force(first, units):
    for seed in range(first, first + 20):
        instance = small_case(seed, 5, units)
        optimum = brute_force.optimum(instance)
        if optimum is None:
            assert cost_or_none(instance, "exact") is None, seed
            assert cost_or_none(instance, "memetic stall=3") is None, seed
            continue
        proven, expected = run(instance, "exact"), pytest.approx(float(optimum), rel=1e-9)
        assert (proven.cost, proven.stop) == (expected, "optimal"), seed
        assert brute_force.obeys(instance, proven.placement, 1e-9), seed
        assert run(instance, f"memetic target={proven.cost * (1 + 1e-10)}").cost == expected, seed


@pytest.mark.parametrize("algorithm", ["anneal generations=300", "C1 population=20 generations=20"])
def test_the_other_searches_mostly_reach_the_optimum_and_never_pass_it(algorithm):
    pairs = [
        (cost_or_none(case, algorithm), cost_or_none(case, "exact"))
        for case in (small_case(seed, 4) for seed in range(200, 260))
        if algorithm.startswith("anneal") or not case.conditions.limits_moves
    ]
    assert all(cost == optimum or cost > optimum for cost, optimum in pairs)
    assert sum(cost == optimum for cost, optimum in pairs) >= 0.9 * len(pairs)


@pytest.mark.parametrize("factor", ["1/3", "625/381", "1/7000000", "1000000/3"])
def test_scaling_all_lengths_scales_the_optimum(factor):
    for seed in range(300, 325):
        whole, scaled = (small_case(seed, 6, [unit]) for unit in ("1", factor))
        if any(rule.kind.name == "OPPOSITE" for rule in whole.conditions.rules):
            continue  # its least overlap follows the decimals of the lengths
        optimum = cost_or_none(whole, "exact")
        near = {"rel": 1e-9, "abs": 1e-11 * Fraction(factor)}
        expected = None if optimum is None else pytest.approx(optimum * Fraction(factor), **near)
        assert cost_or_none(scaled, "exact") == expected, seed


@pytest.mark.parametrize("units", [DECIMAL_UNITS, ROUNDED_UNITS], ids=["decimal", "rounded"])
def test_a_layout_that_obeys_the_conditions_is_found_when_nothing_may_move(units):
    checked = 0
    for seed in range(400, 460):
        instance, (today, *_) = small_case_and_layouts(seed, 8, units)
        plain, stated = instance.plain, instance.stated
        instance = plain.with_conditions(replace(stated, today=today, max_moves=0))
        if brute_force.obeys(instance, today):
            cost = pytest.approx(float(brute_force.cost(instance, today)), rel=1e-9)
            for algorithm in ("exact", "memetic generations=1", "anneal generations=1"):
                assert run(instance, algorithm).cost == cost, seed
            checked += 1
    assert checked > 30


def test_a_facility_that_leaves_a_span_does_not_keep_todays_small_gap():
    instance = small_case(23135, 12, rows=1)
    assert instance.conditions.close_today
    assert run(instance, "memetic").cost == run(instance, "exact").cost == 481.65


@pytest.mark.parametrize(("seed", "units"), [(26857, DECIMAL_UNITS), (28749, ROUNDED_UNITS)])
def test_a_packed_row_keeps_all_clearances_though_two_that_stay_are_closer(seed, units):
    instance = small_case(seed, 11, units, rows=1)
    assert run(instance, "exact").cost == pytest.approx(run(instance, "memetic").cost)


def test_the_workshop_in_feet_has_the_optimum_that_it_has_in_metres():
    metres = read_instance("workshop")
    feet = Instance(metres.lengths / 0.3048, metres.flows)
    for moves in (0, 3):
        given = {"against": TODAY, "rule": "2 stays", "max_moves": moves, "seed": 1}
        result = solve(feet, **given)
        assert result.stop == "optimal"
        assert result.cost == pytest.approx(solve(metres, **given).cost / 0.3048, rel=1e-11)
    assert round(result.cost, 2) == 13870.57


def test_conditions_that_hold_only_just_hold_in_thirds():
    thirds, third = Instance([1 / 3, 2 / 3, 2 / 3], [[0, 1, 2], [1, 0, 1], [2, 1, 0]]), 1 / 3
    for rules, cost in (
        ([f"1 at least {2 * third} from 3", f"1 at most {2 * third} from 3"], 3.5),
        (["1 stays", f"blocked {third} to 1"], 29 / 6),
    ):
        result = solve(thirds, "exact", rule=rules, against="1 2 3")
        assert (result.cost, result.stop) == (pytest.approx(cost), "optimal")


def test_thirds_in_the_conditions_alone_hold_too():
    flows, third = [[0, 1, 2], [1, 0, 1], [2, 1, 0]], 1 / 3
    apart = [f"1 at least {2 * third} from 3", f"1 at most {2 * third} from 3"]
    whole_with_clearance = Instance([2 / 3, 5 / 3, 5 / 3], flows, clearance=third)
    for instance, given, cost in (
        (Instance([1, 2, 2], flows), {"rule": apart, "gaps": True}, 9.5),
        (Instance([1, 2, 2], flows), {"rule": f"2 starts at {third}"}, 7.5),
        (whole_with_clearance, {"rule": "1 starts at 0", "line_length": 14 / 3}, 8.5),
    ):
        result = solve(instance, "exact", **given)
        assert (result.cost, result.stop) == (pytest.approx(cost), "optimal")


@pytest.mark.filterwarnings("ignore:.*not proven optimal")
def test_lengths_of_very_different_sizes_give_the_optimum():
    plain = Instance([1e-7 / 3, 1e-7 / 3, 1e5 / 3], [[0, 1e9, 1], [1e9, 0, 1], [1, 1, 0]])
    assert solve(plain, rule="1 first").cost == pytest.approx((1e2 + 1e5 + 2e-7) / 3, rel=1e-12)
