from pathlib import Path

import pytest

from adep_cli.core.runtime import sources
from adep_cli.errors import SettingError
from adep_cli.files.folders import PACKAGE
from adep_cli.problem.outline import Outline
from adep_cli.solvers.algorithm import Algorithm
from adep_cli.solvers.registry import NAMES, PAPER_LEVELS, SOLVERS, generation_kind, parse_algorithm
from adep_cli.solvers.solver import code_hash


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        ("C1", "exc-rand1-ob-crowd"),
        ("c2+ls", "exc-best1-ob-crowd-ls"),
        ("(EXC, rand/1, OB, Crowd)+LS", "exc-rand1-ob-crowd-ls"),
        ("(ins,best/1,PMX,1to1)", "ins-best1-pmx-1to1"),
        ("ASW-RAND1-O2-1TO1-LS", "asw-rand1-o2-1to1-ls"),
        (" Memetic ", "memetic"),
    ],
)
def test_every_spelling_gives_the_first_form(typed, name):
    assert parse_algorithm(typed).name == name


def test_every_name_reads_back_with_its_settings():
    for name in NAMES:
        algorithm = parse_algorithm(f"{name} time_limit=2")
        assert str(parse_algorithm(str(algorithm))) == str(algorithm)


@pytest.mark.parametrize(
    ("typed", "settings"),
    [
        ("C1", "f_min=0 generations=10000 population=100 restart_after=150"),
        (
            "C1 F-MIN=1e-1 population=050",
            "f_min=0.1 generations=10000 population=50 restart_after=150",
        ),
        ("anneal time_limit=2.50", "generations=none time_limit=2.5"),
        ("anneal time_limit=1 generations=1e3", "generations=1000 time_limit=1"),
        (
            "memetic time_limit=1",
            "algebraic=0.5 generations=none population=auto stall=none time_limit=1",
        ),
        ("exact", ""),
        ("anneal evaluations=1e6", "evaluations=1000000 generations=none"),
        ("exact target=0.10%", "target=0.1%"),
        ("exact target=0%", "target=best"),
    ],
)
def test_settings_hold_the_defaults_and_have_one_spelling(typed, settings):
    assert parse_algorithm(typed).settings == settings


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        ("memtic", "Did you mean memetic"),
        ("", "no algorithm"),
        ("C1 populaton=5", "Did you mean population"),
        ("C1 population=3", "from 4"),
        ("C1 population=4.5", "whole number"),
        ("C1 population=auto", "no automatic"),
        ("C1 f_min=1", "f_min is 1"),
        ("C1 f_min=0 f_min=0.1", "twice"),
        ("C1 time_limit=snan", "time_limit is snan"),
        ("C1 time_limit=1e-9999", "above 0"),
        ("C1 generations=none", "never end"),
        ("memetic stall=none", "never end"),
        ("exact population=5", "does not apply"),
        ("Small=C11", "no algorithm 'C11'"),
        ("memetic populaton=auto", "Did you mean population"),
        ("C1 target=-1%", "target is -1%"),
        ("C1 evaluations=0", "from 1"),
    ],
)
def test_a_bad_name_or_setting_is_refused(typed, words):
    with pytest.raises(SettingError, match=words):
        parse_algorithm(typed).resolved(Outline("", "", 10))


@pytest.mark.parametrize(
    ("typed", "n", "real"),
    [
        ("auto", 25, "exact"),
        ("auto", 26, "memetic"),
        ("auto time_limit=0.1", 25, "memetic"),
        ("auto evaluations=999", 10, "memetic"),
    ],
)
def test_auto_is_exact_where_that_is_quick(typed, n, real):
    assert parse_algorithm(typed).resolved(Outline("", "", n)).name == real


@pytest.mark.parametrize(
    ("typed", "label", "stored"),
    [
        ("C1+LS population=30", "C1+LS", "C1+LS population=30"),
        ("Small=C1 population=30", "Small", "C1 population=30"),
        ("C1, but small = c1 population=30", "C1, but small", "C1 population=30"),
        ("population=30 C1", "C1", "C1 population=30"),
        ("memetic population=auto", "memetic", "memetic"),
        ("Fräse $x$=auto", "Fräse $x$", "auto"),
    ],
)
def test_a_label_is_kept_in_a_study_file_but_is_no_part_of_the_identity(typed, label, stored):
    algorithm = parse_algorithm(typed)
    again = parse_algorithm(algorithm.as_text(Path()))
    assert (algorithm.label, again.label) == (label, label)
    assert str(algorithm) == str(again) == str(parse_algorithm(stored))


def test_a_typed_name_is_dropped_when_a_part_changes_but_a_label_stays():
    levels = {"crossover": "MPX", "ls": "yes", "population": "8"}
    varied = [parse_algorithm(text).varied(levels) for text in ("C1", "Mine=C1 population=5")]
    assert [one.label for one in varied] == ["exc-rand1-mpx-crowd-ls", "Mine"]
    assert {one.given["population"] for one in varied} == {"8"}
    with pytest.raises(SettingError, match="ADEP only"):
        parse_algorithm("memetic").with_parts(ls=True)


def test_the_papers_levels_give_its_60_configurations():
    assert [len(levels) for levels in PAPER_LEVELS.values()] == [3, 2, 5, 2]
    assert "mp" in PAPER_LEVELS["crossover"]


def test_a_registered_name_may_have_an_underscore_and_others_are_refused(monkeypatch):
    monkeypatch.setitem(SOLVERS, "my_ga", SOLVERS["anneal"]._replace(module="my_ga"))
    assert parse_algorithm("My_GA generations=5").solver.module == "my_ga"
    with pytest.raises(SettingError, match="no algorithm 'tabu'"):
        Algorithm("tabu")


def test_generations_are_of_one_kind_only_where_they_take_the_same_work():
    def kind(text):
        algorithm = parse_algorithm(text)
        return generation_kind(algorithm.name, algorithm.settings)

    assert kind("C1") == kind("ins-best1-mpx-1to1-ls f_min=0.1")
    assert len({*map(kind, ["C1", "C1 population=9", "memetic", "anneal"])}) == 4
    assert kind("exact") is kind("run:true") is None


@pytest.mark.parametrize(
    ("file", "old", "new", "changes"),
    [
        ("core/exact.py", "\n@kernel\n", "\n# a comment\n@kernel\n", False),
        ("core/adep/bnp.py", "\n@kernel\n", "\nX = 1\n@kernel\n", False),
        ("core/evaluation.py", "\n    return cost", "\n        return cost", True),
        ("core/runtime/jit.py", '"numpy"', '"python"', True),
        ("solvers/exact/subsets.py", "plant, seed,", "plant, seed + 1,", True),
        ("solvers/slices.py", "best <= limits.target", "best < limits.target", True),
    ],
)
def test_the_code_hash_follows_what_can_change_a_result(file, old, new, changes, monkeypatch):
    def read(path, encoding, real=Path.read_text):
        text = real(path, encoding)
        return text.replace(old, new) if path == PACKAGE / file else text

    def forget():
        for cached in (code_hash, sources.sources_of, sources._code_of):
            cached.cache_clear()

    assert old in (PACKAGE / file).read_text("utf-8")
    before = Algorithm("exact").code
    with monkeypatch.context() as patch:
        patch.setattr(Path, "read_text", read)
        forget()
        after = Algorithm("exact").code
    forget()
    assert (after != before) == changes
