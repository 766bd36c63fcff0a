"""The one reader of tables, in CSV or a workbook: GTFS, stop lists, timetables, bookings and weights.

The header is found whatever its separator and spelling, even below a title. An ambiguous number or date is read the
way the table's other cells are written, or else refused.
"""

from drfs_geo.tables.cells import MergedNumber, OnBroken, RowError
from drfs_geo.tables.header import Spelling, read_table
from drfs_geo.tables.mistakes import Mistakes, line_numbers, parse_rows
from drfs_geo.tables.table import Row, Table

__all__ = [
    "MergedNumber", "Mistakes", "OnBroken", "Row", "RowError", "Spelling", "Table", "line_numbers", "parse_rows",
    "read_table",
]  # fmt: skip
