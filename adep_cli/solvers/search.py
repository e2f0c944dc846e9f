"""What every solver hands to the slice loop."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

ENDLESS = 2**62


@dataclass(frozen=True)
class Search:
    """A search that can pause.

    `run` is the kernel's record. The loop sets its `work`, in about nanoseconds; `advance` then
    returns when that is spent, when `cost` (the best, in the plant's half units) has fallen, or
    when it has `finished`. It also counts `generations`, `evaluations` and `restarts`.
    """

    advance: Callable[[], None]
    run: Any
    best: Callable[[], np.ndarray]  # the order of facility indices that costs `run.cost`
    ending: Callable[[], str]  # why it finished
    progress: Callable[[], float]  # the share of its own budget that is spent, or 0
    pace: Callable[[float, float], None] | None = None  # under a time limit: work done, work left
