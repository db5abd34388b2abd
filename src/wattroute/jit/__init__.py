"""The one way in which kernels are compiled."""

import gc
import time
from collections.abc import Callable
from contextlib import closing, suppress
from importlib import import_module
from threading import Thread
from typing import Any, TypeVar, cast

from numba.core import event
from numba.core.compiler import Compiler
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

from wattroute.jit.cache import DiskCache, cache_for
from wattroute.jit.compiler import LeanCompiler, callee_type
from wattroute.jit.notices import Notices
from wattroute.parallel.cores import usable_cores
from wattroute.parallel.processes import Worker

Function = TypeVar("Function", bound=Callable[..., Any])

_OBJECTS_BETWEEN_COLLECTIONS = 100_000  # The compiler makes millions, and few of them are garbage.

event.register("numba:compile", Notices())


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


def running_time() -> float:
    """A clock for time limits, in seconds. It stands still while kernels are compiled or loaded."""
    return time.perf_counter() - _Kernel.seconds_compiling


def compile_beside(function: Callable[..., Any], *arguments: object) -> None:
    """Have another core compile a large kernel for such arguments, while this one compiles others."""
    kernel = cast(_Kernel, function)
    if kernel.helper or kernel.overloads or usable_cores() < 2 or not isinstance(kernel._cache, DiskCache):
        return
    signature = tuple(map(kernel.typeof_pyval, arguments))
    if not kernel._cache.holds(signature):
        kernel.helper = Thread(target=_compile_in_worker, args=(kernel.py_func, signature), daemon=True)
        kernel.helper.start()


def _compile_in_worker(function: Callable[..., Any], signature: object) -> None:
    """If that fails, the kernel is compiled here when it is called."""
    with suppress(OSError), closing(Worker(_compile_named)) as worker:
        worker.run((function.__module__, function.__name__, signature))


def _compile_named(job: tuple[str, str, object]) -> None:
    module, name, signature = job
    getattr(import_module(module), name).compile(signature)


def _compiled(function: Function, **options: Any) -> Function:
    options |= {"nopython": True, "nogil": True, "error_model": "numpy"}
    return cast(Function, _Kernel(function, options))


class _Kernel(CPUDispatcher):  # type: ignore[misc]
    seconds_compiling = 0.0  # of all kernels

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        pipeline = Compiler if options.get("_nrt", True) else LeanCompiler
        super().__init__(function, {}, options | {"no_cfunc_wrapper": True}, pipeline)
        self._cache = cache_for(function)
        self._callee_type = callee_type(function, options)
        self.helper: Thread | None = None

    def compile(self, signature: object) -> object:
        with global_compiler_lock:
            started, thresholds = time.perf_counter(), gc.get_threshold()
            gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
            try:
                if self.helper:
                    self.helper.join()
                return super().compile(signature)
            finally:
                gc.set_threshold(*thresholds)
                _Kernel.seconds_compiling += time.perf_counter() - started

    @property
    def _numba_type_(self) -> object:
        return self._callee_type
