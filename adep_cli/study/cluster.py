"""Runs on a Dask cluster. Workers get the instances and the runs; only the client stores runs."""

import logging
import os
import threading
import time
from collections.abc import Mapping
from contextlib import ExitStack, nullcontext, suppress
from typing import Any

import distributed

from adep_cli.errors import AdepError, option
from adep_cli.problem.objective import Problem
from adep_cli.solvers.own.process import sharing_imports
from adep_cli.solvers.result import Result
from adep_cli.solvers.solver import solver_versions
from adep_cli.study.executors import Underway, WorkerRefused
from adep_cli.study.plan import Run

_CONNECT_SECONDS = 10
_WORKER_BYTES = 400e6  # Python, Dask and Numba's compiler
_ATTEMPTS = 3
_POLL_SECONDS = 0.5  # seconds between two questions to the scheduler


class _Instances(distributed.WorkerPlugin):
    """The scheduler hands this to each worker once, also to those that join later."""

    def __init__(self, instances: Mapping[str, Problem]) -> None:
        self.instances = dict(instances)

    def setup(self, worker: Any) -> None:
        self.large_run, self.imports = threading.Lock(), ExitStack()
        self.imports.enter_context(sharing_imports())

    def teardown(self, worker: Any) -> None:
        self.imports.close()


def _versions() -> dict[str, str]:
    """A worker that cannot import this module fails here."""
    return solver_versions()


def _check_worker(address: str, theirs: Any, ours: dict[str, str]) -> None:
    remedy = "Install this version of adep on every worker."
    if not isinstance(theirs, dict):
        raise WorkerRefused(f"the worker {address} cannot run adep: {theirs}. {remedy}")
    for name, version in ours.items():
        if theirs.get(name) != version:
            raise WorkerRefused(
                f"the worker {address} has version {theirs.get(name)} of the solver {name}, "
                f"and this machine {version}. {remedy}"
            )


def _perform(study: str, versions: dict[str, str], run: Run) -> Result | None:
    """A task. Dask cannot end a task's thread, so the run itself looks for the study's stop."""
    from adep_cli.solvers.run import run_once

    worker = distributed.get_worker()
    _check_worker(worker.address, solver_versions(), versions)
    if not (plugin := worker.plugins.get(study)):
        return None
    task = worker.state.tasks[worker.get_current_task()]

    def watch(_: object) -> bool:
        if task.state == "cancelled":  # the client is gone, and may have been killed
            plugin.teardown(worker)
        return task.state == "cancelled" or study not in worker.plugins

    instance, limit = plugin.instances[run.instance.fingerprint], _free_memory(worker)
    # Runs that need more than a thread's share of the worker's memory take turns.
    needed = run.algorithm.solver.memory(run.algorithm, run.instance)
    with plugin.large_run if limit and needed > limit / worker.state.nthreads else nullcontext():
        return run_once(instance, run.algorithm, run.seed, watch, memory_limit=limit)


def _free_memory(worker: Any) -> float | None:
    """What the worker's limit leaves for runs. Dask ends a worker that gets near the limit."""
    limit = worker.memory_manager.memory_limit
    return max(limit - _WORKER_BYTES, 1) if limit else None


class Cluster:
    """An executor on the workers of a running scheduler."""

    def __init__(
        self, scheduler: str, instances: Mapping[str, Problem], worker_timeout: float
    ) -> None:
        # They log tracebacks of the failures that are reported here in a sentence.
        for library in ("distributed", "distributed.client", "tornado", "asyncio"):
            logging.getLogger(library).setLevel(logging.CRITICAL)
        self._scheduler, self._worker_timeout = scheduler, worker_timeout
        self._study = f"adep-{os.urandom(8).hex()}"
        self._versions = solver_versions()
        self._threads, self._polled, self._had_workers = 0, 0.0, time.monotonic()
        self._client = _connect(scheduler, worker_timeout)
        try:
            self._check_workers()
            self._send(_Instances(instances))
        except Exception as error:
            self._client.close()
            if isinstance(error, AdepError):
                raise
            raise AdepError(
                f"the cluster at {scheduler} did not take the study: {error}. "
                "Install the same adep and Dask for the scheduler and every worker."
            ) from error

    def capacity(self) -> int:
        now = time.monotonic()
        if now - self._polled > _POLL_SECONDS:
            self._polled, self._threads = now, self._count_threads()
        if self._threads:
            self._had_workers = now
        elif now - self._had_workers > self._worker_timeout:
            raise AdepError(
                f"the scheduler {self._scheduler} has had no worker for "
                f"{self._worker_timeout:g} s. Start workers, or raise {option('worker_timeout')}; "
                "the same command continues from here."
            )
        return 2 * self._threads + 1

    def submit(self, run: Run) -> Any:
        try:
            return self._client.submit(_perform, self._study, self._versions, run, pure=False)
        except Exception as error:
            raise self._lost() from error

    def underway(self) -> list[Underway]:
        return []

    def halt(self) -> None:
        """A run stops when its instances are gone."""
        if self._client.status == "running":
            with suppress(Exception):
                self._client.unregister_worker_plugin(self._study)

    def close(self) -> None:
        self.halt()
        with suppress(Exception):
            self._client.close(timeout=1)

    def _check_workers(self) -> None:
        answers = self._client.run(_versions, on_error="return")
        for address, theirs in answers.items():
            # A worker that has just died gives a connection error. Each task checks again.
            if not isinstance(theirs, OSError):
                _check_worker(address, theirs, self._versions)

    def _send(self, plugin: _Instances) -> None:
        """Try again if a worker dies meanwhile: the scheduler soon forgets it."""
        for _ in range(_ATTEMPTS - 1):
            with suppress(OSError):
                return self._client.register_plugin(plugin, name=self._study)
            time.sleep(_POLL_SECONDS)
        self._client.register_plugin(plugin, name=self._study)

    def _count_threads(self) -> int:
        with suppress(Exception):
            if self._client.status == "running":
                return sum(self._client.nthreads().values())
        raise self._lost()

    def _lost(self) -> AdepError:
        return AdepError(
            f"lost the scheduler {self._scheduler}. Finished runs are stored; "
            "once it is back, the same command continues from here."
        )


def _connect(scheduler: str, worker_timeout: float) -> Any:
    is_address = "://" in scheduler or scheduler.rpartition(":")[2].isdigit()
    deadline = time.monotonic() + min(worker_timeout, _CONNECT_SECONDS)
    while not is_address and not os.path.isfile(scheduler):
        if time.monotonic() > deadline:
            raise AdepError(
                f"there is no scheduler file {scheduler}. Start `dask scheduler --scheduler-file` "
                "with it, or give an address such as tcp://host:8786."
            )
        time.sleep(0.1)
    try:
        return distributed.Client(
            **{"address" if is_address else "scheduler_file": scheduler},
            timeout=min(worker_timeout, _CONNECT_SECONDS),
            set_as_default=False,
        )
    except Exception as error:
        raise AdepError(
            f"cannot reach the scheduler {scheduler}: {error}. Check that it runs, and its address."
        ) from error
