"""`evaluate`: the cost of a layout that the user brings."""

import os
from typing import Any

from adep_cli.api.destinations import Destinations
from adep_cli.errors import SettingError, recording
from adep_cli.problem.evaluation import Evaluation, evaluation_of
from adep_cli.readers.lookup import Argument, read_with_layout
from adep_cli.readers.options import checked_options


def evaluate(
    instance: Argument,
    layout: Any,
    *,
    output: str | os.PathLike[str] | None = None,
    plot: str | os.PathLike[str] | None = None,
    report: str | os.PathLike[str] | None = None,
    title: str | None = None,
    rate: float | None = None,
    **options: Any,
) -> Evaluation:
    """Give a layout's cost, the rules that it breaks, its costliest pairs and its best move.

    `layout` is a list of names or of numbers from 1, a list of such lists for several rows, the
    result of `solve`, a file, or text as the command takes it. `output`, `plot`, `report`,
    `title` and `rate` are as for `solve`. The other keywords are those of `read_instance`.
    """
    chosen, files = checked_options(options), Destinations(output, plot, report, title, rate)
    files.protect([instance], chosen, layout)
    with recording(files.notes):
        problem, given = read_with_layout(instance, chosen, layout)
    if given is None:
        raise SettingError("None is not a layout. Give a list of names or numbers, or a file.")
    evaluation = evaluation_of(problem, given.placement, given.how, files.rate)
    files.notes.append(given.how)
    files.save(evaluation)
    return evaluation
