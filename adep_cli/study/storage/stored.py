"""What a results folder holds of a plan."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from adep_cli.solvers.result import Result
from adep_cli.study.plan import Plan, Run
from adep_cli.study.storage.record import COLUMNS, Key
from adep_cli.study.storage.store import as_frame, latest_records

if TYPE_CHECKING:
    import pandas as pd


class StoredRun(NamedTuple):
    """The part of a stored run that planning needs."""

    instance: str
    n: int
    cost: float
    seconds: float
    code: str

    @classmethod
    def of(cls, result: Result) -> "StoredRun":
        return cls(*(getattr(result, name) for name in cls._fields))


def read_stored(results: Path) -> dict[Key, StoredRun]:
    return {
        key: StoredRun(*record)
        for key, record in latest_records(results, StoredRun._fields).items()
    }


def fingerprints_by_name(stored: dict[Key, StoredRun]) -> dict[str, set[str]]:
    names = defaultdict(set)
    for key, run in stored.items():
        names[run.instance].add(key.fingerprint)
    return dict(names)


def as_stored(plan: Plan, stored: dict[Key, StoredRun]) -> Plan:
    """The plan with the newest stored versions, and the sizes from the records."""
    sizes = {key.fingerprint: run.n for key, run in stored.items()}
    versions: dict[tuple[str, str, str], int] = {}
    for key in stored:
        which = key.fingerprint, key.algorithm, key.settings
        versions[which] = max(key.version, versions.get(which, 0))
    instances = [one._replace(n=one.n or sizes[one.fingerprint]) for one in plan.instances]
    return replace(plan, instances=instances, stored_versions=versions)


def planned_frame(results: Path, plan: Plan, only: Iterable[Run] | None = None) -> "pd.DataFrame":
    """The plan's runs in its order, with its names and labels.

    An algorithm that chooses a solver for each instance, as `auto` does, stays one algorithm.
    """
    keys = {run.key for run in (plan if only is None else only)}
    stored = latest_records(results, COLUMNS, keys.__contains__)
    records = []
    for instance, seed in plan.blocks():
        for algorithm, run in zip(plan.algorithms, plan.block(instance, seed), strict=True):
            if run.key in keys:
                named: dict[str, object] = {"instance": instance.name, "label": algorithm.label}
                named["scaled"] = run.algorithm.scaled
                if algorithm.name != run.algorithm.name:
                    named["algorithm"] = algorithm.name
                    named["settings"] = algorithm.sized(instance.n).settings
                    named["version"] = algorithm.solver.version(instance)
                records.append(tuple(map(named.get, COLUMNS, stored[run.key])))
    return as_frame(records)
