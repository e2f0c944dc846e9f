"""The page for a manager: what a new layout saves, what moves where, and what was assumed."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import partial
from typing import Any, NamedTuple

from adep_cli.errors import counted, with_flags
from adep_cli.files.headings import printable
from adep_cli.problem.check import Faults, Spot, faults_of, spots
from adep_cli.problem.decimals import number_text
from adep_cli.problem.evaluation import Evaluation, Totals
from adep_cli.problem.instance import Instance
from adep_cli.problem.placement import Placement
from adep_cli.problem.rules import WORDING, Kind, Rule
from adep_cli.render.formats.html_page import filled
from adep_cli.render.formats.table import Table
from adep_cli.render.layout.plot import layout_picture
from adep_cli.render.layout.summary import (
    facilities,
    kept_gaps_note,
    kilometres,
    labelled,
    names_of,
    rounded,
)
from adep_cli.render.layout.trade_off import (
    FROM_THE_FIRST_LINE,
    trade_off_columns,
    trade_off_picture,
)
from adep_cli.study.solving.solution import Solution, TradeOff
from adep_cli.version import __version__


class KeyFigure(NamedTuple):
    heading: str
    figure: str
    remark: str


class RuleLine(NamedTuple):
    """`faults` has, for today's layout if there is one and then for the new one, what breaks the
    rule; nothing if it holds, and None if it does not apply."""

    text: str
    faults: list[str | None]


def layout_page(answer: Solution | Evaluation, notes: Sequence[str]) -> bytes:
    """`notes` are the messages from reading the input."""
    instance, placement, totals = answer.problem, answer.placement, answer.totals
    rules, trade_off = _rule_lines(labelled(instance), placement), None
    if isinstance(answer, Solution) and answer.trade_off and answer.trade_off.steps:
        picture = trade_off_picture(answer, "svg", titled=False)
        trade_off = _trade_off_table(answer, answer.trade_off), picture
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
        kept_gaps=kept_gaps_note(instance, placement),
        assumptions=[*_assumptions(instance, totals), *_method(answer)],
        notes=[printable(with_flags(note)) for note in dict.fromkeys(notes)],
        version=__version__,
    )
    return page.encode("utf-8", "backslashreplace")


def _travel(instance: Instance, cost: Decimal) -> str:
    distance = kilometres(instance, cost)
    return rounded(cost) if distance is None else f"{rounded(distance, 3)} km"


def _money(instance: Instance, amount: Decimal) -> str:
    figure = f"{amount:,.2f}" if abs(amount) < 1000 and amount % 1 else f"{amount:,.0f}"
    return f"{instance.currency} {figure}".strip()


def _length(instance: Instance, length: Decimal | float) -> str:
    return f"{number_text(Decimal(f'{length:.7g}'))} {instance.unit}".strip()


def _finding(instance: Instance, totals: Totals) -> str:
    now, moves = _travel(instance, totals.cost), len(totals.moved)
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
    return f"{action} {change} from {_travel(instance, totals.today)} to {now} in each period."


def _key_figures(instance: Instance, totals: Totals) -> list[KeyFigure]:
    conditions, now = instance.conditions, _travel(instance, totals.cost)
    if totals.today is None:
        figures = [KeyFigure("Travel", now, "in each period")]
    else:
        before = f"today {_travel(instance, totals.today)}" + ", without what is new" * bool(
            totals.new
        )
        figures = [KeyFigure("Travel", now, before)]
        limit = "" if conditions.max_moves is None else f", at most {conditions.max_moves}"
        old = facilities(instance.n - len(totals.new))
        figures.append(KeyFigure("Moves", str(len(totals.moved)), f"of {old}{limit}"))
    if totals.move_cost is not None:
        budget = conditions.budget
        remark = "once" if budget is None else f"budget {_money(instance, budget)}"
        figures.append(KeyFigure("Cost of the moves", _money(instance, totals.move_cost), remark))
    if (saved := totals.money_saved) is not None:
        heading = "Money saved" if saved >= 0 else "Money lost"
        figures.append(KeyFigure(heading, _money(instance, abs(saved)), "in each period"))
        if totals.pay_back:
            figures.append(KeyFigure("Pay-back", f"{totals.pay_back:,.2f}", "periods"))
        elif totals.move_cost:
            figures.append(KeyFigure("Pay-back", "never", "no money is saved"))
    elif totals.rate:
        price = _money(instance, totals.cost * totals.rate)
        figures.append(KeyFigure("Cost of the travel", price, "in each period"))
    return figures


def _positions_table(instance: Instance, placement: Placement, totals: Totals) -> Table:
    """What moves where; without today's layout, where everything stands."""
    today, prices = instance.conditions.today, instance.conditions.move_costs
    before = {spot.facility: spot for spot in spots(instance, today)} if today else {}
    changed, label = {*totals.moved, *totals.new}, labelled(instance).label
    shown = [
        spot for spot in spots(instance, placement) if not today or spot.facility + 1 in changed
    ]

    def position(spot: Spot) -> str:
        span = f"{_length(instance, spot.start).split()[0]} to {_length(instance, spot.end)}"
        return f"row {spot.row}, " * (instance.conditions.rows > 1) + span

    columns = {"Facility": [label(spot.facility) for spot in shown]}
    if instance.labels and instance.names:
        columns["Code"] = [instance.label(spot.facility) for spot in shown]
    if today:
        columns["From"] = [
            position(before[s.facility]) if s.facility in before else "new" for s in shown
        ]
    columns["To" if today else "Position"] = list(map(position, shown))
    align = "l" * len(columns)
    lines = list(map(list, zip(*columns.values(), strict=True)))
    if prices and totals.move_cost is not None and lines:
        for line, spot in zip(lines, shown, strict=True):
            line.append(_money(instance, prices[spot.facility]) if spot.facility in before else "")
        lines.append(["Total", *[""] * (len(columns) - 1), _money(instance, totals.move_cost)])
        columns["Cost of the move"], align = [], align + "r"
    staying = [label(f) for f in placement.order if today and f + 1 not in changed]
    return Table(
        "", list(columns), align, lines, [f"These stay: {'; '.join(staying)}."] * bool(staying)
    )


def _trade_off_table(solution: Solution, trade_off: TradeOff) -> Table:
    instance, columns = solution.problem, trade_off_columns(solution)
    money, travel = partial(_money, instance), partial(_travel, instance)
    forms: dict[str, tuple[str, Callable[[Any], str]]] = {
        "budget": ("Budget", money),
        "max_moves": ("Limit", str),
        "moves": ("Moves", str),
        "move_cost": ("Cost of the moves", money),
        "cost": ("Travel", travel),
        "saving_percent": ("Saving", "{:.1f}%".format),
        "money_saved": ("Money saved", money),
        "pay_back": ("Pay-back", "{:,.2f}".format),
    }
    shown = {
        heading: ["" if cell == "" else write(cell) for cell in columns[name]]
        for name, (heading, write) in forms.items()
        if name in columns
    }
    notes = ["With a lower limit, no layout that obeys the rules was found."] * bool(
        trade_off.why_not_fewer
    )
    notes += [FROM_THE_FIRST_LINE] * bool(solution.totals.new)
    return Table("", list(shown), "r" * len(shown), list(zip(*shown.values(), strict=True)), notes)


def _rule_lines(instance: Instance, placement: Placement) -> list[RuleLine]:
    """A real floor may have gaps. Today's layout is held to the clearances, though it stays."""
    conditions = replace(instance.conditions, gaps=True)
    layouts = [(conditions.without_today, conditions.today)] if conditions.today else []
    found: list[tuple[Faults, Placement]] = [
        (faults_of(instance.with_conditions(judged), layout), layout)
        for judged, layout in [*layouts, (conditions, placement)]
    ]
    lines = [
        RuleLine(
            _rule_text(instance, rule),
            [
                faults.rules[at] or "" if {rule.a, rule.b} <= {-1, *layout.order} else None
                for faults, layout in found
            ],
        )
        for at, rule in enumerate(conditions.rules)
    ]
    if instance.clearance or conditions.clearances:
        text = f"a clearance of {_length(instance, instance.clearance)} between neighbours"
        text = "the clearances between neighbours" if conditions.clearances else text
        lines.append(RuleLine(text, ["; ".join(faults.spacing) for faults, _ in found]))
    limits = {
        "a line length of {}": conditions.line_length and _length(instance, conditions.line_length),
        "at most {}": conditions.max_moves is not None and counted(conditions.max_moves, "move"),
        "a budget of {}": conditions.budget is not None and _money(instance, conditions.budget),
    }
    if text := ", ".join(form.format(limit) for form, limit in limits.items() if limit):
        lines.append(RuleLine(text, ["; ".join(faults.limits) for faults, _ in found]))
    return lines


def _rule_text(instance: Instance, rule: Rule) -> str:
    a, b = (instance.label(facility) if facility >= 0 else "" for facility in (rule.a, rule.b))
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
        travel = _travel(instance, free.cost)
        texts.append(f"With no rule and no limit, the least travel that was found is {travel}.")
    return texts
