"""The layout that the kernels change, its cost, and how far it is from obeying the conditions.

With the facilities of all rows sorted by centre, let the *balance* of i be its flow to those before
it less its flow to those after it. The cost along the rows is then Σ balance × centre.
"""

from typing import Any, NamedTuple

import numpy as np

from adep_cli.core.model import (
    DISTANCE,
    PLACE,
    PLACE_FROM_END,
    PLACES_APART,
    ROW,
    ROWS_APART,
    Model,
    stays,
)
from adep_cli.core.runtime.arrays import aligned
from adep_cli.core.runtime.intrinsics import flat, row
from adep_cli.core.runtime.jit import dispatched, kernel

Position = tuple[int, int, int, float]  # the row, the places to the left and right, and the centre


class Rows(NamedTuple):
    """A *slot* is a place in a row: `row << bits` + place. A *rank* is an index into `order`."""

    bits: int
    slots: np.ndarray  # by facility
    occupants: np.ndarray  # by slot
    counts: np.ndarray  # by row
    centres: np.ndarray  # by facility
    order: np.ndarray  # all facilities, sorted by centre
    ranks: np.ndarray  # by facility
    balances: np.ndarray  # by facility; they always agree with `order`


def new_rows(model: Model) -> Rows:
    n, bits = model.n, (model.n + 1).bit_length()
    layout = Rows(
        bits,
        slots=aligned(n, np.int64),
        occupants=aligned(model.rows << bits, np.int64),
        counts=aligned(model.rows, np.int64),
        centres=aligned(n, float),
        order=aligned(n, np.int64),
        ranks=aligned(n, np.int64),
        balances=aligned(n, float),
    )
    layout.order[:] = layout.ranks[:] = np.arange(n)
    layout.balances[:] = [flows[:i].sum() - flows[i:].sum() for i, flows in enumerate(model.flows)]
    return layout


def load(layout: Rows, rows: np.ndarray, centres: np.ndarray) -> None:
    """Put each facility in a row, at a centre. A kernel must then call `sort_centres`."""
    by_slot = np.lexsort((centres, rows))
    layout.counts[:] = np.bincount(rows, minlength=len(layout.counts))
    row_starts = np.cumsum(layout.counts) - layout.counts
    sorted_rows = rows[by_slot]
    slots = (sorted_rows << layout.bits) + np.arange(len(rows)) - row_starts[sorted_rows]
    layout.slots[by_slot], layout.occupants[slots], layout.centres[:] = slots, by_slot, centres


@kernel
def row_end(layout: Rows, slot: int) -> int:
    own = slot >> layout.bits
    return (own << layout.bits) + flat(layout.counts)[own]


@kernel
def sort_centres(model: Model, layout: Rows, first: int) -> None:
    """Bring order and balances up to date, after facilities from rank `first` on have moved."""
    order, centres, balances = flat(layout.order), flat(layout.centres), flat(layout.balances)
    ranks = flat(layout.ranks)
    for last in range(first, model.n):
        facility, rank = order[last], last
        centre = centres[facility]
        while rank > 0 and centres[order[rank - 1]] > centre:
            passed = order[rank - 1]
            twice = 2.0 * row(model.flows, facility)[passed]
            balances[facility] -= twice
            balances[passed] += twice
            order[rank], ranks[passed] = passed, rank
            rank -= 1
        order[rank], ranks[facility] = facility, rank


@kernel
def layout_cost(model: Model, layout: Rows) -> float:
    cost, slots = 0.0, flat(layout.slots)
    for facility in range(model.n):
        cost += flat(layout.balances)[facility] * flat(layout.centres)[facility]
    if model.aisle:
        for facility in range(model.n):
            flows, own = row(model.flows, facility), slots[facility] >> layout.bits
            for other in range(facility):
                cost += model.aisle * flows[other] * abs((slots[other] >> layout.bits) - own)
    return cost


@kernel
def _position_in(view: Any, layout: Rows, facility: int) -> Position:
    """Where a facility stands in `view`: a layout, or a move of `layout` that is not yet made."""
    slot = flat(view.slots)[facility]
    own, centre = slot >> view.bits, flat(view.centres)[facility]
    return own, slot - (own << view.bits), row_end(view, slot) - 1 - slot, centre


position = dispatched(_position_in)


@kernel
def broken_limits(model: Model, view: Any, layout: Rows, direction: int) -> float:
    """0 if every limit holds in `view`. Otherwise each broken one adds 1 or more, and more the
    further its facilities have to go, so that a search can approach it.

    `direction` is -1 for the mirror image, and 0 to leave out the distances.
    """
    total = 0.0
    for index in range(len(model.limits)):
        limit = model.limits[index]
        a_row, left, right, a_centre = position(view, layout, limit.a)
        b_row, b_left, _, b_centre = position(view, layout, limit.b)
        reach = flat(model.halves)[limit.a] + flat(model.halves)[limit.b]
        value, turn = b_centre - a_centre, -1 if direction < 0 else 1
        if limit.quantity == PLACE or limit.quantity == PLACE_FROM_END:
            value = float(left if (limit.quantity == PLACE) == (turn > 0) else right)
        elif limit.quantity == ROW:
            value = float(a_row)
        elif limit.quantity == ROWS_APART:
            value = float(b_row - a_row)
        else:
            is_place = limit.quantity == PLACES_APART and a_row == b_row
            value = turn * (float(b_left - left) if is_place else value)
        value = abs(value) if limit.unsigned else value
        missing = max(limit.low - value, value - limit.high)
        if limit.quantity == DISTANCE:
            missing = (missing - model.tolerance) / reach if direction else 0.0
        elif limit.quantity == PLACES_APART and a_row != b_row:
            missing = 1.0 + abs(value - reach) / reach if limit.high < np.inf else 0.0
        if missing > 0:
            total += 1.0 + 0.25 * missing
    return total


@kernel
def broken_zones(model: Model, layout: Rows) -> float:
    """Likewise for fixed starts, zones and the ends of the rows."""
    total = 0.0
    for facility in range(model.n):
        centre = flat(layout.centres)[facility]
        missing = max(
            flat(model.earliest)[facility] - centre, centre - flat(model.latest)[facility]
        )
        if missing > model.tolerance:
            total += 0.5 + missing / flat(model.lengths)[facility]
    return total


@kernel
def overspent(model: Model, layout: Rows) -> float:
    """Likewise for the limits on moves: about the number of moves that must be undone."""
    total = 0.0
    for line in range(len(model.budgets)):
        costs, spent, most = row(model.move_costs, line), 0.0, 0.0
        for facility in range(model.n):
            own, centre = (
                flat(layout.slots)[facility] >> layout.bits,
                flat(layout.centres)[facility],
            )
            spent += 0.0 if stays(model, facility, own, centre) else costs[facility]
            most += costs[facility]
        if spent > model.budgets[line]:
            total += 0.1 + (spent - model.budgets[line]) * model.n / max(most, 1.0)
    return total
