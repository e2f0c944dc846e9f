"""A user's solver at work, behaving well and badly."""

import os
import subprocess
import sys
import textwrap
import time
from pathlib import Path

import psutil
import pytest

from adep_cli import AdepError, Instance, read_instance
from adep_cli.problem.placement import Placement
from adep_cli.solvers.own import search
from adep_cli.solvers.registry import parse_algorithm
from adep_cli.solvers.result import InterruptedEarly
from adep_cli.solvers.run import run_once
from tests import naive
from tests.conftest import ROOT
from tests.plants import random_instance

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="tested on Linux alone")
# By hand: 1 2 3 costs 0.3·1.5 + 0.1·4 = 0.85, 1 3 2 costs 0.3·4.5 + 0.1·2 = 1.55, and 2 1 3 costs
# 0.3·1.5 + 0.1·2 = 0.65.
THREE = Instance([1, 2, 3], [[0, 0.3, 0.1], [0, 0, 0], [0, 0, 0]], "three", ["a", "b", "c"])
# Two processes stay behind, one of them outside the solver's process group.
SPAWNING = "sleep 600 & echo $! > pids; setsid sleep 600 & echo $! $$ >> pids; mv pids started"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def function(body, settings="", parameters="", top=""):
    head = f"import os, sys, time\n{top}\ndef search(instance, seed, {parameters}):\n"
    Path("mine.py").write_text(head + textwrap.indent(body, "    "))
    return parse_algorithm(f"mine.py:search {settings}")


def script(body, arguments=""):
    Path("mine.sh").write_text(f"#!/bin/sh\n{body}\n")
    Path("mine.sh").chmod(0o755)
    return parse_algorithm(f"run:./mine.sh {arguments}")


def survivors():
    return [pid for pid in Path("started").read_text().split() if psutil.pid_exists(int(pid))]


@pytest.mark.parametrize("typed", ["ils.py:search kicks=3", "run:./shuffle.sh {instance} {seed}"])
def test_the_examples_give_true_costs(typed):
    instance = random_instance(8, 1, "irrational")
    result = run_once(instance, parse_algorithm(f"{typed} evaluations=30", ROOT / "examples"), 1)
    cost = naive.cost(instance.lengths.tolist(), instance.flows.tolist(), result.placement.order)
    assert result.cost == pytest.approx(float(cost), rel=1e-12)
    assert (result.stop, result.evaluations) == ("evaluations", 30)


def test_a_generator_gets_its_settings_but_no_name_and_adep_keeps_its_best():
    body = """
assert (seed, k, rate, mode, on, start) == (2**64 - 1, 3, 0.5, "x", False, [1, 3, 2])
assert (instance.name, instance.names, instance.lengths.tolist()) == ("instance", None, [1, 2, 3])
print("3 2 1")
yield from ([1, 2, 3], (1, 3, 2), instance.lengths[[1, 0, 2]], range(1, 4))
"""
    algorithm = function(body, "k=3 rate=0.5 mode=x on=false", "k, rate, mode, on, start")
    result = run_once(THREE, algorithm, 2**64 - 1, start=Placement([0, 2, 1]))
    assert [cost for _, _, cost in result.trace] == [1.55, 0.85, 0.65]
    assert (result.names, result.stop, result.evaluations) == (("b", "a", "c"), "finished", 4)


def test_a_program_gets_the_instance_and_its_settings_and_may_print_in_several_ways():
    body = r"""cp "$1" given.txt; shift; echo "$@" > words; echo log >&2
printf '# note\n\n[1, 3, 2]\r\n1,2,3\r 2\t1 3'"""
    result = run_once(THREE, script(body, "{instance} {seed} -k{k} k=3 a=x target=0"), 7)
    assert [cost for _, _, cost in result.trace] == [1.55, 0.85, 0.65]
    assert read_instance("given.txt").fingerprint == THREE.fingerprint
    assert Path("words").read_text() == "7 -k3 a=x\n"


def test_a_target_stops_a_program_that_does_not_flush_and_nothing_is_left():
    unflushed = f"{sys.executable} -E -c 'import time; print(1, 2, 3); time.sleep(600)'"
    result = run_once(THREE, script(f"{SPAWNING}; {unflushed}", "target=0.85 time_limit=30"), 1)
    assert (result.stop, result.layout, survivors()) == ("target", (1, 2, 3), [])


def test_imports_are_not_timed_and_the_limit_ends_code_that_holds_the_interpreter():
    body = "yield [1, 2, 3]\nsum(range(10**15))\nyield [2, 1, 3]"
    result = run_once(THREE, function(body, "time_limit=0.5", top="time.sleep(0.6)"), 1)
    assert (result.stop, result.cost, result.seconds) == ("time", 0.85, 0.5)
    assert result.cpu_seconds > 0.01


@pytest.mark.parametrize(("ending", "layout"), [("", (2, 1, 3)), ("sleep 600", None)])
def test_a_layout_after_the_limit_counts_only_if_the_program_then_ends(ending, layout, monkeypatch):
    monkeypatch.setattr(search, "_MOST_GRACE", 60 if layout else 0.3)
    algorithm = script(f"sleep $1; echo 2 1 3; {ending}", "{seconds} time_limit=0.05")
    if layout:
        result = run_once(THREE, algorithm, 1)
        assert (result.layout, result.stop, result.seconds > 0.05) == (layout, "time", True)
    else:
        with pytest.raises(AdepError, match=r"no layout within its time limit of 0\.05 s"):
            run_once(THREE, algorithm, 1)


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("yield [1, 2, 3]\nprint('so far')\n1 / 0", r"ZeroDivisionError.*mine.py, line 6.*so far"),
        ("yield [0, 1, 2]", r"gave \[0, 1, 2\], which counts from 0"),
        ("yield [1, 2, 2.5]", "lacks 3"),
        ("yield [1, 2, 3], 0.85", "not a list of numbers"),
        ("os.kill(os.getpid(), 9)", "signal 9"),
        ("yield from ()", "ended without a layout"),
        ("yield (", "SyntaxError"),
    ],
)
def test_a_faulty_generator_fails_with_its_own_error(body, words):
    with pytest.raises(AdepError, match=f"(?s)^mine.py:search .*{words}"):
        run_once(THREE, function(body), 1)


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("echo 1 2 3; echo no licence >&2; exit 3", "exit status 3.*no licence"),
        ("echo cost: 17; sleep 600", "printed 'cost: 17'"),
        ("echo 1 2; sleep 600", "has 2 numbers"),
    ],
)
def test_a_faulty_program_fails_with_its_own_error_and_nothing_is_left(body, words):
    with pytest.raises(AdepError, match=f"(?s)^mine.sh .*{words}"):
        run_once(THREE, script(f"{SPAWNING}; {body}"), 1)
    assert survivors() == []


def test_a_file_that_runs_its_own_solver_when_imported_is_stopped():
    top = "import adep_cli; adep_cli.solve('example12', 'mine.py:search')"
    with pytest.raises(AdepError, match="__main__"):
        run_once(THREE, function("yield [1, 2, 3]", top=top), 1)


def test_an_import_that_hangs_fails(monkeypatch):
    monkeypatch.setattr(search, "LOADING_SECONDS", 0.1)
    with pytest.raises(AdepError, match="still being imported"):
        run_once(THREE, function("yield [1, 2, 3]", top="time.sleep(600)"), 1)


def test_a_solver_that_was_edited_after_planning_does_not_run_under_its_old_hash():
    planned = function("yield [1, 2, 3]")
    function("yield [2, 1, 3]")
    with pytest.raises(AdepError, match="was changed"):
        run_once(THREE, planned, 1)


def test_an_interrupt_before_any_layout_is_no_failure_and_nothing_is_left():
    with pytest.raises(InterruptedEarly):
        run_once(THREE, script(f"{SPAWNING}; wait"), 1, lambda _: os.path.exists("started"))
    assert survivors() == []


def test_nothing_is_left_when_adep_is_killed(tmp_path):
    script(f"{SPAWNING}; wait")
    (temporary := tmp_path / "temporary").mkdir()
    environment = {**os.environ, "TMPDIR": str(temporary), "PYTHONPATH": str(ROOT)}
    command = [sys.executable, "-m", "adep_cli", "solve", "example12", "-a", "run:./mine.sh"]
    with subprocess.Popen(command, env=environment) as adep:
        while not os.path.exists("started") and adep.poll() is None:
            time.sleep(0.02)
        adep.kill()
    deadline = time.monotonic() + 30
    while (survivors() or os.listdir(temporary)) and time.monotonic() < deadline:
        time.sleep(0.02)
    assert (survivors(), os.listdir(temporary)) == ([], [])
