import itertools
import math

import numpy as np
import pytest
from scipy import stats

from adep_cli.analysis.statistics import holm, signed_rank


@pytest.mark.parametrize("instances", [1, 13, 14])
def test_ties_everywhere_give_a_p_of_one(instances):
    costs = np.arange(instances) + 100.0
    test = signed_rank(costs, costs)
    assert (test.wins, test.ties, test.losses, test.p, test.effect) == (0, instances, 0, 1, 0)


def test_four_equal_wins_in_thirty_are_not_significant():
    costs = np.arange(30) + 100.0
    test = signed_rank(costs, costs + (costs < 104))
    assert test == (30, 4, 26, 0, "exact", 0.125, 1)


@pytest.mark.parametrize("seed", range(10))
def test_the_exact_p_is_the_share_of_sign_patterns_as_extreme(seed):
    margins = np.random.default_rng(seed).choice([-3, -2, -1, 1, 2, 2, 3, 4], size=9)
    ranks = stats.rankdata(abs(margins))
    seen = ranks @ np.sign(margins)
    patterns = np.array(list(itertools.product([-1, 1], repeat=9))) @ ranks
    test = signed_rank(np.full(9, 50), 50 + margins)
    assert test.p == np.mean(abs(patterns) >= abs(seen))
    assert test.effect == pytest.approx(seen / ranks.sum())


def test_twenty_untied_pairs_take_the_normal_approximation_and_nineteen_do_not():
    margins = np.random.default_rng(0).choice([-3, -1, 1, 2, 2, 5], size=20)
    test = signed_rank(np.full(20, 50), 50 + margins)
    expected = stats.wilcoxon(margins, method="approx", correction=False).pvalue
    assert (test.method, test.p) == ("normal", pytest.approx(expected))
    margins[0] = 0
    assert signed_rank(np.full(20, 50), 50 + margins).method == "exact"


def test_rounding_error_neither_wins_nor_orders_equal_margins():
    assert signed_rank([0.1 + 0.2] * 8, [0.3] * 8).ties == 8
    first, second = [1000000.1, 20.3], [1000000.2, 20.2]
    assert abs(first[0] - second[0]) != abs(first[1] - second[1])
    assert signed_rank(first, second).effect == 0


def test_large_exact_costs_one_apart_do_not_tie():
    assert signed_rank([1e14], [1e14 + 1]).wins == 1


def test_a_pair_with_a_blank_is_left_out():
    assert signed_rank([1, math.nan, 3, 9], [2, 5, math.nan, 4])[:4] == (2, 1, 0, 1)
    assert math.isnan(signed_rank([math.nan], [1]).p)


def test_holm_steps_down_never_falls_and_counts_no_blank():
    adjusted = holm([0.04, math.nan, 0.01, 0.03, 0.9])
    np.testing.assert_allclose(adjusted, [0.09, math.nan, 0.04, 0.09, 0.9])
    assert list(holm([0.7, 0.8])) == [1, 1]
