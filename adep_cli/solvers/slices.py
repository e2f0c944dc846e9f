"""The slice loop: a search runs in short slices, and between them Python checks the limits."""

import math
import time
from collections.abc import Callable
from decimal import Decimal
from typing import NamedTuple

from adep_cli.solvers.result import INTERRUPTED
from adep_cli.solvers.search import Search
from adep_cli.solvers.trace import Improvement

SLICE = 5_000_000  # work, in about nanoseconds


class Status(NamedTuple):
    """How a run is doing, between two slices."""

    share: float  # of the run that is done: a guess, which may also fall
    known_share: float  # the same, but only by limits whose end can be foreseen; else 0
    may_end_sooner: bool  # than `known_share` says
    seconds: float
    idle_seconds: float  # since the last improvement
    cost: float  # the best, in `unit`; infinite before the first layout
    unit: Decimal

    @property
    def seconds_left(self) -> float | None:
        """None if it cannot be known, as in ADEP's local search after the last generation."""
        return self.seconds * (1 / self.known_share - 1) if 0 < self.known_share < 1 else None


Watcher = Callable[[Status], bool]  # is called after each slice; returns whether to stop
Listener = Callable[[Improvement], object]  # receives each improvement; returns whether to stop


class Limits(NamedTuple):
    seconds: float = math.inf
    evaluations: float = math.inf
    target: float = -math.inf  # in the search's unit
    # The search ends at these by itself. Here they only tell whether the end can be foreseen.
    generations: float = math.inf
    stalls: bool = False


class Outcome(NamedTuple):
    stop: str
    seconds: float
    cpu_seconds: float  # of this thread
    improvements: list[Improvement]


def run_slices(
    search: Search,
    limits: Limits,
    watcher: Watcher,
    listener: Listener | None = None,
    start_cost: float = math.inf,
) -> Outcome:
    """Run until something stops the search. A finite `start_cost` is the first improvement."""
    improvements = [Improvement(0, 0, 0.0, start_cost)] if start_cost < math.inf else []
    cpu_before = time.thread_time()
    stop, seconds = _until_stopped(search, limits, watcher, listener, improvements)
    return Outcome(stop, seconds, time.thread_time() - cpu_before, improvements)


def _until_stopped(
    search: Search,
    limits: Limits,
    watcher: Watcher,
    listener: Listener | None,
    improvements: list[Improvement],
) -> tuple[str, float]:
    run, done, seconds = search.run, 0, 0.0
    best = improvements[0].cost if improvements else math.inf
    most_seconds = math.inf if search.own_clock else limits.seconds
    most_evaluations = math.inf if "evaluations" in search.own_limits else limits.evaluations
    evaluations, begun = 0, time.perf_counter()
    while True:
        # Slices get shorter near a limit. No step begins after the last evaluation, so the result
        # does not depend on where the slices end.
        for_time = 1 + max(most_seconds - seconds, 0) * 1e8
        for_evaluations = max(most_evaluations - evaluations, 1) * search.evaluation_work
        run.work = granted = int(min(SLICE, for_time, for_evaluations))
        search.advance()
        seconds = run.seconds if search.own_clock else time.perf_counter() - begun
        done, evaluations = done + granted - int(run.work), int(run.evaluations)
        if run.cost < best:
            best = float(run.cost)
            improvements.append(Improvement(done, int(run.generations), seconds, best, evaluations))
            if listener and listener(improvements[-1]) and not run.finished:
                return "callback", seconds
        if run.finished:
            return search.ending(), seconds
        if not (improvements or search.no_layout):
            continue
        if best <= limits.target:
            return "target", seconds
        if evaluations >= most_evaluations:
            return "evaluations", seconds
        if seconds >= most_seconds:
            return "time", seconds
        if watcher(_status(search, limits, seconds, evaluations, improvements)):
            return INTERRUPTED, seconds
        if search.pace and most_seconds < math.inf and done:
            search.pace(done, done * (most_seconds - seconds) / seconds)


def _status(
    search: Search,
    limits: Limits,
    seconds: float,
    evaluations: int,
    improvements: list[Improvement],
) -> Status:
    run, steady = search.run, search.steady and not limits.stalls
    of_budget = max(seconds / limits.seconds, evaluations / limits.evaluations)
    share = min(max(float(search.progress()), of_budget), 1.0)
    known = share if steady else min(max(int(run.generations) / limits.generations, of_budget), 1.0)
    sooner = not steady or limits.target > -math.inf
    last = improvements[-1] if improvements else Improvement(0, 0, 0.0, math.inf)
    return Status(share, known, sooner, seconds, seconds - last.seconds, last.cost, search.unit)
