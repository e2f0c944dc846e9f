"""A study in a results folder: which of its runs are stored, and executing the others."""

import shlex
import warnings
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from adep_cli.analysis.statistics import survivors, tied_ranks
from adep_cli.errors import AdepError, AdepWarning, Interrupted, SettingError, notice, option
from adep_cli.problem.objective import Problem
from adep_cli.readers.objectives import identify_problems, read_problems
from adep_cli.solvers.result import INTERRUPTED
from adep_cli.solvers.settings import seed_range
from adep_cli.study.definition import Study, matching
from adep_cli.study.executors import threads_that_fit
from adep_cli.study.plan import Plan, Run, check_size, shard_of
from adep_cli.study.request import Execution
from adep_cli.study.runner import Monitor, Runner
from adep_cli.study.storage.store import (
    StoredRun,
    as_stored,
    fingerprints_by_name,
    folders_with_runs,
    planned_frame,
    read_stored,
)

_MISSING_NAMED = 5


@dataclass(frozen=True)
class StudyStatus:
    """What a dry run or a shard returns in place of tables: the counts of its runs.

    `seconds` estimates the time for the `left` runs on `jobs` cores, in a dry run. In a race,
    `left` and `seconds` are upper bounds (`at_most`).
    """

    planned: int
    stored: int
    left: int
    at_most: bool = False
    seconds: float | None = None
    jobs: int | None = None

    def __str__(self) -> str:
        return (
            f"{self.planned:,} runs planned, {self.stored:,} stored, "
            f"{'at most ' * self.at_most}{self.left:,} left."
        )


class PlannedStudy:
    """Creating it reads the stored runs and checks every instance; it runs nothing yet."""

    def __init__(self, study: Study, execution: Execution, monitor: Monitor) -> None:
        self.execution, self._monitor = execution, monitor
        check_size(None, len(study.algorithms), study.runs)
        seeds = seed_range(study.seed, study.runs)
        self.stored = read_stored(self.execution.results)
        self._instances: list[Problem] = []
        if execution.no_run:
            identities = identify_problems(
                study.instances, study.reading, fingerprints_by_name(self.stored)
            )
            self.plan = as_stored(Plan(identities, study.algorithms, seeds), self.stored)
        else:
            self._instances = read_problems(study.instances, study.reading)
            self.plan = Plan.of(self._instances, study.algorithms, seeds)
        self.plan.check()
        self._forget(execution.redo)
        runs = shard_of(self.plan, *execution.shard) if execution.shard else self.plan
        self._runs = {run.key: run for run in runs}

    def status(self) -> StudyStatus:
        left = self._missing(self._runs.values())
        status = StudyStatus(
            len(self._runs), len(self._runs) - len(left), len(left), self.execution.race
        )
        if not (self.execution.dry_run and left):
            return status
        from adep_cli.study.estimate import seconds_needed

        jobs = min(threads_that_fit(self.plan, self.execution.jobs), len(left))
        instances = {instance.fingerprint: instance for instance in self._instances}
        return replace(
            status, seconds=seconds_needed(left, self.stored, instances) / jobs, jobs=jobs
        )

    def _missing(self, runs: Iterable[Run]) -> list[Run]:
        return [run for run in runs if run.key not in self.stored]

    def _runner(self) -> Runner:
        total = len(self._missing(self._runs.values()))
        return Runner(
            self.plan, self._instances, self.execution, self._monitor, total, self.execution.race
        )

    def run_missing(self) -> None:
        with self._runner() as runner:
            self._run(self._runs.values(), runner)
        self._check_ending(runner)

    def race(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """F-race, until one configuration is left or the blocks end: its runs and standings."""
        plan = self.plan
        names = [(one.name, one.settings) for one in plan.algorithms]
        standings = pd.DataFrame(names, columns=["name", "settings"])
        blocks, left_after, ranks = np.full((3, len(standings)), np.nan)
        remaining, costs = np.arange(len(standings)), np.empty((0, len(standings)))
        used: list[Run] = []
        with self._runner() as runner:
            for instance, seed in plan.blocks():
                block = plan.block(instance, seed)
                runs = [block[index] for index in remaining]
                self._run(runs, runner)
                if (missing := self._missing(runs)) or runner.interrupted:
                    break
                used += runs
                costs = np.vstack([costs, [self.stored[run.key].cost for run in runs]])
                kept = survivors(costs)
                blocks[remaining], ranks[remaining] = len(costs), tied_ranks(costs).mean(axis=0)
                left_after[remaining[~kept]] = len(costs)
                remaining, costs = remaining[kept], costs[:, kept]
                if len(remaining) == 1:
                    break
        self._check_ending(runner)
        if missing:
            raise self._not_stored(f"the race needs the run {missing[0]}, which is not")
        standings = standings.assign(
            blocks=blocks.astype(int), left_after=left_after, average_rank=ranks
        )
        order = np.lexsort((ranks, -blocks, ~np.isnan(left_after)))
        return self.frame(plan, used), standings.iloc[order]

    def _run(self, runs: Iterable[Run], runner: Runner) -> None:
        """Execute those of these runs that are missing, unless the execution forbids running."""
        for run, result in runner.run([] if self.execution.no_run else self._missing(runs)):
            if result.stop != INTERRUPTED:
                self.stored[run.key] = StoredRun.of(result)

    def _check_ending(self, runner: Runner) -> None:
        """Raise if the runs were stopped, or some failed."""
        if runner.interrupted:
            raise Interrupted(
                f"Interrupted; {runner.stored:,} new runs are stored. "
                "The same command continues from here."
            )
        runner.raise_failures()

    def complete_seeds(self) -> tuple[Plan, str | None]:
        """The plan without the seeds that lack runs, and how partial that is."""
        missing = self._missing(self._runs.values())
        if not missing:
            return self.plan, None
        counts = Counter(run.seed for run in missing)
        seeds = [seed for seed in self.plan.seeds if seed not in counts]
        for seed in list(counts)[: 2 * _MISSING_NAMED]:
            whole = counts[seed] * len(self.plan.seeds) == len(self._runs)
            notice(f"Seed {seed} lacks {'all its' if whole else f'{counts[seed]:,} of its'} runs.")
        for run in missing[:_MISSING_NAMED]:
            notice(f"Missing: {run}")
        if len(missing) > _MISSING_NAMED:
            notice(f"... and {len(missing) - _MISSING_NAMED:,} more.")
        if not seeds:
            raise self._not_stored("no seed is complete")
        return replace(self.plan, seeds=seeds), f"{len(seeds)} of {len(self.plan.seeds)} seeds"

    def _not_stored(self, what: str) -> AdepError:
        elsewhere = "".join(
            f" There are runs in {shlex.quote(str(folder))}: try {option('results', str(folder))}."
            for folder in folders_with_runs(self.execution.results)[:1]
        )
        return AdepError(
            f"{what} in {self.execution.results}. Leave out {option('no_run', True)} to run what "
            f"is missing.{elsewhere}"
        )

    def frame(self, plan: Plan, only: Iterable[Run] | None = None) -> pd.DataFrame:
        """The stored runs of the plan, or `only` some of them."""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", AdepWarning)  # the first reading gave them
            return planned_frame(self.execution.results, plan, only)

    def note_other_code(self) -> None:
        """Say if stored runs come from another version of their solver, or from other code."""
        versions = {key.version for key in self.stored}
        versioned = sum(
            any(key._replace(version=other) in self.stored for other in versions)
            for key in self._runs
            if key not in self.stored
        )
        if versioned:
            notice(
                f"{versioned:,} of the runs that are left are stored for another version of their "
                f"solver. {option('no_run', True)} gives the tables of those."
            )
        stale = Counter(
            run.algorithm.name
            for key, run in self._runs.items()
            if key in self.stored and self.stored[key].code != run.algorithm.code
        )
        if stale:
            notice(
                f"{stale.total():,} stored runs come from other code than this adep's, and still "
                f"count. To repeat those of one algorithm: {option('redo', next(iter(stale)))}."
            )

    def _forget(self, names: Sequence[str]) -> None:
        """Treat the runs of these algorithms as missing."""
        for name in names:
            chosen = matching(name, self.plan.algorithms)
            if not chosen:
                raise SettingError(f"{option('redo', name)}: this study has no such algorithm.")
            for run in replace(self.plan, algorithms=chosen):
                self.stored.pop(run.key, None)
