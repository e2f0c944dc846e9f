import openpyxl
import pytest

from adep_cli import AdepError, Instance, read_instance
from adep_cli.errors import AdepWarning
from adep_cli.problem.rules import Kind, Rule

NAMES = ["Saw", "Drill press", "Paint, dry", "Wash before paint", "# 2 press", "First aid"]


def plant(names=NAMES):
    return Instance([2] * len(names), [[1] * len(names)] * len(names), "plant", names)


def rules_of(rules, instance=None, **options):
    return read_instance(instance or plant(), rules=rules, **options).conditions.rules


@pytest.mark.parametrize(
    ("text", "rule"),
    [
        ("first aid FIRST", Rule(Kind.FIRST, 5)),
        ("3 last", Rule(Kind.LAST, 2)),
        ("# 2 press  at place 3", Rule(Kind.AT_PLACE, 4, value=3)),
        ("Wash before paint before Saw", Rule(Kind.BEFORE, 3, 0)),
        ("Saw after Paint, dry", Rule(Kind.BEFORE, 2, 0)),
        ("Saw directly before Wash before paint", Rule(Kind.DIRECTLY_BEFORE, 0, 3)),
        ("Saw directly after 2", Rule(Kind.DIRECTLY_BEFORE, 1, 0)),
        ('"Saw" next to “Drill press”', Rule(Kind.NEXT_TO, 0, 1)),
        ("Saw not next to Drill press", Rule(Kind.NOT_NEXT_TO, 0, 1)),
        ("Saw at least 8,5 from Paint, dry", Rule(Kind.AT_LEAST, 0, 2, 8.5)),
        ("1 at most 1.250 from 2", Rule(Kind.AT_MOST, 0, 1, 1.25)),
        ("Saw starts at 1\xa0200", Rule(Kind.STARTS_AT, 0, value=1200)),
        ("Saw starts at 0", Rule(Kind.STARTS_AT, 0, value=0)),
        ("Saw stays", Rule(Kind.STARTS_AT, 0, value=4)),
        ("Saw within 1 to 9.5", Rule(Kind.WITHIN, 0, value=1, end=9.5)),
        ("blocked 1 to 2 in row 1", Rule(Kind.BLOCKED, value=1, end=2)),
        ("Blocked 12 to 13.5", Rule(Kind.BLOCKED, value=12, end=13.5)),
    ],
)
def test_each_rule_reads_the_same_typed_or_from_a_file(text, rule, tmp_path):
    (tmp_path / "rules.txt").write_text(f"# a comment\n\n{text}  # and another\n", "utf-8")
    for source in ([text], tmp_path / "rules.txt"):
        assert rules_of(source, against=[2, 3, 1, 4, 5, 6]) == (rule,)


def test_rules_for_rows():
    found = rules_of(["Saw in row 2", "Saw opposite Drill press"], rows=2)
    assert found == (Rule(Kind.IN_ROW, 0, value=2), Rule(Kind.OPPOSITE, 0, 1))
    found = rules_of(
        ["1 not opposite 2", "1 in the same row as 2", "1 not in the same row as 2"], rows=2
    )
    assert [rule.kind for rule in found] == [Kind.NOT_OPPOSITE, Kind.SAME_ROW, Kind.NOT_SAME_ROW]
    assert rules_of(["Saw stays", "blocked 3 to 4 in row 2"], rows=2, against="2 3 4 | 5 1 6") == (
        Rule(Kind.STARTS_AT, 0, value=2, row=2),
        Rule(Kind.BLOCKED, value=3, end=4, row=2),
    )
    for text in ("Saw in row 3", "blocked 1 to 2 in row 3", "blocked 1 to 2 in row 0"):
        with pytest.raises(AdepError, match="from 1 to 2"):
            rules_of([text], rows=2)


@pytest.mark.parametrize("comment", ["", " # why", "  #why", " // why # not"])
def test_a_comment_never_shortens_a_name(comment, tmp_path):
    presses = plant(["Mill", "Press", "Press # 2"])
    (path := tmp_path / "rules.txt").write_text(f"Mill before Press # 2{comment}\n")
    assert rules_of(path, presses) == (Rule(Kind.BEFORE, 0, 2),)
    path.write_text(f"Mill before Press{comment}\n")
    assert rules_of(path, presses) == (Rule(Kind.BEFORE, 0, 1),)
    path.write_text(f"Mill before Press # 3{comment}\n")
    with pytest.raises(AdepError, match="line 1"):
        rules_of(path, presses)


@pytest.mark.parametrize(
    "text",
    [
        *("Saw fixed", "Saw not first", "Saw not before Drill press", "Saw never last", "Saw at 5"),
        *("Saw near Drill press", "Saw at least 5", "Saw not in row 1", "not blocked 1 to 2"),
        *("Saw last but one", "Saw within 5 of Drill press", "Saw ends at 5", "Saw far from 2"),
    ],
)
def test_no_rule_with_another_meaning_is_suggested(text):
    with pytest.raises(AdepError) as refusal:
        rules_of([text])
    assert "Did you mean" not in str(refusal.value)


def test_a_unit_is_converted_to_that_of_the_lengths():
    instance = plant()
    instance.unit = "mm"
    assert rules_of(["blocked 1.5m to 160 cm"], instance) == (
        Rule(Kind.BLOCKED, -1, -1, 1500, 1600),
    )


def test_where_names_are_numbers_a_number_is_only_a_name():
    numbered = plant(["30", "10", "2"])
    assert rules_of(["2 at least 10 from 10"], numbered) == (Rule(Kind.AT_LEAST, 2, 1, 10),)
    with pytest.raises(AdepError, match="no facility is called '1'"):
        rules_of(["1 first"], numbered)


def test_a_rule_with_two_meanings_needs_quotes():
    tricky = plant(["Do", "Do not", "Saw"])
    with pytest.raises(AdepError, match='"Do not" next to "Saw" or "Do" not next to "Saw"'):
        rules_of(["Do not next to Saw"], tricky)
    assert rules_of(['"Do not" next to Saw'], tricky) == (Rule(Kind.NEXT_TO, 1, 2),)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Sae first", "no facility is called 'Sae'. Did you mean 'Saw first'"),
        ("Drill last", "Did you mean 'Drill press last'"),
        ("Saw frist", "not a rule. Did you mean 'Saw first'"),
        ("Saw not oposite Drill press", "Did you mean 'Saw not opposite Drill press'"),
        ("Saw not in same row as 2", "Did you mean 'Saw not in the same row as 2'"),
        ("Saw must be last", "Did you mean 'Saw last'"),
        ("Saw dirctly before Dril press", "Did you mean 'Saw directly before Drill press'"),
        ("blocked 12-13", "Did you mean 'blocked 12 to 13'"),
        ("Saw starts at 1 200", "Did you mean 'Saw starts at 1200'"),
        ("keep it tidy", "one of these forms: A first; A last"),
        ("7 first", "no facility is called '7'"),
        ("Saw at place 7", "from 1 to 6"),
        ("Saw next to 1", "one facility twice"),
        ("Saw starts at -1", "from 0"),
        ("Saw starts at 1,200", "may be 1200 or a decimal"),
        ("Saw starts at 3 ft", "as a plain number"),
        ("blocked 13 to 12", "to the right of its start"),
        ("Saw stays", "`against=`"),
    ],
)
def test_a_bad_rule_gets_its_cause_or_the_nearest_rule(text, message):
    with pytest.raises(AdepError, match=message):
        rules_of([text])


EXPECTED = (Rule(Kind.FIRST, 2), Rule(Kind.AT_LEAST, 0, 1, 2.5))


@pytest.mark.parametrize(
    "text",
    [
        '"Paint, dry",first,,,\nSaw,at least,2.5,from,Drill press\n',
        "Machine;Rule;Value;;Other\r\nPaint, dry;first\r\nSaw;at least;2,5;from;Drill press\r\n",
        'Rule,Reason\n"Paint, dry first",fumes\nSaw at least 2.5 from Drill press,"dust, noise"\n',
    ],
)
def test_the_cells_of_a_table_are_joined(text, tmp_path):
    (tmp_path / "rules.csv").write_text(text, "utf-8-sig")
    assert rules_of(tmp_path / "rules.csv") == EXPECTED


def test_only_a_line_far_from_any_rule_is_a_title(tmp_path):
    path = tmp_path / "rules.txt"
    path.write_text("Hall 4, spring plan\nSaw first\n")
    with pytest.warns(AdepWarning, match="line 1.*title"):
        assert rules_of(path)[0].source == f"{path}, line 2"
    for text in ("Swa frist\nSaw last\n", "# 2 press frist\nSaw last\n", "Saw last\nHall 4\n"):
        path.write_text(text)
        with pytest.raises(AdepError, match=r"rules\.txt, line \d: "):
            rules_of(path)


def test_rules_and_todays_layout_come_from_sheets_of_the_plants_workbook(tmp_path):
    book = openpyxl.Workbook()
    sheets = {
        "Chart": [["Machine", "Length", "A", "B", "C"], ["A", 2, 0, 1, 2], ["B", 3], ["C", 1]],
        "Rules": [["B", "stays"], ["A", "at least", 2.5, "from", "C"]],
        "Today": [["name", "start"], ["A", 9], ["B", 4.5], ["C", 0]],
    }
    for title, lines in sheets.items():
        sheet = book.create_sheet(title)
        for line in lines:
            sheet.append(line)
    book.save(path := tmp_path / "plant.xlsx")
    expected = (Rule(Kind.STARTS_AT, 1, value=4.5), Rule(Kind.AT_LEAST, 0, 2, 2.5))
    for source in ("rules", f"{path}:Rules", path):
        assert rules_of(source, path, against="Today") == expected
    with pytest.raises(AdepError, match="only the sheets 'Chart', 'Rules', 'Today'"):
        rules_of("Regeln", path)
