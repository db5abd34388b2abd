"""Latitudes and longitudes: decimal or in degrees, minutes and seconds, signed or with a hemisphere."""

import math
import re
from dataclasses import replace

import numpy as np

from wattroute.formats.sensor_file.columns import Column, Columns
from wattroute.formats.sensor_file.headers import kind_of, words_of
from wattroute.formats.sensor_file.values import refuse
from wattroute.formats.tables.numbers import PLACEHOLDERS, read_numbers, tidy
from wattroute.formats.tables.table import quoted
from wattroute.model.arrays import Floats
from wattroute.model.units import unit_factor

_PART = r"(\d{1,3}(?:[.,]\d+)?)"
_SECONDS = rf"(?: ?[':] ?| ){_PART} ?(?:\"|'')?"
_ANGLE = re.compile(
    rf"([NSEW]?) ?([+-]?){_PART}(?:(?: ?[°:D] ?| ){_PART}(?:{_SECONDS}| ?')?| ?(?:°|DEG))? ?([NSEW]?)"
)
# With no marks between the parts, as in 471200N or 00830.02E. The degrees have two digits, or three.
_PACKED = {
    field: re.compile(
        rf"([NSEW]?) ?(\d{{{digits}}}|\d\d(?=\d{{4}}(?!\d)))(\d\d(?:[.,]\d+)?)(\d\d(?:[.,]\d+)?)? ?([NSEW]?)"
    )
    for field, digits in (("lat", 2), ("lon", 3))
}
_CLUE = re.compile(r"[°º:\u2032NSWnsw]|\d'|[Ee](?![-+\d])|^E|\d \d\d?\b", re.MULTILINE)
_SIGNS = str.maketrans({"º": "°", "\u02da": "°", "\u2032": "'", "\u2033": '"', "\u201d": '"'})
_WORDS = {"lat": "latitude", "lon": "longitude"}
_HEMISPHERES = {"lat": ("N", "S"), "lon": ("E", "W")}


def join_hemispheres(columns: Columns, north: Column, east: Column) -> None:
    """A receiver's log has N or S, and E or W, in the column after each angle."""
    table, axes = columns.table, {"lat": north.position, "lon": east.position}
    for field, position in axes.items():
        sides = table.sample(position + 1) if position + 1 < len(table.header) else []
        if not sides or not {side.upper() for side in sides} <= set(_HEMISPHERES[field]):
            return
    cells = list(table.columns)
    for position in axes.values():
        pairs = zip(table.texts(position), table.texts(position + 1), strict=True)
        cells[position] = [angle and f"{angle} {side}" for angle, side in pairs]
    columns.table = replace(table, columns=cells)


def read_degrees(columns: Columns, field: str, column: Column) -> Floats:
    """A column in degrees north or east, with NaN where it is blank."""
    cells, hemispheres = columns.table.columns[column.position], _HEMISPHERES[field]
    text = "\n".join([cell for cell in cells if type(cell) is str])
    values: Floats
    if re.search(r"[^-\d.,\n]", text) and _CLUE.search(text):
        texts = columns.table.texts(column.position)
        values = np.array([_angle(text, field) for text in texts])
        faulty = np.isnan(values) & [text.lower() not in PLACEHOLDERS for text in texts]
    else:
        options, marks = columns.options, [mark for mark in ".," if mark in text]
        if options.decimal is None and len(marks) == 1:  # an angle has no thousands
            options = replace(options, decimal=marks[0])
        values, units = read_numbers(columns.table, column.position, options, columns.numeric())
        faulty = np.zeros(len(values), np.bool_)
        for unit, rows in units.items():
            faulty[rows] = not unit.lower().startswith("deg")
    problem = f"which is not a {_WORDS[field]} in degrees. Write it as -12.5 or 12°30'0\"{hemispheres[1]}."
    refuse(columns, column, faulty, problem)
    if words_of(columns.label(column))[-1:] in (["i"], ["I"], ["e7"], ["E7"]):
        return values / 1e7  # as MAVLink and Meshtastic send them
    if not column.unit:
        return values
    if column.unit.upper().lstrip("° ") == hemispheres[1]:
        return np.copysign(values, -1.0)
    if not kind_of(column.unit, field):
        remedy = columns.flags(**{field: f"{column.position + 1} (deg)"})
        raise columns.error(f"{quoted(columns.label(column))} is not in degrees. If it is, use {remedy}.")
    return np.degrees(values) if unit_factor(column.unit, "angle") == 1 else values


def _angle(text: str, field: str) -> float:
    """NaN unless the text is an angle on this axis."""
    plain, hemispheres = tidy(text.translate(_SIGNS)).upper(), _HEMISPHERES[field]
    if (packed := _PACKED[field].fullmatch(plain)) and (packed[1] or packed[5]):
        plain = " ".join(filter(None, packed.groups()))
    match = _ANGLE.fullmatch(plain)
    if not match:
        return math.nan
    before, sign, *parts, after = match.groups()
    degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in parts)
    side = before + after
    if (
        side not in ("", *hemispheres)
        or (side == hemispheres[0] and sign == "-")
        or max(minutes, seconds) > 60
    ):
        return math.nan
    size = degrees + minutes / 60 + seconds / 3600
    return -size if sign == "-" or side == hemispheres[1] else size
