"""A user's solver and cost function: python -m benchmarks.own [starts|hanging|optima]"""

import itertools
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from adep_cli import AdepError, minimize, read_instance, solve, solve_all
from adep_cli.study.runner import Monitor
from benchmarks.limits import check, finish
from tests.solvers.test_minimize import flow_shop, linear_ordering, quadratic_assignment

HANGING = """
def spin(instance, seed):
    sum(range(10**18))  # never releases Python's lock
    yield
"""
COMPILED = """
import numba, numpy as np

@numba.njit("i8[:](i8, i8)")
def draw(n, seed):
    np.random.seed(seed)
    return np.random.permutation(n) + 1

def search(instance, seed):
    while True:
        yield draw(instance.n, seed := seed + 1)
"""


class Clock(Monitor):
    def __init__(self):
        self.ends = [time.perf_counter()]

    def receive(self, result):
        self.ends.append(time.perf_counter())


def starts(limit=0.1, runs=21):
    """The time from the end of one run to the end of the next, on one thread."""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "compiled.py").write_text(COMPILED)
        asked = {"runs": runs, "jobs": 1, "time_limit": limit, "results": folder}
        solve_all("example60", f"{path}:search", progress=(clock := Clock()), **asked)
    first, *others = np.diff(clock.ends) - limit
    print(f"the first run, seconds over the limit: {first:.2f}")
    check("each further run, seconds over the limit", np.mean(others), at_most=0.1)


def hanging(limit=1.0):
    """The whole call counts: starting the processes, the run, and ending them."""
    instance = read_instance("example30")
    solve(instance, "run:seq -s ' ' 30")
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "hanging.py").write_text(HANGING)
        for name, solver in {
            "a generator": f"{path}:spin",
            "a program that ignores SIGTERM": "run:sh -c 'trap \"\" TERM; sleep 600'",
            "a program that is told its limit": "run:sh -c 'sleep 600' {seconds}",
        }.items():
            begun = time.perf_counter()
            try:
                solve(instance, solver, time_limit=limit)
            except AdepError as error:
                print(error)
            check(f"{name}, seconds over the limit", time.perf_counter() - begun - limit, at_most=1)


def optima(n=9, seeds=range(1, 11)):
    """C1 with its defaults. The optimum only stops a run."""
    everything = np.array(list(itertools.permutations(range(n))), np.int8).T.copy()
    for problem in (quadratic_assignment, linear_ordering, flow_shop):
        needed = []
        for seed in seeds:
            cost = problem(np.random.default_rng(seed), n)
            optimum = cost(everything).min()
            found = minimize(cost, n, seed=seed, target=optimum)
            needed += [found.evaluations] * bool(cost(found.permutation) == optimum)
        check(f"{problem.__name__}, optima found", len(needed), at_least=len(seeds))
        print(f"  evaluations: median {np.median(needed):,.0f}, most {max(needed):,}")


if __name__ == "__main__":
    for part in (starts, hanging, optima):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
    finish()
