"""The page for a manager: what a new layout saves, what moves where, and what was assumed."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from adep_cli.errors import counted, with_flags
from adep_cli.files.headings import printable
from adep_cli.problem.check import faults_of
from adep_cli.problem.decimals import number_text
from adep_cli.problem.evaluation import Evaluation, Totals
from adep_cli.problem.instance import Instance
from adep_cli.problem.placement import Placement, Spot
from adep_cli.problem.rules import WORDING, Kind, Rule
from adep_cli.render.formats.html_page import filled
from adep_cli.render.formats.table import Table
from adep_cli.render.layout.plot import layout_picture
from adep_cli.render.layout.summary import (
    facilities,
    kept_gaps_note,
    money,
    names_of,
    travel,
)
from adep_cli.render.layout.trade_off import trade_off_picture, trade_off_table
from adep_cli.study.solution import Solution
from adep_cli.version import __version__


class RuleLine(NamedTuple):
    """`faults` has, for today's layout if there is one and then for the new one, what breaks the
    rule; nothing if it holds, and None if it does not apply. `exception` is about the new one."""

    text: str
    faults: list[str | None]
    exception: str = ""


def layout_page(answer: Solution | Evaluation, notes: Sequence[str]) -> bytes:
    """`notes` are the messages from reading the input."""
    instance, placement, totals = answer.problem, answer.placement, answer.totals
    rules, trade_off = _rule_lines(instance, placement), None
    if isinstance(answer, Solution) and answer.trade_off and answer.trade_off.steps:
        picture = trade_off_picture(answer, "svg", titled=False)
        trade_off = trade_off_table(answer, for_page=True), picture
    page = filled(
        "layout.html",
        title=printable(instance.title),
        compared=totals.today is not None,
        finding=_finding(instance, totals),
        broken=[sum(bool(line.faults[at]) for line in rules) for at in (0, -1)],
        figures=_key_figures(instance, totals),
        picture=layout_picture(instance, placement, "svg", titled=False),
        positions=_positions_table(instance, placement, totals),
        trade_off=trade_off,
        rules=rules,
        assumptions=[*_assumptions(instance, totals), *_method(answer)],
        notes=[printable(with_flags(note)) for note in dict.fromkeys(notes)],
        version=__version__,
    )
    return page.encode("utf-8", "backslashreplace")


def _length(instance: Instance, length: Decimal | float) -> str:
    return f"{number_text(Decimal(f'{length:.7g}'))} {instance.unit}".strip()


def _finding(instance: Instance, totals: Totals) -> str:
    now, moves = travel(instance, totals.cost), len(totals.moved)
    if totals.today is None:
        return f"With this layout of {facilities(instance.n)}, the travel is {now} in each period."
    if totals.new:
        action = (
            f"{facilities(moves)} {'moves' if moves == 1 else 'move'}" if moves else "nothing moves"
        )
        new = ", ".join(names_of(instance, totals.new))
        return f"To add {new}, {action}. The travel is then {now} in each period."
    if not moves:
        return f"Nothing moves. The travel stays at {now} in each period."
    action, share = f"Moving {moves} of {facilities(instance.n)}", totals.saving_percent
    if not totals.saving:
        return f"{action} leaves the travel at {now} in each period."
    change = ("cuts" if totals.saving > 0 else "raises") + " the travel"
    change += f" by {abs(share):.1f}%," if share else ""
    return f"{action} {change} from {travel(instance, totals.today)} to {now} in each period."


def _key_figures(instance: Instance, totals: Totals) -> Iterator[tuple[str, str, str]]:
    """Each one's heading, figure and remark."""
    conditions, now = instance.conditions, travel(instance, totals.cost)
    if totals.today is None:
        yield "Travel", now, "in each period"
    else:
        lacking = ", without what is new" * bool(totals.new)
        yield "Travel", now, f"today {travel(instance, totals.today)}{lacking}"
        limit = "" if conditions.max_moves is None else f", at most {conditions.max_moves}"
        yield (
            "Moves",
            str(len(totals.moved)),
            f"of {facilities(instance.n - len(totals.new))}{limit}",
        )
    if totals.move_cost is not None:
        budget = conditions.budget
        remark = "once" if budget is None else f"budget {money(instance, budget)}"
        yield "Cost of the moves", money(instance, totals.move_cost), remark
    if (saved := totals.money_saved) is not None:
        yield (
            f"Money {'lost' if saved < 0 else 'saved'}",
            money(instance, abs(saved)),
            "in each period",
        )
        if totals.pay_back:
            yield "Pay-back", f"{totals.pay_back:,.2f}", "periods"
        elif totals.move_cost:
            yield "Pay-back", "never", "no money is saved"
    elif totals.rate:
        yield "Cost of the travel", money(instance, totals.cost * totals.rate), "in each period"


def _positions_table(instance: Instance, placement: Placement, totals: Totals) -> Table:
    """What moves where; without today's layout, where everything stands."""
    today, prices = instance.conditions.today, instance.conditions.move_costs
    before, now = instance.spots(today) if today else {}, instance.spots(placement)
    changed, label = totals.changed, instance.shown_name
    shown = [facility for facility in now if not today or facility in changed]

    def position(spot: Spot) -> str:
        span = f"{_length(instance, spot.start).split()[0]} to {_length(instance, spot.end)}"
        return f"row {spot.row}, " * (instance.conditions.rows > 1) + span

    columns = {"Facility": list(map(label, shown))}
    if instance.labels and instance.names:
        columns["Code"] = list(map(instance.label, shown))
    if today:
        columns["From"] = [position(before[one]) if one in before else "new" for one in shown]
    columns["To" if today else "Position"] = [position(now[one]) for one in shown]
    align, footer = "l" * len(columns), []
    if prices and totals.move_cost is not None:
        footer = [["Total", *[""] * (len(columns) - 1), money(instance, totals.move_cost)]]
        columns["Cost of the move"] = [
            money(instance, prices[one]) * (one in before) for one in shown
        ]
        align += "r"
    staying = "; ".join(label(facility) for facility in now if today and facility not in changed)
    notes = [f"These stay: {staying}."] * bool(staying)
    return replace(Table.of("", columns, align, notes), footer=footer)


def _rule_lines(instance: Instance, placement: Placement) -> list[RuleLine]:
    """A real floor may have gaps. Today's layout is held to the clearances, though it stays."""
    conditions = replace(instance.conditions, gaps=True)
    judged = [(conditions.without_today, conditions.today)] if conditions.today else []
    judged.append((conditions, placement))
    found = [faults_of(instance.with_conditions(each), layout) for each, layout in judged]
    lines = []
    for at, rule in enumerate(conditions.rules):
        facts = [
            faults.rules[at][1] or "" if {rule.a, rule.b} <= {-1, *layout.order} else None
            for faults, (_, layout) in zip(found, judged, strict=True)
        ]
        lines.append(RuleLine(_rule_text(instance, rule), facts))
    if instance.clearance or conditions.clearances:
        text = f"a clearance of {_length(instance, instance.clearance)} between neighbours"
        text = "the clearances between neighbours" if conditions.clearances else text
        note = kept_gaps_note(instance, placement)
        lines.append(RuleLine(text, ["; ".join(faults.spacing) for faults in found], note))
    limits = {
        "a line length of {}": conditions.line_length and _length(instance, conditions.line_length),
        "at most {}": conditions.max_moves is not None and counted(conditions.max_moves, "move"),
        "a budget of {}": conditions.budget is not None and money(instance, conditions.budget),
    }
    if text := ", ".join(form.format(limit) for form, limit in limits.items() if limit):
        lines.append(RuleLine(text, ["; ".join(faults.limits) for faults in found]))
    return lines


def _rule_text(instance: Instance, rule: Rule) -> str:
    a, b = (instance.shown_name(facility) if facility >= 0 else "" for facility in (rule.a, rule.b))
    if rule.kind == Kind.STARTS_AT and rule.text.lower().endswith("stays"):
        return f"{a} stays"
    value, end = (_length(instance, number or 0) for number in (rule.value, rule.end))
    if rule.end is not None or rule.kind in (Kind.AT_PLACE, Kind.IN_ROW):
        value = value.split()[0]
    text = WORDING[rule.kind].format(a=a, b=b, value=value, end=end)
    return text + f" in row {rule.row}" * bool(rule.row)


def _assumptions(instance: Instance, totals: Totals) -> list[str]:
    conditions, unit = instance.conditions, instance.unit or "unit of length"
    texts = [
        "A period is the time that the flows cover, such as a year if they are annual.",
        "Travel is the sum of flow × distance, with each unit of flow as one trip. Empty return "
        "trips are not counted." + " The input names no unit of length." * (not instance.unit),
        "A distance runs from centre to centre along the "
        + (
            f"rows, plus {_length(instance, conditions.aisle)} for each aisle that is crossed."
            if conditions.rows > 1
            else "row."
        )
        + " Depths do not count." * bool(instance.depths),
    ]
    if totals.today is not None:
        texts.append("A facility moves if its row or its start changes, however little.")
    if totals.new:
        texts.append(
            "Placing a new facility is no move. Its flows add travel, so no saving is given."
        )
    if totals.rate:
        rate = f"{instance.currency} {number_text(totals.rate)}".strip()
        texts.append(f"One trip costs {rate} for each {unit}.")
    if totals.pay_back:
        texts.append(
            "The pay-back is the cost of the moves over the money saved, with no interest."
        )
    return texts


def _method(answer: Solution | Evaluation) -> list[str]:
    if isinstance(answer, Evaluation):
        return ["This layout was given; no search was made for a better one."]
    best, instance = answer.best, answer.problem
    claim = "It is proven optimal." if answer.optimal else "A better one may exist."
    texts = [f"The algorithm {best.label} found the layout, with seed {best.seed}. {claim}"]
    if (free := answer.without_rules) and free.cost < best.exact_cost:
        least = travel(instance, free.cost)
        texts.append(f"With no rule and no limit, the least travel that was found is {least}.")
    return texts
