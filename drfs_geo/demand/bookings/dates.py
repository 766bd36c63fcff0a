"""Settle the date of travel in a table that gives several dates, and find those that contradict it."""

import datetime as dt
from collections import defaultdict
from contextlib import suppress
from functools import lru_cache

from drfs_geo.demand.bookings.columns import TIMES, filled, sample
from drfs_geo.demand.bookings.headers import is_of_the_booking, is_of_the_paperwork
from drfs_geo.tables import Row, RowError, Table
from drfs_geo.text import date_readings, split_timestamp

_NOON_S = 12 * 3600
_NEAR = dt.timedelta(hours=18)
"""Two moments this close can be of one trip. From noon, that reaches six hours into the days before and after."""


def placeholder_dates(table: Table) -> dict[str, dt.date]:
    """Return the columns of times that carry one date throughout, against the column `date`, each with that date.

    Programs with no type for a bare time put 2000-01-01 or the day of the export before it.
    """
    if "date" not in table.columns:
        return {}
    is_date_of_booking = is_of_the_paperwork(table.heading("date"))
    open_columns = [column for column in TIMES if column in table.columns]
    dates: dict[str, dt.date] = {}
    contradicted = set()
    for row in table.rows(broken=lambda *_: None):
        for column in [column for column in open_columns if filled(row, column)]:
            with suppress(RowError):  # It shows when the row is read.
                date, clock_s, _ = row.timestamp(column)
                if date is None:
                    continue
                if dates.setdefault(column, date) != date:
                    open_columns.remove(column)
                elif is_date_of_booking:
                    if date < row.date("date"):
                        contradicted.add(column)
                elif abs(_moment(date, clock_s) - _moment(row.date("date"), _NOON_S)) > _NEAR:
                    contradicted.add(column)
        if not open_columns:
            break
    return {column: dates[column] for column in open_columns if column in contradicted}


class OtherDates:
    """Compares each trip's date with every column that could give it too. `lines` holds, by header, where they differ.

    A date of booking differs only if it is after the trip. Other paperwork plays no part, nor do the columns with
    `placeholders`. Where the study names the column of dates, `is_named`, the unused ones play none either.
    """

    def __init__(self, table: Table, placeholders: dict[str, dt.date], *, is_named: bool) -> None:
        self.lines: dict[str, list[int]] = defaultdict(list)
        self._may_be_earlier: dict[int, bool] = {}
        rows, skipped = sample(table), {table.columns[column] for column in placeholders}
        may_be_dates = {table.columns[column] for column in ("date", *TIMES) if column in table.columns}
        known = range(len(table.header)) if is_named else table.columns.values()
        skipped |= set(known) - may_be_dates
        for position, header in enumerate(table.header):
            if position in skipped or (is_of_the_paperwork(header) and not is_of_the_booking(header)):
                continue
            cells = [row.cells[position] for row in rows if row.cells[position]]
            if sum(bool(_moments(cell)) for cell in cells) > len(cells) / 2:
                self._may_be_earlier[position] = is_of_the_booking(header)

    def compare(self, row: Row, column: str, date: dt.date, minute: float) -> None:
        """Note the cells of a row that cannot be of the trip whose time came from `column`."""
        trip = _moment(date, 60 * minute)
        for position, may_be_earlier in self._may_be_earlier.items():
            if position == row.table.columns[column]:
                continue
            gaps = [moment - trip for moment in _moments(row.cells[position])]
            if gaps and all(gap > _NEAR or (gap < -_NEAR and not may_be_earlier) for gap in gaps):
                self.lines[row.table.header[position]].append(row.line)


def _moment(date: dt.date, clock_s: float) -> dt.datetime:
    return dt.datetime.combine(date, dt.time()) + dt.timedelta(seconds=clock_s)


def _moments(text: str) -> list[dt.datetime]:
    """Return each moment that a cell can mean. A bare date stands for its noon."""
    try:
        date, clock_s, _ = split_timestamp(text)
    except ValueError:
        date, clock_s = text, 0
    return [_moment(reading, clock_s or _NOON_S) for reading in _dates(date)]


@lru_cache(4096)
def _dates(text: str) -> set[dt.date]:
    # Any three numbers can pass for a date, as in an address or a reference.
    return {date for date in date_readings(text).values() if 1970 < date.year < 2100}
