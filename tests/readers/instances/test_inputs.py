import csv
import zipfile

import pytest

from adep_cli.errors import AdepError, AdepWarning
from adep_cli.readers.lookup import read_instance
from tests.readers import plants
from tests.readers.instances.small import CHART, SIZES, SMALL

with (plants.INPUTS / "expected.csv").open(encoding="utf-8") as file:
    EXPECTED = list(csv.DictReader(file))
CAUSES = {
    "from_to.csv": "Saw to Lathe is 12.*from-to",
    "empty.txt": "is empty",
    "one_short.txt": "expected 56 .* found 55",
    "last_row_missing.txt": "expected 56 .* found 49",
    "one_extra.txt": "expected 56 .* found 57",
    "letter.txt": "line 8.*'l8'",
    "negative_flow.txt": "between 6 and 7 is -18",
    "zero_length.txt": "facility 2 has the length 0",
    "nan.txt": "line 8.*'nan'",
    "triangle_on_one_line.txt": "upper or lower cannot be told",
    "claims_a_billion.txt": "limit of 5,000",
    "named_twice.csv": "'Saw' is repeated",
    "web_page.txt": "a web page",
}


@pytest.mark.parametrize("case", EXPECTED, ids=lambda case: case["file"] + case["options"])
def test_each_saved_form_gives_its_optimum_or_names_its_fault(case):
    option, _, value = case["options"].removeprefix("--").partition(" ")
    options = {option: float(value) if option == "clearance" else value} if option else {}
    if case["optimum"] == "refused":
        with pytest.raises(AdepError, match=f"{case['file']}.*{CAUSES[case['file']]}"):
            read_instance(plants.INPUTS / case["file"], **options)
    else:
        instance = read_instance(plants.INPUTS / case["file"], **options)
        assert plants.optimum(instance) == float(case["optimum"])


def test_cl5_has_its_published_optimum_with_a_clearance_of_ten(read):
    instance = read("5\n40 20 50 30 10\n5 2 4 1\n3 0 2\n0 0\n5\n", clearance=10)
    assert plants.optimum(instance) == 1100
    assert instance.name == "plant+clearance10"


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("3 4 6 5 0 12 7 12 0 3 7 3 0", {}),
        ("3\n4,6;5\n0 12,7\n12;0\t3 7,3,0", {}),
        ("n = 3\nlengths:\n4 6 5\nflows:\n0 12 7 # saw\n12 0 3\n7 3 0\nPage 1 of 1\n", {}),
        ("3\n4 6 5\n12 7 3\n", {"flows": "upper"}),
        ("3\n4 6 5\n0 12 0 7 3 0\n", {"flows": "lower"}),
        ("3,,\n4,6,5\n,12,7\n,,3\n,,\n", {}),
        ("3,,\n4,6,5\n,,\n12,,\n7,3,\n", {}),
        ("3\n4,0 6,0 5,0\n0 12,0 7\n12,0 0 3\n7 3 0\n", {}),
        ("0,12,7\n12,0,3\n7,3,0\n", {"lengths": "4\n6\n5\n"}),
        ("0,12,7\n12,0,3\n7,3,0\n", {"lengths": "4,6,5\n"}),
        (",Length,1,2,3\n1,4,0,12,7\n2,6,12,0,3\n3,5,7,3,0\n", {}),
        (",10,20,30\n10,0,12,7\n20,12,0,3\n30,7,3,0\n", {"lengths": "10,4\n20,6\n30,5\n"}),
        ('"Length" "A" "B" "C"\n"A" 4 0 12 7\n"B" 6 12 0 3\n"C" 5 7 3 0\n', {}),
        ("From,Length,A,B,C\nA,4,-,12,7\nB,6,12,-,3\nC,5,7,3,-\n", {}),
        ("C,B,A,Length,Name\n7,12,,4,A\n3,,12,6,B\n,3,7,5,C\n", {}),
        ("kW,Name,Width,Length,A,B,C,Note\n9,A,1,4,,12,7,old\n8,B,1,6,,,3\n7,C,2,5\n", {}),
        ("|x|Length|A|B|C|\n|---|---|---|---|---|\n|A|4||12|7|\n|B|6|||3|\n|C|5||||\n", {}),
        ("Saw,Lathe,12\nSaw,Mill,7\nMill,Lathe,3\n", {"lengths": SIZES}),
        ("Saw,Lathe,12\nSaw,Mill,7\nMill,Lathe,3\n", {"lengths": "Lengths\n" + SIZES + "Total,15"}),
        ("from to flow\n1 2 12\n1 3 7\n2 3 3\n", {"lengths": "4 6 5"}),
    ],
)
def test_other_ways_to_write_one_plant_agree(read, text, options):
    assert read(text, **options).fingerprint == SMALL


def test_two_facilities_with_commas_are_not_taken_for_decimals(read):
    assert read("2\n3,4\n0,5\n5,0\n").lengths.tolist() == [3, 4]


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("3\n4 6 5\n0 12 7\n0 0 3\n", {}, "expected 12 .* found 9"),
        ("3\n4 6 5\n0 12 7\n12 0 3\n", {"flows": "from-to"}, "expected 12 .* found 9"),
        ("4\n1 1 1 1\n0 1 1 1\n1 0 1\n1 1 0 1 1\n1 1 1 0", {}, "line 4: 3, where other rows"),
        ("4,,,\n1,1,1,1\n0,,,\n2,0,,\n,3,0,\n", {}, "expected 4 rows of flows, but found 3"),
        ("3\n4 6 5\n12 7\n3\n", {"flows": "lower"}, "show the upper triangle"),
        ("2\n1 1\n" + "0 1 " * 600, {}, "found over"),
        (CHART.replace("Mill,5,7,3,\n", ""), {}, "'Mill', has no row"),
        (CHART.replace("\nMill", "\nMil"), {}, "line 4: the row 'Mil' has no column"),
        (CHART.replace("Saw,4,", "Saw,4,5,"), {}, "line 2: 6 cells, but 5 columns"),
        (CHART.replace(",12,7", ",12,many"), {}, "line 2: the flow from 'Saw' to 'Mill' is 'many'"),
        (CHART.replace("Saw,4", "Saw,"), {}, "line 2: 'Saw' has no length"),
        (CHART.replace("Mill,5", '"Mill,5'), {}, "line 4: a quote opens"),
        (CHART, {"sheet": "Flows"}, "not a workbook"),
        (",A,B\nA,0,1\nB,1,0\n", {}, "no lengths.*lengths="),
        ("from,to,flow\nSaw,Mill,1\n", {}, "lengths="),
        ("from,to,flow\nSaw,Mil,1\n", {"lengths": SIZES}, "line 2: 'Mil' has no length"),
        ("from,to,flow\nSaw,Mill,2\nSaw,Mill,-1\n", {"lengths": SIZES}, "line 3.*0 or more"),
        ("from,to,kg,boxes\nSaw,Mill,2,3\n", {"lengths": SIZES}, "which of .* holds the flows"),
        ("from,to,flow\nSaw,Mill,1\n", {"lengths": SIZES + "SAW,1\n"}, "'SAW' is repeated"),
    ],
)
def test_a_fault_is_named_with_its_place(read, text, options, cause):
    with pytest.raises(AdepError, match=cause):
        read(text, **options)


def test_a_list_with_every_pair_both_ways_needs_to_be_told_what_it_means(read):
    text = "from,to,flow\nSaw,Mill,2\nMill,Saw,2\nSaw,Lathe,3\nLathe,Saw,3\n"
    with pytest.raises(AdepError, match=r"from-to.*between"):
        read(text, SIZES)
    assert read(text, SIZES, flows="between").flows[0].tolist() == [0, 3, 2]
    assert read(text, SIZES, flows="from-to").flows[0].tolist() == [0, 6, 4]


def test_repeated_decimal_flows_add_up_exactly(read):
    text = "from,to,flow\nLathe,Mill,1\n" + "Saw,Mill,0.1\n" * 73
    assert read(text, SIZES).flows[0, 2] == 7.3


def test_a_mark_before_three_digits_is_settled_by_other_cells_or_the_option(read):
    text = "x;Length;A;B\nA;4;;1.200\nB;6;1.200;\n"
    with pytest.raises(AdepError, match=r"line 2: '1.200' may be 1200.*decimal"):
        read(text)
    assert read(text, decimal="comma").flows[0, 1] == 1200
    assert read(text, decimal="point").flows[0, 1] == 1.2
    assert read(text.replace("6", "6,5")).flows[0, 1] == 1200
    assert read(text.replace(";", ",")).flows[0, 1] == 1.2


@pytest.mark.parametrize(
    ("text", "lengths", "said"),
    [
        (",Lathe,Mill\nSaw,12,7\nLathe,,3\n", SIZES, "no row for 'Mill'"),
        (CHART.replace("Length", "Price"), None, "'Price' is taken as the lengths"),
        (",A,B,C\nA,4,12,7\nB,12,6,3\nC,7,3,5\n", None, "diagonal is taken as the lengths"),
        ("from,to,flow\nSaw,Lathe,12\nSaw,Mill,7\nMill,Lathe,3\nMill,Saw,\n", SIZES, "line 5"),
    ],
)
def test_a_reading_that_the_file_does_not_spell_out_is_announced(read, text, lengths, said):
    with pytest.warns(AdepWarning, match=said):
        assert read(text, lengths).fingerprint == SMALL


def test_a_workbook_with_two_plants_needs_a_sheet(tmp_path):
    sheets = {"Old": [[1], [5], [0]], "New": list(csv.reader(CHART.splitlines()))}
    path = plants.save_workbook(tmp_path / "hall.xlsx", **sheets)
    for sheet in (None, "Newer"):
        with pytest.raises(AdepError, match="'Old', 'New'"):
            read_instance(path, sheet=sheet)
    assert read_instance(path, sheet="new").fingerprint == SMALL


def test_a_formula_counts_by_its_saved_result_and_is_refused_without_one(tmp_path):
    rows = [["x", "Length", "A", "B"], ["A", 1.125, "", "=0.1+0.2"], ["B", 6, "", ""]]
    path = plants.save_workbook(tmp_path / "raw.xlsx", Flows=rows)
    with pytest.raises(AdepError, match=r"row 2.*formula needs a saved result"):
        read_instance(path)
    with zipfile.ZipFile(path) as raw, zipfile.ZipFile(tmp_path / "saved.xlsx", "w") as saved:
        for name in raw.namelist():
            content = raw.read(name)
            for empty in (b"<v />", b"<v/>", b"<v></v>"):
                content = content.replace(empty, b"<v>0.30000000000000004</v>")
            saved.writestr(name, content)
    instance = read_instance(tmp_path / "saved.xlsx")
    assert instance.fingerprint == plants.fingerprint([1.125, 6], [[0, 0.3], [0.3, 0]])


def test_too_many_facilities_are_refused_from_the_start_of_the_file(read):
    names = [f"M{number}" for number in range(5001)]
    chart = ",".join(["x", "Length", *names]) + "".join(f"\n{name},1" for name in names[:9])
    sizes = "".join(f"{name},1\n" for name in names)
    for text, lengths in ((chart, None), ("from,to,flow\nM1,M2,1\n", sizes), ("5001\n1 2", None)):
        with pytest.raises(AdepError, match="limit of 5,000"):
            read(text, lengths)
