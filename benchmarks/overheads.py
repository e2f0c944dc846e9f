"""Time and memory outside the search: python -m benchmarks.overheads [PART ...]"""

import os
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from datetime import datetime
from pathlib import Path

from benchmarks.limits import check, finish
from tests import records

ADEP = (sys.executable, "-m", "adep_cli")
CHECKOUT = Path(__file__).resolve().parents[1]


def start(*command, **options):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    return subprocess.Popen(list(map(str, command)), **quiet, **options)


def measure(*command, **options):
    """Seconds, and peak megabytes."""
    begun, process = time.perf_counter(), start(*command, **options)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, command
    return time.perf_counter() - begun, usage.ru_maxrss / 1024


def started(record):
    return datetime.fromisoformat(record["started"]).timestamp()


def span(results):
    """Seconds from the first run's start to the last run's end, and those spent searching."""
    stored = records.read(results)
    end = max(started(record) + float(record["seconds"]) for record in stored)
    return end - min(map(started, stored)), sum(float(record["seconds"]) for record in stored)


def starting():
    solve = (*ADEP, "solve", "example30", "--generations", 1)
    cold, _ = measure(*solve, env={**os.environ, "ADEP_CACHE": "empty"})
    check("the first start, seconds", cold, at_most=15)
    commands = ((sys.executable, "-c", "import numba"), solve, (*ADEP, "--help"))
    times = [[measure(*command)[0] for command in commands] for _ in range(7)]
    numba, warm, usage = map(min, zip(*times, strict=True))
    check(f"a warm start ({warm:.2f} s), against importing Numba", warm / numba, at_most=3.5)
    check(f"--help ({usage:.2f} s), against importing Numba", usage / numba, at_most=0.5)


def against_release():
    """Start-up beside an earlier release, whose checkout ADEP_RELEASE names."""
    if not (release := os.environ.get("ADEP_RELEASE")):
        return
    brief = ("--generations", 1)
    small = ("example30", *brief)
    shard = ("compare", *small, "--runs", 500, "--shard", "1/1")
    commands = {  # the words, the repeats, and whether the cache is empty
        "--help": (("--help",), 9, False),
        "a warm solve": (("solve", *small), 9, False),
        "a shard of 2,000 short runs": (shard, 3, False),
        "the first solve": (("solve", "example30"), 3, True),
        "the first auto, by memetic": (("solve", "example60", "-a", "auto"), 3, True),
        "the first auto, by exact": (("solve", "example12", "-a", "auto"), 3, True),
        "the first with a rule": (("solve", "example60", "--rule", "1 first", *brief), 2, True),
        "the first in two rows": (("solve", "example60", "--rows", 2, *brief), 2, True),
    }
    for name, (words, repeats, first) in commands.items():
        best = {}
        for checkout in (release, str(CHECKOUT)) * repeats:
            with tempfile.TemporaryDirectory() as folder:
                env = {**os.environ, "PYTHONPATH": checkout}
                env |= {"ADEP_CACHE": folder} if first else {}
                seconds, _ = measure(*ADEP, *words, env=env, cwd=folder)
            best[checkout] = min(seconds, best.get(checkout, seconds))
        then, now = best.values()
        check(f"{name} ({now:.2f} s), against the release", now / then, at_most=1.1)


def memory():
    for algorithm, limit in (("C1+LS", 400), ("memetic", 500)):
        command = (*ADEP, "solve", "p1000", "-a", algorithm, "--time-limit", 2)
        _, peak = measure(*command, env={**os.environ, "ADEP_CACHE": algorithm})
        check(f"{algorithm} on p1000, MB while compiling too", peak, at_most=limit)


def signals():
    for number in (signal.SIGINT, signal.SIGTERM):
        for phase, generations in (("evolution", 10**6), ("the local search", 1)):
            process = start(*ADEP, "solve", "p1000", "--generations", generations, "--runs", 4)
            time.sleep(1.5)
            begun = time.perf_counter()
            process.send_signal(number)
            assert process.wait() == 128 + number
            check(f"{number.name} in {phase}, seconds", time.perf_counter() - begun, at_most=2)


def short_runs():
    study = ("example30", "-a", "C1", "--generations", 1, "--runs", 2000, "--jobs", 1)
    measure(*ADEP, "compare", *study, "--shard", "1/1", "--results", "short")
    whole, searching = span("short")
    check("ms a run outside the search", (whole - searching) / 2, at_most=2)


def large_plan():
    """120,000 runs; their keys are all that should stay in memory."""
    study = ("tune", "sko", "--runs", 100, "--generations", 1, "--population", 4, "--shard", "1/1")
    # A child's peak starts at this process's size, so no records are read before both are measured.
    _, small = measure(*ADEP, *study, "--runs", 10, "--results", "tenth")
    begun = time.time()
    _, peak = measure(*ADEP, *study, "--results", "plan")
    check("seconds to the first run", min(map(started, records.read("plan"))) - begun, at_most=5)
    check("bytes of memory a further run", (peak - small) * 2**20 / 108_000, at_most=1000)


def parallel():
    study = (*ADEP, "compare", "sko100_01", "-a", "C1", "--shard", "1/1")
    best = {}

    def rate(name, runs, *options):
        with tempfile.TemporaryDirectory() as results:
            measure(*study, "--runs", runs, "--results", results, *options)
            best[name] = max(best.get(name, 0), runs / span(results)[0])

    with ExitStack() as stack:
        local = ("--host", "127.0.0.1", "--no-dashboard", "--scheduler-file", "scheduler.json")
        worker = ("worker", "--nthreads", 1, "--no-nanny")
        for role in (("scheduler", "--port", 0), worker, worker):
            ports = ("--dashboard-address", "127.0.0.1:0")
            stack.callback(start(sys.executable, "-m", "dask", *role, *local, *ports).kill)
        time.sleep(6)
        for _ in range(3):
            rate("seed 1", 1, "--jobs", 1)
            rate("seed 2", 1, "--jobs", 1, "--seed", 2)
            rate("two runs", 2, "--jobs", 2)
            rate("one thread", 8, "--jobs", 1)
            rate("two threads", 16, "--jobs", 2)
            rate("two workers", 16, "--scheduler", "scheduler.json")
    longer = min(best["seed 1"], best["seed 2"])
    check("two runs on two threads, in runs", 2 * longer / best["two runs"], at_most=1.2)
    check("two threads against one", best["two threads"] / best["one thread"], at_least=1.8)
    check(
        "two workers against two threads", best["two workers"] / best["two threads"], at_least=0.9
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        home = Path.cwd()
        os.chdir(folder)
        for part in (starting, against_release, memory, signals, short_runs, large_plan, parallel):
            if part.__name__ in (sys.argv[1:] or [part.__name__]):
                part()
        os.chdir(home)
    finish()
