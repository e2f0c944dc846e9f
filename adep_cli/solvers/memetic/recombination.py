"""New orders from two old ones. An order's *indices* are its inverse."""

import numpy as np


def indices_of(order: np.ndarray) -> np.ndarray:
    indices = np.empty_like(order)
    indices[order] = np.arange(len(order))
    return indices


def aligned(indices: np.ndarray, guide: np.ndarray) -> tuple[int, np.ndarray]:
    """The footrule from `guide`, and the indices that have it: these or the mirror image's."""
    both = indices, len(indices) - 1 - indices
    distances = [int(np.abs(each - guide).sum()) for each in both]
    return min(distances), both[distances[1] < distances[0]]


def random_segment(n: int, random: np.random.RandomState) -> slice:
    length = random.randint(n // 4, n)
    start = max(0, min(n - length, random.randint(n + 1) - length // 2))
    return slice(start, start + length)


def reordered(order: np.ndarray, segment: slice, keys: np.ndarray) -> np.ndarray:
    """The order, with the facilities of a segment sorted by their keys."""
    child = order.copy()
    child[segment] = order[segment][keys[order[segment]].argsort(kind="stable")]
    return child


def cheaper_pieces(order: np.ndarray, donor: np.ndarray, savings: np.ndarray) -> np.ndarray:
    """Partition recombination. Where two orders have the same facilities to the left, the pieces
    between are independent, so the cheaper of each is taken.

    `savings` has, by index, the cost that arises there in the order less that in the donor.
    """
    ends = np.maximum.accumulate(indices_of(order)[donor]) == np.arange(len(order))
    pieces = np.cumsum(ends) - ends
    return np.where(np.bincount(pieces, savings)[pieces] > 0, donor, order)
