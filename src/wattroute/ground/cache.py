"""Keeps what is slow to work out from a map on disk, under a digest of all that it depends on."""

import os
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from typing import Any
from uuid import uuid4
from zipfile import BadZipFile

import numpy as np
from numpy.typing import NDArray

from wattroute import sources

Arrays = Sequence[NDArray[Any]]

MOST_BYTES = 2**30
LEAST_SECONDS = 0.1  # Quicker work is not worth a file.


def kept_on_disk(name: str, inputs: Iterable[object], work: Callable[[], Arrays]) -> Arrays:
    """The result of `work`. A file that cannot be read or written costs only the time to do it again."""
    folder = _folder()
    if folder is None or sources.has_changed():
        return work()
    path = folder / f"{name}-{_digest(inputs)}.ways"
    with suppress(OSError, EOFError, ValueError, RuntimeError, BadZipFile), path.open("rb") as file:
        arrays: Arrays = list(np.load(file).values())
        with suppress(OSError):
            path.touch()
        return arrays
    started = time.perf_counter()
    arrays = work()
    if time.perf_counter() - started >= LEAST_SECONDS:
        with suppress(OSError):
            _save(path, arrays)
    return arrays


def _folder() -> Path | None:
    if (chosen := os.environ.get("WATTROUTE_CACHE")) is not None:
        return Path(chosen) if chosen else None
    try:
        usual = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or Path.home() / ".cache"
    except RuntimeError:  # The user has no home.
        return None
    return Path(usual, "wattroute")


def _digest(inputs: Iterable[object]) -> str:
    digest = sha256(sources.package_digest().encode())
    for each in inputs:
        content = each.tobytes() if isinstance(each, np.ndarray) else each
        digest.update(sha256(content if isinstance(content, bytes) else repr(content).encode()).digest())
    return digest.hexdigest()[:32]


def _save(path: Path, arrays: Arrays) -> None:
    """Then the files that were used longest ago go, until the rest fit."""
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    unfinished = path.with_stem(f"unfinished-{uuid4().hex}")
    try:
        with unfinished.open("wb") as file:
            np.savez(file, *arrays)
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)
    room = MOST_BYTES
    for kept in sorted(path.parent.glob("*-*.ways"), key=os.path.getmtime, reverse=True):
        room -= kept.stat().st_size
        if room < 0:
            kept.unlink()
