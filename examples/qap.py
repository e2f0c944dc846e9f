"""Quadratic assignment: QAPLIB=FOLDER adep tune examples/qap.py:problems --evaluations 100000

FOLDER holds QAPLIB files: n, then two matrices. Its values.csv, if it has one, gives the best known
costs, in the columns `instance` and `cost`.
"""

import csv
import os
from collections.abc import Iterator
from pathlib import Path

import numba
import numpy as np

from adep_cli import Objective


def problems() -> Iterator[Objective]:
    folder, best = Path(os.environ.get("QAPLIB", ".")), {}
    if (values := folder / "values.csv").exists():
        lines = csv.DictReader(values.read_text("utf-8-sig").splitlines())
        best = {line["instance"]: float(line["cost"]) for line in lines}
    for path in sorted([*folder.glob("*.dat"), *folder.glob("*.txt")]):
        yield read(path, best.get(path.stem))


def read(path: Path, best: float | None = None) -> Objective:
    n, *numbers = map(int, path.read_text("utf-8-sig").split())
    if len(numbers) != 2 * n * n:
        raise ValueError(f"{path} must hold n, and then two matrices of {n} by {n} numbers.")
    flows, distances = np.array(numbers).reshape(2, n, n)

    @numba.njit
    def cost(places: np.ndarray) -> int:
        total = 0
        for i in range(n):
            for j in range(n):
                total += flows[i, j] * distances[places[i], places[j]]
        return total

    return Objective(cost, n, name=path.stem, best=best)
