"""The cells of an .xlsx workbook, as the text that a CSV file would hold."""

import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any

from drfs_geo.errors import InputError
from drfs_geo.tables.cells import HEADER_WITHIN_LINES, INVISIBLE, Number, OnBroken, Record
from drfs_geo.text import Source, format_clock, reading

_MOST_ROWS = 1 << 20  # As many as a sheet can have.
_MOST_COLUMNS = 1000
_MOST_UNPACKED_MB = 500
_LONGEST_TIME_DAYS = 3  # A date cell this close to the calendar's start is a time past 24:00.


@dataclass(frozen=True)
class Sheet:
    """One visible sheet. Its rows are parsed once and kept, since that is slow."""

    source: Source
    name: str
    worksheet: Any
    separator: str = ""

    def head(self) -> Iterator[Record]:
        """Yield the first rows."""
        return iter(self._parse(HEADER_WITHIN_LINES))

    def records(self, header_line: int, width: int, broken: OnBroken | None) -> Iterator[Record]:
        """Yield the rows below the header. A cell to the right of it cannot have shifted others, so it is ignored."""
        return ((line, (cells + [""] * width)[:width]) for line, cells in self._rows if line > header_line)

    @cached_property
    def _rows(self) -> list[Record]:
        return self._parse(_MOST_ROWS)

    def _parse(self, count: int) -> list[Record]:
        with _parsing(self.source):
            self.worksheet.reset_dimensions()  # Some programs state too small a size, which would cut rows off.
            rows = enumerate(islice(self.worksheet.iter_rows(), count), 1)
            epoch = self.worksheet.parent.epoch
            texts = ((line, [_text(cell, epoch) for cell in row[:_MOST_COLUMNS]]) for line, row in rows if row)
            return [(line, cells) for line, cells in texts if any(cells)]


def is_workbook(source: Source) -> bool:
    """Tell a workbook from text by its first bytes, whatever the file is called."""
    with reading(source), source.open("rb") as file:
        return file.read(4) == b"PK\x03\x04"


def sheets(source: Source) -> list[Sheet]:
    """Return a workbook's visible sheets. A formula gives the value that was saved with it."""
    import openpyxl

    with reading(source):
        content = io.BytesIO(source.read_bytes())
    with _parsing(source):
        entries = zipfile.ZipFile(content).infolist()
        if not any(entry.filename.startswith("xl/") and entry.filename.endswith(".xml") for entry in entries):
            raise InputError(f"{source}: this is a zip, but no .xlsx workbook. Save the table as .xlsx or CSV.")
        if sum(entry.file_size for entry in entries) > _MOST_UNPACKED_MB * 1e6:
            raise InputError(f"{source}: it unpacks to over {_MOST_UNPACKED_MB} MB. Save the table as CSV.")
        book = openpyxl.load_workbook(content, read_only=True, data_only=True, keep_links=False)
        visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    if not visible:
        raise InputError(f"{source}: no sheet of it can be read. Save it again as an ordinary .xlsx, or as CSV.")
    return [Sheet(source, f"{source}, sheet {one.title!r}" if visible[1:] else str(source), one) for one in visible]


@contextmanager
def _parsing(source: Source) -> Iterator[None]:
    try:
        # The library warns of styles and extensions that it drops, none of which holds a value.
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            yield
    except InputError:
        raise
    except Exception as error:  # The errors of its zip, XML and cell parsers share no base class.
        cause = str(error).partition("\n")[0][:100]
        raise InputError(f"{source}: the workbook is damaged ({cause}). Save it again as .xlsx or CSV.") from error


def _text(cell: Any, epoch: dt.datetime) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, dt.datetime):
        return _moment(value, cell.number_format, epoch)
    if isinstance(value, dt.time):
        return format_clock(3600 * value.hour + 60 * value.minute + value.second + value.microsecond / 1e6)
    if isinstance(value, dt.timedelta):
        return format_clock(value.total_seconds())
    if isinstance(value, int | float) and not isinstance(value, bool):
        # The format 000 shows the id 7 as 007. Digits past the fifteenth are a float's noise.
        digits = len(cell.number_format) if re.fullmatch("0{2,20}", cell.number_format) else 1
        return Number(f"{value:0{digits}.15g}")
    return str(value).replace("_x000D_", "").strip(INVISIBLE)


def _moment(value: dt.datetime, number_format: str, epoch: dt.datetime) -> str:
    from openpyxl.utils.datetime import to_excel

    if 0 <= (days := to_excel(value, epoch)) < _LONGEST_TIME_DAYS:
        return format_clock(days * 86400)
    value = (value + dt.timedelta(seconds=0.5)).replace(microsecond=0)
    shows_time = "h" in number_format.lower() or value.time() != dt.time()
    return value.isoformat(" ") if shows_time else value.date().isoformat()
