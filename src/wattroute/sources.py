"""Which code this process runs, so that no stored run or compiled kernel is taken for another code's.

Modules load on first use, so after an edit a process may hold a mix that no digest describes. The state
of the sources is noted when this module is imported, which must be before any module that does a run.
"""

import hashlib
import os
import re
import sys
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path

VERSION = "0.2.0"

_PACKAGE = Path(__file__).absolute().parent
# Parsing the sources would add a tenth of a second to every start. Ruff keeps imports absolute.
_IMPORT = re.compile(r"^ *(?:from (wattroute[\w.]*) )?import (\([^)]*\)|[^#\n]*)", re.MULTILINE)


def source_digest(content: bytes) -> str:
    """The same whichever line ends the checkout has."""
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()


@cache
def package_digest() -> str:
    return _digest_of(_stamps())


@cache
def digest_with_imports(module: str) -> str | None:
    """Of a module's source and all that it imports from the package, directly or not.

    None if there is no source, or if one has changed, since this process may then hold its older code.
    """
    try:
        names = sources_with_imports(module)
        digest = _digest_of(names)
        is_unchanged = all(_stamp(_PACKAGE / name) == _FIRST_STAMPS[name] for name in names)
    except OSError:
        return None
    return digest if names and is_unchanged else None


def sources_with_imports(module: str) -> set[str]:
    """Those sources, as paths within the package."""
    found: set[str] = set()
    unread = [_source_of(module)]
    while unread:
        name = unread.pop()
        if name and name not in found:
            found.add(name)
            unread += _imported_sources(name)
    return found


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


def _digest_of(names: Iterable[str]) -> str:
    lines = [f"{name} {source_digest((_PACKAGE / name).read_bytes())}" for name in sorted(names)]
    return source_digest("\n".join(lines).encode())


def _source_of(module: str) -> str | None:
    package, *parts = module.split(".")
    names = ("/".join(parts) + ".py", "/".join([*parts, "__init__.py"]))
    return next((name for name in names if package == "wattroute" and name in _FIRST_STAMPS), None)


@cache
def _imported_sources(name: str) -> list[str | None]:
    found = []
    for home, imported in _IMPORT.findall((_PACKAGE / name).read_text("utf-8")):
        for each in re.findall(r"([\w.]+)(?: as \w+)?", imported):
            found.append((_source_of(f"{home}.{each}") or _source_of(home)) if home else _source_of(each))
    return found


def _stamp(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_size, status.st_mtime_ns


def _stamps() -> dict[str, tuple[int, int]]:
    """The size and time of each module's source. Builds and editors' copies are left out."""
    stamps = {}
    for folder, inner, files in os.walk(_PACKAGE):
        inner[:] = [name for name in inner if name.isidentifier() and name not in ("_builds", "__pycache__")]
        for name in files:
            if name.endswith(".py") and name.removesuffix(".py").isidentifier():
                path = Path(folder, name)
                with suppress(FileNotFoundError):  # It is being replaced, which counts as a change.
                    stamps[path.relative_to(_PACKAGE).as_posix()] = _stamp(path)
    return stamps


_FIRST_STAMPS = _stamps()
_loaded_before_any_change: set[str] = set()
