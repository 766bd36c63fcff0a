"""A table whose header is known, and its rows with their parsers."""

import datetime as dt
import re
from collections.abc import Callable, Container, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice
from typing import TypeVar

from drfs_geo.errors import InputError
from drfs_geo.tables.cells import INVISIBLE, Cells, Number, OnBroken, RowError, row_error
from drfs_geo.text import (
    AmbiguousError,
    DecimalMark,
    date_readings,
    number_readings,
    parse_clock_s,
    parse_date,
    parse_number,
    split_timestamp,
)

Convention = TypeVar("Convention")

_EVIDENCE_ROWS = 20_000
_MOST_DIGITS = 18
_COORDINATE = re.compile(r"-?[0-9]{1,9}\.[0-9]{4,20}")  # The commonest number, which has only one reading.


@dataclass(frozen=True)
class Table:
    """A table whose header has been found. `columns` gives the position of each wanted column that it has.

    `day_first` says how to read a date such as 01/02/2024 if no other cell settles it.
    """

    cells: Cells = field(repr=False)
    header_line: int
    header: tuple[str, ...]
    columns: Mapping[str, int]
    day_first: bool | None = None
    _conventions: dict[object, object] = field(default_factory=dict, init=False, repr=False, compare=False)

    def __iter__(self) -> Iterator["Row"]:
        return self.rows()

    @property
    def source(self) -> str:
        """The file, and the sheet if it has several, as the start of a message."""
        return self.cells.name

    @property
    def unused(self) -> list[str]:
        """The headers of the columns that are not wanted."""
        return [cell for position, cell in enumerate(self.header) if cell and position not in self.columns.values()]

    def heading(self, column: str) -> str:
        """Return what the file calls a column."""
        return self.header[self.columns[column]] if column in self.columns else column

    def error(self, problem: str) -> InputError:
        """Return an error about the header."""
        return InputError(f"{self.source}, line {self.header_line}: {problem}")

    def rows(self, where: tuple[str, Container[str]] | None = None, broken: OnBroken | None = None) -> Iterator["Row"]:
        """Yield the rows that are not empty. `where=(column, values)` skips other rows before cleaning their cells.

        A row with too many cells or an unclosed quote raises `InputError`, or goes to `broken` if that is given.
        """
        position, wanted = (self.columns[where[0]], where[1]) if where else (0, None)
        for line, cells in self.cells.records(self.header_line, len(self.header), broken):
            if wanted is not None and cells[position].strip(INVISIBLE) not in wanted:
                continue
            if self.cells.separator:  # A sheet's cells are trimmed already.
                cells = [cell.strip(INVISIBLE) for cell in cells]
            if any(cells) and tuple(cells) != self.header:
                yield Row(self, line, cells)

    def convention(self, column: str, readings: Callable[[str], Mapping[Convention, object]]) -> Convention | None:
        """Return how the table writes numbers or dates, such as its decimal mark, or None if that is unclear.

        `readings` gives a cell's value under each convention that fits it. A cell that fits only one is evidence. The
        evidence of `column` counts first, and that of all wanted columns if it has none.
        """
        key = (column, readings)
        if key not in self._conventions:
            sample = list(islice(self.rows(broken=lambda *_: None), _EVIDENCE_ROWS))
            proved: set[Convention] = set()
            for names in ([column], list(self.columns)):
                typed = {row[name] for row in sample for name in names if not isinstance(row[name], Number)}
                ways = map(readings, typed)
                proved = proved or {next(iter(way)) for way in ways if len(way) == 1}
            self._conventions[key] = proved.pop() if len(proved) == 1 else None
        return self._conventions[key]  # type: ignore[return-value]


@dataclass(slots=True)
class Row:
    """One row. Its parsers raise `InputError` with the file, the line and the column."""

    table: Table
    line: int
    cells: list[str]

    def __getitem__(self, column: str) -> str:
        """Return a cell's trimmed text, which is empty where the table lacks the column."""
        position = self.table.columns.get(column)
        cell = "" if position is None else self.cells[position]
        # Spreadsheet users write ="007" to keep the zeros.
        return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell

    def name(self, column: str) -> str:
        """Return a name to show, with plain spaces for those that do not break. An id is kept as it is written."""
        return re.sub("[\xa0\u202f]", " ", self[column])

    def error(self, problem: str, column: str = "") -> RowError:
        """Return an error about this row."""
        return row_error(self.table.source, self.line, problem, self.table.heading(column))

    def number(self, column: str, default: float | None = None) -> float:
        """Return a finite number, or `default` for an empty cell."""
        if default is not None and not self[column]:
            return default
        if _COORDINATE.fullmatch(self[column]):
            return float(self[column])
        with self._reading(column) as text:
            ambiguous = not isinstance(text, Number) and re.fullmatch(r"\D?\d{1,3}[.,]\d{3}", text)
            return parse_number(text, self._decimal_mark(column, text) if ambiguous else None)

    def integer(self, column: str, default: int | None = None) -> int:
        """Return a whole number, or `default` for an empty cell."""
        if (text := self[column]).isdecimal() and len(text) <= _MOST_DIGITS:
            return int(text)
        readings = [] if isinstance(text, Number) else list(number_readings(text).values())
        whole = [value for value in readings if value.is_integer()]
        # 1,800 can only mean 1800 here.
        number = whole[0] if len(readings) > len(whole) == 1 else self.number(column, default)
        if number != int(number):
            raise self.error(f"{self[column]!r} must be a whole number.", column)
        return int(number)

    def date(self, column: str) -> dt.date:
        """Return a date."""
        with self._reading(column) as text:
            return self._date(column, text)

    def timestamp(self, column: str) -> tuple[dt.date | None, int, int | None]:
        """Return a cell's date, its time of day in seconds, and its offset from UTC. Only the time must be there."""
        with self._reading(column) as text:
            date, clock_s, offset_s = split_timestamp(text)
            return self._date(column, date) if date else None, clock_s, offset_s

    def clock_s(self, column: str) -> int:
        """Return a time of day in seconds from the start of the service day."""
        with self._reading(column) as text:
            return parse_clock_s(text)

    def _date(self, column: str, text: str) -> dt.date:
        if text[:4].isdecimal() and (date := _iso_date(text)):
            return date
        try:
            return parse_date(text)
        except AmbiguousError:
            shown = self.table.convention(column, date_readings)
            return parse_date(text, self.table.day_first if shown is None else shown)

    def _decimal_mark(self, column: str, text: str) -> DecimalMark | None:
        # Spreadsheets separate by semicolons only where a comma never marks thousands.
        implied: DecimalMark | None = "," if self.table.cells.separator == ";" and "," in text else None
        return self.table.convention(column, number_readings) or implied

    @contextmanager
    def _reading(self, column: str) -> Iterator[str]:
        if not (text := self[column]):
            raise self.error("the cell is empty. Fill it in, or remove the row.", column)
        try:
            yield text
        except InputError:
            raise
        except ValueError as error:
            raise self.error(str(error), column) from None


def _iso_date(text: str) -> dt.date | None:
    """Read 20240325 and 2024-03-25 quickly, since calendars have millions of dates."""
    try:
        return dt.date.fromisoformat(text)
    except ValueError:
        return None
