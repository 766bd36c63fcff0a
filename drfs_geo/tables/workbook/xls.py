"""Read the sheets of an .xls workbook, as Excel wrote them until 2003 and many booking systems still do."""

import io
from functools import partial
from typing import Any

from drfs_geo.tables.cells import INVISIBLE
from drfs_geo.tables.workbook.sheet import Grid, Merge, Tab, UnreadableError
from drfs_geo.tables.workbook.values import number_format, number_text

_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")  # An .xlsx with a password is wrapped as an .xls is.
_PASSWORD = "the workbook has a password. Save it without one."


def xls_tabs(content: bytes) -> list[Tab]:
    """Return the visible worksheets."""
    import xlrd

    try:
        book = xlrd.open_workbook(file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    except xlrd.XLRDError as error:
        if _ENCRYPTED in content or "encrypted" in str(error):
            raise UnreadableError(_PASSWORD) from None
        raise
    return [Tab(sheet.name, partial(_read_sheet, book, sheet)) for sheet in book.sheets() if not sheet.visibility]


def _read_sheet(book: Any, sheet: Any, last_line: int) -> Grid:
    import xlrd

    codes = {number: entry.format_str for number, entry in book.format_map.items()}
    formats = [number_format(style.format_key, codes.get(style.format_key)) for style in book.xf_list]
    grid = Grid()
    for line in range(1, min(sheet.nrows, last_line) + 1):
        for column, cell in enumerate(sheet.row(line - 1)):
            if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
                text = number_text(cell.value, formats[cell.xf_index], from_1904=bool(book.datemode))
            elif cell.ctype == xlrd.XL_CELL_BOOLEAN:
                text = str(bool(cell.value))
            elif cell.ctype == xlrd.XL_CELL_ERROR:
                text = xlrd.error_text_from_code[cell.value]
            else:
                text = cell.value.replace("\r", "").strip(INVISIBLE)
            grid.put(line, column, text)
    for top, below, left, beyond in sheet.merged_cells:
        grid.merges.append(Merge(top + 1, left, below, beyond - 1))
    return grid
