"""A problem without its flows: all that a plan of runs needs to know of it."""

from typing import NamedTuple, Self

import numpy as np

from adep_cli.files.functions import is_compiled
from adep_cli.problem.conditions import Conditions
from adep_cli.problem.cost import as_whole
from adep_cli.problem.instance import Instance
from adep_cli.problem.objective import Objective, Problem

_SPARSE_FROM, _SPARSE_DENSITY = 120, 0.07  # facilities, and the share of pairs that have a flow


class Outline(NamedTuple):
    """`lengths` are whole numbers of their largest common unit, and empty if they have none.

    Stored runs can be read without the instance's file. Then `lengths` is empty, `sparse` is
    false, and `n` may be 0.
    """

    name: str
    fingerprint: str
    n: int
    conditions: Conditions = Conditions()
    lengths: tuple[int, ...] = ()
    sparse: bool = False
    objective: str = ""  # for an `Objective`: "compiled" or "python"
    best: float | None = None  # likewise

    @classmethod
    def of(cls, instance: Problem) -> Self:
        if isinstance(instance, Objective):
            kind = "compiled" if is_compiled(instance.function) else "python"
            return cls(
                instance.name, instance.fingerprint, instance.n, objective=kind, best=instance.best
            )
        whole = as_whole(instance.lengths)
        lengths = tuple(whole.counts.tolist()) if whole else ()
        name, fingerprint = instance.name, instance.fingerprint
        return cls(name, fingerprint, instance.n, instance.conditions, lengths, is_sparse(instance))

    @property
    def family(self) -> str:
        """The kind of problem. A solver has a version for each kind."""
        if self.objective:
            return "objective"
        if self.conditions:
            return "rows" if self.conditions.rows > 1 else "rules"
        return "sparse" if self.sparse else "dense"


def is_sparse(instance: Instance) -> bool:
    """Whether it is large and has few flows, so that a search gains from lists of neighbours."""
    n = instance.n
    return n >= _SPARSE_FROM and 0 < int(np.count_nonzero(instance.flows)) / n**2 <= _SPARSE_DENSITY
