"""Which individual lies closest to a trial, by Spearman's footrule.

A layout is encoded as its facilities' places, in bytes. Beyond 256 facilities a place is spread
over several bytes, each holding up to 255 of it, so that the footrule is still the sum of the
bytes' absolute differences. Eight individuals' bytes are interleaved, to be compared at once.
"""

import math
from typing import NamedTuple

import numpy as np

from adep_cli.core.runtime.arrays import aligned
from adep_cli.core.runtime.intrinsics import flat, row
from adep_cli.core.runtime.jit import kernel
from adep_cli.core.runtime.vectors import as_bits, filled, least, lesser, load, numbered, where
from adep_cli.core.runtime.widening import byte_distances

_FAR = 2**62


class Crowd(NamedTuple):
    pieces: np.ndarray  # [k, place]: the k-th byte of a place
    encoded: np.ndarray  # the layout that is being compared
    words: np.ndarray  # the same memory, eight bytes at a time
    members: np.ndarray  # [slot // 8, 8 × word + slot % 8]


def new_crowd(size: int, n: int) -> Crowd:
    pieces = np.clip(np.arange(n) - np.arange(0, max(n - 1, 1), 255)[:, None], 0, 255)
    words = aligned(-(-pieces.size // 8), np.int64)
    members = aligned(-(-size // 8) * 8 * len(words), np.int64).reshape(-1, 8 * len(words))
    return Crowd(pieces.astype(np.uint8), words.view(np.uint8), words, members)


@kernel
def encode(crowd: Crowd, layout: np.ndarray, n: int) -> None:
    encoded = flat(crowd.encoded)
    for byte in range(len(crowd.pieces)):
        pieces = row(crowd.pieces, byte)
        for place in range(n):
            encoded[byte * n + int(layout[place])] = pieces[place]


@kernel
def set_member(crowd: Crowd, slot: int) -> None:
    """Note that the layout that was last encoded now holds `slot`."""
    words, members = flat(crowd.words), row(crowd.members, slot >> 3)
    for word in range(len(crowd.words)):
        members[8 * word + (slot & 7)] = words[word]


@kernel
def closest(crowd: Crowd, size: int, layout: np.ndarray, n: int) -> int:
    """The closest slot, the lowest of equals."""
    encode(crowd, layout, n)
    best = filled(load(row(crowd.members, 0), 0, 8), _FAR)
    for block in range(len(crowd.members)):
        distances, slots = _distances(crowd, block), numbered(best) + 8 * block
        best = where(slots < size, lesser(best, (distances << 32) + slots), best)
    return int(least(best)) & 0xFFFFFFFF


@kernel
def is_within(crowd: Crowd, size: int, layout: np.ndarray, distance: float, n: int) -> bool:
    """Whether one of the first `size` slots is closer than `distance`."""
    encode(crowd, layout, n)
    for block in range((size + 7) >> 3):
        distances = _distances(crowd, block)
        if as_bits((distances < math.ceil(distance)) & (numbered(distances) < size - 8 * block)):
            return True
    return False


@kernel
def _distances(crowd: Crowd, block: int) -> np.ndarray:
    """From the encoded layout to eight slots."""
    words, members = flat(crowd.words), row(crowd.members, block)
    distances = filled(load(members, 0, 8), 0)
    for word in range(len(crowd.words)):
        theirs = load(members, 8 * word, 8)
        distances = distances + byte_distances(theirs, filled(theirs, words[word]))
    return distances
