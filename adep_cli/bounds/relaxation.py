"""The semidefinite relaxation with n small blocks and cuts, solved by ADMM.

The relaxation is Schwiddessen's (MSc thesis, TU Dortmund, 2020). ADMM alternates between the
semidefinite cones and the linear constraints: the triples, the unit diagonals and the cuts.
All of it is in float32, and proves nothing until `certificate.py` has rounded and checked it.
"""

import time
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, NamedTuple

import numpy as np

from adep_cli.bounds.blocks import Blocks, Share, new_blocks
from adep_cli.bounds.certificate import Dual
from adep_cli.bounds.checker import Branches
from adep_cli.core.bounds.cuts import trimmed
from adep_cli.core.bounds.instructions import WIDTH

ROUND = 10  # iterations between two searches for cuts
TRIANGLES_ONLY = 30  # iterations
# For each size of cut: local searches, and the most new cuts, per facility, block and round.
EFFORT = np.array([(0, 5), (2, 2), (2, 2), (1, 1), (1, 1)])
# A high penalty moves the dual solution quickly, but leaves noise in it that lowers the bound. So
# from time to time the search polishes it with a low penalty, and then returns to where it was.
PENALTY, POLISH_PENALTY = 3.0, 0.1
POLISH_EVERY = 150  # iterations, or a fifth of all so far if that is more
BRANCH_PENALTY = 16  # on the entries of a branch's triple, as a multiple
PULL = 10  # towards the layout: this over (100 + iterations) of the way, in each round


class Estimate(NamedTuple):
    """In floating point and unchecked: the dual solution's bound, and the primal one's cost."""

    bound: float
    primal: float
    seconds: float  # that this estimate took


class _Fixed:
    """The triples in which a node's branches allow only one or two facilities as the middle one."""

    def __init__(self, branches: Branches) -> None:
        allowed: dict[frozenset[int], set[int]] = {}
        for k, i, j, side in branches:
            middles = allowed.setdefault(frozenset((k, i, j)), {k, i, j})
            middles -= {i, j} if side else {k}
        # A column for each triple: first a facility that is not allowed, last one that is.
        triples = [[*(triple - middles), *middles] for triple, middles in allowed.items()]
        self._middles = np.array(triples, np.intp).reshape(-1, 3).T
        self._ends = np.sort([np.roll(self._middles, by, axis=0) for by in (1, 2)], axis=0)
        low, high = self._ends
        self._entries = self._middles, high * (high + 1) // 2 + low
        self._two = np.array([len(middles) == 2 for middles in allowed.values()], bool)

    def allow(self, sides: np.ndarray) -> bool:
        first, second, _ = sides[self._middles, self._ends].prod(axis=0) > 0
        return bool((first & (second | self._two)).all())

    def project(self, blocks: Blocks) -> None:
        """Replace what `project_triples` gave for them by the nearest allowed (1, x, −x)."""
        if self._two.size:
            weights = blocks.scales[self._middles, self._ends].prod(axis=0)
            start = blocks.linear[self._entries] - blocks.triple_multipliers[self._entries]
            x = (start[1] * weights[1] - start[2] * weights[2]) / (weights[1:] ** 2).sum(axis=0)
            x = np.where(self._two, x.clip(-1, 1), 1)
            blocks.linear[self._entries] = nearest = weights * [np.ones_like(x), x, -x]
            blocks.triple_multipliers[self._entries] = nearest - start

    def dearer(self, costs: np.ndarray) -> float:
        """What they add to the sum of `cheapest_middles`."""
        own = costs[self._entries].astype(float)
        best = np.where(self._two, own[1:].max(axis=0), own[2])
        return 2 * float((own.max(axis=0) - best).sum())


class Relaxation:
    def __init__(
        self, lengths: np.ndarray, flows: np.ndarray, order: np.ndarray, jobs: int
    ) -> None:
        """Start at the layout `order`. Call `close` afterwards, to end the threads."""
        self._n = n = len(lengths)
        self._lengths = lengths
        # The cost is `_constant` − Σ lengths[k] flows[i, j] / 2 × entry (i, j) of block k. The
        # search counts in `_unit`s, so that these coefficients have a mean of 1.
        between = float(lengths @ (flows.sum() / 2 - flows.sum(axis=1))) / 2 if n > 2 else 0.0
        self._constant = float(lengths @ flows.sum(axis=1)) / 2 + between
        self._unit = between / (n * (n - 1) * (n - 2) / 2) if between > 0 else 0.0
        self.iterations, self._next_polish = 0, POLISH_EVERY
        self._unpolished: dict[str, np.ndarray] = {}
        self._gaps: list[float] = []
        self._fixed = _Fixed(())
        self.set_layout(order)

        self._blocks, self._cuts = new_blocks(n)
        relative = lengths / lengths.mean()
        # Entry (i, j) of block k has the penalty PENALTY × √(l_i l_j l_k), in relative lengths.
        weights = np.clip(relative, 1e-3, None) ** 0.125
        self._scales = weights[:, None] * weights**2 * (1 - np.eye(n))
        self._blocks.scales[:] = self._scales * PENALTY**0.25
        halves = flows * (lengths.mean() / 2 / self._unit) if between > 0 else 0 * flows
        costs = relative.astype(np.float32), halves.astype(np.float32)
        count = min(jobs, -(-n // WIDTH))
        self._shares = [Share(self._blocks, self._cuts, *costs, at, count) for at in range(count)]
        self._threads = ThreadPoolExecutor(count)
        self._each(Share.pull, self._sides, 1.0)
        self._each(Share.start)
        self.estimate = self._estimated()

    def close(self) -> None:
        self._threads.shutdown()

    def set_layout(self, order: np.ndarray) -> None:
        places = np.argsort(order)
        self._sides = np.sign(places - places[:, None]).astype(np.float32)

    def set_node(self, branches: Branches, penalty: float) -> None:
        """Keep to these branches from now on, with this penalty. The solutions stay as they are."""
        self._fixed, self._unpolished, blocks = _Fixed(branches), {}, self._blocks
        scales = self._scales * penalty**0.25
        for *triple, _ in branches:
            pairs = np.ix_(triple, triple)
            scales[pairs] = self._scales[pairs] * (penalty * BRANCH_PENALTY) ** 0.25
        factors = np.divide(
            scales, blocks.scales, where=scales > 0, out=np.ones_like(blocks.scales)
        )
        i, j = np.tril_indices(self._n)
        weights = factors[:, i] * factors[:, j]
        blocks.point[:] = blocks.cone * weights + (blocks.point - blocks.cone) / weights
        blocks.triple_multipliers[:] /= weights
        blocks.scales[:] *= factors
        self._each(Share.start)
        self.estimate = self._estimated()

    def run_round(self, cost: float, stop: Callable[[], bool]) -> None:
        """Iterate to the next multiple of `ROUND`, or until `stop()`; then renew `estimate`."""
        if self.iterations:
            effort = EFFORT * self._n
            effort[1:] *= self.iterations >= TRIANGLES_ONLY
            self._each(Share.separate, effort)
        if self.estimate.primal > cost and self._fixed.allow(self._sides):  # a better solution
            self._each(Share.pull, self._sides, PULL / (self.iterations + 100))
        self._each(Share.begin_iteration)
        while True:
            self._each(lambda share: share.project_triples())
            self._fixed.project(self._blocks)
            self.iterations += 1
            if stop() or self.iterations % ROUND == 0:
                break
            self._each(Share.next_iteration)
        self._each(Share.end_iteration)
        self.estimate = self._estimated()

    def dual(self) -> Dual:
        blocks = self._blocks
        arrays = blocks.point.copy(), blocks.cone.copy(), blocks.scales.copy()
        return Dual(*arrays, trimmed(self._cuts), self._unit)

    def nearest_order(self) -> np.ndarray:
        """The facilities by their distance from one end, as the primal matrices have it."""
        i, j = np.tril_indices(self._n)
        twice, blocks = np.zeros((self._n, self._n)), self._blocks
        for length, block, scales in zip(self._lengths, blocks.cone, blocks.scales, strict=True):
            weights = scales[i] * scales[j]
            entries = np.divide(block, weights, out=np.ones_like(block), where=weights > 0)
            twice[i, j] += length * (1 - entries)
        twice += twice.T
        np.fill_diagonal(twice, 0)
        return np.argsort(twice[twice.max(axis=1).argmax()], kind="stable")

    def between(self) -> np.ndarray:
        """[k, i, j]: the share of the primal solution in which k lies between i and j."""
        n, blocks = self._n, self._blocks
        i, j = np.tril_indices(n)
        weights, shares = blocks.scales[:, i] * blocks.scales[:, j], np.zeros((n, n, n), np.float32)
        entries = np.divide(blocks.cone, weights, out=np.ones_like(weights), where=weights > 0)
        shares[:, i, j] = shares[:, j, i] = np.clip((1 - entries) / 2, 0, 1) * (i != j)
        return shares

    def state(self) -> dict[str, np.ndarray]:
        """What `restore` needs to go on from here."""
        if self._unpolished:
            return self._unpolished
        names = ("point", "triple_multipliers", "scales", "rngs")
        arrays = {name: getattr(self._blocks, name).copy() for name in names}
        counters = np.array([self.iterations, self._next_polish])
        return {**arrays, **trimmed(self._cuts)._asdict(), "counters": counters}

    def restore(self, state: Mapping[str, np.ndarray]) -> None:
        """Go on from a state, which the caller has checked."""
        self._cuts.multipliers[:, : self._cuts.counts.max()] = 0
        for name, array in {**self._blocks._asdict(), **self._cuts._asdict()}.items():
            if name in state:
                array[tuple(map(slice, state[name].shape))] = state[name]
        self.iterations, self._next_polish = state["counters"].tolist()
        self._unpolished = {}
        self._each(Share.start)
        self.estimate = self._estimated()

    def switch_penalty(self, cost: float) -> None:
        """Begin to polish when that is due, and end when two rounds gain under 12% of the gap."""
        if self._unpolished:
            self._gaps.append(cost - self.estimate.bound)
            if len(self._gaps) > 3 and not 0 < self._gaps[-1] < 0.88 * self._gaps[-3]:
                iterations = self.iterations
                self.restore(self._unpolished)
                self.iterations = iterations
                self._next_polish = iterations + max(POLISH_EVERY, iterations // 5)
        elif self.iterations >= self._next_polish:
            self._unpolished, self._gaps = self.state(), []
            self._each(Share.rescale, (POLISH_PENALTY / PENALTY) ** 0.25)
            self.estimate = self._estimated()

    def _estimated(self) -> Estimate:
        begun = time.perf_counter()
        primal, constant = np.concatenate(self._each(Share.reduce_costs), axis=1).sum(axis=1)
        middles = np.concatenate(self._each(Share.cheapest_middles)).sum()
        middles += self._fixed.dearer(self._blocks.spare)
        bound, cost = self._constant + self._unit * np.array([constant + middles, primal])
        return Estimate(float(bound), float(cost), time.perf_counter() - begun)

    def _each(self, step: Callable[..., Any], *arguments: Any) -> list[Any]:
        """Run a step on all shares at once, the first of them in this thread."""
        others = [self._threads.submit(step, share, *arguments) for share in self._shares[1:]]
        try:
            return [step(self._shares[0], *arguments), *(other.result() for other in others)]
        except BaseException:
            wait(others)
            raise
