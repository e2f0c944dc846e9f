"""The one way to run a solver: start it, run it in slices, and check its answer."""

import copy
import hashlib
import importlib
import math
import sys
from collections.abc import Callable
from contextlib import closing
from datetime import UTC, datetime
from decimal import Decimal
from weakref import WeakKeyDictionary

import numpy as np

from adep_cli.errors import AdepError, SettingError, option, warn
from adep_cli.problem.check import violations
from adep_cli.problem.cost import EXACT_BELOW
from adep_cli.problem.decimals import as_decimal, number_text
from adep_cli.problem.instance import Instance
from adep_cli.problem.objective import Objective, Problem
from adep_cli.problem.outline import Outline
from adep_cli.problem.placement import Placement
from adep_cli.solvers.algorithm import Algorithm
from adep_cli.solvers.host import check_run, cpu_name, host_name, out_of_memory
from adep_cli.solvers.result import INTERRUPTED, Incumbent, InterruptedEarly, Result, Trace
from adep_cli.solvers.search import Search
from adep_cli.solvers.settings import as_words
from adep_cli.solvers.slices import Limits, Listener, Watcher, run_slices
from adep_cli.solvers.solver import FOR_OBJECTIVES
from adep_cli.solvers.trace import (
    Improvement,
    first_within_gaps,
    rounded_seconds,
    target_cost,
    thinned,
)
from adep_cli.version import __version__

Callback = Callable[[Incumbent], object]  # receives each improvement; a true result stops the run
_LARGEST = sys.float_info.max  # what the kernels count for an objective's infinite cost
_copies: WeakKeyDictionary[Instance, Instance] = WeakKeyDictionary()
_BUG = "This is a bug in adep; the run is not kept."


def run_once(
    instance: Problem,
    algorithm: Algorithm,
    seed: int,
    watcher: Watcher = lambda _: False,
    start: Placement | None = None,
    callback: Callback | None = None,
    memory_limit: float | None = None,
) -> Result:
    """Run to the end, or until the watcher or the callback stops it, and check the answer.

    The result is never worse than a `start` that obeys the conditions. `memory_limit` is a further
    limit, in bytes, on what this run may allocate.
    """
    outline = Outline.of(instance)
    algorithm = algorithm.resolved(outline)
    start = start and _normal_start(instance, start)
    memory = math.inf if memory_limit is None else memory_limit
    search = _begin(instance, outline, algorithm, seed, start, memory)
    started = datetime.now(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")
    start_cost = math.inf
    # The generator wraps around, which warns with the JIT off.
    with closing(search), np.errstate(over="ignore"):
        if start and isinstance(instance, Instance) and not violations(instance, start):
            start_cost = float(instance.placement_cost(start) / search.unit)
        listener = callback and _listener(instance, search, callback)
        stop, seconds, cpu_seconds, improvements = run_slices(
            search,
            _limits(instance, outline, algorithm, search.unit),
            watcher,
            listener,
            start_cost,
        )

    if improvements and search.run.cost < improvements[-1].cost:  # found while it closed
        counts = (
            int(search.run.generations),
            seconds,
            float(search.run.cost),
            int(search.run.evaluations),
        )
        improvements.append(Improvement(improvements[-1].work, *counts))
    if not improvements:
        if stop == INTERRUPTED:
            raise InterruptedEarly(f"{instance.name}: interrupted before a layout was found.")
        raise search.no_layout() if search.no_layout else AdepError("the solver gave no layout.")
    if start and search.run.cost >= start_cost:
        placement, cost = start, instance.placement_cost(start)
    else:
        placement, cost = _checked_best(instance, search)
    whole = stop == "optimal" and instance.whole
    if whole and 2 * cost >= EXACT_BELOW * whole[0].unit * whole[1].unit:
        warn(f"{instance.name}: costs this large are compared, and proven optimal, to 15 digits.")

    def trace_of(steps: list[Improvement]) -> Trace:
        costs = (cost if s is improvements[-1] else Decimal(s.cost) * search.unit for s in steps)
        pairs = zip(steps, costs, strict=True)
        return tuple(
            (step.generation, rounded_seconds(step.seconds), float(c)) for step, c in pairs
        )

    traced = thinned([step for step in improvements if step.cost < _LARGEST])
    at_targets = first_within_gaps(improvements, search.unit, outline)
    return Result(
        instance=instance.name,
        fingerprint=instance.fingerprint,
        algorithm=algorithm.name,
        version=algorithm.solver.version(outline),
        settings=settings_with_start(algorithm, start),
        seed=seed,
        exact_cost=cost,
        layout=tuple(facility + 1 for facility in placement.order),
        names=instance.names and tuple(instance.names[facility] for facility in placement.order),
        generations=int(search.run.generations),
        evaluations=int(search.run.evaluations),
        restarts=int(search.run.restarts),
        stop=stop,
        seconds=rounded_seconds(seconds),
        seconds_to_best=rounded_seconds(improvements[-1].seconds),
        trace=trace_of(traced),
        started=started,
        host=host_name(),
        cpu=cpu_name(),
        adep=__version__,
        code=algorithm.code,
        label=algorithm.label,
        cpu_seconds=rounded_seconds(search.run.cpu_seconds if search.own_clock else cpu_seconds),
        rows=placement.rows,
        starts=placement.starts,
        improvements=len(improvements),
        target_trace=trace_of(at_targets),
        trace_evaluations=tuple(step.evaluations for step in traced),
        target_evaluations=tuple(step.evaluations for step in at_targets),
        scaled=algorithm.scaled,
        best_known=outline.best,
        family=outline.family,
        diversity=search.diversity(),
    )


def settings_with_start(algorithm: Algorithm, start: Placement | None) -> str:
    """A run from a given layout has its hash as a setting, so no study counts it as its own."""
    if not start:
        return algorithm.settings
    text = repr((start.order, start.rows, [*map(number_text, start.starts or ())]))
    return as_words(algorithm.values | {"start": hashlib.sha256(text.encode()).hexdigest()[:12]})


def _normal_start(instance: Problem, start: Placement) -> Placement:
    rows = instance.conditions.rows
    if sorted(start.order) != list(range(instance.n)) or max(start.row_numbers) > rows:
        raise SettingError(
            f"{option('start')} must hold each of the {instance.n} facilities of {instance.name} "
            f"once, in {'one row' if rows == 1 else f'at most {rows} rows'}."
        )
    if isinstance(instance, Objective):
        return start
    if not instance.conditions.allows_gaps:
        start = Placement(start.order, start.rows)
    return instance.normalised(start)


def _begin(
    instance: Problem,
    outline: Outline,
    algorithm: Algorithm,
    seed: int,
    start: Placement | None,
    memory: float,
) -> Search:
    """Solvers get the numbers and conditions, but not the instance's name."""
    solver = importlib.import_module(
        FOR_OBJECTIVES if outline.objective and not algorithm.source else algorithm.module
    )
    check_run(algorithm, outline, memory)  # after the import, which takes address space
    try:
        if algorithm.source or isinstance(instance, Objective):  # these pass on no name
            return solver.start(instance, algorithm, seed, start)
        return solver.start(_unnamed(instance), algorithm, seed, start)
    except MemoryError:
        raise out_of_memory(algorithm, outline) from None


def _unnamed(instance: Instance) -> Instance:
    """One copy for all runs, so that they share what is prepared from it."""
    if instance not in _copies:
        _ = instance.whole, instance.fingerprint  # on Python 3.11 these take a lock
        other = copy.copy(instance)
        other.name = other.title = "the instance"
        _copies[instance] = other
    return _copies[instance]


def _limits(instance: Problem, outline: Outline, algorithm: Algorithm, unit: Decimal) -> Limits:
    cost = target_cost(algorithm.values.get("target"), outline)
    target = -math.inf if cost is None else float(cost / unit)
    if not (instance.whole or outline.objective):
        target *= 1 + 1e-12  # a printed cost has 13 digits
    seconds, evaluations = (
        algorithm.number(key, math.inf) for key in ("time_limit", "evaluations")
    )
    if algorithm.source:  # a setting of the user's own solver may have any meaning
        return Limits(seconds, evaluations, target)
    stalls = algorithm.values.get("stall", "none") != "none"
    return Limits(seconds, evaluations, target, algorithm.number("generations", math.inf), stalls)


def _checked_best(instance: Problem, search: Search) -> tuple[Placement, Decimal]:
    placement = search.best()
    claimed = float(search.run.cost)
    if isinstance(instance, Objective):  # a further call would exceed the evaluations
        return placement, as_decimal(claimed if claimed < _LARGEST else math.inf)
    # The cost of a user's layout was computed by this same code, so there is no claim to check.
    cost = _checked_cost(instance, placement, None if search.own_clock else claimed, search.unit)
    if instance.conditions:
        placement = instance.normalised(placement)
    return placement, cost


def _listener(instance: Problem, search: Search, callback: Callback) -> Listener:
    def report(step: Improvement) -> object:
        placement, cost = _checked_best(instance, search)
        layout = tuple(facility + 1 for facility in placement.order)
        counts = step.generation, int(search.run.evaluations), rounded_seconds(step.seconds)
        return callback(
            Incumbent(
                float(cost),
                layout,
                placement.rows,
                placement.starts,
                *counts,
                int(search.run.restarts),
            )
        )

    return report


def _checked_cost(
    instance: Instance, placement: Placement, claimed: float | None, unit: Decimal
) -> Decimal:
    """The layout's true cost. It must obey all conditions, and cost `claimed` × `unit`.

    The code that checks it shares nothing with the kernels.
    """
    if instance.conditions or placement.rows or placement.starts:
        faults = violations(instance, placement)
    else:
        is_permutation = sorted(placement.order) == list(range(instance.n))
        faults = [] if is_permutation else ["it does not hold each facility once"]
    if faults:
        raise AdepError(f"{instance.name}: the solver gave no valid layout: {faults[0]}. {_BUG}")
    cost = instance.placement_cost(placement)
    if claimed is None:
        return cost
    theirs = Decimal(claimed) * unit
    if cost != theirs and abs(float(cost - theirs)) > _tolerance(instance, float(cost), claimed):
        raise AdepError(
            f"{instance.name}: the solver counted {number_text(theirs)} for a layout that "
            f"costs {number_text(cost)}. {_BUG}"
        )
    return cost


def _tolerance(instance: Instance, cost: float, claimed: float) -> float:
    """None where the solver counts in whole numbers; otherwise what rounding can explain."""
    span = float(instance.lengths.sum())
    units = 2 * span / float(instance.whole[0].unit) if instance.whole else math.inf
    if claimed.is_integer() and max(claimed, units) < EXACT_BELOW:
        return 1e-20 * cost
    return 1e-12 * cost + 1e-15 * instance.n * span * float(instance.flows.sum())
