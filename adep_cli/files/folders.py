"""Where the cache and the bundled files are."""

import os
from pathlib import Path

import platformdirs

PACKAGE = Path(__file__).resolve().parents[1]


def cache_folder() -> Path:
    """The root of all caches. It may not exist, and may not be writable."""
    if chosen := os.environ.get("ADEP_CACHE"):
        return Path(os.path.expanduser(chosen))
    return platformdirs.user_cache_path("adep", appauthor=False, opinion=False)


def bundled_folder(name: str) -> Path:
    """`instances`, `configs` or `examples`: in an installed wheel, or at the top of a checkout."""
    installed = PACKAGE / "bundled" / name
    return installed if installed.is_dir() else PACKAGE.parent / name


def users_file(path: str, folder: Path = Path()) -> str:
    """The absolute path. Where there is no such file, `examples/NAME` is the bundled example."""
    found = os.path.abspath(folder / os.path.expanduser(path))
    example = bundled_folder("examples") / Path(path).name
    is_example = Path(path).parent == Path("examples") and os.path.isfile(example)
    return str(example) if is_example and not os.path.exists(found) else found
