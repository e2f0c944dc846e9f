import numpy as np
import pytest

from adep_cli.analysis.statistics import FIRST_BLOCKS, survivors


def race(true_costs, seed, blocks=200):
    """Who is left, and the share of the runs used. The noise has a standard deviation of 1."""
    random = np.random.default_rng(seed)
    sizes = random.uniform(1, 100, size=(blocks, 1))
    costs = sizes * (100 + true_costs + random.normal(size=(blocks, len(true_costs))))
    left, used = np.arange(len(true_costs)), 0
    for block in range(1, blocks + 1):
        used += len(left)
        left = left[survivors(costs[:block, left])]
        if len(left) == 1:
            break
    return left, used / costs.size


def test_the_known_best_of_sixty_stays_in_95_of_100_races_on_under_15_percent_of_the_runs():
    races = [race(np.arange(60) / 4, seed) for seed in range(100)]
    assert sum(0 in left for left, _ in races) >= 95
    assert max(share for _, share in races) <= 0.15


@pytest.mark.parametrize(
    ("configurations", "blocks"), [(60, 40), pytest.param(5, 200, marks=pytest.mark.slow)]
)
def test_equal_configurations_all_stay_in_80_of_100_races(configurations, blocks):
    races = [race(np.zeros(configurations), seed, blocks) for seed in range(100)]
    assert sum(len(left) == configurations for left, _ in races) >= 80


def test_nobody_leaves_before_the_first_blocks_are_in():
    costs = np.tile([1.0, 2, 3, 4], (FIRST_BLOCKS, 1))
    assert survivors(costs[:-1]).all()
    assert list(survivors(costs)) == [True, False, False, False]


def test_configurations_that_tie_with_the_best_stay():
    assert list(survivors(np.tile([5.0, 9, 5], (10, 1)))) == [True, False, True]
    assert survivors(np.ones((10, 3))).all()
