"""What `tune` and `compare` share: their options, and what they do with their result."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import click

from adep_cli.cli.console import note, show
from adep_cli.cli.options.problem import complete_file, instance_options
from adep_cli.cli.options.runs import Command, run_options, setting_option, with_options
from adep_cli.errors import AdepError, with_flags

if TYPE_CHECKING:
    from adep_cli.api.studies import StudyStatus
    from adep_cli.render.reports.output import StudyResult


def study_options(*own: Callable[[Command], Command]) -> Callable[[Command], Command]:
    """The command gets each option under the name of the Python function's keyword."""
    return with_options(
        click.argument(
            "instances", nargs=-1, metavar="[INSTANCE]...", shell_complete=complete_file
        ),
        click.option(
            "--config",
            metavar="FILE",
            shell_complete=complete_file,
            help="A study file, or a name such as quick.",
        ),
        click.option(
            "--algorithm",
            "-a",
            "algorithms",
            multiple=True,
            metavar="NAME",
            help="An algorithm as for solve, or your own: FILE.py:FUNCTION or run:PROGRAM. LABEL= "
            "may stand before it, and settings after it. Repeatable.",
        ),
        click.option(
            "--vary",
            multiple=True,
            metavar="KEY=A,B,...",
            help="Run the algorithms with each of these values of a setting. With --sample, also a "
            "range: 1..20, 0.05..0.5 or 1e-5..1e-1:log. Repeatable.",
        ),
        click.option(
            "--sample",
            type=int,
            metavar="N",
            help="Draw N configurations from all --vary settings, in place of every combination.",
        ),
        *own,
        run_options(runs="10", seed="1"),
        setting_option(
            "target",
            "COST",
            "Stop a run at this cost; best is the known value, and 0.1% that much above it.",
        ),
        click.option("--name", metavar="NAME", help="Write the tables to RESULTS/COMMAND-NAME."),
        click.option(
            "--dry-run", is_flag=True, help="Count the runs, estimate the time, and stop."
        ),
        click.option("--no-run", is_flag=True, help="Analyse the stored runs; run nothing."),
        click.option("--redo", multiple=True, metavar="NAME", help="Run this algorithm again."),
        click.option("--shard", metavar="I/N", help="Run only part I of N, and write no tables."),
        click.option(
            "--scheduler",
            metavar="ADDRESS",
            shell_complete=complete_file,
            help="Run on Dask: an address or a scheduler file.",
        ),
        click.option(
            "--worker-timeout",
            type=float,
            metavar="SECONDS",
            help="Stop after so long without a Dask worker.  [default: 120]",
        ),
        instance_options,
    )


def print_outcome(outcome: "StudyResult | StudyStatus", dry_run: bool) -> None:
    """Write and print the tables, or say how far the study is. Partial tables exit with 1."""
    from adep_cli.api.studies import StudyStatus

    if isinstance(outcome, StudyStatus):
        _print_status(outcome, dry_run)
        return
    folder = outcome.save()
    show(with_flags(outcome.text))
    note(f"Tables and plots: {folder}")
    if partial := outcome.partial or (outcome.test and outcome.test.partial):
        raise AdepError(
            f"these tables are partial ({partial}). Leave out --no-run to run what is missing."
        )


def _print_status(status: "StudyStatus", dry_run: bool) -> None:
    from adep_cli.render.progress import duration

    if not dry_run:
        note("This shard is done. Once all are, the command without --shard writes the tables.")
        return
    show(str(status))
    if status.seconds is not None:
        cores = f"{status.jobs} core{'s' * (status.jobs != 1)}"
        show(
            f"Time left: {'at most ' * status.at_most}about {duration(status.seconds)} on {cores}."
        )
