import pytest

from adep_cli.errors import AdepError, AdepWarning
from adep_cli.problem.conditions import Conditions
from adep_cli.problem.instance import Instance
from adep_cli.problem.placement import Placement
from adep_cli.readers.layouts.any_form import read_layout


def plant(*names):
    return Instance([1, 2, 3], [[0] * 3] * 3, names=names or None)


NAMED = plant("Saw", "Drill press", "Paint, dry")
TWO_ROWS = NAMED.with_conditions(Conditions(rows=2))


@pytest.mark.parametrize(
    ("instance", "text", "how"),
    [
        (plant(), "3 1 2", "numbers from 1"),
        (plant(), "[2, 0, 1]", "numbers from 0"),
        (plant(), "3-1-2", "numbers from 1"),
        (plant(), "cost    12\nlayout  3 1\n        2\ntime    1 s", "numbers from 1"),
        (NAMED, "3,1,2", "order of the plant's file"),
        (NAMED, "paint, dry, SAW, Drill  press", "names"),
        (NAMED, '"Paint, dry",Saw,Drill press', "names"),
        (NAMED, "Paint, dry -> Saw -> Drill press", "names"),
        (plant("Drill", "press", "Drill press"), "Drill press; Drill; press", "names"),
        (plant("3", "1", "2"), "2 3 1", "names"),
        (plant("3", "1", "2"), '{"cost": 1, "layout": [3, 1, 2]}', "numbers from 1"),
        (plant("3", "1", "2"), "cost    12\nlayout  3 1 2\n", "numbers from 1"),
    ],
)
def test_a_layout_reads_the_same_typed_or_from_a_file(instance, text, how, tmp_path):
    (tmp_path / "today").write_text(text)
    for source in (text, str(tmp_path / "today")):
        layout = read_layout(source, instance)
        assert layout.placement == Placement([2, 0, 1])
        assert how in layout.how


@pytest.mark.parametrize(
    ("instance", "text", "cause"),
    [
        (plant(), "1 1 4", "Unknown: '4'. Doubled: '1'. Missing: '2', '3'"),
        (plant(), "", "Missing: '1', '2', '3'"),
        (plant(), "1 2 2.5", "Unknown: '2.5'"),
        (NAMED, "Saw, Saw, Dril", "Unknown: 'Dril'. Doubled: 'Saw'. Missing: 'Drill press'"),
        (NAMED, "today.csv", "no such file"),
        (plant(), '{"layout": [1]}\n{"layout": [2]}', "2 layouts"),
        (plant(), '{"layout": 1', "a run as JSON"),
    ],
)
def test_what_is_wrong_with_a_layout_is_named(instance, text, cause):
    with pytest.raises(AdepError, match=cause):
        read_layout(text, instance)


def read_table(text, tmp_path, instance=NAMED):
    (tmp_path / "today.csv").write_text(text)
    return read_layout(tmp_path / "today.csv", instance)


@pytest.mark.parametrize(
    "text",
    [
        'name,start\nDrill press,4\n"Paint, dry",0\nSaw,3\n',
        "Machine;Centre (m)\nSaw;3,5\nDrill press;5\nPaint, dry;1,5\nTotal;10\n",
        'place,name\n2,Saw\n3,Drill press\n1,"Paint, dry"\n',
        "Hall 2\n\nID\tPlace\tEquipment\nM1\t20\tSaw\nM2\t30\tDrill press\nM3\t10\tPaint, dry\n",
    ],
)
def test_a_start_centre_or_place_column_gives_the_order(text, tmp_path):
    layout = read_table(text, tmp_path)
    assert layout.placement == Placement([2, 0, 1])
    assert "gives the order" in layout.how


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name;place;start\nSaw;1;5\nDrill press;2;0\nPaint, dry;3;2", "different orders"),
        ("name;start\nSaw;0\nDrill press;0\nPaint, dry;3", "lines 2 and 3 have the same 'start'"),
        ("name;start\nSaw;0\nDrill press;\nPaint, dry;3", "line 3, 'start' is ''"),
        ("name;start\nSaw;0\nDrill press;1,500\nPaint, dry;9", "1500 or a decimal"),
        ("name;row\nSaw;1\nDrill press;2\nPaint, dry;2", "Give `rows=2`"),
    ],
)
def test_a_table_that_gives_no_one_order_is_refused(text, cause, tmp_path):
    with pytest.raises(AdepError, match=f"today.csv.*{cause}"):
        read_table(text, tmp_path)


def test_unknown_headings_are_found_above_a_last_line_with_only_a_name(tmp_path):
    with pytest.warns(AdepWarning, match="'X' may hold the starts"):
        layout = read_table("Kone;X\nPaint, dry;2\nSaw;7\nDrill press;\n", tmp_path)
    assert layout.placement == Placement([2, 0, 1])


def test_incomplete_places_that_agree_with_the_lines_are_accepted(tmp_path):
    layout = read_table("place;name\n1;Paint, dry\n;Saw\n3;Drill press", tmp_path)
    assert layout.placement == Placement([2, 0, 1])


def test_starts_keep_their_gaps_and_rows(tmp_path):
    layout = read_table("name;start\nSaw;4,5\nDrill press;6\nPaint, dry;0", tmp_path)
    assert layout.placement == Placement([2, 0, 1], [1, 1, 1], [0, 4.5, 6])
    text = "name;row;start\nSaw;2;1\nDrill press;2;2\nPaint, dry;1;0"
    assert read_table(text, tmp_path, TWO_ROWS).placement == Placement(
        [2, 0, 1], [1, 2, 2], [0, 1, 2]
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name;start\nSaw;2\nDrill press;6\nPaint, dry;0", "Paint, dry and Saw overlap, by 1"),
        (
            'place,name,length,start,centre\n1,"Paint, dry",3,0,1.5\n2,Saw,1,4,4.5\n'
            "3,Drill press,2,6,7",
            "`clearance=1.0`",
        ),
    ],
)
def test_starts_for_other_lengths_give_only_the_order(text, cause, tmp_path):
    with pytest.warns(AdepWarning, match=cause):
        assert read_table(text, tmp_path).placement == Placement([2, 0, 1])


@pytest.mark.parametrize(
    "given",
    [
        "3 | 1 2",
        "Paint, dry|Saw, Drill press",
        [[3], [1, 2]],
        [["Paint, dry"], ["Saw", "Drill press"]],
        '{"layout": [3, 1, 2], "rows": [1, 2, 2], "starts": [0, 0, 1]}',
        "cost 0 layout 3 | 1 2 starts 0 | 0 1 time 1 s",
    ],
)
def test_rows_are_typed_with_a_bar_or_given_as_lists(given):
    assert read_layout(given, TWO_ROWS).placement == Placement([2, 0, 1], [1, 2, 2], [0, 0, 1])


def test_bars_in_a_problem_with_fewer_rows_name_the_option():
    with pytest.warns(AdepWarning, match="`rows=2`"):
        assert read_layout("3 | 1 2", NAMED).placement == Placement([2, 0, 1])
    with pytest.raises(AdepError, match="`rows=3`"):
        read_layout("3 | 1 | 2", TWO_ROWS)


def test_python_numbers_are_numbers_also_where_names_are():
    assert read_layout([3, 1, 2], plant("3", "1", "2")).placement.order == (2, 0, 1)


def test_a_json_line_of_another_plant_is_matched_by_its_names():
    line = (
        '{"fingerprint": "0", "layout": [1, 2, 3], "names": ["Paint, dry", "Saw", "Drill press"]}'
    )
    with pytest.warns(AdepWarning, match="was found for"):
        assert read_layout(line, NAMED).placement.order == (2, 0, 1)
