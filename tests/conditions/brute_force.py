"""The optimum under any conditions, in exact arithmetic, by trying every arrangement.

It reads an instance's plain data and calls none of the package's code. Each number is taken as the
nearest fraction with a denominator up to a million, so 0.666666666666667 is two thirds.

An *arrangement* is a tuple of facilities for each row. Given one, every condition becomes a
*choice*: a list of alternatives, of which one must hold. An alternative is a list of *limits*
`(a, b, least)`, each meaning start[b] − start[a] ≥ least. Index −1 is the left wall, at 0.
"""

import functools
import math
from fractions import Fraction
from itertools import combinations, combinations_with_replacement, pairwise, permutations

import numpy as np

WALL = -1


def optimum(instance):
    """The least cost as a fraction, or None if no layout exists."""
    found = best_layout(instance)
    return found and found[0]


def best_layout(instance):
    """The least cost, its arrangement and the starts by facility; or None."""
    hall = Hall(instance)
    candidates = [(hall.least_cost(rows), rows) for rows in hall.arrangements()]
    best, winner = math.inf, None
    for least, rows in sorted(candidates):
        if least >= best:
            break
        if found := hall.best_starts(rows, best):
            best, winner = found[0], (rows, found[1])
    if not winner:
        return None
    starts = [Fraction(start, hall.scale) for start in winner[1][:WALL]]
    return Fraction(best, hall.scale * hall.flow_scale), winner[0], starts


def obeys(instance, placement, tolerance=0):
    """Give a `tolerance` for starts that a solver has rounded."""
    hall = Hall(instance)
    rows, starts = hall.read(placement, Fraction if tolerance else fraction)
    return hall.allows(rows) and not first_broken(
        hall.choices(rows), starts, tolerance * hall.scale
    )


def cost(instance, placement):
    hall = Hall(instance)
    return Fraction(hall.cost(*hall.read(placement)), hall.scale * hall.flow_scale)


def fraction(number):
    return Fraction(number or 0).limit_denominator(10**6)


class Hall:
    """An instance in whole numbers: positions times `scale`, flows times `flow_scale`."""

    def __init__(self, instance):
        given, self.n = instance.conditions, instance.n
        self.row_count, self.rules = given.rows, given.rules
        clearance = fraction(instance.clearance)
        lengths = [fraction(length) - clearance for length in instance.lengths]
        table = given.clearances.table if given.clearances else np.zeros((self.n, self.n))
        clear = [[max(fraction(cell), clearance) for cell in line] for line in table]
        overlap = least_overlap([*lengths, clearance])
        numbers = [*lengths, *np.ravel(clear), overlap, given.aisle, given.line_length]
        numbers += [number for rule in given.rules for number in (rule.value, rule.end)]
        numbers += given.today.starts or () if given.today else ()
        self.scale = 2 * math.lcm(overlap.denominator, *(fraction(x).denominator for x in numbers))
        self.overlap = int(overlap * self.scale)
        self.lengths = [self.whole(length) for length in lengths]
        self.clear = [[self.whole(cell) for cell in line] for line in clear]
        self.aisle = self.whole(given.aisle)
        self.line_length = given.line_length and self.whole(given.line_length)
        self.spans = [(self.whole(rule.value), self.whole(rule.end)) for rule in given.rules]
        flows = [[fraction(flow) for flow in line] for line in instance.flows]
        self.flow_scale = math.lcm(*(flow.denominator for line in flows for flow in line))
        self.flows = [[int(flow * self.flow_scale) for flow in line] for line in flows]
        self.pairs = [(a, b) for a, b in combinations(range(self.n), 2) if self.flows[a][b]]
        self.read_today(given)
        fixing = any(rule.kind.name in ("STARTS_AT", "WITHIN", "BLOCKED") for rule in given.rules)
        self.gaps = given.gaps or self.gaps_today or fixing

    def whole(self, number):
        return int(fraction(number) * self.scale)

    def read(self, placement, exact=fraction):
        """A placement's arrangement, and its starts by facility, with the wall's last."""
        numbers = placement.rows or [1] * len(placement.order)
        rows = tuple(
            tuple(f for f, row in zip(placement.order, numbers, strict=True) if row == number)
            for number in range(1, self.row_count + 1)
        )
        starts = self.packed(rows)
        for facility, start in zip(placement.order, placement.starts or (), strict=False):
            start = exact(start) * self.scale
            starts[facility] = int(start) if start.denominator == 1 else start
        return rows, starts

    def read_today(self, given):
        """`today` has each old facility's row and start, `may_stay` those that keep a narrow gap
        if both stay, and `moving_sets` the sets that the limits let move."""
        self.today, self.gaps_today, self.moving_sets = {}, False, None
        self.may_stay = {rule.a for rule in given.rules if rule.kind.name == "STARTS_AT"}
        if not given.today:
            return
        rows, starts = self.read(given.today)
        self.today = {f: (row, starts[f]) for f, (row, _) in places_of(rows).items()}
        if given.max_moves is None and given.budget is None:
            return
        self.gaps_today, self.may_stay = starts != self.packed(rows), set(self.today)
        most = self.n if given.max_moves is None else given.max_moves
        allowed = [
            set(moving)
            for count in range(min(most, self.n) + 1)
            for moving in combinations(self.today, count)
            if given.budget is None or sum(given.move_costs[f] for f in moving) <= given.budget
        ]
        self.moving_sets = [one for one in allowed if not any(one < other for other in allowed)]

    def packed(self, rows):
        starts = [0] * (self.n + 1)
        for row in rows:
            for a, b in pairwise(row):
                starts[b] = starts[a] + self.lengths[a] + self.clear[a][b]
        return starts

    def cost(self, rows, starts):
        where = places_of(rows)
        centres = [start + length // 2 for start, length in zip(starts, self.lengths, strict=False)]
        return sum(
            self.flows[a][b]
            * (abs(centres[a] - centres[b]) + self.aisle * abs(where[a][0] - where[b][0]))
            for a, b in self.pairs
        )

    # What the conditions mean

    def arrangements(self):
        breaks = list(combinations_with_replacement(range(self.n + 1), self.row_count - 1))
        for order in permutations(range(self.n)):
            for inner in breaks:
                rows = tuple(order[a:b] for a, b in pairwise((0, *inner, self.n)))
                if self.allows(rows):
                    yield rows

    def allows(self, rows):
        """Whether the rules hold as far as rows and places decide."""
        where = places_of(rows)
        for rule in self.rules:
            (row, place), (its_row, its_place) = (where.get(f, (0, 0)) for f in (rule.a, rule.b))
            ahead = its_place - place if row == its_row else 0
            match rule.kind.name:
                case "FIRST":
                    holds = place == 1
                case "LAST":
                    holds = place == len(rows[row - 1])
                case "AT_PLACE":
                    holds = place == rule.value
                case "IN_ROW":
                    holds = row == rule.value
                case "STARTS_AT":
                    holds = rule.row in (0, row)
                case "BEFORE":
                    holds = ahead >= 0
                case "DIRECTLY_BEFORE":
                    holds = ahead == 1
                case "NEXT_TO":
                    holds = abs(ahead) == 1
                case "NOT_NEXT_TO":
                    holds = abs(ahead) != 1
                case "SAME_ROW":
                    holds = row == its_row
                case "OPPOSITE" | "NOT_SAME_ROW":
                    holds = row != its_row
                case _:
                    holds = True
            if not holds:
                return False
        return True

    def choices(self, rows):
        """All that the conditions ask of the starts."""
        row_of, everyone = {f: row for f, (row, _) in places_of(rows).items()}, range(self.n)
        in_todays_row = {f for f, (row, _) in self.today.items() if row == row_of[f]}
        found = [[[(WALL, f, 0) for f in everyone]]]
        if self.line_length is not None:
            found.append([[self.ends_by(f, self.line_length) for f in everyone]])
        if not self.gaps:
            packed = self.packed(rows)
            found.append([[limit for f in everyone for limit in starts_at(f, packed[f])]])
        for a, b in (pair for row in rows for pair in pairwise(row)):
            found.append([[self.apart(a, b, 0)]])
            kept = [self.staying([a, b])] if {a, b} <= self.may_stay & in_todays_row else []
            found.append([[self.apart(a, b, self.clear[a][b])], *kept])
        if self.moving_sets is not None:
            staying = (self.today.keys() - moving for moving in self.moving_sets)
            found.append([self.staying(some) for some in staying if some <= in_todays_row])
        for rule, (value, end) in zip(self.rules, self.spans, strict=True):
            found += self.rule_choices(rule, value, end, row_of)
        return found

    def rule_choices(self, rule, value, end, row_of):
        a, b = rule.a, rule.b
        match rule.kind.name:
            case "STARTS_AT":
                return [[starts_at(a, value)]]
            case "WITHIN":
                return [[[(WALL, a, value), self.ends_by(a, end)]]]
            case "BLOCKED":
                affected = (f for f, row in row_of.items() if rule.row in (0, row))
                return [[[self.ends_by(f, value)], [(WALL, f, end)]] for f in affected]
            case "BEFORE":
                return [[[self.apart(a, b, 0)]]]
            case "AT_LEAST":
                return [[[self.apart(a, b, value)], [self.apart(b, a, value)]]]
            case "AT_MOST":
                return [[[self.near(a, b, value), self.near(b, a, value)]]]
            case "OPPOSITE":
                return [[[self.near(a, b, -self.overlap), self.near(b, a, -self.overlap)]]]
            case "NOT_OPPOSITE":
                return [[[self.apart(a, b, 0)], [self.apart(b, a, 0)]]]
        return []

    def apart(self, a, b, distance):
        """b starts at least so far past a's end."""
        return a, b, self.lengths[a] + distance

    def near(self, a, b, distance):
        """b starts at most so far past a's end."""
        return b, a, -self.lengths[a] - distance

    def ends_by(self, facility, position):
        return facility, WALL, self.lengths[facility] - position

    def staying(self, facilities):
        return [limit for f in facilities for limit in starts_at(f, self.today[f][1])]

    # The search

    def least_cost(self, rows):
        """No starts cost less: a row's facilities are no nearer than when packed, or when they
        touch if a narrow gap may be kept."""
        if not self.gaps:
            return self.cost(rows, self.packed(rows))
        where, centres = places_of(rows), {}
        for row in rows:
            edge = 0
            for a, b in zip(row, (*row[1:], row[0]) if row else (), strict=True):
                centres[a] = edge + self.lengths[a] // 2
                edge += self.lengths[a] + self.clear[a][b] * (not {a, b} <= self.may_stay)
        return sum(
            self.flows[a][b] * (self.aisle * steps if steps else abs(centres[a] - centres[b]))
            for a, b in self.pairs
            for steps in [abs(where[a][0] - where[b][0])]
        )

    def best_starts(self, rows, below):
        """The least cost and its starts, if it is below that. Where the cheapest starts break a
        choice, each of its alternatives is tried."""
        choices, best = self.choices(rows), None
        if not all(choices):
            return None
        pending = [[limit for choice in choices if len(choice) == 1 for limit in choice[0]]]
        while pending:
            limits = pending.pop()
            if not (starts := earliest_starts(self.n, limits)):
                continue
            starts = self.cheapest_starts(starts, limits) if self.gaps else starts
            if (cost := self.cost(rows, starts)) >= below:
                continue
            if choice := first_broken(choices, starts):
                pending += [limits + alternative for alternative in choice]
            else:
                below, best = cost, (cost, starts)
        return best

    def cheapest_starts(self, starts, limits):
        """Shift a set of facilities, perhaps with the wall, to the right while that saves anything.

        The cost and the limits depend only on differences of starts, and are convex in each. So
        starts that no such shift improves are optimal.
        """
        size = self.n + 1
        parted, starts = partings(size), np.array(starts)
        flows, halves = np.zeros((size, size), int), np.array([*self.lengths, 0]) // 2
        flows[:WALL, :WALL] = self.flows
        least = np.full((size, size), -(2**61))
        for a, b, distance in limits:
            least[a, b] = max(least[a, b], distance)
        while True:
            room = starts - starts[:, None] - least  # [a, b]: how far a may go right while b stays
            centres = starts + halves
            ahead = centres - centres[:, None]
            slopes = parted @ (np.where(ahead > 0, -flows, flows) + (room == 0) * 2**40).ravel()
            if slopes[shifted := slopes.argmin()] >= 0:
                return (starts - starts[WALL]).tolist()
            stops = np.where(ahead > 0, np.minimum(ahead, room), room).ravel()
            starts += (shifted >> np.arange(size) & 1) * stops[parted[shifted] == 1].min()


@functools.cache
def partings(size):
    """For each subset, numbered by its bits, and each pair (a, b): whether it has a but not b."""
    has = np.arange(2**size)[:, None] >> np.arange(size) & 1
    return (has[:, :, None] > has[:, None, :]).reshape(2**size, -1).astype(int)


def places_of(rows):
    return {f: (row, place) for row, line in enumerate(rows, 1) for place, f in enumerate(line, 1)}


def starts_at(facility, position):
    return [(WALL, facility, position), (facility, WALL, -position)]


def first_broken(choices, starts, tolerance=0):
    """A choice with no alternative is broken too, and is returned as one that cannot hold."""
    for choice in choices:
        if not any(
            all(starts[b] - starts[a] >= least - tolerance for a, b, least in alternative)
            for alternative in choice
        ):
            return choice or [[(WALL, WALL, 1)]]
    return None


def earliest_starts(n, limits):
    """By Bellman and Ford; None if the limits contradict each other."""
    starts = [0] * (n + 1)
    for _ in range(n + 2):
        before = starts.copy()
        for a, b, least in limits:
            if starts[b] < starts[a] + least:
                starts[b] = starts[a] + least
        if starts[WALL]:
            return None
        if starts == before:
            return starts
    return None


def least_overlap(lengths):
    """1 in the lengths' last decimal place; next to nothing if they have no last one."""
    for decimals in range(7):
        if all((length * 10**decimals).denominator == 1 for length in lengths):
            return Fraction(1, 10**decimals)
    return Fraction(1, 10**8)
