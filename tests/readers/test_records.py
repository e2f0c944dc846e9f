"""Reference files and others' results."""

import random
from contextlib import suppress

import pytest

from adep_cli.errors import AdepError, AdepWarning
from adep_cli.readers.results.external import read_external
from adep_cli.readers.results.references import read_references
from tests.readers import plants
from tests.readers.instances.test_forms import damaged


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "theirs.csv").write_text(text, encoding="utf-8")
        return str(tmp_path / "theirs.csv")

    return save


def test_the_bundled_references_are_found_by_name():
    published = read_references("best_known.csv")
    assert (len(published), sum(each.proven for each in published)) == (130, 127)
    assert ("60dept_03", 648337.5, True) in read_references("pbih")
    with pytest.raises(AdepError, match=r"no such file.*pbih\.csv"):
        read_references("pbhi.csv")


@pytest.mark.parametrize(
    "text",
    [
        "instance,cost\nsko64_01,96999.5\n007,12\n",
        "Best values, by instance\n\nCOST;Instance\n96.999,5;SKO64_1.txt\n12;007.txt\n",
        'Problem,n,Best known,Best time (s)\ndata/sko64_1,64,"96,999.5",3\n007,7,12*,1\nS8,8,-,1',
        "instance cost\nsko64_01   96999.5\n007 12\nAverage 48505.75\n",
        "sko64_01\t96999,5\n007\t12\n007\t12\n",
        "Exemplar,Wert\nsko64_01,96999.5\n007,12\nSource: our runs\n",
    ],
)
def test_references_are_read_as_people_save_them(saved, text):
    assert read_references(saved(text)) == [("sko64_01", 96999.5, False), ("007", 12, False)]


def test_references_are_read_from_a_workbook(tmp_path):
    rows = [["Table 3"], ["Instance", "PBIH"], ["AKV60_1", 1.125]]
    path = plants.save_workbook(tmp_path / "r.xlsx", Notes=[["none"]], Values=rows)
    assert read_references(str(path)) == [("60dept_01", 1.125, False)]


def test_an_unclear_cost_column_lists_the_columns_and_the_option(saved):
    path = saved("instance,GA,Tabu\nS8,805,803\n")
    with pytest.raises(AdepError, match=r"'GA', 'Tabu'.*cost_column"):
        read_references(path)
    assert read_references(path, "tabu")[0].cost == 803


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("instance,cost\nS8,801,5\n", "line 2: 3 cells, but 2 columns"),
        ("instance,cost\nS8,801\ns8.txt,802\n", "line 3: S8 is listed twice"),
        ("instance;cost\nsko64_01;96.881\n", "line 2: '96.881' may be 96881"),
        ("instance,cost\nS8,low\n", "which column holds the costs|'low'"),
        ("instance,cost\nS8,-1\n", "negative"),
        ("a,b\nc,1\n", "no column is headed `instance`"),
    ],
)
def test_a_doubtful_reference_is_refused(saved, text, cause):
    with pytest.raises(AdepError, match=cause):
        read_references(saved(text))


def test_single_runs_are_summed_up_in_order_of_first_appearance(saved):
    text = "Method;Cost;Instance\nTS;5;b\nGA;801;s8\nts;7;b\nTS;9,0;b\nGA;;c\n"
    with pytest.warns(AdepWarning, match="blank cost.*line 6"):
        assert [result[:6] for result in read_external(saved(text))] == [
            ("b", "TS", 3, 5, 7, 2),
            ("S8", "GA", 1, 801, 801, None),
            ("c", "GA", None, None, None, None),
        ]


def test_a_run_that_is_listed_twice_counts_once(saved):
    text = "instance,algorithm,seed,best\na,GA,1,4\na,GA,2,6\na,GA,1,4\n"
    with pytest.warns(AdepWarning, match="counted once"):
        assert read_external(saved(text))[0][2:5] == (2, 4, 5)
    with pytest.raises(AdepError, match="line 5: run 2 of GA"):
        read_external(saved(text + "a,GA,2,7\n"))


def test_summaries_keep_their_blanks_and_ignore_times(saved):
    text = "instance,algorithm,Avg time,Mean,Best,runs\nNA,None,3,,801,10\n7,None,3,9.5,9,\n"
    assert [result[:6] for result in read_external(saved(text))] == [
        ("NA", "None", 10, 801, None, None),
        ("7", "None", None, 9, 9.5, None),
    ]
    with pytest.raises(AdepError, match="line 4: None on 7 is listed twice"):
        read_external(saved(text + "7,None,3,9.5,8,\n"))


def test_a_mean_below_its_min_is_pointed_out(saved):
    with pytest.warns(AdepWarning, match="mean of theirs on a is below its min"):
        read_external(saved("instance,min,mean\na,9,8\n"))


@pytest.mark.filterwarnings("ignore::adep_cli.errors.AdepWarning")
def test_a_damaged_table_gives_results_or_our_own_error(tmp_path):
    rng, path, read = random.Random(2), tmp_path / "t.csv", 0
    for header in [b"cost,seed", b"min,mean"] * 100:
        rows = b"instance,algorithm," + header + b"\nS8,GA,801,803\nS9,GA,2469.5,2470\n"
        path.write_bytes(damaged(rows, rng))
        for reader in (read_external, read_references):
            with suppress(AdepError):
                read += bool(reader(str(path)))
    assert 0 < read < 400


def means(results):
    return {(each.instance, each.algorithm): each.mean for each in results}


@pytest.mark.parametrize(
    "text",
    [
        "instance,algorithm,cost,best\nS8,GA,810,801\nS8,SA,805,801\n",
        "instance,BKS,algorithm,obj\nS8,801,GA,810\nS8,801,SA,805\n",
        "Instância,Algoritmo,Custo\nS8,GA,810\nS8,SA,805\n",
        "Instance,n,Best known,GA,SA,Time\nS8,8,801,810,805,3\n",
        "Instance,Best,GA,SA\nS8,801,810,805\nAverage,801,810,805\n",
        "Instance,GA_min,GA_mean,GA_time,SA mean,SA time\nS8,802,810,3,805,4\n",
        "Instance,GA,,SA,\n,min,mean,min,mean\nS8,802,810,801,805\n",
        ",GA,,SA,\nInstance,min,mean,min,mean\nS8,802,810,801,805\n",
        "instance,algorithm,Run 1,Run 2\nS8,GA,809,811\nS8,SA,805,805\n",
        "instance,solver,what,value\nS8,GA,objective,810\nS8,GA,cpu,3\nS8,SA,objective,805\n",
        "instance,algorithm,stat,value\nS8,GA,min,802\nS8,GA,mean,810\nS8,SA,mean,805\n",
        "instance,method,algorithm,cost\ns_8,x,GA,810\nS-08.dat,x,SA,805\n",
    ],
)
def test_each_algorithm_gets_its_own_costs_and_no_other_figure(saved, text):
    assert means(read_external(saved(text))) == {("S8", "GA"): 810, ("S8", "SA"): 805}


@pytest.mark.parametrize(
    "text",
    [
        "instance,algorithm,best_known\nS8,GA,801\n",
        "instance,algorithm,value,best\nS8,GA,810,801\n",
        "instance,GA,moves\nS8,810,90000\n",
        "instance,algorithm,measure,value\nS8,GA,seconds,3\n",
        "instance,algorithm,measure,value\nS8,GA,foo,3\nS8,GA,bar,810\n",
    ],
)
def test_results_with_no_clear_cost_are_refused(saved, text):
    with pytest.raises(AdepError, match="cost_column"):
        read_external(saved(text))


def test_an_average_is_left_out_only_where_it_sums_up_the_other_lines(saved):
    text = "instance,cost\nsmall,10\nlarge,90\n"
    assert len(read_references(saved(text + "Average,50\nTotal,100\n"))) == 2
    assert len(read_references(saved(text + "average,50\n"), own_names=["average"])) == 3
    with pytest.warns(AdepWarning, match="'average' is read as an instance"):
        assert read_references(saved(text + "average,42\n"))[2][:2] == ("average", 42)


def test_names_match_public_instances_unless_they_are_the_users_own(saved, caplog):
    caplog.set_level("INFO", "adep")
    path = saved("instance,cost\nsko_42_1,1\nAnjos-60-01,2\nS12,3\nsko_421,4\n")
    names = [each.instance for each in read_external(path, own_names=["S12"])]
    assert names == ["sko42_01", "60dept_01", "S12", "sko_421"]
    assert caplog.messages[0].endswith("is called 'sko_421'.")


def test_runs_keep_their_times_and_traces(saved):
    text = "instance,seed,cost,time (ms),trace,optimum\nS8,1,801,2500,0.5:900 1.5:801,801\n"
    [result] = read_external(saved(text))
    assert result.single_runs == ((801, 2.5, 1.5, ((0.5, 900), (1.5, 801)), "1"),)
    assert result.reference == 801
    [result] = read_external(saved("instance,run,seconds,cost\nS8,1,1,900\nS8,1,2,810\nS8,1,5,810"))
    assert result.single_runs == ((810, 5, 2, ((1, 900), (2, 810)), "1"),)
