"""A study in a results folder: which of its runs are stored, and executing the others."""

import shlex
import warnings
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from adep_cli.errors import AdepError, AdepWarning, Interrupted, SettingError, notice, option
from adep_cli.problem.objective import Problem
from adep_cli.readers.objectives import identify_problems, read_problems
from adep_cli.solvers.result import INTERRUPTED
from adep_cli.solvers.settings import seed_range
from adep_cli.study.definition import Study, matching
from adep_cli.study.executors import threads_that_fit
from adep_cli.study.monitor import Monitor
from adep_cli.study.plan import Plan, Run, check_size, shard_of
from adep_cli.study.request import StudyRequest
from adep_cli.study.runner import Runner
from adep_cli.study.storage.store import (
    StoredRun,
    as_stored,
    fingerprints_by_name,
    folders_with_runs,
    planned_frame,
    read_stored,
)

if TYPE_CHECKING:
    import pandas as pd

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

    def __init__(self, study: Study, request: StudyRequest, monitor: Monitor) -> None:
        self.request, self._monitor = request, monitor
        self._results = request.execution.results
        check_size(None, len(study.algorithms), study.runs)
        seeds = seed_range(study.seed, study.runs)
        self.stored = read_stored(self._results)
        self._instances: list[Problem] = []
        if request.no_run:
            identities = identify_problems(
                study.instances, study.reading, fingerprints_by_name(self.stored)
            )
            self.plan = as_stored(Plan(identities, study.algorithms, seeds), self.stored)
        else:
            self._instances = read_problems(study.instances, study.reading)
            self.plan = Plan.of(self._instances, study.algorithms, seeds)
        self.plan.check()
        self._forget(request.redo)
        runs = shard_of(self.plan, *request.shard) if request.shard else self.plan
        self._runs = {run.key: run for run in runs}

    def status(self) -> StudyStatus:
        left = self.missing(self._runs.values())
        status = StudyStatus(
            len(self._runs), len(self._runs) - len(left), len(left), self.request.race
        )
        if not (self.request.dry_run and left):
            return status
        from adep_cli.study.estimate import seconds_needed

        jobs = min(threads_that_fit(self.plan, self.request.execution.jobs), len(left))
        instances = {instance.fingerprint: instance for instance in self._instances}
        return replace(
            status, seconds=seconds_needed(left, self.stored, instances) / jobs, jobs=jobs
        )

    def missing(self, runs: Iterable[Run]) -> list[Run]:
        return [run for run in runs if run.key not in self.stored]

    def runner(self) -> Runner:
        """A runner for the runs that are missing now."""
        return Runner(
            self.plan,
            self._instances,
            self.request.execution,
            self._monitor,
            total=len(self.missing(self._runs.values())),
            at_most=self.request.race,
        )

    def run_missing(self) -> None:
        with self.runner() as runner:
            self.run(self._runs.values(), runner)
        self.check_ending(runner)

    def run(self, runs: Iterable[Run], runner: Runner) -> None:
        """Execute those of these runs that are missing, unless the request forbids running."""
        for run, result in runner.run([] if self.request.no_run else self.missing(runs)):
            if result.stop != INTERRUPTED:
                self.stored[run.key] = StoredRun.of(result)

    @staticmethod
    def check_ending(runner: Runner) -> None:
        """Raise if the runs were stopped, or some failed."""
        if runner.interrupted:
            raise Interrupted(
                f"Interrupted; {runner.stored:,} new runs are stored. "
                "The same command continues from here."
            )
        runner.raise_failures()

    def complete_seeds(self) -> tuple[Plan, str | None]:
        """The plan without the seeds that lack runs, and how partial that is."""
        missing = self.missing(self._runs.values())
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
            raise self.not_stored("no seed is complete")
        return replace(self.plan, seeds=seeds), f"{len(seeds)} of {len(self.plan.seeds)} seeds"

    def not_stored(self, what: str) -> AdepError:
        elsewhere = "".join(
            f" There are runs in {shlex.quote(str(folder))}: try {option('results', str(folder))}."
            for folder in folders_with_runs(self._results)[:1]
        )
        return AdepError(
            f"{what} in {self._results}. Leave out {option('no_run', True)} to run what is "
            f"missing.{elsewhere}"
        )

    def frame(self, plan: Plan, only: Iterable[Run] | None = None) -> "pd.DataFrame":
        """The stored runs of the plan, or `only` some of them."""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", AdepWarning)  # the first reading gave them
            return planned_frame(self._results, plan, only)

    def note_other_code(self) -> None:
        """Say if stored runs have today's version of their solver, but not today's code."""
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
