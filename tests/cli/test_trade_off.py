"""Each line of a trade-off, and the cost without rules, against a `solve` of its own."""

import itertools
import random
from dataclasses import replace

import numpy as np
import pytest

from adep_cli import AdepError, Instance, read_instance, solve, solve_all
from adep_cli.problem.conditions import Conditions
from tests.conditions import brute_force
from tests.conditions.cases import small_case

pytestmark = pytest.mark.xdist_group("solvers")
WORKSHOP_TODAY = "1 2 3 4 5 6 7 8 9 10 11"


@pytest.fixture(autouse=True)
def no_plot(cli, monkeypatch):
    monkeypatch.setattr("adep_cli.render.layout.trade_off.trade_off_picture", lambda *_: b"")


def request(seed):
    rng, n = random.Random(seed), 5
    lengths = [rng.randint(1, 6) for _ in range(n)]
    flows = np.triu([[rng.choice([0, 1, 4, 9]) for _ in range(n)] for _ in range(n)], 1)
    order, starts, end = rng.sample(range(1, n + 1), n), [], 0
    for number in order:
        starts.append(end + rng.choice([0, 1, 3]) * (seed % 2))
        end = starts[-1] + lengths[number - 1]
    rules = ["1 at least 4 from 2", "3 before 1", "4 stays", "5 not next to 2", "blocked 2 to 3"]
    options = {
        "against": {"layout": order, "starts": starts},
        "gaps": rng.random() < 0.4,
        "rules": rng.sample(rules, rng.choice([0, 0, 1, 2])),
        "line_length": rng.choice([None, end, sum(lengths) + 1]),
        "max_moves": rng.choice([None, None, 3]),
    }
    return Instance(lengths, flows), options


def cost_or_none(plant, **options):
    try:
        return solve(plant, "exact", **options).exact_cost
    except AdepError:
        return None


@pytest.mark.parametrize("seed", range(24))
def test_each_line_of_a_trade_off_equals_its_own_solve(seed):
    plant, options = request(seed)
    if cost_or_none(plant, **options) is None:
        with pytest.raises(AdepError, match="no layout exists"):
            solve_all(plant, "exact", trade_off=True, **options)
        return
    [solution] = solve_all(plant, "exact", trade_off=True, **options)
    limits = range((options["max_moves"] or plant.n) + 1)
    own = {k: cost_or_none(plant, **options | {"max_moves": k}) for k in limits}
    least = min(filter(None, own.values()))
    last = min(k for k in limits if own[k] == least)
    assert [step[:3] for step in solution.trade_off.steps] == [
        (k, own[k], True) for k in range(last + 1) if own[k] is not None
    ]


def test_gaps_count_in_the_trade_off_though_they_are_idle_without_it():
    workshop = read_instance("workshop", gaps=True)
    [solution] = solve_all(workshop, against=WORKSHOP_TODAY, trade_off=True, max_moves=1)
    assert solution.trade_off.steps[1][:3] == (1, 5607.75, True)


def cases_with_today(count):
    cases = (small_case(seed, most=4) for seed in itertools.count())
    possible = (c for c in cases if c.conditions.today and brute_force.optimum(c) is not None)
    return itertools.islice(possible, count)


@pytest.mark.parametrize("count", [20, pytest.param(300, marks=pytest.mark.slow)])
def test_the_trade_off_and_the_free_cost_agree_with_the_brute_force_under_any_conditions(count):
    for case in cases_with_today(count):
        [solution], given = solve_all(case, "exact", trade_off=True), case.conditions
        for step in solution.trade_off.steps:
            limited = replace(given, max_moves=step.max_moves, budget=step.budget)
            optimum = brute_force.optimum(case.with_conditions(limited))
            assert (step.cost, step.optimal) == (optimum, True), (case.name, step)
        if free := solution.without_rules:
            kept = {name: getattr(given, name) for name in ("rows", "aisle", "clearances")}
            unruled = case.with_conditions(Conditions(gaps=given.allows_gaps, **kept))
            assert free == (brute_force.optimum(unruled), True), case.name
