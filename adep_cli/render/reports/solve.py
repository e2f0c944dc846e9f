"""What `adep solve` prints about the runs on one instance."""

import json
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from adep_cli.bounds import result as gap
from adep_cli.catalogue.known_values import Reference, best_known
from adep_cli.errors import counted, notice, option, warn
from adep_cli.problem.check import faults_of
from adep_cli.problem.decimals import json_number, number_text
from adep_cli.problem.evaluation import totals_of
from adep_cli.problem.objective import Objective
from adep_cli.render.formats.table import Table, terminal
from adep_cli.render.layout.summary import (
    gap_percent,
    gap_text,
    has_table,
    kept_gaps_note,
    problem_text,
    totals_json,
    totals_lines,
)
from adep_cli.render.layout.table import layout_lines, layout_table
from adep_cli.solvers.registry import AUTO, factors_of
from adep_cli.solvers.result import INTERRUPTED, Result
from adep_cli.study.solution import Solution, Step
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
    if isinstance(instance := solution.problem, Objective):
        return as_json(result)
    more = totals_json(totals_of(instance, result.placement, solution.rate))
    exact = {key: more.pop(key) for key in ("against", "saving") if key in more}
    if free := solution.without_rules:
        more |= {"cost_without_rules": free.cost, "without_rules_optimal": free.optimal}
    if solution.bound is not None:
        more["bound"] = solution.bound
    if instance.conditions or solution.bound is not None:
        more["optimal"] = solution.proves(result.exact_cost)
    if solution.trade_off:
        more["trade_off"] = list(map(_step_json, solution.trade_off.steps))
    members = [as_json(result)[1:-1], *(f'"{key}": {number_text(exact[key])}' for key in exact)]
    members += [json.dumps(more, default=json_number)[1:-1]] * bool(more)
    return f"{{{', '.join(members)}}}"


def _step_json(step: Step) -> dict[str, Any]:
    members = {name: getattr(step, name) for name in ("max_moves", "budget", "cost", "optimal")}
    members["layout"] = [facility + 1 for facility in step.placement.order]
    members |= {"rows": step.placement.rows, "starts": step.placement.starts}
    return {key: value for key, value in members.items() if value is not None}


def solution_text(solution: Solution) -> str:
    """The best run in full, after a line for each run if there are several."""
    instance, runs, best = solution.problem, solution.runs, solution.best
    known, placement = best_known(instance.fingerprint), solution.placement
    if is_objective := isinstance(instance, Objective):
        known = (
            None if best.best_known is None else Reference(instance.name, best.best_known, False)
        )
    size = counted(instance.n, "item") if is_objective else problem_text(instance)
    lines = [f"{instance.name}: {size}, {best.label}, "]
    if len(runs) == 1:
        lines[0] += f"seed {best.seed}"
    else:
        lines[0] += counted(len(runs), "run")
        lines += ["", _runs_table(runs, known), "", f"best    seed {best.seed}"]
    lines.append(f"cost    {number_text(best.exact_cost)}{_standing(solution)}")
    if known:
        lines.append(f"gap     {gap_text(best.cost, known)}")
    time = f"time    {best.seconds:.3g} s{_effort(best)}{_ENDINGS.get(best.stop, '')}"
    if is_objective:
        return "\n".join([*lines, f"layout  {' '.join(map(str, best.layout))}", time])
    lines += [*_without_rules_lines(solution), *_bound_lines(solution)]
    today = instance.conditions.today
    broken = []
    if today and instance.conditions.restricts:
        broken = faults_of(instance, today).sentences
    lines += totals_lines(instance, solution.totals, not broken)
    lines += [*layout_lines(instance, placement), time]
    if has_table(instance, placement):
        lines += ["", layout_table(instance, placement)]
    if solution.trade_off and solution.trade_off.steps:
        from adep_cli.render.layout.trade_off import trade_off_table

        lines += ["", terminal(trade_off_table(solution))]
    if known and best.cost > known.cost and factors_of(best.algorithm) and best.stop != "target":
        lines += ["", f"ADEP ended above the known value; {option('algorithm', AUTO)} is stronger."]
    if broken:
        more = f" (and {len(broken) - 1} more)" if broken[1:] else ""
        notice(f"Today's layout does not obey the rules: {broken[0]}{more}.")
    if note := kept_gaps_note(instance, placement):
        notice(note)
    if known and known.proven and best.cost < known.cost:
        warn(f"{instance.name}: this cost is below a proven optimum, so that value is wrong.")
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
    limited = solution.problem.conditions.limits_moves
    what = "the rules and the limit on moves" if limited else "the rules"
    effect = f"{what} add {number_text(added)}{share}" if added else f"{what} add nothing"
    if added < 0:
        effect = "that is higher, because there every gap must be as wide as its clearance"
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
    columns = {
        "seed": [str(result.seed) for result in results],
        "cost": [number_text(result.exact_cost) for result in results],
        **({"gap": [gap_percent(result.cost, known) for result in results]} if known else {}),
        "seconds": [f"{result.seconds:.3g}" for result in results],
        "stop": [result.stop for result in results],
    }
    table = terminal(Table.of("", columns, "r" * (len(columns) - 1) + "l")).strip("\n")
    if any(result.stop == INTERRUPTED for result in results):
        return table
    mean = sum(result.exact_cost for result in results) / len(results)
    return f"{table}\n\nmean    {number_text(Decimal(f'{mean:.12g}'))}"
