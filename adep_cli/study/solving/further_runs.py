"""The further runs of `solve`: what the rules cost, and what each limit on moves saves."""

from collections.abc import Callable
from dataclasses import replace

from adep_cli.catalogue.known_values import best_known
from adep_cli.problem.check import moved, violations
from adep_cli.problem.conditions import Conditions
from adep_cli.problem.decimals import as_decimal
from adep_cli.problem.instance import Instance
from adep_cli.problem.placement import Placement
from adep_cli.readers.conditions import as_stated
from adep_cli.solvers.result import Result
from adep_cli.study.solving.solution import Solution, Step, TradeOff, WithoutRules

_EVERY_UP_TO = 25  # moves; above, each limit is a quarter more than the last
Solve = Callable[[Instance], Result | str]  # one more run; text says why it gave no layout


def limited_problems(instance: Instance) -> dict[int, Instance]:
    """The problem under each limit of the trade-off, by ascending limit. It has all the conditions
    that were stated, also those that count only under a limit."""
    stated, limits = instance.stated, [0]
    most = instance.n if stated.max_moves is None else min(stated.max_moves, instance.n)
    while (last := limits[-1]) < most:
        limits.append(min(most, last + (1 if last < _EVERY_UP_TO else last // 4)))
    return {limit: as_stated(instance, replace(stated, max_moves=limit)) for limit in limits}


def trade_off(solution: Solution, solve: Solve) -> TradeOff:
    """Lower the limit step by step. An answer that stays below its limit also answers the limits
    in between."""
    instance, best = solution.problem, solution.best
    problems, today = limited_problems(instance), instance.conditions.today
    assert today
    step = Step(max(problems), best.exact_cost, solution.optimal, best.placement)
    if _limit_adds_layouts(instance, widest := problems[step.max_moves]):
        found = _best_under(widest, solve)
        if isinstance(found, Step) and found.cost <= step.cost:
            step = found
        else:
            step = step._replace(optimal=False)
    steps, why = [], ""
    for limit, problem in reversed(problems.items()):
        if len(moved(instance, step.placement, today)) > limit:
            if isinstance(found := _best_under(problem, solve), str):
                why = found
                break
            step = found
        steps.append(step._replace(max_moves=limit))
    return TradeOff(_never_rising(steps[::-1]), why)


def _limit_adds_layouts(instance: Instance, limited: Instance) -> bool:
    """A limit on moves allows gaps if today's layout has them, and these can lower the cost under
    a rule or in several rows."""
    before, after = instance.conditions, limited.conditions
    return after.allows_gaps > before.allows_gaps and (bool(before.rules) or before.rows > 1)


def _best_under(problem: Instance, solve: Solve) -> Step | str:
    today, limit = problem.conditions.today, problem.conditions.max_moves
    assert today
    assert limit is not None
    if limit == 0:
        if violations(problem, today):
            return "today's layout breaks a rule."
        return Step(0, problem.placement_cost(today), True, today)
    if isinstance(result := solve(problem), str):
        return result
    return Step(limit, result.exact_cost, result.stop == "optimal", result.placement)


def _never_rising(steps: list[Step]) -> tuple[Step, ...]:
    """A layout with fewer moves also obeys a higher limit. End at the first least cost."""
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
    """The same rows, gaps and aisle, with no rule, line length or limit on moves."""
    given = instance.conditions
    gaps = given.allows_gaps and given.rows > 1
    return instance.with_conditions(Conditions(rows=given.rows, gaps=gaps, aisle=given.aisle))


def with_free_cost(solution: Solution, solve: Solve) -> Solution:
    """A published value saves the run. The layout under the rules is a free layout too, so the
    free cost is never above its cost."""
    free = free_problem(solution.problem)
    if known := best_known(free.fingerprint):
        cost, proven = as_decimal(known.cost), known.proven
    elif isinstance(result := solve(free), Result):
        cost, proven = result.exact_cost, result.stop == "optimal"
    else:
        return solution
    found = [solution.best.placement]
    found += [solution.trade_off.steps[-1].placement] if solution.trade_off else []
    own = min(free.placement_cost(p if free.conditions else Placement(p.order)) for p in found)
    proven = (proven and cost <= own) or solution.bound == min(cost, own)
    return replace(solution, without_rules=WithoutRules(min(cost, own), proven))
