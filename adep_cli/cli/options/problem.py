"""The options that say how to read an instance, and which problem it stands for."""

from collections.abc import Callable
from typing import Any

import click
from click.shell_completion import CompletionItem

from adep_cli.problem.conditions import MOST_ROWS
from adep_cli.readers.options import DECIMALS, FLOWS, PAIRS, ROLES


def complete_file(_context: click.Context, _option: click.Parameter, start: str) -> list[Any]:
    """Let the shell complete a file's name, for an option that also takes other text."""
    return [CompletionItem(start, type="file")]


READ_OPTIONS = (
    click.option(
        "--flows",
        type=click.Choice(FLOWS, case_sensitive=False),
        help="What the flows are: from-to adds both directions; between counts a pair once; "
        "upper and lower say which triangle the file holds.",
    ),
    click.option(
        "--clearance", type=float, default=0.0, metavar="GAP", help="A gap between neighbours."
    ),
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook that holds the flows."),
    click.option(
        "--lengths",
        metavar="FILE",
        shell_complete=complete_file,
        help="A table of names and lengths: a file, a sheet of the same workbook, or FILE:SHEET.",
    ),
    click.option(
        "--decimal",
        type=click.Choice(DECIMALS, case_sensitive=False),
        help="The decimal mark, where a number such as 1,200 could be read in two ways.",
    ),
    click.option(
        "--encoding",
        metavar="NAME",
        help="The encoding of text files that are not Unicode.  [default: Windows-1252]",
    ),
    click.option(
        "--column",
        multiple=True,
        metavar=PAIRS["column"],
        help=f"The column that has a role: {', '.join(ROLES)}. Repeatable.",
    ),
    click.option("--length-column", metavar="HEADING", help="The same as --column length=HEADING."),
    click.option(
        "--flow-column",
        metavar="HEADING",
        help="The same as --column flow=HEADING; none counts each line or part once.",
    ),
    click.option("--name-column", metavar="HEADING", help="The same as --column name=HEADING."),
    click.option(
        "--where",
        multiple=True,
        metavar=PAIRS["where"],
        help="Read only the lines that have this value. Repeatable.",
    ),
    click.option(
        "--replace",
        multiple=True,
        metavar=PAIRS["replace"],
        help="The name OLD in the flows stands for the facility NEW; with no NEW, routes pass over "
        "it. Repeatable.",
    ),
)


def read_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the options to a command, which gets them as keywords."""
    for option in reversed(READ_OPTIONS):
        command = option(command)
    return command


_PROBLEM_OPTIONS = (
    click.option(
        "--rule",
        multiple=True,
        metavar="TEXT",
        help='A rule for the layout, such as "Saw first", "Weld next to Paint" or '
        '"blocked 12 to 13". Repeatable.',
    ),
    click.option(
        "--rules",
        metavar="FILE",
        shell_complete=complete_file,
        help="Rules, one on each line: a file, a sheet of the same workbook, or FILE:SHEET.",
    ),
    click.option(
        "--line-length", type=float, metavar="L", help="No facility may end to the right of L."
    ),
    click.option(
        "--against",
        metavar="LAYOUT",
        shell_complete=complete_file,
        help="Today's layout, typed or in a file.",
    ),
    click.option(
        "--max-moves", type=int, metavar="K", help="Move at most K facilities of today's layout."
    ),
    click.option(
        "--budget",
        type=float,
        metavar="MONEY",
        help="The most that the moves may cost, by the column 'Move cost' of the facilities.",
    ),
    click.option(
        "--clearances",
        metavar="FILE",
        shell_complete=complete_file,
        help="A chart or list with the clearance that each pair keeps as neighbours.",
    ),
    click.option(
        "--rows",
        type=int,
        metavar="K",
        help=f"Use K parallel rows, up to {MOST_ROWS}.  [default: 1]",
    ),
    click.option("--gaps", is_flag=True, help="Allow gaps between the facilities of a row."),
    click.option(
        "--aisle", type=float, metavar="W", help="The distance between rows.  [default: 0]"
    ),
)


def instance_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add an option for each field of `InstanceOptions`; the command gets them as keywords."""
    for add in reversed((*_PROBLEM_OPTIONS, *READ_OPTIONS)):
        command = add(command)
    return command
