"""The sweep over subsets, which is `exact` in two rows with no aisle and no rules."""

import functools
import itertools
import random

import numpy as np
import pytest

from adep_cli import AdepError, Instance, read_instance, solve
from adep_cli.catalogue.entries import by_name
from adep_cli.catalogue.known_values import published_in_rows
from adep_cli.core import sweep as kernel
from adep_cli.core.runtime.jit import bind
from adep_cli.errors import AdepWarning
from adep_cli.problem.outline import Outline
from adep_cli.solvers import slices
from adep_cli.solvers.exact import sweep
from adep_cli.solvers.registry import parse_algorithm
from tests.conditions import brute_force
from tests.conditions.cases import rows_case

pytestmark = pytest.mark.xdist_group("rows")


def swept(instance):
    """The sweep's cost, and its layout's by the definition, whichever method `exact` would take."""
    search = sweep.start(instance, parse_algorithm("exact"), 1, None)
    while not search.run.finished:
        search.run.work = 10**6
        search.advance()
    assert brute_force.obeys(instance, search.best())
    return search.run.cost * float(search.unit), brute_force.cost(instance, search.best())


def agrees_with_brute_force(seed, n, gaps):
    instance = rows_case(seed, n, 2, gaps)
    return swept(instance) == pytest.approx([brute_force.optimum(instance)] * 2, abs=1e-6)


@pytest.mark.parametrize(("n", "gaps"), [(1, True), (2, False), (3, True), (4, True), (5, False)])
def test_it_agrees_with_brute_force(n, gaps):
    assert all(agrees_with_brute_force(seed, n, gaps) for seed in range(6))


@pytest.mark.slow
def test_it_agrees_with_brute_force_on_300_cases():
    sizes = {(5, False): 50, (6, False): 85, (7, False): 15, (4, True): 70, (5, True): 74}
    cases = [size for size, count in (sizes | {(6, True): 6}).items() for _ in range(count)]
    assert [
        seed for seed, size in enumerate(cases) if not agrees_with_brute_force(seed, *size)
    ] == []


def plain_programme(lengths, flows, gaps):
    """Twice the optimum: one step of half a unit at a time, with no bound and no dominance."""
    everything, farthest = frozenset(range(len(lengths))), -max(lengths) - (not gaps)

    @functools.cache
    def cut(rest):
        return sum(flows[i][j] for i in rest for j in everything - rest)

    @functools.cache
    def least(rest, a, b):
        costs = [np.inf if rest else 0]
        if b > farthest:
            costs.append(cut(rest) + least(rest, max(a - 1, farthest), b - 1))
        for j, (own, other) in itertools.product(rest, ((a, b), (b, a))):
            if own == -lengths[j] or (gaps and own < -lengths[j]):
                costs.append(least(rest - {j}, *sorted((lengths[j], other))))
        return min(costs)

    return least(everything, 0, 0)


def keeps_the_optimum(seed, n, longest):
    """With a known layout that is barely worse, a bound that is too high anywhere shows."""
    rng, gaps = random.Random(seed), seed % 2 == 1
    lengths = sorted((rng.randint(1, rng.choice([2, longest])) for _ in range(n)), reverse=True)
    density = rng.choice([0.3, 1])
    most = rng.choice([1, 9])  # equal flows make facilities alike
    flows = [[rng.randint(1, most) * (rng.random() < density) for _ in range(n)] for _ in range(n)]
    flows = np.triu(flows, 1) + np.triu(flows, 1).T
    optimum = plain_programme(lengths, flows.tolist(), gaps)
    plant = kernel.new_two_rows(np.array(lengths), flows.astype(float), gaps, optimum + 0.5)
    search = kernel.new_sweep(plant, optimum + 0.5, 10**6)
    search.run.work = 2**60
    bind(kernel.advance, plant, search)()
    return search.run.cost == optimum


def test_the_bound_never_drops_the_optimum():
    assert all(keeps_the_optimum(seed, 2 + seed % 7, 4) for seed in range(28))


@pytest.mark.slow
def test_the_bound_never_drops_the_optimum_of_300_cases():
    assert all(keeps_the_optimum(seed, 3 + seed % 7, 2 + seed % 9) for seed in range(300))


def test_it_proves_the_published_optima(public):
    small = [known for known in published_in_rows().values() if "+2rows" in known.instance]
    small = [known for known in small if by_name(known.instance.split("+")[0]).n <= 15]
    assert len(small) > 30
    for known in small:
        name, _, *gaps = known.instance.split("+")
        result = solve(name, "exact", rows=2, gaps=bool(gaps))
        assert (result.cost, result.stop) == (known.cost, "optimal"), known.instance


def plant(n, digits=0):
    rng = np.random.default_rng(n)
    return Instance(rng.uniform(1, 9, n).round(digits), np.triu(rng.integers(0, 9, (n, n)), 1))


def test_slices_do_not_change_the_result(monkeypatch):
    whole = solve(plant(12, 1), "exact", rows=2, gaps=True, seed=1)
    monkeypatch.setattr(slices, "SLICE", 7000)
    sliced = solve(plant(12, 1), "exact", rows=2, gaps=True, seed=1)
    assert (sliced.placement, sliced.evaluations) == (whole.placement, whole.evaluations)


def test_a_time_limit_leaves_a_layout():
    assert solve(plant(26), "exact", rows=2, time_limit=1e-9).stop == "time"


def test_without_memory_it_gives_its_layout_and_claims_no_proof(monkeypatch):
    monkeypatch.setattr(sweep, "granted_memory", lambda: 5e4)
    with pytest.warns(AdepWarning, match="not proven"):
        assert solve(plant(12), "exact", rows=2).stop == "memory"


def test_it_reserves_no_more_memory_than_it_is_granted(monkeypatch):
    made, new_sweep = [], kernel.new_sweep
    monkeypatch.setattr(
        kernel, "new_sweep", lambda *given: made.append(new_sweep(*given)) or made[-1]
    )
    for granted in (5e6, 2e7):
        monkeypatch.setattr(sweep, "granted_memory", lambda granted=granted: granted)
        assert solve(plant(18), "exact", rows=2, seed=1).stop == "optimal"
        assert sum(array.nbytes for array in (*made[-1].states, *made[-1].subsets)) < granted


def test_the_lengths_digits_decide_what_auto_takes_and_what_is_refused():
    def chosen(n, digits):
        outline = Outline.of(read_instance(plant(n, digits), rows=2, gaps=True))
        return parse_algorithm("auto").resolved(outline).name

    assert [chosen(18, 0), chosen(18, 3), chosen(8, 9)] == ["exact", "memetic", "exact"]
    for n, digits, message in (
        (33, 0, "most 32 "),
        (24, 3, "most 19 .*Round"),
        (12, 9, "most 11 "),
    ):
        with pytest.raises(AdepError, match=message):
            solve(plant(n, digits), "exact", rows=2, gaps=True)
