"""Executes and stores the runs of one `solve` request, and gives each instance's solution."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import partial
from itertools import groupby, islice

from adep_cli.bounds.store import stored_bound
from adep_cli.errors import Interrupted, counted, notice, option
from adep_cli.problem.instance import Instance
from adep_cli.problem.objective import Objective
from adep_cli.problem.placement import Placement
from adep_cli.solvers.registry import AUTO, Algorithm
from adep_cli.solvers.result import INTERRUPTED, Result
from adep_cli.solvers.settings import BUDGETS
from adep_cli.study.plan import Plan, Run
from adep_cli.study.request import Execution
from adep_cli.study.runner import Monitor, Runner
from adep_cli.study.solving.further_runs import (
    free_problem,
    limited_problems,
    trade_off,
    with_free_cost,
)
from adep_cli.study.solving.solution import Solution, facing_today


class Listener:
    """Receives results in the order of the request, as soon as they are complete."""

    def on_run(self, solution: Solution, result: Result) -> None:
        """One run, with what is known about its instance so far."""

    def on_solution(self, solution: Solution) -> None:
        """All runs on one instance."""

    def on_all(self, solution: Solution) -> None:
        """Both, for a solution whose runs were held back."""
        for result in solution.runs:
            self.on_run(solution, result)
        self.on_solution(solution)


class Session:
    """`start` and `trade_off` go with one instance only.

    After `run`, `solutions` has every instance that got a layout, even after an interrupt.
    """

    def __init__(
        self,
        instances: Sequence[Instance],
        algorithm: Algorithm,
        seeds: Sequence[int],
        execution: Execution,
        monitor: Monitor,
        start: Placement | None,
        trade_off: bool,
        rate: Decimal | None,
    ) -> None:
        self.algorithm, self.execution = algorithm, execution
        self._seeds, self._trade_off, self._rate = seeds, trade_off, rate
        self._problems = {problem.fingerprint: problem for problem in instances}
        self._further = [free_problem(one) for one in instances if one.conditions.restricts]
        if trade_off:
            limited = limited_problems(instances[0])
            Plan.of(limited[-1:], [algorithm], seeds).check()
            self._further += limited
        plan = Plan.of(instances, [algorithm], seeds)
        self._runs = [
            run._replace(start=start)
            for identity in plan.instances
            for seed in seeds
            for run in plan.block(identity, seed)
        ]
        monitor.follow(instances, algorithm)
        problems, total = [*self._further, *instances], len(self._runs) + len(self._further)
        self._runner = Runner(
            plan, problems, execution, monitor, total=total, at_most=bool(self._further)
        )
        self.solutions: list[Solution] = []

    def run(self, listener: Listener) -> list[Solution]:
        with self._runner as runner:
            results = _in_order(self._runs, runner.run(self._runs))
            if self._further:  # these runs can begin only when the others have ended
                results = iter(list(results))
            self.solutions += self._solutions(results, listener)
        if runner.stored:
            notice(f"Stored {counted(runner.stored, 'run')} in {runner.path}")
        if runner.interrupted:
            again = option("seed", self._seeds[0])
            raise Interrupted(f"Interrupted. An unfinished run is not stored; {again} repeats it.")
        return self.solutions

    def raise_failures(self) -> None:
        self._runner.raise_failures()

    def _solutions(self, results: Iterator[Result], listener: Listener) -> Iterator[Solution]:
        for fingerprint, group in groupby(results, lambda result: result.fingerprint):
            problem, runs = self._problems[fingerprint], []
            solution = Solution(problem, (), bound=self._stored_bound(problem), rate=self._rate)
            for result in islice(group, len(self._seeds)):
                runs.append(facing_today(problem, result))
                if not self._further:
                    listener.on_run(replace(solution, runs=(runs[-1],)), runs[-1])
            solution = replace(solution, runs=tuple(runs))
            if self._further:
                solution = self._with_further_runs(solution)
                listener.on_all(solution)
            else:
                listener.on_solution(solution)
            yield solution

    def _stored_bound(self, problem: Instance) -> Decimal | None:
        """A bound on one free row holds under any rules, but not for several rows, nor where a gap
        below the clearance may be kept."""
        conditions = problem.conditions
        if isinstance(problem, Objective) or conditions.rows > 1 or conditions.close_today:
            return None
        stored = stored_bound(self.execution.results, problem.plain_fingerprint)
        return stored.bound if stored else None

    def _with_further_runs(self, solution: Solution) -> Solution:
        """They keep the user's settings, but a target is meant for the problem that was asked."""
        chosen = self.algorithm
        settings = {key: value for key, value in chosen.given.items() if key != "target"}
        if self._trade_off and not self._runner.interrupted:
            steps = trade_off(solution, partial(self._solve, replace(chosen, given=settings)))
            solution = replace(solution, trade_off=None if self._runner.interrupted else steps)
        if solution.problem.conditions.restricts:
            if chosen.source:  # its other settings may have any meaning
                settings = {key: settings[key] for key in BUDGETS if key in settings}
            auto = Algorithm(AUTO).with_defaults(settings)
            solution = with_free_cost(solution, partial(self._solve, auto))
        return solution

    def _solve(self, algorithm: Algorithm, problem: Instance) -> Result | str:
        """One more run, or why it gave no layout. That does not make the request fail."""
        runner, failed = self._runner, len(self._runner.failures)
        runs = [] if runner.interrupted else list(Plan.of([problem], [algorithm], self._seeds[:1]))
        results = [result for _, result in runner.run(runs) if result.stop != INTERRUPTED]
        causes = [cause for _, cause in runner.failures[failed:]]
        del runner.failures[failed:]
        return results[0] if results else "".join(causes)


def _in_order(runs: Sequence[Run], finished: Iterable[tuple[Run, Result]]) -> Iterator[Result]:
    """In the order of `runs`, whichever thread ends first. A failed run holds up the later ones
    only until all have ended."""
    places = {(run.instance.fingerprint, run.seed): place for place, run in enumerate(runs)}
    early: dict[int, Result] = {}
    due = 0
    for run, result in finished:
        early[places[run.instance.fingerprint, run.seed]] = result
        while due in early:
            yield early.pop(due)
            due += 1
    yield from (early[place] for place in sorted(early))
