"""Annealing of one layout: the schedule, and what its two kinds of move have in common.

A move exchanges two *runs* of neighbours, or with gaps lets one run slide. Either run may be empty
or reach to the end of its row, which gives insertions, swaps and exchanges of the rows' ends.
`shifts.py` and `pushes.py` differ in where the facilities then stand.

If no two centres changed their order, a move would add Σ shift × balance to the cost. Each pair
that does change its order adds 2 × flow × its new distance. These terms are never negative, so a
move is given up as soon as the total passes what is allowed.
"""

import random
from typing import Any, NamedTuple

import numpy as np

from adep_cli.core.model import Model, is_anchored
from adep_cli.core.rows.layout import (
    Rows,
    broken_limits,
    layout_cost,
    new_rows,
    position,
    row_end,
    sort_centres,
)
from adep_cli.core.runtime.arrays import aligned, record
from adep_cli.core.runtime.intrinsics import flat, row, wide_product
from adep_cli.core.runtime.jit import dispatched, kernel
from adep_cli.core.runtime.rng import new_rng, random_bits

MOVES = 4  # that a sweep proposes for each facility
SWAP, INSERT, MATCHED, ENDS, ANYWHERE, SLIDE = range(6)
_TEMPLATES, _ALLOWANCES = 2048, 1024
_FAR = 0.15  # the share of partners that may be at any distance, unless facilities are anchored
_LONGEST_WITH_AISLE = 12  # facilities that change rows; their cost is quadratic in their number

Runs = tuple[int, int, int, int]  # the first slot and the size of each


class RowsAnnealer(NamedTuple):
    layout: Rows
    row_flows: np.ndarray  # by row and facility: the flow between them; only with an aisle
    facilities: np.ndarray  # working memory
    centres: np.ndarray  # likewise
    # Moves to draw from: the kind, the partner's distance in ranks, the size of the first run, and
    # with gaps whether to leave them open, or for a slide its length in 1/2048 of the facility.
    templates: np.ndarray
    allowances: np.ndarray  # quantiles of −log(u), for Metropolis's test
    rng: np.ndarray
    best_slots: np.ndarray
    best_centres: np.ndarray
    best_balances: np.ndarray
    state: Any


def new_annealer(model: Model, seed: int) -> RowsAnnealer:
    n = model.n
    state = record(
        work=0,
        evaluations=0,
        sweeps=0,  # still to come
        fresh=0,  # whether the layout was loaded since the last sweep
        first=0,  # the ranks whose facilities are offered moves
        span=0,
        temperature=0.0,
        cooling=0.0,
        penalty=0.0,  # the cost that a violation of 1 counts as
        most_penalty=0.0,
        cost=0.0,
        violation=0.0,
        best_cost=0.0,
        best_violation=0.0,
    )
    return RowsAnnealer(
        new_rows(model),
        aligned(model.rows * n, float).reshape(model.rows, n),
        aligned(n + 1, np.int64),
        aligned(n + 1, float),
        _templates(model, random.Random(seed)),
        np.round(-np.log((np.arange(_ALLOWANCES) + 0.5) / _ALLOWANCES), 4),
        new_rng(seed),
        np.zeros(n, np.int64),
        np.zeros(n),
        np.zeros(n),
        state,
    )


def _templates(model: Model, rng: random.Random) -> np.ndarray:
    shares, far, lines = [40, 10, 35, 12, 3, 15 * model.gaps], _FAR, []  # by kind
    if len(model.budgets):  # a long move is then worth more than a short one
        shares, far = [75, 25, 0, 2, 3, 10 * model.gaps], 0.6
    elif is_anchored(model):  # the neighbours cannot give way far, so most moves are exchanges
        shares, far = [75, 15, 0, 2, 3, 10 * model.gaps], 0.5
    for kind in rng.choices(range(len(shares)), shares, k=_TEMPLATES):
        near = kind in (ENDS, SLIDE) or rng.random() > far
        reach = (
            2 * model.rows
            if near
            else model.n * rng.random() * rng.random() * (1 + 4 * (far - _FAR))
        )
        distance = (1 + int(reach * rng.random())) * (1 if rng.random() < 0.5 else -1)
        size = 1 + int(3 * rng.random()) if kind == MATCHED or rng.random() < 0.2 else 1
        last = int(model.gaps and rng.random() < 0.25)
        if kind == SLIDE:
            size = (0, model.n, model.n, size)[int(4 * rng.random())]
            last = int(2048 * (2 * rng.random() - 1) * rng.random()) * (rng.random() < 0.6)
        lines.append((kind, distance, size, last))
    return np.array(lines, np.int64)


@dispatched
def begin(moves: Any, model: Model, annealer: RowsAnnealer) -> None:
    """Make the loaded layout one that these moves can start from, and note its violation."""
    raise NotImplementedError


@dispatched
def sweep(moves: Any, model: Model, annealer: RowsAnnealer) -> None:
    raise NotImplementedError


@kernel
def anneal(moves: Any, model: Model, annealer: RowsAnnealer) -> None:
    """Sweep until the schedule ends or the work is spent."""
    layout, state = annealer.layout, annealer.state
    if state.fresh:
        state.violation = broken_limits(model, layout, layout, 1)
        begin(moves, model, annealer)
        sort_centres(model, layout, 0)
        state.cost, state.fresh, state.best_violation = layout_cost(model, layout), 0, np.inf
        if model.aisle:
            annealer.row_flows[:] = 0.0
            for facility in range(model.n):
                add_row_flows(model, annealer, facility, layout.slots[facility] >> layout.bits, 1.0)
        if state.sweeps == 0:
            keep_if_best(model, annealer, 0.0)
    while state.sweeps > 0 and state.work > 0:
        state.sweeps -= 1
        sweep(moves, model, annealer)
        state.evaluations += MOVES * state.span
        state.temperature *= state.cooling
        # The penalty rises while a rule is broken and falls otherwise, so that the search
        # stays near the border of what is allowed and can cross it.
        state.penalty = min(state.penalty * (1.3 if state.violation else 0.97), state.most_penalty)
        state.penalty = max(state.penalty, state.temperature)


@kernel
def keep_if_best(model: Model, annealer: RowsAnnealer, further_violation: float) -> None:
    state, layout = annealer.state, annealer.layout
    violation = state.violation + further_violation
    if violation < state.best_violation or (
        violation == state.best_violation and state.cost < state.best_cost
    ):
        state.best_violation, state.best_cost = violation, state.cost
        for facility in range(model.n):
            flat(annealer.best_slots)[facility] = flat(layout.slots)[facility]
            flat(annealer.best_centres)[facility] = flat(layout.centres)[facility]
            flat(annealer.best_balances)[facility] = flat(layout.balances)[facility]


@kernel
def draw_move(
    model: Model, annealer: RowsAnnealer, first: int, span: int
) -> tuple[Any, Runs, float, float, np.uint64]:
    """For a facility at one of these ranks: a template, its runs, the length of its slide, the rise
    in cost that is allowed, and unused random bits. The second run is empty for an insertion, which
    is before its slot."""
    layout, state, occupants = annealer.layout, annealer.state, flat(annealer.layout.occupants)
    rank, bits = wide_product(random_bits(annealer.rng), span)
    index, bits = wide_product(bits, _TEMPLATES)
    quantile, bits = wide_product(bits, _ALLOWANCES)
    template, rank = row(annealer.templates, index), first + rank
    kind, partner = template[0], rank + template[1]
    if partner < 0 or partner >= model.n:
        partner = min(max(rank - template[1], 0), model.n - 1)
    facility, other = flat(layout.order)[rank], flat(layout.order)[partner]
    a, b = flat(layout.slots)[facility], flat(layout.slots)[other]
    if kind == ANYWHERE:
        target, bits = wide_product(bits, model.rows)
        place, bits = wide_product(bits, flat(layout.counts)[target] + 1)
        b = (target << layout.bits) + place
    a_end, b_end = row_end(layout, a), row_end(layout, b)
    size, other_size, shift = min(template[2], a_end - a), 0, 0.0
    if kind == SLIDE:
        shift = np.floor(flat(model.halves)[facility] * template[3] / 1024)
        if template[3] == 0:
            shift = flat(layout.centres)[other] - flat(layout.centres)[facility]
        if size == 0:  # the whole row
            a = a >> layout.bits << layout.bits
            size = a_end - a
        b = a
    elif kind == SWAP:
        size, other_size = 1, 1
    elif a_end == b_end:
        b = b if b < a else min(b + 1, a_end)
    elif kind == ENDS:
        size, other_size = a_end - a, b_end - b
    elif kind == MATCHED:  # the run at b that is nearest in length
        missing = right_edge(model, layout, a + size - 1) - left_edge(model, layout, a)
        while b + other_size < b_end and missing > flat(model.halves)[occupants[b + other_size]]:
            missing -= flat(model.lengths)[occupants[b + other_size]]
            other_size += 1
    elif kind == INSERT and template[1] > 0:
        b += 1
    allowed = state.temperature * flat(annealer.allowances)[quantile]
    return template, (a, size, b, other_size), shift, allowed, bits


@kernel
def left_edge(model: Model, layout: Rows, slot: int) -> float:
    facility = flat(layout.occupants)[slot]
    return flat(layout.centres)[facility] - flat(model.halves)[facility]


@kernel
def right_edge(model: Model, layout: Rows, slot: int) -> float:
    facility = flat(layout.occupants)[slot]
    return flat(layout.centres)[facility] + flat(model.halves)[facility]


@kernel
def add_row_flows(
    model: Model, annealer: RowsAnnealer, facility: int, own: int, sign: float
) -> None:
    totals, flows = row(annealer.row_flows, own), row(model.flows, facility)
    for other in range(model.n):
        totals[other] += sign * flows[other]


@kernel
def aisle_change(model: Model, annealer: RowsAnnealer, runs: Runs, bits: np.uint64) -> float:
    """What exchanging the runs adds to the cost of crossing aisles. For most long runs it is not
    computed, and is infinite."""
    (a, size, b, other_size), layout = runs, annealer.layout
    source, target, count = a >> layout.bits, b >> layout.bits, size + other_size
    if source == target or not model.aisle:
        return 0.0
    if wide_product(bits, count * count)[0] >= _LONGEST_WITH_AISLE**2:
        return np.inf
    steps, moving = 0.0, flat(annealer.facilities)
    for index in range(count):
        facility = flat(layout.occupants)[a + index if index < size else b + index - size]
        moving[index], total = facility, 0.0
        for own in range(model.rows):
            total += row(annealer.row_flows, own)[facility] * (
                abs(own - target) - abs(own - source)
            )
        # Two facilities that both move stay as many rows apart, which `total` does not know.
        for earlier in range(index):
            twice = 2.0 * abs(source - target) * row(model.flows, facility)[moving[earlier]]
            total -= twice if earlier < size else -twice
        steps += total if index < size else -total
    return model.aisle * steps


@kernel
def crossings(
    model: Model, annealer: RowsAnnealer, view: Any, moved: tuple[int, int, float], allowed: float
) -> float:
    """What the pairs that change their order add, or a part of it that is above `allowed`.

    `moved` has the first and last rank that move, and their least new centre.
    """
    (first, last, leftmost), layout, change = moved, annealer.layout, 0.0
    order = flat(layout.order)
    while first > 0 and flat(layout.centres)[order[first - 1]] > leftmost:
        first -= 1
    # An insertion sort of the new centres meets each such pair once.
    seen, seen_at, count = flat(annealer.facilities), flat(annealer.centres), 0
    seen_at[0] = -np.inf
    for rank in range(first, model.n):
        facility, place = order[rank], count
        centre, flows = position(view, layout, facility)[3], row(model.flows, facility)
        while seen_at[place] > centre:
            change += 2.0 * flows[seen[place]] * (seen_at[place] - centre)
            seen[place + 1], seen_at[place + 1] = seen[place], seen_at[place]
            place -= 1
        seen[place + 1], seen_at[place + 1] = facility, centre
        if change > allowed or (rank > last and place == count):
            break
        count += 1
    annealer.state.work -= 6 * (count + 1)
    return change
