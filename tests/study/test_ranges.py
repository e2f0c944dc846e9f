"""Tuning over ranges, and the test of the winner."""

import math
import runpy
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import adep_cli as adep
from adep_cli.solvers.registry import parse_algorithm
from adep_cli.study.definition import Study, parse_vary
from tests import records
from tests.conftest import ROOT

C1 = ("-a", "C1", "--evaluations", 30, "--runs", 2)
RANGES = ("--vary", "population=4..20", "--vary", "f_min=0.0..0.5")


def sample(count, *vary, seed=1, names=("C1",)):
    named = tuple(map(parse_algorithm, names))
    return Study(named=named, vary=parse_vary(vary), sample=count, seed=seed).algorithms


def test_a_sample_covers_its_ranges_evenly_on_their_scales():
    drawn = sample(64, "population=4..11", "f_min=1e-5..1e-1:log", "crossover=o,mp")
    sizes = [int(one.values["population"]) for one in drawn]
    decades = [math.floor(math.log10(float(one.values["f_min"]))) for one in drawn]
    assert np.bincount(sizes)[4:].tolist() == [8] * 8
    assert [decades.count(power) for power in range(-5, -1)] == pytest.approx([16] * 4, abs=1)
    assert sum("-mp-" in one.name for one in drawn) == 32


def test_the_seed_alone_decides_a_sample_and_a_larger_one_begins_with_it():
    vary = ["population=4..400:log", "f_min=0.990..0.999"]
    drawn = sample(10, *vary)
    assert sample(100, *vary[::-1])[:10] == drawn
    assert not set(map(str, drawn)) & set(map(str, sample(10, *vary, seed=2)))
    assert len({one.values["f_min"] for one in drawn}) == 10


def test_a_sample_has_no_configuration_twice_and_is_shared_among_the_algorithms():
    assert sorted(one.values["population"] for one in sample(9, "population=4..6")) == list("456")
    names = [one.name for one in sample(9, "f_min=0.1..0.2", names=("C1", "C2", "anneal"))]
    assert (len(names), len(set(names)), names.count("anneal")) == (9, 3, 1)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--vary f_min=0.05..0.5", "is a range. Add --sample 40"),
        ("--vary f_min=0.5..0.1 --sample 3", "from a lower number to a higher"),
        ("--vary f_min=0..0.1:log --sample 3", "must begin above 0"),
        ("--vary f_min=0...5 --sample 3", "is not a range"),
        ("--vary population=4..8,16 --sample 3", "is not a range"),
        ("--vary population=4.0..8.5 --sample 3", "must be a whole number"),
        ("--sample 0", "--sample is 0"),
        ("--test example30 --test example12", "but that also uses example12"),
    ],
)
def test_a_flawed_range_or_test_is_refused_before_any_run(cli, flags, words):
    assert words in cli("tune", "example12", *C1, *flags.split(), status=2).stderr
    assert not Path("results").exists()


def test_shards_then_the_test_and_the_study_file_repeats_it_all(cli):
    command = ("tune", "example12", *C1, *RANGES, "--sample", 5, "--test", "example30")
    for shard in ("1/2", "2/2"):
        cli(*command, "--shard", shard)
    assert [run["instance"] for run in records.read("results")] == ["example12"] * 10
    done = cli(*command)
    assert "10 stored, 0 left" in done.stderr
    assert "Tuned against Untuned" in done.stdout
    tested = tomllib.loads(Path("results/tune/test/study.toml").read_text())
    assert tested["instances"] == ["example30"]
    assert "population=100" in tested["algorithms"][1]
    assert cli("tune", "--config", "results/tune/study.toml", "--no-run").stdout == done.stdout


@pytest.mark.parametrize("race", [False, True])
def test_the_best_is_the_winner_as_text_for_another_budget(cli, race):
    vary = {"population": "4..20", "crossover": ["o", "pmx"]}
    study = adep.tune(
        "example30", "Mine=C1 f_min=0.2", vary=vary, sample=6, runs=3, evaluations=300, race=race
    )
    first = study.tables["race" if race else "ranks"]["algorithm"][0]
    best = parse_algorithm(study.best)
    assert first == f"{best.name} population={best.given['population']}"
    assert (best.label, set(best.given)) == ("Mine", {"f_min", "population"})
    assert (
        study.traces.groupby(["algorithm", "seed"])["cost"].min().sum() == study.runs["cost"].sum()
    )
    assert study.traces["evaluations"].between(1, 300).all()


def test_a_notebook_shows_the_plots_with_rank_against_value(cli, plots):
    study = adep.tune(
        "example12", "C1", vary="f_min=0.01..0.5:log", sample=3, runs=1, evaluations=9
    )
    assert study._repr_html_().count("data:image/png") == 2
    assert "against its value" in study._repr_html_()


def test_dataframes_serve_as_files_and_the_saved_study_repeats(cli):

    frame = pd.DataFrame({"algorithm": "tabu", "cost": [1e6 + 0.125, 2e6]}, ["example12"] * 2)
    frame = frame.rename_axis("instance")
    study = adep.compare("example12", "C1", with_files=[frame], runs=1, evaluations=20)
    assert study.tables["summary"]["min"][1] == 1e6 + 0.125
    assert cli("compare", "--config", study.save() / "study.toml").stdout == study.text + "\n"
    assert adep.report(reference=frame[:1][["cost"]]).tables["rpd"]["reference"][0] == 1e6 + 0.125
    with pytest.raises(adep.AdepError, match="not a name or a path"):
        adep.compare(with_files=[3])


PLANTED = """
import math, random

def search(instance, seed, tenure=0.4, kicks=3):
    '''Improving swaps: the most at tenure 0.18 and 13 kicks, and fewer the further from them.'''
    rng, n = random.Random(f"{seed} {tenure} {kicks}"), instance.n
    distance = math.hypot((tenure - 0.18) / 0.45, (kicks - 13) / 19)
    best = rng.sample(range(1, n + 1), n)
    lowest = instance.cost(best)
    for _ in range(round(200 * math.exp(-3 * distance))):
        layout, (a, b) = best.copy(), rng.sample(range(n), 2)
        layout[a], layout[b] = layout[b], layout[a]
        if (cost := instance.cost(layout)) < lowest:
            best, lowest = layout, cost
    yield best
"""


@pytest.mark.slow
def test_a_race_of_40_samples_finds_planted_values_with_a_third_of_the_runs(cli):
    Path("planted.py").write_text(PLANTED)
    vary, tuned_on = ["tenure=0.05..0.5", "kicks=1..20"], ["example30", "example60"]
    keywords = {"sample": 40, "race": True, "runs": 20, "jobs": 1}
    study = adep.tune(tuned_on, "planted.py:search", vary=vary, test="example12", **keywords)
    print(study.best, len(study.runs))
    best = parse_algorithm(study.best).given
    assert float(best["tenure"]) == pytest.approx(0.18, abs=0.07)
    assert int(best["kicks"]) == pytest.approx(13, abs=3)
    assert len(study.runs) < 40 * 2 * 20 / 3
    in_order = [run["instance"] for run in records.read("results")]
    assert in_order.index("example12") == len(study.runs) == len(in_order) - 2 * 20


def test_the_optuna_example_prints_the_best_that_it_tried(cli, capsys):
    pytest.importorskip("optuna")
    runpy.run_path(str(ROOT / "examples/optuna_tuning.py"), run_name="__main__")
    best = capsys.readouterr().out
    found = adep.compare(["example30", "example60"], best, runs=3, evaluations="100n")
    tried = adep.report().tables["rpd"].groupby("algorithm")["mean"].prod()
    assert len(tried) > 10
    assert found.tables["summary"]["mean"].prod() == pytest.approx(tried.min())
