"""The files that researchers exchange."""

import pytest

from adep_cli.errors import AdepError, AdepWarning
from tests.readers import plants
from tests.readers.instances.small import RESEARCH_FILES, SIZES, SMALL

CLASSIC = "4 6 5\n0 12 7\n12 0 3\n7 3 0\n"
MATRIX = "0 12 7\n12 0 3\n7 3 0\n"
MARKET = "%%MatrixMarket matrix "
WEIGHTED = plants.fingerprint([1] * 4, [[0, 12, 7, 0], [12, 0, 0, 3], [7, 0, 0, 0], [0, 3, 0, 0]])
UNWEIGHTED = plants.fingerprint([1] * 4, [[0, 1, 1, 0], [1, 0, 0, 1], [1, 0, 0, 0], [0, 1, 0, 0]])


@pytest.mark.parametrize(
    ("text", "lengths"),
    [
        (RESEARCH_FILES[0], None),
        ("3 51.5\n" + CLASSIC, None),
        ("3,510\n" + CLASSIC, None),
        ("3\n510\n" + CLASSIC, None),
        ("3\n9 9 9\n" + MATRIX, SIZES),
        ("3\n" + MATRIX, SIZES),
        (RESEARCH_FILES[1], None),
        ('{"n": 3, "widths": [4, 6, 5], "costs": [[12, 7], [3]]}', None),
        ('{"machines": [{"length": 4}, {"length": 6}, {"length": 5}], "w": [[12], [7, 3]]}', None),
        ('{"flow": [[0, 12, 7], [12, 0, 3], [7, 3, 0]]}', SIZES),
        (MATRIX, "3\n4 6 5"),
        ("1 2 12\n1 3 7\n2 3 3\n", SIZES),
        ("3 3\n1 2 12\n1 3 7\n2 3 3\n", "4 6 5"),
    ],
)
def test_other_formats_give_the_same_instance(read, text, lengths):
    assert read(text, lengths).fingerprint == SMALL


@pytest.mark.filterwarnings("ignore::adep_cli.errors.AdepWarning")
@pytest.mark.parametrize(
    ("text", "fingerprint"),
    [
        (RESEARCH_FILES[2], WEIGHTED),
        (RESEARCH_FILES[3], UNWEIGHTED),
        (RESEARCH_FILES[4], WEIGHTED),
        ("4\n3\n1 2 12\n1 3 7\n2 4 3\n", WEIGHTED),
        ("0,1,12\n0,2,7\n1,3,3\n", WEIGHTED),
        ("Name: tree\n4 4 3\n1 2\n1 3\n2 4\n", UNWEIGHTED),
        ("# nodes\n1\t2\n1\t3\n2\t4\n", UNWEIGHTED),
        ("c tree\np edge 4 3\ne 1 2\ne 1 3\ne 2 4\n", UNWEIGHTED),
        ("0 1 {'weight': 12}\n0 2 {'weight': 7}\n1 3 {'weight': 3}\n", WEIGHTED),
        ("source,target,weight\na,b,12\na,c,7\nb,d,3\n", WEIGHTED),
        ("u,v\n1,2\n1,3\n2,4\n", UNWEIGHTED),
        ("10 20\n10 30\n20 40\n", UNWEIGHTED),
        (
            MARKET + "coordinate pattern general\n% c\n4 4 6\n1 2\n2 1\n1 3\n3 1\n2 4\n4 2",
            UNWEIGHTED,
        ),
        (
            MARKET + "array real symmetric\n4 4\n" + "9 12 7 0 9 0 3 9 0 9 ".replace(" ", "\n"),
            WEIGHTED,
        ),
    ],
)
def test_a_graph_has_unit_lengths(read, text, fingerprint):
    assert read(text).fingerprint == fingerprint


def test_an_edge_list_with_as_many_numbers_as_a_classic_file_is_a_graph(read):
    edges = [(a, b) for a in range(1, 7) for b in range(a + 1, 7)][:14]
    instance = read("6 14\n" + "".join(f"{a} {b} 2\n" for a, b in edges), flows="from-to")
    assert (instance.lengths.tolist(), instance.flows.sum()) == ([1] * 6, 56)


def test_the_entries_of_a_matrix_can_count_as_one_each(read):
    text = RESEARCH_FILES[4].replace("12", "-12")
    with pytest.raises(AdepError, match=r"negative.*flow_column='none'"):
        read(text)
    assert read(text, flow_column="none").fingerprint == UNWEIGHTED


@pytest.mark.parametrize("rows", [2, 3, 5])
def test_the_number_of_rows_before_n_is_never_passed_over_in_silence(read, rows, recwarn):
    text = f"{rows}\n3\n{CLASSIC}"
    assert read(text, rows=rows).plain_fingerprint == SMALL
    assert not recwarn
    with pytest.warns(AdepWarning, match=f"`rows={rows}`"):
        assert read(text).fingerprint == SMALL


@pytest.mark.parametrize(
    "rest", ["-----\n3\n1 2 12\n", "Best order\n2 1 3\ncost 9\n", "# x\n1 2 a\n"]
)
def test_what_follows_a_divider_is_left_out_with_a_warning(read, rest):
    with pytest.warns(AdepWarning, match="line 6: the instance is complete"):
        assert read("3\n" + CLASSIC + rest).fingerprint == SMALL


@pytest.mark.parametrize(
    ("text", "lengths", "cause"),
    [
        ("3\n\n" + MATRIX + "\n" + MATRIX, None, "QAPLIB.*lengths="),
        ("3 99\n" + MATRIX + MATRIX, None, "QAPLIB"),
        (MATRIX, None, "bare 3 × 3 matrix.*lengths="),
        ("3\n" + MATRIX, None, "bare 3 × 3 matrix.*lengths="),
        (CLASSIC, None, "add a line with 3 above it"),
        ("3\n" + CLASSIC + "2 1 3\n1 1\n", None, "flows end on line 5"),
        ("3 4 6 5 0 12 7 12 0 3 7 3 0 1", None, "numbers that do not belong"),
        (MATRIX, "4 6 5 2 1", "sizes.csv has 5 lengths, but found 9"),
        ("9 30\n1 2\n2 3\n3 4\n", None, "states 30 edges, but lists 3"),
        ("4 3\n1 2 1\n1 5 1\n2 4 1\n", None, "line 3: vertex 5"),
        ("9000 2\n1 2 1\n1 5 1\n", None, "limit of 5,000"),
        ("1 2\n2 1\n1 3\n3 1\n", None, "both directions"),
        (RESEARCH_FILES[3].replace("3 0 1", "3 0 0"), None, "only one of its two vertices"),
        (RESEARCH_FILES[4][:-6], None, "damaged Matrix Market"),
        ('{"a": [1, 2], "b": [3, 4], "flows": [[0, 1], [1, 0]]}', None, "'a', 'b'.*length_column"),
        ('[{"from": 1, "to": 2}]', None, "a list of records"),
        ("3 2\n2\n1 3\n2\n", None, "METIS"),
        ("4 2\n2\n1\n4\n3\n", None, "METIS"),
        ("3 2 1\n2 7\n1 7 3 4\n2 4\n", None, "METIS"),
        ('Creator "x"\ngraph [\n node [ id 1 ]\n]', None, "GML"),
        (MARKET + "coordinate integer symmetric\n3 3 1\n2 1 5.5\n", None, "line 3: '2 1 5.5'"),
        (MARKET + "coordinate real symmetric\n3 3 1\n2 1 5x\n", None, "line 3"),
        (MARKET + "array real general\n2 2\n0\n1\n1\n", None, "needs 4 entries, and has 3"),
        ("3 2\n1\n" + CLASSIC + "0 1 1\n1 0 1\n", None, "3 × 3 clearances.*found 18"),
        ('{"lengths": [1, 2, 3, 4], "flows": [[0, 1], [1, 0]]}', None, "4 lengths need"),
        ('{"lengths": [1, null], "flows": [[0, 1], [1, 0]]}', None, "only numbers"),
        ('{"lengths": [1, 2],\n"flows": [[0, 1]', None, "line 2: not valid JSON"),
    ],
)
def test_a_file_is_refused_as_what_it_is(read, text, lengths, cause):
    with pytest.raises(AdepError, match=cause):
        read(text, lengths)
