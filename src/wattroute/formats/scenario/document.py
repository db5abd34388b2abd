"""TOML files as plain data, and where in them each key stands."""

import codecs
import re
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import Any

import numpy as np

from wattroute.errors import InputError
from wattroute.model.limits import MAX_NESTING, MAX_SCENARIO_BYTES

Document = dict[str, Any]

_TOO_DEEP = f"tables or lists are nested more than {MAX_NESTING} deep. Flatten them."
_KEY_PART = r"""(?:[\w-]+|"[^"\n]*"|'[^'\n]*')"""
# tomllib needs quadratic time and memory for a long dotted key, so those are refused unparsed.
_LONG_KEY = re.compile(rf"(?:\.[ \t]*{_KEY_PART}[ \t]*){{{MAX_NESTING}}}")
_SYNTAX_HINTS = (
    (r"[^\S \t]", "Replace the non-breaking or other special space with a plain one."),
    ("[“”\N{LEFT SINGLE QUOTATION MARK}\N{RIGHT SINGLE QUOTATION MARK}]", 'Use straight quotes (").'),
    (r'"[^"]*\\', "Write paths with / or in single quotes."),
    (r"=\s*-?\d+,\d", "Use a decimal point and no thousands separator."),
    (r"""=[^"'#]*[A-Za-z%]""", 'Text and values with a unit need quotes, as in speed = "5 m/s".'),
    ("", "Write each line as key = value or [table], and each key and table once."),
)


@dataclass(frozen=True)
class Origin:
    """Where settings came from, so that a message can point there."""

    source: str
    text: str = ""
    overridden: tuple[str, ...] = ()

    def error(self, key: str, problem: str) -> InputError:
        if any(f"{key}.".startswith(f"{k}.") or k.startswith(f"{key}.") for k in self.overridden):
            return InputError(f"{self.source}, as overridden: {key}: {problem}")
        lines = dict(_key_lines(self.text))
        written = key
        while written and written not in lines:
            written = written.rpartition(".")[0]
        line = f", line {lines[written]}" if written else ""
        return InputError(f"{self.source}{line}: {key}: {problem}")


def read_document(path: Path) -> tuple[Document, str]:
    """The data of a TOML file, and its text."""
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_SCENARIO_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    return document_in(raw, path)


def document_in(raw: bytes, path: Path) -> tuple[Document, str]:
    if len(raw) > MAX_SCENARIO_BYTES:
        raise InputError(
            f"{path}: larger than the limit of {MAX_SCENARIO_BYTES:,} bytes. "
            "Keep sensors in a file of their own, named by sensors.file."
        )
    text = re.sub(r"\r\n?", "\n", _decoded(raw, path))
    if not text.strip():
        raise InputError(f"{path}: the file is empty. `wattroute example DIR` writes one to start from.")
    return parse_document(text, str(path)), text


def parse_document(text: str, source: str) -> Document:
    if _LONG_KEY.search(text):
        raise InputError(f"{source}: {_TOO_DEEP}")
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{source}: {_TOO_DEEP}") from None
    except ValueError as error:
        reason = str(error).partition(" (at ")[0]
        place = re.search(r"\(at line (\d+)", str(error))
        lines = text.rstrip().split("\n")
        number = min(int(place[1]), len(lines)) if place else len(lines)
        if not isinstance(error, tomllib.TOMLDecodeError):
            raise InputError(f"{source}: a number has too many digits. Shorten it.") from None
        line = lines[number - 1].strip(" \t")[:100]
        hint = next(hint for pattern, hint in _SYNTAX_HINTS if re.search(pattern, line))
        if "overwrite" in reason or "twice" in reason:
            hint = "Give each key and table once."
        raise InputError(f"{source}, line {number}: {line!r} is not valid TOML ({reason}). {hint}") from None


def plain_copy(value: Any, source: str, depth: int = 0) -> Any:
    """A deep copy in TOML's own types, so that Python callers may pass tuples, paths and NumPy values."""
    if depth > MAX_NESTING:
        raise InputError(f"{source}: {_TOO_DEEP}")
    if isinstance(value, Mapping):
        return {str(key): plain_copy(item, source, depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain_copy(item, source, depth + 1) for item in value]
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    return str(value) if isinstance(value, PurePath) else value


def _decoded(raw: bytes, path: Path) -> str:
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in raw[:2]:
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    else:
        encoding = "utf-8"
    try:
        return raw.decode(encoding).lstrip("\N{BYTE ORDER MARK}")
    except UnicodeDecodeError as error:
        line = raw[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(f"{path}, line {line}: not {encoding.upper()} text. Save it as UTF-8.") from None


def _key_lines(text: str) -> Iterator[tuple[str, int]]:
    """Each dotted key with its line. Tables in an array are numbered from 1."""
    table = ""
    repeats: dict[str, int] = {}
    for number, line in enumerate(text.split("\n"), 1):
        bare = re.sub(r"""[\s"']""", "", line)
        if header := re.match(r"(\[\[?)([\w.-]+)\]", bare):
            table = header[2]
            if header[1] == "[[":
                repeats[table] = repeats.get(table, 0) + 1
                table = f"{table}.{repeats[table]}"
            yield table, number
        elif key := re.match(r"([\w.-]+)=", bare):
            yield f"{table}.{key[1]}".lstrip("."), number
