"""A layout as a DXF drawing, to scale and in the plant's unit.

x runs along the rows. Row 1 stands on y = 0, and the others follow below it, each with its front
towards the aisle above it.
"""

import io
import textwrap
from typing import Any

import ezdxf
from ezdxf import units, zoom
from ezdxf.enums import MTextEntityAlignment

from adep_cli.files.headings import printable
from adep_cli.problem.check import moved, spots
from adep_cli.problem.instance import Instance
from adep_cli.problem.placement import Placement
from adep_cli.problem.rules import Kind
from adep_cli.render.layout.summary import labelled

_UNITS = {"mm": units.MM, "cm": units.CM, "dm": units.DM, "m": units.M, "km": units.KM}
_UNITS |= {"in": units.IN, "ft": units.FT, "yd": units.YD}
_COLOURS = {"TODAY": 8, "TODAY_NAMES": 8, "NEW": 5, "NAMES": 7, "BLOCKED": 1, "ZONES": 3, "HALL": 9}
_MOVED = 30  # orange
# In MTEXT a backslash, a brace, `%%` and a caret begin codes. An empty group breaks one up.
_AS_TEXT = str.maketrans({"\\": "\\\\{}", "{": "\\{", "}": "\\}", "%": "%{}", "^": "^ "})


def layout_drawing(instance: Instance, placement: Placement) -> bytes:
    conditions = instance.conditions
    both = [*spots(instance, placement), *spots(instance, conditions.today or placement)]
    end = conditions.line_length or max(spot.end for spot in both)
    drawing = _Drawing(instance, float(end))
    drawing.add_hall(placement)
    if today := conditions.today:
        drawing.add_layout(today, "TODAY", "TODAY_NAMES", set())
    changed = set(moved(instance, placement, today)) if today else set()
    changed |= set(placement.order) - set((today or placement).order)
    drawing.add_layout(placement, "NEW", "NAMES", changed)
    return drawing.content()


class _Drawing:
    """A facility with no depth is drawn as deep as the deepest, or else as the mean length."""

    def __init__(self, instance: Instance, end: float) -> None:
        self._instance, self._label = instance, labelled(instance).label
        mean_length = float(sum(instance.own_lengths)) / instance.n
        self._deepest = max(instance.depths or [0]) or mean_length
        self._letters = min(mean_length, self._deepest) / 10
        self._document = ezdxf.new("R2010", units=_UNITS.get(instance.unit, 0))
        self._space, self._end = self._document.modelspace(), end
        self._document.linetypes.add("DASHED", [self._letters * part for part in (1.5, 1, -0.5)])
        for name, colour in _COLOURS.items():
            self._document.layers.add(name, color=colour)
        self._document.layers.get("TODAY").dxf.linetype = "DASHED"
        self._document.layers.get("TODAY_NAMES").off()  # they would cover the new ones

    def add_layout(self, placement: Placement, layer: str, names: str, changed: set[int]) -> None:
        depths = self._instance.depths
        for facility, row, _, start, end in spots(self._instance, placement):
            colour = {"color": _MOVED} if facility in changed else {}
            depth = (depths[facility] if depths else 0) or self._deepest
            self._box(row, float(start), float(end), depth, layer=layer, **colour)
            self._name(self._label(facility), row, float(start), float(end), depth, names)

    def add_hall(self, placement: Placement) -> None:
        conditions = self._instance.conditions
        rows, row_of = (
            range(1, conditions.rows + 1),
            dict(zip(placement.order, placement.row_numbers, strict=True)),
        )
        for row in rows:
            self._box(row, 0, self._end, self._deepest, layer="HALL")
        for rule in conditions.rules:
            left, right = float(rule.value or 0), float(rule.end or 0)
            if rule.kind == Kind.WITHIN:
                self._box(row_of[rule.a], left, right, self._deepest, layer="ZONES")
            for row in rows if rule.kind == Kind.BLOCKED else ():
                if rule.row in (0, row):
                    corners = self._box(row, left, right, self._deepest, layer="BLOCKED")
                    for one, other in (corners[::2], corners[1::2]):
                        self._space.add_line(one, other, {"layer": "BLOCKED"})
        corner = (0, self._deepest + self._letters)
        self._text(self._instance.title, "HALL", corner, MTextEntityAlignment.BOTTOM_LEFT, 2)

    def content(self) -> bytes:
        bottom = self._edges(self._instance.conditions.rows, self._deepest)[0]
        zoom.window(self._space, (0, bottom - self._deepest), (self._end, 2 * self._deepest))
        text = io.StringIO()
        self._document.write(text)
        return self._document.encode(text.getvalue())

    def _edges(self, row: int, depth: float) -> tuple[float, float]:
        if row == 1:
            return 0, depth
        front = -(row - 1) * float(self._instance.conditions.aisle) - (row - 2) * self._deepest
        return front - depth, front

    def _box(
        self, row: int, left: float, right: float, depth: float, **attributes: Any
    ) -> list[tuple[float, float]]:
        bottom, top = self._edges(row, depth)
        corners = [(left, bottom), (right, bottom), (right, top), (left, top)]
        self._space.add_lwpolyline(corners, close=True, dxfattribs=attributes)
        return corners

    def _name(
        self, name: str, row: int, left: float, right: float, depth: float, layer: str
    ) -> None:
        """In the middle of its box, and small enough to fit."""
        lines = textwrap.wrap(name, 12, break_long_words=False)
        room = min((right - left) / max(map(len, lines)), depth / (1.8 * len(lines)))
        middle = ((left + right) / 2, sum(self._edges(row, depth)) / 2)
        size = min(1, room / self._letters)
        self._text(
            name, layer, middle, MTextEntityAlignment.MIDDLE_CENTER, size, 0.9 * (right - left)
        )

    def _text(
        self,
        text: str,
        layer: str,
        at: tuple[float, float],
        anchor: int,
        size: float,
        width: float = 0,
    ) -> None:
        attributes = {"layer": layer, "char_height": size * self._letters, "width": width}
        entity = self._space.add_mtext(printable(text).translate(_AS_TEXT), attributes)
        entity.set_location(at, attachment_point=anchor)
