"""A picture of the line: the facilities to scale, and the main flows as arcs."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from adep_cli.files.atomic import replacing
from adep_cli.problem.cost import cost_text
from adep_cli.problem.instance import Instance
from adep_cli.render.line import check_destination, stations

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_ARCS, _MOST_LABELS, _LABEL_LETTERS = 30, 120, 26
_POINTS = 9
_LETTER, _LINE = 0.62 * _POINTS / 72, 1.3 * _POINTS / 72  # inches
_BOX, _ARCS, _LEADER, _TITLE, _MARGIN = 0.45, 1.3, 0.25, 0.35, 0.3
_INK = "#1f4e79"
_STYLE: dict[str, Any] = {
    "font.size": _POINTS,
    "text.parse_math": False,
    "pdf.fonttype": 42,
    "svg.hashsalt": "adep",
}
_UNDATED = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


def check_plot(path: Path) -> None:
    """Refuse, before any work, a file that `plot_line` could not write."""
    check_destination(path, (".png", ".svg", ".pdf"), "--plot")


def plot_line(
    path: Path, instance: Instance, order: ArrayLike, today: ArrayLike | None = None
) -> None:
    """Draw a layout, under today's if that is given. A facility has one colour in both."""
    check_plot(path)
    import matplotlib.style
    from matplotlib.figure import Figure

    from adep_cli.render.figure import shown

    order = np.asarray(order)
    cost = instance.price(order)
    panels = [(f"{shown(instance.name, 200)}: cost {cost_text(cost)}", order)]
    if today is not None:
        before = instance.price(today)
        change = f" ({(cost - before) / before:+.1%})".replace("-", "−") if before else ""
        panels = [
            (f"{shown(instance.name, 200)}, today: cost {cost_text(before)}", np.asarray(today)),
            (f"New: cost {cost_text(cost)}{change}", order),
        ]
    inches = max(8.0, 1.15 * _LINE * min(instance.n, _MOST_LABELS))
    labels = [_shortened(shown(instance.label(at), 200)) for at in range(instance.n)]
    own = instance.lengths - instance.clearance
    scale = inches / (instance.lengths.sum() - instance.clearance)
    widths = np.array([_LETTER * (1 + len(label)) for label in labels])
    inside = bool((widths <= own * scale).all())
    depth = 0.05 if inside else _LEADER + widths.max()
    height = _TITLE + _ARCS + _BOX + depth + 0.45
    arcs = _main_flows(instance)
    colours = matplotlib.colormaps["Spectral"](0.15 + 0.72 * np.argsort(order) / instance.n)

    with matplotlib.style.context(["default", _STYLE]):
        size = (inches + 2 * _MARGIN, height * len(panels) + 0.3)
        figure = Figure(figsize=size, dpi=150)
        for index, (title, layout) in enumerate(panels):
            bottom = size[1] - (index + 1) * height + 0.35
            box = (_MARGIN, bottom, inches, depth + _BOX + _ARCS)
            axes = figure.add_axes(tuple(np.divide(box, size * 2)))
            axes.set(xlim=(0, inches / scale), ylim=(-depth, _BOX + _ARCS), yticks=[])
            axes.set_title(title, loc="left", fontweight="bold", fontsize=_POINTS + 2)
            axes.spines[["left", "right", "top"]].set_visible(False)
            centres = np.empty(instance.n)
            centres[layout] = [float(station.centre) for station in stations(instance, layout)]
            edge = 0.7 if instance.n <= _MOST_LABELS else 0
            axes.bar(centres, _BOX, own, color=colours, edgecolor="0.2", lw=edge, clip_on=False)
            _draw_arcs(axes, arcs, centres, inches / scale)
            _draw_labels(axes, [labels[at] for at in layout], centres[layout], inside, scale)
        figure.text(_MARGIN / size[0], 0.12 / size[1], _key(instance, arcs), color="0.3")
        kind = path.suffix.lower()[1:]
        with replacing(path) as draft:
            figure.savefig(draft, format=kind, metadata=_UNDATED[kind])


def _shortened(label: str) -> str:
    """Long names lose their middle: their ends tell "Press … 1" from "Press … 2"."""
    if len(label) <= _LABEL_LETTERS:
        return label
    return f"{label[: _LABEL_LETTERS - 9]}…{label[-8:]}"


def _main_flows(instance: Instance) -> list[tuple[float, int, int]]:
    """The largest flows with their facilities, largest first."""
    flows = [
        (float(row[other]), one, int(other))
        for one, row in enumerate(instance.flows)
        for other in np.argsort(-row[:one], kind="stable")[:_MOST_ARCS]
        if row[other]
    ]
    # Of equal flows, take some from all over the plant, not only those of its last facilities.
    flows.sort(key=lambda arc: (-arc[0], (arc[1] * 7919 + arc[2] * 104729) % 1009))
    return flows[: min(_MOST_ARCS, 2 * instance.n)]


def _key(instance: Instance, arcs: list[tuple[float, int, int]]) -> str:
    if not arcs:
        return "Lengths to scale. There are no flows."
    count = np.count_nonzero(instance.flows) // 2
    which = "all flows" if count == len(arcs) else f"the {len(arcs)} largest of {count:,} flows"
    return f"Lengths to scale. Arcs: {which}; the thickest is {arcs[0][0]:g}."


def _draw_arcs(
    axes: "Axes", arcs: list[tuple[float, int, int]], centres: np.ndarray, span: float
) -> None:
    angles = np.linspace(0, np.pi, 60)
    for flow, one, other in reversed(arcs):
        middle, radius = (centres[one] + centres[other]) / 2, abs(centres[one] - centres[other]) / 2
        share = flow / arcs[0][0]
        axes.plot(
            middle + radius * np.cos(angles),
            _BOX + 0.97 * _ARCS * (2 * radius / span) ** 0.6 * np.sin(angles),
            color=_INK,
            linewidth=0.3 + share * (4 if len(centres) <= 20 else 1.6),
            alpha=0.3 + 0.45 * share,
            solid_capstyle="butt",
        )


def _draw_labels(
    axes: "Axes", labels: list[str], centres: np.ndarray, inside: bool, scale: float
) -> None:
    """In the boxes if all fit; else under them, moved apart where they would touch."""
    if inside:
        for label, centre in zip(labels, centres, strict=True):
            axes.text(centre, _BOX / 2, label, ha="center", va="center")
        return
    step = -(-len(labels) // _MOST_LABELS)
    labels, centres = labels[::step], centres[::step]
    spots = _apart(centres, _LINE / scale, axes.get_xlim()[1])
    for label, centre, spot in zip(labels, centres, spots, strict=True):
        axes.plot([centre, spot], [0, 0.04 - _LEADER], color="0.45", linewidth=0.5)
        axes.text(spot, -_LEADER, label, ha="center", va="top", rotation=90)


def _apart(spots: np.ndarray, gap: float, end: float) -> np.ndarray:
    """Spots near these, at least `gap` apart, between 0 and `end`."""
    steps = gap * np.arange(len(spots))
    rest = spots - steps
    middle = (np.maximum.accumulate(rest) + np.minimum.accumulate(rest[::-1])[::-1]) / 2
    return np.clip(middle, 0, end - steps[-1]) + steps
