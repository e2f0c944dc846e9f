"""An order and rows that obey the easy rules: those on order, neighbours, places and rows.

It promises nothing, so a search must still check and repair what it is given.
"""

import math
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from itertools import combinations

import numpy as np

from adep_cli.core.model import (
    PLACE,
    PLACE_FROM_END,
    PLACES_APART,
    ROWS_APART,
    Limit,
    Model,
    limits_of,
    required_rows,
)

Chain = list[int]  # facilities that must be neighbours, from left to right


def obeying(model: Model, order: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """An order near this one, and each facility's row. Facilities that `before` links go into one
    row, where their lengths do not matter."""
    limits, keys = limits_of(model), order.argsort().astype(float)
    befores = [
        (one.a, one.b) for one in limits if one.quantity >= PLACES_APART and not one.unsigned
    ]
    places = {one.b: int(one.low) for one in limits if one.quantity == PLACE}
    given = {facility: place * model.rows or -math.inf for facility, place in places.items()}
    given |= {one.b: math.inf for one in limits if one.quantity == PLACE_FROM_END}
    keys[list(given)] = list(given.values())
    chains = _chains(limits, befores, keys)
    wanted = [next((given[f] for f in chain if f in given), None) for chain in chains]
    chain_keys = [
        keys[c].mean() if key is None else key for c, key in zip(chains, wanted, strict=True)
    ]
    chains = _sorted(chains, chain_keys, befores)

    rows, order = _rows(model, limits, chains, befores), np.concatenate(chains)
    for own in range(model.rows):
        members, pinned = [], []
        for chain in chains:
            part = [facility for facility in chain if rows[facility] == own]
            if firsts := [max(places[f] - at, 0) for at, f in enumerate(part) if f in places]:
                pinned.append((firsts[0], part))
            else:
                members += part
        for place, part in sorted(pinned):
            members[place:place] = part
        order[rows[order] == own] = members
    return order, rows


def _chains(limits: list[Limit], befores: list[tuple[int, int]], keys: np.ndarray) -> list[Chain]:
    """Each is in the direction that a rule needs, or else begins at its end with the lower key."""
    neighbours, chains, seen = defaultdict(set), [], set[int]()
    for quantity, a, b, _, high, _ in limits:
        if quantity == PLACES_APART and high == 1:
            neighbours[a].add(b)
            neighbours[b].add(a)
    for end in sorted(range(len(keys)), key=lambda f: (len(neighbours[f]) > 1, keys[f])):
        place, ahead = dict[int, int](), {end}
        while ahead := ahead - seen:
            seen.add(facility := min(ahead))
            place[facility], ahead = len(place), neighbours[facility]
        inner = (pair for pair in befores if len(place) > 1 and place.keys() >= set(pair))
        turns = any(place[a] > place[b] for a, b in inner)
        chains += [list(place)[:: -1 if turns else 1]] if place else []
    return chains


def _sorted(chains: list[Chain], keys: list[float], befores: list[tuple[int, int]]) -> list[Chain]:
    """By their keys, but each before those that it must be before."""
    chain_of = {facility: index for index, chain in enumerate(chains) for facility in chain}
    later: dict[int, set[int]] = {index: set() for index in range(len(chains))}
    for a, b in befores:
        later[chain_of[a]] |= {chain_of[b]} - {chain_of[a]}
    try:
        backwards = list(TopologicalSorter(later).static_order())
    except CycleError:
        backwards = list(later)
    for index in backwards:
        keys[index] = min([keys[index], *(keys[other] for other in later[index])])
    backwards.reverse()
    return [chains[index] for index in sorted(backwards, key=keys.__getitem__)]


def _rows(
    model: Model, limits: list[Limit], chains: list[Chain], befores: list[tuple[int, int]]
) -> np.ndarray:
    """Each group that must share a row goes into the shortest one that no rival has."""
    groups, ends, rows = np.arange(model.n), np.zeros(model.rows), required_rows(model)
    if model.rows == 1:
        return rows
    pairs = [one for one in limits if one.quantity in (PLACES_APART, ROWS_APART)]
    for a, b in (*befores, *((one.a, one.b) for one in pairs if one.high <= 1)):
        groups[groups == groups[a]] = groups[b]
    for facility in np.flatnonzero(rows >= 0):
        rows[(groups == groups[facility]) & (rows < 0)] = rows[facility]
    apart = [(one.a, one.b) for one in pairs if one.quantity == ROWS_APART and one.low > 0]
    placed = [one for one in limits if one.quantity in (PLACE, PLACE_FROM_END)]
    apart += [
        (x.b, y.b) for x, y in combinations(placed, 2) if (x.quantity, x.low) == (y.quantity, y.low)
    ]
    rivals = defaultdict(list)
    for a, b in apart:
        rivals[groups[a]].append(b)
        rivals[groups[b]].append(a)
    for chain in chains:
        if rows[chain[0]] < 0:
            group = groups[chain[0]]
            taken = np.isin(range(model.rows), rows[rivals[group]]) if group in rivals else False
            rows[groups == group] = np.where(taken, np.inf, ends).argmin()
        ends[rows[chain[0]]] += model.lengths[chain].sum()
    return rows
