"""KML and GPX, checked before GDAL sees them. It reads 47,2 as 47, and passes over what it cannot place."""

import re
from collections import Counter
from dataclasses import replace
from typing import NamedTuple
from xml.parsers import expat

from wattroute.errors import InputError
from wattroute.formats.tables.decoding import decode
from wattroute.formats.tables.foreign import refuse_foreign_markup
from wattroute.formats.tables.layout import Request
from wattroute.formats.tables.numbers import PLAIN_NUMBER
from wattroute.formats.tables.table import quoted
from wattroute.model import limits

_START = re.compile(
    rb"(?i)\s*<(\?xml|!--|!doctype|(\w+:)?(kml|gpx|html|osm|table|OGRVRT\w+)[\s>]|[\w:]+\s+xmlns)"
)
_DECLARATION = re.compile(r"(\s*)<\?xml[^>]*\?>")
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w-]+)""")
_NUMBER = rf"\s*{PLAIN_NUMBER}\s*"
_COORDINATES = re.compile(rf"{_NUMBER},{_NUMBER}(?:,{_NUMBER})?(?:,0)?")
_ROOTS = {"kml": "kml", "Document": "kml", "Folder": "kml", "Placemark": "kml", "gpx": "gpx"}


class Markup(NamedTuple):
    kind: str  # "kml" or "gpx"
    data: bytes  # in UTF-8
    counts: Counter[str]  # of each element
    warnings: tuple[str, ...]


def looks_like_markup(data: bytes) -> bool:
    return bool(_START.match(data[:1000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")))


def check_markup(data: bytes, request: Request) -> Markup:
    options, declared = request.options, _DECLARED_ENCODING.match(data)
    if declared and not options.encoding and not declared[1].lower().startswith(b"utf"):
        options = replace(options, encoding=declared[1].decode())
    text, warnings = decode(data, request.source, options)
    if declaration := _DECLARATION.match(text):
        text = declaration[1] + text[declaration.end() :]
    checker = _Checker(text, request)
    if checker.counts["name"] >= checker.counts["Placemark"]:  # The ids that programs make up mean nothing.
        text = re.sub(r"""(<Placemark)\s+id=("[^"]*"|'[^']*')""", r"\1", text)
    if checker.counts["SimpleData"]:
        text = _untyped(text)
    return Markup(checker.kind, text.lstrip().encode(errors="replace"), checker.counts, warnings)


def _untyped(kml: str) -> str:
    """Attributes as plain text. GDAL drops those that have no schema, and reads N/A in a number's as 0."""
    kml = re.sub(r"(?s)<Schema\s[^>]*(?<!/)>.*?</Schema>|</?SchemaData\b[^>]*>|<SimpleData\b[^>]*/>", "", kml)
    return re.sub(r"<SimpleData\b([^>]*)>", r"<Data\1><value>", kml).replace(
        "</SimpleData>", "</value></Data>"
    )


class _Checker:
    def __init__(self, text: str, request: Request) -> None:
        self.kind, self.counts = "", Counter[str]()
        self._text, self._request = text, request
        self._open: list[str] = []
        self._pieces: list[str] = []
        self._parser = parser = expat.ParserCreate()
        parser.StartElementHandler, parser.EndElementHandler = self._enter, self._leave
        parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = self._pieces.append, self._declare
        try:
            parser.Parse(text, True)
        except expat.ExpatError as error:
            if not self.kind and not re.search(r"<(kml|gpx)\b", text[:4096]):
                refuse_foreign_markup(text, request.source)
            reason = expat.ErrorString(error.code)
            raise self._error(f"not valid XML ({reason}). Correct it, or export the file again.") from None

    def _error(self, problem: str) -> InputError:
        return InputError(f"{self._request.source}, line {self._parser.CurrentLineNumber}: {problem}")

    def _declare(self, name: str, system: str | None, public: str | None, has_entities: bool) -> None:
        if name not in _ROOTS:
            refuse_foreign_markup(self._text, self._request.source)
        if system or has_entities:
            raise self._error("the DOCTYPE points to other files or defines entities. Remove it.")

    def _enter(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(":")[2]
        if not self.kind:
            self.kind = _ROOTS.get(tag) or refuse_foreign_markup(self._text, self._request.source)
        self._open.append(tag)
        self._pieces.clear()
        self.counts[tag] += 1
        if len(self._open) > 2 * limits.MAX_NESTING:
            raise self._error(f"nested deeper than the limit of {2 * limits.MAX_NESTING}. Use fewer folders.")
        if tag in ("Placemark", "wpt") and self.counts[tag] > self._request.max_rows:
            raise self._request.too_many_rows()
        if tag in ("wpt", "rtept", "trkpt"):
            lon, lat = attributes.get("lon", ""), attributes.get("lat", "")
            self._check_position(lon, lat, f"lat is {quoted(lat)} and lon is {quoted(lon)}")

    def _leave(self, _: str) -> None:
        if self._open[-2:] == ["Point", "coordinates"] and (text := "".join(self._pieces).strip()):
            found = _COORDINATES.fullmatch(text)
            lon, lat = found.group(1, 2) if found else ("", "")
            self._check_position(lon, lat, f"the longitude,latitude of a point is {quoted(text)}")
        self._open.pop()

    def _check_position(self, lon: str, lat: str, written: str) -> None:
        if not (re.fullmatch(_NUMBER, lon) and re.fullmatch(_NUMBER, lat)):
            raise self._error(f"{written}. Give both in degrees, with a decimal point.")
        if abs(float(lat)) > 90 or not -180 <= float(lon) <= 360:
            raise self._error(f"{written}, which is not on the globe. Are the two swapped?")
