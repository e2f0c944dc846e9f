"""Seeded problems with any mix of conditions: small ones, and halls with a planted layout."""

import random
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from adep_cli.errors import AdepError
from adep_cli.problem.conditions import Clearances, Conditions
from adep_cli.problem.instance import Instance
from adep_cli.problem.placement import Placement
from adep_cli.problem.rules import Kind, Rule
from adep_cli.solvers.registry import parse_algorithm
from adep_cli.solvers.run import run_once

DECIMAL_UNITS = ("1", "1", "1/2", "1/10")
ROUNDED_UNITS = ("1/3", "1/7", "1/21", "625/381")  # the last is half a metre in feet
ALLOWING_GAPS = (Kind.STARTS_AT, Kind.WITHIN, Kind.BLOCKED)
IN_SEVERAL_ROWS = (Kind.IN_ROW, Kind.OPPOSITE, Kind.NOT_OPPOSITE, Kind.SAME_ROW, Kind.NOT_SAME_ROW)


class Spot(NamedTuple):
    """A layout is a dict of these by facility, with positions in whole units."""

    row: int
    start: int
    end: int


def run(instance, algorithm, seed=1, **more):
    """`run_once` also checks the layout against the conditions, and its cost."""
    return run_once(instance, parse_algorithm(algorithm), seed, **more)


def cost_or_none(instance, algorithm):
    """None only if the solver has proven that no layout exists."""
    try:
        return run(instance, algorithm).cost
    except AdepError as error:
        if "no layout exists" not in str(error):
            raise
        return None


def small_case(seed, most=6, units=DECIMAL_UNITS, rows=None):
    """Up to `most` facilities, in 1 to 5 rows unless `rows` is given. Some cases have no layout."""
    return small_case_and_layouts(seed, most, units, rows)[0]


def small_case_and_layouts(seed, most=6, units=DECIMAL_UNITS, rows=None):
    """Also some placements, which obey the conditions or nearly do."""
    rng = random.Random(f"small {seed}")
    rows = rows or rng.choice([1] * 8 + [2] * 9 + [3, 3, rng.randint(4, 5)])
    most = min(most, {1: 8, 2: 6, 3: 5}.get(rows, 4))
    n = rng.randint(1, most) if rng.random() < 0.2 else max(1, most - rng.choice([0, 1, 1, 2]))
    unit, longest = Fraction(rng.choice(units)), rng.choice([4, 8, 40])
    lengths = [rng.randint(1, longest) for _ in range(n)]
    clearance = rng.choice([0, 0, 1, 2])
    table = _clearances(rng, n, 4) if rng.random() < 0.35 else None
    clear = np.maximum(clearance, np.zeros((n, n), int) if table is None else table).tolist()
    gaps = rng.random() < 0.65
    planted, other = (_random_layout(rng, lengths, clear, rows, 0.3 * gaps) for _ in range(2))
    today = rng.choice([planted, other, _with_one_moved(rng, planted, lengths, clear, rows)])
    if rng.random() < 0.25:  # today breaks the clearances
        today = _random_layout(rng, lengths, [[0] * n] * n, rows, 0.4)
    if n > 1 and rng.random() < 0.2:
        today = {f: spot for f, spot in today.items() if f != n - 1}

    kinds = [kind for kind in Kind if rows > 1 or kind not in IN_SEVERAL_ROWS]
    kinds = [*kinds, *ALLOWING_GAPS] if gaps else [k for k in kinds if k not in ALLOWING_GAPS]
    # Rules that one layout obeys can hold together. Those from a second one may conflict.
    rules = [
        rule
        for kind in rng.choices(kinds, k=rng.choice([0, 1, 1, 2, 2, 3, 4, 6]))
        if (rule := _rule(rng, kind, planted if rng.random() < 0.8 else other, rows, unit))
    ]
    given = {"rows": rows, "gaps": gaps and rng.random() < 0.5}
    if rng.random() < 0.5:
        given["today"] = _placement(today, clear, rows, unit)
        staying = rng.sample(sorted(today), min(len(today), rng.choice([0, 0, 1, 2]) * gaps))
        rules += [_stays(f, today, rows, unit) for f in staying]
        if rng.random() < 0.5:
            given["max_moves"] = rng.randint(0, n)
        if rng.random() < 0.5:
            given["move_costs"] = [Decimal(rng.choice([0, 5, 10, 15, 25, 80])) / 2 for _ in lengths]
            given["budget"] = sum(cost for cost in given["move_costs"] if rng.random() < 0.5)
    if rng.random() < 0.3:
        end = max(spot.end for spot in planted.values()) + rng.randint(-2, 3)
        given["line_length"] = float(max(1, end) * unit)
    if rows > 1:
        given["aisle"] = float(rng.choice([0, 0, 1, 5]) * unit)
    if table is not None:
        given["clearances"] = Clearances([[float(int(c) * unit) for c in line] for line in table])

    flows = [[rng.randint(1, 9) * (rng.random() < 0.7) for _ in range(n)] for _ in range(n)]
    instance = Instance(
        [float(length * unit) for length in lengths],
        np.triu(flows, 1) / rng.choice([1, 1, 4]),
        f"case{seed}",
        clearance=float(clearance * unit),
    )
    layouts = [planted, other, *[today] * (len(today) == n)]
    layouts += [_with_one_moved(rng, each, lengths, clear, rows) for each in layouts]
    layouts += [_with_one_shifted(rng, each) for each in layouts]
    placements = [_placement(each, clear, rows, unit) for each in layouts]
    return instance.with_conditions(Conditions(rules, **given)), placements


def rows_case(seed, n, rows, gaps, aisle=0):
    """No rules. Lengths are whole or have one decimal, and some have a clearance."""
    rng = random.Random(seed)
    lengths = [rng.randint(1, rng.choice([4, 30])) for _ in range(n)]
    lengths, density = np.array(lengths) / rng.choice([1, 1, 10]), rng.choice([0.4, 1])
    flows = [[rng.randint(1, 9) * (rng.random() < density) for _ in range(n)] for _ in range(n)]
    instance = Instance(lengths, np.triu(flows, 1), clearance=rng.choice([0, 0, 1]))
    return instance.with_conditions(Conditions(rows=rows, gaps=gaps, aisle=aisle))


def planted_hall(seed, n=None, rows=2):
    """A hall of 20 to 100 machines, in tenths of a metre, and a placement that obeys it.

    It has pillars, a door, machines that stay, rules, and a line length that the placement nearly
    fills. Some have a clearance for each machine, a budget, a limit on moves or a new machine.
    """
    rng, unit = random.Random(f"hall {seed}"), Fraction(1, 10)
    n = n or rng.randint(20, 100)
    lengths, clearance = [rng.randint(20, 110) for _ in range(n)], rng.choice([0, 8, 12])
    table = _clearances(rng, n, 15) if rng.random() < 0.5 else None
    clear = np.maximum(clearance, np.zeros((n, n), int) if table is None else table).tolist()
    bay = rng.choice([180, 240, 300])
    spans = [(0, at, at + 5) for at in range(bay, 200 * n, bay)] + [(1, bay + 100, bay + 140)]
    planted = _around_spans(rng, lengths, clear, rows, spans)
    end = max(spot.end for spot in planted.values())
    line_length = end + rng.randint(0, end // 20)
    staying = rng.sample(range(n), rng.randint(2, n // 6))
    today = _with_swaps(rng, planted, staying, spans, line_length)
    if rng.random() < 0.25:
        del today[rng.choice([f for f in range(n) if f not in staying])]

    rules = [_stays(f, today, rows, unit) for f in staying]
    rules += [
        Rule(Kind.BLOCKED, value=float(left * unit), end=float(right * unit), row=row * (rows > 1))
        for row, left, right in spans
        if left < line_length
    ]
    kinds = [Kind.AT_LEAST, Kind.AT_LEAST, Kind.AT_MOST, Kind.WITHIN, Kind.BEFORE, Kind.NEXT_TO]
    kinds += [Kind.NOT_NEXT_TO, *IN_SEVERAL_ROWS * (rows > 1)]
    drawn = (_rule(rng, kind, planted, rows, unit, 60) for kind in rng.choices(kinds, k=n // 8))
    given = {
        "rules": [*rules, *filter(None, drawn)],
        "rows": rows,
        "aisle": rng.randint(3, 5) * (rows > 1),
        "line_length": float(line_length * unit),
        "today": _placement(today, clear, rows, unit),
        "move_costs": [rng.choice([3, 15, 25, 60, 90, 160, 400]) * 100 for _ in range(n)],
        "clearances": None if table is None else Clearances(table / 10),
    }
    moving = [f for f in today if today[f] != planted[f]]
    if (limit := rng.random()) < 0.4:
        given["budget"] = sum(given["move_costs"][f] for f in moving) + 100 * rng.randint(0, 200)
    elif limit < 0.55:
        given["max_moves"] = len(moving) + rng.randint(0, 3)

    flows = np.zeros((n, n))
    for _ in range(2 * n):  # parts, each with a route and a number of trips
        trips = rng.choice([5, 10, 20, 60, 200])
        for a, b in pairwise(rng.sample(range(n), rng.randint(2, 6))):
            flows[a, b] += trips
    instance = Instance(
        np.array(lengths) / 10, flows, f"hall{seed}", clearance=clearance / 10, from_to=True
    )
    instance.unit = "m"
    return instance.with_conditions(Conditions(**given)), _placement(planted, clear, rows, unit)


def _clearances(rng, n, widest):
    """For each pair, or the larger of each facility's own."""
    if rng.random() < 0.5:
        own = [rng.randint(0, widest) for _ in range(n)]
        return np.maximum.outer(own, own)
    upper = np.triu([[rng.randint(0, widest) for _ in range(n)] for _ in range(n)], 1)
    return upper + upper.T


def _in_order(layout):
    return sorted(layout, key=layout.get)


def _append(layout, facility, row, lengths, clear, gap=0):
    ends = [(s.end, s.end + clear[f][facility]) for f, s in layout.items() if s.row == row]
    start = max(ends, default=(0, 0))[1] + gap
    layout[facility] = Spot(row, start, start + lengths[facility])


def _random_layout(rng, lengths, clear, rows, gap_share):
    layout = {}
    for facility in rng.sample(range(len(lengths)), len(lengths)):
        gap = rng.randint(1, 6) * (rng.random() < gap_share)
        _append(layout, facility, rng.randint(1, rows), lengths, clear, gap)
    return layout


def _with_one_moved(rng, layout, lengths, clear, rows):
    facility = rng.choice(sorted(layout))
    layout = {f: spot for f, spot in layout.items() if f != facility}
    _append(layout, facility, rng.randint(1, rows), lengths, clear)
    return layout


def _with_one_shifted(rng, layout):
    facility, shift = rng.choice(sorted(layout)), rng.choice([-1, 1])
    row, start, end = layout[facility]
    return layout | {facility: Spot(row, start + shift, end + shift)}


def _around_spans(rng, lengths, clear, rows, spans):
    """Each machine goes to the end of the shortest row, past any span that is in its way."""
    layout, ends = {}, dict.fromkeys(range(1, rows + 1), 0)
    for facility in rng.sample(range(len(lengths)), len(lengths)):
        row = min(ends, key=ends.get)
        _append(layout, facility, row, lengths, clear)
        start = layout[facility].start
        for its_row, left, right in sorted(spans, key=lambda span: span[1]):
            if its_row in (0, row) and left < start + lengths[facility] and start < right:
                start = right
        layout[facility] = Spot(row, start, start + lengths[facility])
        ends[row] = layout[facility].end
    return layout


def _with_swaps(rng, layout, staying, spans, line_length):
    """Pairs of machines exchange their starts where they fit, even if below their clearance."""
    others = [f for f in layout if f not in staying]
    for _ in range(rng.choice([1, 2, 8]) * len(layout)):
        a, b = rng.sample(others, 2)
        swapped = {
            f: Spot(there.row, there.start, there.start + layout[f].end - layout[f].start)
            for f, there in ((a, layout[b]), (b, layout[a]))
        }
        new = layout | swapped
        if not any(
            row in (0, spot.row) and left < spot.end and spot.start < right
            for f, spot in swapped.items()
            for row, left, right in [
                *spans,
                (0, line_length, 2 * line_length),
                *(new[other] for other in new if other != f),
            ]
        ):
            layout = new
    return layout


def _placement(layout, clear, rows, unit):
    """With no starts if the layout is packed, as a typed layout has none."""
    order, packed = _in_order(layout), {}
    lengths = {f: spot.end - spot.start for f, spot in layout.items()}
    for facility in order:
        _append(packed, facility, layout[facility].row, lengths, clear)
    starts = None if packed == layout else [float(layout[f].start * unit) for f in order]
    return Placement(order, [layout[f].row for f in order] if rows > 1 else None, starts)


def _stays(facility, today, rows, unit):
    row, start, _ = today[facility]
    return Rule(Kind.STARTS_AT, facility, value=float(start * unit), row=row * (rows > 1))


def _rule(rng, kind, layout, rows, unit, loosest=2):
    """A random rule of this kind that the layout obeys, often only just; or None."""
    order = _in_order(layout)
    a = rng.choice(order)
    row, start, end = layout[a]
    line = [f for f in order if layout[f].row == row]
    left, right = (rng.randint(0, loosest) * (rng.random() < 0.6) for _ in range(2))

    def number(position):
        return float(max(0, position) * unit)

    match kind:
        case Kind.FIRST | Kind.LAST:
            return Rule(kind, line[0 if kind == Kind.FIRST else -1])
        case Kind.AT_PLACE | Kind.IN_ROW:
            return Rule(kind, a, value=line.index(a) + 1 if kind == Kind.AT_PLACE else row)
        case Kind.STARTS_AT:
            return Rule(kind, a, value=number(start))
        case Kind.WITHIN:
            return Rule(kind, a, value=number(start - 3 * left), end=number(end + 3 * right))
        case Kind.BLOCKED:
            row = rng.choice([0, row]) * (rows > 1)
            taken = [spot for spot in layout.values() if row in (0, spot.row)]
            low = rng.choice([0, *(spot.end for spot in taken)]) + left // 2
            high = min([low + 1 + right, *(spot.start for spot in taken if spot.end > low)])
            return Rule(kind, value=number(low), end=number(high), row=row) if low < high else None

    def clear(b):
        return max(layout[b].start - end, start - layout[b].end)

    def ahead(b):
        return line.index(b) - line.index(a) if b in line else 0

    holds = {
        Kind.BEFORE: lambda b: end <= layout[b].start,
        Kind.DIRECTLY_BEFORE: lambda b: ahead(b) == 1,
        Kind.NEXT_TO: lambda b: abs(ahead(b)) == 1,
        Kind.NOT_NEXT_TO: lambda b: abs(ahead(b)) != 1,
        Kind.AT_LEAST: lambda b: clear(b) >= 0,
        Kind.AT_MOST: lambda b: True,
        Kind.OPPOSITE: lambda b: b not in line and clear(b) < 0,
        Kind.NOT_OPPOSITE: lambda b: clear(b) >= 0,
        Kind.SAME_ROW: lambda b: b in line,
        Kind.NOT_SAME_ROW: lambda b: b not in line,
    }[kind]
    if not (partners := [b for b in order if b != a and holds(b)]):
        return None
    b = rng.choice(partners)
    distances = {Kind.AT_LEAST: min(clear(b) - left, 150), Kind.AT_MOST: clear(b) + left}
    return Rule(kind, a, b, number(distances[kind]) if kind in distances else None)
