"""What a study or a report prints and writes. Nothing is drawn or written before `save`."""

import os
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from adep_cli.analysis.labels import unlabelled_settings
from adep_cli.errors import listed
from adep_cli.render.formats.csv_file import as_written, csv_text
from adep_cli.render.formats.folder import PARTIAL, replace_files
from adep_cli.render.formats.html_page import Section, notebook_html, page_html
from adep_cli.render.formats.latex import latex_text
from adep_cli.render.formats.table import Table, paragraph, terminal
from adep_cli.render.plots import Plot

PAGE = "report.html"
Page = tuple[Sequence[Section], dict[str, Plot]]
"""The sections of the page, and the plots that only the page has."""


class Unwrapped(str):
    """A paragraph that the terminal shows on one line, so that it can be copied."""


@dataclass(frozen=True)
class Output:
    """`frames`, `latex` and `plots` go by the stems of their files.

    `stems` names every file that this kind of output can have, so that `save` removes those
    that an earlier call wrote and this one does not.
    """

    blocks: Sequence[Table | str]
    frames: Mapping[str, pd.DataFrame]
    latex: Mapping[str, Sequence[Table]]
    plots: Mapping[str, Plot]
    stems: Collection[str]
    partial: str | None = None
    marks_partial: bool = True  # False if PARTIAL.txt speaks of other files in the folder
    title: str = ""
    page: Callable[[], Page] | None = field(default=None, repr=False)

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        """What each CSV file holds, by its stem."""
        return {stem: as_written(frame) for stem, frame in self.frames.items()}

    @property
    def text(self) -> str:
        """What the terminal shows."""
        return "\n\n".join(map(_on_terminal, self._marked(self.blocks)))

    @property
    def html(self) -> str:
        """The same, for a notebook."""
        return notebook_html(self._marked(self.blocks))

    def save(
        self, folder: Path, extra_files: Mapping[str, str] | None = None, plots: bool | None = None
    ) -> None:
        """Replace this output's files in the folder. ADEP_NO_PLOTS=1 makes `plots` False."""
        if plots is None:
            plots = os.environ.get("ADEP_NO_PLOTS", "") in ("", "0")
        drawn = {
            stem: plot.files(["png", "pdf"], self.partial)
            for stem, plot in self.plots.items()
            if plots
        }
        texts = {f"{stem}.csv": csv_text(frame) for stem, frame in self.frames.items()}
        texts |= {
            f"{stem}.tex": latex_text(self._marked(each)) for stem, each in self.latex.items()
        }
        if self.page:
            sections, further = self.page()
            pictures = {stem: (drawn[stem]["png"], self.plots[stem].caption) for stem in drawn}
            for name, plot in further.items() if plots else ():
                pictures[name] = plot.files(["png"], self.partial)["png"], plot.caption
            title = f"{self.title}, PARTIAL ({self.partial})" if self.partial else self.title
            texts[PAGE] = page_html(title, sections, pictures)
        if self.partial and self.marks_partial:
            texts[PARTIAL] = f"The tables and plots in this folder are partial: {self.partial}.\n"
        texts |= extra_files or {}
        files = {name: text.encode("utf-8", "backslashreplace") for name, text in texts.items()}
        files |= {f"{stem}.{kind}": drawn[stem][kind] for stem in drawn for kind in drawn[stem]}
        outdated = [
            f"{stem}.{kind}" for stem in self.stems for kind in ("csv", "tex", "png", "pdf")
        ]
        replace_files(folder, files, [*outdated, PARTIAL] if self.marks_partial else outdated)

    def _marked(self, blocks: Sequence[Any]) -> list[Any]:
        """The blocks, with PARTIAL before the caption of each table if they are."""
        return [
            replace(block, caption=f"PARTIAL ({self.partial}). {block.caption}")
            if self.partial and isinstance(block, Table)
            else block
            for block in blocks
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
