"""Tables as people have them: delimited text, workbooks, JSON and YAML records, and GIS files."""

from wattroute.formats.tables.options import ReadOptions
from wattroute.formats.tables.packing import companions
from wattroute.formats.tables.reader import read_table
from wattroute.formats.tables.table import Table

__all__ = ["ReadOptions", "Table", "companions", "read_table"]
