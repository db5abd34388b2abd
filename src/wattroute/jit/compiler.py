"""Compiles a kernel that another kernel calls only as far as that caller needs.

Left to itself, Numba gives every function a wrapper for Python, optimises it with all that it calls, and
turns it into machine code. A caller uses none of that: it links in the callee's LLVM code and starts again.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

from llvmlite import binding as llvm
from numba.core import compiler, types
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target
from numba.core.types.misc import unliteral
from numba.core.typing.templates import AbstractTemplate

_NEEDLESS_PASSES = {
    "with_lifting",
    "inline_closure_likes",
    "inline_inlinables",
    "inline_overloads",
    "nopython_rewrites",
}


class _ForLinking(JITCodeLibrary):  # type: ignore[misc]
    """LLVM code that is only ever linked into callers."""

    def add_ir_module(self, module: Any) -> None:
        """Each copy of a function would be optimised anew, so only those that ask for it are inlined."""
        for function in module.functions:
            if not function.is_declaration and "alwaysinline" not in function.attributes:
                function.attributes.add("noinline")
        super().add_ir_module(module)

    def _optimize_functions(self, module: Any) -> None:
        """The caller's optimisation does it all."""
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _Lean(JITCodeLibrary):  # type: ignore[misc]
    """Optimised once, since there are no reference counts to prune, and with no loop unrolled."""

    def _optimize_final_module(self) -> None:
        tuning = llvm.create_pipeline_tuning_options(speed_level=3)
        tuning.loop_unrolling = False
        tuning.loop_vectorization = True
        tuning.slp_vectorization = False
        passes = llvm.create_pass_builder(self._codegen._tm, tuning)
        passes.getModulePassManager().run(self._final_module, passes)


class _LeanPasses(compiler.Compiler):  # type: ignore[misc]
    """For a kernel that allocates nothing, and so has no closure, comprehension or array expression."""

    def define_pipelines(self) -> list[Any]:
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [each for each in pipeline.passes if each[0].name() not in _NEEDLESS_PASSES]
        return [pipeline]


class LeanCompiler(_LeanPasses):
    def __init__(self, typing: Any, target: Any, _: None, *rest: Any) -> None:
        library = _Lean(target.codegen(), "kernel")
        library.enable_object_caching()
        super().__init__(typing, target, library, *rest)


def callee_type(function: Callable[..., Any], options: dict[str, Any]) -> object:
    """What Numba's type inference should take the function for, where a kernel names it."""

    @cache
    def compiled(arguments: tuple[object, ...]) -> Any:
        flags = cpu_target.options.parse_as_flags(compiler.Flags(), options)
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        typing, target = cpu_target.typing_context, cpu_target.target_context
        pipeline = compiler.Compiler if flags.nrt else _LeanPasses
        library = _ForLinking(target.codegen(), function.__qualname__)
        result = compiler.compile_extra(
            typing, target, function, arguments, None, flags, {}, library, pipeline
        )
        target.insert_user_function((function, arguments), result.fndesc, [library])
        return result.signature

    class Call(AbstractTemplate):  # type: ignore[misc]
        key = staticmethod(function)

        def generic(self, arguments: tuple[object, ...], keywords: dict[str, object]) -> Any:
            if keywords:
                raise TypeError(f"Kernels must pass the arguments of {function.__name__} by position.")
            # Otherwise each constant that is passed would get a copy of its own.
            return compiled(tuple(map(unliteral, arguments)))

        def get_impl_key(self, signature: Any) -> object:
            return function, signature.args

    return types.Function(Call)
