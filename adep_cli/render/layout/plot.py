"""A picture of a layout: the facilities to scale, and the largest flows between them."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np

from adep_cli.problem.decimals import number_text
from adep_cli.problem.evaluation import Totals, totals_of
from adep_cli.problem.instance import Instance
from adep_cli.problem.placement import Placement
from adep_cli.render.layout.labels import LINE_HEIGHT, MOST_LABELS, POINTS, with_fonts
from adep_cli.render.layout.panel import Flow, Panel, aisle_inches, largest_flows, row_inches
from adep_cli.render.layout.summary import problem_text, rounded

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
def picture(
    content: io.BytesIO, kind: str, inches: tuple[float, float], fonts: list[str]
) -> Iterator["Figure"]:
    """Yield an empty figure, and then write it to `content` as `png`, `svg` or `pdf`."""
    import matplotlib.style
    from matplotlib.figure import Figure

    with matplotlib.style.context(["default", _STYLE, {"font.family": fonts}]):
        figure = Figure(figsize=inches, dpi=150)
        yield figure
        figure.savefig(content, format=kind, metadata=_UNDATED[kind])


def layout_picture(
    instance: Instance, placement: Placement, kind: str, titled: bool = True
) -> bytes:
    """A layout, under today's if there is one. Only a `titled` picture has its figures."""
    title, totals = f"{instance.title}: {problem_text(instance)}", totals_of(instance, placement)
    fonts, (title, *labels) = with_fonts([title, *map(instance.shown_name, range(instance.n))])
    today = instance.conditions.today
    layouts = [today, placement] if today else [placement]
    longest_row = max(max(layout.places) for layout in layouts)
    inches = max(
        9.0 + 1.5 * bool(instance.depths), 1.15 * LINE_HEIGHT * min(longest_row, MOST_LABELS)
    )
    span = _span(instance, layouts)
    panels = [Panel(instance, each, labels, span, inches / span) for each in layouts]
    left, top = _MARGIN + 0.4 * (instance.conditions.rows > 1), _TITLE * titled
    height = top + sum(_HEADING + panel.height + _AXIS for panel in panels) + _FOOT
    size, content = (left + inches + _MARGIN, height), io.BytesIO()
    flows, colours = largest_flows(instance), _colours(placement, totals)

    with picture(content, kind, size, fonts) as figure:
        text: dict[str, Any] = {"transform": figure.dpi_scale_trans}
        if titled:
            figure.text(left, height - 0.33, title, fontweight="bold", fontsize=POINTS + 4, **text)
        top = height - top
        for heading, panel in zip(_headings(totals, titled), panels, strict=True):
            top -= _HEADING + panel.height
            axes = figure.add_axes(tuple(np.divide((left, top, inches, panel.height), size * 2)))
            axes.set_title(heading, loc="left", fontweight="bold", fontsize=POINTS + 2)
            axes.set_xlabel(f"position ({instance.unit})" if instance.unit else "position")
            panel.draw(axes, colours, flows)
            top -= _AXIS
        caption = f"{_scale_caption(instance, inches / span)} {_flows_caption(instance, flows)}"
        figure.text(left, 0.12, caption, color="0.3", **text)
        _add_legend(figure)
    return content.getvalue()


def _colours(placement: Placement, totals: Totals) -> np.ndarray:
    """By facility. Against today's layout, those that do not move are grey."""
    import matplotlib

    marked = totals.changed
    changed = [
        facility for facility in placement.order if totals.today is None or facility in marked
    ]
    colours = np.tile([0.88, 0.88, 0.88, 1], (len(placement.order), 1))
    shades = 0.18 + 0.7 * np.arange(len(changed)) / max(len(changed), 1)
    colours[changed] = matplotlib.colormaps["Spectral"](shades)
    return colours


def _headings(totals: Totals, with_costs: bool) -> list[str]:
    if totals.today is None:
        return [f"Cost {rounded(totals.cost)}" * with_costs]
    if not with_costs:
        return ["Today", "New"]
    change = f" ({-share:+.2f}%)".replace("-", "−") if (share := totals.saving_percent) else ""
    return [
        f"Today: cost {rounded(totals.today)}" + " without what is new" * bool(totals.new),
        f"New: cost {rounded(totals.cost)}{change}",
    ]


def _span(instance: Instance, layouts: list[Placement]) -> float:
    """A blocked span or a line length far past the facilities is left out of the picture."""
    end = max(spot.end for layout in layouts for spot in instance.spots(layout).values())
    limits = [instance.conditions.line_length, *(rule.end for rule in instance.conditions.rules)]
    return float(max([end, *(limit for limit in limits if limit and limit < 2 * end)]))


def _scale_caption(instance: Instance, scale: float) -> str:
    aisle, deepest = instance.conditions.aisle, max(instance.depths or [0])
    parts = {"depths": row_inches(instance, scale) == deepest * scale} if deepest else {}
    if instance.conditions.rows > 1:
        is_to_scale = aisle_inches(instance, scale) == float(aisle) * scale
        parts["the aisle" + f" of {number_text(aisle)}" * (not is_to_scale)] = is_to_scale
    exact = ", ".join(["lengths", *(part for part, is_exact in parts.items() if is_exact)])
    others = ", ".join(part for part, is_exact in parts.items() if not is_exact)
    return f"To scale: {exact}." + f" Not to scale: {others}." * bool(others)


def _flows_caption(instance: Instance, flows: list[Flow]) -> str:
    if not flows:
        return "There are no flows."
    count = np.count_nonzero(instance.flows) // 2
    which = "all flows" if count == len(flows) else f"the {len(flows)} largest of {count:,} flows"
    return f"Curves: {which}; the thickest is {rounded(flows[0].amount)}."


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
            handlelength=1.4,
            columnspacing=1,
        )
