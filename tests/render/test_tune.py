from dataclasses import replace

import pandas as pd
import pytest

from adep_cli.analysis.tuning import checked, rank_configurations
from adep_cli.render.reports.tune import race_output, tune_output
from tests.analysis.made_up import (
    C1,
    C2,
    SETTINGS,
    SIXTY,
    frame,
    read_csv,
    run,
    saved,
    study,
    words,
)

NEW = "ins-rand1-mpx-1to1"
# Mean costs and their ranks:   a         b           c
#   C1                       10 (1)    25 (2.5)   0.15 (1.5)
#   C2                       20 (2)    25 (2.5)   0.15 (1.5)
#   NEW                      30 (3)    20 (1)     0.3  (3)
WORKED = {
    NEW: {"a": [5, 55], "b": [20, 20], "c": [0.3, 0.3]},
    C2: {"a": [20, 20], "b": [20, 30], "c": [0.15, 0.15]},
    C1: {"a": [10, 10], "b": [25, 25], "c": [0.1, 0.2]},
}


def tune(runs, folder, partial=None):
    return saved(
        replace(tune_output(rank_configurations(checked(runs)), {}), partial=partial), folder
    )


def test_average_ranks_equal_the_worked_example(tmp_path):
    text = tune(frame(WORKED), tmp_path)
    ranks = read_csv(tmp_path / "ranks.csv")
    assert [line["algorithm"] for line in ranks] == [C1, C2, NEW]
    assert [float(line["average_rank"]) for line in ranks] == pytest.approx([5 / 3, 2, 7 / 3])
    # C1's means lie 100%, 25% and 50% above the lowest costs 5, 20 and 0.1.
    assert list(ranks[0].values())[1:7] == ["exc", "rand1", "ob", "crowd", "1.666666667", "58.3333"]
    assert "the configurations are not significantly different" in words(text)
    first = read_csv(tmp_path / "means.csv")[0]
    assert list(first.values()) == [
        *["a", NEW, "2", "5", "30", f"{1250**0.5:.10g}"],
        *["5", "0", "500", "1", NEW],
    ]


def test_a_new_crossover_is_a_level_like_any_other(tmp_path):
    tune(frame(WORKED), tmp_path)
    lines = [line for line in read_csv(tmp_path / "effects.csv") if line["factor"] == "crossover"]
    found = {line["level"]: float(line["average_rank"]) for line in lines}
    assert found == pytest.approx({"ob": 11 / 6, "mpx": 7 / 3})


def test_local_search_and_a_varied_setting_are_factors(tmp_path):
    runs = pd.DataFrame(
        run("a", C1 + ls, 100 - size - len(ls), settings=f"f_min=0 population={size}")
        for ls in ("", "-ls")
        for size in (10, 50)
    )
    tune(runs, tmp_path)
    assert (tmp_path / "effects.csv").read_text().split()[1:] == [
        "ls,yes,2",
        "ls,no,3",
        "population,50,1.5",
        "population,10,3.5",
    ]


def test_any_solvers_settings_are_factors_and_columns(tmp_path):
    runs = pd.DataFrame(
        run(
            "a",
            "ils-search",
            10 * kicks + tabu,
            settings=f"kicks={kicks} tabu={tabu}",
            label="Mine",
        )
        for kicks in (1, 2)
        for tabu in (3, 4)
    )
    assert "Friedman" not in tune(runs, tmp_path)  # it says nothing on one instance
    text = words(tune(pd.concat([runs, runs.assign(instance="b", fingerprint="0")]), tmp_path))
    assert (tmp_path / "effects.csv").read_text().split()[1:] == [
        *["kicks,1,1.5", "kicks,2,3.5", "tabu,3,2", "tabu,4,3"]
    ]
    best = read_csv(tmp_path / "ranks.csv")[0]
    assert list(best.items())[-3:] == [
        ("kicks", "1"),
        ("tabu", "3"),
        ("label", "Mine kicks=1 tabu=3"),
    ]
    assert "too few instances for a test against the best ever to be significant" in text
    assert "4 configurations need at least 7" in text  # 3 × 2/2⁷ < 0.05 < 3 × 2/2⁶


def test_sixty_ranks_sum_to_1830_in_any_order_of_rows(tmp_path):
    runs = study(SIXTY, "sko", 1)
    text = tune(runs, tmp_path / "one")
    tune(runs.sample(frac=1, random_state=0), tmp_path / "two")
    ranks = read_csv(tmp_path / "one" / "ranks.csv")
    assert sum(float(line["average_rank"]) for line in ranks) == pytest.approx(1830)
    for name in ("ranks.csv", "effects.csv"):
        assert (tmp_path / "one" / name).read_bytes() == (tmp_path / "two" / name).read_bytes()
    assert ranks[9]["algorithm"] in text
    assert ranks[10]["algorithm"] not in text


def test_a_close_rival_is_named_and_a_distant_one_is_worse(tmp_path):
    costs = {
        C1: {str(each): [100] for each in range(12)},
        C2: {str(each): [101 if each < 7 else 99] for each in range(12)},
        NEW: {str(each): [200] for each in range(12)},
    }
    text = words(tune(frame(costs), tmp_path))
    assert f"correction at 0.05: {C2}." in text
    assert f"{2 * 2 / 2**12:.3g} worse" in text


@pytest.mark.parametrize("instances", [2, 13, 14])
def test_ties_everywhere_are_no_difference(tmp_path, instances):
    costs = {str(each): [0] for each in range(instances)}
    assert "no difference" in words(tune(frame({C1: costs, C2: costs}), tmp_path))


def test_the_partial_mark_comes_and_goes(tmp_path):
    assert "PARTIAL (7 of 10" in tune(frame(WORKED), tmp_path, partial="7 of 10 seeds")
    for name in ("PARTIAL.txt", "ranks.tex", "effects.tex"):
        assert "7 of 10 seeds" in (tmp_path / name).read_text()
    assert "PARTIAL" not in tune(frame(WORKED), tmp_path)
    assert not (tmp_path / "PARTIAL.txt").exists()


def test_a_race_says_who_left_when_and_writes_no_ranks(tmp_path):
    standings = pd.DataFrame(
        {
            "name": [C1, C2, NEW],
            "settings": SETTINGS,
            "blocks": [6, 6, 5],
            "left_after": [None, 6, 5],
            "average_rank": [1, 2, 2.8],
        }
    )
    text = words(saved(race_output(checked(frame(WORKED)), standings, 72, {}), tmp_path))
    assert (tmp_path / "race.csv").read_text().split() == [
        "algorithm,blocks,left_after,average_rank,label",
        f"{C1},6,,1,{C1}",
        f"{C2},6,6,2,{C2}",
        f"{NEW},5,5,2.8,{NEW}",
    ]
    assert "18 of the full plan's 72 runs (25.0%)" in text
    assert not (tmp_path / "ranks.csv").exists()
