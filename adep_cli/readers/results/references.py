"""Costs to compare results with: the published ones, or a user's own."""

import os
from collections.abc import Collection
from functools import partial
from pathlib import Path

from adep_cli.catalogue.known_values import Reference, published
from adep_cli.errors import AdepError
from adep_cli.files.folders import bundled_folder
from adep_cli.files.headings import columns_with, name_key, words
from adep_cli.readers import vocabulary
from adep_cli.readers.results.records import COSTS, Records, figure_of, read_records

BUNDLED = ("best_known.csv", "pbih.csv")
_PROVEN = ("optimal", "optimum", "proven", "yes", "true")
_REFERENCE = (
    vocabulary.COST
    | vocabulary.VALUE
    | vocabulary.KNOWN
    | vocabulary.UPPER_BOUND
    | {"best", "pbih"}
)


def read_references(
    source: str,
    column: str | None = None,
    own_names: Collection[str] = (),
    encoding: str | None = None,
) -> list[Reference]:
    """Read `instance,cost` from a path, else from a bundled file. Blank costs are left out."""
    path = Path(os.path.expanduser(source))
    if is_bundled := not os.path.exists(path):
        name = str(source).casefold().removesuffix(".csv") + ".csv"
        if name not in BUNDLED:
            raise AdepError(f"{source}: no such file. The bundled ones are {', '.join(BUNDLED)}.")
        path, own_names = bundled_folder("instances") / name, ()  # its costs are for one row
    read = partial(_references, column=column)
    found = read_records(
        path, read, "the columns `instance,cost`", own_names, encoding, quiet=is_bundled
    )
    return [
        reference._replace(proven=True)
        if published().get(reference.instance) == (reference.instance, reference.cost, True)
        else reference
        for reference in found
    ]


def _references(records: Records, column: str | None) -> list[Reference]:
    headings = records.header.cells
    costs = records.choose_costs(_candidates(records), column)
    records.taken.append(f"reference costs from {headings[costs]!r}")
    # The status is that of the file's own cost, not of another column chosen beside it.
    is_other = column and name_key(column) != "cost"
    status = [] if is_other else columns_with(headings, ["status", "proven"])
    found: dict[str, Reference] = {}
    for name, line in records.of_instances([costs]):
        if (cost := records.number(line, costs)) is None:
            continue
        proven = any(name_key(line.cell(at)) in _PROVEN for at in status)
        earlier = found.setdefault(name, Reference(name, cost, proven)).cost
        if earlier != cost:
            raise records.sheet.error(
                f"{name} is listed twice, with {earlier:.15g} and {cost:.15g}. Keep one.",
                line.number,
            )
    return list(found.values())


def _candidates(records: Records) -> list[int]:
    """Beside algorithms' results, the known values; else `cost`; else any heading like these."""
    headings = records.header.cells
    figures = {at: figure_of(cell) for at, cell in enumerate(headings) if at != records.instance}
    known = [at for at in figures if figures[at] == "known"]
    if known and columns_with(headings, vocabulary.ALGORITHM) and _repeats_instances(records):
        return known
    if exact := [at for at in figures if name_key(headings[at]) == "cost"]:
        return exact
    numeric = [
        at
        for at in records.numeric(figures)
        if figures[at] in (*COSTS, "known")
        or vocabulary.UPPER_BOUND.intersection(words(headings[at]))
    ]
    if len(records.numeric(figures)) > 1:
        numeric = [at for at in numeric if figures[at] != "mean"]
    others = set(range(len(headings))) - set(numeric)
    return columns_with(headings, _REFERENCE, others) or [at for at in numeric if headings[at]]


def _repeats_instances(records: Records) -> bool:
    return len({line.cell(records.instance) for line in records.lines}) < len(records.lines)
