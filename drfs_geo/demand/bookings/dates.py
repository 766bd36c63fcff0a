"""Settle the date of travel in a table that gives several dates, and find those that contradict it."""

import datetime as dt
from collections import defaultdict
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from drfs_geo.demand.bookings.columns import TIMES, filled, sample
from drfs_geo.demand.bookings.headers import is_of_the_booking, is_of_the_paperwork
from drfs_geo.demand.bookings.times import offset_in_header_s
from drfs_geo.tables import Row, RowError, Table
from drfs_geo.text import date_readings, split_timestamp

_HOUR_S, _DAY_S = 3600, 86400
_NEAR_S = 18 * _HOUR_S
"""Two timestamps this close can be of one trip, even if one is in UTC."""
_EARLIEST_S, _LATEST_S = -2 * _HOUR_S, 30 * _HOUR_S
"""The trips of a bare date, from its start. A ride may end after midnight, and so may a service day."""
_MOST_OFFSET_S = 14 * _HOUR_S


class _Span(NamedTuple):
    """When the trip of a cell can be made. Seconds, unlike a `datetime`, do not end with the year 9999."""

    first_s: float
    last_s: float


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
                date, clock_s, offset_s = row.timestamp(column)
                if date is None:
                    continue
                if dates.setdefault(column, date) != date:
                    open_columns.remove(column)
                elif is_date_of_booking:
                    if date < row.date("date"):
                        contradicted.add(column)
                else:
                    # A morning in New Zealand is the day before in UTC.
                    has_zone = offset_s is not None or offset_in_header_s(table.heading(column)) is not None
                    slack_s, day = _MOST_OFFSET_S if has_zone else 0, _span(row.date("date"), 0)
                    if not day.first_s - slack_s <= _seconds(date, clock_s) <= day.last_s + slack_s:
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
            if sum(bool(_spans(cell)) for cell in cells) > len(cells) / 2:
                self._may_be_earlier[position] = is_of_the_booking(header)

    def compare(self, row: Row, column: str, date: dt.date, minute: float) -> None:
        """Note the cells of a row that cannot be of the trip whose time came from `column`."""
        trip_s = _seconds(date, 60 * minute)
        for position, may_be_earlier in self._may_be_earlier.items():
            if position == row.table.columns[column]:
                continue
            spans = _spans(row.cells[position])
            if spans and all(trip_s < first_s or (trip_s > last_s and not may_be_earlier) for first_s, last_s in spans):
                self.lines[row.table.header[position]].append(row.line)


def _seconds(date: dt.date, clock_s: float) -> float:
    return date.toordinal() * _DAY_S + clock_s


def _span(date: dt.date, clock_s: float) -> _Span:
    """A timestamp at midnight is taken for a bare date, since many programs write a date so."""
    at_s = _seconds(date, clock_s)
    return _Span(at_s - _NEAR_S, at_s + _NEAR_S) if clock_s else _Span(at_s + _EARLIEST_S, at_s + _LATEST_S)


def _spans(text: str) -> list[_Span]:
    """Return a span for each date that a cell can mean."""
    try:
        date, clock_s, _ = split_timestamp(text)
    except ValueError:
        date, clock_s = text, 0
    return [_span(reading, clock_s) for reading in _dates(date)]


@lru_cache(4096)
def _dates(text: str) -> set[dt.date]:
    # Any three numbers can pass for a date, as in an address or a reference.
    return {date for date in date_readings(text).values() if 1970 < date.year < 2100}
