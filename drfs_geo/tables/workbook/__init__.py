"""The cells of an .xlsx, .xls or .ods workbook, as the text that a CSV file would hold.

The XML of a sheet is streamed here. Both openpyxl and python-calamine give a formula that was never worked out as an
empty cell, and both can be made to fill the memory by a small file.
"""

import io
import zipfile

from drfs_geo.errors import InputError
from drfs_geo.tables.workbook.ods import ods_tabs
from drfs_geo.tables.workbook.sheet import Sheet, Tab, parsing
from drfs_geo.tables.workbook.xls import xls_tabs
from drfs_geo.tables.workbook.xlsx import xlsx_tabs
from drfs_geo.text import Source, reading

_ZIP_MARK = b"PK\x03\x04"
_XLS_MARK = b"\xd0\xcf\x11\xe0"
_MOST_UNPACKED_MB = 500
# A sheet of real rows unpacks to some 5 to 30 times its size. Only repeats without content pack much tighter.
_MOST_GROWTH = 100
_HARMLESS_MB = 4


def is_workbook(source: Source) -> bool:
    """Tell a workbook from text by its first bytes, whatever the file is called."""
    with reading(source), source.open("rb") as file:
        return file.read(4) in (_ZIP_MARK, _XLS_MARK)


def sheets(source: Source) -> list[Sheet]:
    """Return a workbook's visible sheets."""
    with reading(source):
        content = source.read_bytes()
    with parsing(str(source)):
        tabs = xls_tabs(content) if content.startswith(_XLS_MARK) else _zipped_tabs(source, content)
    if not tabs:
        raise InputError(f"{source}: no sheet of it can be read. Save it again as an ordinary .xlsx, or as CSV.")
    return [Sheet(f"{source}, sheet {tab.title!r}" if len(tabs) > 1 else str(source), tab) for tab in tabs]


def _zipped_tabs(source: Source, content: bytes) -> list[Tab]:
    archive = zipfile.ZipFile(io.BytesIO(content))
    entries = archive.infolist()
    if sum(entry.file_size for entry in entries) / 1e6 > _MOST_UNPACKED_MB:
        raise InputError(f"{source}: it unpacks to over {_MOST_UNPACKED_MB} MB. Save the table as CSV.")
    swollen = [entry for entry in entries if entry.file_size > _MOST_GROWTH * entry.compress_size]
    unpacked_mb = sum(entry.file_size for entry in swollen if entry.filename.endswith((".xml", ".rels"))) / 1e6
    if unpacked_mb > _HARMLESS_MB:
        raise InputError(
            f"{source}: it unpacks to {unpacked_mb:.0f} MB, over {_MOST_GROWTH} times its packed size, as no real "
            "table does. Copy the table to a new workbook, or save it as CSV."
        )
    names = archive.namelist()
    if any(name.startswith("xl/") and name.endswith(".xml") for name in names) and "xl/workbook.bin" not in names:
        return xlsx_tabs(archive)
    if "mimetype" in names and b"opendocument.spreadsheet" in archive.read("mimetype"):
        return ods_tabs(archive)
    raise InputError(f"{source}: this is a zip, but no .xlsx workbook, nor an .ods. Save the table as .xlsx or CSV.")
