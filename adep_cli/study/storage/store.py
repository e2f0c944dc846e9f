"""All the records of a results folder, each run counted once, and what they hold of a plan."""

import math
import sys
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from adep_cli.errors import AdepError, warn
from adep_cli.solvers.result import Result
from adep_cli.study.plan import Plan, Run
from adep_cli.study.storage.record import COLUMNS, Key
from adep_cli.study.storage.runs_file import read_runs_file

if TYPE_CHECKING:
    import pandas as pd

_SHORT = 200  # characters; most cells below that repeat in many records


def runs_files(results: Path) -> list[Path]:
    folder = results / "runs"
    try:
        paths = sorted(folder.iterdir())
    except (FileNotFoundError, NotADirectoryError):
        return []
    except OSError as error:
        raise AdepError(f"{folder}: cannot read: {error.strerror}.") from error
    # Hidden files are editors' locks and macOS's `._` companions.
    return [
        path for path in paths if path.name.endswith((".csv", ".csv.gz")) and path.name[0] != "."
    ]


def folders_with_runs(results: Path) -> list[Path]:
    """The results folders directly below `results`."""
    return [runs.parent for runs in sorted(results.glob("*/runs")) if runs_files(runs.parent)]


def latest_records(
    results: Path,
    columns: Sequence[str] = COLUMNS,
    wanted: Callable[[Key], bool] = lambda _: True,
) -> dict[Key, tuple[Any, ...]]:
    """The chosen columns of each wanted run's latest record. Warns of records that it ignores."""
    records: dict[Key, tuple[Any, ...]] = {}
    ages: dict[Key, tuple[str, float]] = {}
    repeated = differing = 0
    for record in chain.from_iterable(map(read_runs_file, runs_files(results))):
        key = Key(*(_shared(record[column]) for column in Key._fields))
        age = record["started"], record["cost"]
        if not wanted(key):
            continue
        if earlier := ages.get(key):
            repeated += 1
            differing += earlier[1] != age[1]
            if age < earlier:
                continue
        records[key], ages[key] = tuple(_shared(record[column]) for column in columns), age
    if repeated:
        warn(
            f"ignored {repeated:,} older or repeated record{'s' * (repeated > 1)} in "
            f"{results / 'runs'}; {f'{differing:,}' if differing else 'none'} had another cost."
        )
    return records


def _shared(cell: Any) -> Any:
    return sys.intern(cell) if isinstance(cell, str) and len(cell) < _SHORT else cell


def as_frame(records: Iterable[tuple[Any, ...]]) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(list(records), columns=list(COLUMNS))


def read_frame(results: Path) -> "pd.DataFrame":
    """Every run, in no set order."""
    return as_frame(latest_records(results).values())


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
                if instance.objective:  # the best known cost may have changed since the run
                    named["best_known"] = math.nan if instance.best is None else instance.best
                if algorithm.name != run.algorithm.name:
                    named["algorithm"] = algorithm.name
                    named["settings"] = algorithm.sized(instance.n).settings
                    named["version"] = algorithm.solver.version(instance)
                records.append(tuple(map(named.get, COLUMNS, stored[run.key])))
    return as_frame(records)
