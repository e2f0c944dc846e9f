"""What `bound` returns, and the gap between a cost and a bound."""

from dataclasses import dataclass
from decimal import ROUND_CEILING, Context, Decimal
from pathlib import Path
from typing import Any

from adep_cli.problem.decimals import UNROUNDED, as_decimal, json_number


@dataclass(frozen=True)
class BoundResult:
    """A proven lower bound and a layout, both for the instance without its rules.

    `stop` is `optimal`, `target`, `stalled`, `time`, `iterations` or `interrupted`.
    `iterations` and `seconds` count this call only. `certificate` is its file, if one was written.
    `nodes` is the size of the tree, and 0 if the search has not gone on to one.
    """

    instance: str
    fingerprint: str
    bound: Decimal
    cost: Decimal
    layout: tuple[int, ...]
    seconds: float
    iterations: int
    stop: str
    certificate: Path | None
    rules_left_out: bool
    nodes: int = 0

    @property
    def gap_percent(self) -> float:
        return gap_percent(self.cost, self.bound)

    @property
    def optimal(self) -> bool:
        return self.bound == self.cost

    def as_json(self) -> dict[str, Any]:
        return {
            "instance": self.instance,
            "fingerprint": self.fingerprint,
            "bound": json_number(self.bound),
            "cost": json_number(self.cost),
            "layout": list(self.layout),
            "gap_percent": self.gap_percent,
            "optimal": self.optimal,
            "seconds": self.seconds,
            "iterations": self.iterations,
            "stop": self.stop,
            "certificate": self.certificate and str(self.certificate),
            "rules_left_out": self.rules_left_out,
            "nodes": self.nodes,
        }


def gap_percent(cost: Decimal | float, bound: Decimal) -> float:
    """100 × (cost − bound) / cost: at most this share of the cost can still be saved."""
    exact = as_decimal(cost)
    return float(100 * UNROUNDED.subtract(exact, bound) / exact) if exact else 0.0


def gap_text(percent: float) -> str:
    """Three digits, rounded up, so that a gap never looks smaller than it is."""
    rounded = Context(prec=3, rounding=ROUND_CEILING).create_decimal(repr(float(percent)))
    return f"{rounded.normalize():f}%"
