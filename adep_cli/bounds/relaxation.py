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

from adep_cli.bounds.blocks import Share, new_blocks
from adep_cli.bounds.certificate import Dual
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
PULL = 10  # towards the layout: this over (100 + iterations) of the way, in each round


class Estimate(NamedTuple):
    """In floating point and unchecked: the dual solution's bound, and the primal one's cost."""

    bound: float
    primal: float
    seconds: float  # that this estimate took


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
        self.set_layout(order)

        self._blocks, self._cuts = new_blocks(n)
        relative = lengths / lengths.mean()
        # Entry (i, j) of block k has the penalty PENALTY × √(l_i l_j l_k), in relative lengths.
        weights = np.clip(relative, 1e-3, None) ** 0.125
        scales = weights[:, None] * weights**2 * (1 - np.eye(n))
        self._blocks.scales[:] = scales * PENALTY**0.25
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

    def run_round(self, cost: float, stop: Callable[[], bool]) -> None:
        """Iterate to the next multiple of `ROUND`, or until `stop()`; then renew `estimate`."""
        self._switch_penalty(cost)
        if self.iterations:
            effort = EFFORT * self._n
            effort[1:] *= self.iterations >= TRIANGLES_ONLY
            self._each(Share.separate, effort)
        if self.estimate.primal > cost:  # the layout is then a better primal solution
            self._each(Share.pull, self._sides, PULL / (self.iterations + 100))
        self._each(Share.begin_iteration)
        while True:
            self._each(lambda share: share.project_triples())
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

    def _switch_penalty(self, cost: float) -> None:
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
