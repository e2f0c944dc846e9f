"""Lengths, lists and charts as people keep them: columns, units, totals and second tables."""

import logging
import warnings

import pytest

from adep_cli.errors import AdepError, AdepWarning
from adep_cli.readers.lookup import read_instance
from tests.readers import plants
from tests.readers.instances.small import CHART, FLOWS, SIZES, SMALL

pytestmark = pytest.mark.filterwarnings("ignore::adep_cli.errors.AdepWarning")

BARE_CHART = ",Saw,Lathe,Mill\nSaw,,12,7\nLathe,12,,3\nMill,7,3,\n"


def machines(header, *columns):
    lines = zip(("Saw", "Lathe", "Mill"), *(column.split() for column in columns), strict=True)
    return "\n".join([header, *map(",".join, lines)]) + "\n"


def flows(header, *columns):
    pairs = ("Saw,Lathe", "Saw,Mill", "Mill,Lathe")
    lines = zip(pairs, *(column.split() for column in columns), strict=True)
    return "\n".join([header, *map(",".join, lines)]) + "\n"


@pytest.mark.parametrize(
    "sizes",
    [
        machines("Name,Cable length,Overall length", "9 8 7", "4 6 5"),
        machines("Name,Width,Length", "9 8 7", "4 6 5"),
        machines("Room,Beds,Room width", "9 8 7", "4 6 5"),
        machines("Name,Length of stay,Metres", "9 8 7", "4 6 5"),
        machines("Name,Koko", "4 6 5"),
        machines("Name,Length,Unit", "4 600 5000", "m cm mm"),
        machines("Name,Length,Unit", "4 6 5", "North South South"),
        machines("Name,Length (mm)", "4m 6000 500cm"),
        "Name,Length\n,-\nSaw,4\nLathe,6\nHall A total,10\nMill,5\nAverage,5\nTotal,15\n",
        SIZES + "All machines,15\n\nRoom,Doors\nNorth,2\n",
        "Plant,Leeds\nShifts,2\n\n" + SIZES.replace("length", "Span"),
        "Hall,Step,Length\n1,Saw,4\n1,Lathe,6\n2,Mill,5\n",
        "Length,Name\n4,Saw\n6,Lathe\n5,Mill\n15,Sum\n",
        "Machine,Saw,Lathe,Mill\nDoor width,1,2,1\nLength,4,6,5\n",
        "Hall 3, week 14\nSaw,4\nLathe,6\n# Mill,9\nMill,5\n",
        "Saw;4,0 m\nLathe;6,0 m\nMill;5,0 m\n",
    ],
)
def test_the_lengths_are_found_among_other_columns_and_lines(read, sizes):
    assert read(FLOWS, sizes).fingerprint == SMALL


@pytest.mark.parametrize(
    "text",
    [
        flows("From,To,Weight,Trips per day", "9 8 7", "12 7 3"),
        flows("From,To,Order no,Distance (m),Pallets", "9 8 7", "1 2 1", "12 7 3"),
        flows("From,To,Quantity,Dock", "12 7 3", "9 8 7"),
        flows("Von,Nach,Fahrten", "12 7 3"),
        flows("De,Vers,Nombre de trajets", "12 7 3"),
        flows("From,To,Flow", "12pcs 7pcs 3pcs"),
        flows("From,To,Flow,Valid from,Valid to", "12 7 3", "1 1 1", "2 2 2"),
        flows("Machine A,Machine B,Flow", "12 7 3"),
        "from,to,note\n" + "Saw,Lathe,x\n" * 12 + "Mill,Saw,\n" * 7 + "Mill,Lathe,\n" * 3,
        "Saw Lathe\n" * 12 + "Mill Saw\n" * 7 + "Mill Lathe\n" * 3,
        "From op,From machine,To op,To machine,Flow\n"
        "1,Saw,2,Lathe,12\n1,Saw,2,Mill,7\n2,Mill,3,Lathe,3",
        "From,To,Flow\nSaw,Lathe,12\n,Mill,7\nSaw,Total,19\nMill,Lathe,3\nGrand total,,22\n",
        "From,To,Flow\nSaw,,19\n,Lathe,12\n,Mill,7\nMill,,3\n,Lathe,3\n,,22\n",
        FLOWS + "# Saw,Mill,50\n",
        FLOWS + "\nDistances\nfrom,to,metres\nSaw,Mill,50\n",
        FLOWS + "\nShift,Crew,Hours\nEarly,Red,8\n",
        "Sum of Trips,Column Labels\nRow Labels,Lathe,Mill\nSaw,12,7\nLathe,,3\n",
        BARE_CHART.replace("Mill,7,3,\n", "Mill,7,3,\nPower,9,8,7\n"),
    ],
)
def test_the_flows_are_found_among_other_columns_and_lines(read, text):
    assert read(text, SIZES).fingerprint == SMALL


@pytest.mark.parametrize(
    "text",
    [
        CHART + "\nDistances\n" + BARE_CHART.replace("12", "50"),
        "Distances\n" + BARE_CHART.replace("12", "50") + "\nTrips\n" + CHART,
        CHART + "\nFrom,To,Metres\nSaw,Mill,4\n",
        CHART + "\nShifts,2\nCrew,9\n",
        BARE_CHART + "\n" + SIZES,
        SIZES + "\n" + BARE_CHART,
        FLOWS + "\n" + SIZES,
        SIZES + "\n" + FLOWS,
        CHART.replace("\n", "\n\n"),
        "x,Length,Saw,Lathe,Mill\n,mm,trips,trips,trips\nSaw,4m,,12,7\nLathe,6000,,,3\nMill,5000",
        "x,Door width,Length,Power,Saw,Lathe,Mill\nSaw,1,4,9,,12,7\nLathe,1,6,9,,,3\nMill,1,5,9",
        BARE_CHART + "Door width,1,2,1\nLength,4 m,6 m,500 cm\n",
        "x,Length,Lathe,Mill\nSaw,4,12,7\nLathe,6,,3\nMill,5,,\n",
        "x,Length,Saw,Lathe,A total,Mill\nSaw,4,,12,12,7\nLathe,6,12,,12,3\nA total,10,12,12,24,10"
        "\nMill,5,7,3,10,\n",
        ",Length,Saw,Lathe,Mill,Hep\nSaw,4,,12,7,19\nLathe,6,12,,3,15\nMill,5,7,3,,10\nHep,,19,15,10,44",
    ],
)
def test_a_sheet_with_more_than_one_plain_table_is_read(read, text):
    assert read(text).fingerprint == SMALL


@pytest.mark.parametrize(
    ("text", "sizes", "keyword", "heading"),
    [
        (FLOWS, machines("Name,Door width,Span", "4 6 5", "1 3 1"), "length_column", "door width"),
        (FLOWS, machines("Name,Price", "4 6 5"), "length_column", "Price"),
        (FLOWS, machines("Name,Size (m²)", "4 6 5"), "length_column", "size"),
        (FLOWS, machines("Name,Spindles,Span", "1 3 1", "4 6 5"), "length_column", "Span"),
        (FLOWS, machines("Name,Size,Metres", "1 3 1", "4 6 5"), "length_column", "Metres"),
        (FLOWS, "Saw,9,4\nLathe,8,6\nMill,9,5\n", "length_column", "3"),
        (FLOWS, "Old,New,L\nMill,Saw,4\nSaw,Lathe,6\nLathe,Mill,5\n", "name_column", "New"),
        (flows("From,To,Qty,Ticket", "1 3 1", "12 7 3"), SIZES, "flow_column", "Ticket"),
        (flows("A,B,Distance", "12 7 3"), SIZES, "flow_column", "Distance"),
        (flows("From,To,Value,Lorries", "1 3 1", "12 7 3"), SIZES, "flow_column", "Lorries"),
        (
            flows("From,To,Trips 2023,Trips 2024", "1 3 1", "12 7 3"),
            SIZES,
            "flow_column",
            "trips 2024",
        ),
    ],
)
def test_an_unclear_column_is_named_until_it_is_chosen(read, text, sizes, keyword, heading):
    with (
        warnings.catch_warnings(action="error"),
        pytest.raises((AdepError, AdepWarning), match=f"(?i)'?{heading}.*`{keyword}="),
    ):
        read(text, sizes)
    assert read(text, sizes, **{keyword: heading}).fingerprint == SMALL
    with pytest.raises(AdepError, match=f"`{keyword}="):
        read(text, sizes, **{keyword: "Nothing"})


@pytest.mark.parametrize(
    ("text", "sizes", "cause"),
    [
        (FLOWS, machines("Name,Length", "4m 6000 5m"), "line 3.*'Lathe' has no unit"),
        (FLOWS, machines("Name,Length,Unit", "4 6 5", "m rod m"), "line 3.*'rod'"),
        (FLOWS + "Saw,Mill,1\n,Lathe,2\n", SIZES, "line 6: a flow needs two names"),
        (FLOWS + "Saw,,2\n", SIZES, "line 5: a flow needs two names"),
        (FLOWS + ",,2\n", SIZES, "line 5: a flow needs two names"),
        ("from,to\nSaw,Mill\nSwa,Mil\n", SIZES, "line 3: 'Swa' has no length"),
        (flows("From,To,Flow", "12kg 7t 3kg"), SIZES, "line 3.*'7t'"),
        (",Saw,Lathe\nSaw,,12\nLathe,12,\nMill,7,3\n\n,Mill\nSaw,7\n", SIZES, "goes on here"),
        (",Length,A,B,Hep\nA,1,,2,2\nB,1,2,,2\nHep,2,2,2,4\n", None, "facility or the totals"),
        (SIZES, None, "a table of lengths, with no flows"),
    ],
)
def test_a_doubt_is_refused_with_its_cause(read, text, sizes, cause):
    with pytest.raises(AdepError, match=cause):
        read(text, sizes)


@pytest.mark.parametrize("name", ["Sum", "Total wash", "Average", "# 2 press", "// old", "L", "mm"])
def test_a_facility_is_never_dropped_for_its_name(read, name):
    for text, sizes in ((CHART, ""), (BARE_CHART, SIZES), (FLOWS, SIZES)):
        for old in ("Saw", "Mill"):
            instance = read(text.replace(old, name), sizes.replace(old, name) or None)
            assert (instance.fingerprint, name in instance.names) == (SMALL, True)


@pytest.mark.parametrize("names", ["Op 10,Op 20,Op 30", "1,2,3", "m,mm,cm", "In,To pack,From oven"])
def test_names_that_look_like_headings_stay_names(read, names):
    def renamed(text):
        for old, new in zip(("Saw", "Lathe", "Mill"), names.split(","), strict=True):
            text = text.replace(old, new)
        return text

    assert read(renamed(CHART).replace("Machine", "Item")).fingerprint == SMALL
    for text in (BARE_CHART, FLOWS, FLOWS.partition("\n")[2]):
        assert read(renamed(text), renamed(SIZES)).fingerprint == SMALL


@pytest.mark.parametrize(("heading", "first"), [("Porter", 1), ("Scans", 40100), ("Case no", 1)])
def test_identifiers_in_a_log_are_not_added_up(read, heading, first):
    pairs = ["Saw,Lathe"] * 12 + ["Saw,Mill"] * 7 + ["Mill,Lathe"] * 3
    log = f"{heading},From,To\n" + "".join(
        f"{first + at * 7 % 9},{x}\n" for at, x in enumerate(pairs)
    )
    with (
        warnings.catch_warnings(action="error"),
        pytest.raises((AdepError, AdepWarning), match="flow_column='none'"),
    ):
        read(log, SIZES)
    assert read(log, SIZES, flow_column="none").fingerprint == SMALL


def test_one_unit_labels_the_lengths_and_mixed_units_become_metres(read):
    instance = read(FLOWS, machines("Name,ID,Length [ft]", "007 08 9", "4 6 5"))
    assert (instance.fingerprint, instance.unit) == (SMALL, "ft")
    assert instance.details == {"ID": ("007", "08", "9")}
    instance = read(FLOWS, machines("Name,Length", "1100mm 10ft 5'6\""))
    assert (instance.lengths.tolist(), instance.unit) == ([1.1, 3.048, 1.6764], "m")


def test_one_line_says_what_was_read_except_for_the_classic_format(read, caplog):
    caplog.set_level(logging.INFO, "adep")
    read("2\n3 4\n0 5\n5 0\n")
    read(flows("From,To,Trips,Dock", "12 7 3", "1 2 1") + "Total,,22\n", SIZES)
    [line] = caplog.messages
    for part in ("a list of flows", "'Trips'", "'length'", "'name'", "3 facilities", "'Dock'"):
        assert part in line
    assert "total length 15;" in line
    assert "total flow 22;" in line
    assert "totals (line 5)" in line


def test_lengths_come_from_a_sheet_of_another_workbook(tmp_path):
    old, new = ([["Name", "Length"], ["Saw", x], ["Lathe", 6], ["Mill", 5]] for x in (9, 4))
    book = plants.save_workbook(tmp_path / "machines.xlsx", Old=old, New=new)
    (path := tmp_path / "flows.csv").write_text(FLOWS)
    with pytest.raises(AdepError, match=r"'Old', 'New'.*machines\.xlsx:Old"):
        read_instance(path, lengths=book)
    assert read_instance(path, lengths=f"{book}:new").fingerprint == SMALL


def test_sheets_of_rules_and_layouts_hold_neither_flows_nor_lengths(tmp_path):
    path = plants.save_workbook(
        tmp_path / "hall.xlsx",
        Rules=[["Lathe", "stays"], ["Saw", "at least", 2.5, "from", "Mill"]],
        Today=[["name", "start"], ["Saw", 0], ["Lathe", 4], ["Mill", 10]],
        Trips=[
            ["From", "To", "Trips"],
            ["Saw", "Lathe", 12],
            ["Saw", "Mill", 7],
            ["Mill", "Lathe", 3],
        ],
        List=[["Hall", "Name", "Span"], ["A", "Saw", 4], ["A", "Lathe", 6], ["B", "Mill", 5]],
    )
    assert read_instance(path).fingerprint == SMALL
