"""Every solver on every kind of problem. Only what docs/solvers.md lists may be refused."""

import functools
import random
import re

import numpy as np
import pytest

import adep_cli as adep
from tests.conditions import brute_force
from tests.conftest import ROOT

pytestmark = pytest.mark.xdist_group("rows")

FLOWS = [[0, 5, 0, 2, 1], [5, 0, 3, 0, 2], [0, 3, 0, 7, 0], [2, 0, 7, 0, 4], [1, 2, 0, 4, 0]]
FILES = {
    "flows.csv": ",A,B,C,D,E\n"
    + "".join(f"{a},{','.join(map(str, line))}\n" for a, line in zip("ABCDE", FLOWS, strict=True)),
    "machines.csv": "name,length,move cost\nA,2,10\nB,3.5,20\nC,1,30\nD,4,20\nE,2,10\n",
    "pairs.csv": "from,to,clearance\nA,B,2\nC,D,1\n",
}
HALL = {"rows": 2, "aisle": 2, "line_length": 20, "clearance": 0.5}
PROBLEMS = {
    "one row": {},
    "rules": {"rule": ["C first", "A not next to B"]},
    "fixed positions": {"rule": ["B starts at 3", "blocked 8 to 9"]},
    "two rows": {"rows": 2},
    "two rows with gaps": {"rows": 2, "gaps": True},
    "three rows with rules": {"rows": 3, "aisle": 1, "rule": ["A in row 3", "B before D"]},
    "clearances": {"rows": 2, "clearances": "pairs.csv"},
    "a hall": {**HALL, "against": "A B C | D E", "rule": ["D stays", "blocked 9 to 10 in row 1"]},
    "few moves": {"against": "C A E B D", "max_moves": 3},
    "a budget": {**HALL, "against": "A B C | D E", "budget": 50},
}
LISTED_AS = {"few moves": "a limit on moves", "a budget": "a limit on moves"}


def random_layouts(instance, seed):
    rng, rows = random.Random(seed), getattr(instance, "rows", 1)
    while True:
        order = rng.sample(range(1, instance.n + 1), instance.n)
        cuts = [0, *sorted(rng.choices(range(instance.n + 1), k=rows - 1)), instance.n]
        yield order if rows == 1 else [order[cuts[k] : cuts[k + 1]] for k in range(rows)]


SOLVERS = {
    "auto": ("auto", {}),
    "exact": ("exact", {}),
    "memetic": ("memetic stall=30", {}),
    "anneal": ("anneal generations=700", {}),
    "ADEP": ("C1+LS population=20 generations=30", {}),
    "own": (random_layouts, {"evaluations": 200}),
}


def listed_refusals():
    page = (ROOT / "docs/solvers.md").read_text("utf-8")
    lines = page.partition("| solver | refuses | because |\n")[2].partition("\n\n")[0].splitlines()
    cells = [line.split(" | ") for line in lines[1:]]
    return {(name, cell[1]) for cell in cells for name in re.findall(r"\w+", cell[0])}


def result_unless_listed(problem, solver, kind):
    algorithm, limits = SOLVERS[solver]
    if (solver, kind) not in listed_refusals():
        return adep.solve(problem, algorithm, seed=1, **limits)
    with pytest.raises(adep.AdepError, match=solver.replace("ADEP", "C1")):
        adep.solve(problem, algorithm, seed=1, **limits)
    return None


@pytest.mark.parametrize("kind", PROBLEMS)
def test_every_solver_gives_a_layout_that_obeys_the_conditions(kind, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    instance = adep.read_instance("flows.csv", lengths="machines.csv", **PROBLEMS[kind])
    optimum = brute_force.optimum(instance)
    for solver in SOLVERS:
        if result := result_unless_listed(instance, solver, LISTED_AS.get(kind, kind)):
            assert brute_force.obeys(instance, result.placement), solver
            assert result.cost == brute_force.cost(instance, result.placement) >= optimum, solver
            assert result.cost == optimum or solver in ("ADEP", "own"), solver


def displacement(order):
    return float(np.abs(order - np.arange(4)).sum())


@pytest.mark.parametrize("solver", SOLVERS)
def test_an_objective_is_solved_or_refused_by_name(solver):
    result = result_unless_listed(adep.Objective(displacement, 4), solver, "an objective")
    assert result is None or result.layout == (1, 2, 3, 4)


@pytest.mark.parametrize("rows", [1, 2, 3])
def test_only_exact_refuses_many_facilities(rows):
    assert [one for one, kind in listed_refusals() if kind == "too many facilities"] == ["exact"]
    solve = functools.partial(adep.solve, adep.read_instance("example60", rows=rows), seed=1)
    with pytest.raises(adep.AdepError, match="exact"):
        solve("exact")
    for solver in SOLVERS.keys() - {"exact"}:
        assert len(solve(SOLVERS[solver][0], evaluations=50).layout) == 60
