"""`column`, `where`, `replace` and `encoding`: what a user says about an export."""

import logging
import random
import warnings

import pytest

import adep_cli as adep
from adep_cli.errors import AdepError, AdepWarning
from adep_cli.readers.results.external import read_external
from tests.readers import plants
from tests.readers.instances.saved_forms import RANDOM, WRONG_ROLES
from tests.readers.instances.small import CHART, FLOWS, SIZES, SMALL

# Saw to Lathe 120 / 10, Saw to Mill 35 / 5, Mill to Lathe 6 / 2.
EXPORT = """\
Wersja;Indeks;Kolej;Gniazdo;Plan;Partia
1;A;20;Lathe;120;10
1;A;10;Saw;120;10
2;A;10;Mill;999;1
2;A;20;Saw;999;1
1;B;10;Old saw;35;5
1;B;15;Kooperacja;35;5
1;B;20;Mill;35;5
1.0;C;10;Mill;6;2
1;C;20;Lathe;6;2
"""
OPTIONS = {
    "column": {"part": "Indeks", "step": "Kolej", "machine": "Gniazdo", "flow": "Plan", "lot": 6},
    "where": {"Wersja": 1},
    "replace": {"Old saw": "Saw", "Kooperacja": None},
}
SCRAP = "Part,Step,Machine,Qty\nA,2,Lathe,3\nA,1,Saw,12\nA,3,Mill,1\nB,1,Saw,7\nB,2,Mill,\n"


def test_an_export_with_unknown_headings_is_read_by_its_options(read):
    assert read(EXPORT, SIZES, **OPTIONS).fingerprint == SMALL


def test_a_study_file_takes_the_options_and_repeats_them(read, tmp_path):
    read(EXPORT, SIZES, **OPTIONS)
    (tmp_path / "study.toml").write_text(
        'instances = ["plant.csv"]\nalgorithms = ["exact"]\nruns = 1\nlengths = "sizes.csv"\n'
        'column = {step = "Kolej", machine = "Gniazdo", flow = "Plan", lot = "Partia"}\n'
        'where = "Wersja=1"\nreplace = ["Old saw=Saw", "Kooperacja="]\n'
    )
    study = adep.compare(config=tmp_path / "study.toml", results=tmp_path)
    assert list(study.runs["fingerprint"]) == [SMALL]
    study.save()
    [written] = tmp_path.glob("compare*/study.toml")
    assert list(adep.compare(config=written, results=tmp_path).runs["fingerprint"]) == [SMALL]


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ({"column": {**OPTIONS["column"], "step": "Krok"}}, "'Krok'.*'Kolej'"),
        ({"column": {**OPTIONS["column"], "label": "Opis"}}, "label=Opis.* matches no.*'length'"),
        ({"column": {**OPTIONS["column"], "start": "X"}}, "start=X.* matches no column"),
        ({"column": ["colour=X"]}, "no role 'colour'"),
        ({"column": ["lot"]}, "give ROLE=HEADING"),
        ({"flow_column": "Partia"}, "one heading"),
        ({"where": ["Wersja=3"]}, r"no line matches.*'1', '1\.0', '2'"),
        ({"where": ["Wersja=1", "Wersja=3"]}, "Wersja=3.* matches no line"),
        ({"where": ["Wersja=1", "Stan=3"]}, "Stan=3.* matches no line.*'Wersja'"),
        ({"where": []}, "on line 3 too.*where="),
        ({"replace": {**OPTIONS["replace"], "Oven": "Saw"}}, "Oven=Saw.* matches no name"),
        ({"replace": {**OPTIONS["replace"], "Old saw": "Sow"}}, "names no facility"),
        ({"replace": ["Old saw=Saw"]}, "replace='Kooperacja='"),
        ({"encoding": "hex"}, "such as cp1250"),
    ],
)
def test_an_option_that_matches_nothing_is_refused(read, more, cause):
    with pytest.raises(AdepError, match=cause):
        read(EXPORT, SIZES, **OPTIONS | more)


@pytest.mark.parametrize(
    ("text", "sizes", "options"),
    [
        ("From,To,Qty,Lot\nSaw,Lathe,6,0.5\nSaw,Mill,14,2\nMill,Lathe,3,1", SIZES, ["lot=Lot"]),
        (
            "Part,Qty,Lot,Route\nA,24,2,Saw>Lathe\nB,7,1,Saw>Mill\nC,9,3,Mill>Lathe",
            SIZES,
            ["lot=3"],
        ),
        ("a,b,c,d\n12,1,2,7\n7,1,3,7\n3,3,2,7", "4 6 5", ["from=b", "to=c", "flow=a"]),
        ("12,Saw,Lathe,1\n7,Saw,Mill,2\n3,Mill,Lathe,5", SIZES, ["from=2", "to=3", "flow=1"]),
        (SCRAP, SIZES, ["flow=Qty"]),
    ],
)
def test_named_columns_give_the_trips(read, text, sizes, options):
    assert read(text, sizes, column=options).fingerprint == SMALL


def test_a_falling_quantity_says_how_to_go_on(read):
    with pytest.raises(AdepError, match=r"line 2: .*scrap, `flow_column='Qty'`"):
        read(SCRAP, SIZES)


def test_lot_sizes_come_from_the_sheet_of_parts(tmp_path):
    path = plants.save_workbook(
        tmp_path / "hall.xlsx",
        Routes=[["Part", "Route"], [1, "Saw>Lathe"], [2, "Saw>Mill"], [3, "Mill>Lathe"]],
        Parts=[["Part", "Demand", "Batch"], ["1.0", 24, 2], [2, 7, 1], [3, 30, 10]],
        Machines=[["Machine", "Length"], ["Saw", 4], ["Lathe", 6], ["Mill", 5]],
    )
    assert adep.read_instance(path, column="lot=Batch").fingerprint == SMALL


@pytest.mark.parametrize(
    ("text", "sizes"),
    [
        (FLOWS.replace("12", "10") + "Lathe,Old,2\nOld,Saw,5\nGone,Mill,9\n", SIZES),
        ("x,Length,Saw,Lathe,Mill,Old,Gone\nSaw,4,,10,7\nLathe,6,,,3,2\nMill,5,,,,,9\nOld,,\n"
         "Gone,,\n", None),
        (",Lathe,Mill,Gone\nSaw,10,7\nLathe,,3\nOld,2\nMill,,,9\nGone,,1", SIZES),
    ],
)  # fmt: skip
def test_a_replaced_name_gives_its_flows_to_the_facility(read, text, sizes):
    instance = read(text, sizes, flows="from-to", replace=["Old=Saw", "Gone="])
    assert instance.fingerprint == SMALL


def test_lines_with_a_blank_are_not_left_out_in_silence(read):
    text = "From,To,Trips,Year\nSaw,Lathe,12,24\nSaw,Mill,7,24\nMill,Lathe,3,24\nMill,Saw,1,\n"
    with pytest.warns(AdepWarning, match=r"blank \(line 5\)"):
        assert read(text, SIZES, where="Year=24").fingerprint == SMALL


def test_a_code_with_a_decimal_zero_is_the_code_unless_both_are_names(read):
    def coded(text, *codes):
        for name, code in zip(("Saw", "Lathe", "Mill"), codes, strict=True):
            text = text.replace(name, code)
        return text

    whole, decimal = ("100", "200", "300"), ("100.0", "200.0", "300.0")
    for text in (FLOWS, CHART):
        for one, other in ((whole, decimal), (decimal, whole)):
            options = {"rule": "100 first", "against": "200.0 100 300"}
            instance = read(coded(text, *one), coded(SIZES, *other), **options)
            assert (instance.plain_fingerprint, instance.conditions.today.order) == (
                SMALL,
                (1, 0, 2),
            )
    both = ("7", "7.0", "8")
    assert read(coded(FLOWS, *both), coded(SIZES, *both)).fingerprint == SMALL


def test_the_summary_names_windows_1252_and_encoding_names_another(tmp_path, caplog):
    caplog.set_level(logging.INFO, "adep")
    (path := tmp_path / "plant.csv").write_bytes(CHART.replace("Saw", "Piła").encode("cp1250"))
    (rules := tmp_path / "rules.txt").write_text("Piła first", "utf-8")
    assert adep.read_instance(path).names[0] == "Pi³a"
    assert "Windows-1252" in caplog.text
    caplog.clear()
    assert adep.read_instance(path, encoding="cp1250", rules=rules).names[0] == "Piła"
    assert "Windows-1252" not in caplog.text
    with pytest.raises(AdepError, match="not utf-8 text"):
        adep.read_instance(path, encoding="utf-8")


@pytest.mark.parametrize("words", [RANDOM, WRONG_ROLES], ids=["random", "wrong roles"])
def test_no_column_of_a_layout_is_passed_over_without_a_warning(words, tmp_path):
    for seed in range(40):
        rng = random.Random(seed)
        n, rows = rng.randint(4, 8), rng.randint(1, 2)
        names, lengths, flows = plants.random_plant(rng, n)
        plant = adep.Instance(lengths, flows, names=names)
        spots = [(1 + at % rows, 40 * at + rng.randint(1, 9)) for at in range(n)]
        name, start, side, rival = rng.sample(words, 4)
        columns = {name: names, start: [x for _, x in spots], rival: rng.sample(range(9, 999), n)}
        columns |= {side: [["North", "South"][row - 1] for row, _ in spots]} if rows > 1 else {}
        order = rng.sample(list(columns), len(columns))
        lines = [order, *zip(*map(columns.get, order), strict=True)]
        path = plants.save_text(tmp_path / "today.csv", lines)
        with (
            warnings.catch_warnings(action="error"),
            pytest.raises((AdepError, AdepWarning)) as said,
        ):
            adep.read_instance(plant, against=path, rows=rows)
        assert all(repr(one) in str(said.value) for one in (start, side)[:rows]), seed
        named = {"start": start} | ({"row": side} if rows > 1 else {})
        today = adep.read_instance(plant, against=path, rows=rows, column=named).conditions.today
        found = {f: (spot.row, spot.start) for f, spot in plant.spots(today).items()}
        assert found == dict(enumerate(spots)), seed


@pytest.mark.parametrize("rival", ["Machine type", "Next"])
def test_a_second_column_of_facilities_is_named(read, rival):
    lines = "A,1,Old,12,Mill\nA,2,Lathe,12,Saw\nB,1,Saw,7,Lathe\nB,2,Mill,7,Saw\n"
    with pytest.warns(AdepWarning, match=f"'{rival}' is taken as the facilities, and not 'Kone'"):
        read(f"Part,Step,Kone,Volume,{rival}\n{lines}", SIZES)


def test_numbers_under_a_word_for_parts_are_rivals_of_a_doubtful_volume(read):
    text = "Pallets,Position,Price,Customer\n248,Saw,Lathe,12\n54,Saw,Mill,7\n91,Mill,Lathe,3\n"
    with pytest.warns(AdepWarning, match="'Pallets' is taken as the volumes, and not 'Customer'"):
        read(text, SIZES)


def test_routings_with_none_of_the_names_say_how_to_name_their_column(read):
    text = "Part,Step,Kone,Text,Volume\nA,1,100,cut,12\nA,2,200,turn,12\n"
    sizes = "name,length\n100,4\n200,6\n"
    with pytest.raises(AdepError, match=r"machine=HEADING.*'Kone'"):
        read(text, sizes)
    assert read(text, sizes, column="machine=Kone").flows[0, 1] == 12


def test_numbers_with_an_unknown_text_are_rivals(read):
    with pytest.warns(AdepWarning, match="not 'Kuormat'"):
        read("From,To,Qty,Kuormat\nSaw,Lathe,1,12 lavaa\nSaw,Mill,2,7 lavaa\n", SIZES)
    with pytest.warns(AdepWarning, match="not 'Mitat'"):
        read(FLOWS, "Name,Width,Mitat\nSaw,2,4 x 2\nLathe,3,6 x 3\nMill,1,5 x 1\n")


def test_a_survey_may_give_its_rows_as_coordinates(read, tmp_path):
    (today := tmp_path / "today.csv").write_text("name,Y,start\nSaw,7.5,0\nLathe,0,5\nMill,7.5,20")
    placement = read(CHART, against=today, rows=2, column="row=Y").conditions.today
    assert (placement.order, placement.rows) == ((1, 0, 2), (1, 2, 2))
    today.write_text("name,Y,start\nSaw,7.5,0\nLathe,0.1,5\nMill,7.4,20")
    with pytest.warns(AdepWarning, match="'Y' may hold the rows"):
        read(CHART, against=today, rows=2)


def test_all_guesses_make_one_warning(read):
    flows = "From,To,Qty,Dock\nSaw,Lathe,12,1\nSaw,Mill,7,4\nMill,Lathe,3,2\n"
    with pytest.warns(AdepWarning, match="not 'Dock'.* not 'Rent'") as caught:
        instance = read(flows, "Name,Width,Rent\nSaw,4,9\nLathe,6,3\nMill,5,8\n")
    assert (instance.fingerprint, len(caught)) == (SMALL, 1)


def test_a_survey_keeps_its_unit_and_codes_as_spreadsheets_save_them(read, tmp_path):
    flows, sizes = "from,to,flow\n1000,2000,5\n", "name,Length （m）\n1 000,4\n2 000,6\n"
    for text in (
        'name,Start （mm）\n"1,000",0\n2000,7500\n',
        "name,Start\n-,cm\n1000,0\n2000,750\n",
    ):
        (today := tmp_path / "today.csv").write_text(text, "utf-8")
        assert read(flows, sizes, against=today).conditions.today.starts == (0, 7.5)


def test_a_name_of_an_algorithm_is_no_unit_of_time(tmp_path):
    (path := tmp_path / "wide.csv").write_text(
        "Instance,MS-GA cost,MS-GA time,H-SA cost,H-SA (ms)\nS9,2480,3,2490,500\n"
    )
    found = {one.algorithm: (one.min, one.seconds) for one in read_external(path)}
    assert found == {"MS-GA": (2480, 3), "H-SA": (2490, 0.5)}
    path.write_text("Instance,GA,SA,CPU-GA\nS9,2480,2490,2470\n")
    with pytest.warns(AdepWarning, match="'CPU-GA' has numbers like the costs"):
        read_external(path)


def test_a_plain_name_stands_for_the_only_problem_in_rows(tmp_path):
    (path := tmp_path / "others.csv").write_text("instance,cost\ns9,1181\n")
    for ours, meant in (
        (["S9+2rows+gaps"], "S9+2rows+gaps"),
        (["S9", "S9+2rows"], "S9"),
        (["S9+2rows", "S9+3rows"], "S9"),
        (["S9+1rule"], "S9"),
    ):
        assert read_external(path, own_names=ours)[0].instance == meant
