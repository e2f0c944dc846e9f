"""The kernels for any number of rows and any conditions, against brute force."""

import math
import random

import numpy as np
import pytest

from adep_cli.core.rows.anneal import anneal, new_annealer
from adep_cli.core.rows.decoder import decoded_cost, new_decoder
from adep_cli.core.rows.layout import load
from adep_cli.core.rows.pushes import new_pushes
from adep_cli.core.rows.shifts import new_shifts
from adep_cli.core.runtime.arrays import vector
from adep_cli.core.runtime.jit import bind
from adep_cli.problem.conditions import Conditions
from adep_cli.problem.instance import Instance
from adep_cli.problem.placement import Placement
from adep_cli.solvers.memetic.drafts import cheaper_pieces, deal, with_rows_reordered
from adep_cli.solvers.model import Scale
from adep_cli.solvers.starts import starts_finder
from tests.conditions import brute_force
from tests.conditions.cases import planted_hall, rows_case, small_case, small_case_and_layouts

pytestmark = pytest.mark.xdist_group("rows")


def annealed(instance, seed, fast):
    """After each few sweeps: the counted cost and violation, and the best layout of them."""
    scale = Scale(instance)
    model, annealer = scale.model, new_annealer(scale.model, seed)
    moves, state = new_shifts(annealer.layout) if fast else new_pushes(model), annealer.state
    load(annealer.layout, *deal(model, np.random.default_rng(seed).permutation(model.n)))
    state.fresh, state.span, state.cooling, state.most_penalty = 1, model.n, 1, 10.0 ** (seed % 9)
    state.temperature = model.lengths.mean() * model.flows.max()
    for _ in range(5):
        state.sweeps, state.work, state.best_violation = 4, 2**62, np.inf
        bind(anneal, moves, model, annealer)()
        rows, centres = annealer.best_slots >> annealer.layout.bits, annealer.best_centres
        apart = np.abs(centres[:, None] - centres) + model.aisle * np.abs(rows[:, None] - rows)
        assert state.best_cost == (apart * model.flows).sum() / 2
        if fast and model.gaps:
            centres = centres - (centres - model.halves).min()
        yield state.best_violation, scale, rows, centres


def obeys(scale, rows, centres):
    inside = (centres >= scale.model.halves).all()
    return inside and brute_force.obeys(scale.instance, scale.placement(rows, centres))


@pytest.mark.parametrize("gaps", [False, True])
@pytest.mark.parametrize("rows", [2, 3, 5])
def test_the_cost_counted_move_by_move_is_that_of_the_layout(rows, gaps):
    for seed in range(20):
        instance = rows_case(seed, random.Random(seed).choice([2, 3, 7, 31]), rows, gaps, seed % 3)
        for violation, *layout in annealed(instance, seed, fast=seed % 4 > 0):
            assert (violation, obeys(*layout)) == (0, True)


def test_the_annealers_count_no_violation_only_where_the_conditions_hold():
    seen = set()
    for seed in range(300):
        model = Scale(instance := small_case(seed)).model
        is_free = (model.earliest == model.halves).all() and (model.latest == np.inf).all()
        fast = is_free and not (len(model.spans) or len(model.budgets) or len(model.clearances))
        for violation, *layout in annealed(instance, seed, fast):
            assert obeys(*layout) or violation > 0, seed
            seen.add((fast, violation > 0))
    assert len(seen) == 4


def test_the_annealer_counts_rightly_in_a_hall():
    for seed in range(6):
        hall = planted_hall(seed, 30, 1 + seed % 3)[0]
        costs = {Scale.placement(*layout) for _, *layout in annealed(hall, seed, fast=False)}
        assert len(costs) > 1


def test_the_best_starts_are_as_cheap_as_those_of_brute_force():
    outcomes = []
    for seed in range(250):
        instance, layouts = small_case_and_layouts(seed, 8)
        if not instance.conditions.allows_gaps:
            continue
        hall, finder = brute_force.Hall(instance), starts_finder(instance)
        for layout in layouts[:3]:
            rows = hall.read(layout)[0]
            best = hall.allows(rows) and hall.best_starts(rows, math.inf)
            found = finder(Placement(layout.order, layout.rows))
            assert bool(found) == bool(best), seed
            if found:
                assert (found.order, hall.cost(*hall.read(found))) == (layout.order, best[0]), seed
            outcomes.append(bool(found))
    assert min(outcomes.count(True), outcomes.count(False)) > 50


def test_facilities_with_no_flow_get_no_needless_gaps():
    plain = Instance([3, 4, 5, 6], np.zeros((4, 4)))
    finder = starts_finder(plain.with_conditions(Conditions(rows=2, gaps=True)))
    assert finder(Placement(range(4), [1, 1, 2, 2], [50, 90, 205, 400])).starts == (0, 3, 0, 5)


def decoded(instance, items):
    scale = Scale(instance)
    decoder, given = new_decoder(scale.model, scale.largest_cost), vector(len(items))
    given[: len(items)] = items
    cost, layout = bind(decoded_cost, decoder, given)(), decoder.moves.trial
    rows, centres = layout.slots >> layout.bits, layout.centres[: instance.n]
    return cost * float(scale.unit) if cost < decoder.penalty else None, scale, rows, centres


@pytest.mark.parametrize("rows", [2, 3, 5])
def test_the_decoder_fills_the_shortest_open_row(rows):
    for seed in range(20):
        instance = rows_case(seed, 11, rows, False, seed % 3)
        items = np.random.default_rng(seed).permutation(10 + rows)
        lines = {row: [] for row in range(1, rows + 1)}
        open_rows = list(lines)
        for item in items:
            row = min(open_rows, key=lambda k: sum(instance.exact_lengths[f] for f in lines[k]))
            lines[row].append(item) if item < 11 else open_rows.remove(row)
        order, numbers = zip(*((f, row) for row in lines for f in lines[row]), strict=True)
        expected = brute_force.cost(instance, Placement(order, numbers))
        assert decoded(instance, items)[0] == pytest.approx(float(expected))


def test_a_decoded_layout_with_no_penalty_obeys_the_conditions():
    obeyed = 0
    for seed in range(300):
        instance = small_case(seed)
        if instance.conditions and not instance.conditions.limits_moves:
            count = instance.n + instance.conditions.rows - 1
            cost, scale, *layout = decoded(instance, np.random.default_rng(seed).permutation(count))
            if cost is not None:
                assert obeys(scale, *layout), seed
                expected = brute_force.cost(instance, scale.placement(*layout))
                assert cost == pytest.approx(float(expected))
                obeyed += 1
    assert obeyed > 50


def test_partition_recombination_takes_the_cheaper_half_of_each_parent():
    flows = np.zeros((8, 8))
    flows[0, 1] = flows[6, 7] = 1
    model = Scale(Instance([1] * 8, flows).with_conditions(Conditions(rows=2))).model
    orders = [0, 1, 2, 3, 4, 6, 5, 7], [0, 2, 1, 3, 4, 5, 6, 7]
    parents = [deal(model, np.array(order)) for order in orders]
    balances = [(model.flows * np.sign(x[:, None] - x)).sum(axis=1) for _, x in parents]
    rows, centres = cheaper_pieces(model, parents, balances)
    assert (centres[0], centres[6]) == (centres[1], centres[7])
    assert sorted(zip(rows, centres, strict=True)) == [(r, c) for r in (0, 1) for c in (1, 3, 5, 7)]
    assert cheaper_pieces(model, parents[:1] * 2, balances[:1] * 2) is None


def test_the_row_with_flows_to_both_others_goes_in_the_middle():
    instance = Instance([1, 1, 1], [[0, 1, 1], [0, 0, 0], [0, 0, 0]])
    model = Scale(instance.with_conditions(Conditions(rows=3, aisle=2))).model
    rows, _ = with_rows_reordered(model, (np.arange(3), np.ones(3)))
    assert (rows[0], sorted(rows)) == (1, [0, 1, 2])
