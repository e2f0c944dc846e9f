"""The solvers for several rows: python -m benchmarks.rows [PART ...]

The parts are corridor, gaps, more-rows, large, adep and below. Each run has one
thread, and its limit is counted in CPU seconds. A layout below a published value is added to
results/best/rows.csv.
"""

import argparse
import csv
import random
import statistics
import time
from pathlib import Path
from unittest import mock

from adep_cli import read_instance
from adep_cli.catalogue.known_values import published_in_rows
from adep_cli.problem.decimals import number_text
from adep_cli.solvers.registry import parse_algorithm
from adep_cli.solvers.run import run_once
from benchmarks.limits import check, finish

BEST = Path(__file__).parent.parent / "results/best/rows.csv"
SAMPLE_SEED = 1
KNOWN = {known.instance: known.cost for known in published_in_rows().values()}
COMPARED = ["N30-5", "Am35_1", "ste36_2", "N40_1", "sko42_02", "sko49_03", "sko56_04", "60dept_05"]
COMPARED += ["CAP_n60_p60_s40_1", "70dept_05"]


def problem(name):
    """From a name such as `S9+2rows+gaps`."""
    plain, rows, *gaps = name.split("+")
    return read_instance(plain, rows=int(rows[0]), gaps=bool(gaps))


def run(instance, algorithm, seed, seconds, target=0):
    """A run that is stopped after so many CPU seconds, not counting the loading of its kernels."""
    algorithm = parse_algorithm(f"{algorithm} time_limit=1e6 target={target}")
    run_once(instance, algorithm, seed, lambda _: True)
    deadline = time.thread_time() + seconds
    result = run_once(instance, algorithm, seed, lambda _: time.thread_time() >= deadline)
    if result.cost < KNOWN.get(instance.name, 0):
        keep(result)
    return result


def kept():
    with BEST.open(encoding="utf-8", newline="") as file:
        return {line["instance"]: line for line in csv.DictReader(file)}


def keep(result):
    lines = kept()
    if result.instance in lines and float(lines[result.instance]["cost"]) <= result.cost:
        return
    line = lines[result.instance] = {
        "instance": result.instance,
        "fingerprint": result.fingerprint,
        "published": number_text(KNOWN[result.instance]),
        "cost": number_text(result.exact_cost),
        **{
            key: " ".join(map(number_text, getattr(result, key)))
            for key in ("layout", "rows", "starts")
        },
    }
    with BEST.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(line), lineterminator="\n")
        writer.writeheader()
        writer.writerows(lines[name] for name in sorted(lines))


def against_published(what, names, at_least, worst):
    """Best of three 20-second runs, which stop at the published value."""
    gaps, times, at_once = [], [], 0
    for name in names:
        instance, known, results = problem(name), KNOWN[name], []
        for seed in (1, 2, 3):
            results.append(run(instance, "memetic", seed, 20, known))
            if results[-1].cost <= known:
                break
        gaps.append(100 * (min(result.cost for result in results) / known - 1))
        times.append(sum(result.cpu_seconds for result in results))
        at_once += results[0].cost <= known
        print(f"  {name}: {gaps[-1]:+.4f}%, {len(results)} runs, {times[-1]:.2f} s", flush=True)
    print(f"{what}: {at_once} in the first run; CPU seconds: median", end=" ")
    print(
        f"{statistics.median(times):.2f}, mean {statistics.mean(times):.2f}, most {max(times):.1f}"
    )
    reached = sum(gap <= 0 for gap in gaps)
    check(f"{what}: at or below the published value, of {len(names)}", reached, at_least=at_least)
    check(f"{what}: largest gap, %", max(gaps), at_most=worst)


def corridor():
    against_published("two rows", [name for name in KNOWN if name.endswith("+2rows")], 89, 0)


def gaps():
    against_published("two rows with gaps", [name for name in KNOWN if "+gaps" in name], 50, 0.02)


def more_rows():
    names = sorted(name for name in KNOWN if "+2rows" not in name)
    against_published("three to five rows", random.Random(SAMPLE_SEED).sample(names, 60), 57, 0.05)


def large():
    costs = [run(problem("sko300_03+2rows"), "memetic", seed, 60).cost for seed in range(1, 6)]
    print("sko300_03 in two rows:", *costs)
    check("five 60-second runs: spread, %", 100 * (max(costs) / min(costs) - 1), at_most=0.1)


@mock.patch("time.perf_counter", time.thread_time)  # so that the time limit counts CPU seconds
def adep():
    """Three runs of one second each."""
    print("algorithm: mean gap, mean gap of the best run, runs at the published value, CPU seconds")
    for name in ("C1", "C1+LS", "C2", "rev-rand1-o2-bnp", "anneal", "memetic"):
        algorithm, found, seconds = parse_algorithm(f"{name} time_limit=1"), [], []
        for instance in (problem(f"{plain}+2rows") for plain in COMPARED):
            results = [run_once(instance, algorithm, seed) for seed in (1, 2, 3)]
            found.append([100 * (result.cost / KNOWN[instance.name] - 1) for result in results])
            seconds += [result.cpu_seconds for result in results]
        every = [gap for own in found for gap in own]
        best, reached = statistics.mean(map(min, found)), sum(gap <= 0 for gap in every)
        print(
            f"{name}: {statistics.mean(every):.3f}%, {best:.3f}%, {reached} of {len(every)},",
            end=" ",
        )
        print(f"{statistics.mean(seconds):.2f}", flush=True)


def below():
    """One more run of half a second on each problem of 56 facilities or more, with no target."""
    for name in KNOWN:
        if (instance := problem(name)).n >= 56:
            run(instance, "memetic", 4, 0.5)


PARTS = {
    "corridor": corridor,
    "gaps": gaps,
    "more-rows": more_rows,
    "large": large,
    "adep": adep,
    "below": below,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART")
    chosen = parser.parse_args().parts or PARTS
    if unknown := set(chosen) - set(PARTS):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    for part in chosen:
        PARTS[part]()
    print(f"{BEST.name} holds {len(kept())} layouts below a published value")
    finish()
