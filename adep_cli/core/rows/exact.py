"""The optimum in any number of rows, by branch and bound.

Each step puts a facility at the end of the shortest open row, or closes that row, which reaches
every arrangement once. Without gaps the facilities placed so far have their final centres, and the
others have a bound from scheduling. With gaps, nearly every arrangement gets its best starts.
"""

from typing import Any, NamedTuple

import numpy as np

from adep_cli.core.model import ROW, Model, is_anchored, spacing
from adep_cli.core.placement.choices import Placer, new_placer, place
from adep_cli.core.rows.layout import Rows, broken_limits, broken_zones, new_rows, overspent
from adep_cli.core.runtime.arrays import record
from adep_cli.core.runtime.intrinsics import flat, row
from adep_cli.core.runtime.jit import kernel


class Arrangements(NamedTuple):
    interchangeable: bool  # the rows: then only one of their orders is tried
    symmetric: bool  # whether a mirror image is as good: then only one of the two is tried
    layout: Rows  # `slots` is -1 for a facility that is not placed
    packed: np.ndarray  # by facility: its centre without gaps
    ends: np.ndarray  # by row
    closed: np.ndarray
    choices: np.ndarray  # by depth: the facility, n for closing the row, or -1 for none yet
    rows: np.ndarray  # by depth
    costs: np.ndarray  # by depth: among the facilities placed before it; with gaps, a lower bound
    pulls: np.ndarray  # by depth and facility: its flow to those
    moments: np.ndarray  # likewise: Σ flow × their centre
    placer: Placer
    best_rows: np.ndarray
    best_centres: np.ndarray
    run: Any


def new_arrangements(model: Model) -> Arrangements:
    n, depths, layout = model.n, model.n + model.rows + 1, new_rows(model)
    layout.slots[:] = -1
    run = record(work=0, evaluations=0, finished=0, depth=0, lowest=np.inf)  # of the best layout
    rows_matter = model.aisle or (model.limits["quantity"] == ROW).any() or is_anchored(model)
    return Arrangements(
        interchangeable=not rows_matter,
        symmetric=model.gaps and not (len(model.limits) or is_anchored(model)),
        layout=layout,
        packed=np.zeros(n),
        ends=np.zeros(model.rows),
        closed=np.zeros(model.rows, np.int64),
        choices=np.full(depths, -1),
        rows=np.zeros(depths, np.int64),
        costs=np.zeros(depths),
        pulls=np.zeros((depths, n)),
        moments=np.zeros((depths, n)),
        placer=new_placer(model),
        best_rows=np.zeros(n, np.int64),
        best_centres=np.zeros(n),
        run=run,
    )


@kernel
def advance(model: Model, tree: Arrangements) -> None:
    """Go on until the work is spent, the best improves or the tree is done."""
    run, choices, n = tree.run, flat(tree.choices), model.n
    before = run.lowest
    while run.work > 0 and run.lowest == before and not run.finished:
        depth = run.depth
        own, run.work = flat(tree.rows)[depth], run.work - 10 * n
        if choices[depth] >= 0:
            _take_back(model, tree, own, choices[depth])
        choice = choices[depth] = _next_choice(model, tree, own, choices[depth])
        if choice > n:
            run.depth, run.finished = depth - 1, depth == 0
            continue
        run.evaluations += 1
        _place(model, tree, depth, own, choice)
        shortest, open_rows, placed = 0, 0, 0
        for other in range(model.rows):
            placed += flat(tree.layout.counts)[other]
            if not flat(tree.closed)[other]:
                if open_rows == 0 or flat(tree.ends)[other] < flat(tree.ends)[shortest]:
                    shortest = other
                open_rows += 1
        bound = flat(tree.costs)[depth + 1]
        is_late = choice < n and tree.packed[choice] > model.latest[choice] + model.tolerance
        if open_rows == 0 or bound >= run.lowest or is_late:
            continue
        if placed == n:
            _try_layout(model, tree, bound)
        elif model.gaps or bound + _rest(model, tree, depth + 1, shortest, open_rows) < run.lowest:
            run.depth, choices[depth + 1], flat(tree.rows)[depth + 1] = depth + 1, -1, shortest


@kernel
def _next_choice(model: Model, tree: Arrangements, own: int, choice: int) -> int:
    layout = tree.layout
    choice += 1
    if tree.interchangeable and own > 0 and flat(layout.counts)[own] == 0:
        least = model.n  # rows are ordered by their first facility, and empty ones come last
        if flat(layout.counts)[own - 1]:
            least = flat(layout.occupants)[(own - 1) << layout.bits]
        choice = max(choice, least)
    while choice < model.n and flat(layout.slots)[choice] >= 0:
        choice += 1
    return choice


@kernel
def _take_back(model: Model, tree: Arrangements, own: int, choice: int) -> None:
    if choice == model.n:
        flat(tree.closed)[own] = 0
    else:
        flat(tree.layout.slots)[choice] = -1
        flat(tree.layout.counts)[own] -= 1
        flat(tree.ends)[own], left = 0.0, _last_in(tree.layout, own)
        if left >= 0:
            flat(tree.ends)[own] = flat(tree.packed)[left] + flat(model.halves)[left]


@kernel
def _last_in(layout: Rows, own: int) -> int:
    count = flat(layout.counts)[own]
    return flat(layout.occupants)[(own << layout.bits) + count - 1] if count else -1


@kernel
def _place(model: Model, tree: Arrangements, depth: int, own: int, choice: int) -> None:
    layout, cost, centre = tree.layout, flat(tree.costs)[depth], 0.0
    slots, packed, closing = flat(layout.slots), flat(tree.packed), choice == model.n
    if closing:
        flat(tree.closed)[own] = 1
    else:
        centre, left = flat(model.halves)[choice], _last_in(layout, own)
        if left >= 0:  # the least that it can be, since both may stay
            centre = packed[left] + spacing(model, left, choice, True)
        slots[choice] = (own << layout.bits) + flat(layout.counts)[own]
        flat(layout.occupants)[slots[choice]] = choice
        flat(layout.counts)[own] += 1
        packed[choice], flat(tree.ends)[own] = centre, centre + flat(model.halves)[choice]
    for other in range(model.n):
        flow = 0.0 if closing else row(model.flows, choice)[other]
        row(tree.pulls, depth + 1)[other] = row(tree.pulls, depth)[other] + flow
        row(tree.moments, depth + 1)[other] = row(tree.moments, depth)[other] + flow * centre
        if slots[other] >= 0:
            steps = abs((slots[other] >> layout.bits) - own)
            along = 0.0 if model.gaps and steps else abs(packed[other] - centre)
            cost += flow * (along + model.aisle * steps)
    flat(tree.costs)[depth + 1] = cost


@kernel
def _rest(model: Model, tree: Arrangements, depth: int, shortest: int, open_rows: int) -> float:
    """A lower bound on the cost between the placed facilities and the others.

    Weighted by their pulls, the others' centres lie past the shortest row's end by at least 1/k of
    what they would in the best single row, for k open rows (Eastman, Even and Isaacs).
    """
    pulls, halves, slots = row(tree.pulls, depth), flat(model.halves), flat(tree.layout.slots)
    to_end, alone, waiting = 0.0, 0.0, 0.0
    for one in range(model.n):
        if slots[one] < 0:
            to_end += pulls[one] * flat(tree.ends)[shortest] - row(tree.moments, depth)[one]
            alone += pulls[one] * halves[one]
            for other in range(one):
                if slots[other] < 0:
                    waiting += 2.0 * min(pulls[one] * halves[other], pulls[other] * halves[one])
    return to_end + max(alone, np.floor((alone + waiting) / open_rows))


@kernel
def _try_layout(model: Model, tree: Arrangements, cost: float) -> None:
    layout, run, placer = tree.layout, tree.run, tree.placer
    for facility in range(model.n):
        flat(layout.centres)[facility] = flat(tree.packed)[facility]
    own = layout.slots[0] >> layout.bits
    if tree.symmetric and 2 * (layout.slots[0] - (own << layout.bits)) >= layout.counts[own]:
        return
    centres = layout.centres
    if model.gaps:
        placer.state.fresh, placer.state.cost, centres = 1, run.lowest, placer.best_centres
        placer.state.nodes = placer.programme.totals.work = 1 << 62
        place(model, layout, placer)
        cost, run.work = placer.state.cost, run.work - (1 << 62) + placer.programme.totals.work
    elif (
        broken_limits(model, layout, layout, 1)
        + broken_zones(model, layout)
        + overspent(model, layout)
    ):
        return
    if cost < run.lowest:
        run.lowest = cost
        for facility in range(model.n):
            tree.best_rows[facility] = layout.slots[facility] >> layout.bits
            tree.best_centres[facility] = centres[facility]
