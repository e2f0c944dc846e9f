"""Where the cache and the bundled files are."""

import os
import sys
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]


def cache_folder() -> Path:
    """The root of all caches. It may not exist, and may not be writable."""
    if chosen := os.environ.get("ADEP_CACHE"):
        return Path(os.path.expanduser(chosen))
    variable, usual = {
        "win32": ("LOCALAPPDATA", "~/AppData/Local"),
        "darwin": ("XDG_CACHE_HOME", "~/Library/Caches"),
    }.get(sys.platform, ("XDG_CACHE_HOME", "~/.cache"))
    return Path(os.environ.get(variable) or os.path.expanduser(usual)) / "adep"


def bundled_folder(name: str) -> Path:
    """`instances` or `configs`: inside an installed wheel, or at the top of a checkout."""
    installed = PACKAGE / "bundled" / name
    return installed if installed.is_dir() else PACKAGE.parent / name
