"""An `Objective` in the place of an instance."""

import json
import math
import runpy
from pathlib import Path

import numpy as np
import pytest

import adep_cli as adep
from tests import records
from tests.conftest import ROOT

pytestmark = pytest.mark.usefixtures("cli")
# The least cost of `lowered` is its offset, at 0 1 2 ...
PROBLEMS = """
import numpy as np
from adep_cli import Objective

def lowered(n, offset):
    return lambda p: float(np.abs(p - np.arange(n)).sum()) + offset

def problems():
    offsets = {"negative": -100, "zero": 0, "positive": 7}
    return [Objective(lowered(9, offset), 9, name, offset) for name, offset in offsets.items()]
"""
BRIEF = {"runs": 3, "evaluations": 60, "population": 6}


@pytest.fixture
def problems(cli):
    Path("mine.py").write_text(PROBLEMS)
    return runpy.run_path("mine.py")["problems"]()


@pytest.mark.usefixtures("plots")
def test_a_study_stores_costs_of_any_sign_and_gives_gaps_to_the_best(problems, cli):
    study = adep.compare(problems, ["C1", "C2+LS"], **BRIEF)
    by_name = {problem.name: problem for problem in problems}
    for run in records.read("results"):
        assert by_name[run["instance"]].cost([*map(int, run["layout"].split())]) == float(
            run["cost"]
        )
    summary = study.tables["summary"].set_index("instance")
    negative, zero = summary.loc["negative"], summary.loc["zero"]
    assert negative["gap_min_percent"].tolist() == pytest.approx((negative["min"] + 100).tolist())
    assert (zero["gap_min_percent"].isna() == (zero["min"] > 0)).all()

    flags = [word for key, value in BRIEF.items() for word in (f"--{key}", value)]
    assert "0 left" in cli("compare", "mine.py:problems", "-a", "C1", "-a", "C2+LS", *flags).stderr
    assert "0 left" in cli("compare", "--config", "results/compare/study.toml").stderr
    assert adep.report().tables["rpd"]["reference"].min() == -100


def test_a_study_that_is_killed_and_continued_gives_the_unbroken_tables(problems, cli, spawn):
    fatal = "import itertools, os\ncalls = itertools.count()\n" + PROBLEMS.replace(
        "lambda p: ", "lambda p: next(calls) == int(os.getenv('KILL', -1)) and KILLED or "
    )
    Path("mine.py").write_text(fatal.replace("KILLED", "os.kill(os.getpid(), 9)"))
    study = ("tune", "mine.py:problems", "-a", "C1", "--vary", "population=4,9", "--runs", 4)
    study += ("--evaluations", 400)
    assert spawn(*study, env={"KILL": "6000"}).wait() == -9
    assert 0 < len(records.read("results")) < 24
    assert cli(*study).stdout == cli(*study, "--results", "unbroken").stdout
    assert len(records.read("results")) == 24
    for name in ("ranks.csv", "means.csv"):
        assert Path("results/tune", name).read_text() == Path("unbroken/tune", name).read_text()


def test_a_new_best_known_cost_repeats_no_run_and_reaches_the_tables(problems):
    adep.compare(problems[0], "C1", **BRIEF)
    lower = adep.Objective(problems[0].function, 9, "negative", best=-200)
    assert (
        adep.compare(lower, "C1", no_run=True, **BRIEF).tables["summary"]["best_known"][0] == -200
    )


def test_tune_races_objectives(problems):
    study = adep.tune(problems, "C1", vary={"evaluations": [1, 500]}, race=True, runs=9)
    assert "evaluations=500" in study.tables["race"]["algorithm"][0]
    assert len(study.runs) < 54


def test_solve_gives_the_run_of_minimize(problems, cli):
    found = adep.minimize(problems[0].function, 9, "C1+LS", seed=4, evaluations=300)
    result = adep.solve(problems[0], seed=4, evaluations=300)
    assert (result.cost, result.placement.order) == (found.cost, tuple(found.permutation))
    typed = ("solve", "mine.py:problems", "--seed", 4)
    assert json.loads(cli(*typed, "--evaluations", 300, "--json").stdout.split("\n")[0])["cost"] < 0
    assert "gap     0% to the best known, -100" in cli(*typed, "--target", "best").stdout
    assert adep.solve(problems[0], target=-90, seed=1).stop == "target"
    assert adep.solve(problems[0], start=range(1, 10), evaluations=1).cost == -100


def test_a_users_solver_takes_an_objective_but_not_its_name_or_best(problems):
    def search(instance, seed):
        assert (instance.name, instance.best, instance.cost(range(1, 10))) == (
            "instance",
            None,
            -100,
        )
        yield [2, 1, 3, 4, 5, 6, 7, 8, 9]

    assert adep.solve(problems[0], search).cost == -98


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        (["compare", "-a", "memetic"], "memetic needs a layout problem, and negative is an obj"),
        (["solve", "-a", "auto"], "auto needs a layout problem"),
        (["solve", "-a", "run:cat {instance}"], "negative is an objective"),
        (["tune", "--rows", 2], "--rows does not apply to the objective negative"),
        (["solve", "--prove"], "--prove does not apply"),
        (["solve", "--plot", "a.png"], "--plot does not apply"),
        (["bound"], "is an objective"),
    ],
)
def test_what_needs_a_layout_problem_refuses_it(typed, words, problems, cli):
    assert words in cli(*typed, "mine.py:problems", status=2).stderr


def test_a_run_without_a_finite_cost_fails_and_is_not_stored():
    with pytest.raises(adep.AdepError, match="best cost is inf"):
        adep.compare(adep.Objective(lambda _: math.inf, 4), "C1", **BRIEF)
    assert not records.read("results")


def test_the_name_the_size_the_source_and_the_data_identify_an_objective():
    def fingerprint(old="", new=""):
        text = "import numpy as np\nW = np.ones(3)\ndef part(p): return p @ W\nOTHER = 1\n"
        text += "def cost(p):\n    return part(p) + 1\nONE = Objective(cost, 3, 'a', best=4)\n"
        (path := Path(f"{len(list(Path().iterdir()))}.py")).write_text(text.replace(old, new))
        return runpy.run_path(str(path), {"Objective": adep.Objective})["ONE"].fingerprint

    same = [("best=4", "best=5"), ("OTHER = 1", "\nOTHER = 2")]
    other = [("'a'", "'b'"), ("cost, 3", "cost, 2"), ("+ 1", "+ 2"), ("@", "*"), ("ones", "zeros")]
    assert {fingerprint(*change) for change in same} == {fingerprint()}
    assert len({fingerprint(), *(fingerprint(*change) for change in other)}) == 6


def test_the_example_reads_qaplib_files(cli, monkeypatch):
    Path("three.dat").write_text("3\n\n0 5 2\n5 0 3\n2 3 0\n\n0 8 15\n8 0 13\n15 13 0\n")
    Path("values.csv").write_text("instance,cost\nthree,218\n")
    [problem] = runpy.run_path(str(ROOT / "examples/qap.py"))["problems"]()
    # By hand: 2·(5·8 + 2·15 + 3·13) and 2·(5·8 + 2·13 + 3·15).
    assert (problem.cost([1, 2, 3]), problem.cost(np.array([2, 1, 3])), problem.best) == (
        218,
        222,
        218,
    )
