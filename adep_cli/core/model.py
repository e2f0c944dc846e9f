"""A problem with conditions, as all kernels see it. `solvers/model.py` builds it.

All numbers are whole and held as float64, and every length is even, so centres are whole too. A
length includes the clearance that all neighbours keep. Rows and places count from 0.
"""

from typing import NamedTuple

import numpy as np

from adep_cli.core.runtime.intrinsics import flat, row
from adep_cli.core.runtime.jit import kernel

# What a limit is about. The first three are about one facility, which is both its a and its b.
PLACE, PLACE_FROM_END, ROW = range(3)
# These are b's value less a's. In different rows, two facilities are any number of places apart.
PLACES_APART, ROWS_APART, DISTANCE = range(3, 6)


class Limit(NamedTuple):
    """`low` ≤ the quantity ≤ `high`; if `unsigned`, its absolute value."""

    quantity: int
    a: int
    b: int
    low: float
    high: float
    unsigned: bool = False


LIMIT = np.dtype(
    (np.record, list(zip(Limit._fields, ["i8"] * 3 + ["f8"] * 2 + ["i8"], strict=True)))
)


class Model(NamedTuple):
    n: int
    rows: int
    gaps: bool
    aisle: float
    line: float  # the furthest that any length may reach
    tolerance: float  # by how much a position may miss a condition; 0 unless numbers were rounded
    lengths: np.ndarray
    halves: np.ndarray  # of the lengths
    flows: np.ndarray
    clearance: float  # the part of each length that is clearance
    clearances: np.ndarray  # by pair: what neighbours keep beyond that; empty if nothing
    keeps_gaps: bool  # whether some neighbours are closer today than their clearance
    earliest: np.ndarray  # centre, by facility; equal to `latest` for a fixed one
    latest: np.ndarray
    # Blocked: a length must end by `left`, or begin at `right` or later. Where a span is narrower
    # than the clearance, `left` is the larger. Row r has those from first_span[r], in their order.
    spans: np.ndarray
    first_span: np.ndarray
    limits: np.ndarray  # of LIMIT
    today: np.ndarray  # centre, by facility
    today_rows: np.ndarray  # -1 for a facility that is new, or whose place today does not matter
    # A line for each limit on moves: a budget, and `max_moves`, where every move costs 1.
    move_costs: np.ndarray
    budgets: np.ndarray


class Obstacle(NamedTuple):
    """A fixed facility or a span. A span that is narrower than the clearance becomes a point,
    anywhere from `earliest` to `latest`."""

    position: float  # above the start of any facility to its left, and below that of the others
    earliest: float  # start
    latest: float
    length: float
    item: int  # a facility, or n + the span's index in its row


def obstacles(model: Model, own: int) -> tuple[float, list[Obstacle]]:
    """How far a length may reach in a row, and what is sure to stand in it, from left to right."""
    line, spans = (
        model.line,
        model.spans[model.first_span[own] : model.first_span[own + 1]].tolist(),
    )
    while spans and spans[-1][1] + model.clearance >= line - model.tolerance:
        line = min(line, spans.pop()[0])
    found = [
        Obstacle(right - 0.5, min(left, right), left, max(right - left, 0), model.n + index)
        for index, (left, right) in enumerate(spans)
    ]
    starts = fixed_centres(model) - model.halves
    for facility in np.flatnonzero(~np.isnan(starts) & (required_rows(model) == own)).tolist():
        start = float(starts[facility])
        found.append(
            Obstacle(start + model.tolerance, start, start, model.lengths[facility], facility)
        )
    return line, sorted(found)


def limits_of(model: Model) -> list[Limit]:
    return [Limit(*fields) for fields in model.limits.tolist()]


def is_anchored(model: Model) -> bool:
    """Whether it matters where along the rows a layout stands."""
    has_zones = (model.earliest > model.halves).any() or (model.latest < np.inf).any()
    return bool(has_zones or len(model.spans) or len(model.budgets))


def fixed_centres(model: Model) -> np.ndarray:
    """By facility; not a number if it is free."""
    return np.where((model.earliest == model.latest) & model.gaps, model.earliest, np.nan)


def required_rows(model: Model) -> np.ndarray:
    """By facility; -1 if it may stand in several."""
    rows = np.full(model.n, -1 if model.rows > 1 else 0)
    named = model.limits[model.limits["quantity"] == ROW]
    rows[named["b"]] = named["low"].clip(0, model.rows - 1)
    return rows


@kernel
def stays(model: Model, facility: int, own: int, centre: float) -> bool:
    """Whether this row and centre are the facility's today."""
    near = abs(centre - flat(model.today)[facility]) <= model.tolerance
    return near & (own == flat(model.today_rows)[facility])


@kernel
def spacing(model: Model, one: int, other: int, both_stay: bool) -> float:
    """The least distance between the centres of two neighbours."""
    apart = flat(model.halves)[one] + flat(model.halves)[other]
    if both_stay and model.keeps_gaps:
        return apart - model.clearance
    return apart + row(model.clearances, one)[other] if len(model.clearances) else apart
