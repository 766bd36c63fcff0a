"""Work out the days on which a feed's services run. A GTFS service is a set of days that trips share."""

import datetime as dt
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from drfs_geo.errors import InputError
from drfs_geo.geo.trains.feed import BrokenRow, Feed
from drfs_geo.tables import Row

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAYS_AHEAD = 400  # Open-ended calendars run until 2099 or 9999; a year shows all that they have.
_DAYS_IN_ALL = 4000
_NEARLY_ALL = 0.85
_LEAST_USUAL = 0.6


@dataclass
class _Service:
    """The days of one service, as `date.toordinal` numbers them, so that a Monday is 1 modulo 7."""

    periods: list[tuple[int, int, list[bool]]] = field(default_factory=list)
    added: list[int] = field(default_factory=list)
    removed: list[int] = field(default_factory=list)

    def add_period(self, row: Row) -> None:
        first, last = row.date("start_date").toordinal(), row.date("end_date").toordinal()
        self.periods.append((first, last, [row.integer(weekday, 0) > 0 for weekday in _WEEKDAYS]))

    def add_exception(self, row: Row) -> None:
        if (kind := row.integer("exception_type")) not in (1, 2):
            raise row.error(f"{kind} must be 1 (service added) or 2 (removed).", "exception_type")
        (self.added if kind == 1 else self.removed).append(row.date("date").toordinal())

    def runs(self, days: NDArray[np.int64]) -> NDArray[np.bool_]:
        running = np.isin(days, self.added)
        for first, last, weekdays in self.periods:
            running |= (first <= days) & (days <= last) & np.array(weekdays)[(days - 1) % 7]
        return running & ~np.isin(days, self.removed)


class Calendar:
    """The days of some of a feed's services, from calendar.txt, calendar_dates.txt or both."""

    def __init__(self, feed: Feed, service_ids: set[str], valid_from: dt.date) -> None:
        self._services = {service_id: _Service() for service_id in service_ids}
        self.faults: dict[str, InputError] = {}
        """The error of each service that has a broken row."""
        self._read(feed, "calendar", (*_WEEKDAYS, "start_date", "end_date"), _Service.add_period)
        self._read(feed, "calendar_dates", ("date", "exception_type"), _Service.add_exception)
        self._days = self._span(valid_from.toordinal())
        self._running = {service_id: service.runs(self._days) for service_id, service in self._services.items()}

    def lacks(self, service_id: str) -> bool:
        """Tell whether neither calendar file has a row for a service."""
        return self._services[service_id] == _Service()

    def services_on(self, date: dt.date) -> set[str]:
        """Return the services that run on a day."""
        day = np.array([date.toordinal()])
        return {service_id for service_id, service in self._services.items() if service.runs(day)[0]}

    def daily_totals(self, per_service: Mapping[str, int]) -> dict[dt.date, int]:
        """Return the number of trains on each day that has any, given the number in each service."""
        totals = np.zeros(len(self._days), dtype=np.int64)
        for service_id, count in per_service.items():
            totals += count * self._running[service_id]
        return {dt.date.fromordinal(self._days[i]): int(totals[i]) for i in np.flatnonzero(totals)}

    def _read(self, feed: Feed, table: str, columns: tuple[str, ...], add: Callable[[_Service, Row], None]) -> None:
        def on_broken(row: BrokenRow) -> None:
            self.faults |= dict.fromkeys(self._services.keys() & row.candidates("service_id"), row.error)

        for row in feed.rows(table, ("service_id", *columns), (), ("service_id", self._services), on_broken):
            try:
                add(self._services[row["service_id"]], row)
            except InputError as error:
                self.faults.setdefault(row["service_id"], error)
                feed.pass_over(table, error)

    def _span(self, valid_from: int) -> NDArray[np.int64]:
        spans = [(first, last) for service in self._services.values() for first, last, _ in service.periods]
        spans += [(min(service.added), max(service.added)) for service in self._services.values() if service.added]
        if not spans:
            return np.arange(0)
        firsts, lasts = zip(*spans, strict=True)
        last = min(max(lasts), max(*firsts, valid_from) + _DAYS_AHEAD)
        return np.arange(max(min(firsts), last - _DAYS_IN_ALL), last + 1)


def typical_weekday(totals: Mapping[dt.date, int]) -> dt.date:
    """Pick a day with the usual weekday timetable, given each day's number of trains.

    Holidays and the incomplete days at a feed's start and end may outnumber the normal days, so only days with nearly
    the most trains count. Of those, take the first with the commonest number, from Tuesday to Thursday if possible.
    """
    days = [day for day in totals if day.weekday() < 5] or list(totals)
    most = max(totals[day] for day in days)
    usual, times = Counter(totals[day] for day in days).most_common(1)[0]
    if times > len(days) / 2 and usual >= _LEAST_USUAL * most:  # The most is then an event's extra trains.
        most = usual
    days = [day for day in days if totals[day] >= _NEARLY_ALL * most]
    how_often = Counter(totals[day] for day in days)
    return min(days, key=lambda day: (-how_often[totals[day]], -totals[day], day.weekday() not in (1, 2, 3), day))
