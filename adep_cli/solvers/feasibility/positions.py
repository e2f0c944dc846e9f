"""Quick tests that every solvable problem passes: on room, distances and moves."""

from itertools import pairwise

import numpy as np

from adep_cli.core.model import (
    DISTANCE,
    PLACE,
    PLACES_APART,
    ROW,
    Limit,
    Model,
    Obstacle,
    limits_of,
    obstacles,
    required_rows,
)
from adep_cli.solvers.feasibility.places import Impossible, Places, ancestors_of

_MOST_COMPARED = 120  # items whose centres are compared pair by pair
_ROUNDS = 4


def loosened(model: Model) -> Model:
    """A model that has all of this one's layouts, and one clearance for all neighbours."""
    if len(model.clearances):
        model = model._replace(gaps=True, clearances=np.zeros((0, 0)))
    if not model.keeps_gaps:
        return model
    less = model.clearance / 2  # at each side of a facility
    return model._replace(
        line=model.line - less,
        lengths=model.lengths - 2 * less,
        halves=model.halves - less,
        clearance=0.0,
        spans=model.spans + np.array([-less, less]),
        keeps_gaps=False,
    )


def check_positions(model: Model, places: Places | None) -> None:
    """Raise `Impossible` if a test shows that no layout exists."""
    limits, rows = limits_of(model), required_rows(model)
    if any(one.quantity == ROW and one.low != rows[one.b] for one in limits):
        raise Impossible
    if (model.earliest > model.latest).any():
        raise Impossible
    ancestors_of(
        {(one.a, one.b) for one in limits if one.quantity >= PLACES_APART and not one.unsigned}
    )
    floors = [obstacles(model, own) for own in range(model.rows)]
    _check_room(model, floors, rows)
    _check_distances(model, limits, floors[0][1], places)
    if len(model.budgets):
        _check_moves(model, limits, floors, rows)


def _check_room(model: Model, floors: list[tuple[float, list[Obstacle]]], rows: np.ndarray) -> None:
    """Fixed items must not overlap, and the other facilities must fit between them."""
    is_free, fits, usable = np.ones(model.n, bool), np.zeros(model.n, bool), []
    is_free[[one.item for _, fixed in floors for one in fixed if one.item < model.n]] = False
    for own, (line, fixed) in enumerate(floors):
        edges = [
            (0.0, 0.0),
            *((one.earliest + one.length, one.latest) for one in fixed),
            (0.0, line),
        ]
        may_enter, room = is_free & ((rows < 0) | (rows == own)), 0.0
        for (left, _), (_, right) in pairwise(edges):
            if left > right + model.tolerance:
                raise Impossible
            low, high = (
                np.maximum(left + model.halves, model.earliest),
                np.minimum(right - model.halves, model.latest),
            )
            inside = may_enter & (low <= high + model.tolerance)
            if inside.any():
                fits, room = fits | inside, room + right - left + model.tolerance
        usable.append(room)
        if model.lengths[is_free & (rows == own)].sum() > room:
            raise Impossible
    if (is_free & ~fits).any() or model.lengths[is_free].sum() > sum(usable):
        raise Impossible


def _check_distances(
    model: Model, limits: list[Limit], fixed: list[Obstacle], places: Places | None
) -> None:
    """Longest paths (Floyd and Warshall) between centres, where two items' order is forced."""
    distances = [one for one in limits if one.quantity == DISTANCE]
    if not (distances or (model.gaps and (model.latest < np.inf).any()) or fixed):
        return
    named = [item for one in (*distances, *limits) for item in (one.a, one.b)]
    items = list(dict.fromkeys([*named, *(places.domains if places else ())]))[:_MOST_COMPARED]
    node = {item: index for index, item in enumerate(items)}
    windows = [(model.earliest[f], model.latest[f], model.halves[f]) for f in items]
    if places:
        windows = [_window(model, places, facility) for facility in items]
        spans = [one for one in fixed if one.item >= model.n][:_MOST_COMPARED]
        windows += [
            (x.earliest + x.length / 2, x.latest + x.length / 2, x.length / 2) for x in spans
        ]
    earliest, latest, halves = np.array(windows, float).reshape(-1, 3).T

    least = earliest - latest[:, None]  # [i, j]: of centre j less centre i
    # The same, if i is left of j.
    needed = halves[:, None] + halves if places else np.zeros_like(least)
    left_of = np.zeros(least.shape, bool)
    for quantity, a, b, low, high, unsigned in limits:
        if a in node and b in node and quantity in (DISTANCE, PLACES_APART):
            left_of[node[a], node[b]] |= not unsigned
            if quantity == PLACES_APART:
                low = model.halves[a] + model.halves[b] if high == 1 else 0.0
                high = low if high == 1 and not model.gaps else np.inf
            for pair in ((node[a], node[b]), (node[b], node[a])):
                needed[pair], least[pair] = max(needed[pair], low), max(least[pair], -high)
    if places:
        masks = [places.domains[item] for item in items]
        first, last = (
            [(mask & -mask).bit_length() - 1 for mask in masks],
            [mask.bit_length() - 1 for mask in masks],
        )
        left_of[: len(items), : len(items)] |= np.array(last)[:, None] <= np.array(first)
    least, needed = least - model.tolerance, needed - model.tolerance
    np.fill_diagonal(least, 0)
    np.fill_diagonal(needed, 0)

    for _ in range(_ROUNDS):
        before = least
        left_of = left_of | (least + needed.T > 0)  # j cannot be left of i
        least = np.where(left_of, np.maximum(least, needed), least)
        for via in range(len(least)):
            least = np.maximum(least, least[:, via, None] + least[via])
            if least.diagonal().max() > 0:
                raise Impossible
        if np.array_equal(before, least):
            break


def _window(model: Model, places: Places, facility: int) -> tuple[float, float, float]:
    """The centres that the facility's places allow, and half its length."""
    mask, half = places.domains[facility], model.halves[facility]
    first, last = (mask & -mask).bit_length() - 1, mask.bit_length() - 1
    line = places.line if model.gaps else places.shortest[-1]
    earliest = max(model.earliest[facility], places.shortest[first] + half)
    latest = min(model.latest[facility], line - half - places.shortest[model.n - 1 - last])
    if not model.gaps:
        earliest = max(earliest, line - half - places.longest[model.n - 1 - first])
        latest = min(latest, places.longest[last] + half)
    if earliest > latest + model.tolerance:
        raise Impossible
    return earliest, latest, half


def _check_moves(
    model: Model, limits: list[Limit], floors: list[tuple[float, list[Obstacle]]], rows: np.ndarray
) -> None:
    """Some facilities must move, and of some separate pairs one must."""
    today, there, slack = model.today, model.today_rows, model.tolerance
    must = (today < model.earliest - slack) | (today > model.latest + slack)
    must |= (rows >= 0) & (rows != there)
    for own, (line, fixed) in enumerate(floors):
        in_the_way = today + model.halves > line + slack
        for one in fixed:
            overlaps = today + model.halves > one.latest + slack
            overlaps &= today - model.halves < one.earliest + one.length - slack
            in_the_way |= overlaps & (np.arange(model.n) != one.item)
        must |= in_the_way & (there == own)
    spent, used = model.move_costs @ must, must | (there < 0)
    places = today.argsort().argsort()
    is_broken = must.any()
    for quantity, a, b, low, high, unsigned in limits:
        if quantity == DISTANCE or (
            quantity == PLACES_APART and not unsigned and there[a] == there[b]
        ):
            apart = abs(today[b] - today[a]) if unsigned else today[b] - today[a]
            holds = low - slack <= apart <= high + slack if quantity == DISTANCE else apart > 0
            if not (holds or used[a] or used[b]):
                spent, used[[a, b]] = spent + model.move_costs[:, [a, b]].min(axis=1), True
        apart = places[b] - (places[a] if quantity == PLACES_APART else 0)
        if quantity in (PLACE, PLACES_APART):
            is_broken |= not low <= (abs(apart) if unsigned else apart) <= high
    if model.rows == 1 and (there >= 0).all() and (is_broken or spent.any()):
        # Something moves, and in a row without gaps nothing can move alone.
        spent = np.maximum(
            spent, np.sort(model.move_costs)[:, : 1 if model.gaps else 2].sum(axis=1)
        )
    if (spent > model.budgets).any():
        raise Impossible
