"""The machine that a run is made on: its name, and what of it this process was granted."""

import functools
import math
import os
import platform
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_CGROUPS = Path("/sys/fs/cgroup")
_MEMBERSHIP = Path("/proc/self/cgroup")
_SCHEDULER_GRANTS = ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE", "NSLOTS", "NCPUS")


def host_name() -> str:
    return platform.node() or "unknown"


@functools.cache
def cpu_name() -> str:
    found = re.search(r"^model name\s*:\s*(.+)", _text(Path("/proc/cpuinfo")), re.MULTILINE)
    return " ".join((found[1] if found else platform.processor() or platform.machine()).split())


def granted_cores() -> int:
    """The least of the affinity mask, any cgroup's quota and a batch scheduler's allocation."""
    affinity = getattr(os, "sched_getaffinity", None)
    grants = [len(affinity(0)) if affinity else os.cpu_count() or 1]
    grants += [int(cores) for name in _SCHEDULER_GRANTS if (cores := os.getenv(name, "")).isdigit()]
    for folder in _own_cgroups("cpu"):
        old_style = (_text(folder / f"cpu.cfs_{name}_us") for name in ("quota", "period"))
        with suppress(ValueError):
            quota, period = map(int, _text(folder / "cpu.max").split() or old_style)
            if quota > 0:
                grants.append(quota // period)
    return max(1, min(grants))


def granted_memory() -> float:
    """Bytes that can still be had, as far as the system tells."""
    grants = [math.inf]
    if found := re.search(r"MemAvailable:\s*(\d+)", _text(Path("/proc/meminfo"))):
        grants.append(int(found[1]) * 1024)
    with suppress(AttributeError, ValueError, OSError):
        grants.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for folder in _own_cgroups("memory"):
        limits = (_text(folder / name).strip() for name in ("memory.max", "memory.limit_in_bytes"))
        grants += [int(limit) for limit in limits if limit.isdigit()]
    return min(grants)


def _own_cgroups(controller: str) -> Iterator[Path]:
    """This process's cgroup folders and all above them, in versions 1 and 2."""
    for line in _text(_MEMBERSHIP).splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            own = Path(path.lstrip("/"))
            yield from (_CGROUPS / controllers / folder for folder in (own, *own.parents))


def _text(path: Path) -> str:
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""
