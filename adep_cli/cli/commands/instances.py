"""`adep instances`: list, show, fetch and generate instances."""

from pathlib import Path
from typing import Any

import click

from adep_cli.cli.console import note, show
from adep_cli.cli.options.problem import complete_file, read_options


@click.group()
def instances() -> None:
    """List, show, download or generate instances.

    \b
    Examples:
      adep instances list sko
      adep instances show workshop
      adep instances fetch paper --to instances
      adep instances generate 200 --seed 7 --output random200.txt
    """


@instances.command("list")
@click.argument("names", nargs=-1, metavar="[SET or NAME]...")
def list_instances(names: tuple[str, ...]) -> None:
    """List the examples and the public instances.

    For each: its set, size and best known cost, and whether this machine has it.

    \b
    Examples:
      adep instances list
      adep instances list paper
    """
    from adep_cli.api.instances import list_instances
    from adep_cli.render.reports.instances import list_text

    show(list_text(list_instances(names)))


@instances.command("show")
@click.argument("source", metavar="INSTANCE", shell_complete=complete_file)
@read_options
def show_instance(source: str, **options: Any) -> None:
    """Show how a file is read, and solve nothing.

    It prints the file's form, the columns that are taken, what is left out, the counts, the first
    facilities and the largest flows.

    \b
    Examples:
      adep instances show workshop
    """
    from adep_cli.api.instances import show_instance
    from adep_cli.render.reports.instances import show_text

    show(show_text(*show_instance(source, **options)))


@instances.command()
@click.argument("names", nargs=-1, required=True, metavar="SET or NAME...")
@click.option(
    "--to",
    "folder",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help="Where to put the files.  [default: the cache]",
)
def fetch(names: tuple[str, ...], folder: Path | None) -> None:
    """Download public instances, or copy the example hall.

    With --to, the folder can be copied to a machine that has no network.

    \b
    Examples:
      adep instances fetch sko64_01
      adep instances fetch hall
      adep instances fetch paper --to instances
    """
    from adep_cli.api.instances import fetch_instances

    target, downloaded, copied, already_there = fetch_instances(names, folder)
    show(
        f"{target}: {downloaded} downloaded, {copied} copied from this machine, "
        f"{already_there} already there."
    )


@instances.command()
@click.argument("n", type=int)
@click.option("--seed", default=1, show_default=True, help="The same seed gives the same file.")
@click.option("--density", default=0.5, show_default=True, help="The share of pairs with a flow.")
@click.option("--max-length", default=10, show_default=True, help="1 gives unit lengths.")
@click.option("--max-flow", default=10, show_default=True, help="The largest flow.")
@click.option(
    "-o",
    "--output",
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="FILE",
    help="Where to write it.  [default: standard output]",
)
def generate(
    n: int, seed: int, density: float, max_length: int, max_flow: int, output: Path | None
) -> None:
    """Make a random instance of N facilities.

    Lengths and flows are whole numbers, uniform from 1 up. The file is in the classic format.

    \b
    Examples:
      adep instances generate 200 --seed 7 --output random200.txt
      adep instances generate 40 --density 0.1 --max-length 1
    """
    from adep_cli.api.instances import generate_instance

    text = generate_instance(n, seed, density, max_length, max_flow, output)
    if output:
        note(f"Wrote {output}")
    else:
        show(text.rstrip("\n"))
