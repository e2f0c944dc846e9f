"""The package's check and cost against the brute force's, and the brute force against a grid."""

from fractions import Fraction
from itertools import product

import pytest

from adep_cli.problem.check import violations
from tests.conditions import brute_force
from tests.conditions.cases import (
    DECIMAL_UNITS,
    ROUNDED_UNITS,
    planted_hall,
    small_case,
    small_case_and_layouts,
)


@pytest.mark.parametrize("units", [DECIMAL_UNITS, ROUNDED_UNITS], ids=["decimal", "rounded"])
@pytest.mark.parametrize("count", [60, pytest.param(1000, marks=pytest.mark.slow)])
def test_the_check_and_the_cost_agree_with_the_brute_force(units, count):
    verdicts = []
    for seed in range(count):
        instance, placements = small_case_and_layouts(seed, units=units)
        for placement in placements:
            faults = violations(instance, placement)
            verdicts.append(brute_force.obeys(instance, placement))
            assert verdicts[-1] == (not faults), (seed, placement, faults)
        exact = brute_force.cost(instance, placements[0])
        assert float(instance.placement_cost(placements[0])) == pytest.approx(exact, 1e-11), seed
    assert 0.1 < sum(verdicts) / len(verdicts) < 0.9


@pytest.mark.parametrize("count", [4, pytest.param(100, marks=pytest.mark.slow)])
def test_a_planted_layout_obeys_its_hall(count):
    for seed in range(count):
        assert violations(*planted_hall(seed)) == [], seed


@pytest.mark.parametrize("count", [4, pytest.param(100, marks=pytest.mark.slow)])
def test_the_brute_force_finds_the_best_of_all_starts_on_a_grid(count):
    """With whole numbers, some optimal layout has starts that are multiples of one half."""
    cases = (small_case(seed, 3, ["1"]) for seed in range(100 * count))
    small = (case for case in cases if case.n == 3 and (case.conditions.line_length or 99) <= 9)
    for instance, _ in zip(small, range(count), strict=False):
        hall, costs = brute_force.Hall(instance), []
        for rows in hall.arrangements():
            choices = hall.choices(rows)
            grid = (range(hall.line_length - length + 1) for length in hall.lengths)
            costs += [
                Fraction(hall.cost(rows, starts), hall.scale * hall.flow_scale)
                for starts in product(*grid, [0])
                if not brute_force.first_broken(choices, starts)
            ]
        assert brute_force.optimum(instance) == min(costs, default=None), instance.name
