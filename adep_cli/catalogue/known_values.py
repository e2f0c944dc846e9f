"""The published costs of the public instances, in one row and in several."""

import csv
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from adep_cli.catalogue import entries as catalogue
from adep_cli.files.folders import bundled_folder


class Reference(NamedTuple):
    """`instance` is the catalogue's name where it has one; `proven` marks a proven optimum."""

    instance: str
    cost: float
    proven: bool


def best_known(fingerprint: str) -> Reference | None:
    """The published cost of a problem, also of one with several rows."""
    entry = catalogue.by_fingerprint(fingerprint)
    return published().get(entry.name) if entry else published_in_rows().get(fingerprint)


@cache
def published() -> dict[str, Reference]:
    """The known value in one row of each instance that has one, by name."""
    return {line["instance"]: _reference(line) for line in _lines("best_known.csv")}


@cache
def published_in_rows() -> dict[str, Reference]:
    """The known values in several rows, by fingerprint. Their names are like `S9+2rows+gaps`."""
    return {line["fingerprint"]: _reference(line) for line in _lines("rows/best_known.csv")}


@cache
def listed_bounds() -> dict[str, Decimal]:
    """The highest lower bound of each instance that has one, ours or a published one, by name."""
    names = ("bounds.csv", "branching.csv", "published.csv")
    lines = [line for name in names for line in _lines(name, "results/bounds")]
    return dict(sorted((line["instance"], Decimal(line["bound"])) for line in lines))


def _lines(name: str, folder: str = "instances") -> list[dict[str, str]]:
    with (bundled_folder(folder) / name).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def _reference(line: dict[str, str]) -> Reference:
    return Reference(line["instance"], float(line["cost"]), line["status"] == "optimal")
