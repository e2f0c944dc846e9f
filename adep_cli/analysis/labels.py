"""What algorithms and instances are called in a table, and what a name in someone's file means.

An algorithm has a `name` as it is stored, and two texts that tell it from the others in a table:
`algorithm`, made from that name, which identifies it in frames and CSV files, and `label`, made
from what the user typed, which people read.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import NamedTuple

import pandas as pd

from adep_cli.catalogue import entries as catalogue
from adep_cli.problem.conditions import Conditions
from adep_cli.solvers.registry import nickname
from adep_cli.solvers.settings import as_words

Identity = tuple[str, int, str]
_SILENT = re.compile(r"source=|(generations|stall)=none$")  # a hash, or a limit that is not set
_IDENTITY = ["algorithm", "version", "settings"]
NO_SET = "other"
_IN_ROWS = re.compile(r"(.+?)(?:\+([2-5])rows)?(\+gaps)?(?:\+aisle(\d+(?:\.\d+)?))?", re.I | re.S)


def read_settings(settings: str) -> dict[str, str]:
    return {key: value for key, _, value in (word.partition("=") for word in settings.split())}


def label_runs(runs: pd.DataFrame, nicknames: bool = True) -> pd.DataFrame:
    """The runs with `name`, `algorithm`, `label`, and each instance's one name and `set`.

    `version` and `settings` tell algorithms apart; `run_version` and `run_settings` are as stored.
    With `nicknames`, runs that were stored without a label get the paper's: C1, C1+LS and so on.
    """
    runs = runs.assign(run_settings=runs["settings"], settings=settings_as_given(runs))
    runs = runs.assign(run_version=runs["version"], version=_joint_versions(runs))
    keys = _identities(runs)
    stored = {key: key[0] for key in set(keys)}
    shown = {key: (nicknames and nickname(name)) or name for key, name in stored.items()}
    algorithms = _distinct(stored)
    # Twice, since a label with an added setting may equal one that was typed with it.
    labels = _distinct(_distinct(shown | _typed(runs)))
    names, sets = name_instances(runs)
    return runs.assign(
        name=runs["algorithm"],
        algorithm=[algorithms[key] for key in keys],
        label=[labels[key] for key in keys],
        instance=runs["fingerprint"].map(names),
        set=runs["fingerprint"].map(sets),
    ).reset_index(drop=True)


def labels_of(frame: pd.DataFrame) -> dict[str, str]:
    """The label of each algorithm, in order of first appearance."""
    distinct = frame.drop_duplicates("algorithm")
    return dict(zip(distinct["algorithm"], distinct["label"], strict=True))


def settings_as_given(runs: pd.DataFrame) -> pd.Series:
    """The settings, with a budget such as `time_limit=0.01n` in place of each run's number."""
    if "scaled" not in runs:
        return runs["settings"]
    pairs = list(zip(runs["settings"].tolist(), runs["scaled"].fillna("").tolist(), strict=True))
    given = {pair: as_words(read_settings(" ".join(pair))) for pair in set(pairs) if pair[1]}
    return pd.Series(
        [given.get(pair, pair[0]) for pair in pairs], runs.index, runs["settings"].dtype
    )


def _joint_versions(runs: pd.DataFrame) -> pd.Series:
    """A solver has a version for each kind of problem, so versions make different algorithms only
    where one instance has runs of several. Otherwise the highest stands for all."""
    algorithm = runs.groupby(["algorithm", "settings"]).ngroup()
    counts = runs["version"].groupby([algorithm, runs["fingerprint"]]).transform("nunique")
    apart = counts.groupby(algorithm).transform("max") > 1
    return runs["version"].where(apart, runs["version"].groupby(algorithm).transform("max"))


def _identities(runs: pd.DataFrame) -> list[Identity]:
    return list(zip(*(runs[column].tolist() for column in _IDENTITY), strict=True))


def _typed(runs: pd.DataFrame) -> dict[Identity, str]:
    """The newest label of each algorithm; one that only repeats the stored name comes last."""
    if "label" not in runs:
        return {}
    typed = runs.loc[runs["label"].fillna("") != "", [*_IDENTITY, "started", "label"]]
    typed = typed.assign(own=typed["label"] != typed["algorithm"])
    newest = typed.sort_values(["own", "started", "label"]).drop_duplicates(_IDENTITY, keep="last")
    return dict(zip(_identities(newest), newest["label"], strict=True))


def _distinct(texts: Mapping[Identity, str]) -> dict[Identity, str]:
    """Each text, followed by what differs between the algorithms that share it."""
    sharing = defaultdict(list)
    for key, text in texts.items():
        sharing[text].append(key)
    distinct = {}
    for text, keys in sharing.items():
        by_name = len({name for name, _, _ in keys}) > 1
        words = {
            key: [f"({key[0]})"] if by_name else [*key[2].split(), f"version={key[1]}"]
            for key in keys
        }
        known = set.intersection(*map(set, words.values())) | set(text.split())
        for key in keys:
            distinct[key] = " ".join([text, *(word for word in words[key] if word not in known)])
    return distinct


def unlabelled_settings(runs: pd.DataFrame) -> tuple[str, dict[str, list[str]]]:
    """What the labels leave out: the settings that all share, and the rest with their labels."""
    distinct = runs.drop_duplicates("algorithm")
    hidden = {
        label: [
            word
            for word in settings.split()
            if word not in label.split() and not _SILENT.match(word)
        ]
        for label, settings in zip(distinct["label"], distinct["settings"], strict=True)
    }
    shared = [
        word
        for word in next(iter(hidden.values()), [])
        if all(word in words for words in hidden.values())
    ]
    rest = defaultdict(list)
    for label, words in hidden.items():
        rest[" ".join(word for word in words if word not in shared)].append(label)
    return " ".join(shared), dict(rest)


class Public(NamedTuple):
    """An instance of the catalogue, in one row or in several."""

    name: str
    fingerprint: str
    set: str


def public_instance(name: str) -> Public | None:
    """What a name such as `AKV60_1` or `sko42_01+2rows+gaps` means, if it is the catalogue's."""
    parts = _IN_ROWS.fullmatch(name)
    if not parts or not (entry := catalogue.by_name(parts[1])):
        return None
    rows = Conditions(rows=int(parts[2] or 1), gaps=bool(parts[3]), aisle=Decimal(parts[4] or 0))
    return Public(
        entry.name + rows.suffix, rows.fingerprint(entry.fingerprint), entry.set + rows.suffix
    )


def name_instances(runs: pd.DataFrame) -> tuple[dict[str, str], dict[str, str]]:
    """The name and the set of each fingerprint.

    The name is the newest one, followed by the fingerprint if another instance has it too.
    """
    newest = runs.sort_values(["started", "instance"]).drop_duplicates("fingerprint", keep="last")
    stored = dict(zip(newest["fingerprint"], newest["instance"], strict=True))
    known = {fingerprint: _as_public(name, fingerprint) for fingerprint, name in stored.items()}
    uses = Counter(public.name if public else stored[each] for each, public in known.items())
    names, sets = {}, {}
    for fingerprint, name in stored.items():
        if public := known[fingerprint]:
            names[fingerprint], sets[fingerprint] = public.name, public.set
        else:
            taken = uses[name] > 1 or public_instance(name)
            names[fingerprint] = f"{name} ({fingerprint})" if taken else name
            sets[fingerprint] = NO_SET
    return names, sets


def _as_public(name: str, fingerprint: str) -> Public | None:
    entry = catalogue.by_fingerprint(fingerprint)
    if entry:
        return Public(entry.name, fingerprint, entry.set)
    public = public_instance(name)
    return public if public and public.fingerprint == fingerprint else None


def match_instances(names: Iterable[str], runs: pd.DataFrame) -> dict[str, list[str]]:
    """For each name in someone's file, the fingerprints in labelled `runs` that it may mean.

    A catalogue name means the catalogue's numbers, whatever else goes by that name.
    """
    exact, loose = defaultdict(list), defaultdict(list)
    ours = runs.drop_duplicates("fingerprint")
    for label, fingerprint in zip(ours["instance"], ours["fingerprint"], strict=True):
        name = label.removesuffix(f" ({fingerprint})")
        for spelling in {name, label}:
            exact[spelling].append(fingerprint)
        loose[name.casefold()].append(fingerprint)
    stored = set(ours["fingerprint"])
    return {
        name: sorted(stored & {public.fingerprint})
        if (public := public_instance(name))
        else exact.get(name) or loose.get(name.casefold().removesuffix(".txt"), [])
        for name in names
    }
