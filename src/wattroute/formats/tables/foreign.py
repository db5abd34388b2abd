"""Formats that are known but not read, so that a refusal can name them."""

import re
from pathlib import PurePath
from typing import NoReturn
from zipfile import ZipFile

from wattroute.errors import InputError

_EXPORT = "Export the table as CSV or xlsx."
_CONVERT = "Export its points as GeoJSON or a GeoPackage, with QGIS or ogr2ogr."
_UNPACK = "Unpack it, or pack the table with gzip or zip."
_SHAPEFILE = "Give the .shp file beside it."
_PICTURE = "It is binary data with no table to read. Give the table itself, as CSV or xlsx."

_SIGNATURES = (
    (rb"PAR1\x15", "a Parquet file", _EXPORT),
    (rb"ARROW1\0|FEA1\0", "an Arrow or Feather file", _EXPORT),
    (rb"MATLAB \d\.\d MAT-file", "a MATLAB file", _EXPORT),
    (rb"\x89HDF\r\n", "an HDF5 or NetCDF file", _EXPORT),
    (rb"CDF[\x01\x02\x05]", "a NetCDF file", _EXPORT),
    (rb"\x93NUMPY", "a NumPy array", _EXPORT),
    (rb"\x80[\x02-\x05][\x95\]}(c]", "a Python pickle", _EXPORT),
    (rb"RD[XA][23]\n|X\n\0\0\0[\x02\x03]", "an R data file", _EXPORT),
    (rb"\$FL[23]@", "an SPSS file", _EXPORT),
    (rb"<stata_dta>", "a Stata file", _EXPORT),
    (rb"Obj\x01", "an Avro file", _EXPORT),
    (rb"SQLite format 3\0", "an SQLite database that is no GeoPackage", _EXPORT),
    (rb"\0\x01\0\0Standard (Jet|ACE) DB", "an Access database", _EXPORT),
    (rb"\xd0\xcf\x11\xe0.{508}\xec\xa5", "a Word document", _EXPORT),
    (rb"%PDF-\d", "a PDF document", _EXPORT),
    (rb"\{\\rtf", "an RTF document", _EXPORT),
    (rb"\x89PNG", "a PNG image", _PICTURE),
    (rb"\xff\xd8\xff", "a JPEG image", _PICTURE),
    (rb"GIF8[79]a", "a GIF image", _PICTURE),
    (rb"II[*+]\0|MM\0[*+]", "a TIFF or GeoTIFF image", _PICTURE),
    (rb"BZh\d1AY", "a bzip2 archive", _UNPACK),
    (rb"\xfd7zXZ", "an xz archive", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "a Zstandard archive", _UNPACK),
    (rb"7z\xbc\xaf", "a 7-Zip archive", _UNPACK),
    (rb"Rar!\x1a", "a RAR archive", _UNPACK),
    (rb".{257}ustar[\0 ]", "a tar archive", _UNPACK),
    (rb"\x1f\x8b", "a gzip archive inside another", _UNPACK),
    (rb"fgb\x03", "a FlatGeobuf file", _CONVERT),
    (rb"\0.{5}OSMHeader", "an OpenStreetMap PBF file", _CONVERT),
    (rb"LASF\0", "a LAS point cloud", _CONVERT),
    (rb"AC10\d\d\0", "an AutoCAD DWG drawing", _CONVERT),
    (rb"\s*(999\r?\n[^\n]*\n\s*)?0\r?\nSECTION\r?\n|AutoCAD Binary DXF", "a DXF drawing", _CONVERT),
    (rb"(?i:!table\s+!version|version \d+\s+charset )", "a MapInfo file", _CONVERT),
    (rb'\s*\{\s*"type"\s*:\s*"Topology"', "a TopoJSON file", _CONVERT),
    (rb"(GEOGC|PROJC|COMPD_C)R?S\[", "a shapefile's coordinate system", _SHAPEFILE),
    (rb"[\x03\x30\x83\x8b].[\x01-\x0c][\x01-\x1f].{8}\0\0", "a dBase table", f"{_SHAPEFILE} Or: {_EXPORT}"),
)
_MEMBERS = (
    (r"word/document\.xml", "a Word document", _EXPORT),
    (r"ppt/presentation\.xml", "a PowerPoint presentation", _EXPORT),
    (r"xl/workbook\.bin", "an Excel binary workbook (xlsb)", _EXPORT),
    (r"Index/Document\.iwa", "an Apple Numbers or Pages document", _EXPORT),
    (r"[^/]*\.npy", "a NumPy archive (npz)", _EXPORT),
    (r".*\.gdbtable", "an Esri file geodatabase", _CONVERT),
    (r"[^/]*\.qgs", "a QGIS project", _CONVERT),
)
# By the root element, or else by a namespace.
_MARKUP = (
    (r"<(!doctype html|html|table)\b", "an HTML page", "If it came as a download, fetch the data itself."),
    (r"<osm\b", "an OpenStreetMap XML file", _CONVERT),
    (r"<OGRVRTDataSource\b", "a GDAL virtual file (VRT), which points to others", "Give the data itself."),
    (r"office:spreadsheet|opendocument", "a spreadsheet in XML", _EXPORT),
    (r"opengis\.net/(gml|wfs)", "a GML file", _CONVERT),
    (r"<svg\b", "an SVG drawing", _EXPORT),
    (r"<TrainingCenterDatabase\b", "a Garmin TCX file", "Export its points as GPX."),
    (r"", "an XML file other than KML or GPX", _EXPORT),
)


def refuse_foreign(data: bytes, name: str, source: str) -> None:
    if PurePath(name).suffix.lower() == ".shx":
        _refuse(source, "a shapefile's index", _SHAPEFILE)
    if b"NODE_COORD_SECTION" in data[:4096] and data[-64:].rstrip().endswith(b"EOF"):
        _refuse(source, "a TSPLIB or VRPLIB file", "Solve it with `wattroute route`.")
    for signature, kind, remedy in _SIGNATURES:
        if re.match(signature, data[:4096], re.DOTALL):
            _refuse(source, kind, remedy)


def refuse_foreign_archive(archive: ZipFile, source: str) -> None:
    for member, kind, remedy in _MEMBERS:
        if any(map(re.compile(member).fullmatch, archive.namelist())):
            _refuse(source, kind, remedy)


def refuse_foreign_markup(text: str, source: str) -> NoReturn:
    _, kind, remedy = next(each for each in _MARKUP if re.search(each[0], text[:4096], re.IGNORECASE))
    _refuse(source, kind, remedy)


def _refuse(source: str, kind: str, remedy: str) -> NoReturn:
    raise InputError(f"{source}: this is {kind}, a format that is not read here. {remedy}")
