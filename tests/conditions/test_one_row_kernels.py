"""The kernels for one row under rules, against the definition of the cost and brute force."""

import math

import numpy as np
import pytest

from adep_cli.core.one_row.evaluation import evaluate_order, new_order_cost
from adep_cli.core.one_row.layout import new_one_row, new_order
from adep_cli.core.one_row.relaxed import _draw_shift, new_relaxation
from adep_cli.core.runtime.jit import bind
from adep_cli.core.runtime.rng import new_rng
from adep_cli.problem.conditions import Conditions
from adep_cli.problem.rules import Kind
from adep_cli.solvers.algorithm import Algorithm
from adep_cli.solvers.memetic.one_row import OneRowOperators
from adep_cli.solvers.memetic.recombination import cheaper_pieces
from adep_cli.solvers.model import Scale
from adep_cli.solvers.steps import Progress
from tests.conditions import brute_force
from tests.conditions.planted_rules import KINDS, random_placement, rules_obeyed_by
from tests.plants import random_instance

pytestmark = pytest.mark.xdist_group("rules")


def case(n, seed, count, kinds=KINDS):
    """The scale and the model of a problem, and a layout that obeys it."""
    rng, plain = np.random.default_rng(seed), random_instance(n, seed, "decimal")
    layout = random_placement(rng, plain, 0.4)
    conditions = Conditions(rules_obeyed_by(rng, plain, layout, count, kinds), gaps=True)
    scale = Scale(plain.with_conditions(conditions))
    return scale, new_one_row(scale.model), layout


def operators_of(scale):
    return OneRowOperators(scale, Algorithm("memetic"), 1, None, Progress())


def loaded(model, order):
    layout, evaluation = new_order(model.m), new_order_cost(model)
    layout.order[:] = order
    bind(evaluate_order, model, layout, evaluation)()
    return layout, evaluation.result


def finished(steps):
    try:
        while True:
            next(steps)
    except StopIteration as end:
        return end.value


def packed(model, order):
    """Centres and places by item, and the cost."""
    centres, places = np.zeros((2, model.m + 1))
    lengths, counts = model.lengths[order], np.array(order) < model.n
    centres[order], places[order] = lengths.cumsum() - lengths / 2, counts.cumsum() - counts
    distances = np.abs(centres[:-1, None] - centres[:-1])
    return centres, places, (distances * model.flows).sum() / 2


@pytest.mark.parametrize("seed", range(30))
def test_the_starts_of_an_order_are_those_of_brute_force(seed):
    kinds = [Kind.AT_LEAST, Kind.AT_LEAST, Kind.AT_MOST, Kind.STARTS_AT]
    scale, model, layout = case(10, seed, 6, kinds)
    order, hall = list(layout.order), brute_force.Hall(scale.instance)
    if seed % 2:  # this may break a rule
        order[3], order[5] = order[5], order[3]
    best = hall.best_starts((tuple(order),), math.inf)
    result = loaded(model, order)[1]
    assert (result.excess == 0) == bool(best)
    if best:
        expected = best[0] / hall.scale / hall.flow_scale
        assert result.cost * float(scale.unit) == pytest.approx(expected)


@pytest.mark.parametrize("n", [9, 70])
def test_moves_keep_the_working_layout_true(n):
    scale, model, _ = case(n, n, 8)
    operators, order = operators_of(scale), np.arange(model.m)
    working = operators._layout
    for steps in (operators._relaxed(order, 0.0, 0.1, 5), operators._annealed(order, 0.1, 2000)):
        next(steps)  # one call of the kernel, and no evaluation after it
        assert working.order.tolist() != order.tolist()
        centres, places, cost = packed(model, working.order)
        assert (working.cost[0], *working.centres, *working.places) == (cost, *centres, *places)
        fresh = loaded(model, working.order)[0]
        assert all(np.array_equal(a, b) for a, b in zip(working[:6], fresh[:6], strict=True))


@pytest.mark.parametrize("seed", range(5))
def test_a_relaxed_insertion_takes_the_place_with_the_least_lagrangian(seed):
    model, rng = case(16, seed, 14)[1], np.random.default_rng(seed)
    limits, state, order = model.limits, new_relaxation(model), rng.permutation(model.m).tolist()
    state.factors[:] = rng.random(len(limits.a)) * np.where(limits.by_place, 300, 3)
    state.shifts[:] = rng.normal(size=len(limits.a))
    state.linear_from[:] = np.where(limits.gap_helps, 5, np.inf)

    def lagrangian(order):
        centres, places, cost = packed(model, order)
        values = np.where(limits.by_place, *(x[limits.b] - x[limits.a] for x in (places, centres)))
        values = np.where(limits.unsigned, np.abs(values), values) + state.shifts
        above, below = np.maximum(values - limits.high, 0), np.maximum(limits.low - values, 0)
        linear = np.maximum(below - state.linear_from, 0)
        return cost + state.factors @ (above**2 + below**2 - linear**2) / 2

    layout = loaded(model, order)[0]
    for first in range(model.m - 2):
        last = first + first % 3
        group, rest = order[first : last + 1], order[:first] + order[last + 1 :]
        values = [lagrangian(rest[:at] + group + rest[at:]) for at in range(len(rest) + 1)]
        shift = bind(_draw_shift, model, layout, state, (first, last), True, new_rng(1))()
        assert values[first + shift] == pytest.approx(min(values), rel=1e-12)


def test_partition_recombination_takes_the_cheaper_of_each_piece():
    scale, model, _ = case(30, 1, 1, [Kind.BEFORE])
    one, operators = np.random.default_rng(1).permutation(30), operators_of(scale)
    other = np.concatenate([piece[::-1] for piece in np.split(one, 10)])
    mine, theirs = (finished(operators._offered(order)).costs for order in (one, other))
    expected = one
    for first in range(0, 30, 3):
        mixed = np.r_[expected[:first], other[first : first + 3], expected[first + 3 :]]
        expected = min(expected, mixed, key=lambda order: packed(model, order)[2])
    assert cheaper_pieces(one, other, mine - theirs).tolist() == expected.tolist()
