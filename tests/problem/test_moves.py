import random
from itertools import combinations

import pytest

from adep_cli import Instance, evaluate, read_instance
from adep_cli.problem.conditions import Clearances, Conditions
from adep_cli.problem.evaluation import costliest_pairs
from adep_cli.problem.moves import best_move
from adep_cli.problem.placement import Placement
from tests.conditions import brute_force


def random_plant(rng, n):
    flows = [[rng.choice([0, 1, 2.5, 7]) * (j > i) for j in range(n)] for i in range(n)]
    return [rng.randint(1, 12) / 2 for _ in range(n)], flows


def pair_costs(lengths, flows, rows, aisle=0):
    """`rows` holds (the gap to its left, facility) for each facility of each row."""
    spots = {}
    for number, row in enumerate(rows):
        edge = 0
        for gap, facility in row:
            spots[facility] = (number, edge + gap + lengths[facility] / 2)
            edge += gap + lengths[facility]
    return [
        flows[i][j] * (abs(spots[i][1] - spots[j][1]) + aisle * abs(spots[i][0] - spots[j][0]))
        for i, j in combinations(range(len(lengths)), 2)
    ]


def all_moves(rows):
    for origin, row in enumerate(rows):
        for at, (gap, facility) in enumerate(row):
            closed = row[:at] + [(gap + own, f) for own, f in row[at + 1 : at + 2]] + row[at + 2 :]
            rest = [*rows[:origin], closed, *rows[origin + 1 :]]
            for to, others in enumerate(rest):
                for place in range(len(others) + 1):
                    new = [*others[:place], (0, facility), *others[place:]]
                    if place == 0 and others:
                        new[:2] = [(others[0][0], facility), (0, others[0][1])]
                    yield [*rest[:to], new, *rest[to + 1 :]]


def placement_of(rows, instance):
    spots = [
        (f, number, sum(g + instance.lengths[o] for g, o in row[:at]) + gap)
        for number, row in enumerate(rows, 1)
        for at, (gap, f) in enumerate(row)
    ]
    return instance.normalised(Placement(*zip(*spots, strict=True)))


@pytest.mark.parametrize("seed", range(40))
def test_the_best_move_and_costliest_pairs_agree_with_trying_all(seed):
    rng, n = random.Random(seed), seed % 7 + 1
    lengths, flows = random_plant(rng, n)
    count, gaps = 1 + seed % 3, seed % 6 > 3
    aisle = 1.5 * (count > 1)
    instance = read_instance(Instance(lengths, flows), rows=count, aisle=aisle, gaps=gaps)
    rows = [[] for _ in range(count)]
    for facility in rng.sample(range(n), n):
        rng.choice(rows).append((rng.choice([0, 2]) * gaps, facility))
    placement, shares = placement_of(rows, instance), pair_costs(lengths, flows, rows, aisle)
    least = min(sum(pair_costs(lengths, flows, moved, aisle)) for moved in [rows, *all_moves(rows)])
    move, complete = best_move(instance, placement)
    assert (move.cost if move else sum(shares), complete) == (least, True)
    found = [pair.cost for pair in costliest_pairs(instance, placement, 4)]
    assert found == sorted(filter(None, shares), reverse=True)[:4]


@pytest.mark.parametrize("seed", range(10))
def test_the_best_move_obeys_the_rules(seed):
    rng = random.Random(seed)
    lengths, flows = random_plant(rng, 7)
    instance = read_instance(
        Instance(lengths, flows), rules=["1 first", "3 before 4", "6 next to 7"]
    )
    rows = [[(0, facility) for facility in range(7)]]
    costs = [
        sum(pair_costs(lengths, flows, moved))
        for moved in all_moves(rows)
        if (at := [facility for _, facility in moved[0]].index)(0) == 0
        and at(2) < at(3)
        and abs(at(5) - at(6)) == 1
    ]
    move, _ = best_move(instance, Placement(range(7)))
    assert (move.cost if move else instance.exact_cost(range(7))) == min(costs)


@pytest.mark.parametrize("seed", range(12))
def test_the_best_move_keeps_the_clearances_of_its_new_neighbours(seed):
    rng, n, count = random.Random(seed), 6, 1 + seed % 2
    table = Clearances([[rng.randint(0, 6) / 2 for _ in range(n)] for _ in range(n)])
    plant = Instance(*random_plant(rng, n), clearance=0.5)
    instance = plant.with_conditions(Conditions(rows=count, clearances=table))
    rows = [[(0, f) for f in range(n) if f % count == row] for row in range(count)]

    def packed(rows):
        spots = [(f, number) for number, row in enumerate(rows, 1) for _, f in row]
        return Placement(*zip(*spots, strict=True))

    move, _ = best_move(instance, packed(rows))
    least = min(brute_force.cost(instance, packed(moved)) for moved in all_moves(rows))
    assert (move.cost if move else brute_force.cost(instance, packed(rows))) == least


def test_touching_facilities_keep_their_starts_under_unequal_clearances():
    table = Clearances([[0, 1, 1], [1, 0, 2], [1, 2, 0]])
    plant = Instance([4, 2, 2], [[0, 1, 0], [0, 0, 1], [0, 0, 0]])
    plant, today = plant.with_conditions(Conditions(clearances=table)), {"layout": [1, 2, 3]}
    evaluation = evaluate(plant, today | {"starts": [0, 4, 6]})
    assert (evaluation.cost, len(evaluation.broken_rules)) == (3 + 2, 2)
    assert evaluate(plant, today, against=today | {"starts": [0, 4, 6]}).totals[:2] == (4 + 4, 5)
