"""What can begin, stop and describe a run of any built-in solver."""

import dataclasses
import time

import pandas as pd
import pytest

from adep_cli import AdepError, Result, read_instance, solve
from adep_cli.catalogue.known_values import Reference
from adep_cli.problem.placement import Placement
from adep_cli.solvers import slices, trace
from adep_cli.solvers.registry import parse_algorithm
from adep_cli.solvers.run import run_once
from tests import naive
from tests.plants import random_instance

pytestmark = pytest.mark.xdist_group("solvers")


def run(instance, text, seed=1, **keywords):
    return run_once(instance, parse_algorithm(text), seed, **keywords)


@pytest.mark.parametrize(
    ("name", "n", "budget", "most_over"),
    [
        ("C1", 40, 7, 0),
        ("C1+LS", 40, 1234, 0),
        ("memetic", 40, 300, 1),
        ("memetic", 5, 300, 1),
        ("anneal", 40, 100_000, 255),
        ("exact", 16, 5000, 1023),
    ],
)
def test_a_run_stops_at_its_evaluations_wherever_slices_end(
    name, n, budget, most_over, monkeypatch
):
    instance, found = random_instance(n, 1), set()
    for length in (slices.SLICE, 1, 77_777):
        monkeypatch.setattr(slices, "SLICE", length)
        result = run(instance, f"{name} evaluations={budget}")
        found.add((result.layout, result.evaluations, result.stop))
    assert len(found) == 1
    assert result.stop == "evaluations"
    assert budget <= result.evaluations <= budget + most_over


def test_adep_with_the_evaluations_of_whole_generations_equals_those_generations():
    by_generations = run(instance := random_instance(30, 1), "C1+LS generations=25 population=10")
    by_evaluations = run(instance, "C1+LS evaluations=260 population=10")
    assert (by_evaluations.layout, by_evaluations.generations) == (by_generations.layout, 25)


def test_anneal_cools_completely_within_its_evaluations():
    assert run(random_instance(60, 1), "anneal evaluations=50000").generations >= 200


@pytest.mark.parametrize("name", ["anneal", "memetic", "auto"])
def test_annealing_in_rows_cools_within_few_evaluations(name):
    instance = read_instance("example12", rows=2, gaps=True)
    assert run(instance, f"{name} evaluations=4200").cost < 1.1 * run(instance, "exact").cost


@pytest.mark.parametrize(
    "name",
    ["C1 generations=1", "memetic generations=1", "anneal generations=2", "exact evaluations=1"],
)
@pytest.mark.parametrize("kind", ["small", "irrational"])
def test_a_run_is_never_worse_than_its_start_and_is_stored_apart(name, kind):
    instance = random_instance(18, 1, kind)
    best = run(instance, "exact")
    result = run(instance, name, start=best.placement)
    assert (result.cost, result.trace[0][2]) == (best.cost, best.cost)
    other = run(instance, name, start=Placement(range(18)))
    assert len({result.settings, other.settings, run(instance, name).settings}) == 3


def test_adeps_local_search_begins_at_a_good_start():
    instance = random_instance(40, 1)
    best = run(instance, "memetic")
    start = Placement(naive.inserted(best.placement.order, 3, 9))
    assert instance.placement_cost(start) > best.cost
    assert run(instance, "C1+LS generations=1 population=4", start=start).cost == best.cost


def test_a_start_that_is_no_layout_is_refused():
    with pytest.raises(AdepError, match="each of the 3 facilities"):
        run(random_instance(3, 1), "C1", start=Placement([0, 0, 1]))


def test_a_callback_gets_every_improvement_and_can_stop_the_run():
    instance, seen = random_instance(30, 1), []
    whole = run(instance, "C1 generations=40", callback=seen.append)
    assert [step.cost for step in seen] == sorted({instance.cost(s.layout) for s in seen})[::-1]
    assert (len(seen), seen[-1].layout) == (whole.improvements, whole.layout)
    cut = run(instance, "C1 generations=40", callback=lambda step: step.cost <= seen[3].cost)
    assert (cut.stop, cut.layout) == ("callback", seen[3].layout)


def test_relative_targets_and_the_target_trace_follow_the_known_value(monkeypatch):
    instance, seen = read_instance("example60"), []
    known = run(instance, "C1 generations=900", callback=seen.append).cost
    monkeypatch.setattr(trace, "best_known", lambda _: Reference("example60", known, False))
    first = {
        gap: next(step for step in seen if step.cost <= known * (1 + gap / 100))
        for gap in (10, 5, 2, 1, 0.5, 0.2, 0.1, 0.05, 0.02, 0.01, 0)
    }
    for target, gap in (("best", 0), ("2%", 2)):
        result = run(instance, f"C1 target={target}")
        assert (result.stop, result.cost) == ("target", first[gap].cost)
    result = run(instance, "C1 generations=900")
    assert result.improvements == len(seen) > len(result.trace)
    expected = sorted({(step.generations, step.cost) for step in first.values()})
    assert [(generation, cost) for generation, _, cost in result.target_trace] == expected


def test_a_relative_target_needs_a_known_value():
    with pytest.raises(AdepError, match="no known value"):
        run(random_instance(5, 1), "C1 target=best")


def test_cpu_seconds_leave_out_the_time_in_which_a_run_waits():
    result = run(random_instance(9, 1), "C1 generations=1", callback=lambda _: time.sleep(0.03))
    assert 0 < result.cpu_seconds < result.seconds - 0.02


def test_results_make_a_frame_with_costs_and_keep_the_released_constructor():
    result = solve("example12", "C1", seed=1, generations=5)
    assert pd.DataFrame([result])["cost"].tolist() == [float(result.exact_cost)]
    assert Result(**dataclasses.asdict(result)) == result
    assert Result(*dataclasses.astuple(result)[:21]).cost == result.cost
