"""Results that others obtained."""

import csv
from pathlib import Path
from typing import NamedTuple


class Outside(NamedTuple):
    instance: str
    algorithm: str
    runs: int | None
    min: float | None
    mean: float | None
    std: float | None


def read_outside(path: str | Path, column: str | None = None) -> list[Outside]:
    with open(path) as file:
        return [
            Outside(
                r["instance"],
                r["algorithm"],
                None,
                float(r["min"]),
                float(r["mean"]) if r["mean"] else None,
                None,
            )
            for r in csv.DictReader(file)
        ]
