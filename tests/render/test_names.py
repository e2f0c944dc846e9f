"""Awkward names, through the programs that users open our files with."""

import html
import re
import shutil
import subprocess
import warnings
from dataclasses import replace
from pathlib import Path

import pytest
from matplotlib.image import imread

from adep_cli.analysis.compare import analyse_comparison
from adep_cli.analysis.report import analyse_report
from adep_cli.analysis.tuning import checked, rank_configurations
from adep_cli.catalogue.known_values import Reference
from adep_cli.files.formulas import unguard
from adep_cli.readers.results.external import ExternalResult
from adep_cli.render.formats.latex import escape, latex_text
from adep_cli.render.formats.table import Table, terminal
from adep_cli.render.reports.compare import compare_output
from adep_cli.render.reports.report import report_output
from adep_cli.render.reports.tune import tune_output
from tests.analysis.made_up import AWKWARD, C1, C2, frame, read_csv

pytestmark = pytest.mark.xdist_group("names")
NAMES = [*AWKWARD, "[1] *", r"\x{ #~^", "$^$"]


def program(*names):
    found = next(filter(None, map(shutil.which, names)), None)
    return found or pytest.skip(f"needs {names[0]}")


def output(*command, cwd):
    done = subprocess.run(command, cwd=cwd, capture_output=True, encoding="utf-8", timeout=120)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
    return done.stdout


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("results")
    runs = frame(
        {name: {each: [cost, cost + 1] for each in NAMES} for name, cost in ((C1, 9), (C2, 11))}
    )
    external = {
        Path("x.csv"): [
            ExternalResult(each, "=<i>_& [a name of two lines]", 2, 12, 13, None) for each in NAMES
        ]
    }
    with warnings.catch_warnings():
        warnings.simplefilter("error")  # such as a glyph that the font lacks
        references = [Reference(each, 10, False) for each in NAMES]
        outputs = {
            "tune": replace(
                tune_output(rank_configurations(checked(runs)), {}), partial="1 of 2 seeds"
            ),
            "compare": compare_output(analyse_comparison(runs, external)),
            "report": report_output(analyse_report(runs, references, "<u>_.csv")),
        }
        for name, each in outputs.items():
            each.save(folder / name, plots=True)
    return folder


@pytest.mark.parametrize("name", ["tune/means.csv", "compare/summary.csv", "report/rpd.csv"])
def test_names_stay_distinct_text_in_csv(results, name):
    cells = {line["instance"] for line in read_csv(results / name)}
    assert "'=1+1" in cells
    assert set(map(unguard, cells)) == set(NAMES)


def test_each_plot_is_a_columns_width_and_comes_as_pdf_too(results):
    pictures = sorted(results.glob("*/*.png"))
    assert len(pictures) == 10
    for picture in pictures:
        assert imread(picture).shape[1] == 3.4 * 300
        assert b"/Type3" not in picture.with_suffix(".pdf").read_bytes()


def test_names_stay_text_in_plots(results):
    text = output(program("pdftotext"), "report/rpd.pdf", "-", cwd=results)
    for name in [*AWKWARD[:-1], "$^$", "Fräse [U+65CB][U+76E4]"]:
        assert name in text.splitlines()


def test_latex_tables_compile_with_booktabs_alone(results):
    tables = sorted(path.relative_to(results).as_posix() for path in results.glob("*/*.tex"))
    assert len(tables) == 13
    inputs = "".join(rf"\input{{{table}}}" for table in tables)
    preamble = r"\documentclass{article}\usepackage{booktabs}\pdfpagewidth=40cm"
    (results / "all.tex").write_text(rf"{preamble}\begin{{document}}{inputs}\end{{document}}")
    output(program("pdflatex"), "-halt-on-error", "-interaction=nonstopmode", "all", cwd=results)
    text = output(program("pdftotext"), "all.pdf", "-", cwd=results)
    for name in ["=1+1", "<b>", "& 5%", "../x", "[U+65CB][U+76E4]", "[1] *", "PARTIAL (1 of 2"]:
        assert name in text


def test_any_character_compiles_with_no_package(tmp_path):
    letters = [escape(f"a{chr(code)}b") for code in [*range(0x500), *range(0x2000, 0x2300)]]
    body = "\n".join(letter for letter in letters if "U+" not in letter)
    (tmp_path / "all.tex").write_text(
        rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}", "ascii"
    )
    output(program("pdflatex"), "-halt-on-error", "-interaction=nonstopmode", "all", cwd=tmp_path)
    text = output(program("pdftotext"), "all.pdf", "-", cwd=tmp_path)
    assert {"a<b", "a|b", "a\\b", "aβb", "aßb"} <= set(text.split())


def test_a_browser_shows_names_as_text_and_every_picture_with_no_other_file(results, tmp_path):
    page = (results / "report" / "report.html").read_text(encoding="utf-8")
    assert all(link.startswith("data:") for link in re.findall(r'(?:src|href)="([^"]*)', page))
    probe = """<script>onload = () => document.body.textContent = [
        ...[...document.querySelectorAll("td, b, u")].map(each => each.tagName + each.textContent),
        ...[...document.images].map(each => "IMG" + each.naturalWidth), ""].join("\\n")</script>"""
    (tmp_path / "alone.html").write_text(page + probe, encoding="utf-8")
    browser = program("chromium", "chromium-browser", "google-chrome")
    options = ["--headless", "--no-sandbox", "--disable-background-networking", "--dump-dom"]
    options += [f"--user-data-dir={tmp_path / 'profile'}", "--host-resolver-rules=MAP * ~NOTFOUND"]
    dom = output(browser, *options, (tmp_path / "alone.html").as_uri(), cwd=tmp_path)
    seen = html.unescape(dom.partition("<body>")[2].partition("</body>")[0]).splitlines()
    assert {f"TD{name}" for name in NAMES} <= set(seen)
    assert [line for line in seen if not line.startswith("TD")] == ["IMG1020"] * 6


def test_the_terminal_aligns_wide_letters_and_passes_no_control_codes():
    table = Table("", ["name", "n"], "lr", [["旋盤", "1"], ["\x1b", "22"]])
    assert terminal(table).splitlines()[-2:] == ["旋盤       1", "[U+001B]  22"]


def test_a_long_latex_table_goes_on_under_its_heading():
    rows = [["heading"], *([f"row{number}.", "1"] for number in range(50))]
    floats = latex_text([Table("", ["a", "b"], "lr", rows)], "x").split(r"\begin{table}")[1:]
    assert [each.count("heading") for each in floats] == [1, 1]
    assert re.findall(r"row(\d+)\.", "".join(floats)) == [str(number) for number in range(50)]
