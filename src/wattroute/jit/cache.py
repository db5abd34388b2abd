"""Keeps compiled kernels on disk, under a digest of every source that they can read.

Numba's own cache watches only a kernel's file, and misses an edit to a constant or a callee elsewhere.
"""

import pickle
import shutil
import sys
from collections.abc import Callable
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from uuid import uuid4

import numba
from numba.core.caching import FunctionCache, NullCache
from numba.core.registry import cpu_target
from numba.core.serialize import dumps

from wattroute.sources import digest_with_imports

_FOLDER_MARK = ".kernels-"


def cache_for(function: Callable[..., object]) -> object:
    """What a Numba dispatcher loads from and saves to. It keeps nothing where that is unsafe."""
    digest = digest_with_imports(function.__module__)
    if digest is None:
        return NullCache()
    try:
        cache = DiskCache(function)
    except RuntimeError:  # Numba found no writable folder.
        return NullCache()
    source = Path(function.__code__.co_filename)
    folder = Path(cache.cache_path, f"{source.stem}{_FOLDER_MARK}{digest[:16]}")
    cache._cache_file = _Files(folder, function.__name__, source)
    return cache


def can_keep_kernels() -> bool:
    return isinstance(cache_for(cache_for), DiskCache)


class DiskCache(FunctionCache):  # type: ignore[misc]
    def holds(self, signature: object) -> bool:
        key = self._index_key(signature, cpu_target.target_context.codegen())
        return bool(self._cache_file.path(key).exists())


class _Files:
    """One file for each signature of a kernel. With no index, processes cannot mix up each other's files."""

    def __init__(self, folder: Path, name: str, source: Path) -> None:
        self._folder = folder
        self._name = name
        self._source = source

    def load(self, key: object) -> object:
        try:
            return pickle.loads(self.path(key).read_bytes())
        except (OSError, EOFError, pickle.UnpicklingError):  # Missing or cut short, so it is compiled again.
            return None

    def save(self, key: object, compiled: object) -> None:
        unfinished = self._folder / f"{uuid4().hex}.tmp"
        try:
            if not self._folder.is_dir():
                self._clear_outdated()
                self._folder.mkdir(exist_ok=True)
            unfinished.write_bytes(dumps(compiled))
            unfinished.replace(self.path(key))
        except OSError:  # A full disk costs only the time to compile again.
            with suppress(OSError):
                unfinished.unlink()

    def path(self, key: object) -> Path:
        """The key has the signature and the processor."""
        compiler = (sys.implementation.cache_tag, numba.__version__, numba.config.BOUNDSCHECK)
        digest = sha256(repr((key, compiler)).encode()).hexdigest()
        return self._folder / f"{self._name}-{digest[:16]}.nbc"

    def _clear_outdated(self) -> None:
        """Remove this module's other folders, those of modules that are gone, and Numba's own files."""
        for folder in self._folder.parent.glob(f"*{_FOLDER_MARK}*"):
            source = self._source.with_stem(folder.stem)
            if folder != self._folder and (source == self._source or not source.exists()):
                shutil.rmtree(folder, ignore_errors=True)
        for file in self._folder.parent.glob("*.nb[ic]"):
            file.unlink(missing_ok=True)
