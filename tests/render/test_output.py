"""What a save leaves in the folder, also when it fails or is killed."""

import csv
import os
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from adep_cli.analysis.compare import analyse_comparison
from adep_cli.files.atomic import replace_files
from adep_cli.render.reports.compare import compare_output
from tests.analysis.made_up import AWKWARD, C1, C2, frame, store

KILLED_AT_STEP = """
import os, sys
from pathlib import Path
from adep_cli.files.atomic import replace_files

steps = int(sys.argv[1])

def count(event, _):
    global steps
    if event in ("open", "os.remove", "os.rename") and (steps := steps - 1) < 0:
        os._exit(9)

sys.addaudithook(count)
replace_files(Path.cwd(), {"a.csv": b"new", "a.png": b"new"}, ["b.png", "PARTIAL.txt"])
"""


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def test_a_kill_at_any_step_mixes_nothing_and_the_next_save_cleans_up(tmp_path):
    old = dict.fromkeys(["a.csv", "a.png", "b.png", "PARTIAL.txt"], b"old")
    seen = set()
    for steps in range(30):
        replace_files(tmp_path, old, [])
        assert sorted(os.listdir(tmp_path)) == sorted(old)
        done = subprocess.run([sys.executable, "-c", KILLED_AT_STEP, str(steps)], cwd=tmp_path)
        left = contents(tmp_path)
        seen.add(frozenset(left.values()))
        assert ("PARTIAL.txt" in left) == (b"old" in left.values())
        if done.returncode == 0:
            break
    assert seen == {frozenset([b"old"]), frozenset(), frozenset([b"new"])}
    assert sorted(os.listdir(tmp_path)) == ["a.csv", "a.png"]


def test_the_users_files_and_a_draft_in_use_stay(tmp_path):
    elsewhere = tmp_path / ".00000000-1-0123456789ab.part"
    elsewhere.mkdir()
    for name in ("notes.txt", ".mine.part", ".0123456789ab.part"):
        (tmp_path / name).touch()
    replace_files(tmp_path, {}, [])
    assert sorted(os.listdir(tmp_path)) == [elsewhere.name, ".mine.part", "notes.txt"]
    os.utime(elsewhere, (0, 0))
    replace_files(tmp_path, {}, [])
    assert not elsewhere.exists()


@pytest.mark.skipif(not hasattr(signal, "SIGXFSZ"), reason="needs a limit on file sizes")
def test_a_plot_that_is_too_large_to_write_gives_one_message_and_keeps_the_old_files(
    cli, monkeypatch
):
    import resource

    store(frame({C1: {"a": [1]}}).assign(trace=""), Path("results"))
    Path("mine.csv").write_text("instance,cost\na,1\n")
    monkeypatch.setenv("ADEP_NO_PLOTS", "1")
    cli("report", "--reference", "mine.csv")
    before = contents(Path("results/report"))
    monkeypatch.delenv("ADEP_NO_PLOTS")
    monkeypatch.setattr("sys.dont_write_bytecode", True)  # Python would keep a cut-off file
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (8000, limits[1]))
    try:
        message = cli("report", "--reference", "mine.csv", status=1).stderr
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert message.count("cannot write: File too large") == 1
    assert sorted(os.listdir("results/report")) == sorted(before)
    assert contents(Path("results/report")) == before


def test_no_cell_is_a_formula_when_a_csv_file_is_opened_with_semicolons(tmp_path):
    runs = frame({C1: {"x;=1+1": [1]}}).assign(label="y;@z")
    output = compare_output(analyse_comparison(runs, {}))
    output.save(tmp_path, plots=False)
    for path in tmp_path.glob("*.csv"):
        lines = csv.reader(path.read_text().splitlines(), delimiter=";")
        assert [cell for line in lines for cell in line if cell.startswith(("=", "@"))] == []
    assert output.tables["summary"][["instance", "label"]].values.tolist() == [["x;=1+1", "y;@z"]]


def test_the_tables_are_the_csv_files_with_names_and_seeds_as_text(tmp_path):
    runs = frame({name: {each: [1 / 3, 0.7] for each in AWKWARD} for name in (C1, C2)})
    runs["seed"] = runs["seed"].replace("2", "18446744073709551615")
    result = replace(compare_output(analyse_comparison(runs, {})), folder=tmp_path / "out")
    tables = result.tables
    assert "<td>&lt;b&gt;</td>" in result._repr_html_()
    assert not result.folder.exists()
    assert {path.stem for path in result.save(plots=False).glob("*.csv")} == set(tables)
    for stem, table in tables.items():
        texts = dict.fromkeys(["instance", "seed", "proven_optimal"], str)
        path = result.folder / f"{stem}.csv"
        read = pd.read_csv(path, dtype=texts, keep_default_na=False, na_values=[""])
        if "instance" in read:
            read["instance"] = read["instance"].replace("'=1+1", "=1+1")
        pd.testing.assert_frame_equal(table, read, check_dtype=not table.empty)
    assert set(tables["summary"]["instance"]) == set(AWKWARD)
    assert set(tables["convergence"]["seed"]) == {"1", "18446744073709551615"}
