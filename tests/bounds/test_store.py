import shutil
import subprocess
import sys
from decimal import Decimal

import numpy as np
import pytest

from adep_cli import AdepError, read_instance
from adep_cli.api.bound import bound
from adep_cli.bounds import checker, search
from adep_cli.bounds.result import gap_text
from adep_cli.bounds.store import certificate_path, checkpoint_path, stored_bound
from adep_cli.errors import AdepWarning
from tests.bounds.cases import case

pytestmark = pytest.mark.xdist_group("bounds")


def rewrite(path, **changes):
    with np.load(path) as file:
        arrays = {name: changes.get(name, np.array)(array) for name, array in file.items()}
    with path.open("wb") as file:
        np.savez(file, **arrays)


def test_a_stored_bound_gives_the_gap_to_any_cost(tmp_path):
    instance = read_instance("workshop")
    assert stored_bound(tmp_path, instance.fingerprint) is None
    result = bound(instance, results=tmp_path)
    stored = stored_bound(tmp_path, instance.fingerprint)
    assert stored == (result.cost, result.certificate)
    assert stored.proves(float(result.cost))
    assert not stored.proves(result.cost + Decimal("0.01"))
    assert stored.gap_percent(result.cost * 2) == 50
    again = bound(instance, results=tmp_path)
    assert (again.iterations, again.optimal) == (0, True)


def test_a_gap_never_looks_smaller_than_it_is():
    texts = [gap_text(gap) for gap in (0, 1.2301, 3e-8, 0.5, 100)]
    assert texts == ["0%", "1.24%", "0.00000003%", "0.5%", "100%"]


@pytest.mark.parametrize("edit", ["claim", "flows", "foreign", "cut"])
def test_an_edited_bound_is_not_shown_and_is_replaced(tmp_path, edit):
    instance = case(0, 10)
    result = bound(instance, iterations=1, results=tmp_path)
    assert stored_bound(tmp_path, instance.fingerprint).bound == result.bound < result.cost
    path = result.certificate
    if edit == "claim":
        rewrite(path, claim=lambda _: np.array(str(result.cost)))
    elif edit == "flows":
        rewrite(path, flows=lambda flows: 2 * flows)
    elif edit == "foreign":
        shutil.copy(bound(case(6, 11), results=tmp_path).certificate, path)
    else:
        path.write_bytes(path.read_bytes()[:-9])
    with pytest.warns(AdepWarning, match="refused"):
        assert stored_bound(tmp_path, instance.fingerprint) is None
    with pytest.warns(AdepWarning, match="refused"):
        assert bound(instance, results=tmp_path).optimal
    assert stored_bound(tmp_path, instance.fingerprint).bound == result.cost


def test_the_same_bytes_are_checked_once_unless_the_note_is_damaged(tmp_path, monkeypatch):
    result, checks, check = bound("example12", results=tmp_path), [], checker.check_leaf
    monkeypatch.setenv("ADEP_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(checker, "check_leaf", lambda file: checks.append(file) or check(file))
    assert stored_bound(tmp_path, result.fingerprint) == stored_bound(tmp_path, result.fingerprint)
    assert len(checks) == 1
    (note,) = (tmp_path / "cache/certificates").iterdir()
    note.write_text(note.read_text().replace(f'"{result.bound}"', '"9999"'))
    assert stored_bound(tmp_path, result.fingerprint).bound == result.bound
    assert len(checks) == 2


def test_a_search_goes_on_from_its_checkpoint(tmp_path):
    instance = read_instance("example30")
    first, second = (bound(instance, iterations=20, results=tmp_path) for _ in range(2))
    assert first.bound < second.bound
    assert float(second.bound) == pytest.approx(float(bound(instance, iterations=40).bound), abs=9)
    checkpoint_path(tmp_path, instance.fingerprint).unlink()
    assert bound(instance, iterations=1, results=tmp_path).bound == second.bound
    assert bound(instance, results=tmp_path).optimal
    assert list((tmp_path / "bounds").iterdir()) == [first.certificate]


@pytest.mark.parametrize(
    "changes",
    [
        {"members": lambda old: old + 20},
        {"counts": lambda old: old + 10**6},
        {"point": lambda old: old * np.nan},
        {"scales": lambda old: old[1:]},
        {"fingerprint": lambda _: np.array("other")},
        None,
    ],
)
def test_a_damaged_checkpoint_is_left_out(tmp_path, changes):
    instance = case(0, 12)
    bound(instance, iterations=12, results=tmp_path)
    path = checkpoint_path(tmp_path, instance.fingerprint)
    rewrite(path, **changes) if changes else path.write_bytes(path.read_bytes()[:999])
    with pytest.warns(AdepWarning, match="starting without it"):
        assert bound(instance, results=tmp_path).optimal


def test_a_long_search_stores_its_bound_on_the_way(tmp_path, monkeypatch):
    instance, seen = read_instance("example30"), []
    monkeypatch.setattr(search, "_SAVE_EVERY", 0)
    paths = [path(tmp_path, instance.fingerprint) for path in (certificate_path, checkpoint_path)]
    look = lambda _: seen.append(all(path.exists() for path in paths))  # noqa: E731
    bound(instance, iterations=15, results=tmp_path, callback=look)
    assert (seen[0], seen[-1]) == (False, True)


def test_a_folder_that_cannot_be_written_is_named_before_the_search(tmp_path):
    (tmp_path / "bounds").touch()
    with pytest.raises(AdepError, match="cannot write"):
        bound("example12", results=tmp_path, callback=pytest.fail)


def test_reading_the_store_needs_neither_numba_nor_pandas():
    code = "import sys, adep_cli.bounds.store; sys.exit(bool({'numba', 'pandas'} & {*sys.modules}))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
