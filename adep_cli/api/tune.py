"""`tune`: rank the configurations of an algorithm, and test the winner on other instances."""

import shlex
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

from adep_cli.analysis.tuning import checked, rank_configurations
from adep_cli.api.compare import compared
from adep_cli.api.studies import Instances, Names, define, plan_study
from adep_cli.errors import SettingError, counted, listed, notice, option
from adep_cli.render.reports.output import StudyResult, Unwrapped
from adep_cli.render.reports.tune import race_output, tune_output
from adep_cli.solvers.registry import Algorithm, nickname
from adep_cli.solvers.settings import LIMITS
from adep_cli.study.definition import Study, matching, text_with
from adep_cli.study.planned import PlannedStudy, StudyStatus
from adep_cli.study.runner import Monitor
from adep_cli.study.study_file import study_text


def tune(
    instances: Instances = (),
    algorithms: Names = (),
    *,
    ls: bool = False,
    race: bool = False,
    test: Instances = (),
    progress: bool | Monitor = False,
    **keywords: Any,
) -> StudyResult | StudyStatus:
    """Rank configurations, as `adep tune` does. The keywords are its flags.

    By default these are ADEP's 60 on the sko instances. `algorithms` with
    `vary={"population": [8, 16]}`, or `vary={"population": "8..64"}` and `sample=40`, tunes any
    solver. Missing runs are run and stored in `results`; `save()` writes the tables and plots.
    `progress=True` shows a bar. With `dry_run` or `shard` there are no tables, and only the counts
    of the runs are returned.
    """
    study, execution, folder = define(
        "tune", keywords, instances=instances, algorithms=algorithms, ls=ls, race=race, test=test
    )
    planned = plan_study(study, execution, progress)
    if study.test:
        _check_test(study, planned)
    if not (execution.dry_run or execution.race):
        planned.run_missing()
    if execution.dry_run or execution.shard:
        return planned.status()
    result, (winner, named) = _ranked(study, planned)

    def study_file(to: Path) -> dict[str, str]:
        # Beside a full plan's tables, study.toml stays the plan that they came from.
        beside = execution.race and (to / "ranks.csv").exists()
        return {"race.toml" if beside else "study.toml": study_text(study, to)}

    # The winner's next use has a budget of its own, which a setting after the name would override.
    budget = {*LIMITS, "generations", "stall"} - study.vary.keys()
    best = text_with(winner, winner.given.keys() - budget, Path())
    blocks, tested = [*result.blocks, Unwrapped(f"The best: -a {shlex.quote(best)}")], None
    if study.test and not result.partial:
        pair = winner, _untuned(study, named)
        if study.vary:
            pair = replace(winner, label="Tuned"), replace(named, label="Untuned")
        redo = tuple(name for name in execution.redo if matching(name, pair))
        execution = replace(execution, race=False, redo=redo)
        outcome = compared(_test_of(study, *pair), execution, folder / "test", progress, {})
        tested = cast(StudyResult, outcome)  # a status is only for a dry run or a shard
        blocks += ["On the test instances, which had no part in the choice:", *tested.marked()]
    return replace(
        result, blocks=blocks, folder=folder, further_files=study_file, best=best, test=tested
    )


def _ranked(study: Study, planned: PlannedStudy) -> tuple[StudyResult, tuple[Algorithm, Algorithm]]:
    """The tables of the runs or of the race, and the configuration that won."""
    scales = {key: each.scale for key, each in study.ranges.items()}
    if planned.execution.race:
        runs, standings = planned.race()
        result = race_output(checked(runs), standings, len(planned.plan), scales)
        return replace(result, runs=runs), study.configurations[standings.index[0]]
    plan, partial = planned.complete_seeds()
    runs = planned.frame(plan)
    tuning = rank_configurations(checked(runs))
    # The runs stand in the plan's order, so the first ones are one of each configuration.
    place = list(tuning.runs["algorithm"]).index(tuning.ranking.table["algorithm"][0])
    result = replace(tune_output(tuning, scales), runs=runs, partial=partial)
    return result, study.configurations[place]


def _untuned(study: Study, named: Algorithm) -> Algorithm:
    """What the winner was varied from. If nothing is varied: the paper's choice, or the first."""
    papers = (one for one in study.named if nickname(one.name) in ("C1", "C1+LS"))
    return named if study.vary else next(papers, study.named[0])


def _test_of(study: Study, *algorithms: Algorithm) -> Study:
    return replace(study, instances=study.test, named=algorithms, vary={}, sample=None, test=())


def _check_test(study: Study, planned: PlannedStudy) -> None:
    """Refuse now what would fail, or mislead, after the tuning."""
    execution = replace(planned.execution, redo=(), shard=None)
    try:
        plan = PlannedStudy(_test_of(study, *study.named), execution, Monitor()).plan
    except SettingError as error:
        raise SettingError(f"{option('test')} runs the untuned solver too: {error}") from error
    tuned_on = {one.fingerprint for one in planned.plan.instances}
    if both := [one.name for one in plan.instances if one.fingerprint in tuned_on]:
        raise SettingError(
            f"{option('test')} needs instances that have no part in the tuning, but that also "
            f"uses {listed(both)}."
        )
    count = counted(2 * len(plan.instances) * study.runs, "further run")
    notice(f"The test takes {count}, once the winner is chosen.")
