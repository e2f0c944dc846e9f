"""Lower bounds: python -m benchmarks.bounds PART [NAME ...] [--cpu-seconds S] [--results DIR]

paper   Search on each of the paper's 40 instances, or on those named, with one thread for S CPU
        seconds, and update DIR/bounds/bounds.csv. It skips what is proven, and goes on from
        checkpoints, so each call adds a stage.
branch  The same with --branch, for the instances named, in DIR/bounds/branching.csv. Ctrl-C also
        ends a stage.
table   Compare DIR/bounds/bounds.csv with the published bounds. It runs nothing.
valid   300 small cases against `exact`, stopped after 1, 10 and 100 iterations and at the end.
trees   The same for cases that are made to branch at once, until 200 of them have branched.
cores   Iterations per second of two threads over one. It needs two idle cores for 25 seconds.
"""

import argparse
import csv
import itertools
import resource
import time
from decimal import Decimal
from pathlib import Path

from adep_cli import read_instance
from adep_cli.api.bound import bound
from adep_cli.catalogue.entries import sets
from adep_cli.problem.decimals import number_text
from benchmarks.limits import check, finish
from tests.bounds.cases import bounds_and_optimum, tree_results_and_optimum

PUBLISHED = Path(__file__).parents[1] / "results/bounds/published.csv"


def paper(options):
    path = options.results / "bounds/bounds.csv"
    lines = read_table(path) if path.exists() else {}
    bound("example12", jobs=1)  # compile, and load the kernels
    by_size = [entry.name for entry in sorted(sets()["paper"], key=lambda entry: entry.n)]
    for name in options.names or by_size:
        old = lines.get(name, {})
        if old.get("optimal") == "yes":
            continue
        instance, begun = read_instance(name), time.process_time()
        end = begun + options.cpu_seconds

        def stop(status, end=end):
            return time.process_time() > end and status.iterations % 10 == 0

        result = bound(instance, jobs=1, results=options.results, callback=stop)
        seconds = time.process_time() - begun
        limit = f" --iterations {result.iterations}" * (result.stop == "interrupted")
        gap = f"{result.gap_percent:.6f}"
        lines[name] = {
            "instance": name,
            "n": instance.n,
            "cost": number_text(result.cost),
            "bound": number_text(result.bound),
            "gap_percent": gap,
            "optimal": "yes" if result.optimal else "no",
            "cpu_seconds": f"{float(old.get('cpu_seconds', 0)) + seconds:.1f}",
            "iterations": int(old.get("iterations", 0)) + result.iterations,
            "first_cpu_seconds": old.get("first_cpu_seconds", f"{seconds:.1f}"),
            "first_gap_percent": old.get("first_gap_percent", gap),
            "command": " && ".join(filter(None, [old.get("command"), f"adep bound {name}{limit}"])),
        }
        print(*list(lines[name].values())[:8], result.stop, flush=True)
        write_table(path, [lines[each] for each in by_size if each in lines])
    check_memory()


def branch(options):
    path = options.results / "bounds/branching.csv"
    lines = read_table(path) if path.exists() else {}
    bound("example12", jobs=1)
    for name in options.names:
        old, begun = lines.get(name, {}), time.process_time()
        if old.get("optimal") == "yes":
            continue
        end = begun + options.cpu_seconds

        def stop(_, end=end):
            return time.process_time() > end

        result = bound(name, branch=True, jobs=1, results=options.results, callback=stop)
        seconds = float(old.get("cpu_seconds", 0)) + time.process_time() - begun
        iterations = int(old.get("iterations", 0)) + result.iterations
        limit = f" --iterations {iterations}" * (not result.optimal)
        lines[name] = {
            "instance": name,
            "cost": number_text(result.cost),
            "bound": number_text(result.bound),
            "gap_percent": f"{result.gap_percent:.6f}",
            "optimal": "yes" if result.optimal else "no",
            "nodes": result.nodes,
            "iterations": iterations,
            "cpu_seconds": f"{seconds:.0f}",
            "certificate_mb": f"{result.certificate.stat().st_size / 1e6:.0f}",
            "command": f"adep bound {name} --branch{limit}",
        }
        print(*lines[name].values(), flush=True)
        write_table(path, list(lines.values()))
    check_memory()


def table(options):
    ours = read_table(options.results / "bounds/bounds.csv")
    published = read_table(PUBLISHED)  # an instance's last line is the thesis's, and the best
    proven = {
        name for name in ours if Decimal(published[name]["bound"]) == Decimal(ours[name]["cost"])
    }
    closed = {name for name, line in ours.items() if line["optimal"] == "yes"}
    seconds = {name: float(line["cpu_seconds"]) for name, line in ours.items()}
    for name, line in ours.items():
        theirs = published[name]
        print(
            *(line[key] for key in ("instance", "cost", "bound", "cpu_seconds")),
            theirs["bound"],
            theirs["hours"],
            sep="\t",
        )
    check("instances", len(ours), at_least=40)
    check("published proofs repeated", len(proven & closed), at_least=27)
    check(
        "their CPU seconds together", sum(seconds[name] for name in proven & closed), at_most=3600
    )
    check(
        "the slowest, in CPU seconds", max(seconds[name] for name in proven & closed), at_most=900
    )
    small = [
        seconds[name] if name in closed else 1e9 for name in proven if int(ours[name]["n"]) <= 64
    ]
    check("the slowest with n <= 64", max(small), at_most=120)
    check("open instances closed", len(closed - proven), at_least=1)
    raised = [
        name
        for name in ours
        if Decimal(ours[name]["bound"]) > Decimal(published[name]["bound"]) + 1
    ]
    check("published bounds raised, by more than their rounding up", len(raised), at_least=5)
    for key, most in (("first_gap_percent", 0.5), ("first_cpu_seconds", 96)):  # 1.6 × 60 s
        check(f"the largest {key}", max(float(line[key]) for line in ours.values()), at_most=most)


def valid(_):
    cases = [bounds_and_optimum(seed) for seed in range(300)]
    above = sum(each > optimum for bounds, optimum in cases for each in bounds)
    check(f"bounds above the optimum, of {4 * len(cases)}", above, at_most=0)
    gaps = [float(1 - bounds[-1] / optimum) for bounds, optimum in cases if bounds[-1] < optimum]
    print(f"closed: {len(cases) - len(gaps)}; the largest other gap: {max(gaps, default=0):.2%}")


def trees(_):
    cases = []
    for results, optimum in map(tree_results_and_optimum, itertools.count()):
        cases.append((results, optimum))
        if sum(results[-1].nodes > 1 for results, _ in cases) == 200:
            break
    above = sum(each.bound > optimum for results, optimum in cases for each in results)
    check(f"bounds above the optimum, of {4 * len(cases)}", above, at_most=0)
    short = sum(results[-1].bound != optimum for results, optimum in cases)
    check("finished trees that do not meet it", short, at_most=0)
    print(f"the most nodes: {max(results[-1].nodes for results, _ in cases)}")


def cores(options):
    bound("example12", jobs=1)
    for name in options.names or ("sko64_04", "sko100_05"):
        instance = read_instance(name)
        count = 400 if instance.n < 80 else 200
        seconds = {}
        for jobs in (1, 2):
            seen = []
            bound(instance, iterations=count, jobs=jobs, callback=seen.append)
            seconds[jobs] = seen[-1].seconds - seen[-count].seconds
        check(f"{name}: iterations of two threads over one", seconds[1] / seconds[2], at_least=1.6)


def check_memory():
    check("peak memory in GB", resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6, at_most=2)


def write_table(path, lines):
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(lines[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(lines)


def read_table(path):
    with path.open(newline="", encoding="utf-8") as file:
        return {line["instance"]: line for line in csv.DictReader(file)}


if __name__ == "__main__":
    parts = {part.__name__: part for part in (paper, branch, table, valid, trees, cores)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("part", choices=parts)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--cpu-seconds", type=float, default=60)
    parser.add_argument("--results", type=Path, default=Path("results"))
    options = parser.parse_args()
    parts[options.part](options)
    finish()
