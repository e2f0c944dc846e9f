import itertools
import math
import time

import numba
import numpy as np
import pytest

from adep_cli import AdepError, solve
from adep_cli.api.minimize import minimize
from adep_cli.solvers.names import ADEP_NAMES
from tests import naive
from tests.conftest import ROOT
from tests.plants import random_instance

pytestmark = pytest.mark.xdist_group("minimize")


def quadratic_assignment(rng, n):
    """Each cost takes one permutation, or a matrix of them with one in each column."""
    flows, distances = rng.integers(0, 10, (2, n, n)).astype(np.int32)
    pairs = list(itertools.permutations(range(n), 2))
    return lambda p: sum(flows[i, j] * distances[p[i], p[j]] for i, j in pairs)


def linear_ordering(rng, n):
    weights, pairs = rng.integers(0, 100, (n, n)), list(itertools.combinations(range(n), 2))
    return lambda p: -sum(weights[p[i], p[j]] for i, j in pairs)


def flow_shop(rng, n):
    times = rng.integers(1, 100, (4, n))

    def makespan(p):
        ends = [0] * 5
        for job, machine in itertools.product(p, range(4)):
            ends[machine + 1] = np.maximum(ends[machine], ends[machine + 1]) + times[machine, job]
        return ends[-1]

    return makespan


def displacement(p):
    return float(np.abs(p - np.arange(len(p))).sum())


@pytest.fixture(scope="module")
def all_of_nine():
    return np.array(list(itertools.permutations(range(9))), np.int8).T.copy()


@pytest.mark.parametrize("problem", [quadratic_assignment, linear_ordering, flow_shop])
def test_it_finds_the_optimum_of_brute_force(problem, all_of_nine):
    cost = problem(np.random.default_rng(1), 9)
    optimum = cost(all_of_nine).min()
    found = minimize(cost, 9, "C1+LS", seed=1, target=optimum)
    assert found.cost == cost(found.permutation) == optimum


def test_every_variant_makes_the_same_run_as_on_the_srflp_itself():
    instance, brief = random_instance(12, 1), {"seed": 2, "generations": 8, "population": 5}
    for name in (name for name in ADEP_NAMES if not name.endswith("-ls")):
        ours = minimize(lambda p: instance.cost(p + 1), 12, name, restart_after=2, **brief)
        theirs = solve(instance, name, restart_after=2, **brief)
        assert (*ours.permutation + 1, ours.evaluations) == (*theirs.layout, theirs.evaluations)
        assert ours.diversity == theirs.diversity != ()


@pytest.mark.parametrize("n", [1, 2, 3, 12])
def test_the_local_search_takes_the_best_insertion_until_none_improves(n):
    cost, seen = linear_ordering(np.random.default_rng(n), n), []
    found = minimize(cost, n, "C1+LS", seed=1, population=4, generations=1, callback=seen.append)
    before = minimize(cost, n, "C1", seed=1, population=4, generations=1)
    steps = [before, *(step for step in seen if step.cost < before.cost)]
    for step, following in zip(steps, [*steps[1:], found], strict=True):
        nearby = [step.permutation, *naive.neighbours("ins", tuple(step.permutation))]
        assert following.cost == min(map(cost, nearby))
    assert found.evaluations == 8 + len(steps) * (n - 1) ** 2
    assert n < 12 or len(steps) > 2


def spoiling(p):
    """It overwrites its argument, and fails for some."""
    if p[0] == 7 and p[1] == 3:
        raise ValueError("not 7 3")
    cost = 0.0
    for place in range(len(p)):
        cost += abs(p[place] - place) + 0.1 * p[place] * place
    p[:] = 0
    return cost


def test_compiled_and_plain_functions_give_the_same_run_and_the_same_error():
    runs = []
    for cost in (spoiling, numba.njit(spoiling)):
        found = minimize(cost, 7, "C2+LS", seed=1, generations=20)
        runs.append((found.permutation.tolist(), found.cost, found.evaluations))
        with pytest.raises(ValueError, match="not 7 3"):
            minimize(cost, 8, seed=1)
    assert runs[0] == runs[1]


@pytest.mark.parametrize("value", [math.nan, None, "3", [1, 2], np.ones(2), 1j])
def test_a_cost_that_is_no_number_is_an_error_at_once(value):
    calls = []
    with pytest.raises(AdepError, match="must return one number"):
        minimize(lambda p: calls.append(p) or value, 5)
    assert len(calls) == 1


@pytest.mark.parametrize("cost", [lambda p: p, lambda p: 1.0 if p[0] else None])
def test_a_compiled_cost_that_is_no_number_is_an_error_too(cost):
    with pytest.raises(AdepError, match="must return one number"):
        minimize(numba.njit(cost), 5, seed=1)


def test_ctrl_c_in_the_function_reaches_the_caller():
    def cost(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        minimize(cost, 5)


def test_an_infinite_cost_marks_what_is_not_allowed():
    found = minimize(
        lambda p: displacement(p) if p[0] == 5 else math.inf, 6, seed=1, generations=40
    )
    assert (found.permutation[0], found.cost) == (5, 10)
    assert minimize(lambda _: math.inf, 6, "C1+LS", seed=1, generations=2).cost == math.inf


@pytest.mark.parametrize("name", ["C1", "C1+LS"])
@pytest.mark.parametrize("budget", ["evaluations=1", "evaluations=777", "time_limit=0.15"])
def test_a_budget_holds_and_the_best_of_all_calls_is_returned(name, budget):
    costs = []

    def cost(p):
        time.sleep(0.01 * ("time" in budget))
        costs.append(displacement(p))
        return costs[-1]

    found = minimize(cost, 20, f"{name} population=6 {budget}", seed=1)
    assert found.cost == min(costs) == displacement(found.permutation) == found.trace[-1][2]
    assert found.stop == budget.split("=")[0].removesuffix("_limit")
    assert len(costs) <= (16 if "time" in budget else int(budget.split("=")[1]))


@pytest.mark.parametrize(("key", "budget"), [("evaluations", 9000), ("time_limit", 0.2)])
def test_what_the_final_local_search_leaves_of_the_budget_is_used(key, budget):
    found = minimize(displacement, 14, "C1+LS", seed=1, **{key: budget})
    assert found.evaluations == budget if key == "evaluations" else found.seconds >= budget
    assert found.cost == 0


def test_a_start_is_the_first_individual():
    assert minimize(displacement, 30, start=range(30), evaluations=1).cost == 0


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"n": 0}, "n is 0"),
        ({"n": 5.0}, "n is 5.0"),
        ({"algorithm": "memetic"}, "variant of ADEP"),
        ({"target": "best"}, "as a number"),
        ({"start": [1, 2, 3, 4, 5]}, "from 0 to 4"),
        ({"populaton": 9}, "Did you mean population"),
        ({"generations": "none"}, "never end"),
    ],
)
def test_bad_arguments_are_refused(arguments, words):
    with pytest.raises(AdepError, match=words):
        minimize(**{"cost": displacement, "n": 5, **arguments})


@pytest.mark.usefixtures("cli")
def test_the_example_in_the_docs_reports_its_permutations_cost():
    page, names = (ROOT / "docs/own-solver.md").read_text("utf-8"), {}
    exec(page.split("```python\n")[1].split("```")[0], names)
    found, ordering = names["found"], names["ordering"]
    assert found.cost == ordering(found.permutation) < ordering(np.arange(12))
