"""The process in which a user's solver runs. It checks and evaluates every layout, and reports the
improvements, so a solver that gives many layouts does not slow down other runs.
"""

import functools
import inspect
import json
import math
import os
import pickle
import random
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from decimal import Decimal
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from adep_cli.files.functions import described, import_file, is_compiled, unpickled
from adep_cli.problem.check import violations
from adep_cli.problem.objective import Objective
from adep_cli.problem.placement import Placement
from adep_cli.solvers.own.problem import NotALayout, SolverInstance, layout_columns, plain_placement
from adep_cli.solvers.own.process import Job, shared_counter
from adep_cli.solvers.own.program import SolverFault, prepare_program
from adep_cli.solvers.own.source import FunctionObject, Program, PythonFunction, as_value

Given = SolverInstance | Objective
Send = Callable[..., None]


def load(folder: Path) -> tuple[Job, Given, Any]:
    """The job, its problem and its function: all that is not timed, and that runs can share."""
    job: Job = pickle.loads((folder / "job").read_bytes())
    function = _function(job.source) if isinstance(job.source, PythonFunction) else None
    return job, _problem(job.problem), function


def main(folder: Path) -> None:
    messages = open(os.dup(1), "w", buffering=1)  # noqa: SIM115
    os.dup2(2, 1)  # what the solver prints must not mix with the messages

    def send(kind: str, **fields: Any) -> None:
        messages.write(json.dumps({"kind": kind, **fields}, default=str) + "\n")

    try:
        job, problem, function = load(folder)
        start = job.start and _simplest_form(job.start, problem)
        if isinstance(job.source, Program):
            layouts, knows_limit = prepare_program(job, problem, start, folder)
        else:
            layouts, knows_limit = _prepare_function(job, problem, start, function)
        begun = time.monotonic()
        send("ready", begun=begun, cpu=time.process_time(), knows_limit=knows_limit)
        _follow(layouts(), _Best(problem, send), job, begun, shared_counter(folder), send)
    except BaseException as error:
        sys.stderr.flush()
        send("error", text=str(error) if isinstance(error, SolverFault) else described(error))


@functools.cache
def _function(source: PythonFunction) -> Any:
    if isinstance(source, FunctionObject):
        return unpickled(source.pickled)
    function = getattr(import_file(Path(source.files[0]), source.module), source.function, None)
    if not callable(function):
        raise SolverFault(f"has no function {source.function} in {source.files[0]}.")
    return function


@functools.cache
def _problem(path: Path) -> Given:
    """One evaluation fills the caches and compiles, so that the first of a run is not slow."""
    problem = pickle.loads(path.read_bytes())
    if not isinstance(problem, Objective) or is_compiled(problem.function):
        problem.cost(np.arange(1, problem.n + 1))
    return problem


def _simplest_form(start: Placement, problem: Given) -> Any:
    plain, rows = plain_placement(start), range(1, problem.conditions.rows + 1)
    if problem.conditions.allows_gaps and isinstance(problem, SolverInstance):
        return plain_placement(problem.with_starts(start))
    pairs = list(zip(plain["layout"], plain["rows"], strict=True))
    by_row = [[number for number, own in pairs if own == row] for row in rows]
    return by_row if len(rows) > 1 else by_row[0]


def _prepare_function(
    job: Job, problem: Given, start: Any, function: Any
) -> tuple[Callable[[], Iterable[Any]], bool]:
    """The call that starts the solver, and whether the solver is told its time limit."""
    assert isinstance(job.source, PythonFunction)
    signature = inspect.signature(function)
    named = {key: value for key, value in job.limits.items() if key in signature.parameters}
    keywords = {key: as_value(value) for key, value in (job.settings | named).items()}
    if start:
        keywords["start"] = start
    try:
        signature.bind(problem, job.seed, **keywords)
    except TypeError as error:
        call = ", ".join(["instance", "seed", *(f"{key}=..." for key in keywords)])
        raise SolverFault(f"cannot be called as {job.source.function}({call}): {error}.") from None
    random.seed(job.seed)  # else all forks of one import would draw the same numbers
    np.random.seed(divmod(job.seed, 2**32))

    def layouts() -> Iterable[Any]:
        result = function(problem, job.seed, **keywords)
        return result if isinstance(result, Iterator) else [] if result is None else [result]

    return layouts, "time_limit" in named


def _follow(
    layouts: Iterable[Any], best: "_Best", job: Job, begun: float, counter: memoryview, send: Send
) -> None:
    """Each layout is one evaluation, until the solver gives a count of its own."""
    seconds, most = (float(job.limits.get(key, math.inf)) for key in ("time_limit", "evaluations"))
    count, step, reason = 0, 1, "finished"
    for given in layouts:
        at = time.monotonic() - begun
        if isinstance(given, Mapping) and "evaluations" in given:
            count, step = _own_count(given["evaluations"], count * (1 - step)), 0
            given = given if len(given) > 1 else None
        count += step
        if at <= seconds:
            counter[0] = int(min(count, most))
        if count <= most and (step or given is not None) and best.is_improved_by(given):
            send("layout", seconds=at, count=count, cost=best.cost, **vars(best.placement))
        if count >= most:
            count, reason = int(most), "evaluations"
            break
    send("end", seconds=time.monotonic() - begun, count=count, reason=reason)


def _own_count(given: Any, before: int) -> int:
    if not (isinstance(given, Real) and before <= float(given) < 2**62 and given % 1 == 0):
        raise SolverFault(
            f"gave {given!r} as its evaluations, after {before}. Give the whole number of all "
            "evaluations since the run began."
        )
    return int(given)  # type: ignore[call-overload]


class _Best:
    """The best layout that obeys all conditions."""

    def __init__(self, problem: Given, send: Send) -> None:
        self._problem, self._send = problem, send
        self._centres, self._last, self._has_told = np.empty(problem.n), b"", False
        self.placement, self.cost = Placement(()), Decimal("Infinity")

    def is_improved_by(self, layout: Any) -> bool:
        problem = self._problem
        try:
            if isinstance(problem, SolverInstance) and problem.conditions:
                placement = problem.placement_of(layout)
            elif self._may_improve(order := layout_columns(layout, problem.n, 1)[0]):
                placement = Placement(order.tolist())
            else:
                return False
        except NotALayout as error:
            raise SolverFault(f"gave {error}") from None
        if (cost := problem.placement_cost(placement)) >= self.cost or self._breaks(placement):
            return False
        self.placement, self.cost = placement, cost
        return True

    def _may_improve(self, order: np.ndarray) -> bool:
        """A quick test in floats, for one packed row."""
        if order.tobytes() == self._last:  # many solvers give their best layout again and again
            return False
        self._last = order.tobytes()
        if isinstance(self._problem, Objective):
            return True
        lengths, centres = self._problem.lengths[order], self._centres
        centres[order] = lengths.cumsum() - lengths / 2
        distances = np.abs(centres[:, None] - centres)
        twice = np.einsum("ij,ij->", distances, self._problem.flows)
        return bool(twice / 2 <= float(self.cost) * 1.000001)

    def _breaks(self, placement: Placement) -> bool:
        if isinstance(self._problem, Objective) or not self._problem.conditions:
            return False
        faults = violations(self._problem, placement)
        if faults and not self._has_told:
            self._has_told = True
            self._send("broken", text=faults[0])
        return bool(faults)
