"""What a file holds once it is unpacked. Nothing is written to disk, so a member's name leads nowhere."""

import gzip
import re
import zlib
from collections.abc import Mapping
from io import BytesIO
from pathlib import PurePosixPath
from typing import NamedTuple
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile, ZipInfo

from wattroute.errors import InputError, shell_word
from wattroute.formats.tables.foreign import refuse_foreign_archive
from wattroute.formats.tables.held import COMPANIONS, HeldFile
from wattroute.formats.tables.layout import Request
from wattroute.formats.tables.table import quoted
from wattroute.model import limits

SHAPEFILE = b"\0\0\x27\x0a"
_GZIP, _ZIP = b"\x1f\x8b", (b"PK\x03\x04", b"PK\x05\x06")
# An archive gives its members of the first kind that it has, so a note beside the data is passed over.
_MEMBER_KINDS = (".shp", ".kml", ".gpkg|.gpx|.[ct]sv|.xlsx?|.ods|.(geo|nd)?jsonl?|.ya?ml", ".txt|.dat")
_DAMAGE = (BadZipFile, EOFError, OSError, RuntimeError, ValueError, zlib.error)


class Content(NamedTuple):
    name: str  # of the file inside, where it was packed
    data: bytes
    others: Mapping[str, bytes]  # by name: a shapefile's companions, or a KMZ's further documents
    was_chosen: bool = False  # by the option `sheet`, which then names no sheet


def unpack(file: HeldFile, request: Request) -> Content:
    name, data = file.name, file.data
    try:
        if data.startswith(_GZIP):
            name = re.sub(r"(?i)\.gz$", "", name)
            data = gzip.GzipFile(fileobj=BytesIO(data)).read(limits.MAX_FILE_BYTES + 1)
            _check_size(len(data), request)
        if data.startswith(_ZIP) and not re.search(r"(?i)\.(xls[xm]|ods)$", name):
            return _from_archive(ZipFile(BytesIO(data)), request) or Content(name, data, {})
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(
            f"{request.source}: cannot be unpacked ({quoted(str(error))}). It may be cut short or have a "
            "password. Fetch it again, or unpack it yourself."
        ) from None
    return Content(name, data, file.others)


def _check_size(unpacked: int, request: Request) -> None:
    if unpacked > limits.MAX_FILE_BYTES:
        raise InputError(
            f"{request.source}: it unpacks to more than the limit of {limits.MAX_FILE_BYTES // 2**20} MiB. "
            "Drop columns or split it."
        )


def _from_archive(archive: ZipFile, request: Request) -> Content | None:
    """None for a workbook, which is read packed."""
    refuse_foreign_archive(archive, request.source)
    if {"xl/workbook.xml", "content.xml"} & set(archive.namelist()):
        return None
    hidden = re.compile(r"(^|/)(\.[^./]|__MACOSX/)")
    members = {
        PurePosixPath(entry.filename): entry
        for entry in archive.infolist()
        if not hidden.search(entry.filename)
    }
    (main, *others), was_chosen = _chosen(list(members), request)
    if main.suffix.lower() == ".shp":
        wanted = {str(main.with_suffix(end)).lower() for end in COMPANIONS}
        others = [member for member in members if str(member).lower() in wanted]
    _check_size(sum(members[member].file_size for member in (main, *others)), request)
    parts = {str(member): _extract(archive, members[member]) for member in others}
    return Content(main.name, _extract(archive, members[main]), parts, was_chosen)


def _chosen(members: list[PurePosixPath], request: Request) -> tuple[list[PurePosixPath], bool]:
    """One member, or all the documents of a KMZ; and whether the user named it."""
    kinds = [[each for each in members if re.fullmatch(kind, each.suffix.lower())] for kind in _MEMBER_KINDS]
    readable = [member for kind in kinds for member in kind]
    if not readable:
        held = ", ".join(quoted(member.name) for member in members[:5]) or "nothing"
        raise InputError(
            f"{request.source}: this zip archive holds {held}, and no table, shapefile or KML. "
            "Unpack it, and give the table itself."
        )
    named = [
        member for member in readable if request.options.sheet in (str(member), member.name, member.stem)
    ]
    found = named or next(filter(None, kinds))
    if len(found) > 1 and found[0].suffix.lower() != ".kml":
        raise InputError(
            f"{request.source}: the archive holds {', '.join(quoted(str(each)) for each in found[:30])}. "
            f"Choose one with {request.options.remedy('sheet', shell_word(str(found[0])))}."
        )
    return found, bool(named)


def _extract(archive: ZipFile, entry: ZipInfo) -> bytes:
    if entry.compress_type not in (ZIP_STORED, ZIP_DEFLATED):  # Other methods unpack with no bound.
        raise BadZipFile("it is not packed with deflate")
    with archive.open(entry) as member:
        return member.read(entry.file_size + 1)
