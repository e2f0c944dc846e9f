"""The clearance of each pair of neighbours: a chart, a bare matrix, or a list of pairs."""

import math
import os

import numpy as np

from adep_cli.errors import notice, option
from adep_cli.files.headings import words
from adep_cli.files.numbers import Numbers, is_blank
from adep_cli.files.sheet import Sheet
from adep_cli.files.units import heading_unit, split_unit
from adep_cli.problem.conditions import Clearances
from adep_cli.problem.instance import Instance
from adep_cli.readers.columns import Fit, Role, choose, heading_of, numeric_columns
from adep_cli.readers.instances.candidates import Chart, FlowList, clear_form, possible_form
from adep_cli.readers.instances.chart import ChartReader
from adep_cli.readers.instances.classic import read_classic
from adep_cli.readers.instances.contents import Lengths, Notes, SecondTable
from adep_cli.readers.instances.details import in_unit
from adep_cli.readers.instances.list_columns import Chooser
from adep_cli.readers.options import ReadOptions, column_option
from adep_cli.readers.sources import Sources

_WORDS = {"clearance", "clearances", "gap", "distance", "abstand"}
_CLEARANCE = Role(
    "clearance",
    "the clearances",
    lambda heading: Fit.OWN if _WORDS.intersection(words(heading)[-1:]) else Fit.HINTED,
)


def read_clearances(instance: Instance, sources: Sources) -> Clearances:
    """A pair that the file leaves out has none. Of two for one pair, the larger counts."""
    source = os.fspath(sources.options.clearances or "")
    if not (sheet := sources.one_sheet(source, "clearances")):
        raise sources.missing(source, f"For one number, use {option('clearance')}.")
    names = list(map(instance.label, range(instance.n)))
    facilities = Lengths(instance.title, names, instance.lengths, Notes(), instance.labels)
    plain = Sources(ReadOptions(decimal=sources.options.decimal))  # the other roles are not ours
    form = clear_form(sheet, plain) or possible_form(sheet)

    def read(numbers: Numbers) -> tuple[np.ndarray, Notes]:
        if isinstance(form, FlowList):
            return _from_list(sheet, form, facilities, instance.unit, sources, numbers)
        if isinstance(form, Chart):
            found = ChartReader(
                sheet, form, facilities, plain, numbers, what="clearance"
            ).contents()
            order = np.argsort([facilities.index[name] or 0 for name in found.names or ()])
            scale = in_unit(1, heading_unit(form.header.cell(form.names)), instance.unit)
            return np.round(found.flows[np.ix_(order, order)] * float(scale), 12), found.notes
        if form != "numbers":
            raise sheet.error(
                "no clearances found. Expected a chart with the facilities' names along its top "
                "and down its side, or the columns `from,to,clearance`. For one clearance a "
                f"facility, use {column_option('clearance')}."
            )
        return read_classic(sheet, facilities, plain.options).flows, Notes("a matrix")

    try:
        table, notes = sheet.read(read, sources.options.decimal)
    except SecondTable as second:
        raise sheet.error("a second table starts here. Remove it.", second.line) from None
    np.fill_diagonal(table, 0)
    for one, other in np.argwhere(table < 0)[:1]:
        raise sheet.error(f"the clearance of {names[one]} and {names[other]} is below 0.")
    pairs = np.count_nonzero(table + table.T) // 2
    said = [notes.form, *notes.taken, *sheet.notes, f"{pairs:,} pairs with a clearance"]
    notice(f"Read {sheet.name}: {'; '.join(said)}.")
    notes.warnings.give(sheet)
    own = instance.stated.clearances
    return Clearances(table if own is None else np.maximum(table, own.table))


def _from_list(
    sheet: Sheet, form: FlowList, facilities: Lengths, unit: str, sources: Sources, numbers: Numbers
) -> tuple[np.ndarray, Notes]:
    header, notes = form.header, Notes("a list")
    ends = Chooser(sheet, header, facilities, Sources(ReadOptions()), notes).ends(form)
    if (column := sources.take("clearance", sheet, header, needed=False)) is None:
        skip = [*ends, *sources.given_columns(header, ())]
        fits = numeric_columns(header, sheet.sample(header), _CLEARANCE, skip)
        column = choose(sheet, header, _CLEARANCE, fits, notes.warnings)
    notes.taken.append(f"clearances from {heading_of(header, column)!r}")
    table, comments = np.zeros((len(facilities.names),) * 2), []
    for line in sheet.below(header):
        one, other = (facilities.index[line.cell(at)] for at in ends)
        text, own = split_unit(line.cell(column))
        if one is None and (line.comment or (other is None and not numbers[text] > 0)):
            comments += [line.number] * (other is not None)
            continue
        if one is None or other is None:
            name = line.cell(ends[one is not None])
            raise facilities.unknown(sheet, name, line.number, can_replace=False)
        sheet.check_width(line, header)
        if is_blank(text) or math.isnan(numbers[text]):
            raise sheet.not_a_number(line.cell(column), line.number, "the clearance")
        value = float(in_unit(numbers[text], own or heading_unit(header.cell(column)), unit))
        table[one, other] = max(table[one, other], value, key=abs)
    notes.skip_lines(sheet, {"comments": comments})
    return table, notes
