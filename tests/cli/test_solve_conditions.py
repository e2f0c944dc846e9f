"""`solve` with rules, moves and rows, on a plant that is small enough to try every order."""

import csv
import json
import re
from itertools import combinations, permutations

import pytest

from adep_cli import AdepError, evaluate, solve, solve_all

pytestmark = pytest.mark.xdist_group("solvers")

NAMES = ["Saw", "Mill", "Drill press", "Wash", "Pack", "Paint"]
LENGTHS = [2, 3, 1, 4, 2, 1]
FLOWS = {(0, 3): 9, (0, 4): 2, (1, 2): 1, (1, 5): 8, (2, 4): 6, (3, 5): 5, (0, 1): 1, (2, 3): 3}
TODAY = ", ".join(NAMES)


@pytest.fixture(autouse=True)
def plant(cli, tmp_path):
    lines = [["Machine", "Length (m)", *NAMES]]
    for i, name in enumerate(NAMES):
        lines.append([name, LENGTHS[i], *(FLOWS.get((min(i, j), max(i, j)), 0) for j in range(6))])
    (tmp_path / "plant.csv").write_text("\n".join(",".join(map(str, line)) for line in lines))


def starts(order):
    return {f: sum(LENGTHS[other] for other in order[:at]) for at, f in enumerate(order)}


def cost(*rows, aisle=0):
    spots = {
        f: (number, start + LENGTHS[f] / 2)
        for number, row in enumerate(rows)
        for f, start in starts(row).items()
    }
    return sum(
        FLOWS.get((i, j), 0)
        * (abs(spots[i][1] - spots[j][1]) + aisle * (spots[i][0] != spots[j][0]))
        for i, j in combinations(range(6), 2)
    )


def moves(order):
    return sum(start != starts(range(6))[f] for f, start in starts(order).items())


ORDERS = list(permutations(range(6)))
FREE = min(map(cost, ORDERS))


def field(text, name):
    return re.search(rf"^{name} +(.*)", text, re.MULTILINE)[1]


def test_the_cost_with_rules_stands_beside_that_without(cli):
    ruled = min(cost(o) for o in ORDERS if o[-1] == 3 and o.index(0) < o.index(1))
    rules = ("--rule", "Wash last", "--rule", "Mill after Saw", "--against", TODAY)
    out = cli("solve", "plant.csv", *rules).stdout
    assert field(out, "cost") == f"{ruled:g} (optimal)"
    assert field(out, "free").startswith(
        f"{FREE:g} with no rules (optimal); the rules add {ruled - FREE:g} "
    )
    assert field(out, "layout").endswith(" 4")
    assert field(cli("evaluate", "plant.csv", out, *rules).stdout, "rules") == "all hold"
    record = json.loads(cli("solve", "plant.csv", *rules, "--json").stdout)
    assert (record["instance"], record["cost_without_rules"]) == ("plant+2rules", FREE)


def test_rules_that_conflict_are_quoted_and_nothing_is_printed(cli, tmp_path):
    (tmp_path / "rules.txt").write_text("Saw first\nPack next to Wash\nMill before Saw\n")
    done = cli("solve", "plant.csv", "--rules", "rules.txt", "--output", "out.csv", status=1)
    assert re.findall(r"rules\.txt, line (\d)", done.stderr) == ["1", "3"]
    assert not done.stdout
    assert not (tmp_path / "out.csv").exists()


def test_a_solver_that_cannot_take_a_limit_on_moves_refuses_it(cli):
    done = cli("solve", "plant.csv", "-a", "C1", "--against", TODAY, "--max-moves", 2, status=2)
    assert "-a auto" in done.stderr


def test_the_trade_off_has_the_best_cost_for_each_number_of_moves(cli, tmp_path):
    out = cli("solve", "plant.csv", "--against", TODAY, "--trade-off", "--output", "new.csv").stdout
    with (tmp_path / "new-trade-off.csv").open() as file:
        steps = list(csv.DictReader(file))
    best = [min(cost(order) for order in ORDERS if moves(order) <= k) for k in range(7)]
    assert [float(step["cost"]) for step in steps] == best[: best.index(FREE) + 1]
    assert {step["optimal"] for step in steps} == {"yes"}
    assert all(evaluate("plant.csv", step["layout"]).cost == float(step["cost"]) for step in steps)
    assert f"{1 - best[2] / best[0]:.2%}" in out
    assert (tmp_path / "results/trade-off/plant.png").read_bytes().startswith(b"\x89PNG")


def test_the_trade_off_begins_where_the_rules_can_first_hold(monkeypatch):
    monkeypatch.setattr("adep_cli.render.layout.trade_off.trade_off_picture", lambda *_: b"")
    [solution] = solve_all("plant.csv", rules=["Wash first"], against=TODAY, trade_off=True)
    fewest = min(moves(order) for order in ORDERS if order[0] == 3)
    assert solution.trade_off.steps[0].max_moves == fewest
    assert "Wash first" in solution.trade_off.why_not_fewer


def test_todays_gaps_count_and_what_stays_keeps_its_start(cli, tmp_path):
    today = dict(zip(NAMES, [0, 2, 7, 8, 12, 15], strict=True))
    (tmp_path / "today.csv").write_text(
        "name,start\n" + "".join(f"{n},{s}\n" for n, s in today.items())
    )
    centres = [start + length / 2 for start, length in zip(today.values(), LENGTHS, strict=True)]
    before = sum(flow * (centres[j] - centres[i]) for (i, j), flow in FLOWS.items())
    rules = ("--against", "today.csv", "--rule", "Wash stays", "--rule", "blocked 5 to 7")
    out = cli("solve", "plant.csv", *rules, "--output", "new.csv").stdout
    assert field(out, "today").startswith(f"{before:g}; ")
    with (tmp_path / "new.csv").open() as file:
        new = {line["name"]: line for line in csv.DictReader(file)}
    assert (new["Wash"]["start"], new["Wash"]["moves"]) == ("8", "no")
    again = cli("evaluate", "plant.csv", "new.csv", *rules).stdout
    assert (field(again, "cost") + " (optimal)", field(again, "rules")) == (
        field(out, "cost"),
        "all hold",
    )


def test_two_rows_give_the_optimum_in_every_form_of_output(cli):
    best = min(cost(order[:k], order[k:], aisle=1.5) for order in ORDERS for k in range(4))
    rows = ("--rows", 2, "--aisle", 1.5)
    out = cli("solve", "plant.csv", *rows, "--output", "rows.xlsx").stdout
    record = cli("solve", "plant.csv", *rows, "--json").stdout
    assert field(out, "cost") == f"{best:g} (optimal)"
    assert set(json.loads(record)["rows"]) == {1, 2}
    for layout in (out, field(out, "layout"), record, "rows.xlsx"):
        assert field(cli("evaluate", "plant.csv", layout, *rows).stdout, "cost") == f"{best:g}"
    assert (
        evaluate("plant.csv", solve("plant.csv", rows=2, aisle=1.5), rows=2, aisle=1.5).cost == best
    )


def test_a_public_instance_in_two_rows_shows_its_gap(cli, public):
    assert "0% to the proven optimum" in cli("solve", public / "S9.txt", "--rows", 2).stdout


def test_a_proof_is_stored_and_later_runs_show_their_gap_to_it(cli):
    assert field(cli("solve", "plant.csv", "--prove").stdout, "bound").startswith(
        f"{FREE:g}; this proves"
    )
    out = cli("solve", "plant.csv", "-a", "C1", "--start", TODAY, "--target", 1000).stdout
    assert field(out, "cost") == f"{cost(range(6)):g}"
    assert field(out, "bound").startswith(f"{FREE:g}; the gap to it is ")
    ruled = cli("solve", "plant.csv", "--rule", "Wash last").stdout
    assert field(ruled, "bound").startswith(f"{FREE:g} with no rules")
    assert "bound" not in cli("solve", "plant.csv", "--rows", 2).stdout


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--rows", 6], "1 to 5"),
        (["--aisle", 2], "add --rows 2"),
        (["--rows", 2, "--aisle", "nan"], "--aisle is nan"),
        (["--rows", 2, "--prove"], "one row"),
        (["--max-moves", 2], "--against"),
        (["--trade-off"], "--against"),
        (["--rule", "Mil first"], "Did you mean 'Mill first'"),
    ],
)
def test_options_that_do_not_fit_are_usage_errors(cli, tmp_path, arguments, words):
    assert words in cli("solve", "plant.csv", *arguments, status=2).stderr
    assert not (tmp_path / "results").exists()


def test_pythons_solve_takes_the_flags_and_stores_nothing(tmp_path):
    seen = []
    result = solve("plant.csv", rules=["Pack first"], output="new.csv", callback=seen.append)
    assert result.cost == seen[-1].cost == min(cost(order) for order in ORDERS if order[0] == 4)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["new.csv", "plant.csv"]
    with pytest.raises(AdepError, match="solve_all"):
        solve("plant.csv", runs=2)


def test_solve_says_when_todays_layout_breaks_a_rule(cli):
    solve = ("solve", "workshop", "--against", "1 2 3 4 5 6 7 8 9 10 11", "--rule")
    assert "does not obey the rules: 'Saw first'" in cli(*solve, "Saw first").stderr
    assert "does not obey" not in cli(*solve, "Goods in first").stderr
