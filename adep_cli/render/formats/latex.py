"""Tables as booktabs LaTeX that pdflatex compiles, whatever the names in them."""

import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import replace

from pylatexenc.latexencode import RULE_DICT, UnicodeToLatexConversionRule, UnicodeToLatexEncoder

from adep_cli.render.formats.table import Best, Table, spelled_out

_LINES_A_PAGE = 40
_NUMBER = re.compile(r"(-?[\d.]+)(?:e([-+]\d+))?")
# What pdflatex prints with no package. pylatexenc's commands for other characters need packages.
_PRINTABLE = frozenset(
    [
        *map(chr, range(0x20, 0x7F)),
        *map(chr, range(0xC0, 0x17F)),
        *"αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ±≤≥−†–—‘’“”",
    ]
) - frozenset("ÐðÞþ÷ĄąĐđĘęĦħĮįĲĳĸĿŀŉŊŋŦŧŲų")
# pylatexenc leaves these as they are, or changes them, and LaTeX then prints other characters.
_CORRECTIONS = {
    "|": r"\textbar",
    "`": r"\`{}",
    '"': r"\texttt{\char34}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "×": r"$\times$",
    "−": "$-$",
    "†": r"$^\dagger$",
    "Ű": r"\H{U}",
    "ű": r"\H{u}",
}
_ENCODER = UnicodeToLatexEncoder(
    conversion_rules=[
        UnicodeToLatexConversionRule(RULE_DICT, str.maketrans(_CORRECTIONS)),
        "defaults",
    ]
)


def escape(text: str) -> str:
    """ASCII that prints as `text` in LaTeX's default fonts."""
    printable = spelled_out(unicodedata.normalize("NFC", text), _PRINTABLE.__contains__)
    return re.sub("-(?=-)", "-{}", _ENCODER.unicode_to_latex(printable))


def latex_text(tables: Sequence[Table], name: str) -> str:
    """One float for each table, or for each page of a long one. Their labels are `tab:NAME`,
    `tab:NAME-2` and so on."""
    lines = [r"% Needs \usepackage{booktabs}. With graphicx too, a wide table shrinks to fit."]
    label = "tab:" + re.sub(r"[^A-Za-z0-9:_]+", "-", name)
    for number, page in enumerate((page for table in tables for page in _pages(table)), 1):
        lines += _float(page, label + f"-{number}" * (number > 1))
    return "\n".join(lines) + "\n"


def _pages(table: Table) -> Iterator[Table]:
    pages = math.ceil(len(table.rows) / _LINES_A_PAGE) or 1
    size = math.ceil(len(table.rows) / pages)
    for page in range(pages):
        caption = table.caption + (f" Part {page + 1} of {pages}." if pages > 1 else "")
        rows = table.rows[page * size : (page + 1) * size]
        above = [row for row in table.rows[: page * size] if len(row) == 1]
        if above and len(rows[0]) > 1:
            rows = [above[-1], *rows]  # the heading that these rows stand under
        part = replace(table, caption=caption, rows=rows)
        yield part if page == pages - 1 else replace(part, notes=(), footer=())


def _float(table: Table, label: str) -> list[str]:
    headings = []
    if spans := table.spans():
        cells = (rf"\multicolumn{{{end - at}}}{{c}}{{{_stack(text)}}}" for text, at, end in spans)
        rules = (rf"\cmidrule(lr){{{at + 1}-{end}}}" for text, at, end in spans if text)
        headings = [" & ".join(cells) + r" \\", " ".join(rules)]
    return [
        r"\begin{table}[tp]",
        rf"\caption{{{escape(table.caption)}}}\label{{{label}}}",
        r"\footnotesize\setlength{\tabcolsep}{4pt}",
        rf"\sbox0{{\begin{{tabular}}{{{table.align}}}",
        r"\toprule",
        *headings,
        " & ".join(map(escape, table.header)) + r" \\",
        r"\midrule",
        *(_row(row, table.align) for row in table.rows),
        *([r"\midrule"] if table.footer else []),
        *(_row(row, table.align) for row in table.footer),
        r"\bottomrule",
        r"\end{tabular}}",
        r"\ifdefined\resizebox\ifdim\wd0>\linewidth\sbox0{\resizebox{\linewidth}{!}{\usebox0}}\fi\fi",
        r"\smallskip\centerline{\usebox0}\smallskip",
        *([r"\scriptsize\raggedright"] if table.notes else []),
        *map(escape, table.notes),
        r"\end{table}",
    ]


def _stack(lines: list[str]) -> str:
    stacked = r"\\".join(map(escape, lines))
    return rf"\shortstack{{{stacked}}}" if len(lines) > 1 else stacked


def _row(row: Sequence[str], align: str) -> str:
    if len(row) == 1:
        return rf"\addlinespace\multicolumn{{{len(align)}}}{{l}}{{\emph{{{escape(row[0])}}}}} \\"
    return " & ".join(map(_cell, row, align)) + r" \\"


def _cell(text: str, side: str) -> str:
    number = _NUMBER.fullmatch(text) if side == "r" else None
    if number and number[2]:
        power = rf"{number[1]} \times 10^{{{int(number[2])}}}"
        return rf"$\mathbf{{{power}}}$" if isinstance(text, Best) else f"${power}$"
    spelled = text.replace("-", "$-$") if number else escape(text)
    return rf"\textbf{{{spelled}}}" if isinstance(text, Best) else spelled
