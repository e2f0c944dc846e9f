import io
import itertools
import math
import os
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest

from adep_cli.api.bound import bound
from adep_cli.bounds import checker
from tests import naive
from tests.bounds.cases import case

pytestmark = pytest.mark.xdist_group("bounds")


@pytest.fixture(scope="module")
def proof(tmp_path_factory):
    result = bound(case(0, n=9), certificate=tmp_path_factory.mktemp("proof") / "proof.npz")
    assert result.optimal
    return result


def as_file(arrays):
    file = io.BytesIO()
    np.savez(file, **arrays)
    return io.BytesIO(file.getvalue())


def slow_bound(arrays):
    """The checker's formula, in Python's integers."""
    lengths, flows = arrays["lengths"].astype(int).tolist(), arrays["flows"].astype(int).tolist()
    n, scale, total, q = len(lengths), int(arrays["scale"]), 0, []
    for k in range(n):
        terms = [(1, row) for row in arrays["factors"][k].tolist()]
        for block, cut, weight in zip(*(arrays[key].tolist() for key in CUT_ARRAYS), strict=True):
            if block == k:
                terms.append((weight, [cut.count(i + 1) - cut.count(-i - 1) for i in range(n)]))
                total += weight
        q.append([[sum(w * v[i] * v[j] for w, v in terms) for j in range(n)] for i in range(n)])
        total -= sum(map(sum, q[k]))
    for triple in itertools.combinations(range(n), 3):
        middles = itertools.permutations(triple)
        total += min(scale * flows[i][j] * lengths[k] + 4 * q[k][i][j] for k, i, j in middles)
    pairs = itertools.combinations(range(n), 2)
    ends = sum(Fraction(flows[i][j] * (lengths[i] + lengths[j]), 2) for i, j in pairs)
    return ends + max(math.ceil(Fraction(total, scale)), 0)


CUT_ARRAYS = ("blocks", "cuts", "multipliers")


@pytest.mark.parametrize("seed", range(0, 36, 6))
def test_whatever_is_accepted_is_true_and_computed_exactly(seed, tmp_path):
    instance, rng = case(seed, n=6), np.random.default_rng(seed)
    arrays = checker.load(bound(instance, certificate=tmp_path / "a.npz").certificate)
    optimum = naive.optimum(instance.lengths, instance.flows)
    assert checker.proven_bound(arrays) == slow_bound(arrays) == optimum
    for noise in (0.01, 0.1, 1):
        changed = arrays | {
            key: (arrays[key] * rng.uniform(1 - noise, 1, arrays[key].shape)).astype(np.int64)
            for key in ("factors", "multipliers")
        }
        changed["cuts"] = np.hstack([arrays["cuts"][:, :5], np.repeat(arrays["cuts"][:, :1], 2, 1)])
        assert checker.proven_bound(changed) == slow_bound(changed) <= optimum


def first(value):
    def change(array):
        array = array.astype(np.int64) if array.dtype.kind == "i" else array.copy()
        array.flat[0] = value
        return array

    return change


@pytest.mark.parametrize(
    ("name", "change", "reason"),
    [
        ("multipliers", first(-1), "a multiplier is negative"),
        ("multipliers", first(2**63 - 1), "too large"),
        ("multipliers", lambda old: old.astype(float), "wrong type"),
        ("multipliers", lambda old: old.astype(np.uint64), "wrong type"),
        ("multipliers", lambda old: old[1:], "differ in size"),
        ("cuts", first(0), "even size"),
        ("cuts", first(1), "own facility"),
        ("cuts", first(10), "out of range"),
        ("cuts", first(-(2**63)), "out of range"),
        ("blocks", first(-1), "out of range"),
        ("blocks", first(9), "out of range"),
        ("factors", first(1), "own facility"),
        ("factors", lambda old: old.astype(np.int64) << 32, "too large"),  # squares wrap to 0
        ("factors", lambda old: 0 * old, "more than it proves"),
        ("factors", lambda old: old[1:], "differ in size"),
        ("claim", lambda old: np.array(f"{float(old) + 0.001}"), "more than it proves"),
        ("claim", lambda _: np.array("1e999999999"), "not a decimal"),
        ("scale", lambda old: -old, "not above 0"),
        ("scale", lambda _: np.array(2**62), "too large"),
        ("flow_unit", lambda _: np.array("0"), "not above 0"),
        ("flow_unit", lambda _: np.array("1000"), "more than it proves"),
        ("flow_unit", lambda _: np.array("0." + "0" * 30 + "1"), "too large"),
        ("flows", np.triu, "not a symmetric"),
        ("flows", first(5), "not a symmetric"),
        ("lengths", first(np.nan), "not 0 or more"),
        ("lengths", lambda old: -old, "not 0 or more"),
        ("format", lambda _: np.array(3), "newer release"),
    ],
)
def test_a_planted_fault_is_refused(proof, name, change, reason):
    arrays = checker.load(proof.certificate)
    assert checker.check(as_file(arrays)).fingerprint == proof.fingerprint
    with pytest.raises(checker.RefusedError, match=reason):
        checker.check(as_file(arrays | {name: change(arrays[name])}))


def test_a_damaged_file_is_refused_or_still_proves_the_same(proof):
    data, rng = proof.certificate.read_bytes(), np.random.default_rng(1)
    for end in (0, 10, len(data) // 2, len(data) - 1):
        with pytest.raises(checker.RefusedError, match="damaged"):
            checker.check(io.BytesIO(data[:end]))
    answers = set()
    for place in rng.integers(0, len(data), 100):
        try:
            answers.add(checker.check(io.BytesIO(data[:place] + b"\xff" + data[place + 1 :])))
        except checker.RefusedError:
            answers.add("refused")
    assert answers - {checker.check(io.BytesIO(data))} == {"refused"}


def test_loading_runs_no_code(proof, tmp_path):
    class MakesFolder:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "ran"),)

    arrays = checker.load(proof.certificate) | {"claim": np.array(MakesFolder())}
    with pytest.raises(checker.RefusedError, match="not a certificate"):
        checker.check(as_file(arrays))
    assert not (tmp_path / "ran").exists()


def test_the_checker_is_a_program_of_its_own(proof):
    with open(checker.__file__, encoding="utf-8") as source:
        assert "adep_cli" not in source.read()
    command = [sys.executable, "-I", checker.__file__, proof.certificate]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert f"{proof.fingerprint} costs less than {proof.bound}." in printed
