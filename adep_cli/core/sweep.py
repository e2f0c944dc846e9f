"""The sweep over subsets, which proves an optimum in two rows with no aisle and no rules.

Lengths are whole numbers, and a *step* is half of 1, so a facility reaches l steps to each side of
its centre. A point moves from left to right. With S the facilities whose centres it has passed, a
step costs cut(S), the flow between S and the rest R. So the past matters only through S and the
rows' *edges* a and b: where they end, in steps from the point. A *state* is (S, a, b) just after a
facility was placed, with the least cost of getting there.

A state is dropped if it cannot beat the best known layout. The rest costs at least
bounds[R] + φ, where

    φ = cut(S)·(a + b)/2 + q·(a − b)².

This holds if no move gains on the bound. Waiting or leaving a gap does not, while q is so small
that φ rises with a and with b. Placing a facility does not, because `bounds` is a programme over
subsets whose transitions cost `_least_rise`. Any such q is valid; 1/8 of the slope of the cut
along a good layout makes the bound nearly independent of the other row's edge, and so tight.
"""

import itertools
from typing import Any, NamedTuple

import numpy as np

from adep_cli.core.runtime.arrays import aligned, record
from adep_cli.core.runtime.intrinsics import count_ones, flat, lowest_one, row
from adep_cli.core.runtime.jit import kernel
from adep_cli.core.runtime.vectors import lesser, load, store
from adep_cli.core.runtime.widening import as_floats

_BLOCK_BITS = 6  # the bounds of subsets that differ only in so many low bits are found together
_BOUND_RANGE = 32_000  # bounds are stored in 16 bits


class TwoRows(NamedTuple):
    n: int
    gaps: bool
    lengths: np.ndarray  # from the longest down, and then a 0
    capped: np.ndarray  # the lengths that the bound counts
    flattest: float  # |q| is at most this share of the cut
    flows: np.ndarray
    degrees: np.ndarray  # each facility's flow to all others
    alike: np.ndarray  # by facility, as bits: the higher ones that it can be exchanged with
    curvatures: np.ndarray  # q, by the size of R
    unit: float  # the cost that 1 of a stored bound stands for


class Bounds(NamedTuple):
    by_subset: np.ndarray
    low_flows: np.ndarray  # [f, low bits]: the flow between f and those facilities
    balances: np.ndarray  # by facility: the flow to the block's high bits, less that to all others
    block: np.ndarray  # working memory, a column for each subset of the block


class States(NamedTuple):
    """Those of one subset are neighbours. The state 0 is the empty layout."""

    costs: np.ndarray
    parents: np.ndarray
    edges: np.ndarray  # of the row that did not get the last facility
    waits: np.ndarray  # the steps since the parent's centre
    moves: np.ndarray  # 2 × the last facility, + 1 if it is not in the same row as the parent's


State = tuple[float, int, int, int, int]  # one item of each


class SweptSubsets(NamedTuple):
    """Those that have states, in ascending order. The bit sets have a bit for every subset."""

    reached: np.ndarray  # bit set: a smaller subset may lead to it
    kept: np.ndarray  # bit set: it has states
    kept_before: np.ndarray  # by word of `kept`: the ones in all earlier words
    firsts: np.ndarray  # where its states begin; they end where the next subset's begin
    cuts: np.ndarray
    successors: np.ndarray  # the facilities that may come next, as bits


class Sweep(NamedTuple):
    bounds: Bounds
    states: States
    subsets: SweptSubsets
    chains: np.ndarray  # by |a − b|: the newest state of this subset
    links: np.ndarray  # by state of this subset: the next older one with the same |a − b|
    earliest: States  # by edge: the cheapest with the current facility and no gap in front of it
    run: Any


class Goal(NamedTuple):
    """The subset whose states are being found."""

    cut: float
    curvature: float
    farthest: int  # a row that ends there or further back is free with gaps, and closed without
    edges: tuple[float, float]  # the bound counts an edge as lying between these
    limit: float  # a state's cost + φ must be below it
    first: int  # its first state


def new_two_rows(lengths: np.ndarray, flows: np.ndarray, gaps: bool, cost: float) -> TwoRows:
    """`lengths` descend, and `cost` is that of a known layout."""
    n, longest = len(lengths), int(lengths[0])
    # The slopes of a cut that is a parabola with this cost, and a tenth more.
    slopes = 6.6 * cost / float(lengths.sum()) ** 2 * np.linspace(-1, 1, n + 1)
    # φ is below longest × all flows, so a bound below the stored range is as good as none.
    unit = max(cost, longest * flows.sum() / 2) / _BOUND_RANGE or 1.0
    alike = np.zeros(n, np.int64)
    for one, other in itertools.combinations(range(n), 2):
        differs = np.delete(flows[one] != flows[other], [one, other]).any()
        alike[one] |= int(lengths[one] == lengths[other] and not differs) << other
    lengths = np.append(lengths, 0).astype(np.int64)
    # One very long facility would loosen the bound at every other one, so it counts as shorter.
    capped = np.minimum(lengths, 1.25 * lengths[min(1, n - 1)])
    return TwoRows(
        n,
        gaps,
        lengths,
        capped,
        0.125 / capped[0],
        flows,
        flows.sum(axis=1),
        alike,
        slopes / 8,
        unit,
    )


def new_sweep(plant: TwoRows, cost: float, room: int) -> Sweep:
    """A search for a layout below `cost`, with at most `room` states. Memory is taken as used."""
    n, edges = plant.n, 2 * int(plant.lengths[0]) + 2
    low_flows = np.zeros((n, 1))
    for flows in plant.flows[:_BLOCK_BITS]:
        low_flows = np.hstack([low_flows, low_flows + flows[:, None]])
    block = np.zeros((6 + n, low_flows.shape[1]))
    room = min(room, (2**n + 1) * n * edges, 2**31 - 1)
    words, subsets = -(-(2**n) // 64), min(room, 2**n) + 1
    earliest = _new_states(edges)
    earliest.costs[:] = np.inf
    run = record(
        work=0,
        cost=float(cost),
        generations=0,
        evaluations=0,  # subsets with a bound, and states
        restarts=0,
        finished=0,
        full=0,  # whether it finished for lack of room
        bounded=0,  # subsets that have their bound
        word=-1,  # of `reached`, where the sweep stands
        subsets=0,
        states=0,
        best=0,  # the state that has `cost`, or 0 for the known layout
    )
    return Sweep(
        Bounds(np.empty(2**n, np.int16), low_flows, aligned(n, np.float64), block),
        _new_states(room),
        SweptSubsets(
            *(np.zeros(words, kind) for kind in ("i8", "i8", "i4")),
            *(np.empty(subsets, kind) for kind in ("i4", "f8", "i8")),
        ),
        np.zeros(edges, np.int64),
        np.empty(n * edges, np.int64),
        earliest,
        run,
    )


def _new_states(count: int) -> States:
    return States(*(np.empty(count, kind) for kind in ("f8", "i4", "i2", "i2", "i1")))


def best_centres(sweep: Sweep) -> list[tuple[int, int, int]]:
    """The best state's layout: a row (0 or 1), a centre and a facility, for each facility."""
    states, path = sweep.states, [int(sweep.run.best)]
    while path[-1]:
        path.append(int(states.parents[path[-1]]))
    placed, side, centre = [], 0, 0
    for state in reversed(path[:-1]):
        facility, changes_row = divmod(int(states.moves[state]), 2)
        side, centre = side ^ changes_row, centre + int(states.waits[state])
        placed.append((side, centre, facility))
    return placed


@kernel
def advance(plant: TwoRows, sweep: Sweep) -> None:
    """Go on until the slice's work is spent or the run ends; only then can the best improve."""
    run, subsets = sweep.run, sweep.subsets
    while run.work > 0 and not run.finished:
        if run.bounded < 1 << plant.n:
            _bound_block(plant, sweep.bounds, run.bounded)
            count = sweep.bounds.block.shape[1]
            run.bounded += count
            run.evaluations += count
            run.work -= 35 * count
        elif run.word >= 0 and subsets.reached[run.word]:
            if run.states + len(sweep.links) > len(sweep.states.costs):
                run.finished = run.full = 1
            else:
                bit = lowest_one(subsets.reached[run.word])
                subsets.reached[run.word] ^= np.int64(1) << bit
                _find_states(plant, sweep, 64 * run.word + bit)
        elif run.word + 1 < len(subsets.reached):
            run.word += 1
            subsets.kept_before[run.word] = run.subsets
            subsets.reached[0] = run.word == 0
            run.work -= 3
        else:
            run.finished = 1


@kernel
def _curvature(plant: TwoRows, wanted: float, cut: float) -> float:
    """q, made so small that φ rises with each edge."""
    most = cut * plant.flattest
    return max(-most, min(wanted, most))


@kernel
def _longest(plant: TwoRows, subset: int) -> int:
    """The subset's longest facility, or n if it is empty."""
    return lowest_one(subset | 1 << plant.n)


@kernel
def _least_rise(
    length: float, cuts: tuple[float, float], q: tuple[float, float], edges: tuple[float, float]
) -> float:
    """By how much φ rises at least when a facility is placed, so that a goes from −l to l.

    `cuts` and `q` hold the values before and after, and b lies between the `edges`.
    """
    slope = 0.5 * (cuts[1] - cuts[0]) - 2 * (q[0] + q[1]) * length
    bend = min(q[1] - q[0], 0.0)
    by_edge = min(edges[0] * (slope + bend * edges[0]), edges[1] * (slope + bend * edges[1]))
    return length * (0.5 * (cuts[0] + cuts[1]) + (q[1] - q[0]) * length) + by_edge


@kernel
def _bound_block(plant: TwoRows, bounds: Bounds, high: int) -> None:
    """The bounds of all R that share these high bits. Loops over the block become vector code."""
    count, everything = bounds.block.shape[1], (1 << plant.n) - 1
    cuts, q, wanted = row(bounds.block, 0), row(bounds.block, 1), row(bounds.block, 2)
    behind, ahead, least = row(bounds.block, 3), row(bounds.block, 4), row(bounds.block, 5)
    balances, stored, capped = flat(bounds.balances), flat(bounds.by_subset), flat(plant.capped)
    cuts[0] = _find_balances(plant, high, balances)
    for low in range(count):
        if low:
            last = lowest_one(low)
            before = low ^ (1 << last)
            cuts[low] = cuts[before] - balances[last] - 2 * row(bounds.low_flows, last)[before]
        size = count_ones(high + low)
        q[low] = _curvature(plant, flat(plant.curvatures)[size], cuts[low])
        wanted[low] = flat(plant.curvatures)[max(size - 1, 0)]
        behind[low] = -capped[_longest(plant, high + low)]
        ahead[low] = capped[_longest(plant, everything - high - low)]
        least[low] = _BOUND_RANGE * plant.unit if high + low else 0.0

    members = high + count - 1
    while members:
        facility = lowest_one(members)
        members &= members - 1
        length, balance = plant.capped[facility], balances[facility]
        low_flows, rises = row(bounds.low_flows, facility), row(bounds.block, 6 + facility)
        for low in range(count):
            cut = cuts[low] + balance + 2 * low_flows[low]
            both = q[low], _curvature(plant, wanted[low], cut)
            rises[low] = _least_rise(length, (cuts[low], cut), both, (behind[low], ahead[low]))
        if 1 << facility >= count:
            rest = high - (1 << facility)
            for low in range(0, count, 16):  # the compiler's own vector code is slow here
                total = as_floats(load(stored, rest + low, 16)) * plant.unit + load(rises, low, 16)
                store(least, low, lesser(total, load(least, low, 16)))

    for low in range(count):
        bound, members = least[low], low
        while members:
            facility = lowest_one(members)
            members &= members - 1
            bound = min(bound, least[low ^ (1 << facility)] + row(bounds.block, 6 + facility)[low])
        excluded = plant.gaps and _is_mirrored(plant, high + low)
        least[low] = _BOUND_RANGE * plant.unit if excluded else bound
    for low in range(count):  # rounded down, with a margin for the errors of floating point
        stored[high + low] = (
            int(max(least[low] / plant.unit + _BOUND_RANGE - 1e-3, 0.0)) - _BOUND_RANGE
        )
    stored[0] = 0


@kernel
def _is_mirrored(plant: TwoRows, rest: int) -> bool:
    """Whether the longest facility is in the wrong half. With gaps, a layout's mirror image costs
    the same, so one half is enough: the left if the bound is loose at that facility."""
    beyond_half = 2 * count_ones(rest) - plant.n
    if plant.capped[0] < plant.lengths[0]:
        return beyond_half < 0 and rest & 1 == 1
    return beyond_half > 0 and rest & 1 == 0


@kernel
def _find_balances(plant: TwoRows, subset: int, balances: np.ndarray) -> float:
    """Write each facility's flow to the subset less its flow to the others; return the cut."""
    for other in range(plant.n):
        balances[other] = 0.0
    for facility in range(plant.n):
        flows, sign = row(plant.flows, facility), 2.0 * (subset >> facility & 1) - 1
        for other in range(plant.n):
            balances[other] += sign * flows[other]
    cut = 0.0
    for facility in range(plant.n):
        if subset >> facility & 1:
            cut += plant.degrees[facility] - balances[facility]
    return cut / 2


@kernel
def _find_states(plant: TwoRows, sweep: Sweep, subset: int) -> None:
    """Extend the states of each subset with one facility less."""
    run, subsets, balances = sweep.run, sweep.subsets, flat(sweep.bounds.balances)
    rest, cut = (1 << plant.n) - 1 - subset, _find_balances(plant, subset, balances)
    q = _curvature(plant, plant.curvatures[count_ones(rest)], cut)
    limit = run.cost - plant.unit * flat(sweep.bounds.by_subset)[rest]
    farthest = -plant.lengths[_longest(plant, rest)] - (not plant.gaps)
    edges = -plant.capped[_longest(plant, rest)], plant.capped[_longest(plant, subset)]
    goal, members = Goal(cut, q, farthest, edges, limit, run.states), subset
    if not subset:
        _add(plant, sweep, goal, (0.0, 0, 0, 0, 2 * plant.n))
    while members:
        facility = lowest_one(members)
        members &= members - 1
        word, bit = (subset ^ (1 << facility)) >> 6, (subset ^ (1 << facility)) & 63
        if subsets.kept[word] >> bit & 1:
            before = subsets.kept_before[word] + count_ones(subsets.kept[word] & ~(-1 << bit))
            if subsets.successors[before] >> facility & 1:
                _place(plant, sweep, goal, before, facility)
    run.work -= 1500
    if run.states > goal.first:
        _keep(plant, sweep, goal, subset)


@kernel
def _place(plant: TwoRows, sweep: Sweep, goal: Goal, before: int, facility: int) -> None:
    """Put the facility in each row of each state of the kept subset `before`."""
    states, length, cut = sweep.states, plant.lengths[facility], sweep.subsets.cuts[before]
    # A gap in front of a facility can pay only if its flow to the right is the larger.
    delays, costs, highest = plant.gaps and cut < goal.cut, flat(sweep.earliest.costs), -1
    for parent in range(sweep.subsets.firsts[before], sweep.subsets.firsts[before + 1]):
        own, other = plant.lengths[states.moves[parent] >> 1], int(states.edges[parent])
        for move in range(2 * facility, 2 * facility + 2):
            wait = max(own + length, 0) if plant.gaps else own + length
            cost, edge = states.costs[parent] + cut * wait, max(other - wait, goal.farthest)
            if delays:
                if cost < costs[edge - goal.farthest]:
                    _write(sweep.earliest, edge - goal.farthest, (cost, parent, edge, wait, move))
                    highest = max(highest, edge - goal.farthest)
            elif wait >= 0:
                _add(plant, sweep, goal, (cost, parent, edge, wait, move))
            own, other = other, own
        sweep.run.work -= 40

    # For each edge of the other row: the cheaper of fitting there, and of one more step's delay.
    cost, parent, wait, move = np.inf, 0, 0, 0
    for at in range(highest, -1, -1):
        cost, wait = cost + cut, wait + 1
        if costs[at] <= cost:
            cost, parent = costs[at], int(sweep.earliest.parents[at])
            wait, move = int(sweep.earliest.waits[at]), int(sweep.earliest.moves[at])
        costs[at] = np.inf
        _add(plant, sweep, goal, (cost, parent, at + goal.farthest, wait, move))
        sweep.run.work -= 10


@kernel
def _write(states: States, at: int, state: State) -> None:
    states.costs[at], states.parents[at], states.edges[at] = state[0], state[1], state[2]
    states.waits[at], states.moves[at] = state[3], state[4]


@kernel
def _potential(goal: Goal, a: int, b: int) -> float:
    """φ, where a is the edge of the last facility."""
    one, other = min(float(a), goal.edges[1]), max(goal.edges[0], min(float(b), goal.edges[1]))
    return 0.5 * goal.cut * (one + other) + goal.curvature * (one - other) * (one - other)


@kernel
def _add(plant: TwoRows, sweep: Sweep, goal: Goal, new: State) -> None:
    """Add a state, unless its bound is too high or another one becomes it by waiting."""
    states, run, lengths = sweep.states, sweep.run, flat(plant.lengths)
    cost, a, b = new[0], lengths[new[4] >> 1], new[2]
    if cost + _potential(goal, a, b) >= goal.limit:
        return
    state, replaced = sweep.chains[abs(a - b)] - 1, -1
    while state >= goal.first:
        wait = max(lengths[states.moves[state] >> 1], int(states.edges[state])) - max(a, b)
        excess = cost - states.costs[state] - goal.cut * wait
        if wait >= 0 and excess >= 0:
            return
        if wait == 0 or (wait < 0 and excess <= 0 and replaced < 0):
            replaced = state
        state = sweep.links[state - goal.first]
    if replaced < 0:
        replaced = run.states
        sweep.links[replaced - goal.first] = sweep.chains[abs(a - b)] - 1
        sweep.chains[abs(a - b)] = run.states = replaced + 1
    _write(states, replaced, new)


@kernel
def _keep(plant: TwoRows, sweep: Sweep, goal: Goal, subset: int) -> None:
    """List a subset that has states, and mark those that it may lead to."""
    run, states, subsets = sweep.run, sweep.states, sweep.subsets
    rest, least, successors = (1 << plant.n) - 1 - subset, np.inf, 0
    for state in range(goal.first, run.states):
        a, b = plant.lengths[states.moves[state] >> 1], int(states.edges[state])
        least = min(least, states.costs[state] + _potential(goal, a, b))
        if not rest and least < run.cost:
            run.best, run.cost = state, least
    members = rest
    while members:
        facility = lowest_one(members)
        members &= members - 1
        if plant.alike[facility] & rest:  # those come first, so 0 may still be in the right half
            continue
        cut, after = goal.cut - sweep.bounds.balances[facility], subset | 1 << facility
        q = goal.curvature, _curvature(plant, plant.curvatures[count_ones(rest) - 1], cut)
        rise = _least_rise(plant.capped[facility], (goal.cut, cut), q, goal.edges)
        if (
            least + rise + plant.unit * flat(sweep.bounds.by_subset)[rest ^ (1 << facility)]
            < run.cost
        ):
            successors |= 1 << facility
            subsets.reached[after >> 6] |= np.int64(1) << (after & 63)
    subsets.kept[subset >> 6] |= np.int64(1) << (subset & 63)
    at = run.subsets
    subsets.firsts[at], subsets.firsts[at + 1] = goal.first, run.states
    subsets.cuts[at], subsets.successors[at] = goal.cut, successors
    run.subsets += 1
    run.evaluations += run.states - goal.first
