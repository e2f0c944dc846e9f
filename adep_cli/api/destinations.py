"""The table, the picture and the page that `solve` and `evaluate` save on request."""

import copy
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from decimal import Decimal
from numbers import Real
from pathlib import Path
from typing import Any, TypeVar

from adep_cli.errors import AdepError, SettingError, notice, option
from adep_cli.files.atomic import replacing
from adep_cli.files.workbook import split_source
from adep_cli.problem.decimals import as_decimal
from adep_cli.problem.evaluation import Evaluation, Totals
from adep_cli.readers.lookup import files_of, is_objective
from adep_cli.readers.options import InstanceOptions
from adep_cli.render.layout.table import file_columns, table_file, totals_columns
from adep_cli.study.solving.solution import Solution

Answer = TypeVar("Answer", Solution, Evaluation)
Name = str | os.PathLike[str] | None
_SUFFIXES = {
    "output": (".csv", ".xlsx"),
    "plot": (".png", ".svg", ".pdf", ".dxf"),
    "report": (".html", ".htm"),
}


class Destinations:
    """It refuses, before any work, files that cannot be written or that are also inputs.

    `paths` are by keyword. `notes` takes what the page says about reading the input.
    """

    def __init__(
        self,
        names: Mapping[str, Name],
        title: str | None,
        instances: Sequence[Any],
        options: InstanceOptions,
        layout: Any,
    ) -> None:
        self._title = title
        self.paths = {k: Path(os.path.expanduser(v)) for k, v in names.items() if v is not None}
        self.notes: list[str] = []
        inputs = [
            getattr(options, each.name) for each in fields(options) if "path" in each.metadata
        ]
        for keyword, path in self.paths.items():
            check_destination(keyword, path)
            if path.exists():
                plants = [
                    file for one in instances if not is_objective(one) for file in files_of(one)
                ]
                if any(_is_file(source, path) for source in (*plants, *inputs, layout)):
                    raise SettingError(
                        f"{option(keyword, str(path))} would replace an input; choose another name."
                    )

    def save(self, answer: Answer) -> None:
        instance, placement = answer.problem, answer.placement
        if path := self.paths.get("output"):
            columns, totals = file_columns(instance, placement), answer.totals
            _write(path, table_file(_kind(path), columns, totals_columns(instance, totals)))
            notice(f"Table: {path}")
        if self.paths.keys() - {"output"}:
            answer = self._as_shown(answer)
            instance = answer.problem
        if (path := self.paths.get("plot")) and _kind(path) == "dxf":
            from adep_cli.render.layout.drawing import layout_drawing

            _write(path, layout_drawing(instance, placement))
            notice(f"Drawing: {path}")
        elif path:
            from adep_cli.render.layout.plot import layout_picture

            _write(path, layout_picture(instance, placement, _kind(path)))
            notice(f"Plot: {path}")
        if path := self.paths.get("report"):
            from adep_cli.render.layout.page import layout_page

            _write(path, layout_page(answer, self.notes))
            notice(f"Report: {path}")

    def save_trade_off(self, solution: Solution, results: Path) -> None:
        """Beside the layout's table and picture, or else in the results folder."""
        if not (solution.trade_off and solution.trade_off.steps):
            return
        from adep_cli.render.layout.trade_off import trade_off_columns, trade_off_picture

        stem = re.sub(r"[^\w+-]", "_", solution.problem.name)[:100]
        table, plot = (
            path.with_stem(f"{path.stem}-trade-off")
            if (path := self.paths.get(keyword))
            else results / "trade-off" / f"{stem}.{kind}"
            for keyword, kind in (("output", "csv"), ("plot", "png"))
        )
        plot = plot.with_suffix(".png") if _kind(plot) == "dxf" else plot
        _write(table, table_file(_kind(table), trade_off_columns(solution)))
        _write(plot, trade_off_picture(self._as_shown(solution), _kind(plot)))
        notice(f"Trade-off: {table} and {plot}")

    def _as_shown(self, answer: Answer) -> Answer:
        """With its title. Today's layout, if that is what was evaluated, is shown once."""
        instance = copy.copy(answer.problem)
        instance.title = instance.title if self._title is None else str(self._title)
        if isinstance(answer, Evaluation) and not (answer.totals.moved or answer.totals.new):
            instance = instance.with_conditions(instance.conditions.without_today)
            answer = replace(answer, totals=Totals(answer.exact_cost, rate=answer.totals.rate))
        return replace(answer, problem=instance)


def checked_rate(rate: object) -> Decimal | None:
    if rate is None:
        return None
    if isinstance(rate, bool) or not (isinstance(rate, Real | Decimal) and 0 < float(rate) <= 1e15):
        raise SettingError(
            f"{option('rate')} is {rate!r}; give the money for a unit of flow × distance, above 0."
        )
    return as_decimal(rate)


def check_destination(keyword: str, path: Path) -> None:
    """Refuse, before any work, a file that could not be written."""
    if path.suffix.lower() not in (suffixes := _SUFFIXES[keyword]):
        raise SettingError(
            f"{option(keyword, str(path))}: the name must end in one of {', '.join(suffixes)}."
        )
    folder = next(folder for folder in path.absolute().parents if os.path.exists(folder))
    if os.path.isdir(path):
        cause = "it is a folder"
    elif not folder.is_dir():
        cause = f"{folder} is not a folder"
    elif not os.access(folder, os.W_OK | os.X_OK):
        cause = f"{folder} is not writable"
    elif os.path.exists(path) and not os.access(path, os.W_OK):
        cause = "it is read-only"
    else:
        return
    raise AdepError(f"{path}: cannot write: {cause}. Give {option(keyword)} another place.")


def _kind(path: Path) -> str:
    return path.suffix.lower()[1:]


def _write(path: Path, content: bytes) -> None:
    """Files are built in memory: libraries that fail in the middle of a write print tracebacks."""
    with replacing(path) as draft:
        draft.write_bytes(content)


def _is_file(source: Any, path: Path) -> bool:
    if not isinstance(source, str | os.PathLike):
        return False
    file = os.path.expanduser(split_source(os.fspath(source))[0])
    return os.path.isfile(file) and path.samefile(file)
