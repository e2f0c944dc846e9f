"""Refuses, before any run starts, what would not fit in memory."""

from adep_cli.errors import AdepError
from adep_cli.solvers.host import granted_memory
from adep_cli.solvers.registry import Algorithm

_MOST_EXACT = 34
_NOT_WORTH_ASKING = 2**26


def memory_needed(algorithm: Algorithm, n: int) -> float:
    """Bytes for one run, roughly, beside the instance's own."""
    if algorithm.name == "exact":
        return 8 * 2.0 ** min(n, 100)
    return n * n + algorithm.number("population", 100) * (n + 64) * (6 + n / 255)


def check_feasible(algorithm: Algorithm, name: str, n: int) -> None:
    needed = memory_needed(algorithm, n)
    if algorithm.name == "exact" and n > _MOST_EXACT:
        raise AdepError(
            f"{name}: exact keeps a number for each of the 2^{n} subsets of {n} facilities, "
            "which will not fit in memory. Use -a memetic."
        )
    if needed > _NOT_WORTH_ASKING and needed > 0.8 * (granted := granted_memory()):
        remedy = "Use -a memetic" if algorithm.name == "exact" else "Lower the population"
        raise AdepError(
            f"{name}: {algorithm.name} needs {needed / 1e9:.1f} GB of memory for {n} facilities, "
            f"and {granted / 1e9:.1f} GB can be had here. {remedy}."
        )


def runs_that_fit(algorithm: Algorithm, n: int) -> int:
    """How many such runs can go side by side."""
    needed = memory_needed(algorithm, n)
    room = 0.8 * granted_memory() / needed if needed > _NOT_WORTH_ASKING else 1e6
    return max(1, int(min(room, 1e6)))
