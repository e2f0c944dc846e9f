"""The dynamic programme over subsets, which proves optimality in O(n·2ⁿ).

With cut(S) the flow between S and the rest, putting f next after S costs l_f·(cut(S) +
cut(S ∪ {f})) in half units. A layout is a best left half and a mirrored best right half, so
only subsets of up to ⌈n/2⌉ facilities are needed.
"""

from typing import Any, NamedTuple

import numpy as np

from adep_cli.core.evaluation import evaluate
from adep_cli.core.local_search.insertion import best_insertion, find_balances, insert
from adep_cli.core.plant import Plant
from adep_cli.core.runtime.arrays import aligned, record, vector
from adep_cli.core.runtime.intrinsics import count_ones, flat, lowest_one, row
from adep_cli.core.runtime.jit import kernel
from adep_cli.core.runtime.rng import new_rng, shuffle
from adep_cli.core.runtime.vectors import copy

_CHUNK = 1024  # subsets between two checks of the remaining work


class ExactState(NamedTuple):
    split: int  # a subset's lowest bits index `low`, the others `high`
    low: np.ndarray  # [bits, f]: the flow between f and those facilities
    high: np.ndarray
    cheapest: np.ndarray  # by subset, at the left end of the row
    layout: np.ndarray
    best: np.ndarray
    balances: np.ndarray
    centres: np.ndarray
    rng: np.ndarray
    run: Any


def new_state(plant: Plant, seed: int, start: np.ndarray | None = None) -> ExactState:
    """`start`, an order of facility indices, is where the first descent begins."""
    n, split = plant.n, plant.n // 2
    run = record(
        work=0,
        cost=np.inf,
        generations=0,
        evaluations=0,
        restarts=0,
        finished=0,
        subset=0,  # the next to be solved
        has_start=int(start is not None),
        optimum=np.inf,
        half=0,  # the left half of the best layout so far
    )
    low, high = _flows_by_subset(plant.flows[:split, :n]), _flows_by_subset(plant.flows[split:, :n])
    scratch = vector(n), vector(n), vector(n, np.float64), vector(n, plant.lengths.dtype)
    if start is not None:
        scratch[0][:n] = start
    return ExactState(split, low, high, aligned(2**n, np.float64), *scratch, new_rng(seed), run)


def _flows_by_subset(rows: np.ndarray) -> np.ndarray:
    sums = np.zeros((1, rows.shape[1]))
    for flows in rows:
        sums = np.concatenate([sums, sums + flows])
    return sums


@kernel
def advance(plant: Plant, state: ExactState) -> None:
    """Go on until the slice's work is spent, the best improves or the run ends."""
    run, n, cheapest = state.run, plant.n, flat(state.cheapest)
    full_set, before = (1 << n) - 1, run.cost
    while run.work > 0 and run.cost == before and not run.finished:
        if 0 < run.subset <= full_set:
            end = min(run.subset + _CHUNK, full_set + 1)
            for subset in range(run.subset, end):
                size = count_ones(subset)
                if 2 * size <= n + 1:
                    cheapest[subset] = _best_last(plant, state, subset, False)[0]
                    run.evaluations += 1
                    # A half is joined to its complement when the later of the two is solved.
                    if 2 * size >= n - 1 and subset > full_set - subset:
                        whole = cheapest[subset] + cheapest[full_set - subset]
                        if whole < run.optimum:
                            run.optimum, run.half = whole, subset
            run.subset = end
            run.work -= _CHUNK * n
        else:
            _first_or_last_layout(plant, state)


@kernel
def _best_last(plant: Plant, state: ExactState, subset: int, find_last: bool) -> tuple[float, int]:
    """The subset's least cost and, if asked, the facility that then comes last."""
    rest, mask = (1 << plant.n) - 1 - subset, (1 << state.split) - 1
    in_low, in_high = row(state.low, subset & mask), row(state.high, subset >> state.split)
    out_low, out_high = row(state.low, rest & mask), row(state.high, rest >> state.split)
    lengths, cheapest = flat(plant.lengths), flat(state.cheapest)
    cut, members = 0.0, subset
    while members:
        facility = lowest_one(members)
        cut += out_low[facility] + out_high[facility]
        members &= members - 1
    least, last, members = np.inf, -1, subset
    while members:
        facility = lowest_one(members)
        balance = in_low[facility] + in_high[facility] - (out_low[facility] + out_high[facility])
        cost = cheapest[subset ^ (1 << facility)] + float(lengths[facility]) * (2 * cut + balance)
        if find_last and cost < least:
            last = facility
        least = min(least, cost)
        members &= members - 1
    return least, last


@kernel
def _write_order(plant: Plant, state: ExactState) -> None:
    """Write each half's best order into the layout, the right half mirrored."""
    left = state.run.half
    right = (1 << plant.n) - 1 - left
    while left or right:
        facility = _best_last(plant, state, left or right, True)[1]
        if left:
            left ^= 1 << facility
            place = count_ones(left)
        else:
            right ^= 1 << facility
            place = plant.n - 1 - count_ones(right)
        flat(state.layout)[place] = facility


@kernel
def _first_or_last_layout(plant: Plant, state: ExactState) -> None:
    """The first is a local optimum, so that a run that is stopped early has a layout.

    The two share one call of `evaluate`, because each call is compiled on its own.
    """
    run, layout, balances = state.run, flat(state.layout), flat(state.balances)
    if run.subset:
        _write_order(plant, state)
        run.finished = 1
    else:
        if not run.has_start:
            shuffle(state.rng, layout, plant.n)
        find_balances(plant, layout, balances)
        run.subset = 1
    while _keep_if_better(plant, state) and not run.finished:
        origin, goal = best_insertion(plant, layout, balances)
        insert(plant, layout, balances, origin, goal)


@kernel
def _keep_if_better(plant: Plant, state: ExactState) -> bool:
    cost = evaluate(plant, flat(state.layout), state.centres)
    if cost >= state.run.cost:
        return False
    copy(flat(state.layout), 0, flat(state.best), 0, plant.n)
    state.run.cost = cost
    return True
