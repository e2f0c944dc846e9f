"""From the options for rules, rows, clearances and today's layout to an instance's conditions.

The readers of these are imported only when needed, so that a plain run starts sooner.
"""

import os
from dataclasses import replace

from adep_cli.errors import AdepError, notice, option
from adep_cli.problem.conditions import Conditions
from adep_cli.problem.decimals import as_decimal, number_text
from adep_cli.problem.instance import Instance
from adep_cli.problem.placement import Placement
from adep_cli.problem.rules import Kind, Rule
from adep_cli.readers.options import InstanceOptions
from adep_cli.readers.sources import Sources


def row_conditions(options: InstanceOptions, given: Conditions | None = None) -> Conditions:
    """The conditions that need no instance, on top of those that are `given`."""
    given = Conditions() if given is None else given
    return replace(
        given,
        rows=int(options.rows or given.rows),
        gaps=options.gaps or given.gaps,
        aisle=given.aisle if options.aisle is None else as_decimal(options.aisle),
    )


def under_options(instance: Instance, sources: Sources) -> Instance:
    """The instance with the options' conditions added to those that it has."""
    options = sources.options
    conditions = row_conditions(options, instance.stated)
    if options.clearances is not None:
        from adep_cli.readers.clearances import read_clearances

        conditions = replace(conditions, clearances=read_clearances(instance, sources))
    today, unused_starts, rules = conditions.today, "", []
    if options.against is not None or options.rule or options.rules is not None:
        floor = instance.with_conditions(conditions)  # its rows and clearances place a layout
        if options.against is not None:
            from adep_cli.readers.layouts.any_form import read_layout

            today, how, unused_starts = read_layout(options.against, floor, sources, is_today=True)
            notice(f"{option('against')}: {how}")
        rules = _rules(floor, today, sources)
    limits = {name: getattr(options, name) for name in ("line_length", "max_moves", "budget")}
    conditions = replace(
        conditions,
        today=today,
        rules=(*conditions.rules, *rules),
        **{name: value for name, value in limits.items() if value is not None},
    )
    stays = any(r.kind == Kind.STARTS_AT and r.text.lower().endswith("stays") for r in rules)
    if unused_starts and (stays or conditions.limits_moves):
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
    problem = instance.with_conditions(stated)
    if (needed := _without_idle_options(instance, problem.conditions)) != problem.conditions:
        problem = instance.with_conditions(needed)
    problem.stated = replace(stated, today=problem.conditions.today)
    return problem


def _rules(instance: Instance, today: Placement | None, sources: Sources) -> list[Rule]:
    options = sources.options
    if not options.rule and options.rules is None:
        return []
    from adep_cli.readers.rules.any_form import sheet_rules, typed_rules
    from adep_cli.readers.rules.parser import Parser

    parser = Parser(instance, today)
    rules = typed_rules(options.rule, parser, options.decimal)
    if options.rules is None:
        return rules
    if not (sheet := sources.one_sheet(source := os.fspath(options.rules), "rules")):
        raise sources.missing(source, f"To type a rule, use {option('rule')}.")
    found = sheet_rules(sheet, parser, options.decimal)
    notes = "".join(f"; {note}" for note in sheet.notes)
    notice(f"Read {len(found):,} rule{'s' * (len(found) > 1)} from {sheet.name}{notes}.")
    return [*found, *rules]


def _without_idle_options(instance: Instance, conditions: Conditions) -> Conditions:
    """Drop what cannot change the best layout, so that it stays the same problem."""
    if conditions.rows > 1:
        return conditions
    # Every packed row has one length, unless clearances differ or today's small gaps are kept.
    if conditions.line_length is not None and not (conditions.clearances or conditions.close_today):
        unbounded = replace(conditions, line_length=None)
        needed = sum(instance.exact_lengths) - as_decimal(instance.clearance)
        if needed > conditions.line_length + instance.tolerance:
            raise AdepError(
                f"{instance.name}: no layout exists: the facilities need a length of "
                f"{number_text(needed)}, and {option('line_length')} is "
                f"{number_text(conditions.line_length)}."
            )
        if not (conditions.allows_gaps and unbounded.restricts):
            conditions = unbounded
    if conditions.gaps and not conditions.restricts:
        conditions = replace(conditions, gaps=False)
    return conditions
