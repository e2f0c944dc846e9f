"""Progress on standard error: a bar on a terminal, a plain line now and then in a log."""

import sys
import time
from contextlib import suppress
from typing import Any

from adep_cli.cli.console import note

_LOG_EVERY = 30.0


def duration(seconds: float) -> str:
    for unit, size in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 1.5 * size:
            return f"{seconds / size:.1f} {unit}"
    return f"{seconds:.0f} s" if seconds >= 10 else f"{seconds:.2g} s"


class Progress:
    """`bound` stands before the total and the time left: "at most " in a race."""

    def __init__(self, total: int, bound: str = "") -> None:
        self._total, self._bound = total, bound
        self._begun = self._logged = time.monotonic()
        self._bar: Any = None
        if sys.stderr and sys.stderr.isatty():
            from tqdm import tqdm

            shape = (
                "{percentage:3.0f}%|{bar}| {desc} [{elapsed}, " + self._bound + "{remaining} left]"
            )
            self._bar = tqdm(
                total=total, bar_format=shape, leave=False, delay=0.3, smoothing=0, miniters=0
            )

    def update(self, finished: int, underway: float) -> None:
        done = min(finished + underway, self._total)
        count = f"{finished:,} of {self._bound}{self._total:,} runs"
        if self._bar is not None:
            with suppress(OSError, ValueError):
                self._bar.set_description_str(count, refresh=False)
                self._bar.update(max(done - self._bar.n, 0))
        elif (now := time.monotonic()) - self._logged >= _LOG_EVERY and done:
            self._logged = now
            left = duration((now - self._begun) * (self._total / done - 1))
            note(f"{count}; {self._bound}about {left} left")

    def clear(self) -> None:
        """Make room for a result; the next update draws the bar again."""
        if self._bar is not None:
            with suppress(OSError, ValueError):
                self._bar.clear()

    def close(self) -> None:
        if self._bar is not None:
            with suppress(OSError, ValueError):
                self._bar.close()
