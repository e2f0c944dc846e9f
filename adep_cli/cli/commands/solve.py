"""`adep solve`: find a good layout."""

from typing import Any

import click

from adep_cli.cli.options.problem import complete_file, instance_options
from adep_cli.cli.options.runs import run_options, setting_option, with_options
from adep_cli.errors import warn
from adep_cli.solvers.names import LEVELS
from adep_cli.solvers.solver import SOLVERS

_PARTS = {
    "generators": "The steps of which a difference between two layouts is made.",
    "mutation": "Whether a mutant starts from a random layout or from the best.",
    "crossover": "How a mutant and its parent give a trial layout.",
    "selection": "Which layout a trial competes with.",
}
_PART_OPTIONS = (
    click.option(f"--{part}", metavar=f"[{'|'.join(levels)}]", help=_PARTS[part])
    for part, levels in LEVELS.items()
)
output_options = with_options(
    click.option(
        "--output",
        type=click.Path(),
        metavar="FILE",
        help="Save the layout as a table, in CSV or XLSX.",
    ),
    click.option(
        "--plot",
        type=click.Path(),
        metavar="FILE",
        help="Draw the layout as PNG, SVG or PDF, or as DXF for CAD.",
    ),
    click.option(
        "--report",
        type=click.Path(),
        metavar="FILE",
        help="Write an HTML page with the saving, the moves and the rules.",
    ),
    click.option("--title", metavar="TEXT", help="The plant's name in the picture and the page."),
    click.option(
        "--rate",
        type=float,
        metavar="MONEY",
        help="What one unit of flow × distance costs. It prices the saving and the pay-back.",
    ),
)
_PLANT = "The plant"
_GROUPS = {
    _PLANT: "",  # and every option that is not listed
    "The hall and its rules": "rows aisle gaps line_length clearance clearances rule rules against "
    "max_moves budget",
    "The search": "algorithms time_limit evaluations target start runs seed jobs population "
    "generations trade_off prove",
    "The output": "output plot report title rate as_json results help",
    "ADEP": f"{' '.join(LEVELS)} ls restart_after f_min",
}


class GroupedCommand(click.Command):
    """Its help lists the options under headings."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        options = (each for each in self.get_params(ctx) if isinstance(each, click.Option))
        entries = {
            "help" if "-h" in each.opts else each.name: each.get_help_record(ctx)
            for each in options
        }
        groups = {
            heading: [entries.pop(name, None) for name in names.split()]
            for heading, names in _GROUPS.items()
        }
        groups[_PLANT] = list(entries.values())
        for heading, group in groups.items():
            if any(group):
                with formatter.section(heading):
                    formatter.write_dl(list(filter(None, group)))


@click.command(cls=GroupedCommand)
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
@output_options
@click.option(
    "--trade-off",
    is_flag=True,
    help="Show the saving for each number of moves, or for each part of --budget; needs --against.",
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
      adep solve plant.xlsx --against today.csv --max-moves 4 --report moves.html
      adep solve plant.xlsx --rows 2 --gaps --aisle 3
      adep solve hall --budget 60000 --rate 0.024 --report hall.html
      adep solve sko64_01 -a "C2 population=50" --runs 5 --seed 1 --json
    """
    from adep_cli.api.solve import solve_all
    from adep_cli.cli.answers import Answers

    if len(set(algorithms)) > 1:
        warn(
            f"solve runs one algorithm, so only the last is used: {algorithms[-1]}. "
            "To run several, use adep compare."
        )
    algorithm = algorithms[-1] if algorithms else None
    with Answers(as_json) as answers:
        options["prove"] = options["prove"] and answers.prove
        solve_all(instances, algorithm, progress=answers, listener=answers, **options)
