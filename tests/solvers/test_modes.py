"""One seed gives one layout, however the kernels are run."""

import ast
import os
import subprocess
import sys

import numpy as np
import pytest

from adep_cli import bound, solve
from adep_cli.solvers.registry import NAMES, SOLVERS
from tests.conditions.cases import planted_hall, run
from tests.conftest import ROOT
from tests.plants import random_instance, sparse_instance, with_two_decimals

VARIANTS = [name for name in NAMES if name not in SOLVERS][::7]
BRIEF = {"seed": 3, "population": 5, "generations": 3, "restart_after": 1}
MEMETIC = {"seed": 1, "population": 4, "generations": 4}


def adep(kind, *sizes):
    names = {3: VARIANTS, 33: VARIANTS[:12], 258: VARIANTS[:9:4]}
    return [solve(random_instance(n, n, kind), name, **BRIEF) for n in sizes for name in names[n]]


def under(algorithm, n, kind, **conditions):
    return [solve(random_instance(n, 1, kind), algorithm, seed=1, **conditions)]


def halls(algorithm, n, *seeds):
    return [run(planted_hall(seed, n, 1 + seed % 3)[0], algorithm) for seed in seeds]


ONCE, FEW = "memetic population=4 generations=2", "C1+LS population=5 generations=3"
RULES = ["1 before 2", "3 at most 9 from 4", "5 not next to 1"]
HALL = [*RULES, "2 within 1 to 900", "blocked 3 to 4"]
CONDITIONS = {
    "one row": lambda kind: under(ONCE, 7, kind, rule=[*RULES, "blocked 3 to 4"]),
    "rows": lambda kind: under(ONCE, 6, kind, rows=3, gaps=True, aisle=2, rule=RULES),
    "hall": lambda kind: under("anneal generations=30", 6, kind, rows=2, rule=HALL),
    "moves": lambda kind: under("anneal generations=30", 5, kind, against="1 2 3 4 5", max_moves=3),
    "decoder": lambda kind: under(FEW, 6, kind, rows=2, rule=HALL),
    "exact, one row": lambda kind: under("exact", 6, kind, rule=[*RULES, "blocked 3 to 4"]),
    "exact, rows": lambda kind: under("exact", 4, kind, rows=3, rule=["blocked 3 to 4"]),
    "sweep": lambda _: under("exact", 12, "small", rows=2, gaps=True),
}
RUNS = {
    **CONDITIONS,
    "halls": lambda _: halls("anneal generations=300", 14, 0, 1, 2, 3),
    "bound": lambda kind: [bound(random_instance(8, 1, kind), iterations=30, jobs=1)],
    "adep": lambda kind: adep(kind, 3, 33),
    "large-adep": lambda kind: adep(kind, 258),
    "memetic": lambda kind: [solve(random_instance(35, 1, kind), "memetic", **MEMETIC)],
    "decimals": lambda _: [solve(with_two_decimals(20, 1), "memetic", **MEMETIC)],
    "sparse": lambda _: [solve(sparse_instance(120, 1), "memetic", seed=1, evaluations=1)],
    "anneal": lambda kind: [solve(random_instance(18, 1, kind), "anneal", seed=1, generations=2)],
    "exact": lambda kind: [solve(random_instance(8, 1, kind), "exact", seed=1)],
}
MODES = {
    "no jit": {"NUMBA_DISABLE_JIT": "1"},
    "bounds checks": {"NUMBA_BOUNDSCHECK": "1", "NUMBA_OPT": "0"},  # which compiles faster
    "plain cpu": {"NUMBA_CPU_NAME": "generic"},
}


def outcome(result):
    return result.layout, getattr(result, "starts", None), getattr(result, "evaluations", None)


def layouts(kind, *names):
    return repr([outcome(one) for name in names for one in RUNS[name](kind)])


@pytest.mark.parametrize(
    ("mode", "kind", "names"),
    [
        (
            "no jit",
            "small",
            [name for name in RUNS if name not in ("large-adep", "halls", "sweep")],
        ),
        ("plain cpu", "small", ["adep", "large-adep"]),
        ("bounds checks", "small", ["exact"]),
        pytest.param("no jit", "irrational", list(RUNS), marks=pytest.mark.slow),
        *(pytest.param(mode, "small", list(RUNS), marks=pytest.mark.slow) for mode in MODES),
    ],
)
def test_the_jit_off_bounds_checks_and_a_plain_cpu_give_the_same_layouts(mode, kind, names):
    done = subprocess.run(
        [sys.executable, "-m", "tests.solvers.test_modes", kind, *names],
        cwd=ROOT,
        env={**os.environ, **MODES[mode]},
        capture_output=True,
        text=True,
    )
    assert done.stdout.strip() == layouts(kind, *names), done.stderr


def test_no_field_of_a_record_is_hidden_by_an_attribute_of_numpys():
    fields = {
        keyword.arg
        for path in (ROOT / "adep_cli").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "record"
        for keyword in node.keywords
    }
    assert "generations" in fields
    assert not fields & set(dir(np.record))


if __name__ == "__main__":
    print(layouts(*sys.argv[1:]))
