"""What every solver hands to the slice loop."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from adep_cli.errors import AdepError
from adep_cli.problem.placement import Placement
from adep_cli.solvers.result import Diversity

ENDLESS = 2**62


@dataclass(frozen=True)
class Search:
    """A search that can pause.

    `run` is the kernel's record. The loop sets its `work`, in about nanoseconds. `advance` then
    returns when that is spent, when `cost` (the best, in `unit`) has fallen, or when it has
    `finished`. It also counts `generations`, `evaluations` and `restarts`.
    """

    advance: Callable[[], None]
    run: Any
    best: Callable[[], Placement]  # the layout that costs `run.cost`
    ending: Callable[[], str]  # why it finished
    progress: Callable[[], float]  # the share of its own budget that is spent, or 0
    steady: bool = True  # whether `progress` grows with the time, so that the end can be foreseen
    pace: Callable[[float, float], None] | None = None  # under a time limit: work done, work left
    unit: Decimal = Decimal(1)  # the cost that 1 of `run.cost` stands for
    # The error for a run that ends with no layout. Without it, a run goes on until it has one.
    no_layout: Callable[[], AdepError] | None = None
    evaluation_work: int = 1  # no evaluation takes less work
    own_limits: tuple[str, ...] = ()  # `evaluations` or `time_limit`, if it finishes at them itself
    diversity: Callable[[], Diversity] = lambda: ()  # of its population, if it notes that
    close: Callable[[], None] = lambda: None  # called when the run ends, in any way

    @property
    def own_clock(self) -> bool:
        """Whether it runs in another process. Then `run` also has `seconds` and `cpu_seconds`."""
        return "time_limit" in self.own_limits
