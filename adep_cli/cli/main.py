"""The `adep` command: finds a subcommand, and turns errors and warnings into plain messages."""

import gc
import importlib
import os
import sys
from contextlib import suppress
from typing import Any

import click

from adep_cli.cli.console import note, prepare_streams, showing_messages
from adep_cli.errors import AdepError, SettingError
from adep_cli.version import __version__

# With a line on each, so that `adep --help` imports none of them.
COMMANDS = {
    "solve": "Find a good layout.",
    "tune": "Rank configurations: the paper's Table 1, or any solver's settings.",
    "compare": "Compare algorithms: the paper's Table 2, or your own.",
    "report": "Compare the stored runs with reference costs.",
    "evaluate": "Give the cost of a layout, and the rules that it breaks.",
    "bound": "Prove a lower bound on the cost, or check such a proof.",
    "instances": "Show, list, download or generate instances.",
    "compile": "Compile every solver now, as for a cluster's image.",
}


class Commands(click.Group):
    """Imports a command's module only when it is asked for."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        module = "studies" if cmd_name in ("tune", "compare", "report") else cmd_name
        return getattr(importlib.import_module(f"adep_cli.cli.commands.{module}"), cmd_name)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with showing_messages():
                return super().invoke(ctx)
        except AdepError as error:
            note(f"Error: {error}")
            ctx.exit(2 if isinstance(error, SettingError) else 1)
        except MemoryError:
            note("Error: out of memory. Lower --jobs or --population, or use a larger machine.")
            ctx.exit(1)
        except KeyboardInterrupt:
            note("Interrupted.")
            ctx.exit(130)


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="adep")
def adep() -> None:
    """Solve and study the Single Row Facility Layout Problem.

    \b
    Examples:
      adep solve example30
      adep compare --config quick
      adep report
    """


def main() -> None:
    prepare_streams()
    # Imports create many objects and little garbage; frequent collections would slow the start.
    gc.set_threshold(100_000)
    # adep runs its own threads, and an idle BLAS pool only takes other users' cores.
    if "OPENBLAS_NUM_THREADS" not in os.environ:
        os.environ |= {"OPENBLAS_NUM_THREADS": "1", "ADEP_LIMITS_BLAS": "1"}  # not for `run:`
    try:
        adep(prog_name="adep")
    finally:
        gc.freeze()  # the process is ending, so a last collection gains nothing
        with suppress(OSError, ValueError, AttributeError):
            sys.stdout.flush()
