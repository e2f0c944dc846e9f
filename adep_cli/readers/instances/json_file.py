"""A JSON object with a list of lengths and a matrix of flows, and perhaps a list of names."""

import json
import re
from typing import Any

import numpy as np

from adep_cli.errors import option
from adep_cli.files.headings import clean_name, name_key, quoted
from adep_cli.files.sheet import Line, Sheet
from adep_cli.files.units import heading_unit
from adep_cli.readers import vocabulary
from adep_cli.readers.columns import FLOWS, LENGTHS, Fit, Role, bare_words, choose
from adep_cli.readers.instances.classic import Body, arrange
from adep_cli.readers.instances.contents import Contents, Lengths, NoLengths, Notes, check_size
from adep_cli.readers.sources import Sources


def is_json(sheet: Sheet) -> bool:
    start = "".join(line[:200] for line in sheet.first_text_lines()[:20])
    return bool(
        (re.search if sheet.name.lower().endswith(".json") else re.match)(
            r'\s*(\[\s*)?\{\s*"', start
        )
    )


def read_json(sheet: Sheet, given: Lengths | None, sources: Sources) -> Contents:
    """Keys are chosen as the columns of a table are."""
    members = _members(sheet)
    notes = Notes("JSON")
    matrices = {key: value for key, value in members.items() if _is_matrix(value)}
    lists = {key: value for key, value in members.items() if _are_numbers(value) and value}
    for key, value in members.items():
        is_wanted = max(_matrix_fit(key), LENGTHS.fit(key)) >= Fit.FIRST
        if is_wanted and isinstance(value, list) and key not in matrices | lists:
            raise sheet.error(f"{key!r} must hold only numbers, with no quotes around them.")
    if not matrices:
        raise sheet.error(
            f"no matrix of flows among the keys {quoted(members)}. "
            'Expected {"lengths": [4, 6], "flows": [[0, 9], [9, 0]]}. Save records as CSV.'
        )
    flows = _key(sheet, matrices, _MATRIX, sources, notes)
    used, names = [flows], None
    if given:
        lengths, names = given.values.tolist(), given.names
    elif lists:
        used.append(_key(sheet, lists, LENGTHS, sources, notes))
        lengths, notes.unit = lists[used[-1]], heading_unit(used[-1])
    else:
        raise NoLengths(
            f"{sheet.name}: the matrix has no lengths. Add a list `lengths`, or name a table of "
            f"them with {option('lengths')}."
        )
    check_size(sheet, n := len(lengths))
    if names_key := _names_key(members, n, sources, notes):
        names = [clean_name(str(name)) for name in members[names_key]]
        used.append(names_key)
        if given and all(map(given.index.has, names)):
            lengths = [lengths[given.index[name]] for name in names]
        elif given and not given.are_numbered:
            raise sheet.error(f"its names are not those in {given.source}. Check their spelling.")
    counts = [len(row) for row in matrices[flows] if row]
    sides = [list(range(1, side + 1)) for side in (n - 1, n)]
    if counts not in ([n] * n, *sides, *(side[::-1] for side in sides)):
        raise sheet.error(
            f"{n} lengths need {n} × {n} flows or a triangle of them, but {flows!r} has "
            f"{len(counts)} rows of up to {max(counts)} numbers."
        )
    values = np.concatenate([lengths, *matrices[flows]], dtype=float)
    shape = arrange(
        sheet, Body(n, values, [n, *counts], [0] * (len(counts) + 1)), sources.options.flows
    )
    if others := [key for key in members if key not in used]:
        notes.skipped.append(f"the key{'s' * (len(others) > 1)} {quoted(others)}")
    return Contents(shape.lengths, shape.flows, names, notes)


def _matrix_fit(key: str) -> Fit:
    """In this problem's papers, the flows are also called costs or weights."""
    found = bare_words(key) - {"matrix", "matrices"}
    if found <= {"cost", "costs", "weight", "weights", "c", "f", "w"}:
        return Fit.LIKELY
    return FLOWS.fit(" ".join(found))


_MATRIX = Role("flow", "the flows", _matrix_fit)


def _members(sheet: Sheet) -> dict[str, Any]:
    """The object's members. Those of an inner object, or of a list of objects, get dotted keys."""
    try:
        found = json.loads("".join(sheet.text_lines()), parse_int=float)
    except json.JSONDecodeError as error:
        raise sheet.error(f"not valid JSON ({error.msg}). Check it there.", error.lineno) from error
    except RecursionError as error:
        raise sheet.error("its JSON is nested too deeply.") from error
    if isinstance(found, list):
        raise sheet.error(
            "this JSON is a list of records, which adep does not read. Save the records as CSV, "
            "with the columns `from,to,flow`."
        )
    members: dict[str, Any] = {}
    for key, value in found.items() if isinstance(found, dict) else ():
        if isinstance(value, dict):
            members |= {f"{key}.{inner}": item for inner, item in value.items()}
        elif isinstance(value, list) and value and all(isinstance(one, dict) for one in value):
            members |= {f"{key}.{inner}": [one.get(inner) for one in value] for inner in value[0]}
        else:
            members[key] = value
    return members


def _key(sheet: Sheet, members: dict[str, Any], role: Role, sources: Sources, notes: Notes) -> str:
    keys = list(members)
    fits = {at: role.fit(key.rpartition(".")[2]) for at, key in enumerate(keys)}
    if (at := sources.take(role.name, sheet, Line(0, keys))) is None:
        at = choose(sheet, Line(0, keys), role, fits, notes.warnings)
    notes.taken.append(f"{role.what.removeprefix('the ')} from {keys[at]!r}")
    return keys[at]


def _names_key(members: dict[str, Any], n: int, sources: Sources, notes: Notes) -> str | None:
    chosen = sources.headings.get("name")
    for key, value in members.items():
        if isinstance(value, list) and len(value) == n and all(isinstance(v, str) for v in value):
            is_chosen = chosen is not None and name_key(chosen) == name_key(key)
            is_named = bare_words(key.rpartition(".")[2]) & (vocabulary.NAME | {"labels"})
            if is_chosen or (is_named and not chosen):
                sources.roles.add("name")
                notes.taken.append(f"names from {key!r}")
                return key
    return None


def _are_numbers(value: Any) -> bool:
    return isinstance(value, list) and set(map(type, value)) <= {float}


def _is_matrix(value: Any) -> bool:
    return isinstance(value, list) and any(value) and all(map(_are_numbers, value))
