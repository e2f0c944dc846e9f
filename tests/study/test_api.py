"""Studies from Python."""

import _thread
import re
import signal
import threading
from pathlib import Path

import pandas as pd
import pytest

import adep_cli as adep
from adep_cli.errors import AdepWarning
from adep_cli.study.runner import delayed_interrupt
from adep_cli.study.storage.record import COLUMNS
from adep_cli.study.storage.runs_file import RunsFile
from tests import records

INSTANCES = ["example12", "example30"]
TEXT = {"seed": str, "instance": str, "proven_optimal": str}
pytestmark = pytest.mark.usefixtures("cli")


def test_compare_gives_the_commands_tables_and_prints_nothing(cli, capfd):
    study = adep.compare(INSTANCES, ["C1", "Mine=C2"], runs=3, generations=5, results="python")
    assert capfd.readouterr() == ("", "")
    assert [path.name for path in Path("python").iterdir()] == ["runs"]
    assert len(study.runs) == len(adep.read_runs("python")) == 12
    assert list(study.runs) == list(records.read("python")[0])

    flags = ("-a", "C1", "-a", "Mine=C2", "--runs", 3, "--generations", 5, "--results", "python")
    done = cli("compare", *INSTANCES, *flags)
    assert "0 left" in done.stderr
    assert done.stderr.endswith(f"Tables and plots: {Path('python/compare')}\n")
    written = {path.stem: path for path in Path("python/compare").glob("*.csv")}
    assert written.keys() == study.tables.keys() >= {"summary", "wilcoxon", "convergence"}
    for stem, path in written.items():
        pd.testing.assert_frame_equal(study.tables[stem], pd.read_csv(path, dtype=TEXT))
    assert "<table" in study._repr_html_()

    command_files = {path.name: path.read_bytes() for path in Path("python/compare").iterdir()}
    saved = study.save("python/again")
    assert {path.name: path.read_bytes() for path in saved.iterdir()} == command_files


def test_an_instance_from_memory_can_be_tuned_and_reported():
    line = adep.Instance([4, 6, 5], [[0, 12, 7], [12, 0, 7], [7, 7, 0]], "line")
    study = adep.tune(line, "C1", vary={"f_min": [0, 0.5]}, runs=2, generations=3)
    assert sorted(study.tables["effects"]["level"]) == ["0", "0.5"]
    # Of the three layouts, 2 1 3 is the best: 12 × 5 + 7 × 4.5 + 7 × 9.5.
    assert set(adep.report().tables["rpd"]["min"]) == {158}


def test_results_make_a_frame_with_costs():
    results = [adep.solve("example12", seed=seed, generations=1) for seed in (1, 2)]
    assert list(pd.DataFrame(results)["cost"]) == [result.cost for result in results]


def test_a_dry_run_returns_the_counts():
    status = adep.compare(INSTANCES, "C1", runs=4, generations=1, dry_run=True)
    assert (status.planned, status.stored, status.left) == (8, 0, 8)
    assert not Path("results").exists()


def test_a_bar_is_shown_on_request(capfd):
    adep.compare("example30", "C1", runs=1, time_limit=0.6, progress=True)
    assert "0 of 1 runs" in capfd.readouterr().err


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"generatons": 5}, "no keyword 'generatons'. Did you mean generations"),
        ({"runs": 0}, "`runs=` is 0"),
        ({"runs": 2.5}, "`runs=` is 2.5"),
        ({"jobs": "many"}, "`jobs=`"),
        ({"no_run": True, "shard": (1, 2)}, "`no_run=` and `shard=`"),
        ({"algorithms": "anneal", "population": 9}, "`population=` does not apply"),
        ({"cost_column": "x"}, "`with_files=`"),
        ({"name": "../x"}, "`name=`"),
        ({"clearance": -1}, "`clearance=`"),
        ({"algorithms": [5]}, "give it as text"),
    ],
)
def test_errors_name_keywords_and_no_flags(keywords, words):
    with pytest.raises(adep.AdepError, match=re.escape(words)) as raised:
        adep.compare(INSTANCES, **keywords)
    assert "--" not in str(raised.value)


def test_a_folder_without_runs_is_refused():
    with pytest.raises(adep.AdepError, match="nowhere is not a results folder"):
        adep.read_runs("nowhere")


@pytest.fixture
def ctrl_c():
    """A shell's background jobs ignore SIGINT."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_ctrl_c_keeps_the_finished_runs_and_ends_the_others(ctrl_c):
    def interrupt():
        records.wait_until(lambda: records.read("results"))
        _thread.interrupt_main()

    def running():
        return any(each.name.startswith("adep-run") for each in threading.enumerate())

    threading.Thread(target=interrupt).start()
    with pytest.raises(KeyboardInterrupt):
        adep.compare("example30", ["C1 generations=1", "C1 generations=1e12"], runs=1, jobs=2)
    records.wait_until(lambda: not running())
    assert list(adep.read_runs()["generations"]) == [1]


@pytest.mark.parametrize("before_writing", [True, False])
def test_ctrl_c_while_a_run_is_stored_does_not_lose_it(ctrl_c, monkeypatch, before_writing):
    write = RunsFile._write

    def interrupted(file, cells):
        if cells != COLUMNS and before_writing:
            signal.raise_signal(signal.SIGINT)
        write(file, cells)
        if cells != COLUMNS and not before_writing:
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(RunsFile, "_write", interrupted)
    with pytest.raises(KeyboardInterrupt):
        adep.compare("example30", ["C1 generations=1", "C1 generations=1e12"], runs=1, jobs=2)
    assert list(adep.read_runs()["generations"]) == [1]
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_second_ctrl_c_is_not_delayed(ctrl_c):
    seen = []

    def press_three_times(pressed):
        for _ in range(3):
            seen.append(pressed())
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt), delayed_interrupt() as pressed:
        press_three_times(pressed)
    assert seen == [False, True]


def test_a_study_leaves_the_handler_of_ctrl_c_as_it_was(ctrl_c):
    for seed, handler in enumerate((signal.default_int_handler, lambda *_: None)):
        signal.signal(signal.SIGINT, handler)
        adep.compare("example12", "C1 generations=1", runs=1, seed=seed)
        assert signal.getsignal(signal.SIGINT) is handler


def test_populations_at_equal_generations_get_a_warning(recwarn):
    sizes = {"vary": "population=4,8", "runs": 1}
    adep.tune("example12", "C1", evaluations=50, **sizes)
    assert not [each for each in recwarn if each.category is AdepWarning]
    with pytest.warns(AdepWarning, match="populations 4, 8 .*`evaluations=`"):
        adep.tune("example12", "C1", generations=2, **sizes)
