"""The solvers in several rows, mostly at sizes beyond brute force."""

import itertools
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pytest

from adep_cli import read_instance
from adep_cli.errors import AdepError
from adep_cli.problem.conditions import Conditions
from adep_cli.problem.instance import Instance
from adep_cli.problem.outline import Outline
from adep_cli.problem.placement import Placement
from adep_cli.problem.rules import Kind, Rule
from adep_cli.solvers import slices
from adep_cli.solvers.registry import parse_algorithm
from tests.conditions import brute_force
from tests.conditions.cases import planted_hall, rows_case, run
from tests.plants import random_instance

pytestmark = pytest.mark.xdist_group("rows")


@pytest.mark.parametrize("rows", [1, 2, 3])
def test_memetic_finds_a_layout_for_a_hall_that_has_one(rows):
    for seed in range(3):
        hall, planted = planted_hall(seed, 24, rows)
        assert run(hall, "memetic generations=8").cost < hall.placement_cost(planted)


def chain(kind, count):
    return [Rule(kind, a, b) for a, b in itertools.pairwise(range(count))]


@pytest.mark.parametrize("algorithm", ["memetic", "anneal", "C1"])
@pytest.mark.parametrize(
    ("n", "rows", "rules"),
    [
        (400, 2, [Rule(Kind.FIRST, 0), Rule(Kind.LAST, 1), Rule(Kind.NEXT_TO, 2, 3)]),
        (40, 2, chain(Kind.BEFORE, 40)),
        (300, 1, chain(Kind.DIRECTLY_BEFORE, 300)),
        (300, 2, chain(Kind.DIRECTLY_BEFORE, 300)),
    ],
    ids=["ends", "before", "neighbours", "neighbours in two rows"],
)
def test_easy_rules_have_a_layout_after_the_shortest_run(algorithm, n, rows, rules):
    instance = random_instance(n, 1).with_conditions(Conditions(rules, rows=rows))
    assert run(instance, f"{algorithm} time_limit=1e-9").stop == "time"


@pytest.mark.parametrize("gaps", [False, True])
def test_memetic_obeys_many_rules_that_a_hidden_layout_obeys(gaps):
    order = np.random.default_rng(1).permutation(30).tolist()
    one, two = order[:14], order[14:]
    rules = [Rule(Kind.OPPOSITE, one[0], two[0]), Rule(Kind.AT_PLACE, two[6], value=7)]
    rules += [Rule(Kind.LAST, one[-1]), Rule(Kind.IN_ROW, two[9], value=2)]
    rules += [Rule(Kind.DIRECTLY_BEFORE, a, b) for a, b in itertools.pairwise(one[2:6])]
    rules += [Rule(Kind.NEXT_TO, two[3], two[2]), Rule(Kind.NOT_NEXT_TO, one[8], one[10])]
    rules += [Rule(Kind.BEFORE, a, b) for a, b in itertools.pairwise(two[1::3])]
    instance = read_instance("example30").with_conditions(Conditions(rules, rows=2, gaps=gaps))
    assert run(instance, "memetic generations=5").generations == 5


@pytest.mark.parametrize("algorithm", ["exact", "memetic stall=20"])
def test_the_least_overlap_follows_the_decimals_of_the_lengths(algorithm):
    """1 must be opposite 2 and wants to be beside 3, which is 2's neighbour."""
    rules = [Rule(Kind.OPPOSITE, 0, 1), Rule(Kind.DIRECTLY_BEFORE, 1, 2)]
    flows = [[0, 0, 1], [0, 0, 0], [0, 0, 0]]
    for last, cost in ((8, "4"), (8.5, "3.35")):
        instance = Instance([2, 4, last], flows).with_conditions(
            Conditions(rules, rows=2, gaps=True)
        )
        assert run(instance, algorithm).exact_cost == Decimal(cost)


@pytest.mark.parametrize(
    ("length", "flow", "aisle"),
    [
        (2**0.5, 1, 0),
        (1, 3**0.5, 1),
        (1, 1, 0.1 + 0.2),
        (10**9 + 7, 10**12 + 1, 0),
        (1e-30, 1e30, 0),
    ],
)
@pytest.mark.filterwarnings("ignore:.*to 15 digits")
def test_numbers_that_must_be_rounded_give_the_same_optimum(length, flow, aisle):
    small = rows_case(3, 4, 2, False)
    bumps = np.arange(4) * (length > 1000)  # so that there is no common factor
    instance = Instance(small.lengths * length + bumps, small.flows * flow + (flow > 1000))
    for gaps, algorithms in ((False, ["C1 generations=20"]), (True, [])):
        conditions = Conditions(rows=2, gaps=gaps, aisle=aisle)
        tame = Instance(instance.lengths / length, instance.flows / flow)
        expected = run(tame.with_conditions(conditions), "exact").cost * length * flow
        for algorithm in [*algorithms, "exact", "memetic stall=20"]:
            cost = run(instance.with_conditions(conditions), algorithm).cost
            assert cost == pytest.approx(expected, rel=1e-7)


def test_one_facility_costs_nothing():
    instance = Instance([3], [[0]]).with_conditions(Conditions(rows=2))
    for algorithm in ("exact", "memetic stall=3", "C1 generations=2"):
        assert run(instance, algorithm).cost == 0


@pytest.mark.parametrize(("rows", "aisle"), [(2, 0), (2, 2), (4, 1)])
def test_adep_finds_a_small_optimum(rows, aisle):
    instance = rows_case(5, 5, rows, False, aisle)
    optimum = float(brute_force.optimum(instance))
    assert run(instance, "C1+LS generations=200").cost == pytest.approx(optimum)


@pytest.mark.parametrize("algorithm", ["memetic generations=1", "C1 generations=1"])
def test_a_search_goes_on_from_its_start(algorithm):
    instance = read_instance("example30", rows=2)
    good = run(instance, "memetic generations=40").placement
    swapped = Placement([good.order[1], good.order[0], *good.order[2:]], good.rows)
    costs = []
    run(instance, algorithm, start=swapped, callback=lambda best: costs.append(best.cost))
    assert all(cost < instance.placement_cost(swapped) for cost in costs)
    assert costs or algorithm.startswith("C1")


@pytest.mark.parametrize("gaps", [False, True])
def test_slices_do_not_change_the_result(gaps, monkeypatch):
    instance = read_instance("example30", rows=3, gaps=gaps, aisle=1)
    whole = run(instance, "memetic generations=10")
    monkeypatch.setattr(slices, "SLICE", 7000)
    sliced = run(instance, "memetic generations=10")
    assert (sliced.placement, sliced.evaluations) == (whole.placement, whole.evaluations)


def test_exact_refuses_what_is_too_large_and_auto_then_takes_memetic():
    instance = read_instance("example12", rows=3, gaps=True)
    with pytest.raises(AdepError, match=r"at most 11 facilities, and there are 12.*memetic"):
        run(instance, "exact")
    auto = parse_algorithm("auto")
    assert auto.resolved(Outline("", "", 12, instance.conditions)).name == "memetic"
    assert (
        auto.resolved(Outline("", "", 10, replace(instance.conditions, gaps=False))).name == "exact"
    )
