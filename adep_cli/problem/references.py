"""Costs to hold results against: the published ones, or a user's own."""

import csv
from functools import cache
from pathlib import Path
from typing import NamedTuple

from adep_cli.files.folders import bundled_folder
from adep_cli.problem import catalogue


class Reference(NamedTuple):
    instance: str
    cost: float
    proven: bool


def best_known(fingerprint: str) -> Reference | None:
    entry = catalogue.by_fingerprint(fingerprint)
    return _published().get(entry.name) if entry else None


@cache
def _published() -> dict[str, Reference]:
    path = bundled_folder("instances") / "best_known.csv"
    return {reference.instance: reference for reference in read_references(str(path))}


def read_references(source: str, column: str | None = None) -> list[Reference]:
    path = Path(source) if Path(source).exists() else bundled_folder("instances") / source
    with path.open() as file:
        return [
            Reference(row["instance"], float(row[column or "cost"]), row.get("status") == "optimal")
            for row in csv.DictReader(file)
        ]
