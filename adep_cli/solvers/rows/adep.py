"""ADEP on two rows without gaps, as the paper proposes: a permutation with a break."""

from dataclasses import replace

import numpy as np

from adep_cli.core.rows.two_rows import new_two_rows
from adep_cli.problem.instance import Instance
from adep_cli.problem.placement import Placement
from adep_cli.solvers.algorithm import Algorithm
from adep_cli.solvers.plain.adep import adep_search
from adep_cli.solvers.rows.scaling import Scaled
from adep_cli.solvers.search import Search


def start(problem: Instance, algorithm: Algorithm, seed: int, first: Placement | None) -> Search:
    n, scaled = problem.n, Scaled(problem)
    items = np.insert(first.order, first.row_numbers.count(1), n) if first else None
    two_rows = new_two_rows(scaled.plant, scaled.scale)
    search = adep_search(two_rows, algorithm, seed, items, evaluation_work=20 + n * n // 12)

    def placement() -> Placement:
        order = list(search.best().order)
        in_first_row = order.index(n)
        order.remove(n)
        return Placement(order, [1] * in_first_row + [2] * (n - in_first_row))

    return replace(search, best=placement, unit=scaled.unit)
