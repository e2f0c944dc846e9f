"""Options that several commands share."""

from pathlib import Path

import click

results_option = click.option(
    "--results",
    type=click.Path(file_okay=False, path_type=Path),
    default="results",
    envvar="ADEP_RESULTS",
    metavar="DIR",
    help="The folder of rows and tables.  [default: results, or ADEP_RESULTS]",
)
