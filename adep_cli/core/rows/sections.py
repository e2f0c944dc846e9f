"""Moves of a *section*: the facilities of all rows between two points of the line.

Two facilities with much flow between them stand exactly opposite each other, and no move of one
row can take them elsewhere. A section moves as a whole, so they stay opposite.
"""

import numpy as np

from adep_cli.core.model import Model, spacing
from adep_cli.core.rows.layout import Rows
from adep_cli.core.runtime.intrinsics import flat
from adep_cli.core.runtime.jit import kernel
from adep_cli.core.runtime.rng import below


@kernel
def move_section(model: Model, layout: Rows, trial: Rows, closes: bool, rng: np.ndarray) -> None:
    """Write into `trial` the layout with a section mirrored, or exchanged with the next, or both.
    If `closes`, the rest follows without a gap; else it stays, and may overlap."""
    sizes = 1 + below(rng, 2 * model.rows), 1 + below(rng, 1 + below(rng, model.n))
    longer, kind = below(rng, 2), below(rng, 4)
    first = _cut(model, layout, max(below(rng, model.n + 2) - sizes[0] - sizes[1] // 2, 0))
    middle = _cut(model, layout, first + sizes[longer])
    end = _cut(model, layout, middle + sizes[1 - longer]) if kind else middle
    for own in range(model.rows):
        flat(trial.counts)[own] = 0
    for part in range(4):
        low, high = (0, middle, first, end)[part], (first, end, middle, model.n)[part]
        step = -1 if part == 2 and kind < 2 else 1
        if low < high:
            start = flat(layout.centres)[flat(layout.order)[min(first, model.n - 1)]]
            stays = part == 0 or (part == 3 and not closes)
            _append(model, layout, trial, (low, high, step), np.nan if stays else start)


@kernel
def _cut(model: Model, layout: Rows, rank: int) -> int:
    """The first rank from this one on that is not opposite the one before it."""
    while 0 < rank < model.n:
        left, right = flat(layout.order)[rank - 1], flat(layout.order)[rank]
        if flat(layout.centres)[right] - flat(layout.centres)[left] > flat(model.halves)[left] / 2:
            break
        rank += 1
    return min(rank, model.n)


@kernel
def _append(
    model: Model, layout: Rows, trial: Rows, ranks: tuple[int, int, int], start: float
) -> None:
    """Put these ranks at the trial's right end, as near as they can be: at `start` if their rows
    are empty, and where they are if that is not a number."""
    (low, high, step), order, centres = ranks, flat(layout.order), flat(trial.centres)
    shift = -np.inf
    for index in range(high - low):
        facility = order[low + index if step > 0 else high - 1 - index]
        own = flat(layout.slots)[facility] >> layout.bits
        slot = flat(trial.slots)[facility] = (own << layout.bits) + flat(trial.counts)[own]
        flat(trial.occupants)[slot], centres[facility] = facility, step * layout.centres[facility]
        if flat(trial.counts)[own]:
            before = flat(trial.occupants)[slot - 1]
            if not low <= flat(layout.ranks)[before] < high:
                least = centres[before] + spacing(model, before, facility, False)
                shift = max(shift, least - centres[facility])
        flat(trial.counts)[own] += 1
    if start == start:
        shift = shift if shift > -np.inf else start - centres[order[low if step > 0 else high - 1]]
        for rank in range(low, high):
            centres[order[rank]] += shift
