"""Sort by reversals of a segment. A shortest sequence is NP-hard to find, so this one is greedy.

z gets a fixed value at each end. A *breakpoint* is a value v that does not stand beside v + 1, and
a *strip* is a run of neighbours with no breakpoint. A move joins the two values of a random
breakpoint without cutting a strip. If none can be joined so, a random strip is reversed first.
L is the number of breakpoints. A move may join two, so z can be sorted in fewer.
"""

import math

import numpy as np

from adep_cli.core.adep.scratch import Scratch
from adep_cli.core.runtime.intrinsics import either, row, wide_product
from adep_cli.core.runtime.jit import kernel
from adep_cli.core.runtime.rng import below, random_bits
from adep_cli.core.runtime.vectors import LANES, copy, filled, load, store, where


@kernel
def greedy_reversals(
    z: np.ndarray, scale: float, mutant: np.ndarray, n: int, scratch: Scratch, rng: np.ndarray
) -> int:
    """Only z's inverse changes, in `places`. Its values count from 2, after two fixed ones."""
    places, breakpoints, base = row(scratch.rows, 1), row(scratch.rows, 2), row(scratch.rows, 3)
    for place in range(n):
        places[z[place] + 2] = place
    places[0], places[1], places[n + 2], places[n + 3] = -2, -1, n, n + 1
    count, moves = 0, 0
    for value in range(1, n + 2):
        breakpoints[count] = value
        count += int(abs(places[value + 1] - places[value]) != 1)
    wanted = math.ceil(scale * count)
    while count and moves < wanted:
        first, last, count = _random_join(places, breakpoints, count, rng)
        moves += int(first < last)
        if count and first == last:
            first, last = _random_strip(places, breakpoints, count, n, rng)
        for at in range(0, n + 2, LANES):
            old = load(places, at, LANES)
            inside = (old >= first) & (old <= last)
            store(places, at, where(inside, filled(old, first + last) - old, old))
    copy(mutant, 0, base, 0, n)
    for place in range(n):
        mutant[places[z[place] + 2]] = base[place]
    return moves


@kernel
def _random_join(
    places: np.ndarray, breakpoints: np.ndarray, count: int, rng: np.ndarray
) -> tuple[int, int, int]:
    """The ends of a segment, equal if there is none, and how many `breakpoints` stay listed."""
    for untried in range(count - 1, -1, -1):
        drawn, bits = wide_product(random_bits(rng), untried + 1)
        value = int(breakpoints[drawn])
        breakpoints[drawn], breakpoints[untried] = breakpoints[untried], value
        one, other = int(places[value]), int(places[value + 1])
        before, after = places[value - 1] - one, places[value + 2] - other
        # The two cuts may lie behind the two values, or in front of them.
        behind, in_front = (before != 1) & (after != 1), (before != -1) & (after != -1)
        if behind | in_front | (abs(one - other) == 1):
            count -= 1
            breakpoints[untried] = breakpoints[count]
            if abs(one - other) > 1:  # else an earlier move has joined them too
                shift = either(behind & in_front, wide_product(bits, 2)[0], int(behind))
                return min(one, other) + shift, max(one, other) + shift - 1, count
    return 0, 0, count


@kernel
def _random_strip(
    places: np.ndarray, breakpoints: np.ndarray, count: int, n: int, rng: np.ndarray
) -> tuple[int, int]:
    """The ends of a strip that has no fixed value. Without a join, all strips ascend."""
    while True:
        first = last = int(breakpoints[below(rng, count)]) + 1
        while last < n + 2 and places[last + 1] == places[last] + 1:
            last += 1
        if last < n + 2:
            return int(places[first]), int(places[last])
