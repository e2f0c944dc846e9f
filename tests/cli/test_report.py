import html
import os
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner

from adep_cli.api import report as api
from adep_cli.api import studies
from adep_cli.bounds.store import StoredBound
from adep_cli.catalogue import entries as catalogue
from adep_cli.cli.main import adep as command
from adep_cli.errors import AdepError
from adep_cli.problem.conditions import Conditions
from tests.analysis.made_up import (
    AWKWARD,
    C1,
    C2,
    FOUR,
    PAPER,
    SETTINGS,
    SIXTY,
    frame,
    read_csv,
    run,
    store,
    study,
    words,
)

RESULTS = Path("results")
RPD, SUMMARY = RESULTS / "report" / "rpd.csv", RESULTS / "report" / "summary.csv"


@pytest.fixture
def report(tmp_path, monkeypatch):
    """Run the command in an empty folder, without the plots, which take most of its time."""
    monkeypatch.chdir(tmp_path)

    def invoke(*arguments, status=0):
        result = CliRunner().invoke(command, ["report", *arguments], catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return invoke


def test_the_papers_mins_equal_pbih_on_22_of_40_and_are_at_worst_0_2999_percent_above(report):
    lines = [line for line in read_csv(PAPER / "table2.csv") if line["algorithm"] == "paper C1+LS"]
    store(frame({FOUR[0]: {line["instance"]: [float(line["min"])] for line in lines}}), RESULTS)
    result = report("--reference", "pbih.csv")
    overall, dept, sko = read_csv(SUMMARY)
    counts = [overall[key] for key in ("set", "instances", "better", "equal", "worse")]
    assert counts == ["all", "40", "0", "22", "18"]
    assert [round(float(each["rpd_min"]), 3) for each in (dept, sko)] == [0.002, 0.051]
    worst = max(read_csv(RPD), key=lambda line: float(line["rpd_min"]))
    assert (worst["instance"], worst["rpd_min"]) == ("sko100_05", overall["rpd_worst"])
    assert "0/22/18" in result.stdout
    assert round(float(worst["rpd_min"]), 4) == 0.2999
    assert result.stderr == ""


def test_rpd_hits_and_a_new_record_equal_the_worked_example(report):
    store(frame({C1: {"a": [190, 200, 240], "b": [55], "c": [7]}}), RESULTS)
    Path("mine.csv").write_text("instance,cost\nA.txt,200\nb,50\n")
    text = words(report("--reference", "mine.csv").stdout)
    assert [list(line.values())[3:10] for line in read_csv(RPD)] == [
        ["3", "2", "190", "210", "200", "-5", "5"],
        ["1", "0", "55", "55", "50", "10", "10"],
        ["1", "", "7", "7", "", "", ""],
    ]
    assert list(read_csv(SUMMARY)[0].values())[3:11] == [
        "2",
        "1",
        "0",
        "1",
        "2.5",
        "7.5",
        "10",
        "1",
    ]
    assert "reference 200 on a: 190, by C1 with seed 1. Its layout: 2 3 1" in text
    assert "No reference in mine.csv for 1 instance" in text
    assert " c C1 1 7 " in text


def test_a_cost_below_a_proven_optimum_is_an_error_whatever_the_reference(report):
    store(frame({C1: {"60dept_01": [1477000]}}), RESULTS)
    result = report("--reference", "pbih.csv", status=1)
    assert "below the proven optimum 1477834. That is an error in the data" in result.stderr
    assert "error in the data" in (RESULTS / "report" / "report.html").read_text(encoding="utf-8")


def test_other_numbers_under_a_public_name_get_no_reference(report):
    store(pd.DataFrame([run("60dept_01", C1, 5, fingerprint="0" * 16)]), RESULTS)
    assert "other numbers than the public instance 60dept_01" in report().stderr
    assert read_csv(RPD)[0]["reference"] == ""


def test_a_sweep_leaves_the_screen_readable_and_wider_coverage_comes_first(report):
    wide = study(FOUR[:1], "paper", 1).assign(cost=lambda runs: 2 * runs["cost"])
    store(pd.concat([study(SIXTY, "sko", 1), wide]), RESULTS)
    lines = report("--reference", "pbih.csv").stdout.splitlines()
    assert len(lines) < 125
    assert max(map(len, lines[:-1])) <= 110
    assert any(line.startswith("C1+LS against pbih.csv") for line in lines)
    assert len({line["algorithm"] for line in read_csv(SUMMARY)}) == 61


def test_shuffled_runs_and_a_file_that_is_there_twice_change_no_byte(report):
    runs = study(FOUR, "sko", 3).assign(cost=lambda runs: runs["cost"] + 0.1)
    store(runs, RESULTS)
    report()
    before = RPD.read_bytes(), SUMMARY.read_bytes()
    for name in ("made-up.csv", "copy.csv"):
        store(runs.sample(frac=1, random_state=len(name)), RESULTS, name)
    report()
    assert (RPD.read_bytes(), SUMMARY.read_bytes()) == before


def test_awkward_names_stay_apart_and_each_finds_its_reference(report):
    costs = {name: [place] for place, name in enumerate(AWKWARD, 1)}
    store(frame({C1: costs}), RESULTS)
    lines = "".join(f"{name},{cost}\n" for name, (cost,) in costs.items())
    Path("mine.csv").write_text(f"instance,cost\n{lines}", encoding="utf-8")
    report("--reference", "mine.csv")
    found = {line["instance"].lstrip("'"): [int(line["reference"])] for line in read_csv(RPD)}
    assert found == costs


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ([], [("a", "3", "10"), ("a", "1", "40"), ("b", "1", "50")]),
        (["--runs", "2"], [("a", "2", "20"), ("a", "1", "40"), ("b", "1", "50")]),
        (["b"], [("b", "1", "50")]),
        (["-a", "c2"], [("b", "1", "50")]),
        (["-a", "C1 population=50", "-a", "C2"], [("a", "1", "40"), ("b", "1", "50")]),
    ],
)
def test_only_the_chosen_runs_count_and_other_settings_are_never_pooled(
    report, arguments, expected
):
    runs = [run("a", C1, cost, seed) for seed, cost in ((1, 30), (2, 20), (4294967297, 10))]
    runs.append(run("a", C1, 40, settings="population=50"))
    runs.append(run("a", C1, 1, settings="population=100 target=5"))
    store(pd.DataFrame([*runs, run("b", C2, 50)]), RESULTS)
    text = report(*arguments).stdout
    assert [(line["instance"], line["runs"], line["min"]) for line in read_csv(RPD)] == expected
    assert ("1 run with a target" in text) == (arguments in ([], ["--runs", "2"]))


def test_an_algorithm_can_be_chosen_by_its_label_when_its_file_is_gone(report):
    mine = [run("a", "ils-search", 5, seed, label=label) for seed, label in ((1, "Mine"), (2, "x"))]
    store(pd.DataFrame([*mine, run("a", C1, 9, label="C1")]), RESULTS)
    report("-a", "Mine")
    assert [(line["algorithm"], line["runs"]) for line in read_csv(RPD)] == [("ils-search", "2")]
    assert "there is no algorithm 'Yours'" in report("-a", "Yours", status=2).stderr


def test_pbih_details_c1_ls_at_its_usual_settings_even_if_other_runs_are_better(report):
    paper = study(FOUR[::-1], "paper", 1)
    better = paper[paper["algorithm"] == FOUR[-1]]
    strays = [better.assign(algorithm="memetic"), better.assign(algorithm=FOUR[0], settings="a=1")]
    store(pd.concat([paper, *strays]), RESULTS)
    text = words(report("--reference", "pbih.csv").stdout)
    assert f"C1+LS {SETTINGS} against pbih.csv" in text
    assert "C2 against best_known.csv" in report().stdout


def test_rows_have_their_own_published_values_and_rules_have_none(report):
    plain = catalogue.by_name("S9").fingerprint
    two_rows = Conditions(rows=2).fingerprint(plain)
    runs = [
        run("S9", C1, 2500),
        run("S9+2rows", C1, 1200, fingerprint=two_rows),
        run("S9+2rows", C1, 5, fingerprint="0" * 16),
        run("S9+1rule", C1, 2600),
    ]
    store(pd.DataFrame(runs), RESULTS)
    assert "other numbers than the public instance S9+2rows" in report().stderr
    assert {line["instance"]: line["reference"] for line in read_csv(RPD)} == {
        "S9": "2469.5",
        "S9+2rows": "1181.5",
        f"S9+2rows ({'0' * 16})": "",
        "S9+1rule": "",
    }
    report("--rows", "2")
    assert {line["min"] for line in read_csv(RPD)} == {"1200", "5"}


def test_a_stored_bound_gives_the_gap_or_optimal_and_is_not_used_for_rules(report, monkeypatch):
    runs = frame({C1: {"a": [100], "b": [200, 300], "c": [7], "a+1rule": [150]}, C2: {"a": [125]}})
    store(runs, RESULTS)
    fingerprints = dict(zip(runs["instance"], runs["fingerprint"], strict=True))
    bounds = {
        fingerprints[name]: StoredBound(Decimal(at), Path())
        for name, at in (("a", 100), ("b", 199), ("c", 8))
    }
    monkeypatch.setattr(studies, "stored_bound", lambda _, fingerprint: bounds.get(fingerprint))
    result = report(status=1)
    shown = words(result.stdout).replace(" certified bound", "")
    assert "a C1 100 100 optimal b C1 200 199 0.5% c C1 7 8 below it" in shown
    assert "C1 has 7 on c, below the certified bound 8" in result.stderr
    assert [(line["bound_gap_percent"], line["optimal"]) for line in read_csv(RPD)] == [
        *[("20", "no"), ("0", "yes"), ("", ""), ("0.5", "no"), ("", "")]
    ]


def test_a_layout_in_rows_below_its_reference_is_shown_by_rows(report):
    store(frame({C1: {"a+2rows": [5]}}).assign(rows="1 2 2", starts="0 0 1.5"), RESULTS)
    Path("mine.csv").write_text("instance,cost\na+2rows,6\nb,7\n")
    assert "\n2 | 3 1\nstarts: 0 | 0 1.5\n" in report("--reference", "mine.csv").stdout


def test_a_name_in_the_reference_that_matches_nothing_is_listed(report):
    store(frame({C1: {"my_line": [5]}}), RESULTS)
    Path("mine.csv").write_text("instance,cost\nmy_line,5\nmy_lnie,7\n")
    message = report("--reference", "mine.csv").stderr
    assert "my_lnie" in message
    assert "my_line" not in message


def test_the_page_has_the_tests_and_the_tuning_among_other_runs(report):
    store(pd.concat([study(FOUR, "paper", 1), study(SIXTY, "sko", 2)]), RESULTS)
    report()
    page = words(html.unescape((RESULTS / "report/report.html").read_text(encoding="utf-8")))
    assert "Wilcoxon signed-rank tests on the means" in page
    assert "Nemenyi's critical difference" in page
    assert "<h2>Tuning: generators, mutation, crossover, selection</h2>" in page
    assert "60 configurations by mean cost, over 20 instances; runs on each: 2." in page


def test_from_python_it_prints_and_writes_nothing_until_it_is_saved(report, capsys):
    store(frame({C1: {"007": [190, 230]}}), RESULTS)
    Path("mine.csv").write_text("instance,cost\n007,200\n")
    result = api.report("007", reference=Path("mine.csv"), algorithms="C1")
    assert result.tables["rpd"][["instance", "rpd_mean"]].values.tolist() == [["007", 5]]
    assert (len(result.runs), capsys.readouterr().out, RPD.exists()) == (2, "", False)
    before = (result.save() / "rpd.csv").read_bytes()
    assert result.text in report("--reference", "mine.csv").stdout
    assert RPD.read_bytes() == before
    with pytest.raises(AdepError, match=r"runs=.* is 0"):
        api.report(runs=0)


def test_a_choice_that_leaves_nothing_is_an_error(report):
    store(frame({C1: {"a": [1]}}), RESULTS)
    assert "no runs of C2" in report("-a", "C2", status=1).stderr


@pytest.mark.parametrize("runs", ["nan", "inf", "-1", "0"])
def test_a_senseless_number_of_runs_is_bad_usage(report, runs):
    assert "--runs" in report("--runs", runs, status=2).stderr


def test_without_runs_of_c1_ls_it_says_what_to_run_and_where_runs_are(report):
    store(frame({FOUR[0]: {"a": [1]}}), RESULTS / "paper")
    for status in (1, 0):
        message = report("--reference", "pbih.csv", status=status).stderr
        assert "adep compare -a C1+LS" in message
        assert "adep report --reference pbih.csv --results results/paper" in message
        store(frame({C1: {"a": [1]}}), RESULTS)
    assert "C1+LS" not in report().stderr


def test_the_real_command_writes_its_page_without_numba(tmp_path):
    store(frame({"exact": {"a": [0]}}).assign(settings="", trace="0:0:0"), tmp_path / "results")
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "adep_cli", "report"],
        cwd=tmp_path,
        env=os.environ | {"ADEP_NO_PLOTS": ""},
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 0, done.stderr[-2000:]
    assert "pandas" in done.stderr.split()
    assert "numba" not in done.stderr.split()
    assert "Warning:" not in done.stderr
    assert "data:image/png" in (tmp_path / "results/report/report.html").read_text(encoding="utf-8")
