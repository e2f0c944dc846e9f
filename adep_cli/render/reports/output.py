"""What a study or a report prints and writes. It draws and writes only when asked."""

import csv
import io
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from adep_cli.analysis.labels import label_runs, unlabelled_settings
from adep_cli.analysis.traces import COLUMNS, trace_points
from adep_cli.errors import listed
from adep_cli.files.atomic import PARTIAL, replace_files
from adep_cli.files.formulas import guard, unguard
from adep_cli.problem.decimals import number_text
from adep_cli.render.formats.html_page import Section, filled, page_html
from adep_cli.render.formats.latex import latex_text
from adep_cli.render.formats.table import Table, paragraph, terminal
from adep_cli.render.plots import Plot


class Unwrapped(str):
    """A paragraph that the terminal shows on one line, so that it can be copied."""


@dataclass(frozen=True, eq=False, repr=False)
class StudyResult:
    """The runs of a study, and the tables and plots that follow from them.

    `runs` has the columns of the runs files. `folder` is where the command writes its files.
    `partial` says which part of the study the tables cover, if some runs are missing. `errors` has
    a sentence for each cost of a report that lies below a lower bound. `best` is the winner of a
    tuning as text for `-a`, and `test` its comparison on the test instances.
    """

    blocks: Sequence[Table | str]
    # By the stems of their files. A plot is None if this study has nothing to draw in it.
    frames: Mapping[str, pd.DataFrame]
    latex: Mapping[str, Sequence[Table]]
    plots: Mapping[str, Plot | None]
    title: str = ""
    page: Callable[[], Sequence[Section]] | None = None
    further_files: Callable[[Path], Mapping[str, str]] = lambda folder: {}
    marks_partial: bool = True  # False if PARTIAL.txt speaks of other files in the folder
    runs: pd.DataFrame = field(default_factory=pd.DataFrame)
    folder: Path = Path()
    partial: str | None = None
    errors: Sequence[str] = ()
    best: str | None = None
    test: "StudyResult | None" = None

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        """A DataFrame for each CSV file that `save` writes, by the file's stem."""
        return {stem: as_written(frame) for stem, frame in self.frames.items()}

    @cached_property
    def traces(self) -> pd.DataFrame:
        """A line for each stored improvement of each run."""
        return trace_points(label_runs(self.runs) if len(self.runs) else self.runs)[COLUMNS]

    @property
    def text(self) -> str:
        """What the command prints."""
        return "\n\n".join(map(_on_terminal, self.marked()))

    def save(
        self, folder: str | os.PathLike[str] | None = None, *, plots: bool | None = None
    ) -> Path:
        """Write what the command writes, and return the folder. `plots=False` draws nothing."""
        place = self.folder if folder is None else Path(folder).expanduser()
        drawn = self._draw(self.plots.values(), ["png", "pdf"], plots)
        texts = {f"{stem}.csv": csv_text(frame) for stem, frame in self.frames.items()}
        for stem, tables in self.latex.items():
            texts[f"{stem}.tex"] = latex_text(self.marked(tables), f"{self.folder.name}:{stem}")
        if self.page:
            sections = self.page()
            further = (plot for each in sections for plot in each.plots if plot not in drawn)
            drawn |= self._draw(further, ["png"], plots)
            pictures = {plot: (kinds["png"], plot.caption) for plot, kinds in drawn.items()}
            title = f"{self.title}, PARTIAL ({self.partial})" if self.partial else self.title
            texts["report.html"] = page_html(title, sections, pictures)
        if self.partial:
            texts[PARTIAL] = f"The tables and plots in this folder are partial: {self.partial}.\n"
        texts |= self.further_files(place)
        files = {name: text.encode("utf-8", "backslashreplace") for name, text in texts.items()}
        for stem, plot in self.plots.items():
            files |= {f"{stem}.{kind}": data for kind, data in drawn.get(plot, {}).items()}
        outdated = [f"{stem}.{kind}" for stem in self.plots for kind in ("png", "pdf")]
        replace_files(place, files, outdated + [PARTIAL] * self.marks_partial)
        if self.test:
            self.test.save(place / "test", plots=plots)
        return place

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        return f"<StudyResult of {len(self.runs):,} runs; tables: {', '.join(self.frames)}>"

    def _repr_html_(self) -> str:
        drawn = self._draw(self.plots.values(), ["png"], None)
        pictures = [(kinds["png"], plot.caption) for plot, kinds in drawn.items()]
        return filled("notebook.html", blocks=self.marked(), pictures=pictures)

    def _draw(
        self, plots: Iterable[Plot | None], kinds: list[str], wanted: bool | None
    ) -> dict[Any, dict[str, bytes]]:
        if wanted is None:
            wanted = os.environ.get("ADEP_NO_PLOTS", "") in ("", "0")
        return {plot: plot.files(kinds, self.partial) for plot in plots if plot and wanted}

    def marked(self, blocks: Sequence[Any] | None = None) -> list[Any]:
        """The blocks of the screen, or others, with PARTIAL before each caption if they are."""
        return [
            replace(block, caption=f"PARTIAL ({self.partial}). {block.caption}")
            if self.partial and isinstance(block, Table)
            else block
            for block in (self.blocks if blocks is None else blocks)
        ]


def _on_terminal(block: Table | str) -> str:
    if isinstance(block, Table):
        return terminal(block)
    return block if isinstance(block, Unwrapped) else paragraph(block)


def settings_sentence(runs: pd.DataFrame) -> str:
    """The settings that the labels leave out, for a caption."""
    shared, rest = unlabelled_settings(runs)
    groups = sorted(rest.items(), key=lambda group: (len(group[1]), group[0]))
    parts = [shared] if shared else []
    for place, (settings, labels) in enumerate(groups, 1):
        others = place == len(groups) and len(labels) > 4
        if settings:
            parts.append(f"{settings} for {'the others' if others else listed(labels, 4)}")
    return f" Settings: {'; '.join(parts)}." if parts else ""


def _six_digits(number: float) -> str:
    """Few enough digits to hide the last bits, in which libraries and machines differ."""
    return f"{number:.6g}"


def _mean(number: float) -> str:
    return number_text(float(f"{number:.15g}") if number < 1e13 else number)


_IN_FULL: tuple[str, ...] = ("cost", "min", "reference", "runs", "hits", "seconds", "left_after")
_IN_FULL += ("best_known", "bound", "lower_bound", "evaluations")
_FORMATS: dict[str, Callable[[float], str]] = {
    **dict.fromkeys(_IN_FULL, number_text),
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
