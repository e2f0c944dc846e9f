"""adep's end of the connection to a user's solver: start the processes, read messages, end them.

`server.py` describes the processes. A run's worker and guard write one JSON object on each line.
Other output goes to standard error.
"""

import json
import mmap
import os
import pickle
import select
import shutil
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from adep_cli.files.folders import PACKAGE
from adep_cli.problem.objective import Problem
from adep_cli.problem.placement import Placement
from adep_cli.solvers.own.problem import for_solver
from adep_cli.solvers.own.source import SolverSource

Message = dict[str, Any]

NAME_BYTES = 16  # of a run's folder
_KEPT_OUTPUT = 2000  # bytes
_CLOSING_SECONDS = 6
_START = (
    "import json, sys; sys.path[:] = json.loads(sys.argv[1]); "
    "from adep_cli.solvers.own.server import main; main(*sys.argv[2:])"
)


class Job(NamedTuple):
    """All that the worker is told: no name, no known value and no target."""

    source: SolverSource
    problem: Path  # of its pickle
    seed: int
    settings: dict[str, str]  # the solver's own
    limits: dict[str, str]  # `time_limit` and `evaluations`, where given
    start: Placement | None


class Server:
    """The processes of one solver, and the folder through which they get their jobs."""

    def __init__(self, source: SolverSource, many_runs: bool) -> None:
        self.source, self._lock = source, threading.Lock()
        self.folder = Path(tempfile.mkdtemp(prefix="adep-"))
        self._jobs, theirs = socket.socketpair()
        # The new process finds modules where this one does.
        path = json.dumps([*map(os.path.abspath, sys.path), str(PACKAGE.parent)])
        arguments = [path, str(self.folder), str(theirs.fileno()), "yes" * many_runs]
        environment = dict(os.environ)
        if "OPENBLAS_NUM_THREADS" not in environment:  # as the command line does
            environment |= {"OPENBLAS_NUM_THREADS": "1", "ADEP_LIMITS_BLAS": "1"}
        try:
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-c", _START, *arguments],
                cwd=source.working_folder if os.path.isdir(source.working_folder) else None,
                env=environment,
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                bufsize=0,
                start_new_session=True,  # Ctrl-C reaches adep alone, which keeps the best layout
            )
        except BaseException:
            self._jobs.close()
            shutil.rmtree(self.folder, ignore_errors=True)
            raise
        finally:
            theirs.close()

    def stored(self, problem: Problem) -> Path:
        path = self.folder / f"{problem.fingerprint}.pickle"
        with self._lock:
            if not path.exists():
                (unfinished := self.folder / "next").write_bytes(pickle.dumps(for_solver(problem)))
                unfinished.rename(path)
        return path

    def submit(self, name: str, pipes: list[int]) -> None:
        socket.send_fds(self._jobs, [name.encode()], pipes)

    def close(self) -> None:
        _tell_to_stop(self.process.stdin)
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(_CLOSING_SECONDS)
        self._jobs.close()
        shutil.rmtree(self.folder, ignore_errors=True)


_servers: dict[tuple[object, ...], Server] = {}
_sharing = 0  # how many `sharing_imports` are open
_servers_lock = threading.Lock()


@contextmanager
def sharing_imports() -> Iterator[None]:
    """Within this context, all runs of a solver are forks of one import."""
    global _sharing
    with _servers_lock:
        _sharing += 1
    try:
        yield
    finally:
        with _servers_lock:
            _sharing -= 1
            while _servers and not _sharing:
                _servers.popitem()[1].close()


@contextmanager
def server_for(source: SolverSource) -> Iterator[Server]:
    with ExitStack() as stack:
        if _sharing:
            stack.enter_context(sharing_imports())  # the study may end before this run
            key = source.digest, source.files, source.working_folder
            with _servers_lock:
                if key in _servers and _servers[key].process.poll() is not None:
                    _servers.pop(key).close()
                server = _servers[key] = _servers.get(key) or Server(source, many_runs=True)
        else:
            server = Server(source, many_runs=False)
            stack.callback(server.close)
        yield server


def shared_counter(folder: Path) -> memoryview:
    """The number of evaluations, in memory that both processes see, so a kill cannot lose it."""
    with (folder / "counter").open("r+b") as file:
        return memoryview(mmap.mmap(file.fileno(), 8)).cast("q")


class SolverProcess:
    """One run's worker. `job` is all of a `Job` that follows the source and the problem."""

    def __init__(self, source: SolverSource, problem: Problem, **job: Any) -> None:
        with ExitStack() as resources, ExitStack() as their_ends:
            self._server = resources.enter_context(server_for(source))
            (folder := self._server.folder / os.urandom(NAME_BYTES // 2).hex()).mkdir()
            resources.callback(shutil.rmtree, folder, ignore_errors=True)
            stored = self._server.stored(problem)
            (folder / "job").write_bytes(pickle.dumps(Job(source, stored, **job)))
            (folder / "counter").write_bytes(bytes(8))
            self.counter = shared_counter(folder)
            self._pipes, theirs = [], []
            for mode in ("wb", "rb", "rb"):  # the worker's standard input, output and error
                other, ours = os.pipe()[:: 1 if mode == "wb" else -1]
                their_ends.callback(os.close, other)
                theirs.append(other)
                self._pipes.append(resources.enter_context(open(ours, mode, buffering=0)))
            self._server.submit(folder.name, theirs)
            self._resources = resources.pop_all()
        self._poll = select.poll()
        for pipe in self._pipes[1:]:
            self._poll.register(pipe, select.POLLIN)
        self._messages: deque[Message] = deque()
        self._unfinished_line = self._output = b""
        self._guard = 0  # its process id, once the server has taken the job
        self.exit: Message | None = None  # the guard's last message

    def receive(self, seconds: float) -> Message | None:
        """The next message, or None if there is none in about this time."""
        if not self._messages:
            self._read(seconds)
        return self._messages.popleft() if self._messages else None

    def last_output(self) -> list[str]:
        """The last lines that the solver wrote to standard error. Complete after `close`."""
        lines = self._output.decode(errors="replace").splitlines()
        return [line for line in lines if line.strip()][-5:]

    def cpu_seconds_so_far(self) -> float:
        import psutil

        total = 0.0
        with suppress(psutil.Error):
            for process in psutil.Process(self._guard).children(recursive=True):
                with suppress(psutil.Error):
                    total += sum(process.cpu_times()[:4])
        return total

    def close(self) -> None:
        """End all of the run's processes, and wait until they are gone."""
        if self._pipes[0].closed:
            return
        _tell_to_stop(self._pipes[0])
        deadline = time.monotonic() + _CLOSING_SECONDS
        self._read(0)
        while self._guard and not self.exit and time.monotonic() < deadline:
            self._read(0.05)
        self._read(0)
        self._resources.close()

    def _read(self, seconds: float) -> None:
        events = self._poll.poll(1000 * seconds)
        for descriptor, _ in events:
            is_output = descriptor == self._pipes[2].fileno()
            if not (data := os.read(descriptor, 2**16)):
                self._poll.unregister(descriptor)
                if not (is_output or self.exit):  # the guard or the server was killed
                    self._add({"kind": "exit", "status": None, "cpu": 0.0})
            elif is_output:
                self._output = (self._output + data)[-_KEPT_OUTPUT:]
            else:
                *lines, self._unfinished_line = (self._unfinished_line + data).split(b"\n")
                for line in lines:
                    with suppress(ValueError):
                        self._add(json.loads(line))

    def _add(self, message: Any) -> None:
        if isinstance(message, dict):
            self._messages.append(message)
            self._guard = message.get("guard", self._guard)
            if message["kind"] == "exit":
                self.exit = message


def _tell_to_stop(pipe: Any) -> None:
    with suppress(OSError), pipe:
        pipe.write(b"\n")  # closing is not enough: a fork of adep may hold the pipe
