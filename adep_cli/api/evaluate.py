"""`evaluate`: the cost of a layout that the user brings."""

import os
from dataclasses import replace
from typing import Any

from adep_cli.api.destinations import Destinations
from adep_cli.problem.evaluation import Evaluation, evaluation_of
from adep_cli.readers.layouts.any_form import read_layout
from adep_cli.readers.lookup import Argument, checked_options, files_of, read_one


def evaluate(
    instance: Argument,
    layout: Any,
    *,
    output: str | os.PathLike[str] | None = None,
    plot: str | os.PathLike[str] | None = None,
    **options: Any,
) -> Evaluation:
    """Give a layout's cost, the rules that it breaks, its costliest pairs and its best move.

    `layout` is a list of names or of numbers from 1, a list of such lists for several rows, the
    result of `solve`, a file, or text as the command takes it. `output` saves it as a table, and
    `plot` as a picture. The other keywords are those of `read_instance`.
    """
    chosen = checked_options(options)
    destinations = Destinations.checked(output, plot, [instance], chosen, layout)
    problem = read_one(instance, chosen)
    given = read_layout(layout, problem, chosen.decimal, files_of(instance)[0])
    if (limit := problem.stated.line_length) and given.placement.has_gaps(problem.exact_lengths):
        # A length that every packed layout obeys was left out of the problem.
        problem = problem.with_conditions(replace(problem.conditions, line_length=limit))
    evaluation = evaluation_of(problem, given.placement, given.how)
    destinations.save(problem, given.placement)
    return evaluation
