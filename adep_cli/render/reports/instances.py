"""What `adep instances list` and `adep instances show` print."""

import textwrap
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from adep_cli.catalogue import entries as catalogue
from adep_cli.catalogue.known_values import Reference
from adep_cli.files.headings import clean_name
from adep_cli.problem.decimals import number_text
from adep_cli.problem.instance import Instance
from adep_cli.readers.instances.contents import Notes, counts_of
from adep_cli.render.formats.table import BLANK, WIDTH, Table, terminal

_MOST_SHOWN = 10
_MOST_DETAILS = 4


class Listed(NamedTuple):
    name: str
    set: str
    n: int
    known: Reference | None
    is_here: bool


def list_text(listed: Sequence[Listed]) -> str:
    rows = [
        [name, group, str(n), *_known_cells(known), _yes(is_here)]
        for name, group, n, known, is_here in listed
    ]
    header = ("name", "set", "n", "best known", "proven", "here")
    notes = [
        f"Sets: {', '.join(catalogue.sets())}; paper is dept and sko together.",
        "An instance that is not here is downloaded when it is first used.",
    ]
    return terminal(Table(f"Instances: {len(rows)}", header, "llrrll", rows, notes))


def show_text(instance: Instance, notes: Notes) -> str:
    entry = catalogue.by_fingerprint(instance.fingerprint)
    facts = {
        "file": [notes.source],
        "form": [notes.form],
        "taken": notes.taken,
        "left out": notes.left_out,
        "rows": [f"{notes.rows}, as the file states"] if notes.rows else [],
        "counts": counts_of(instance),
        "fingerprint": [instance.fingerprint + (f", that of {entry.name}" if entry else "")],
    }
    lines = [
        textwrap.fill(
            text,
            WIDTH,
            initial_indent=f"{'' if at else label:13}",
            subsequent_indent=" " * 15,
            break_long_words=False,
            break_on_hyphens=False,
        )
        for label, texts in facts.items()
        for at, text in enumerate(texts)
    ]
    tables = [_facilities(instance), *([_flows(instance)] if instance.flows.any() else [])]
    return "\n\n".join(["\n".join(lines), *map(terminal, tables)])


def _facilities(instance: Instance) -> Table:
    details = dict(list(instance.details.items())[:_MOST_DETAILS])
    rows = [
        [
            str(at + 1),
            *([instance.label(at)] if instance.names else []),
            f"{instance.lengths[at] - instance.clearance:.12g}",
            f"{instance.flows[at].sum():.12g}",
            *(clean_name(cells[at])[:20] for cells in details.values()),
        ]
        for at in range(min(instance.n, _MOST_SHOWN))
    ]
    named = ["name"] if instance.names else []
    length = f"length ({instance.unit})" if instance.unit else "length"
    caption = "Facilities" if instance.n <= _MOST_SHOWN else f"The first {_MOST_SHOWN} facilities"
    header = ["number", *named, length, "flow", *details]
    return Table(caption, header, "r" + "l" * len(named) + "rr" + "l" * len(details), rows)


def _flows(instance: Instance) -> Table:
    ones, others = np.nonzero(np.triu(instance.flows))
    flows = instance.flows[ones, others]
    rows = [
        [instance.label(ones[at]), instance.label(others[at]), f"{flows[at]:.12g}"]
        for at in np.argsort(-flows, kind="stable")[:_MOST_SHOWN]
    ]
    return Table("The largest flows", ("between", "and", "flow"), "llr", rows)


def _known_cells(known: Reference | None) -> list[str]:
    return [number_text(known.cost), _yes(known.proven)] if known else [BLANK] * 2


def _yes(is_true: bool) -> str:
    return "yes" if is_true else "no"
