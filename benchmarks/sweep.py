"""`exact` in two rows: python -m benchmarks.sweep [speed | catalogue [INSTANCE ...]]

`speed` times H20 and generated instances of 24 facilities. `catalogue` proves the named instances,
or all public ones of up to 30 facilities, and adds those to results/best/two_row_optima.csv that it
lacks.
"""

import csv
import resource
import sys
from pathlib import Path

import numpy as np

from adep_cli import Instance, read_instance, solve
from adep_cli.catalogue import entries
from adep_cli.catalogue.known_values import best_known
from adep_cli.problem.decimals import number_text
from benchmarks.limits import check, finish

OPTIMA = Path(__file__).parent.parent / "results/best/two_row_optima.csv"
COLUMNS = ["instance", "fingerprint", "cost", "cpu_seconds", "layout", "rows", "starts"]


def proof(instance, gaps):
    result = solve(instance, "exact", rows=2, gaps=gaps, seed=1)
    print(f"  {result.instance}: {result.cost}, {result.cpu_seconds:.2f} s", flush=True)
    if result.stop != "optimal":
        sys.exit(f"{result.instance} is not proven")
    return result


def speed():
    check(
        "H20: CPU seconds", max(proof("H20", gaps).cpu_seconds for gaps in (False, True)), at_most=2
    )
    rng = np.random.default_rng(1)
    lengths, flows = rng.integers(1, 21, 24), rng.integers(0, 11, (24, 24))
    instances = [
        Instance(lengths, np.triu(flows, 1), "dense"),
        Instance(lengths, np.triu(flows * (rng.random((24, 24)) < 0.2), 1), "sparse"),
        Instance(lengths, np.ones((24, 24)), "equal flows"),
        Instance(rng.choice([1, 2, 3, 19, 20], 24), np.triu(flows, 1), "short and long"),
    ]
    seconds = [proof(one, gaps).cpu_seconds for one in instances for gaps in (False, True)]
    check("24 facilities: CPU seconds", max(seconds), at_most=300)
    check("24 facilities: GB", resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6, at_most=4)


def catalogue(*names):
    if not OPTIMA.exists():
        OPTIMA.write_text(",".join(COLUMNS) + "\n")
    done = {line["instance"] for line in csv.DictReader(OPTIMA.read_text().splitlines())}
    within_reach = {
        (each.n, each.name) for own in entries.sets().values() for each in own if each.n <= 30
    }
    differing = 0
    for name in names or [name for _, name in sorted(within_reach)]:
        for gaps in (False, True):
            if read_instance(name, rows=2, gaps=gaps).name in done:
                continue
            result = proof(name, gaps)
            known = best_known(result.fingerprint)
            differing += bool(known and known.cost != result.cost)
            cells = [result.instance, result.fingerprint, number_text(result.exact_cost)]
            cells.append(f"{result.cpu_seconds:.2f}")
            cells += [" ".join(map(number_text, getattr(result, key))) for key in COLUMNS[4:]]
            with OPTIMA.open("a") as file:
                print(*cells, sep=",", file=file)
    check("published values that are not the optimum", differing, at_most=0)


if __name__ == "__main__":
    part, *names = sys.argv[1:] or ["speed"]
    {"speed": speed, "catalogue": catalogue}[part](*names)
    finish()
