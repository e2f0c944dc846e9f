"""Checks a certificate of a lower bound, in whole numbers: `python checker.py FILE.npz`.

This file needs only NumPy. It shares no code with the search that wrote the certificate.

The proof. Count lengths l and flows c in whole units, rounded down, which raises no cost. Take any
layout, and let B[k, i, j] be 1 if facility k lies between i and j, else 0. The layout's cost is

    Σ_{i<j} c[i, j] (l[i] + l[j]) / 2  +  T,   where  T = Σ_k Σ_{i<j} c[i, j] l[k] B[k, i, j].

For one k, let s[i] be −1 if i lies to the left of k, +1 if to the right, and s[k] = 0. A cut b is
a sum of an odd number of signed unit vectors, none of them k's, so b·s is odd and (b·s)² ≥ 1.
For any matrix R and multipliers λ ≥ 0, the matrix Q = RᵀR + Σ λ bbᵀ therefore has sᵀQs ≥ Σ λ.
With row and column k of Q zero, sᵀQs = Σ_{i,j} Q[i, j] − 4 Σ_{i<j} Q[i, j] B[k, i, j]. Hence

    scale·T ≥ Σ_k (Σ λ − Σ_{i,j} Q[i, j])
              + Σ_k Σ_{i<j} (scale·c[i, j] l[k] + 4 Q[i, j]) B[k, i, j].

Of any three facilities exactly one lies between the other two. So each triple adds at least the
least of its three coefficients to the last sum, whatever the layout.

A branch (k, i, j, b) says that B[k, i, j] = b. For the layouts that keep to it, the least is taken
only over the coefficients that it still allows. A certificate of format 2 is a zip file of leaves:
certificates for the layouts that keep to some branches. They must form a tree in which each node
has both (k, i, j, 0) and (k, i, j, 1) below it. Then every layout belongs to a leaf, and the least
of their claims holds for all.
"""

import hashlib
import io
import re
import sys
import zipfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction
from typing import IO, NamedTuple

import numpy as np

MOST_FACILITIES, MOST_BYTES, WIDEST_CUT = 500, 2**31, 99
NO_BRANCHES = np.zeros((0, 4), np.int64)
Branches = tuple[tuple[int, ...], ...]

# The arrays of a leaf: NumPy's letter for the kind of number, and the dimensions.
ARRAYS = {
    "format": ("i", 0),  # 1 or 2
    "lengths": ("f", 1),
    "flows": ("f", 2),
    "length_unit": ("U", 0),  # decimal numbers, as text
    "flow_unit": ("U", 0),
    "claim": ("U", 0),  # no layout costs less
    "scale": ("i", 0),
    "factors": ("i", 3),  # factors[k] is R
    "blocks": ("i", 1),  # for each cut: its k, from 0,
    "cuts": ("i", 2),  # its facilities, from 1 and signed, filled up with zeros,
    "multipliers": ("i", 1),  # and its λ
    "branches": ("i", 2),  # from the root down, with facilities from 0; not in format 1
}


class RefusedError(Exception):
    """The file proves nothing. The message says why."""


class Proof(NamedTuple):
    """No layout of the instance that keeps to all `branches` costs less than `claim`."""

    fingerprint: str
    claim: str
    branches: Branches = ()


def check_leaf(data: bytes) -> Proof:
    """What one leaf proves. A certificate of format 1 is a leaf with no branches."""
    arrays = load(io.BytesIO(data))
    if decimal(arrays["claim"]) > proven_bound(arrays):
        raise RefusedError(f"it claims {arrays['claim']}, which is more than it proves")
    numbers = arrays["lengths"].astype("<f8").tobytes() + arrays["flows"].astype("<f8").tobytes()
    branches = tuple(map(tuple, arrays.get("branches", NO_BRANCHES).tolist()))
    return Proof(hashlib.sha256(numbers).hexdigest()[:16], str(arrays["claim"]), branches)


def check(file: IO[bytes], check_leaf: Callable[[bytes], Proof] = check_leaf) -> Proof:
    """What a certificate proves for all layouts, and the fingerprint of the instance inside it."""
    return joined([check_leaf(data) for data in leaves(file)])


def joined(proofs: list[Proof]) -> Proof:
    require(len({proof.fingerprint for proof in proofs}) == 1, "its leaves differ in the instance")
    groups = [[proof.branches for proof in proofs]]
    while groups:  # the leaves below one node, without the branches above it
        group = groups.pop()
        require(group, "a leaf is missing")
        if group != [()]:
            require(all(group), "a leaf is repeated, or lies within another")
            triple = group[0][0][:3]
            require(all(own[0][:3] == triple for own in group), "a leaf is wrongly labelled")
            groups += [[own[1:] for own in group if own[0][3] == side] for side in (0, 1)]
    return Proof(proofs[0].fingerprint, min((proof.claim for proof in proofs), key=Fraction))


def proven_bound(arrays: Mapping[str, np.ndarray]) -> Fraction:
    """The bound that the arrays prove. Sums are Python's integers, which cannot overflow."""
    n, scale = len(arrays["lengths"]), int(arrays["scale"])
    factors, blocks, cuts = arrays["factors"], arrays["blocks"], arrays["cuts"]
    length_unit, flow_unit = decimal(arrays["length_unit"]), decimal(arrays["flow_unit"])
    branches = arrays.get("branches", NO_BRANCHES)
    require(branches.shape[1] == 4, "its arrays differ in size")
    require(0 < n <= MOST_FACILITIES and cuts.shape[1] <= WIDEST_CUT, "it is too large")
    require(factors.shape[1] <= 2**20, "it is too large")
    require(arrays["flows"].shape == (n, n) == factors.shape[::2], "its arrays differ in size")
    require(len(blocks) == len(cuts) == len(arrays["multipliers"]), "its arrays differ in size")
    require(scale > 0 and length_unit > 0 and flow_unit > 0, "its scale or a unit is not above 0")
    require((arrays["multipliers"] >= 0).all(), "a multiplier is negative")
    require(largest(cuts) <= n and ((blocks >= 0) & (blocks < n)).all(), "a cut is out of range")
    require((np.count_nonzero(cuts, axis=1) % 2 == 1).all(), "a cut has an even size, and is false")
    lengths, flows = counts(arrays["lengths"], length_unit), counts(arrays["flows"], flow_unit)
    require((flows == flows.T).all() and not flows.trace(), "its flows are not a symmetric chart")

    total, coefficients = 0, np.zeros((n, n, n), np.int64)
    for k in range(n):
        factor, members = factors[k].astype(np.int64), cuts[blocks == k].astype(np.int64)
        multipliers = arrays["multipliers"][blocks == k].astype(np.int64)
        require(not factor[:, k].any(), "a factor uses its block's own facility")
        require((abs(members) != k + 1).all(), "a cut holds its block's own facility, and is false")
        # No entry of Q exceeds `most`, so the 64-bit arithmetic below is exact.
        weight, cost = sum(multipliers.tolist()), scale * int(lengths[k])
        most = len(factor) * largest(factor) ** 2 + weight * cuts.shape[1] ** 2
        require(cost * max(largest(flows), 1) + 4 * most < 2**63, "its numbers are too large")
        q, signs, places = square(factor).ravel(), np.sign(members), (abs(members) - 1) % n
        for sign, place in zip(signs.T, places.T, strict=True):  # each λ bbᵀ, a row at a time
            used = np.flatnonzero(sign)  # a 0 has the sign 0, and adds nothing
            terms = (multipliers * sign)[used, None] * signs[used]
            np.add.at(q, (n * place[used, None] + places[used]).ravel(), terms.ravel())
        total += weight - exact_sum(q)
        coefficients[k] = cost * flows + 4 * q.reshape(n, n)
    for k, i, j, side in branches.tolist():
        require(len({k, i, j} & set(range(n))) == 3 and side in (0, 1), "a branch is out of range")
        for middle, a, b in [(i, j, k), (j, i, k)] if side else [(k, i, j)]:  # no longer allowed
            coefficients[middle, a, b] = coefficients[middle, b, a] = 2**63 - 1
    for k in range(n):  # the triples i < j < k
        middle_k, middle_i = coefficients[k, :k, :k], coefficients[:k, k, :k]
        total += exact_sum(np.triu(np.minimum(middle_k, np.minimum(middle_i, middle_i.T)), 1))

    between = max(-(-total // scale), 0)  # T is whole and not negative, so round up
    ends = Fraction(int((flows.astype(object) @ lengths.astype(object)).sum()), 2)
    return (ends + between) * length_unit * flow_unit


def leaves(file: IO[bytes]) -> Iterator[bytes]:
    """The .npz files inside a certificate, one at a time; or, if it has none, the file itself."""
    with reading(), zipfile.ZipFile(file) as archive:
        members = [member for member in archive.infolist() if member.filename.endswith(".npz")]
        for member in members:
            require(member.file_size <= MOST_BYTES, "it is too large")
            yield archive.read(member)
        if not members:
            file.seek(0)
            yield file.read(MOST_BYTES)


def load(file: IO[bytes]) -> dict[str, np.ndarray]:
    """The arrays of a leaf. Pickled objects are refused, so no code in the file can run."""
    with reading(), zipfile.ZipFile(file) as archive:
        size = sum(member.file_size for member in archive.infolist())
        require(size <= MOST_BYTES, "it is too large")
        arrays: dict[str, np.ndarray] = {}
        for name, kind in ARRAYS.items():
            if name != "branches" or arrays["format"] == 2:
                array = np.lib.format.read_array(archive.open(f"{name}.npy"), allow_pickle=False)
                require((array.dtype.kind, array.ndim) == kind, f"its {name!r} has a wrong type")
                arrays[name] = array
            require(
                arrays["format"] in (1, 2), "its format is unknown; a newer release may read it"
            )
    return arrays


@contextmanager
def reading() -> Iterator[None]:
    try:
        yield
    except RefusedError:
        raise
    except Exception as error:  # a damaged archive can raise almost anything
        raise RefusedError("it is damaged, or is not a certificate") from error


def counts(values: np.ndarray, unit: Fraction) -> np.ndarray:
    """How many whole units fit in each value. A value that is not whole is read to 15 digits."""
    require(values.dtype.itemsize == 8, "its lengths and flows are not 64-bit numbers")
    require((np.isfinite(values) & (values >= 0)).all(), "a length or a flow is not 0 or more")
    distinct, places = np.unique(values, return_inverse=True)
    whole = [Fraction(x if x.is_integer() else f"{x:.15g}") // unit for x in distinct.tolist()]
    require(max(whole) < 2**63, "its numbers are too large")
    return np.array(whole, np.int64)[places].reshape(values.shape)


def decimal(text: np.ndarray) -> Fraction:
    require(re.fullmatch(r"[0-9]{1,200}(\.[0-9]{1,200})?", str(text)), "a number is not a decimal")
    return Fraction(str(text))


def square(factor: np.ndarray) -> np.ndarray:
    """RᵀR, from halves of 16 bits. Their sums are whole and below 2⁵³, so floats are exact."""
    high, low = (factor >> 16).astype(float), (factor & 0xFFFF).astype(float)
    top, mixed, bottom = (x.astype(np.int64) for x in (high.T @ high, high.T @ low, low.T @ low))
    return (top << 32) + ((mixed + mixed.T) << 16) + bottom


def exact_sum(array: np.ndarray) -> int:
    return (int((array >> 32).sum()) << 32) + int((array & 0xFFFFFFFF).sum())


def largest(array: np.ndarray) -> int:
    return max(int(array.max(initial=0)), -int(array.min(initial=0)))


def require(condition: object, otherwise: str) -> None:
    if not condition:
        raise RefusedError(otherwise)


if __name__ == "__main__":
    try:
        with open(sys.argv[1], "rb") as given:
            print("No layout of the instance {} costs less than {}.".format(*check(given)))
    except (RefusedError, OSError) as refusal:
        sys.exit(f"Refused: {refusal}.")
