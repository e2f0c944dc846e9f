"""All the records of a results folder, each run counted once."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from adep_cli.errors import AdepError, warn
from adep_cli.study.storage.record import COLUMNS, Key, Record, key_of
from adep_cli.study.storage.runs_file import read_runs_file

if TYPE_CHECKING:
    import pandas as pd

_SHARED = (
    "instance",
    "fingerprint",
    "algorithm",
    "settings",
    "seed",
    "stop",
    "host",
    "cpu",
    "code",
    "label",
    "adep",
    "scaled",
    "family",
)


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
    for record in _all_records(results):
        key, age = key_of(record), (record["started"], record["cost"])
        if not wanted(key):
            continue
        if earlier := ages.get(key):
            repeated += 1
            differing += earlier[1] != age[1]
            if age < earlier:
                continue
        records[key], ages[key] = tuple(record[column] for column in columns), age
    if repeated:
        warn(
            f"ignored {repeated:,} older or repeated record{'s' * (repeated > 1)} in "
            f"{results / 'runs'}; {f'{differing:,}' if differing else 'none'} had another cost."
        )
    return records


def _all_records(results: Path) -> Iterator[Record]:
    for path in runs_files(results):
        for record in read_runs_file(path):
            for column in _SHARED:
                record[column] = sys.intern(record[column])
            yield record


def as_frame(
    records: Iterable[tuple[Any, ...]], columns: Sequence[str] = COLUMNS
) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(list(records), columns=list(columns))


def read_frame(results: Path) -> "pd.DataFrame":
    """Every run, in no set order."""
    return as_frame(latest_records(results).values())
