"""One runs file: appending to our own, and reading any."""

import csv
import gzip
import io
import itertools
import os
import re
import time
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Self

from adep_cli.errors import AdepError, warn
from adep_cli.files.atomic import write_failure
from adep_cli.solvers.host import host_name
from adep_cli.solvers.result import Result
from adep_cli.study.storage.record import (
    COLUMNS,
    FORMAT,
    REQUIRED,
    Record,
    as_cells,
    is_complete,
    read_record,
)

_SYNC_EVERY = 2.0  # seconds; bounds what a power cut can take


class RunsFile:
    """This process's own file. It is created at once, so that a bad folder shows before any run."""

    def __init__(self, results: Path) -> None:
        host = re.sub(r"[^\w.-]", "_", host_name(), flags=re.ASCII)[:40]
        stamp = time.strftime("%Y%m%dT%H%M%SZ", time.gmtime())
        self.path = results / "runs" / f"{stamp}-{host}-{os.getpid()}-{os.urandom(3).hex()}.csv"
        self.records = 0
        self._unused = True
        self._synced = time.monotonic()
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self._file = self.path.open("xb", buffering=0)
        except OSError as error:
            raise write_failure(self.path.parent, error) from error
        try:
            self._write(COLUMNS)
        except AdepError:
            self.__exit__()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(OSError), self._file:
            os.fsync(self._file.fileno())
        if self._unused:
            with suppress(OSError):
                self.path.unlink()

    def append(self, result: Result) -> None:
        self._unused = False  # first, so that no exception can have a written record removed
        self._write(as_cells(result))
        self.records += 1

    def _write(self, cells: Sequence[str]) -> None:
        line = io.StringIO()
        csv.writer(line).writerow(cells)  # with the line end "\r\n", it quotes both characters
        data = (line.getvalue()[:-2] + "\n").encode("utf-8", "backslashreplace")
        try:
            while data:
                data = data[self._file.write(data) :]
            if time.monotonic() - self._synced > _SYNC_EVERY:
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()
                self.path.stat()  # records that go to a removed file would be lost unnoticed
        except OSError as error:
            raise write_failure(self.path, error) from error


def read_runs_file(path: Path) -> Iterator[Record]:
    """The file's records. An incomplete last one gets a warning; other damage is an error."""
    opener = gzip.open if path.suffix == ".gz" else open
    try:
        with opener(path, "rt", encoding="utf-8-sig", errors="surrogateescape", newline="") as file:
            yield from _records(path, _Lines(file))
    except FileNotFoundError:
        return  # its process has just ended without a record
    except (OSError, EOFError, zlib.error) as error:
        raise AdepError(f"{path}: cannot read: {error}. Copy it again, or move it away.") from error


class _Lines:
    """A file's lines without a crash's NUL padding; it knows when the last has been taken."""

    def __init__(self, file: Iterable[str]) -> None:
        self._file = file
        self.latest, self.at_end = "", False

    def __iter__(self) -> Iterator[str]:
        for line, following in itertools.pairwise(itertools.chain(self._file, [None])):
            assert line is not None
            self.at_end, self.latest = following is None, line
            yield line.rstrip("\0") if self.at_end else line

    @property
    def unfinished(self) -> bool:
        return self.at_end and not self.latest.endswith(("\n", "\r"))


def _records(path: Path, lines: _Lines) -> Iterator[Record]:
    stream = iter(lines)
    first = next(stream, "")
    if first.startswith(("\udcff\udcfe", "\udcfe\udcff")):
        raise _damage(path, 1, "it was saved as UTF-16, and runs files are UTF-8")
    if (lines.unfinished or not first) and ",".join(COLUMNS).startswith(first):
        warn(f"{path} ends before its first record, and holds no run.")
        return
    delimiter = max(",;\t", key=first.count)
    reader = csv.reader(itertools.chain([first], stream), delimiter=delimiter)
    try:
        header = [name.strip().lower() for name in next(reader)]
        fault = _header_fault(header)
        for cells in reader:
            if lines.unfinished and not is_complete(header, cells):
                _warn_incomplete(path, reader.line_num)
            elif any(map(str.strip, cells)) and cells != header:
                named = dict(zip(header, cells, strict=False))
                _check_format(named.get("format", ""))
                if fault:
                    break
                if len(cells) != len(header):
                    raise ValueError(f"it has {len(cells)} cells, and the header {len(header)}")
                yield _record(named, resaved=delimiter != ",")
        if fault:
            raise _damage(path, 1, fault)
    except (ValueError, csv.Error) as error:
        if not (isinstance(error, csv.Error) and lines.unfinished):
            raise _damage(path, reader.line_num, str(error)) from error
        _warn_incomplete(path, reader.line_num)


def _warn_incomplete(path: Path, line: int) -> None:
    warn(f"{path}, line {line}: the last record is incomplete, and is not counted.")


def _header_fault(header: list[str]) -> str | None:
    for column in COLUMNS:
        if (count := header.count(column)) > 1 or (not count and column in REQUIRED):
            return f"the header has {count or 'no'} columns named {column}"
    return None


def _check_format(text: str) -> None:
    if text.isdigit() and int(text) > FORMAT:
        raise ValueError(f"it has format {text}, from a newer adep; upgrade adep to read it")


def _record(named: dict[str, str], resaved: bool) -> Record:
    try:
        "".join(named.values()).encode()
    except UnicodeEncodeError:
        raise ValueError("it is not UTF-8 text") from None
    if resaved:
        named |= {
            key: named.get(key, "").replace(",", ".")
            for key in ("cost", "seconds", "seconds_to_best", "cpu_seconds", "best_known")
        }
    record = read_record(named)
    # A spreadsheet rounds long numbers and regroups digits, but leaves the trace alone.
    if (resaved or "e" in named["cost"].lower()) and record["trace"]:
        traced = record["trace"].rpartition(":")[2]
        if float(traced) != record["cost"]:
            raise ValueError(f"its cost {named['cost']} was altered; its trace ends at {traced}")
    return record


def _damage(path: Path, line: int, cause: str) -> AdepError:
    return AdepError(
        f"{path}, line {line}: {cause}. Restore the file as adep wrote it, or take that line or "
        "the file out of the folder; a study then repeats its runs."
    )
