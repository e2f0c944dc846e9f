import csv
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest
from matplotlib.figure import Figure

from adep_cli import Instance, read_instance
from adep_cli.api.destinations import check_destination
from adep_cli.errors import AdepError, SettingError
from adep_cli.problem.generator import generate
from adep_cli.problem.placement import Placement
from adep_cli.readers.layouts.any_form import read_layout
from adep_cli.render.layout.panel import fixed_facilities
from adep_cli.render.layout.plot import layout_picture
from adep_cli.render.layout.table import file_columns, layout_lines, layout_table, table_file
from adep_cli.study.solution import oriented

NAMES = ["=1+1", "$x$", "Fräse 旋盤", "Paint, dry", "007", "7", "name"]
PLANT = Instance([0.1, 0.2, 3, 4, 5, 6, 7], np.ones((7, 7)), "<b> $", NAMES, clearance=0.2)
PACKED = Placement([1, 0, 6, 5, 4, 3, 2])
IN_ROWS = Placement(PACKED.order, [1, 1, 1, 3, 3, 3, 3], [0.5, 1, 2.125, 0, 7, 13, 20])
NUMBERS_AS_NAMES = Instance(range(1, 8), np.ones((7, 7)), names="3417256")


@pytest.fixture
def figures(monkeypatch):
    drawn = []
    monkeypatch.setattr(Figure, "savefig", lambda self, *_, **__: drawn.append(self))
    return drawn


def test_the_table_gives_each_facilitys_own_length_and_leaves_the_clearance_between():
    lines = [line.split() for line in layout_table(PLANT, PACKED).splitlines()]
    assert lines[0] == ["place", "name", "length", "start", "centre"]
    assert lines[2:4] == [["1", "$x$", "0.2", "0", "0.1"], ["2", "=1+1", "0.1", "0.4", "0.45"]]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("instance", "placement"),
    [
        (PLANT, PACKED),
        (generate(7, 1), PACKED),
        (NUMBERS_AS_NAMES, PACKED),
        (read_instance(PLANT, rows=3, gaps=True, against=range(1, 8)), IN_ROWS),
    ],
    ids=["named", "numbered", "numbers as names", "rows"],
)
def test_every_written_form_of_a_layout_reads_back(instance, placement, tmp_path):
    for name in ("line.csv", "line.XLSX"):
        (tmp_path / name).write_bytes(
            table_file(name[5:].lower(), file_columns(instance, placement))
        )
        assert read_layout(tmp_path / name, instance).placement == placement
    lines = layout_lines(instance, placement)
    printed = "\n".join([f"cost    {instance.placement_cost(placement).normalize():f}", *lines])
    texts = [layout_table(instance, placement), printed, " ".join(printed.split())]
    if not placement.starts:
        texts += [lines[0], lines[0].removeprefix("layout")]
    for text in texts:
        assert read_layout(text, instance).placement == placement


def test_the_file_tells_what_moves_and_keeps_the_users_columns():
    plant = Instance([2, 3, 1], np.ones((3, 3)), names="ABC")
    plant.unit, plant.details = "m", {"ID": ["7", "8", "9"], "Row": ["x", "y", "z"]}
    columns = file_columns(read_instance(plant, against="A B C"), Placement([1, 0, 2]))
    assert dict(list(columns.items())[5:]) == {
        "old_place": [2, 1, 3],
        "old_start": [2, 0, 5],
        "moves": ["yes", "yes", "no"],
        "moves_by": [-2, 3, 0],
        "unit": ["m"] * 3,
        "ID": ["8", "7", "9"],
        "input Row": ["y", "x", "z"],
    }


def test_a_name_never_becomes_a_formula(tmp_path):
    for name in ("line.csv", "line.xlsx"):
        (tmp_path / name).write_bytes(table_file(name[5:].lower(), file_columns(PLANT, PACKED)))
    with (tmp_path / "line.csv").open(encoding="utf-8-sig") as file:
        assert list(csv.reader(file))[2][1] == "'=1+1"
    cell = openpyxl.load_workbook(tmp_path / "line.xlsx").active["B3"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


def test_a_named_plant_faces_one_way_unless_it_has_rules():
    plant = Instance([2, 3, 1], np.ones((3, 3)), names="ABC")
    one, mirrored = Placement([1, 0, 2]), Placement([2, 0, 1])
    assert oriented(plant, one) == oriented(plant, mirrored) == one
    assert oriented(read_instance(plant, against="C B A"), one) == mirrored
    assert oriented(read_instance(plant, rule="A next to B"), mirrored) == mirrored
    rows = read_instance(plant, rows=2, gaps=True)
    images = [([0, 1, 2], [1, 1, 2], [0, 2, 1]), ([2, 1, 0], [1, 2, 2], [3, 0, 3])]
    assert {oriented(rows, Placement(*image)) for image in images} == {Placement(*images[0])}


@pytest.mark.parametrize(("keyword", "suffix"), [("output", ".csv"), ("plot", ".png")])
def test_a_bad_destination_is_refused_and_a_good_one_left_untouched(keyword, suffix, tmp_path):
    check_destination(keyword, tmp_path / "new" / f"line{suffix}")
    assert not list(tmp_path.iterdir())
    with pytest.raises(SettingError, match=suffix):
        check_destination(keyword, tmp_path / "line.doc")
    (tmp_path / "file").touch()
    with pytest.raises(AdepError, match="is not a folder"):
        check_destination(keyword, tmp_path / "file" / f"line{suffix}")


@pytest.mark.parametrize("option", ["--output=line.xlsx", "--plot=line.pdf"])
def test_a_write_that_fails_half_way_gives_one_message(option, tmp_path):
    resource = pytest.importorskip("resource")
    done = subprocess.run(
        [
            sys.executable,
            "-B",
            "-m",
            "adep_cli",
            "evaluate",
            "example12",
            *map(str, range(12)),
            option,
        ],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)),
    )
    [message] = done.stderr.splitlines()
    assert "cannot write: File too large" in message
    assert (done.returncode, list(tmp_path.iterdir())) == (1, [])


@pytest.mark.filterwarnings("error::UserWarning")
def test_each_format_is_drawn_with_awkward_names():
    svg = layout_picture(read_instance(PLANT, against=range(1, 8)), PACKED, "svg")
    assert ElementTree.fromstring(svg).tag.endswith("svg")
    for kind, signature in (("png", b"\x89PNG"), ("pdf", b"%PDF")):
        assert layout_picture(Instance([5], [[0]]), Placement([0]), kind).startswith(signature)


@pytest.mark.parametrize(("n", "rows"), [(7, 1), (100, 1), (40, 3)])
def test_boxes_are_to_scale_and_no_two_names_touch(n, rows, figures):
    numbers = generate(n, 3)
    instance = Instance(numbers.lengths, numbers.flows, names=[f"Station {k}" for k in range(n)])
    placement = Placement(np.argsort(instance.lengths), 1 + np.arange(n) * rows // n)
    layout_picture(read_instance(instance, rows=rows), placement, "png")
    [axes] = figures[0].axes
    assert [box.get_width() for box in axes.patches[:n]] == pytest.approx(instance.lengths)
    renderer = figures[0]._get_renderer()
    extents = [text.get_window_extent(renderer) for text in axes.texts]
    assert [extent.count_overlaps(extents) for extent in extents] == [1] * n


def test_the_picture_marks_what_is_fixed_blocked_and_moved(figures):
    plant = Instance([2, 3, 1], np.ones((3, 3)), names="ABC")
    plant.unit = "m"
    instance = read_instance(plant, against="A B C", rules=["A stays", "blocked 3 to 4"])
    layout_picture(instance, Placement([0, 2, 1], starts=[0, 2, 4]), "png")
    axes = figures[0].axes[1]
    marks = {line.get_label(): list(line.get_xdata()) for line in axes.lines}
    assert (marks["fixed by a rule"], marks["moved"]) == ([1], [2.5, 5.5])
    assert "blocked" in [text.get_text() for text in axes.get_legend().texts]
    assert axes.get_xlabel() == "position (m)"


def test_no_control_character_reaches_the_table():
    plant = Instance([2, 3], np.ones((2, 2)))
    plant.details = {"No\x1bte": ["\x1b[2Jred", "two\r\nlines"]}
    lines = table_file("csv", file_columns(plant, Placement([0, 1]))).decode().splitlines()
    assert [line.split(",")[-1] for line in lines] == ["No?te", "?[2Jred", "two lines"]


@pytest.mark.parametrize(
    ("options", "fixed"),
    [
        ({"rules": ["1 first", "2 last", "3 at place 3"]}, [0, 1]),
        ({"rules": ["1 first", "2 last", "3 starts at 9"]}, [2]),
        ({"rules": ["1 first", "2 last", "3 first", "3 in row 2"], "rows": 2}, [2]),
    ],
)
def test_a_facility_is_marked_fixed_only_if_its_position_is(options, fixed):
    assert fixed_facilities(read_instance(generate(7, 1), **options)) == fixed
