import io
import itertools
import json
import shutil
import sqlite3
import subprocess
import sys
import zipfile
from contextlib import closing
from fractions import Fraction

import numpy as np
import pytest

from adep_cli import AdepError, Instance, check_certificate, read_instance, solve
from adep_cli.api.bound import bound
from adep_cli.bounds import checker, search
from adep_cli.bounds.store import stored_bound
from tests.bounds.cases import branch_early, case, tree_results_and_optimum
from tests.bounds.test_checker import as_file
from tests.conftest import ROOT

pytestmark = pytest.mark.xdist_group("bounds")

INSTANCE = case(45, 13)


@pytest.fixture(scope="module")
def tree(tmp_path_factory):
    """A search that is stopped with several leaves, and its results folder."""
    folder = tmp_path_factory.mktemp("tree")
    with branch_early():
        result = bound(INSTANCE, branch=True, iterations=155, results=folder)
    assert result.nodes > 5
    assert not result.optimal
    return result, folder


def leaves_of(path):
    with path.open("rb") as file:
        return [checker.load(io.BytesIO(data)) for data in checker.leaves(file)]


def zipped(leaves):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for number, arrays in enumerate(leaves):
            archive.writestr(f"{number}.npz", as_file(arrays).read())
    return file


@pytest.mark.parametrize("seed", range(0, 30, 5))
def test_no_tree_exceeds_the_optimum_and_a_finished_one_meets_it(seed):
    results, optimum = tree_results_and_optimum(seed)
    assert max(result.bound for result in results) <= optimum
    assert (results[-1].bound, results[-1].stop) == (optimum, "optimal")


def test_a_leaf_holds_for_every_layout_that_keeps_to_its_branches(tmp_path):
    instance, rng = case(0, 6), np.random.default_rng(1)
    arrays = checker.load(bound(instance, iterations=5, certificate=tmp_path / "a.npz").certificate)
    orders = list(itertools.permutations(range(6)))
    places, costs = np.argsort(orders).T, np.array([instance.exact_cost(x) for x in orders])
    raised = 0
    for _ in range(100):
        branches = [[*rng.permutation(6)[:3], rng.integers(2)] for _ in range(rng.integers(1, 4))]
        kept = np.all(
            [
                ((places[i] < places[k]) != (places[j] < places[k])) == side
                for k, i, j, side in branches
            ],
            axis=0,
        )
        proven = checker.proven_bound(arrays | {"branches": np.array(branches)})
        assert all(proven <= cost for cost in set(costs[kept]))
        raised += proven > costs.min()
    assert raised > 10


def relabelled(leaf, column, value):
    branches = leaf["branches"].copy()
    branches[-1, column] = value
    return leaf | {"branches": branches}


def with_other_triple(leaves):
    free = min(set(range(13)) - {*leaves[0]["branches"][-1]})
    return [relabelled(leaves[0], 0, free) | {"claim": np.array("0")}, *leaves[1:]]


def with_labels_exchanged(leaves):
    best = max(leaves, key=lambda leaf: float(leaf["claim"]))
    return [best | {"branches": leaf["branches"]} for leaf in leaves]


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda leaves: leaves[1:], "missing"),
        (lambda leaves: leaves[:-1], "missing"),
        (lambda leaves: leaves[:1], "missing"),
        (lambda leaves: [*leaves, leaves[0]], "repeated"),
        (lambda leaves: [leaves[1], *leaves[1:]], "repeated|missing"),
        (with_other_triple, "wrongly labelled"),
        (with_labels_exchanged, "more than it proves"),
        (lambda leaves: [relabelled(leaves[0], 3, 2), *leaves[1:]], "out of range"),
        (lambda leaves: [relabelled(leaves[0], 0, -1), *leaves[1:]], "out of range"),
        (lambda leaves: [relabelled(leaves[0], [0, 1], 5), *leaves[1:]], "out of range"),
        (lambda leaves: [leaves[0] | {"claim": np.array("99999")}, *leaves[1:]], "more than it"),
        (
            lambda leaves: [leaves[0] | {"flows": 2 * leaves[0]["flows"]}, *leaves[1:]],
            "differ|large",
        ),
    ],
)
def test_a_planted_fault_in_a_tree_is_refused(tree, change, reason):
    leaves = leaves_of(tree[0].certificate)
    assert checker.check(zipped(leaves[::-1])).claim == str(tree[0].bound)
    with pytest.raises(checker.RefusedError, match=reason):
        checker.check(zipped(change(leaves)))


def test_a_leaf_alone_proves_nothing(tree):
    best = max(leaves_of(tree[0].certificate), key=lambda leaf: float(leaf["claim"]))
    with pytest.raises(checker.RefusedError, match="missing"):
        checker.check(as_file(best))
    with pytest.raises(checker.RefusedError, match="more than it proves"):
        checker.check(as_file(best | {"format": np.array(1)}))


def test_a_tree_goes_on_from_its_checkpoint_and_serves_the_other_commands(tree, tmp_path):
    first, folder = tree[0], shutil.copytree(tree[1], tmp_path / "results")
    assert stored_bound(folder, first.fingerprint).bound == first.bound
    seen = []
    with branch_early():
        last = bound(
            INSTANCE,
            branch=True,
            results=folder,
            certificate=tmp_path / "a.npz",
            callback=seen.append,
        )
    steps = [status for status in seen if status.iterations]
    assert steps[0].nodes >= first.nodes
    assert 0 < steps[0].closed < steps[-1].closed < 1
    assert last.bound == check_certificate(INSTANCE, tmp_path / "a.npz")
    assert last.bound == solve(INSTANCE, "exact").exact_cost
    assert [path.suffix for path in (folder / "bounds").iterdir()] == [".npz"]
    assert bound(INSTANCE, results=folder).iterations == 0


def test_a_tree_survives_a_kill(tmp_path):
    code = (
        "import os; from tests.bounds.cases import *; branch_early().start();"
        f"bound(case(45, 13), branch=True, results={str(tmp_path)!r},"
        " callback=lambda status: status.nodes >= 5 and os._exit(9))"
    )
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT).returncode == 9
    result = bound(INSTANCE, branch=True, iterations=1, results=tmp_path)
    assert result.nodes == 5
    assert check_certificate(INSTANCE, result.certificate) == result.bound


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("DELETE FROM nodes WHERE rowid = (SELECT max(rowid) FROM nodes)", "missing. Delete it"),
        ("UPDATE nodes SET leaf = (SELECT max(leaf) FROM nodes)", "Delete it"),
        ("UPDATE nodes SET leaf = substr(leaf, 1, 999)", "damaged.* Delete it"),
        ("BEGIN EXCLUSIVE", "Another search"),
    ],
)
def test_a_checkpoint_that_is_edited_or_in_use_is_refused(tree, tmp_path, statement, message):
    folder = shutil.copytree(tree[1], tmp_path / "results")
    (path,) = folder.glob("bounds/*.tree")
    with closing(sqlite3.connect(path, isolation_level=None)) as file:
        file.execute(statement)
        with pytest.raises(AdepError, match=message):
            bound(INSTANCE, branch=True, results=folder)


def test_a_full_disk_is_refused_at_once(monkeypatch):
    usage = shutil.disk_usage(".")._replace(free=10**6)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    with pytest.raises(AdepError, match=r"needs .* GB of free disk space"):
        bound("example30", branch=True, callback=pytest.fail)


def test_a_tree_stops_at_a_target_and_where_rounded_lengths_leave_a_gap(monkeypatch):
    monkeypatch.setattr("adep_cli.bounds.branching.PATIENCE", 50)
    whole = case(0, 8)
    optimum = Fraction(solve(whole, "exact").exact_cost)
    with branch_early():
        thirds = bound(Instance(whole.lengths / 3, whole.flows), branch=True)
        aimed = bound(INSTANCE, branch=True, target=(target := bound(INSTANCE).cost - 3))
    assert (thirds.stop, thirds.optimal) == ("stalled", False)
    assert optimum / 3 * Fraction("0.9999") < thirds.bound < optimum / 3
    assert (aimed.stop, aimed.nodes > 0) == ("target", True)
    assert aimed.bound >= target


def test_a_stalled_search_names_the_flag_that_closes_it(cli, monkeypatch):
    monkeypatch.setattr(search.BoundSearch, "_stalled", lambda _: True)
    assert "With --branch" in cli("bound", "workshop").stdout
    with branch_early():
        fields = json.loads(cli("bound", "workshop", "--branch", "--json").stdout)
    assert fields["nodes"] > 0
    assert fields["bound"] == solve(read_instance("workshop"), "exact").cost
