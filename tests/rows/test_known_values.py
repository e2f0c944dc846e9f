"""The published values for several rows, and the committed layouts at or below them."""

import csv
import itertools
from collections import Counter
from fractions import Fraction

import pytest

from adep_cli import read_instance
from adep_cli.catalogue import entries
from adep_cli.catalogue.known_values import best_known, published_in_rows
from adep_cli.catalogue.places import SearchPath
from adep_cli.problem.conditions import Conditions
from tests.conftest import ROOT

BELOW, OPTIMA = (
    list(csv.DictReader((ROOT / "results/best" / name).read_text("utf-8").splitlines()))
    for name in ("rows.csv", "two_row_optima.csv")
)


def parts(name):
    plain, rows, *gaps = name.split("+")
    return entries.by_name(plain), Conditions(rows=int(rows[0]), gaps=bool(gaps))


def test_each_value_has_the_fingerprint_of_its_instance_rows_and_gaps():
    kinds = Counter()
    for fingerprint, known in published_in_rows().items():
        entry, conditions = parts(known.instance)
        assert fingerprint == conditions.fingerprint(entry.fingerprint)
        kinds[conditions.suffix] += 1
    assert kinds == {"+2rows": 89, "+2rows+gaps": 53, "+3rows": 89, "+4rows": 89, "+5rows": 89}


def test_a_value_belongs_to_one_problem_only():
    plain = entries.by_name("S9").fingerprint
    assert best_known(Conditions(rows=2).fingerprint(plain)) == ("S9+2rows", 1181.5, True)
    assert best_known(Conditions(rows=2, gaps=True).fingerprint(plain)).cost == 1179
    assert best_known(Conditions(rows=2, aisle=1).fingerprint(plain)) is None
    assert best_known(Conditions(rows=3, gaps=True).fingerprint(plain)) is None


def test_the_sets_keep_their_sizes():
    sizes = {name: len(members) for name, members in entries.sets().items()}
    assert sizes == {
        **{"paper": 40, "dept": 20, "sko": 20, "sko-small": 15, "classic": 37, "equidistant": 49},
        **{"amaral": 3, "palubeckis": 50, "dept-large": 20, "sko-large": 20},
        **{"double-row": 23, "corridor": 40},
    }


def test_a_published_value_is_marked_as_proven_where_it_is_a_committed_optimum():
    optima = {line["fingerprint"]: float(line["cost"]) for line in OPTIMA}
    for fingerprint, known in published_in_rows().items():
        assert known.proven == (optima.get(fingerprint) == known.cost)
        assert optima.get(fingerprint, 0) <= known.cost


def test_the_committed_layouts_are_below_the_published_values():
    for line in BELOW:
        assert float(line["cost"]) < float(line["published"])
        assert float(line["published"]) == best_known(line["fingerprint"]).cost


@pytest.mark.parametrize("line", BELOW + OPTIMA, ids=lambda line: line["instance"])
def test_a_committed_layout_is_valid_and_has_its_cost(line):
    entry, conditions = parts(line["instance"])
    if not SearchPath().copy_of(entry):
        pytest.skip("needs the public instances: set ADEP_INSTANCES to the folders that hold them")
    instance = read_instance(entry.name)
    layout = [int(number) - 1 for number in line["layout"].split()]
    assert sorted(layout) == list(range(entry.n))
    ends, centres = dict.fromkeys(range(1, conditions.rows + 1), 0), {}
    rows, starts = map(int, line["rows"].split()), map(Fraction, line["starts"].split())
    for facility, row, start in zip(layout, rows, starts, strict=True):
        assert start >= ends[row] if conditions.gaps else start == ends[row]
        ends[row] = start + Fraction(instance.lengths[facility])
        centres[facility] = (start + ends[row]) / 2
    cost = sum(
        Fraction(instance.flows[a, b]) * abs(centres[a] - centres[b])
        for a, b in itertools.combinations(layout, 2)
    )
    assert line["fingerprint"] == conditions.fingerprint(instance.fingerprint)
    assert cost == Fraction(line["cost"])
