"""What calamine does not tell about an xlsx sheet: its extent before loading, errors and percentages."""

import posixpath
import re
from collections.abc import Iterator
from xml.etree import ElementTree
from zipfile import ZipFile

_CHUNK_BYTES = 2**22
_MAX_INDEX_BYTES = 2**25
_BUILT_IN_PERCENT = {"9", "10"}
_CELL = rb"<(?:\w+:)?c\s"
_ADDRESS = rb"""(?=[^<>]*?\br=["']([A-Za-z]+)(\d+))"""
_NOT_EMPTY = rb"[^<>]*(?<!/)>"


class SheetMarkup:
    """The XML of one sheet, scanned in pieces."""

    def __init__(self, archive: ZipFile, sheet: str) -> None:
        self._archive = archive
        entry = next(e for e in self._index("xl/workbook.xml", "sheet") if e.get("name") == sheet)
        key = next(value for name, value in entry.items() if name.endswith("}id"))
        links = self._index("xl/_rels/workbook.xml.rels", "Relationship")
        target = next(link.attrib["Target"] for link in links if link.get("Id") == key)
        self._part = posixpath.normpath(posixpath.join("/xl", target)).lstrip("/")

    def extent(self) -> tuple[int, int]:
        """The last row and column that hold a value. The size that a sheet declares may be wrong."""
        rows = columns = 0
        for found in self._scan(_CELL + _ADDRESS + _NOT_EMPTY):
            rows = max(rows, max((int(row) for _, row in found), default=0))
            columns = max(columns, max(map(_column_number, {letters for letters, _ in found}), default=0))
        return rows, columns

    def errors(self) -> Iterator[tuple[int, int]]:
        """The row and column, from 0, of each cell such as #DIV/0!."""
        return self._cells_with(rb"""t=["']e["']""")

    def percentages(self) -> Iterator[tuple[int, int]]:
        """The row and column, from 0, of each cell that shows 0.8 as 80%."""
        if "xl/styles.xml" not in self._archive.namelist():
            return
        formats = _BUILT_IN_PERCENT | {
            entry.get("numFmtId")
            for entry in self._index("xl/styles.xml", "numFmt")
            if shows_percent(entry.get("formatCode", ""))
        }
        styles = [style for group in self._index("xl/styles.xml", "cellXfs") for style in group]
        if percent := [str(i) for i, style in enumerate(styles) if style.get("numFmtId") in formats]:
            yield from self._cells_with(rf"""s=["'](?:{"|".join(percent)})["']""".encode())

    def _cells_with(self, attribute: bytes) -> Iterator[tuple[int, int]]:
        for found in self._scan(_CELL + rb"(?=[^<>]*?\b" + attribute + rb")" + _ADDRESS, attribute):
            yield from ((int(row) - 1, _column_number(letters) - 1) for letters, row in found)

    def _scan(self, pattern: bytes, clue: bytes = b"") -> Iterator[list[tuple[bytes, bytes]]]:
        with self._archive.open(self._part) as part:
            rest = b""
            while chunk := part.read(_CHUNK_BYTES):
                whole, mark, rest = (rest[-_CHUNK_BYTES:] + chunk).rpartition(b">")
                if re.search(clue, whole):
                    yield re.findall(pattern, whole + mark)

    def _index(self, part: str, tag: str) -> list[ElementTree.Element]:
        with self._archive.open(part) as file:
            return ElementTree.fromstring(file.read(_MAX_INDEX_BYTES)).findall(f".//{{*}}{tag}")


def shows_percent(number_format: str) -> bool:
    """Whether it multiplies by 100. A sign in quotes or after a backslash is only text."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].', "", number_format)


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters[:8].upper():
        number = 26 * number + letter - ord("A") + 1
    return number
