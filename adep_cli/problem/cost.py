"""Equation 1 in plain NumPy, exact wherever the data allow. It checks every solver's answer."""

import math
from collections.abc import Iterable
from decimal import Decimal, localcontext
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from adep_cli.problem.decimals import UNROUNDED

EXACT_BELOW = 2**53
MOST_DECIMALS = 12


class Whole(NamedTuple):
    """Numbers as `counts` × `unit`, the counts having no common factor."""

    counts: np.ndarray
    unit: Decimal


def as_whole(values: np.ndarray) -> Whole | None:
    """The values as whole multiples of one decimal unit, or None if they are not."""
    sample = values.ravel()[:4096]
    for decimals in range(MOST_DECIMALS + 1):
        # Near 2**53 any float looks whole once scaled, so decimals get 14 digits at most.
        if values.max() * 10**decimals >= (1e14 if decimals else EXACT_BELOW):
            return None
        if _has_decimals(sample, decimals) and _has_decimals(values, decimals):
            counts = np.rint(values * 10**decimals).astype(np.int64)
            factor = int(np.gcd.reduce(counts, axis=None)) or 1
            counts //= factor
            narrow = counts.astype(np.int16) if counts.max() < 2**15 else counts
            return Whole(narrow, UNROUNDED.scaleb(factor, -decimals))
    return None


def _has_decimals(values: np.ndarray, decimals: int) -> bool:
    """Whether `decimals` places hold every value, but for a last bit as in 3 × 0.1."""
    if decimals == 0:
        return bool((values == np.rint(values)).all())
    scaled = values * 10**decimals
    return bool((np.abs(scaled - np.rint(scaled)) <= 4e-16 * scaled).all())


def exact_cost(lengths: Whole, flows: Whole, order: ArrayLike) -> Decimal:
    """Σ centre × (flow to the left − flow to the right), in unbounded integers."""
    order = np.asarray(order)
    placed = lengths.counts[order].astype(object)
    twice_centres = 2 * np.cumsum(placed) - placed
    twice = int(twice_centres @ _balance(flows, order).astype(object))
    unit = UNROUNDED.multiply(lengths.unit, flows.unit)
    return UNROUNDED.divide(UNROUNDED.multiply(twice, unit), 2)


def rounded_cost(lengths: np.ndarray, flows: np.ndarray, order: ArrayLike) -> Decimal:
    """Equation 1 in floats, to 13 digits. Every term is positive, so nothing cancels."""
    order = np.asarray(order)
    placed = lengths[order]
    return _rounded_sum(flows, order, (placed[:-1] + placed[1:]) / 2)


def cost_at(flows: Whole | np.ndarray, positions: Iterable[tuple[Decimal, int]]) -> Decimal:
    """Σ flow × distance on one axis, from each facility's position and index.

    It is exact for whole flows, and has 13 digits for others.
    """
    ascending, order = zip(*sorted(positions), strict=True)
    with localcontext(UNROUNDED):
        if isinstance(flows, Whole):
            terms = zip(ascending, _balance(flows, order).tolist(), strict=True)
            return flows.unit * sum(position * balance for position, balance in terms)
        steps = np.array([float(right - left) for left, right in pairwise(ascending)])
    return _rounded_sum(flows, np.array(order), steps)


def _balance(flows: Whole, order: ArrayLike) -> np.ndarray:
    """For each place, the flow to the left less the flow to the right."""
    order = np.asarray(order)
    between = flows.counts[order][:, order]
    adder = np.int64 if int(between.max()) * len(order) < 2**63 else object
    leftwards = np.tril(between)
    return leftwards.sum(axis=1, dtype=adder) - leftwards.sum(axis=0, dtype=adder)


def _rounded_sum(flows: np.ndarray, order: np.ndarray, steps: np.ndarray) -> Decimal:
    total = math.fsum(
        float((flows[facility, order[place + 1 :]] * np.cumsum(steps[place:])).sum())
        for place, facility in enumerate(order)
    )
    return Decimal(f"{total:.13g}")
