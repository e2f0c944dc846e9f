"""Which lines of a chart are totals. Sums alone never decide it: a hub's flows can add up too."""

from collections.abc import Callable, Collection, Mapping

import numpy as np

from adep_cli.files.headings import words
from adep_cli.files.sheet import Sheet
from adep_cli.readers import vocabulary
from adep_cli.readers.instances.chart.find import ChartLine
from adep_cli.readers.instances.contents import has_total, is_total


def total_lines(
    sheet: Sheet,
    lines: list[ChartLine],
    columns: Mapping[str, int],
    listed: Collection[str],
    length_of: Callable[[ChartLine], float],
) -> list[ChartLine]:
    """`listed` has the keys in a table of lengths; `length_of` is 0 where the chart has none."""
    named = {line.number for line in lines if line.key not in listed and has_total(line.name)}
    plain = [line for line in lines if line.number not in named]
    ends = {line.number for line in (*plain[:1], *plain[-1:])}
    totals = []
    for at, line in enumerate(lines):
        if line.key in listed or line.number not in named | ends:
            continue
        others = [other for other in plain if other is not line]
        used = [columns[other.key] for other in others if other.key in columns]
        groups = [others, *(_neighbours(lines, at, named) if line.number in named else ())]
        matching = [group for group in groups if _adds_up(line, group, used)]
        length, column = length_of(line), columns.get(line.key)
        if is_total(line.name):
            is_sum = np.isclose(length, sum(map(length_of, others)))
            found = bool(matching or is_sum or not length or column is None)
        elif line.number in named:
            found = any(not length or np.isclose(length, sum(map(length_of, g))) for g in matching)
        elif found := bool(matching and others[1:]):
            # Sums need a second sign: a word such as `All`, a grand total, or no column at all.
            is_grand = column is not None and np.isclose(
                line.values[column], line.values[used].sum()
            )
            if length and is_grand:
                raise sheet.error(
                    f"{line.name!r} may be a facility or the totals. Call it `Total`, or else "
                    "clear its cell on the diagonal.",
                    line.number,
                )
            has_word = vocabulary.MAYBE_TOTAL.issuperset(words(line.name))
            found = not length and bool(has_word or is_grand or (column is None and not listed))
        if found:
            totals.append(line)
    return totals


def _neighbours(lines: list[ChartLine], at: int, named: set[int]) -> list[list[ChartLine]]:
    """The lines above and the lines below a subtotal, as far as the next one."""
    groups: list[list[ChartLine]] = []
    for side in (reversed(lines[:at]), lines[at + 1 :]):
        groups.append([])
        for line in side:
            if line.number in named:
                break
            groups[-1].append(line)
    return groups


def _adds_up(line: ChartLine, others: list[ChartLine], used: list[int]) -> bool:
    sums = sum(np.nan_to_num(other.values) for other in others) + np.zeros_like(line.values)
    return bool(line.values[used].any()) and np.allclose(line.values[used], sums[used])
