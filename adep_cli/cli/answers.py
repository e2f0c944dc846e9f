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


class Answers(CommandMonitor, Listener):
    """A line of JSON for each run, or else a paragraph for each instance.

    During a long wait, it says once how to shorten it.
    """

    def __init__(self, as_json: bool) -> None:
        super().__init__()
        self._as_json, self._separator = as_json, ""

    def on_run(self, solution: Solution, result: Result) -> None:
        if self._as_json:
            self.clear()
            show(run_json(solution, result))

    def on_solution(self, solution: Solution) -> None:
        if not self._as_json:
            self.clear()
            show(self._separator + with_flags(solution_text(solution)))
            self._separator = "\n"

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
        """As `bound`, but it shows progress, and a signal ends it."""
        with self._stop:
            return prove(instance, start, self._stop, **keywords)
