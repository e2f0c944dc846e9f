"""The moves for any conditions: fixed positions, blocked spans, clearances and few moves.

A move is made on a copy of the layout. It gives some facilities a wanted centre, and then `settle`
goes along the row in one direction, and pushes each facility on as far as it must go. So no two
overlap and none stands on a span. Facilities that are *held* do not give way: the others pass them.
Fixed ones are always held, and under a limit on moves often all that have not moved.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from adep_cli.core.model import Model, fixed_centres, is_anchored, spacing, stays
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
from adep_cli.core.rows.sections import move_section
from adep_cli.core.runtime.arrays import record
from adep_cli.core.runtime.intrinsics import flat, row
from adep_cli.core.runtime.jit import kernel
from adep_cli.core.runtime.rng import below, uniform

_ENDLESS, _FEW_STEPS = 2**62, 24
_MOST_OVERSPENT = 4.5  # moves; from further away, the search does not find its way back


class Pushes(NamedTuple):
    trial: Rows  # without order and balances
    fixed: np.ndarray  # by facility: its centre, or not a number
    held: np.ndarray  # likewise, for this move
    spans: np.ndarray  # for each row and direction: the edges as they are met, times the direction
    most: int  # moves that the limits allow
    degree: float  # a facility's mean flow
    anchored: bool
    sections: int  # of 32 moves, so many are of a section
    state: Any


def new_pushes(model: Model, sections: int = 0) -> Pushes:
    state = record(
        holding=0,  # whether those that have not moved are held, and others return if they can
        steps=_ENDLESS,  # that `settle` may still take; the move is given up after them
        overspent=0.0,
        price=0.0,  # the cost that 1 of `overspent` counts as
    )
    fixed = fixed_centres(model)
    affordable = np.sort(model.move_costs).cumsum(axis=1) <= model.budgets[:, None]
    most, degree = int(affordable.all(axis=0).sum()), float(model.flows.sum()) / model.n
    spans = np.full((2 * model.rows, 2 * len(model.spans) + 1), np.inf)
    for own, edges in enumerate(np.split(model.spans, model.first_span[1:-1])):
        spans[2 * own : 2 * own + 2, : edges.size] = edges.ravel(), -edges.ravel()[::-1]
    sizes = most, degree, is_anchored(model), sections
    return Pushes(new_rows(model), fixed, fixed.copy(), spans, *sizes, state)


@begin.register(Pushes)
@kernel
def _begin(moves: Pushes, model: Model, annealer: RowsAnnealer) -> None:
    layout, trial = annealer.layout, moves.trial
    moves.state.holding, moves.state.steps = len(model.budgets) > 0, _ENDLESS
    _reset(model, moves, layout)
    _settle_all(model, moves)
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
        elif moves.anchored and template[0] == SWAP and below(rng, 4):
            runs = equal_runs(model, layout, runs[0], runs[2], rng)
        is_slide = template[0] == SLIDE and not returns
        across = aisle_change(model, annealer, runs, bits)
        allowed += state.penalty * state.violation + own.price * own.overspent
        state.work -= 100 + model.n
        guessed = moves.anchored and not (is_slide or returns)
        guess = least_change(model, layout, runs, moves.most, moves.degree) if guessed else -np.inf
        if across == np.inf or across + guess > allowed:
            continue
        own.holding = is_limited and below(rng, 3) > 0
        own.steps = _FEW_STEPS if moves.anchored and model.gaps and below(rng, 8) else _ENDLESS
        if moves.sections and below(rng, 32) < moves.sections:
            across, own.steps = 0.0, _ENDLESS
            move_section(model, layout, trial, not moves.anchored, rng)
            _settle_all(model, moves)
        elif not _propose(model, moves, annealer, runs, is_slide, shift, returns):
            continue
        state.work -= 100 + 12 * model.n
        spent = overspent(model, trial)
        if not own.steps or (spent > max(own.overspent, _MOST_OVERSPENT) and not state.violation):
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
    trial, held, sign = moves.trial, flat(moves.held), float(step)
    occupants, centres = flat(trial.occupants), flat(trial.centres)
    own, at = first >> trial.bits, first
    start, end = own << trial.bits, row_end(trial, first)
    # Positions are multiplied by `sign`, so that further always means larger.
    nears = flat(model.earliest) if step > 0 else flat(model.latest)
    fars = flat(model.latest) if step > 0 else flat(model.earliest)
    spans = row(moves.spans, 2 * own + int(step < 0))
    span = 0  # the spans before this index are behind
    while start <= at < end and moves.state.steps > 0:
        facility, before = occupants[at], occupants[at - step] if start <= at - step < end else -1
        near, far, half = (
            sign * nears[facility],
            sign * fars[facility],
            flat(model.halves)[facility],
        )
        wanted, is_held = centres[facility], not math.isnan(held[facility])
        x = sign * (held[facility] if is_held else wanted) if model.gaps else -np.inf
        x = x if x < far else far
        x = x if x > near else near
        least = -np.inf
        if before >= 0:
            least = sign * centres[before] + spacing(model, before, facility, False)
        if x < least and not _has_room(model, trial, before, facility, x, step):
            if is_held and not sign * held[before] <= sign * held[facility]:
                occupants[at], occupants[at - step] = before, facility
                last, at, span = step * max(step * last, step * at + 1), at - step, 0
                continue
            x = least
        if moves.state.holding and model.gaps and sign * x != wanted:
            today = sign * flat(model.today)[facility]
            is_near = abs(today - x) < 2 * half and near <= today <= far
            is_near = is_near and flat(model.today_rows)[facility] == own
            if is_near and (
                today >= least or _has_room(model, trial, before, facility, today, step)
            ):
                x = today
        while x + half > spans[span] + model.tolerance:
            if x - half < spans[span + 1] - model.tolerance:
                x = max(spans[span + 1] + half, least)  # it no longer keeps today's small gap
            span += 2
        centres[facility], flat(trial.slots)[facility] = sign * x, at
        if step * at >= step * last and sign * x == wanted:
            break
        at, moves.state.steps = at + step, moves.state.steps - 1


@kernel
def _has_room(model: Model, trial: Rows, before: int, facility: int, x: float, step: int) -> bool:
    """Whether it may stand at x, though that is nearer than their clearance."""
    if not (model.gaps and (model.keeps_gaps or model.tolerance)):
        return False
    own, centre = flat(trial.slots)[before] >> trial.bits, flat(trial.centres)[before]
    is_staying = stays(model, facility, own, step * x)
    both_stay = is_staying and stays(model, before, own, centre)
    is_given = is_staying or flat(model.earliest)[facility] == flat(model.latest)[facility]
    missing = step * centre + spacing(model, before, facility, both_stay) - x
    return is_given and missing <= model.tolerance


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
def _settle_all(model: Model, moves: Pushes) -> None:
    for own in range(model.rows):
        first = own << moves.trial.bits
        _settle_range(model, moves, first, row_end(moves.trial, first) - 1, 1, True)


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
    one = other = a, a + size - 1
    if not is_slide:
        sites = _exchange(layout, trial, runs)
        for side in range(2):
            other, one = one, _want_centres(model, moves, annealer, runs, sites[side], step)
            runs = runs[2], runs[3], runs[0], runs[1]
    if step * one[int(step < 0)] > step * other[int(step < 0)]:
        one, other = other, one
    for side in range(int(is_slide), 2):
        low, high = other if side else one
        turns = turn and (side > 0 or a >> layout.bits != b >> layout.bits)
        _settle_range(model, moves, low, high, step, turns)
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
