"""The public benchmark instances: their names, sets, fingerprints and addresses."""

import csv
import re
from collections import defaultdict
from functools import cache
from typing import NamedTuple

from adep_cli.files.folders import bundled_folder

PAPER_SETS = ("dept", "sko")


class Entry(NamedTuple):
    name: str
    set: str
    n: int
    aliases: tuple[str, ...]
    fingerprint: str
    sha256: str
    url: str


@cache
def entries() -> tuple[Entry, ...]:
    """Every public instance, in the catalogue's order."""
    with (bundled_folder("instances") / "catalogue.csv").open(encoding="utf-8", newline="") as file:
        _, *lines = csv.reader(file)
    return tuple(
        Entry(name, group, int(n), tuple(aliases.split()), fingerprint, sha256, url)
        for name, group, n, aliases, fingerprint, sha256, url in lines
    )


@cache
def sets() -> dict[str, tuple[Entry, ...]]:
    """The members of each set; `paper` is `dept` and `sko` together."""
    members = {"paper": PAPER_SETS} | {entry.set: (entry.set,) for entry in entries()}
    return {
        name: tuple(entry for entry in entries() if entry.set in groups)
        for name, groups in members.items()
    }


def by_fingerprint(fingerprint: str) -> Entry | None:
    return _fingerprints().get(fingerprint)


def by_name(text: str) -> Entry | None:
    """The entry of a name or alias, in any letter case, with or without `.txt`."""
    return _names().get(text.strip().casefold().removesuffix(".txt"))


@cache
def _fingerprints() -> dict[str, Entry]:
    return {entry.fingerprint: entry for entry in entries()}


@cache
def _names() -> dict[str, Entry]:
    return {name.casefold(): entry for entry in entries() for name in (entry.name, *entry.aliases)}


def by_any_spelling(text: str) -> Entry | None:
    """The one entry with the same words and numbers, whatever separators and leading zeros."""
    if entry := by_name(text):
        return entry
    found = _spellings().get(_parts(re.sub(r"(?i)\.(txt|dat|csv)$", "", text.strip())), set())
    return next(iter(found)) if len(found) == 1 else None


@cache
def _spellings() -> dict[tuple[str, ...], set[Entry]]:
    found = defaultdict(set)
    for entry in entries():
        for name in (entry.name, *entry.aliases):
            found[_parts(name)].add(entry)
    return dict(found)


def _parts(name: str) -> tuple[str, ...]:
    parts = re.findall(r"[0-9]+|[^\s0-9_.–-]+", name.casefold())
    return tuple(part.lstrip("0") or "0" for part in parts)
