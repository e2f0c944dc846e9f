"""A frame as the text of a CSV file, and that text as a frame."""

import csv
import io
from collections.abc import Callable

import pandas as pd

from adep_cli.files.formulas import guard, unguard
from adep_cli.problem.cost import cost_text


def _six_digits(number: float) -> str:
    """Few enough digits to hide the last bits, in which libraries and machines differ."""
    return f"{number:.6g}"


def _mean(number: float) -> str:
    return cost_text(float(f"{number:.15g}") if number < 1e13 else number)


_IN_FULL: tuple[str, ...] = ("cost", "min", "reference", "runs", "hits", "seconds", "left_after")
_IN_FULL += ("best_known", "bound", "lower_bound", "evaluations")
_FORMATS: dict[str, Callable[[float], str]] = {
    **dict.fromkeys(_IN_FULL, cost_text),
    "mean": _mean,
    "target": _mean,
    "std": lambda number: f"{number:.10g}",
    "average_rank": lambda number: f"{number:.10g}",
}


def csv_text(frame: pd.DataFrame) -> str:
    """The same figures give the same text everywhere. A missing figure is an empty cell."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(frame.columns)
    writer.writerows(zip(*(_cells(column) for _, column in frame.items()), strict=True))
    return text.getvalue()


def as_written(frame: pd.DataFrame) -> pd.DataFrame:
    """What pandas reads from the frame's CSV file, except that text stays the text it was."""
    texts = [name for name, column in frame.items() if column.dtype.kind not in "fiu"]
    read = pd.read_csv(
        io.StringIO(csv_text(frame)),
        dtype=dict.fromkeys(texts, str),
        keep_default_na=False,
        na_values=[""],
    )
    for name in texts:
        read[name] = read[name].map(unguard, na_action="ignore").astype(read[name].dtype)
    return read


def _cells(column: pd.Series) -> list[str]:
    """Each distinct value is formatted once."""
    places, values = pd.factorize(column)
    if column.dtype.kind == "f":
        write = _FORMATS.get(column.name, _six_digits)
        cells = list(map(write, values.tolist()))
    elif column.dtype.kind == "b":
        cells = ["yes" if value else "no" for value in values.tolist()]
    elif column.dtype.kind in "iu":
        cells = list(map(str, values.tolist()))
    else:
        # Before Python 3.13, csv would leave a lone carriage return unquoted.
        cells = [guard(str(cell).replace("\r", " ")) for cell in values.tolist()]
    cells.append("")  # a missing value has the place -1
    return [cells[place] for place in places.tolist()]
