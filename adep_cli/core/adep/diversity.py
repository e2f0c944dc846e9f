"""The population's mean distance, noted at evenly spaced generations of a run of any length."""

from typing import NamedTuple

import numpy as np

from adep_cli.core.adep.population import Population
from adep_cli.core.runtime.arrays import aligned
from adep_cli.core.runtime.intrinsics import flat, row
from adep_cli.core.runtime.jit import kernel

_POINTS = 20
_FIRST_STRIDE = 10  # generations; a point costs about a tenth of one


class Diversity(NamedTuple):
    values: np.ndarray  # at the generations 0, stride, 2 × stride, …
    stride: np.ndarray  # one number
    counts: np.ndarray  # working memory, by place


def new_diversity(n: int) -> Diversity:
    return Diversity(aligned(_POINTS, np.float64), np.array([_FIRST_STRIDE]), aligned(n, np.int64))


def noted_points(diversity: Diversity, generations: int) -> tuple[tuple[int, float], ...]:
    """Each generation with its value, in a run that has done so many."""
    values = diversity.values.round(4).tolist()
    return tuple(zip(range(0, generations, diversity.stride[0]), values, strict=False))


@kernel
def note_diversity(diversity: Diversity, population: Population, generation: int, n: int) -> None:
    """When the points run out, every other one is dropped."""
    if generation == _POINTS * diversity.stride[0]:
        diversity.stride[0] *= 2
        for point in range(_POINTS // 2):
            diversity.values[point] = diversity.values[2 * point]
    if generation % diversity.stride[0] == 0:
        point = generation // diversity.stride[0]
        diversity.values[point] = mean_distance(population, diversity.counts, n)


@kernel
def mean_distance(population: Population, counts: np.ndarray, n: int) -> float:
    """The mean footrule of all pairs, as a share of its mean for random permutations.

    Each boundary between two places adds 1 for each pair that has a facility on its two sides.
    """
    size, total = population.size, 0.0
    for facility in range(n):
        for slot in range(size):
            flat(counts)[row(population.places, slot)[facility]] += 1
        left, pairs = 0, 0
        for place in range(n):
            left, flat(counts)[place] = left + flat(counts)[place], 0
            pairs += left * (size - left)
        total += pairs
    return 6 * total / (size * (size - 1) * max(n * n - 1, 1))
