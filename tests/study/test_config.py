import pytest

from adep_cli import AdepError
from adep_cli.study.study_file import find_config, load_study


def load(tmp_path, text, command="tune", encoding="utf-8"):
    (tmp_path / "study.toml").write_text(text, encoding)
    return load_study(tmp_path / "study.toml", command)


def test_the_default_studies_are_the_papers():
    tune, compare = load_study(None, "tune"), load_study(None, "compare")
    assert (tune.instances, tune.runs, tune.seed) == (("sko",), 10, 1)
    assert len({one.name for one in tune.algorithms if not one.name.endswith("-ls")}) == 60
    assert [one.name[4:9] + one.name[18:] for one in compare.algorithms] == [
        "rand1-ls",
        "rand1",
        "best1-ls",
        "best1",
    ]
    assert {one.settings for one in tune.algorithms + compare.algorithms} == {
        "f_min=0 generations=10000 population=100 restart_after=150"
    }


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_any_setting_may_be_a_factor_and_overrides_the_budget(tmp_path, encoding):
    text = """population = 9
    generations = 7
    [factors]
    generators = "EXC"
    crossover = ["ob"]
    mutation = ["rand/1"]
    population = [10, 20]"""
    algorithms = load(tmp_path, text, encoding=encoding).algorithms
    assert [
        (one.name[13:], one.values["population"], one.values["generations"]) for one in algorithms
    ] == [(selection, size, "7") for selection in ("1to1", "crowd") for size in ("10", "20")]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("generatons = 5", "'generatons'. Did you mean generations"),
        ("[factors]\ncrosover = ['ob']", "Did you mean crossover"),
        ("[factors]\nruns = 3", "Move it above"),
        ("[factors]\ncrossover = ['pmz']", "Did you mean pmx"),
        ("[factors]\ncrossover = []", "no levels"),
        ("[factors]\nls = ['yes']", "true and false"),
        ("factors = 3", "must be a table"),
        ("runs = 0", "runs is 0"),
        ("runs = true", "whole number"),
        ("seed = -1", "seeds must lie"),
        ("time_limit = nan", "time_limit is nan"),
        ("population = [4, 5]", "population is"),
        ("instances = [3]", "names in quotes"),
        ("instances = []", "needs instances"),
        ("algorithms = ['exact']\nf_min = 0.1", "applies to none"),
        ("pairs = ['C1']", "list of pairs"),
        ("clearance = 'wide'", "clearance=` is wide"),
        ("instances = sko", "line 1"),
    ],
)
def test_a_flaw_is_an_error_that_names_the_file(tmp_path, text, words):
    with pytest.raises(AdepError, match=f"study.toml: .*{words}"):
        load(tmp_path, text)


def test_an_unknown_study_suggests_the_nearest():
    with pytest.raises(AdepError, match="Did you mean quick"):
        find_config("quik")
