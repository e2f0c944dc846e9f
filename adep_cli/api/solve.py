"""`solve` does one run, and `solve_all` all that `adep solve` does."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields
from typing import Any, cast

import numpy as np

from adep_cli.api.bound import bound, check_can_bound
from adep_cli.api.destinations import Destinations
from adep_cli.bounds.result import BoundResult
from adep_cli.errors import AdepError, Interrupted, SettingError, notice, option, recording
from adep_cli.problem.decimals import number_text
from adep_cli.problem.instance import Instance
from adep_cli.problem.objective import Objective
from adep_cli.problem.placement import Placement
from adep_cli.readers.lookup import Argument, files_of, is_objective, read_all
from adep_cli.readers.objectives import read_problems
from adep_cli.readers.options import InstanceOptions
from adep_cli.render.progress import Monitor, ProgressBar
from adep_cli.solvers.registry import LEVELS, Algorithm, Named, default_algorithm, parse_algorithm
from adep_cli.solvers.result import INTERRUPTED, Incumbent, Result
from adep_cli.solvers.settings import AUTO, MOST_RUNS, SETTINGS, checked_seed, seed_range
from adep_cli.study.request import Execution, check_whole, results_folder
from adep_cli.study.session import Listener, Session
from adep_cli.study.solution import Solution, facing_today

PARTS = (*LEVELS, "ls")
_FOR_SOLVE_ALL = ("runs", "jobs", "results", "trade_off", "prove", "progress")

Prover = Callable[..., BoundResult]
_LARGEST_IN_PAPER = 100  # facilities
_SMALL = 15  # facilities up to which ADEP solves sparse instances too
_SPARSE = 0.2  # the share of pairs that have a flow


def solve(
    instance: Argument | Objective,
    algorithm: Named | None = None,
    *,
    seed: int | None = None,
    start: Any = None,
    callback: Callable[[Incumbent], object] | None = None,
    output: str | os.PathLike[str] | None = None,
    plot: str | os.PathLike[str] | None = None,
    report: str | os.PathLike[str] | None = None,
    title: str | None = None,
    rate: float | None = None,
    **options: Any,
) -> Result:
    """Do one run, and store nothing. `solve_all` does all that `adep solve` does.

    The default algorithm is C1+LS, or `auto` with rules or rows. Without a seed, a new one is
    drawn. `start` is a layout to start from, in any form that `evaluate` takes. `callback` gets
    each improvement, and stops the run by returning true. `output` saves the layout as a table,
    `plot` as a picture or drawing, and `report` as a page. `title` names the plant in them.
    `rate` is the money for one unit of flow × distance, and prices the saving in those files.

    The other keywords are the command's options: those of `read_instance`, settings such as
    `time_limit`, `evaluations`, `target` and `population`, and ADEP's parts such as `crossover`.
    """
    from adep_cli.solvers.run import run_once

    for keyword in options.keys() & _FOR_SOLVE_ALL:
        raise SettingError(f"solve does one run. For {option(keyword)}, use solve_all.")
    if not (callback is None or callable(callback)):
        raise SettingError(f"{option('callback')} is {callback!r}; give a function.")
    seed, reading = checked_seed(seed), InstanceOptions.from_keywords(options)
    named = None if algorithm is None else _chosen_algorithm(algorithm, options)
    files = Destinations(output, plot, report, title, rate)
    if (count := 1 if is_objective(instance) else len(files_of(cast(Argument, instance)))) > 1:
        raise AdepError(f"{instance} stands for {count} instances; name one of them.")
    (problem, *others), first = _read_problems([instance], reading, start, files)
    if others:
        raise SettingError(f"{instance} gives several objectives; use solve_all.")
    chosen = named or _chosen_algorithm(_default_for([problem]), options)
    result = facing_today(problem, run_once(problem, chosen, seed, start=first, callback=callback))
    files.save(Solution(problem, (result,), rate=files.rate))
    return result


def _read_problems(
    arguments: Sequence[Any],
    reading: InstanceOptions,
    start: Any,
    files: Destinations,
    prove: bool = False,
) -> tuple[list[Instance], Placement | None]:
    """The problems, and the layout to start from.

    An objective passes for an instance, since all that needs lengths or flows is refused.
    """
    files.protect(arguments, reading, start)
    if not any(map(is_objective, arguments)):
        with recording(files.notes):
            instances, layout = read_all(arguments, reading, start)
            if layout:
                notice(f"{option('start')}: {layout.how}")
        return instances, layout.placement if layout else None
    from adep_cli.solvers.own.problem import NotALayout, layout_columns

    problems = read_problems(arguments, reading)
    for_layouts = {**files.paths, "rate": files.rate, "prove": prove}
    for objective in (one for one in problems if isinstance(one, Objective)):
        for keyword in (keyword for keyword, given in for_layouts.items() if given):
            raise SettingError(
                f"{option(keyword)} does not apply to the objective {objective.name}."
            )
    try:
        first = None if start is None else Placement(layout_columns(start, problems[0].n, 1)[0])
    except NotALayout as error:
        raise SettingError(f"{option('start')} is {error}") from None
    return cast(list[Instance], problems), first


def _default_for(problems: Sequence[Instance]) -> str:
    return default_algorithm(max((problem.conditions for problem in problems), key=bool))


def _chosen_algorithm(text: Named, options: Mapping[str, Any]) -> Algorithm:
    """The algorithm with the parts and settings among `options`. Those after its name win."""
    if not (isinstance(text, str) or callable(text)):
        raise SettingError(f"{option('algorithm')} is {text!r}; give a name, such as 'memetic'.")
    named = parse_algorithm(text).with_parts(**{part: options.get(part) for part in PARTS})
    others = {*PARTS, *(each.name for each in fields(InstanceOptions))}
    settings = {k: v for k, v in options.items() if v is not None and k not in others}
    for key in settings.keys() & SETTINGS.keys():
        if not named.can_vary(key):
            raise SettingError(f"{option(key)} does not apply to {named.label}; leave it out.")
    return named.with_settings({**settings, **named.given})


def solve_all(
    instances: Argument | Objective | Sequence[Argument | Objective],
    algorithm: Named | None = None,
    *,
    runs: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    results: str | os.PathLike[str] | None = None,
    start: Any = None,
    trade_off: bool = False,
    prove: bool | Prover = False,
    output: str | os.PathLike[str] | None = None,
    plot: str | os.PathLike[str] | None = None,
    report: str | os.PathLike[str] | None = None,
    title: str | None = None,
    rate: float | None = None,
    progress: bool | Monitor = False,
    listener: Listener | None = None,
    **options: Any,
) -> list[Solution]:
    """Do `runs` runs on each instance, store them under `results`, and give each one's solution.

    With rules, a solution also has the cost without them. `trade_off` adds the best layout for
    each number of moves from `against`, or for each part of a `budget`. `prove` goes on to a lower
    bound, by `bound` or by a function in its place. With either, the default algorithm is `auto`.
    `progress` shows a progress bar, and `listener` receives results as they come. The other
    keywords are those of `solve`.
    """
    arguments = (
        [instances]
        if isinstance(instances, str | os.PathLike | Instance | Objective)
        else [*instances]
    )
    if not arguments:
        raise SettingError("name at least one instance.")
    check_whole("runs", runs, 1, MOST_RUNS)
    seeds = seed_range(checked_seed(seed), runs or 1)
    execution = Execution(results_folder(results), jobs)
    reading = InstanceOptions.from_keywords(options)
    named = None if algorithm is None else _chosen_algorithm(algorithm, options)
    files = Destinations(output, plot, report, title, rate)
    problems, first = _read_problems(arguments, reading, start, files, bool(prove))
    single = {"against": reading.against, "start": start, **files.paths}
    for keyword, given in single.items():
        if given is not None and problems[1:]:
            raise SettingError(
                f"{option(keyword)} takes one instance, and there are {len(problems)}."
            )
    if trade_off and (problems[1:] or not problems[0].conditions.today):
        raise SettingError(
            f"{option('trade_off')} needs one instance and today's layout: {option('against')}."
        )
    for problem in problems if prove else ():
        _check_can_prove(problem)
    default = AUTO if prove or trade_off else _default_for(problems)
    chosen, listener = named or _chosen_algorithm(default, options), listener or Listener()
    monitor = ProgressBar() if progress is True else progress or Monitor()
    session = Session(problems, chosen, seeds, execution, monitor, first, trade_off, files.rate)
    if not named and all(options.get(part) is None for part in PARTS):
        _advise_auto(problems, chosen)
    try:
        solutions = session.run(Listener() if prove else listener)
    except Interrupted:
        for solution in session.solutions if prove else ():
            listener.on_all(solution)
        raise
    if prove:
        solutions = _proved(solutions, bound if prove is True else prove, session, listener)
    for solution in solutions:
        files.save(solution)
        files.save_trade_off(solution, execution.results)
    session.raise_failures()
    return solutions


def _proved(
    solutions: list[Solution], prover: Prover, session: Session, listener: Listener
) -> list[Solution]:
    """After an interrupt, the remaining solutions are passed on as they are."""
    proved, interrupted = [], False
    for solution in solutions:
        problem, best = solution.problem, solution.best
        if not interrupted:
            notice(f"{problem.name}: found the cost {number_text(best.exact_cost)}; now the bound.")
            result = prover(
                problem.plain,
                start=best.layout,
                time_limit=session.algorithm.sized(problem.n).given.get("time_limit"),
                jobs=session.execution.jobs,
                results=session.execution.results,
            )
            solution = solution.with_bound(result.bound, result.cost)
            interrupted = result.stop == INTERRUPTED
            if result.cost < best.exact_cost and not problem.conditions:
                notice(
                    f"{problem.name}: the search for the bound found a layout that costs "
                    f"{number_text(result.cost)}: {' '.join(map(str, result.layout))}"
                )
        listener.on_all(solution)
        proved.append(solution)
    if interrupted:
        raise Interrupted("Interrupted. The bound is stored, and the same command goes on from it.")
    return proved


def _check_can_prove(problem: Instance) -> None:
    check_can_bound(problem)
    if problem.conditions.close_today:
        raise SettingError(
            f"{option('prove')} needs every clearance to be kept, but neighbours that stay are "
            f"too close today. For a proof, use {option('algorithm', 'exact')}."
        )


def _advise_auto(instances: Sequence[Instance], default: Algorithm) -> None:
    """One line at most. A setting that `auto` does not take shows that the user wants ADEP."""
    auto = Algorithm(AUTO)
    if default.name == AUTO or not all(map(auto.takes, default.given)):
        return
    for instance in instances:
        if isinstance(instance, Instance) and (kind := _hard_kind(instance)):
            notice(
                f"{instance.name} is {kind}. The default, {default.label}, may end well above "
                f"the lowest cost; for the best layout, add {option('algorithm', AUTO)}."
            )
            return


def _hard_kind(instance: Instance) -> str | None:
    n = instance.n
    if n > _SMALL and np.count_nonzero(instance.flows) < _SPARSE * n * (n - 1):
        return "a sparse instance"
    if n > _LARGEST_IN_PAPER:
        return "a large instance"
    return "a plant from a table" if instance.names else None
