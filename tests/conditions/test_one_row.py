"""`exact` and `memetic` in one row under rules, at sizes beyond brute force."""

import itertools
from decimal import Decimal

import numpy as np
import pytest

from adep_cli import Instance, read_instance
from adep_cli.errors import AdepError, AdepWarning
from adep_cli.problem.conditions import Conditions
from adep_cli.problem.outline import Outline
from adep_cli.problem.placement import Placement
from adep_cli.problem.rules import Kind, Rule
from adep_cli.solvers import exact, slices
from adep_cli.solvers.exact import limits
from adep_cli.solvers.registry import parse_algorithm
from tests.conditions.cases import run as solve
from tests.conditions.planted_rules import (
    KINDS,
    WITHOUT_GAPS,
    published_cases,
    random_placement,
    rules_obeyed_by,
)
from tests.plants import random_instance

pytestmark = pytest.mark.xdist_group("rules")


def with_rules(n, seed, count, gap_share=0.0, kinds=KINDS, kind="small"):
    rng, plain = np.random.default_rng(seed), random_instance(n, seed, kind)
    layout = random_placement(rng, plain, gap_share)
    rules = rules_obeyed_by(rng, plain, layout, count, kinds)
    return plain.with_conditions(Conditions(rules)), layout


def test_the_published_constrained_optima_are_proven_and_found(public):
    cases = [case for case in published_cases() if "25" not in case[1]]
    assert len(cases) == 31
    for _, name, conditions, optimum in cases:
        instance = read_instance(public / f"{name}.txt").with_conditions(conditions)
        if optimum is None:
            with pytest.raises(AdepError, match="no layout exists"):
                solve(instance, "exact")
        else:
            assert solve(instance, "exact").cost == optimum
            assert solve(instance, f"memetic target={optimum}").cost == optimum


@pytest.mark.parametrize("seed", range(6))
def test_the_solvers_agree_on_sizes_beyond_brute_force(seed):
    instance, _ = with_rules(12, seed, 6, 0.3 * (seed % 2), KINDS if seed % 2 else WITHOUT_GAPS)
    proven = solve(instance, "exact")
    assert proven.stop == "optimal"
    assert solve(instance, "memetic stall=150").cost == proven.cost


@pytest.mark.parametrize("moves", [0, 3, 6])
def test_a_table_without_layers_proves_the_same_under_a_limit_on_moves(moves, monkeypatch):
    plain = random_instance(12, moves)
    instance = plain.with_conditions(Conditions(max_moves=moves, today=Placement(range(12))))
    layered = solve(instance, "exact")
    monkeypatch.setattr(limits, "_MOST_LAYERED", 0)
    assert solve(instance, "exact").cost == layered.cost


def test_a_gap_opens_where_the_least_flow_crosses_and_starts_are_exact():
    flows = [[0, 9, 0], [0, 0, 1], [0, 0, 0]]
    rules = [Rule(Kind.STARTS_AT, 0, value="0.1"), Rule(Kind.STARTS_AT, 2, value="7.3")]
    result = solve(Instance([0.2, 0.7, 1], flows).with_conditions(Conditions(rules)), "auto")
    assert result.starts == tuple(map(Decimal, ["0.1", "0.3", "7.3"]))
    assert result.exact_cost == 9 * Decimal("0.45") + Decimal("7.15")


def test_a_span_narrower_than_the_clearance_costs_nothing():
    plain = Instance([2, 2], [[0, 1], [1, 0]], clearance=1)
    conditions = Conditions([Rule(Kind.BLOCKED, value="2.25", end="2.75")], line_length=5)
    assert solve(plain.with_conditions(conditions), "exact").starts is None


def test_numbers_with_too_many_digits_are_refused():
    rules = [Rule(Kind.STARTS_AT, 0, value="1000000.000000000001")]
    with pytest.raises(AdepError, match=r"1000000\.000000000001.*Round"):
        solve(random_instance(5, 1).with_conditions(Conditions(rules)), "exact")


@pytest.mark.parametrize("gap_share", [0, 0.05])
def test_memetic_obeys_many_rules_at_hundreds_of_facilities(gap_share):
    instance, layout = with_rules(260, 3, 30, gap_share, KINDS if gap_share else WITHOUT_GAPS)
    result = solve(instance, "memetic generations=4 population=4")
    assert result.cost < 0.85 * float(instance.placement_cost(layout))


def test_memetic_finds_a_planted_optimum():
    plain = random_instance(45, 5)
    free = solve(plain, "memetic")
    rng, layout = np.random.default_rng(5), Placement(np.array(free.layout) - 1)
    instance = plain.with_conditions(Conditions(rules_obeyed_by(rng, plain, layout, 20)))
    assert solve(instance, f"memetic target={free.cost}", seed=2).cost == free.cost


@pytest.mark.parametrize("gap_share", [0, 0.3])
def test_more_moves_save_more_at_sixty_facilities(gap_share):
    plain = random_instance(60, 1)
    today = random_placement(np.random.default_rng(1), plain, gap_share)
    costs = [
        solve(plain.with_conditions(Conditions(max_moves=k, today=today)), "memetic stall=5").cost
        for k in (0, 2, 8, 30)
    ]
    assert costs[0] == plain.placement_cost(today)
    assert all(more < fewer for fewer, more in itertools.pairwise(costs))


def test_a_start_layout_is_improved_and_one_that_breaks_the_rules_is_repaired():
    instance, layout = with_rules(25, 4, 10, 0.2)
    good = solve(instance, "memetic stall=30")
    again = solve(instance, "memetic generations=1", seed=2, start=good.placement)
    assert again.trace[0][2] == good.cost >= again.cost
    mirrored = Placement(layout.order[::-1])
    assert solve(instance, "memetic stall=5", start=mirrored).cost < 1.2 * good.cost


def test_the_length_of_a_slice_changes_nothing(monkeypatch):
    instance, _ = with_rules(40, 2, 12, 0.1)
    usual = solve(instance, "memetic generations=20")
    monkeypatch.setattr(slices, "SLICE", 1)
    short = solve(instance, "memetic generations=20")
    assert (short.placement, short.evaluations) == (usual.placement, usual.evaluations)


@pytest.mark.parametrize("algorithm", ["exact", "memetic"])
def test_the_shortest_time_limit_still_gives_a_layout(algorithm):
    instance, _ = with_rules(23, 1, 5, kinds=WITHOUT_GAPS)
    assert solve(instance, f"{algorithm} time_limit=0.000001").stop == "time"


def test_exact_says_when_it_has_no_proof(monkeypatch):
    rules = [Rule(Kind.STARTS_AT, 0, value=20), Rule(Kind.AT_LEAST, 1, 2, 90)]
    instance = random_instance(16, 1).with_conditions(Conditions(rules))
    monkeypatch.setattr(exact, "MOST_BRANCHING", 1)
    monkeypatch.setattr(exact, "_FIRST_SEARCH", 0.01)
    with pytest.warns(AdepWarning, match="could not prove"):
        assert solve(instance, "exact").stop == "stalled"
    with pytest.raises(AdepError, match=r"at most 25 facilities.*memetic"):
        solve(random_instance(26, 1).with_conditions(Conditions(rules)), "exact")


@pytest.mark.parametrize(
    ("n", "rule", "chosen"),
    [
        (22, Rule(Kind.FIRST, 0), "exact"),
        (30, Rule(Kind.FIRST, 0), "memetic"),
        (12, Rule(Kind.STARTS_AT, 0, value=3), "exact"),
        (24, Rule(Kind.STARTS_AT, 0, value=3), "memetic"),
    ],
)
def test_auto_takes_exact_where_the_proof_is_quick(n, rule, chosen):
    assert parse_algorithm("auto").resolved(Outline("", "", n, Conditions([rule]))).name == chosen
