"""`adep evaluate`: the cost of a layout that the user brings."""

import os
from typing import Any

import click

from adep_cli.cli.commands.solve import GroupedCommand, output_options
from adep_cli.cli.console import show
from adep_cli.cli.options.problem import complete_file, instance_options
from adep_cli.errors import SettingError


@click.command(cls=GroupedCommand)
@click.argument("source", metavar="INSTANCE", shell_complete=complete_file)
@click.argument("layout", nargs=-1, required=True, shell_complete=complete_file)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
@output_options
@instance_options
def evaluate(source: str, layout: tuple[str, ...], as_json: bool, **options: Any) -> None:
    """Give a layout's cost, broken rules and best change of order.

    LAYOUT lists the facilities from left to right: names, or numbers from 1 (from 0 if there is
    a 0), with | between rows. It is typed, or a file, such as one from `solve --output` or
    `solve --json`.

    \b
    Examples:
      adep evaluate example12 1 2 3 4 5 6 7 8 9 10 11 12
      adep evaluate example12 "1 2 3 4 5 6 | 7 8 9 10 11 12" --rows 2
      adep evaluate plant.xlsx "Saw, Lathe, Drill press, Packing" --rule "Saw first"
      adep evaluate plant.xlsx today.csv --plot today.png
    """
    from adep_cli.api.evaluate import evaluate
    from adep_cli.render.reports.evaluate import evaluation_json, evaluation_text

    if layout[1:] and all(os.path.isfile(word) for word in layout):
        raise SettingError("give one layout file at a time.")
    evaluation = evaluate(source, " ".join(layout), **options)
    show((evaluation_json if as_json else evaluation_text)(evaluation))
