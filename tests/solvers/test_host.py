import multiprocessing
import os
import sys
import threading
import time

import loky
import psutil
import pytest

from adep_cli import AdepError
from adep_cli.solvers import host, model
from adep_cli.solvers.algorithm import Algorithm
from adep_cli.solvers.run import run_once
from tests.plants import random_instance


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """Sixteen cores, and cgroup files that the test writes."""
    monkeypatch.setattr(loky, "cpu_count", lambda: 16)
    monkeypatch.setattr(host, "_CGROUPS", tmp_path)
    monkeypatch.setattr(host, "_MEMBERSHIP", tmp_path / "membership")
    for name in host._SCHEDULER_GRANTS:
        monkeypatch.delenv(name, raising=False)

    def write(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)

    return write


@pytest.mark.parametrize(
    ("files", "cores"),
    [
        ({}, 16),
        ({"membership": "0::/a/b", "a/b/cpu.max": "max 100000"}, 16),
        ({"membership": "0::/a/b", "a/b/cpu.max": "max 100", "a/cpu.max": "350 100"}, 3),
        ({"membership": "0::/", "cpu.max": "50 100"}, 1),
        (
            {
                "membership": "4:cpu,x:/a",
                "cpu,x/a/cpu.cfs_quota_us": "4",
                "cpu,x/a/cpu.cfs_period_us": "2",
            },
            2,
        ),
        ({"membership": "4:cpu:/", "cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "2"}, 16),
    ],
)
def test_no_more_cores_are_taken_than_affinity_and_cgroups_grant(machine, files, cores):
    machine(files)
    assert host.granted_cores() == cores


def test_no_more_cores_are_taken_than_slurm_grants(machine, monkeypatch):
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "4")
    assert host.granted_cores() == 4


def test_a_cgroups_memory_limit_counts(machine):
    machine({"membership": "0::/a", "a/memory.max": "1000\n"})
    assert host.granted_memory() == 1000


@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on the address space")
@pytest.mark.parametrize("n", [23, 27])
def test_exact_under_ulimit_v_is_refused_in_our_words(n):
    """At 23 facilities the allocation itself fails; at 27 the check before it does."""
    import resource

    instance, limits = random_instance(n, 1), resource.getrlimit(resource.RLIMIT_AS)
    run_once(random_instance(4, 1), Algorithm("exact"), 1)
    resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 2**24, limits[1]))
    try:
        with pytest.raises(AdepError, match=r"exact needs .*B of memory .*memetic"):
            run_once(instance, Algorithm("exact"), 1)
    finally:
        resource.setrlimit(resource.RLIMIT_AS, limits)


def test_a_workers_memory_limit_counts():
    with pytest.raises(AdepError, match=r"needs 537 MB .* only 400 MB"):
        run_once(random_instance(26, 1), Algorithm("exact"), 1, memory_limit=5e8)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_fork_while_another_thread_prepares_an_instance_can_prepare_too(monkeypatch):
    inside, make_plant = threading.Event(), model.make_plant

    def slowly(*numbers):
        if not inside.is_set():
            inside.set()
            time.sleep(0.2)
        return make_plant(*numbers)

    monkeypatch.setattr(model, "make_plant", slowly)
    thread = threading.Thread(target=model.prepare, args=[random_instance(5, 1)])
    thread.start()
    inside.wait()
    fork = multiprocessing.get_context("fork")
    child = fork.Process(target=model.prepare, args=[random_instance(6, 1)])
    child.start()
    child.join(30)
    child.kill()
    thread.join()
    assert child.exitcode == 0
