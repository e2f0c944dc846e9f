import json

import pytest
from click.testing import CliRunner

from adep_cli.cli.main import adep as command
from tests.readers.plants import INPUTS

OPTIMAL = "Packing, Paint, dry, Grinder, Drill press, Fräse, Lathe, Saw"


def evaluate(*arguments):
    return CliRunner().invoke(command, ["evaluate", *map(str, arguments)])


def test_a_spreadsheet_and_typed_names_give_the_cost_the_line_and_a_picture(adep, tmp_path):
    shown = adep("evaluate", INPUTS / "named.xlsx", OPTIMAL, "--plot", "line.png").stdout
    for part in ("cost    702.5", "read as names", "Drill press", "No single change"):
        assert part in shown
    assert (tmp_path / "line.png").read_bytes().startswith(b"\x89PNG")


def test_the_best_move_is_told_in_words_and_as_json(tmp_path):
    (tmp_path / "three.txt").write_text("3\n2 4 2\n0 5\n0\n")
    shown = " ".join(evaluate(tmp_path / "three.txt", 1, 2, 3).stdout.split())
    assert "put 1 just after 2 (from place 1 to 2). That saves 20 (66.67%)" in shown
    assert "It also shifts 1 facility, so it takes 2 moves." in shown
    line = evaluate(tmp_path / "three.txt", "0,1,2", "--json").stdout
    record = json.loads(line)
    assert (record["cost"], record["layout"], record["best_move"]["cost"]) == (30, [1, 2, 3], 10)
    assert record["costliest_pairs"] == [
        {"left": 1, "right": 3, "flow": 5, "distance": 6, "cost": 30}
    ]
    assert "cost    30" in evaluate(tmp_path / "three.txt", line).stdout


def test_reading_options_change_the_cost_and_the_name():
    done = evaluate(INPUTS / "two.txt", "1 2", "--clearance", 1, "--flows", "from-to", "--json")
    record = json.loads(done.stdout)
    assert (record["instance"], record["cost"]) == ("two+from-to+clearance1", 45)


def test_a_public_instance_shows_its_gap(public):
    assert "to the proven optimum, 801" in evaluate(public / "S8.txt", *range(8)).stdout


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        (["1 1"], 1, "Doubled: '1'. Missing: '2'"),
        (["1 2", "--clearance", "nan"], 2, "--clearance"),
        (["1 2", "--clearance", "-1"], 2, "--clearance"),
        (["1 2", "--plot", "line.doc"], 2, ".png"),
    ],
)
def test_bad_input_prints_no_cost(arguments, status, cause):
    done = evaluate(INPUTS / "two.txt", *arguments)
    assert (done.exit_code, done.stdout) == (status, "")
    assert cause in done.stderr


def test_broken_rules_are_listed_and_the_best_move_obeys_the_rules(tmp_path):
    (tmp_path / "three.txt").write_text("3\n2 4 2\n0 5\n0\n")
    shown = evaluate(
        tmp_path / "three.txt", "1 2 3", "--rule", "2 last", "--rule", "1 first"
    ).stdout
    assert "rules   1 broken" in shown
    assert "- '2 last': 2 is at place 2\n\n" in shown
    assert "put 2 just after 3" in shown
    held = evaluate(tmp_path / "three.txt", "1 2 3", "--rule", "2 at place 2", "--json").stdout
    assert (json.loads(held)["broken_rules"], json.loads(held)["best_move"]) == ([], None)


def test_gaps_count_and_the_cost_without_them_is_given(tmp_path):
    (tmp_path / "three.txt").write_text("3\n2 4 2\n0 5\n0\n")
    (tmp_path / "today.csv").write_text("name,start\n3,10\n1,0\n2,3\n")
    shown = evaluate(tmp_path / "three.txt", tmp_path / "today.csv").stdout
    assert "cost    50\npacked  30 " in shown
    limited = evaluate(tmp_path / "three.txt", tmp_path / "today.csv", "--line-length", 11).stdout
    assert "the line ends at 12" in limited
