import numpy as np
import pytest
from scipy import stats

from adep_cli.analysis.statistics import conover_margin, friedman, tied_ranks

COSTS = np.random.default_rng(1).integers(0, 4, size=(12, 5)).astype(float)


def test_ranks_equal_scipys_and_ignore_rounding_error():
    np.testing.assert_array_equal(tied_ranks(COSTS), stats.rankdata(COSTS, axis=1))
    assert list(tied_ranks(np.array([0.1 + 0.2, 0.4, 0.3]))) == [1.5, 3, 1.5]


def test_friedman_equals_scipys_with_ties():
    test, expected = friedman(tied_ranks(COSTS)), stats.friedmanchisquare(*COSTS.T)
    assert (test.statistic, test.p) == pytest.approx((expected.statistic, expected.pvalue))


@pytest.mark.parametrize("shape", [(1, 2), (13, 2), (14, 3), (5, 1)])
def test_ties_everywhere_give_a_p_of_one(shape):
    assert friedman(tied_ranks(np.ones(shape))).p == 1


def test_two_algorithms_get_the_sign_test():
    costs = np.array([[1.0, 2]] * 4 + [[3, 3]] * 26)
    assert friedman(tied_ranks(costs)).p == pytest.approx(2 / 2**4)


def test_conovers_margin_equals_the_textbook_form():
    ranks = stats.rankdata(COSTS, axis=1)
    squares = 12 * (ranks**2).sum() - (ranks.sum(axis=0) ** 2).sum()
    of_sums = stats.t.ppf(0.975, 44) * np.sqrt(2 * squares / 44)
    assert conover_margin(ranks, 0.05) == pytest.approx(of_sums / 12)
