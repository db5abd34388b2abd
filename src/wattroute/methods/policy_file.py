"""Runs a user's file of policies, which may import the modules that lie beside it."""

import ast
import sys
import zlib
from collections.abc import Iterator
from importlib import invalidate_caches
from pathlib import Path
from threading import RLock
from types import ModuleType

_loading = RLock()
# The modules that loading has brought in from a user's folders. Another folder may reuse their names.
_brought: dict[str, Path] = {}


def run_file(path: Path) -> ModuleType:
    """The file as a module, with its neighbours imported afresh."""
    folder = path.resolve().parent
    module = ModuleType(f"wattroute_policy_{zlib.crc32(bytes(path.resolve())):x}")
    module.__file__ = str(path.absolute())
    local = {source.relative_to(folder).parts[0].removesuffix(".py") for source in neighbours(path)}
    with _loading:
        _forget([name for name in _brought if name.partition(".")[0] in local])
        before = set(sys.modules)
        sys.modules[module.__name__], _brought[module.__name__] = module, folder
        # Only for now, or a neighbour could stand in for a library that is imported later.
        if local:
            sys.path.insert(0, str(folder))
            invalidate_caches()
        try:
            # Compiled from source, since cached bytecode misses an edit made within the same second.
            exec(compile(path.read_bytes(), path, "exec"), vars(module))
        finally:
            if local:
                sys.path.remove(str(folder))
            for name in set(sys.modules) - before:
                if name.partition(".")[0] in local:
                    _brought[name] = folder
    return module


def forget_within(folder: Path) -> None:
    """Drop what was loaded from a folder that is about to go, so that a worker's memory stays flat."""
    folder = folder.resolve()
    with _loading:
        _forget([name for name, home in _brought.items() if home.is_relative_to(folder)])
        for place in [place for place in sys.path_importer_cache if Path(place).is_relative_to(folder)]:
            del sys.path_importer_cache[place]


def neighbours(path: Path) -> list[Path]:
    """The sources beside a file that it imports, directly or through each other. A package counts whole."""
    start = path.resolve()
    found, unread = {start}, [start]
    while unread:
        for name in _imported_names(unread.pop()):
            sources = set(_sources_of(name, start.parent)) - found
            found |= sources
            unread += sources
    return sorted(found - {start})


def _sources_of(name: str, folder: Path) -> Iterator[Path]:
    if name == "wattroute" or name in sys.stdlib_module_names:
        return
    if (folder / name / "__init__.py").is_file():
        yield from (folder / name).rglob("*.py")
    elif (folder / f"{name}.py").is_file():
        yield folder / f"{name}.py"


def _imported_names(source: Path) -> Iterator[str]:
    try:
        tree = ast.parse(source.read_bytes())
    except (OSError, SyntaxError, ValueError):  # Running the file reports it, with its place.
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            yield node.module.partition(".")[0]


def _forget(names: list[str]) -> None:
    for name in names:
        del _brought[name]
        sys.modules.pop(name, None)
