"""One layout in the picture. Along the rows the unit is the plant's; across them it is the inch."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from adep_cli.problem.check import moved
from adep_cli.problem.instance import Instance
from adep_cli.problem.placement import Placement
from adep_cli.problem.rules import Kind
from adep_cli.render.layout.labels import MOST_LABELS, draw_labels, lettering_for

if TYPE_CHECKING:
    from matplotlib.axes import Axes

INK, _GREEN = "#1f4e79", "#1b7837"
_BOX, _ARCS = 0.58, 1.3
_AISLES, _DEPTHS = (0.35, 2.0), (0.3, 1.5)  # the least and most that are drawn to scale
_MOST_FLOWS = 30
_MARK: dict[str, Any] = {"linestyle": "none", "clip_on": False, "zorder": 4}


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
    return float(np.clip(to_scale, *_AISLES)) if to_scale else 1.0


def row_inches(instance: Instance, scale: float) -> float:
    """The deepest facility, to scale within limits."""
    deepest = max(instance.depths or [0])
    return float(np.clip(deepest * scale, *_DEPTHS)) if deepest else _BOX


def fixed_facilities(instance: Instance) -> list[int]:
    """Those to which the rules leave only one row and one start."""
    conditions = instance.conditions
    in_a_row = {rule.a for rule in conditions.rules if rule.row or rule.kind == Kind.IN_ROW}
    is_packed = not conditions.allows_gaps
    has_one_end = is_packed and conditions.rows == 1 and not conditions.clearances
    ends = {(Kind.FIRST, None): is_packed, (Kind.AT_PLACE, 1): is_packed}
    ends |= {(Kind.LAST, None): has_one_end, (Kind.AT_PLACE, instance.n): has_one_end}
    return [
        rule.a
        for rule in conditions.rules
        if rule.kind == Kind.STARTS_AT or ends.get((rule.kind, rule.value))  # type: ignore[arg-type]
        if conditions.rows == 1 or rule.a in in_a_row
    ]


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


class Panel:
    """The rows lie from the top down, with the top at 0. `scale` is in inches for a unit.

    The facilities stand with their fronts in line, towards the aisle or the arcs. Arrays are by
    facility; one that the placement leaves out has the row -1.
    """

    def __init__(
        self, instance: Instance, placement: Placement, labels: list[str], span: float, scale: float
    ) -> None:
        self._instance, self._placement, self._span, self._scale = instance, placement, span, scale
        self._widths = np.array(instance.own_lengths, dtype=float)
        self._centres, self._rows = np.zeros(instance.n), np.full(instance.n, -1)
        for spot in instance.spots(placement).values():
            self._centres[spot.facility] = spot.centre
            self._rows[spot.facility] = spot.row - 1
        order, rows = np.array(placement.order), range(instance.conditions.rows)
        self._members = [order[self._rows[order] == row] for row in rows]
        depths = np.array(instance.depths or np.zeros(instance.n), dtype=float)
        shares = np.where(depths > 0, depths / (depths.max() or 1), 1)
        self._aisle, self._box = aisle_inches(instance, scale), row_inches(instance, scale)
        self._heights = self._box * shares
        self._letterings = [
            lettering_for(
                [labels[facility] for facility in members],
                self._widths[members] * scale,
                self._heights[members],
                span * scale,
            )
            for members in self._members
        ]
        self._bands, self.height = self._stack()
        fronts = np.array([band.top if band.arcs > 0 else band.bottom for band in self._bands])
        hanging = np.array([band.arcs > 0 for band in self._bands])
        self._bottoms = fronts[self._rows] - self._heights * hanging[self._rows]

    def draw(self, axes: "Axes", colours: np.ndarray, flows: list[Flow]) -> None:
        present, several = np.flatnonzero(self._rows >= 0), len(self._bands) > 1
        axes.set(xlim=(0, self._span), ylim=(-self.height, 0), yticks=[])
        axes.spines[["left", "right", "top"]].set_visible(False)
        axes.bar(
            self._centres[present],
            self._heights[present],
            self._widths[present],
            self._bottoms[present],
            color=colours[present],
            edgecolor="0.2",
            linewidth=0.7 if self._instance.n <= MOST_LABELS else 0,
            clip_on=False,
        )
        self._draw_flows(axes, flows)
        for row, (band, members) in enumerate(zip(self._bands, self._members, strict=True)):
            boxes = np.array([self._centres, self._bottoms, self._heights])[:, members]
            above = several and row == 0
            edge = band.top if above else band.bottom
            draw_labels(axes, self._letterings[row], boxes, self._scale, edge, above)
        if several:
            self._draw_aisles(axes)
        self._mark_spans(axes)
        self._mark_facilities(axes)

    def _stack(self) -> tuple[list[Band], float]:
        """Each row's band, and the whole height. The names of the first row stand above it."""
        depths, box = [lettering.depth for lettering in self._letterings], self._box
        if len(depths) == 1:
            return [Band(-_ARCS - box, -_ARCS, _ARCS)], _ARCS + box + depths[0]
        bands, top = [Band(-depths[0] - box, -depths[0], -0.6 * self._aisle)], -depths[0] - box
        for depth in depths[1:]:
            top -= self._aisle
            bands.append(Band(top - box, top, 0.6 * self._aisle))
            top -= box + (depth if depth > 0.1 else 0)
        return bands, 0.12 - top

    def _draw_flows(self, axes: "Axes", flows: list[Flow]) -> None:
        """An arc within a row, and a curve across the aisle."""
        along = (1 - np.cos(angles := np.linspace(0, np.pi, 60))) / 2
        for amount, *pair in reversed(flows):
            upper, lower = sorted(pair, key=self._rows.__getitem__)
            if self._rows[upper] < 0:
                continue
            start, width = self._centres[upper], self._centres[lower] - self._centres[upper]
            band, other = self._bands[self._rows[upper]], self._bands[self._rows[lower]]
            if band == other:
                rise = 0.97 * band.arcs * (abs(width) / self._span) ** 0.6
                heights = (band.top if band.arcs > 0 else band.bottom) + rise * np.sin(angles)
            else:
                heights = np.linspace(self._bottoms[upper], other.top, len(angles))
            share = amount / flows[0].amount
            axes.plot(
                start + width * along,
                heights,
                color=INK,
                linewidth=0.3 + share * (4 if self._instance.n <= 20 else 1.6),
                alpha=0.3 + 0.45 * share,
                solid_capstyle="butt",
                zorder=0.9,
            )

    def _draw_aisles(self, axes: "Axes") -> None:
        for band in self._bands[1:]:
            axes.axhspan(band.top, band.top + self._aisle, color="0.95", zorder=0, label="aisle")
        names = [f"Row {row + 1}" for row in range(len(self._bands))]
        axes.set_yticks([band.bottom + self._box / 2 for band in self._bands], names)
        axes.tick_params(axis="y", length=0)

    def _mark_spans(self, axes: "Axes") -> None:
        conditions = self._instance.conditions
        for rule in conditions.rules:
            span = [float(rule.value or 0), float(rule.end or 0)]
            if rule.kind == Kind.WITHIN and self._rows[rule.a] >= 0:
                band = self._bands[self._rows[rule.a]]
                level = band.bottom - 0.05 if band.arcs > 0 else band.top + 0.05
                axes.plot(span, [level] * 2, "|-", color=_GREEN, linewidth=1, label="zone")
                axes.plot(self._centres[rule.a], level, "o", color=_GREEN, markersize=3.5)
            for row, band in enumerate(self._bands, 1):
                if rule.kind == Kind.BLOCKED and rule.row in (0, row):
                    axes.fill_between(
                        span,
                        band.bottom,
                        band.top,
                        facecolor=(0.15, 0.15, 0.15, 0.7),
                        edgecolor="black",
                        hatch="////",
                        linewidth=0.7,
                        zorder=2,
                        label="blocked",
                    )
        if conditions.line_length is not None and conditions.line_length <= self._span:
            end = float(conditions.line_length)
            heights = (self._bands[-1].bottom - 0.05, self._bands[0].top + 0.05)
            axes.plot((end, end), heights, "k--", linewidth=1, clip_on=False, label="line length")

    def _mark_facilities(self, axes: "Axes") -> None:
        fixed = [
            facility for facility in fixed_facilities(self._instance) if self._rows[facility] >= 0
        ]
        self._mark(axes, fixed, -1, label="fixed by a rule", marker="s", color="black")
        if today := self._instance.conditions.today:
            moving = moved(self._instance, self._placement, today)
            self._mark(axes, moving, 1, label="moved", marker="D", color="#b2182b")
            new = sorted(set(self._placement.order) - set(today.order))
            self._mark(axes, new, 1, label="new", marker="P", color=_GREEN)

    def _mark(self, axes: "Axes", facilities: list[int], side: int, **style: Any) -> None:
        """Inside each facility's lower (-1) or upper (1) edge."""
        if facilities:
            halves = self._heights[facilities] / 2
            heights = self._bottoms[facilities] + halves + side * np.maximum(halves - 0.07, 0)
            size = 2 if self._instance.n > 40 else 4
            axes.plot(self._centres[facilities], heights, markersize=size, **_MARK, **style)
