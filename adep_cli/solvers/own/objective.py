"""ADEP on an `Objective`: a user's cost function, plain Python or compiled by Numba."""

import ctypes
import functools
import math
import time
from dataclasses import replace
from typing import Any

import numba
import numpy as np

from adep_cli.core.adep.function import Callback, Function
from adep_cli.core.runtime.arrays import aligned
from adep_cli.errors import AdepError
from adep_cli.files.functions import is_compiled
from adep_cli.problem.objective import Objective
from adep_cli.problem.placement import Placement
from adep_cli.solvers.adep import adep_search
from adep_cli.solvers.algorithm import Algorithm
from adep_cli.solvers.search import Search
from adep_cli.solvers.slices import SLICE


def start(objective: Objective, algorithm: Algorithm, seed: int, first: Placement | None) -> Search:
    caller, order = _Caller(objective), np.array(first.order) if first else None
    search = adep_search(caller.problem, algorithm, seed, order, evaluation_work=SLICE)
    run = search.run

    def advance() -> None:
        """Learn what an evaluation takes, so that a slice is short however slow the function is."""
        evaluations, begun = int(run.evaluations), time.perf_counter_ns()
        search.advance()
        caller.raise_failure()
        if count := int(run.evaluations) - evaluations:
            measured = (time.perf_counter_ns() - begun) // count
            run.evaluation_work = max(measured, run.evaluation_work // 2)

    def close() -> None:
        """Keep the best of the last evaluations, which may have been slow, and make no more."""
        run.last_evaluation = run.most_evaluations = 0
        while run.evaluations and not run.finished:
            run.work = SLICE
            search.advance()

    return replace(search, advance=advance, close=close)


class _Caller:
    """The user's function behind a C address. An exception cannot pass through the kernel, so the
    call leaves NaN, and the exception is raised when the kernel has returned."""

    def __init__(self, objective: Objective) -> None:
        self._objective, n, cost = objective, objective.n, objective.function
        self._error: BaseException | None = None
        self._compiled = _compiled_callback(cost) if is_compiled(cost) else None
        self._callback = self._compiled.ctypes if self._compiled else Callback(self._call)
        address = ctypes.cast(self._callback, ctypes.c_void_p).value or 0
        self.problem = Function(n, address, aligned(n, np.int64), aligned(1, np.float64))

    def raise_failure(self) -> None:
        if math.isnan(self.problem.cost[0]):
            if self._compiled:
                self._objective.call(self.problem.permutation)  # gives the exception itself
                raise AdepError("the cost function failed, but not when it was called again.")
            raise self._error or KeyboardInterrupt  # it arrived just outside the `try` of `_call`

    def _call(self, *_: Any) -> None:
        try:
            self.problem.cost[0] = self._objective.call(self.problem.permutation)
        except BaseException as error:
            self._error = error


@functools.cache
def _compiled_callback(cost: Any) -> Any:
    """A C function around a Numba function, or None if Numba cannot call it with this array."""

    def call(items: Any, n: int, result: Any) -> None:
        try:  # noqa: SIM105 (Numba has no `suppress`)
            result[0] = float(cost(numba.carray(items, n)))  # a pointer would take any type
        except Exception:
            pass

    kinds = numba.types
    try:
        signature = kinds.void(
            kinds.CPointer(kinds.int64), kinds.int64, kinds.CPointer(kinds.float64)
        )
        return numba.cfunc(signature)(call)
    except numba.NumbaError:
        return None  # called from Python, it either works or raises its own error
