"""The page, the drawing and the workbook of a small hall, whose figures are worked out by hand."""

import io
import json
import re
from dataclasses import replace
from html import unescape

import ezdxf
import openpyxl
import pytest
from ezdxf.tools.text import plain_mtext

from adep_cli import Instance, evaluate
from adep_cli.errors import SettingError
from adep_cli.problem.conditions import Conditions
from adep_cli.problem.placement import Placement
from adep_cli.problem.rules import Kind, Rule
from adep_cli.render.layout.drawing import layout_drawing
from adep_cli.render.reports.evaluate import evaluation_json, evaluation_text

LABELS = ["<b>Saw</b>", "=1+1", r"%%d \P {x} ^J \U+0041", "Fräse"]
TODAY = Placement([0, 1, 2, 3], [1, 1, 2, 2], [0, 20, 0, 10])
NEW = {"layout": [1, 2, 3, 4], "rows": [1, 1, 2, 2], "starts": [0, 6, 0, 10]}


def hall(today=TODAY):
    """Today costs 1000 × 20 + 500 × (10 + 3) = 26,500, and NEW 1000 × 6 + 500 × (4 + 3) = 9,500."""
    flows = [[0, 1000, 0, 0], [0, 0, 0, 500], [0] * 4, [0] * 4]
    plant = Instance([4, 4, 2, 4], flows, "North <hall>", list("ABCD"), clearance=1)
    plant.unit, plant.currency, plant.labels, plant.depths = "m", "EUR", LABELS, [2, 3, 1, 2]
    plant.details = {"Description": LABELS}
    rules = [
        Rule(Kind.STARTS_AT, 0, value=0, row=1, text="A stays"),
        Rule(Kind.BLOCKED, value=4, end=5, row=2),
        Rule(Kind.AT_MOST, 0, 1, 5),
        Rule(Kind.WITHIN, 3, value=8, end=20),
    ]
    prices = {"move_costs": [900, 850, 10, 20], "budget": 1000}
    return plant.with_conditions(Conditions(rules, today=today, rows=2, aisle=3, **prices))


def words(page):
    text = re.sub(r"<style>.*</style>|<[^>]*>", " ", page.read_text("utf-8"), flags=re.S)
    return " ".join(unescape(text).split())


def test_the_page_and_the_workbook_give_the_same_totals(tmp_path):
    page, book = tmp_path / "hall.html", tmp_path / "hall.xlsx"
    evaluation = evaluate(hall(), NEW, rate=0.1, report=page, output=book)
    assert (evaluation.totals.money_saved, evaluation.totals.pay_back) == (1700, 0.5)
    for part in (
        "Moving 1 of 4 facilities cuts the travel by 64.2%, from 26.5 km to 9.5 km",
        "Today's layout breaks 1 of the rules; the new one obeys them all.",
        "Cost of the moves EUR 850 budget EUR 1,000 Money saved EUR 1,700",
        "Pay-back 0.50 periods",
        "=1+1 B row 1, 20 to 24 m row 1, 6 to 10 m EUR 850",
        "<b>Saw</b> at most 5 m from =1+1 ✗ broken: <b>Saw</b> and =1+1 are 16 m apart ✓ holds",
        "North <hall>",
        "One trip costs EUR 0.1 for each m.",
    ):
        assert part in words(page)
    assert not re.search(r"<b>|<script|https?:", page.read_text("utf-8"))
    sheets = openpyxl.load_workbook(book)
    totals = dict(sheets["Totals"].values)
    assert (totals["Travel today (km)"], totals["Travel (km)"]) == (26.5, 9.5)
    assert (totals["Money saved in each period"], totals["Pay-back (periods)"]) == (1700, 0.5)
    assert "=1+1" in [cell.value for cell in sheets["Line"][3] if cell.data_type == "s"]
    assert "pay-back after 0.50 periods" in evaluation_text(evaluation)


def test_a_new_facility_is_no_move_and_no_saving_is_claimed(tmp_path):
    without_d = Placement([0, 1, 2], [1, 1, 2], [0, 20, 0])
    page, table = tmp_path / "hall.html", tmp_path / "hall.csv"
    evaluation = evaluate(hall(without_d), NEW, rate=0.1, report=page, output=table)
    record = json.loads(evaluation_json(evaluation))
    assert (record["against"], record["moves"], record["new"]) == (20000, 1, [4])
    assert not {"saving", "pay_back"} & set(record)
    assert "To add Fräse, 1 facility moves." in words(page)
    assert "Fräse within 8 to 20 m does not apply ✓ holds" in words(page)
    assert table.read_text("utf-8").splitlines()[4] == "2,D,4,10,12,2,,,,new,,m,Fräse"


def test_the_page_holds_todays_layout_to_the_clearances(tmp_path):
    plant = hall()
    close = Placement([0, 1, 2, 3], [1, 1, 2, 2], [0, 4.5, 0, 10])
    plant = plant.with_conditions(replace(plant.conditions, today=close))
    evaluation = evaluate(plant, NEW, report=tmp_path / "hall.html")
    assert not evaluation.broken_rules
    assert "<b>Saw</b> and =1+1 are too close, by 0.5 m ✓ holds" in words(tmp_path / "hall.html")


def test_the_page_names_a_narrow_gap_that_the_new_layout_keeps(tmp_path):
    close = Placement([0, 1, 2, 3], [1, 1, 2, 2], [0, 4.5, 0, 12])
    evaluate(hall(close), NEW | {"starts": [0, 4.5, 0, 10]}, report=tmp_path / "hall.html")
    assert "obeys them all, but keeps some of today's narrow gaps." in words(tmp_path / "hall.html")
    assert "✓ holds, with an exception. These neighbours stay" in words(tmp_path / "hall.html")


def test_todays_layout_is_shown_once_when_it_is_evaluated(tmp_path):
    today, page = NEW | {"starts": TODAY.starts}, tmp_path / "hall.html"
    evaluation = evaluate(hall(), today, report=page, title="Works 2")
    assert "saves nothing" not in evaluation_text(evaluation)
    assert "Works 2 With this layout of 4 facilities, the travel is 26.5 km" in words(page)
    assert "The layout breaks 1 of the rules" in words(page)


def test_the_drawing_is_to_scale_and_its_names_stay_text():
    placement = Placement([0, 1, 2, 3], NEW["rows"], NEW["starts"])
    document = ezdxf.read(io.StringIO(layout_drawing(hall(), placement).decode()))
    assert not document.audit().has_errors
    assert document.units == ezdxf.units.M

    def boxes(layer):
        lines = document.query(f'LWPOLYLINE[layer=="{layer}"]')
        return [(*line.get_points("xy")[0], *line.get_points("xy")[2]) for line in lines]

    assert boxes("NEW") == [(0, 0, 4, 2), (6, 0, 10, 3), (0, -4, 2, -3), (10, -5, 14, -3)]
    assert (boxes("TODAY")[1], boxes("BLOCKED")) == ((20, 0, 24, 3), [(4, -6, 5, -3)])
    assert [plain_mtext(name.text) for name in document.query('MTEXT[layer=="NAMES"]')] == LABELS


@pytest.mark.parametrize("rate", [0, -1, float("nan"), "3", True])
def test_a_rate_is_a_number_above_zero(rate):
    with pytest.raises(SettingError, match="above 0"):
        evaluate(hall(), NEW, rate=rate)
