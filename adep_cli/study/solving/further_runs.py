"""The further runs of `solve`: what the rules cost, and what each limit on moves saves."""

from collections.abc import Callable
from dataclasses import replace

from adep_cli.catalogue.known_values import best_known
from adep_cli.problem.check import moved, violations
from adep_cli.problem.conditions import Conditions
from adep_cli.problem.decimals import as_decimal
from adep_cli.problem.instance import Instance
from adep_cli.problem.placement import Placement
from adep_cli.solvers.result import Result
from adep_cli.study.solving.solution import Solution, Step, TradeOff, WithoutRules

_EVERY_UP_TO = 25  # moves; above, each limit is a quarter more than the last
Solve = Callable[[Instance], Result | str]  # one more run; text says why it gave no layout


def limited_problems(instance: Instance) -> dict[int, Instance]:
    """The problem under each limit on moves that may be tried, by ascending limit."""
    most, problems, limit = instance.conditions.max_moves, {}, 0
    while limit < (instance.n if most is None else min(most, instance.n)):
        problems[limit] = instance.with_conditions(replace(instance.conditions, max_moves=limit))
        limit += 1 if limit < _EVERY_UP_TO else limit // 4
    return problems


def trade_off(solution: Solution, solve: Solve) -> TradeOff:
    """Lower the limit from the solution's own moves. An answer with fewer moves than its limit
    also answers the limits in between."""
    instance, today = solution.problem, solution.problem.conditions.today
    assert today

    def moves(placement: Placement) -> int:
        return len(moved(instance, placement, today))

    # Limits on moves from a layout with gaps allow gaps, which a rule may make useful.
    more_gaps = today.starts and instance.conditions.rules and not instance.conditions.allows_gaps
    best, why = solution.best, ""
    optimal = solution.optimal and not more_gaps
    steps = [Step(moves(best.placement), best.exact_cost, optimal, best.placement)]
    for limit, problem in reversed(limited_problems(instance).items()):
        if limit >= steps[-1].max_moves:
            continue
        if limit >= moves(steps[-1].placement):
            steps.append(steps[-1]._replace(max_moves=limit))
        elif limit == 0 and not violations(problem, today):
            steps.append(Step(0, instance.placement_cost(today), True, today))
        elif isinstance(
            result := solve(problem) if limit else "today's layout breaks a rule.", str
        ):
            why = result
            break
        else:
            steps.append(Step(limit, result.exact_cost, result.stop == "optimal", result.placement))
    return TradeOff(_never_rising(steps[::-1]), why)


def _never_rising(steps: list[Step]) -> tuple[Step, ...]:
    """A layout with fewer moves also obeys a higher limit. End at the first least cost."""
    kept: list[Step] = []
    least = min(step.cost for step in steps)
    for step in steps:
        if kept and kept[-1].cost <= step.cost:
            step = step._replace(cost=kept[-1].cost, placement=kept[-1].placement)
        kept.append(step)
        if step.cost == least:
            break
    return tuple(kept)


def free_problem(instance: Instance) -> Instance:
    """The same rows, gaps and aisle, with no rule, line length or limit on moves."""
    given = instance.conditions
    gaps = given.gaps and given.rows > 1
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
