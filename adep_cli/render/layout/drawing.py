"""A layout as a DXF drawing, to scale and in the plant's unit.

x runs along the rows. Row 1 stands on y = 0, and the others follow below it, each with its front
towards the aisle above it.
"""

import io
import textwrap
from typing import Any, SupportsFloat

import ezdxf
from ezdxf import units, zoom
from ezdxf.entities import MText
from ezdxf.enums import MTextEntityAlignment
from ezdxf.lldxf.const import BYLAYER

from adep_cli.files.headings import printable
from adep_cli.problem.evaluation import totals_of
from adep_cli.problem.instance import Instance
from adep_cli.problem.placement import Placement, Spot
from adep_cli.problem.rules import Kind

_UNITS = {"mm": units.MM, "cm": units.CM, "dm": units.DM, "m": units.M, "km": units.KM}
_UNITS |= {"in": units.IN, "ft": units.FT, "yd": units.YD}
_COLOURS = {"TODAY": 8, "TODAY_NAMES": 8, "NEW": 5, "NAMES": 7, "BLOCKED": 1, "ZONES": 3, "HALL": 9}
_MOVED = 30  # orange
# In MTEXT a backslash, a brace, `%%` and a caret begin codes. An empty group breaks one up.
_AS_TEXT = str.maketrans({"\\": "\\\\{}", "{": "\\{", "}": "\\}", "%": "%{}", "^": "^ "})


def layout_drawing(instance: Instance, placement: Placement) -> bytes:
    drawing, conditions = _Drawing(instance), instance.conditions
    before, now = instance.spots(conditions.today or placement), instance.spots(placement)
    end = conditions.line_length or max(spot.end for spot in (*before.values(), *now.values()))
    rows = range(1, conditions.rows + 1)
    for row in rows:
        drawing.box("HALL", row, 0, end)
    for rule in conditions.rules:
        if rule.kind == Kind.WITHIN:
            drawing.box("ZONES", now[rule.a].row, rule.value or 0, rule.end or 0)
        for row in rows:
            if rule.kind == Kind.BLOCKED and rule.row in (0, row):
                drawing.box("BLOCKED", row, rule.value or 0, rule.end or 0)
    for spot in before.values() if conditions.today else ():
        drawing.facility("TODAY", "TODAY_NAMES", spot)
    changed = totals_of(instance, placement).changed
    for spot in now.values():
        drawing.facility("NEW", "NAMES", spot, _MOVED if spot.facility in changed else BYLAYER)
    return drawing.content(float(end))


class _Drawing:
    """A facility with no depth is drawn as deep as the deepest, or else as the mean length."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        mean_length = float(sum(instance.own_lengths)) / instance.n
        self._deepest = max(instance.depths or [0]) or mean_length
        self._letters = min(mean_length, self._deepest) / 10
        self._document = ezdxf.new("R2010", units=_UNITS.get(instance.unit, 0))
        self._space = self._document.modelspace()
        self._document.linetypes.add("DASHED", [self._letters * part for part in (1.5, 1, -0.5)])
        for name, colour in _COLOURS.items():
            self._document.layers.add(name, color=colour)
        self._document.layers.get("TODAY").dxf.linetype = "DASHED"
        self._document.layers.get("TODAY_NAMES").off()  # they would cover the new ones

    def box(
        self,
        layer: str,
        row: int,
        left: SupportsFloat,
        right: SupportsFloat,
        depth: float = 0,
        colour: int = BYLAYER,
    ) -> None:
        """A blocked span is crossed out."""
        bottom, top = self._edges(row, depth or self._deepest)
        left, right = float(left), float(right)
        corners = [(left, bottom), (right, bottom), (right, top), (left, top)]
        self._space.add_lwpolyline(
            corners, close=True, dxfattribs={"layer": layer, "color": colour}
        )
        for one, other in (corners[::2], corners[1::2]) if layer == "BLOCKED" else ():
            self._space.add_line(one, other, {"layer": layer})

    def facility(self, layer: str, names: str, spot: Spot, colour: int = BYLAYER) -> None:
        """Its name stands in the middle, small enough to fit."""
        depths, name = self._instance.depths, self._instance.shown_name(spot.facility)
        depth, length = (
            (depths[spot.facility] if depths else 0) or self._deepest,
            float(spot.end - spot.start),
        )
        self.box(layer, spot.row, spot.start, spot.end, depth, colour)
        lines = textwrap.wrap(name, 12, break_long_words=False)
        size = min(self._letters, length / max(map(len, lines)), depth / (1.8 * len(lines)))
        middle = (float(spot.centre), sum(self._edges(spot.row, depth)) / 2)
        text = self._text(name, layer=names, char_height=size, width=0.9 * length)
        text.set_location(middle, attachment_point=MTextEntityAlignment.MIDDLE_CENTER)

    def content(self, end: float) -> bytes:
        """With the title, and a view of the whole hall."""
        title = self._text(self._instance.title, layer="HALL", char_height=2 * self._letters)
        corner = (0, self._deepest + self._letters)
        title.set_location(corner, attachment_point=MTextEntityAlignment.BOTTOM_LEFT)
        bottom = self._edges(self._instance.conditions.rows, self._deepest)[0]
        zoom.window(self._space, (0, bottom - self._deepest), (end, 2 * self._deepest))
        text = io.StringIO()
        self._document.write(text)
        return self._document.encode(text.getvalue())

    def _edges(self, row: int, depth: float) -> tuple[float, float]:
        if row == 1:
            return 0, depth
        front = -(row - 1) * float(self._instance.conditions.aisle) - (row - 2) * self._deepest
        return front - depth, front

    def _text(self, text: str, **attributes: Any) -> MText:
        return self._space.add_mtext(printable(text).translate(_AS_TEXT), attributes)
