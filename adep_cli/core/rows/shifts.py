"""The fast moves, for rows in which nothing has a fixed position and all clearances are equal.

A move is then described, without being made, as at most four *pieces*: runs of slots whose
facilities all shift by the same distance. Running sums give their Σ shift × balance in O(1).
"""

from typing import NamedTuple

import numpy as np

from adep_cli.core.model import Model
from adep_cli.core.rows.anneal import (
    MOVES,
    SLIDE,
    RowsAnnealer,
    Runs,
    add_row_flows,
    aisle_change,
    begin,
    crossings,
    draw_move,
    keep_if_best,
    left_edge,
    right_edge,
    sweep,
)
from adep_cli.core.rows.layout import Position, Rows, broken_limits, position, row_end, sort_centres
from adep_cli.core.runtime.arrays import aligned
from adep_cli.core.runtime.intrinsics import flat
from adep_cli.core.runtime.jit import kernel

PIECES = 4


class Shifts(NamedTuple):
    """Piece 0 is the facilities that stay; 1 and 2 are the two runs; 3 and 4 make room."""

    firsts: np.ndarray  # slots
    sizes: np.ndarray
    offsets: np.ndarray  # what each slot number gains
    shifts: np.ndarray  # what each centre gains
    balances: np.ndarray  # by slot: the sum over the earlier slots of its row
    direction: np.ndarray  # one number: -1 while the layout is mirrored, else 1


def new_shifts(layout: Rows) -> Shifts:
    firsts, sizes, offsets, direction = (aligned(PIECES + 1, np.int64) for _ in range(4))
    balances = aligned(len(layout.occupants), float)
    return Shifts(firsts, sizes, offsets, aligned(PIECES + 1, float), balances, direction)


@begin.register(Shifts)
@kernel
def _begin(move: Shifts, model: Model, annealer: RowsAnnealer) -> None:
    move.direction[0] = 1


@sweep.register(Shifts)
@kernel
def _sweep(move: Shifts, model: Model, annealer: RowsAnnealer) -> None:
    layout, state, stale = annealer.layout, annealer.state, True
    state.work -= 60 * MOVES * state.span
    for _ in range(MOVES * state.span):
        if stale:
            _sum_balances(model, layout, move)
            stale = False
        template, runs, shift, allowed, bits = draw_move(model, annealer, state.first, state.span)
        if template[0] == SLIDE:
            if not _slide(model, layout, move, runs[0], runs[1], shift):
                continue
        elif not _exchange(model, layout, move, runs, template[3] != 0):
            continue
        allowed += state.penalty * state.violation
        change, moved = _shifted_balances(model, layout, move)
        change += aisle_change(model, annealer, runs, bits)
        if change > allowed:
            continue
        change += crossings(model, annealer, move, moved, allowed - change)
        if change > allowed:
            continue
        broken = broken_limits(model, move, layout, move.direction[0])
        state.work -= 12 * len(model.limits)
        if change + state.penalty * broken <= allowed:
            _make(model, annealer, move)
            sort_centres(model, layout, moved[0])
            state.cost, state.violation, stale = state.cost + change, broken, True
            state.work -= 3 * model.n
    if move.direction[0] > 0:
        keep_if_best(model, annealer, 0.0)
    if model.gaps:  # moves push facilities to the right, so each side gets its turn
        _mirror(model, layout)
        move.direction[0], state.first = -move.direction[0], model.n - state.first - state.span


@position.register(Shifts)
@kernel
def _position_after(move: Shifts, layout: Rows, facility: int) -> Position:
    firsts, sizes, slot, piece = (
        flat(move.firsts),
        flat(move.sizes),
        flat(layout.slots)[facility],
        0,
    )
    for other in range(1, PIECES + 1):
        piece += other * ((slot >= firsts[other]) & (slot < firsts[other] + sizes[other]))
    slot += flat(move.offsets)[piece]
    own = slot >> layout.bits
    gained = int(own == firsts[2] >> layout.bits) - int(own == firsts[1] >> layout.bits)
    left = slot - (own << layout.bits)
    right = flat(layout.counts)[own] + gained * (sizes[1] - sizes[2]) - 1 - left
    return own, left, right, flat(layout.centres)[facility] + flat(move.shifts)[piece]


@kernel
def _exchange(model: Model, layout: Rows, move: Shifts, runs: Runs, loose: bool) -> bool:
    """Describe the exchange; False if it changes nothing."""
    a, size, b, other_size = runs
    if a >> layout.bits != b >> layout.bits:
        for side in range(2):
            _into_row(model, layout, move, 1 + side, (a, size, b, other_size), loose)
            a, size, b, other_size = b, other_size, a, size
        return True
    if b < a:  # an inserted run changes places with all that it passes
        a, size, b, other_size = b, other_size if other_size else a - b, a, size
    elif not other_size:
        b, other_size = a + size, b - a - size
    if other_size <= 0 or a == b:
        return False
    left = left_edge(model, layout, b) - left_edge(model, layout, a)
    right = right_edge(model, layout, b + other_size - 1) - right_edge(model, layout, a + size - 1)
    _set(move, 1, a, size, b + other_size - a - size, right)
    _set(move, 2, b, other_size, a - b, -left)
    _set(move, 3, a + size, b - a - size, other_size - size, right - left)
    _set(move, 4, b, 0, 0, 0.0)
    return True


@kernel
def _into_row(
    model: Model, layout: Rows, move: Shifts, piece: int, runs: Runs, loose: bool
) -> None:
    """Put the first run in the second one's place. `loose` moves nothing further than it must."""
    source, size, target, leaving = runs
    end, edge = row_end(layout, target), 0.0
    if target & ((1 << layout.bits) - 1):
        edge = right_edge(model, layout, target - 1)
    elif model.gaps:
        edge = -np.inf if loose or end == target else left_edge(model, layout, target)
        loose = loose or end == target
    shift = 0.0
    if size:
        shift = edge - left_edge(model, layout, source)
        shift = max(shift, 0.0) if loose else shift
        edge = right_edge(model, layout, source + size - 1) + shift
    _set(move, piece, source, size, target - source, shift)
    rest, shift = target + leaving, 0.0
    if rest < end:
        shift = edge - left_edge(model, layout, rest)
        shift = max(shift, 0.0) if loose else shift
    _set(move, piece + 2, rest, end - rest, size - leaving, shift)


@kernel
def _slide(model: Model, layout: Rows, move: Shifts, first: int, size: int, shift: float) -> bool:
    """Slide a run along its row, at most until it meets a neighbour."""
    last = first + size - 1
    if first & ((1 << layout.bits) - 1):
        shift = max(shift, right_edge(model, layout, first - 1) - left_edge(model, layout, first))
    if last + 1 < row_end(layout, first):
        shift = min(shift, left_edge(model, layout, last + 1) - right_edge(model, layout, last))
    _set(move, 1, first, size, 0, shift)
    for piece in range(2, PIECES + 1):
        _set(move, piece, first, 0, 0, 0.0)
    return shift != 0


@kernel
def _set(move: Shifts, piece: int, first: int, size: int, offset: int, shift: float) -> None:
    flat(move.firsts)[piece], flat(move.sizes)[piece] = first, size
    flat(move.offsets)[piece], flat(move.shifts)[piece] = offset, shift


@kernel
def _sum_balances(model: Model, layout: Rows, move: Shifts) -> None:
    for own in range(model.rows):
        first, total = own << layout.bits, 0.0
        for slot in range(first, first + flat(layout.counts)[own]):
            total += flat(layout.balances)[flat(layout.occupants)[slot]]
            flat(move.balances)[slot + 1] = total


@kernel
def _shifted_balances(
    model: Model, layout: Rows, move: Shifts
) -> tuple[float, tuple[int, int, float]]:
    """Σ shift × balance, and what `crossings` needs to know."""
    occupants, ranks, shifts = flat(layout.occupants), flat(layout.ranks), flat(move.shifts)
    change, first, last, leftmost = 0.0, model.n - 1, 0, np.inf
    for piece in range(1, PIECES + 1):
        start = flat(move.firsts)[piece]
        end = start + flat(move.sizes)[piece]
        change += shifts[piece] * (flat(move.balances)[end] - flat(move.balances)[start])
        if end > start and shifts[piece] != 0:
            first, last = min(first, ranks[occupants[start]]), max(last, ranks[occupants[end - 1]])
            leftmost = min(leftmost, flat(layout.centres)[occupants[start]] + shifts[piece])
    return change, (first, last, leftmost)


@kernel
def _make(model: Model, annealer: RowsAnnealer, move: Shifts) -> None:
    layout, moving, count = annealer.layout, flat(annealer.facilities), 0
    slots, occupants = flat(layout.slots), flat(layout.occupants)
    for piece in range(1, PIECES + 1):
        start, size = flat(move.firsts)[piece], flat(move.sizes)[piece]
        offset, shift = flat(move.offsets)[piece], flat(move.shifts)[piece]
        if size == 0 or (offset == 0 and shift == 0):
            continue
        source, target = start >> layout.bits, (start + offset) >> layout.bits
        flat(layout.counts)[source] -= size
        flat(layout.counts)[target] += size
        for slot in range(start, start + size):
            facility = moving[count] = occupants[slot]
            slots[facility] += offset
            flat(layout.centres)[facility] += shift
            count += 1
            if model.aisle and source != target:
                add_row_flows(model, annealer, facility, source, -1.0)
                add_row_flows(model, annealer, facility, target, 1.0)
    for index in range(count):
        occupants[slots[moving[index]]] = moving[index]


@kernel
def _mirror(model: Model, layout: Rows) -> None:
    """Reflect a layout with gaps, so that its right end comes to 0. Its cost stays the same."""
    slots, centres, end = flat(layout.slots), flat(layout.centres), -np.inf
    for facility in range(model.n):
        end = max(end, centres[facility] + flat(model.halves)[facility])
    for facility in range(model.n):
        own = slots[facility] >> layout.bits
        slots[facility] = 2 * (own << layout.bits) + flat(layout.counts)[own] - 1 - slots[facility]
        rank = model.n - 1 - flat(layout.ranks)[facility]
        flat(layout.occupants)[slots[facility]] = facility
        flat(layout.ranks)[facility], flat(layout.order)[rank] = rank, facility
        centres[facility] = end - centres[facility]
        flat(layout.balances)[facility] *= -1.0
