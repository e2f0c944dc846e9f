"""`adep report`: stored runs compared with reference costs."""

from typing import Any

import click

from adep_cli.cli.console import show
from adep_cli.cli.options.problem import complete_file, instance_options
from adep_cli.cli.options.runs import results_option
from adep_cli.errors import AdepError


@click.command()
@click.argument("instances", nargs=-1, metavar="[INSTANCE]...", shell_complete=complete_file)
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
