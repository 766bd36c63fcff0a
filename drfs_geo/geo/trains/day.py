"""Gather the calls that belong to one day at a station, by the station's own clocks."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass, field

from drfs_geo.errors import InputError
from drfs_geo.geo.trains.calls import StationCall, calls_of, read_stop_times
from drfs_geo.geo.trains.clocks import DAY_S, TripClock, zone_named
from drfs_geo.geo.trains.survey import Served, Survey

_DAYS_BACK = 10  # The longest rail journeys take about a week.
_DAYS_AHEAD = 2  # Time zones lie up to 26 hours apart.


@dataclass
class DayCalls:
    """A day's own calls, and those carried over from earlier days. `converted` counts the times that a clock moved."""

    own: list[StationCall] = field(default_factory=list)
    carried: list[StationCall] = field(default_factory=list)
    converted: int = 0


def calls_on(day: dt.date, survey: Survey, served: Served, *, previous_night: bool) -> DayCalls:
    """Return the calls of a service day.

    A call that falls before that day's midnight by the station's clocks belongs to the day before. So a day also gets
    such calls from the next service day.
    """
    zone = station_zone(survey, served)
    clocks = {trip.id: TripClock.between(survey.about.zone_of(trip.route.agency_id), zone) for trip in served.trips}
    running = {
        offset: (service_day, survey.calendar.services_on(service_day))
        for offset, service_day in _service_days(day, set(clocks.values()), previous_night)
    }
    services = set().union(*(services for _, services in running.values()))
    trips = {trip.id: trip for trip in served.trips if trip.service_id in services}
    needed = {trip.id for trip in trips.values() if trip.service_id in running[0][1]}
    found = DayCalls()
    for trip_id, rows in read_stop_times(survey.feed, trips, needed).items():
        trip = trips[trip_id]
        try:
            calls = calls_of(trip, rows, served.stop_ids, survey.stops)
        except InputError as error:
            if trip_id in needed:
                raise
            survey.feed.pass_over("stop_times", error)
            continue
        for offset, (service_day, services) in running.items():
            for call in calls if trip.service_id in services else ():
                local_s, repeated_hour = clocks[trip_id].local(service_day, call.train.time_s)
                time_s = local_s + offset * DAY_S
                if time_s >= 0 and (offset <= 0 or time_s < DAY_S):
                    (found.carried if offset < 0 else found.own).append(call.at(time_s, repeated_hour))
                    found.converted += local_s != call.train.time_s
    return found


def station_zone(survey: Survey, served: Served) -> str:
    """Return the name of a station's own time zone, if it has one. A platform's gives way to its parent's."""
    return next(filter(None, (survey.stops.zone(survey.stops.root(stop_id)) for stop_id in served.roots)), "")


def zone_doubts(survey: Survey, served: Served) -> Iterator[str]:
    """Warn of time zones that cannot be applied."""
    own = station_zone(survey, served)
    agencies = {survey.about.zone_of(trip.route.agency_id) for trip in served.trips}
    for name in sorted(agencies | {own}):
        if name and not zone_named(name):
            yield f"The time zone {name!r} is not known, so no time is converted for it. Write one like Europe/Paris."
    if own and "" in agencies:
        yield f"agency.txt names no time zone, so the times are taken to be those of the station, in {own}."
    for name in sorted(set(map(survey.stops.zone, served.stop_ids)) - {""} - ({own} if own else agencies)):
        yield f"A part of the station names the time zone {name}, but GTFS lets only the station's own row set it."


def _service_days(day: dt.date, clocks: set[TripClock], previous_night: bool) -> Iterator[tuple[int, dt.date]]:
    """Yield each service day whose trains may call on `day`, after the number of days by which it is later."""
    for offset in range(-_DAYS_BACK if previous_night else 0, _DAYS_AHEAD + 1):
        if 1 <= day.toordinal() + offset <= dt.date.max.toordinal():
            service_day = day + dt.timedelta(days=offset)
            if offset <= 0 or any(clock.local(service_day, 0)[0] + offset * DAY_S < DAY_S for clock in clocks):
                yield offset, service_day
