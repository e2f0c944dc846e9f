import re
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import pandas as pd
import pytest

from adep_cli.analysis.compare import analyse_comparison
from adep_cli.catalogue.known_values import listed_bounds, published_in_rows
from adep_cli.errors import AdepWarning, SettingError
from adep_cli.readers.results.external import ExternalResult, read_external
from adep_cli.render.reports.compare import compare_output
from tests.analysis.made_up import (
    C1,
    C2,
    FOUR,
    PAPER,
    SETTINGS,
    frame,
    read_csv,
    run,
    saved,
    study,
    words,
)


def compare(runs, external, folder, **tests):
    return saved(compare_output(analyse_comparison(runs, external, **tests)), folder)


def results_of(folder, statistic="min", within="all"):
    lines = read_csv(folder / "wilcoxon.csv")
    return [line for line in lines if (line["statistic"], line["set"]) == (statistic, within)]


def theirs(algorithm, **mins):
    return [
        ExternalResult(instance, algorithm, 1, cost, cost, None) for instance, cost in mins.items()
    ]


def test_the_papers_table_gives_the_papers_p_values_and_its_blank_is_named(tmp_path):
    external = {PAPER / "table2.csv": read_external(PAPER / "table2.csv")}
    with pytest.warns(AdepWarning, match="no mean of paper C1 on 75dept_05"):
        text = compare(pd.DataFrame(), external, tmp_path, baseline="paper c1+ls")
    p_values = {line["algorithm"]: float(line["p"]) for line in results_of(tmp_path)}
    published = {"paper C2": 5.6488e-6, "paper C1": 1.31735e-5, "paper C2+LS": 3.22023e-5}
    assert p_values == pytest.approx(published, rel=1e-5)
    assert float(results_of(tmp_path)[2]["p_holm"]) == pytest.approx(3 * 5.6488e-6, rel=1e-5)
    on_means = results_of(tmp_path, "mean")[0]
    assert (on_means["pairs"], round(float(on_means["p"]), 2)) == ("39", 0.52)
    assert [line["pairs"] for line in results_of(tmp_path, within="sko")] == ["20"] * 3
    assert "unequal or unknown numbers of runs" in words(text)


@pytest.mark.parametrize("baseline", [None, (C2, SETTINGS)])
def test_the_cheaper_algorithm_wins_whichever_is_the_baseline(tmp_path, baseline):
    names = "abcdefg"
    dear = {name: [10 * ord(name) + 1] for name in names}
    cheap = {name: [10 * ord(name)] for name in reversed(names)}
    text = compare(frame({C1: dear, C2: cheap}), {}, tmp_path, baseline=baseline)
    (test,) = results_of(tmp_path)
    expected = ("7", "0", "1") if baseline else ("0", "7", "-1")
    assert (test["wins"], test["losses"], test["effect"]) == expected
    assert "C2 is better" in text
    assert "a 971 971.000 970* 970.000*" in words(text)
    assert "unequal" not in text


@pytest.mark.parametrize(
    ("instances", "wins", "verdict"),
    [
        (2, 0, "no difference"),
        (13, 0, "no difference"),
        (14, 0, "no difference"),
        (30, 4, "4/26/0 exact 0.125 0.125 1.00 not significant"),
    ],
)
def test_ties_get_plain_verdicts(tmp_path, instances, wins, verdict):
    first = {str(each): [0.1, 0.2] for each in range(instances)}
    second = {str(each): [0.1 + (each < wins), 0.2 + (each < wins)] for each in range(instances)}
    text = compare(frame({C1: first, C2: second}), {}, tmp_path, baseline=None)
    assert words(text.partition("Average rank")[0].partition("Mann-Whitney")[0]).count(verdict) == 2


def test_further_pairs_join_the_family_once(tmp_path):
    one, two, three, four = ((name, SETTINGS) for name in FOUR)
    pairs = [(three, four), (two, one)]
    compare(study(FOUR, "sko", 1), {}, tmp_path, baseline=None, pairs=pairs)
    found = [(line["baseline"], line["algorithm"]) for line in results_of(tmp_path)]
    assert found == [*((FOUR[0], other) for other in FOUR[1:]), (FOUR[2], FOUR[3])]


def test_a_missing_instance_is_named_and_pairs_are_matched_by_name(tmp_path):
    external = {Path("x.csv"): theirs("tabu", c=31, z=1, a=9)}
    with pytest.warns(AdepWarning) as caught:
        compare(frame({C1: {"a": [10], "b": [20], "c": [30]}}), external, tmp_path, baseline=None)
    left_out, missing = (str(each.message) for each in caught)
    assert left_out.endswith(": z.")
    assert missing.startswith("no results of tabu on b.")
    (test,) = results_of(tmp_path)
    assert (test["pairs"], test["wins"], test["losses"]) == ("2", "1", "1")


def test_a_name_that_is_taken_gets_its_files_name(tmp_path):
    external = {
        Path("x.csv"): theirs("C1", a=1) + theirs("C2", a=1) + theirs("tabu", a=2),
        Path("y.csv"): theirs("tabu", a=3),
    }
    runs = frame({C1: {"a": [5]}})
    compare(runs, external, tmp_path, baseline="tabu (y.csv)")
    labels = [line["algorithm"] for line in read_csv(tmp_path / "summary.csv")]
    assert labels == [C1, "C1 (x.csv)", "C2", "tabu (x.csv)", "tabu (y.csv)"]
    with pytest.raises(SettingError, match=r'Choose from .*"tabu \(x.csv\)"'):
        compare(runs, external, tmp_path, baseline="tabu")


def test_other_numbers_under_a_public_name_are_not_compared_with_published_results(tmp_path):
    runs = pd.DataFrame([run("sko64_01", C1, 5, fingerprint="0" * 16)])
    with pytest.warns(AdepWarning, match="left out.*sko64_01"):
        compare(runs, {Path("x.csv"): theirs("tabu", sko64_01=96881)}, tmp_path, baseline=None)
    assert [line["algorithm"] for line in read_csv(tmp_path / "summary.csv")] == [C1]


def test_a_claim_below_a_proven_optimum_is_called_an_error(tmp_path):
    external = {Path("x.csv"): theirs("tabu", AKV60_1=1477833) + theirs("ga", AKV60_1=1477835)}
    with pytest.warns(AdepWarning, match="1477833 on 60dept_01, below the proven optimum 1477834"):
        text = compare(pd.DataFrame(), external, tmp_path, baseline=None)
    assert "60dept_01 1477833 1477833.00 1477835* 1477835.00*" in words(text)


def test_timed_runs_from_two_cpus_get_a_warning(tmp_path):
    runs = pd.DataFrame(run("a", name, 1, settings="time_limit=1", cpu=name) for name in (C1, C2))
    with pytest.warns(AdepWarning, match="different CPUs"):
        compare(runs, {}, tmp_path, baseline=None)


def test_long_seeds_survive_in_the_convergence_table(tmp_path):
    seeds = ["1", "4294967297", "9223372036854775807"]
    runs = pd.DataFrame(run("a", C1, 5, seed, trace="0:0.25:5") for seed in reversed(seeds))
    compare(runs, {}, tmp_path, baseline=None)
    lines = (tmp_path / "convergence.csv").read_text().split()
    assert lines[1:] == [f"a,{C1},{seed},0,0.25,5,C1," for seed in seeds]


def test_two_files_pair_up_across_aliases_and_letter_case(tmp_path):
    external = {
        Path("x.csv"): theirs("tabu", Line=1, AKV60_1=2e6),
        Path("y.csv"): theirs("greedy", line=2, anjos60_1=3e6),
    }
    compare(pd.DataFrame(), external, tmp_path, baseline=None)
    assert [(line["baseline"], line["wins"]) for line in results_of(tmp_path)] == [("tabu", "2")]


def test_timed_runs_that_got_part_of_a_core_get_a_warning_also_on_the_page(tmp_path):
    def timed(*cpu_seconds, settings="time_limit=0.5"):
        return pd.DataFrame(
            run("a", C1, 1, seed, settings=settings, seconds=0.5, cpu_seconds=each)
            for seed, each in enumerate(cpu_seconds)
        )

    warning = r"2 of 3 timed runs got only 22 to 70% of a core \(C1\)"
    with pytest.warns(AdepWarning, match=warning):
        compare(timed(0.11, 0.49, 0.35), {}, tmp_path)
    assert re.search(warning, (tmp_path / "report.html").read_text("utf-8"))
    assert not analyse_comparison(timed(0.48, float("nan")), {}).cautions
    assert not analyse_comparison(timed(0.11, settings="generations=5"), {}).cautions


def test_a_claim_below_a_published_value_is_named_under_the_table(tmp_path):
    known = next(each for each in published_in_rows().values() if not each.proven)
    external = {Path("x.csv"): theirs("tabu", **{known.instance: known.cost * 0.9})}
    with pytest.warns(AdepWarning, match=r"tabu has .* \(10% below\)"):
        text = compare(pd.DataFrame(), external, tmp_path)
    assert "Others' costs lie below the best published ones" in words(text)


def test_the_summary_for_a_paper_has_n_the_best_known_marks_and_averages(tmp_path):
    costs = {
        C1: {"S8": [801] * 4, **{name: [110, 111, 112, 113] for name in "abcdef"}},
        C2: {"S8": [900] * 4, **{name: [100, 100, 100, 100] for name in "abcdef"}},
    }
    runs = frame(costs).assign(settings="generations=none source=0123abcd time_limit=1")
    output = compare_output(analyse_comparison(runs, {}))
    replace(output, folder=tmp_path / "my study").save(plots=False)
    latex = (tmp_path / "my study/summary.tex").read_text()
    assert r"Settings: time\_limit=1.}\label{tab:my-study:summary}" in latex
    lines = re.sub(r"\\textbf|[{}$]", "", latex).splitlines()
    assert r"S8 & 3 & ^\dagger801 & 801 & 801.000 & 900 & 900.000 & - \\" in lines
    assert r"a & 3 & 100 & 110 & 111.500 & 100 & 100.000 & + \\" in lines
    # 6 × 10/7, 6 × 11.5/7, and 100 × 99/801/7; the one large loss keeps Wilcoxon's p above 0.05.
    assert r"average gap, \% &  &  & 8.5714 & 9.8571 & 1.7657 & 1.7657 &  \\" in lines
    sets = re.findall(r"^  (\w+) &", (tmp_path / "my study/wilcoxon.tex").read_text(), re.M)
    assert sets == ["all", "other"] * 2  # S8 is alone in its set


def test_the_highest_bound_gives_the_gap_whether_it_is_stored_listed_or_an_optimum():
    listed = listed_bounds()["sko100_01"]
    runs = frame({C1: {"a": [200], "b": [5], "S8": [801], "sko100_01": [2 * listed]}})
    stored = dict(zip(runs["fingerprint"][[0, 3]], [Decimal(199), Decimal(1)], strict=True))
    output = compare_output(analyse_comparison(runs, {}, bounds=stored))
    assert output.tables["summary"].iloc[:, -3:].astype(object).fillna("").values.tolist() == [
        *[[199, 0.5, "no"], ["", "", ""], [801, 0, "yes"], [float(listed), 50, "no"]]
    ]
    assert "a C1 200 199 0.5% certified bound S8 C1 801 801 optimal" in words(output.text)
