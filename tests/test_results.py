"""The committed results: tables follow from runs, and layouts have their costs."""

import csv
import functools
import shutil
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from adep_cli import read_instance, read_runs, solve
from tests.conftest import ROOT

PAPER = ROOT / "results/paper"
pytestmark = pytest.mark.xdist_group("docs")


@pytest.fixture(scope="module")
def runs():
    return read_runs(PAPER)


@pytest.fixture
def clone(tmp_path, monkeypatch):
    """The runs alone, with no instance file anywhere."""
    shutil.copytree(PAPER / "runs", tmp_path / "results/runs")
    monkeypatch.delenv("ADEP_INSTANCES", raising=False)


def table(path):
    return list(csv.DictReader(Path(path).read_text("utf-8").splitlines()))


@pytest.mark.parametrize(
    "command", ["tune --no-run", "compare --no-run", "report --reference pbih.csv"]
)
def test_the_committed_tables_follow_from_the_committed_runs(cli, clone, command):
    folder = command.split()[0]
    cli(*command.split())
    committed, made = (
        {path.name: path.read_bytes() for path in (results / folder).glob("*.csv")}
        for results in (PAPER, Path("results"))
    )
    committed.pop("race.csv", None)  # the race has a test of its own
    for name in ("iohanalyzer.csv", "iohanalyzer_evaluations.csv"):
        made.pop(name, None)  # not committed: they repeat convergence.csv
    assert committed
    assert [name for name in committed | made if committed.get(name) != made.get(name)] == []


def test_the_committed_ranks_and_tests_agree_with_scipy(runs):
    """The test above shows that the tables repeat; this one that they are right."""
    default = runs[runs["settings"] == "f_min=0 generations=10000 population=100 restart_after=150"]
    costs = default.groupby(["instance", "algorithm"])["cost"]
    means = costs.mean().unstack().filter(like="sko", axis=0).filter(regex="(crowd|1to1)$")
    ranks = dict(zip(means, stats.rankdata(means, axis=1).mean(axis=0), strict=True))
    committed = {
        each["algorithm"]: float(each["average_rank"]) for each in table(PAPER / "tune/ranks.csv")
    }
    assert committed == pytest.approx(ranks)

    mins = costs.min().unstack()
    tests = [each for each in table(PAPER / "compare/wilcoxon.csv") if each["method"] == "normal"]
    tests = [each for each in tests if (each["statistic"], each["set"]) == ("min", "all")]
    assert len(tests) == 3
    for each in tests:
        p = stats.wilcoxon(mins[each["baseline"]], mins[each["algorithm"]], method="approx").pvalue
        assert float(each["p"]) == pytest.approx(p, rel=1e-5)


def test_the_race_finds_the_best_of_the_full_factorial(cli, clone, runs):
    cli("tune", "--race", "--no-run")
    standings = table("results/tune/race.csv")
    assert Path("results/tune/race.csv").read_bytes() == (PAPER / "tune/race.csv").read_bytes()
    sko = runs[runs["instance"].str.startswith("sko") & runs["settings"].str.contains("f_min=0 ")]
    means = sko.groupby(["instance", "algorithm"])["cost"].mean().unstack()
    best = means.filter(regex="(crowd|1to1)$").rank(axis=1).mean().idxmin()
    assert standings[0]["algorithm"] == best


def cost_by_centres(instance, layout):
    order = np.array(layout.split(), int) - 1
    assert sorted(order) == list(range(instance.n))
    centres = np.empty(instance.n)
    centres[order] = np.cumsum(instance.lengths[order]) - instance.lengths[order] / 2
    return (instance.flows * np.abs(centres[:, None] - centres)).sum() / 2


def test_every_committed_layout_has_its_cost(public, runs):
    read = functools.cache(read_instance)
    best = table(ROOT / "results/best/layouts.csv")
    assert best
    others = [read_runs(folder) for folder in (ROOT / "results/readings").iterdir()]
    others += [read_runs(ROOT / "results/additions" / name) for name in ("choice", "paper")]
    for row in pd.concat([runs, *others]).to_dict("records") + best:
        assert read(row["instance"]).fingerprint == row["fingerprint"]
        assert cost_by_centres(read(row["instance"]), row["layout"]) == Decimal(row["cost"])


def test_what_we_call_proven_has_a_bound_that_meets_it():
    lines = [table(ROOT / "results/bounds" / name) for name in ("bounds.csv", "branching.csv")]
    bounds = {line["instance"]: line for own in lines for line in own}
    known = [
        line for line in table(ROOT / "instances/best_known.csv") if line["instance"] in bounds
    ]
    assert len(known) == 40
    for line in known:
        ours = bounds[line["instance"]]
        assert Decimal(ours["bound"]) <= Decimal(line["cost"]) == Decimal(ours["cost"])
        assert (line["status"] == "optimal") == (ours["bound"] == ours["cost"])


def test_solve_repeats_committed_runs(public, runs):
    chosen = runs[(runs["instance"] == "sko64_02") & (runs["seed"] == "1")].set_index("algorithm")
    for name in ("exc-best1-ob-crowd-ls", "asw-best1-pmx-1to1", "ins-rand1-o2-crowd", "memetic"):
        assert " ".join(map(str, solve("sko64_02", name, seed=1).layout)) == chosen["layout"][name]
