"""The kernels for several rows against the definition of the cost and `linprog`."""

import random

import numpy as np
import pytest
from adep_cli.core.rows.recombination import Individual, cheaper_pieces, deal, with_rows_reordered
from adep_cli.core.rows.starts import new_programme
from adep_cli.solvers.rows.scaling import Scaled

from adep_cli.core.rows.anneal import anneal, new_annealer, optimise_starts, schedule
from adep_cli.core.rows.layout import load
from adep_cli.core.runtime.arrays import record
from adep_cli.core.runtime.jit import bind
from adep_cli.problem.check import violations
from adep_cli.problem.conditions import Conditions
from adep_cli.problem.instance import Instance
from tests.rows import brute_force

pytestmark = pytest.mark.xdist_group("rows")


def loaded(instance, seed):
    scaled, rng = Scaled(instance), np.random.default_rng(seed)
    annealer = new_annealer(scaled.plant, seed)
    rows = rng.integers(instance.conditions.rows, size=instance.n)
    load(annealer.layout, *deal(scaled.plant, rng.permutation(instance.n), rows))
    return scaled, annealer, record(work=2**62, evaluations=0)


def best_of(scaled, annealer):
    rows, centres = annealer.best_slots >> annealer.layout.bits, annealer.best_centres
    if scaled.plant.gaps:
        centres = centres - (centres - scaled.plant.lengths).min()
    starts = (centres - scaled.plant.lengths) * float(scaled.step) / 2
    return scaled.placement(rows, centres), brute_force.cost(scaled.problem, rows, starts)


@pytest.mark.parametrize("gaps", [False, True])
@pytest.mark.parametrize("rows", [2, 3, 5])
def test_cost_and_rules_counted_move_by_move_are_those_of_the_layout(rows, gaps):
    obeyed = set()
    for seed in range(40):
        n = random.Random(seed).choice([2, 3, 7, 16, 31])
        instance = brute_force.random_problem(seed, n, rows, gaps, rules=seed % 4)
        scaled, annealer, run = loaded(instance, seed)
        state, sweep = annealer.state, bind(anneal, scaled.plant, annealer, run)
        state.most_penalty = 10.0 ** (seed % 7)
        schedule(annealer, 1, 3000.0, 2000.0, range(n))
        for _ in range(5):
            state.sweeps, state.best_violation = 4, np.inf
            sweep()
            placement, cost = best_of(scaled, annealer)
            assert state.best_cost * float(scaled.unit) == pytest.approx(cost, rel=1e-12)
            faults = violations(instance, placement)
            assert all(fault.startswith("'") for fault in faults)  # only rules may be broken
            assert bool(faults) == (state.best_violation > 0)
            obeyed.add(not faults)
        assert run.evaluations > 0
    assert obeyed == {True, False}


def test_starts_are_as_cheap_as_those_of_linprog():
    feasible = 0
    for seed in range(120):
        n, rows = random.Random(seed).choice([2, 5, 12, 25]), 2 + seed % 4
        instance = brute_force.random_problem(seed, n, rows, True, rules=seed % 3)
        rules = [
            rule for rule in instance.conditions.rules if rule.kind.name in ("BEFORE", "OPPOSITE")
        ]
        if seed % 5 == 0:  # lengths with no decimal unit
            instance = Instance(np.sqrt(instance.lengths), np.sqrt(instance.flows))
            rules = [rule for rule in rules if rule.kind.name == "BEFORE"]
        instance = instance.with_conditions(Conditions(rules, rows=rows, gaps=True))
        scaled, annealer, run = loaded(instance, seed)
        layout, annealer.state.fresh = annealer.layout, 1
        lines = [
            tuple(layout.occupants[r << layout.bits :][: layout.counts[r]]) for r in range(rows)
        ]
        bind(optimise_starts, scaled.plant, annealer, new_programme(scaled.plant), run)()
        placement, cost = best_of(scaled, annealer)
        (expected,) = brute_force.least_costs(instance, [lines])
        if expected is None or not brute_force.order_obeys(rules, lines):
            assert annealer.state.best_violation > 0
            continue
        feasible += 1
        assert placement.order == sum(lines, ())
        assert violations(instance, placement) == []
        assert cost == pytest.approx(expected, rel=1e-9, abs=1e-9)
    assert feasible > 100


def test_facilities_with_no_flow_get_no_needless_gaps():
    instance = Instance([3, 4, 5, 6], np.zeros((4, 4))).with_conditions(
        Conditions(rows=2, gaps=True)
    )
    scaled, annealer, run = loaded(instance, 1)
    load(annealer.layout, np.array([0, 0, 1, 1]), np.array([50.0, 90.0, 205.0, 400.0]))
    annealer.state.fresh = 1
    bind(optimise_starts, scaled.plant, annealer, new_programme(scaled.plant), run)()
    assert best_of(scaled, annealer)[0].starts == (0, 3, 0, 5)


def test_partition_recombination_takes_the_cheaper_half_of_each_parent():
    flows = np.zeros((8, 8))
    flows[0, 1] = flows[6, 7] = 1
    plant = Scaled(Instance([1] * 8, flows).with_conditions(Conditions(rows=2))).plant

    def parent(order):
        rows, centres = deal(plant, np.array(order))
        balances = (plant.flows * np.sign(centres[:, None] - centres)).sum(axis=1)
        return Individual(0, balances @ centres, rows, centres, balances)

    a, b = parent([0, 1, 2, 3, 4, 6, 5, 7]), parent([0, 2, 1, 3, 4, 5, 6, 7])
    rows, centres = cheaper_pieces(plant, a, b)
    assert (a.cost, b.cost) == (2, 2)
    assert (centres[0], centres[6]) == (centres[1], centres[7])
    assert sorted(zip(rows, centres, strict=True)) == [(r, c) for r in (0, 1) for c in (1, 3, 5, 7)]
    assert cheaper_pieces(plant, a, a) is None


def test_the_row_with_flows_to_both_others_goes_in_the_middle():
    instance = Instance([1, 1, 1], [[0, 1, 1], [0, 0, 0], [0, 0, 0]])
    plant = Scaled(instance.with_conditions(Conditions(rows=3, aisle=2))).plant
    rows, _ = with_rows_reordered(plant, (np.arange(3), np.ones(3)))
    assert (rows[0], sorted(rows)) == (1, [0, 1, 2])
