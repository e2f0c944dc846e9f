"""The docs' commands, run at small budgets, so that they cannot go stale."""

import re
import shlex
import shutil
from pathlib import Path

import click
import pytest

from adep_cli.cli.main import adep
from tests.conftest import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
NEEDS_THE_USERS_FILES = re.compile(r"plant\.xlsx|sko|paper|fetch")
TAKES_MINUTES = re.compile(r"adep compile|--runs 10")
pytestmark = pytest.mark.xdist_group("docs")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def run(cli, line):
    words = shlex.split(line, comments=True)[1:]
    if "quick" in words:
        words += ["--generations", "5", "--runs", "2"]
    if words[:2] == ["solve", "hall"]:
        words += ["--generations", "1", "--population", "4", "--seed", "1"]
    cli(*words)


def with_commands(page):
    """test_results.py runs the commands of replication.md too, and checks their tables."""
    slow = page.stem == "replication"
    return pytest.param(page, id=page.name, marks=[pytest.mark.slow] * slow)


WITH_COMMANDS = [page for page in PAGES if blocks(page, "sh") and page.stem != "guide-study"]


@pytest.mark.parametrize("page", [with_commands(page) for page in WITH_COMMANDS])
def test_a_pages_commands_work_in_order(cli, page):
    script = "".join(blocks(page, "sh"))
    if "results/paper" in script:
        shutil.copytree(ROOT / "results/paper/runs", "results/paper/runs")
    for name, text in re.findall(r"^cat > (\S+) <<'EOF'\n(.*?)^EOF", script, re.M | re.S):
        Path(name).write_text(text, "utf-8")
    commands = re.findall(r"(?:^|\.venv/bin/)(adep .*)", script, re.M)
    assert commands
    for line in commands:
        run(cli, line)


def test_the_hall_guide_shows_the_real_options_and_figures(cli):
    guide, folder = ROOT / "docs/guide-hall.md", ROOT / "instances/hall"
    assert blocks(guide, "toml")[0] in (folder / "adep-options.toml").read_text("utf-8")
    new = {"1410": "1,19.8", "1510": "1,25.3", "1310": "1,38.3", "1330": "1,42.9", "1610": "1,66.2"}
    new |= {"1520": "1,72.8", "1210": "2,8.7", "1630": "2,20.7", "1620": "2,48.5"}
    today = [line.split(",", 2) for line in (folder / "today.csv").read_text("utf-8").splitlines()]
    Path("new.csv").write_text("".join(f"{name},{new.get(name, at)}\n" for name, _, at in today))
    printed = cli("evaluate", "hall", "new.csv", "--budget", 60000, "--rate", 0.024).stdout
    shown = blocks(guide, "text")[0].replace(" (best found, not proven optimal)", "").splitlines()
    assert {*shown, "rules   all hold"} <= set(printed.splitlines())


def test_the_python_examples_work(cli, capsys):
    exec("".join(blocks(ROOT / "docs/python.md", "python")), {})
    assert "memetic" in capsys.readouterr().out


def test_the_study_file_works(cli):
    [study] = blocks(ROOT / "docs/studies.md", "toml")
    Path("mine.toml").write_text(study)
    assert "60 runs planned" in cli("compare", "--config", "mine").stderr
    assert "60 stored" in cli("tune", "--config", "mine", "--dry-run").stdout


def test_the_readmes_output_is_what_its_command_prints(cli):
    command = re.search(r"\.venv/bin/adep (.*)", PAGES[0].read_text("utf-8"))[1]
    shown = [line for line in blocks(PAGES[0], "text")[0].splitlines() if line[:4] != "time"]
    assert set(shown) <= set(cli(*command.split()).stdout.splitlines())


def commands_below(command, words=()):
    yield words
    if isinstance(command, click.Group):
        context = click.Context(command)
        for name in command.list_commands(context):
            yield from commands_below(command.get_command(context, name), (*words, name))


@pytest.mark.parametrize("words", list(commands_below(adep)), ids=" ".join)
def test_every_help_has_examples_that_work(cli, words):
    examples = re.findall(r"^ +(adep .*)", cli(*words, "--help").stdout, re.M)
    assert examples
    cli("solve", "example12", "--generations", 1)
    for line in examples:
        if not NEEDS_THE_USERS_FILES.search(line) and not TAKES_MINUTES.search(line):
            run(cli, line)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]
