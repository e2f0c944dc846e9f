"""One request gives the same run, whichever way it is made."""

import json
import random
from pathlib import Path

import pytest

import adep_cli as adep
from adep_cli.errors import AdepWarning
from tests import records

pytestmark = pytest.mark.usefixtures("cli")
# It leaves the layout in the order in which it was read, but for a turn by `turn` places.
TURNING = """
def search(instance, seed, turn=0):
    order = list(range(1, instance.n + 1))
    yield order[turn:] + order[:turn]
"""
ALGORITHMS = [
    "C1 population=6 f_min=0.2",
    "ins-best1-pmx-1to1-ls restart_after=2 population=5",
    "memetic population=4 algebraic=1",
    "anneal",
    "auto",
    "turning.py:search turn=3",
    "run:sh turning.sh turn=4",
]
CONDITIONS = [
    {"rows": 2, "aisle": 1.5},
    {"rows": 2, "gaps": True},
    {"rule": "7 next to 8"},
    {"rule": "blocked 10 to 12", "rows": 2},
]
EXAMPLE = adep.read_instance("example12")
COLUMNS = ("fingerprint", "algorithm", "version", "settings", "seed", "layout", "evaluations")
COLUMNS += ("rows", "starts", "cost")


@pytest.fixture(autouse=True)
def solvers(cli):
    Path("turning.py").write_text(TURNING)
    Path("turning.sh").write_text('t=${1#turn=}; echo $(seq $((t + 1)) 12) $(seq 1 "${t:-0}")\n')


def flags(options):
    return [
        word for key, value in options.items() for word in (f"--{key}", value) if word is not True
    ]


@pytest.mark.parametrize("conditions", [False, True])
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_solve_compare_a_study_file_and_python_give_the_same_run(cli, algorithm, conditions):
    rng = random.Random(f"{algorithm} {conditions}")
    options = {"seed": rng.randrange(2**63), "evaluations": rng.randrange(50, 500)}
    options |= rng.choice([{}, {"clearance": 0.5}, {"target": 9000}])
    options |= rng.choice(CONDITIONS) if conditions else {}
    keys = {"instances": ["example12"], "algorithms": [algorithm], "runs": 1} | options
    Path("study.toml").write_text("".join(f"{k} = {json.dumps(v)}\n" for k, v in keys.items()))
    typed = ("example12", "-a", algorithm, "--runs", 1, *flags(options))

    cli("solve", *typed, "--results", "solve")
    cli("compare", *typed, "--results", "compare")
    cli("compare", "--config", "study.toml", "--results", "file")
    adep.compare("example12", algorithm, runs=1, results="python", **options)
    stored = [records.read(way) for way in ("solve", "compare", "file", "python")]
    stored[0] = stored[0][:1]  # under a rule, `solve` adds a run without it
    [run] = {tuple(record[column] for column in COLUMNS) for [record] in stored}
    result = adep.solve("example12", algorithm, **options)
    assert (result.settings, " ".join(map(str, result.layout))) == (run[3], run[5])
    assert set(algorithm.split()[1:]) - {"turning.sh"} <= set(result.settings.split())


@pytest.mark.parametrize("solver", ["turning.py:search", "run:sh turning.sh"])
@pytest.mark.parametrize("study", [adep.compare, adep.tune])
def test_a_study_keeps_the_settings_that_follow_a_users_solver(study, solver):
    algorithms = [f"A={solver} turn=1", f"B={solver} turn=9"]
    runs = study("example12", algorithms, runs=1, vary={"evaluations": [5]}).runs
    assert {run.label: run.layout.split()[0] for run in runs.itertuples()} == {"A": "2", "B": "10"}


def test_two_labels_for_one_algorithm_get_a_warning():
    with pytest.warns(AdepWarning, match="Tuned is the same algorithm as Plain"):
        adep.compare("example12", ["Plain=C1", "Tuned=C1 population=100"], dry_run=True)


def test_a_budget_that_grows_with_n_is_stored_as_a_number_and_shown_as_one_algorithm(cli):
    instances, algorithms = ["example12", "example30"], ["C1", "auto", "C2 evaluations=0.3N^2"]
    asked = {"runs": 1, "evaluations": "10n", "baseline": "C1"}
    study = adep.compare(instances, algorithms, **asked)
    assert study.runs["evaluations"].tolist()[::3] == [120, 300]
    assert study.runs["evaluations"].tolist()[2::3] == [44, 270]
    assert "evaluations=120 " in study.runs["settings"][0]
    assert list(study.tables["summary"]["label"].unique()) == ["C1", "auto", "C2"]
    assert adep.compare(instances, algorithms, no_run=True, **asked).text == study.text
    assert len(adep.report(algorithms="C1 evaluations=10n").runs) == 2
    Path("known.csv").write_text("instance,cost\nexample12,1\nexample30,1\n")
    assert adep.report(reference="known.csv").tables["summary"]["algorithm"].nunique() == 3
    assert "time_limit=0.012" in adep.solve("example12", "C1", time_limit="1e-3n").settings
    assert "multiple of n" in cli("solve", "example12", "--time-limit", "0n", status=2).stderr


def test_a_trace_has_the_evaluations_of_its_improvements():
    costs = []
    adep.minimize(
        lambda p: costs.append(EXAMPLE.cost(p + 1)) or costs[-1], 12, seed=1, evaluations=9
    )
    [run] = adep.compare(EXAMPLE, "C1", runs=1, evaluations=9).runs.itertuples()
    falls = [count for count in range(1, 10) if costs[count - 1] < min(costs[: count - 1] or [1e9])]
    assert run.trace_evaluations.split() == list(map(str, falls))
