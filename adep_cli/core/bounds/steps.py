"""The steps of ADMM that go entry by entry, or triple by triple.

Of three facilities exactly one is in the middle: the three entries add up to 1, none above 1.
A call takes the triples i > j > k whose i is in `range(first, last)`.
"""

import numpy as np

from adep_cli.core.bounds.instructions import row_start
from adep_cli.core.runtime.intrinsics import row
from adep_cli.core.runtime.jit import kernel


@kernel
def move_point(point: np.ndarray, cone: np.ndarray, linear: np.ndarray, step: float) -> None:
    """Move the point by step × (linear − cone), and take its old reflection out of `linear`."""
    for block in range(len(point)):
        w, y, z = row(point, block), row(cone, block), row(linear, block)
        for at in range(point.shape[1]):
            difference = z[at] - y[at]
            z[at] = difference - (y[at] - w[at])
            w[at] += np.float32(step) * difference


@kernel
def add_reflection(
    point: np.ndarray, cone: np.ndarray, linear: np.ndarray, scales: np.ndarray
) -> None:
    """Add the point's reflection in the cone to `linear`, and give that a unit diagonal."""
    for block in range(len(point)):
        w, y, z = row(point, block), row(cone, block), row(linear, block)
        for at in range(point.shape[1]):
            z[at] += (y[at] - w[at]) + y[at]
        for i in range(scales.shape[1]):
            z[row_start(i) + i] = row(scales, block)[i] * row(scales, block)[i]


@kernel
def multiply(blocks: np.ndarray, factors: np.ndarray) -> None:
    """Multiply entry (i, j) of each block by that block's factors i and j."""
    for block in range(len(blocks)):
        entries, by = row(blocks, block), row(factors, block)
        for i in range(factors.shape[1]):
            start, factor = row_start(i), by[i]
            for j in range(i + 1):
                entries[start + j] *= factor * by[j]


@kernel
def project_triples(
    blocks: np.ndarray, multipliers: np.ndarray, scales: np.ndarray, first: int, last: int
) -> None:
    """Project `blocks − multipliers` on the triples, and keep the change as the multipliers."""
    zero, one, two = np.float32(0), np.float32(1), np.float32(2)
    for i in range(first, last):
        for j in range(i):
            block_i, block_j, old_i, old_j = (
                row(blocks, i),
                row(blocks, j),
                row(multipliers, i),
                row(multipliers, j),
            )
            scales_i, scales_j = row(scales, i), row(scales, j)
            row_i, row_j = row_start(i), row_start(j)
            for k in range(j):
                block_k, old_k, scales_k = row(blocks, k), row(multipliers, k), row(scales, k)
                wa, wb, wc = (
                    scales_i[j] * scales_i[k],
                    scales_j[i] * scales_j[k],
                    scales_k[i] * scales_k[j],
                )
                va = block_i[row_j + k] - old_i[row_j + k]
                vb = block_j[row_i + k] - old_j[row_i + k]
                vc = block_k[row_i + j] - old_k[row_i + j]
                ga, gb, gc = one / wa, one / wb, one / wc
                a, b, c = one - va * ga, one - vb * gb, one - vc * gc
                ha, hb, hc = ga * ga, gb * gb, gc * gc
                # Subtract level × h from each, not below zero, so that they add up to 2.
                level = max(
                    max((a - two) * (wa * wa), (b - two) * (wb * wb), (c - two) * (wc * wc)),
                    max((a + b - two) / (ha + hb), (a + c - two) / (ha + hc)),
                    max((b + c - two) / (hb + hc), (a + b + c - two) / (ha + hb + hc)),
                )
                a = wa * (one - max(zero, a - level * ha))
                b = wb * (one - max(zero, b - level * hb))
                c = wc * (one - max(zero, c - level * hc))
                block_i[row_j + k], old_i[row_j + k] = a, a - va
                block_j[row_i + k], old_j[row_i + k] = b, b - vb
                block_k[row_i + j], old_k[row_i + j] = c, c - vc


@kernel
def cheapest_middles(costs: np.ndarray, totals: np.ndarray, first: int, last: int) -> None:
    """For each i, the least value of Σ cost × entry if each triple chooses its middle freely."""
    for i in range(first, last):
        total = 0.0
        for j in range(i):
            for k in range(j):
                a = np.float64(row(costs, i)[row_start(j) + k])
                b = np.float64(row(costs, j)[row_start(i) + k])
                c = np.float64(row(costs, k)[row_start(i) + j])
                total += a + b + c - 2 * max(a, b, c)
        totals[i] = total
