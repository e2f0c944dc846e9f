"""Random plants, saved in every supported form, and then damaged."""

import random
from contextlib import suppress

import pytest

from adep_cli.errors import AdepError
from adep_cli.readers.instances.any_form import read_instance_file
from adep_cli.readers.lookup import read_instance
from adep_cli.readers.options import ReadOptions
from tests.readers import plants
from tests.readers.instances import saved_forms
from tests.readers.instances.small import RESEARCH_FILES

pytestmark = pytest.mark.filterwarnings("ignore::adep_cli.errors.AdepWarning")


def blank(row):
    return [flow or "" for flow in row]


def classic(rows):
    """A form that has no names, from a function of the lengths and flows."""
    return lambda names, lengths, flows, _: ([[len(names)], *rows(lengths, flows)], None, {})


def chart(names, lengths, flows, rng):
    columns = rng.sample(range(len(names)), len(names))
    rows = [["Machine", "Length (m)", *(f" {names[at].upper()}" for at in columns)]]
    for name, length, row in zip(names, lengths, flows, strict=True):
        rows.append([name, length, *blank(row[at] for at in columns)])
    return rows, None, {}


def chart_with_totals(names, lengths, flows, rng):
    word = rng.choice(["Total", "Grand total", "Yhteensä"])
    rows = [["", "length", *names, word]]
    rows += [[names[at], lengths[at], *row, sum(row)] for at, row in enumerate(flows)]
    sums = list(map(sum, flows))
    return [*rows, [word, rng.choice(["", sum(lengths)]), *sums, sum(sums)]], None, {}


def chart_with_a_row_of_lengths(names, lengths, flows, rng):
    rows = [[name, *row] for name, row in zip(names, flows, strict=True)]
    rows.insert(rng.choice([0, len(rows)]), ["Length", *lengths])
    return [["From/to", *names], *rows], None, {}


def triangle_with_lengths_last(names, lengths, flows, _):
    rows = [
        [names[at], *[""] * at, "x", *row[at + 1 :], lengths[at]] for at, row in enumerate(flows)
    ]
    return [["", *names, "Length"], *rows], None, {}


def from_to_chart(names, lengths, flows, rng):
    directed = [list(row) for row in flows]
    for one, row in enumerate(flows):
        for other in range(one):
            directed[one][other] = round(row[other] * rng.random(), 2)
            directed[other][one] = round(row[other] - directed[one][other], 2)
    return chart(names, lengths, directed, rng)[0], None, {"flows": "from-to"}


def chart_and_lengths(names, lengths, flows, _):
    rows = [["", *names], *([name, *row] for name, row in zip(names, flows, strict=True))]
    return rows, [["Name", *names], ["Length", *lengths]], {}


def flow_list(names, lengths, flows, rng):
    rows = []
    for one, row in enumerate(flows):
        for other in range(one):
            part = round(row[other] * rng.random(), 2)
            for flow in filter(None, (part, round(row[other] - part, 2))):
                rows.append([flow, *rng.sample([names[one], names[other]], 2)])
    sizes = [["Length", "Machine"], *zip(lengths, names, strict=True)]
    return [["Trips", "From", "To"], *rng.sample(rows, len(rows))], sizes, {}


FORMS = {
    "square": classic(lambda lengths, flows: [lengths, *flows]),
    "blank zeros": classic(lambda lengths, flows: [lengths, *map(blank, flows)]),
    "upper": classic(lambda ls, flows: [ls, *(row[at + 1 :] for at, row in enumerate(flows))]),
    "lower": classic(lambda ls, flows: [ls, *(row[: at + 1] for at, row in enumerate(flows))]),
    "diagonal": classic(
        lambda ls, flows: [[*row[:at], ls[at], *row[at + 1 :]] for at, row in enumerate(flows)]
    ),
    "chart": chart,
    "totals": chart_with_totals,
    "row of lengths": chart_with_a_row_of_lengths,
    "named triangle": triangle_with_lengths_last,
    "from-to": from_to_chart,
    "chart and lengths": chart_and_lengths,
    "list": flow_list,
}
UNNAMED = ("square", "blank zeros", "upper", "lower", "diagonal")
TITLES = [[], [["Line 2"], []], [["Hall 3, week 14"], ["# trips a day"]]]


@pytest.mark.parametrize("form", FORMS)
def test_a_random_plant_reads_back_from_every_form(form, tmp_path):
    for seed in range(24):
        rng = random.Random(seed)
        names, lengths, flows = plants.random_plant(rng, rng.randint(3, 9))
        rows, sizes, options = FORMS[form](names, lengths, flows, rng)
        rows = rng.choice(TITLES) + rows
        if seed < 3:
            sheets = {"Flows": rows, "Machines": sizes or [], "Notes": [["Ask the foreman"]]}
            path = plants.save_workbook(tmp_path / "plant.xlsx", **sheets)
        else:
            separator, mark = rng.choice([",.", ";,", "\t.", "\t,", ";.", "|."])
            encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
            style = (separator, mark, encoding, rng.choice(["\n", "\r\n", "\r"]))
            path = plants.save_text(tmp_path / "plant.csv", rows, *style)
            if sizes:
                options["lengths"] = plants.save_text(tmp_path / "sizes.csv", sizes, *style)
        instance = read_instance_file(path, ReadOptions(**options)).instance
        assert instance.fingerprint == plants.fingerprint(lengths, flows), seed
        assert instance.names == (None if form in UNNAMED else tuple(names)), seed


@pytest.mark.parametrize("headings", [None, "RANDOM", "WRONG_ROLES"])
@pytest.mark.parametrize("form", saved_forms.FORMS, ids=lambda form: form.__name__)
def test_no_column_is_taken_wrongly_without_a_warning_that_names_its_rival(
    form, headings, tmp_path
):
    words = headings and getattr(saved_forms, headings)
    seeds = [*range(1, 21), 50_021, 50_042, 50_049, 60_079, 70_172]
    outcomes = [saved_forms.outcome(seed, form, tmp_path, words) for seed in seeds]
    assert set(outcomes) <= {"read", "warned", "refused"}, dict(zip(seeds, outcomes, strict=True))
    assert headings or outcomes.count("refused") < len(outcomes) / 3


def damaged(content, rng):
    content = bytearray(content)
    for _ in range(rng.randint(1, 3)):
        at, other = (rng.randrange(len(content) or 1) for _ in range(2))
        match rng.randrange(5):
            case 0:
                del content[at:]
            case 1 if content:
                content[at], content[other] = content[other], content[at]
            case 2:
                content[at : at + 1] = rng.randbytes(rng.randint(1, 4))
            case 3:
                del content[at : at + rng.randint(1, 30)]
            case _:
                content[at:at] = rng.choice([b'"', b",", b";", b"\n", b"\t", b"e400", b"-", b" "])
    return bytes(content)


def test_a_damaged_file_gives_an_instance_or_our_own_error(tmp_path):
    rng = random.Random(1)
    samples = [(path.read_bytes(), None) for path in sorted(plants.INPUTS.iterdir())]
    for form in FORMS.values():
        rows, sizes, _ = form(*plants.random_plant(rng, 4), rng)
        samples.append(
            tuple(
                part and plants.save_text(tmp_path / "x", part).read_bytes()
                for part in (rows, sizes)
            )
        )
    for form in saved_forms.FORMS:
        tables = form(saved_forms.Plant(rng))[:2]
        samples.append(
            tuple(t and plants.save_text(tmp_path / "x", t).read_bytes() for t in tables)
        )
    samples += [(text.encode(), None) for text in RESEARCH_FILES]
    plant, lengths, read = tmp_path / "plant", tmp_path / "lengths", 0
    for content, sizes in samples * 5:
        in_lengths = sizes and rng.random() < 0.5
        plant.write_bytes(content if in_lengths else damaged(content, rng))
        lengths.write_bytes(damaged(sizes, rng) if in_lengths else sizes or b"")
        with suppress(AdepError):
            instance = read_instance_file(plant, ReadOptions(lengths=sizes and lengths)).instance
            assert (instance.flows == instance.flows.T).all()
            read += 1
    assert 0 < read < len(samples) * 5


def test_a_chart_that_is_cut_short_is_never_read_as_another_plant(tmp_path):
    whole = read_instance(plants.INPUTS / "named.csv").fingerprint
    for name in ("named.csv", "clean.txt", "from_excel.csv"):
        content = (plants.INPUTS / name).read_bytes()
        for end in range(len(content)):
            (tmp_path / name).write_bytes(content[:end])
            with suppress(AdepError):
                assert (
                    read_instance_file(tmp_path / name, ReadOptions()).instance.fingerprint == whole
                ), content[:end]
