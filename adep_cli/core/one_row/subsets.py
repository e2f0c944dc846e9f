"""The dynamic programme over subsets, under the rules that depend only on what is to the left.

`costs[S, k]` is the least cost of the facilities outside S, placed after S with at most k moves.
It is exact for places, order, required neighbours and moves in a row without gaps, and a lower
bound under the other rules. Putting f next costs l_f × (cut(S) + cut(S ∪ {f})) / 2.
"""

from typing import Any, NamedTuple

import numpy as np

from adep_cli.core.one_row.layout import OneRow
from adep_cli.core.runtime.intrinsics import count_ones, flat, lowest_one, row
from adep_cli.core.runtime.jit import kernel


class Subsets(NamedTuple):
    """A subset is a bit mask. Its lowest `split` bits have a row in the arrays "by half", and so
    have its other bits, after those: two rows together describe it."""

    split: int
    fixed: int  # the facilities with a fixed start
    length: float  # of all facilities
    room: float  # the most that gaps and blocked spans can add up to, with the tolerance
    counts_moves: bool
    sums: np.ndarray  # by half: the flow to each facility, and last the length
    successors: np.ndarray  # by half: who must come after one of its members
    neighbours: np.ndarray  # by half: who must come directly after one, unless already placed
    allowed: np.ndarray  # by place: who may stand there
    overdue: np.ndarray  # by place: who must stand before it
    degrees: np.ndarray  # by facility: its whole flow
    cuts: np.ndarray  # for one upper half, by lower half
    costs: np.ndarray


@kernel
def halves(subsets: Subsets, subset: int) -> tuple[int, int]:
    size = 1 << subsets.split
    return subset & (size - 1), size + (subset >> subsets.split)


@kernel
def candidates(model: OneRow, subsets: Subsets, subset: int) -> int:
    """The facilities that may come next after the subset."""
    rest, size = (1 << model.n) - 1 - subset, count_ones(subset)
    low, high = halves(subsets, rest)
    waiting = flat(subsets.successors)[low] | flat(subsets.successors)[high]
    low, high = halves(subsets, subset)
    due = (flat(subsets.neighbours)[low] | flat(subsets.neighbours)[high]) & rest
    if (waiting & subset) | (flat(subsets.overdue)[size] & rest) | (due & (due - 1)):
        return 0
    return (due if due else rest) & flat(subsets.allowed)[size] & ~waiting


@kernel
def fill_costs(model: OneRow, subsets: Subsets, run: Any) -> None:
    """Solve the subsets of one upper half after another, from `run.upper` down to 0."""
    size, full_set, layers = 1 << subsets.split, (1 << model.n) - 1, subsets.costs.shape[1]
    lengths, degrees, cuts = flat(model.lengths), flat(subsets.degrees), flat(subsets.cuts)
    while run.upper >= 0 and run.work > 0:
        upper = run.upper << subsets.split
        high = row(subsets.sums, size + run.upper)
        _fill_cuts(model, subsets, upper)
        for lower in range(size - 1, -1, -1):
            subset, low = upper | lower, row(subsets.sums, lower)
            costs, members = row(subsets.costs, subset), candidates(model, subsets, subset)
            length = low[model.n] + high[model.n]
            if members and not _leaves_distances(model, subsets, subset, length):
                members = 0
            fixed = members & subsets.fixed
            while fixed:
                facility = lowest_one(fixed)
                start = model.earliest[facility]
                members ^= int(not -model.tolerance <= start - length <= subsets.room) << facility
                fixed &= fixed - 1
            least = 0.0 if subset == full_set else np.inf
            for layer in range(layers):
                costs[layer] = least
            run.work -= 4 + count_ones(members) * (1 + layers // 2)
            while members:
                facility = lowest_one(members)
                members &= members - 1
                after = row(subsets.costs, subset | 1 << facility)
                mean_cut = cuts[lower] + degrees[facility] / 2 - (low[facility] + high[facility])
                cost = lengths[facility] * mean_cut
                if not subsets.counts_moves:
                    least = min(least, cost + after[0])
                    continue
                offset = flat(model.today)[facility] - length
                moves = int(not -model.tolerance <= offset <= subsets.room)
                for layer in range(moves, layers):
                    costs[layer] = min(costs[layer], cost + after[layer - moves])
            if not subsets.counts_moves:
                costs[0] = least
        run.upper -= 1


@kernel
def _leaves_distances(model: OneRow, subsets: Subsets, subset: int, length: float) -> bool:
    """Whether two facilities on one side of the subset's end have room to be far enough apart."""
    limits = model.limits
    for limit in range(limits.distances):
        a, b = limits.a[limit], limits.b[limit]
        if not (subset >> a ^ subset >> b) & 1:
            room = subsets.room + (length if subset >> a & 1 else subsets.length - length)
            if room - (model.lengths[a] + model.lengths[b]) / 2 < limits.low[limit]:
                return False
    return True


@kernel
def _fill_cuts(model: OneRow, subsets: Subsets, upper: int) -> None:
    cuts, high = flat(subsets.cuts), row(subsets.sums, halves(subsets, upper)[1])
    cuts[0] = 0.0
    for facility in range(model.n):
        cuts[0] += 0.0 if upper >> facility & 1 else high[facility]
    for facility in range(subsets.split):
        for lower in range(1 << facility):
            inside = row(subsets.sums, lower)[facility] + high[facility]
            cuts[lower | 1 << facility] = cuts[lower] + flat(subsets.degrees)[facility] - 2 * inside
