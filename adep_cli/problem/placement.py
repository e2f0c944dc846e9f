"""Where every facility stands."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal, localcontext
from typing import SupportsFloat, SupportsInt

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

    def places_from(self, other: "Placement") -> int:
        """By how many places the facilities of one row differ from the other's, in all."""
        places = {facility: at for at, facility in enumerate(other.order)}
        return sum(abs(at - places.get(facility, at)) for at, facility in enumerate(self.order))

    def left_edges(self, lengths: Sequence[Decimal]) -> tuple[Decimal, ...]:
        """`starts`, also where the rows are packed. `lengths` is `Instance.exact_lengths`."""
        if self.starts is not None:
            return self.starts
        edges, ends = [], dict.fromkeys(self.row_numbers, Decimal(0))
        with localcontext(UNROUNDED):
            for facility, row in zip(self.order, self.row_numbers, strict=True):
                edges.append(ends[row])
                ends[row] += lengths[facility]
        return tuple(edges)

    def has_gaps(self, lengths: Sequence[Decimal]) -> bool:
        """Whether any facility starts elsewhere than packing its row from 0 would put it."""
        return self.starts not in (None, Placement(self.order, self.rows).left_edges(lengths))

    def normalised(self, lengths: Sequence[Decimal], rows: int = 1) -> "Placement":
        """As records hold it: both `rows` and `starts`, or neither if it is one packed row."""
        if max(rows, *self.row_numbers) == 1 and not self.has_gaps(lengths):
            return Placement(self.order)
        return Placement(self.order, self.row_numbers, self.left_edges(lengths))

    def positions(self, lengths: Sequence[Decimal]) -> dict[int, tuple[int, Decimal]]:
        """Each facility's row and start."""
        spots = zip(self.row_numbers, self.left_edges(lengths), strict=True)
        return dict(zip(self.order, spots, strict=True))
