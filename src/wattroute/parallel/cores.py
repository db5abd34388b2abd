"""How many cores a piece of work may use, and threads to use them."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_MOST_THREADS = 8  # Each may hold tables of its own.
_share: ContextVar[int | None] = ContextVar("cores", default=None)


def usable_cores() -> int:
    """Those that this process may run on, unless it has been given a share of them."""
    if share := _share.get():
        return share
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def limited_to(cores: int) -> Iterator[None]:
    """For one of several runs that share a machine."""
    token = _share.set(cores)
    try:
        yield
    finally:
        _share.reset(token)


def in_threads(work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """For work in kernels, which release the GIL. They ignore Ctrl-C, so each item should be short."""
    threads = min(usable_cores(), len(items), _MOST_THREADS)
    if threads < 2:
        return list(map(work, items))
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(work, items))
