"""Plots with a curve for each algorithm: convergence, time to target, and the ECDF."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from adep_cli.analysis.targets import Shares
from adep_cli.analysis.traces import Convergence
from adep_cli.errors import listed
from adep_cli.render.plots import Style
from adep_cli.render.plots.figure import Canvas, gap_scale, log_scale, set_ticks

_HEIGHT = 1.45
_SAMPLES = 401
_DIVERSITY = "Diversity is the mean distance in ADEP's population; 1 is that of random layouts."


def convergence(
    canvas: Canvas, curves: Convergence, styles: Mapping[str, Style], notes: Sequence[str]
) -> None:
    """The median and quartiles of the gap, and under them those of ADEP's diversity."""
    meaning = []
    for (title, grid, quartiles), diversity in zip(curves.panels, curves.diversity, strict=True):
        canvas.text(title)
        axes = canvas.axes(_HEIGHT, curves.axis, "gap to lowest known cost, %")
        gap_scale(axes, _bands(axes, curves.axis, grid, quartiles, styles))
        if diversity[1].keys() & styles.keys():
            axes, meaning = canvas.axes(0.6 * _HEIGHT, "generation", "diversity"), [_DIVERSITY]
            drawn = _bands(axes, "generation", *diversity, styles)
            axes.set_ylim(-0.05, 1.05 * np.nanmax(drawn, initial=1))
            set_ticks(axes.yaxis, [0, 0.5, 1])
    _legend(canvas, styles, [quartiles for _, _, quartiles in curves.panels])
    if curves.left_out:
        notes = [*notes, f"No gap to a cost of 0 is defined: {listed(curves.left_out, 3)}."]
    canvas.text(" ".join(["Median and quartiles of the runs.", *meaning, *notes]), size=6)


def _bands(
    axes: Axes,
    axis: str,
    grid: np.ndarray,
    quartiles: Mapping[str, np.ndarray],
    styles: Mapping[str, Style],
) -> np.ndarray:
    """Draw each algorithm's median between its quartiles, and return all the drawn values."""
    drawn = [np.empty(0)]
    for place, (algorithm, style) in enumerate(styles.items()):
        if algorithm in quartiles:
            low, median, high = quartiles[algorithm]
            axes.fill_between(grid, low, high, color=style.colour, alpha=0.12, linewidth=0)
            axes.plot(grid, median, markevery=_marks(median, place / len(styles)), **style.line)
            drawn.append(quartiles[algorithm].ravel())
    if axis == "seconds":
        log_scale(axes, grid[0] / 1.2, grid[-1] * 1.2)
    else:
        axes.set_xlim(-0.05 * grid[-1], 1.05 * grid[-1])
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    axes.grid(axis="y")
    return np.concatenate(drawn)


def shares(
    canvas: Canvas,
    panels: Sequence[Shares],
    styles: Mapping[str, Style],
    y_label: str,
    notes: Sequence[str],
) -> None:
    """The share of attempts that have succeeded by each time."""
    for panel in panels:
        canvas.text(panel.title)
        _steps(canvas.axes(_HEIGHT, "seconds", y_label), panel, styles)
    _legend(canvas, styles, [panel.hits for panel in panels])
    for note in notes:
        canvas.text(note, size=6)
    if any(panel.upper_bound for panel in panels):
        canvas.text("Some times are upper bounds: curves may lie further left.", size=6)


def _steps(axes: Axes, panel: Shares, styles: Mapping[str, Style]) -> None:
    end = 1.2 * np.fmax(panel.end, 1e-5)
    earliest = min((times[0] for times, _ in panel.hits.values() if len(times)), default=end)
    grid = np.geomspace(np.clip(earliest / 1.5, 1e-6, end / 10), end, _SAMPLES)
    for place, (algorithm, style) in enumerate(styles.items()):
        if algorithm in panel.hits:
            times, attempts = panel.hits[algorithm]
            reached = np.searchsorted(times, grid, side="right") / attempts
            marks = _marks(reached, place / len(styles))
            axes.plot(grid, reached, markevery=marks, **style.line)
    log_scale(axes, grid[0], end * 1.15)
    axes.set_ylim(-0.04, 1.04)
    set_ticks(axes.yaxis, [0, 0.25, 0.5, 0.75, 1])
    axes.grid(axis="y")


def _marks(curve: np.ndarray, offset: float) -> list[int]:
    """Five places, shifted for each curve, and its end, so that a curve of one point is seen."""
    step, end = len(curve) // 5, np.flatnonzero(~np.isnan(curve))[-1:].tolist()
    return [*range(5 + int(step * offset), len(curve) - 5, step), *end]


def _legend(canvas: Canvas, styles: Mapping[str, Style], panels: Sequence[Mapping]) -> None:
    present = set().union(*panels)
    canvas.legend([(style.label, style.line) for key, style in styles.items() if key in present])
    if not present <= styles.keys():
        canvas.text(f"{len(present & styles.keys())} of {len(present)} algorithms.", size=6)
