"""How a caller wants runs to be made, checked."""

import math
import os
import re
from dataclasses import dataclass
from numbers import Integral, Real
from pathlib import Path

from adep_cli.errors import SettingError, option

MOST_JOBS = 4096
_EXCLUSIVE = [("no_run", other) for other in ("dry_run", "redo", "shard", "scheduler")]
_EXCLUSIVE += [("scheduler", "jobs"), ("race", "shard")]


def results_folder(chosen: str | os.PathLike[str] | None = None) -> Path:
    return Path(os.path.expanduser(chosen or os.environ.get("ADEP_RESULTS") or "results"))


@dataclass(frozen=True)
class Execution:
    """Where runs are stored and executed, on `jobs` threads or a Dask `scheduler`; and which of a
    study's runs are to be made."""

    results: Path
    jobs: int | None = None
    scheduler: str | None = None
    worker_timeout: float = 120.0
    dry_run: bool = False
    no_run: bool = False
    redo: tuple[str, ...] = ()
    shard: tuple[int, int] | None = None
    race: bool = False

    def __post_init__(self) -> None:
        check_whole("jobs", self.jobs, 1, MOST_JOBS)
        timeout = self.worker_timeout
        if not isinstance(timeout, Real) or not 0 < float(timeout) < math.inf:
            raise SettingError(f"{option('worker_timeout')} is {timeout}; give seconds above 0.")
        for one, other in _EXCLUSIVE:
            if getattr(self, one) and getattr(self, other):
                raise SettingError(
                    f"{option(one)} and {option(other)} do not go together; leave one out."
                )


def parse_shard(shard: object) -> tuple[int, int]:
    """`I/N`, or the pair (I, N)."""
    text = "/".join(map(str, shard)) if isinstance(shard, tuple | list) else str(shard)
    found = re.fullmatch(r"(\d{1,9})/(\d{1,9})", text.strip())
    if not found or not 1 <= int(found[1]) <= int(found[2]):
        raise SettingError(f"{option('shard')} is {text}; give I/N with I from 1 to N, as in 2/8.")
    return int(found[1]), int(found[2])


def check_whole(keyword: str, value: object, least: int, most: int) -> None:
    """Refuse anything but None or a whole number in this range."""
    whole = isinstance(value, Integral) and not isinstance(value, bool)
    if value is not None and not (whole and least <= int(value) <= most):  # type: ignore[call-overload]
        raise SettingError(
            f"{option(keyword)} is {value!r}; give a whole number from {least} to {most:,}."
        )
