"""`exact`, `memetic` and ADEP in several rows, through `run_once`, which checks each answer."""

import itertools
import re
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pytest
from adep_cli.solvers.rows.relaxation import relaxation_conflicts

from adep_cli import read_instance
from adep_cli.errors import AdepError
from adep_cli.problem.conditions import Conditions
from adep_cli.problem.instance import Instance
from adep_cli.problem.outline import Outline
from adep_cli.problem.placement import Placement
from adep_cli.problem.rules import Kind, Rule
from adep_cli.solvers import slices
from adep_cli.solvers.registry import parse_algorithm
from adep_cli.solvers.run import run_once
from tests.rows import brute_force

pytestmark = pytest.mark.xdist_group("rows")


def run(instance, algorithm, seed=1, **more):
    return run_once(instance, parse_algorithm(algorithm), seed, **more)


@pytest.mark.parametrize(
    ("n", "rows", "gaps"),
    [(2, 4, True), (4, 5, False), (5, 3, False), (6, 2, False), (4, 2, True), (3, 3, True)],
)
def test_exact_and_memetic_agree_with_brute_force(n, rows, gaps):
    for seed in range(8):
        instance = brute_force.random_problem(10 * n + seed, n, rows, gaps, rules=seed % 4)
        expected = brute_force.optimum(instance)
        for algorithm in ("exact", "memetic stall=60"):
            if expected is None:
                with pytest.raises(AdepError, match="no layout exists"):
                    run(instance, algorithm)
            else:
                assert run(instance, algorithm).cost == pytest.approx(expected, abs=1e-6), seed


def test_the_relaxation_refutes_most_conflicts_and_nothing_else():
    verdicts = []
    for seed in range(60):
        instance = brute_force.random_problem(seed, 4, 2 + seed % 2, False, rules=4)
        refuted = relaxation_conflicts(4, instance.conditions)
        verdicts.append((brute_force.optimum(instance) is None, refuted))
    assert (False, True) not in verdicts
    assert verdicts.count((True, True)) > max(10, 2 * verdicts.count((True, False)))


def test_a_conflict_among_many_facilities_is_named_at_once():
    rules = ["1 first", "9 before 10", "2 first", "11 opposite 12", "3 at place 1", "4 in row 2"]
    with pytest.raises(AdepError, match="no layout exists") as raised:
        run(read_instance("example30", rows=2, rules=rules), "memetic time_limit=1000")
    assert re.findall("'(.*?)'", str(raised.value)) == rules[::2]


def test_a_conflict_that_depends_on_lengths_is_proven_only_when_small():
    """Three neighbours of length 4 cannot all be opposite one of length 2."""
    rules = [Rule(Kind.OPPOSITE, 0, other) for other in (1, 2, 3)]
    for n, message in ((5, "no layout exists"), (15, "was found, but one may exist")):
        instance = Instance([2] + [4] * (n - 1), np.ones((n, n)))
        with pytest.raises(AdepError, match=message):
            run(instance.with_conditions(Conditions(rules, rows=2)), "memetic stall=5")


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
    small = brute_force.random_problem(3, 4, 2, False, aisle=0)
    bumps = np.arange(4) * (length > 1000)  # so that there is no common factor
    instance = Instance(small.lengths * length + bumps, small.flows * flow + (flow > 1000))
    for gaps, algorithms in ((False, ["C1 generations=20"]), (True, [])):
        conditions = Conditions(rows=2, gaps=gaps, aisle=aisle)
        tame = Instance(instance.lengths / length, instance.flows / flow)
        expected = brute_force.optimum(tame.with_conditions(conditions)) * length * flow
        for algorithm in [*algorithms, "exact", "memetic stall=20"]:
            cost = run(instance.with_conditions(conditions), algorithm).cost
            assert cost == pytest.approx(expected, rel=1e-7)


def test_one_facility_costs_nothing():
    instance = Instance([3], [[0]]).with_conditions(Conditions(rows=2))
    for algorithm in ("exact", "memetic stall=3", "C1 generations=2"):
        assert run(instance, algorithm).cost == 0


@pytest.mark.parametrize("aisle", [0, 2])
def test_adep_with_a_break_finds_a_small_optimum(aisle):
    instance = brute_force.random_problem(5, 6, 2, False, aisle=aisle)
    assert run(instance, "C1+LS generations=200").cost == pytest.approx(
        brute_force.optimum(instance)
    )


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
