"""ADEP's time for a trial: python -m benchmarks.speed [trials|additions|growth|phases]

The unit is one evaluation by the textbook double loop. To compare each solver's CPU time with
another checkout's: python -m benchmarks.speed against FOLDER
"""

import os
import subprocess
import sys
import time
from pathlib import Path

import numba
import numpy as np

from adep_cli import read_instance
from adep_cli.core.adep.crossover import cross
from adep_cli.core.adep.diversity import mean_distance
from adep_cli.core.adep.objective import cost_of
from adep_cli.core.adep.population import compete
from adep_cli.core.adep.search import differential_mutation
from adep_cli.core.runtime.intrinsics import flat, row
from adep_cli.core.runtime.jit import bind, kernel
from adep_cli.solvers.adep import start
from adep_cli.solvers.registry import LEVELS, parse_algorithm
from adep_cli.solvers.slices import SLICE
from benchmarks.limits import check, finish

REPEATS = 5
TARGETS = {"exc": 0.30, "asw": 0.90, "ins": 0.65}


@numba.njit
def textbook(lengths, flows, layout, times):
    total = 0.0
    for _ in range(times):
        for q in range(len(layout) - 1):
            distance = lengths[layout[q]] / 2
            for r in range(q + 1, len(layout)):
                total += flows[layout[q], layout[r]] * (distance + lengths[layout[r]] / 2)
                distance += lengths[layout[r]]
    return total


def timed(call):
    begun = time.perf_counter()
    call()
    return time.perf_counter() - begun


def trial_and_textbook(instance, name, seeds=(1, 2), repeats=REPEATS):
    """Seconds for a trial, over whole runs, and for a textbook evaluation.

    A seed's slices are the same every time, so each counts with its fastest repeat. The textbook
    loop is timed after every slice and treated alike, so that a busy machine slows both equally.
    """
    layout, times = np.random.default_rng(1).permutation(instance.n), 10**7 // instance.n**2
    textbook(instance.lengths, instance.flows, layout, 1)
    count, seconds, units = 0, 0.0, []
    for seed in seeds:
        passes = []
        for _ in range(repeats):
            search, slices = start(instance, parse_algorithm(name), seed, None), []
            while not search.run.finished:
                search.run.work = SLICE
                own = timed(search.advance)
                unit = timed(lambda: textbook(instance.lengths, instance.flows, layout, times // 4))
                slices.append((own, unit / (times // 4)))
            passes.append(slices)
        fastest = np.min(passes, axis=0)
        count, seconds = count + search.run.evaluations, seconds + fastest[:, 0].sum()
        units += fastest[:, 1].tolist()
    return seconds / count, float(np.mean(units))


def trials():
    instance = read_instance("sko100_01")
    for generators, target in TARGETS.items():
        trial, unit = trial_and_textbook(instance, f"{generators}-rand1-ob-crowd")
        print(
            f"{generators}: a trial {trial * 1e6:.2f} us, a textbook evaluation {unit * 1e6:.2f} us"
        )
        check(f"{generators}, textbook evaluations for a trial", trial / unit, at_most=target)
        if generators == "exc":
            with_ob = trial / unit
    for crossover in sorted(LEVELS["crossover"].keys() - {"ob"}):
        trial, unit = trial_and_textbook(instance, f"exc-rand1-{crossover}-crowd", seeds=[1])
        check(f"C1 with {crossover}, against ob", trial / unit / with_ob, at_most=1.4)


def additions():
    """`bnp`, `rev` and the recorded diversity, in CPU time. Whole runs advance side by side."""
    instance = read_instance("sko100_01")
    for pair, most in (
        (("exc-rand1-o2-bnp", "exc-rand1-o2-crowd"), 1.5),
        (("exc-rand1-ob-bnp", "exc-rand1-ob-crowd"), 1.5),
        (("rev-rand1-o2-crowd", "ins-rand1-o2-crowd"), 1),
        (("rev-rand1-ob-crowd", "ins-rand1-ob-crowd"), 1),
    ):
        searches = [start(instance, parse_algorithm(name), 1, None) for name in pair]
        seconds = np.zeros(2)
        while not all(search.run.finished for search in searches):
            behind = np.argmin([each.run.generations + each.run.finished for each in searches])
            searches[behind].run.work, begun = SLICE, time.thread_time()
            searches[behind].advance()
            seconds[behind] += time.thread_time() - begun
        own, other = seconds / [search.run.evaluations for search in searches]
        check(" against ".join(pair), own / other, at_most=most)
    state = searches[0].advance.args[2]
    note = bind(mean_distance, state.population, state.diversity.counts, instance.n)
    search = start(instance, parse_algorithm("exc-best1-ob-1to1 generations=200"), 1, None)
    begun = time.thread_time()
    while not search.run.finished:
        search.run.work = SLICE
        search.advance()
    share = 20 * min(timed(note) for _ in range(50)) / (time.thread_time() - begun)
    check("the diversity's share of a short run, %", 100 * share, at_most=2)


def growth():
    small, large = (
        trial_and_textbook(read_instance(p), "C1", [1], 2)[0] for p in ("p200", "p1000")
    )
    print(f"a C1 trial: p200 {small * 1e6:.2f} us, p1000 {large * 1e6:.2f} us")
    check("p1000 against p200", large / small, at_most=30)


@kernel
def first_phases(problem, config, state, phases):
    """A generation's trials, each cut off after so many phases."""
    population, n, total = state.population, problem.n, 0.0
    for i in range(population.size):
        trial = row(state.trials.layouts, i)
        differential_mutation(config, state, i, n)
        if phases > 1:
            target = row(population.layouts, i)
            cross(config.crossover, flat(state.mutant), target, trial, n, state.scratch, state.rng)
        if phases > 2:
            cost = cost_of(problem, trial)
            total += cost
            if phases > 3 and cost < state.run.worst:
                compete(config.selection, population, state.trials, i, np.inf, n)
    return total


def phases():
    """Where a trial's time goes, sampled after every slice of a run."""
    instance = read_instance("sko100_01")
    for generators in TARGETS:
        algorithm = parse_algorithm(f"{generators}-rand1-ob-crowd")
        search, sums = start(instance, algorithm, 1, None), np.zeros(5)
        calls = [bind(first_phases, *search.advance.args, count) for count in (1, 2, 3, 4)]
        while not search.run.finished:
            search.run.work = SLICE
            search.advance()
            if search.run.generations:
                kept = search.advance.args[2].trials.layouts.copy()
                sums[1:] += np.median([[timed(call) for call in calls] for _ in range(5)], axis=0)
                search.advance.args[2].trials.layouts[:] = kept
        names = ("mutation", "crossover", "evaluation", "selection")
        shares = zip(names, np.diff(sums) / sums[-1], strict=True)
        print(generators, ", ".join(f"{name} {share:.0%}" for name, share in shares))


SERVER = """
import sys, time, adep_cli
instance = adep_cli.read_instance("sko100_01")
for line in sys.stdin:
    problem = adep_cli.Instance(instance.lengths[:22], instance.flows[:22, :22])
    begun = time.process_time()
    result = adep_cli.solve(problem if "exact" in line else instance, line.strip(), seed=1)
    print(time.process_time() - begun, hash(result.layout), flush=True)
"""
COMPARED = (
    "C1+LS generations=1000",
    "asw-rand1-pmx-1to1 generations=400",
    "ins-best1-o2-crowd generations=500",
    "memetic generations=1000",
    "anneal generations=200",
    "exact",
)


def against(folder, repeats=15):
    """Two processes take turns. The median ratio of neighbouring runs counts."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
    with (
        subprocess.Popen(_server(Path(__file__).parents[1]), **pipes) as ours,
        subprocess.Popen(_server(Path(folder)), **pipes) as theirs,
    ):
        if hasattr(os, "sched_setaffinity"):
            for server in (ours, theirs):
                os.sched_setaffinity(server.pid, [min(os.sched_getaffinity(0))])
        for name in COMPARED:
            ratios = []
            for _ in range(repeats + 1):
                (now, layout), (before, same) = (_ask(server, name) for server in (ours, theirs))
                assert layout == same, name
                ratios.append(float(now) / float(before))
            check(f"{name}, CPU time ratio", np.median(ratios[1:]), at_most=1.05)


def _server(checkout):
    return [sys.executable, "-c", f"import sys; sys.path.insert(0, {str(checkout)!r})\n{SERVER}"]


def _ask(server, name):
    print(name, file=server.stdin)
    return server.stdout.readline().split()


if __name__ == "__main__":
    if sys.argv[1:2] == ["against"]:
        against(sys.argv[2])
    for part in (trials, additions, growth, phases):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
    finish()
