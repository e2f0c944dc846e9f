"""Plots with a line for each name: dots, boxes, the critical difference; and rank against value."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from adep_cli.analysis.significance import Ranking
from adep_cli.errors import counted
from adep_cli.render.formats.table import p_is
from adep_cli.render.plots import Style
from adep_cli.render.plots.figure import (
    COLUMN_INCHES,
    LINE_INCHES,
    Canvas,
    log_scale,
    shown,
    text_inches,
)

MOST_LINES = 60
_NAME_SIZE = 6.5
# Colours stand for algorithms, so these series have none.
_MARKS: tuple[dict[str, Any], ...] = (
    {"marker": "o", "color": "0.15", "linestyle": "none"},
    {"marker": "s", "color": "0.4", "markerfacecolor": "none", "linestyle": "none"},
)


def dots(
    canvas: Canvas,
    names: Sequence[str],
    series: Mapping[str, ArrayLike],
    axis: str,
    title: str = "",
    line_at: float | None = None,
) -> None:
    """One or two series, with different marks. NaN leaves no mark."""
    if len(names) > MOST_LINES:
        axis += f"; first {MOST_LINES} of {len(names):,}"
    if title:
        canvas.text(title)
    axes, places = _named_lines(canvas, names[:MOST_LINES], axis)
    entries = []
    for (label, values), style in zip(series.items(), _MARKS, strict=False):
        figures = np.asarray(values, dtype=float)[:MOST_LINES]
        if not np.isnan(figures).all():
            axes.plot(figures, places, **style)
            entries.append((label, style))
    if line_at is not None:
        axes.axvline(line_at, color="0.3", linewidth=0.6, linestyle=":", zorder=1)
    axes.grid()
    if len(series) > 1:
        canvas.legend(entries)


def boxes(
    canvas: Canvas, panels: Sequence[tuple[str, pd.DataFrame]], styles: Mapping[str, Style]
) -> None:
    """Each panel is a title, and runs with their `gap`."""
    for title, runs in panels:
        found = dict(list(runs.groupby("algorithm")["gap"]))
        drawn = [(style, found[key]) for key, style in styles.items() if key in found]
        canvas.text(title + (f"; {len(drawn)} of {len(found)}" if len(drawn) < len(found) else ""))
        labels = [style.label for style, _ in drawn]
        axes, places = _named_lines(canvas, labels, "gap to best known cost, %", spacing=0.8)
        for place, (style, gaps) in zip(places, drawn, strict=True):
            line, mark = {"color": style.colour, "linewidth": 0.7}, style.line["marker"]
            axes.boxplot(
                gaps.to_numpy(),
                positions=[place],
                widths=1.1,
                orientation="horizontal",
                manage_ticks=False,
                showcaps=False,
                patch_artist=True,
                boxprops={"facecolor": (style.colour, 0.2), "edgecolor": style.colour, "lw": 0.7},
                whiskerprops=line,
                medianprops=line | {"linewidth": 1.6},
                flierprops={"marker": mark, "ms": 2.5, "mew": 0.5, "mec": style.colour},
            )
        axes.grid(axis="x")
    canvas.text("Median, quartiles, and whiskers of up to 1.5 times the box.", size=6)


def ranges(
    canvas: Canvas, values: pd.DataFrame, ranks: pd.Series, axis: str, scales: Mapping[str, str]
) -> None:
    """A panel for each setting. The first configuration is the best, and is ringed."""
    ring: dict[str, Any] = _MARKS[0] | {"markersize": 8, "markerfacecolor": "none"}
    for setting, scale in scales.items():
        axes = canvas.axes(1.45, setting, axis)
        axes.plot(values[setting], ranks, **_MARKS[0], markersize=2.5)
        axes.plot(values[setting].iloc[0], ranks.iloc[0], **ring)
        axes.set_xscale(scale)
        axes.margins(0.06, 0.08)
        axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
        if scale == "log":
            log_scale(axes, *axes.get_xlim())
        elif (values[setting].dropna() % 1 == 0).all():
            axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
        axes.grid()
    canvas.legend([("the best", ring)])


def _named_lines(
    canvas: Canvas, names: Sequence[str], axis: str, spacing: float = 0
) -> tuple[Axes, np.ndarray]:
    """Axes with the names on their left, and the place of each name."""
    texts = [shown(name) for name in names]
    heights = np.array([text.count("\n") + 1.0 + spacing for text in texts])
    places, total = np.cumsum(heights) - heights / 2, heights.sum()
    width = max((text_inches(text, _NAME_SIZE) for text in texts), default=0)
    axes = canvas.axes(LINE_INCHES * (total + 0.4), axis, left=np.clip(width + 0.12, 0.3, 2.7))
    axes.set_yticks(places, texts, fontsize=_NAME_SIZE)
    axes.set_ylim(total + 0.2, -0.2)
    axes.tick_params(axis="y", length=0)
    axes.xaxis.set_major_locator(
        MaxNLocator(5 if width < 0.8 else 4 if width < 1.4 else 2, steps=[1, 2, 5, 10])
    )
    return axes, places


def critical_difference(canvas: Canvas, ranks: Ranking, styles: Mapping[str, Style]) -> None:
    """A line leads from each average rank to its name: the better half left, the others right.

    Long names all stand on the left, to leave room for the axis. Depths are in lines of text.
    """
    table, count = ranks.table, len(ranks.table)
    critical, groups = ranks.critical_difference, ranks.groups()
    texts = [shown(label, 22) for label in table["label"]]
    widths = [text_inches(text, _NAME_SIZE) for text in texts]
    half = (count + 1) // 2 if max(widths) < 0.75 else count
    heights = np.array([text.count("\n") + 1.4 for text in texts])
    left, right = heights[:half], heights[half:][::-1]
    below_bars = 0.6 + 0.5 * len(groups)
    depths = below_bars + np.append(left.cumsum() - left / 2, (right.cumsum() - right / 2)[::-1])
    bottom = below_bars + max(left.sum(), right.sum()) + 0.4

    canvas.text(f"Average rank over {counted(ranks.instances, 'instance')} (1 is best)")
    axes = canvas.axes(LINE_INCHES * (bottom + 3.6), left=0.02, right=0.02)
    margins = [0.14 + max(side, default=0) for side in (widths[:half], widths[half:])]
    # The scale also leaves room for a critical difference that is longer than the axis.
    span = max(count - 1, critical)
    per_inch = span / max(COLUMN_INCHES - 0.04 - sum(margins), 0.5)
    axes.set(
        xlim=(1 - margins[0] * per_inch, 1 + span + margins[1] * per_inch), ylim=(bottom, -3.6)
    )
    axes.set_axis_off()

    thin: dict[str, Any] = {"color": "black", "linewidth": 0.6}
    axes.plot([1, count], [0, 0], **thin)
    ticks = MaxNLocator(7, integer=True, steps=[1, 2, 5, 10]).tick_values(1, count)
    for tick in {1, *(round(tick) for tick in ticks if 1 <= tick <= count)}:
        axes.plot([tick, tick], [0, -0.35], **thin)
        axes.text(tick, -0.5, str(tick), ha="center", va="bottom", size=_NAME_SIZE)
    axes.plot([1, 1 + critical], [-2.1, -2.1], marker="|", **thin)
    axes.text(1, -2.5, f"CD = {critical:.2f}", va="bottom", size=_NAME_SIZE)

    places = table["average_rank"].tolist()
    for place, (algorithm, rank) in enumerate(zip(table["algorithm"], places, strict=True)):
        colour = styles[algorithm].colour if algorithm in styles else "0.5"
        side = -1 if place < half else 1
        end, depth = (1 if side < 0 else count) + side * 0.06 * per_inch, depths[place]
        axes.plot([rank, rank, end], [0, depth, depth], color=colour, linewidth=0.9)
        align = "right" if side < 0 else "left"
        axes.text(
            end + side * 0.04 * per_inch,
            depth,
            texts[place],
            ha=align,
            va="center",
            size=_NAME_SIZE,
        )
    for bar, (first, last) in enumerate(groups):
        ends = [places[first] - 0.02 * per_inch, places[last] + 0.02 * per_inch]
        axes.plot(ends, [0.55 + 0.5 * bar] * 2, color="black", linewidth=2, solid_capstyle="butt")
    canvas.text(
        "A bar joins algorithms that are not significantly different by Nemenyi's test. "
        f"Friedman's test: {p_is(ranks.test.p)}.",
        size=6,
    )
