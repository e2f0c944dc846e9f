"""Times to targets and expected running times, against calculations on paper and a plain loop."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from adep_cli.analysis.compare import analyse_comparison
from adep_cli.analysis.targets import all_targets, one_target
from adep_cli.errors import AdepWarning
from adep_cli.readers.results.external import ExternalResult, ExternalRun
from adep_cli.render.reports.compare import compare_output
from tests.analysis.made_up import C1, run, words

S8 = 801  # its published optimum


def timed(instance, points, seconds, seed=1, **changes):
    trace = " ".join(f"0:{at}:{cost}" for at, cost in points)
    return run(instance, C1, points[-1][1], seed, trace=trace, seconds=seconds, **changes)


def curves_of(analysis):
    curves, *_ = compare_output(analysis).plots["convergence"].arguments()
    return [quartiles for _, _, quartiles in curves.panels]


def targets_of(runs, external=None, label="C1"):
    table = compare_output(analyse_comparison(pd.DataFrame(runs), external or {})).tables["targets"]
    return table[table["label"] == label].set_index("target_percent")


def test_the_diversity_is_the_quartiles_of_the_runs_that_have_reached_a_generation():
    texts = ["0:1.0 50:0.5 100:0.0", "0:1.0 80:0.2", "0:0.8 10:0.8 20:0.8", ""]
    runs = [
        run("S8", C1, S8, seed, generations=200, diversity=text) for seed, text in enumerate(texts)
    ]
    analysis = analyse_comparison(pd.DataFrame([*runs, run("S8", "memetic", S8)]), {})
    [(grid, curves)] = compare_output(analysis).plots["convergence"].arguments()[0].diversity
    [quartiles] = curves.values()
    assert grid[[0, 40, 90]].tolist() == [0, 40, 90]
    assert quartiles[:, [0, 40, 90]].T.ravel() == pytest.approx([0.9, 1, 1, *[0.6] * 3, *[0.1] * 3])
    assert pd.isna(quartiles[:, 101:]).all()


def test_the_expected_running_time_equals_the_worked_example():
    found = targets_of(
        [
            timed("a", [(1, 150), (2, 101), (5, 100)], 10, 1),
            timed("a", [(1, 105), (7, 100)], 10, 2),
            timed("a", [(3, 110), (4, 101)], 12, 3),
            timed("a", [(2, 111)], 20, 4),
        ]
    )
    figures = found[["target", "hits", "mean_seconds", "ert_seconds"]]
    assert list(figures.loc[10]) == pytest.approx([110, 3, 2, (2 + 1 + 3 + 20) / 3], rel=1e-5)
    assert list(figures.loc[1]) == pytest.approx([101, 3, 13 / 3, (2 + 7 + 4 + 20) / 3], rel=1e-5)
    assert list(figures.loc[0]) == [100, 2, 6, (5 + 7 + 12 + 20) / 2]
    assert set(found["upper_bound"]) == {"no"}


def test_expected_running_times_equal_a_plain_loop_over_random_traces():
    random = np.random.default_rng(1)
    traces = {}
    for instance in "abcd":
        for seed in range(8):
            costs = sorted(set(random.integers(1000, 1130, random.integers(1, 9)).tolist()))[::-1]
            times = np.cumsum(random.integers(1, 9, len(costs))).tolist()
            traces[instance, seed] = list(zip(times, costs, strict=True))
    runs = [timed(name, points, 70 + seed, seed) for (name, seed), points in traces.items()]
    found = targets_of(runs)
    assert len(found) == 4 * 11
    for line in found.itertuples():
        own = {seed: points for (name, seed), points in traces.items() if name == line.instance}
        best = min(points[-1][1] for points in own.values())
        spent = hits = 0
        for seed, points in own.items():
            within = [at for at, cost in points if 100 * (cost - best) <= line.Index * best]
            spent += within[0] if within else 70 + seed
            hits += bool(within)
        assert (line.hits, line.ert_seconds) == pytest.approx((hits, spent / hits), rel=1e-5)


def test_a_target_that_no_run_reaches_has_an_infinite_expected_time():
    line = targets_of([timed("S8", [(1, S8 + 1)], 2)]).loc[0]
    assert (line["hits"], line["ert_seconds"]) == (0, math.inf)


THINNED = [(1, 2 * S8), (9, S8)]


@pytest.mark.parametrize(
    ("changes", "time", "bound"),
    [
        ({"improvements": 2}, 9, "no"),
        ({"improvements": 3}, 9, "yes"),
        ({"improvements": 3, "target_trace": f"0:4:{S8 + 5} 0:9:{S8}"}, 4, "no"),
    ],
)
def test_a_thinned_trace_gives_an_upper_bound_unless_the_target_trace_helps(changes, time, bound):
    found = targets_of([timed("S8", THINNED, 10, **changes)])
    assert tuple(found.loc[1, ["ert_seconds", "upper_bound"]]) == (time, bound)
    assert tuple(found.loc[0, ["ert_seconds", "upper_bound"]]) == (9, "no")


@pytest.mark.parametrize(("points", "bound"), [(39, False), (40, True)])
def test_an_older_runs_trace_is_complete_if_it_is_shorter_than_the_limit(points, bound):
    runs = pd.DataFrame([timed("a", [(at, 2000 - 9 * at) for at in range(points)], 50)])
    assert ("≤" in compare_output(analyse_comparison(runs, {})).text) == bound


@pytest.mark.parametrize(("target", "percent"), [("3%", 3), (str(S8 * 1.25), 25)])
def test_the_runs_own_target_is_a_target_and_the_one_that_is_plotted(target, percent):
    runs = [timed("S8", [(1, 2000), (3, S8 + 20)], 3, settings=f"target={target}", improvements=9)]
    assert tuple(targets_of(runs).loc[percent, ["ert_seconds", "upper_bound"]]) == (3, "no")
    (panel,) = one_target(analyse_comparison(pd.DataFrame(runs), {}).times)
    assert (panel.title, panel.upper_bound) == ("S8; target: the runs' own", False)


def theirs(name, *runs, instance="a", **figures):
    costs = [each.cost for each in runs] or [120]
    return ExternalResult(
        instance, name, 2, min(costs), np.mean(costs).item(), None, runs, **figures
    )


def test_others_runs_count_with_the_times_that_they_have_and_the_rest_are_named():
    results = [
        theirs("traced", ExternalRun(100, 9, None, ((2, 101), (4, 100))), ExternalRun(150, 9)),
        theirs("to best", ExternalRun(100, None, 3), ExternalRun(150, None, 1)),
        theirs("untimed", ExternalRun(100), ExternalRun(150, 5)),
        theirs("means", seconds=7.0),
    ]
    runs, files = [timed("a", [(1, 100)], 2)], {Path("x.csv"): results}
    figures = ["hits", "ert_seconds", "upper_bound"]
    assert tuple(targets_of(runs, files, "traced").loc[1, figures]) == (1, 2 + 9, "yes")
    to_best = targets_of(runs, files, "to best").loc[0]
    assert (to_best["mean_seconds"], to_best["upper_bound"]) == (3, "no")
    assert math.isnan(to_best["ert_seconds"])
    analysis = analyse_comparison(pd.DataFrame(runs), files)
    assert set(curves_of(analysis)[0]) == {C1, "traced", "to best", "means"}
    text = words(compare_output(analysis).text)
    assert "with seconds or traces are missing: untimed, means." in text
    assert "since single runs are missing: means." in text


@pytest.mark.filterwarnings("ignore:no results of")
def test_a_panel_pools_only_runs_on_the_same_instances():
    runs = pd.DataFrame(timed(name, [(1, 100)], 2) for name in "abcd")
    results = [theirs("x", ExternalRun(104, 5), instance=name) for name in "ab"]
    whole, panel = all_targets(analyse_comparison(runs, {Path("x.csv"): results}).times)
    assert (whole.title, list(whole.hits)) == ("other (4 instances)", [C1])
    assert panel.title == "other (2 of 4 instances)"
    found = {name: (len(times), attempts) for name, (times, attempts) in panel.hits.items()}
    assert found == {C1: (22, 22), "x": (4, 22)}


def test_a_files_known_value_counts_only_where_none_is_published():
    runs = pd.DataFrame([timed("a", [(1, 110)], 2), timed("S8", [(1, S8)], 2)])
    results = [theirs("x", reference=100.0), theirs("x", instance="S8", reference=90.0)]
    with pytest.warns(AdepWarning, match="x has 120 on S8, below the proven optimum"):
        analysis = analyse_comparison(runs, {Path("x.csv"): results})
    assert list(analysis.summary["best_known"]) == [100, 100, S8, S8]
    assert curves_of(analysis)[1][C1][1, -1] == 0


def as_iohanalyzer_loads(runs, stem="iohanalyzer"):
    """Its loader pivots the runs on the counter, and misreads any blank."""
    table = compare_output(analyse_comparison(pd.DataFrame(runs), {})).tables[stem]
    costs = table.pivot(index=table.columns[0], columns="run", values="cost")
    assert not costs.isna().any(axis=None)
    return costs


def test_iohanalyzer_gets_every_run_at_the_same_counters_from_the_latest_first_point():
    runs = [
        timed("a", [(0, 9), (2e-7, 8), (0.5, 7)], 2, trace_evaluations="1 5 40", evaluations=99),
        timed("a", [(0.25, 10), (1, 6)], 1, 2, trace_evaluations="2 70", evaluations=80),
    ]
    assert as_iohanalyzer_loads(runs).reset_index().values.tolist() == [
        *[[250_000, 8, 10], [500_000, 7, 10], [1_000_000, 7, 6], [2_000_000, 7, 6]]
    ]
    assert as_iohanalyzer_loads(runs, "iohanalyzer_evaluations").reset_index().values.tolist() == [
        *[[2, 9, 10], [5, 8, 10], [40, 7, 10], [70, 7, 6], [99, 7, 6]]
    ]
    runs[1]["trace_evaluations"] = ""
    assert as_iohanalyzer_loads(runs, "iohanalyzer_evaluations").empty


@pytest.mark.parametrize(("count", "latest"), [(10, 1), (60, 1.05)])
def test_iohanalyzer_finds_the_true_hits_on_time_or_one_step_of_the_grid_later(count, latest):
    random = np.random.default_rng(count)
    traces = [
        [(1, 2000), *zip(times.tolist(), costs.tolist(), strict=True)]
        for _ in range(count)
        for times in [np.sort(random.choice(np.arange(2, 9000), 30, replace=False))]
        for costs in [np.sort(random.choice(np.arange(1000, 1200), 30, replace=False))[::-1]]
    ]
    loaded = as_iohanalyzer_loads([timed("a", each, 9000, k) for k, each in enumerate(traces)])
    assert len(loaded) <= 200
    assert list(loaded.iloc[-1]) == [each[-1][1] for each in traces]
    best = min(each[-1][1] for each in traces)
    for (_, costs), points in zip(loaded.items(), traces, strict=True):
        for target in (best, best * 1.01, best * 1.1):
            true = next((1e6 * at for at, cost in points if cost <= target), math.inf)
            assert true <= min(costs.index[costs <= target], default=math.inf) <= true * latest


def test_times_of_a_search_that_is_stretched_to_its_limit_get_a_note():
    runs = pd.DataFrame(
        [timed("a", [(1, 9)], 2), timed("a", [(1, 9)], 2) | {"algorithm": "anneal"}]
    )
    latex = compare_output(analyse_comparison(runs, {})).latex
    for stem in ("targets", "overview", "details"):
        assert latex[stem][0].notes[-1].startswith("The search of anneal is stretched to its limit")
    assert "stretched" not in compare_output(analyse_comparison(runs[:1], {})).text


def test_negative_costs_have_positive_gaps_and_targets_above_the_given_best():
    runs = [timed("a", [(1, -50), (2, -95)], 4, best_known=-100), timed("b", [(1, 3), (2, 0)], 4)]
    output = compare_output(analyse_comparison(pd.DataFrame(runs), {}))
    assert output.tables["summary"][["best_known", "gap_min_percent"]].values.tolist() == [
        *[[-100, 5], [0, 0]]
    ]
    assert output.plots["convergence"].arguments()[0].left_out == ["b"]
    lines = output.tables["targets"][:3]
    assert lines[["target", "hits"]].values.tolist() == [[-90, 1], [-95, 1], [-98, 0]]
