"""The runs of one `solve` request, and the further runs that show what rules and moves cost."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import partial
from itertools import groupby, islice

from adep_cli.bounds.store import stored_bound
from adep_cli.catalogue.known_values import best_known
from adep_cli.errors import Interrupted, counted, notice, option
from adep_cli.problem.check import violations
from adep_cli.problem.conditions import Conditions
from adep_cli.problem.decimals import as_decimal
from adep_cli.problem.instance import Instance
from adep_cli.problem.objective import Objective
from adep_cli.problem.placement import Placement
from adep_cli.solvers.registry import AUTO, Algorithm
from adep_cli.solvers.result import INTERRUPTED, Result
from adep_cli.solvers.settings import BUDGETS
from adep_cli.study.plan import Plan, Run
from adep_cli.study.request import Execution
from adep_cli.study.runner import Monitor, Runner
from adep_cli.study.solution import Solution, Step, TradeOff, WithoutRules, facing_today

_EVERY_UP_TO = 25  # moves; above, each limit is a quarter more than the last
Solve = Callable[[Instance], Result | str]  # one more run; text says why it gave no layout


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
        self._further = [_free_problem(one) for one in instances if one.conditions.restricts]
        if trade_off:
            limited = _limited_problems(instances[0])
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
            steps = _trade_off(solution, partial(self._solve, replace(chosen, given=settings)))
            solution = replace(solution, trade_off=None if self._runner.interrupted else steps)
        if solution.problem.conditions.restricts:
            if chosen.source:  # its other settings may have any meaning
                settings = {key: settings[key] for key in BUDGETS if key in settings}
            auto = Algorithm(AUTO).with_defaults(settings)
            solution = _with_free_cost(solution, partial(self._solve, auto))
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


def _limited_problems(instance: Instance) -> list[Instance]:
    """The problem under each limit of the trade-off, by ascending limit. It has all the conditions
    that were stated, also those that count only under a limit."""
    stated = instance.stated
    if (budget := stated.budget) is not None:
        useful = min(budget, sum(stated.move_costs or (), Decimal(0)))
        tenth = Decimal(f"{useful / 10:.2g}")
        budgets = sorted({budget, *(min(budget, tenth * count) for count in range(10))})
        return [instance.as_stated(replace(stated, budget=each)) for each in budgets]
    limits, most = (
        [0],
        instance.n if stated.max_moves is None else min(stated.max_moves, instance.n),
    )
    while (last := limits[-1]) < most:
        limits.append(min(most, last + (1 if last < _EVERY_UP_TO else last // 4)))
    return [instance.as_stated(replace(stated, max_moves=each)) for each in limits]


def _trade_off(solution: Solution, solve: Solve) -> TradeOff:
    """Lower the limit step by step. A layout that obeys the next limit too is its answer."""
    best, problems = solution.best, _limited_problems(solution.problem)
    step = Step(None, best.exact_cost, solution.optimal, solution.placement)
    if _limit_adds_layouts(solution.problem, problems[-1]):
        found = _best_under(problems[-1], solve)
        if isinstance(found, Step) and found.cost <= step.cost:
            step = found
        else:
            step = step._replace(optimal=False)
    steps, why = [], ""
    for problem in reversed(problems):
        if violations(problem, step.placement):
            if isinstance(found := _best_under(problem, solve), str):
                why = found
                break
            step = found
        steps.append(
            step._replace(max_moves=problem.stated.max_moves, budget=problem.stated.budget)
        )
    return TradeOff(_never_rising(steps[::-1]), why)


def _limit_adds_layouts(instance: Instance, limited: Instance) -> bool:
    """A limit on moves lets neighbours keep a narrow gap. It also allows gaps if today's layout has
    them, and these can lower the cost under a rule or in several rows."""
    before, after = instance.conditions, limited.conditions
    gaps_count = bool(before.rules) or before.rows > 1
    return after.close_today != before.close_today or (
        gaps_count and after.allows_gaps and not before.allows_gaps
    )


def _best_under(problem: Instance, solve: Solve) -> Step | str:
    today = problem.conditions.today
    if problem.conditions.max_moves == 0 and today and len(today.order) == problem.n:
        if violations(problem, today):
            return "today's layout breaks a rule."
        return Step(None, problem.placement_cost(today), True, today)
    if isinstance(result := solve(problem), str):
        return result
    return Step(None, result.exact_cost, result.stop == "optimal", result.placement)


def _never_rising(steps: list[Step]) -> tuple[Step, ...]:
    """A layout under a lower limit also obeys a higher one. End at the first least cost."""
    kept: list[Step] = []
    least = min((step.cost for step in steps), default=0)
    for step in steps:
        if kept and kept[-1].cost <= step.cost:
            step = step._replace(cost=kept[-1].cost, placement=kept[-1].placement)
        kept.append(step)
        if step.cost == least:
            proven = any(later.optimal for later in steps[len(kept) - 1 :] if later.cost == least)
            return (*kept[:-1], step._replace(optimal=proven))
    return ()


def _free_problem(instance: Instance) -> Instance:
    """The same rows, gaps, aisle and clearances, with no rule, line length or limit on moves."""
    given = instance.conditions
    gaps = given.allows_gaps and given.rows > 1
    return instance.with_conditions(
        Conditions(rows=given.rows, gaps=gaps, aisle=given.aisle, clearances=given.clearances)
    )


def _with_free_cost(solution: Solution, solve: Solve) -> Solution:
    """A published value saves the run. A layout under the rules counts as a free layout too."""
    free = _free_problem(solution.problem)
    if known := best_known(free.fingerprint):
        cost, proven = as_decimal(known.cost), known.proven
    elif isinstance(result := solve(free), Result):
        cost, proven = result.exact_cost, result.stop == "optimal"
    else:
        return solution
    found = [solution.best.placement]
    found += (
        [step.placement for step in solution.trade_off.steps[-1:]] if solution.trade_off else []
    )
    if free.conditions.rows == 1:
        found = [Placement(placement.order) for placement in found]
    least = min([cost, *(free.placement_cost(p) for p in found if not violations(free, p))])
    proven = (proven and cost == least) or solution.bound == least
    return replace(solution, without_rules=WithoutRules(least, proven))
