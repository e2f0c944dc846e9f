from dataclasses import replace

import numpy as np
import pytest
from adep_cli.core.rules.evaluation import evaluate_order, new_evaluation
from adep_cli.core.rules.model import new_layout
from adep_cli.core.rules.relaxed import _draw_shift, new_relaxation
from adep_cli.solvers.rules.evolution.improvement import Improver
from adep_cli.solvers.rules.evolution.recombination import cheaper_pieces
from adep_cli.solvers.rules.evolution.starts import best_starts
from adep_cli.solvers.rules.model import build_model, flows_of
from adep_cli.solvers.rules.run import Run
from adep_cli.solvers.rules.scaling import scale

from adep_cli.core.runtime.jit import bind
from adep_cli.core.runtime.rng import new_rng
from adep_cli.problem.conditions import Conditions
from adep_cli.problem.rules import Kind
from tests.plants import random_instance
from tests.rules import brute_force
from tests.rules.cases import KINDS, random_placement, rules_obeyed_by

pytestmark = pytest.mark.xdist_group("rules")


def case(n, seed, count, kinds=KINDS, **limits):
    """An instance, its scaled problem and model, a layout that obeys it, and the unit of cost."""
    rng, plain = np.random.default_rng(seed), random_instance(n, seed, "decimal")
    layout = random_placement(rng, plain, 0.4)
    conditions = Conditions(rules_obeyed_by(rng, plain, layout, count, kinds), gaps=True)
    instance = plain.with_conditions(replace(conditions, today=layout, **limits))
    problem = scale(instance)
    flows, unit = flows_of(instance, problem)
    return instance, problem, build_model(problem, flows), layout, float(unit)


def loaded(model, order):
    layout, evaluation = new_layout(model.m), new_evaluation(model)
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


@pytest.mark.parametrize("seed", range(40))
def test_the_starts_of_an_order_are_those_of_a_linear_programme(seed):
    kinds = [Kind.AT_LEAST, Kind.AT_LEAST, Kind.AT_MOST, Kind.STARTS_AT]
    instance, _, model, layout, unit = case(20, seed, 10, kinds)
    order = list(layout.order)
    if seed % 2:  # this may break a rule
        order[5], order[9] = order[9], order[5]
    expected = brute_force.cost_with_gaps(instance, instance.conditions, order)
    result = loaded(model, order)[1]
    assert (result.cost * unit if result.excess == 0 else np.inf) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(16))
def test_who_stays_and_where_spans_fall_are_chosen_as_by_an_integer_programme(seed):
    limits = {"max_moves": 2 + seed // 2} if seed % 2 else {}
    instance, problem, model, layout, unit = case(
        12, seed, 3, [Kind.BLOCKED, Kind.BLOCKED, Kind.STARTS_AT], **limits
    )
    order, flows = np.array(layout.order), model.flows
    cuts = np.array([flows[np.ix_(order[:at], order[at:])].sum() for at in range(12)])
    centres = best_starts(problem, order, cuts)[0] + model.lengths[:12] / 2
    cost = (np.abs(centres[:, None] - centres) * flows[:12, :12]).sum() / 2
    expected = brute_force.cost_with_gaps(instance, instance.conditions, order.tolist())
    assert cost * unit == pytest.approx(expected)


@pytest.mark.parametrize("limits", [{}, {"max_moves": 20}])
@pytest.mark.parametrize("n", [9, 70])
def test_moves_keep_the_working_layout_true(n, limits):
    _, problem, model, layout, _ = case(n, n, 8, **limits)
    improver = Improver(Run(problem), model, 1)
    working, order = improver._layout, improver.order_of(np.array(problem.starts_of(layout)))
    for steps in (improver.relaxed(order, 0.0, 0.1, 5), improver.annealed(order, None, 0.1, 2000)):
        next(steps)  # one call of the kernel, and no evaluation after it
        assert working.order.tolist() != order.tolist()
        centres, places, cost = packed(model, working.order)
        assert (working.cost[0], *working.centres, *working.places) == (cost, *centres, *places)
        fresh = loaded(model, working.order)[0]
        assert all(np.array_equal(a, b) for a, b in zip(working[:6], fresh[:6], strict=True))


@pytest.mark.parametrize("seed", range(5))
def test_a_relaxed_insertion_takes_the_place_with_the_least_lagrangian(seed):
    model, rng = case(16, seed, 14)[2], np.random.default_rng(seed)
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
    _, problem, model, _, _ = case(30, 1, 1, [Kind.BEFORE])
    rng, improver = np.random.default_rng(1), Improver(Run(problem), model, 1)
    one = rng.permutation(30)
    other = np.concatenate([piece[::-1] for piece in np.split(one, 10)])
    parents = (finished(improver.evaluated(order)) for order in (one, other))
    expected = one
    for first in range(0, 30, 3):
        mixed = np.r_[expected[:first], other[first : first + 3], expected[first + 3 :]]
        expected = min(expected, mixed, key=lambda order: packed(model, order)[2])
    assert cheaper_pieces(model.lengths, *parents).tolist() == expected.tolist()
