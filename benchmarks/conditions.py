"""The solvers under conditions: python -m benchmarks.conditions [PART ...] [--seed N]

Parts: small, rounded, published, planted, large, moves, reach, easy, hall, halls, clearances.
published, planted, large and moves need the public instances, and clearances needs --clearances,
a folder with those instances and their values.csv.
Time limits count this thread's CPU seconds, so a busy machine gives the same figures.
"""

import argparse
import csv
import gzip
import itertools
import statistics
import time
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import numpy as np

from adep_cli import Instance, read_instance
from adep_cli.errors import AdepError
from adep_cli.problem.conditions import Conditions
from adep_cli.problem.placement import Placement
from adep_cli.problem.rules import Kind, Rule
from adep_cli.solvers.exact.limits import branching_seconds
from adep_cli.solvers.registry import parse_algorithm
from adep_cli.solvers.run import run_once
from benchmarks.limits import check, finish
from tests.conditions import brute_force
from tests.conditions.cases import DECIMAL_UNITS, ROUNDED_UNITS, planted_hall, small_case
from tests.conditions.planted_rules import (
    KINDS,
    WITHOUT_GAPS,
    published_cases,
    random_placement,
    rules_obeyed_by,
)
from tests.plants import random_instance

PAPER_RUNS = Path(__file__).parents[1] / "results" / "paper" / "runs" / "memetic.csv.gz"


def run(instance, algorithm, seed=1, seconds=None):
    """The cost (None if no layout exists, infinite if none was found), the stop, the CPU time."""
    begun, first_slice = time.thread_time(), []

    def is_late(_):
        first_slice[:] = first_slice or [time.thread_time()]
        return seconds is not None and time.thread_time() - first_slice[0] >= seconds

    text = algorithm if seconds is None else f"{algorithm} time_limit={100 * seconds}"
    try:
        result = run_once(instance, parse_algorithm(text), seed, is_late)
        cost, stop = result.cost, result.stop
    except AdepError as error:
        if "bug" in str(error):
            raise
        cost, stop = None if "no layout exists" in str(error) else np.inf, "error"
    return cost, stop, time.thread_time() - begun


def against_brute_force(seeds, most, units):
    agree, impossible = {"exact": 0, "memetic": 0}, 0
    for case in (small_case(seed, most, units) for seed in seeds):
        optimum = brute_force.optimum(case)
        impossible += optimum is None
        target = " stall=20" if optimum is None else f" target={float(optimum) * (1 + 1e-10)}"
        for name in agree:
            cost, stop, _ = run(case, name + target * (name == "memetic"))
            # For lengths with no last decimal place, brute force lets `opposite` overlap by 1e-8.
            near = None not in (cost, optimum) and abs(cost - optimum) <= 1e-6 * bool(
                case.tolerance
            )
            same = (
                cost == optimum
                or near
                or bool(cost and optimum and abs(cost / optimum - 1) <= 1e-9)
            )
            agree[name] += same and (name == "memetic" or stop in ("optimal", "error"))
            if not same or (name, stop) == ("exact", "stalled"):
                print(f"  {case.name}: {name} gives {cost} ({stop}), brute force {optimum}")
    print(f"{impossible} of the {len(seeds)} cases have no layout")
    for name, count in agree.items():
        check(f"{name} agrees with brute force", count, at_least=len(seeds))


def small(seed):
    against_brute_force(range(500 * seed, 500 * seed + 500), 6, DECIMAL_UNITS)


def rounded(seed):
    """Lengths in thirds, sevenths and feet."""
    against_brute_force(range(3000 * seed, 3000 * seed + 3000), 5, ROUNDED_UNITS)


def published(seed):
    proven, ratios, hits, times = 0, {}, [], []
    for name, plain, conditions, optimum in published_cases():
        instance = (plain := read_instance(plain)).with_conditions(conditions)
        repeats = 2 if plain.n > 20 else 7
        pairs = [(run(instance, "exact"), run(plain, "exact")) for _ in range(repeats)]
        proven += pairs[0][0][:2] == (optimum, "error" if optimum is None else "optimal")
        with_rules, without = (min(pair[side][2] for pair in pairs) for side in (0, 1))
        ratios[name] = with_rules / without
        # The target only stops a run early: each still ends by itself if it misses.
        algorithm = "memetic" if optimum is None else f"memetic target={optimum}"
        runs = [run(instance, algorithm, 10 * seed + k) for k in range(10)]
        hits.append(sum(cost == optimum for cost, _, _ in runs))
        times += [seconds for _, _, seconds in runs]
        print(f"  {name}: exact {with_rules:.4f} s, {ratios[name]:.2f}x; memetic {hits[-1]} of 10")
    check(f"values that exact proves, of {len(hits)}", proven, at_least=len(hits))
    print(f"median time of exact against no rules: {statistics.median(ratios.values()):.2f}")
    check("the highest", max(ratios.values()), at_most=3)
    print(f"memetic: {sum(hits)} of {len(times)} runs, median {statistics.median(times):.3f} s")
    check("its fewest hits in 10 runs", min(hits), at_least=9)


def planted(seed, draws=5):
    with gzip.open(PAPER_RUNS, "rt", encoding="utf-8") as file:
        records = sorted(csv.DictReader(file), key=lambda record: -float(record["cost"]))
    best = {record["instance"]: record for record in records}
    times = []
    for (number, name), draw in itertools.product(enumerate(sorted(best)), range(draws)):
        rng, plain = np.random.default_rng([seed, number, draw]), read_instance(name)
        order = [int(facility) - 1 for facility in best[name]["layout"].split()]
        layout = Placement(order[:: rng.choice([1, -1])])
        rules = rules_obeyed_by(rng, plain, layout, 20, WITHOUT_GAPS if draw % 2 else KINDS)
        instance, target = plain.with_conditions(Conditions(rules)), best[name]["cost"]
        cost, _, seconds = run(instance, f"memetic target={target}", 100 * seed + draw, 10)
        times.append(seconds if cost <= float(target) else np.inf)
        if cost > float(target):
            print(f"  {name}, draw {draw}: {100 * (cost / float(target) - 1):.4f}% above")
    print(f"median CPU seconds to the planted cost: {statistics.median(times):.3f}")
    share = 100 * np.isfinite(times).mean()
    check(f"% of {len(times)} runs that reach it in 10 s", share, at_least=95)


def with_binding_rules(name, count, seed):
    """Rules that a random layout obeys, so most of them change the best layout."""
    rng, plain = np.random.default_rng([300, seed]), read_instance(name)
    rules = rules_obeyed_by(rng, plain, random_placement(rng, plain, 0.02), count)
    return plain.with_conditions(Conditions(rules))


def large(seed, seconds=60):
    instance = with_binding_rules("p300", 30, seed)
    print(", ".join(rule.canonical for rule in instance.conditions.rules))
    costs = [run(instance, "memetic", k, seconds)[0] for k in range(1, 6)]
    print(f"costs: {costs}")
    check("% between five runs", 100 * (max(costs) / min(costs) - 1), at_most=0.1)


def moves(seed):
    """A limit on moves: memetic against exact, and against itself where no proof is possible."""
    rng, hits, count = np.random.default_rng([7, seed]), 0, 0
    for name, gap_share in (("P18", 0), ("H20", 0), ("S11", 0.4), ("Y-12", 0.4)):
        plain = read_instance(name)
        today = random_placement(rng, plain, gap_share)
        for limit in range(2, plain.n, 2):
            instance = plain.with_conditions(Conditions(max_moves=limit, today=today))
            optimum, stop, _ = run(instance, "exact")
            assert stop == "optimal"
            hits, count = (
                hits + (run(instance, f"memetic target={optimum}")[0] == optimum),
                count + 1,
            )
    print(f"memetic reaches the proven optimum in {hits} of {count} cases")
    for name, gap_share, limit in (("60dept_01", 0, 10), ("60dept_01", 0.3, 10)):
        plain = read_instance(name)
        conditions = Conditions(max_moves=limit, today=random_placement(rng, plain, gap_share))
        runs = [run(plain.with_conditions(conditions), "memetic", k) for k in (1, 2, 3)]
        costs, seconds = [cost for cost, _, _ in runs], statistics.mean(t for _, _, t in runs)
        spread = 100 * (max(costs) / min(costs) - 1)
        print(f"{name}{conditions.suffix}, gaps {gap_share}: {spread:.3f}% apart, {seconds:.1f} s")


def reach(seed):
    """What exact proves by branching, beside the estimate that `auto` goes by."""
    fixed = [Kind.STARTS_AT, Kind.STARTS_AT, Kind.BLOCKED]
    distances = [Kind.AT_LEAST, Kind.AT_MOST]
    families = {
        "distances": (distances, False, (16, 20)),
        "fixed": (fixed, False, (18, 22)),
        "fixed and distances": (fixed + distances, False, (16, 18)),
        "fixed and moves": (fixed, True, (15, 17)),
        "fixed, distances and moves": (fixed + distances, True, (14, 16)),
    }
    for family, (kinds, limited, sizes) in families.items():
        for n in sizes:
            rng, times = np.random.default_rng([n, seed]), []
            for _ in range(5):
                flows = np.triu(rng.integers(0, 11, (n, n)) * (rng.random((n, n)) < 0.5), 1)
                plain = Instance(rng.integers(10, 80, n) / 10, flows)
                today = random_placement(rng, plain, 0.3 * (Kind.BLOCKED in kinds), Decimal("0.3"))
                conditions = Conditions(
                    [rules_obeyed_by(rng, plain, today, 1, [k])[0] for k in kinds]
                )
                if limited:
                    conditions = replace(conditions, max_moves=n // 2, today=today)
                _, stop, seconds = run(plain.with_conditions(conditions), "exact", 1, 10)
                times.append(seconds if stop == "optimal" else np.inf)
            print(
                f"{family}, n = {n}: median {statistics.median(times):.2f} s, "
                f"most {max(times):.2f} s, estimate {branching_seconds(n, conditions):.2f} s",
                flush=True,
            )


def easy(seed):
    """Rules for which a layout is easy to build, and a conflict that is long to explain."""

    def chain(kind, count, n):
        return [Rule(kind, a, (a + 1) % n) for a in range(count)]

    ends = [Rule(Kind.FIRST, 0), Rule(Kind.LAST, 1), Rule(Kind.NEXT_TO, 2, 3)]
    for n, rows, rules in (
        (2000, 2, ends),
        (40, 2, chain(Kind.BEFORE, 39, 40)),
        (300, 1, chain(Kind.DIRECTLY_BEFORE, 299, 300)),
        (1000, 1, chain(Kind.BEFORE, 1000, 1000)),
    ):
        instance = random_instance(n, seed).with_conditions(Conditions(rules, rows=rows))
        cost, _, seconds = run(instance, "memetic time_limit=2")
        print(f"{n} facilities, {len(rules)} rules: {cost} in {seconds:.1f} s")


def hall(seed):
    """The bundled hall, in default runs."""
    for budget, goal in ((60_000, 975_040), (None, 677_961)):
        instance = read_instance("hall", budget=budget)
        runs = [run(instance, "auto", 10 * seed + k) for k in range(10)]
        print(f"budget {budget}: " + ", ".join(f"{cost} in {t:.1f} s" for cost, _, t in runs))
        hits = sum(cost <= goal and seconds < 30 for cost, _, seconds in runs)
        check(f"runs that reach {goal} and end within 30 s, of 10", hits, at_least=9)


def halls(seed):
    """Generated halls of 20 to 100 machines, each of which has a layout."""
    times = []
    for case in range(100 * seed, 100 * seed + 100):
        cost, _, seconds = run(planted_hall(case)[0], "memetic target=1e30")
        times.append(seconds if cost and cost < np.inf else np.inf)
        if times[-1] > 5:
            print(f"  hall {case}: {cost} after {seconds:.1f} s", flush=True)
    print(f"CPU seconds to the first layout: median {statistics.median(times):.2f}")
    check("halls with a layout, of 100", np.isfinite(times).sum(), at_least=100)
    for case in range(100 * seed, 100 * seed + 3):
        instance = planted_hall(case, 60)[0]
        runs = [run(instance, "memetic", k) for k in range(1, 6)]
        print(f"{instance.name}: " + ", ".join(f"{cost} in {t:.0f} s" for cost, _, t in runs))
        check("% between five runs", 100 * (max(runs)[0] / min(runs)[0] - 1), at_most=1)


def clearances(seed):
    with (arguments.clearances / "values.csv").open(encoding="utf-8") as file:
        lines, times = list(csv.DictReader(file)), []
    for line in lines:
        path, listed = arguments.clearances / f"{line['instance']}.txt", float(line["cost"])
        instance = read_instance(path, rows=2, aisle=float(line["aisle"]), gaps=True)
        cost, _, seconds = run(instance, f"memetic target={listed}", seed, 10)
        times.append(seconds if cost <= listed else np.inf)
        print(f"  {line['instance']}: {cost} against {listed}, in {seconds:.2f} s", flush=True)
    check("the longest time to a listed cost", max(times), at_most=10)


if __name__ == "__main__":
    every = (small, rounded, published, planted, large, moves, reach, easy, hall, halls, clearances)
    parts = {part.__name__: part for part in every}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", default=list(parts)[:-1])
    parser.add_argument("--seed", type=int, default=1, help="chooses the cases")
    parser.add_argument("--clearances", type=Path, metavar="FOLDER")
    arguments = parser.parse_args()
    for number in range(12):  # compile before anything is timed
        run(small_case(number), "memetic generations=1")
    for name in arguments.parts:
        parts[name](arguments.seed)
    finish()
