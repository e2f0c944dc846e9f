"""Slow, obvious versions of every kernel. They borrow nothing from the package."""

import itertools
import math
from collections import Counter, defaultdict, deque
from fractions import Fraction


def cost(lengths, flows, layout):
    """Equation 1, exactly: flow × distance between centres, over all pairs."""
    total = Fraction(0)
    lengths = [Fraction(str(length)) for length in lengths]
    for q, left in enumerate(layout):
        between = Fraction(0)
        for right in layout[q + 1 :]:
            if flows[left][right]:
                distance = lengths[left] / 2 + between + lengths[right] / 2
                total += Fraction(str(flows[left][right])) * distance
            between += lengths[right]
    return total


def optimum(lengths, flows):
    return min(cost(lengths, flows, p) for p in itertools.permutations(range(len(lengths))))


def compose(pi, sigma):
    return tuple(pi[i] for i in sigma)


def inverse(pi):
    return tuple(sorted(range(len(pi)), key=pi.__getitem__))


def exchanged(items, i, j):
    items = list(items)
    items[i], items[j] = items[j], items[i]
    return tuple(items)


def inserted(items, origin, goal):
    items = list(items)
    items.insert(goal, items.pop(origin))
    return tuple(items)


def neighbours(generators, items):
    places = range(len(items))
    if generators == "asw":
        return {exchanged(items, i, i + 1) for i in places[:-1]}
    move = exchanged if generators == "exc" else inserted
    return {move(items, i, j) for i, j in itertools.permutations(places, 2)}


def distances(generators, n):
    """Each permutation's number of moves from the identity, by breadth-first search."""
    found = {tuple(range(n)): 0}
    waiting = deque(found)
    while waiting:
        items = waiting.popleft()
        for other in neighbours(generators, items) - found.keys():
            found[other] = found[items] + 1
            waiting.append(other)
    return found


def cycles(z):
    left, found = set(z), []
    while left:
        cycle = [left.pop()]
        while z[cycle[-1]] != cycle[0]:
            cycle.append(z[cycle[-1]])
        left -= set(cycle)
        found.append(cycle)
    return found


def levels(z):
    """For each place, the length of the longest increasing subsequence that ends there."""
    found = []
    for value in z:
        found.append(1 + max((n for n, v in zip(found, z, strict=False) if v < value), default=0))
    return found


def length(generators, z):
    if generators == "asw":
        return sum(a > b for a, b in itertools.combinations(z, 2))
    return len(z) - (len(cycles(z)) if generators == "exc" else max(levels(z)))


def lis_chances(z):
    """Each longest increasing subsequence's chance, walking back with uniform choices."""
    level = levels(z)
    chances = {((), len(z), len(z)): 1.0}
    for wanted in range(max(level), 0, -1):
        following = {}
        for (items, place, value), chance in chances.items():
            fitting = [p for p in range(place) if level[p] == wanted and z[p] < value]
            following |= {((z[p], *items), p, z[p]): chance / len(fitting) for p in fitting}
        chances = following
    return {frozenset(items): chance for (items, _, _), chance in chances.items()}


def _sorting_moves(generators, z, lis):
    """The equally likely next steps: (move, i, j, the subsequence after it)."""
    if generators == "asw":
        return [(exchanged, i, i + 1, lis) for i in range(len(z) - 1) if z[i] > z[i + 1]]
    if generators == "exc":
        return [(exchanged, *pair, lis) for c in cycles(z) for pair in itertools.combinations(c, 2)]
    return [
        (inserted, i, j, lis | {z[i]})
        for i, j in itertools.permutations(range(len(z)), 2)
        if z[i] not in lis
        and [v for v in inserted(z, i, j) if v in lis | {z[i]}] == sorted(lis | {z[i]})
    ]


def mutant_chances(generators, base, first, second, scale):
    """The exact distribution of base ⊕ scale ⊙ (first ⊖ second)."""
    z = compose(inverse(first), second)
    starts = lis_chances(z) if generators == "ins" else {None: 1.0}
    states = {(z, tuple(base), lis): chance for lis, chance in starts.items()}
    for _ in range(math.ceil(scale * length(generators, z))):
        following = Counter()
        for (unsorted, mutant, lis), chance in states.items():
            steps = _sorting_moves(generators, unsorted, lis)
            for move, i, j, after in steps:
                following[move(unsorted, i, j), move(mutant, i, j), after] += chance / len(steps)
        states = following
    chances = Counter()
    for (_, mutant, _), chance in states.items():
        chances[mutant] += chance
    return chances


def order(a, b, start, end):
    rest = [x for x in b[end:] + b[:end] if x not in a[start:end]]
    after = len(a) - end
    return rest[after:] + a[start:end] + rest[:after]


def order2(a, b, start, end):
    rest = [x for x in b if x not in a[start:end]]
    return rest[:start] + a[start:end] + rest[start:]


def maximal_preservative(a, b, start, end):
    return a[start:end] + [x for x in b if x not in a[start:end]]


def along_edges(a, b, start, end):
    """MPX. The segment may wrap: `end` is up to `start + n`."""
    n = len(a)
    child = {p % n: a[p % n] for p in range(start, end)}
    for p in range(end, start + n):
        last = child[(p - 1) % n]
        successors = [parent[(parent.index(last) + 1) % n] for parent in (b, a)]
        candidates = successors + b[p % n :] + b[: p % n]
        child[p % n] = next(x for x in candidates if x not in child.values())
    return [child[p] for p in range(n)]


def partially_mapped(a, b, start, end):
    mapping = dict(zip(a[start:end], b[start:end], strict=True))

    def resolved(x):
        while x in mapping:
            x = mapping[x]
        return x

    return [a[p] if start <= p < end else resolved(b[p]) for p in range(len(a))]


def order_based(a, b, subset):
    in_order = (x for x in a if x in subset)
    return [next(in_order) if x in subset else x for x in b]


def footrule(a, b):
    return sum(abs(p - q) for p, q in zip(inverse(a), inverse(b), strict=True))


def select(crowding, layouts, costs, trials, trial_costs):
    """For each slot, the trial that takes it, or None."""
    slots = range(len(layouts))
    matches = [
        min(slots, key=lambda s: footrule(layouts[s], trial)) if crowding else i
        for i, trial in enumerate(trials)
    ]
    winners = []
    for slot in slots:
        rivals = [i for i in slots if matches[i] == slot and trial_costs[i] < costs[slot]]
        winners.append(min(rivals, key=trial_costs.__getitem__, default=None))
    return winners


def non_penalised(layouts, costs, size, distance):
    """The candidates that `bnp` keeps."""
    ranked, kept = sorted(range(len(costs)), key=costs.__getitem__), []
    while len(kept) < size:
        for one in ranked:
            apart = all(footrule(layouts[one], layouts[other]) >= distance for other in kept)
            kept += [one] * (apart and one not in kept)
        distance = distance * 3 // 4
    return kept[:size]


def reversal_chances(z, scale):
    """The chance of each way in which `rev` may have sorted z so far."""

    def cuts(items):
        return [at for at in range(1, len(items)) if abs(items[at] - items[at - 1]) != 1]

    def turned(items, start, end):
        return items[:start] + items[start:end][::-1] + items[end:]

    def outcomes(items, moves):
        free = cuts(items)
        if not (moves and free):
            return {items[1:-1]: 1.0}
        joins = []
        for value in range(-1, len(z)):
            p, q = sorted((items.index(value), items.index(value + 1)))
            sides = [
                ends for ends in ((p, q), (p + 1, q + 1)) if q > p + 1 and set(ends) <= set(free)
            ]
            joins += [sides] if sides else []
        chances = defaultdict(float)
        choices = joins or [[strip] for strip in itertools.pairwise(free)]
        for sides in choices:
            for ends in sides:
                for result, chance in outcomes(turned(items, *ends), moves - bool(joins)).items():
                    chances[result] += chance / len(sides) / len(choices)
        return chances

    framed = (-1, *z, len(z))
    return outcomes(framed, math.ceil(scale * len(cuts(framed))))


def best_neighbour_cost(lengths, flows, layout):
    others = neighbours("ins", tuple(layout)) | {tuple(layout)}
    return min(cost(lengths, flows, other) for other in others)


def splitmix64(state):
    while True:
        state = (state + 0x9E3779B97F4A7C15) % 2**64
        z = (state ^ state >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
        yield z ^ z >> 31
