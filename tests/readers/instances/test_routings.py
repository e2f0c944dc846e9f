import pytest

from adep_cli.errors import AdepError, AdepWarning
from adep_cli.readers.lookup import read_instance
from tests.readers import plants
from tests.readers.instances.small import SIZES, SMALL

# A: Saw, Lathe, Saw, Mill (4 each); B: Mill, Lathe (3); C: Lathe, Saw (4); D: Saw, Mill (3).
STEPS = (
    "Part,Step,Machine,Volume\nA,10,Saw,4\nB,20,Lathe,3\nA,100,Mill,4\nA,20,Lathe,4\nB,10,Mill,3\n"
    "C,1,Lathe,4\nC,2,Saw,4\nC,3,Saw,4\nD,1,Saw,3\nD,2,Mill,3\nA,30,Saw,4\n"
)
ROUTES = "Part,Qty,Route\nA,4,Saw>Lathe>Saw>Mill\nB,3,Mill>Lathe\nC,4,Lathe>Saw\nD,3,Saw>Mill\n"
ONE_EACH = "Saw > Lathe\n" * 12 + "Saw > Mill\n" * 7 + "Mill > Lathe\n" * 3


@pytest.mark.filterwarnings("ignore::adep_cli.errors.AdepWarning")
@pytest.mark.parametrize(
    "text",
    [
        STEPS,
        STEPS.replace(",10,", ",1.0E+01,"),
        STEPS.replace("Part,Step,Machine", "Widget,Op no,Work centre"),
        STEPS.replace("Step", "Order") + "Total,,,41\n",
        "Part,Qty,Machine\nA,12,Saw\n,,Lathe\nB,7,Saw\n,,Mill\nC,3,Mill\n,,Lathe\n",
        "Order,Part,Seq,Machine,Qty\n1,A,a,Saw,5\n1,A,b,Lathe,5\n2,A,b,Lathe,7\n2,A,a,Saw,7\n"
        "2,B,a,Saw,7\n2,B,b,Mill,7\n3,C,a,Mill,3\n3,C,b,Lathe,3\n",
        "Patient,Arrival,Room,Count\n1,2024-03-01 10:00,Mill,7\n1,2024-03-01 9:00,Saw,7\n"
        "1,2024-03-01 8:00,Lathe,7\n2,2024-03-02,Lathe,5\n2,2024-03-03,Saw,5\n"
        "3,2024-03-02,Lathe,3\n3,2024-03-03,Mill,3\n",
        ROUTES,
        ROUTES.replace(">", " → "),
        ROUTES.replace(">", " "),
        ROUTES.replace(">", ","),
        ROUTES.replace(">", ";"),
        ROUTES.replace(">", ",").replace("Route", "1st op,2nd op,3rd op"),
        "Part,Op 2,Time 2,Op 1,Time 1,Demand\nA,Lathe,9,Saw,8,12\n"
        "B,Mill,9,Saw,8,7\nC,Lathe,1,Mill,2,3",
        ROUTES.replace(">", " - ").replace("Part,Qty,Route", "Dish,Orders,Counters visited"),
        "Teil,Menge,AG1,AG2\nA,12,Saw,Lathe\nB,7,Saw,Mill\nC,3,Mill,Lathe\n",
        "Job,Task,Where,Qty\nA,2,Lathe,12\nA,1,Saw,12\nB,1,Saw,7\nB,2,Mill,7\nC,2,Lathe,3\nC,1,Mill,3",
        "Route\n" + ONE_EACH,
        ONE_EACH,
    ],
)
def test_routings_add_each_volume_between_neighbouring_steps(read, text):
    assert read(text, SIZES).fingerprint == SMALL


def test_machines_may_be_numbers_or_letters(read):
    for names, separator in (("123", "-"), ("123", ","), ("123", " "), ("XYZ", "")):
        routes, sizes = ROUTES.replace(",", ";").replace(">", separator), SIZES
        for old, new in zip(("Saw", "Lathe", "Mill"), names, strict=True):
            routes, sizes = routes.replace(old, new), sizes.replace(old, new)
        assert read(routes, sizes).fingerprint == SMALL


def test_a_part_counts_once_without_a_volume(read):
    ones = [[0, 3, 2], [3, 0, 1], [2, 1, 0]]
    assert read(STEPS, SIZES, flow_column="none").flows.tolist() == ones
    with pytest.warns(AdepWarning, match="each part counts once.*'Cycle time'"):
        assert read(ROUTES.replace("Qty", "Cycle time"), SIZES).flows.tolist() == ones
    with pytest.warns(AdepWarning, match=r"blank volume is taken as 1 \(line 3\)"):
        assert read(ROUTES.replace("B,3", "B,"), SIZES).flows[1, 2] == 1


def test_volumes_and_lengths_come_from_other_sheets(tmp_path):
    path = plants.save_workbook(
        tmp_path / "hall.xlsx",
        Steps=[line.split(",")[:3] for line in STEPS.split()],
        Parts=[["Part", "Demand"], ["D", 3], ["C", 4], ["B", 3], ["A", 4]],
        Machines=[
            ["Machine", "Model", "Length"],
            ["Saw", "x", 4],
            ["Lathe", "x", 6],
            ["Mill", "y", 5],
        ],
    )
    assert read_instance(path).fingerprint == SMALL


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (STEPS + "D,2,Lathe,3\n", "line 13: this step of the part is on line 11 too"),
        (STEPS + "D,3,Lathe,2\n", "line 13: the part's volume is 2 here, but 3 on line 10"),
        (STEPS + "D,last,Lathe,3\n", "line 13: the step is 'last'"),
        (STEPS + "D,3,Lath,3\n", "line 13: 'Lath' has no length"),
        (STEPS + ",3,Lathe,3\n", "line 13: the 'Part' is blank"),
        (STEPS.replace("Step", "Vaihe").replace("C,3,Saw,4\n", ""), "'Vaihe' may give the order"),
        (ROUTES + "E,1,Saw>Lath\n", "line 6: 'Lath' has no length"),
        (ROUTES + "E,-1,Saw>Mill\n", "line 6: the volume is -1"),
        (ROUTES + "E,1,\n", "line 6: no facility is named"),
        ("Part,Boxes,Lorries,Route\nA,4,1,Saw>Mill\n", "'Boxes', 'Lorries'.*flow_column"),
    ],
)
def test_unclear_routings_are_refused(read, text, cause):
    with pytest.raises(AdepError, match=cause):
        read(text, SIZES)


def test_a_route_with_two_readings_is_refused(read):
    sizes = "name,length\nDrill,1\nPress,2\nDrill press,3\nSaw,4\n"
    with pytest.raises(AdepError, match="two readings"):
        read("Part,Route\nA,Saw Drill press\n", sizes)
