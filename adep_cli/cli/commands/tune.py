"""`adep tune`: rank the configurations of an algorithm."""

from typing import Any

import click

from adep_cli.cli.studies import print_outcome, study_options


@click.command()
@study_options(
    click.option("--ls", is_flag=True, help="Add the local search to every ADEP configuration."),
    click.option(
        "--race", is_flag=True, help="Drop configurations that are significantly worse (F-race)."
    ),
    click.option(
        "--test",
        multiple=True,
        metavar="INSTANCE",
        help="Then compare the winner with the untuned solver on this instance or set. Repeatable.",
    ),
)
def tune(**options: Any) -> None:
    """Rank configurations: the paper's Table 1, or any solver's settings.

    By default, ADEP's 60 configurations on the sko instances, without the local search. Stored
    runs are reused, so the same command continues a stopped study.

    \b
    Examples:
      adep tune --config quick
      adep tune --runs 10 --dry-run
      adep tune sko --race
      adep tune example60 -a memetic --vary population=8,16 --evaluations 2000 --runs 3
      adep tune sko -a C1 --vary population=8..200:log --sample 40 --race --test dept
    """
    from adep_cli.api.tune import tune
    from adep_cli.cli.progress import CommandMonitor

    with CommandMonitor() as monitor:
        outcome = tune(progress=monitor, **options)
    print_outcome(outcome, options["dry_run"])
