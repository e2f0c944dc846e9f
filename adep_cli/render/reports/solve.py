"""What `adep solve` prints about the runs on one instance."""

import json
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from adep_cli.bounds import result as gap
from adep_cli.catalogue.known_values import Reference, best_known
from adep_cli.errors import counted, notice, option, warn
from adep_cli.problem.check import moved, violations
from adep_cli.problem.decimals import json_number, number_text
from adep_cli.render.formats.table import Table, terminal
from adep_cli.render.layout.summary import (
    gap_percent,
    gap_text,
    has_table,
    problem_text,
    today_lines,
)
from adep_cli.render.layout.table import layout_lines, layout_table
from adep_cli.solvers.registry import AUTO, factors_of
from adep_cli.solvers.result import INTERRUPTED, Result
from adep_cli.study.solving.solution import Solution, oriented
from adep_cli.study.storage.record import as_json

_ENDINGS = {
    "time": "; stopped at the time limit",
    "target": "; stopped at the target",
    "stalled": "; stopped when it no longer improved",
    "evaluations": "; stopped at the limit on evaluations",
    "memory": "; stopped for lack of memory",
}


def run_json(solution: Solution, result: Result) -> str:
    """The run's record, and what else is known about its instance."""
    instance, today = solution.problem, solution.problem.conditions.today
    more: dict[str, Any] = {}
    if today:
        more["moves"] = len(moved(instance, result.placement, today))
    if free := solution.without_rules:
        more |= {"cost_without_rules": free.cost, "without_rules_optimal": free.optimal}
    if solution.bound is not None:
        more["bound"] = solution.bound
    if instance.conditions or solution.bound is not None:
        more["optimal"] = solution.proves(result.exact_cost)
    if solution.trade_off:
        more["trade_off"] = [
            {
                "max_moves": step.max_moves,
                "cost": step.cost,
                "optimal": step.optimal,
                "layout": [facility + 1 for facility in step.placement.order],
                **({"starts": step.placement.starts} if step.placement.starts else {}),
            }
            for step in solution.trade_off.steps
        ]
    record = as_json(result, instance.placement_cost(today) if today else None)
    return f"{record[:-1]}, {json.dumps(more, default=json_number)[1:]}" if more else record


def solution_text(solution: Solution) -> str:
    """The best run in full, after a line for each run if there are several."""
    instance, runs, best = solution.problem, solution.runs, solution.best
    known, placement = best_known(instance.fingerprint), oriented(instance, best.placement)
    lines = [f"{instance.name}: {problem_text(instance)}, {best.label}, "]
    if len(runs) == 1:
        lines[0] += f"seed {best.seed}"
    else:
        lines[0] += counted(len(runs), "run")
        lines += ["", _runs_table(runs, known), "", f"best    seed {best.seed}"]
    lines.append(f"cost    {number_text(best.exact_cost)}{_standing(solution)}")
    if known:
        lines.append(f"gap     {gap_text(best.cost, known)}")
    lines += [*_without_rules_lines(solution), *_bound_lines(solution)]
    today = instance.conditions.today
    broken = violations(instance, today) if today and instance.conditions.restricts else []
    lines += [*today_lines(instance, placement, not broken), *layout_lines(instance, placement)]
    lines.append(f"time    {best.seconds:.3g} s{_effort(best)}{_ENDINGS.get(best.stop, '')}")
    if has_table(instance, placement):
        lines += ["", layout_table(instance, placement)]
    if solution.trade_off:
        from adep_cli.render.layout.trade_off import trade_off_table

        lines += ["", trade_off_table(instance, solution.trade_off)]
    if known and best.cost > known.cost and factors_of(best.algorithm) and best.stop != "target":
        lines += ["", f"ADEP ended above the known value; {option('algorithm', AUTO)} is stronger."]
    if broken:
        more = f" (and {len(broken) - 1} more)" if broken[1:] else ""
        notice(f"Today's layout does not obey the rules: {broken[0]}{more}.")
    if known and known.proven and best.cost < known.cost:
        warn(f"{instance.name}: this cost is below a proven optimum, an error in the known values.")
    return "\n".join(lines)


def _standing(solution: Solution) -> str:
    if solution.best.stop == INTERRUPTED:
        return " (interrupted: the best so far)"
    return _proven(solution.optimal) if solution.optimal or solution.problem.conditions else ""


def _proven(optimal: bool) -> str:
    return " (optimal)" if optimal else " (best found, not proven optimal)"


def _without_rules_lines(solution: Solution) -> list[str]:
    if not (free := solution.without_rules):
        return []
    added = solution.best.exact_cost - free.cost
    share = f" ({added / free.cost:.2%})" if free.cost else ""
    effect = f"the rules add {number_text(added)}{share}" if added else "the rules add nothing"
    return [f"free    {number_text(free.cost)} with no rules{_proven(free.optimal)}; {effect}"]


def _bound_lines(solution: Solution) -> list[str]:
    if (bound := solution.bound) is None:
        return []
    line = f"bound   {number_text(bound)}"
    line += " with no rules, which holds under them too" * solution.problem.conditions.restricts
    if (cost := solution.best.exact_cost) == bound:
        return [f"{line}; this proves the layout optimal"]
    return [f"{line}; the gap to it is {gap.gap_text(gap.gap_percent(cost, bound))}"]


def _effort(result: Result) -> str:
    if not result.generations:
        return ""
    return f", {counted(result.generations, 'generation')}, {counted(result.restarts, 'restart')}"


def _runs_table(results: Sequence[Result], known: Reference | None) -> str:
    lines = [
        [
            str(result.seed),
            number_text(result.exact_cost),
            *([gap_percent(result.cost, known)] if known else []),
            f"{result.seconds:.3g}",
            result.stop,
        ]
        for result in results
    ]
    header = ["seed", "cost", *(["gap"] if known else []), "seconds", "stop"]
    table = terminal(Table("", header, "r" * (len(header) - 1) + "l", lines)).strip("\n")
    if any(result.stop == INTERRUPTED for result in results):
        return table
    mean = sum(result.exact_cost for result in results) / len(results)
    return f"{table}\n\nmean    {number_text(Decimal(f'{mean:.12g}'))}"
