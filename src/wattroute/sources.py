"""Which code this process runs, so that a sweep never takes one wattroute's run for another's.

Modules load on first use, so after an edit a process may hold a mix that no digest describes. The state
of the sources is noted when this module is imported, which must be before any module that does a run.
"""

import hashlib
import os
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).absolute().parent


def source_digest(content: bytes) -> str:
    """The same whichever line ends the checkout has."""
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()


@cache
def package_digest() -> str:
    lines = [f"{name} {source_digest((_PACKAGE / name).read_bytes())}" for name in sorted(_stamps())]
    return source_digest("\n".join(lines).encode())


def has_changed() -> bool:
    """Whether a source has been written, added or removed since this module was imported."""
    return _stamps() != _FIRST_STAMPS


def has_loaded_changed_code() -> bool:
    """An edit does no harm to a process that has loaded nothing since it last found none."""
    loaded = {name for name in sys.modules.copy() if name.startswith("wattroute.")}
    if not loaded <= _loaded_before_any_change and has_changed():
        return True
    _loaded_before_any_change.update(loaded)
    return False


def _stamps() -> dict[str, tuple[int, int]]:
    """The size and time of each module's source. Builds and editors' copies are left out."""
    stamps = {}
    for folder, inner, files in os.walk(_PACKAGE):
        inner[:] = [name for name in inner if name.isidentifier() and name not in ("_builds", "__pycache__")]
        for name in files:
            if name.endswith(".py") and name.removesuffix(".py").isidentifier():
                path = Path(folder, name)
                with suppress(FileNotFoundError):  # It is being replaced, which counts as a change.
                    status = path.stat()
                    stamps[path.relative_to(_PACKAGE).as_posix()] = status.st_size, status.st_mtime_ns
    return stamps


_FIRST_STAMPS = _stamps()
_loaded_before_any_change: set[str] = set()
