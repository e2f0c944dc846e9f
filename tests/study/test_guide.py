"""The researcher's guide, in an empty folder."""

import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.conftest import ROOT
from tests.test_docs import blocks

GUIDE = ROOT / "docs/guide-study.md"


def test_the_commands_give_what_the_guide_says_and_its_document_compiles(cli, monkeypatch):
    script, has_latex = "".join(blocks(GUIDE, "sh")), shutil.which("pdflatex")
    Path("mine.py").write_text(script.split("<<'EOF'\n")[1].split("EOF")[0])
    *first, last = (shlex.split(line) for line in re.findall(r"^adep (.*)", script, re.M))
    printed = "".join(cli(*words).stdout for words in first)
    [winner] = blocks(GUIDE, "text")
    assert winner in printed
    assert f'"Mine={shlex.split(winner)[-1]}"' in script
    assert "no layout of example30 costs less than 35958" in printed

    if has_latex:
        monkeypatch.delenv("ADEP_NO_PLOTS")
    again = cli(*last)
    assert ("0 left" in again.stderr, "certified bound" in again.stdout) == (True, True)
    if not has_latex:
        pytest.skip("the document needs pdflatex")
    Path("paper.tex").write_text(*blocks(GUIDE, "latex"))
    subprocess.run(["pdflatex", "-halt-on-error", "paper"], check=True, stdin=subprocess.DEVNULL)
    assert r"\newlabel{tab:compare-final:summary}" in Path("paper.aux").read_text()
