"""The short passes from a kernel's bytecode to machine code. They use private parts of Numba.

Type inference repeats no work, and compiles no function for `min`, `max` and `int`. Lowering counts
no references. LLVM optimises only the outermost kernel, where Numba would optimise each function,
and again in each of its callers.
"""

import importlib
import operator
from collections import Counter
from collections.abc import Callable
from typing import Any

import numba
from numba import types
from numba.core import cgutils, compiler, ir, lowering, typed_passes
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_machinery import register_pass
from numba.core.typing.templates import AbstractTemplate
from numba.cpython.builtins import do_minmax
from numba.extending import lower_builtin
from numba.np import linalg

_NUMBERS = (types.Integer, types.Float, types.Boolean)
_FLAGS = {types.literal(flag): types.boolean for flag in (False, True)}
_signatures: dict[Any, Any] = {}


class TypingContext:
    """Stands in for Numba's typing context while one kernel is compiled."""

    def __init__(self, context: Any) -> None:
        self._context = context

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def resolve_value_type(self, value: Any) -> Any:
        if value is min or value is max or value is int:
            return _BUILT_IN[value]
        return self._context.resolve_value_type(value)

    def resolve_function_type(self, function: Any, arguments: Any, keywords: Any) -> Any:
        if keywords:
            return self._context.resolve_function_type(function, arguments, keywords)
        if isinstance(function, types.Dispatcher):
            # Numba would compile a kernel once for True and once for False.
            arguments = [_FLAGS.get(kind, kind) for kind in arguments]
        key = function, tuple(arguments)
        if not _signatures.get(key):
            _signatures[key] = self._context.resolve_function_type(*key, {})
        return _signatures[key]


def _built_in(result: Callable[..., Any], emit: Callable[..., Any]) -> Any:
    """The type of a function of numbers that `emit` writes straight into its caller."""

    class Template(AbstractTemplate):
        key = emit

        def generic(self, arguments: Any, keywords: Any) -> Any:
            if all(isinstance(kind, _NUMBERS) for kind in arguments):
                return result(self.context, *arguments)(*arguments)
            return None

    lower_builtin(emit, types.VarArg(types.Any))(emit)
    return types.Function(Template)


def _extreme(beats: Callable[[Any, Any], Any]) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return do_minmax(context, builder, signature.args, values, beats)

    return _built_in(lambda context, *kinds: context.unify_types(*kinds), emit)


def _cast(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return context.cast(builder, values[0], signature.args[0], signature.return_type)


# Numba compiles each of these as a function of its own, once for each combination of types.
_BUILT_IN = {
    min: _extreme(operator.lt),
    max: _extreme(operator.gt),
    int: _built_in(lambda _, kind: kind if isinstance(kind, types.Integer) else types.intp, _cast),
}


class OuterLibrary(JITCodeLibrary):
    """The code of a kernel that Python calls, and of all kernels that it calls."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        """Numba's first, light pass serves reference counting, which kernels do not use."""
        if numba.version_info.short < (0, 62):  # which has another kind of pass manager
            super()._optimize_final_module()
        else:
            passes, builder = self._codegen._module_pass_manager()
            passes.run(self._final_module, builder)


class InnerLibrary(OuterLibrary):
    """The code of a kernel that only other kernels call. It is kept as it was written."""

    def _optimize_final_module(self) -> None:
        """Left to the outermost kernel."""

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def _get_module_for_linking(self) -> Any:
        """Numba would change a copy, since it also makes machine code of the module."""
        self._ensure_finalized()
        for function in self._final_module.functions:
            if not function.is_declaration and function.linkage.name == "external":
                function.linkage = "linkonce_odr"
        return self._final_module

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> Any:
        return self

    def set_env(self, name: str, environment: Any) -> None:
        """Numba asks this of `codegen`. Without machine code, there is nothing to set."""


class _Lowering(lowering.Lower):
    def init(self) -> None:
        """Numba would keep the arguments on the stack, and copy a whole state at each use."""
        super().init()
        assigned = {
            label: [statement.target.name for statement in block.find_insts(ir.Assign)]
            for label, block in self.blocks.items()
        }
        counts = Counter(name for names in assigned.values() for name in names)
        # The first block runs before all others, so what only it assigns needs no stack slot.
        first = assigned[min(assigned)]
        self._singly_assigned_vars |= {name for name in first if counts[name] == 1}

    def alloca_lltype(self, name: str, kind: Any, datamodel: Any = None) -> Any:
        """Numba would also find the slot's size for a debugger, which is slow."""
        return cgutils.alloca_once(self.builder, kind, name=name)


@register_pass(mutates_CFG=True, analysis_only=False)
class _LoweringPass(typed_passes.NativeLowering):
    _name = "adep_lowering"
    lowering_class = _Lowering


def without_reference_counts(passes: list[Any]) -> list[Any]:
    """The passes with this lowering, and without the one that frees each variable after its use."""
    return [
        (_LoweringPass if step is typed_passes.NativeLowering else step, text)
        for step, text in passes
        if step is not typed_passes.IRLegalization
    ]


# They serve closures, array expressions and other parts of Python that kernels do not use.
_SKIPPED = {"inline_closure_likes", "inline_overloads", "nopython_rewrites", "with_lifting"}


class ShortPipeline(compiler.CompilerBase):
    def define_pipelines(self) -> list[Any]:
        state = self.state
        kind = InnerLibrary if state.flags.no_cpython_wrapper else OuterLibrary
        state.library = kind(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        state.typingctx = TypingContext(state.typingctx)
        manager = compiler.DefaultPassBuilder.define_nopython_pipeline(state)
        manager.passes = [
            (step, text) for step, text in manager.passes if step.name() not in _SKIPPED
        ]
        if not state.flags.nrt:
            manager.passes = without_reference_counts(manager.passes)
        manager.finalize()
        return [manager]


def _skip_search_for_blas() -> None:
    """Numba would import `scipy.linalg`, which is slow, only to learn that it is installed."""
    search, linalg.ensure_blas = linalg.ensure_blas, lambda: None
    try:
        importlib.import_module("numba.np.arraymath")
    finally:
        linalg.ensure_blas = search


_skip_search_for_blas()
