"""What a hall adds: clearances, move costs, labels, depths and new facilities."""

from decimal import Decimal

import pytest
from click.testing import CliRunner

import adep_cli as adep
from adep_cli.cli.main import adep as command
from adep_cli.errors import AdepError, AdepWarning
from adep_cli.problem.placement import Placement
from tests.readers.instances.small import CHART, FLOWS, SMALL

MACHINES = """\
name;Text;Length (m);Depth (cm);Service (mm);Move cost (EUR)
Saw;Band saw;4,0;250;500;1.200
Lathe;Turning;6;300;;€ 80
Mill;;5;100;2000;0
"""
PAIRS = [[0, 1, 2], [1, 0, 0.5], [2, 0.5, 0]]


def save(folder, text, name="other.csv"):
    (folder / name).write_text(text, "utf-8")
    return folder / name


def test_the_list_of_machines_gives_labels_depths_clearances_and_move_costs(read):
    columns = {"label": "Text", "clearance": "Service"}
    hall = read(FLOWS, MACHINES, column=columns, against="Mill, Band saw, Turning", budget=100)
    assert (hall.plain_fingerprint, hall.title, hall.currency) == (SMALL, "plant", "€")
    assert (hall.labels, hall.depths) == (("Band saw", "Turning", "Mill"), (2.5, 3, 1))
    assert hall.conditions.move_costs == (1200, 80, 0)
    assert hall.conditions.clearances.table.tolist() == [[0, 0.5, 2], [0.5, 0, 2], [2, 2, 0]]
    assert hall.conditions.today.starts == (0, 7, 11.5)
    assert read(FLOWS, MACHINES, column=columns, rule="band saw first").conditions.rules[0].a == 0


def test_a_column_that_nothing_needs_changes_no_problem_and_may_be_incomplete(read):
    assert (read(FLOWS, MACHINES).fingerprint, read(FLOWS, MACHINES).name) == (SMALL, "plant")
    blank = MACHINES.replace("€ 80", "").replace("300", "?")
    assert read(FLOWS, blank).depths is None
    with pytest.raises(AdepError, match="line 3: the move cost of 'Lathe' is blank"):
        read(FLOWS, blank, against="1 2 3", budget=9)
    with pytest.raises(AdepError, match="move-cost=HEADING"):
        read(CHART, against="1 2 3", budget=9)


@pytest.mark.parametrize(
    "text",
    [
        ",Mill,Saw,Turning\nTurning,0.5,1,\nMill,,2,0.5\nSaw,2,,1\n",
        "Clearance (cm),Saw,Lathe,Mill\nSaw,,100,200\nLathe,,,50\nMill,,,\n",
        "From,To,Ref,Clearance (mm)\nSaw,Lathe,7,1000\nMill,Saw,8,2 m\n"
        "Saw,Mill,8,10\nLathe,Mill,9,500",
        "Saw,Lathe,1\nSaw,Mill,2\nLathe,Mill,0.5\n",
        "0 1 2\n1 0 0.5\n2 0.5 0\n",
    ],
)
def test_clearances_come_as_a_chart_a_list_or_a_matrix(read, text, tmp_path):
    hall = read(FLOWS, MACHINES, clearances=save(tmp_path, text), column="label=Text")
    assert hall.conditions.clearances.table.tolist() == PAIRS


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("from,to,clearance\nSaw,Mil,2\n", "line 2: 'Mil'"),
        ("from,to,clearance\nSaw,Mill,-2\n", "Saw and Mill is below 0"),
        ("from,to,clearance\nSaw,Mill,wide\n", "line 2: the clearance is 'wide'"),
        (",Saw,Mill\nSaw,,wide\nMill,2,\n", "the clearance from 'Saw' to 'Mill'"),
        ("name,clearance\nSaw,1\nMill,2\nLathe,1\n", "column='clearance=HEADING'"),
    ],
)
def test_bad_clearances_are_refused(read, text, cause, tmp_path):
    with pytest.raises(AdepError, match=cause):
        read(CHART, clearances=save(tmp_path, text))


def test_a_classic_file_with_two_matrices_has_the_clearances_first(read):
    text = "3 2\n10.0\n4 6 5\n0 1 2\n1 0 0.5\n2 0.5 0\n0 12 7\n12 0 3\n7 3 0\n"
    hall = read(text, rows=2, aisle=10)
    assert (hall.plain_fingerprint, hall.conditions.clearances.table.tolist()) == (SMALL, PAIRS)
    with pytest.warns(AdepWarning, match="Add `aisle=10` to follow"):
        assert read(text, rows=2).conditions.aisle == 0


def test_a_blank_start_is_a_new_facility_in_todays_layout_only(read, tmp_path):
    today = save(tmp_path, "name,row,start\nSaw,2,1\nLathe,,\nMill,1,3\n")
    hall = read(CHART, against=today, rows=2, max_moves=0)
    assert hall.conditions.today == Placement([2, 0], [1, 2], [3, 1])
    with pytest.raises(AdepError, match="is new"):
        read(CHART, against=today, rows=2, rule="Lathe stays")
    with pytest.raises(AdepError, match="line 3"):
        adep.evaluate(hall, today)


def test_only_a_new_facility_may_have_a_blank_move_cost(read, tmp_path):
    machines = MACHINES.replace("€ 80", "")
    today = save(tmp_path, "name,start\nSaw,1\nLathe,\nMill,8\n")
    assert read(FLOWS, machines, against=today, budget=9).conditions.move_costs == (1200, 0, 0)
    with pytest.warns(AdepWarning, match="'Lathe' is blank.*move costs are left out"):
        assert read(FLOWS, machines, against="1 2 3").conditions.move_costs is None
    assert read(FLOWS, machines).conditions.move_costs is None
    with pytest.raises(AdepError, match=r"Missing: 'Lathe'\. A new facility needs"):
        read(FLOWS, machines, against=save(tmp_path, "name,start\nSaw,1\nMill,8\n"))


def test_an_option_wins_over_that_of_the_example():
    own = adep.read_instance("hall")
    other = adep.read_instance("hall", aisle=3, replace="EXT=1990", rule="CMM first")
    assert (other.conditions.aisle, len(other.conditions.rules)) == (3, 11)
    assert other.flows[-1].sum() > own.flows[-1].sum()


def test_a_survey_that_breaks_the_clearance_is_kept(read, tmp_path):
    today = save(tmp_path, "name,start\nSaw,0\nLathe,4.5\nMill,12\n")
    hall = read(CHART, clearance=1, against=today, rules=["Saw stays", "Lathe stays"])
    assert [rule.value for rule in hall.conditions.rules] == [0, Decimal("4.5")]
    evaluation = adep.evaluate(hall, today)
    assert (evaluation.cost, evaluation.broken_rules) == (12 * 5.5 + 7 * 12.5 + 3 * 7, ())
    assert "Saw and Lathe are closer than their clearance" in evaluation.read_as


def test_the_names_of_rows_mean_the_same_in_both_layouts(read, tmp_path):
    today = save(tmp_path, "name,Side,X\nSaw,N,0\nLathe,S,0\nMill,N,4\n")
    new = save(tmp_path, "name,Side\nLathe,S\nSaw,N\nMill,N\n", "new.csv")
    options = {"against": today, "rows": 2, "column": ["row=Side", "start=X"]}
    evaluation = adep.evaluate(read(CHART), new, **options)
    assert evaluation.placement == evaluation.problem.conditions.today


def test_the_example_is_the_problem_that_its_copied_files_state(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    bundled = adep.read_instance("hall", budget=60000)
    assert CliRunner().invoke(command, ["instances", "fetch", "hall"]).exit_code == 0
    assert adep.read_instance("hall", budget=60000).fingerprint == bundled.fingerprint
    monkeypatch.chdir("hall")
    evaluation = adep.evaluate(
        "routings.csv", "today.csv", lengths="machines.csv", flow_column="Annual qty",
        column="lot=Lot size", replace="EXT=", rows=2, aisle=4, clearance=1.2, line_length=100,
        against="today.csv", rules="rules.txt", budget=60000,
    )  # fmt: skip
    assert (evaluation.fingerprint, evaluation.cost) == (bundled.fingerprint, 1379409)
    save(tmp_path / "hall", "Saw first", "rules.txt")
    again = CliRunner().invoke(command, ["instances", "fetch", "hall", "--to", "."])
    assert "not the example's file" in again.stderr
