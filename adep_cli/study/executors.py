"""The loop that gives runs to an executor and collects them, and the executor with threads."""

import queue
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, NamedTuple, Protocol

from adep_cli.errors import AdepError, option
from adep_cli.problem.objective import Problem
from adep_cli.solvers.host import check_run, granted_cores, runs_that_fit
from adep_cli.solvers.result import INTERRUPTED, InterruptedEarly, Result
from adep_cli.solvers.slices import Status
from adep_cli.study.plan import Plan, Run
from adep_cli.study.storage.record import Key

_HEARTBEAT = 0.1
_STOP_SECONDS = 1.0  # for the runs to return their best layouts after a stop

Outcome = Result | Exception | None  # None: stopped before it had a layout


class Underway(NamedTuple):
    """An unfinished run."""

    fingerprint: str  # of its instance
    status: Status


class WorkerRefused(AdepError):
    """A worker whose results could not be trusted; unlike a failed run, it ends the study."""


class Executor(Protocol):
    def capacity(self) -> int:
        """How many runs to keep submitted. Raises if no more can be executed."""

    def submit(self, run: Run) -> Any:
        """A future of the run's outcome."""

    def underway(self) -> list[Underway]:
        """The runs that have begun and not ended, as far as they are known."""

    def halt(self) -> None:
        """End the submitted runs at their next slice."""

    def close(self) -> None: ...


def execute(
    runs: Iterable[Run], executor: Executor, heartbeat: Callable[[], bool]
) -> Iterator[tuple[Run, Outcome]]:
    """Yield each run's outcome as it ends. `heartbeat`, called often, says whether to stop."""
    waiting = iter(runs)
    submitted: dict[Any, Run] = {}
    # Not SimpleQueue: on Python 3.11, a signal at its deadline makes get() wait without end.
    ended: queue.Queue[Any] = queue.Queue()
    repeated: set[Key] = set()

    def submit(run: Run) -> None:
        future = executor.submit(run)
        submitted[future] = run
        future.add_done_callback(ended.put)

    deadline = None
    while deadline is None or time.monotonic() < deadline:
        if deadline is None and heartbeat():
            executor.halt()
            deadline = time.monotonic() + _STOP_SECONDS
        if deadline is None and ended.empty():
            capacity = executor.capacity()
            while len(submitted) < capacity and (run := next(waiting, None)):
                submit(run)
        if not submitted:
            break
        try:
            future = ended.get(timeout=_HEARTBEAT)
        except queue.Empty:
            continue
        run, outcome = submitted.pop(future), _outcome(future)
        if deadline is None and _is_unfinished(outcome):  # its worker is shutting down
            if run.key not in repeated:
                repeated.add(run.key)
                submit(run)
                continue
            outcome = AdepError("its worker stopped it twice")
        yield run, outcome


def _is_unfinished(outcome: Outcome) -> bool:
    return outcome is None or (isinstance(outcome, Result) and outcome.stop == INTERRUPTED)


def _outcome(future: Any) -> Outcome:
    try:
        return future.result()
    except InterruptedEarly:
        return None
    except Exception as error:  # one failed run must not end the others
        return error


def threads_that_fit(plan: Plan, asked: int | None) -> int:
    """Threads for the plan, fewer if memory is short. Refuses a run that cannot fit at all."""
    jobs = asked or (granted_cores() if len(plan) > 1 else 1)
    for instance in plan.instances:
        for run in plan.block(instance, 0):
            check_run(run.algorithm, instance)
            if instance.objective == "python" and not (asked or run.algorithm.source):
                jobs = 1  # threads would take turns at Python's lock
            jobs = min(jobs, runs_that_fit(run.algorithm, instance))
    return jobs


class Threads:
    """An executor on threads of this process. Kernels release Python's lock, so they use cores."""

    def __init__(self, instances: Mapping[str, Problem], jobs: int) -> None:
        # Before the threads take their stacks, so that a limit on memory is met in one place.
        from adep_cli.solvers.run import run_once

        self._run_once, self._instances, self._jobs = run_once, instances, jobs
        self._pool = ThreadPoolExecutor(jobs, thread_name_prefix="adep-run")
        self._halted = threading.Event()
        self._underway: dict[int, Underway] = {}
        self._start_threads()

    def capacity(self) -> int:
        return 2 * self._jobs

    def submit(self, run: Run) -> Future[Result | None]:
        return self._pool.submit(self._perform, run)

    def underway(self) -> list[Underway]:
        return list(self._underway.copy().values())

    def halt(self) -> None:
        self._halted.set()

    def close(self) -> None:
        self.halt()
        self._pool.shutdown(wait=False, cancel_futures=True)

    def _start_threads(self) -> None:
        """All at once: a thread that the system refuses must not end a study half way."""
        all_started = threading.Event()
        try:
            for _ in range(self._jobs):
                self._pool.submit(all_started.wait)
        except (RuntimeError, MemoryError) as error:
            self.close()
            raise AdepError(
                f"this machine does not allow {self._jobs:,} threads. Lower {option('jobs')}, "
                "or raise the limits on memory and processes (ulimit -v, ulimit -u)."
            ) from error
        finally:
            all_started.set()

    def _perform(self, run: Run) -> Result | None:
        def watch(status: Status) -> bool:
            self._underway[threading.get_ident()] = Underway(run.instance.fingerprint, status)
            return self._halted.is_set()

        if self._halted.is_set():
            return None
        try:
            instance = self._instances[run.instance.fingerprint]
            return self._run_once(instance, run.algorithm, run.seed, watch, run.start)
        finally:
            self._underway.pop(threading.get_ident(), None)
