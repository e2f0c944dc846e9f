"""The arrays of the relaxation, and the share of them that one thread works on."""

from typing import NamedTuple

import numpy as np

from adep_cli.core.bounds import cone, separation, steps
from adep_cli.core.bounds.cuts import POOLS, SIZES, Cuts, no_cuts, sweep
from adep_cli.core.runtime.jit import bind

OVER_RELAXATION = 1.5  # more makes hard instances oscillate, as two sweeps only nearly project


class Blocks(NamedTuple):
    """Row k of each array belongs to the block of facility k; see `core/bounds/__init__.py`."""

    point: np.ndarray  # ADMM's variable: the primal matrix minus the dual one
    cone: np.ndarray  # its semidefinite part, which is the primal matrix
    linear: np.ndarray  # the primal matrix as the linear constraints have it
    triple_multipliers: np.ndarray
    spare: np.ndarray
    scales: np.ndarray
    rngs: np.ndarray


def new_blocks(n: int) -> tuple[Blocks, Cuts]:
    matrices = [np.zeros((n, n * (n + 1) // 2), np.float32) for _ in range(5)]
    rngs = np.random.SeedSequence(1).generate_state(n, np.uint64).reshape(n, 1)
    return Blocks(*matrices, np.zeros((n, n), np.float32), rngs), no_cuts(n)  # type: ignore[call-arg]


class Share:
    """Share `index` of `count`: some of the blocks, and some of the triples.

    No step's result depends on how the work is shared.
    """

    def __init__(
        self,
        whole: Blocks,
        cuts: Cuts,
        lengths: np.ndarray,
        flows: np.ndarray,
        index: int,
        count: int,
    ) -> None:
        """The cost of entry (i, j) of block k is −lengths[k] × flows[i, j]."""
        n = len(lengths)
        self.rows = rows = slice(n * index // count, n * (index + 1) // count)
        self._own = own = Blocks(*(array[rows] for array in whole))
        self._cuts = cuts = Cuts(*(array[rows.start * POOLS : rows.stop * POOLS] for array in cuts))
        self._lengths, self._flows = lengths[rows, None], flows[np.tril_indices(n)]
        self._diagonal = np.cumsum(np.arange(1, n + 1)) - 1
        self._signed = np.zeros((len(own.scales), 2 * n), np.float32)
        self._effort = np.zeros((POOLS, 2), np.int64)
        first, last = (round(n * (at / count) ** (1 / 3)) for at in (index, index + 1))

        self._project = bind(cone.project, own.point, own.cone, cone.cone_scratch(n))
        self._sweep = bind(sweep, own.linear, cuts, self._signed, True)
        self._add_cuts = bind(sweep, own.linear, cuts, self._signed, False)
        self._move = bind(steps.move_point, own.point, own.cone, own.linear, OVER_RELAXATION)
        self._reflect = bind(steps.add_reflection, own.point, own.cone, own.linear, own.scales)
        self._separate = bind(
            separation.separate,
            *(own.cone, rows.start, cuts, self._signed, own.rngs, self._effort),
            separation.separation_scratch(n),
        )
        self.project_triples = bind(
            steps.project_triples,
            whole.linear,
            whole.triple_multipliers,
            whole.scales,
            first,
            last,
        )
        self._middles = np.zeros(n)
        self._cheapest = bind(steps.cheapest_middles, whole.spare, self._middles, first, last)
        self._triples = slice(first, last)
        self._factors = np.zeros_like(own.scales)
        self._multiply_linear = bind(steps.multiply, own.linear, self._factors)
        self._multiply_spare = bind(steps.multiply, own.spare, self._factors)

    def start(self) -> None:
        """Take up a point that was set from outside."""
        self._project()
        self.rescale(1.0)

    def begin_iteration(self) -> None:
        self._reflect()
        self._sweep()

    def end_iteration(self) -> None:
        self._sweep()
        self._move()
        self._project()

    def next_iteration(self) -> None:
        self.end_iteration()
        self.begin_iteration()

    def separate(self, effort: np.ndarray) -> None:
        self._effort[:] = effort
        self._separate()

    def pull(self, sides: np.ndarray, share: float) -> None:
        """Move the primal matrices this share of the way to a layout's, and keep the dual ones."""
        point, cone, *_, spare, scales, _ = self._own
        spare.fill(share)
        self._factors[:] = sides[self.rows] * scales
        self._multiply_spare()
        spare -= np.float32(share) * cone
        point += spare
        cone += spare

    def rescale(self, factor: float) -> None:
        """Multiply the scales. The unscaled primal and dual solutions stay as they are."""
        point, cone, _, triple_multipliers, _, scales, _ = self._own
        point -= cone
        cone *= factor**2
        point /= factor**2
        point += cone
        triple_multipliers /= factor**2
        scales *= factor
        np.divide(1, scales, out=self._signed[:, ::2], where=scales > 0)
        self._signed[:, 1::2] = -self._signed[:, ::2]

    def reduce_costs(self) -> np.ndarray:
        """Put the reduced costs in `spare`; return each block's primal cost and dual constant.

        This also builds `linear` anew from the multipliers, which ends its rounding errors.
        """
        point, cone, linear, triple_multipliers, *_, spare, scales, _ = self._own
        np.multiply(self._lengths, self._flows, out=linear)
        self._factors[:] = self._signed[:, ::2]
        self._multiply_linear()
        primal = -np.multiply(linear, cone, out=spare).sum(axis=1, dtype=float)
        self._add_cuts()
        np.subtract(point, cone, out=spare)
        traces = (spare[:, self._diagonal] * scales**2).sum(axis=1, dtype=float)
        spare -= linear
        self._factors[:] = scales
        self._multiply_spare()
        linear += triple_multipliers
        sums = self._cuts.multipliers[:, : self._cuts.counts.max()].cumsum(axis=1, dtype=float)
        right_sides = sums[:, -1:].sum(axis=1).reshape(-1, POOLS) * (np.array(SIZES) // 2)
        return np.array([primal, traces / 2 - right_sides.sum(axis=1)])

    def cheapest_middles(self) -> np.ndarray:
        self._cheapest()
        return self._middles[self._triples]
