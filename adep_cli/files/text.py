"""A text file as lines and as cells, whatever its encoding, line ends and separator."""

import csv
import io
import os
import re
import stat
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import islice
from pathlib import Path

from adep_cli.errors import AdepError, option, warn
from adep_cli.files.headings import printable
from adep_cli.files.numbers import is_number
from adep_cli.files.sheet import Line, Sheet

# Enough for 5,000 × 5,000 numbers as numpy.savetxt writes them.
MOST_BYTES = 700_000_000
_MOST_PIPED_BYTES = 100_000_000
_START_CHARACTERS = 2**19
_ENCODINGS = ["ascii", "utf_8", "utf_16", "utf_32", "cp1252", "latin_1"]
_OTHER_FORMATS = {
    b"%PDF": "a PDF. Save the table as CSV or XLSX",
    b"\x1f\x8b": "a gzip archive. Unpack it first",
    b"{\\rtf": "a rich-text document. Save it as plain text",
}
_WEB_PAGE = re.compile(r"\s*<(!doctype|html|head|body|table|meta|\?xml|!--)", re.IGNORECASE)
_WRONG_CODE_PAGE = re.compile("[À-ÿ]{4}|[‚ƒ„†‡ˆ‰Š‹Œ\x80-\x9f]|[ÂÃ][\xa0-¿]")


def read_text(path: Path) -> str:
    """A text file's content, with `\\n` as the line end."""
    return SavedFile(path).lines().read()


class SavedFile:
    """The bytes of a file or a pipe, within the size limit. `code_page` is the encoding of text
    that is not Unicode."""

    def __init__(self, path: Path, code_page: str | None = None) -> None:
        self.name, self._code_page = printable(str(path)), code_page
        try:
            with path.open("rb") as file:
                status = os.fstat(file.fileno())
                is_pipe = not stat.S_ISREG(status.st_mode)
                limit = _MOST_PIPED_BYTES if is_pipe else MOST_BYTES
                if status.st_size <= limit:
                    self.content = file.read(limit + 1 if is_pipe else -1)
        except OSError as error:
            raise AdepError(
                f"{self.name}: cannot read: {error.strerror or error}. "
                "Check the path and its permissions."
            ) from error
        if status.st_size > limit or len(self.content) > limit:
            raise AdepError(f"{self.name}: the file is over the size limit of {limit // 10**6} MB.")

    def lines(self) -> io.TextIOWrapper:
        return io.TextIOWrapper(io.BytesIO(self.content), self._encoding)

    @cached_property
    def first_lines(self) -> list[str]:
        """Enough lines to tell the form of a file."""
        for signature, what in _OTHER_FORMATS.items():
            if self.content.startswith(signature):
                raise AdepError(f"{self.name}: this is {what}.")
        stream = self.lines()
        lines = stream.readlines(_START_CHARACTERS)
        text = "".join(lines)
        if "\0" in text:
            raise AdepError(f"{self.name}: this is not a text file. Save it as CSV or XLSX.")
        if _WEB_PAGE.match(text):
            raise AdepError(
                f"{self.name}: this is a web page, not an instance or a table. "
                "Download the raw file, or save the table as CSV."
            )
        if self.is_code_page_assumed and _WRONG_CODE_PAGE.search(text):
            warn(
                f"{self.name} is read as Windows-1252, and its names look wrong. Name its "
                f"encoding, as in {option('encoding', 'cp1250')}, or save it as CSV UTF-8."
            )
        return lines

    @property
    def is_code_page_assumed(self) -> bool:
        return not self._code_page and self._encoding in ("cp1252", "latin_1")

    @cached_property
    def _encoding(self) -> str:
        from charset_normalizer import from_bytes

        # With these arguments it takes the first encoding that fits. Its scores, made for prose,
        # take short UTF-8 tables for Windows-1252, and Windows-1252 for 1250.
        match = from_bytes(
            self.content,
            cp_isolation=_unmarked_utf16(self.content[:64]) or _ENCODINGS,
            steps=1,
            chunk_size=1,
            threshold=10,
            preemptive_behaviour=False,
        ).best()
        if self._code_page and not (match and match.encoding.startswith(("ascii", "utf"))):
            try:
                self.content.decode(self._code_page)
            except UnicodeError as error:
                raise AdepError(
                    f"{self.name}: this is not {self._code_page} text. Check {option('encoding')}."
                ) from error
            return self._code_page
        if match is None:
            raise AdepError(f"{self.name}: this is not a text file. Save it as CSV or XLSX.")
        return "utf_8_sig" if match.encoding == "utf_8" else match.encoding


def _unmarked_utf16(start: bytes) -> list[str]:
    """Ours, because the library confuses UTF-16 without a byte order mark with other encodings."""
    zeros = {"utf_16_le": start[1::2].count(0), "utf_16_be": start[::2].count(0)}
    has_mark = b"\xff\xfe" in start[:4] or b"\xfe\xff" in start[:4]
    return [name for name, count in zeros.items() if count > len(start) / 4 and not has_mark]


_SEPARATORS = "\t;|,"
_COMMENT = re.compile(r"\s*(#+ +\w|// )|\s*#[^,;\t|]*[,;\t|\s]*$")
_AFTER_A_BLANK_CELL = re.compile(r"\t+#[^\t]+\t+\S")
_RULER = re.compile(r"[\s|:+]*[-=]{3}[-=\s|:+]*$")
_QUOTED = re.compile(r'(?:"[^"]*")+')
_END = "\ud800"  # no decoded file holds it, so it shows whether the last quote was closed


class TextSheet(Sheet):
    def __init__(self, file: SavedFile) -> None:
        self.name = file.name
        self._file = file
        self.notes = ["read as Windows-1252"] * file.is_code_page_assumed
        first = "".join(file.first_lines[:1])
        self._declared = re.fullmatch(r'"?sep=([^"\n])\W*', first, re.IGNORECASE)
        self.separator = self._declared[1] if self._declared else _separator(file.first_lines)

    def all_lines(self) -> Iterator[Line]:
        return self._split(self.text_lines(), whole=True)

    def text_lines(self) -> Iterator[str]:
        return self._file.lines()

    def first_text_lines(self) -> list[str]:
        return self._file.first_lines

    def _first_lines(self) -> Iterator[Line]:
        return self._split(self.first_text_lines(), whole=False)

    def _split(self, texts: Iterable[str], whole: bool) -> Iterator[Line]:
        comments: dict[int, str] = {}
        reader = self._reader(self._without_comments(texts, comments))
        number = 1
        try:
            for cells in reader:
                if not cells and number in comments:
                    yield Line(number, self._comment_cells(comments.pop(number)), comment=True)
                elif cells and cells[-1].endswith(_END):
                    if cells != [_END] and whole:
                        raise self.error("a quote opens here and never closes.", number)
                    return
                elif any(cells := list(map(str.strip, cells))) and (
                    number > 1 or not self._declared
                ):
                    yield Line(number, cells)
                number = reader.line_num + 1
        except csv.Error as error:
            raise self.error(f"not a table ({error}). Check its quotes.", number) from error

    def _without_comments(self, texts: Iterable[str], comments: dict[int, str]) -> Iterator[str]:
        """Comments are set aside, since a lone quote in one would take in the lines after it."""
        for number, text in enumerate(texts, 1):
            text = text.replace("\x1a", "")
            if self.separator == " ":
                text = text.replace("\t", " ").strip()
            if text[:1].isalnum() or _AFTER_A_BLANK_CELL.match(text):
                yield text
            elif _COMMENT.match(text):
                comments[number] = text
                yield ""
            else:
                yield "" if _RULER.match(text) else text
        yield _END

    def _comment_cells(self, text: str) -> list[str]:
        return [cell.strip() for cell in next(self._reader([text[: csv.field_size_limit()]]))]

    def _reader(self, texts: Iterable[str]) -> "csv._reader":  # type: ignore[name-defined]
        return csv.reader(texts, delimiter=self.separator, skipinitialspace=True)


def _separator(texts: list[str]) -> str:
    """Each line votes for the first separator that sets a number apart in it."""
    votes: Counter[str] = Counter()
    plain = (text for text in texts if not _COMMENT.match(text) and not _RULER.match(text))
    kept = [_QUOTED.sub(_as_one_cell, text[:2000]) for text in islice(plain, 80) if text.strip()]
    for text in kept:
        for separator in _SEPARATORS + " ":
            [cells] = csv.reader([text.strip("\n")], delimiter=separator)
            cells = [cell.strip() for cell in cells[:60]]
            padded = separator in "\t " and any(cell.endswith((",", ";")) for cell in cells)
            if len(cells) > 1 and not padded and any(map(is_number, cells)):
                votes[separator] += 1
                break
    spaces = votes.pop(" ", 0)
    lines_with = {mark: sum(mark in text for text in kept or texts[:80]) for mark in _SEPARATORS}
    best = max(_SEPARATORS, key=(votes if votes else lines_with).__getitem__)
    best = _header_separator(kept, best) or best
    if not lines_with[best] and all(len(text.split()) in (0, 2) for text in kept):
        return " "
    # Titles such as "Line 2" vote for spaces, so spaces need a clear lead.
    return " " if spaces > 2 * lines_with[best] else best


def _as_one_cell(quoted: re.Match[str]) -> str:
    """Hide the separators inside quotes."""
    return "0" if is_number(quoted[0].strip('" ')) else "x"


def _header_separator(texts: list[str], voted: str) -> str | None:
    """The commas of `P1;4,2,7` set numbers apart, but the header has only semicolons."""
    for at, header in enumerate(texts[:10]):
        if voted in header:
            break
        for mark in _SEPARATORS if not any(map(str.isdigit, header)) and texts[at + 1 :] else "":
            if all(text.count(mark) >= header.count(mark) > 0 for text in texts[at + 1 :]):
                return mark
    return None
