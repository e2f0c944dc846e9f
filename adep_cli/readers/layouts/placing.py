"""From a layout's names, rows and starts to a placement that fits the instance."""

import re
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from difflib import get_close_matches
from typing import NamedTuple

from adep_cli.errors import AdepError, option
from adep_cli.files.headings import NameIndex, quoted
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


def name_index(instance: Instance) -> NameIndex:
    """The facilities by name or label. It is empty where they only have numbers."""
    has_names = instance.names or instance.labels
    return NameIndex(
        list(map(instance.label, range(instance.n if has_names else 0))), instance.labels
    )


def by_name_or_number(items: Sequence[str], instance: Instance) -> Layout:
    """Names win over numbers."""
    index = name_index(instance)
    unknown = [item for item in items if not index.has(item)]
    numbers = sorted(int(match[1]) for item in items if (match := _WHOLE.fullmatch(item)))
    counts_up = numbers in (list(range(instance.n)), list(range(1, instance.n + 1)))
    if not index.names or (
        unknown and len(numbers) == len(items) and (counts_up or len(unknown) == len(items))
    ):
        return by_number(items, instance)
    order = [at for item in items if (at := index[item]) is not None]
    _check(order, unknown, index.names, instance)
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
        f"the layout must hold each of the {instance.n} facilities of {instance.title}{span} "
        f"once. {' '.join(found)}"
    )


_ROUNDING = Decimal("1e-12")  # of the total length: what a spreadsheet's sums may be off by


def in_rows(layout: Layout, rows: Sequence[int], instance: Instance) -> Layout:
    """Put the facilities into rows. `rows` runs parallel to the order."""
    most = instance.conditions.rows
    if len(rows) != len(layout.placement.order) or min(rows) < 1 or list(rows) != sorted(rows):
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
    order, rows, own = layout.placement.order, layout.placement.row_numbers, instance.own_lengths
    if len(starts) != len(order):
        raise BadLayout(f"it has {len(starts)} starts for {len(order)} facilities.")
    noise = max(instance.tolerance, _ROUNDING * sum(instance.exact_lengths))
    packed = instance.with_starts(layout.placement).starts or ()
    if all(abs(a - b) <= noise for a, b in zip(starts, packed, strict=True)):
        return layout
    if min(starts) < 0:
        return layout._replace(unused_starts=f"a start is {number_text(min(starts))}, below 0")
    starts, clear, close = list(starts), set(), []
    for at in (at for at in range(1, len(order)) if rows[at - 1] == rows[at]):
        left, right = order[at - 1], order[at]
        pair, spacing = (
            f"{instance.label(left)} and {instance.label(right)}",
            instance.spacing(left, right),
        )
        for least in (starts[at - 1] + own[left], starts[at - 1] + spacing):
            starts[at] = least if 0 < least - starts[at] <= noise else starts[at]  # rounding
        if (gap := starts[at] - starts[at - 1] - own[left]) < 0:
            return layout._replace(unused_starts=f"{pair} overlap, by {number_text(-gap)}")
        clear.add(gap)
        close += [pair] * (gap + own[left] < spacing)
    if (
        from_solve
        and not starts[0]
        and len(clear) == 1
        and (close or not instance.conditions.allows_gaps)
    ):
        clearance = option("clearance", float(clear.pop()))
        return layout._replace(unused_starts=f"they were computed with {clearance}")
    how = f"{layout.how} Its starts leave gaps, which count in its cost."
    if close:
        more = (
            f", as are {len(close) - 1} more pairs"
            if close[2:]
            else f", as are {close[-1]}" * (len(close) - 1)
        )
        how = (
            f"{layout.how} Its starts count as they are, though {close[0]} are closer than their "
            f"clearance{more}."
        )
    return layout._replace(placement=Placement(order, layout.placement.rows, starts), how=how)
