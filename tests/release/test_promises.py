"""What earlier releases promised: their commands and outputs, and the results that they stored."""

import csv
import shutil
from pathlib import Path

import pytest

import adep_cli
from tests import records
from tests.conftest import ROOT
from tests.release.surface import surface

RELEASED = Path(__file__).with_name("surface.txt")


@pytest.mark.usefixtures("cli", "plots")
def test_nothing_that_was_released_is_gone():
    assert set(RELEASED.read_text().splitlines()) - surface() == set()


def test_the_released_defaults_hold(cli):
    assert cli("compare", "--no-run", status=1).stderr.startswith("1,600 runs planned")
    assert cli("tune", "--no-run", status=1).stderr.startswith("12,000 runs planned")
    cli("solve", "example12")
    [run] = records.read("results")
    assert run["algorithm"] == "exc-rand1-ob-crowd-ls"
    assert run["settings"] == "f_min=0 generations=10000 population=100 restart_after=150"


def test_the_released_keywords_are_taken():
    instance = adep_cli.read_instance(
        "workshop", flows=None, clearance=1, sheet=None, lengths=None, decimal="point"
    )
    shared = {"seed": 1, "population": 4, "generations": 1, "time_limit": 9, "target": 0}
    result = adep_cli.solve(instance, "C1", restart_after=3, f_min=0.5, **shared)
    assert result.settings == (
        "f_min=0.5 generations=1 population=4 restart_after=3 target=0 time_limit=9"
    )
    assert "stall=7" in adep_cli.solve(instance, "memetic", stall=7, algebraic=1).settings


@pytest.mark.parametrize("command", ["compare", "tune"])
def test_a_study_that_release_1_0_stored_is_complete_and_gives_its_tables(cli, command):
    """Users have such folders: never edit or regenerate this one."""
    shutil.copytree(ROOT / "tests/data/study_1_0", ".", dirs_exist_ok=True)
    before = records.read("results")
    assert " 0 left" in cli(command, "--config", f"results/{command}/study.toml").stderr
    assert records.read("results") == before
    old_tables = list(Path("results", command).glob("*.csv"))
    assert len(old_tables) == 3
    for path in old_tables:
        old, new = (
            list(csv.reader(each.read_text("utf-8").splitlines()))
            for each in (path, Path(f"results/{command}-study", path.name))
        )
        assert [line[: len(old[0])] for line in new] == old, path


@pytest.mark.parametrize(
    "study",
    [*(f"compare-{name}" for name in ("own", "rules", "moves", "rows", "gaps")), "tune-own"],
)
def test_a_study_that_release_1_1_stored_opens_whole(cli, study):
    """Its runs are found by the fingerprints that its files have today. Never edit this folder."""
    shutil.copytree(ROOT / "tests/data/study_1_1", ".", dirs_exist_ok=True)
    command = (study.split("-")[0], "--config", f"results/{study}/study.toml", "--name", "again")
    assert " 0 left" in cli(*command, "--no-run").stderr
    if study.endswith("own"):  # these solvers still have their versions
        assert " 0 left" in cli(*command).stderr
    for path in Path("results", study).glob("*.csv"):
        old, new = (
            list(csv.reader(each.read_text("utf-8").splitlines()))
            for each in (path, Path(f"results/{command[0]}-again", path.name))
        )
        assert [line[: len(old[0])] for line in new] == old, path
