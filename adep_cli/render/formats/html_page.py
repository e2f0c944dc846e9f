"""Tables and plots as HTML: one page, with no script and nothing to fetch."""

import base64
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import jinja2

from adep_cli.render.formats.table import Best, Table


@dataclass(frozen=True)
class Section:
    """A part of the page. Its fields appear in this order.

    `layouts` holds a sentence and the layout that it speaks of, `plots` the keys of pictures, and
    `folded` tables that open on a click, each with its title.
    """

    heading: str = ""
    paragraphs: Sequence[str] = ()
    errors: Sequence[str] = ()
    layouts: Sequence[tuple[str, str]] = ()
    tables: Sequence[Table] = ()
    plots: Sequence[Any] = ()
    folded: Sequence[tuple[str, Table]] = ()

    def has_content(self, pictures: Collection[Any]) -> bool:
        parts = (self.paragraphs, self.errors, self.layouts, self.tables, self.folded)
        return any(parts) or any(name in pictures for name in self.plots)


def page_html(
    title: str, sections: Sequence[Section], pictures: Mapping[Any, tuple[bytes, str]]
) -> str:
    """The whole page. `pictures` has the PNG and caption of each plot that was drawn."""
    sections = [each for each in sections if each.has_content(pictures)]
    return filled("page.html", title=title, sections=sections, pictures=pictures)


def filled(template: str, **values: object) -> str:
    return _environment().get_template(template).render(values)


@cache
def _environment() -> jinja2.Environment:
    """Every value is escaped."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.tests["best"] = lambda cell: isinstance(cell, Best)
    environment.filters["base64"] = lambda content: base64.b64encode(content).decode()
    return environment
