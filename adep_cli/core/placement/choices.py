"""The conditions that leave a choice, decided by branch and bound over the linear programme.

A facility stays or moves; it is left or right of a span; and of two that keep a distance, one is to
the left. The programme first leaves these open. If its solution breaks one, both cases are tried.
"""

from typing import Any, NamedTuple

import numpy as np

from adep_cli.core.model import DISTANCE, Model, spacing, stays
from adep_cli.core.placement.programme import (
    Programme,
    constrain,
    improve_starts,
    new_programme,
    slack_of,
)
from adep_cli.core.rows.layout import (
    Rows,
    broken_limits,
    layout_cost,
    overspent,
    row_end,
    sort_centres,
)
from adep_cli.core.runtime.arrays import record
from adep_cli.core.runtime.intrinsics import flat, row
from adep_cli.core.runtime.jit import kernel

STAYS, MOVES = RIGHT, LEFT = 1, -1


class Placer(NamedTuple):
    """Choices are numbered: by facility, then by limit, then by facility and span."""

    programme: Programme
    sides: np.ndarray  # by choice; 0 while it is open
    path: np.ndarray  # the choices that were made; ~choice once its second case is being tried
    best_centres: np.ndarray
    state: Any


def new_placer(model: Model) -> Placer:
    choices = model.n * (1 + len(model.spans)) + len(model.limits)
    state = record(
        fresh=0,  # whether the layout was just loaded
        follows=0,  # whether to make every choice as the loaded layout does, without branching
        nodes=0,  # programmes that may still be solved; 0 when it has ended
        solving=0,
        depth=0,
        cost=np.inf,  # only lower ones are of interest; that of `best_centres` once it falls
    )
    sides, path = np.zeros(choices, np.int8), np.zeros(choices, np.int32)
    return Placer(new_programme(model), sides, path, np.zeros(model.n), state)


@kernel
def place(model: Model, layout: Rows, placer: Placer) -> None:
    """Look for cheaper starts of the layout, until the nodes or the programme's work are spent."""
    state, programme, sides = placer.state, placer.programme, flat(placer.sides)
    while state.nodes > 0 and programme.totals.work > 0:
        if not state.solving:
            if state.fresh:
                if broken_limits(model, layout, layout, 0):  # no starts can help
                    state.nodes = 0
                    return
                placer.sides[:], state.depth = 0, 0
                for facility in range(model.n):
                    if model.today_rows[facility] != layout.slots[facility] >> layout.bits:
                        sides[facility] = MOVES
                if state.follows:
                    _review(model, layout, placer, True)
            state.fresh, state.solving = 0, _constrain(model, layout, placer)
            sort_centres(model, layout, 0)
        if state.solving and improve_starts(model, layout, programme):
            continue
        cost, choice = layout_cost(model, layout) if state.solving else np.inf, -1
        state.solving, state.nodes = 0, state.nodes - 1
        for index in range(programme.totals.constraints if cost < state.cost else 0):
            cost = np.inf if slack_of(model, layout, programme, index) < -model.tolerance else cost
        if cost < state.cost:
            choice = _review(model, layout, placer, False)
            if choice < 0:
                state.cost = cost
                for facility in range(model.n):
                    placer.best_centres[facility] = layout.centres[facility]
        if choice >= 0:
            placer.path[state.depth], state.depth = choice, state.depth + 1
            continue
        while state.depth and placer.path[state.depth - 1] < 0:
            state.depth -= 1
            sides[~placer.path[state.depth]] = 0
        if state.depth:
            choice = placer.path[state.depth - 1]
            sides[choice], placer.path[state.depth - 1] = -sides[choice], ~choice
        else:
            state.nodes = 0


@kernel
def _review(model: Model, layout: Rows, placer: Placer, everything: bool) -> int:
    """Make the first open choice that the layout breaks, in the nearer way, and return it; -1 if it
    breaks none. With `everything`, make all choices."""
    n, sides, centres = model.n, flat(placer.sides), flat(layout.centres)
    for index in range(len(model.limits)):
        limit = model.limits[index]
        if limit.quantity == DISTANCE and limit.unsigned and limit.low > 0 and not sides[n + index]:
            apart = centres[limit.b] - centres[limit.a]
            if everything or abs(apart) < limit.low - model.tolerance:
                sides[n + index] = RIGHT if apart > 0 else LEFT
                if not everything:
                    return n + index
    costliest, most = -1, 0.0
    for facility in range(n):
        slot, centre, half = layout.slots[facility], centres[facility], model.halves[facility]
        own = slot >> layout.bits
        for index in range(model.first_span[own], model.first_span[own + 1]):
            span, choice = row(model.spans, index), _span_choice(model, facility, index)
            past_left, before_right = centre + half - span[0], span[1] - centre + half
            if not sides[choice] and (everything or min(past_left, before_right) > model.tolerance):
                sides[choice] = RIGHT if before_right < past_left else LEFT
                if not everything:
                    return choice
        if sides[facility]:
            continue
        is_staying, price = stays(model, facility, own, centre), 0.0
        for line in range(len(model.budgets)):
            price += model.move_costs[line, facility]
        is_close = _is_close(model, layout, slot - 1) or _is_close(model, layout, slot)
        if everything:
            sides[facility] = STAYS if is_staying and (price > 0 or is_close) else MOVES
        elif is_close:
            sides[facility] = STAYS
            return facility
        elif price > most and not is_staying:
            costliest, most = facility, price
    if costliest < 0 or not overspent(model, layout):
        return -1
    sides[costliest] = STAYS
    return costliest


@kernel
def _span_choice(model: Model, facility: int, span: int) -> int:
    return model.n + len(model.limits) + facility * len(model.spans) + span


@kernel
def _is_close(model: Model, layout: Rows, slot: int) -> bool:
    """Whether this slot and the next hold neighbours that are closer than their clearance."""
    if not model.keeps_gaps or slot < 0 or slot + 1 >= row_end(layout, slot):
        return False
    left, right = layout.occupants[slot], layout.occupants[slot + 1]
    apart = layout.centres[right] - layout.centres[left]
    return apart < spacing(model, left, right, False) - model.tolerance


@kernel
def _constrain(model: Model, layout: Rows, placer: Placer) -> bool:
    """Write the programme for the choices so far, and push neighbours apart where they overlap.
    False if the facilities that move cost too much."""
    n, programme, sides, centres = (
        model.n,
        placer.programme,
        flat(placer.sides),
        flat(layout.centres),
    )
    programme.totals.constraints = 0
    programme.totals.work -= 50 * n + len(placer.sides)
    for line in range(len(model.budgets)):
        spent = 0.0
        for facility in range(n):
            spent += model.move_costs[line, facility] if sides[facility] == MOVES else 0.0
        if spent > model.budgets[line]:
            return False
    for own in range(model.rows):
        left = -1
        for slot in range(own << layout.bits, row_end(layout, own << layout.bits)):
            facility = layout.occupants[slot]
            low, high, half = (
                model.earliest[facility],
                model.latest[facility],
                model.halves[facility],
            )
            if sides[facility] == STAYS:
                low, high = max(low, model.today[facility]), min(high, model.today[facility])
            for index in range(model.first_span[own], model.first_span[own + 1]):
                side = sides[_span_choice(model, facility, index)]
                low = max(low, model.spans[index, 1] + half) if side == RIGHT else low
                high = min(high, model.spans[index, 0] - half) if side == LEFT else high
            if left < 0 or low > half:
                constrain(programme, n, facility, low)
            if high < np.inf:
                constrain(programme, facility, n, -high)
            if left >= 0:
                both_may_stay = sides[left] != MOVES and sides[facility] != MOVES
                apart = spacing(model, left, facility, both_may_stay)
                constrain(programme, left, facility, apart)
                centres[facility] = max(centres[facility], centres[left] + apart)
            left = facility
    for index in range(len(model.limits)):
        limit, side = model.limits[index], sides[n + index]
        if limit.quantity == DISTANCE:
            a, b = (limit.b, limit.a) if side == LEFT else (limit.a, limit.b)
            if side or not limit.unsigned:
                constrain(programme, a, b, limit.low)
            elif limit.high < np.inf:
                constrain(programme, a, b, -limit.high)
            if limit.high < np.inf:
                constrain(programme, b, a, -limit.high)
    return True
