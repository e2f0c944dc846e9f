import numpy as np
import pandas as pd
import pytest

from adep_cli.analysis.labels import label_runs
from adep_cli.analysis.traces import quartiles, same_generations, trace_points
from adep_cli.errors import AdepError
from tests.analysis.made_up import C1, C2, run


def test_quartiles_hold_each_runs_best_so_far_and_wait_for_late_starters():
    traces = ["0:1:200 5:2:150 5:3:100", "0:1:300 9:9:120", "0:4:400"]
    runs = pd.DataFrame(run("a", C1, 0, seed, trace=trace) for seed, trace in enumerate(traces))
    points = trace_points(label_runs(runs))
    by_generation = quartiles(points, {"a": 100}, "generation", np.array([0, 5, 100]))
    assert by_generation.T.tolist() == [[150, 200, 250], [100, 200, 250], [10, 20, 160]]
    by_time = quartiles(points, {"a": 100}, "seconds", np.array([0.5, 2]))
    np.testing.assert_array_equal(by_time.T, [[np.nan] * 3, [125, 200, np.nan]])


@pytest.mark.parametrize(
    ("other", "settings", "fair"),
    [
        (C2 + "-ls", "generations=5 population=100", True),
        (C2, "population=50", False),
        (C2, "population=100 time_limit=5", False),
        ("memetic", "population=100", False),
    ],
)
def test_generations_compare_within_one_family_and_population(other, settings, fair):
    runs = pd.DataFrame([run("a", C1, 1), run("a", other, 1, settings=settings)])
    assert same_generations(label_runs(runs)) is fair


def test_a_damaged_trace_is_named():
    with pytest.raises(AdepError, match=r"on a, seed 4, holds '1:2'"):
        trace_points(label_runs(pd.DataFrame([run("a", C1, 1, 4, trace="0:0:9 1:2")])))
