"""Others' results from `--with` files, as frames like those of our own runs."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from adep_cli.analysis.labels import NO_SET, match_instances, public_instance
from adep_cli.analysis.summary import FIGURES, KEYS, SECONDS
from adep_cli.errors import AdepError, SettingError, counted, listed, option, warn
from adep_cli.readers.results.external import ExternalResult, ExternalRun
from adep_cli.solvers.registry import parse_algorithm

Files = Mapping[Path, Sequence[ExternalResult]]
_RUN = ["seed", "cost", "seconds", "seconds_to_best", "trace"]


class External(NamedTuple):
    """`names` has the name in the file of each algorithm, and `references` the files' own known
    values by instance. `runs` has the single runs, where the files list them."""

    names: dict[str, str]
    summary: pd.DataFrame
    runs: pd.DataFrame
    references: dict[str, float]


def external_labels(external: Files, ours: Collection[str]) -> dict[tuple[Path, str], str]:
    """The label of each algorithm in each file, given our names and labels in the same table.

    It is the name, then the file's in brackets if one of ours or another file has that name too.
    """
    keys = list(
        dict.fromkeys((path, each.algorithm) for path, lines in external.items() for each in lines)
    )
    names = Counter(name for _, name in keys)
    files = Counter(path.name for path in external)
    return {
        (path, name): f"{name} ({path.name if files[path.name] == 1 else path.as_posix()})"
        if names[name] > 1 or name in ours or _stored_name(name) in ours
        else name
        for path, name in keys
    }


def _stored_name(name: str) -> str:
    """The name under which adep would store this algorithm. No file or program is looked up."""
    try:
        return name if ":" in name else parse_algorithm(name).name
    except AdepError:
        return name.partition(" ")[0]


def find_label(typed: str, names: Mapping[str, str]) -> str:
    """The one label that `typed` means, of labels and the names that they stand for."""
    folded = typed.casefold()
    for matches in (
        [label for label in names if label == typed],
        [label for label in names if label.casefold() == folded],
        [label for label, name in names.items() if name.casefold() == folded],
    ):
        if len(matches) == 1:
            return matches[0]
    choices = ", ".join(f'"{label}"' for label in names)
    raise SettingError(
        f"{option('baseline', typed)} is not one of those compared. Choose from {choices}."
    )


def external_frames(files: Files, ours: pd.DataFrame) -> External:
    """The results on the instances of our labelled runs; if there are none, on all instances."""
    labels = external_labels(files, {*ours["name"].unique(), *ours["label"].unique()})
    places = _places([each.instance for lines in files.values() for each in lines], ours)
    names, lines, runs = {}, [], []
    references: dict[str, float] = {}
    for path, results in files.items():
        for each in (result for result in results if result.instance in places):
            label = labels[path, each.algorithm]
            key, names[label] = (*places[each.instance], label, label), each.algorithm
            figures = (each.runs, each.min, each.mean, each.std)
            lines.append((*key, *figures, each.seconds, None, each.seconds_to_best))
            runs += [
                (
                    *key,
                    run.seed or str(number),
                    run.cost,
                    run.seconds,
                    run.seconds_to_best,
                    _trace(run),
                )
                for number, run in enumerate(each.single_runs, 1)
            ]
            if each.reference is not None:
                references[key[0]] = min(each.reference, references.get(key[0], each.reference))
    summary = pd.DataFrame(lines, columns=KEYS + FIGURES + SECONDS)
    for twice in summary[summary.duplicated(["instance", "algorithm"])].itertuples():
        raise AdepError(
            f"{twice.label} has results for {twice.instance} under two spellings of its name. "
            "Spell it one way."
        )
    return External(
        {label: name for (_, name), label in labels.items() if label in names},
        summary.astype(dict.fromkeys(FIGURES + SECONDS, float)).assign(given=float("nan")),
        pd.DataFrame(runs, columns=KEYS + _RUN).astype(dict.fromkeys(_RUN[1:-1], float)),
        references,
    )


def _places(names: Sequence[str], ours: pd.DataFrame) -> dict[str, tuple[str, str, str]]:
    """The instance, fingerprint and set that each name stands for. Warns of the other names."""
    names = list(dict.fromkeys(names))
    if ours.empty:
        spellings: dict[str, str] = {}
        first = {name: spellings.setdefault(name.casefold(), name) for name in names}
        return {name: public_instance(name) or (first[name], "", NO_SET) for name in names}
    instances = ours[KEYS[:3]].drop_duplicates().itertuples(index=False, name=None)
    by_fingerprint = {instance[1]: instance for instance in instances}
    matches = match_instances(names, ours)
    places = {name: by_fingerprint[found[0]] for name, found in matches.items() if len(found) == 1}
    if left_out := [name for name in names if name not in places]:
        # Names that are not the catalogue's may be misspelt, so they come first.
        left_out.sort(key=lambda name: public_instance(name) is not None)
        warn(
            f"others' results on {counted(len(left_out), 'instance')} are left out, since each "
            f"name matches no instance of this study, or several: {listed(left_out, 20)}."
        )
    return places


def _trace(run: ExternalRun) -> str:
    """In the form of our traces, and ending with the run's cost. Empty if no time is known."""
    points = list(run.trace)
    if not points or points[-1][1] > run.cost:
        earliest = points[-1][0] if points else 0.0
        times = (run.seconds_to_best, run.seconds)
        known = [time for time in times if time is not None and time >= earliest]
        if not known:
            return ""
        points.append((known[0], run.cost))
    return " ".join(f"0:{seconds!r}:{cost!r}" for seconds, cost in points)
