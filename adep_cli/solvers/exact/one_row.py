"""`exact` in one row under rules: the subset programme, and the branch and bound over orders."""

from collections.abc import Iterator

import numpy as np

from adep_cli.core.model import PLACES_APART, Limit, Model, limits_of
from adep_cli.core.one_row.branching import branch, new_tree
from adep_cli.core.one_row.evaluation import new_order_cost
from adep_cli.core.one_row.layout import OneRow, new_one_row, new_order
from adep_cli.core.one_row.subsets import Subsets
from adep_cli.core.runtime.jit import bind
from adep_cli.solvers.exact.limits import table_layers
from adep_cli.solvers.feasibility.places import Places
from adep_cli.solvers.model import Scale
from adep_cli.solvers.steps import STEP, Progress

_ROUNDING = 1e-13  # the share by which a cost must be lower, where costs are not exact


class OrderProof:
    def __init__(self, scale: Scale | None, model: Model, slots: int) -> None:
        self._scale, self._halves, row = scale, model.halves, new_one_row(model)
        self._layout, self._evaluation = new_order(row.m), new_order_cost(row)
        by_places = [one for one in limits_of(model) if one.quantity == PLACES_APART]
        apart = [0] * model.n
        for limit in by_places:
            apart[limit.a] |= (limit.low > 1) << limit.b
            apart[limit.b] |= (limit.low > 1) << limit.a
        subsets, tree = _subsets(row, by_places, Places(model)), new_tree(row, apart, slots)
        self._state, self._uppers = tree.run, 1 << (model.n - subsets.split)
        self._state.upper = self._uppers - 1
        self._branch = bind(branch, row, subsets, tree, self._layout, self._evaluation)

    @property
    def complete(self) -> bool:
        return self._state.depth < 0

    @property
    def progress(self) -> float:
        return 1 - (self._state.upper + 1) / self._uppers

    def steps(self, run: Progress, most_work: float) -> Iterator[int]:
        state, n = self._state, len(self._halves)
        while state.upper >= 0:
            state.work, upper = STEP, state.upper
            self._branch()
            run.evaluations += int(upper - state.upper) * ((1 << n) // self._uppers)
            yield STEP - int(state.work)
        while not self.complete and most_work > 0:
            state.cutoff = run.lowest * (1 if self._scale and self._scale.exact else 1 - _ROUNDING)
            state.work, state.found, nodes = STEP, 0, state.nodes
            self._branch()
            if state.found:
                centres = self._layout.starts[:n] + self._halves
                run.offer(self._scale, np.zeros(n, int), centres, self._evaluation.result.cost)
            run.evaluations += int(state.nodes - nodes)
            most_work -= STEP - state.work
            yield STEP - int(state.work)


def _subsets(model: OneRow, by_places: list[Limit], places: Places) -> Subsets:
    n, split = model.n, (model.n + 1) // 2
    masks = np.zeros((n, 2), np.int64)
    for a, b in places.before:
        masks[a, 0] |= 1 << b
    for _, a, b, _, high, unsigned in by_places:
        masks[a, 1] |= (high == 1) << b
        masks[b, 1] |= (high == 1 and bool(unsigned)) << a
    domains = np.array([places.domains.get(f, (1 << n) - 1) for f in range(n)])
    later, bits = domains >> np.arange(n + 1)[:, None], 1 << np.arange(n)
    numbers = np.column_stack([model.flows[:n, :n], model.lengths[:n]])
    successors, neighbours = _by_half(masks, split, np.bitwise_or).T.copy()
    layers, length = table_layers(n, model.max_moves), float(model.lengths[:n].sum())
    return Subsets(
        split=split,
        fixed=int(bits @ (model.latest[:n] < np.inf)),
        length=length,
        room=(places.line - length if model.gaps else 0) + model.tolerance,
        counts_moves=layers > 0,
        sums=_by_half(numbers, split, np.add),
        successors=successors,
        neighbours=neighbours,
        allowed=(later & 1) @ bits,
        overdue=(later == 0) @ bits,
        degrees=model.flows.sum(axis=1),
        cuts=np.empty(1 << split),
        costs=np.empty((1 << n, max(layers, 1))),
    )


def _by_half(rows: np.ndarray, split: int, combine: np.ufunc) -> np.ndarray:
    """The rows combined over each subset of the first `split`, then over each of the others."""
    table = np.zeros((2, 1 << split, rows.shape[1]), rows.dtype)
    halves = np.zeros((2 * split, 1, rows.shape[1]), rows.dtype)
    halves[: len(rows), 0] = rows
    for bit in range(split):
        combine(table[:, : 1 << bit], halves[bit::split], out=table[:, 1 << bit : 2 << bit])
    return table.reshape(-1, rows.shape[1])
