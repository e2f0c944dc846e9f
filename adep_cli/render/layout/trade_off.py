"""The saving against the limit on moves or on their cost, as a table and as a plot."""

import io
from collections.abc import Callable
from decimal import Decimal
from functools import partial
from typing import Any

import numpy as np

from adep_cli.problem.decimals import number_text
from adep_cli.problem.evaluation import totals_of
from adep_cli.render.formats.table import Table
from adep_cli.render.layout.labels import with_fonts
from adep_cli.render.layout.panel import INK
from adep_cli.render.layout.plot import picture
from adep_cli.render.layout.summary import money, names_of, rounded, travel
from adep_cli.render.layout.table import Columns, typed_layout
from adep_cli.study.solution import Solution

_MOST_LETTERS = 48  # of the names on a line


def trade_off_columns(solution: Solution) -> Columns:
    """The first column is the limit. With new facilities, the first step stands for today."""
    assert solution.trade_off
    instance, steps = solution.problem, solution.trade_off.steps
    totals = [totals_of(instance, step.placement, solution.rate) for step in steps]
    totals = [each._replace(today=steps[0].cost, new=()) if each.new else each for each in totals]
    limit = "max_moves" if instance.stated.budget is None else "budget"
    columns: Columns = {
        limit: [getattr(step, limit) for step in steps],
        "moves": [len(each.moved) for each in totals],
        "cost": [step.cost for step in steps],
        "saving": [each.saving or Decimal(0) for each in totals],
        "saving_percent": [round(each.saving_percent or Decimal(0), 2) for each in totals],
        "optimal": ["yes" if step.optimal else "no" for step in steps],
        "moved": ["; ".join(names_of(instance, each.moved)) for each in totals],
        "layout": [typed_layout(instance, step.placement) for step in steps],
    }
    if any(step.placement.starts for step in steps):
        starts = (instance.with_starts(step.placement).starts or () for step in steps)
        columns["starts"] = [" ".join(map(number_text, each)) for each in starts]
    for name in ("move_cost", "money_saved", "pay_back"):
        figures = [getattr(each, name) for each in totals]
        if any(figure is not None for figure in figures):
            columns[name] = ["" if figure is None else round(figure, 2) for figure in figures]
    return columns


def trade_off_table(solution: Solution, for_page: bool = False) -> Table:
    """The terminal has exact costs and names; the page has distances and money."""
    assert solution.trade_off
    instance, columns = solution.problem, trade_off_columns(solution)
    in_money = partial(money, instance)
    forms: list[tuple[str, str, str, Callable[[Any], str]]] = [
        # column, heading in the terminal, heading on the page, how it is written
        ("budget", "budget", "Budget", in_money),
        ("max_moves", "moves", "Limit", str),
        ("moves", "", "Moves", str),
        ("move_cost", "move cost", "Cost of the moves", in_money),
        ("cost", "cost", "Travel", partial(travel, instance) if for_page else number_text),
        ("saving", "saving", "", number_text),
        ("saving_percent", "percent", "Saving", "{:.2f}%".format),
        ("money_saved", "", "Money saved", in_money),
        ("pay_back", "pay-back", "Pay-back", "{:,.2f}".format),
        ("optimal", "proven", "", str),
        ("moved", "moved", "", _shortened),
    ]
    shown = {
        headings[for_page]: ["" if cell == "" else write(cell) for cell in columns[name]]
        for name, *headings, write in forms
        if headings[for_page] and name in columns
    }
    by_money, why = "budget" in columns, solution.trade_off.why_not_fewer
    why = "no layout that obeys the rules was found." if why and for_page else why
    notes = f"With {'less money' if by_money else 'fewer moves'}, {why}".splitlines() if why else []
    if solution.totals.new:
        notes.append("Today's layout lacks the new facilities, so savings are from the first line.")
    limit = "budget" if by_money else "limit on the number of moves"
    align = "".join("l" if heading in ("proven", "moved") else "r" for heading in shown)
    return Table.of(f"The best layout for each {limit}:", shown, align, notes)


def trade_off_picture(solution: Solution, kind: str, titled: bool = True) -> bytes:
    from matplotlib.ticker import MaxNLocator

    fonts, (name,) = with_fonts([solution.problem.title])
    columns, content = trade_off_columns(solution), io.BytesIO()
    by_money, limits = "budget" in columns, next(iter(columns.values()))
    points = np.array([limits, columns["saving_percent"]], dtype=float)
    is_proven = np.array(columns["optimal"]) == "yes"
    with picture(content, kind, (6.4, 4.2 if titled else 2.6), fonts) as figure:
        figure.set_layout_engine("constrained")
        axes = figure.add_subplot()
        axes.step(*points, where="post", color=INK)
        for some, label, fill in (
            (is_proven, "proven optimal", INK),
            (~is_proven, "best found", "white"),
        ):
            if some.any():
                axes.plot(*points[:, some], "o", color=INK, mfc=fill, label=label)
        if titled:
            title = f"{name}: the saving for each {'budget' if by_money else 'number of moves'}"
            axes.set_title(title, loc="left", weight="bold")
        axes.set_xlabel("budget for the moves" if by_money else "facilities moved, at most")
        axes.set_ylabel("saving (%)")
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=not by_money, min_n_ticks=1))
        axes.xaxis.set_major_formatter(lambda number, _: rounded(number))
        axes.spines[["right", "top"]].set_visible(False)
        axes.grid(color="0.9")
        axes.legend(frameon=False, loc="lower right")
    return content.getvalue()


def _shortened(text: str) -> str:
    names = text.split("; ")
    count = max(1, text[: _MOST_LETTERS + 2].count("; ")) if text[_MOST_LETTERS:] else len(names)
    return "; ".join(names[:count]) + f" and {len(names) - count} more" * (count < len(names))
