"""The dense memetic search: recombine, sometimes anneal, descend, and select by crowding.

A generation is one child. When the population stalls, the run's best layout is crossed with it
until that stalls too. Then a new population is drawn, larger and annealed for longer, so that one
set of defaults serves every size and budget.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from adep_cli.core.adep.mutation.ins import rand_is
from adep_cli.core.adep.scratch import Scratch
from adep_cli.core.local_search.descent import (
    LocalSearch,
    begin,
    evaluate_and_keep,
    step,
)
from adep_cli.core.local_search.screening import screen_moves
from adep_cli.core.local_search.windows import new_window, solve_windows
from adep_cli.core.memetic.recombination import (
    Pool,
    align,
    best_and_worst,
    reorder_segment,
    replace,
    store_layout,
    take_cheaper_pieces,
)
from adep_cli.core.memetic.sides import Sides, apply_sides, load_sides, sweep_sides
from adep_cli.core.memetic.state import MemeticConfig, MemeticState
from adep_cli.core.plant import Plant
from adep_cli.core.runtime.intrinsics import flat, row
from adep_cli.core.runtime.jit import bind, kernel
from adep_cli.core.runtime.rng import below, shuffle, uniform
from adep_cli.core.runtime.vectors import copy

# Temperatures are in temperature units. A child's first one is drawn below the value here.
FIRST_TEMPERATURE, CHILD_TEMPERATURE = 0.15, 0.1  # for insertions
SIDE_TEMPERATURE, LAST_SIDE_TEMPERATURE = 0.2, 0.02
CHILD_SWEEPS = 30
ANNEALED_SHARE = 0.4  # of children, by insertions or by sides
CANDIDATES = 2  # for each slot of a new population: annealed by insertions, then by sides
# A child's descent ends early if it is worse than all by so many times its last round's saving.
HOPELESS = 3
WINDOW, LEAST_FOR_WINDOWS = 12, 150  # facilities in an exact window, and in the instance
ELITE_PATIENCE = 0.4  # times `config.patience`


def bind_advance(plant: Plant, config: MemeticConfig, state: MemeticState) -> Callable[[], None]:
    """Windows have a kernel of their own, so that a small instance need not compile them."""
    run, evolve = state.run, bind(advance, plant, config, state)
    if plant.n < LEAST_FOR_WINDOWS:
        return evolve
    windows = bind(solve_windows, plant, new_window(WINDOW), state.search.layout, run)
    return lambda: windows() if run.windows else evolve()


@kernel
def advance(plant: Plant, config: MemeticConfig, state: MemeticState) -> None:
    """Go on until the slice's work is spent, the best improves, the run ends or windows are due."""
    run, search = state.run, state.search
    before = run.cost
    while run.work > 0 and run.cost == before and not (run.finished or run.windows):
        if not run.busy:
            create_individual(plant, config, state)
        elif run.width:
            anneal_sides(plant, state.sides, flat(search.layout), search.rng, run)
        elif not run.begun:
            begin(plant, search, run)
            run.begun = 1
        elif improve(plant, search, state.screen, run):
            select_child(plant, state.pool, search, run)
            if run.elite < 0 and run.idle >= config.patience * run.members:
                add_elite(state.pool, plant.n, run)
            elif run.elite >= 0 and run.idle >= ELITE_PATIENCE * config.patience * run.members:
                restart(config, run)
        elif run.sweeps:
            cool(run)
        if run.cost < before:
            run.improved = run.generations
        if run.generations >= min(config.generations, run.improved + config.stall):
            run.finished = 1


@kernel
def create_individual(plant: Plant, config: MemeticConfig, state: MemeticState) -> None:
    """Create the next individual, and plan its annealing."""
    run, n, rng, candidate = state.run, plant.n, state.search.rng, flat(state.search.layout)
    by_sides, temperature, sweeps = False, FIRST_TEMPERATURE, 0
    run.worst = run.round_cost = np.inf
    best, worst = best_and_worst(state.pool, run.members)
    if run.idle == run.members and n >= LEAST_FOR_WINDOWS:
        copy(row(state.pool.layouts, best), 0, candidate, 0, n)
        run.windows = 3 * n // WINDOW
    elif run.drawn >= CANDIDATES * run.members:
        run.worst = state.pool.costs[worst]
        recombine(config.algebraic, state.pool, state.scratch, candidate, n, rng, run)
        choice, fraction = uniform(rng), uniform(rng)
        if choice < config.insertion_share:
            temperature = CHILD_TEMPERATURE * (0.1 + 0.9 * fraction * fraction)
            sweeps = CHILD_SWEEPS
        elif choice < ANNEALED_SHARE:
            by_sides, temperature = True, SIDE_TEMPERATURE * (0.25 + 0.75 * fraction)
            sweeps = 1 + n // 3
    elif run.drawn % CANDIDATES:
        copy(row(state.pool.layouts, run.drawn // CANDIDATES), 0, candidate, 0, n)
        by_sides, temperature = True, SIDE_TEMPERATURE
        sweeps = (n + min(n * n // 1000, 1000)) * min(run.restarts + 1, 4)
    elif run.has_start:
        run.has_start = 0
    else:
        shuffle(rng, candidate, n)
        # The first ones are annealed less or not at all, so that a short run has a good layout.
        most = 20 << min(run.drawn + 10 * run.restarts, 10) if run.evaluations else 0
        sweeps = min(run.first_sweeps, most)

    run.busy, run.sweeps = 1, sweeps
    run.temperature = temperature * state.search.unit if sweeps else 0.0
    # Rounded, since the last bit of a power differs between systems.
    ratio = (LAST_SIDE_TEMPERATURE if by_sides else config.last_temperature) / temperature
    run.cooling = math.floor(1e6 * ratio ** (1 / max(sweeps, 1))) / 1e6
    if by_sides:
        run.width = 4 + n // 30 + below(rng, 4 + n // 16)
        load_sides(plant, state.sides, candidate, run.width)


@kernel
def improve(plant: Plant, search: LocalSearch, screen: np.ndarray, run: Any) -> bool:
    """One sweep of insertions; return whether the descent has ended."""
    thorough = run.sweeps % 4 == 0 if run.temperature > 0 else search.descent.thorough == 1
    if thorough and run.temperature == 0:
        cost, saved = search.descent.cost, run.round_cost - search.descent.cost
        if cost - run.worst > HOPELESS * saved:
            return True
        run.round_cost = cost
    if thorough:
        allowed, chosen = 4 * run.temperature, flat(search.sampler.chosen)
        run.work -= screen_moves(plant, search.working, screen, allowed, chosen)
    return step(plant, search, run.temperature, thorough, run)


@kernel
def cool(run: Any) -> None:
    run.sweeps -= 1
    run.temperature *= run.cooling if run.sweeps else 0.0


@kernel
def anneal_sides(plant: Plant, sides: Sides, layout: np.ndarray, rng: np.ndarray, run: Any) -> None:
    """One sweep; after the last, the layout's descent begins."""
    run.work -= sweep_sides(plant, sides, run.width, run.temperature, rng)
    cool(run)
    if not run.sweeps:
        apply_sides(sides, layout, plant.n)
        run.width = 0


@kernel
def recombine(
    algebraic: float,
    pool: Pool,
    scratch: Scratch,
    child: np.ndarray,
    n: int,
    rng: np.ndarray,
    run: Any,
) -> None:
    """A child of two random parents: a ⊕ F ⊙ (b ⊖ a) by insertions, or a segment in b's order."""
    size = run.members
    a = below(rng, size) if run.elite < 0 else run.elite
    b = (a + 1 + below(rng, size - 1)) % size
    align(pool, b, a, n)
    copy(row(pool.layouts, a), 0, child, 0, n)
    if uniform(rng) < algebraic:
        z, places = row(scratch.rows, 0), row(pool.places, b)
        for place in range(n):
            z[place] = places[child[place]]
        rand_is(z, 0.1 + 0.6 * uniform(rng), child, n, scratch, rng)
    else:
        length = n // 4 + below(rng, n - n // 4)
        start = max(0, min(n - length, below(rng, n + 1) - length // 2))
        reorder_segment(
            child, row(pool.places, a), row(pool.layouts, b), n, (start, start + length)
        )


@kernel
def select_child(plant: Plant, pool: Pool, search: LocalSearch, run: Any) -> None:
    """The child takes the cheaper pieces of the nearest individual, and competes with it."""
    n = plant.n
    child, nearest = len(pool.costs) - 1, run.drawn // CANDIDATES
    store_layout(pool, child, search.working, n)
    if nearest < run.members:
        if run.drawn % CANDIDATES == 0:
            pool.costs[nearest] = np.inf
        run.drawn += 1
    else:
        closest = np.inf
        for slot in range(run.members):
            distance = align(pool, slot, child, n)
            if distance < closest:
                closest, nearest = distance, slot
        take_cheaper_pieces(pool, child, nearest, n)
        run.generations += 1
        run.idle += 1
        run.work -= run.members * (20 + n)
    pool.costs[child] = evaluate_and_keep(plant, search, row(pool.layouts, child), run)
    for slot in (nearest, child - 1):
        if pool.costs[child] < pool.costs[slot]:
            replace(pool, slot, child, n)
    if pool.costs[child] < run.lowest:
        run.lowest, run.idle = pool.costs[child], 0
        run.elite = nearest if run.elite >= 0 else -1
    run.busy = run.begun = 0


@kernel
def add_elite(pool: Pool, n: int, run: Any) -> None:
    """Bring the run's best layout back, in place of the worst individual, unless it is there."""
    (best, worst), kept = best_and_worst(pool, run.members), len(pool.costs) - 2
    if pool.costs[kept] < pool.costs[best]:
        replace(pool, worst, kept, n)
        best = worst
    run.elite, run.lowest, run.idle = best, pool.costs[best], 0


@kernel
def restart(config: MemeticConfig, run: Any) -> None:
    run.members = min(run.members * 3 // 2, config.largest)
    run.first_sweeps = min(2 * run.first_sweeps, config.most_sweeps)
    run.drawn, run.idle, run.lowest, run.elite = 0, 0, np.inf, -1
    run.restarts += 1
