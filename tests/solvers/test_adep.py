"""The loop around the operators, watched one step at a time."""

import itertools

import numpy as np
import pytest

from adep_cli import solve
from adep_cli.core.adep import bnp
from adep_cli.solvers.adep import start
from adep_cli.solvers.registry import parse_algorithm
from tests import naive
from tests.plants import random_instance

pytestmark = pytest.mark.xdist_group("solvers")


def steps(algorithm, n=20):
    """Yield the state after every trial, draw and move of the local search."""
    search = start(random_instance(n, 1), parse_algorithm(algorithm), 1, None)
    while not search.run.finished:
        search.run.work = 1
        search.advance()
        yield search.advance.args[2]


@pytest.mark.parametrize("f_min", [0, 0.4])
def test_one_trial_in_ten_draws_a_new_scale_above_f_min(f_min):
    drawn, trials = [], 0
    for state in steps(f"C1 generations=100 f_min={f_min}"):
        if state.run.built == 100 and state.run.evaluations > trials + 100:
            trials += 100
            own, tried = state.population.scales, state.trials.scales
            drawn += tried[tried != own].tolist()
    assert len(drawn) / trials == pytest.approx(0.1, abs=0.012)
    assert f_min < min(drawn) < f_min + 0.01
    assert 0.99 < max(drawn) <= 1
    assert np.mean(drawn) == pytest.approx((1 + f_min) / 2, abs=0.03)


def test_a_restart_follows_idle_generations_keeps_the_best_and_resets_the_rest():
    best, improved, restarts, before, previous = np.inf, 0, 0, None, None
    for state in steps("C1 population=6 generations=400 restart_after=7"):
        run, population = state.run, state.population
        if run.cost < best:
            best, improved = run.cost, run.generations
        if run.restarts > restarts:
            assert run.generations == improved + 7
            improved, restarts = run.generations, run.restarts
            before, kept = previous, run.best
        if before is not None and run.drawn == 6:
            same = (population.layouts[:, :20] == before).all(axis=1)
            assert np.flatnonzero(same).tolist() == [kept]
            assert set(population.scales) == {0.5}
            before = None
        previous = population.layouts[:, :20].copy()
    assert restarts > 10


def test_the_local_search_runs_at_each_restart_and_at_the_end():
    instance, checked = random_instance(12, 1), set()
    numbers = instance.lengths.tolist(), instance.flows.tolist()
    for state in steps("C1+LS population=4 generations=9 restart_after=2", n=12):
        run = state.run
        if run.finished or (run.restarts and run.drawn == 1):
            layout = state.population.layouts[run.best, :12].tolist()
            assert naive.best_neighbour_cost(*numbers, layout) == naive.cost(*numbers, layout)
            checked.add(run.finished)
    assert checked == {0, 1}
    short = {"seed": 1, "generations": 1, "population": 4}
    assert solve(instance, "C1+LS", **short).cost < solve(instance, "C1", **short).cost


@pytest.mark.parametrize(("name", "share"), [("C2", 1), ("C1", 0.1)])
def test_the_base_is_the_best_in_best1_and_any_in_rand1(name, share):
    near_best = []
    for state in steps(f"{name} population=10 generations=30", n=30):
        if state.run.built:
            state.population.scales[:] = 1e-9  # at most one exchange from the base
            if state.trials.scales[state.run.built - 1] == 1e-9:
                moved = state.mutant[:30] != state.population.layouts[state.run.best, :30]
                near_best.append(moved.sum() <= 2)
    assert np.mean(near_best) == pytest.approx(share, abs=0.08 * (share < 1))


@pytest.mark.parametrize("budget", ["generations=400", "evaluations=8000"])
def test_bnp_keeps_the_population_apart_by_the_share_of_the_budget_that_is_left(budget):
    checked = []
    for state in steps(f"exc-rand1-o2-bnp population=20 restart_after=5 {budget}", n=30):
        if state.run.generations in (160, 240) and state.run.built == 1:
            pairs = itertools.combinations(state.population.layouts[:, :30].tolist(), 2)
            wanted = bnp.FIRST_DISTANCE * 300 * (1 - state.run.generations / 400 / 0.9) ** 2
            checked.append(min(naive.footrule(*pair) for pair in pairs) / wanted)
            assert state.run.restarts == 0
    assert [0.98 <= share < 1.35 for share in checked] == [True, True]


def test_under_a_time_limit_bnp_follows_the_clock():
    search = start(
        random_instance(30, 1), parse_algorithm("exc-rand1-o2-bnp time_limit=9"), 1, None
    )
    for done, left in ((1e8, 9e8), (9.5e8, 0.5e8)):
        search.pace(done, left)
        search.run.work = 10**7
        while search.run.work > 0:
            search.advance()
        assert (min(value for _, value in search.diversity()) > 0.3) == (done < left)


def test_the_diversity_is_noted_at_evenly_spaced_generations():
    points = solve(
        "example30", "exc-rand1-o2-bnp", seed=1, generations=900, population=20
    ).diversity
    assert [generation for generation, _ in points] == list(range(0, 900, 80))
    assert points[0][1] == pytest.approx(1, abs=0.05)
    assert points[-1][1] < 0.1 < points[4][1] < points[0][1]


def test_under_a_time_limit_evolution_ends_while_the_closing_search_still_fits():
    search = start(random_instance(50, 1), parse_algorithm("C1+LS time_limit=9"), 1, None)
    search.run.work = 10**6
    search.advance()
    search.pace(1e9, 1e9)
    assert search.run.last_evaluation > 10**9
    search.pace(1e9, 1e5)
    while not search.run.finished:
        search.run.work = 10**6
        search.advance()
    assert (search.ending(), search.run.generations) == ("time", 0)


def test_bnp_and_rev_reach_the_optimum_in_two_rows():
    instance = random_instance(7, 1)
    found = solve(instance, "rev-rand1-o2-bnp population=20 evaluations=8000", seed=1, rows=2)
    assert found.cost == solve(instance, "exact", rows=2).cost
    assert found.diversity[-1][1] < found.diversity[1][1] / 2
