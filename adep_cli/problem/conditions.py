"""What a problem asks beyond one free row: rules, rows, gaps, clearances, few moves."""

import hashlib
from dataclasses import dataclass, field, replace
from decimal import Decimal

import numpy as np
from numpy.typing import ArrayLike

from adep_cli.errors import SettingError, option
from adep_cli.problem.decimals import as_decimal, number_text
from adep_cli.problem.placement import Placement
from adep_cli.problem.rules import ALLOWING_GAPS, SEVERAL_ROWS_ONLY, Rule

MOST_ROWS = 5


@dataclass(frozen=True, init=False)
class Clearances:
    """The clear distance that each pair keeps as neighbours. Of a pair's two cells, the larger
    counts. Where the instance's own `clearance` is larger still, that counts."""

    table: np.ndarray = field(compare=False, repr=False)
    digest: str

    def __init__(self, table: ArrayLike) -> None:
        cells = np.array(table, "<f8")
        if (
            cells.ndim != 2
            or len(cells) != len(cells.T)
            or not (np.isfinite(cells) & (cells >= 0)).all()
        ):
            raise SettingError("clearances are a square table of numbers, each 0 or more.")
        cells = np.maximum(cells, cells.T) + 0.0  # without negative zeros
        np.fill_diagonal(cells, 0)
        cells.flags.writeable = False
        object.__setattr__(self, "table", cells)
        object.__setattr__(self, "digest", hashlib.sha256(cells.tobytes()).hexdigest()[:16])


@dataclass(frozen=True)
class Conditions:
    """False when the problem is the plain one.

    `line_length` bounds the right end. `aisle` is added to a distance for each step from one row
    to the next. `gaps` is the user's option; solvers go by `allows_gaps`. A facility that `today`
    leaves out is new, and placing it is no move. `move_costs` is by facility.
    """

    rules: tuple[Rule, ...] = ()
    line_length: Decimal | None = None
    max_moves: int | None = None
    today: Placement | None = None
    rows: int = 1
    gaps: bool = False
    aisle: Decimal = Decimal(0)
    clearances: Clearances | None = None
    move_costs: tuple[Decimal, ...] | None = None
    budget: Decimal | None = None
    # `Instance.with_conditions` sets these two, since they depend on the lengths.
    today_has_gaps: bool = field(default=False, compare=False)
    # Pairs (left, right) that may both stay, and are closer today than their clearance.
    close_today: tuple[tuple[int, int], ...] = field(default=(), compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "rules", tuple(self.rules))
        for name in ("aisle", "line_length", "budget"):
            if (given := getattr(self, name)) is not None:
                object.__setattr__(self, name, as_decimal(given))
        if self.move_costs is not None:
            object.__setattr__(self, "move_costs", tuple(map(as_decimal, self.move_costs)))
        if self.limits_moves and self.today is None:
            limit = option("budget" if self.max_moves is None else "max_moves")
            raise SettingError(f"{limit} needs today's layout: {option('against')}.")
        if self.budget is not None and self.move_costs is None:
            raise SettingError(
                f"{option('budget')} needs the cost of moving each facility: a column 'Move cost' "
                f"in the list of facilities, or {option('column', 'move-cost=HEADING')}."
            )
        for rule in self.rules:
            if self.rows == 1 and (rule.kind in SEVERAL_ROWS_ONLY or rule.row > 1):
                raise SettingError(
                    f"the rule {rule.quoted} needs several rows. Add {option('rows', 2)}, "
                    "or remove the rule."
                )

    def __bool__(self) -> bool:
        return self.restricts or self.rows > 1 or self.gaps or self.clearances is not None

    @property
    def limits_moves(self) -> bool:
        return self.max_moves is not None or self.budget is not None

    @property
    def distances(self) -> list[Decimal]:
        """All that the conditions measure along the rows."""
        found = [self.line_length, *(x for rule in self.rules for x in (rule.value, rule.end))]
        if self.clearances:
            found += map(as_decimal, np.unique(self.clearances.table).tolist())
        if self.limits_moves and self.today:
            found += self.today.starts or ()
        return [distance for distance in found if distance]

    @property
    def without_today(self) -> "Conditions":
        return replace(self, today=None, max_moves=None, budget=None, close_today=())

    @property
    def restricts(self) -> bool:
        """Whether there are rules, a line length or a limit on moves."""
        return bool(self.rules) or self.line_length is not None or self.limits_moves

    @property
    def allows_gaps(self) -> bool:
        """Gaps come with `gaps`, a fixed start, a zone, a blocked span, or few moves from a layout
        with gaps. Otherwise each row is packed from 0."""
        return (
            self.gaps
            or any(rule.kind in ALLOWING_GAPS for rule in self.rules)
            or (self.limits_moves and self.today_has_gaps)
        )

    @property
    def suffix(self) -> str:
        """What an instance's name gains, such as `+2rows+gaps` or `+3rules`."""
        count = len({rule.canonical for rule in self.rules})
        parts = (
            self.rows > 1 and f"{self.rows}rows",
            self.gaps and "gaps",
            self.aisle and f"aisle{number_text(self.aisle)}",
            self.clearances is not None and "clearances",
            count and f"{count}rule{'s' * (count > 1)}",
            self.line_length is not None and f"length{number_text(self.line_length)}",
            self.max_moves is not None and f"moves{self.max_moves}",
            self.budget is not None and f"budget{number_text(self.budget)}",
        )
        return "".join(f"+{part}" for part in parts if part)

    @property
    def description(self) -> str:
        """For a message, such as `2 rows and gaps`."""
        parts = {
            f"{self.rows} rows": self.rows > 1,
            "gaps": self.allows_gaps,
            "an aisle": self.aisle,
            "clearances": self.clearances or self.close_today,
            "rules": self.rules,
            "a line length": self.line_length is not None,
            "a limit on moves": self.limits_moves,
        }
        texts = [text for text, present in parts.items() if present]
        return " and ".join(filter(None, [", ".join(texts[:-1]), *texts[-1:]]))

    def fingerprint(self, plain: str, clearance: float = 0.0) -> str:
        """The fingerprint of the plain instance `plain` under these conditions.

        Stored runs are found by it, so the text that is hashed must never change.
        """
        if not self:
            return plain
        lines = [plain, f"rows {self.rows}", f"gaps {self.allows_gaps:d}"]
        lines.append(f"aisle {number_text(self.aisle)}")
        lines += sorted({rule.canonical for rule in self.rules})
        if self.restricts or self.clearances:  # these go by own lengths, which `plain` does not fix
            lines.append(f"clearance {number_text(clearance)}")
        if self.line_length is not None:
            lines.append(f"length {number_text(self.line_length)}")
        if self.limits_moves and self.today:
            lines.append(f"moves {self.max_moves} from " + " ".join(map(str, self.today.order)))
            lines.append(" ".join(map(number_text, self.today.starts or ())))
            if self.rows > 1:
                lines.append(" ".join(map(str, self.today.row_numbers)))
        elif self.close_today:
            lines.append(f"close {self.close_today}")
        if self.budget is not None:
            lines.append(" ".join(map(number_text, (self.budget, *(self.move_costs or ())))))
        if self.clearances:
            lines.append(f"clearances {self.clearances.digest}")
        return hashlib.sha256("\n".join(lines).encode()).hexdigest()[:16]
