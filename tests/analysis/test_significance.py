"""The test on one instance and the critical difference, against tables, counting and SciPy."""

import itertools
import math

import numpy as np
import pytest
from scipy import stats

from adep_cli.analysis.compare import analyse_comparison
from adep_cli.analysis.statistics import critical_difference, nemenyi_p, rank_sum
from adep_cli.analysis.summary import run_gaps
from adep_cli.render.reports.compare import compare_output
from tests.analysis.made_up import C1, C2, FOUR, frame, words


@pytest.mark.parametrize("seed", range(12))
def test_the_exact_p_is_the_share_of_all_splits_that_are_as_extreme(seed):
    random = np.random.default_rng(seed)
    first, second = (random.integers(0, 5, random.integers(1, 7)).tolist() for _ in range(2))

    def lead(one, other):
        return sum((a < b) - (a > b) for a in one for b in other)

    both = first + second
    leads = [
        lead([both[k] for k in chosen], [both[k] for k in range(len(both)) if k not in chosen])
        for chosen in itertools.combinations(range(len(both)), len(first))
    ]
    test = rank_sum(first, second)
    assert test.p == pytest.approx(np.mean(np.abs(leads) >= abs(lead(first, second))))
    assert test.a12 == pytest.approx(0.5 + lead(first, second) / (2 * len(first) * len(second)))
    assert test.least_p <= test.p + 1e-12


def test_large_samples_get_scipys_normal_approximation():
    random = np.random.default_rng(0)
    first, second = random.integers(0, 9, 30), random.integers(2, 11, 25)
    expected = stats.mannwhitneyu(first, second, method="asymptotic").pvalue
    assert rank_sum(first, second)[:2] == ("normal", pytest.approx(expected))
    assert rank_sum([1] * 30, [1] * 30)[:3] == ("normal", 1, 0.5)


@pytest.mark.parametrize(("runs", "verdict"), [(3, "(too few runs)"), (4, "C2 is better")])
def test_three_runs_each_are_too_few_on_one_instance(runs, verdict):
    costs = {C1: {"a": range(10, 10 + runs)}, C2: {"a": range(1, 1 + runs)}}
    output = compare_output(analyse_comparison(frame(costs), {}))
    assert output.tables["instance_tests"]["p"][0] == pytest.approx(
        2 / math.comb(2 * runs, runs), 1e-5
    )
    assert verdict in output.text


@pytest.mark.parametrize(("algorithms", "too_few"), [(2, False), (3, True)])
def test_six_instances_are_too_few_once_holms_family_has_two_tests(algorithms, too_few):
    costs = {name: {each: [9 + k] for each in "abcdef"} for k, name in enumerate(FOUR[:algorithms])}
    text = words(compare_output(analyse_comparison(frame(costs), {})).text)
    assert ("not significant (too few instances)" in text) == too_few
    assert ("too few pairs ever to be significant" in text) == too_few
    assert ("0.0312 0.0312 1.00 C1+LS is better" in text) != too_few


@pytest.mark.parametrize(("algorithms", "q"), [(2, 1.960), (3, 2.343), (4, 2.569), (10, 3.164)])
def test_the_critical_difference_follows_demsars_table_5(algorithms, q):
    expected = q * math.sqrt(algorithms * (algorithms + 1) / (6 * 14))
    assert critical_difference(algorithms, 14) == pytest.approx(expected, rel=5e-4)


@pytest.mark.parametrize(("apart", "algorithms"), [(0, 3), (0.7, 3), (2.2, 5), (25, 60)])
def test_nemenyis_p_is_scipys_studentized_range(apart, algorithms):
    q = apart / math.sqrt(algorithms * (algorithms + 1) / (12 * 20))
    expected = stats.studentized_range.sf(q, algorithms, np.inf)
    assert nemenyi_p(apart, algorithms, 20) == pytest.approx(expected, rel=1e-5)


def test_a_bar_joins_those_within_the_critical_difference():
    # The ranks are 1, 2, 3 and 4, and the critical difference 2.569 × √(20/60) = 1.48.
    costs = {name: {str(each): [9 - k] for each in range(10)} for k, name in enumerate(FOUR)}
    ranks = analyse_comparison(frame(costs), {}).ranks
    assert list(ranks.table["label"]) == ["C2", "C2+LS", "C1", "C1+LS"]
    assert ranks.critical_difference == pytest.approx(1.483, abs=1e-3)
    assert ranks.groups() == [(0, 1), (1, 2), (2, 3)]


@pytest.mark.filterwarnings("ignore:no results of")
def test_an_algorithm_with_few_instances_is_named_and_does_not_shrink_the_ranking():
    covered = dict(zip(FOUR, ["abcdef", "abcde", "ab", "abcdef"], strict=True))
    costs = {name: {each: [9] for each in instances} for name, instances in covered.items()}
    ranks = analyse_comparison(frame(costs), {}).ranks
    assert (ranks.instances, len(ranks.table), ranks.left_out) == (5, 3, ["C2+LS"])


def test_gaps_and_hits_equal_the_worked_example():
    analysis = analyse_comparison(frame({C1: {"a": [200, 200, 204, 206, 240], "S8": [901]}}), {})
    own, public = compare_output(analysis).tables["summary"].to_dict("records")
    columns = ["best_known", "gap_min_percent", "gap_mean_percent", "hits"]
    assert [own[column] for column in columns] == [200, 0, 5, 2]
    assert [public[column] for column in columns] == [801, 12.4844, 12.4844, 0]
    assert list(run_gaps(analysis.runs, analysis.summary)["gap"][:5]) == [0, 0, 2, 3, 20]
