"""A route written in one cell, such as `Saw > Lathe > Mill`. A name may hold the separator too."""

import re
from collections.abc import Iterator

from adep_cli.files.headings import NameIndex
from adep_cli.files.sheet import Line

_ARROW = r"-*>+|=+>|[→⇒➔➜»]"
ARROW = re.compile(rf"[^<\s]\s*(?:{_ARROW})\s*[^\s=]")
_SEPARATORS = [
    re.compile(f"({pattern})")
    for pattern in (
        rf"\s+(?:{_ARROW})\s+",
        _ARROW,
        *("\t", "\n", ";", ",", r"\|", r"\s[-–—]\s", "[-–—]", "/", r"\+", r"\s+"),
        rf"(?:{_ARROW}|[\s,;|–—-])+",
        r"(?<=\S)(?=\S)",
    )
]
_MOST_PIECES_OF_A_NAME = 8


class UnclearRoute(Exception):
    """`name` is the first piece that names no facility; None if the text has two readings."""

    def __init__(self, name: str | None) -> None:
        self.name = name


def route_text(line: Line, header: Line, column: int) -> str:
    """The route's cell, with the cells after it that have no heading of their own."""
    if any(header.cells[column + 1 :]) or len(line.cells) <= column + 1:
        return line.cell(column)
    return "\t".join(filter(None, line.cells[column:]))


def possible_names(text: str) -> Iterator[str]:
    for separator in _SEPARATORS[:-1]:
        yield from separator.split(text)[::2]


class RouteSplitter:
    def __init__(self, facilities: NameIndex) -> None:
        self.facilities = facilities
        names = facilities.names
        # Where no name holds a separator, each piece is a whole name.
        self._in_names = [any(map(separator.search, names)) for separator in _SEPARATORS]

    def is_route(self, text: str) -> bool:
        try:
            return bool(self(text))
        except UnclearRoute:
            return False

    def __call__(self, text: str) -> list[int]:
        """The facilities of a route, by the first separator that leaves only names."""
        facilities = self.facilities
        text = (
            text[1:-1]
            if text[:1] + text[-1:] in ("[]", "()") and facilities[text] is None
            else text
        )
        unknown = None
        for separator, in_names in zip(_SEPARATORS, self._in_names, strict=True):
            pieces = separator.split(text)
            if len(pieces) == 1 or (in_names and separator is _SEPARATORS[-1]):
                continue
            names = [piece for piece in pieces[::2] if piece.strip()]
            known = [index for name in names if (index := facilities[name]) is not None]
            route = self._joined(pieces) if in_names else known if len(known) == len(names) else []
            if route:
                return route
            if unknown is None and separator is not _SEPARATORS[-1]:
                unknown = next((name for name in names if facilities[name] is None), None)
        if (only := facilities[text]) is not None:
            return [only]
        raise UnclearRoute((unknown or text).strip())

    def _joined(self, pieces: list[str]) -> list[int] | None:
        """The one way to join neighbouring pieces, with their separators, into names."""
        count = len(pieces) // 2 + 1
        readings: list[list[list[int]]] = [[[]]]
        for end in range(1, count + 1):
            found = [] if pieces[2 * end - 2].strip() else list(readings[-1])
            for start in range(max(0, end - _MOST_PIECES_OF_A_NAME), end):
                if readings[start]:
                    index = self.facilities["".join(pieces[2 * start : 2 * end - 1])]
                    found += [[*route, index] for route in readings[start] if index is not None]
            readings.append([list(route) for route in dict.fromkeys(map(tuple, found))][:2])
        if readings[-1][1:]:
            raise UnclearRoute(None)
        return readings[-1][0] if readings[-1] else None
