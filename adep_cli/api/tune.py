"""`tune`: rank the configurations of an algorithm."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from adep_cli.analysis.tuning import analyse_race, analyse_tuning
from adep_cli.api.studies import Instances, Names, StudyResult, plan_study, study_request
from adep_cli.render.reports.tune import race_output, tune_output
from adep_cli.study.definition.resolve import resolve
from adep_cli.study.definition.study import Study
from adep_cli.study.definition.writing import study_text
from adep_cli.study.monitor import Monitor
from adep_cli.study.plan import Run
from adep_cli.study.planned import PlannedStudy, StudyStatus
from adep_cli.study.race import run_race


def tune(
    instances: Instances = (),
    algorithms: Names = (),
    *,
    ls: bool = False,
    race: bool = False,
    progress: bool | Monitor = False,
    **keywords: Any,
) -> StudyResult | StudyStatus:
    """Rank configurations, as `adep tune` does. The keywords are its flags.

    By default these are ADEP's 60 on the sko instances. `algorithms` with
    `vary={"population": [8, 16]}` tunes any solver. Missing runs are run and stored in `results`;
    `save()` writes the tables and plots. `progress=True` shows a bar. With `dry_run` or `shard`
    there are no tables, and only the counts of the runs are returned.
    """
    request = study_request("tune", instances, algorithms, keywords, ls=ls, race=race)
    study, folder = resolve(request)
    planned = plan_study(study, request, progress)
    if request.dry_run:
        return planned.status()
    if request.race:
        return _race(planned, study, folder)
    planned.run_missing()
    if request.shard:
        return planned.status()
    plan, partial = planned.complete_seeds()
    runs = planned.frame(plan)
    output = tune_output(analyse_tuning(runs), partial)
    return StudyResult(
        runs, output, folder, lambda to: {"study.toml": study_text(study, to)}, partial
    )


def _race(planned: PlannedStudy, study: Study, folder: Path) -> StudyResult:
    missing: list[Run] = []

    def costs_of(runs: Sequence[Run]) -> list[float] | None:
        planned.run(runs, runner)
        missing.extend(planned.missing(runs))
        if missing or runner.interrupted:
            return None
        return [planned.stored[run.key].cost for run in runs]

    def study_file(to: Path) -> dict[str, str]:
        # Beside a full factorial's tables, study.toml stays the plan that they came from.
        name = "race.toml" if (to / "ranks.csv").exists() else "study.toml"
        return {name: study_text(study, to)}

    with planned.runner() as runner:
        race = run_race(planned.plan, costs_of)
    planned.check_ending(runner)
    if not race.finished:
        raise planned.not_stored(f"the race needs the run {missing[0]}, which is not")
    runs = planned.frame(planned.plan, race.runs)
    output = race_output(analyse_race(race.standings, runs, len(planned.plan)))
    return StudyResult(runs, output, folder, study_file)
