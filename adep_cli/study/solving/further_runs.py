"""The further runs of `solve`: what the rules cost, and what each limit on moves saves."""

from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal

from adep_cli.catalogue.known_values import best_known
from adep_cli.problem.check import violations
from adep_cli.problem.conditions import Conditions
from adep_cli.problem.decimals import as_decimal
from adep_cli.problem.instance import Instance
from adep_cli.problem.placement import Placement
from adep_cli.solvers.result import Result
from adep_cli.study.solving.solution import Solution, Step, TradeOff, WithoutRules

_EVERY_UP_TO = 25  # moves; above, each limit is a quarter more than the last
Solve = Callable[[Instance], Result | str]  # one more run; text says why it gave no layout


def limited_problems(instance: Instance) -> list[Instance]:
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


def trade_off(solution: Solution, solve: Solve) -> TradeOff:
    """Lower the limit step by step. A layout that obeys the next limit too is its answer."""
    best, problems = solution.best, limited_problems(solution.problem)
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


def free_problem(instance: Instance) -> Instance:
    """The same rows, gaps, aisle and clearances, with no rule, line length or limit on moves."""
    given = instance.conditions
    gaps = given.allows_gaps and given.rows > 1
    return instance.with_conditions(
        Conditions(rows=given.rows, gaps=gaps, aisle=given.aisle, clearances=given.clearances)
    )


def with_free_cost(solution: Solution, solve: Solve) -> Solution:
    """A published value saves the run. A layout under the rules counts as a free layout too."""
    free = free_problem(solution.problem)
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
