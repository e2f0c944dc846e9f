import itertools
import random
import re

import numpy as np
import pytest

from adep_cli import Instance, read_instance
from adep_cli.errors import AdepError
from adep_cli.problem.conditions import Conditions
from adep_cli.problem.placement import Placement
from adep_cli.problem.rules import Kind, Rule
from adep_cli.solvers import feasibility, memetic
from adep_cli.solvers.feasibility import keeping, smallest_conflict
from adep_cli.solvers.feasibility.places import Places
from adep_cli.solvers.feasibility.relaxation import relaxation_conflicts
from adep_cli.solvers.model import Scale
from tests.conditions import brute_force
from tests.conditions.cases import IN_SEVERAL_ROWS, planted_hall, run, small_case
from tests.conditions.planted_rules import random_placement, rules_obeyed_by
from tests.plants import random_instance

pytestmark = pytest.mark.xdist_group("rules")
LARGE = Instance(np.full(400, 2), np.ones((400, 400)))
HARMLESS = ["101 before 102", "103 next to 104", "105 at most 50 from 106", "107 at place 200"]


def message(instance, algorithm="memetic"):
    with pytest.raises(AdepError) as raised:
        run(instance, algorithm)
    return str(raised.value)


@pytest.mark.parametrize(
    "conflict",
    [
        ["1 first", "2 first"],
        ["1 first", "1 last"],
        ["1 first", "2 before 1"],
        ["1 before 2", "2 before 3", "3 before 1"],
        ["1 next to 2", "1 not next to 2"],
        ["1 next to 2", "1 next to 3", "1 next to 4"],
        ["1 next to 2", "2 next to 3", "3 next to 1"],
        ["1 directly before 2", "1 directly before 3"],
        ["1 next to 2", "1 before 3", "3 before 2"],
        ["1 at place 3", "2 before 1", "3 before 1", "4 before 1"],
        ["1 at place 5", "2 at place 9", "1 next to 3", "3 next to 2"],
        ["1 at least 9 from 2", "1 at most 8 from 2"],
        ["1 at least 9 from 2", "1 next to 2"],
        ["1 at least 900 from 2"],
        ["1 at most 2 from 2", "2 at most 2 from 3", "1 at least 30 from 3"],
        ["1 first", "2 last", "1 at most 100 from 2"],
        ["1 starts at 10", "1 starts at 20"],
        ["1 starts at 10", "2 starts at 11"],
        ["1 starts at 10", "blocked 11 to 15"],
        ["1 starts at 10", "2 starts at 50", "2 before 1"],
        ["1 starts at 10", "1 at place 20"],
        ["1 starts at 10", "2 starts at 50", "1 at most 5 from 2"],
        ["1 starts at 10", "2 starts at 20", "1 at least 30 from 2"],
    ],
    ids=", ".join,
)
def test_a_plain_conflict_among_400_facilities_is_named_before_any_search(conflict, monkeypatch):
    monkeypatch.delattr(memetic, "under_conditions")
    rules = [*HARMLESS[:2], *conflict, *HARMLESS[2:]]
    text = message(read_instance(LARGE, rules=rules))
    assert "no layout exists" in text
    assert re.findall(r"'(.*?)'", text) == conflict


def test_the_line_length_and_the_limit_on_moves_are_named_too(monkeypatch):
    monkeypatch.delattr(memetic, "under_conditions")
    pillar = Rule(Kind.BLOCKED, value=5, end=9, text="blocked 5 to 9", source="rules.txt, line 3")
    rules = [Rule(Kind.FIRST, 0), pillar]
    quoted = "\n  'blocked 5 to 9' (rules.txt, line 3)\n  "
    short = LARGE.with_conditions(Conditions(rules, line_length=803))
    assert message(short).endswith(f"{quoted}`line_length=803`")
    few = LARGE.with_conditions(Conditions(rules, max_moves=2, today=Placement(range(400))))
    assert message(few).endswith(f"{quoted}`max_moves=2`")


def test_a_distance_that_needs_a_gap_names_the_option():
    far = [Rule(Kind.AT_LEAST, 0, 1, 900)]
    assert "`gaps=True`" in message(LARGE.with_conditions(Conditions(far)))
    assert "`gaps" not in message(
        LARGE.with_conditions(Conditions(far, line_length=850, gaps=True))
    )


def test_none_found_does_not_claim_that_none_exists():
    """Lengths of 2 and 4 cannot fill an odd room, which no quick test sees."""
    rules = [Rule(Kind.STARTS_AT, 0, value=21)]
    for n, expected in ((24, "was found, but one may exist"), (14, "no layout exists")):
        plain = Instance(np.resize([2, 4], n), np.ones((n, n)))
        instance = plain.with_conditions(Conditions(rules, line_length=3 * n))
        assert expected in message(instance, "memetic stall=3")


def test_explanations_are_as_small_as_brute_force_allows():
    def optimum(instance, members):
        return brute_force.optimum(instance.with_conditions(keeping(instance.conditions, members)))

    explained = 0
    for instance in (small_case(seed, most=4) for seed in range(1000, 1100)):
        if brute_force.optimum(instance) is None and not instance.conditions.close_today:
            conditions, text = instance.conditions, message(instance, "exact")
            names = [rule.quoted for rule in conditions.rules]
            limits = ("line_length", "max_moves", "budget")
            names += [name for name in limits if getattr(conditions, name) is not None]
            named = tuple(member for member, name in enumerate(names) if name in text)
            assert optimum(instance, named) is None
            for fewer in itertools.combinations(range(len(names)), max(text.count("\n") - 1, 0)):
                assert optimum(instance, fewer) is not None
            explained += 1
    assert explained >= 10


def test_the_smallest_conflict_is_chosen_over_an_earlier_one():
    conflicts = [{0, 1, 2, 3}, {2, 4, 5}, {7, 39}, {1, 8, 9}]
    found = smallest_conflict(40, lambda members: any(c <= set(members) for c in conflicts), bool)
    assert found == (7, 39)


@pytest.mark.parametrize("n", [3, 10, 60])
def test_the_quick_tests_pass_rules_that_some_layout_obeys(n):
    for seed in range(60):
        rng, numbers = np.random.default_rng(seed), random_instance(n, seed, "decimal")
        plain = Instance(numbers.lengths, numbers.flows, clearance=seed % 3 / 2)
        layout = random_placement(rng, plain, 0.3 * (seed % 2))
        rules = rules_obeyed_by(rng, plain, layout, min(n, 25))
        end = layout.starts[-1] + plain.own_lengths[layout.order[-1]]
        conditions = Conditions(rules, line_length=end, max_moves=0, today=layout)
        places = Places(Scale(plain.with_conditions(conditions)).model)
        assert all(mask >> layout.order.index(f) & 1 for f, mask in places.domains.items())
        assert not feasibility._fails_tests(Scale(plain.with_conditions(conditions)).model, True)


@pytest.mark.parametrize("rows", [1, 2, 3])
def test_the_tests_pass_halls_that_have_a_layout(rows):
    for seed in range(12):
        assert not feasibility._fails_tests(Scale(planted_hall(seed, 30, rows)[0]).model, seed < 3)


def test_the_relaxation_passes_any_few_rules_of_a_hall_that_has_a_layout():
    """With its presolve, HiGHS calls the first of these infeasible."""
    rules = [Rule(Kind.IN_ROW, 9, value=1), Rule(Kind.BEFORE, 41, 9)]
    cases = [random_instance(89, 1).with_conditions(Conditions(rules, rows=2, gaps=True))]
    cases += [planted_hall(seed, None, 2 + seed % 2)[0] for seed in range(188, 196)]
    assert not any(relaxation_conflicts(Scale(case).model) for case in cases)


def test_the_relaxation_refutes_most_conflicts_in_rows_and_nothing_else():
    on_one, verdicts = [Kind.FIRST, Kind.LAST, Kind.AT_PLACE, Kind.IN_ROW], []
    on_two = [Kind.BEFORE, Kind.DIRECTLY_BEFORE, Kind.NEXT_TO, Kind.NOT_NEXT_TO]
    on_two += IN_SEVERAL_ROWS[1:]
    for seed in range(60):
        rng, rules = random.Random(seed), []
        for kind in rng.choices(on_one + on_two, k=4):
            (a, b), value = rng.sample(range(4), 2), rng.randint(1, 2) * (kind in on_one[2:])
            rules.append(Rule(kind, a, b if kind in on_two else -1, value or None))
        case = random_instance(4, seed).with_conditions(Conditions(rules, rows=2 + seed % 2))
        refuted = relaxation_conflicts(Scale(case).model)
        verdicts.append((brute_force.optimum(case) is None, refuted))
    assert (False, True) not in verdicts
    assert verdicts.count((True, True)) > max(10, verdicts.count((True, False)))


@pytest.mark.parametrize(
    "conflict",
    [
        ["1 first", "2 first", "3 at place 1"],
        ["1 in the same row as 2", "1 opposite 2"],
        ["1 opposite 2", "1 not opposite 2"],
        ["1 within 0 to 10", "1 starts at 30"],
        ["1 in row 1", "1 starts at 10", "blocked 11 to 12 in row 1"],
        ["1 starts at 10", "2 starts at 20", "1 at least 30 from 2"],
    ],
    ids=", ".join,
)
def test_a_conflict_in_two_rows_is_named_too(conflict):
    rules = ["9 before 10", *conflict, "11 opposite 12", "4 in row 2"]
    text = message(read_instance(Instance([2] * 30, np.ones((30, 30))), rows=2, rules=rules))
    assert "no layout exists" in text
    assert re.findall("'(.*?)'", text) == conflict


def test_a_conflict_in_two_rows_that_depends_on_lengths_is_proven_only_when_small():
    """Three neighbours of length 4 cannot all be opposite one of length 2."""
    rules = [Rule(Kind.OPPOSITE, 0, other) for other in (1, 2, 3)]
    for n, expected in ((5, "no layout exists"), (15, "was found, but one may exist")):
        instance = Instance([2] + [4] * (n - 1), np.ones((n, n)))
        assert expected in message(
            instance.with_conditions(Conditions(rules, rows=2)), "memetic stall=5"
        )


@pytest.mark.parametrize("rows", [1, 2])
def test_the_time_limit_ends_the_explanation_of_a_long_cycle(rows, monkeypatch):
    """Without the limit, each of its rules would take a binary search."""
    rules = [Rule(Kind.BEFORE, f, (f + 1) % 400) for f in range(400)]
    tests, real = [], feasibility._fails_tests
    monkeypatch.setattr(
        feasibility, "_fails_tests", lambda *given, **more: tests.append(1) or real(*given, **more)
    )
    text = message(LARGE.with_conditions(Conditions(rules, rows=rows)), "memetic time_limit=1e-9")
    assert "these 400 conditions cannot hold together. The time ended before" in text
    assert len(tests) < 5
