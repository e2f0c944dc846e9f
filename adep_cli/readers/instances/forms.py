"""Which form a sheet has, and the reader for each."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from adep_cli.errors import option
from adep_cli.files.headings import clean_name, name_key
from adep_cli.files.numbers import Numbers, is_number
from adep_cli.files.sheet import Sheet, SheetPart
from adep_cli.readers import vocabulary
from adep_cli.readers.columns import Fit, bare_words, chosen_column, length_fit
from adep_cli.readers.instances import graphs
from adep_cli.readers.instances.chart.find import Chart, find_chart, find_pivot, with_name_column
from adep_cli.readers.instances.chart.reader import ChartReader
from adep_cli.readers.instances.classic import first_number_lines, read_classic, starts_classic
from adep_cli.readers.instances.contents import (
    Contents,
    Lengths,
    Mentions,
    NoLengths,
    Notes,
    check_size,
)
from adep_cli.readers.instances.graphs import read_edge_list
from adep_cli.readers.instances.json_file import is_json, read_json
from adep_cli.readers.instances.lists.find_routings import Routings, find_routings, part_columns
from adep_cli.readers.instances.lists.flow_list import (
    FlowList,
    find_bare_list,
    find_headed_list,
    find_pairs,
)
from adep_cli.readers.instances.lists.guess_routings import guess_routings
from adep_cli.readers.instances.lists.routings import RoutingsReader
from adep_cli.readers.options import ReadOptions

Form = Chart | FlowList | Routings | Literal["numbers", "JSON"]
_GRAPH_SUFFIXES = (".edges", ".edgelist", ".el")


def clear_form(sheet: Sheet, reading: ReadOptions) -> Form | None:
    """The form that a sheet plainly has."""
    if is_json(sheet):
        return "JSON"
    if graphs.is_matrix_market(sheet) or starts_classic(sheet):
        return "numbers"
    if found := find_headed_list(sheet):
        above = find_chart(SheetPart(sheet, last=found.header.number - 1))
        is_whole = above and any(length_fit(cell) == Fit.EXACT for cell in above.header.cells)
        return above if is_whole else found
    chart, routings = find_chart(sheet), find_routings(sheet, reading.name_column)
    if routings and not routings.header.filled and (found := find_bare_list(sheet)):
        return found
    if routings and not (chart and _is_rather_a_chart(sheet, chart, routings)):
        return routings
    return find_bare_list(sheet) or (None if chart and find_pairs(sheet) else chart)


def _is_rather_a_chart(sheet: Sheet, chart: Chart, routings: Routings) -> bool:
    """A chart's machines may be called `Op 10` and `Op 20`, and a route may look like a header."""
    if chart.header.number <= routings.header.number:
        first_steps = [line.cell(routings.choices[0][0]) for line in sheet.sample(chart.header)]
        has_diagonal = not all(cell.strip("0-x") for cell in first_steps)
        return has_diagonal or chart.names not in part_columns(chart.header)
    cells = [line.cell(at) for line in sheet.sample(chart.header) for at in routings.choices[0]]
    return not part_columns(routings.header) and all(map(is_number, filter(None, cells)))


def possible_form(sheet: Sheet) -> Form | None:
    """The form of a sheet that has no clear one."""
    if found := find_pivot(sheet) or find_pairs(sheet):
        return found
    return "numbers" if _has_numbers(sheet) else guess_routings(sheet)


def mentions_of(sheet: Sheet, form: Form) -> Mentions | None:
    if isinstance(form, str):
        return None
    along_top = form.header.cells if isinstance(form, Chart) else []
    return Mentions(sheet, form.header, form.names_in, along_top)


def read_form(
    sheet: Sheet, form: Form, given: Lengths | None, reading: ReadOptions, others: Sequence[Sheet]
) -> Contents:
    """`others` are sheets that may hold volumes, or lengths where the sheet has no clear ones."""
    if form == "JSON":
        return read_json(sheet, given, reading)
    if isinstance(form, str):
        return _read_numbers(sheet, given, reading)
    if isinstance(form, Chart):
        return _read_chart(sheet, form, given, reading, others)
    lengths = given or _unit_lengths(sheet, form, may_guess=not others)

    def read(numbers: Numbers) -> Contents:
        if isinstance(form, FlowList):
            return form.read(sheet, lengths, reading, numbers)
        return RoutingsReader(sheet, form, lengths, reading, numbers, others).contents()

    contents = sheet.read(read, reading.decimal)
    if not given:
        contents.notes.taken.append("every length 1")
        contents.notes.warnings += lengths.notes.warnings
    return contents


def _read_chart(
    sheet: Sheet, chart: Chart, given: Lengths | None, reading: ReadOptions, others: Sequence[Sheet]
) -> Contents:
    column = chosen_column(chart.header, reading.name_column) if reading.name_column else None
    if column is not None:
        chart = with_name_column(sheet, chart, column)
    contents = sheet.read(
        lambda numbers: ChartReader(sheet, chart, given, reading, numbers, others).contents(),
        reading.decimal,
    )
    contents.notes.used_name_column = column is not None
    if reading.flow_column:
        text = f"this is a chart, so {option('flow_column')} has no effect."
        contents.notes.warnings.append(sheet.message(text))
    return contents


def _read_numbers(sheet: Sheet, given: Lengths | None, reading: ReadOptions) -> Contents:
    if graphs.is_matrix_market(sheet):
        graph = graphs.read_matrix_market(sheet, name_key(reading.flow_column or "") == "none")
        return graphs.as_contents(sheet, graph, given, reading)
    count = len(given.names) if given else None
    found = graphs.read_gra(sheet) or sheet.read(
        lambda numbers: read_edge_list(sheet, numbers, count), reading.decimal
    )
    if found:
        return graphs.as_contents(sheet, found, given, reading)
    return read_classic(sheet, given, reading)


def _has_numbers(sheet: Sheet) -> bool:
    is_dimacs = any(line.startswith("p ") for line in sheet.first_text_lines()[:200])
    is_networkx = any(line.rstrip().endswith("}") for line in sheet.first_text_lines()[:5])
    return bool(first_number_lines(sheet)) or is_dimacs or is_networkx


def _unit_lengths(sheet: Sheet, form: FlowList | Routings, may_guess: bool) -> Lengths:
    """A graph's vertices have length 1. A plant's list needs a table of lengths."""
    names: list[str] = []
    if isinstance(form, FlowList) and may_guess:
        mentions = Mentions(
            sheet, form.header, lambda line: form.names_in(line) * (not line.comment)
        )
        ends = [bare_words(form.header.cell(at)) for at in form.origins + form.destinations]
        is_graph = all(found & vocabulary.VERTEX for found in ends)
        are_numbers = all(map(graphs.WHOLE.fullmatch, mentions.early))
        if is_graph or are_numbers or sheet.name.lower().endswith(_GRAPH_SUFFIXES):
            names = list(map(clean_name, mentions.all.values()))
    if not names:
        what = "a list of flows needs" if isinstance(form, FlowList) else "routings need"
        raise NoLengths(
            f"{sheet.name}: {what} the facilities' lengths. "
            f"Name a table of `name,length` with {option('lengths')}."
        )
    check_size(sheet, len(names))
    if all(map(graphs.WHOLE.fullmatch, names)):
        names.sort(key=int)
    warning = sheet.message(f"no lengths are given, so each is 1. {option('lengths')} gives them.")
    indices = {name_key(name): at for at, name in enumerate(names)}
    return Lengths(sheet.name, names, np.ones(len(names)), indices, Notes(warnings=[warning]))
