"""A study as the list of its runs."""

import heapq
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from adep_cli.errors import SettingError, option
from adep_cli.problem.objective import Problem
from adep_cli.problem.outline import Outline
from adep_cli.problem.placement import Placement
from adep_cli.solvers.registry import Algorithm
from adep_cli.study.storage.record import Key

MOST_PLANNED = 5_000_000  # runs; a plan takes about 0.5 kB of memory for each


class Run(NamedTuple):
    instance: Outline
    algorithm: Algorithm  # what really runs: never `auto`
    seed: int
    version: int
    start: Placement | None = None  # the layout that `solve` starts from

    @property
    def key(self) -> Key:
        name, settings = self.algorithm.name, self.algorithm.settings
        return Key(self.instance.fingerprint, name, self.version, settings, str(self.seed))

    def __str__(self) -> str:
        algorithm = f"{self.algorithm.label} {self.algorithm.settings}".strip()
        return f"{self.instance.name}, {algorithm}, seed {self.seed}"


@dataclass(frozen=True)
class Plan:
    instances: Sequence[Outline]
    algorithms: Sequence[Algorithm]
    seeds: Sequence[int]
    # By fingerprint, name and settings: the newest version, if only stored runs are to be read.
    stored_versions: Mapping[tuple[str, str, str], int] = field(default_factory=dict)

    @classmethod
    def of(
        cls, instances: Iterable[Problem], algorithms: Sequence[Algorithm], seeds: Sequence[int]
    ) -> "Plan":
        return cls([Outline.of(one) for one in instances], algorithms, seeds)

    def __len__(self) -> int:
        return len(self.instances) * len(self.algorithms) * len(self.seeds)

    def __iter__(self) -> Iterator[Run]:
        """Seed by seed, so that a study stopped half way is a complete smaller study."""
        for instance, seed in self.blocks():
            yield from self.block(instance, seed)

    def blocks(self) -> Iterator[tuple[Outline, int]]:
        return ((instance, seed) for seed in self.seeds for instance in self.instances)

    def block(self, instance: Outline, seed: int) -> list[Run]:
        """One run for each algorithm, in their order."""
        resolved = self._resolved[instance.fingerprint]
        return [Run(instance, algorithm, seed, version) for algorithm, version in resolved]

    def check(self) -> None:
        """Refuse a plan that is too large, or has a run that cannot start or would never end."""
        check_size(len(self.instances), len(self.algorithms), len(self.seeds))
        _ = self._resolved

    @cached_property
    def _resolved(self) -> dict[str, list[tuple[Algorithm, int]]]:
        """By fingerprint: what really runs for each algorithm, and its version."""
        return {
            instance.fingerprint: [self._resolve(one, instance) for one in self.algorithms]
            for instance in self.instances
        }

    def _resolve(self, algorithm: Algorithm, instance: Outline) -> tuple[Algorithm, int]:
        """Stored runs of `auto` may be from a release that made the other choice."""
        real = algorithm.resolved(instance)
        for one in (
            (real, *algorithm.sized(instance.n).choices.values()) if self.stored_versions else ()
        ):
            if (key := (instance.fingerprint, one.name, one.settings)) in self.stored_versions:
                return one, self.stored_versions[key]
        return real, real.solver.version(instance)


def check_size(instances: int | None, algorithms: int, runs: int) -> None:
    """Refuse a plan that is too large. `instances` is None while they are not counted yet."""
    if (count := (instances or 1) * algorithms * runs) > MOST_PLANNED:
        raise SettingError(
            f"this study has {'' if instances else 'at least '}{count:,} runs, and the limit is "
            f"{MOST_PLANNED:,}. Lower {option('runs')}, or take fewer instances or algorithms."
        )


def effort(run: Run) -> int:
    """A guess at a run's time, in about nanoseconds, that depends on nothing but the plan."""
    return run.algorithm.effort(run.instance)


def shard_of(plan: Plan, number: int, count: int) -> list[Run]:
    """Shard `number` (from 1) of `count`, in the plan's order.

    The longest run goes to the least loaded shard, and so on down. Nothing but the set of runs
    decides, so shards agree without contact, whatever is stored.
    """
    runs = {run.key: run for run in plan}
    efforts = {key: effort(run) for key, run in runs.items()}
    loads = [(0, shard) for shard in range(1, min(count, len(runs)) + 1)]
    mine = set()
    for key in sorted(runs, key=lambda key: (-efforts[key], key.algorithm, key)):
        load, shard = loads[0]
        heapq.heapreplace(loads, (load + efforts[key], shard))
        if shard == number:
            mine.add(key)
    return [run for key, run in runs.items() if key in mine]
