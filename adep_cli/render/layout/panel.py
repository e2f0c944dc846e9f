"""One layout in the picture. Along the rows the unit is the plant's; across them it is the inch."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from adep_cli.problem.check import moved, spots
from adep_cli.problem.instance import Instance
from adep_cli.problem.placement import Placement
from adep_cli.problem.rules import Kind
from adep_cli.render.layout.labels import MOST_LABELS, draw_labels, lettering_for

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BOX, _ARCS = 0.58, 1.3
_NARROWEST_AISLE, _WIDEST_AISLE = 0.6, 2.0
_FIXING = (Kind.FIRST, Kind.LAST, Kind.AT_PLACE, Kind.STARTS_AT)
_MARK: dict[str, Any] = {"linestyle": "none", "clip_on": False, "zorder": 4}
INK = "#1f4e79"
_MOST_FLOWS = 30


class Flow(NamedTuple):
    amount: float
    one: int
    other: int


class Band(NamedTuple):
    """A row's lower and upper edge, and the room for its arcs: below 0 if they hang under it."""

    bottom: float
    top: float
    arcs: float


def aisle_inches(instance: Instance, scale: float) -> float:
    """To scale, unless that leaves no room for the flows or takes too much."""
    to_scale = float(instance.conditions.aisle) * scale
    return min(max(to_scale, _NARROWEST_AISLE), _WIDEST_AISLE) if to_scale else 1.0


class Panel:
    """The rows lie from the top down, with the top at 0. `scale` is in inches for a unit."""

    def __init__(
        self, instance: Instance, placement: Placement, labels: list[str], span: float, scale: float
    ) -> None:
        self._instance, self._placement, self._span, self._scale = instance, placement, span, scale
        self._widths = np.array(instance.own_lengths, dtype=float)
        self._centres, self._rows = np.empty(instance.n), np.empty(instance.n, dtype=int)
        for spot in spots(instance, placement):
            self._centres[spot.facility] = (spot.start + spot.end) / 2
            self._rows[spot.facility] = spot.row - 1
        order, rows = np.array(placement.order), range(instance.conditions.rows)
        self._members = [order[self._rows[order] == row] for row in rows]
        self._letterings = [
            lettering_for([labels[f] for f in members], self._widths[members] * scale, span * scale)
            for members in self._members
        ]
        self._aisle = aisle_inches(instance, scale)
        self._bands, self.height = self._stack()

    def draw(self, axes: "Axes", colours: np.ndarray, flows: list[Flow]) -> None:
        instance, several = self._instance, len(self._bands) > 1
        axes.set(xlim=(0, self._span), ylim=(-self.height, 0), yticks=[])
        axes.spines[["left", "right", "top"]].set_visible(False)
        bands = [self._bands[row] for row in self._rows]
        axes.bar(
            self._centres,
            _BOX,
            self._widths,
            [band.bottom for band in bands],
            color=colours,
            edgecolor="0.2",
            linewidth=0.7 if instance.n <= MOST_LABELS else 0,
            clip_on=False,
        )
        draw_flows(axes, flows, self._centres, bands, self._span)
        for row, band in enumerate(self._bands):
            centres, above = self._centres[self._members[row]], several and row == 0
            draw_labels(axes, self._letterings[row], centres, self._scale, band[:2], above)
        if several:
            self._draw_aisles(axes)
        self._mark_conditions(axes)

    def _stack(self) -> tuple[list[Band], float]:
        """Each row's band, and the whole height. The names of the first row stand above it."""
        depths = [lettering.depth for lettering in self._letterings]
        if len(depths) == 1:
            return [Band(-_ARCS - _BOX, -_ARCS, _ARCS)], _ARCS + _BOX + depths[0]
        bands, top = [Band(-depths[0] - _BOX, -depths[0], -0.6 * self._aisle)], -depths[0] - _BOX
        for depth in depths[1:]:
            top -= self._aisle
            bands.append(Band(top - _BOX, top, 0.6 * self._aisle))
            top -= _BOX + (depth if depth > 0.1 else 0)
        return bands, 0.05 - top

    def _draw_aisles(self, axes: "Axes") -> None:
        for band in self._bands[1:]:
            axes.axhspan(band.top, band.top + self._aisle, color="0.94", zorder=0, label="aisle")
        names = [f"Row {row + 1}" for row in range(len(self._bands))]
        axes.set_yticks([band.bottom + _BOX / 2 for band in self._bands], names)
        axes.tick_params(axis="y", length=0)

    def _mark_conditions(self, axes: "Axes") -> None:
        conditions, band = self._instance.conditions, self._bands[0]
        for rule in conditions.rules:
            if rule.kind == Kind.BLOCKED:
                axes.fill_between(
                    [float(rule.value or 0), float(rule.end or 0)],
                    band.bottom - 0.06,
                    band.top + 0.06,
                    facecolor=(0.3, 0.3, 0.3, 0.25),
                    edgecolor="0.15",
                    hatch="////",
                    linewidth=0.7,
                    zorder=2,
                    label="blocked",
                )
        if conditions.line_length is not None:
            end, heights = float(conditions.line_length), (band.bottom - 0.1, band.top + 0.25)
            axes.plot((end, end), heights, "k--", linewidth=1, clip_on=False, label="line length")
        fixed = [rule.a for rule in conditions.rules if rule.kind in _FIXING]
        self._mark(axes, fixed, 0.07, label="fixed by a rule", marker="s", color="black")
        today = conditions.today
        moving = moved(self._instance, self._placement, today) if today else []
        self._mark(axes, moving, _BOX - 0.07, label="moved", marker="D", color="#b2182b")

    def _mark(self, axes: "Axes", facilities: list[int], height: float, **style: Any) -> None:
        if facilities:
            heights = [self._bands[row].bottom + height for row in self._rows[facilities]]
            size = 2 if self._instance.n > 40 else 4
            axes.plot(self._centres[facilities], heights, markersize=size, **_MARK, **style)


def largest_flows(instance: Instance) -> list[Flow]:
    """Largest first."""
    flows = [
        Flow(float(amounts[other]), one, int(other))
        for one, amounts in enumerate(instance.flows)
        for other in np.argsort(-amounts[:one], kind="stable")[:_MOST_FLOWS]
        if amounts[other]
    ]
    # Of equal flows, take some from all over the plant, not only those of its last facilities.
    flows.sort(key=lambda flow: (-flow.amount, (flow.one * 7919 + flow.other * 104729) % 1009))
    return flows[:_MOST_FLOWS]


def flows_caption(instance: Instance, flows: list[Flow]) -> str:
    if not flows:
        return "There are no flows."
    count = np.count_nonzero(instance.flows) // 2
    which = "all flows" if count == len(flows) else f"the {len(flows)} largest of {count:,} flows"
    return f"Curves: {which}; the thickest is {flows[0].amount:g}."


def draw_flows(
    axes: "Axes", flows: list[Flow], centres: np.ndarray, bands: list[Band], span: float
) -> None:
    """An arc within a row, and a curve across the aisle. `bands` has each facility's row."""
    along = (1 - np.cos(angles := np.linspace(0, np.pi, 60))) / 2
    for amount, *pair in reversed(flows):
        upper, lower = sorted(pair, key=lambda facility: -bands[facility].top)
        start, width, band = centres[upper], centres[lower] - centres[upper], bands[upper]
        if band == bands[lower]:
            edge = band.top if band.arcs > 0 else band.bottom
            heights = edge + 0.97 * band.arcs * (abs(width) / span) ** 0.6 * np.sin(angles)
        else:
            heights = np.linspace(band.bottom, bands[lower].top, len(angles))
        share = amount / flows[0].amount
        axes.plot(
            start + width * along,
            heights,
            color=INK,
            linewidth=0.3 + share * (4 if len(centres) <= 20 else 1.6),
            alpha=0.3 + 0.45 * share,
            solid_capstyle="butt",
            zorder=0.9,
        )
