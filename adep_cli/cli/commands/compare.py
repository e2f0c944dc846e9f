"""`adep compare`: algorithms side by side, with tests of significance."""

from pathlib import Path
from typing import Any

import click

from adep_cli.cli.studies import print_outcome, study_options


@click.command()
@study_options(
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
    from adep_cli.cli.progress import CommandMonitor

    with CommandMonitor() as monitor:
        outcome = compare(progress=monitor, **options)
    print_outcome(outcome, options["dry_run"])
