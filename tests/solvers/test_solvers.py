import hashlib
import itertools
import json
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from adep_cli import AdepError, Instance, read_instance, solve
from adep_cli.errors import AdepWarning
from adep_cli.readers.results.references import read_references
from adep_cli.solvers import model, slices
from adep_cli.solvers.registry import NAMES, SOLVERS, parse_algorithm
from adep_cli.solvers.run import _unnamed, run_once
from tests import naive
from tests.plants import KINDS, random_instance, sparse_instance

pytestmark = pytest.mark.xdist_group("solvers")
ADEPS = [name for name in NAMES if name not in SOLVERS]
BRIEF = ["C1+LS generations=60 restart_after=9", "memetic", "anneal generations=250", "exact"]
RECORDED = Path(__file__).with_name("recorded.json")


def true_cost(instance, result):
    order = [number - 1 for number in result.layout]
    assert sorted(order) == list(range(instance.n))
    return naive.cost(instance.lengths.tolist(), instance.flows.tolist(), order)


def outcome(result):
    steps = [(generation, cost) for generation, _, cost in result.trace]
    return result.layout, result.generations, result.evaluations, result.restarts, steps


def test_all_variants_of_adep_find_the_optimum_of_s8(public):
    instance = read_instance("S8")
    assert len(ADEPS) >= 120
    assert {solve(instance, name, seed=1, target=801).cost for name in ADEPS} == {801}


@pytest.mark.parametrize("algorithm", BRIEF)
@pytest.mark.parametrize("kind", KINDS)
def test_every_solver_agrees_with_brute_force(algorithm, kind):
    for n in (1, 2, 3, 4, 6):
        instance = random_instance(n, n, kind)
        best = naive.optimum(instance.lengths.tolist(), instance.flows.tolist())
        result = solve(instance, algorithm, seed=n)
        if kind == "irrational":
            best = pytest.approx(float(best), rel=1e-12)
        assert Fraction(result.exact_cost) == best
        assert true_cost(instance, result) == best


def test_exact_is_never_beaten_where_a_descent_alone_is_not_enough():
    for seed in range(40):
        instance = random_instance(9 + seed % 6, seed, KINDS[seed % 3])
        assert solve(instance, "exact", seed=1).cost == solve(instance, "memetic", seed=1).cost


@pytest.mark.parametrize("algorithm", BRIEF)
def test_costs_beyond_a_floats_digits_are_exact(algorithm):
    small = random_instance(7, 1)
    instance = Instance(small.lengths * 10**9 + 1, small.flows * 10**9 + (small.flows > 5))
    if algorithm == "exact":
        with pytest.warns(AdepWarning, match="15 digits"):
            result = solve(instance, algorithm, seed=1)
    else:
        result = solve(instance, algorithm, seed=1)
    assert Fraction(result.exact_cost) == true_cost(instance, result) > 2**64


@pytest.mark.parametrize("algorithm", BRIEF)
def test_a_plant_without_flows_costs_nothing(algorithm):
    assert solve(Instance([1, 2, 3, 4], np.zeros((4, 4))), algorithm, seed=1).cost == 0


@pytest.mark.parametrize(
    "algorithm", [*BRIEF, "ins-best1-pmx-1to1-ls generations=40 restart_after=3"]
)
def test_the_length_of_a_slice_changes_nothing(algorithm, monkeypatch):
    instance = random_instance(14 if algorithm == "exact" else 40, 1)
    usual = outcome(solve(instance, algorithm, seed=5))
    for length in (1, 7777):
        monkeypatch.setattr(slices, "SLICE", length)
        assert outcome(solve(instance, algorithm, seed=5)) == usual


def test_seeds_that_differ_only_in_high_bits_give_different_runs():
    seeds = (0, 1, 2**32 + 1, 10**18 + 1, 2**64 - 1)
    assert len({solve("example60", "C1", seed=s, generations=1).layout for s in seeds}) == 5


def recorded_runs():
    """Every name on a dense instance, and each solver on each further family of problems."""
    budgets = {"exact": "", "anneal": "generations=30", "memetic": "generations=400"}
    for name in NAMES:
        budget = budgets.get(name, "generations=60 population=10 restart_after=6")
        yield name, random_instance(15 if name == "exact" else 45, 2), f"{name} {budget}"
    rules = ["1 before 2", "3 at most 9 from 4", "blocked 30 to 31"]
    for kind, conditions in {
        "rules": {"rules": rules},
        "moves": {"against": list(range(1, 8)), "max_moves": 4},
        "rows": {"rows": 3, "aisle": 1},
        "rows and gaps": {"rows": 2, "gaps": True},
        "rows and rules": {"rows": 2, "rules": rules},
    }.items():
        for name in ("C1 generations=9", "memetic generations=6", "anneal generations=99", "exact"):
            n = 7 if name == "exact" or kind == "moves" else 24
            if not (kind == "moves" and name.startswith("C1")):
                instance = read_instance(random_instance(n, 2), **conditions)
                yield f"{name.split()[0]}, {kind}", instance, name
    yield "memetic, sparse", sparse_instance(130, 2), "memetic generations=12"


def recorded_results():
    for key, instance, algorithm in recorded_runs():
        result = run_once(instance, parse_algorithm(algorithm), 7)
        yield key, [result.version, hashlib.sha256(repr(outcome(result)).encode()).hexdigest()[:12]]


def test_a_seeds_result_changes_only_with_the_version():
    """After raising a version or adding a name: python -m tests.solvers.test_solvers"""
    assert dict(recorded_results()) == json.loads(RECORDED.read_text())


@pytest.mark.parametrize("algorithm", ["C1", "memetic", "anneal"])
def test_a_target_only_stops_a_run(algorithm):
    whole = solve("example60", algorithm, seed=3, generations=300)
    generation, _, cost = whole.trace[len(whole.trace) // 2]
    cut = solve("example60", algorithm, seed=3, generations=300, target=cost)
    assert (cut.stop, cut.cost, cut.generations) == ("target", cost, generation)


@pytest.mark.parametrize("algorithm", ["C1", "C1+LS", "memetic", "anneal", "exact"])
@pytest.mark.parametrize("limit", [1e-9, 0.02])
def test_any_time_limit_leaves_a_true_layout(algorithm, limit):
    instance = random_instance(24 if algorithm == "exact" else 120, 1)
    result = solve(instance, algorithm, seed=1, time_limit=limit)
    assert (result.stop, result.cost) == ("time", true_cost(instance, result))


def test_memetic_leaves_no_window_of_a_large_layout_that_another_order_improves():
    instance = random_instance(150, 1, "large")
    found = solve(instance, "memetic", seed=1, population=4, stall=8)
    layout = [number - 1 for number in found.layout]
    for first in range(0, 146, 2):
        for order in itertools.permutations(layout[first : first + 4]):
            changed = [*layout[:first], *order, *layout[first + 4 :]]
            assert instance.exact_cost(changed) >= found.exact_cost


def test_memetic_stops_by_itself_when_it_stalls():
    result = solve("example30", "memetic", seed=1, stall=123)
    assert (result.stop, result.generations) == ("stalled", result.trace[-1][0] + 123)


def test_exact_refuses_what_would_not_fit_and_names_memetic(monkeypatch):
    with pytest.raises(AdepError, match="memetic"):
        solve("example60", "exact")
    monkeypatch.setattr("adep_cli.solvers.host.granted_memory", lambda: 1e9)
    with pytest.raises(AdepError, match=r"8\.6 GB.*memetic"):
        solve("example30", "exact")


@pytest.mark.parametrize("kind", ["small", "irrational"])
def test_a_kernel_that_miscounts_is_an_error(kind):
    instance = random_instance(10, 1, kind)
    model.prepare(_unnamed(instance)).plant.packed[3] += 1
    with pytest.raises(AdepError, match="counted"):
        run_once(instance, parse_algorithm("C1 generations=2"), 1)


def test_memetic_and_exact_reach_the_published_values(public):
    for line in read_references("best_known.csv"):
        instance = read_instance(line.instance)
        found = solve(instance, "memetic", seed=1, target=line.cost, stall=10**5)
        assert found.cost == line.cost, line.instance
        if instance.n <= 21:
            assert solve(instance, "exact").cost == line.cost, line.instance


if __name__ == "__main__":
    lines = (f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in recorded_results())
    RECORDED.write_text("{\n" + ",\n".join(lines) + "\n}\n")
