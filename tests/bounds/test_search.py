import os
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from adep_cli import AdepError, Instance, read_instance, solve
from adep_cli.api.bound import bound
from adep_cli.bounds.search import BoundRequest, BoundSearch
from adep_cli.errors import SettingError
from tests.bounds.cases import bounds_and_optimum, case, estimate
from tests.conftest import ROOT
from tests.plants import random_instance
from tests.solvers.test_modes import MODES

pytestmark = pytest.mark.xdist_group("bounds")


@pytest.mark.parametrize("seed", range(36))
def test_no_bound_exceeds_the_optimum_wherever_the_search_stops(seed):
    bounds, optimum = bounds_and_optimum(seed)
    assert max(bounds) <= optimum
    assert bounds[-1] >= optimum * Decimal("0.99")


@pytest.mark.parametrize(
    ("lengths", "flows", "cost"),
    [
        ([3], [[0]], "0"),
        ([3, 0.5], [[0, 0.1], [0.1, 0]], "0.175"),
        ([1, 2, 3, 4], np.zeros((4, 4)), "0"),
        ([1, 2, 3], [[0, 0, 5], [0, 0, 0], [5, 0, 0]], "10"),
        ([1] * 6, 1 - np.eye(6), "35"),
        ([1e9] * 4, 1e-9 * (1 - np.eye(4)), "10"),
    ],
)
def test_small_special_cases_are_proven(lengths, flows, cost):
    result = bound(Instance(lengths, flows))
    assert (result.bound, result.cost, result.stop) == (Decimal(cost), Decimal(cost), "optimal")
    assert result.gap_percent == 0


@pytest.mark.parametrize(
    ("kind", "length", "flow"),
    [("large", 1, 1), ("irrational", 1, 1), ("small", 1e-50, 1e-50), ("irrational", 1e50, 1e50)],
)
def test_numbers_with_many_digits_get_a_close_bound(kind, length, flow):
    drawn = random_instance(7, 1, kind)
    instance = Instance(drawn.lengths * length, drawn.flows * flow)
    optimum, result = solve(instance, "exact").exact_cost, bound(instance)
    assert optimum * Decimal("0.9999") < result.bound <= optimum
    assert result.optimal == (result.stop != "stalled")


def test_threads_do_not_change_the_certificate(tmp_path):
    files = [
        bound(case(0, 35), iterations=45, jobs=jobs, certificate=tmp_path / f"{jobs}.npz")
        for jobs in (1, 3)
    ]
    one, three = (dict(np.load(result.certificate)) for result in files)
    assert len(one["cuts"]) > 1000
    assert all(np.array_equal(one[name], three[name]) for name in one)


def test_each_limit_stops_the_search():
    instance = read_instance("example30")
    assert (result := bound(instance, iterations=7)).stop == "iterations"
    assert (result.iterations, result.optimal) == (7, False)
    assert result.gap_percent == pytest.approx(float(100 * (1 - result.bound / result.cost)))
    assert (result := bound(instance, target=35000)).stop == "target"
    assert 35000 <= result.bound < result.cost
    assert bound(instance, time_limit=0.001).stop == "time"
    result = bound(instance, callback=lambda status: status.iterations == 12)
    assert (result.stop, result.iterations) == ("interrupted", 12)
    result = bound(instance, callback=lambda _: True)
    assert result.stop == "interrupted"
    assert 0 < result.bound < result.cost == instance.cost(result.layout)


def test_ctrl_c_in_python_gives_the_bound_so_far():
    def press(status):
        if status.iterations == 25:
            raise KeyboardInterrupt

    result = bound("example30", callback=press)
    assert result.stop == "interrupted"
    assert result.bound == bound("example30", iterations=20).bound


def test_a_poor_layout_is_replaced_by_the_relaxations_own():
    instance = case(0, 12)
    search = BoundSearch(instance, np.arange(12), BoundRequest())
    assert search.run(0.0, False) == "optimal"
    assert search.cost == solve(instance, "exact").exact_cost < instance.exact_cost(np.arange(12))


def test_a_start_is_kept_unless_a_better_layout_is_found():
    best = bound("example12").layout
    assert bound("example12", start=best[::-1]).layout == best[::-1]
    assert bound("example12", start=range(1, 13)).layout == best


def test_under_rules_the_bound_is_the_plain_instances():
    ruled, plain = read_instance("example12", rules=["1 first"]), bound("example12")
    result = bound(ruled)
    assert (result.fingerprint, result.bound) == (plain.fingerprint, plain.bound)
    assert (result.rules_left_out, plain.rules_left_out) == (True, False)


@pytest.mark.parametrize(
    "keywords",
    [
        {"rows": 2},
        {"time_limit": float("nan")},
        {"time_limit": -1},
        {"target": "best"},
        {"iterations": 0},
        {"jobs": 1.5},
        {"certificate": "plant.txt"},
        {"colour": "red"},
    ],
)
def test_a_wrong_keyword_is_named(keywords):
    with pytest.raises(SettingError, match=next(iter(keywords))):
        bound("example12", **keywords)


def test_what_is_too_large_is_refused_with_the_limit(monkeypatch):
    with pytest.raises(AdepError, match=r"301 facilities.*limited to 300"):
        bound(Instance(np.ones(301), np.ones((301, 301))))
    monkeypatch.setattr("adep_cli.api.bound.granted_memory", lambda: 1e8)
    with pytest.raises(AdepError, match=r"needs about .* GB of memory, and 0\.1 GB are free"):
        bound(case(0, 100))


@pytest.mark.parametrize("unit", [Fraction(1, 3), Fraction(1, 7), Fraction(10000, 3048)])
def test_rounded_lengths_give_no_false_bound_and_no_false_optimal(unit):
    for seed in range(8):
        whole = case(seed * 6 + 4 * (seed % 2), 7)
        result = bound(Instance([float(int(x) * unit) for x in whole.lengths], whole.flows))
        optimum = Fraction(solve(whole, "exact").exact_cost) * unit
        assert optimum * Fraction("0.9999") < result.bound <= optimum
        assert not result.optimal or whole.cost(result.layout) * unit == pytest.approx(optimum)


def test_a_quick_certificate_is_nearly_as_good():
    stopped = bound("example60", callback=lambda status: status.iterations == 30)
    full = bound("example60", iterations=30)
    assert full.bound * Decimal("0.9999") < stopped.bound <= full.bound < full.cost * 99 / 100


@pytest.mark.parametrize(
    ("mode", "n", "count"),
    [("no jit", 7, 3), pytest.param("bounds checks", 35, 50, marks=pytest.mark.slow)],
)
def test_the_kernels_stay_inside_their_arrays(mode, n, count):
    code = f"from tests.bounds.cases import estimate; print(estimate({n}, {count}))"
    environment = {**os.environ, **MODES[mode]}
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=ROOT, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert float(done.stdout) == pytest.approx(estimate(n, count), 1e-3)
