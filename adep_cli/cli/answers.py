"""Prints the results of `solve` as they come, and the progress of its proofs."""

import time
from collections.abc import Sequence
from typing import Any

from adep_cli.api.solve import Listener, Result, Solution
from adep_cli.bounds.result import BoundResult
from adep_cli.cli.commands.bound import prove
from adep_cli.cli.console import note, show
from adep_cli.cli.progress import CommandMonitor
from adep_cli.core.runtime.compiling import compile_seconds
from adep_cli.errors import with_flags
from adep_cli.problem.instance import Instance
from adep_cli.render.progress import Underway
from adep_cli.render.reports.solve import run_json, solution_text
from adep_cli.solvers.algorithm import Algorithm

_REMIND_AFTER = 10.0  # seconds of searching


class JsonAnswers(Listener):
    """A line for each run."""

    def __init__(self, monitor: CommandMonitor) -> None:
        self._monitor = monitor

    def on_run(self, solution: Solution, result: Result) -> None:
        self._monitor.clear()
        show(run_json(solution, result))


class TextAnswers(Listener):
    """A paragraph for each instance."""

    def __init__(self, monitor: CommandMonitor) -> None:
        self._monitor, self._separator = monitor, ""

    def on_solution(self, solution: Solution) -> None:
        self._monitor.clear()
        show(self._separator + with_flags(solution_text(solution)))
        self._separator = "\n"


class SolveMonitor(CommandMonitor):
    """During a long wait, it says once how to shorten it."""

    def follow(self, instances: Sequence[Instance], algorithm: Algorithm) -> None:
        super().follow(instances, algorithm)
        self._begun = time.monotonic() - compile_seconds()
        self._reminder = "Ctrl-C ends the search and prints the best layout so far."
        if "time_limit" not in algorithm.given:
            self._reminder += " --time-limit SECONDS sets the time of each run."

    def update(self, finished: int, underway: Sequence[Underway]) -> None:
        waited = time.monotonic() - compile_seconds() - self._begun
        if self._reminder and underway and waited >= _REMIND_AFTER:
            note(self._reminder)
            self._reminder = ""
        super().update(finished, underway)

    def prove(self, instance: Instance, start: Sequence[int], **keywords: Any) -> BoundResult:
        """Stands in for `bound`: it shows progress, and a signal ends it as it ends the runs."""
        with self._stop:
            return prove(instance, start, self._stop, **keywords)
