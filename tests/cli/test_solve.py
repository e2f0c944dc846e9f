import json
import re
import shutil
import subprocess
import sys

import pytest
from click.shell_completion import ShellComplete

from adep_cli import read_instance, solve
from adep_cli.cli.main import adep as command
from tests import naive
from tests import records as rows
from tests.conftest import ROOT

pytestmark = pytest.mark.xdist_group("solvers")
BRIEF = ("--generations", 20, "--seed", 1)


def field(text, name):
    return re.search(rf"^{name} +(.*)", text, re.MULTILINE)[1]


def test_the_printed_cost_is_the_printed_layouts_with_its_gap(adep, public):
    out = adep("solve", "sko64_01.txt").stdout
    numbers = [int(word) for word in (public / "sko64_01.txt").read_text().split()]
    flows = [numbers[65 + 64 * k : 129 + 64 * k] for k in range(64)]
    cost = naive.cost(numbers[1:65], flows, [int(k) - 1 for k in field(out, "layout").split()])
    assert field(out, "cost").split()[0] == str(cost)
    assert field(out, "gap").endswith("to the proven optimum, 96881")
    assert float(field(out, "gap").split("%")[0]) == round(100 * float(cost / 96881 - 1), 4)
    assert ("optimal" in field(out, "cost")) == ("-a auto" not in out) == (cost == 96881)


def test_the_json_the_row_and_the_api_agree(cli, tmp_path):
    printed = json.loads(cli("solve", "example30", *BRIEF, "--json").stdout)
    [row] = rows.read(tmp_path / "results")
    assert float(row.pop("cpu_seconds")) == pytest.approx(printed.pop("cpu_seconds"), abs=1e-6)
    assert printed.pop("best_known") is None
    assert row == {"rows": "", "starts": "", "best_known": ""} | {
        k: " ".join(map(str, v)) if k == "layout" else str(v) for k, v in printed.items()
    }
    assert list(row)[:22] == list(rows.read(ROOT / "tests/data/format1")[0])
    result = solve(read_instance("example30"), seed=1, generations=20)
    assert (list(result.layout), result.cost) == (printed["layout"], printed["cost"])
    assert (printed["generations"], printed["evaluations"]) == (20, 2100)


def test_a_fresh_seed_is_printed_and_repeats_the_run(cli):
    first, other = (cli("solve", "example60", "--generations", 3).stdout for _ in range(2))
    again = cli(
        "solve", "example60", "--generations", 3, "--seed", re.search(r"seed (\d+)", first)[1]
    )
    assert field(again.stdout, "layout") == field(first, "layout") != field(other, "layout")


def test_the_number_of_threads_changes_neither_layouts_nor_their_order(cli):
    def runs(jobs):
        out = cli(
            "solve", "example60", "example12", *BRIEF, "--runs", 8, "-j", jobs, "--json"
        ).stdout
        return [(r["instance"], r["seed"], r["layout"]) for r in map(json.loads, out.splitlines())]

    assert runs(1) == runs(8)
    assert [run[:2] for run in runs(3)[7:9]] == [("example60", 8), ("example12", 1)]


def test_part_flags_change_the_named_configuration(cli):
    flags = ("-a", "C2+LS f_min=0.2", "--crossover", "PMX", "--mutation", "rand/1", "--no-ls")
    run = json.loads(cli("solve", "example12", *BRIEF, *flags, "--json").stdout)
    assert (run["algorithm"], run["settings"][:10]) == ("exc-rand1-pmx-crowd", "f_min=0.2 ")


def test_optimal_is_said_only_when_it_is_proven(cli):
    exact, memetic = (cli("solve", "example12", "-a", name).stdout for name in ("auto", "memetic"))
    assert field(exact, "cost") == field(memetic, "cost") + " (optimal)"


@pytest.mark.parametrize(
    "option",
    [
        "population",
        "generations",
        "restart-after",
        "f-min",
        "time-limit",
        "target",
        "runs",
        "seed",
        "jobs",
        "clearance",
    ],
)
def test_nan_inf_and_negative_options_are_usage_errors(cli, tmp_path, option):
    for value in ("nan", "inf", "-1"):
        assert option in cli("solve", "example12", f"--{option}={value}", status=2).stderr
    assert not (tmp_path / "results").exists()


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["example12", "--population", 3], 2, "from 4"),
        (["example12", "-a", "memetic", "--f-min", 0.1], 2, "--f-min does not apply to memetic"),
        (["example12", "-a", "exact", "--ls"], 2, "ADEP only"),
        (["example12", "--crossover", "pmz"], 2, "Did you mean pmx"),
        (["example12", "--seed", 2**64 - 1, "--runs", 2], 2, "seeds must lie"),
        (["example12", "example30", "--plot", "a.png"], 2, "one instance"),
        (["example12", "--plot", "a.gif"], 2, ".png"),
        (["example12", "--against", "1 2 3"], 1, "Missing"),
        (["example12", "example60", "-a", "exact"], 1, "memetic"),
        (["exampel12"], 1, "example12"),
    ],
)
def test_bad_input_is_refused_before_any_run(cli, tmp_path, arguments, status, words):
    assert words in cli("solve", *arguments, status=status).stderr
    assert not rows.read(tmp_path / "results")


def test_a_spreadsheet_becomes_a_table_a_file_and_a_picture(cli, tmp_path):
    shutil.copy(ROOT / "tests/data/inputs/named.xlsx", tmp_path)
    today = json.loads(cli("evaluate", "named.xlsx", "7 1 2 3 4 5 6", "--json").stdout)["cost"]
    extras = ("--against", "7 1 2 3 4 5 6", "--output", "line.csv", "--plot", "line.svg")
    out = cli("solve", "named.xlsx", "-a", "auto", *extras).stdout
    assert f"saves {today - 702.5:g} ({1 - 702.5 / today:.2%})" in out
    assert "Drill press" in out
    assert json.loads(cli("evaluate", "named.xlsx", "line.csv", "--json").stdout)["cost"] == 702.5
    assert "<svg" in (tmp_path / "line.svg").read_text("utf-8")


def test_the_new_layout_faces_the_same_way_as_todays(cli):
    best = solve("workshop", "exact", seed=1)
    for today in (best.names, best.names[::-1]):
        out = cli("solve", "workshop", "-a", "exact", "--json", "--against", ",".join(today)).stdout
        assert (tuple(json.loads(out)["names"]), json.loads(out)["saving"]) == (today, 0)


def test_the_output_never_replaces_the_plant(cli, tmp_path):
    shutil.copy(ROOT / "instances/workshop.csv", tmp_path / "plant.csv")
    assert "replace" in cli("solve", "plant.csv", "--output", "./plant.csv", status=2).stderr


@pytest.mark.parametrize(
    ("arguments", "spared"),
    [
        (["--help"], "numba numpy pandas matplotlib"),
        (["solve", "workshop", "--generations", "1"], "pandas scipy.stats matplotlib"),
        (["report"], "numba"),
        (
            ["compare", "example12", "-a", "C1", "--runs", "1", "--generations", "1", "--no-run"],
            "numba",
        ),
    ],
)
def test_a_command_imports_only_what_it_needs(cli, tmp_path, arguments, spared):
    cli("solve", "example12", "-a", "C1", "--generations", 1, "--seed", 1)
    script = (
        "import sys; from adep_cli.cli.main import adep\n"
        f"assert not adep({arguments}, standalone_mode=False)\n"
        f"sys.exit(' '.join(set({spared.split()}) & sys.modules.keys()) or 0)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_a_second_algorithm_gets_a_warning_and_the_name_is_shown_as_typed(cli):
    done = cli("solve", "example12", *BRIEF, "-a", "memetic", "-a", "Mine=C2")
    assert "adep compare" in done.stderr
    assert done.stdout.startswith("example12: 12 facilities, Mine, seed 1\n")


def test_a_named_plant_faces_one_way_whatever_the_seed(cli):
    seeds = [("workshop", "-a", "C1+LS", "--generations", 300, "--seed", k) for k in range(6)]
    records = [json.loads(cli("solve", *words, "--json").stdout) for words in seeds]
    assert len({tuple(record["layout"]) for record in records}) == 2
    assert len({cli("solve", *words).stdout.split("\n\n")[1] for words in seeds}) == 1


@pytest.mark.parametrize(
    "words",
    ["solve", "evaluate", "evaluate x"]
    + [f"solve --{flag}" for flag in ("against", "start", "rules", "output", "plot", "algorithm")],
)
def test_the_shell_completes_file_names(words):
    completions = ShellComplete(command, {}, "adep", "_").get_completions(words.split(), "pla")
    assert [item.type for item in completions] == ["file"]
