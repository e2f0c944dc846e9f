"""Rounds the search's dual solution to the whole numbers of a certificate; see `checker.py`."""

import io
import math
import zipfile
from collections.abc import Callable
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from adep_cli.bounds import checker
from adep_cli.core.bounds.cuts import POOLS, SIZES, Cuts
from adep_cli.errors import AdepError
from adep_cli.problem.decimals import UNROUNDED
from adep_cli.problem.instance import Instance

_ROOM = 2.0**62  # half of what the checker allows, which leaves room for rounding
_LEAF_BITS = 12  # of a number of the mean size


class Dual(NamedTuple):
    """A dual solution as the relaxation holds it. Its numbers count in `unit`s of cost.

    The semidefinite matrix of a block is the negative part of `point`, or `cone` − `point`, times
    the scales.
    """

    point: np.ndarray
    cone: np.ndarray
    scales: np.ndarray
    cuts: Cuts
    unit: float


class Leaf(NamedTuple):
    """The bytes of an .npz file, and what the checker has found its arrays to prove."""

    data: bytes
    proof: checker.Proof

    @property
    def bound(self) -> Decimal:
        return Decimal(self.proof.claim)


def certify(instance: Instance, dual: Dual, quick: bool) -> Leaf:
    """A certificate of format 1, for the best bound that this dual solution proves.

    `quick` saves most of the time for the factors, and loses up to about 0.01% of the bound.
    """
    return _checked(instance, _whole_numbers(instance, dual, _quick_factor if quick else _factor))


def certify_node(instance: Instance, dual: Dual, branches: checker.Branches, enough: float) -> Leaf:
    """A leaf of format 2. Its numbers keep only their first bits, if that proves `enough`."""
    arrays = _whole_numbers(instance, dual, _factor) | _labels(branches)
    short = {}
    for name in ("factors", "multipliers"):
        mean = np.abs(arrays[name]).sum(dtype=float) / max(np.count_nonzero(arrays[name]), 1)
        step = 1 << max(int(mean).bit_length() - _LEAF_BITS, 0)
        short[name] = (arrays[name] + step // 2) // step * step
    leaf = _checked(instance, arrays | short)
    return leaf if leaf.bound >= enough else _checked(instance, arrays)


def narrowed(instance: Instance, leaf: bytes, branches: checker.Branches) -> Leaf:
    """A node's leaf, as the leaf of a node below it. The bound cannot fall."""
    return _checked(instance, checker.load(io.BytesIO(leaf)) | _labels(branches))


def _labels(branches: checker.Branches) -> dict[str, np.ndarray]:
    return {"format": np.array(2), "branches": np.array(branches, np.int16).reshape(-1, 4)}


def _checked(instance: Instance, arrays: dict[str, np.ndarray]) -> Leaf:
    try:
        proven = checker.proven_bound(arrays)
    except checker.RefusedError as refusal:
        raise AdepError(
            f"{instance.name}: the checker refused the search's certificate: {refusal}. "
            "If the search went on from a checkpoint, delete that; else this is a bug in adep."
        ) from refusal
    bound = UNROUNDED.divide(proven.numerator, proven.denominator)
    if not instance.whole and bound:  # such costs are rounded to 13 digits, perhaps downwards
        last_digit = Decimal(1).scaleb(bound.adjusted() - 10)
        bound = bound.quantize(last_digit, "ROUND_FLOOR") - last_digit
    file, branches = io.BytesIO(), arrays.get("branches", checker.NO_BRANCHES)
    method = zipfile.ZIP_DEFLATED if "branches" in arrays else zipfile.ZIP_STORED
    with zipfile.ZipFile(file, "w", method, compresslevel=2) as archive:
        for name, array in (arrays | {"claim": np.array(f"{bound:f}")}).items():
            with archive.open(f"{name}.npy", "w") as member:
                np.save(member, array)
    proof = checker.Proof(instance.fingerprint, f"{bound:f}", tuple(map(tuple, branches.tolist())))
    return Leaf(file.getvalue(), proof)


def _whole_numbers(
    instance: Instance, dual: Dual, factor: Callable[..., np.ndarray]
) -> dict[str, np.ndarray]:
    factors = np.array(list(map(factor, dual.point, dual.cone, dual.scales)))
    factors *= math.sqrt(dual.unit / 2)
    blocks, cuts, multipliers = _listed(dual.cuts)
    multipliers *= dual.unit / 2
    # The largest number in the checker's sums, in units of cost:
    most = instance.n * np.abs(factors).max() ** 2
    most += np.bincount(blocks, multipliers, 1).max() * cuts.shape[1] ** 2
    most = 4 * most + instance.lengths.max() * (instance.flows.max() or 1)
    length_unit, flow_unit = _units(instance, most / _ROOM)
    step = UNROUNDED.multiply(length_unit, flow_unit)
    scale = max(int(_ROOM * float(step) / most), 1)
    factors *= math.sqrt(scale / float(step))
    return {
        "format": np.array(1),
        "lengths": instance.lengths,
        "flows": instance.flows,
        "length_unit": np.array(f"{length_unit:f}"),
        "flow_unit": np.array(f"{flow_unit:f}"),
        "scale": np.array(scale),
        "factors": np.rint(factors, out=factors).astype(np.int32),
        "blocks": blocks,
        "cuts": cuts,
        "multipliers": np.rint(multipliers * (scale / float(step))).astype(np.int64),
    }


def _factor(point: np.ndarray, _: np.ndarray, scales: np.ndarray) -> np.ndarray:
    """The R whose RᵀR is the block's semidefinite matrix."""
    values, vectors = np.linalg.eigh(_lower_triangle(-point, len(scales)))
    return np.sqrt(np.maximum(values, 0))[:, None] * vectors.T * scales


def _quick_factor(point: np.ndarray, cone: np.ndarray, scales: np.ndarray) -> np.ndarray:
    """Cholesky's factor, after a shift that covers the rounding errors of `cone`."""
    matrix = _lower_triangle(cone - point, len(scales))
    try:
        shift = 2e-6 * np.linalg.norm(point) * np.eye(len(scales))
        return np.linalg.cholesky(matrix + shift).T * scales
    except np.linalg.LinAlgError:
        return _factor(point, cone, scales)


def _lower_triangle(entries: np.ndarray, n: int) -> np.ndarray:
    matrix = np.zeros((n, n))
    matrix[np.tri(n, dtype=bool)] = entries
    return matrix


def _listed(cuts: Cuts) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The block, the signed facilities from 1, and the multiplier of each cut in use."""
    pools, places = np.nonzero(cuts.multipliers > 0)
    facilities = np.zeros((len(pools), max(SIZES)), np.int16)
    for pool, size in enumerate(SIZES):
        chosen = pools % POOLS == pool
        members = cuts.members[pools[chosen, None], places[chosen, None] * size + np.arange(size)]
        facilities[chosen, :size] = (members // 2 + 1) * (1 - 2 * (members % 2))
    return (
        (pools // POOLS).astype(np.int16),
        facilities,
        cuts.multipliers[pools, places].astype(float),
    )


def _units(instance: Instance, finest: float) -> tuple[Decimal, Decimal]:
    """Units of length and flow whose product is at least `finest`: the instance's own, if they fit.

    Otherwise the one with more digits loses digits, and the bound gets a little weaker.
    """
    largest = [Decimal(instance.lengths.max()), Decimal(instance.flows.max() or 1)]
    if instance.whole:
        units = [whole.unit for whole in instance.whole]
    else:
        units = [Decimal(1).scaleb(value.adjusted() - 12) for value in largest]
    while units[0] * units[1] < finest:
        finer = int(largest[1] / units[1] > largest[0] / units[0])
        units[finer] = Decimal(1).scaleb(units[finer].adjusted() + 1)
    return units[0], units[1]
