"""How a caller follows runs, and stops them."""

from collections.abc import Sequence
from typing import NamedTuple

from adep_cli.problem.instance import Instance
from adep_cli.solvers.algorithm import Algorithm
from adep_cli.solvers.result import Result
from adep_cli.solvers.slices import Status


class Underway(NamedTuple):
    """An unfinished run."""

    fingerprint: str  # of its instance
    status: Status


class Monitor:
    """Is told how the runs go on. This one shows nothing and never stops them."""

    def follow(self, instances: Sequence[Instance], algorithm: Algorithm) -> None:
        """Called by `solve` before `begin`: the user waits for layouts of these instances."""

    def begin(self, total: int, at_most: bool = False) -> None:
        """The runs start. With `at_most`, as in a race, fewer than `total` may be needed."""

    def update(self, finished: int, underway: Sequence[Underway]) -> None:
        """Called several times a second. Runs on a cluster are not among `underway`."""

    def receive(self, result: Result) -> None:
        """A run has ended with a layout."""

    def end(self) -> None:
        """The runs have ended, for whatever reason."""

    def stop_requested(self) -> bool:
        return False
