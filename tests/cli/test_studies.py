import csv
import random
import re
import shutil
from pathlib import Path

import pytest

from adep_cli.solvers import run
from adep_cli.solvers.solver import SOLVERS
from tests import records
from tests.conftest import ROOT

SMALL = ("example30", "example60", "--generations", 10, "--population", 8)
COMPARE = ("compare", *SMALL, "--runs", 3)
RESULTS = Path("results")


def tables(folder="compare"):
    return {path.name: path.read_bytes() for path in (RESULTS / folder).glob("*.csv")}


def table(name):
    return list(csv.DictReader((RESULTS / name).read_text("utf-8").splitlines()))


def test_the_summary_follows_from_the_runs_and_c2_is_tested_against_its_own_local_search(cli):
    cli(*COMPARE)
    stored = records.read(RESULTS)
    assert len(stored) == 24
    for line in table("compare/summary.csv"):
        costs = [
            float(r["cost"])
            for r in stored
            if (r["instance"], r["algorithm"]) == (line["instance"], line["algorithm"])
        ]
        assert (float(line["min"]), float(line["mean"])) == pytest.approx(
            (min(costs), sum(costs) / 3)
        )
    pairs = {(line["baseline"], line["algorithm"]) for line in table("compare/wilcoxon.csv")}
    assert len(pairs) == 4
    assert ("exc-best1-ob-crowd-ls", "exc-best1-ob-crowd") in pairs


def test_a_finished_study_runs_nothing_and_one_more_seed_only_that(cli):
    cli(*COMPARE)
    assert "24 stored, 0 left" in cli(*COMPARE).stderr
    assert len(records.files(RESULTS)) == 1
    assert "32 runs planned, 24 stored, 8 left" in cli(*COMPARE, "--runs", 4).stderr
    assert sorted(row["seed"] for row in records.read(RESULTS)) == sorted("1234" * 8)


def test_other_shuffled_and_repeated_runs_change_no_table(cli):
    cli(*COMPARE)
    before = tables()
    cli("solve", *SMALL, "--seed", 99)
    cli("solve", "example30", "--seed", 1, "--generations", 11)
    cli("compare", "--config", "quick", "--generations", 2, "--runs", 1)
    stored = records.read(RESULTS)
    records.replace_all(RESULTS, random.Random(1).sample(stored * 2, 2 * len(stored)))
    assert cli(*COMPARE).stderr.count("ignored") == 1
    assert tables() == before != tables("compare-quick")


def test_another_budget_or_an_edited_instance_is_kept_apart_and_a_move_repeats_nothing(cli):
    Path("a").mkdir()
    Path("a/plant.txt").write_text("3\n1 2 3\n0 1 2\n1 0 3\n2 3 0\n")
    study = ("-a", "C1", "--runs", 2, "--generations", 2)
    cli("compare", "a/plant.txt", *study)
    shutil.move("a/plant.txt", "renamed.txt")
    assert "0 left" in cli("compare", "renamed.txt", *study).stderr
    assert table("compare/summary.csv")[0]["instance"] == "renamed"
    assert "0 stored" in cli("compare", "renamed.txt", *study, "--generations", 3).stderr
    Path("renamed.txt").write_text("3\n1 2 4\n0 1 2\n1 0 3\n2 3 0\n")
    assert "0 stored" in cli("compare", "renamed.txt", *study).stderr
    assert table("compare/summary.csv")[0]["runs"] == "2"


def test_an_incomplete_record_is_reported_and_its_run_repeated(cli):
    cli(*COMPARE)
    before, [path] = tables()["summary.csv"], records.files(RESULTS)
    path.write_bytes(path.read_bytes()[:-5])
    assert re.search("incomplete.*23 stored, 1 left", cli(*COMPARE).stderr, re.DOTALL)
    assert tables()["summary.csv"] == before


def test_no_run_names_gaps_uses_complete_seeds_and_marks_the_tables(cli):
    cli(*COMPARE)
    gap = ("example60", "exc-rand1-ob-crowd", "2")
    records.replace_all(
        RESULTS,
        [r for r in records.read(RESULTS) if (r["instance"], r["algorithm"], r["seed"]) != gap],
    )
    done = cli(*COMPARE, "--no-run", status=1)
    assert re.search("Missing: example60, C1 .*seed 2", done.stderr)
    assert "2 of 3 seeds" in done.stdout
    assert {line["runs"] for line in table("compare/summary.csv")} == {"2"}
    assert "no seed is complete" in cli(*COMPARE, "--no-run", "--seed", 7, status=1).stderr


def test_no_run_takes_the_newest_stored_version_and_needs_no_file(cli):
    shutil.copy(ROOT / "instances/example12.txt", "mine.txt")
    study = ("compare", "mine.txt", "-a", "C1", "--runs", 1, "--generations", 1)
    cli(*study)
    [row] = records.read(RESULTS)
    records.replace_all(RESULTS, [row | {"version": str(v), "cost": str(v)} for v in (7, 9, 8)])
    assert "0 stored" in cli(*study, "--dry-run").stdout
    Path("mine.txt").unlink()
    cli(*study, "--no-run")
    assert table("compare/summary.csv")[0]["min"] == "9"


def test_a_new_version_for_one_kind_of_problem_repeats_only_its_runs(cli, monkeypatch):
    study = ("compare", "example12", "-a", "memetic", "--runs", 1, "--generations", 1)
    cli(*study)
    cli(*study, "--rows", 2)
    monkeypatch.setitem(SOLVERS["memetic"].versions, "rows", 99)
    assert "1 stored" in cli(*study, "--dry-run").stdout
    planned = cli(*study, "--rows", 2, "--dry-run")
    assert "0 stored" in planned.stdout
    assert "1 of the runs that are left are stored for another version" in planned.stderr
    assert "1 stored" in cli(*study, "--rows", 2, "--no-run").stderr


def test_no_run_finds_the_runs_of_auto_whichever_solver_it_chose(cli):
    study = ("compare", "example12", "--runs", 1, "--generations", 5)
    cli(*study, "-a", "memetic")
    assert "1 stored" in cli(*study, "-a", "auto", "--no-run").stderr


def test_runs_from_other_code_are_pointed_out_and_redo_replaces_them(cli):
    cli(*COMPARE)
    records.replace_all(
        RESULTS,
        [
            r | {"code": "00000000"} if r["algorithm"] == "exc-rand1-ob-crowd" else r
            for r in records.read(RESULTS)
        ],
    )
    assert re.search(
        "6 stored runs come from other code.*--redo exc-rand1-ob-crowd", cli(*COMPARE).stderr
    )
    assert "18 stored, 6 left" in cli(*COMPARE, "--redo", "C1").stderr
    assert "other code" not in cli(*COMPARE).stderr


def test_a_dry_run_counts_and_estimates_and_writes_nothing(cli):
    assert re.search(r"24 left.\nTime left: about [\d.e-]+ s", cli(*COMPARE, "--dry-run").stdout)
    assert not RESULTS.exists()
    cli(*COMPARE)
    records.replace_all(RESULTS, [row | {"seconds": "30"} for row in records.read(RESULTS)])
    assert "about 4.0 min on 2 cores" in cli(*COMPARE, "--runs", 5, "--dry-run", "-j", 2).stdout


def test_the_resolved_plan_repeats_the_study(cli):
    shutil.copy(ROOT / "instances/workshop.csv", "plant.csv")
    study = (
        "plant.csv",
        "example12",
        "--clearance",
        1,
        "--runs",
        2,
        "--seed",
        5,
        "--generations",
        4,
    )
    cli("compare", *study, "-a", "C1 population=5", "-a", "C1", "-a", "auto", "--baseline", "C1")
    assert table("compare/wilcoxon.csv")[0]["baseline"] == "exc-rand1-ob-crowd population=100"
    assert "0 left" in cli("compare", "--config", "results/compare/study.toml").stderr
    assert tables("compare-study") == tables()


def test_auto_is_one_column_and_its_runs_hold_what_ran(cli):
    cli("compare", "example12", "example30", "-a", "auto", "-a", "memetic", "--runs", 1)
    assert [line["algorithm"] for line in table("compare/summary.csv")] == ["auto", "memetic"] * 2
    assert sorted(row["algorithm"] for row in records.read(RESULTS)) == [
        "exact",
        "memetic",
        "memetic",
    ]


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ([], "generations=3 population=6"),
        (["--population", 5], "generations=3 population=5"),
        (["--time-limit", 0.001], "generations=none population=6"),
        (["--time-limit", 9, "--generations", 2], "generations=2 population=6"),
        (["-a", "C2 population=4", "--population", 5], "generations=3 population=4"),
    ],
)
def test_a_flag_overrides_the_file_and_a_time_limit_lifts_its_generations(cli, flags, expected):
    Path("mine.toml").write_text('algorithms = ["C1 population=6"]\ngenerations = 3\nruns = 1')
    cli("compare", "example12", "--config", "mine.toml", *flags)
    assert expected in records.read(RESULTS)[0]["settings"]


@pytest.mark.parametrize(
    ("flags", "status", "words"),
    [
        (["nowhere.txt"], 1, "nowhere.txt"),
        (["-a", "exact", "-a", "C1"], 1, "memetic"),
        (["--baseline", "memetic"], 2, "Choose from"),
        (["--redo", "memetic"], 2, "no such algorithm"),
        (["--shard", "0/2"], 2, "I from 1"),
        (["--no-run", "--shard", "1/2"], 2, "do not go together"),
        (["-a", "C1", "--with", "absent.csv"], 1, "absent.csv"),
        (["-a", "anneal"], 2, "--population does not apply"),
    ],
)
def test_everything_is_checked_before_the_first_run(cli, flags, status, words):
    assert words in cli(*COMPARE, *flags, status=status).stderr
    assert not records.read(RESULTS)


def test_a_failed_run_does_not_end_the_others(cli, monkeypatch):
    def failing(instance, algorithm, seed, *more, real=run.run_once):
        if (instance.n, seed, algorithm.name) == (30, 1, "exc-best1-ob-crowd"):
            raise MemoryError("planted")
        return real(instance, algorithm, seed, *more)

    monkeypatch.setattr(run, "run_once", failing)
    assert re.search("1 run failed.*\n.*example30.*seed 1.*planted", cli(*COMPARE, status=1).stderr)
    assert (len(records.read(RESULTS)), tables()) == (23, {})


def test_the_papers_own_results_give_its_p_values(cli):
    done = cli(
        "compare", "--with", ROOT / "tests/data/paper/table2.csv", "--baseline", "paper C1+LS"
    )
    tests = [
        line
        for line in table("compare/wilcoxon.csv")
        if (line["statistic"], line["set"]) == ("min", "all")
    ]
    published = {"paper C2": 5.6488e-6, "paper C1": 1.31735e-5, "paper C2+LS": 3.22023e-5}
    assert {line["algorithm"]: float(line["p"]) for line in tests} == pytest.approx(
        published, rel=1e-5
    )
    assert "75dept_05" in done.stderr
    cli("compare", "--config", "results/compare/study.toml")
    assert tables("compare-study") == tables()


def test_tune_ranks_the_full_factorial(cli):
    cli("tune", *SMALL, "--runs", 1, "--ls")
    ranks = table("tune/ranks.csv")
    assert all(line["algorithm"].endswith("-ls") for line in ranks)
    assert len(ranks) >= 60
    assert sum(float(line["average_rank"]) for line in ranks) == len(ranks) * (len(ranks) + 1) / 2


def test_a_races_progress_is_only_a_bound(cli, monkeypatch):
    monkeypatch.setattr("adep_cli.cli.progress._LOG_EVERY", 0)
    done = cli("tune", "example12", "--race", "--runs", 1, "--generations", 1)
    assert "of at most 60 runs; at most about" in done.stderr


def test_a_race_needs_fewer_runs_writes_no_ranks_and_replays_from_its_runs(cli):
    parts = 'generators="exc"', 'crossover="ob"', 'mutation="rand1"', 'selection="crowd"'
    Path("r.toml").write_text("\n".join(["[factors]", *parts, "generations=[1, 4, 300]"]))
    race = ("tune", "example30", "example60", "--config", "r.toml", "--race")
    cli(*race)
    standings, first = table("tune-r/race.csv"), tables("tune-r")
    assert (standings[0]["algorithm"][-4:], standings[0]["left_after"]) == ("=300", "")
    assert sum(int(line["blocks"]) for line in standings) == len(records.read(RESULTS)) < 30
    cli(*race, "--no-run")
    assert tables("tune-r") == first
    assert list(first) == ["race.csv"]
