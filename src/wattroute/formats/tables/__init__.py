"""Tables as people have them: delimited text, workbooks, JSON and YAML records, GIS files, and frames."""

from wattroute.formats.tables.held import HeldFile, hold_path
from wattroute.formats.tables.options import ReadOptions
from wattroute.formats.tables.reader import read_table
from wattroute.formats.tables.table import Table

__all__ = ["HeldFile", "ReadOptions", "Table", "hold_path", "read_table"]
