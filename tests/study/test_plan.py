from collections import Counter
from concurrent.futures import Future
from dataclasses import replace

import pytest

from adep_cli.problem.outline import Outline
from adep_cli.solvers.registry import parse_algorithm
from adep_cli.study.executors import execute
from adep_cli.study.plan import Plan, shard_of
from adep_cli.study.study_file import load_study

INSTANCES = [Outline(f"i{n}", f"{n:016x}", n) for n in (10, 300, 20, 100)]
PLAN = Plan(INSTANCES, load_study(None, "tune").algorithms, range(1, 4))


def test_runs_go_seed_by_seed():
    seeds = [run.seed for run in PLAN]
    assert (seeds, len(seeds)) == (sorted(seeds), len(PLAN))


@pytest.mark.parametrize("count", [1, 2, 3, 4, 7, 60])
def test_shards_split_a_plan_exactly_and_evenly_in_work(count):
    shards = [shard_of(PLAN, number, count) for number in range(1, count + 1)]
    assert Counter(run.key for shard in shards for run in shard) == Counter(run.key for run in PLAN)
    # Work grows with size, so each shard must get its part of the 180 runs on the largest instance.
    largest = [sum(run.instance.n == 300 for run in shard) for shard in shards]
    assert min(largest) >= 180 // count - 1


def test_shards_share_timed_runs_by_their_seconds():
    algorithms = [parse_algorithm(f"memetic time_limit={seconds}") for seconds in (1, 2, 3, 6)]
    plan = Plan(INSTANCES[1:2], algorithms, [1])
    limits = [[run.algorithm.given["time_limit"] for run in shard_of(plan, k, 2)] for k in (1, 2)]
    assert limits == [["6"], ["1", "2", "3"]]


def test_shards_agree_whatever_the_order_of_the_arguments():
    other = replace(PLAN, instances=INSTANCES[::-1], algorithms=PLAN.algorithms[::-1])
    assert {run.key for run in shard_of(other, 2, 3)} == {run.key for run in shard_of(PLAN, 2, 3)}


class Instant:
    """An executor whose runs end at once, each with the next of some outcomes."""

    def __init__(self, outcomes):
        self.outcomes, self.submitted = iter(outcomes), 0

    def capacity(self):
        return 5

    def submit(self, run):
        self.submitted += 1
        future = Future()
        future.set_result(next(self.outcomes))
        return future


def test_a_bounded_number_of_runs_is_submitted():
    executor = Instant(["done"] * len(PLAN))
    for ended, _ in enumerate(execute(PLAN, executor, lambda: False)):
        assert executor.submitted <= ended + 5
    assert executor.submitted == len(PLAN)


def test_a_run_that_a_worker_gives_up_is_tried_once_more():
    one = [next(iter(PLAN))]
    assert list(execute(one, Instant([None, "done"]), lambda: False)) == [(one[0], "done")]
    [(_, outcome)] = execute(one, Instant([None, None]), lambda: False)
    assert "twice" in str(outcome)
