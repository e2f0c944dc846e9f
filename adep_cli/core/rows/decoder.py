"""A problem with conditions as a problem for ADEP.

Each facility of the permutation goes to the end of the row that is shortest so far, and each of the
rows − 1 further items closes that row. This reaches every packed layout, and facilities that face
each other are near in the permutation. A facility steps over spans and fixed facilities, and with
gaps also keeps its distances to those before it. A layout that breaks a condition costs more than
any that does not.
"""

from typing import NamedTuple

import numpy as np

from adep_cli.core.adep.objective import cost_of
from adep_cli.core.model import DISTANCE, Model, is_anchored, required_rows
from adep_cli.core.rows.layout import broken_limits, broken_zones, row_end
from adep_cli.core.rows.pushes import Pushes, new_pushes, settle
from adep_cli.core.runtime.arrays import matrix, vector
from adep_cli.core.runtime.intrinsics import flat, row
from adep_cli.core.runtime.jit import kernel
from adep_cli.core.runtime.vectors import filled, greater, load, total

_WIDTH = 8


class Decoder(NamedTuple):
    n: int  # items
    model: Model
    packs: bool  # whether each facility simply begins where the last one ends
    penalty: float  # above the cost of any layout
    flows: np.ndarray  # below the diagonal
    rows: np.ndarray  # by facility: its required row, or -1
    standing: np.ndarray  # the fixed facilities that have a required row, from left to right
    moves: Pushes  # its trial is the decoded layout
    ends: np.ndarray  # by row
    closed: np.ndarray  # by row: infinite if it is, else 0
    cursors: np.ndarray  # by row: the slot for its next facility
    heights: np.ndarray  # by facility: the aisle × its row


def new_decoder(model: Model, largest_cost: float) -> Decoder:
    n, moves, rows = model.n, new_pushes(model), required_rows(model)
    flows = matrix(n, n, float)
    flows[:, :n] = np.tril(model.flows)
    standing = np.flatnonzero(~np.isnan(moves.fixed) & (rows >= 0))
    has_distances = model.gaps and (model.limits["quantity"] == DISTANCE).any()
    return Decoder(
        n + model.rows - 1,
        model,
        not (is_anchored(model) or len(model.clearances) or has_distances),
        2 * largest_cost + 1,
        flows,
        rows,
        standing[moves.fixed[standing].argsort(kind="stable")],
        moves._replace(trial=moves.trial._replace(centres=vector(n, float))),
        np.zeros(model.rows),
        np.zeros(model.rows),
        np.zeros(model.rows, np.int64),
        vector(n, float),
    )


@cost_of.register(Decoder)
@kernel
def decoded_cost(decoder: Decoder, items: np.ndarray) -> float:
    model, layout = decoder.model, decoder.moves.trial
    _decode(decoder, items)
    cost = _weighted_distances(decoder, flat(layout.centres))
    cost += _weighted_distances(decoder, flat(decoder.heights)) if model.aisle else 0.0
    broken = broken_limits(model, layout, layout, 1)
    broken += 0.0 if decoder.packs else broken_zones(model, layout)
    return cost + decoder.penalty * (1.0 + broken) if broken else cost


@kernel
def _decode(decoder: Decoder, items: np.ndarray) -> None:
    model, layout = decoder.model, decoder.moves.trial
    ends, closed, cursors = flat(decoder.ends), flat(decoder.closed), flat(decoder.cursors)
    slots, centres, counts = flat(layout.slots), flat(layout.centres), flat(layout.counts)
    for own in range(model.rows):
        ends[own], closed[own], counts[own], cursors[own] = 0.0, 0.0, 0, own << layout.bits
    for facility in range(0 if decoder.packs else model.n):
        centres[facility] = -np.inf
    for facility in decoder.standing:
        own = decoder.rows[facility]
        slots[facility], centres[facility] = cursors[own] + counts[own], model.earliest[facility]
        layout.occupants[slots[facility]], counts[own] = facility, counts[own] + 1
    for index in range(decoder.n):
        item, own = int(items[index]), 0
        for other in range(1, model.rows):
            own = other if ends[other] + closed[other] < ends[own] + closed[own] else own
        if item >= model.n:
            closed[own] = np.inf
            continue
        own = own if flat(decoder.rows)[item] < 0 else flat(decoder.rows)[item]
        if decoder.packs:
            slots[item], centres[item] = (
                cursors[own] + counts[own],
                ends[own] + flat(model.halves)[item],
            )
            ends[own], counts[own] = ends[own] + flat(model.lengths)[item], counts[own] + 1
        else:
            if centres[item] == -np.inf:
                _insert(decoder, item, own)
            cursors[own] = max(cursors[own], slots[item] + 1)
            ends[own] = max(ends[own], centres[item] + flat(model.halves)[item])
        flat(decoder.heights)[item] = model.aisle * own


@kernel
def _insert(decoder: Decoder, facility: int, own: int) -> None:
    """Put it at the row's cursor, before the fixed facilities that the row has not reached."""
    model, layout, at = decoder.model, decoder.moves.trial, decoder.cursors[own]
    occupants, centres = flat(layout.occupants), flat(layout.centres)
    for slot in range(row_end(layout, at), at, -1):
        occupants[slot] = occupants[slot - 1]
        layout.slots[occupants[slot]] = slot
    occupants[at], layout.counts[own] = facility, layout.counts[own] + 1
    centre = decoder.ends[own] + model.halves[facility]
    for index in range(len(model.limits) if model.gaps else 0):
        limit = model.limits[index]
        is_own = limit.b == facility or (limit.a == facility and limit.unsigned != 0)
        if limit.quantity == DISTANCE and is_own:
            other = centres[limit.a + limit.b - facility]
            if not limit.unsigned or abs(centre - other) < limit.low:
                centre = max(centre, other + limit.low)
            centre = max(centre, other - limit.high)
    centres[facility] = centre
    settle(model, decoder.moves, at, at + 1, 1)


@kernel
def _weighted_distances(decoder: Decoder, positions: np.ndarray) -> float:
    sums = filled(load(positions, 0, _WIDTH), 0.0)
    for facility in range(1, decoder.model.n):
        own, part = filled(sums, positions[facility]), filled(sums, 0.0)
        for at in range(0, facility, _WIDTH):
            flows = load(row(decoder.flows, facility), at, _WIDTH)
            theirs = load(positions, at, _WIDTH)
            part = part + flows * greater(theirs - own, own - theirs)
        sums = sums + part
    return total(sums)
