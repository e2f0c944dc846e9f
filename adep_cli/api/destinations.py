"""The table, the picture and the page that `solve` and `evaluate` save on request."""

import copy
import os
import re
from collections.abc import Sequence
from dataclasses import fields, replace
from decimal import Decimal
from numbers import Real
from pathlib import Path
from typing import Any, TypeVar

from adep_cli.errors import AdepError, SettingError, notice, option
from adep_cli.files.atomic import replacing
from adep_cli.files.workbook import split_source
from adep_cli.problem.decimals import as_decimal
from adep_cli.problem.evaluation import Evaluation
from adep_cli.readers.lookup import files_of, is_objective
from adep_cli.readers.options import InstanceOptions
from adep_cli.render.layout.table import file_columns, table_file, totals_columns
from adep_cli.study.solution import Solution

Answer = TypeVar("Answer", Solution, Evaluation)
Name = str | os.PathLike[str] | None
_SUFFIXES = {
    "output": (".csv", ".xlsx"),
    "plot": (".png", ".svg", ".pdf", ".dxf"),
    "report": (".html", ".htm"),
}


class Destinations:
    """It refuses, before any work, a bad rate and files that cannot be written.

    `paths` are by keyword. `notes` takes what the page says about reading the input.
    """

    def __init__(
        self, output: Name, plot: Name, report: Name, title: str | None, rate: Any
    ) -> None:
        names = {"output": output, "plot": plot, "report": report}
        self.paths = {k: Path(os.path.expanduser(v)) for k, v in names.items() if v is not None}
        self.notes: list[str] = []
        self.rate, self._title = _checked_rate(rate), title
        for keyword, path in self.paths.items():
            check_destination(keyword, path)

    def protect(self, instances: Sequence[Any], options: InstanceOptions, layout: Any) -> None:
        """Refuse to replace a file that is read."""
        for keyword, path in self.paths.items():
            if path.exists():
                inputs = [
                    getattr(options, one.name) for one in fields(options) if "path" in one.metadata
                ]
                inputs += [
                    file for one in instances if not is_objective(one) for file in files_of(one)
                ]
                if any(_is_file(source, path) for source in (*inputs, layout)):
                    raise SettingError(
                        f"{option(keyword, str(path))} would replace an input; choose another name."
                    )

    def save(self, answer: Answer) -> None:
        for keyword, path in self.paths.items():
            _write(path, self._content(answer, _kind(path)))
            notice(f"{'Table' if keyword == 'output' else keyword.title()}: {path}")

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
        _write(plot, trade_off_picture(self._titled(solution), _kind(plot)))
        notice(f"Trade-off: {table} and {plot}")

    def _content(self, answer: Answer, kind: str) -> bytes:
        instance, placement = answer.problem, answer.placement
        if f".{kind}" in _SUFFIXES["output"]:
            totals = totals_columns(instance, answer.totals)
            return table_file(kind, file_columns(instance, placement), totals)
        shown = (
            self._titled(answer.shown) if isinstance(answer, Evaluation) else self._titled(answer)
        )
        if f".{kind}" in _SUFFIXES["report"]:
            from adep_cli.render.layout.page import layout_page

            return layout_page(shown, self.notes)
        if kind == "dxf":
            from adep_cli.render.layout.drawing import layout_drawing

            return layout_drawing(shown.problem, placement)
        from adep_cli.render.layout.plot import layout_picture

        return layout_picture(shown.problem, placement, kind)

    def _titled(self, answer: Answer) -> Answer:
        instance = copy.copy(answer.problem)
        instance.title = instance.title if self._title is None else str(self._title)
        return replace(answer, problem=instance)


def _checked_rate(rate: object) -> Decimal | None:
    if rate is None:
        return None
    if isinstance(rate, bool) or not (isinstance(rate, Real | Decimal) and 0 < float(rate) <= 1e15):
        raise SettingError(
            f"{option('rate')} is {rate!r}; give what a unit of flow × distance costs, above 0."
        )
    return as_decimal(rate)


def check_destination(keyword: str, path: Path) -> None:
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
