"""From a layout's names, rows and starts to a placement that fits the instance."""

import re
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from difflib import get_close_matches
from itertools import pairwise
from typing import NamedTuple

from adep_cli.errors import AdepError, option
from adep_cli.files.headings import name_key, quoted
from adep_cli.problem.check import spots
from adep_cli.problem.decimals import number_text
from adep_cli.problem.instance import Instance
from adep_cli.problem.placement import Placement

_WHOLE = re.compile(r"([0-9]{1,9})(\.0*)?")


class Layout(NamedTuple):
    """A placement, and a sentence on how it was read.

    `unused_starts` says why the starts that came with it gave only the order, if so.
    """

    placement: Placement
    how: str
    unused_starts: str = ""


class BadLayout(AdepError):
    """A fault in the layout itself, wherever it came from."""


def by_name_or_number(items: Sequence[str], instance: Instance) -> Layout:
    """Names win over numbers."""
    places = {name_key(name): at for at, name in enumerate(instance.names or ())}
    unknown = [item for item in items if name_key(item) not in places]
    numbers = sorted(int(match[1]) for item in items if (match := _WHOLE.fullmatch(item)))
    counts_up = numbers in (list(range(instance.n)), list(range(1, instance.n + 1)))
    if not places or (
        unknown and len(numbers) == len(items) and (counts_up or len(unknown) == len(items))
    ):
        return by_number(items, instance)
    order = [places[name_key(item)] for item in items if name_key(item) in places]
    _check(order, unknown, instance.names or (), instance)
    return Layout(Placement(order), "The layout was read as names, left to right.")


def by_number(items: Sequence[str], instance: Instance) -> Layout:
    """Numbers from 1, or from 0 if there is a 0."""
    numbers = [int(match[1]) if (match := _WHOLE.fullmatch(item)) else -1 for item in items]
    first = 0 if 0 in numbers else 1
    valid = range(first, first + instance.n)
    unknown = [item for item, number in zip(items, numbers, strict=True) if number not in valid]
    order = [number - first for number in numbers if number in valid]
    labels = [
        f"{number} ({instance.label(at)})" if instance.names else str(number)
        for at, number in enumerate(valid)
    ]
    _check(order, unknown, labels, instance, f" ({valid[0]} to {valid[-1]})")
    how = f"The layout was read as numbers from {first}"
    how += ", as it holds a 0" * (first == 0)
    how += ", counting the facilities in the order of the plant's file" * bool(instance.names)
    return Layout(Placement(order), how + ".")


def _check(
    order: list[int], unknown: list[str], labels: Sequence[str], instance: Instance, span: str = ""
) -> None:
    counts = Counter(order)
    missing = [label for at, label in enumerate(labels) if not counts[at]]
    faults = {
        "Unknown": unknown,
        "Doubled": [label for at, label in enumerate(labels) if counts[at] > 1],
        "Missing": missing,
    }
    if not (found := [f"{fault}: {quoted(names)}." for fault, names in faults.items() if names]):
        return
    if unknown and not span and (nearest := get_close_matches(unknown[0], missing, 1)):
        found.append(f"Did you mean {nearest[0]!r} for {unknown[0][:60]!r}?")
    raise BadLayout(
        f"the layout must hold each of the {instance.n} facilities of {instance.name}{span} "
        f"once. {' '.join(found)}"
    )


_ROUNDING = Decimal("1e-12")  # of the total length: what a spreadsheet's sums may be off by


def in_rows(layout: Layout, rows: Sequence[int], instance: Instance) -> Layout:
    """Put the facilities into rows. `rows` runs parallel to the order."""
    most = instance.conditions.rows
    if len(rows) != instance.n or min(rows) < 1 or list(rows) != sorted(rows):
        raise BadLayout("it needs a row for each facility, counted upwards from 1.")
    if rows[-1] > most:
        raise BadLayout(
            f"the layout has {rows[-1]} rows, but the problem has {most}. "
            f"Give {option('rows', rows[-1])}."
        )
    how = layout.how + " All facilities are in row 1." * (most > 1 and rows[-1] == 1)
    return layout._replace(placement=Placement(layout.placement.order, rows), how=how)


def at_starts(
    layout: Layout, starts: Sequence[Decimal], instance: Instance, from_solve: bool = False
) -> Layout:
    """Put the facilities at their starts, or else say why these give only the order.

    `from_solve` marks a table as `solve` writes it, where equal gaps are a clearance.
    """
    if len(starts) != instance.n:
        raise BadLayout(f"it has {len(starts)} starts for {instance.n} facilities.")
    packed, lengths = layout.placement, instance.exact_lengths
    placement = Placement(packed.order, packed.rows, starts)
    noise = max(instance.tolerance, _ROUNDING * sum(lengths))
    if all(abs(a - b) <= noise for a, b in zip(starts, packed.left_edges(lengths), strict=True)):
        return layout
    if min(starts) < 0:
        return layout._replace(unused_starts=f"a start is {number_text(min(starts))}, below 0")
    gaps = {
        (left.facility, right.facility): right.start - left.start - lengths[left.facility]
        for left, right in pairwise(spots(instance, placement))
        if left.row == right.row
    }
    for (left, right), gap in gaps.items():
        if gap < -noise:
            pair = f"{instance.label(left)} and {instance.label(right)}"
            fault = "are closer than the clearance" if instance.clearance else "overlap"
            return layout._replace(unused_starts=f"{pair} {fault}, by {number_text(-gap)}")
    evenly_spaced = not starts[0] and len(set(gaps.values())) == 1
    if from_solve and evenly_spaced and not instance.conditions.allows_gaps:
        clearance = option("clearance", float(max(gaps.values())) + instance.clearance)
        return layout._replace(unused_starts=f"they were computed with {clearance}")
    how = f"{layout.how} Its starts leave gaps, which count in its cost."
    return layout._replace(placement=_without_overlaps(placement, lengths), how=how)


def _without_overlaps(placement: Placement, lengths: Sequence[Decimal]) -> Placement:
    """Remove the overlaps that rounding has left."""
    starts, ends = [], dict.fromkeys(placement.row_numbers, Decimal(0))
    for facility, (row, start) in placement.positions(lengths).items():
        starts.append(max(start, ends[row]))
        ends[row] = starts[-1] + lengths[facility]
    return Placement(placement.order, placement.rows, starts)
