"""Rules that a given layout in one row obeys, for any instance; and published ones."""

import csv
from decimal import Decimal
from pathlib import Path

from adep_cli.problem.conditions import Conditions
from adep_cli.problem.placement import Placement
from adep_cli.problem.rules import Kind, Rule

KINDS = [kind for kind in Kind if kind <= Kind.BLOCKED]
WITHOUT_GAPS = [kind for kind in KINDS if kind < Kind.STARTS_AT]


def random_placement(rng, instance, gap_share, step=Decimal("0.5")):
    order, starts, edge = rng.permutation(instance.n).tolist(), [], Decimal(0)
    for facility in order:
        edge += step * int(rng.integers(1, 8)) * (rng.random() < gap_share)
        starts.append(edge)
        edge += instance.exact_lengths[facility]
    return Placement(order, None, starts)


def rule_obeyed_by(rng, instance, placement, kind):
    """A random rule of this kind that the placement obeys; None if the draw gives none."""
    order, n = placement.order, instance.n
    starts = instance.with_starts(placement).starts
    ends = [start + instance.own_lengths[f] for f, start in zip(order, starts, strict=True)]
    place = int(rng.integers(n))
    if kind in (Kind.FIRST, Kind.LAST):
        return Rule(kind, order[0 if kind == Kind.FIRST else -1])
    if kind in (Kind.AT_PLACE, Kind.STARTS_AT):
        return Rule(kind, order[place], value=place + 1 if kind == Kind.AT_PLACE else starts[place])
    if kind == Kind.BLOCKED:
        free = [(a, b) for a, b in zip([0, *ends], [*starts, ends[-1] + 3], strict=True) if a < b]
        left, right = free[rng.integers(len(free))]
        cut = (right - left) / 4
        return Rule(
            kind, value=left + cut * int(rng.integers(2)), end=right - cut * int(rng.integers(2))
        )
    if n == 1:
        return None
    left, right = sorted(rng.choice(n, 2, replace=False).tolist())
    if kind in (Kind.DIRECTLY_BEFORE, Kind.NEXT_TO):
        right = left + 1
    elif kind == Kind.AT_MOST and rng.random() < 0.5:
        right = min(right, left + int(rng.integers(1, 6)))
    elif kind == Kind.NOT_NEXT_TO and right == left + 1:
        return None
    a, b, value = order[left], order[right], None
    if kind in (Kind.AT_LEAST, Kind.AT_MOST):
        slack = Decimal(int(rng.integers(3))) / 10 * (-1 if kind == Kind.AT_LEAST else 1)
        value = (starts[right] - ends[left]) * (1 + slack)
    if kind not in (Kind.BEFORE, Kind.DIRECTLY_BEFORE) and rng.random() < 0.5:
        a, b = b, a
    return Rule(kind, a, b, value)


def rules_obeyed_by(rng, instance, placement, count, kinds=KINDS):
    rules = []
    while len(rules) < count:
        rule = rule_obeyed_by(rng, instance, placement, kinds[rng.integers(len(kinds))])
        if rule and rule not in rules:
            rules.append(rule)
    return rules


def published_cases():
    """Name, instance, conditions and optimum (or None) of Coppé, Gillard and Schaus's cases."""
    path = Path(__file__).parents[1] / "data" / "rules" / "values.csv"
    for case in csv.DictReader(path.read_text(encoding="utf-8").splitlines()):
        pairs = [word.split("@") for word in case["places"].split()]
        rules = [Rule(Kind.AT_PLACE, int(a) - 1, value=place) for a, place in pairs]
        for column, sign, kind in (
            ("before", "<", Kind.BEFORE),
            ("adjacent", "|", Kind.DIRECTLY_BEFORE),
        ):
            pairs = [word.split(sign) for word in case[column].split()]
            rules += [Rule(kind, int(a) - 1, int(b) - 1) for a, b in pairs]
        optimum = None if case["cost"] == "infeasible" else float(case["cost"])
        yield case["case"], case["instance"], Conditions(rules), optimum
