import shutil

import pytest

from adep_cli.catalogue import entries as catalogue
from adep_cli.catalogue.known_values import best_known
from adep_cli.errors import AdepError, AdepWarning
from adep_cli.problem.outline import Outline
from adep_cli.readers.lookup import identify, read_instance, read_instances
from adep_cli.readers.options import InstanceOptions, ReadOptions
from tests.readers.plants import INPUTS


@pytest.fixture(autouse=True)
def empty_machine(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("ADEP_INSTANCES", raising=False)
    monkeypatch.setenv("ADEP_CACHE", str(tmp_path / "cache"))


def names(arguments, **options):
    return [instance.name for instance in read_instances(arguments, ReadOptions(**options))]


def test_every_public_file_reads_to_its_fingerprint_in_the_catalogue(public):
    entries = [entry for entry in catalogue.entries() if (public / f"{entry.name}.txt").exists()]
    instances = read_instances([str(public / f"{e.name}.txt") for e in entries], ReadOptions())
    assert entries
    assert [(i.n, i.fingerprint) for i in instances] == [(e.n, e.fingerprint) for e in entries]


def test_sets_aliases_and_renamed_copies_give_the_catalogues_names(public, monkeypatch):
    monkeypatch.setenv("ADEP_INSTANCES", str(public))
    shutil.copy(public / "S8.txt", "mine.txt")
    assert names(["akv60_1.TXT", "60dept_01", "mine.txt"]) == ["60dept_01", "S8"]
    assert names(["sko"]) == [f"sko{n}_0{k}" for n in (64, 72, 81, 100) for k in range(1, 6)]
    assert names(["s8"], clearance=0.5, flows="from-to") == ["S8+from-to+clearance0.5"]


def test_a_namesake_with_other_numbers_is_warned_of_and_has_no_published_value():
    shutil.copy(INPUTS / "clean.txt", "S8.txt")
    with pytest.warns(AdepWarning, match="other numbers"):
        instance = read_instance("S8.txt")
    assert best_known(instance.fingerprint) is None
    assert best_known(catalogue.by_name("S8").fingerprint) == ("S8", 801, True)


def test_a_folder_gives_its_instance_files_in_natural_order_each_once(tmp_path):
    (tmp_path / "paper").mkdir()
    copies = {"p10x.txt": "two.txt", "p9x.txt": "one.txt", "z.txt": "one.txt"}
    for name, source in (copies | dict.fromkeys(["~$a.xlsx", "README.md"], "nan.txt")).items():
        shutil.copy(INPUTS / source, tmp_path / "paper" / name)
    with pytest.warns(AdepWarning, match="z.txt holds the same numbers as p9x"):
        assert names(["./paper"]) == ["p9x", "p10x"]


def test_the_local_instances_folder_comes_before_the_examples(tmp_path):
    assert [read_instance(name).n for name in ("example12", "EXAMPLE30.txt")] == [12, 30]
    (tmp_path / "instances").mkdir()
    shutil.copy(INPUTS / "two.txt", "instances/example12.txt")
    assert read_instance("example12").n == 2


def test_all_unknown_names_come_in_one_error_with_the_nearest():
    with pytest.raises(AdepError, match=r"(?s)'exmple12'. Nearest: example12.*'sko64_o1'.*Looked"):
        names(["exmple12", "example30", "sko64_o1"])


def test_a_set_is_not_one_instance():
    with pytest.raises(AdepError, match="40 instances"):
        read_instance("paper")


def test_identify_needs_neither_files_nor_a_network():
    stored = {"line": {"bb", "aa"}, "S8+clearance2": {"cc"}, "example12": {"stale"}}
    assert len(identify(["paper"], ReadOptions(), {})) == 40
    assert identify(["gone/line.csv"], ReadOptions(), stored) == [
        Outline("line", "aa", 0),
        Outline("line", "bb", 0),
    ]
    assert identify(["s8"], ReadOptions(clearance=2), stored) == [Outline("S8+clearance2", "cc", 0)]
    assert identify(["example12"], ReadOptions(), stored)[0].n == 12
    with pytest.raises(AdepError, match="'other'"):
        identify(["other"], ReadOptions(), stored)


def test_rows_give_one_identity_with_and_without_the_file(public):
    options = InstanceOptions(rows=2, gaps=True, aisle=1.5)
    [absent], [read] = (identify([name], options, {}) for name in ("s8", public / "S8.txt"))
    assert (absent, absent.name) == (read._replace(lengths=()), "S8+2rows+gaps+aisle1.5")
    with pytest.raises(AdepError, match="fetch S8"):
        identify(["s8"], InstanceOptions(rule=["1 first"]), {})


def test_options_that_cannot_change_the_best_layout_keep_the_plain_problem():
    plain = read_instance("workshop")
    same = read_instance("workshop", against=range(1, 12), gaps=True, line_length=41.5, rows=1)
    assert (same.name, same.fingerprint) == ("workshop", plain.fingerprint)
    with pytest.raises(AdepError, match=r"no layout exists.* 41\.5"):
        read_instance("workshop", line_length=41)


def test_rules_are_added_to_an_instance_and_reading_options_refused():
    both = read_instance("workshop", rules=["Saw first", "Mill last"])
    added = read_instance(read_instance("workshop", rule="Mill last"), rules=["9 first"])
    assert (added.name, added.fingerprint) == ("workshop+2rules", both.fingerprint)
    with pytest.raises(AdepError, match="applies to a file"):
        read_instance(both, clearance=1)
    with pytest.raises(AdepError, match="Did you mean aisle"):
        read_instance("workshop", aisel=1)


def test_terminal_escapes_in_a_files_name_do_not_reach_the_instances_name():
    shutil.copy(INPUTS / "two.txt", "a\x1b[2Jb\x9b.txt")
    assert read_instance("a\x1b[2Jb\x9b.txt").name == "a?[2Jb?"
