"""Seeded small instances of each kind, and their bounds at several stops."""

from unittest import mock

import numpy as np

from adep_cli import Instance, solve
from adep_cli.api.bound import bound
from adep_cli.bounds import branching
from adep_cli.bounds.relaxation import TRIANGLES_ONLY, Relaxation

KINDS = ("dense", "sparse", "decimal", "disconnected", "equal", "wide")


def case(seed, n=None):
    rng = np.random.default_rng(seed)
    kind, n = KINDS[seed % len(KINDS)], n or int(rng.integers(3, 17))
    lengths, flows = rng.integers(1, 21, n) * 1.0, rng.integers(0, 11, (n, n)) * 1.0
    if kind == "sparse":
        flows *= rng.random((n, n)) < 2.5 / n
    elif kind == "decimal":
        lengths, flows = rng.integers(1, 999, n) / 100, flows / 10
    elif kind == "disconnected":
        parts = rng.integers(0, 3, n)
        flows *= parts == parts[:, None]
    elif kind == "equal":  # many layouts tie
        lengths, flows = np.ones(n), (flows > 2) * 1.0
    elif kind == "wide":
        lengths, flows = lengths**2, flows**3
    return Instance(lengths, np.triu(flows, 1), f"{kind}{n}-{seed}")


def bounds_and_optimum(seed):
    instance = case(seed)
    bounds = [bound(instance, iterations=stop, jobs=1).bound for stop in (1, 10, 100, None)]
    return bounds, solve(instance, "exact").exact_cost


def branch_early():
    """A context in which the root ends at once, and a node is split after two short passes."""
    early = {"ROOT_ITERATIONS": 1, "PASS": ((1, 1),), "POLISH": ()}
    return mock.patch.multiple(branching, **early, LEAST_GAIN=1e9, MOST_GAIN=1e9)


def tree_results_and_optimum(seed, most=14):
    instance = case(seed, 6 + seed // len(KINDS) % (most - 5))
    with branch_early():
        results = [bound(instance, branch=True, iterations=at, jobs=1) for at in (25, 45, 95, None)]
    return results, solve(instance, "exact").exact_cost


def estimate(n, iterations):
    """The bound after a few iterations in which every kernel runs."""
    instance = case(0, n)
    relaxation = Relaxation(instance.lengths, instance.flows, np.arange(n), 2)
    relaxation.iterations = TRIANGLES_ONLY
    while relaxation.iterations < TRIANGLES_ONLY + iterations:
        relaxation.run_round(np.inf, lambda: True)
    relaxation.close()
    return relaxation.estimate.bound
