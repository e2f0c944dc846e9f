"""The table and the picture that `solve` and `evaluate` save on request."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple, Self

from adep_cli.errors import AdepError, SettingError, notice, option
from adep_cli.files.workbook import split_source
from adep_cli.problem.instance import Instance
from adep_cli.problem.placement import Placement
from adep_cli.readers.lookup import Argument, files_of
from adep_cli.readers.options import InstanceOptions
from adep_cli.render.layout.table import file_columns, write_columns
from adep_cli.study.solving.solution import TradeOff

_SUFFIXES = {"output": (".csv", ".xlsx"), "plot": (".png", ".svg", ".pdf")}


class Destinations(NamedTuple):
    output: Path | None = None
    plot: Path | None = None

    @classmethod
    def checked(
        cls,
        output: str | os.PathLike[str] | None,
        plot: str | os.PathLike[str] | None,
        instances: Sequence[Argument],
        options: InstanceOptions,
        layout: Any,
    ) -> Self:
        """Refuse, before any work, files that cannot be written or that are also inputs."""
        chosen = cls(*(None if p is None else Path(os.path.expanduser(p)) for p in (output, plot)))
        for keyword, path in chosen._asdict().items():
            if path:
                check_destination(keyword, path)
        if chosen.output and chosen.output.exists():
            files = [file for argument in instances for file in files_of(argument)]
            for source in (*files, options.lengths, options.rules, options.against, layout):
                if _is_file(source, chosen.output):
                    raise SettingError(
                        f"{option('output', str(output))} would replace an input; "
                        "choose another name."
                    )
        return chosen

    def save(self, instance: Instance, placement: Placement) -> None:
        if self.output:
            write_columns(self.output, file_columns(instance, placement))
            notice(f"Table: {self.output}")
        if self.plot:
            from adep_cli.render.layout.plot import plot_layout

            plot_layout(self.plot, instance, placement)
            notice(f"Plot: {self.plot}")

    def save_trade_off(self, instance: Instance, trade_off: TradeOff, results: Path) -> None:
        """Beside the layout's table and picture, or else in the results folder."""
        from adep_cli.render.layout.trade_off import plot_trade_off, trade_off_columns

        stem = re.sub(r"[^\w+-]", "_", instance.name)[:100]
        table, plot = (
            path.with_stem(f"{path.stem}-trade-off")
            if path
            else results / "trade-off" / f"{stem}.{kind}"
            for path, kind in ((self.output, "csv"), (self.plot, "png"))
        )
        write_columns(table, trade_off_columns(instance, trade_off))
        plot_trade_off(plot, instance, trade_off)
        notice(f"Trade-off: {table} and {plot}")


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


def _is_file(source: Any, path: Path) -> bool:
    if not isinstance(source, str | os.PathLike):
        return False
    file = os.path.expanduser(split_source(os.fspath(source))[0])
    return os.path.isfile(file) and path.samefile(file)
