"""Iterated local search: adep solve example30 -a "ils.py:search kicks=3" --time-limit 1"""

import random
from collections.abc import Iterator

from adep_cli import Instance


def search(instance: Instance, seed: int, kicks: int = 2) -> Iterator[list[int]]:
    rng, n = random.Random(seed), instance.n
    best = rng.sample(range(1, n + 1), n)
    while True:
        layout, cost = best, float("inf")
        for step in range(10 * n):  # a few random insertions, then only those that improve
            trial = layout.copy()
            trial.insert(rng.randrange(n), trial.pop(rng.randrange(n)))
            if (trial_cost := instance.cost(trial)) < cost or step < kicks:
                layout, cost = trial, trial_cost
                yield layout
        best = min(layout, best, key=instance.cost)
