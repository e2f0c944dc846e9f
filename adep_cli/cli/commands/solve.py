"""`adep solve`: find a good layout."""

from typing import Any

import click

from adep_cli.cli.options.problem import complete_file, instance_options, layout_file_options
from adep_cli.cli.options.runs import run_options, setting_option, with_options
from adep_cli.errors import warn
from adep_cli.solvers.names import LEVELS
from adep_cli.solvers.solver import SOLVERS

_PART_OPTIONS = (
    click.option(f"--{part}", metavar=f"[{'|'.join(levels)}]", help=f"ADEP's {part}.")
    for part, levels in LEVELS.items()
)


@click.command()
@click.argument(
    "instances", nargs=-1, required=True, metavar="INSTANCE...", shell_complete=complete_file
)
@click.option(
    "--algorithm",
    "-a",
    "algorithms",
    multiple=True,
    metavar="NAME",
    shell_complete=complete_file,
    help=f"auto (for the best layout), {', '.join(SOLVERS)}, ADEP as C1, C2, C1+LS, C2+LS or "
    'exc-rand1-ob-crowd[-ls], or your own solver as FILE.py:FUNCTION or "run:COMMAND". Settings '
    "may follow the name.  [default: C1+LS; auto with rules, rows, "
    "--trade-off or --prove]",
)
@with_options(*_PART_OPTIONS)
@click.option("--ls/--no-ls", default=None, help="ADEP with or without the local search.")
@run_options(runs="1", seed="a new one")
@setting_option(
    "target", "COST", "Stop at this cost; or at the known value (best), or within a gap (0.1%)."
)
@click.option(
    "--start",
    metavar="LAYOUT",
    shell_complete=complete_file,
    help="A layout to start from, typed or in a file.",
)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object for each run.")
@layout_file_options
@click.option(
    "--trade-off", is_flag=True, help="Show the saving for each number of moves; needs --against."
)
@click.option(
    "--prove",
    is_flag=True,
    help="Go on to a lower bound, which may prove the layout optimal. One row only.",
)
@instance_options
def solve(
    instances: tuple[str, ...], algorithms: tuple[str, ...], as_json: bool, **options: Any
) -> None:
    """Find a good layout, and store each run.

    An INSTANCE is a file, a folder, a bundled example, or a public instance or set by name.

    \b
    Examples:
      adep solve example30
      adep solve workshop -a auto --plot line.png
      adep solve plant.xlsx --rule "Saw first" --rule "Paint not next to Weld"
      adep solve plant.xlsx --against today.csv --max-moves 4 --output moves.xlsx
      adep solve plant.xlsx --rows 2 --gaps --aisle 3
      adep solve sko64_01 -a "C2 population=50" --runs 5 --seed 1 --json
    """
    from adep_cli.api.solve import solve_all
    from adep_cli.cli.answers import JsonAnswers, SolveMonitor, TextAnswers

    if len(set(algorithms)) > 1:
        warn(
            f"solve runs one algorithm, so only the last is used: {algorithms[-1]}. "
            "To run several, use adep compare."
        )
    algorithm = algorithms[-1] if algorithms else None
    with SolveMonitor() as monitor:
        options["prove"] = options["prove"] and monitor.prove
        answers = (JsonAnswers if as_json else TextAnswers)(monitor)
        solve_all(instances, algorithm, progress=monitor, listener=answers, **options)
