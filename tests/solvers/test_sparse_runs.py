"""`memetic` on instances that take its sparse path, and whose optima are known by a formula."""

import numpy as np
import pytest

from adep_cli import Instance, solve
from adep_cli.solvers import slices
from tests.plants import sparse_instance
from tests.solvers.test_solvers import outcome, true_cost

pytestmark = pytest.mark.xdist_group("sparse")


def graph(n, edges, flow=1):
    """With unit lengths, and numbered at random."""
    numbers, flows = np.random.default_rng(1).permutation(n), np.zeros((n, n))
    for one, other in edges:
        flows[numbers[one], numbers[other]] = flows[numbers[other], numbers[one]] = flow
    return Instance(np.ones(n), flows)


@pytest.mark.parametrize(
    ("instance", "optimum"),
    [
        # Chung (1978): 2^k (k/3 + 5/18) + (−1)^k 2/9 − 2, for k = 8 levels.
        (graph(255, [(f, (f - 1) // 2) for f in range(1, 255)]), 752),
        # Harper (1964): 2^(d−1) (2^d − 1), for the hypercube with d = 7.
        (graph(128, [(f, f ^ 1 << bit) for f in range(128) for bit in range(7)]), 8128),
        (graph(201, [(0, f) for f in range(1, 201)]), 100 * 101),
        (graph(300, [(f, f + 1) for f in range(200) if f % 10 != 9], flow=0.37), 66.6),
        (graph(150, [(3, 4)]), 1),
    ],
    ids=["tree", "hypercube", "star", "paths and unconnected facilities", "one flow"],
)
def test_a_known_optimum_is_reached(instance, optimum):
    assert solve(instance, "memetic", seed=1, generations=20).cost == optimum


@pytest.mark.parametrize("budget", [{"evaluations": 9}, {"stall": 3}, {"generations": 90}])
def test_the_length_of_a_slice_changes_nothing(budget, monkeypatch):
    instance, found = sparse_instance(120, 1), []
    for length in (slices.SLICE, 1):
        monkeypatch.setattr(slices, "SLICE", length)
        result = solve(instance, "memetic", seed=2**63 + 1, population=4, **budget)
        found.append(outcome(result))
    assert found[0] == found[1]
    idle = result.generations - result.trace[-1][0]
    counts = {"evaluations": result.evaluations, "stall": idle, "generations": result.generations}
    assert budget.items() <= counts.items()


@pytest.mark.parametrize("power", [1, 0.5, 4.5])
def test_the_shortest_run_leaves_a_true_cost(power):
    whole = sparse_instance(130, 2)
    instance = Instance(whole.lengths, whole.flows**power)
    result = solve(instance, "memetic", seed=1, time_limit=1e-9)
    assert result.cost == pytest.approx(float(true_cost(instance, result)), rel=1e-12)


def test_a_start_layout_is_kept_until_a_better_one_is_found():
    instance = sparse_instance(120, 3)
    good = solve(instance, "memetic", seed=1, generations=30)
    assert solve(instance, "memetic", seed=2, evaluations=3).cost > good.cost
    assert solve(instance, "memetic", seed=2, evaluations=3, start=good.layout).cost == good.cost
