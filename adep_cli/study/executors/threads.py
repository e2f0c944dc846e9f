"""Runs on threads of this process. Kernels release the interpreter's lock, so they use cores."""

import threading
from collections.abc import Mapping
from concurrent.futures import Future, ThreadPoolExecutor

from adep_cli.errors import AdepError, option
from adep_cli.problem.objective import Problem
from adep_cli.solvers.host import check_run, granted_cores, runs_that_fit
from adep_cli.solvers.result import Result
from adep_cli.solvers.slices import Status
from adep_cli.study.monitor import Underway
from adep_cli.study.plan import Plan, Run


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
    """An executor with a fixed number of threads."""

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
