"""Iterated local search: adep solve example30 -a "examples/ils.py:search kicks=3"

It never ends by itself, so add a limit such as --time-limit 1.
"""

import random
from collections.abc import Iterator

from adep_cli import Instance


def search(instance: Instance, seed: int, kicks: int = 2) -> Iterator[dict]:
    rng, n, count = random.Random(seed), instance.n, 0
    best, best_cost = rng.sample(range(1, n + 1), n), float("inf")
    while True:
        layout, cost = best, float("inf")
        for step in range(10 * n):  # a few random insertions, then only those that improve
            trial = layout.copy()
            trial.insert(rng.randrange(n), trial.pop(rng.randrange(n)))
            count += 1
            if (trial_cost := instance.cost(trial)) < cost or step < kicks:
                layout, cost = trial, trial_cost
                yield {"layout": layout, "evaluations": count}
        if cost <= best_cost:
            best, best_cost = layout, cost
        yield {"evaluations": count}
