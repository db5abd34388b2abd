"""A digest of what a class or an object does, which is the same in every process.

A pickle will not do: it holds a random id for each class, the names of a notebook's cells, and sets in
the order of this process's hashes.
"""

import dis
import hashlib
import sys
import sysconfig
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, TypeVar

from wattroute.methods.policy_file import neighbours
from wattroute.studies.pickling import REDUCERS

_PLAIN = (type(None), type(...), bool, int, float, complex, str)
# What Python notes on a class or a module, and which no run depends on.
_NOTES = frozenset(
    {"__builtins__", "__cached__", "__dict__", "__doc__", "__file__", "__firstlineno__", "__loader__"}
    | {
        "__module__",
        "__path__",
        "__slotnames__",
        "__spec__",
        "__warningregistry__",
        "__weakref__",
        "_abc_impl",
    }
)
_OF_CODE = ("code", "consts", "names", "varnames", "freevars", "exceptiontable", "argcount", "kwonlyargcount")
_HEAP_TYPE = 1 << 9  # the flag of a class that was made at run time
_STANDARD_LIBRARY = Path(sysconfig.get_path("stdlib"))


class Fingerprint:
    """Follows the user's own code to each helper and value that it uses. A library goes by its version."""

    def __init__(self, value: object) -> None:
        self.modules: set[ModuleType] = set()  # the user's own, among those that were met
        self._seen: dict[int, tuple[bytes, object]] = {}  # Each value is kept, so that its id stays its own.
        self.digest = self._of(value).hex()

    def _of(self, value: Any) -> bytes:
        kind = type(value)
        if kind in _PLAIN:
            return _digest(ascii(value).encode())
        if kind in (bytes, bytearray):
            return _digest(kind.__name__.encode() + value)
        if kind is tuple:
            return _digest(b"tuple" + b"".join(map(self._of, value)))
        if kind in (set, frozenset):
            return _digest(kind.__name__.encode() + b"".join(sorted(map(self._of, value))))
        if id(value) not in self._seen:
            self._seen[id(value)] = self._of(("met before", len(self._seen))), value  # It may hold itself.
            self._seen[id(value)] = self._of(self._parts(value)), value
        return self._seen[id(value)][0]

    def _parts(self, value: Any) -> tuple[object, ...]:
        if type(value) is list:
            return "list", *value
        if type(value) is dict:
            return "dict", *value.items()
        if isinstance(value, CodeType):
            return "code", *(getattr(value, f"co_{name}") for name in _OF_CODE)
        if isinstance(value, ModuleType):
            return ("module", *_members(value)) if self._is_own(value.__name__) else _library(value.__name__)
        if isinstance(value, type | FunctionType) and not self._is_own(value.__module__) and _is_named(value):
            return *_library(value.__module__), value.__qualname__
        if isinstance(value, type):
            return "class", value.__name__, type(value), value.__bases__, *_members(value)
        if isinstance(value, FunctionType):
            return "function", value.__code__, *self._surroundings(value)
        # The pickles of these two hold random ids.
        if isinstance(value, TypeVar):
            return "type variable", value.__name__
        if type(value).__module__.startswith(("numba.", "wattroute.jit")) and hasattr(value, "py_func"):
            return "compiled", value.py_func, value.targetoptions
        return _reduced(value)

    def _surroundings(self, function: FunctionType) -> Iterator[object]:
        yield function.__defaults__, function.__kwdefaults__, function.__closure__, vars(function)
        self._is_own(function.__globals__.get("__name__"))  # A decorator may have renamed its module.
        for step in _instructions(function.__code__):
            if step.opname in ("LOAD_GLOBAL", "LOAD_NAME") and step.argval in function.__globals__:
                yield step.argval, function.__globals__[step.argval]
            elif step.opname == "IMPORT_NAME":
                yield _own_sources(step.argval.partition(".")[0])

    def _is_own(self, name: str | None) -> bool:
        module = sys.modules.get(name or "")
        if module is None:
            return True
        file = getattr(module, "__file__", None)
        is_made_up = not (file or getattr(module, "__spec__", None) or "." in module.__name__)
        is_own = name == "__main__" or is_made_up or _is_own_source(module.__name__, file)
        if is_own:
            self.modules.add(module)
        return is_own


def _digest(content: bytes) -> bytes:
    return hashlib.sha256(content).digest()


def _members(owner: object) -> list[tuple[str, object]]:
    return [(name, member) for name, member in vars(owner).items() if name not in _NOTES]


def _library(module: str) -> tuple[object, ...]:
    package = sys.modules.get(module.partition(".")[0])
    return "library", module, str(getattr(package, "__version__", ""))


def _is_named(value: type | FunctionType) -> bool:
    """A function that a library makes as it runs, as a decorator does, holds values of the user's."""
    found: object = sys.modules[value.__module__]
    for name in value.__qualname__.split("."):
        found = getattr(found, name, None)
    is_compiled = isinstance(value, type) and not value.__flags__ & _HEAP_TYPE
    return found is value or is_compiled


def _is_own_source(module: str, file: str | None) -> bool:
    if not (file and file.endswith(".py")) or module.partition(".")[0] == "wattroute":
        return False
    is_installed = {"site-packages", "dist-packages"} & set(Path(file).parts)
    return not (is_installed or Path(file).is_relative_to(_STANDARD_LIBRARY))


def _own_sources(module: str) -> tuple[bytes, ...]:
    """A module that a function imports only when it runs is read from its files by the worker."""
    try:
        spec = find_spec(module)
    except (ImportError, ValueError):
        return ()
    if not (spec and spec.origin and _is_own_source(module, spec.origin)):
        return ()
    path = Path(spec.origin)
    others = sorted(path.parent.rglob("*.py")) if spec.submodule_search_locations else neighbours(path)
    return tuple(each.read_bytes() for each in (path, *others))


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)


def _reduced(value: Any) -> tuple[object, ...]:
    """What pickle would make the value from."""
    reducer = REDUCERS.get(type(value))
    parts = reducer(value) if reducer else value.__reduce_ex__(4)
    if isinstance(parts, str):
        return "named", getattr(value, "__module__", None), parts
    return tuple(tuple(part) if isinstance(part, Iterator) else part for part in parts)
