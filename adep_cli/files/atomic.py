"""Writes that leave either the old file or the whole new one."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from adep_cli.errors import AdepError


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
