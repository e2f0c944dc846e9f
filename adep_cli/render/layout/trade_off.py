"""The saving against the number of facilities moved, as a table and as a plot."""

from decimal import Decimal
from pathlib import Path

from adep_cli.problem.check import moved
from adep_cli.problem.decimals import number_text
from adep_cli.problem.instance import Instance
from adep_cli.render.formats.table import Table, terminal
from adep_cli.render.layout.labels import with_fonts
from adep_cli.render.layout.panel import INK
from adep_cli.render.layout.plot import picture
from adep_cli.render.layout.table import Columns, cell_text, typed_layout
from adep_cli.study.solving.solution import Step, TradeOff

_MOST_LETTERS = 48  # of the names on a line of the terminal


def trade_off_columns(instance: Instance, trade_off: TradeOff) -> Columns:
    steps, today = trade_off.steps, _todays_cost(instance)
    savings = [today - step.cost for step in steps]
    columns: Columns = {
        "max_moves": [step.max_moves for step in steps],
        "moves": [len(_moved_names(instance, step)) for step in steps],
        "cost": [step.cost for step in steps],
        "saving": [*savings],
        "saving_percent": [round(_percent(saving, today), 2) for saving in savings],
        "optimal": ["yes" if step.optimal else "no" for step in steps],
        "moved": ["; ".join(_moved_names(instance, step)) for step in steps],
        "layout": [typed_layout(instance, step.placement) for step in steps],
    }
    if any(step.placement.starts for step in steps):
        starts = (step.placement.left_edges(instance.exact_lengths) for step in steps)
        columns["starts"] = [" ".join(map(number_text, edges)) for edges in starts]
    return columns


def trade_off_table(instance: Instance, trade_off: TradeOff) -> str:
    columns = trade_off_columns(instance, trade_off)
    names = [_shortened(_moved_names(instance, step)) for step in trade_off.steps]
    percents = [f"{percent:.2f}%" for percent in columns["saving_percent"]]
    figures = (map(cell_text, columns[heading]) for heading in ("max_moves", "cost", "saving"))
    lines = list(zip(*figures, percents, map(str, columns["optimal"]), names, strict=True))
    header = ("moves", "cost", "saving", "percent", "proven", "moved")
    why = trade_off.why_not_fewer
    notes = f"With fewer moves, {why}".splitlines() if why else []
    caption = "The best layout for each limit on the number of moves:"
    return terminal(Table(caption, header, "rrrrll", lines, notes))


def plot_trade_off(path: Path, instance: Instance, trade_off: TradeOff) -> None:
    from matplotlib.ticker import MaxNLocator

    fonts, (name,) = with_fonts([instance.plain.name])
    today = _todays_cost(instance)
    points = [
        (step.max_moves, float(_percent(today - step.cost, today)), step.optimal)
        for step in trade_off.steps
    ]
    with picture(path, (6.4, 4.2), fonts) as figure:
        figure.set_layout_engine("constrained")
        axes = figure.add_subplot()
        axes.step(*zip(*(point[:2] for point in points), strict=True), where="post", color=INK)
        for proven, label, fill in ((True, "proven optimal", INK), (False, "best found", "white")):
            if some := [point[:2] for point in points if point[2] == proven]:
                axes.plot(*zip(*some, strict=True), "o", color=INK, mfc=fill, label=label)
        axes.set_title(f"{name}: the saving for each number of moves", loc="left", weight="bold")
        axes.set_xlabel("facilities moved, at most")
        axes.set_ylabel(f"saving (% of today's cost, {number_text(today)})")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        axes.spines[["right", "top"]].set_visible(False)
        axes.grid(color="0.9")
        axes.legend(frameon=False, loc="lower right")


def _todays_cost(instance: Instance) -> Decimal:
    assert instance.conditions.today
    return instance.placement_cost(instance.conditions.today)


def _percent(part: Decimal, whole: Decimal) -> Decimal:
    return 100 * part / whole if whole else Decimal(0)


def _moved_names(instance: Instance, step: Step) -> list[str]:
    assert instance.conditions.today
    return list(map(instance.label, moved(instance, step.placement, instance.conditions.today)))


def _shortened(names: list[str]) -> str:
    count = len(names)
    while count > 1 and len("; ".join(names[:count])) > _MOST_LETTERS:
        count = min(count - 1, _MOST_LETTERS // 3)
    return "; ".join(names[:count]) + f" and {len(names) - count} more" * (count < len(names))
