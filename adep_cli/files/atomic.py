"""Writes that leave either the old files or the whole new ones."""

import os
import re
import shutil
import socket
import time
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from adep_cli.errors import AdepError

PARTIAL = "PARTIAL.txt"
_DRAFT = re.compile(r"\.(?:([0-9a-f]{8})-(\d{1,9})-)?[0-9a-f]{12}\.part")
_LONGEST_WRITE = 3600  # seconds; after that, another machine's draft counts as abandoned


def write_failure(path: Path, error: OSError) -> AdepError:
    return AdepError(
        f"{path}: cannot write: {error.strerror or error}. "
        "Check the folder's permissions and free space, or write somewhere else."
    )


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a private path beside `path`, which takes its place if the block succeeds."""
    draft = path.with_name(f".{os.urandom(6).hex()}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        draft.replace(path)
    except OSError as error:
        raise write_failure(path, error) from error
    finally:
        with suppress(OSError):
            draft.unlink()


def write_text(path: Path, text: str) -> None:
    """Replace `path` with UTF-8 text, with the same line ends on every system."""
    with replacing(path) as draft:
        draft.write_bytes(text.encode("utf-8", "backslashreplace"))


def replace_files(folder: Path, files: Mapping[str, bytes], outdated: Iterable[str]) -> None:
    """Write `files` into the folder, and remove the `outdated` ones. Other files stay.

    The new files are first written into a private folder, so a failed write changes nothing.
    Every old file is removed before the first new one appears. `PARTIAL` is the last to go and
    the first to come, so that partial tables never lie there without it.
    """
    draft = folder / f".{_host()}-{os.getpid()}-{os.urandom(6).hex()}.part"
    path = folder
    try:
        draft.mkdir(parents=True)
        _remove_abandoned_drafts(folder)
        for name, content in files.items():
            path = folder / name
            (draft / name).write_bytes(content)
        for name in sorted({*outdated, *files}, key=lambda name: (name == PARTIAL, name)):
            path = folder / name
            path.unlink(missing_ok=True)
        for name in sorted(files, key=lambda name: name != PARTIAL):
            path = folder / name
            (draft / name).replace(path)
    except OSError as error:
        raise write_failure(path, error) from error
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _host() -> str:
    return f"{zlib.crc32(os.fsencode(socket.gethostname())):08x}"


def _remove_abandoned_drafts(folder: Path) -> None:
    """Remove what killed processes left, but not the draft of one that is still writing."""
    import psutil

    for path in folder.glob(".*.part"):
        if not (found := _DRAFT.fullmatch(path.name)):
            continue
        host, process = found.groups()
        with suppress(OSError):
            if host is None:
                path.unlink()
            elif time.time() - path.stat().st_mtime > _LONGEST_WRITE or (
                host == _host() and not psutil.pid_exists(int(process))
            ):
                shutil.rmtree(path)
