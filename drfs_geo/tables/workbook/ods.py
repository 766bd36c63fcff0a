"""Read the sheets of an .ods workbook (OpenDocument 1.3 part 3, chapter 9)."""

import re
import zipfile
from functools import partial

from drfs_geo.tables.cells import INVISIBLE, Number
from drfs_geo.tables.workbook.markup import Listener, local, stream
from drfs_geo.tables.workbook.sheet import MOST_COLUMNS, MOST_ROWS, Grid, Merge, Tab, UnreadableError
from drfs_geo.tables.workbook.values import Format, iso_text, number_text

_CELLS = ("table-cell", "covered-table-cell")
_SPACES = {"s": " ", "tab": "\t", "line-break": "\n"}
_DURATION = re.compile(r"P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_MOST_REPEATED_CELLS = 2_000_000
_TIME = Format(is_moment=True, shows_time=True)


def ods_tabs(archive: zipfile.ZipFile) -> list[Tab]:
    """Return the visible sheets. They are all in one part, so they are read at once."""
    if "META-INF/manifest.xml" in archive.namelist() and b"encryption-data" in archive.read("META-INF/manifest.xml"):
        raise UnreadableError("the workbook has a password. Save it without one.")
    content = _Content()
    stream(archive, "content.xml", content)
    return [Tab(title, partial(_whole, grid)) for title, grid in content.visible]


def _whole(grid: Grid, last_line: int) -> Grid:
    return grid


class _Content(Listener):
    """Equal neighbours are stored once with a count, as are the million empty rows at the end of a sheet."""

    def __init__(self) -> None:
        self.visible: list[tuple[str, Grid]] = []
        self._grid = Grid()
        self._style = ""
        self._from_1904 = False
        self._hidden_styles: set[str] = set()
        self._line, self._column, self._row_count = 1, 0, 1
        self._repeated_cells = 0
        self._cell: dict[str, str] = {}
        self._pieces: list[str] = []
        self._is_in_paragraph = self._is_in_comment = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        attributes = local(attributes)
        if tag in _CELLS:
            self._cell, self._pieces = attributes, []
        elif tag == "p" and not self._is_in_comment:
            self._is_in_paragraph = True
        elif tag in _SPACES:
            self.text(_SPACES[tag])
        elif tag == "annotation":
            self._is_in_comment = True
        elif tag == "table-row":
            self._column, self._row_count = 0, int(attributes.get("number-rows-repeated", 1))
        elif tag == "table":
            self._grid, self._line = Grid(), 1
            if attributes.get("style-name") not in self._hidden_styles:
                self.visible.append((attributes.get("name", ""), self._grid))
        elif tag == "null-date":
            self._from_1904 = attributes.get("date-value", "").startswith("1904")
        elif tag == "style":
            self._style = attributes.get("name", "")
        elif tag == "table-properties" and attributes.get("display") == "false":
            self._hidden_styles.add(self._style)

    def text(self, text: str) -> None:
        if self._is_in_paragraph:
            self._pieces.append(text)

    def end(self, tag: str) -> None:
        if tag in _CELLS:
            count = int(self._cell.get("number-columns-repeated", 1))
            if tag == "table-cell":
                self._keep_cell(count)
            self._column += count
        elif tag == "p":
            self.text("\n")
            self._is_in_paragraph = False
        elif tag == "annotation":
            self._is_in_comment = False
        elif tag == "table-row":
            self._line += self._row_count

    def _keep_cell(self, count: int) -> None:
        cell, shown = self._cell, "".join(self._pieces).strip(INVISIBLE)
        is_unsaved = "formula" in cell and not self._pieces and not any(name.endswith("value") for name in cell)
        if is_unsaved:
            self._grid.unsaved.append((self._column, self._line))
            return
        if not (text := _text(cell, shown, from_1904=self._from_1904)):
            return
        lines = range(self._line, self._line + self._row_count)
        columns = range(self._column, min(self._column + count, MOST_COLUMNS))
        self._repeated_cells += len(lines) * max(len(columns), 1) - 1
        if self._repeated_cells > _MOST_REPEATED_CELLS or lines.stop > MOST_ROWS + 1:
            raise UnreadableError("it repeats its cells too often to be read. Save the table as CSV.")
        height, width = int(cell.get("number-rows-spanned", 1)), int(cell.get("number-columns-spanned", 1))
        for line in lines:
            for column in columns:
                self._grid.put(line, column, text)
            if height * width > 1:
                self._grid.merges.append(Merge(line, self._column, line + height - 1, self._column + width - 1))


def _text(cell: dict[str, str], shown: str, *, from_1904: bool) -> str:
    """Return a cell's text from its value, since what is `shown` may be rounded or in any language."""
    if cell.get("value-type") == "error":
        return shown
    if "date-value" in cell:
        return iso_text(cell["date-value"], shows_time=":" in shown)
    if duration := _DURATION.fullmatch(cell.get("time-value", "")):
        days, hours, minutes, seconds = (float(part or 0) for part in duration.groups())
        # A timestamp that shows only its time is stored as the hours since the calendar's start.
        return number_text(days + hours / 24 + minutes / 1440 + seconds / 86400, _TIME, from_1904=from_1904)
    if "boolean-value" in cell:
        return str(cell["boolean-value"] == "true")
    if "value" in cell:
        is_padded = shown.isdecimal() and float(shown) == float(cell["value"])
        return Number(shown) if is_padded else number_text(float(cell["value"]), Format())
    return shown or cell.get("string-value", "").strip(INVISIBLE)
