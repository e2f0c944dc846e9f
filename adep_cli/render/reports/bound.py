"""What `adep bound` prints about one instance."""

from decimal import Decimal

from adep_cli.bounds.result import BoundResult, gap_text
from adep_cli.problem.decimals import number_text

_ENDINGS = {
    "target": "; stopped at the target",
    "stalled": "; stopped when the bound stalled",
    "time": "; stopped at the time limit",
    "iterations": "; stopped at the limit of iterations",
    "interrupted": "; interrupted",
}
_RULES = "The bound also holds under the rules."


def bound_text(result: BoundResult) -> str:
    n, count = len(result.layout), result.iterations
    gap = "0%: the layout is optimal" if result.optimal else gap_text(result.gap_percent)
    lines = [
        f"{result.instance}: {n} facilit{'y' if n == 1 else 'ies'}",
        f"cost    {number_text(result.cost)}",
        f"bound   {number_text(result.bound)} (checked: no layout costs less)",
        f"gap     {gap}{' without the rules' * result.rules_left_out}",
        "layout  " + " ".join(map(str, result.layout)),
        f"time    {result.seconds:g} s, {count:,} iteration{'s' * (count != 1)}"
        + f", {result.nodes:,} nodes" * (result.nodes > 1)
        + _ENDINGS.get(result.stop, ""),
    ]
    if result.certificate:
        lines.append(f"proof   {result.certificate}")
    if result.stop == "stalled" and not result.nodes:
        lines += ["", "With --branch the search goes on from here, and may close the gap."]
    if result.rules_left_out:
        lines += ["", f"{_RULES} The layout may break them; `adep solve` keeps to them."]
    return "\n".join(lines)


def check_text(name: str, bound: Decimal) -> str:
    return f"The certificate is valid: no layout of {name} costs less than {number_text(bound)}."
