"""Which columns of a table of results hold each algorithm's figures."""

import re
import statistics
from collections import Counter, defaultdict
from typing import NamedTuple

from adep_cli.errors import option
from adep_cli.files.headings import columns_with, name_key, quoted, words
from adep_cli.files.numbers import Numbers, is_number
from adep_cli.files.sheet import Line
from adep_cli.readers import vocabulary
from adep_cli.readers.columns import headings_of
from adep_cli.readers.results.records import COSTS, SUMMARIES, Figure, Records, figure_of, label_of


class Series(NamedTuple):
    """The columns of one algorithm's figures. `label` is None unless the headings name it."""

    label: str | None
    columns: dict[Figure, int]
    run: str = ""


def algorithm_column(records: Records) -> int | None:
    """`Algorithm` is preferred to `Method`, and both to a heading that only contains the word."""
    headings = records.header.cells
    exact = [
        at for at, cell in enumerate(headings) if " ".join(words(cell)) in vocabulary.ALGORITHM
    ]
    either = vocabulary.ALGORITHM | vocabulary.METHOD
    found = exact or columns_with(headings, either, [records.instance])
    is_label = [at for at in found if not set(words(headings[at])) <= either]
    found = [at for at in found if at not in records.numeric(is_label)]
    if found[1:]:
        raise records.sheet.error(
            f"{quoted([headings[at] for at in found])} may all be the algorithm. "
            "Head one of them `algorithm`.",
            records.header.number,
        )
    return next(iter(found), None)


def spread_measures(records: Records, algorithm: int | None, chosen: str | None) -> str | None:
    """Where a column says what each `value` measures, give each measure a column of its own.

    Returns `chosen`, unless that is the column of values itself.
    """
    header, figures = records.header, _figures(records, algorithm)
    values = [at for at in records.numeric(figures) if figures[at] in ("cost", "unnamed")]
    texts = sorted(figures.keys() - records.numeric(figures))
    measure = next((at for at in texts if _holds_measures(records, at, values)), None)
    if measure is None:
        return chosen
    values = [at for at in values if figures[at] == "cost"] or values
    is_value = chosen and name_key(chosen) in map(name_key, header.cells)
    value = records.choose_costs(values, chosen if is_value else None)
    kept = [
        records.instance,
        *(at for at in range(len(header.cells)) if at == algorithm or figures.get(at) == "seed"),
    ]
    names = {name_key(line.cell(measure)): line.cell(measure) for line in records.lines}
    place = {key: at for at, key in enumerate(names, len(kept))}
    lines: dict[tuple[object, ...], Line] = {}
    counts: Counter[tuple[str, ...]] = Counter()
    for line in records.lines:
        run, key = tuple(map(line.cell, kept)), name_key(line.cell(measure))
        counts[*run, key] += 1
        blank = Line(line.number, [*run, *[""] * len(names)])
        lines.setdefault((*run, counts[*run, key]), blank).cells[place[key]] = line.cell(value)
    records.taken.append(f"{header.cells[value]!r} split by {header.cells[measure]!r}")
    records.header = Line(header.number, [*map(header.cell, kept), *names.values()])
    records.lines, records.instance = list(lines.values()), 0
    return None if is_value else chosen


def find_series(records: Records, algorithm: int | None, chosen: str | None) -> list[Series]:
    headings, figures = records.header.cells, _figures(records, algorithm)
    numeric = records.numeric(figures)
    if chosen is None:
        runs = [at for at in numeric if figures[at] == "seed" and re.search(r"\d", headings[at])]
        if runs[1:]:
            return [Series(None, {"cost": at}, headings[at]) for at in runs]
        if algorithm is None and (series := _by_algorithm(records, figures, numeric)):
            return series

    def having(*wanted: Figure) -> list[int]:
        found = [at for at in figures if figures[at] in wanted and headings[at]]
        plain = [at for at in found if not label_of(headings[at])]
        return [at for at in found if len(words(headings[at])) == 1] or plain or found

    extras: tuple[Figure, ...] = ("seconds", "seconds to best", "trace", "known")
    columns = {figure: having(figure)[0] for figure in extras if len(having(figure)) == 1}
    costs = [at for at in having("cost") if at in numeric or name_key(headings[at]) == "cost"]
    costs = [at for at in costs if name_key(headings[at]) == "cost"] or costs
    has_runs = costs and having("seed")
    is_summary = having("mean") or (having("min") and not costs and not having("seed"))
    if is_summary and not has_runs and chosen is None:
        for figure in SUMMARIES:
            if (found := having(figure))[1:]:
                raise records.sheet.error(
                    f"{quoted([headings[at] for at in found])} may all be the {figure}. Head one "
                    f"of them `{figure}`, or choose single runs with {option('cost_column')}.",
                    records.header.number,
                )
            if found:
                columns[figure] = found[0]
        return [Series(None, columns)]
    if costs and not vocabulary.COST.intersection(words(headings[costs[0]])):
        costs += having("min")  # `value` beside `best` may be anything
    unnamed = [at for at in numeric if figures[at] == "unnamed" and headings[at]]
    upper = [at for at in numeric if vocabulary.UPPER_BOUND.intersection(words(headings[at]))]
    upper = upper if len(upper) == len(having("other")) else []
    columns["cost"] = records.choose_costs(costs or having("min") or unnamed or upper, chosen)
    return [Series(None, columns)]


def seed_columns(records: Records, series: list[Series]) -> list[int]:
    """The columns that tell runs apart."""
    used = {at for one in series for at in one.columns.values()}
    figures = _figures(records, None)
    return [at for at in figures if figures[at] == "seed" and at not in used]


def _figures(records: Records, algorithm: int | None) -> dict[int, Figure]:
    cells = enumerate(records.header.cells)
    return {at: figure_of(cell) for at, cell in cells if at not in (records.instance, algorithm)}


def _holds_measures(records: Records, column: int, values: list[int]) -> bool:
    cells = {line.cell(column) for line in records.lines} - {""}
    found = set(map(figure_of, cells)) if len(cells) < 50 else set()
    is_mixed = found & {"cost", "min", "mean"} and found & {"seconds", "seconds to best", "std"}
    has_costs = columns_with([records.header.cells[at] for at in values], vocabulary.COST)
    is_headed = columns_with([records.header.cells[column]], vocabulary.MEASURE) and found
    is_plain = len(cells) > 1 and "unnamed" not in found and found & {"cost", "min", "mean"}
    return bool(values and (is_mixed or ((is_headed or is_plain) and not has_costs)))


def _by_algorithm(records: Records, figures: dict[int, Figure], numeric: list[int]) -> list[Series]:
    """A column, or a few, for each algorithm. Empty if the headings do not name several."""
    headings = records.header.cells
    groups: defaultdict[str, dict[Figure, int]] = defaultdict(dict)
    for at, figure in figures.items():
        if headings[at] and (at in numeric or figure == "trace"):
            label, figure = label_of(headings[at]), "cost" if figure == "unnamed" else figure
            if groups[label].setdefault(figure, at) != at and figure in COSTS:
                return []
    plain = groups.pop("", {})
    labelled = {label: found for label, found in groups.items() if found.keys() & {*COSTS}}
    known = [at for at in numeric if figures[at] == "known"] or [
        plain[f] for f in plain if f == "min"
    ]
    # Beside the algorithms' columns, a lone `Best` is the best known cost.
    if plain.keys() & {"cost", "mean"} or len(labelled) < 2 - bool(known):
        return []
    costs = [at for found in labelled.values() for figure, at in found.items() if figure in COSTS]
    if not _are_alike(records, costs + [plain[f] for f in plain if f == "min"]):
        return []
    # An algorithm may be called `CPU-GA` or `Population`.
    unused = set(numeric).difference(known, *(found.values() for found in labelled.values()))
    timed = [at for at in numeric if figures[at] == "seconds"]
    if alike := [at for at in sorted({*unused, *timed}) if _are_alike(records, [*costs, at], 0.8)]:
        records.doubts.add(
            records.sheet,
            f"{headings_of(records.header, alike)} has numbers like the costs, but is not read as "
            "an algorithm. If it is one, give it another heading.",
        )
    reference: dict[Figure, int] = {"known": known[0]} if len(known) == 1 else {}
    return [Series(label, found | reference) for label, found in labelled.items()]


def _are_alike(records: Records, columns: list[int], ratio: float = 1 / 3) -> bool:
    """Costs of one instance are within a factor of 3. Times and counts are not that close."""
    numbers = Numbers(records.numbers.mark)
    ratios = []
    for line in records.lines[:1000]:
        cells = [line.cell(at).strip("*") for at in columns]
        values = [numbers[cell] for cell in cells if is_number(cell)]
        if values[1:] and max(values) > 0:
            ratios.append(min(values) / max(values))
    return not ratios or statistics.median(ratios) > ratio
