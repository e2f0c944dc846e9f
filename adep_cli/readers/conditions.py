"""From the options for rules and rows to an instance's conditions.

The readers of layouts and rules are imported only when needed, so that a plain run starts sooner.
"""

import os
from dataclasses import replace
from pathlib import Path

from adep_cli.errors import AdepError, notice, option
from adep_cli.problem.conditions import Conditions
from adep_cli.problem.decimals import as_decimal, number_text
from adep_cli.problem.instance import Instance
from adep_cli.problem.rules import Kind, Rule
from adep_cli.readers.options import InstanceOptions
from adep_cli.readers.sources import missing_source, open_named


def row_conditions(options: InstanceOptions, given: Conditions | None = None) -> Conditions:
    """The conditions that need no instance, on top of those that are `given`."""
    given = Conditions() if given is None else given
    return replace(
        given,
        rows=int(options.rows or given.rows),
        gaps=options.gaps or given.gaps,
        aisle=given.aisle if options.aisle is None else as_decimal(options.aisle),
    )


def under_options(
    instance: Instance, options: InstanceOptions, plant: Path | None = None
) -> Instance:
    """The instance with the options' rules and rows added to those that it has.

    `plant` is the instance's file, whose sheets the options may name.
    """
    conditions, unused_starts = row_conditions(options, instance.stated), ""
    if options.against is not None:
        from adep_cli.readers.layouts.any_form import read_layout

        today = read_layout(
            options.against, instance.with_conditions(conditions), options.decimal, plant
        )
        notice(f"{option('against')}: {today.how}")
        conditions, unused_starts = replace(conditions, today=today.placement), today.unused_starts
    rules = _rules(instance.with_conditions(conditions), options, plant)
    limits = {"line_length": options.line_length, "max_moves": options.max_moves}
    conditions = replace(
        conditions,
        rules=(*conditions.rules, *rules),
        **{name: value for name, value in limits.items() if value is not None},  # type: ignore[arg-type]
    )
    stays = any(r.kind == Kind.STARTS_AT and r.text.lower().endswith("stays") for r in rules)
    if unused_starts and (stays or options.max_moves is not None):
        raise AdepError(
            f"today's starts are needed to keep facilities in place, but {unused_starts}. "
            "Correct the starts, or give today's order alone."
        )
    problem = instance if conditions == instance.stated else as_stated(instance, conditions)
    if options.gaps and not problem.conditions.gaps:
        notice(f"In one row, {option('gaps')} has no effect without rules or a limit on moves.")
    return problem


def as_stated(instance: Instance, stated: Conditions) -> Instance:
    """The instance under those of these conditions that can change its best layout."""
    problem = instance.with_conditions(_without_idle_options(instance, stated))
    problem.stated = replace(stated, today=problem.conditions.today)
    return problem


def _rules(instance: Instance, options: InstanceOptions, plant: Path | None) -> list[Rule]:
    if not options.rule and options.rules is None:
        return []
    from adep_cli.readers.rules.any_form import sheet_rules, typed_rules

    rules = typed_rules(options.rule, instance, options.decimal)
    if options.rules is None:
        return rules
    source = os.fspath(options.rules)
    with open_named(source, plant, "rules") as sheet:
        if not sheet:
            raise missing_source(source, plant, f"To type a rule, use {option('rule')}.")
        found = sheet_rules(sheet, instance, options.decimal)
    notice(f"Read {len(found):,} rule{'s' * (len(found) > 1)} from {sheet.name}.")
    return [*found, *rules]


def _without_idle_options(instance: Instance, conditions: Conditions) -> Conditions:
    """Drop what cannot change the best layout, so that it stays the same problem."""
    if conditions.line_length is not None:
        needed = sum(instance.exact_lengths) - as_decimal(instance.clearance)
        if needed > conditions.line_length + instance.tolerance:
            raise AdepError(
                f"{instance.name}: no layout exists: the facilities need a length of "
                f"{number_text(needed)}, and {option('line_length')} is "
                f"{number_text(conditions.line_length)}."
            )
        unbounded = replace(conditions, line_length=None)
        if not (conditions.allows_gaps and unbounded.restricts):
            conditions = unbounded
    if conditions.gaps and conditions.rows == 1 and not conditions.restricts:
        conditions = replace(conditions, gaps=False)
    return conditions
