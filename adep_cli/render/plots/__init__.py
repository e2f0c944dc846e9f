"""A plot of a study's results, and each algorithm's style, which is the same in every plot.

matplotlib is imported only when one is drawn.
"""

import importlib
import zlib
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from adep_cli.solvers.names import normal_form
from adep_cli.solvers.registry import NAMES, SOLVERS, nickname

if TYPE_CHECKING:
    import pandas as pd

_COLOURS = ["#0072b2", "#e69f00", "#d55e00", "#009e73", "#000000", "#cc79a7", "#777777"]
_COLOURS += ["#7b3294", "#56b4e9", "#7f6000", "#b2182b", "#66a61e"]
_MARKS = "os^DvP<X>pdh"
_DASHES = ["-", "--", "-.", ":"]
MOST = len(_COLOURS)


class Plot(NamedTuple):
    """`function` draws it, and is named as `module.function`. `arguments` computes its input."""

    caption: str
    function: str
    arguments: Callable[[], Sequence[Any]]

    def files(self, kinds: Sequence[str], partial: str | None = None) -> dict[str, bytes]:
        """The content of its file of each kind: `png`, `pdf`."""
        from adep_cli.render.plots.figure import drawing

        module, name = self.function.split(".")
        draw = getattr(importlib.import_module(f"{__name__}.{module}"), name)
        with drawing(partial) as canvas:
            draw(canvas, *self.arguments())
            return canvas.files(kinds)


class Style(NamedTuple):
    label: str
    colour: str
    line: dict[str, Any]


def styles_of(frame: "pd.DataFrame") -> dict[str, Style]:
    """The style of the first `MOST` algorithms in a frame with `algorithm` and `label`.

    The paper's four algorithms and the bundled solvers have a fixed style under their usual names.
    Any other style follows from the label, and changes between studies only if it is taken.
    """
    distinct = frame.drop_duplicates("algorithm")[:MOST]
    labels = dict(zip(distinct["algorithm"], distinct["label"], strict=True))
    fixed = [*filter(nickname, NAMES), *SOLVERS][: MOST - 1]
    places: dict[str, int] = {}
    for algorithm in sorted(labels):
        name = algorithm.partition(" ")[0]
        typed = normal_form(labels[algorithm].partition(" ")[0])
        if (
            name in fixed
            and typed == normal_form(name)
            and fixed.index(name) not in places.values()
        ):
            places[algorithm] = fixed.index(name)
    rest = list(range(len(fixed), MOST))
    for algorithm in sorted(labels.keys() - places.keys()):
        turn = zlib.crc32(labels[algorithm].encode("utf-8", "replace")) % len(rest)
        wanted = [*rest[turn:], *rest[:turn], *reversed(range(len(fixed)))]
        places[algorithm] = next(place for place in wanted if place not in places.values())
    return {algorithm: _style(label, places[algorithm]) for algorithm, label in labels.items()}


def _style(label: str, place: int) -> Style:
    line = {
        "color": _COLOURS[place],
        "linestyle": _DASHES[place % len(_DASHES)],
        "marker": _MARKS[place],
        "markerfacecolor": "white",
    }
    return Style(label, _COLOURS[place], line)
