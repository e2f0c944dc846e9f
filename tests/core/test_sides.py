import itertools
from fractions import Fraction

import numpy as np
import pytest

from adep_cli.core.local_search.working_layout import new_working_layout
from adep_cli.core.memetic.sides import (
    apply_sides,
    exchange_change,
    load_sides,
    new_sides,
    sweep_sides,
)
from adep_cli.core.runtime.jit import bind
from adep_cli.core.runtime.rng import new_rng
from adep_cli.solvers.model import prepare
from tests import naive
from tests.plants import padded, random_instance

pytestmark = pytest.mark.xdist_group("local_search")
WIDTH = 4


def loaded(n, kind):
    instance, layout = random_instance(n, n, kind), np.random.default_rng(n).permutation(n)
    plant = prepare(instance).plant
    sides = new_sides(n, new_working_layout(plant).lengths.dtype)
    bind(load_sides, plant, sides, padded(layout), WIDTH)()
    return instance, layout, plant, sides


def band_cost(instance, sides, order):
    """Equation 1 with every facility at its band's distance from the middle."""
    order = list(order[: instance.n])
    centres = np.empty(instance.n)
    centres[order] = sides.radii[order] * np.where(np.arange(instance.n) < instance.n // 2, -1, 1)
    quarters = (4 * np.abs(centres[:, None] - centres)).astype(np.int64)  # floats would round
    return Fraction(int((instance.flows.astype(np.int64) * quarters).sum()), 8)


@pytest.mark.parametrize("kind", ["small", "large"])
@pytest.mark.parametrize("n", [9, 40, 263])
def test_exchanges_change_the_band_models_cost_as_evaluated_also_after_many(n, kind):
    instance, _, plant, sides = loaded(n, kind)
    bind(sweep_sides, plant, sides, WIDTH, 1e30, new_rng(1))()
    before = band_cost(instance, sides, sides.order)
    for left, rank in itertools.product(range(WIDTH), repeat=2):
        right = n - 1 - rank
        after = band_cost(instance, sides, naive.exchanged(sides.order, left, right))
        pair = int(sides.order[left]), int(sides.order[right])
        assert bind(exchange_change, plant, sides, *pair)() == after - before


@pytest.mark.parametrize("n", [21, 40, 263])
def test_a_greedy_sweep_lowers_that_cost_and_each_side_keeps_its_order_of_distance(n):
    instance, layout, plant, sides = loaded(n, "small")
    bind(sweep_sides, plant, sides, WIDTH, 0.0, new_rng(1))()
    assert band_cost(instance, sides, sides.order) < band_cost(instance, sides, layout)
    left, new = set(sides.order[: n // 2]), padded(layout)
    bind(apply_sides, sides, new, n)()
    inwards = [layout[place] for rank in range(n // 2) for place in (rank, n - 1 - rank)]
    expected = [f for f in inwards if f in left] + [layout[n // 2]] * (n % 2)
    assert new[:n].tolist() == expected + [f for f in inwards[::-1] if f not in left]
