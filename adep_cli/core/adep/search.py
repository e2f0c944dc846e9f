"""ADEP: Algorithm 1 of Di Bari, Baioletti and Santucci (2020), as a loop that can pause."""

from typing import Any, NamedTuple

import numpy as np

from adep_cli.core.adep.bnp import CandidateRanking, choose_survivors, least_distance, new_ranking
from adep_cli.core.adep.choices import Crossover, Generators, Mutation, Selection
from adep_cli.core.adep.crossover import cross
from adep_cli.core.adep.diversity import Diversity, new_diversity, note_diversity
from adep_cli.core.adep.mutation import mutate
from adep_cli.core.adep.objective import cost_of, local_search_step
from adep_cli.core.adep.population import (
    Population,
    Trials,
    compete,
    install,
    new_population,
    select,
)
from adep_cli.core.adep.scratch import Scratch, new_scratch
from adep_cli.core.runtime.arrays import record, vector
from adep_cli.core.runtime.intrinsics import flat, row, wide_product
from adep_cli.core.runtime.jit import kernel
from adep_cli.core.runtime.rng import new_rng, random_bits, shuffle, uniform
from adep_cli.core.runtime.vectors import copy, same

FIRST_SCALE = 0.5
NEW_SCALE_CHANCE = 0.1


class Config(NamedTuple):
    generators: Generators
    mutation: Mutation
    crossover: Crossover
    selection: Selection
    local_search: bool
    restart_after: int
    f_min: float


class State(NamedTuple):
    population: Population
    trials: Trials
    ranking: CandidateRanking
    diversity: Diversity
    mutant: np.ndarray
    scratch: Scratch
    rng: np.ndarray
    run: Any


def new_state(n: int, size: int, seed: int, start: np.ndarray | None = None) -> State:
    """`start` becomes the first individual. The caller sets the limits in `run`."""
    run = record(
        work=0,  # what is left of this slice, in about nanoseconds
        cost=np.inf,  # of the best individual
        generations=0,
        evaluations=0,
        restarts=0,
        finished=0,
        last_generation=0,  # evolution ends here
        last_evaluation=0,  # or here
        most_evaluations=0,  # the local search ends here too, if it counts evaluations
        evaluation_work=0,  # what an evaluation takes beyond one of the SRFLP
        share=0.0,  # of the budget that is used; under a time limit the caller raises it
        has_start=int(start is not None),
        best=-1,  # its slot
        worst=0.0,  # no individual costs more
        drawn=0,  # slots filled since the last restart
        built=0,  # trials of this generation
        stalled=0,  # generations since the best improved
        moves=-1,  # of the local search under way, or -1
        scanned=0,  # neighbours that it has tried for its next move
        best_move=0,  # among them, as n × origin + goal
        move_cost=0.0,
        closing=0,
    )
    mutant = vector(n)
    if start is not None:
        mutant[:n] = start
    parts = *new_population(size, n), new_ranking(size), new_diversity(n)
    return State(*parts, mutant, new_scratch(n), new_rng(seed), run)


@kernel
def advance(problem: Any, config: Config, state: State) -> None:
    """Go on until the slice's work is spent, the best improves or the run ends.

    Each branch is a step of Algorithm 1, and its comment gives the line:

         1  draw N individuals
         2  for each generation:
         3      for each individual i:
         4          mutant ← differential mutation
         5          trial ← crossover of individual i and the mutant
         6          evaluate the trial
         8      select the next population
         9      if the best has stalled:
        10          draw new individuals for all but the best
        11          local search on the best
        13  end for
        14  local search on the best
    """
    run, size = state.run, state.population.size
    before = run.cost
    while run.work > 0 and run.cost == before and not run.finished:
        if run.moves >= 0:  # 11, 14: local search on the best
            improve_best(problem, state)
        elif run.closing:
            run.finished = 1
        elif run.built == size or (run.built > 0 and not _has_budget(run)):
            next_generation(config, state, problem.n)  # 8: select, also among the last few trials
            if run.stalled >= config.restart_after and _has_budget(run):  # 9
                run.drawn, run.moves = 0, 0 if config.local_search else -1
                run.stalled = 0
                run.restarts += 1
        elif not _has_budget(run):  # 13: end for
            run.closing, run.moves = 1, 0 if config.local_search else -1
        elif run.drawn < size:  # 1, 10: (re)initialise the population
            draw_individual(problem, state)
        else:  # 3: for i ← 1 to N
            i, n = run.built, problem.n
            mutant, target = flat(state.mutant), row(state.population.layouts, i)
            trial = row(state.trials.layouts, i)
            moves = differential_mutation(config, state, i, n)  # 4
            cross(config.crossover, mutant, target, trial, n, state.scratch, state.rng)  # 5
            if not same(trial, target, n):  # a copy can win no slot
                cost = cost_of(problem, trial)  # 6
                run.work -= run.evaluation_work
                if config.selection == Selection.BNP:
                    state.trials.costs[i] = cost
                elif cost < run.worst:  # nor can one as bad as the worst
                    compete(config.selection, state.population, state.trials, i, cost, n)
            run.built += 1
            run.evaluations += 1
            run.work -= 100 + 4 * moves + n * (4 + (n + size) // 64)


@kernel
def _has_budget(run: Any) -> bool:
    return (run.generations < run.last_generation) & (run.evaluations < run.last_evaluation)


@kernel
def draw_individual(problem: Any, state: State) -> None:
    """Draw a new individual for the next slot, unless it holds the best; reset its F either way."""
    population, run, layout = state.population, state.run, flat(state.mutant)
    slot = run.drawn
    population.scales[slot] = FIRST_SCALE
    if slot != run.best:
        if run.evaluations or not run.has_start:
            shuffle(state.rng, layout, problem.n)
        cost = cost_of(problem, layout)
        install(population, state.trials, slot, layout, cost, problem.n)
        run.evaluations += 1
        run.worst = max(run.worst, cost)
        if cost < run.cost:
            run.best, run.cost = slot, cost
    run.drawn += 1
    run.work -= 100 + problem.n * (4 + problem.n // 64) + run.evaluation_work


@kernel
def differential_mutation(config: Config, state: State, i: int, n: int) -> int:
    """Build the mutant for individual i, with an F adapted as in jDE; return its moves."""
    population, rng = state.population, state.rng
    scale = flat(population.scales)[i]
    if uniform(rng) < NEW_SCALE_CHANCE:
        scale = 1.0 - (1.0 - config.f_min) * uniform(rng)
    flat(state.trials.scales)[i] = scale
    r0, r1, r2 = three_others(i, population.size, rng)
    base = state.run.best if config.mutation == Mutation.BEST1 else r0
    parents = row(population.layouts, base), row(population.places, r1), row(population.layouts, r2)
    if same(row(population.layouts, r1), parents[2], n):
        copy(parents[0], 0, flat(state.mutant), 0, n)
        return 0
    return mutate(config.generators, parents, scale, flat(state.mutant), n, state.scratch, rng)


@kernel
def three_others(i: int, size: int, rng: np.ndarray) -> tuple[int, int, int]:
    """Three slots that differ from each other and from i, uniformly."""
    while True:
        r0, bits = wide_product(random_bits(rng), size)
        r1, bits = wide_product(bits, size)
        r2, bits = wide_product(bits, size)
        if (r0 != i) & (r1 != i) & (r2 != i) & (r0 != r1) & (r0 != r2) & (r1 != r2):
            return r0, r1, r2


@kernel
def next_generation(config: Config, state: State, n: int) -> None:
    run, costs, distance = state.run, flat(state.population.costs), 0.0
    note_diversity(state.diversity, state.population, run.generations, n)
    if config.selection == Selection.BNP:
        run.share = max(run.share, run.generations / run.last_generation)
        run.share = max(run.share, run.evaluations / max(run.last_evaluation, 1))
        distance = least_distance(run.share, n)
        run.best = choose_survivors(state.population, state.trials, state.ranking, distance, n)
    run.best = select(state.population, state.trials, run.best, n)
    # A population that is kept apart needs no restart.
    run.stalled = 0 if costs[run.best] < run.cost or distance > 0 else run.stalled + 1
    run.cost = costs[run.best]
    worst = run.cost
    for slot in range(state.population.size):
        worst = max(worst, costs[slot])
    run.worst = worst
    run.generations += 1
    run.built = 0


@kernel
def improve_best(problem: Any, state: State) -> None:
    """One step of the best-improvement search, which ends when no move improves."""
    run, layout = state.run, flat(state.mutant)
    if run.moves == 0 and run.scanned == 0:
        copy(row(state.population.layouts, run.best), 0, layout, 0, problem.n)
    cost = local_search_step(problem, layout, run)
    if cost < run.cost:
        install(state.population, state.trials, run.best, layout, cost, problem.n)
        run.cost = cost
        run.moves += 1
    elif run.scanned == 0:
        run.moves = -1
