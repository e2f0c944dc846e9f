"""A run as a record of text cells, and back. This is format 1."""

import json
import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from adep_cli.files.formulas import guard, unguard
from adep_cli.problem.decimals import number_text
from adep_cli.solvers.result import Result

FORMAT = 1
Record = dict[str, Any]


class Key(NamedTuple):
    """What makes a run the same run."""

    fingerprint: str
    algorithm: str
    version: int
    settings: str
    seed: str


def _matching(pattern: str, convert: Callable[[str], Any] = str) -> Callable[[str], Any]:
    matches = re.compile(pattern, re.ASCII).fullmatch

    def read(text: str) -> Any:
        if not matches(text):
            raise ValueError
        return convert(text)

    return read


def _amount(text: str) -> float:
    if not 0 <= (number := float(text)) < math.inf:
        raise ValueError
    return number


def _cost(text: str) -> float:
    """An objective's cost may be negative."""
    _amount(text.removeprefix("-"))
    return float(text)


def _count(text: str) -> int:
    """R writes 100000 as 1e+05."""
    if (number := _amount(text)) != int(number):
        raise ValueError
    return int(number)


def _optional(read: Callable[[str], float]) -> Callable[[str], float]:
    return lambda text: math.nan if text in ("", "NA") else float(read(text))


def _optional_list(pattern: str) -> Callable[[str], str]:
    """R saves a column of empty texts as NA."""
    return _matching(f"NA|{pattern}", lambda text: "" if text == "NA" else text)


_TRACE = r"(\d+:[\d.e+-]+:[\d.e+-]+ ?)*"
_READERS: dict[str, Callable[[str], Any]] = {
    "format": _count,
    "instance": unguard,
    "fingerprint": _matching("[0-9a-f]{16}"),
    "n": _count,
    "algorithm": _matching(r"[\w-]+"),
    "version": _count,
    "settings": _matching(r"(\w+=[!-~]+( \w+=[!-~]+)*)?", unguard),
    "seed": _matching(r"\d+", lambda text: str(int(text))),
    "cost": _cost,
    "layout": _matching(r"[\d ]+"),
    "generations": _count,
    "evaluations": _count,
    "restarts": _count,
    "stop": _matching(r"\w+"),
    "seconds": _amount,
    "seconds_to_best": _amount,
    "trace": _matching(_TRACE),
    "started": str,
    "host": unguard,
    "cpu": unguard,
    "adep": str,
    "code": str,
}
REQUIRED = tuple(_READERS)
# Columns that the files of earlier releases lack. They are then empty text, or NaN.
_READERS |= {
    "label": unguard,
    "rows": _optional_list(r"[\d ]*"),
    "starts": _optional_list(r"[\d .e+-]*"),
    "improvements": _optional(_count),
    "target_trace": _optional_list(_TRACE),
    "cpu_seconds": _optional(_amount),
    "trace_evaluations": _optional_list(r"[\d .e+]*"),
    "target_evaluations": _optional_list(r"[\d .e+]*"),
    "scaled": _optional_list(r"[\w .=]*"),
    "best_known": _optional(_cost),
    "diversity": _optional_list(r"(\d+:\d+\.\d+( |\Z))*"),
    "family": _optional_list(r"\w*"),
}
COLUMNS = tuple(_READERS)
# The last cell that adep writes has a fixed form, which shows whether a record was cut short.
_LAST_CELLS = {
    "code": r".{8}",
    "cpu_seconds": r"\d+\.\d{6}",
    "family": "dense|sparse|rules|rows|objective",
}


def is_complete(header: Sequence[str], cells: Sequence[str]) -> bool:
    """Whether a line that has no line end is certainly a whole record."""
    form = _LAST_CELLS.get(header[-1])
    return len(cells) == len(header) and bool(form and re.fullmatch(form, cells[-1]))


def read_record(cells: Mapping[str, str]) -> Record:
    """Typed values; a ValueError says which cell is damaged. Seeds stay text, to stay exact."""
    record = {}
    for column, read in _READERS.items():
        cell = cells.get(column, "")
        try:
            record[column] = read(cell)
        except ValueError:
            found = repr(cell[:40]) if cell else "blank"
            raise ValueError(f"its {column} is {found}, which adep never writes there") from None
    for column in (
        ("layout", "rows", "starts") if record["rows"] or record["starts"] else ("layout",)
    ):
        if not record[column] or record[column].count(" ") + 1 != record["n"]:
            raise ValueError(f"its {column} does not have {record['n']} facilities")
    return record


def _fields(result: Result) -> Record:
    fields = {
        column: FORMAT if column == "format" else getattr(result, column) for column in COLUMNS
    }
    return fields | {
        "cost": number_text(result.exact_cost),
        "trace": _trace_text(result.trace),
        "target_trace": _trace_text(result.target_trace),
        "diversity": " ".join(f"{at}:{value:.4f}" for at, value in result.diversity),
        "trace_evaluations": " ".join(map(str, result.trace_evaluations)),
        "target_evaluations": " ".join(map(str, result.target_evaluations)),
    }


def _trace_text(trace: Iterable[tuple[int, float, float]]) -> str:
    return " ".join(f"{generation}:{at:.4g}:{number_text(cost)}" for generation, at, cost in trace)


def as_cells(result: Result) -> list[str]:
    fields = _fields(result) | {
        "layout": " ".join(map(str, result.layout)),
        "rows": " ".join(map(str, result.rows or ())),
        "starts": " ".join(map(number_text, result.starts or ())),
        "cpu_seconds": f"{result.cpu_seconds:.6f}",
        "best_known": "" if result.best_known is None else number_text(result.best_known),
    }
    numbers = ("cost", "best_known")  # their minus sign begins no formula
    return [str(cell) if key in numbers else guard(str(cell)) for key, cell in fields.items()]


def as_json(result: Result) -> str:
    """One line. Costs and starts keep their own digits, which a float might not hold."""
    fields = _fields(result)
    del fields["rows"], fields["starts"]
    members = {key: json.dumps(value) for key, value in fields.items()}
    members["cost"] = number_text(result.exact_cost)
    if result.rows and result.starts:
        members["rows"] = json.dumps(result.rows)
        members["starts"] = f"[{', '.join(map(number_text, result.starts))}]"
    if result.names:
        members["names"] = json.dumps(result.names)
    return "{" + ", ".join(f'"{key}": {text}' for key, text in members.items()) + "}"
