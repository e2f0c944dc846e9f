"""A picture of a layout: the facilities to scale, and the largest flows between them."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from adep_cli.problem.check import spots
from adep_cli.problem.decimals import number_text
from adep_cli.problem.instance import Instance
from adep_cli.problem.placement import Placement
from adep_cli.render.layout.labels import LINE_HEIGHT, MOST_LABELS, POINTS, with_fonts
from adep_cli.render.layout.panel import Panel, aisle_inches, flows_caption, largest_flows
from adep_cli.render.layout.summary import problem_text
from adep_cli.render.layout.table import write_content

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TITLE, _HEADING, _AXIS, _FOOT, _MARGIN = 0.45, 0.35, 0.5, 0.35, 0.3  # inches
_STYLE: dict[str, Any] = {
    "font.size": POINTS,
    "text.parse_math": False,
    "pdf.fonttype": 42,
    "svg.hashsalt": "adep",
}
_UNDATED: dict[str, Any] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


@contextmanager
def picture(path: Path, inches: tuple[float, float], fonts: list[str]) -> Iterator["Figure"]:
    """Yield an empty figure, and then save it as PNG, SVG or PDF."""
    import matplotlib.style
    from matplotlib.figure import Figure

    kind, content = path.suffix.lower()[1:], io.BytesIO()
    with matplotlib.style.context(["default", _STYLE, {"font.family": fonts}]):
        figure = Figure(figsize=inches, dpi=150)
        yield figure
        figure.savefig(content, format=kind, metadata=_UNDATED[kind])
    write_content(path, content.getvalue())


def plot_layout(path: Path, instance: Instance, placement: Placement) -> None:
    """Draw a layout, under today's if there is one. A facility has one colour in both."""
    import matplotlib

    title = f"Layout of {instance.plain.name}: {problem_text(instance)}"
    fonts, (title, *labels) = with_fonts([title, *map(instance.label, range(instance.n))])
    layouts = _headed(instance, placement)
    longest_row = max(max(layout.places) for layout in layouts.values())
    inches = max(9.0, 1.15 * LINE_HEIGHT * min(longest_row, MOST_LABELS))
    span = _span(instance, list(layouts.values()))
    panels = [Panel(instance, each, labels, span, inches / span) for each in layouts.values()]
    left = _MARGIN + 0.4 * (instance.conditions.rows > 1)
    height = _TITLE + sum(_HEADING + panel.height + _AXIS for panel in panels) + _FOOT
    size = (left + inches + _MARGIN, height)
    flows = largest_flows(instance)
    shades = 0.22 + 0.62 * np.argsort(placement.order) / instance.n

    with picture(path, size, fonts) as figure:
        text: dict[str, Any] = {"transform": figure.dpi_scale_trans}
        figure.text(left, height - 0.33, title, fontweight="bold", fontsize=POINTS + 4, **text)
        top = height - _TITLE
        for heading, panel in zip(layouts, panels, strict=True):
            top -= _HEADING + panel.height
            axes = figure.add_axes(tuple(np.divide((left, top, inches, panel.height), size * 2)))
            axes.set_title(heading, loc="left", fontweight="bold", fontsize=POINTS + 1)
            axes.set_xlabel(f"position ({instance.unit})" if instance.unit else "position")
            panel.draw(axes, matplotlib.colormaps["Spectral"](shades), flows)
            top -= _AXIS
        caption = f"{_scale_caption(instance, inches / span)} {flows_caption(instance, flows)}"
        figure.text(left, 0.12, caption, color="0.3", **text)
        _add_legend(figure)


def _headed(instance: Instance, placement: Placement) -> dict[str, Placement]:
    cost, today = instance.placement_cost(placement), instance.conditions.today
    if today is None:
        return {f"Cost {number_text(cost)}": placement}
    before = instance.placement_cost(today)
    change = (
        f" ({(cost - before) / before:+.2%})".replace("-", "−") if before and cost != before else ""
    )
    return {
        f"Today: cost {number_text(before)}": today,
        f"New: cost {number_text(cost)}{change}": placement,
    }


def _span(instance: Instance, layouts: list[Placement]) -> float:
    """A blocked span or a line length far past the facilities is left out of the picture."""
    end = max(spot.end for layout in layouts for spot in spots(instance, layout))
    limits = [instance.conditions.line_length, *(rule.end for rule in instance.conditions.rules)]
    return float(max([end, *(limit for limit in limits if limit and limit < 2 * end)]))


def _scale_caption(instance: Instance, scale: float) -> str:
    if instance.conditions.rows == 1:
        return "Lengths are to scale."
    aisle = instance.conditions.aisle
    if aisle_inches(instance, scale) == float(aisle) * scale:
        return "Lengths and the aisle are to scale."
    return f"Lengths are to scale, but not the aisle, which counts as {number_text(aisle)}."


def _add_legend(figure: "Figure") -> None:
    handles, labels = figure.axes[-1].get_legend_handles_labels()
    if entries := dict(zip(labels, handles, strict=True)):
        figure.axes[-1].legend(
            list(entries.values()),
            list(entries),
            loc="lower right",
            bbox_to_anchor=(1, 1),
            ncols=len(entries),
            frameon=False,
            borderaxespad=0,
            handletextpad=0.4,
        )
