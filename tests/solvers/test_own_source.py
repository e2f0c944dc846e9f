"""How a user's solver is named and identified. Nothing here may import or start one."""

import pickle
import re
import shutil
import sys
from pathlib import Path

import pytest

from adep_cli.errors import SettingError
from adep_cli.problem.outline import Outline
from adep_cli.solvers.registry import parse_algorithm

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="own solvers need POSIX")
FILES = {
    "ils.py": "\ufeffimport os as system, moves\r\nraise SystemExit('imported')\n",
    "moves.py": "if True: from tools.inner import unused\n",
    "tools/inner.py": "",
    "unused.py": "",
    "my kit/Fräse-1.py": "",
    "kit/__init__.py": "raise SystemExit('imported')\n",
    "kit/ga.py": "",
    "solver.sh": "#!/bin/sh\nexit 1\n",
}


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    for name, text in FILES.items():
        (path := tmp_path / "project" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, "utf-8")
    monkeypatch.chdir(tmp_path / "project")


@pytest.mark.parametrize(
    ("typed", "name", "label", "given"),
    [
        (
            "ils.py:search T0=0.10 no-cache=1",
            "ils-search",
            "ils.py:search",
            {"T0": "0.10", "no_cache": "1"},
        ),
        ("My ILS=ils:search mode=memetic", "ils-search", "My ILS", {"mode": "memetic"}),
        ("my kit/Fräse-1.py:go", "Fr_se_1-go", "Fräse-1.py:go", {}),
        ("kit.ga:run time_limit=1.0", "kit_ga-run", "kit.ga:run", {"time_limit": "1"}),
        ("run:./solver.sh {instance} --k={k} k=3", "run-solver", "solver.sh", {"k": "3"}),
        ("X=run:sh solver.sh 'a b' a=1 {seed} \"b=it's\"", "run-solver", "X", {"b": "it's"}),
        ("run:python -u 'my kit/Fräse-1.py'", "run-Fr_se_1", "Fräse-1.py", {}),
    ],
)
def test_a_solver_is_the_same_from_a_study_file_and_after_a_move(
    typed, name, label, given, monkeypatch
):
    algorithm = parse_algorithm(typed)
    assert (algorithm.name, algorithm.label, algorithm.given) == (name, label, given)
    assert re.fullmatch(r"\w+=[!-~]+( \w+=[!-~]+)*", algorithm.settings, re.ASCII)
    assert pickle.loads(pickle.dumps(algorithm)) == algorithm
    text = algorithm.as_text(Path("results/compare"))
    monkeypatch.chdir(shutil.move(Path.cwd(), Path.cwd().with_name("moved")))
    for again in (parse_algorithm(typed), parse_algorithm(text, Path("results/compare"))):
        assert (str(again), again.label) == (str(algorithm), label)
        assert again.source.current_digest() == algorithm.source.digest


@pytest.mark.parametrize(
    ("typed", "matter"),
    [
        ("ils.py:search", {"ils.py", "moves.py", "tools/inner.py"}),
        ("run:python ils.py", {"ils.py", "moves.py", "tools/inner.py"}),
        ("kit.ga:run", {"kit/__init__.py", "kit/ga.py"}),
        ("run:./solver.sh unused.py", {"solver.sh"}),
    ],
)
def test_an_edit_to_the_solvers_own_files_and_no_other_makes_new_runs(typed, matter):
    changed = set()
    for name, text in FILES.items():
        before = parse_algorithm(typed)
        Path(name).write_text(text + "x = 1\n", "utf-8")
        after = parse_algorithm(before.as_text(Path()))
        changed |= {name} if after.settings != before.settings else set()
    assert changed == matter


def test_another_argument_makes_new_runs():
    assert len({parse_algorithm(f"run:./solver.sh {k}").settings for k in ("-a", "-b", "")}) == 3


@pytest.mark.parametrize(
    "typed", ["ils.py:search", "kit.ga:run", "run:sh solver.sh", "run:./solver.sh"]
)
def test_a_study_file_still_names_its_runs_when_the_solver_is_gone(typed):
    algorithm = parse_algorithm(typed)
    shutil.rmtree("kit")
    for name in ("ils.py", "solver.sh"):
        Path(name).unlink()
    assert str(parse_algorithm(algorithm.as_text(Path()))) == str(algorithm)
    with pytest.raises(SettingError, match="cannot read the solver"):
        parse_algorithm(typed)


def test_a_studys_settings_reach_it_only_where_it_is_known_to_have_them():
    study = {"population": "9", "generations": "5", "time_limit": "2"}
    algorithm = parse_algorithm("run:./solver.sh {population}").with_defaults(study)
    assert algorithm.given == {"population": "9", "time_limit": "2"}
    assert algorithm.varied({"crossover": "mine"}).given["crossover"] == "mine"


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        ("ils.py", "FILE.py:FUNCTION"),
        ("ils.py:search fast", "not a setting"),
        ("ils.py:search name=Fräse", "cannot be stored"),
        ("ils.py:search seed=3", "another name"),
        ("ils.py:search source=here", "another name"),
        ("ils.py:search a=1 a=2", "twice"),
        ("run:", "names no program"),
        ("run:./solver.sh 'a", "quotation mark"),
        ("run:./solver.sh | tail", "no shell"),
        ("run:./solver.sh {instanse}", "no value for {instanse}"),
        ("run:./solver.sh {seconds}", "time_limit"),
    ],
)
def test_a_mistake_is_refused_before_any_run(typed, words):
    with pytest.raises(SettingError, match=re.escape(words)):
        parse_algorithm(typed).resolved(Outline("", "", 5))
