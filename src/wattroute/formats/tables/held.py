"""A file's bytes, kept so that it can be read again whatever becomes of the file."""

import codecs
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

from wattroute.errors import InputError
from wattroute.formats.tables.decoding import read_bytes, too_large
from wattroute.model import limits

COMPANIONS = (".shx", ".dbf", ".prj", ".cpg")
_CHUNK = 2**20


@dataclass(frozen=True, eq=False)
class HeldFile:
    name: str
    data: bytes = field(repr=False)
    others: Mapping[str, bytes] = field(default_factory=dict, repr=False)  # a shapefile's companions
    paths: tuple[Path, ...] = field(default=(), repr=False)  # absolute, to outlast a change of folder


def companions(path: Path) -> list[Path]:
    """The files beside a shapefile that hold its index, attributes, coordinate system and encoding."""
    if path.suffix.lower() != ".shp":
        return []
    spellings = ((path.with_suffix(end), path.with_suffix(end.upper())) for end in COMPANIONS)
    found = (next(filter(Path.is_file, either), None) for either in spellings)
    return [companion for companion in found if companion]


def hold_path(path: Path) -> HeldFile:
    return _from_disk(path, read_bytes(path))


def hold_open_file(file: IO[Any]) -> HeldFile:
    """The rest of a file that is open as text or as bytes. It is left open."""
    written = getattr(file, "name", None)
    path = Path(written if isinstance(written, str | os.PathLike) else "")
    name = path.name or "open file"
    try:
        data = _rest_of(file, name)
    except InputError:
        raise
    except UnicodeError as error:
        raise InputError(
            f'{name}: cannot be read as text ({error}). Open it as bytes, with mode "rb".'
        ) from None
    except (OSError, EOFError, ValueError) as error:
        raise InputError(f"{name}: cannot be read ({error}). Give a file that is open for reading.") from None
    if not data:
        raise InputError(f"{name}: there is nothing left to read. If it is not empty, call seek(0) first.")
    return _from_disk(path, data) if os.path.isfile(path) else HeldFile(name, data)  # noqa: PTH113 (never raises)


def _rest_of(file: IO[Any], name: str) -> bytes:
    data = bytearray()
    while chunk := file.read(_CHUNK):  # A pipe may give less than it is asked for.
        if isinstance(chunk, str):
            # The mark overrules any encoding that the settings or the text itself name.
            mark = b"" if data else codecs.BOM_UTF8
            chunk = mark + chunk.removeprefix("\N{BYTE ORDER MARK}").encode()
        data += chunk
        if len(data) > limits.MAX_FILE_BYTES:
            raise too_large(name)
    return bytes(data)


def _from_disk(path: Path, data: bytes) -> HeldFile:
    if data.startswith(b"SQLite") and (log := Path(f"{path}-wal")).is_file() and log.stat().st_size:
        raise InputError(
            f"{path.name}: its latest changes are still in {log.name}. Close the program that has it open. "
            "If none has, open and close it once."
        )
    parts = companions(path)
    others = {part.name: read_bytes(part) for part in parts}
    return HeldFile(path.name, data, others, tuple(each.absolute() for each in (path, *parts)))
