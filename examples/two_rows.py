"""Local search in rows: adep solve example30 --rows 2 -a examples/two_rows.py:search --time-limit 2

It takes any rules: a layout that breaks fewer of them counts as better.
"""

import itertools
import random
from collections.abc import Iterator

from adep_cli import Instance


def search(instance: Instance, seed: int) -> Iterator[dict]:
    rng = random.Random(seed)
    order = rng.sample(range(1, instance.n + 1), instance.n)
    best, lowest = [order[row :: instance.rows] for row in range(instance.rows)], (float("inf"), 0)
    for count in itertools.count(1):
        rows = [row.copy() for row in best]
        for _ in range(rng.randint(1, 3)):  # move a facility to any place in any row
            source, goal = rng.choice([row for row in rows if row]), rng.choice(rows)
            facility = source.pop(rng.randrange(len(source)))
            goal.insert(rng.randint(0, len(goal)), facility)
        found = instance.evaluate(rows)
        if (score := (len(found.broken_rules), found.cost)) <= lowest:
            best, lowest = rows, score
            yield {"layout": rows, "evaluations": count}
        else:
            yield {"evaluations": count}
