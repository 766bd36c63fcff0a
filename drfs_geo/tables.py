"""Read delimited tables: GTFS, stop lists, timetables and bookings.

Rows are streamed, so a large table needs little memory. The header is found whatever its separator and spelling, even
below a title. An ambiguous number or date is read the way the table's other cells are written, or else refused.
"""

import csv
import datetime as dt
import re
from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice
from typing import TypeVar

from drfs_geo.errors import InputError
from drfs_geo.text import (
    AmbiguousError,
    DecimalMark,
    Source,
    date_readings,
    header_key,
    number_readings,
    open_text,
    parse_clock_s,
    parse_date,
    parse_number,
    suggestion,
)

Convention = TypeVar("Convention")
OnBroken = Callable[[InputError, list[str]], None]
"""Is told of a broken row: what is wrong with it, and its cells as far as they can be told apart."""

_SEPARATORS = ",;\t|"
_HEADER_WITHIN_LINES = 50
_EVIDENCE_ROWS = 20_000
_INVISIBLE = " \t\xa0\u202f\u200b\ufeff\x1a\0\n"


@dataclass(frozen=True)
class Table:
    """A table whose header has been found. `columns` gives the position of each wanted column that it has."""

    source: Source
    separator: str
    header_line: int
    header: tuple[str, ...]
    columns: Mapping[str, int]
    _conventions: dict[object, object] = field(default_factory=dict, repr=False, compare=False)

    def __iter__(self) -> Iterator["Row"]:
        return self.rows()

    def rows(self, where: tuple[str, Container[str]] | None = None, broken: OnBroken | None = None) -> Iterator["Row"]:
        """Yield the rows that are not empty. `where=(column, values)` skips other rows before cleaning their cells.

        A row with too many cells or an unclosed quote raises `InputError`, or goes to `broken` if that is given.
        """
        position, wanted = (self.columns[where[0]], where[1]) if where else (0, None)
        for line, cells in self._records(broken):
            if wanted is not None and cells[position].strip(_INVISIBLE) not in wanted:
                continue
            cells = [cell.strip(_INVISIBLE) for cell in cells]
            if any(cells) and tuple(cells) != self.header:
                yield Row(self, line, cells)

    def _records(self, broken: OnBroken | None) -> Iterator[tuple[int, list[str]]]:
        """Yield each row's line and cells, fitted to the header."""
        width, line = len(self.header), self.header_line
        with open_text(self.source) as stream:
            reader = csv.reader(islice(stream, line, None), delimiter=self.separator, skipinitialspace=True)
            try:
                for cells in reader:
                    end = self.header_line + reader.line_num
                    yield line + 1, cells if len(cells) == width and end == line + 1 else self._fit(cells, line + 1)
                    line = end
                return
            except (csv.Error, InputError) as error:
                if broken is None:
                    raise error if isinstance(error, InputError) else self._unclosed_quote(line + 1) from None
        yield from self._single_lines(line, broken)

    def _single_lines(self, done: int, broken: OnBroken) -> Iterator[tuple[int, list[str]]]:
        """Take each line after the first `done` as a row, so that an unclosed quote cannot swallow sound rows."""
        with open_text(self.source) as stream:
            for line, text in enumerate(islice(stream, done, None), done + 1):
                cells = text.split(self.separator)
                try:
                    if '"' in text:
                        parsed = next(csv.reader([text], delimiter=self.separator, skipinitialspace=True))
                        if parsed[-1].endswith("\n"):
                            raise self._unclosed_quote(line)
                        cells = parsed
                    yield line, cells if len(cells) == len(self.header) else self._fit(cells, line)
                except (csv.Error, InputError) as error:
                    fault = error if isinstance(error, InputError) else self._unclosed_quote(line)
                    broken(fault, [cell.strip(_INVISIBLE + '"') for cell in cells])

    def _fit(self, cells: list[str], line: int) -> list[str]:
        """Pad or trim a row to the header's width. Refuse one with filled cells beyond it, or an unclosed quote."""
        width = len(self.header)
        if any("\n" in cell and cell.partition("\n")[2].count(self.separator) >= max(width - 1, 1) for cell in cells):
            raise self._unclosed_quote(line)
        if any(cell.strip(_INVISIBLE) for cell in cells[width:]):
            raise InputError(
                f"{self.source}, line {line}: {len(cells)} cells under {width} headers. "
                f"Put a value that holds {self.separator!r} in quotes."
            )
        return cells[:width] + [""] * (width - len(cells))

    def _unclosed_quote(self, line: int) -> InputError:
        return InputError(f"{self.source}, line {line}: a quote opens here and does not close. Close or remove it.")

    def convention(self, column: str, readings: Callable[[str], Mapping[Convention, object]]) -> Convention | None:
        """Return how the table writes numbers or dates, such as its decimal mark, or None if that is unclear.

        `readings` gives a cell's value under each convention that fits it. A cell that fits only one is evidence. The
        evidence of `column` counts first, and that of all wanted columns if it has none.
        """
        key = (column, readings)
        if key not in self._conventions:
            sample = list(islice(self, _EVIDENCE_ROWS))
            proved: set[Convention] = set()
            for names in ([column], list(self.columns)):
                ways = (readings(cell) for cell in {row[name] for row in sample for name in names})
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

    def error(self, problem: str, column: str = "") -> InputError:
        """Return an error about this row."""
        return InputError(f"{self.table.source}, line {self.line}{', ' + column if column else ''}: {problem}")

    def number(self, column: str, default: float | None = None) -> float:
        """Return a finite number, or `default` for an empty cell."""
        if default is not None and not self[column]:
            return default
        with self._reading(column) as text:
            ambiguous = re.fullmatch(r"\D?\d{1,3}[.,]\d{3}", text)
            return parse_number(text, self._decimal_mark(column, text) if ambiguous else None)

    def integer(self, column: str, default: int | None = None) -> int:
        """Return a whole number, or `default` for an empty cell."""
        if self[column].isdecimal():
            return int(self[column])
        readings = number_readings(self[column]).values()
        whole = [value for value in readings if value.is_integer()]
        # 1,800 can only mean 1800 here.
        number = whole[0] if len(readings) > len(whole) == 1 else self.number(column, default)
        if number != int(number):
            raise self.error(f"{self[column]!r} must be a whole number.", column)
        return int(number)

    def date(self, column: str) -> dt.date:
        """Return a date."""
        with self._reading(column) as text:
            if len(text) == 8 and text.isdecimal() and (date := _compact_date(text)):
                return date
            try:
                return parse_date(text)
            except AmbiguousError:
                return parse_date(text, self.table.convention(column, date_readings))

    def clock_s(self, column: str) -> int:
        """Return a time of day in seconds from the start of the service day."""
        with self._reading(column) as text:
            return parse_clock_s(text)

    def _decimal_mark(self, column: str, text: str) -> DecimalMark | None:
        # Spreadsheets separate by semicolons only where a comma never marks thousands.
        implied: DecimalMark | None = "," if self.table.separator == ";" and "," in text else None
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


def _compact_date(text: str) -> dt.date | None:
    """Read GTFS's own spelling quickly, since calendars have millions of dates."""
    try:
        return dt.date.fromisoformat(text)
    except ValueError:
        return None


def read_table(
    source: Source,
    required: Sequence[str],
    optional: Sequence[str] = (),
    *,
    aliases: Mapping[str, Sequence[str]] | None = None,
) -> Table:
    """Find a table's header. `aliases` gives other names for a column, the best first. Rows are read on iteration."""
    names = {column: (column, *(aliases or {}).get(column, ())) for column in (*required, *optional)}
    with open_text(source) as stream:
        lines = [stream.readline(1 << 16) for _ in range(_HEADER_WITHIN_LINES)]
    candidates = [
        _try_header(source, line, number, separator, names)
        for number, line in enumerate(lines, 1)
        if line.strip(_INVISIBLE)
        for separator in _SEPARATORS
    ]
    if not candidates:
        raise InputError(f"{source}: the file is empty. It needs a header and rows.")
    table = max(candidates, key=lambda t: (sum(name in t.columns for name in required), len(t.columns), len(t.header)))
    _check_header(table, required)
    return table


def _try_header(source: Source, line: str, number: int, separator: str, names: Mapping[str, Sequence[str]]) -> Table:
    header = tuple(
        cell.strip(_INVISIBLE) for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    )
    keys = [header_key(cell) for cell in header]
    columns = {}
    for column, spellings in names.items():
        if found := [keys.index(key) for key in map(header_key, spellings) if key in keys]:
            columns[column] = found[0]
    return Table(source, separator, number, header, columns)


def _check_header(table: Table, required: Sequence[str]) -> None:
    place = f"{table.source}, line {table.header_line}"
    if missing := [name for name in required if name not in table.columns]:
        spare = [cell for position, cell in enumerate(table.header) if position not in table.columns.values()]
        near = suggestion(missing[0], spare).removeprefix("Did you mean ").removesuffix("?")
        remedy = f"If {near} is meant, rename it." if near else f"The header must name {', '.join(required)}."
        raise InputError(f"{place}: no column {missing[0]!r} among {', '.join(table.header)[:200]!r}. {remedy}")
    keys = [header_key(cell) for cell in table.header]
    for position in table.columns.values():
        if keys.count(keys[position]) > 1:
            raise InputError(f"{place}: two columns are called {table.header[position]!r}. Remove or rename one.")
