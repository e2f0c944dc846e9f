"""`adep compile`: compile everything ahead."""

import click

from adep_cli.cli.console import show


@click.command()
def compile() -> None:
    """Compile every solver and the bound now, as for a cluster's image.

    Without this, each is compiled when it is first used. The code is for this kind of CPU, and is
    kept in the folder that ADEP_CACHE names, or else in your cache folder.

    \b
    Examples:
      adep compile
    """
    from adep_cli.api.compile import compile_all

    show(f"All code is compiled, in {compile_all()}")
