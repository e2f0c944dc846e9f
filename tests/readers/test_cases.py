"""Small files that are easy to misread, each with its command and its right answer."""

import csv
import json
import shlex
import shutil

import pytest
from click.testing import CliRunner

from adep_cli.cli.main import adep
from tests.readers import plants

EXPECTED = []
for folder in (plants.INPUTS.parent / "cases", plants.INPUTS.parent / "exports"):
    with (folder / "expected.csv").open(encoding="utf-8") as file:
        EXPECTED += [{**case, "folder": folder} for case in csv.DictReader(file)]


def answer(command, output, folder, algorithm):
    """The optimum, a layout's cost, or an algorithm's mean on sko42_01 or S9."""
    if command[0] != "compare":
        return json.loads(output)["cost"]
    with (folder / "results" / "compare" / "summary.csv").open(encoding="utf-8") as file:
        lines = [line for line in csv.DictReader(file) if line["algorithm"] == algorithm]
    [line] = [x for x in lines if x["instance"].partition("+")[0] in ("sko42_01", "S9")]
    return float(line["mean"])


@pytest.mark.parametrize("case", EXPECTED, ids=lambda case: case["case"])
def test_a_case_gives_its_answer_or_is_refused(case, tmp_path, monkeypatch, request):
    command = shlex.split(case["command"])
    if case["expect"].endswith("runs") or "S9" in command:
        request.getfixturevalue("public")
    for name in {path.name for path in case["folder"].iterdir()}.intersection(command):
        shutil.copy(case["folder"] / name, tmp_path)
    monkeypatch.chdir(tmp_path)
    more = {"solve": ["-a", "exact", "--json"], "evaluate": ["--json"]}.get(command[0], [])
    done = CliRunner().invoke(adep, command + more, catch_exceptions=False)
    allowed, said = case["expect"].split(" or "), done.stdout + done.stderr
    doubts = [line for line in said.splitlines() if done.exit_code or "Warning" in line]
    if "warned" in allowed and case["says"] in " ".join(doubts):
        return
    assert case["says"] in said
    if done.exit_code:
        assert "refused" in allowed, done.stderr
    elif "--dry-run" in command:
        assert allowed[0] in said
    else:
        algorithm, _, cost = allowed[0].rpartition("=")
        assert answer(command, done.stdout, tmp_path, algorithm or "GA") == float(cost)
