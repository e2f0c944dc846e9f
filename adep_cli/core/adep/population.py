"""ADEP's individuals, and the selection among them and their trials."""

from typing import NamedTuple

import numpy as np

from adep_cli.core.adep.choices import Selection
from adep_cli.core.adep.crowding import Crowd, closest, encode, new_crowd, set_member
from adep_cli.core.runtime.arrays import aligned, matrix
from adep_cli.core.runtime.intrinsics import flat, row
from adep_cli.core.runtime.jit import kernel
from adep_cli.core.runtime.vectors import copy


class Population(NamedTuple):
    size: int
    layouts: np.ndarray
    places: np.ndarray  # each layout's inverse
    costs: np.ndarray
    scales: np.ndarray  # each individual's F
    crowd: Crowd  # by slot; `bnp` fills it anew, with those that it keeps


class Trials(NamedTuple):
    layouts: np.ndarray
    scales: np.ndarray
    costs: np.ndarray  # for `bnp`; infinite if the trial is a copy, or not built yet
    winners: np.ndarray  # by slot: the trial that is to take it, or −1
    to_beat: np.ndarray  # by slot: that trial's cost, or else the individual's


def new_population(size: int, n: int) -> tuple[Population, Trials]:
    costs, scales, trial_scales, to_beat = (aligned(size, np.float64) for _ in range(4))
    return (
        Population(size, matrix(size, n), matrix(size, n), costs, scales, new_crowd(size, n)),
        Trials(
            matrix(size, n), trial_scales, np.full(size, np.inf), aligned(size, np.int64), to_beat
        ),
    )


@kernel
def install(
    population: Population, trials: Trials, slot: int, layout: np.ndarray, cost: float, n: int
) -> None:
    """Put a layout in a slot."""
    copy(layout, 0, row(population.layouts, slot), 0, n)
    places = row(population.places, slot)
    for place in range(n):
        places[layout[place]] = place
    encode(population.crowd, layout, n)
    set_member(population.crowd, slot)
    trials.winners[slot] = -1
    population.costs[slot] = trials.to_beat[slot] = cost


@kernel
def compete(
    selection: Selection, population: Population, trials: Trials, i: int, cost: float, n: int
) -> None:
    """Let trial i compete for a slot: its target's (1to1) or the closest individual's (Crowd)."""
    slot = i
    if selection == Selection.CROWD:
        slot = closest(population.crowd, population.size, row(trials.layouts, i), n)
    to_beat = flat(trials.to_beat)
    if cost < to_beat[slot]:
        flat(trials.winners)[slot], to_beat[slot] = i, cost


@kernel
def select(population: Population, trials: Trials, best: int, n: int) -> int:
    """Give each slot to its winning trial, with the trial's F; return the best slot."""
    costs, to_beat = flat(population.costs), flat(trials.to_beat)
    lowest = costs[best]
    for slot in range(population.size):
        winner = flat(trials.winners)[slot]
        if winner >= 0:
            install(population, trials, slot, row(trials.layouts, winner), to_beat[slot], n)
            population.scales[slot] = trials.scales[winner]
            if costs[slot] < lowest:
                best, lowest = slot, costs[slot]
    return best
