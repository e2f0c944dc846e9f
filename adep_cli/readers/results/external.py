"""Results that others obtained: a line for each run, or a line of figures for each instance."""

import math
import os
import re
import statistics
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from adep_cli.errors import option
from adep_cli.files.headings import clean_name, columns_with, name_key, quoted, words
from adep_cli.files.numbers import Numbers, is_number
from adep_cli.files.sheet import Line
from adep_cli.readers import vocabulary
from adep_cli.readers.columns import headings_of
from adep_cli.readers.results.records import (
    COSTS,
    SUMMARIES,
    Figure,
    Record,
    Records,
    figure_of,
    label_of,
    read_records,
    seconds_per_unit,
)

Trace = tuple[tuple[float, float], ...]

_CLOCK = re.compile(r"(\d{1,6}):(\d\d):(\d\d(?:\.\d+)?)")


class ExternalRun(NamedTuple):
    """One run. `trace` has the seconds and the cost of each improvement."""

    cost: float
    seconds: float | None = None
    seconds_to_best: float | None = None
    trace: Trace = ()
    seed: str = ""


def run_on(
    records: Records, line: Line, columns: dict[Figure, int], cost: float, seed: str
) -> ExternalRun:
    trace = _trace(records, line, columns["trace"], cost) if "trace" in columns else ()
    to_best = seconds_in(records, line, columns.get("seconds to best"))
    if to_best is None and trace:
        to_best = trace[-1][0]
    return ExternalRun(
        cost, seconds_in(records, line, columns.get("seconds")), to_best, trace, seed
    )


def as_one_run(steps: list[ExternalRun]) -> ExternalRun | None:
    """The lines of one seed as a trace, if their costs fall as their times rise."""
    times = [one.seconds if one.seconds_to_best is None else one.seconds_to_best for one in steps]
    timed = [(at, one.cost) for at, one in zip(times, steps, strict=True) if at is not None]
    rises = any(a[0] > b[0] or a[1] < b[1] for a, b in pairwise(timed))
    if len(timed) < len(steps) or rises or timed[0][0] == timed[-1][0]:
        return None
    trace = _improvements(timed)
    # With one column of times, the last line is the end of the run only if it brings nothing new.
    has_end = steps[-1].seconds_to_best is not None or timed[-1] != trace[-1]
    seconds = steps[-1].seconds if has_end else None
    return ExternalRun(trace[-1][1], seconds, trace[-1][0], trace, steps[0].seed)


def seconds_in(records: Records, line: Line, column: int | None) -> float | None:
    """A time that cannot be read is left out with a warning, since the cost is still good."""
    if column is None or not (cell := line.cell(column)):
        return None
    if clock := _CLOCK.fullmatch(cell):
        return 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3])
    heading, cell = records.header.cells[column], cell.removesuffix("s").strip()
    if (
        is_number(cell)
        and (value := Numbers("." if records.sheet.separator == "," else None)[cell]) >= 0
    ):
        return value * seconds_per_unit(heading)
    text = f"some cells of {heading!r} are no times, and are left out."
    records.warnings.add(records.sheet, text)
    return None


def _trace(records: Records, line: Line, column: int, cost: float) -> Trace:
    """`seconds:cost` for each improvement, or `generation:seconds:cost` as adep stores it."""
    try:
        steps = [step.split(":")[-2:] for step in line.cell(column).replace(";", " ").split()]
        trace = _improvements(sorted((float(at), float(value)) for at, value in steps))
        if all(0 <= at < math.inf for at, _ in trace) and (
            not trace or math.isclose(trace[-1][1], cost)
        ):
            return trace
    except ValueError:
        pass
    text = "traces are left out unless they are `seconds:cost ...`, and end at the run's cost."
    records.warnings.add(records.sheet, text)
    return ()


def _improvements(steps: list[tuple[float, float]]) -> Trace:
    kept = steps[:1]
    for step in steps:
        if step[1] < kept[-1][1]:
            kept.append(step)
    return tuple(kept)


class Series(NamedTuple):
    """The columns of one algorithm's figures. `label` is None unless the headings name it."""

    label: str | None
    columns: dict[Figure, int]
    run: str = ""


Pair = tuple[str, str]
Entry = tuple[Pair, Line, Series]

_EXPECTED = "`instance,algorithm,cost` or `instance,algorithm,min,mean`"


class ExternalResult(NamedTuple):
    """One algorithm on one instance. None stands for what the file does not say.

    The times are means. `reference` is the file's own known value for the instance.
    """

    instance: str
    algorithm: str
    runs: int | None
    min: float | None
    mean: float | None
    std: float | None
    single_runs: tuple[ExternalRun, ...] = ()
    seconds: float | None = None
    seconds_to_best: float | None = None
    reference: float | None = None


def read_external(
    path: str | os.PathLike[str],
    column: str | None = None,
    own_names: Collection[str] = (),
    encoding: str | None = None,
) -> list[ExternalResult]:
    """Read single runs or their summaries, with a column of algorithms or columns for each.

    `column` chooses the costs of single runs. The file's name stands in for a missing algorithm.
    A name in `own_names` is an instance as it is spelt.
    """
    file = Path(os.path.expanduser(path))

    def read(records: Records) -> list[ExternalResult]:
        chosen = spread_measures(records, algorithm_column(records), column)
        algorithm = algorithm_column(records)
        series = find_series(records, algorithm, chosen)
        _describe(records, algorithm, series)
        costs = [at for one in series for figure, at in one.columns.items() if figure in COSTS]
        lines = records.of_instances(costs, algorithm)
        entries = list(_entries(records, lines, series, algorithm, clean_name(file.stem)))
        if algorithm is None and series[0].label is None:
            _warn_of_pooling(records, lines)
        runs = [entry for entry in entries if "cost" in entry[2].columns]
        summaries = [entry for entry in entries if "cost" not in entry[2].columns]
        found = _runs(records, runs, seed_columns(records, series)) | _summaries(records, summaries)
        known = {pair: _known(records, line, one) for pair, line, one in reversed(entries)}
        pairs = dict.fromkeys(pair for pair, *_ in entries)
        return [found[pair]._replace(reference=known[pair]) for pair in pairs]

    return read_records(file, read, _EXPECTED, own_names, encoding)


def _describe(records: Records, algorithm: int | None, series: list[Series]) -> None:
    headings = records.header.cells
    if algorithm is not None:
        records.taken.append(f"algorithms from {headings[algorithm]!r}")
    used = {records.instance, algorithm, *seed_columns(records, series)}
    used.update(at for one in series for at in one.columns.values())
    for figure in dict.fromkeys(figure for one in series for figure in one.columns):
        columns = dict.fromkeys(
            headings[one.columns[figure]] for one in series if figure in one.columns
        )
        what = "known values, which are no results," if figure == "known" else figure
        records.taken.append(f"{what} from {quoted(columns)}")
    if others := [heading for at, heading in enumerate(headings) if heading and at not in used]:
        records.taken.append(f"left out {quoted(others)}")


def _entries(
    records: Records, lines: list[Record], series: list[Series], column: int | None, fallback: str
) -> Iterator[Entry]:
    """Each line and series with its instance and algorithm, as they were first spelt."""
    spellings: dict[str, str] = {}
    for instance, line in lines:
        for one in series:
            algorithm = one.label or (fallback if column is None else clean_name(line.cell(column)))
            if not algorithm:
                raise records.sheet.error("the algorithm's name is blank. Fill it in.", line.number)
            yield (instance, spellings.setdefault(name_key(algorithm), algorithm)), line, one


def _warn_of_pooling(records: Records, lines: list[Record]) -> None:
    """A column of algorithms under an unknown heading would be pooled as one algorithm."""
    instances = {instance for instance, _ in lines}
    for at, heading in enumerate(records.header.cells):
        if at == records.instance or figure_of(heading) != "unnamed" or records.numeric([at]):
            continue
        texts = {line.cell(at) for _, line in lines}
        varies = len({(instance, line.cell(at)) for instance, line in lines}) > len(instances)
        if varies and len(texts) <= 20 and vocabulary.NOTE.isdisjoint(words(heading)):
            text = (
                f"all lines count as one algorithm. If {heading!r} names it, head it `algorithm`."
            )
            records.warnings.add(records.sheet, text)


def _known(records: Records, line: Line, series: Series) -> float | None:
    numbers = Numbers(records.numbers.mark)
    cell = line.cell(series.columns["known"]).strip("*") if "known" in series.columns else ""
    value = numbers[cell] if is_number(cell) else None
    return None if numbers.doubts else value


def _runs(records: Records, entries: list[Entry], seeds: list[int]) -> dict[Pair, ExternalResult]:
    sheet = records.sheet
    groups: dict[Pair, dict[object, list[tuple[int, ExternalRun]]]] = {}
    blank, repeated, found = [], 0, {}
    for pair, line, series in entries:
        group = groups.setdefault(pair, {})
        seed = " ".join([*map(line.cell, seeds), series.run]).strip()
        if (cost := records.number(line, series.columns["cost"])) is None:
            blank.append(line.number)
        else:
            run = run_on(records, line, series.columns, cost, seed)
            group.setdefault(seed or line.number, []).append((line.number, run))
    for pair, group in groups.items():
        runs = []
        for steps in group.values():
            first = steps[0][1]
            other = next((number for number, run in steps if run.cost != first.cost), None)
            repeated += 0 if other else len(steps) - 1
            if not (one := as_one_run([run for _, run in steps]) if other else first):
                raise sheet.error(
                    f"run {first.seed} of {pair[1]} on {pair[0]} is listed twice, with different "
                    "costs. Keep one, or give the two different names.",
                    other,
                )
            if other and (text := "the lines of one seed as its trace") not in records.taken:
                records.taken.append(text)
            runs.append(one)
        found[pair] = _result_of(pair, runs)
    if blank:
        where = sheet.place(*dict.fromkeys(blank))
        records.warnings.add(sheet, f"runs with a blank cost are left out ({where}).")
    if repeated:
        records.warnings.add(sheet, f"{repeated} repeated run(s) are counted once.")
    return found


def _result_of(pair: Pair, runs: list[ExternalRun]) -> ExternalResult:
    if not runs:
        return ExternalResult(*pair, None, None, None, None)
    costs = [run.cost for run in runs]
    spread = statistics.stdev(costs) if costs[1:] else None
    times = _mean([run.seconds for run in runs]), _mean([run.seconds_to_best for run in runs])
    return ExternalResult(
        *pair, len(costs), min(costs), statistics.mean(costs), spread, tuple(runs), *times
    )


def _mean(values: list[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return statistics.mean(known) if len(known) == len(values) else None


def _summaries(records: Records, entries: list[Entry]) -> dict[Pair, ExternalResult]:
    sheet = records.sheet
    found: dict[Pair, ExternalResult] = {}
    for pair, line, (_, columns, _) in entries:
        wanted = map(columns.get, SUMMARIES)
        runs, least, mean, spread = (records.number(line, column) for column in wanted)
        if runs is not None and not (runs >= 1 and runs.is_integer()):
            raise sheet.error(f"{runs:g} is not a number of runs.", line.number)
        result = ExternalResult(
            *pair,
            None if runs is None else int(runs),
            least,
            mean,
            spread,
            seconds=seconds_in(records, line, columns.get("seconds")),
            seconds_to_best=seconds_in(records, line, columns.get("seconds to best")),
        )
        if found.setdefault(pair, result)[:6] != result[:6]:
            raise sheet.error(
                f"{pair[1]} on {pair[0]} is listed twice, with different figures. Keep one; if "
                f"the lines are single runs, choose their column with {option('cost_column')}.",
                line.number,
            )
        if least is not None and mean is not None and mean < least * (1 - 1e-9):
            text = f"the mean of {pair[1]} on {pair[0]} is below its min."
            records.warnings.add(sheet, text)
    return found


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
        records.warnings.doubt(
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
