"""Where every facility stands."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple, Self, SupportsFloat, SupportsInt

from adep_cli.problem.decimals import UNROUNDED, as_decimal


@dataclass(frozen=True, init=False)
class Placement:
    """`order` has facility indices from 0: row 1 from left to right, then row 2, and so on.

    `rows` (from 1) and `starts` (left edges) run parallel to it. Without `rows` there is one
    row. Without `starts` each row is packed from 0. All three are held as tuples.
    """

    order: tuple[int, ...]
    rows: tuple[int, ...] | None
    starts: tuple[Decimal, ...] | None

    def __init__(
        self,
        order: Iterable[SupportsInt],
        rows: Iterable[SupportsInt] | None = None,
        starts: Iterable[SupportsFloat] | None = None,
    ) -> None:
        object.__setattr__(self, "order", tuple(map(int, order)))
        object.__setattr__(self, "rows", None if rows is None else tuple(map(int, rows)))
        object.__setattr__(
            self, "starts", None if starts is None else tuple(map(as_decimal, starts))
        )

    @property
    def row_numbers(self) -> tuple[int, ...]:
        """`rows`, also where there is only one."""
        return self.rows or (1,) * len(self.order)

    @property
    def places(self) -> list[int]:
        """Each facility's place in its own row, from 1, parallel to `order`."""
        first: dict[int, int] = {}
        return [at - first.setdefault(row, at) + 1 for at, row in enumerate(self.row_numbers)]

    @classmethod
    def of(cls, positions: Iterable[tuple[int, Decimal, int]]) -> Self:
        """From each facility's row, start and index, in any order."""
        rows, starts, order = zip(*sorted(positions), strict=True)
        return cls(order, rows, starts)


class Spot(NamedTuple):
    """Where one facility stands. `end` is its right edge, without the clearance."""

    facility: int
    row: int
    place: int
    start: Decimal
    end: Decimal

    @property
    def centre(self) -> Decimal:
        return UNROUNDED.divide(UNROUNDED.add(self.start, self.end), 2)
