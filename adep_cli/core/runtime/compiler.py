"""Numba's compiler, without the work that kernels do not need.

`pipeline.py` uses private parts of Numba. If it fails, Numba's own compiler takes over, with a
warning. It is imported only when something must be compiled.
"""

import functools
from typing import Any

import numba

from adep_cli.errors import warn


class KernelCompiler:
    """A `pipeline_class` for `numba.njit`."""

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        self._arguments, self._keywords = arguments, keywords

    def compile_extra(self, function: Any) -> Any:
        from numba.core.compiler import Compiler

        try:
            from adep_cli.core.runtime.pipeline import ShortPipeline

            return ShortPipeline(*self._arguments, **self._keywords).compile_extra(function)
        except Exception as error:
            cause = type(error).__name__
        # If the fault is the kernel's own, this raises it.
        compiled = Compiler(*self._arguments, **self._keywords).compile_extra(function)
        _warn_of_failure(cause)
        return compiled


@functools.cache
def _warn_of_failure(cause: str) -> None:
    warn(
        f"the fast way of compiling failed with Numba {numba.__version__} ({cause}), so compiling "
        "takes longer. Results are not affected. If this repeats, update adep."
    )
