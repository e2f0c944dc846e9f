import itertools
import math
from collections import Counter

import numpy as np
import pytest
from scipy.stats import chi2

from adep_cli.core.adep.choices import Generators
from adep_cli.core.adep.mutation import mutate
from adep_cli.core.adep.scratch import new_scratch
from adep_cli.core.runtime.arrays import matrix
from adep_cli.core.runtime.intrinsics import flat, row
from adep_cli.core.runtime.jit import bind, kernel
from adep_cli.core.runtime.rng import new_rng
from tests import naive
from tests.plants import padded

pytestmark = pytest.mark.xdist_group("mutation")


@pytest.fixture(params=["asw", "exc", "ins"])
def generators(request):
    """The sets that sort by a shortest sequence."""
    return request.param


@kernel
def _fill(generators, base, places, second, scale, out, n, scratch, rng):
    for k in range(len(out)):
        parents = flat(base), flat(places), flat(second)
        mutate(generators, parents, scale, row(out, k), n, scratch, rng)


def mutants(generators, base, first, second, scale, count=1, seed=1):
    n, out = len(base), matrix(count, len(base))
    parents = map(padded, (base, naive.inverse(first), second))
    kind = Generators[generators.upper()]
    bind(_fill, kind, *parents, float(scale), out, n, new_scratch(n), new_rng(seed))()
    return list(map(tuple, out[:, :n].tolist()))


def between(one, other):
    return naive.compose(naive.inverse(one), other)


def parents(rng, n):
    """Three layouts; the last two unrelated, close, or mirror images."""
    base, first, second = (tuple(rng.permutation(n).tolist()) for _ in range(3))
    if kind := rng.integers(3):
        second = first if kind == 1 else first[::-1]
        for _ in range(rng.integers(5)):
            second = naive.inserted(second, *rng.integers(n, size=2))
    return base, first, second


def test_the_papers_compositions_are_single_moves(generators):
    pi = (2, 4, 1, 3, 0)
    generator, expected = {
        "asw": ((1, 2, 4, 3, 5), (3, 5, 4, 2, 1)),
        "exc": ((1, 5, 3, 4, 2), (3, 1, 2, 4, 5)),
        "ins": ((1, 2, 4, 5, 3), (3, 5, 4, 1, 2)),
    }[generators]
    # generator ⊖ identity is the generator, and the least F takes one whole move.
    [mutant] = mutants(generators, pi, [i - 1 for i in generator], range(5), 1e-9)
    assert tuple(i + 1 for i in mutant) == expected


@pytest.mark.parametrize("n", [1, 2, 3, 31, 32, 33, 63, 64, 65, 100, 129, 257, 300])
def test_the_mutant_lies_on_a_shortest_path_at_its_share_of_the_way(generators, n):
    rng = np.random.default_rng(n)
    for seed in range(12 if n < 200 else 4):
        base, first, second = parents(rng, n)
        assert mutants(generators, second, first, second, 1, 2, seed) == [first] * 2
        scale, whole = rng.random(), naive.length(generators, between(first, second))
        moves = math.ceil(scale * whole)
        mutant = mutants(generators, base, first, second, scale, 2, seed)[1]
        moved = naive.compose(second, between(base, mutant))
        assert sorted(mutant) == list(range(n))
        assert naive.length(generators, between(base, mutant)) == moves
        assert naive.length(generators, between(first, moved)) == whole - moves


def test_the_mutant_is_k_moves_from_the_base_by_breadth_first_search(generators):
    rng, distances = np.random.default_rng(6), naive.distances(generators, 6)
    for seed in range(200):
        (base, first, second), scale = parents(rng, 6), rng.random()
        moves = math.ceil(scale * distances[between(first, second)])
        for mutant in mutants(generators, base, first, second, scale, 5, seed):
            assert distances[between(base, mutant)] == moves


@pytest.mark.parametrize("n", [1, 2, 3, 29, 30, 31, 32, 33, 62, 100, 257])
def test_all_reversals_take_one_parent_to_the_other(n):
    rng = np.random.default_rng(n)
    for seed in range(20):
        _, first, second = parents(rng, n)
        assert mutants("rev", second, first, second, 1, 2, seed) == [first] * 2


def assert_frequencies(generators, second, scale, count, seed):
    identity = tuple(range(len(second)))
    if generators == "rev":
        chances = {between(second, z): p for z, p in naive.reversal_chances(second, scale).items()}
    else:
        chances = naive.mutant_chances(generators, identity, identity, second, scale)
    seen = Counter(mutants(generators, identity, identity, second, scale, count, seed))
    assert seen.keys() <= chances.keys()
    misfit = sum((seen[m] - count * p) ** 2 / (count * p) for m, p in chances.items())
    assert misfit <= chi2.isf(1e-6, max(len(chances) - 1, 1))


@pytest.mark.parametrize("generators", ["asw", "exc", "ins", "rev"])
def test_every_mutant_of_four_facilities_appears_at_its_frequency(generators):
    cases = itertools.product(itertools.permutations(range(4)), (0.1, 0.4, 0.6))
    for seed, (second, scale) in enumerate(cases):
        assert_frequencies(generators, second, scale, 3000, seed)


@pytest.mark.parametrize("generators", ["asw", "exc", "ins", "rev"])
def test_mutants_of_eight_facilities_appear_at_their_frequencies(generators):
    rng = np.random.default_rng(8)
    for seed in range(4):
        assert_frequencies(generators, tuple(rng.permutation(8).tolist()), 0.4, 60_000, seed)


@pytest.mark.parametrize("generators", ["asw", "exc", "ins", "rev"])
def test_frequencies_hold_where_a_long_layout_is_nearly_sorted(generators):
    second = list(range(70))
    for at, pattern in ((0, (2, 0, 1)), (30, (3, 2, 0, 1)), (62, (1, 3, 0, 2)), (68, (1, 0))):
        second[at : at + len(pattern)] = [at + offset for offset in pattern]
    assert_frequencies(generators, tuple(second), 0.5 if generators == "asw" else 0.15, 30_000, 1)
