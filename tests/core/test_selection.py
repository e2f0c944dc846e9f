from collections import Counter
from itertools import combinations, islice, permutations

import numpy as np
import pytest

from adep_cli.core.adep.bnp import choose_survivors, new_ranking
from adep_cli.core.adep.choices import Selection
from adep_cli.core.adep.diversity import mean_distance
from adep_cli.core.adep.population import compete, install, new_population, select
from adep_cli.core.adep.search import three_others
from adep_cli.core.runtime.arrays import vector
from adep_cli.core.runtime.jit import bind
from adep_cli.core.runtime.rng import new_rng, random_bits, shuffle
from tests import naive
from tests.plants import padded

pytestmark = pytest.mark.xdist_group("selection")


@pytest.mark.parametrize("selection", [Selection._1TO1, Selection.CROWD])
@pytest.mark.parametrize(("size", "n"), [(4, 1), (30, 3), (9, 40), (8, 256), (17, 257), (5, 600)])
def test_selection_agrees_with_its_twin(selection, size, n):
    rng = np.random.default_rng(n)
    for _ in range(4):
        layouts, offspring = ([rng.permutation(n).tolist() for _ in range(size)] for _ in "ab")
        costs, trial_costs = rng.integers(5, size=(2, size)).astype(float).tolist()  # many ties
        population, trials = new_population(size, n)
        population.scales[:], trials.scales[:] = -1, range(size)
        trials.layouts[:, :n] = offspring
        for slot in range(size):
            bind(install, population, trials, slot, padded(layouts[slot]), costs[slot], n)()
        for i in range(size):
            bind(compete, selection, population, trials, i, trial_costs[i], n)()
        best = bind(select, population, trials, int(np.argmin(costs)), n)()

        winners = naive.select(selection == Selection.CROWD, layouts, costs, offspring, trial_costs)
        for slot, i in enumerate(winners):
            kept = (
                (layouts[slot], costs[slot], -1) if i is None else (offspring[i], trial_costs[i], i)
            )
            found = population.layouts[slot, :n].tolist()
            assert (found, population.costs[slot], population.scales[slot]) == kept
            assert tuple(population.places[slot, :n]) == naive.inverse(found)
        assert population.costs[best] == population.costs.min()


@pytest.mark.parametrize(("size", "n"), [(4, 1), (30, 4), (9, 40), (17, 257)])
def test_bnp_agrees_with_its_twin(size, n):
    rng = np.random.default_rng(n)
    (population, trials), ranking = new_population(size, n), new_ranking(size)
    for share in (0, 0.5, 0.9, 0.95, 1, 1.05, 2):  # of the distance between random layouts
        layouts, distance = (
            [rng.permutation(n).tolist() for _ in range(2 * size)],
            share * n * n / 3,
        )
        costs = rng.integers(5, size=2 * size).astype(float).tolist()
        trials.layouts[:, :n], trials.costs[:] = layouts[size:], costs[size:]
        population.scales[:], trials.scales[:] = range(size), range(size, 2 * size)
        for slot in range(size):
            bind(install, population, trials, slot, padded(layouts[slot]), costs[slot], n)()
        best = bind(choose_survivors, population, trials, ranking, float(distance), n)()
        best = bind(select, population, trials, best, n)()

        kept = population.scales.astype(int).tolist()
        assert sorted(kept) == sorted(naive.non_penalised(layouts, costs, size, distance))
        assert population.layouts[:, :n].tolist() == [layouts[one] for one in kept]
        assert population.costs.tolist() == [costs[one] for one in kept]
        assert population.costs[best] == min(costs)


@pytest.mark.parametrize(("size", "n"), [(4, 2), (9, 40)])
def test_the_diversity_is_the_mean_footrule_as_a_share_of_that_of_random_layouts(size, n):
    rng, (population, _) = np.random.default_rng(n), new_population(size, n)
    layouts = [rng.permutation(n).tolist() for _ in range(size)]
    population.places[:, :n] = [naive.inverse(layout) for layout in layouts]
    mean = np.mean([naive.footrule(*pair) for pair in combinations(layouts, 2)])
    found = bind(mean_distance, population, np.zeros(n, np.int64), n)()
    assert found == pytest.approx(mean / ((n * n - 1) / 3))


def test_the_three_parents_are_uniform_and_differ_from_the_target():
    draw = bind(three_others, 2, 5, new_rng(1))
    seen = Counter(draw() for _ in range(24_000))
    assert seen.keys() == set(permutations([0, 1, 3, 4], 3))
    assert all(850 < count < 1150 for count in seen.values())


def test_shuffles_are_uniform():
    layout, seen = vector(4), Counter()
    draw = bind(shuffle, new_rng(1), layout, 4)
    for _ in range(24_000):
        draw()
        seen[tuple(layout[:4])] += 1
    assert len(seen) == 24
    assert all(850 < count < 1150 for count in seen.values())


def test_the_generator_is_splitmix64():
    rng = new_rng(5)
    expected = list(islice(naive.splitmix64(int(rng[0])), 20))
    assert [int(bind(random_bits, rng)()) for _ in expected] == expected
