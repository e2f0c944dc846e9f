"""Executes runs and stores each as it ends. `solve`, `tune` and `compare` all use it."""

import signal
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Self

from adep_cli.errors import AdepError, option
from adep_cli.problem.instance import Instance
from adep_cli.problem.objective import Problem
from adep_cli.solvers.algorithm import Algorithm
from adep_cli.solvers.result import INTERRUPTED, Result
from adep_cli.study.executors import (
    Executor,
    Threads,
    Underway,
    WorkerRefused,
    execute,
    threads_that_fit,
)
from adep_cli.study.plan import Plan, Run
from adep_cli.study.request import Execution
from adep_cli.study.storage.record import as_json
from adep_cli.study.storage.runs_file import RunsFile

_MOST_LISTED = 20


class Monitor:
    """Is told how the runs go on. This one shows nothing and never stops them."""

    def follow(self, instances: Sequence[Instance], algorithm: Algorithm) -> None:
        """Called by `solve` before `begin`: the user waits for layouts of these instances."""

    def begin(self, total: int, at_most: bool = False) -> None:
        """The runs start. With `at_most`, as in a race, fewer than `total` may be needed."""

    def update(self, finished: int, underway: Sequence[Underway]) -> None:
        """Called several times a second. Runs on a cluster are not among `underway`."""

    def receive(self, result: Result) -> None:
        """A run has ended with a layout."""

    def end(self) -> None:
        """The runs have ended, for whatever reason."""

    def stop_requested(self) -> bool:
        return False


class Runner:
    """A context around the runs of one request. Nothing is set up before the first run.

    `total` is how many runs of the plan will be asked for, or with `at_most` may be.
    """

    def __init__(
        self,
        plan: Plan,
        instances: Iterable[Problem],
        execution: Execution,
        monitor: Monitor,
        total: int,
        at_most: bool = False,
    ) -> None:
        self._plan, self._execution, self._monitor = plan, execution, monitor
        self._instances = {instance.fingerprint: instance for instance in instances}
        self._total, self._at_most = total, at_most
        self._resources = ExitStack()
        self._executor: Executor | None = None
        self._file: RunsFile | None = None
        self._finished = 0
        self._ctrl_c_pressed: Callable[[], bool] = lambda: False
        self.failures: list[tuple[Run, str]] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._resources.close()

    @property
    def stored(self) -> int:
        """How many runs have been stored."""
        return self._file.records if self._file else 0

    @property
    def path(self) -> Path | None:
        """The runs file that holds them."""
        return self._file.path if self._file and self.stored else None

    @property
    def interrupted(self) -> bool:
        return self._ctrl_c_pressed() or self._monitor.stop_requested()

    def run(self, runs: Sequence[Run]) -> Iterator[tuple[Run, Result]]:
        """Yield each result once it is stored. An interrupted run is yielded, but not stored."""
        if not runs:
            return
        executor = self._executor or self._begin()

        def heartbeat() -> bool:
            self._monitor.update(self._finished, executor.underway())
            return self.interrupted

        for run, outcome in execute(runs, executor, heartbeat):
            self._finished += 1
            if isinstance(outcome, Result) and not outcome.exact_cost.is_finite():
                outcome = AdepError(f"its best cost is {outcome.cost}, and tables need a number.")
            if isinstance(outcome, Result):
                if outcome.stop != INTERRUPTED:
                    self._store(outcome)
                self._monitor.receive(outcome)
                yield run, outcome
            elif outcome is not None and not self.interrupted:
                self._note_failure(run, outcome)

    def raise_failures(self) -> None:
        """Raise one error for all runs that failed. Runs with the same cause share a line."""
        if not self.failures:
            return
        by_cause: dict[str, list[Run]] = {}
        for run, cause in self.failures:
            by_cause.setdefault(cause, []).append(run)
        if self._finished == len(self.failures) and len(by_cause) == len(self._plan.instances) == 1:
            raise AdepError(self.failures[0][1])
        lines = [
            f"{first}{f' and {len(others):,} more' if others else ''}: {cause}"
            for cause, (first, *others) in by_cause.items()
        ]
        if len(lines) > _MOST_LISTED:
            lines[_MOST_LISTED:] = [f"... and {len(lines) - _MOST_LISTED:,} other causes"]
        count = len(self.failures)
        head = f"{count:,} run{'s' * (count > 1)} failed; the finished runs are stored:"
        raise AdepError("\n  ".join([head, *lines]))

    def _begin(self) -> Executor:
        execution = self._execution
        jobs = 0 if execution.scheduler else threads_that_fit(self._plan, execution.jobs)
        self._file = self._resources.enter_context(RunsFile(execution.results))
        if any(algorithm.source for algorithm in self._plan.algorithms):
            from adep_cli.solvers.own.process import sharing_imports

            self._resources.enter_context(sharing_imports())
        self._executor = (
            self._cluster(execution.scheduler)
            if execution.scheduler
            else Threads(self._instances, min(jobs, self._total))
        )
        self._monitor.begin(self._total, self._at_most)
        self._resources.callback(self._monitor.end)
        self._resources.callback(self._executor.close)
        self._ctrl_c_pressed = self._resources.enter_context(delayed_interrupt())
        return self._executor

    def _cluster(self, scheduler: str) -> Executor:
        try:
            from adep_cli.study.cluster import Cluster
        except ImportError as error:
            raise AdepError(
                f"{option('scheduler')} needs Dask. Install adep with its cluster extra, here and "
                "on the workers: pip install '.[cluster]' in the checkout."
            ) from error
        return Cluster(scheduler, self._instances, self._execution.worker_timeout)

    def _store(self, result: Result) -> None:
        assert self._file
        try:
            self._file.append(result)
        except AdepError as error:
            raise AdepError(f"{error}\nThis run is not stored: {as_json(result)}") from error

    def _note_failure(self, run: Run, error: Exception) -> None:
        if isinstance(error, WorkerRefused):
            raise error
        cause = str(error) if isinstance(error, AdepError) else f"{type(error).__name__}: {error}"
        self.failures.append((run, cause))


@contextmanager
def delayed_interrupt() -> Iterator[Callable[[], bool]]:
    """Gives a test for whether Ctrl-C was pressed, and raises KeyboardInterrupt at the end.

    A second Ctrl-C raises at once. A program that has its own handler of SIGINT keeps it.
    """
    pressed = False

    def note(*_: object) -> None:
        nonlocal pressed
        pressed = True
        signal.signal(signal.SIGINT, signal.default_int_handler)

    is_main = threading.current_thread() is threading.main_thread()
    if is_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, note)
    try:
        yield lambda: pressed
    finally:
        if signal.getsignal(signal.SIGINT) is note:
            signal.signal(signal.SIGINT, signal.default_int_handler)
        if pressed:
            raise KeyboardInterrupt
