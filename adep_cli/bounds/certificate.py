"""Rounds the search's dual solution to the whole numbers of a certificate; see `checker.py`."""

import io
import math
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from adep_cli.bounds import checker
from adep_cli.bounds.store import Certificate
from adep_cli.core.bounds.cuts import POOLS, SIZES, Cuts
from adep_cli.errors import AdepError
from adep_cli.problem.decimals import UNROUNDED
from adep_cli.problem.instance import Instance

_ROOM = 2.0**62  # half of what the checker allows, which leaves room for rounding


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


def certify(instance: Instance, dual: Dual, quick: bool = False) -> Certificate:
    """The certificate of the best bound that the checker accepts for this dual solution.

    `quick` saves most of the time for the factors, and loses about 0.001% of the bound.
    """
    factor = _quick_factor if quick else _factor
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
    arrays = {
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
    file = io.BytesIO()
    np.savez(file, claim=np.array(f"{bound:f}"), **arrays)
    return Certificate(bound, file.getvalue())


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
