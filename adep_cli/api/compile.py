"""`compile_all`: fill the cache of compiled code, so that no later run has to wait for it."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from adep_cli.api.bound import bound
from adep_cli.api.minimize import minimize
from adep_cli.api.solve import solve
from adep_cli.errors import AdepError, notice
from adep_cli.files.folders import cache_folder
from adep_cli.problem.generator import generate
from adep_cli.problem.instance import Instance


def _instance(length: float, flow: float, *, n: int = 6, density: float = 0.5) -> Instance:
    """Small whole numbers times the factors, plus 1, so that they have no common unit."""
    small = generate(n, 1, density)
    return Instance(small.lengths * length + 1, small.flows * flow + (small.flows > 0))


def _run(algorithm: str, instance: Instance, **options: Any) -> Callable[[], object]:
    return partial(solve, instance, algorithm, seed=1, **options)


_WHOLE = _instance(1, 1)
_NUMBERS = {
    "small whole numbers": (1, 1),
    "decimals": (3000, 1),
    "decimals with large flows": (3000, 3000),
    "other numbers": (2**0.5, 1),
}
_WIDE = {"numbers that float32 cannot hold": (2**0.5, 1e13)}
_ADEP, _MEMETIC, _ANNEAL = (f"{name} generations=1" for name in ("C1", "memetic", "anneal"))
_SOLVERS = {"ADEP": _ADEP, "anneal": _ANNEAL, "exact": "exact"}

# Short runs that together use every kernel, with every type of its arguments.
CASES: dict[str, Callable[[], object]] = {
    **{
        f"{name}, {kind}": _run(algorithm, _instance(*factors))
        for name, algorithm in _SOLVERS.items()
        for kind, factors in _NUMBERS.items()
    },
    **{
        f"memetic, {kind}": _run("memetic evaluations=1", _instance(*factors, n=150))
        for kind, factors in (_NUMBERS | _WIDE).items()
    },
    "memetic, sparse": _run("memetic evaluations=1", _instance(1, 1, n=120, density=0.03)),
    "memetic, sparse with numbers that float32 cannot hold": _run(
        "memetic evaluations=1", _instance(1, 1e13, n=120, density=0.03)
    ),
    "ADEP under conditions": _run(_ADEP, _WHOLE, rows=2),
    "ADEP for minimize": partial(minimize, lambda order: order[0], 6, _ADEP, seed=1),
    "memetic under rules": _run(_MEMETIC, _WHOLE, rule="1 before 2"),
    "memetic in rows": _run(_MEMETIC, _WHOLE, rows=2),
    "memetic with gaps and blocked spans": _run(_MEMETIC, _WHOLE, rows=2, rule="blocked 3 to 4"),
    "exact under rules": _run("exact", _WHOLE, rule="1 before 2"),
    "exact in rows": _run("exact", _WHOLE, rows=3),
    "exact in two rows": _run("exact", _WHOLE, rows=2, gaps=True),
    "the bound": partial(bound, _WHOLE, iterations=1, jobs=1),
}


def compile_all() -> Path:
    """Compile every solver and the bound, unless they are in the cache, and give its folder.

    Code that cannot be stored is an `AdepError`, so that a script does not go on without it.
    """
    from adep_cli.core.runtime.cache import unstored_kernels
    from adep_cli.core.runtime.jit import INTERPRETED

    if INTERPRETED:
        raise AdepError("NUMBA_DISABLE_JIT is set, so nothing can be compiled. Unset it.")
    before = unstored_kernels()
    for number, (name, run) in enumerate(CASES.items(), 1):
        notice(f"{number} of {len(CASES)}: {name}")
        run()
        if unstored_kernels() > before:
            raise AdepError(f"the cache in {cache_folder()} is not complete: it lacks {name}.")
    return cache_folder()
