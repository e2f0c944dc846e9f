import pickle
import random
from decimal import Decimal
from fractions import Fraction
from itertools import combinations

import pytest

from adep_cli import AdepError, Instance
from adep_cli.problem.check import kept_gaps, violations
from adep_cli.problem.conditions import Clearances, Conditions
from adep_cli.problem.placement import Placement
from adep_cli.problem.rules import Kind, Rule

FLOWS = [[0, 3, 1, 0], [0, 0, 2, 5], [0, 0, 0, 4], [0, 0, 0, 0]]
PLANT = Instance([2, 3, 1, 4], FLOWS, "plant", "ABCD")
SPACED = Instance([2, 3, 1, 4], FLOWS, "plant", "ABCD", clearance=0.5)


def under(*rules, plant=PLANT, **others):
    return plant.with_conditions(Conditions(rules, **others))


@pytest.mark.parametrize("seed", range(20))
def test_a_placement_costs_flow_times_distance(seed):
    rng, n = random.Random(seed), 6
    lengths = [Fraction(rng.randint(1, 50), 10) for _ in range(n)]
    pairs = list(combinations(range(n), 2))
    divisor = 3 if seed % 2 else 4  # thirds have no decimal unit
    flows = {pair: Fraction(rng.randint(0, 9), divisor) for pair in pairs}
    chart = [[float(flows.get((i, j), 0)) for j in range(n)] for i in range(n)]
    instance = Instance(list(map(float, lengths)), chart)
    instance = under(plant=instance, rows=3, gaps=True, aisle=Decimal("1.5"))
    order, rows = rng.sample(range(n), n), sorted(rng.choices([1, 2, 3], k=n))
    starts = [Decimal(rng.randint(0, 900)) / 100 for _ in range(n)]
    centre = {f: Fraction(start) + lengths[f] / 2 for f, start in zip(order, starts, strict=True)}
    row = dict(zip(order, rows, strict=True))
    expected = sum(
        flows[i, j] * (abs(centre[i] - centre[j]) + Fraction(3, 2) * abs(row[i] - row[j]))
        for i, j in pairs
    )
    error = abs(Fraction(instance.placement_cost(Placement(order, rows, starts))) - expected)
    assert error <= (expected * 1e-12 if seed % 2 else 0)


def test_the_fingerprint_ignores_order_spelling_and_repeats():
    one = under(Rule(Kind.NEXT_TO, 0, 1), Rule(Kind.FIRST, 2), Rule(Kind.AT_LEAST, 0, 3, 2))
    same = under(
        Rule(Kind.AT_LEAST, 3, 0, Decimal("2.00")),
        Rule(Kind.AT_PLACE, 2, value=1, text="C at place 1"),
        Rule(Kind.NEXT_TO, 1, 0),
        Rule(Kind.FIRST, 2),
    )
    assert (same.fingerprint, same.name) == (one.fingerprint, "plant+3rules")
    assert pickle.loads(pickle.dumps(one)).fingerprint == one.fingerprint
    assert (one.plain.name, one.plain.fingerprint) == ("plant", PLANT.fingerprint)


def test_every_condition_changes_the_fingerprint_but_todays_layout_alone():
    today, first = Placement([0, 1, 2, 3]), Rule(Kind.FIRST, 0)
    problems = [
        PLANT,
        under(Rule(Kind.BEFORE, 0, 1)),
        under(Rule(Kind.BEFORE, 1, 0)),
        under(first),
        under(first, gaps=True),
        under(first, gaps=True, line_length=20),
        under(first, plant=SPACED),
        under(first, plant=Instance([2.5, 3.5, 1.5, 4.5], FLOWS)),
        under(rows=2),
        under(rows=2, gaps=True),
        under(rows=2, aisle=1),
        under(today=today, max_moves=0),
        under(today=today, max_moves=2),
        under(today=Placement([1, 0, 2, 3]), max_moves=2),
        under(today=Placement(today.order, starts=[0, 2, 5, 7]), max_moves=2),
    ]
    assert len({problem.fingerprint for problem in problems}) == len(problems)
    assert under(today=today).fingerprint == PLANT.fingerprint


# With the clearance, B stands at 0-3, A at 3.5-5.5, D at 6-10 and C at 10.5-11.5.
@pytest.mark.parametrize(
    ("holds", "fails"),
    [
        (Rule(Kind.FIRST, 1), Rule(Kind.FIRST, 0)),
        (Rule(Kind.LAST, 2), Rule(Kind.LAST, 3)),
        (Rule(Kind.AT_PLACE, 3, value=3), Rule(Kind.AT_PLACE, 3, value=2)),
        (Rule(Kind.BEFORE, 1, 2), Rule(Kind.BEFORE, 2, 1)),
        (Rule(Kind.DIRECTLY_BEFORE, 0, 3), Rule(Kind.DIRECTLY_BEFORE, 3, 0)),
        (Rule(Kind.NEXT_TO, 3, 0), Rule(Kind.NEXT_TO, 1, 3)),
        (Rule(Kind.NOT_NEXT_TO, 1, 3), Rule(Kind.NOT_NEXT_TO, 3, 0)),
        (Rule(Kind.AT_LEAST, 3, 1, 3), Rule(Kind.AT_LEAST, 3, 1, 3.1)),
        (Rule(Kind.AT_MOST, 1, 3, 3), Rule(Kind.AT_MOST, 1, 3, 2.9)),
        (Rule(Kind.STARTS_AT, 0, value=3.5), Rule(Kind.STARTS_AT, 0, value=3)),
        (Rule(Kind.BLOCKED, value=3, end=3.5), Rule(Kind.BLOCKED, value=3, end=3.6)),
    ],
)
def test_rules_in_one_row(holds, fails):
    found = violations(under(holds, fails, plant=SPACED), Placement([1, 0, 3, 2]))
    assert [fault.split(":")[0] for fault in found] == [fails.quoted]


# Row 1 has A at 0-2 and D at 2-6; row 2 has B at 0-3 and C at 3-4.
@pytest.mark.parametrize(
    ("holds", "fails"),
    [
        (Rule(Kind.FIRST, 1), Rule(Kind.FIRST, 2)),
        (Rule(Kind.LAST, 3), Rule(Kind.LAST, 1)),
        (Rule(Kind.IN_ROW, 1, value=2), Rule(Kind.IN_ROW, 0, value=2)),
        (Rule(Kind.OPPOSITE, 1, 3), Rule(Kind.OPPOSITE, 0, 2)),
        (Rule(Kind.BEFORE, 0, 2), Rule(Kind.BEFORE, 1, 3)),
        (Rule(Kind.NOT_NEXT_TO, 3, 1), Rule(Kind.NEXT_TO, 3, 1)),
        (Rule(Kind.NOT_OPPOSITE, 0, 2), Rule(Kind.NOT_OPPOSITE, 1, 3)),
        (Rule(Kind.SAME_ROW, 0, 3), Rule(Kind.NOT_SAME_ROW, 0, 3)),
        (Rule(Kind.AT_LEAST, 0, 2, 1), Rule(Kind.AT_LEAST, 0, 2, 1.5)),
        (Rule(Kind.WITHIN, 3, value=2, end=6), Rule(Kind.WITHIN, 3, value=2, end=5.9)),
        (Rule(Kind.STARTS_AT, 2, value=3, row=2), Rule(Kind.STARTS_AT, 2, value=3, row=1)),
        (Rule(Kind.BLOCKED, value=4, end=5, row=2), Rule(Kind.BLOCKED, value=4, end=5, row=1)),
    ],
)
def test_rules_in_two_rows(holds, fails):
    found = violations(under(holds, fails, rows=2), Placement([0, 3, 1, 2], [1, 1, 2, 2]))
    assert [fault.split(":")[0] for fault in found] == [fails.quoted]


@pytest.mark.parametrize(
    ("conditions", "placement", "fault"),
    [
        ({}, Placement([0, 1, 1, 3]), "each of the 4 facilities once"),
        ({}, Placement(range(4), [1, 1, 2, 2]), "within 1 to 1"),
        ({}, Placement(range(4), starts=[0, 2, 5, 7]), "C and D have a gap of 1"),
        ({"gaps": True}, Placement(range(4), starts=[0, 2, 4.5, 7]), "too close, by 0.5"),
        ({"gaps": True}, Placement(range(4), starts=[-1, 2, 5, 7]), "A starts at -1"),
        ({"line_length": 9.5}, Placement(range(4)), "ends at 10"),
        ({"today": Placement(range(4)), "max_moves": 2}, Placement([2, 1, 0, 3]), "moves is 3"),
    ],
)
def test_spacing_and_limits(conditions, placement, fault):
    (found,) = violations(under(**conditions), placement)
    assert fault in found


def test_neighbours_keep_their_clearance_unless_both_stay():
    table = [[0, 2, 0, 0], [0, 0, 0, 0], [0, 0, 0, 1], [0, 0, 0, 0]]
    hall = under(plant=SPACED, clearances=Clearances(table))
    assert hall.with_starts(Placement(range(4))).starts == (0, 4, 7.5, 9.5)
    today = Placement(range(4), starts=[0, 2, 5.5, 7.5])
    few_moves = under(plant=SPACED, clearances=Clearances(table), today=today, max_moves=4)
    assert (violations(few_moves, today), kept_gaps(few_moves, today)) == ([], [(0, 1)])
    shifted = Placement(range(4), starts=[1, 3, 6.5, 8.5])
    assert violations(few_moves, shifted) == ["A and B are too close, by 2"]


def test_a_budget_adds_the_costs_of_the_moves_and_a_new_facility_is_free():
    hall = under(today=Placement([0, 1, 2]), move_costs=[5, 7, 100, 100], budget=11)
    assert violations(hall, Placement(range(4))) == []
    assert violations(hall, Placement([1, 0, 2, 3])) == [
        "the moves cost 12, above the budget of 11"
    ]


def test_a_rule_for_another_number_of_rows_is_refused_by_name():
    with pytest.raises(AdepError, match="'1 opposite 2' needs several rows"):
        under(Rule(Kind.OPPOSITE, 0, 1))
