"""The one way in which kernels are compiled."""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba.core import event
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher

from wattroute.jit.cache import cache_for
from wattroute.jit.compiler import LeanCompiler, callee_type

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use, release the GIL, and cache on disk where a folder is writable."""
    return _compiled(function)


def inline_kernel(function: Function) -> Function:
    """A kernel that is pasted into its callers, for small steps of a hot loop."""
    return _compiled(function, forceinline=True)


def lean_kernel(function: Function) -> Function:
    """A kernel that allocates nothing, and so need not count references to the arrays it passes on."""
    return _compiled(function, _nrt=False)


def lean_inline_kernel(function: Function) -> Function:
    return _compiled(function, _nrt=False, forceinline=True)


def _compiled(function: Function, **options: Any) -> Function:
    return cast(Function, _Kernel(function, {"nopython": True, "nogil": True, "error_model": "numpy", **options}))


class _Kernel(CPUDispatcher):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        pipeline = Compiler if options.get("_nrt", True) else LeanCompiler
        super().__init__(function, {}, options | {"no_cfunc_wrapper": True}, pipeline)
        self._cache = cache_for(function)
        self._callee_type = callee_type(function, options)

    @property
    def _numba_type_(self) -> object:
        return self._callee_type


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Says once why the first run is slow. Loading from the cache raises no event."""

    said = False

    def on_start(self, happening: Any) -> None:
        if not self.said and happening.data["dispatcher"].py_func.__module__.startswith("wattroute."):
            self.said = True
            logging.getLogger("wattroute").info("Compiling for this machine; later runs skip this.")

    def on_end(self, happening: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
