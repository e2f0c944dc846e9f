"""`adep tune`, `adep compare` and `adep report`."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from adep_cli.cli.console import note, show
from adep_cli.cli.options.problem import complete_file, instance_options
from adep_cli.cli.options.runs import (
    Command,
    results_option,
    run_options,
    setting_option,
    with_options,
)
from adep_cli.errors import AdepError, counted, with_flags

_instances = click.argument(
    "instances", nargs=-1, metavar="[INSTANCE]...", shell_complete=complete_file
)


def _study_options(*own: Callable[[Command], Command]) -> Callable[[Command], Command]:
    """The command gets each option under the name of the Python function's keyword."""
    return with_options(
        _instances,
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


def _study(function: Callable[..., Any], options: dict[str, Any]) -> None:
    """Write and print the tables, or say how far the study is. Partial tables exit with 1."""
    from adep_cli.cli.progress import CommandMonitor
    from adep_cli.render.progress import duration

    with CommandMonitor() as monitor:
        outcome = function(progress=monitor, **options)
    if options["dry_run"]:
        show(str(outcome))
        if outcome.seconds is not None:
            left = f"{'at most ' * outcome.at_most}about {duration(outcome.seconds)}"
            show(f"Time left: {left} on {counted(outcome.jobs, 'core')}.")
    elif options["shard"]:
        note("This shard is done. Once all are, the command without --shard writes the tables.")
    else:
        folder = outcome.save()
        show(with_flags(outcome.text))
        note(f"Tables and plots: {folder}")
        if partial := outcome.partial or (outcome.test and outcome.test.partial):
            raise AdepError(
                f"these tables are partial ({partial}). Leave out --no-run to run what is missing."
            )


@click.command()
@_study_options(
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

    _study(tune, options)


@click.command()
@_study_options(
    click.option(
        "--with",
        "with_files",
        multiple=True,
        type=click.Path(path_type=Path),
        metavar="FILE",
        help="Results of other programs: instance,algorithm,cost or instance,algorithm,min,mean.",
    ),
    click.option("--cost-column", metavar="NAME", help="The cost column of the --with files."),
    click.option(
        "--baseline",
        metavar="NAME",
        help="The algorithm that the others are tested against.  [default: the first]",
    ),
)
def compare(**options: Any) -> None:
    """Compare algorithms: the paper's Table 2 and Figure 1, or your own.

    By default, C1+LS (the baseline), C1, C2+LS and C2 on the paper's 40 instances. Stored runs
    are reused, so the same command continues a stopped study.

    \b
    Examples:
      adep compare --config quick
      adep compare example60 -a C1 -a "Small=C1 population=50" --evaluations 20000 --runs 5
      adep compare sko -a memetic -a "Mine=ils.py:search" --time-limit 2
    """
    from adep_cli.api.compare import compare

    _study(compare, options)


@click.command()
@_instances
@click.option(
    "--reference",
    default="best_known.csv",
    show_default=True,
    shell_complete=complete_file,
    metavar="FILE",
    help="A table of instance and cost: a path, or the bundled pbih.csv or best_known.csv.",
)
@click.option("--cost-column", metavar="NAME", help="The reference's column that holds the costs.")
@click.option(
    "-a",
    "--algorithm",
    "algorithms",
    multiple=True,
    metavar="NAME",
    help='Only this algorithm, such as C1+LS or "C1 population=50". May be repeated.',
)
@click.option("--runs", type=click.IntRange(min=1), metavar="R", help="Only seeds 1 to R.")
@results_option
@instance_options
def report(instances: tuple[str, ...], **options: Any) -> None:
    """Compare the stored runs with reference costs.

    Prints each algorithm's relative percentage deviation (RPD), and writes CSV and LaTeX tables,
    plots and report.html into RESULTS/report. It runs nothing.

    \b
    Examples:
      adep report
      adep report --reference pbih.csv
      adep report sko -a C1+LS --runs 10
    """
    from adep_cli.api.report import report

    result = report(instances, **options)
    folder = result.save()
    show(result.text)
    show(f"\nTables, plots and the page: {folder / 'report.html'}")
    if result.errors:
        more = ["report.html lists the others."] if len(result.errors) > 5 else []
        advice = "Check the run's layout with `adep evaluate`, and the reference."
        raise AdepError("\n".join([*result.errors[:5], *more, advice]))
