"""Best non-penalised selection (Segura and co-authors): the best that are far enough apart.

Individuals and trials are *candidates*, numbered from 0 and from N.
"""

import math
from typing import NamedTuple

import numpy as np

from adep_cli.core.adep.crowding import is_within, set_member
from adep_cli.core.adep.population import Population, Trials
from adep_cli.core.runtime.arrays import aligned
from adep_cli.core.runtime.intrinsics import flat, row
from adep_cli.core.runtime.jit import kernel

FIRST_DISTANCE = 0.8  # of the mean distance between random permutations
LAST_SHARE = 0.9  # of the budget, when the distance reaches 0
NEXT_DISTANCE = 0.75  # of the last one, if that left the population short


class CandidateRanking(NamedTuple):
    candidates: np.ndarray  # from the best on
    costs: np.ndarray  # of those
    survives: np.ndarray  # by candidate


def new_ranking(size: int) -> CandidateRanking:
    return CandidateRanking(*(aligned(2 * size, kind) for kind in (np.int64, np.float64, np.int8)))


@kernel
def least_distance(share: float, n: int) -> float:
    """D, when this share of the budget is used."""
    left = max(1 - share / LAST_SHARE, 0.0)
    return FIRST_DISTANCE * n * n / 3 * left * left


@kernel
def choose_survivors(
    population: Population, trials: Trials, ranking: CandidateRanking, distance: float, n: int
) -> int:
    """Give the slots of the individuals that go to the trials that stay; return the best's slot."""
    size, candidates, survives = population.size, flat(ranking.candidates), flat(ranking.survives)
    count, kept = _rank(population, trials, ranking), 0
    while kept < min(size, count):
        for rank in range(count):
            one = candidates[rank]
            if kept < size and not survives[one]:
                is_old = one < size
                layout = row(population.layouts, one) if is_old else row(trials.layouts, one - size)
                if not is_within(population.crowd, kept, layout, distance, n):
                    set_member(population.crowd, kept)
                    survives[one], kept = 1, kept + 1
        distance = math.floor(distance * NEXT_DISTANCE)

    best, slot = candidates[0], 0
    for rank in range(count):
        one = candidates[rank]
        if one >= size and survives[one]:
            while survives[slot]:
                slot += 1
            trials.winners[slot], trials.to_beat[slot] = one - size, ranking.costs[rank]
            best, slot = slot if rank == 0 else best, slot + 1
    return best


@kernel
def _rank(population: Population, trials: Trials, ranking: CandidateRanking) -> int:
    """Sort the candidates by cost, equals by their number; return how many there are."""
    candidates, costs, count = flat(ranking.candidates), flat(ranking.costs), 0
    for one in range(2 * population.size):
        ranking.survives[one] = 0
        if one < population.size:
            cost = population.costs[one]
        else:
            cost, trials.costs[one - population.size] = trials.costs[one - population.size], np.inf
        if cost < np.inf:
            rank = count
            while rank and costs[rank - 1] > cost:
                candidates[rank], costs[rank] = candidates[rank - 1], costs[rank - 1]
                rank -= 1
            candidates[rank], costs[rank], count = one, cost, count + 1
    return count
