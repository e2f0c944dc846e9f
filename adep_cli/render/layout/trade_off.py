"""The saving against the limit on moves or on their cost, as a table and as a plot."""

import io
from decimal import Decimal

import numpy as np

from adep_cli.problem.decimals import number_text
from adep_cli.problem.evaluation import Totals, totals_of
from adep_cli.render.formats.table import Table
from adep_cli.render.layout.labels import with_fonts
from adep_cli.render.layout.panel import INK
from adep_cli.render.layout.plot import picture
from adep_cli.render.layout.summary import names_of, rounded
from adep_cli.render.layout.table import Columns, cell_text, typed_layout
from adep_cli.study.solving.solution import Solution, Step

FROM_THE_FIRST_LINE = "Today's layout lacks the new facilities, so savings are from the first line."
_MOST_LETTERS = 48  # of the names on a line
_HEADINGS = {"max_moves": "moves", "budget": "budget", "move_cost": "move cost", "cost": "cost"}
_HEADINGS |= {"saving": "saving", "saving_percent": "percent", "pay_back": "pay-back"}


def trade_off_columns(solution: Solution) -> Columns:
    """The first column is the limit."""
    instance, steps, totals = solution.problem, _steps(solution), _totals(solution)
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


def trade_off_table(solution: Solution) -> Table:
    assert solution.trade_off
    columns, totals = trade_off_columns(solution), _totals(solution)
    shown = {
        heading: list(map(cell_text, columns[name]))
        for name, heading in _HEADINGS.items()
        if name in columns
    }
    shown["percent"] = [f"{percent:.2f}%" for percent in columns["saving_percent"]]
    shown["proven"] = list(map(str, columns["optimal"]))
    shown["moved"] = [_shortened(names_of(solution.problem, each.moved)) for each in totals]
    by_money, why = "budget" in columns, solution.trade_off.why_not_fewer
    notes = f"With {'less money' if by_money else 'fewer moves'}, {why}".splitlines() if why else []
    notes += [FROM_THE_FIRST_LINE] * bool(solution.totals.new)
    caption = (
        f"The best layout for each {'budget' if by_money else 'limit on the number of moves'}:"
    )
    lines = list(zip(*shown.values(), strict=True))
    return Table(caption, list(shown), "r" * (len(shown) - 2) + "ll", lines, notes)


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


def _steps(solution: Solution) -> tuple[Step, ...]:
    assert solution.trade_off
    return solution.trade_off.steps


def _totals(solution: Solution) -> list[Totals]:
    """With new facilities, the first step takes the place of today's layout."""
    totals = [
        totals_of(solution.problem, step.placement, solution.rate) for step in _steps(solution)
    ]
    return [each._replace(today=totals[0].cost, new=()) if each.new else each for each in totals]


def _shortened(names: list[str]) -> str:
    count = len(names)
    while count > 1 and len("; ".join(names[:count])) > _MOST_LETTERS:
        count = min(count - 1, _MOST_LETTERS // 3)
    return "; ".join(names[:count]) + f" and {len(names) - count} more" * (count < len(names))
