"""What happens to a study on a shared machine, through real processes."""

import os
import random
import re
import signal
import subprocess
import sys
import time
from contextlib import suppress
from types import SimpleNamespace

import psutil
import pytest
from click.testing import CliRunner

from adep_cli.cli.main import adep as command
from adep_cli.problem.generator import classic_text, generate
from tests import records
from tests.study.test_objectives import PROBLEMS

pytestmark = [
    pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals"),
    pytest.mark.xdist_group("lab"),
]
TUNE = ("tune", "example30", "example60", "--runs", 3, "--generations", 50, "--population", 20)
# The command, with a real SIGINT at the fifth move of the local search on the large instance.
INTERRUPT_IN_LOCAL_SEARCH = """
import itertools, os, signal
from adep_cli.cli.main import main
from adep_cli.solvers import run as running
from adep_cli.study.executors import Threads

perform, run_once = Threads._perform, running.run_once

def remembering(self, run):
    global halted
    halted = self._halted
    return perform(self, run)

def interrupting(instance, algorithm, seed, watcher, start):
    calls = itertools.count(1)

    def watch(status):
        if instance.n > 12 and status.share == 1 and next(calls) == 5:
            os.kill(os.getpid(), signal.SIGINT)
            assert halted.wait(100)
        return watcher(status)

    return run_once(instance, algorithm, seed, watch)

Threads._perform, running.run_once = remembering, interrupting
main()
"""


@pytest.fixture(scope="module")
def uninterrupted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("uninterrupted")
    arguments = [*map(str, TUNE), "--jobs", "1", "--results", str(folder / "results")]
    assert CliRunner().invoke(command, arguments, catch_exceptions=False).exit_code == 0
    return folder / "results"


def assert_same_study(results, uninterrupted):
    assert len(records.read(results)) == len(records.read(uninterrupted))
    assert records.layouts(results) == records.layouts(uninterrupted)
    for name in ("ranks.csv", "means.csv", "effects.csv"):
        assert (results / "tune" / name).read_bytes() == (
            uninterrupted / "tune" / name
        ).read_bytes()


def wait_for_more_runs(results, process, count=1):
    wanted = len(records.read(results)) + count
    records.wait_until(lambda: len(records.read(results)) >= wanted or process.poll() is not None)


@pytest.mark.parametrize("kills", [4, pytest.param(12, marks=pytest.mark.slow)])
def test_kills_at_any_moment_change_no_table(cli, spawn, tmp_path, uninterrupted, kills):
    chance, results = random.Random(1), tmp_path / "results"
    for _ in range(kills):
        process = spawn(*TUNE, "--jobs", 8)
        if chance.random() < 0.7:
            wait_for_more_runs(results, process)
        time.sleep(chance.random() * (0.01 if records.read(results) else 0.5))
        process.kill()
        process.wait()
    cli(*TUNE)
    assert len(records.files(results)) > 1
    assert_same_study(results, uninterrupted)


def test_three_shards_share_a_folder_and_one_is_killed(cli, spawn, tmp_path, uninterrupted):
    results = tmp_path / "results"
    shards = [spawn(*TUNE, "--shard", f"{number}/3") for number in (1, 2, 3)]
    records.wait_until(
        lambda: any(f"-{shards[0].pid}-" in path.name for path in records.files(results))
    )
    shards[0].kill()
    assert [shard.wait() for shard in shards[1:]] == [0, 0]
    assert not (results / "tune").exists()
    cli(*TUNE, "--shard", "1/3")
    assert "0 left" in cli(*TUNE).stderr
    assert_same_study(results, uninterrupted)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_keeps_finished_runs_and_no_cut_short_run(spawn, tmp_path, number):
    algorithms = ("-a", "C1 generations=1", "-a", "C1 generations=1e12", "-a", "memetic stall=1e12")
    process = spawn("compare", "example60", *algorithms, "--jobs", 3, "--runs", 1)
    wait_for_more_runs(tmp_path / "results", process)
    process.send_signal(number)
    _, err = process.communicate(timeout=60)
    assert process.returncode == 128 + number
    assert "same command continues" in err
    assert [row["generations"] for row in records.read(tmp_path / "results")] == ["1"]


def test_an_interrupted_solve_shows_its_best_layout_even_within_the_local_search(spawn, tmp_path):
    (tmp_path / "big.txt").write_text(classic_text(generate(1500, 1, max_length=2, max_flow=3)))
    (tmp_path / "interrupted.py").write_text(INTERRUPT_IN_LOCAL_SEARCH)
    arguments = ("solve", "example12", "big.txt", "--generations", 1, "--jobs", 1)
    process = spawn(*arguments, module="interrupted")
    out, _ = process.communicate(timeout=200)
    out = out[out.index("big: ") :]
    assert process.returncode == 130
    assert "(interrupted: the best so far)" in out.splitlines()[1]
    assert len(set(out.splitlines()[2].split())) == 1501
    assert [row["instance"] for row in records.read(tmp_path / "results")] == ["example12"]


def test_a_study_outlives_a_hangup_and_both_its_streams(spawn, tmp_path, uninterrupted):
    def nohup():
        signal.signal(signal.SIGHUP, signal.SIG_IGN)

    process = spawn(*TUNE, preexec_fn=nohup, stdin=subprocess.DEVNULL)
    assert "runs planned" in process.stderr.readline()
    process.stdout.close()
    process.stderr.close()
    wait_for_more_runs(tmp_path / "results", process)
    process.send_signal(signal.SIGHUP)
    assert process.wait() == 0
    assert_same_study(tmp_path / "results", uninterrupted)


def test_a_terminal_gets_a_bar(spawn):
    import pty
    import termios

    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    spawn("solve", "example60", "--generations", 10**12, stderr=terminal)
    shown = bytearray()
    os.set_blocking(screen, False)

    def has_bar():
        with suppress(BlockingIOError):
            shown.extend(os.read(screen, 10**5))
        return re.search(rb"\r +0%\|.*best cost \d+", shown)

    records.wait_until(has_bar)
    os.close(screen), os.close(terminal)


def test_a_log_gets_plain_lines_and_no_estimate_while_compiling(monkeypatch, capsys):
    from adep_cli.cli import progress
    from adep_cli.render import progress as shared

    # Begin at 0 s; compile until 100 s; a quarter of the work is done 10 s later.
    now, compiling = 0, True
    clock = SimpleNamespace(monotonic=lambda: now)
    monkeypatch.setattr(progress, "time", clock)
    monkeypatch.setattr(shared, "time", clock)
    monkeypatch.setattr(progress, "_LOG_EVERY", 5)
    monkeypatch.setattr(shared, "is_compiling", lambda: compiling)
    log = progress.CommandMonitor()
    log.begin(8)
    now = 100
    log.update(1, [])
    now, compiling = 110, False
    log.update(2, [])
    log.end()
    assert capsys.readouterr().err == "1 of 8 runs; compiling\n2 of 8 runs; about 30 s left\n"


def test_more_threads_than_the_memory_limit_allows_get_one_message(spawn):
    import resource

    def small_memory():
        resource.setrlimit(resource.RLIMIT_STACK, (2**23, 2**23))
        resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9))

    process = spawn(*TUNE, "--jobs", 300, preexec_fn=small_memory)
    _, err = process.communicate(timeout=200)
    assert process.returncode == 1
    assert err.splitlines()[-1].startswith("Error: this machine does not allow 300 threads")
    assert "Traceback" not in err


def test_an_unwritable_folder_is_named_before_the_first_run(adep, tmp_path):
    (tmp_path / "file").touch()
    done = adep("solve", "example12", "--generations", 10**12, "--results", "file/below", status=1)
    assert "file/below/runs: cannot write" in done.stderr


def test_a_full_disk_stops_the_study_and_spares_earlier_runs(cli, spawn, tmp_path, uninterrupted):
    import resource

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000))

    process = spawn(*TUNE, preexec_fn=small_disk, env={"PYTHONDONTWRITEBYTECODE": "1"})
    _, err = process.communicate()
    [path] = records.files(tmp_path / "results")
    assert process.returncode == 1
    assert f"{path.name}: cannot write" in err
    assert '"layout": [' in err
    cli(*TUNE)
    assert_same_study(tmp_path / "results", uninterrupted)


class TestDask:
    @pytest.fixture
    def cluster(self, spawn, tmp_path):
        """A scheduler on loopback: its file, its process, a client, and a way to add workers."""
        distributed = pytest.importorskip("distributed")
        file, elsewhere = tmp_path / "scheduler.json", tmp_path / "elsewhere"
        elsewhere.mkdir()
        common = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
        quiet = {"module": "dask", "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        scheduler = spawn("scheduler", *common, "--port", 0, "--scheduler-file", file, **quiet)

        def workers(count, cwd=elsewhere):
            options = ("--scheduler-file", file, "--nthreads", 1, "--no-nanny")
            started = [spawn("worker", *common, *options, cwd=cwd, **quiet) for _ in range(count)]
            client.wait_for_workers(len(client.nthreads()) or count, timeout=120)
            return started

        with distributed.Client(scheduler_file=str(file), timeout=120) as client:
            yield file, scheduler, client, workers

    @pytest.mark.slow
    def test_one_of_two_workers_is_killed_midway(self, cluster, spawn, tmp_path, uninterrupted):
        file, _, _, workers = cluster
        doomed, _ = workers(2)
        study = spawn(*TUNE, "--scheduler", file)
        wait_for_more_runs(tmp_path / "results", study, 40)
        doomed.kill()
        _, err = study.communicate(timeout=200)
        assert study.returncode == 0, err
        assert_same_study(tmp_path / "results", uninterrupted)
        assert not list((tmp_path / "elsewhere").iterdir())

    def test_objectives_give_the_local_tables_and_a_killed_client_frees_its_worker(
        self, cluster, cli, spawn, tmp_path
    ):
        file, _, _, workers = cluster
        workers(1)
        (tmp_path / "mine.py").write_text(PROBLEMS)
        (tmp_path / "wait.sh").write_text("echo $$ > pid; mv pid started; exec sleep 600")
        killed = spawn("compare", "example12", "-a", "run:sh wait.sh", "--scheduler", file)
        records.wait_until((tmp_path / "started").exists)
        killed.kill()
        records.wait_until(lambda: not psutil.pid_exists(int((tmp_path / "started").read_text())))

        study = (
            "tune",
            "mine.py:problems",
            "--runs",
            1,
            "--evaluations",
            20,
            "-a",
            "C1",
            "-a",
            "C2",
        )
        on_dask = cli(*study, "--scheduler", file, "--results", "dask").stdout
        assert on_dask == cli(*study).stdout
        assert records.layouts("dask") == records.layouts("results")

    def test_an_interrupt_frees_the_workers_and_a_lost_scheduler_ends_the_study(
        self, cluster, spawn, tmp_path, uninterrupted
    ):
        _, scheduler, client, workers = cluster
        endless = ("compare", "example12", "-a", "C1", "--generations", 10**12)
        study = spawn(*endless, "--scheduler", client.scheduler.address)
        records.wait_until(lambda: records.files(tmp_path / "results"))
        workers(1)  # it joins late, and must get the instance all the same

        def busy():
            return any(client.run(lambda dask_worker: bool(dask_worker.active_threads)).values())

        records.wait_until(busy)
        study.send_signal(signal.SIGINT)
        assert study.wait(timeout=60) == 130
        records.wait_until(lambda: not busy())
        assert not records.read(tmp_path / "results")

        study = spawn(*endless, "--scheduler", client.scheduler.address)
        records.wait_until(busy)
        client.close()
        scheduler.kill()
        _, err = study.communicate(timeout=120)
        assert (study.returncode, "lost the scheduler" in err) == (1, True)
        assert "Traceback" not in err, err

    def test_a_worker_that_dies_in_the_first_check_is_no_reason_to_stop(
        self, cluster, cli, tmp_path
    ):
        file, _, client, workers = cluster
        workers(2)

        def die_at_the_check():
            from adep_cli.study import cluster

            cluster.solver_versions = lambda: os._exit(1)

        client.run(die_at_the_check, workers=[min(client.nthreads())])
        cli("compare", "example12", "-a", "C1", "--generations", 1, "--scheduler", file)
        assert (len(records.read(tmp_path / "results")), len(client.nthreads())) == (10, 1)

        # The remaining worker's memory limit is too small for exact on 26 facilities.
        client.run(lambda dask_worker: setattr(dask_worker.memory_manager, "memory_limit", 7e8))
        (tmp_path / "n26.txt").write_text(classic_text(generate(26, 1)))
        done = cli("compare", "n26.txt", "-a", "exact", "--runs", 1, "--scheduler", file, status=1)
        assert re.search("needs 537 MB.*-a memetic", done.stderr)

    def test_no_workers_or_those_of_another_version_end_the_study(self, cluster, cli, tmp_path):
        file, _, client, workers = cluster
        study = (*TUNE, "--scheduler", file)
        assert "no worker for 1 s" in cli(*study, "--worker-timeout", 1, status=1).stderr
        workers(1)

        def downgrade():
            from adep_cli.solvers.registry import SOLVERS

            SOLVERS["exact"] = SOLVERS["exact"]._replace(versions={"dense": 0})

        client.run(downgrade)
        assert "has version 0" in cli(*study, status=1).stderr
        assert not records.read(tmp_path / "results")


def test_without_dask_the_message_says_what_to_install(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    monkeypatch.delitem(sys.modules, "adep_cli.study.cluster", raising=False)
    assert "[cluster]" in cli(*TUNE, "--scheduler", "scheduler.json", status=1).stderr
