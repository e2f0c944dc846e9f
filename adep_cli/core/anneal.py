"""Multi-start simulated annealing, after Palubeckis (2017) and Pammer and Sinnl (2025).

A generation is one temperature. Moves are insertions and swaps, each evaluated in O(1) for every
place that it spans, sixteen places at a time.
"""

import functools
from typing import Any, NamedTuple

import numpy as np

from adep_cli.core.local_search.descent import (
    LocalSearch,
    begin,
    evaluate_working,
    new_local_search,
    step,
)
from adep_cli.core.local_search.working_layout import BLOCK, OFFSET, WorkingLayout, shift
from adep_cli.core.plant import Plant
from adep_cli.core.runtime.arrays import record
from adep_cli.core.runtime.intrinsics import flat, row, wide_product
from adep_cli.core.runtime.jit import kernel
from adep_cli.core.runtime.rng import random_bits, shuffle
from adep_cli.core.runtime.scans import final, gather, running
from adep_cli.core.runtime.vectors import filled, load, numbered, store, total, where

FIRST_TEMPERATURE = 0.15  # in temperature units
COOLING = 0.976
TEMPERATURES = 200  # of a start
MOVES = 87  # for each facility and temperature
SWAP_PERCENT = 32
_BATCH = 256  # moves between two checks of the remaining work
THRESHOLDS = 4096


class AnnealState(NamedTuple):
    search: LocalSearch
    thresholds: np.ndarray
    run: Any


def new_state(
    plant: Plant, generations: int, seed: int, start: np.ndarray | None = None
) -> AnnealState:
    """`start`, an order of facility indices, is annealed first, in place of a random one."""
    temperatures = min(TEMPERATURES, generations)
    run = record(
        work=0,
        cost=np.inf,
        generations=0,
        evaluations=0,
        restarts=-1,
        finished=0,
        last_generation=generations,
        temperatures=temperatures,
        cooling=round(COOLING ** (TEMPERATURES / temperatures), 6),
        temperature=0.0,
        has_start=int(start is not None),  # until the start layout has been used
        to_come=-1,  # temperatures of this start; 0 while it descends, -1 after
        moves=MOVES * plant.n,  # at each temperature
        tried=0,  # at this one
    )
    return AnnealState(new_local_search(plant, seed, start), metropolis_thresholds(), run)


@functools.cache
def metropolis_thresholds() -> np.ndarray:
    """Quantiles of −log(u): a move passes Metropolis's test if its change is below T × one."""
    return np.round(-np.log((np.arange(THRESHOLDS) + 0.5) / THRESHOLDS), 4)


@kernel
def advance(plant: Plant, state: AnnealState) -> None:
    """Go on until the slice's work is spent, the best improves or the run ends."""
    run, search = state.run, state.search
    before = run.cost
    while run.work > 0 and run.cost == before and not run.finished:
        if run.to_come < 0:
            if not run.has_start:
                shuffle(search.rng, flat(search.layout), plant.n)
            begin(plant, search, run)
            evaluate_working(plant, search, run)
            run.temperature = FIRST_TEMPERATURE * search.unit
            # The higher half of the temperatures would make a given layout random.
            skipped, run.has_start = run.has_start * (run.temperatures // 2), 0
            for _ in range(skipped):
                run.temperature *= run.cooling
            run.to_come = min(run.temperatures - skipped, run.last_generation - run.generations)
            run.restarts += 1
        elif run.to_come == 0:
            if step(plant, search, 0.0, False, run):
                run.to_come = -1
                run.finished = int(run.generations >= run.last_generation)
        elif run.tried < run.moves and plant.n > 1:
            count = min(_BATCH, run.moves - run.tried)
            run.work -= _try_moves(plant, state, count)
            run.tried += count
            run.evaluations += count
        else:
            evaluate_working(plant, search, run)
            run.temperature *= run.cooling
            run.tried, run.to_come = 0, run.to_come - 1
            run.generations += 1
            run.work -= 100


@kernel
def _try_moves(plant: Plant, state: AnnealState, count: int) -> int:
    """Metropolis steps; return the work. A move's reach is a random power of two, since few
    long moves are accepted, but some are needed."""
    n, working, work = plant.n, state.search.working, 0
    powers = 1
    while 1 << powers < n:
        powers += 1
    for _ in range(count):
        place, bits = wide_product(random_bits(state.search.rng), n)
        power, bits = wide_product(bits, powers)
        reach = 2 << power
        first, last = max(place - reach, 0), min(place + reach, n - 1)
        other, bits = wide_product(bits, last - first)
        other += first + int(first + other >= place)
        percent, bits = wide_product(bits, 100)
        quantile, bits = wide_product(bits, THRESHOLDS)
        allowed = state.run.temperature * flat(state.thresholds)[quantile]
        origin, goal = OFFSET + place, OFFSET + other
        if percent < SWAP_PERCENT and abs(goal - origin) > 1:
            if swap_change(plant, working, origin, goal) < allowed:
                swap(plant, working, origin, goal)
        elif insertion_change(plant, working, origin, goal, (0.0, 0.0)) < allowed:
            shift(working, origin, goal)
        work += 40 + abs(goal - origin)
    return work


@kernel
def insertion_change(
    plant: Plant, working: WorkingLayout, origin: int, goal: int, extras: tuple[float, float]
) -> float:
    """What the move adds to Equation 1. `extras` adjust it for a swap: the first is added to
    the facility's balance, the second weighs the flows that it passes once more."""
    lengths, balances, layout = flat(working.lengths), flat(working.balances), flat(working.layout)
    flows, length = row(plant.flows, layout[origin]), lengths[origin]
    # Blocks go from left to right either way, so a move to the left is evaluated in reverse.
    sign = 1 if goal > origin else -1
    at, last = (origin + 1, goal) if sign == 1 else (goal, origin - 1)
    zeros = filled(load(lengths, at, BLOCK), 0)
    change, passed, span = zeros, zeros, zeros
    while True:
        inside = numbered(load(layout, at, BLOCK)) <= last - at
        flow = where(inside, gather(flows, layout, at, zeros), zeros)
        store(flat(working.flows), at, flow)
        others = where(inside, load(lengths, at, BLOCK), zeros)
        ahead = where(inside, load(balances, at, BLOCK), zeros) * sign - flow
        passed = passed + running(flow + flow, 1)
        change = change + others * (passed - flow) * sign - ahead * length + flow * extras[1]
        span, passed = span + others, filled(passed, final(passed, 1))
        at += BLOCK
        if at > last:
            break
    balance = balances[origin] + extras[0] - (0.0 if sign == 1 else final(passed, 1))
    return total(change + span * (sign * balance))


@kernel
def swap_change(plant: Plant, working: WorkingLayout, origin: int, goal: int) -> float:
    """A swap of two that are not neighbours: one moves to the goal, then the other moves back."""
    toward = 1 if goal > origin else -1
    mutual = float(plant.flows[working.layout[origin], working.layout[goal]])
    length = float(working.lengths[goal])
    back = insertion_change(plant, working, goal, origin + toward, (-2 * toward * mutual, 0.0))
    return (
        back
        + insertion_change(plant, working, origin, goal, (0.0, -2 * length))
        + 2 * length * mutual
    )


@kernel
def swap(plant: Plant, working: WorkingLayout, origin: int, goal: int) -> None:
    """Apply the swap that `swap_change` has just evaluated."""
    shift(working, origin, goal)
    beside = goal - (1 if goal > origin else -1)
    insertion_change(plant, working, beside, origin, (0.0, 0.0))
    shift(working, beside, origin)
