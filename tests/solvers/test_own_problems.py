"""A user's solver under rules and in rows, as a function object, and over many runs."""

import functools
import json
import math
import os
import pickle
import random
import sys
import threading
from pathlib import Path

import numpy as np
import pytest

import adep_cli as adep
from adep_cli.solvers.own.problem import NotALayout, SolverInstance
from adep_cli.solvers.own.process import sharing_imports
from adep_cli.solvers.run import run_once
from tests.conditions import brute_force
from tests.conditions.cases import small_case
from tests.solvers.test_own_runs import THREE, function, script

pytestmark = [
    pytest.mark.skipif(sys.platform != "linux", reason="tested on Linux alone"),
    pytest.mark.usefixtures("cli"),
]
# By hand: with 1 3 | 2 packed, the centres are 0.5, 1 and 2.5, which costs 0.3·0.5 + 0.1·2 = 0.35.
ROWS = adep.read_instance(THREE, rows=2, rule="a before c")
GAPS = adep.read_instance(THREE, rows=2, gaps=True)


@pytest.mark.parametrize(
    "layout",
    [
        [[1, 3], [2]],
        (np.array([1, 3]), (2,)),
        "1, 3 | 2",
        {"layout": [1, 3, 2], "rows": [1, 1, 2]},
        {"layout": [2, 3, 1], "rows": [2, 1, 1], "starts": [0, 1, 0]},
        {"layout": "1 3|2", "evaluations": 4},
        adep.evaluate(ROWS, "1 3 | 2"),
    ],
    ids=range(7),
)
def test_every_form_of_a_layout_means_the_same(layout):
    found = SolverInstance(ROWS).evaluate(layout)
    assert (found.cost, found.broken_rules, found.layout) == (0.35, (), (1, 3, 2))
    assert (found.rows, found.starts) == ((1, 1, 2), (0, 1, 0))


@pytest.mark.parametrize(
    ("layout", "words"),
    [
        ("1 | 2 | 3", "into the rows 1 to 2"),
        ({"layout": [1, 2, 3], "rows": [0, 0, 1]}, "into the rows 1 to 2"),
        ({"layout": [1, 2, 3], "starts": [0, "x", 1]}, "3 numbers as its starts"),
        ({"order": [1, 2, 3]}, "not a list of numbers"),
        ([[1, 2], [2]], "lacks 3"),
    ],
)
def test_what_is_no_layout_is_named(layout, words):
    with pytest.raises(NotALayout, match=words):
        SolverInstance(GAPS).evaluate(layout)


def test_starts_that_are_sums_of_floats_do_not_overlap():
    instance = adep.read_instance(adep.Instance([0.7, 0.1, 1], np.ones((3, 3))), rows=2, gaps=True)
    found = SolverInstance(instance).evaluate({"layout": [1, 2, 3], "starts": [0, 0.7, 0.7 + 0.1]})
    assert (found.broken_rules, found.starts) == ((), (0, 0.7, 0.8))


def test_a_layout_without_starts_gets_those_of_the_brute_force():
    moved = impossible = 0
    for seed in range(100):
        instance = small_case(seed, most=5)
        hall, given = brute_force.Hall(instance), SolverInstance(instance)
        arrangements = list(hall.arrangements()) if hall.gaps else []
        for rows in random.Random(seed).sample(arrangements, min(4, len(arrangements))):
            layout = [[facility + 1 for facility in row] for row in rows]
            found, best = given.evaluate(layout), hall.best_starts(rows, math.inf)
            assert bool(found.broken_rules) == (not best), (seed, layout)
            if best:
                least = best[0] / (hall.scale * hall.flow_scale)
                assert found.cost == given.cost(layout) == pytest.approx(least), (seed, layout)
                moved += best[0] != hall.cost(rows, hall.packed(rows))
            impossible += not best
    assert min(moved, impossible) > 10


def test_a_run_stores_the_best_starts_and_its_instance_can_be_sent_on():
    def search(instance, seed):
        assert pickle.loads(pickle.dumps(instance)).cost("1 3 | 2") == instance.cost("1 3 | 2")
        yield "1 3 | 2"

    # By hand: 2 stands opposite the centre of 1, which leaves 0.1·2.
    script("echo '1 3 | 2'")
    for solver in (search, "run:./mine.sh"):
        found = adep.solve(GAPS, solver)
        assert (found.cost, found.starts) == (0.2, (0.5, 1.5, 0))


def test_a_program_gets_the_conditions_without_names_and_a_broken_rule_is_passed_over():
    body = """cp "$1" given.json; echo '2 3 | 1'; echo '{"layout": [[1, 3], [2]]}'"""
    result = run_once(ROWS, script(body, "{problem}"), 1)
    assert (result.cost, result.rows, result.evaluations) == (0.35, (1, 1, 2), 2)
    given = json.loads(Path("given.json").read_text())
    rule = {"kind": "before", "a": 1, "b": 3, "value": None, "end": None, "row": None}
    assert given["rules"] == [rule | {"text": "1 before 3"}]
    assert (given["rows"], given["gaps"], given["flows"][1]) == (2, False, [0.3, 0, 0])
    with pytest.raises(adep.AdepError, match=r"no layout that obeys the rules.*1 before 3"):
        run_once(ROWS, script("echo '3 1 | 2'"), 1)


def test_a_solvers_settings_do_not_reach_the_run_without_rules():
    script("echo '1 3 | 2'")
    [solution] = adep.solve_all(ROWS, "run:./mine.sh population=many")
    assert solution.without_rules.cost <= solution.best.exact_cost


def test_todays_layout_reaches_a_solver_only_where_moves_are_limited():
    free, limited = (adep.read_instance(THREE, against="c a b", max_moves=k) for k in (None, 2))
    assert SolverInstance(free).today is SolverInstance(free).conditions.today is None
    today = {"layout": [3, 1, 2], "rows": [1, 1, 1], "starts": [0, 3, 4]}
    assert (SolverInstance(limited).today, SolverInstance(limited).max_moves) == (today, 2)


def test_the_example_for_rows_obeys_rules_and_ends_at_its_own_count():
    asked = {"rows": 2, "aisle": 1.5, "rule": ["1 opposite 2", "3 first"]}
    found = adep.solve("example12", "examples/two_rows.py:search", seed=1, evaluations=300, **asked)
    checked = adep.evaluate("example12", found, **asked)
    assert (checked.cost, checked.broken_rules, found.evaluations) == (found.cost, (), 300)


def test_a_layout_that_was_found_after_the_last_evaluation_does_not_count():
    def search(instance, seed):
        yield {"layout": [1, 2, 3], "evaluations": 40}
        yield {"layout": [2, 1, 3], "evaluations": 101}

    found = adep.solve(THREE, search, evaluations=100)
    assert (found.cost, found.stop, found.trace_evaluations) == (0.85, "evaluations", (40,))


def test_a_program_gets_no_colours_and_not_our_limit_on_threads(monkeypatch):
    monkeypatch.delenv("OPENBLAS_NUM_THREADS")
    body = r"""env > given; printf '[ \033[33m2\033[39m, \033[0;39m1\033[0m, 3 ]\n'"""
    assert run_once(THREE, script(body), 1).layout == (2, 1, 3)
    given = Path("given").read_text()
    assert ("NO_COLOR=1" in given, "OPENBLAS_NUM_THREADS" in given) == (True, False)


def test_a_list_may_go_on_over_several_lines():
    body = r"""printf '[\n  1, 2,\n  3\n]\n{\n "layout": [\n2,\n1,\n3]\n}\n'"""
    found = run_once(THREE, script(body), 1)
    assert (found.layout, found.evaluations) == ((2, 1, 3), 2)
    with pytest.raises(adep.AdepError, match="gave '2, 1,', which has 2 numbers"):
        run_once(THREE, script("echo '[2,'; echo 1,"), 1)


@pytest.mark.parametrize(
    ("top", "imports"),
    [("", 1), ("import threading; threading.Thread(target=time.sleep, args=[600]).start()", 4)],
)
def test_runs_share_one_import_but_no_state_unless_it_cannot_be_forked(top, imports):
    top += "\nimport numpy; seen = []; print(file=open('imports', 'a'), flush=True)"
    body = "seen.append(seed)\nassert seen == [seed]\nyield numpy.random.permutation(30) + 1"
    algorithm, instance = function(body, top=top), adep.read_instance("example30")
    with sharing_imports():
        one, other, again = (run_once(instance, algorithm, seed).layout for seed in (1, 2, 1))
    assert (one != other, one == again) == (True, True)
    assert Path("imports").read_text().count("\n") == imports


def test_a_dry_run_counts_the_import():
    function("yield [1, 2, 3]", top="time.sleep(0.3)")
    assert adep.compare(THREE, "mine.py:search", runs=1, dry_run=True).seconds > 0.3


def turned_by(turn):
    def search(instance, seed, more=0):
        yield np.roll(np.arange(1, instance.n + 1), turn + more)

    return search


def test_function_objects_differ_by_what_they_hold_and_their_study_file_opens():
    solvers = [turned_by(1), turned_by(2), functools.partial(turned_by(1), more=2)]
    study = adep.compare("example12", solvers, runs=1, jobs=1)
    assert [layout.split()[0] for layout in study.runs["layout"]] == ["12", "11", "10"]
    assert adep.compare("example12", turned_by(2), runs=1, no_run=True).runs["label"][0] == "search"
    assert adep.compare(config=study.save() / "study.toml", no_run=True).text == study.text


def test_a_function_that_cannot_be_sent_is_refused():
    lock = threading.Lock()
    with pytest.raises(adep.AdepError, match="cannot be sent to another process"):
        adep.solve(THREE, lambda instance, seed: lock)
    assert not os.listdir()
