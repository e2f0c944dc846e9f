"""A saved file as lines of text, whatever its encoding and line ends."""

import codecs
import io
import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import BinaryIO

from adep_cli.errors import AdepError, warn

# Room for 5,000 × 5,000 numbers as numpy.savetxt writes them.
MOST_BYTES = 700_000_000
_MOST_PIPED_BYTES = 100_000_000
_START_BYTES = 2**19
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password",
    b"%PDF": "a PDF",
    b"\x1f\x8b": "a gzip archive",
    b"{\\rtf": "a rich-text document",
}
_WEB_PAGE = re.compile(r"\s*<(!doctype|html|head|body|table|meta|\?xml|!--)", re.IGNORECASE)


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("adep-windows", _as_windows)


class SavedFile:
    """A file within the size limit, which can be read again and again, even from a pipe."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._piped: bytes | None = None
        with self.open() as file:
            status = path.stat()
            self.first_bytes = file.read(_START_BYTES)
            size, limit = status.st_size, MOST_BYTES
            if not stat.S_ISREG(status.st_mode):
                self._piped = self.first_bytes + file.read(_MOST_PIPED_BYTES)
                size, limit = len(self._piped), _MOST_PIPED_BYTES
        if size > limit:
            raise AdepError(f"{path}: the file is over the size limit of {limit // 10**6} MB.")

    @contextmanager
    def open(self) -> Iterator[BinaryIO]:
        try:
            with self.path.open("rb") if self._piped is None else io.BytesIO(self._piped) as file:
                yield file
        except OSError as error:
            raise AdepError(
                f"{self.path}: cannot read: {error.strerror or error}. "
                "Check the path and its permissions."
            ) from error

    def lines(self) -> Iterator[str]:
        with self.open() as file, self._decoded(file) as text:
            yield from text

    @cached_property
    def start(self) -> list[str]:
        """The first lines: enough to tell the form of a file, at no cost if it is huge."""
        for signature, what in _OTHER_FORMATS.items():
            if self.first_bytes.startswith(signature):
                raise AdepError(f"{self.path}: this is {what}. Save it as CSV or plain XLSX.")
        lines = self._decoded(io.BytesIO(self.first_bytes)).readlines()
        if len(self.first_bytes) == _START_BYTES and len(lines) > 2:
            lines.pop()
        text = "".join(lines)
        if "\0" in text:
            raise AdepError(f"{self.path}: this is not a text file. Save it as CSV or XLSX.")
        if _WEB_PAGE.match(text):
            raise AdepError(
                f"{self.path}: this is a web page, not an instance or a table. "
                "Download the raw file, or save the table as CSV."
            )
        if re.search("[À-ÿ]{4}|[‚ƒ„†‡ˆ‰Š‹Œ\ufffd]", text) and self._is_legacy():
            warn(f"{self.path} is not UTF-8, so names may look wrong. Save it as CSV UTF-8.")
        return lines

    def _is_legacy(self) -> bool:
        start = self.first_bytes
        return b"\0" not in start and "\ufffd" in start.decode("utf-8", "replace")[:-1]

    def _decoded(self, file: BinaryIO) -> io.TextIOWrapper:
        """UTF-8, -16 or -32; bytes that are not UTF-8 are taken as Windows-1252."""
        start = self.first_bytes[:64]
        if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
            return io.TextIOWrapper(file, "utf-32", "replace")
        if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            return io.TextIOWrapper(file, "utf-16", "replace")
        for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
            if high_bytes.count(0) > len(start) / 4:
                return io.TextIOWrapper(file, encoding, "replace")
        return io.TextIOWrapper(file, "utf-8-sig", "adep-windows")
