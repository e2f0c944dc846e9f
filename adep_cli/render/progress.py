"""The progress of runs as a bar: the time that they will still take, and the best cost so far."""

import math
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from adep_cli.core.runtime.compiling import is_compiling
from adep_cli.files.headings import printable
from adep_cli.problem.decimals import number_text
from adep_cli.problem.instance import Instance
from adep_cli.solvers.algorithm import Algorithm
from adep_cli.solvers.result import Result
from adep_cli.study.executors import Underway
from adep_cli.study.runner import Monitor

_WITH_BAR, _WITHOUT_BAR = "{percentage:3.0f}%|{bar}| {desc} [{elapsed}]", "{desc} [{elapsed}]"
_BAR_COLUMNS = 18  # the least beside the text


class ProgressBar(Monitor):
    """A bar on standard error, or in a notebook. A stream that has closed does not end the runs.

    A study's estimate rests on its many runs. `solve` has few, so it gets an estimate only where
    the end of each run can be foreseen, and it shows the best cost. Compiling does not count.
    """

    _standing: "Standing | None" = None
    _bar: Any = None
    has_bar = True

    def follow(self, instances: Sequence[Instance], algorithm: Algorithm) -> None:
        self._standing = Standing(instances)

    def begin(self, total: int, at_most: bool = False) -> None:
        self._total, self._at_most = total, at_most
        self._updated, self._seconds = time.monotonic(), 0.0
        self._foreseen, self._may_end_sooner = not self._standing, False
        if self.has_bar:
            from tqdm.auto import tqdm

            self._bar = tqdm(total=total, bar_format=_WITH_BAR, leave=False, delay=0.3, miniters=0)

    def update(self, finished: int, underway: Sequence[Underway]) -> None:
        now, statuses = time.monotonic(), [run.status for run in underway]
        shares = (each.known_share if self._standing else each.share for each in statuses)
        done, least = min(finished + sum(shares), self._total), 0.0
        parts = [f"{finished:,} of {'at most ' * self._at_most}{self._total:,} runs"]
        if self._standing:
            self._standing.update(underway)
            counted = finished or (self._total > 1 and not self._at_most)
            parts = [*(parts if counted else []), self._standing.text()]
            if statuses:  # between two runs, what held for the last one still holds
                lefts = [each.seconds_left for each in statuses]
                self._foreseen, least = None not in lefts, max(left or 0 for left in lefts)
                self._may_end_sooner = any(each.may_end_sooner for each in statuses)
        if is_compiling():
            parts.append("compiling")
        elif done:
            self._seconds += now - self._updated
            if self._foreseen:
                left = duration(max(self._seconds * (self._total / done - 1), least))
                at_most = self._at_most or self._may_end_sooner
                parts.append(f"{'at most ' * at_most}about {left} left")
        self._updated = now
        self.show(done if self._foreseen else None, "; ".join(filter(None, parts)))

    def receive(self, result: Result) -> None:
        if self._standing:
            self._standing.receive(result)

    def show(self, done: float | None, text: str) -> None:
        """`done` counts runs and their parts; it is None if it would say nothing of the time."""
        with suppress(OSError, ValueError):
            fits = len(text) + _BAR_COLUMNS <= (self._bar.ncols or math.inf)
            self._bar.bar_format = _WITH_BAR if fits and done is not None else _WITHOUT_BAR
            self._bar.set_description_str(text, refresh=False)
            self._bar.update(max((done or 0) - self._bar.n, 0))

    def clear(self) -> None:
        """Make room for other output, until the next update."""
        if self._bar is not None:
            with suppress(OSError, ValueError):
                self._bar.clear()

    def end(self) -> None:
        if self._bar is not None:
            with suppress(OSError, ValueError):
                self._bar.close()


class Standing:
    """Keeps each instance's best cost over all its runs. Other problems' costs are left out."""

    def __init__(self, instances: Sequence[Instance]) -> None:
        self._names = {instance.fingerprint: instance.name for instance in instances}
        self._best = dict.fromkeys(self._names, (math.inf, 0.0))
        self._shown: str | None = None

    def update(self, underway: Sequence[Underway]) -> None:
        for fingerprint, status in underway:
            self._note(fingerprint, status.cost * float(status.unit), status.idle_seconds)
        running = {run.fingerprint for run in underway}
        self._shown = next((each for each in self._names if each in running), self._shown)

    def receive(self, result: Result) -> None:
        self._note(result.fingerprint, result.cost, result.seconds - result.seconds_to_best)

    def text(self) -> str:
        """For the first instance that has a run under way, or else the last that had one."""
        if not self._shown:
            return ""
        name = f"{printable(self._names[self._shown])}: " if len(self._names) > 1 else ""
        cost, found = self._best[self._shown]
        if cost == math.inf:
            return f"{name}no layout yet"
        idle = int(time.monotonic() - found)
        when = f"{duration(idle)} ago" if idle else "just now"
        return f"{name}best cost {number_text(cost)}, found {when}"

    def _note(self, fingerprint: str, cost: float, seconds_ago: float) -> None:
        cost = float(f"{cost:.13g}")  # as many digits as a printed cost has
        if fingerprint in self._best and cost < self._best[fingerprint][0]:
            self._best[fingerprint] = cost, time.monotonic() - seconds_ago


def duration(seconds: float) -> str:
    for unit, size in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 1.5 * size:
            return f"{seconds / size:.1f} {unit}"
    return f"{seconds:.0f} s" if seconds >= 10 else f"{seconds:.2g} s"
