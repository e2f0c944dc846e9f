"""ADEP on a user's cost function, plain Python or compiled by Numba."""

import ctypes
import functools
import math
import reprlib
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any

import numba
import numpy as np
from numba.extending import is_jitted

from adep_cli.core.adep.function import LARGEST, Callback, Function
from adep_cli.core.runtime.arrays import aligned
from adep_cli.errors import AdepError
from adep_cli.solvers import slices
from adep_cli.solvers.algorithm import Algorithm
from adep_cli.solvers.plain.adep import adep_search
from adep_cli.solvers.result import Trace
from adep_cli.solvers.trace import Improvement, rounded_seconds

Cost = Callable[[np.ndarray], float]


@dataclass(frozen=True, eq=False)
class Minimum:
    """The best permutation of 0 … n − 1 that `minimize` found, and its run.

    `trace` holds (generation, seconds, cost) for every improvement.
    """

    permutation: np.ndarray
    cost: float
    algorithm: str
    settings: str
    seed: int
    generations: int
    evaluations: int
    restarts: int
    stop: str
    seconds: float
    trace: Trace = field(repr=False)


def run_on_function(
    cost: Cost,
    n: int,
    algorithm: Algorithm,
    seed: int,
    target: float,
    start: np.ndarray | None,
    callback: Callable[[Minimum], object] | None,
) -> Minimum:
    caller = _Caller(cost, n)
    search = adep_search(caller.problem, algorithm, seed, start, evaluation_work=slices.SLICE)
    run = search.run

    def advance() -> None:
        """Learn what an evaluation takes, so that a slice is short however slow the function is."""
        evaluations, begun = int(run.evaluations), time.perf_counter_ns()
        search.advance()
        caller.raise_failure()
        if count := int(run.evaluations) - evaluations:
            measured = (time.perf_counter_ns() - begun) // count
            run.evaluation_work = max(measured, run.evaluation_work // 2)

    def minimum(stop: str, seconds: float, steps: list[Improvement]) -> Minimum:
        return Minimum(
            permutation=np.array(search.best().order),
            cost=_as_given(float(run.cost)),
            algorithm=algorithm.name,
            settings=algorithm.settings,
            seed=seed,
            generations=int(run.generations),
            evaluations=int(run.evaluations),
            restarts=int(run.restarts),
            stop=stop,
            seconds=rounded_seconds(seconds),
            trace=tuple(
                (s.generation, rounded_seconds(s.seconds), _as_given(s.cost)) for s in steps
            ),
        )

    seconds, evaluations = (
        algorithm.number(key, math.inf) for key in ("time_limit", "evaluations")
    )
    with np.errstate(over="ignore" if numba.config.DISABLE_JIT else None):
        stop, seconds, _, steps = slices.run_slices(
            replace(search, advance=advance),
            slices.Limits(seconds, evaluations, target),
            watcher=lambda _: False,
            listener=callback and (lambda step: callback(minimum("", step.seconds, [step]))),
        )
    if stop == "time":  # keep the best of the last evaluations, and make no more
        run.last_evaluation = run.most_evaluations = 0
        while not run.finished:
            run.work = slices.SLICE
            search.advance()
        if run.cost < steps[-1].cost:
            steps.append(Improvement(0, int(run.generations), seconds, float(run.cost)))
    return minimum(stop, seconds, steps)


class _Caller:
    """The user's function behind a C address. An exception cannot pass through the kernel, so the
    call leaves NaN, and the exception is raised when the kernel has returned."""

    def __init__(self, cost: Cost, n: int) -> None:
        self._cost = cost
        self._error: BaseException | None = None
        self._compiled = _compiled_callback(cost) if is_jitted(cost) else None
        self._callback = self._compiled.ctypes if self._compiled else Callback(self._call)
        address = ctypes.cast(self._callback, ctypes.c_void_p).value or 0
        self.problem = Function(n, address, aligned(n, np.int64), aligned(1, np.float64))

    def raise_failure(self) -> None:
        if math.isnan(self.problem.cost[0]):
            if self._compiled:
                self._call()  # from Python, the same call gives the exception itself
                raise self._error or AdepError(
                    f"the cost function failed for {self._shown()}, but not when called again."
                )
            raise self._error or KeyboardInterrupt  # it arrived just outside the `try` of `_call`

    def _call(self, *_: Any) -> None:
        try:
            value = self._cost(self.problem.permutation.copy())
            number = value if type(value) is float else _as_number(value)
            if math.isnan(number):
                raise AdepError(
                    f"the cost function returned {reprlib.repr(value)} for {self._shown()}. "
                    "It must return one number; use inf for a permutation that is not allowed."
                )
            self.problem.cost[0] = number
        except BaseException as error:
            self._error = error

    def _shown(self) -> str:
        return np.array2string(self.problem.permutation, threshold=30, separator=", ")


@functools.lru_cache(16)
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


def _as_number(value: Any) -> float:
    is_number = hasattr(value, "__float__") and (isinstance(value, Real) or np.ndim(value) == 0)
    return float(value) if is_number else math.nan


def _as_given(cost: float) -> float:
    return math.inf if cost == LARGEST else cost
