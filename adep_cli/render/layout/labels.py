"""The facilities' names in the picture of a layout: their fonts, and places where none touch."""

import textwrap
import unicodedata
from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from adep_cli.render.formats.table import spelled_out

if TYPE_CHECKING:
    from matplotlib.axes import Axes

POINTS = 9
MOST_LABELS = 120
_LABEL_LETTERS = 26
_LETTER, LINE_HEIGHT = 0.62 * POINTS / 72, 1.3 * POINTS / 72  # inches
_FONT = "DejaVu Sans"


class Lettering(NamedTuple):
    """How the names are set, in inches: the room of each along the row, and of all beside it."""

    texts: list[str]
    widths: np.ndarray
    rotation: int
    leader: float
    depth: float


def with_fonts(texts: list[str]) -> tuple[list[str], list[str]]:
    """Installed fonts that have these texts' letters, and the texts with any others spelled out."""
    from matplotlib import font_manager

    lacking = {ord(letter) for text in texts for letter in text if letter.isprintable()}
    fonts: list[str] = []
    plain = [f for f in font_manager.fontManager.ttflist if (f.style, f.weight) == ("normal", 400)]
    for font in sorted(plain, key=lambda font: (font.name != _FONT, font.name)):
        # The last resort has a placeholder for every letter; colour fonts cannot be drawn.
        if not lacking or "Last Resort" in font.name or "Emoji" in font.name:
            continue
        with suppress(OSError, RuntimeError):
            if found := lacking.intersection(font_manager.get_font(font.fname).get_charmap()):
                fonts.append(font.name)
                lacking -= found
    return fonts or [_FONT], [
        spelled_out(text, lambda letter: letter.isprintable() and ord(letter) not in lacking)
        for text in texts
    ]


def _shortened(label: str) -> str:
    """Long names lose their middle: their ends tell "Press … 1" from "Press … 2"."""
    if len(label) <= _LABEL_LETTERS:
        return label
    return f"{label[: _LABEL_LETTERS - 9]}…{label[-8:]}"


def _width(text: str) -> float:
    wide = sum(unicodedata.east_asian_width(letter) in "WF" for letter in text)
    return _LETTER * (1 + len(text) + 0.7 * wide)


def lettering_for(
    labels: list[str], lengths: np.ndarray, depths: np.ndarray, inches: float
) -> Lettering:
    """In the boxes if all names fit; else beside them, horizontal if there is room."""
    labels = list(map(_shortened, labels))
    wrapped = [textwrap.wrap(label, 9, break_long_words=False) for label in labels]
    widths = np.array([max(map(_width, lines)) for lines in wrapped])
    texts, heights = (
        ["\n".join(lines) for lines in wrapped],
        LINE_HEIGHT * np.array([*map(len, wrapped)]),
    )
    if (heights + 0.2 <= depths).all() and (widths <= lengths).all():
        return Lettering(texts, widths, rotation=0, leader=0, depth=0.1)
    leader = 0.22 + 0.004 * min(len(labels), MOST_LABELS)
    if widths.sum() <= inches:
        return Lettering(texts, widths, 0, leader, depth=leader + heights.max() + 0.1)
    depth = leader + max(map(_width, labels))
    return Lettering(labels, np.full(len(labels), LINE_HEIGHT), 90, leader, depth)


def draw_labels(
    axes: "Axes", lettering: Lettering, boxes: np.ndarray, scale: float, edge: float, above: bool
) -> None:
    """Name one row's facilities. `boxes` has their centres, lower edges and heights, and `edge` is
    the row's edge on the side of the names."""
    texts, widths, rotation, leader, _ = lettering
    centres, bottoms, heights = boxes
    if not leader:
        for text, centre, middle in zip(texts, centres, bottoms + heights / 2, strict=True):
            axes.text(centre, middle, text, ha="center", va="center")
        return
    named = slice(None, None, -(-len(texts) // MOST_LABELS))
    spots = _apart(centres[named], widths[named] / scale, axes.get_xlim()[1])
    outwards, side, backs = (1, "bottom", bottoms + heights) if above else (-1, "top", bottoms)
    for text, centre, back, spot in zip(
        texts[named], centres[named], backs[named], spots, strict=True
    ):
        levels = [back, edge, edge + outwards * (leader - 0.04)]
        axes.plot([centre, centre, spot], levels, color="0.45", linewidth=0.5)
        axes.text(spot, edge + outwards * leader, text, ha="center", va=side, rotation=rotation)


def _apart(spots: np.ndarray, widths: np.ndarray, end: float) -> np.ndarray:
    """Spots near these, between 0 and `end`, where labels of these widths do not touch."""
    packed = np.cumsum(widths) - widths / 2
    rest = spots - packed
    middle = (np.maximum.accumulate(rest) + np.minimum.accumulate(rest[::-1])[::-1]) / 2
    return np.clip(middle, 0, end - widths.sum()) + packed
