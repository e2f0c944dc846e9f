"""Large and sparse instances: python -m benchmarks.large PART ...

dense     The seven public instances of 200 facilities or more. It takes 4 minutes.
graphs    The graphs of the folder that ADEP_GRAPHS names, with its values.csv. 4 minutes.
decimals  The time with two decimals over the time with whole numbers. 2 minutes.
"""

import argparse
import csv
import os
from pathlib import Path

import numpy as np

from adep_cli import Instance, read_instance, solve
from benchmarks.limits import check, finish

SECONDS = 10


def table(path):
    with path.open(newline="", encoding="utf-8") as file:
        return {line["instance"]: float(line["cost"]) for line in csv.DictReader(file)}


def gaps(instance, algorithm, runs, value, stops=True):
    limits = {"time_limit": SECONDS, "target": value if stops else None}
    costs = [solve(instance, algorithm, seed=seed + 1, **limits).cost for seed in range(runs)]
    return 100 * (np.array(costs) / value - 1)


def dense():
    for name, best in table(Path(__file__).parents[1] / "results/best/layouts.csv").items():
        instance = read_instance(name)
        mean = gaps(instance, "memetic", 3, best).mean()
        print(f"{name}: memetic {mean:.5f}%", flush=True)
        for other in ("anneal", "C1+LS") * (instance.n >= 500):
            check(f"  {other}, gap in %", gaps(instance, other, 1, best)[0], at_least=mean)


def graphs():
    """A graph of under 200 vertices is stopped at its listed value."""
    folder = Path(os.environ["ADEP_GRAPHS"])
    for name, value in table(folder / "values.csv").items():
        graph = read_instance(folder / f"{name}.gra")
        found = gaps(graph, "memetic", 3, value, stops=graph.n < 200)
        check(f"{name}: best gap in % (mean {found.mean():.3f})", found.min(), at_most=0.1)


def decimals():
    """Up to 0.49 is added to or taken from each length and flow. The fastest of three counts."""
    rng = np.random.default_rng(1)
    for name, children, generations in (
        ("sko64_02", 3000, 10_000),
        ("sko100_04", 2000, 5000),
        ("p300", 400, 500),
        ("p500", 200, 200),
    ):
        whole = read_instance(name)
        noise = np.triu(rng.integers(-49, 50, whole.flows.shape), 1) * (whole.flows > 0) / 100
        lengths, noise = whole.lengths + rng.integers(-49, 50, whole.n) / 100, noise + noise.T
        flows = [whole.flows + noise, 100 * whole.flows + noise]
        instances = [whole, *(Instance(lengths.round(2), each.round(2)) for each in flows)]
        for algorithm in (f"memetic generations={children}", f"C1+LS generations={generations}"):
            seconds = [
                [
                    [solve(each, algorithm, seed=seed).seconds for each in instances]
                    for seed in (1, 2)
                ]
                for _ in range(3)
            ]
            usual, small, large = np.min(seconds, axis=0).sum(axis=0)
            check(f"{name}, {algorithm}", small / usual, at_most=1.25)
            print(f"    with flows a hundred times as large: {large / usual:.2f}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (dense, graphs, decimals)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("parts", nargs="+", choices=parts)
    for name in parser.parse_args().parts:
        parts[name]()
    finish()
