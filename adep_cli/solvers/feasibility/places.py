"""Which places the rules leave to each facility in one row, by propagation and backtracking.

Only facilities that have rules take part, so the time hardly depends on n. A *domain* is a bit
mask of places, from 0. Distances count as limits on how many facilities can stand between two.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from itertools import accumulate, pairwise

import numpy as np

from adep_cli.core.model import DISTANCE, PLACE, Limit, Model, limits_of, obstacles

Domains = dict[int, int]
_SEARCH_BUDGET = 200_000  # rules looked at


class Impossible(Exception):
    """No layout obeys the constraints."""


class Places:
    """Raises `Impossible` if propagation alone shows it."""

    def __init__(self, model: Model) -> None:
        self._model, n = model, model.n
        self.domains: Domains = defaultdict(lambda: (1 << n) - 1)
        self.before: set[tuple[int, int]] = set()
        self._apart: dict[tuple[int, int], tuple[int, int]] = {}  # least and most places
        for limit in limits_of(model):
            if limit.quantity == PLACE:
                self.domains[limit.b] &= 1 << int(limit.low) if 0 <= limit.low < n else 0
                continue
            least, most = self._apart.get(
                pair := (min(limit.a, limit.b), max(limit.a, limit.b)), (1, n - 1)
            )
            own_least, own_most = self._places_apart(limit)
            self._apart[pair] = max(least, own_least), min(most, own_most)
            if not limit.unsigned:
                self.before.add((limit.a, limit.b))
        self.line, fixed = obstacles(model, 0)
        fixed = [one for one in fixed if one.item < n]
        for one in fixed:
            earliest = max(n - self._most_in(self.line - one.earliest - one.length) - 1, 0)
            self.domains[one.item] &= (2 << self._most_in(one.earliest)) - 1 & -1 << earliest
        self.before.update(pairwise(one.item for one in fixed))
        self._apart = {(min(p), max(p)): (1, n - 1) for p in self.before} | self._apart
        if any(least > most for least, most in self._apart.values()):
            raise Impossible
        self._count_ancestors()
        self._check_chains()
        self._propagate(self.domains)

    def search(self) -> dict[int, int] | None:
        """A place for each facility with rules; None if the budget ends first."""
        stack = [dict(self.domains)]
        for _ in range(_SEARCH_BUDGET // (10 + len(self._apart) + len(self.domains))):
            domains = stack.pop()
            try:
                self._propagate(domains)
            except Impossible:
                if stack:
                    continue
                raise
            sizes = [(mask.bit_count(), f) for f, mask in domains.items() if mask & (mask - 1)]
            if not sizes:
                return {facility: mask.bit_length() - 1 for facility, mask in domains.items()}
            facility = min(sizes)[1]
            lowest = domains[facility] & -domains[facility]
            stack += [domains | {facility: mask} for mask in (domains[facility] ^ lowest, lowest)]
        return None

    @cached_property
    def shortest(self) -> list[float]:
        """The least length of 0, 1, 2, ... facilities."""
        return list(accumulate(sorted(self._model.lengths.tolist()), initial=0.0))

    @cached_property
    def longest(self) -> list[float]:
        return [self.shortest[-1] - rest for rest in reversed(self.shortest)]

    def _most_in(self, room: float) -> int:
        """The most facilities that fit into this room."""
        return max(bisect_right(self.shortest, room + self._model.tolerance) - 1, 0)

    def _places_apart(self, limit: Limit) -> tuple[int, int]:
        model = self._model
        if limit.quantity != DISTANCE:
            return int(limit.low), int(min(limit.high, model.n))
        reach = model.halves[limit.a] + model.halves[limit.b]
        fewest = 0 if model.gaps else bisect_left(self.longest, limit.low - reach - model.tolerance)
        return 1 + fewest, 1 + self._most_in(limit.high - reach)

    def _count_ancestors(self) -> None:
        """A facility needs a place for each that must be before it, and for each after it."""
        self.ancestors = ancestors_of(self.before)
        descendants = ancestors_of({(b, a) for a, b in self.before})
        for facility, mask in self.ancestors.items():
            last = self._model.n - 1 - descendants[facility].bit_count()
            self.domains[facility] &= (2 << last) - 1 & -1 << mask.bit_count()

    def _check_chains(self) -> None:
        """Required neighbours form paths, each with one direction and nothing inside it."""
        neighbours = defaultdict(list)
        for (a, b), (_, most) in self._apart.items():
            if most == 1:
                neighbours[a].append(b)
                neighbours[b].append(a)
        if any(len(others) > 2 for others in neighbours.values()):
            raise Impossible
        chain: dict[int, tuple[int, int]] = {}  # its first member, and the steps from there
        for end in (facility for facility, others in neighbours.items() if len(others) == 1):
            ahead, steps = [end], 0
            while ahead := [facility for facility in ahead if facility not in chain]:
                chain[ahead[0]], ahead, steps = (end, steps), neighbours[ahead[0]], steps + 1
        if len(chain) < len(neighbours):
            raise Impossible
        directions: dict[int, bool] = {}
        between = set()
        for pair, (least, most) in self._apart.items():
            for a, b in (pair, pair[::-1]):
                (one, here), (other, there) = chain.get(a, (a, 0)), chain.get(b, (b, 0))
                if one == other and not least <= abs(there - here) <= most:
                    raise Impossible
                if (a, b) in self.before and one != other:
                    between.add((one, other))
                elif (a, b) in self.before and directions.setdefault(one, here < there) != (
                    here < there
                ):
                    raise Impossible
        if chain:
            ancestors_of(between)

    def _propagate(self, domains: Domains) -> None:
        """Remove places that no place of another facility agrees with, until nothing changes."""
        unlimited, previous = self._model.n - 1, None
        while domains != previous:
            previous = dict(domains)
            for (a, b), (least, most) in self._apart.items():
                for one, other in ((a, b), (b, a)):
                    mask = domains[one]
                    if not mask:
                        raise Impossible
                    right = 0 if (other, one) in self.before else -(mask & -mask) << least
                    left = (
                        0 if (one, other) in self.before else (1 << mask.bit_length()) - 1 >> least
                    )
                    if most < unlimited:
                        right &= _spread(mask << least, most - least)
                        left &= _spread(mask, most - least) >> most
                    domains[other] &= left | right
            taken = 0
            for mask in domains.values():
                if not mask or (not mask & (mask - 1) and mask & taken):
                    raise Impossible
                taken |= 0 if mask & (mask - 1) else mask
            for facility, mask in domains.items():
                if mask & (mask - 1):
                    domains[facility] = mask & ~taken


def witness(model: Model) -> list[np.ndarray]:
    """An order that obeys the rules on places, if the search finds one."""
    try:
        places = Places(model).search()
    except Impossible:
        return []
    if not places:
        return []
    order = np.full(model.n, -1)
    order[list(places.values())] = list(places)
    order[order < 0] = [facility for facility in range(model.n) if facility not in places]
    return [order]


def ancestors_of(pairs: set[tuple[int, int]]) -> dict[int, int]:
    """For each facility in the pairs (a before b), the mask of all that are before it."""
    parents = defaultdict(list)
    for a, b in sorted(pairs):
        parents[b].append(a)
    masks: dict[int, int] = {}
    try:
        for facility in TopologicalSorter(parents).static_order():
            masks[facility] = 0
            for parent in parents.get(facility, ()):
                masks[facility] |= masks[parent] | 1 << parent
    except CycleError:
        raise Impossible from None
    return masks


def _spread(mask: int, steps: int) -> int:
    """The mask with its copies shifted up by 1 to `steps`."""
    done = 0
    while done < steps:
        shift = min(done + 1, steps - done)
        mask, done = mask | mask << shift, done + shift
    return mask
