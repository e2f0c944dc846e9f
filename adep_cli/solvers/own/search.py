"""A user's solver as a `Search`, so that the slice loop treats it like a built-in one."""

import math
import os
import time
from types import SimpleNamespace

from adep_cli.errors import AdepError, SettingError, option, warn
from adep_cli.files.functions import importing
from adep_cli.problem.objective import Problem
from adep_cli.problem.placement import Placement
from adep_cli.solvers.algorithm import Algorithm
from adep_cli.solvers.own.process import Message, SolverProcess
from adep_cli.solvers.own.program import ending_text
from adep_cli.solvers.own.source import Program, SolverSource
from adep_cli.solvers.search import Search
from adep_cli.solvers.settings import BUDGETS, LIMITS

LOADING_SECONDS = 120.0  # for a Python solver's import, which is not timed and may be done twice
_LEAST_GRACE, _MOST_GRACE = 0.1, 0.5  # seconds
_WARN_AFTER_SECONDS = 60.0
_WAIT_SECONDS = 0.02


def start(problem: Problem, algorithm: Algorithm, seed: int, first: Placement | None) -> Search:
    assert algorithm.source
    _check_source(algorithm.source, algorithm.label, first is not None)
    try:
        process = SolverProcess(
            algorithm.source,
            problem,
            seed=seed,
            settings={key: value for key, value in algorithm.given.items() if key not in LIMITS},
            limits={key: value for key, value in algorithm.given.items() if key in BUDGETS},
            start=first,
        )
    except OSError as error:
        raise AdepError(f"cannot start a process for {algorithm.label}: {error}.") from error
    follower = _Follower(process, algorithm)
    return Search(
        advance=follower.advance,
        run=follower.run,
        best=lambda: follower.best,
        ending=lambda: follower.ending,
        progress=lambda: 0.0,
        steady=False,
        no_layout=follower.no_layout,
        own_limits=BUDGETS,
        close=follower.close,
    )


def _check_source(source: SolverSource, label: str, has_start: bool) -> None:
    if os.name != "posix":
        raise AdepError("a solver of your own needs Linux or macOS. On Windows, use WSL.")
    if importing.is_set():  # each new process would start another
        raise AdepError(
            f"the file of {label} starts a run when it is imported. "
            'Put that call under `if __name__ == "__main__":`.'
        )
    if isinstance(source, Program) and has_start != ("start" in source.all_placeholders):
        raise SettingError(f"for {label}, give both {option('start')} and {{start}}, or neither.")
    try:
        digest = source.current_digest()
    except OSError as error:
        raise AdepError(
            f"cannot read the solver {error.filename}: {error.strerror}. "
            "Every machine that does runs needs it at this path."
        ) from None
    if digest != source.digest:
        raise AdepError(
            f"{label} was changed after this command began, or differs between machines. "
            "Start the command again."
        )


class _Follower:
    """Turns the worker's messages into the state of a run, and applies the time limit."""

    def __init__(self, process: SolverProcess, algorithm: Algorithm) -> None:
        self.process, self._label = process, algorithm.label
        self._limit = algorithm.number("time_limit", math.inf)
        self._warned = algorithm.has_budget
        self.run = SimpleNamespace(
            work=0, cost=math.inf, finished=0, generations=0, evaluations=0, restarts=0
        )
        self.best, self._broken = Placement(()), ""
        self.ending, self.run.seconds = "", 0.0
        self._started = time.monotonic()
        self._first_layout = math.inf  # its seconds
        self._ready: Message | None = None
        self._late: Message | None = None  # the best layout after the time limit
        self._cpu_at_limit: float | None = None

    def advance(self) -> None:
        """Handle one message, or wait a moment for it."""
        before = self.run.seconds
        message = self.process.receive(min(_WAIT_SECONDS, max(self._limit - before, 0.002)))
        if message is None or message["kind"] == "started":
            self._check_time()
        elif message["kind"] == "ready":
            self._ready = message
        elif message["kind"] == "layout":
            self._take_layout(message)
        elif message["kind"] == "broken":
            self._broken = message["text"]
        elif message["kind"] == "end":
            self._take_end(message)
        elif message["kind"] == "error":
            raise self._failure(message["text"])
        else:
            raise self._failure(f"{ending_text(message['status'])} before it had finished.")
        self.run.work -= int(1e9 * (self.run.seconds - before))

    def no_layout(self) -> AdepError:
        if self._broken:
            return self._failure(
                f"gave no layout that obeys the rules. In its first, {self._broken}."
            )
        if self.ending == "evaluations":
            return self._failure("gave no layout with a finite cost within its evaluations.")
        if self.ending == "time":
            return self._failure(f"gave no layout within its time limit of {self._limit:g} s.")
        return self._failure("ended without a layout. It must yield or print at least one.")

    def close(self) -> None:
        self.process.close()
        total = self._cpu_at_limit or (self.process.exit or {}).get("cpu", 0.0)
        self.run.cpu_seconds = max(total - self._ready["cpu"], 0.0) if self._ready else 0.0

    def _check_time(self) -> None:
        if not self._ready:
            if time.monotonic() - self._started > LOADING_SECONDS:
                raise self._failure(f"was still being imported after {LOADING_SECONDS:g} s.")
            return
        elapsed = time.monotonic() - self._ready["begun"]
        self.run.seconds, self.run.evaluations = min(elapsed, self._limit), self.process.counter[0]
        if elapsed >= self._limit + self._grace:
            self._finish("time")
        elif elapsed >= self._limit and self._cpu_at_limit is None:
            self._cpu_at_limit = self.process.cpu_seconds_so_far()
        elif elapsed > _WARN_AFTER_SECONDS and not self._warned:
            self._warned = True
            warn(
                f"{self._label} has no {option('time_limit')}, so it runs until it ends by itself."
            )

    def _take_layout(self, message: Message) -> None:
        if message["seconds"] > self._limit:
            self._late = message
            self._check_time()
        else:
            self._first_layout = min(self._first_layout, message["seconds"])
            self._keep(message)

    def _take_end(self, message: Message) -> None:
        """Layouts after the limit count only if the solver ends by itself within the extra time."""
        late = message["seconds"] - self._limit
        if late > self._grace or (late > 0 and message["reason"] != "finished"):
            self.run.seconds, self.run.evaluations = self._limit, self.process.counter[0]
        else:
            if self._late:
                self._keep(self._late)
            self.run.seconds, self.run.evaluations = message["seconds"], message["count"]
            self._cpu_at_limit = None
        self._finish("time" if late > 0 else message["reason"])

    def _keep(self, message: Message) -> None:
        self.best = Placement(message["order"], message["rows"], message["starts"])
        self.run.cost = float(message["cost"])
        self.run.seconds, self.run.evaluations = message["seconds"], message["count"]

    @property
    def _grace(self) -> float:
        """The extra time for a solver that is told its limit. Its own clock begins after its
        start-up, which ours includes, and which ended before its first layout."""
        if not (self._ready and self._ready["knows_limit"]):
            return 0.0
        return min(self._first_layout + _LEAST_GRACE, _MOST_GRACE)

    def _finish(self, ending: str) -> None:
        self.ending, self.run.finished = ending, 1

    def _failure(self, text: str) -> AdepError:
        self.process.close()
        lines = f"{self._label} {text}".split("\n")
        if output := self.process.last_output():
            lines += ["  Its last output:", *(f"    {line}" for line in output)]
        printable = ("".join(c if c.isprintable() else " " for c in line) for line in lines)
        return AdepError("\n".join(printable))
