"""Each kernel of the relaxation against a slow and obvious version."""

import itertools

import numpy as np
import pytest

from adep_cli.core.bounds import cone, separation, steps
from adep_cli.core.bounds.cuts import POOLS, SIZES, no_cuts, sweep
from adep_cli.core.runtime.jit import bind

pytestmark = pytest.mark.xdist_group("bounds")


def packed(matrices):
    i, j = np.tril_indices(matrices.shape[1])
    return np.ascontiguousarray(matrices[:, i, j], np.float32)


def full(blocks, n):
    i, j = np.tril_indices(n)
    matrices = np.zeros((len(blocks), n, n))
    matrices[:, i, j] = matrices[:, j, i] = blocks
    return matrices


def random_problem(n, seed):
    """Symmetric blocks, their scales, and each member's sign over its scale."""
    rng = np.random.default_rng(seed)
    scales = (rng.uniform(0.5, 2, (n, n)) * (1 - np.eye(n))).astype(np.float32)
    weights = scales[:, :, None].astype(float) * scales[:, None, :]
    inverse = np.divide(1, scales, out=np.zeros_like(scales), where=scales > 0)
    signed = np.stack([inverse, -inverse], axis=2).reshape(n, 2 * n)
    return packed(rng.uniform(-1, 1, (n, n, n)) * weights), scales, weights, signed


def listed(cuts, block):
    """(facilities, signs, multiplier) of a block's cuts."""
    for p, size in enumerate(SIZES):
        pool = block * POOLS + p
        for cut in range(cuts.counts[pool]):
            members = cuts.members[pool, cut * size : (cut + 1) * size]
            yield members // 2, 1 - 2 * (members % 2), cuts.multipliers[pool, cut]


def separate(blocks, cuts, signed, most=10_000):
    n = len(blocks)
    rngs = np.arange(n, dtype=np.uint64).reshape(n, 1) << np.uint64(40)
    effort, scratch = np.full((POOLS, 2), (40, most)), separation.separation_scratch(n)
    bind(separation.separate, blocks, 0, cuts, signed, rngs, effort, scratch)()


def slack(matrix, facilities, signs):
    pairs = itertools.combinations(zip(facilities, signs, strict=True), 2)
    return sum(s * t * matrix[i, j] for (i, s), (j, t) in pairs) + len(signs) // 2


@pytest.mark.parametrize("n", [1, 2, 3, 8, 17, 50])
def test_the_cone_projection_keeps_the_positive_eigenvalues(n):
    rng = np.random.default_rng(n)
    spectra = [
        *rng.normal(size=(10, n)),
        *rng.choice([-1, 0, 2.0], (4, n)),  # repeated eigenvalues
        *(1 + 1e-6 * rng.normal(size=(2, n))),  # nearly so
        *(rng.choice([-1, 1], (2, n)) * 10 ** rng.uniform(-7, 2, (2, n))),
        np.zeros(n),
        -np.ones(n),
    ]
    bases = [np.linalg.qr(rng.normal(size=(n, n)))[0] for _ in spectra]
    matrices = [basis * values @ basis.T for basis, values in zip(bases, spectra, strict=True)]
    matrices += [np.eye(n), np.ones((n, n)), np.diag(rng.normal(size=n)), np.eye(n)[::-1]]
    source = packed(np.array(matrices))
    target = np.full_like(source, np.nan)
    bind(cone.project, source, target, cone.cone_scratch(n))()
    for matrix, projected in zip(full(source, n), full(target, n), strict=True):
        values, vectors = np.linalg.eigh(matrix)
        expected = vectors * np.maximum(values, 0) @ vectors.T
        assert abs(projected - expected).max() <= 1e-5 * abs(values).max() + 1e-9


def test_each_triple_moves_to_the_nearest_mixture_of_its_three_middles():
    n = 7
    blocks, scales, weights, _ = random_problem(n, 1)
    multipliers = random_problem(n, 2)[0] * 3
    start = full(blocks - multipliers, n)
    bind(steps.project_triples, blocks, multipliers, scales, 0, n)()
    after, changes = full(blocks, n), full(multipliers, n)
    for i, j, k in itertools.combinations(range(n), 3):
        places = ([i, j, k], [j, i, i], [k, k, j])
        w, low, high = weights[places], -1e4, 1e4
        for _ in range(60):  # bisection for the multiplier of the equation
            middle = (low + high) / 2
            nearest = np.minimum(start[places] + middle / w, w)
            low, high = (middle, high) if (nearest / w).sum() < 1 else (low, middle)
        assert after[places] == pytest.approx(nearest, abs=1e-4)
        assert changes[places] == pytest.approx(nearest - start[places], abs=1e-4)


def test_the_cheapest_middles_are_the_best_of_three_choices():
    n, totals = 6, np.zeros(6)
    blocks = random_problem(n, 3)[0]
    bind(steps.cheapest_middles, blocks, totals, 0, n)()
    costs, choices = full(blocks, n), 1 - 2 * np.eye(3)
    expected = sum(
        (choices @ [costs[i, j, k], costs[j, i, k], costs[k, i, j]]).min()
        for i, j, k in itertools.combinations(range(n), 3)
    )
    assert totals.sum() == pytest.approx(expected)


def test_new_cuts_are_violated_and_distinct_and_include_the_worst_triangle():
    n = 13
    (blocks, _, weights, signed), cuts = random_problem(n, 4), no_cuts(n)
    separate(blocks, cuts, signed)
    assert cuts.counts.all()
    for k in (0, 5, 12):
        matrix = full(blocks, n)[k] / (weights[k] + 1e-30)
        found = [(tuple(facilities), tuple(signs)) for facilities, signs, _ in listed(cuts, k)]
        assert len(set(found)) == len(found)
        for facilities, signs in found:
            assert list(facilities) == sorted(set(facilities) - {k})
            assert signs[-1] == 1
            assert slack(matrix, facilities, signs) < 0
        triangles = itertools.product(
            itertools.combinations(sorted(set(range(n)) - {k}), 3),
            [(1, 1, 1), (1, -1, 1), (-1, 1, 1), (-1, -1, 1)],
        )
        assert min(triangles, key=lambda cut, matrix=matrix: slack(matrix, *cut)) in found


def test_only_cuts_with_a_multiplier_are_kept():
    n = 13
    (blocks, _, _, signed), cuts = random_problem(n, 5), no_cuts(n)
    separate(blocks, cuts, signed, most=4)
    assert cuts.counts.max() == 4
    cuts.multipliers[:, 1:4:2] = np.arange(1, 4, 2) < cuts.counts[:, None]
    kept = [(*facilities, *signs) for facilities, signs, weight in listed(cuts, 2) if weight]
    separate(blocks, cuts, signed, most=0)
    assert [(*facilities, *signs) for facilities, signs, _ in listed(cuts, 2)] == kept
    assert np.array_equal(cuts.multipliers.sum(axis=1), cuts.counts)


def test_a_sweep_is_hildreths_method():
    n, k = 13, 4
    (blocks, scales, _, signed), cuts = random_problem(n, 6), no_cuts(n)
    separate(blocks, cuts, signed, most=6)
    start, rebuilt = full(blocks, n)[k], blocks.copy()
    expected, multipliers = np.tril(start, -1), {}
    for _ in range(2):
        for index, (facilities, signs, _) in enumerate(listed(cuts, k)):
            vector = np.zeros(n)
            vector[facilities] = signs / scales[k, facilities]
            normal, old = np.tril(np.outer(vector, vector), -1), multipliers.get(index, 0)
            excess = (normal * expected).sum() + len(signs) // 2
            multipliers[index] = max(0, old - excess / (normal**2).sum())
            expected += (multipliers[index] - old) * normal
        bind(sweep, blocks, cuts, signed, True)()
    assert np.tril(full(blocks, n)[k], -1) == pytest.approx(expected, abs=1e-4)
    assert [cut[2] for cut in listed(cuts, k)] == pytest.approx([*multipliers.values()], abs=1e-4)
    bind(sweep, rebuilt, cuts, signed, False)()
    assert rebuilt == pytest.approx(blocks, abs=1e-4)


def test_the_entry_by_entry_steps_follow_their_formulas():
    n = 5
    (w, scales, weights, _), y, z = random_problem(n, 7), *(random_problem(n, s)[0] for s in (8, 9))
    point, linear = w.copy(), z.copy()
    bind(steps.move_point, point, y, linear, 1.5)()
    assert point == pytest.approx(w + 1.5 * (z - y), abs=1e-5)
    assert linear == pytest.approx(z - (2 * y - w), abs=1e-5)
    bind(steps.add_reflection, w, y, linear, scales)()
    assert linear == pytest.approx(packed(np.where(np.eye(n), weights, full(z, n))), abs=1e-5)
    bind(steps.multiply, point := w.copy(), scales)()
    assert point == pytest.approx(w * packed(weights), abs=1e-5)
