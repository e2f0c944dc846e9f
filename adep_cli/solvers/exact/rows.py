"""`exact` in any number of rows, under any conditions: branch and bound over arrangements."""

from collections.abc import Iterator

from adep_cli.core.model import Model
from adep_cli.core.rows.exact import advance, new_arrangements
from adep_cli.core.runtime.jit import bind
from adep_cli.solvers.model import Scale
from adep_cli.solvers.steps import STEP, Progress


class RowsProof:
    def __init__(self, scale: Scale | None, model: Model) -> None:
        self._scale, self._tree = scale, new_arrangements(model)
        self._advance = bind(advance, model, self._tree)

    @property
    def complete(self) -> bool:
        return bool(self._tree.run.finished)

    @property
    def progress(self) -> float:
        return max(self._tree.choices[0], 0) / (len(self._tree.packed) + 1)

    def steps(self, run: Progress, most_work: float) -> Iterator[int]:
        tree, state = self._tree, self._tree.run
        while not self.complete and most_work > 0:
            state.work, state.evaluations = STEP, 0
            state.lowest = lowest = min(state.lowest, run.lowest)
            self._advance()
            if state.lowest < lowest:
                run.offer(self._scale, tree.best_rows, tree.best_centres, state.lowest)
            run.evaluations += int(state.evaluations)
            most_work -= STEP - state.work
            yield STEP - int(state.work)
