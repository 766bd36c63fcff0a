"""Read the sheets of an .xlsx workbook (ECMA-376 part 1, chapter 18)."""

import posixpath
import re
import zipfile
from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache, partial

from drfs_geo.tables.cells import INVISIBLE, WIDEST_ROW, Number
from drfs_geo.tables.workbook.markup import Listener, local, stream
from drfs_geo.tables.workbook.sheet import MOST_ROWS, Grid, Merge, Tab, UnreadableError
from drfs_geo.tables.workbook.values import Format, iso_text, number_format, number_text

_MOST_ELEMENTS = 1_000_000
_ESCAPE = re.compile(r"_x(00[0-9A-Fa-f]{2})_")
_TRUE = ("1", "true")
_GENERAL = Format()


@dataclass(frozen=True)
class _Book:
    """What a workbook's sheets share. `is_uncalculated` is set by programs that write formulas but cannot run them."""

    archive: zipfile.ZipFile
    strings: list[str]
    formats: dict[str, Format]
    from_1904: bool
    is_uncalculated: bool


def xlsx_tabs(archive: zipfile.ZipFile) -> list[Tab]:
    """Return the visible worksheets."""
    (workbook,) = _parts(archive, "")["officeDocument"].values()
    parts, about = _parts(archive, workbook), _elements(archive, workbook)
    strings = _Strings()
    for part in parts["sharedStrings"].values():
        stream(archive, part, strings)
    formats = {}
    for part in parts["styles"].values():
        styles = _elements(archive, part)
        codes = {entry["numFmtId"]: entry.get("formatCode") for entry in styles["numFmts", "numFmt"]}
        for position, style in enumerate(styles["cellXfs", "xf"]):
            number = style.get("numFmtId", "0")
            formats[str(position)] = number_format(int(number), codes.get(number))
    book = _Book(
        archive,
        strings.found,
        formats,
        from_1904=any(entry.get("date1904") in _TRUE for entry in about["workbook", "workbookPr"]),
        is_uncalculated=any(entry.get("fullCalcOnLoad") in _TRUE for entry in about["workbook", "calcPr"]),
    )
    return [
        Tab(sheet["name"], partial(_read_sheet, book, parts["worksheet"][sheet["id"]]))
        for sheet in about["sheets", "sheet"]
        if sheet.get("state", "visible") == "visible" and sheet.get("id") in parts["worksheet"]
    ]


def _parts(archive: zipfile.ZipFile, owner: str) -> dict[str, dict[str, str]]:
    """Return the names of the parts that the part `owner` refers to, by their kind and their id."""
    names = {name.lower(): name for name in archive.namelist()}
    folder, name = posixpath.split(owner)
    parts: dict[str, dict[str, str]] = defaultdict(dict)
    for link in _elements(archive, posixpath.join(folder, "_rels", f"{name}.rels"))["Relationships", "Relationship"]:
        target = posixpath.normpath(posixpath.join(folder, link["Target"])).lstrip("/").lower()
        if target in names:
            parts[posixpath.basename(link["Type"])][link["Id"]] = names[target]
    return parts


def _elements(archive: zipfile.ZipFile, part: str) -> dict[tuple[str, str], list[dict[str, str]]]:
    """Return the attributes of a small part's elements, by the name of their parent and their own."""
    listener = _Elements()
    stream(archive, part, listener)
    return listener.found


class _Elements(Listener):
    def __init__(self) -> None:
        self.found: dict[tuple[str, str], list[dict[str, str]]] = defaultdict(list)
        self._open, self._count = [""], 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self._count += 1
        if self._count > _MOST_ELEMENTS:
            raise UnreadableError("it has too many styles or names. Copy the table's values to a new workbook.")
        self.found[self._open[-1], tag].append(local(attributes))
        self._open.append(tag)

    def end(self, tag: str) -> None:
        self._open.pop()


class _Text(Listener):
    """Gathers a string or a value. A string may come in runs, beside a guide to its pronunciation."""

    def __init__(self) -> None:
        self._pieces: list[str] = []
        self._is_in_text = self._is_in_guide = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "rPh":
            self._is_in_guide = True
        self._is_in_text = tag in ("t", "v") and not self._is_in_guide

    def end(self, tag: str) -> None:
        self._is_in_text = False
        if tag == "rPh":
            self._is_in_guide = False

    def text(self, text: str) -> None:
        if self._is_in_text:
            self._pieces.append(text)

    def _take(self) -> str:
        text = "".join(self._pieces)
        self._pieces.clear()
        if "_x" in text:
            text = _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text).replace("\r", "")
        return text.strip(INVISIBLE)


class _Strings(_Text):
    def __init__(self) -> None:
        super().__init__()
        self.found: list[str] = []

    def end(self, tag: str) -> None:
        super().end(tag)
        if tag == "si":
            self.found.append(self._take())


def _read_sheet(book: _Book, part: str, last_line: int) -> Grid:
    cells = _Cells(book, last_line)
    stream(book.archive, part, cells)
    return cells.grid


class _Cells(_Text):
    """A row or a cell that does not say where it is follows the one before."""

    def __init__(self, book: _Book, last_line: int) -> None:
        super().__init__()
        self.grid = Grid()
        self._book, self._last_line = book, last_line
        self._line, self._column = 0, -1
        self._cell: dict[str, str] = {}
        self._has_formula = self._has_value = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "c":
            self._column = _column(attributes["r"].rstrip("0123456789")) if "r" in attributes else self._column + 1
            if self._column >= WIDEST_ROW:
                raise UnreadableError(f"row {self._line} has over {WIDEST_ROW:,} cells. Save the table again.")
            self._cell, self._has_formula, self._has_value = attributes, False, False
        elif tag == "row":
            self._line = int(float(attributes["r"])) if "r" in attributes else self._line + 1
            if self._line > MOST_ROWS:
                raise UnreadableError(f"it has over {MOST_ROWS:,} rows. Save the table as CSV.")
            self._column, self.is_done = -1, self._line > self._last_line
        elif tag == "f":
            self._has_formula = True
        elif tag == "mergeCell":
            corners = re.findall(r"([A-Za-z]+)\$?(\d+)", attributes["ref"])
            (left, top), (right, bottom) = corners[0], corners[-1]
            self.grid.merges.append(Merge(int(top), _column(left), int(bottom), _column(right)))
        else:
            self._has_value = self._has_value or tag == "v"
            super().start(tag, attributes)

    def end(self, tag: str) -> None:
        if tag != "c":
            super().end(tag)
            return
        stored, kind = self._take(), self._cell.get("t", "n")
        if self._has_formula and self._is_unsaved(stored, kind):
            self.grid.unsaved.append((self._column, self._line))
        elif stored:
            self.grid.put(self._line, self._column, self._shown(stored, kind))

    def _is_unsaved(self, stored: str, kind: str) -> bool:
        if not stored:
            return not (kind == "str" and self._has_value)  # A formula may well give empty text.
        return stored == "0" and kind == "n" and self._book.is_uncalculated  # As XlsxWriter saves every formula.

    def _shown(self, stored: str, kind: str) -> str:
        if kind == "s":
            return self._book.strings[int(stored)]
        if kind == "b":
            return str(stored in _TRUE)
        shown = self._book.formats.get(self._cell.get("s", "0"), _GENERAL)
        if kind == "d":
            return iso_text(stored, shows_time=shown.shows_time)
        if kind != "n":
            return stored
        if len(stored) > 15 and stored.isdecimal():  # A long id has more digits than a float.
            return Number(stored)
        return number_text(float(stored), shown, from_1904=self._book.from_1904)


@lru_cache(1024)
def _column(letters: str) -> int:
    from openpyxl.utils import column_index_from_string

    return int(column_index_from_string(letters.strip("$"))) - 1
