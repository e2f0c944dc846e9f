"""Which moves are worth trying where few facilities can give way: those that leave the others in
place."""

import numpy as np

from adep_cli.core.model import Model, stays
from adep_cli.core.rows.anneal import Runs, left_edge, right_edge
from adep_cli.core.rows.layout import Rows, row_end
from adep_cli.core.runtime.intrinsics import flat, row
from adep_cli.core.runtime.jit import kernel
from adep_cli.core.runtime.rng import below

_LONGEST_RUN = 4  # that is grown to match another's length


@kernel
def draw_moved(model: Model, layout: Rows, rng: np.ndarray) -> int:
    """A facility that has moved or is new, or -1 if there is none."""
    facility = below(rng, model.n)
    for _ in range(model.n):
        own, centre = flat(layout.slots)[facility] >> layout.bits, flat(layout.centres)[facility]
        if not stays(model, facility, own, centre):
            return facility
        facility = facility + 1 if facility + 1 < model.n else 0
    return -1


@kernel
def way_back(model: Model, layout: Rows, facility: int, rng: np.ndarray) -> Runs:
    """The facility with the neighbours that moved as it did, and either those that stand in their
    place of today, or no others."""
    a, shift = flat(layout.slots)[facility], _shift(model, layout, flat(layout.slots)[facility])
    start, end, last = a >> layout.bits << layout.bits, row_end(layout, a), a
    while a > start and _moved_together(model, layout, a - 1):
        a -= 1
    while last + 1 < end and _moved_together(model, layout, last):
        last += 1
    left = left_edge(model, layout, a) - shift + model.clearance
    right = right_edge(model, layout, last) - shift - model.clearance
    b, size = flat(model.today_rows)[facility] << layout.bits, 0
    end = row_end(layout, b)
    while b < end and right_edge(model, layout, b) <= left:
        b += 1
    while b + size < end and left_edge(model, layout, b + size) < right:
        size += 1
    if b <= last and a < b + size:  # it overlaps its old place, so only those at one side leave
        b, size = (b, a - b) if b < a else (last + 1, max(b + size - last - 1, 0))
        return a, last + 1 - a, b if size else a, size
    return a, last + 1 - a, b, size if below(rng, 4) else 0


@kernel
def _shift(model: Model, layout: Rows, slot: int) -> float:
    facility = flat(layout.occupants)[slot]
    return flat(layout.centres)[facility] - flat(model.today)[facility]


@kernel
def _moved_together(model: Model, layout: Rows, slot: int) -> bool:
    """This slot's facility and the next one."""
    rows, occupants = flat(model.today_rows), flat(layout.occupants)
    apart = abs(_shift(model, layout, slot) - _shift(model, layout, slot + 1))
    return apart <= model.tolerance and rows[occupants[slot]] == rows[occupants[slot + 1]]


@kernel
def equal_runs(model: Model, layout: Rows, a: int, b: int, rng: np.ndarray) -> Runs:
    """Grow the shorter of two runs until they take the same room, or with gaps nearly the same."""
    size, other_size = 1, 1
    while True:
        excess = _extent(model, layout, a, size) - _extent(model, layout, b, other_size)
        if excess > 0:
            a, size, b, other_size = b, other_size, a, size
        at = a - 1 if below(rng, 2) else a + size
        is_free = a >> layout.bits << layout.bits <= at < row_end(layout, a)
        if size == _LONGEST_RUN or not is_free or b <= at < b + other_size:
            break
        enough = flat(model.halves)[flat(layout.occupants)[at]] if model.gaps else model.tolerance
        if abs(excess) <= enough:
            break
        a, size = min(a, at), size + 1
    return a, size, b, other_size


@kernel
def _extent(model: Model, layout: Rows, slot: int, size: int) -> float:
    if not size:
        return 0.0
    return right_edge(model, layout, slot + size - 1) - left_edge(model, layout, slot)


@kernel
def least_change(model: Model, layout: Rows, runs: Runs, most_moves: int, degree: float) -> float:
    """A quick guess at the least that an exchange adds along the rows: what it adds if no other
    facility moves, less what those that make room may save. Infinite if too many must."""
    (a, size, b, other_size), order = runs, flat(layout.order)
    a_end, b_end = row_end(layout, a), row_end(layout, b)
    if b == b_end and b & ((1 << layout.bits) - 1) == 0:  # an empty row
        return -np.inf
    unequal = abs(_extent(model, layout, a, size) - _extent(model, layout, b, other_size))
    pushed = max(a - b - other_size, b - a - size)
    if a_end != b_end:
        pushed = a_end - a - size + b_end - b - other_size
    if not model.gaps and unequal > model.tolerance and pushed > most_moves + 2:
        return np.inf
    change = -unequal * degree * (0.3 if model.gaps else pushed)
    goal = left_edge(model, layout, b) if b < b_end else right_edge(model, layout, b - 1)
    shift = goal - left_edge(model, layout, a)
    for _ in range(2):
        step = 1 if shift > 0 else -1
        for slot in range(a, a + size):
            facility = flat(layout.occupants)[slot]
            centre, flows = flat(layout.centres)[facility] + shift, row(model.flows, facility)
            change += shift * flat(layout.balances)[facility]
            rank = flat(layout.ranks)[facility] + step
            while 0 <= rank < model.n:
                other, rank = order[rank], rank + step
                passed = step * (centre - flat(layout.centres)[other])
                if passed <= 0:
                    break
                if not a <= flat(layout.slots)[other] < a + size:
                    change += 2 * flows[other] * passed
        a, size, shift = b, other_size, -shift
    return change
