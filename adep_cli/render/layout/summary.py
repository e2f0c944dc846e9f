"""The phrases about a problem and a layout that the terminal, the picture and the page share."""

from decimal import Decimal
from typing import Any

from adep_cli.catalogue.known_values import Reference
from adep_cli.errors import listed
from adep_cli.files.units import METRES
from adep_cli.problem.check import kept_gaps
from adep_cli.problem.decimals import number_text
from adep_cli.problem.evaluation import Totals
from adep_cli.problem.instance import Instance
from adep_cli.problem.placement import Placement


def names_of(instance: Instance, numbers: tuple[int, ...]) -> list[str]:
    return [instance.shown_name(number - 1) for number in numbers]


def rounded(number: Decimal | float, digits: int = 4) -> str:
    """For the picture and the page: `1,379,409`, `648.5`, `0.024`."""
    return (
        f"{number:,.0f}"
        if abs(float(number)) >= 1000
        else number_text(Decimal(f"{number:.{digits}g}"))
    )


def kilometres(instance: Instance, cost: Decimal | None) -> Decimal | None:
    """A cost as the distance that is travelled, if the unit is known."""
    metres = METRES.get(instance.unit)
    return None if cost is None or metres is None else cost * metres / 1000


def travel(instance: Instance, cost: Decimal) -> str:
    distance = kilometres(instance, cost)
    return rounded(cost) if distance is None else f"{rounded(distance, 3)} km"


def money(instance: Instance, amount: Decimal) -> str:
    """`EUR 59,800`, `12.50`."""
    figure = f"{amount:,.2f}" if abs(amount) < 1000 and amount % 1 else f"{amount:,.0f}"
    return f"{instance.currency} {figure}".strip()


def facilities(count: int) -> str:
    return f"{count} facilit{'y' if count == 1 else 'ies'}"


def problem_text(instance: Instance) -> str:
    """Such as `11 facilities in 2 rows with gaps, 3 rules`."""
    conditions, text = instance.conditions, facilities(instance.n)
    text += f" in {conditions.rows} rows" * (conditions.rows > 1) + " with gaps" * conditions.gaps
    if count := len({rule.canonical for rule in conditions.rules}):
        text += f", {count} rule{'s' * (count > 1)}"
    if (moves := conditions.max_moves) is not None:
        text += f", at most {moves} move{'s' * (moves != 1)}"
    if conditions.budget is not None:
        text += f", a budget of {money(instance, conditions.budget)}"
    return text


def has_table(instance: Instance, placement: Placement) -> bool:
    """Whether a table says more than the `layout` line."""
    return bool(instance.names or instance.labels or instance.conditions or placement.starts)


def gap_text(cost: float, known: Reference) -> str:
    kind = "the proven optimum" if known.proven else "the best known"
    return f"{gap_percent(cost, known)} to {kind}, {number_text(known.cost)}"


def gap_percent(cost: float, known: Reference) -> str:
    """A gap that is not zero never looks like zero."""
    if not known.cost:
        return "undefined" if cost else "0%"
    gap = 100 * (cost - known.cost) / abs(known.cost)
    return f"{gap:.4f}%" if abs(gap) >= 1e-4 else f"{gap:.1g}%"


def totals_lines(instance: Instance, totals: Totals, today_is_allowed: bool = False) -> list[str]:
    """The saving and the moves if today's layout is known, and the money if there are prices."""
    lines, saving = [], totals.saving
    if totals.today is not None:
        if saving is None:
            change = f" without the flows of what is new: {listed(names_of(instance, totals.new))}"
        elif saving > 0:
            change = f"; the new layout saves {number_text(saving)} ({totals.saving_percent:.2f}%)"
        elif saving == 0:
            change = "; the new layout saves nothing"
        else:
            change = "; " + "keep it: " * today_is_allowed
            change += f"the new layout costs {number_text(-saving)} more"
        lines.append(f"today   {number_text(totals.today)}{change}")
        lines.append(f"moves   {len(totals.moved)} of {instance.n - len(totals.new)}")
    parts = []
    if totals.move_cost is not None:
        parts.append(f"the moves cost {money(instance, totals.move_cost)}")
    if (saved := totals.money_saved) is not None:
        parts.append(
            f"each period {'loses' if saved < 0 else 'saves'} {money(instance, abs(saved))}"
        )
    elif totals.rate:
        parts.append(
            f"the travel costs {money(instance, totals.cost * totals.rate)} in each period"
        )
    if totals.pay_back:
        parts.append(f"pay-back after {totals.pay_back:.2f} periods")
    return lines + [f"money   {'; '.join(parts)}"] * bool(parts)


def totals_json(totals: Totals) -> dict[str, Any]:
    """The keys that apply."""
    figures = {
        "against": totals.today,
        "saving": totals.saving,
        "moves": None if totals.today is None else len(totals.moved),
        "new": totals.new or None,
        "move_cost": totals.move_cost,
        "money_saved": totals.money_saved,
        "pay_back": totals.pay_back,
    }
    return {key: figure for key, figure in figures.items() if figure is not None}


def kept_gaps_note(instance: Instance, placement: Placement) -> str:
    label = instance.shown_name
    pairs = [f"{label(left)} and {label(right)}" for left, right in kept_gaps(instance, placement)]
    text = "These neighbours stay, and keep today's gap though it is below their clearance: "
    return f"{text}{'; '.join(pairs)}." if pairs else ""
