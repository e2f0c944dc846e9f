"""The machine that does a run: its name, its cores and memory, and whether a run fits."""

import functools
import math
import os
import platform
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from adep_cli.errors import AdepError, option
from adep_cli.problem.outline import Outline
from adep_cli.solvers.algorithm import Algorithm
from adep_cli.solvers.trace import target_cost

_CGROUPS = Path("/sys/fs/cgroup")
_MEMBERSHIP = Path("/proc/self/cgroup")
_SCHEDULER_GRANTS = ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE", "NSLOTS", "NCPUS")
_ALWAYS_FITS = 2**26  # bytes; below this the system is not asked
_USABLE = 0.8  # of the available memory


def host_name() -> str:
    return platform.node() or "unknown"


@functools.cache
def cpu_name() -> str:
    found = re.search(r"^model name\s*:\s*(.+)", _text(Path("/proc/cpuinfo")), re.MULTILINE)
    return " ".join((found[1] if found else platform.processor() or platform.machine()).split())


def granted_cores() -> int:
    """loky's count, and two limits that it misses: a batch scheduler's, and a nested cgroup's."""
    import loky

    grants = [loky.cpu_count()]
    grants += [int(cores) for name in _SCHEDULER_GRANTS if (cores := os.getenv(name, "")).isdigit()]
    for folder in _own_cgroups("cpu"):
        version_1 = (_text(folder / f"cpu.cfs_{name}_us") for name in ("quota", "period"))
        with suppress(ValueError):
            quota, period = map(int, _text(folder / "cpu.max").split() or version_1)
            if quota > 0:
                grants.append(quota // period)
    return max(1, min(grants))


def granted_memory() -> float:
    """The bytes available: psutil's figure, and two limits that it misses: cgroups and ulimit."""
    import psutil

    grants = [psutil.virtual_memory().available]
    for folder in _own_cgroups("memory"):
        limits = (_text(folder / name).strip() for name in ("memory.max", "memory.limit_in_bytes"))
        grants += [int(limit) for limit in limits if limit.isdigit()]
    if hasattr(psutil, "RLIMIT_AS"):
        process = psutil.Process()
        if (limit := process.rlimit(psutil.RLIMIT_AS)[0]) != psutil.RLIM_INFINITY:
            grants.append(limit - process.memory_info().vms)
    return min(grants)


def check_run(algorithm: Algorithm, problem: Outline, memory: float = math.inf) -> None:
    """Raise if the resolved algorithm cannot run. `memory` is a further limit, in bytes."""
    name, n = problem.name, problem.n
    target_cost(algorithm.values.get("target"), problem)
    if refusal := algorithm.solver.refusal(problem):
        remedy = "" if "memetic" in refusal else f" {_remedy(algorithm)}"
        raise AdepError(f"{name}: {refusal.rstrip('.')}.{remedy}")
    needed = algorithm.solver.memory(algorithm, problem)
    if needed > _ALWAYS_FITS and needed > _USABLE * (free := min(granted_memory(), memory)):
        raise AdepError(
            f"{name}: {algorithm.name} needs {_size(needed)} of memory for {n} facilities, and can "
            f"use only {_size(_USABLE * max(free, 0))} here. {_remedy(algorithm)}"
        )


def out_of_memory(algorithm: Algorithm, problem: Outline) -> AdepError:
    needed = algorithm.solver.memory(algorithm, problem)
    return AdepError(
        f"{problem.name}: {algorithm.name} needs {_size(needed)} of memory for {problem.n} "
        f"facilities, and the system refused it. {_remedy(algorithm)}"
    )


def runs_that_fit(algorithm: Algorithm, problem: Outline) -> int:
    """How many such runs fit in memory at the same time."""
    needed = algorithm.solver.memory(algorithm, problem)
    room = _USABLE * granted_memory() / needed if needed > _ALWAYS_FITS else 1e6
    return max(1, int(min(room, 1e6)))


def _remedy(algorithm: Algorithm) -> str:
    if algorithm.takes("population"):
        return "Lower the population."
    return f"Use {option('algorithm', 'memetic')}."


def _size(count: float) -> str:
    return f"{count / 1e9:.1f} GB" if count >= 1e9 else f"{count / 1e6:.0f} MB"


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
