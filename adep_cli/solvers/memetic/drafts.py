"""Drafts: the rows and centres from which a layout in rows is annealed."""

import itertools
from typing import NamedTuple

import numpy as np

from adep_cli.core.model import (
    ROW,
    Model,
)


class Draft(NamedTuple):
    """By facility."""

    rows: np.ndarray
    centres: np.ndarray


def deal(model: Model, order: np.ndarray, rows: np.ndarray | None = None) -> Draft:
    """Pack the facilities in this order: each into its own row, or else into the shortest."""
    ends, halves = [0.0] * model.rows, model.halves.tolist()
    chosen, centres = [-1] * model.n if rows is None else rows.tolist(), [0.0] * model.n
    for facility in order.tolist():
        if chosen[facility] < 0:
            chosen[facility] = ends.index(min(ends))
        centres[facility] = ends[chosen[facility]] + halves[facility]
        ends[chosen[facility]] += 2 * halves[facility]
    return Draft(np.array(chosen), np.array(centres))


def by_start(model: Model, centres: np.ndarray) -> np.ndarray:
    return np.argsort(centres - model.halves, kind="stable")


def reflected(model: Model, centres: np.ndarray) -> np.ndarray:
    return (centres + model.halves).max() - centres


def cheaper_pieces(model: Model, parents: list[Draft], balances: list[np.ndarray]) -> Draft | None:
    """Partition recombination, without gaps. Where both have placed the same facilities and their
    rows end at the same points, the pieces between are independent: take the cheaper of each.

    None if that is simply one of the two.
    """
    named_rows, (a, b) = bool(model.aisle or len(model.limits)), parents
    orders, states, costs, cuts = [], [], [], np.ones(model.n - 1, bool)
    for parent, balance in zip(parents, balances, strict=True):
        order = np.argsort(parent.centres, kind="stable")
        # A sum of hashes stands for the set of facilities and the set of the rows' ends.
        tags = parent.rows * named_rows - (1 << 50)
        edges = (parent.centres + side * model.halves for side in (1, -1))
        right, left = (_hashed(8 * edge.astype(np.int64) + tags) for edge in edges)
        orders.append(order)
        cuts &= np.diff(parent.centres[order]) > 0
        states.append(np.cumsum(_hashed(order) + (right - left)[order]))
        costs.append(np.cumsum((balance * parent.centres)[order]))
    ends = np.flatnonzero(np.append(cuts & (states[0] == states[1])[:-1], True))
    savings = np.diff((costs[0] - costs[1])[ends], prepend=0)
    if savings.max() <= 0 or savings.min() >= 0:
        return None
    taken = orders[1][np.repeat(savings > 0, np.diff(ends, prepend=-1))]
    rows, centres = a.rows.copy(), a.centres.copy()
    rows[taken], centres[taken] = b.rows[taken], b.centres[taken]
    if not named_rows:  # each goes to a row that ends where it starts, or nearest to there
        starts, row_ends = (centres - model.halves).tolist(), [0.0] * model.rows
        for facility in by_start(model, centres).tolist():
            start = starts[facility]
            rows[facility] = own = min(range(model.rows), key=lambda k: abs(row_ends[k] - start))
            row_ends[own] += model.lengths[facility]
    return deal(model, by_start(model, centres), rows)


def _hashed(numbers: np.ndarray) -> np.ndarray:
    mixed = (numbers + 1) * 0x2545F4914F6CDD1D
    return (mixed ^ (mixed >> 29)) * 0x1B873593CC9E2D51


def with_rows_reordered(model: Model, draft: Draft) -> Draft:
    """Put whole rows in the order that crosses the aisles least, unless a rule names a row."""
    if not model.aisle or model.rows < 3 or (model.limits["quantity"] == ROW).any():
        return draft
    rows, centres = draft
    members = np.eye(model.rows)[rows]
    between = members.T @ model.flows @ members
    orders = np.array(list(itertools.permutations(range(model.rows))))
    crossings = (np.abs(orders[:, :, None] - orders[:, None, :]) * between).sum(axis=(1, 2))
    return Draft(orders[crossings.argmin()][rows], centres)


def exchanged(model: Model, one: Draft, other: Draft, random: np.random.RandomState) -> Draft:
    """Recombination under a limit on moves: the first layout with most of the second's exchanges
    that lower its cost. Then exchanges against today's layout are undone until the limit holds,
    about the least useful first."""
    child = Draft(one.rows.copy(), one.centres.copy())
    for group in _exchanges(model, child, other):
        if (_change(model, child, group, other) < 0) != (random.random_sample() < 0.2):
            child.rows[group], child.centres[group] = other.rows[group], other.centres[group]
    is_new = model.today_rows < 0
    today = Draft(
        np.where(is_new, child.rows, model.today_rows), np.where(is_new, child.centres, model.today)
    )
    groups = _exchanges(model, child, today)
    shares = model.move_costs / model.budgets.clip(1)[:, None]
    prices = np.array([shares[:, group].sum(axis=1) for group in groups]).reshape(-1, len(shares))
    losses = np.array([_change(model, child, group, today) for group in groups])
    losses *= (0.5 + random.random_sample(len(groups))) / (prices.sum(axis=1) + 1e-9)
    spent, limit = prices.sum(axis=0), 1 - 0.3 * random.random_sample() ** 2
    for index in losses.argsort(kind="stable"):
        if (spent > limit).any():
            group, spent = groups[index], spent - prices[index]
            child.rows[group], child.centres[group] = today.rows[group], today.centres[group]
    return child


def _exchanges(model: Model, one: Draft, other: Draft) -> list[np.ndarray]:
    """The groups by which two layouts differ. Each takes only its own members' room, or room that
    both layouts leave empty, so it can be applied alone."""
    apart = np.abs(one.centres - other.centres) > model.tolerance
    differing = np.flatnonzero(apart | (one.rows != other.rows))
    width = 2 * max(one.centres.max(), other.centres.max()) + model.lengths.max()
    lefts = np.concatenate(
        [(x.rows * width + x.centres - model.halves)[differing] for x in (one, other)]
    )
    rights, order = lefts + np.tile(model.lengths[differing], 2), lefts.argsort(kind="stable")
    # Overlapping stretches form a region, and a facility joins its two regions.
    is_new = lefts[order][1:] >= np.maximum.accumulate(rights[order])[:-1] - model.tolerance
    regions = np.zeros(len(order), int)
    regions[order[1:]] = is_new.cumsum()
    labels, (here, there) = np.arange(len(order)), regions.reshape(2, -1)
    for a, b in zip(here.tolist(), there.tolist(), strict=True):
        if labels[a] != labels[b]:
            labels[labels == labels[a]] = labels[b]
    return [differing[labels[here] == label] for label in np.unique(labels[here])]


def _change(model: Model, layout: Draft, group: np.ndarray, goal: Draft) -> float:
    """What it adds to the cost if the group takes its positions from `goal`."""
    longer = np.zeros((len(group), model.n))
    for before, wanted, factor in zip(layout, goal, (model.aisle, 1.0), strict=True):
        after = before.copy()
        after[group] = wanted[group]
        longer += factor * (
            np.abs(after[group, None] - after) - np.abs(before[group, None] - before)
        )
    costs = model.flows[group] * longer
    return float(costs.sum() - costs[:, group].sum() / 2)
