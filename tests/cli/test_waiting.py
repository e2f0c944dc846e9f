"""What `solve` says before and during a long run."""

import json
import math
import re
from decimal import Decimal
from types import SimpleNamespace

import pytest

import adep_cli
from adep_cli.cli import answers, progress
from adep_cli.problem.generator import classic_text, generate
from adep_cli.render import progress as shared
from adep_cli.solvers.registry import parse_algorithm
from adep_cli.solvers.run import run_once
from adep_cli.solvers.slices import Status
from adep_cli.study.executors import Underway
from tests.plants import random_instance

ONE, TWO = random_instance(4, 1), random_instance(5, 2)


@pytest.fixture
def waiting(monkeypatch, capsys):
    """Begin a log of `solve`; the result gives what it prints at a second of a made-up clock."""
    clock = SimpleNamespace(now=0, monotonic=lambda: clock.now)
    for module in (answers, progress, shared):
        monkeypatch.setattr(module, "time", clock)

    def begin(instances, total=1, algorithm="memetic"):
        monitor = answers.Answers(as_json=False)
        monitors.append(monitor)
        monitor.follow(instances, parse_algorithm(algorithm))
        monitor.begin(total)

        def at(second, *underway, finished=0):
            clock.now = second
            monitor.update(finished, underway)
            return capsys.readouterr().err.splitlines()

        at.monitor = monitor
        return at

    monitors = []
    yield begin
    for monitor in monitors:
        monitor.end()


def running(instance, seconds, cost, idle=0, known=0.0, sooner=False):
    status = Status(0.9, known, sooner, seconds, idle, 2 * cost, Decimal("0.5"))
    return Underway(instance.fingerprint, status)


def test_a_run_with_no_known_end_shows_its_cost_and_one_reminder_but_no_estimate(waiting):
    at = waiting([ONE])
    assert at(9, running(ONE, 9, 120)) == []
    [reminder] = at(11, running(ONE, 11, 100.5, idle=1))
    assert re.match("Ctrl-C .* --time-limit", reminder)
    assert at(30, running(ONE, 30, 100.5, idle=20)) == ["best cost 100.5, found 20 s ago"]
    assert at(60, running(ONE, 60, 99)) == ["best cost 99, found just now"]


def test_a_limit_gives_an_estimate_until_it_is_reached(waiting):
    at = waiting([ONE], algorithm="memetic time_limit=100")
    reminder, line = at(30, running(ONE, 30, math.inf, known=0.3))
    assert "--time-limit" not in reminder
    assert line == "no layout yet; about 70 s left"
    [line] = at(60, running(ONE, 60, 7, known=0.6, sooner=True))
    assert line.endswith("; at most about 40 s left")
    assert at(110, running(ONE, 110, 7, idle=50, known=1)) == ["best cost 7, found 50 s ago"]


def test_the_cost_is_the_best_of_all_runs_on_the_instance_that_was_asked_for(waiting):
    at = waiting([ONE, TWO], total=5)
    finished = SimpleNamespace(fingerprint=ONE.fingerprint, cost=80, seconds=5, seconds_to_best=2)
    at.monitor.receive(finished)
    lines = at(30, running(TWO, 9, 10), running(ONE, 9, 90), finished=1)
    assert lines[-1] == f"1 of 5 runs; {ONE.name}: best cost 80, found 33 s ago"
    at(40, running(TWO, 19, 10, idle=10), finished=3)
    without_rules = running(random_instance(5, 3), 1, 5)
    assert at(60, without_rules, finished=4) == [
        f"4 of 5 runs; {TWO.name}: best cost 10, found 30 s ago"
    ]


@pytest.mark.parametrize(
    ("algorithm", "n", "conditions", "estimate"),
    [
        ("C1+LS", 30, {}, "about"),
        ("C1 target=1", 30, {}, "at most"),
        ("anneal", 30, {}, "about"),
        ("exact", 22, {}, "about"),
        ("exact", 12, {"rows": 2}, None),
        ("memetic", 60, {}, None),
        ("memetic", 20, {"rule": "1 first"}, None),
        ("memetic", 20, {"rows": 2}, None),
        ("memetic generations=100000", 60, {}, "at most"),
        ("memetic time_limit=100", 60, {}, "about"),
        ("memetic evaluations=100000000", 60, {}, "about"),
    ],
)
def test_a_run_knows_its_time_left_only_if_its_end_can_be_foreseen(
    algorithm, n, conditions, estimate
):
    instance = adep_cli.read_instance(random_instance(n, 1, "decimal"), **conditions)
    seen = []

    def watch(status):
        seen.append(status)
        return status.share > 0.01 or len(seen) > 100

    result = run_once(instance, parse_algorithm(algorithm), 1, watch)
    last = seen[-1]
    said = "at most" if last.may_end_sooner else "about"
    assert (None if last.seconds_left is None else said) == estimate
    assert last.cost * float(last.unit) == pytest.approx(result.cost)
    assert last.seconds - last.idle_seconds == pytest.approx(result.seconds_to_best, rel=1e-3)


def test_the_command_logs_its_cost_and_keeps_standard_output_to_the_result(cli, monkeypatch):
    monkeypatch.setattr(progress, "_LOG_EVERY", 0)
    monkeypatch.setattr(answers, "_REMIND_AFTER", 0)
    done = cli("solve", "example60", "-a", "memetic", "--time-limit", 1, "--json")
    costs = [float(cost) for cost in re.findall(r"best cost (\d[\d.]*), found", done.stderr)]
    assert costs == sorted(costs, reverse=True)
    assert costs[-1] >= json.loads(done.stdout)["cost"]
    assert done.stderr.count("Ctrl-C") == 1


@pytest.mark.parametrize(
    ("words", "kind"),
    [
        ("workshop", "a plant"),
        ("sparse.txt", "a sparse"),
        ("example30 large.txt sparse.txt", "a large"),
        ("example60", None),
        ("workshop -a C1+LS", None),
        ("workshop --no-ls", None),
        ("workshop --f-min 0.1", None),
        ("workshop --rows 2", None),
    ],
)
def test_auto_is_named_before_the_run_where_the_default_may_be_far_off(
    words, kind, cli, tmp_path, monkeypatch
):
    (tmp_path / "sparse.txt").write_text(classic_text(generate(30, 1, density=0.1)))
    (tmp_path / "large.txt").write_text(classic_text(generate(101, 1)))
    monkeypatch.setattr(answers.Answers, "update", lambda *_: answers.note("running"))
    before, _, after = cli("solve", *words.split(), "--generations", 1).stderr.partition("running")
    assert re.findall(r"is (a \w+).*-a auto", before) == ([kind] if kind else [])
    assert "-a auto" not in after
