"""What `adep evaluate` prints."""

import json
from typing import Any

from adep_cli.catalogue.known_values import best_known
from adep_cli.errors import notice
from adep_cli.problem.decimals import json_number, number_text
from adep_cli.problem.evaluation import Evaluation
from adep_cli.problem.instance import Instance
from adep_cli.problem.moves import most_facilities
from adep_cli.problem.placement import Placement
from adep_cli.render.formats.table import Table, paragraph, terminal
from adep_cli.render.layout.summary import (
    facilities,
    gap_text,
    has_table,
    kept_gaps_note,
    problem_text,
    totals_json,
    totals_lines,
)
from adep_cli.render.layout.table import layout_lines, layout_table

_FREE_SPACE = " To try moves into free space too, use adep solve with --against and --max-moves."


def evaluation_json(evaluation: Evaluation) -> str:
    instance, move = evaluation.problem, evaluation.best_move
    record: dict[str, Any] = {
        "instance": evaluation.instance,
        "fingerprint": evaluation.fingerprint,
        "n": evaluation.n,
        "cost": evaluation.exact_cost,
        "layout": evaluation.layout,
        **({"names": evaluation.names} if evaluation.names else {}),
        "read_as": evaluation.read_as,
        "costliest_pairs": [pair._asdict() for pair in evaluation.costliest_pairs],
        "best_move": move and move._asdict(),
    }
    if move and instance.conditions.rows == 1:
        del record["best_move"]["from_row"], record["best_move"]["to_row"]
    if evaluation.starts:
        record |= {"rows": evaluation.rows, "starts": evaluation.starts}
    if instance.conditions or evaluation.starts:
        record["broken_rules"] = evaluation.broken_rules
        record["all_moves_tried"] = evaluation.all_moves_tried
    return json.dumps(record | totals_json(evaluation.totals), default=json_number)


def evaluation_text(evaluation: Evaluation) -> str:
    instance = evaluation.problem
    if note := kept_gaps_note(instance, evaluation.placement):
        notice(note)
    parts = ["\n".join(_summary(evaluation))]
    if has_table(instance, evaluation.placement):
        parts.append(layout_table(evaluation.shown.problem, evaluation.placement))
    if evaluation.broken_rules:
        faults = (paragraph(f"- {fault}") for fault in evaluation.broken_rules)
        parts.append("\n".join(["Broken rules:", *faults]))
    if evaluation.costliest_pairs:
        parts.append(_pairs_table(evaluation))
    hint = _FREE_SPACE * instance.conditions.allows_gaps
    return "\n\n".join([*parts, paragraph(_move_text(evaluation) + hint)])


def _summary(evaluation: Evaluation) -> list[str]:
    instance, placement, cost = evaluation.problem, evaluation.placement, evaluation.exact_cost
    conditions = instance.conditions
    lines = [f"{instance.name}: {problem_text(instance)}", evaluation.read_as]
    lines.append(f"cost    {number_text(cost)}")
    if instance.has_gaps(placement) and not conditions.allows_gaps:
        packed = instance.placement_cost(Placement(placement.order, placement.rows))
        lines.append(f"packed  {number_text(packed)} for the same order without its gaps")
    elif known := best_known(instance.fingerprint):
        lines.append(f"gap     {gap_text(float(cost), known)}")
    if evaluation.broken_rules:
        lines.append(f"rules   {len(evaluation.broken_rules)} broken")
    elif conditions.restricts:
        lines.append("rules   all hold")
    return [
        *lines,
        *totals_lines(instance, evaluation.shown.totals),
        *layout_lines(instance, placement),
    ]


def _pairs_table(evaluation: Evaluation) -> str:
    label = evaluation.problem.shown_name
    lines = [
        [
            label(pair.left - 1),
            label(pair.right - 1),
            *map(number_text, pair[2:]),
            f"{pair.cost / evaluation.cost:.1%}",
        ]
        for pair in evaluation.costliest_pairs
    ]
    header = ("between", "and", "flow", "distance", "cost", "share")
    return terminal(Table("The costliest pairs:", header, "llrrrr", lines))


def _move_text(evaluation: Evaluation) -> str:
    """Elsewhere each facility that is shifted counts as a move, so this is a "change of order"."""
    instance, move, cost = evaluation.problem, evaluation.best_move, evaluation.exact_cost
    obeying = " that obeys the rules" * instance.conditions.restricts
    if move is None:
        if evaluation.all_moves_tried:
            return (
                f"No single change of order gives a cheaper layout{obeying}. Such a change puts "
                "one facility at another place, and shifts others to make room."
            )
        if instance.n > (most := most_facilities(instance)):
            return f"Here the best change of order is found for up to {most} facilities only."
        return "The changes of order that save most all break a rule. The others were not tried."
    saving, moves = cost - move.cost, move.shifted + 1
    shifts = f"It also shifts {facilities(move.shifted)}, so it takes {moves} moves."
    shifts = shifts if move.shifted else "Nothing else moves."
    return (
        f"Best single change of order{obeying}: "
        f"put {instance.shown_name(move.facility - 1)} {_destination(instance, evaluation)}. "
        f"That saves {number_text(saving)} ({saving / cost:.2%}), "
        f"for a cost of {number_text(move.cost)}. {shifts}"
    )


def _destination(instance: Instance, evaluation: Evaluation) -> str:
    move, placement = evaluation.best_move, evaluation.placement
    assert move
    others = [
        instance.shown_name(facility)
        for facility, row in zip(placement.order, placement.row_numbers, strict=True)
        if row == move.to_row and facility != move.facility - 1
    ]
    if not others:
        return f"into row {move.to_row}"
    leftwards = move.to_row == move.from_row and move.to_place < move.from_place
    if leftwards or move.to_place == 1:
        neighbour = f"just before {others[move.to_place - 1]}"
    else:
        neighbour = f"just after {others[move.to_place - 2]}"
    if move.to_row != move.from_row:
        return f"into row {move.to_row}, {neighbour}"
    return f"{neighbour} (from place {move.from_place} to {move.to_place})"
