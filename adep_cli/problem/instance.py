"""One problem: facilities' lengths and the flows between them."""

import hashlib
from collections.abc import Sequence
from decimal import Decimal
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from adep_cli.errors import AdepError
from adep_cli.problem.cost import Whole, as_whole, exact_cost, rounded_cost


class Instance:
    """An SRFLP instance.

    `lengths` includes the clearance; `flows` is full, symmetric and zero on the diagonal.
    `names` is None where the facilities only have numbers.
    """

    def __init__(
        self,
        lengths: ArrayLike,
        flows: ArrayLike,
        name: str = "instance",
        names: Sequence[str] | None = None,
    ) -> None:
        self.lengths = np.array(lengths, dtype=np.float64)
        self.flows = np.array(flows, dtype=np.float64)
        if (self.flows != self.flows.T).any():
            if np.triu(self.flows, 1).any() and np.tril(self.flows, -1).any():
                raise AdepError("asymmetric")
            self.flows = self.flows + self.flows.T
        np.fill_diagonal(self.flows, 0)
        self.name = name
        self.names = names

    @property
    def n(self) -> int:
        return len(self.lengths)

    @cached_property
    def fingerprint(self) -> str:
        """The instance's identity, whatever its name or the form of its file."""
        digest = hashlib.sha256(self.lengths.astype("<f8").tobytes())
        digest.update(np.ascontiguousarray(self.flows, dtype="<f8").data)
        return digest.hexdigest()[:16]

    @cached_property
    def whole(self) -> tuple[Whole, Whole] | None:
        """Lengths and flows as whole numbers of a unit each, if both can be."""
        lengths, flows = as_whole(self.lengths), as_whole(self.flows)
        return (lengths, flows) if lengths and flows else None

    def price(self, order: ArrayLike) -> Decimal:
        """The cost of a valid order of facility indices from 0."""
        if self.whole:
            return exact_cost(*self.whole, order)
        return rounded_cost(self.lengths, self.flows, order)
