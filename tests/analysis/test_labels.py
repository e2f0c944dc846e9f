import pandas as pd
import pytest

from adep_cli.analysis.labels import label_runs, match_instances, unlabelled_settings
from tests.analysis.made_up import C1, C2, run


def labelled(*runs):
    return label_runs(pd.DataFrame(runs))


def test_a_label_has_only_what_differs_under_one_name_and_the_caption_the_rest():
    runs = labelled(
        run("a", C1, 1, settings="f_min=0 population=50 restart_after=9"),
        run("a", C1, 1, settings="f_min=0 population=100 restart_after=9"),
        run("a", C2, 1, settings="f_min=0 population=7"),
        run("a", C2, 1, settings="f_min=0 population=7", version=2),
    )
    labels = [f"{C1} population=50", f"{C1} population=100", f"{C2} version=1", f"{C2} version=2"]
    assert list(runs["algorithm"]) == labels
    labels = ["C1 population=50", "C1 population=100", "C2 version=1", "C2 version=2"]
    assert list(runs["label"]) == labels
    rest = {"restart_after=9": labels[:2], "population=7": labels[2:]}
    assert unlabelled_settings(runs) == ("f_min=0", rest)


@pytest.mark.parametrize(
    ("typed", "shown"),
    [
        (["Mine", "c1", C2], ["Mine", "c1", C2]),
        (["", "", ""], ["C1 population=8", "C1 population=9", "C2"]),
        (["X", "Y", "X"], [f"X ({C1})", "Y", f"X ({C2})"]),
        (["X", "X", "X"], [f"X ({C1}) population=8", f"X ({C1}) population=9", f"X ({C2})"]),
    ],
)
def test_the_typed_name_is_the_label_and_no_two_algorithms_share_one(typed, shown):
    stored = [(C1, "population=8"), (C1, "population=9"), (C2, "population=9")]
    runs = labelled(
        *(
            run("a", name, 1, settings=settings, label=label)
            for (name, settings), label in zip(stored, typed, strict=True)
        )
    )
    assert list(runs["label"]) == shown
    assert list(runs["algorithm"]) == [f"{C1} population=8", f"{C1} population=9", C2]


def test_runs_of_one_algorithm_under_several_labels_are_pooled_under_the_newest_typed():
    labels = {"2026-01": "Old", "2026-02": "New", "2026-03": C1, "2026-04": ""}
    runs = labelled(*(run("a", C1, 1, label=label, started=at) for at, label in labels.items()))
    assert set(runs["label"]) == {"New"}


def test_two_instances_of_one_name_get_their_fingerprints():
    runs = labelled(*(run("a", C1, 1, fingerprint=mark * 16) for mark in "01"), run("b", C1, 1))
    assert list(runs["instance"]) == [f"a ({'0' * 16})", f"a ({'1' * 16})", "b"]
    assert len(match_instances(["a"], runs)["a"]) == 2


def test_a_renamed_instance_is_one_instance_under_its_newest_name():
    runs = labelled(
        run("new", C1, 1, fingerprint="0" * 16, started="2026-02-01T00:00:00Z"),
        run("old", C1, 1, fingerprint="0" * 16),
    )
    assert list(runs["instance"]) == ["new", "new"]


def test_a_catalogue_name_matches_the_catalogues_numbers_only():
    runs = labelled(run("60dept_01", C1, 1), run("sko64_01", C1, 1, fingerprint="0" * 16))
    found = match_instances(["akv60_1.txt", "sko64_01"], runs)
    assert found == {"akv60_1.txt": ["8073b441ed272e1c"], "sko64_01": []}
    assert list(runs["set"]) == ["dept", "other"]


def test_versions_on_different_instances_are_one_algorithm():
    runs = labelled(run("dense", "memetic", 1, version=2), run("hall", "memetic", 1, version=3))
    assert (set(runs["label"]), list(runs["run_version"])) == ({"memetic"}, [2, 3])
