"""What all plots of results share: a paper's column width, safe text, scales, margins, and saving.

Margins are computed here from the number of lines of text. matplotlib's own layout would draw
each figure once more, and doubles the time.
"""

import io
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import matplotlib.style
import matplotlib.transforms
import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_pdf import FigureCanvasPdf
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.textpath import text_to_path
from matplotlib.ticker import FixedLocator, FuncFormatter, NullLocator

from adep_cli.render.formats.table import spelled_out

COLUMN_INCHES = 3.4
LINE_INCHES = 0.118
_FONT = "DejaVu Sans"
_STYLE: dict[str, Any] = {
    "font.family": _FONT,
    "font.size": 7,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "axes.titley": 1.0,
    "grid.color": "0.88",
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.5,
    "lines.markeredgewidth": 0.8,
    "text.parse_math": False,
    "pdf.fonttype": 42,  # publishers refuse the default, Type 3
}
_DPI = 300
PLAIN = FuncFormatter(
    lambda number, _: np.format_float_positional(number, 6, fractional=False, trim="-")
)


class Canvas:
    """A figure that grows downwards: each call adds a part below the last. Places are in inches."""

    def __init__(self) -> None:
        self.figure = Figure(figsize=(COLUMN_INCHES, 1), dpi=_DPI)
        self._depth = 0.06
        self._axes: list[tuple[Axes, float, float, float, float]] = []
        self._from_top = matplotlib.transforms.Affine2D()
        self._inches = self._from_top + self.figure.dpi_scale_trans

    def text(self, text: str, size: float = 7.5, **style: Any) -> None:
        """A centred paragraph."""
        lines = shown(text, round(375 / size) - 6 * ("fontweight" in style))
        self._write(COLUMN_INCHES / 2, lines, size=size, ha="center", **style)
        self._depth += 0.05 + size / 60 * len(lines.splitlines())

    def axes(
        self,
        height: float,
        x_label: str = "",
        y_label: str = "",
        left: float = 0.55,
        right: float = 0.16,
    ) -> Axes:
        """Axes with that height and those margins, and their labels."""
        axes, right = self.figure.add_axes((0, 0, 1, 1)), COLUMN_INCHES - right
        self._axes.append((axes, left, right, self._depth, height))
        if y_label:
            middle = self._depth + height / 2
            self.figure.text(
                0.03, middle, y_label, rotation=90, va="center", transform=self._inches
            )
        # Fixed places for the empty labels spare matplotlib from measuring every tick.
        axes.xaxis.set_label_coords(0.5, 0)
        axes.yaxis.set_label_coords(0, 0.5)
        self._depth += height
        if x_label:
            self._depth += 0.22
            lines = shown(x_label, round(17 * (right - left)))
            self._write((left + right) / 2, lines, ha="center")
            self._depth += 0.1 + LINE_INCHES * len(lines.splitlines())
        return axes

    def legend(self, entries: Sequence[tuple[str, Mapping[str, Any]]]) -> None:
        """A sample of each line's style, and its label; in two columns if the labels are short."""
        texts = [shown(label, 44) for label, _ in entries]
        width = 0.5 + max(map(text_inches, texts), default=0)
        columns = 2 if len(texts) > 1 and 2 * width < COLUMN_INCHES else 1
        for place, (text, (_, style)) in enumerate(zip(texts, entries, strict=True)):
            left = (COLUMN_INCHES - columns * width) / 2 + place % columns * width + 0.04
            sample = Line2D(
                [left, left + 0.16, left + 0.32],
                [self._depth + 0.05] * 3,
                markevery=[1],
                transform=self._inches,
                **style,
            )
            self.figure.add_artist(sample)
            self._write(left + 0.38, text)
            if place % columns == columns - 1 or place == len(texts) - 1:
                self._depth += 0.025 + LINE_INCHES * len(text.splitlines())
        self._depth += 0.04

    def files(self, kinds: Sequence[str]) -> dict[str, bytes]:
        """The content of the figure as `png` or `pdf`. The same plot gives the same bytes."""
        total = self._depth + 0.02
        self.figure.set_figheight(total)
        self._from_top.scale(1, -1).translate(0, total)
        for axes, left, right, top, height in self._axes:
            width = (right - left) / COLUMN_INCHES
            axes.set_position(
                (left / COLUMN_INCHES, 1 - (top + height) / total, width, height / total)
            )
        files = {kind: io.BytesIO() for kind in kinds}
        if "png" in files:
            options = {"compress_level": 2}
            FigureCanvasAgg(self.figure).print_png(
                files["png"], metadata={"Software": None}, pil_kwargs=options
            )
        if "pdf" in files:
            unset = dict.fromkeys(["CreationDate", "Creator", "Producer"])
            FigureCanvasPdf(self.figure).print_pdf(files["pdf"], metadata=unset)
        return {kind: content.getvalue() for kind, content in files.items()}

    def _write(self, x: float, text: str, **style: Any) -> None:
        self.figure.text(x, self._depth, text, va="top", transform=self._inches, **style)


@contextmanager
def drawing(partial: str | None = None) -> Iterator[Canvas]:
    """An empty canvas in our style, whatever the user's own matplotlib settings."""
    with matplotlib.style.context(["default", _STYLE]):
        canvas = Canvas()
        if partial:
            canvas.text(f"PARTIAL: {partial}", fontweight="bold")
        yield canvas


def shown(text: str, width: int = 28) -> str:
    """Text in lines of at most `width` characters that the font has."""
    letters = _letters()
    known = spelled_out(text, lambda letter: letter.isprintable() and ord(letter) in letters)
    return textwrap.fill(known, width, break_on_hyphens=False)


def text_inches(text: str, size: float = 7) -> float:
    """The width of the longest line."""
    font = font_manager.FontProperties(family=[_FONT], size=size)
    measure = text_to_path.get_text_width_height_descent
    return max((measure(line, font, False)[0] for line in text.splitlines()), default=0) / 72


@cache
def _letters() -> frozenset[int]:
    path = Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")
    return frozenset(font_manager.get_font(str(path)).get_charmap())


def log_scale(axes: Axes, start: float, end: float) -> None:
    """A logarithmic horizontal axis."""
    axes.set_xscale("log")
    axes.set_xlim(start, end)
    set_ticks(axes.xaxis, _round_numbers(start, end, most=6))


def gap_scale(axes: Axes, gaps: np.ndarray) -> None:
    """A logarithmic vertical axis, which is linear near zero if a gap comes close to it."""
    positive = gaps[gaps > 0]
    top = positive.max() if len(positive) else 1.0
    least = positive.min(initial=top)
    floor = 10 ** np.floor(np.log10(max(least, top / 1e4)))
    axes.set_yscale("symlog", linthresh=floor, linscale=0.5)
    reaches_zero = (gaps < floor).any()
    bottom = -0.15 * floor if reaches_zero else max(floor, least / 3)
    top = max(top * 1.3, bottom * 10)
    axes.set_ylim(bottom, top)
    set_ticks(axes.yaxis, [0.0] * int(reaches_zero) + _round_numbers(max(bottom, floor), top, 7))


def set_ticks(axis: Axis, places: list[float]) -> None:
    axis.set_major_locator(FixedLocator(places))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(PLAIN)


def _round_numbers(low: float, high: float, most: int) -> list[float]:
    """Powers of ten in the range, with 2 and 5 times each if that makes no more than `most`."""
    powers = 10.0 ** np.arange(np.floor(np.log10(low)), np.ceil(np.log10(high)) + 1)
    for steps in ([1, 2, 5], [1, 3], [1]):
        places = np.outer(powers, steps).ravel()
        places = places[(places >= low * 0.999) & (places <= high)]
        if len(places) <= most:
            break
    return places[:: -(-len(places) // most) or 1].tolist()
