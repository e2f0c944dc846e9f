"""The moves for any conditions: fixed positions, blocked spans, clearances and few moves.

A move is made on a copy of the layout. It gives some facilities a wanted centre, and then `settle`
goes along the row in one direction, and pushes each facility on as far as it must go. So no two
overlap and none stands on a span. Facilities that are *held* do not give way: the others pass them.
Fixed ones are always held, and under a limit on moves often all that have not moved.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from adep_cli.core.model import Model, fixed_centres, spacing, stays
from adep_cli.core.rows.anneal import (
    MOVES,
    SLIDE,
    SWAP,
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
from adep_cli.core.rows.few_moves import draw_moved, equal_runs, least_change, way_back
from adep_cli.core.rows.layout import (
    Rows,
    broken_limits,
    broken_zones,
    new_rows,
    overspent,
    row_end,
    sort_centres,
)
from adep_cli.core.runtime.arrays import record
from adep_cli.core.runtime.intrinsics import flat, row
from adep_cli.core.runtime.jit import kernel
from adep_cli.core.runtime.rng import below, uniform

_MOST_OVERSPENT = 4.5  # moves; from further away, the search does not find its way back


class Pushes(NamedTuple):
    trial: Rows  # without order and balances
    fixed: np.ndarray  # by facility: its centre, or not a number
    held: np.ndarray  # likewise, for this move
    most: int  # moves that the limits allow
    degree: float  # a facility's mean flow
    state: Any


def new_pushes(model: Model) -> Pushes:
    state = record(
        holding=0,  # whether those that have not moved are held, and others return if they can
        overspent=0.0,
        price=0.0,  # the cost that 1 of `overspent` counts as
    )
    fixed = fixed_centres(model)
    affordable = np.sort(model.move_costs).cumsum(axis=1) <= model.budgets[:, None]
    most, degree = int(affordable.all(axis=0).sum()), float(model.flows.sum()) / model.n
    return Pushes(new_rows(model), fixed, fixed.copy(), most, degree, state)


@begin.register(Pushes)
@kernel
def _begin(moves: Pushes, model: Model, annealer: RowsAnnealer) -> None:
    layout, trial = annealer.layout, moves.trial
    moves.state.holding = len(model.budgets) > 0
    _reset(model, moves, layout)
    for own in range(model.rows):
        first = own << layout.bits
        _settle_range(model, moves, first, row_end(trial, first) - 1, 1, True)
    _copy(model, trial, layout)
    annealer.state.violation = broken_limits(model, layout, layout, 1) + broken_zones(model, layout)
    moves.state.overspent = overspent(model, layout)
    if annealer.state.sweeps == 0:  # no sweep will add it
        annealer.state.violation += moves.state.overspent


@sweep.register(Pushes)
@kernel
def _sweep(moves: Pushes, model: Model, annealer: RowsAnnealer) -> None:
    layout, trial, state, own = annealer.layout, moves.trial, annealer.state, moves.state
    is_limited, rng = len(model.budgets) > 0, annealer.rng
    for _ in range(MOVES * state.span):
        moved_one = draw_moved(model, layout, rng) if is_limited and below(rng, 2) else -1
        first, span = (layout.ranks[moved_one], 1) if moved_one >= 0 else (state.first, state.span)
        template, runs, shift, allowed, bits = draw_move(model, annealer, first, span)
        returns = moved_one >= 0 and model.today_rows[moved_one] >= 0
        returns = returns and below(rng, 10) < (3 if own.overspent else 1)
        if returns:
            runs = way_back(model, layout, moved_one, rng)
        elif is_limited and template[0] == SWAP and below(rng, 4):
            runs = equal_runs(model, layout, runs[0], runs[2], rng)
        is_slide = template[0] == SLIDE and not returns
        across = aisle_change(model, annealer, runs, bits)
        allowed += state.penalty * state.violation + own.price * own.overspent
        state.work -= 100 + model.n * is_limited
        guessed, rest = is_limited and not (is_slide or returns), allowed - across
        if guessed and least_change(model, layout, runs, moves.most, moves.degree) > rest:
            continue
        own.holding = is_limited and below(rng, 3) > 0
        if across == np.inf or not _propose(model, moves, annealer, runs, is_slide, shift, returns):
            continue
        state.work -= 100 + 12 * model.n
        spent = overspent(model, trial)
        if spent > max(own.overspent, _MOST_OVERSPENT) and not state.violation:
            continue
        allowed -= own.price * spent
        change, moved = _shifted_balances(model, layout, trial)
        change += across
        if change > allowed:
            continue
        change += crossings(model, annealer, trial, moved, allowed - change)
        if change > allowed:
            continue
        broken = broken_limits(model, trial, layout, 1) + broken_zones(model, trial)
        state.work -= 12 * len(model.limits) + model.n
        if change + state.penalty * broken <= allowed:
            _make(model, annealer, trial)
            sort_centres(model, layout, moved[0])
            state.cost, state.violation, own.overspent = state.cost + change, broken, spent
            state.work -= 3 * model.n
            if len(model.budgets):  # few layouts of a sweep may be within the limit
                keep_if_best(model, annealer, spent)
    keep_if_best(model, annealer, own.overspent)
    own.price = min(own.price * (1.15 if own.overspent else 0.97), state.most_penalty)
    own.price = max(own.price, state.temperature)


@kernel
def settle(model: Model, moves: Pushes, first: int, last: int, step: int) -> None:
    """Give the facilities of one row their centres, from slot `first` in the direction `step`, to
    `last` and on until one keeps its centre. Each takes the first free position from the one that
    it wants; an infinite one is as near to the one before as it can be."""
    trial, held = moves.trial, flat(moves.held)
    occupants, centres = flat(trial.occupants), flat(trial.centres)
    own, at = first >> trial.bits, first
    start, end = own << trial.bits, row_end(trial, first)
    while start <= at < end:
        # Positions are multiplied by `step`, so that further always means larger.
        facility, before = occupants[at], occupants[at - step] if start <= at - step < end else -1
        near, far = flat(model.earliest)[facility], flat(model.latest)[facility]
        near, far = (near, far) if step > 0 else (-far, -near)
        wanted, is_held = centres[facility], not math.isnan(held[facility])
        x = step * (held[facility] if is_held else wanted) if model.gaps else -np.inf
        x = max(min(x, far), near)
        if before >= 0 and not _has_room(model, trial, before, facility, x, step):
            if is_held and not step * held[before] <= step * held[facility]:
                occupants[at], occupants[at - step] = before, facility
                last, at = step * max(step * last, step * at + 1), at - step
                continue
            x = max(x, step * centres[before] + spacing(model, before, facility, False))
        if moves.state.holding and model.gaps and step * x != wanted:
            today = step * flat(model.today)[facility]
            is_near = abs(today - x) < flat(model.lengths)[facility] and near <= today <= far
            is_near = is_near and flat(model.today_rows)[facility] == own
            if is_near and (before < 0 or _has_room(model, trial, before, facility, today, step)):
                x = today
        centres[facility] = step * _past_spans(model, own, flat(model.halves)[facility], x, step)
        flat(trial.slots)[facility] = at
        if step * at >= step * last and centres[facility] == wanted:
            break
        at += step


@kernel
def _has_room(model: Model, trial: Rows, before: int, facility: int, x: float, step: int) -> bool:
    own, centre = flat(trial.slots)[before] >> trial.bits, flat(trial.centres)[before]
    is_staying = stays(model, facility, own, step * x)
    both_stay = model.keeps_gaps and is_staying and stays(model, before, own, centre)
    is_given = is_staying or flat(model.earliest)[facility] == flat(model.latest)[facility]
    missing = step * centre + spacing(model, before, facility, both_stay) - x
    return missing <= (model.tolerance if is_given and model.gaps else 0.0)


@kernel
def _past_spans(model: Model, own: int, half: float, x: float, step: int) -> float:
    first, end = flat(model.first_span)[own], flat(model.first_span)[own + 1]
    for count in range(end - first):
        span = row(model.spans, first + count if step > 0 else end - 1 - count)
        near, far = (span[0], span[1]) if step > 0 else (-span[1], -span[0])
        if x + half <= near + model.tolerance:
            break
        if x - half < far - model.tolerance:
            x = far + half
    return x


@kernel
def _settle_range(
    model: Model, moves: Pushes, first: int, last: int, step: int, turn: bool
) -> None:
    """Settle these slots of a row, given from left to right, and those that they push. With `turn`,
    a row that then passes its end is pushed back from there."""
    trial = moves.trial
    start, end = first >> trial.bits << trial.bits, row_end(trial, first)
    first, last = (first, last + 1) if step > 0 else (last, first - 1)
    while start <= first < end:
        settle(model, moves, first, last, step)
        first = last = end - 1 if step > 0 else start
        facility, step = flat(trial.occupants)[first], -step
        centre = flat(trial.centres)[facility]
        is_inside = flat(model.earliest)[facility] <= centre <= flat(model.latest)[facility]
        if is_inside or not (turn and model.gaps):
            return
        turn = False


@kernel
def _propose(
    model: Model,
    moves: Pushes,
    annealer: RowsAnnealer,
    runs: Runs,
    is_slide: bool,
    shift: float,
    returns: bool,
) -> bool:
    """Make the move on the trial; False if the runs give none."""
    (a, size, b, other_size), layout, trial, rng = runs, annealer.layout, moves.trial, annealer.rng
    if (a < b + other_size and b < a + size) or (a == b and not (is_slide or returns)):
        return False
    _reset(model, moves, layout)
    for index in range(size + other_size):
        facility = flat(layout.occupants)[a + index if index < size else b + index - size]
        flat(moves.held)[facility] = flat(moves.fixed)[facility]
        flat(trial.centres)[facility] += shift if is_slide else 0.0
        if returns and model.gaps and index < size:
            flat(moves.held)[facility] = flat(model.today)[facility]
    step, turn = -1 if model.gaps and below(rng, 2) else 1, below(rng, 2) > 0
    sites = (a, a) if is_slide else _exchange(layout, trial, runs)
    first, last = 1 << 62, -1
    for side in range(2):
        low, high = a, a + size - 1
        if not is_slide:
            low, high = _want_centres(
                model, moves, annealer, (a, size, b, other_size), sites[side], step
            )
        first, last = min(first, low), max(last, high)
        if side or a >> layout.bits != b >> layout.bits:
            _settle_range(model, moves, first, last, step, turn)
            first, last = 1 << 62, -1
        a, size, b, other_size = (a, size, b, other_size) if is_slide else (b, other_size, a, size)
    return True


@kernel
def _exchange(layout: Rows, trial: Rows, runs: Runs) -> tuple[int, int]:
    """Exchange the runs in the trial's rows, and return their new slots."""
    (a, size, b, other_size), old, new = runs, flat(layout.occupants), flat(trial.occupants)
    a_site, b_site = 0, 0
    for side in range(1 + int(a >> layout.bits != b >> layout.bits)):
        own = (b if side else a) >> layout.bits
        at, end = own << layout.bits, row_end(layout, own << layout.bits)
        for slot in range(at, end + 1):
            count = int(slot < end and not (a <= slot < a + size or b < slot < b + other_size))
            if slot == a:
                b_site = at
                for source in range(b, b + other_size):
                    new[at], at = old[source], at + 1
            if slot == b:
                a_site, count = at, count * int(other_size == 0)
                for source in range(a, a + size):
                    new[at], at = old[source], at + 1
            if count:
                new[at], at = old[slot], at + 1
        flat(trial.counts)[own] = at - (own << layout.bits)
        for slot in range(own << layout.bits, at):
            flat(trial.slots)[new[slot]] = slot
    return a_site, b_site


@kernel
def _want_centres(
    model: Model, moves: Pushes, annealer: RowsAnnealer, runs: Runs, site: int, step: int
) -> tuple[int, int]:
    """Say where the first run, now at `site`, wants to stand, and which of its new neighbours close
    up. Return the first and last slot that this concerns."""
    (_, size, replaced, leaving), layout, trial, rng = (
        runs,
        annealer.layout,
        moves.trial,
        annealer.rng,
    )
    occupants, centres = flat(trial.occupants), flat(trial.centres)
    start, end = site >> trial.bits << trial.bits, row_end(trial, site)
    if not model.gaps:
        return site, site + size - 1
    # Indices count in the direction of `step`, from the run's first facility.
    origin = site if step > 0 else site + size - 1
    behind, ahead = (
        (site - start, end - site) if step > 0 else (end - site - size, site + size - start)
    )
    choice = below(rng, 12)
    first = -min(behind, max(choice - 8, 0))  # some behind it may make room
    if size and (choice < 4 or not behind):
        leader = occupants[origin]
        x, half = step * flat(layout.centres)[leader], flat(model.halves)[leader]
        if leaving:
            edge = (
                left_edge(model, layout, replaced)
                if step > 0
                else -right_edge(model, layout, replaced + leaving - 1)
            )
            x = edge + half
        elif ahead > size and choice:  # somewhere before the next one
            follower = occupants[origin + step * size]
            x = step * flat(layout.centres)[follower] - spacing(model, leader, follower, False)
            x -= np.floor(8 * half * uniform(rng)) if choice == 1 else 0.0
        centres[leader], first = step * x, 1
    last, choice = size, below(rng, 8)
    most = min(ahead, size + (0 if choice < 3 else choice - 2 if choice < 5 else model.n))
    while last < most:  # those that follow without a wide gap
        facility = occupants[origin + step * last]
        if last > size:
            before = occupants[origin + step * (last - 1)]
            apart = step * (flat(layout.centres)[facility] - flat(layout.centres)[before])
            if (
                not 0
                < apart
                < spacing(model, before, facility, False) + flat(model.halves)[facility] / 2
            ):
                break
        if not math.isnan(flat(moves.held)[facility]):
            break
        last += 1
    for index in range(max(first, 1 - behind), last):
        centres[occupants[origin + step * index]] = -step * np.inf
    low, high = origin + step * min(first, 0), origin + step * (last - 1)
    return (low, high) if step > 0 else (high, low)


@kernel
def _reset(model: Model, moves: Pushes, layout: Rows) -> None:
    _copy(model, layout, moves.trial)
    for facility in range(model.n if len(model.budgets) and model.gaps else 0):
        own, centre = flat(layout.slots)[facility] >> layout.bits, flat(layout.centres)[facility]
        fixed = flat(moves.fixed)[facility]
        holds = math.isnan(fixed) & (moves.state.holding > 0) & stays(model, facility, own, centre)
        flat(moves.held)[facility] = centre if holds else fixed


@kernel
def _copy(model: Model, source: Rows, target: Rows) -> None:
    for facility in range(model.n):
        slot = flat(target.slots)[facility] = flat(source.slots)[facility]
        flat(target.centres)[facility] = flat(source.centres)[facility]
        flat(target.occupants)[slot] = facility
    for own in range(model.rows):
        flat(target.counts)[own] = flat(source.counts)[own]


@kernel
def _shifted_balances(
    model: Model, layout: Rows, trial: Rows
) -> tuple[float, tuple[int, int, float]]:
    """Σ shift × balance, and what `crossings` needs to know."""
    change, first, last, leftmost = 0.0, model.n - 1, 0, np.inf
    for facility in range(model.n):
        centre, rank = flat(trial.centres)[facility], flat(layout.ranks)[facility]
        if centre != flat(layout.centres)[facility]:
            change += (centre - flat(layout.centres)[facility]) * flat(layout.balances)[facility]
            first, last, leftmost = min(first, rank), max(last, rank), min(leftmost, centre)
    return change, (first, last, leftmost)


@kernel
def _make(model: Model, annealer: RowsAnnealer, trial: Rows) -> None:
    layout = annealer.layout
    for facility in range(model.n if model.aisle else 0):
        source, target = (
            flat(layout.slots)[facility] >> layout.bits,
            flat(trial.slots)[facility] >> layout.bits,
        )
        if source != target:
            add_row_flows(model, annealer, facility, source, -1.0)
            add_row_flows(model, annealer, facility, target, 1.0)
    _copy(model, trial, layout)
