"""Read a booking's time on the station's clock, and find the train that it goes with."""

import datetime as dt
import re
from bisect import bisect_left, bisect_right
from collections.abc import Container
from functools import cached_property, lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

from drfs_geo.geo.site import Site
from drfs_geo.study import Study
from drfs_geo.tables import Row

_DAY_MIN = 1440
_DAY = dt.timedelta(days=1)
_YEARS = range(1971, 3000)


class Moment(NamedTuple):
    """A time and the column that gave it. Its date is a timestamp's `calendar` date, or else a service day."""

    column: str
    date: dt.date
    minute: float
    calendar: bool


class TimeReader:
    """Reads the times of a table. One with an offset from UTC is turned into the station's time.

    The columns in `dateless` have a placeholder before their times.
    """

    def __init__(self, study: Study, site: Site | None, dateless: Container[str]) -> None:
        self._study, self._site, self._dateless = study, site, dateless
        self.converted = False

    @cached_property
    def zone(self) -> ZoneInfo:
        """The station's time zone: the study's, or else the one on the map at the station."""
        if self._study.demand.bookings_timezone or self._site is None:
            return ZoneInfo(self._study.demand.bookings_timezone or "UTC")
        from tzfpy import get_tz

        return ZoneInfo(get_tz(self._site.station.lon, self._site.station.lat) or "UTC")

    def read(self, row: Row, column: str) -> Moment:
        """Return the time in a row's `column`, with its own date or else that of the column `date`."""
        date, clock_s, offset_s = row.timestamp(column)
        if column in self._dateless:
            date, offset_s = None, None
        if not (calendar := date is not None) and "date" not in row.table.columns:
            raise row.error("this time has no date, and there is no column 'date'. Add the dates.", column)
        date = date or row.date("date")
        if date.year not in _YEARS:
            raise row.error(f"the year {date.year} cannot be right. Correct it, or remove the row.", column)
        if offset_s is None:
            offset_s = offset_in_header_s(row.table.heading(column))
        if offset_s is not None:
            utc = dt.datetime.combine(date, dt.time(), dt.UTC) + dt.timedelta(seconds=clock_s - offset_s)
            local, self.converted = utc.astimezone(self.zone), True
            date, clock_s, calendar = local.date(), 3600 * local.hour + 60 * local.minute + local.second, True
        return Moment(column, date, clock_s / 60, calendar)


@lru_cache(64)
def offset_in_header_s(header: str) -> int | None:
    """Read the offset from UTC in a header such as "pickup_utc" or "Pickup (GMT+01:00)"."""
    if not (found := re.search(r"(?:utc|gmt)(?: ?([+-])([01]?\d)(?::?([0-5]\d))?)?", header.lower())):
        return None
    return int(f"{found[1] or '+'}1") * (3600 * int(found[2] or 0) + 60 * int(found[3] or 0))


class Trains:
    """A station's departures and arrivals, taken to be the same on every date."""

    def __init__(self, study: Study, site: Site) -> None:
        self._service, self._max_wait_min = study.service, study.demand.bookings_max_wait_min
        self._times_min = {
            True: sorted(site.train_times_min("departure").tolist()),
            False: sorted(site.train_times_min("arrival").tolist()),
        }

    def runs_at(self, moment: Moment, first_mile: bool) -> bool:
        """Tell whether a train leaves, or on the last mile arrives, within the minute of `moment`."""
        times_min = self._times_min[first_mile]
        minutes = (moment.minute + shift for shift in (0, _DAY_MIN, -_DAY_MIN))
        return any(bisect_right(times_min, minute - 1) < bisect_left(times_min, minute + 1) for minute in minutes)

    def connecting(self, at_station: Moment, first_mile: bool) -> Moment | None:
        """Return the next departure, or on the last mile the latest arrival, unless the wait would be too long.

        A train that leaves less than the buffer yields to one that fits the window. Without such a train it stays,
        since a party is likelier to hurry than to wait that long. A time on a train's very minute names that train.
        """
        nearest = self._nearest(at_station, first_mile, 0, self._max_wait_min)
        if nearest is None or nearest.minute % _DAY_MIN == at_station.minute % _DAY_MIN:
            return nearest
        buffer_min = self._service.buffer_min
        most_min = min(buffer_min + self._service.window_min, self._max_wait_min)
        return self._nearest(at_station, first_mile, buffer_min, most_min) or nearest

    def _nearest(self, at_station: Moment, first_mile: bool, least_min: float, most_min: float) -> Moment | None:
        """Return the train with the shortest wait from `least_min` to `most_min`."""
        date, minute, times_min = at_station.date, at_station.minute, self._times_min[first_mile]
        readings = (
            at_station,
            at_station._replace(date=date - _DAY * at_station.calendar, minute=minute + _DAY_MIN),
            at_station._replace(date=date + _DAY, minute=minute - _DAY_MIN, calendar=True),
        )
        found, shortest_min = None, most_min + 1e-6
        for reading in readings:
            if first_mile:
                position = bisect_left(times_min, reading.minute + least_min - 1e-6)
            else:
                position = bisect_right(times_min, reading.minute - least_min + 1e-6) - 1
            if 0 <= position < len(times_min) and (wait := abs(times_min[position] - reading.minute)) < shortest_min:
                found, shortest_min = reading._replace(minute=times_min[position]), wait - 1e-6
        return found

    def in_service_day(self, train: Moment) -> tuple[dt.date, float]:
        """Return a train's service day and time. Where the service runs past midnight, 00:20 is at a day's end."""
        if train.minute < self._service.start_min and train.minute + _DAY_MIN <= self._service.end_min:
            return train.date - _DAY * train.calendar, train.minute + _DAY_MIN
        if train.minute > max(self._service.end_min, _DAY_MIN + self._service.start_min):  # 31:12 is the next morning.
            return train.date + _DAY, train.minute - _DAY_MIN
        return train.date, train.minute
