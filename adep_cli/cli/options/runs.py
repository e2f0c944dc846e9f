"""Options that several commands share."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from adep_cli.errors import SettingError, flag_of
from adep_cli.solvers.settings import LARGEST_SEED, MOST_RUNS, spelled

Command = Callable[..., Any]

results_option = click.option(
    "--results",
    type=click.Path(file_okay=False, path_type=Path),
    default="results",
    envvar="ADEP_RESULTS",
    metavar="DIR",
    help="The folder of runs and tables.  [default: results, or ADEP_RESULTS]",
)


class SettingValue(click.ParamType):
    """A setting's value, checked and spelled as runs store it."""

    name = "number"

    def __init__(self, key: str) -> None:
        self._key = key

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> str:
        try:
            return spelled(self._key, value)
        except SettingError as error:
            self.fail(str(error), param, ctx)


def setting_option(key: str, metavar: str, text: str) -> Callable[[Command], Command]:
    return click.option(flag_of(key), type=SettingValue(key), metavar=metavar, help=text)


def with_options(*options: Callable[[Command], Command]) -> Callable[[Command], Command]:
    return lambda command: functools.reduce(lambda inner, add: add(inner), options[::-1], command)


def run_options(runs: str, seed: str) -> Callable[[Command], Command]:
    """The options of every command that runs; the two texts are its defaults."""
    return with_options(
        click.option(
            "--runs",
            type=click.IntRange(1, MOST_RUNS),
            metavar="R",
            help=f"Runs for each instance and algorithm.  [default: {runs}]",
        ),
        click.option(
            "--seed",
            type=click.IntRange(0, LARGEST_SEED),
            metavar="S",
            help=f"The first run's seed; the next has S + 1.  [default: {seed}]",
        ),
        click.option(
            "--jobs",
            "-j",
            type=click.IntRange(1, 4096),
            metavar="J",
            help="Parallel runs.  [default: the available cores]",
        ),
        setting_option("population", "N", "Individuals, 4 or more.  [ADEP: 100]"),
        setting_option("generations", "G", "Generations of a run.  [ADEP: 10000]"),
        setting_option(
            "restart_after",
            "T",
            "ADEP restarts after so many generations without improvement.  [150]",
        ),
        setting_option("f_min", "F", "The lower end of ADEP's scale factor.  [0]"),
        setting_option(
            "time_limit",
            "SECONDS",
            "Time for each run, in place of other limits. 0.01n and 0.001n2 grow with the size n.",
        ),
        setting_option(
            "evaluations",
            "N",
            "Evaluations for each run, in place of other limits. Also 1000n or 10n2.",
        ),
        results_option,
    )
