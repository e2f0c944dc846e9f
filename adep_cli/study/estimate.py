"""How long runs will take: from stored runs of their kind, or else from a short trial run."""

import math
import time
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from statistics import fmean

from adep_cli.problem.objective import Problem
from adep_cli.solvers.own.process import sharing_imports
from adep_cli.solvers.result import INTERRUPTED, InterruptedEarly
from adep_cli.solvers.run import run_once
from adep_cli.solvers.slices import Status
from adep_cli.study.plan import Run, effort
from adep_cli.study.storage.record import Key
from adep_cli.study.storage.store import StoredRun

_PROBING = 2.0  # seconds for all probes together


@sharing_imports()
def seconds_needed(
    runs: Sequence[Run], stored: Mapping[Key, StoredRun], instances: Mapping[str, Problem]
) -> float:
    """On one core. Other instances' times carry over in proportion to the planned effort."""
    seconds = defaultdict(list)
    for key, earlier in stored.items():
        seconds[key._replace(seed="")].append(earlier.seconds)
    counts = Counter(run.key._replace(seed="") for run in runs)
    examples = {run.key._replace(seed=""): run for run in runs}
    by_algorithm: dict[str, dict[Key, Run]] = defaultdict(dict)
    for kind, run in examples.items():
        by_algorithm[str(run.algorithm)][kind] = run

    total = 0.0
    starts: dict[object, float] = {}  # by user's solver
    for kinds in by_algorithm.values():
        run = next(iter(kinds.values()))
        if (source := run.algorithm.source) and source not in starts:
            first, starts[source] = (
                _start_seconds(run, instances[run.instance.fingerprint]) for _ in range(2)
            )
            total += first
        timed = {kind: fmean(seconds[kind]) for kind in kinds if kind in seconds}
        if not timed:
            kind = sorted(kinds, key=lambda kind: kinds[kind].instance.n)[len(kinds) // 2]
            probed = _probe(kinds[kind], instances[kind.fingerprint], _PROBING / len(by_algorithm))
            timed = {kind: probed}
        pace = sum(timed.values()) / sum(effort(kinds[kind]) + 1 for kind in timed)
        total += sum(
            counts[kind] * (timed.get(kind, pace * effort(run)) + starts.get(source, 0))
            for kind, run in kinds.items()
        )
    return total


def _start_seconds(run: Run, instance: Problem) -> float:
    """What a run of a user's solver takes beyond its own seconds. The first also imports it."""
    begun, seconds = time.monotonic(), 0.0

    def watch(status: Status) -> bool:
        nonlocal seconds
        return (seconds := status.seconds) > 0

    with suppress(InterruptedEarly):
        seconds = run_once(instance, run.algorithm, run.seed, watch).seconds
    return max(time.monotonic() - begun - seconds, 0)


def _probe(run: Run, instance: Problem, allowed: float) -> float:
    """Start the run, and scale its time by the share that it got done."""
    deadline, done = math.inf, 0.0

    def watch(status: Status) -> bool:
        nonlocal deadline, done
        deadline, done = min(deadline, time.monotonic() + allowed), status.share
        return time.monotonic() >= deadline

    try:
        result = run_once(instance, run.algorithm, run.seed, watch)
    except InterruptedEarly:
        return effort(run) / 1e9
    if result.stop != INTERRUPTED:
        return result.seconds
    return result.seconds / done if done else effort(run) / 1e9
