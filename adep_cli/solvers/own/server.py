"""The process that imports a user's solver once, and forks a worker for each run.

    adep → guard → server → a guard for each run → worker → the user's function or program

A guard waits on its standard input, a pipe from adep, and then ends all processes below it. The
pipe also closes if adep is killed, so no solver outlives adep. A guard is a process of its own
because a solver may never release Python's lock.
"""

import ctypes
import gc
import json
import os
import resource
import select
import shutil
import signal
import socket
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from adep_cli.solvers.own import worker
from adep_cli.solvers.own.process import NAME_BYTES

_PR_SET_CHILD_SUBREAPER = 36
_CLEANING_SECONDS = 5
_ENDING = (signal.SIGTERM, signal.SIGINT, signal.SIGHUP)


def main(folder: str, descriptor: str, many_runs: str) -> None:
    """If the import fails, or leaves a process that cannot be forked, each run imports anew."""
    sys.stdout = sys.stderr
    sys.dont_write_bytecode = True  # Python's cache misses an edit within the same second
    jobs = socket.socket(fileno=int(descriptor))
    for imports in [True, False] if many_runs and sys.platform == "linux" else [False]:
        if _guard(partial(_serve, jobs, Path(folder), imports))[1]:
            break
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(0)


def _serve(jobs: socket.socket, folder: Path, imports: bool) -> None:
    """A job is the name of a folder, with three pipes. It stays in the socket during the import."""
    is_first = True
    while name := jobs.recv(NAME_BYTES, socket.MSG_PEEK).decode():
        if imports:
            worker.load(folder / name)
            gc.freeze()  # a collection in the worker would copy most of the memory
            if len(os.listdir("/proc/self/task")) > 1 or (is_first and _has_children()):
                return  # a fork would lack those threads, and share those processes
        pipes = socket.recv_fds(jobs, NAME_BYTES, 3)[1]
        _fork(partial(_guard_run, jobs, folder / name, pipes))
        for pipe in pipes:
            os.close(pipe)
        is_first = False
        _has_children()  # collects the guards that have ended


def _guard_run(jobs: socket.socket, folder: Path, pipes: list[int]) -> None:
    jobs.close()
    for standard, pipe in enumerate(pipes):
        os.dup2(pipe, standard)
        os.close(pipe)
    _report(kind="started", guard=os.getpid())
    status, _ = _guard(partial(worker.main, folder))
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    _report(kind="exit", status=status, cpu=usage.ru_utime + usage.ru_stime)


def _report(**message: object) -> None:
    os.write(1, f"\n{json.dumps(message)}\n".encode())  # the worker's last line may be cut


def _guard(work: Callable[[], None]) -> tuple[int, bool]:
    """Do the work in a child. Gives its exit status, and whether it was stopped."""
    if sys.platform == "linux":  # adopt the processes that leave the group or lose their parent
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    signals: list[int] = []
    before = [signal.signal(number, lambda got, _: signals.append(got)) for number in _ENDING]

    def in_a_group_of_its_own() -> None:
        os.setpgid(0, 0)
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        for number, handler in zip(_ENDING, before, strict=True):
            signal.signal(number, handler or signal.SIG_DFL)
        work()

    child, ended, stopped = _fork(in_a_group_of_its_own), 0, False
    while not (ended or stopped):
        stopped = bool(signals or select.select([0], [], [], 0.02)[0])
        ended, status = os.waitpid(child, os.WNOHANG)
    if not ended:
        os.kill(child, signal.SIGKILL)  # it may not have its group yet
        status = os.waitpid(child, 0)[1]
    with suppress(OSError):
        os.killpg(child, signal.SIGKILL)
    _end_adopted_processes()
    for number, handler in zip(_ENDING, before, strict=True):
        signal.signal(number, handler or signal.SIG_DFL)
    return os.waitstatus_to_exitcode(status), stopped


def _fork(work: Callable[[], None]) -> int:
    if not (child := os.fork()):
        try:
            work()
        finally:
            os._exit(0)  # the solver's threads must not keep this process alive
    return child


def _end_adopted_processes() -> None:
    deadline = time.monotonic() + _CLEANING_SECONDS
    if _has_children():
        time.sleep(0.002)  # most have just been killed with the group
    while _has_children() and time.monotonic() < deadline:
        import psutil

        for process in psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                process.kill()
        time.sleep(0.005)


def _has_children() -> bool:
    try:
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass
    except ChildProcessError:
        return False
    return True
