"""Real bookings, read from a table with one a row."""

import datetime as dt
from collections import defaultdict
from dataclasses import astuple
from difflib import get_close_matches
from functools import cache
from typing import NamedTuple

import numpy as np

from drfs_geo.demand.model import Trip
from drfs_geo.errors import InputError
from drfs_geo.geo.projection import distance_m
from drfs_geo.geo.site import STATION, Site
from drfs_geo.study import Study
from drfs_geo.tables import Row, read_table
from drfs_geo.text import fold, header_key, suggestion

MAX_WALK_M = 2000.0
"""A booking farther than this from every stop is taken for a mistake."""

_ALIASES = {
    "date": ["day", "service_date", "booking_date"],
    "time": ["train_time", "train"],
    "direction": ["type", "trip_type"],
    "stop": ["stop_id", "stop_name"],
    "lat": ["latitude", "stop_lat"],
    "lon": ["longitude", "lng", "long", "stop_lon"],
    "passengers": ["party_size", "party", "pax", "persons", "people", "riders", "seats"],
}
_IS_FIRST_MILE = {
    **dict.fromkeys(["tostation", "to", "firstmile", "first", "departure"], True),
    **dict.fromkeys(["fromstation", "from", "lastmile", "last", "arrival"], False),
}


class Bookings(NamedTuple):
    """The trips by date, how the file was read, and what looks suspect in it."""

    trips: dict[str, tuple[Trip, ...]]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def read_bookings(study: Study, site: Site | None) -> Bookings:
    """Return the trips by date, in an order that does not depend on that of the rows.

    Without a site, the stops are not looked up, which serves to check the rest of the file early.
    """
    path = study.demand.bookings_file
    assert path is not None
    table = read_table(path, ["date", "time", "direction"], ["stop", "lat", "lon", "passengers"], aliases=_ALIASES)
    if "stop" not in table.columns and not {"lat", "lon"} <= table.columns.keys():
        raise InputError(f"{path}, line {table.header_line}: the header must name a column stop, or lat and lon.")
    header = [fold(cell) for cell in table.header]
    if "passengers" not in table.columns and (near := get_close_matches("passengers", header, 1, 0.8)):
        # The column is optional, so a slip in its name would silently make every party one person.
        raise InputError(f"{path}, line {table.header_line}: name {near[0]!r} passengers, or else add that column.")
    find_stop = _StopFinder(site).find if site else lambda _row: STATION
    seats = max(vehicle.seats for vehicle in study.gasoline_vehicles)
    days: dict[dt.date, list[Trip]] = defaultdict(list)
    for row in table:
        day = days[row.date("date")]
        day.append(Trip(find_stop(row), _is_first_mile(row), _train_min(row, study), _passengers(row, seats)))
        if len(day) > study.limits.requests_per_day:
            raise row.error(
                f"this date is past the limit of {study.limits.requests_per_day:,} requests. "
                "Check the dates, or raise limits.requests_per_day."
            )
    if not days:
        raise InputError(f"{path}: there are no bookings under the header. Add some, or remove demand.bookings_file.")
    trips = {date.isoformat(): tuple(sorted(days[date], key=astuple)) for date in sorted(days)}
    return Bookings(trips, (f"Bookings: {sum(map(len, days.values())):,} rows were read.",), ())


def _is_first_mile(row: Row) -> bool:
    if (first_mile := _IS_FIRST_MILE.get(header_key(row["direction"]))) is None:
        raise row.error(f"{row['direction']!r} is no direction. Write to_station or from_station.", "direction")
    return first_mile


def _train_min(row: Row, study: Study) -> float:
    """Return the train's time. Where the service runs past midnight, 00:20 is at the end of its date."""
    minute, service = row.clock_s("time") / 60, study.service
    return minute + 1440 if minute < service.start_min and minute + 1440 <= service.end_min else minute


def _passengers(row: Row, seats: int) -> int:
    passengers = row.integer("passengers", 1)
    if not 1 <= passengers <= seats:
        raise row.error(
            f"a party must have from 1 to {seats} people, the seats of the largest gasoline vehicle, and this has "
            f"{passengers}. Split it, or remove the row.",
            "passengers",
        )
    return passengers


class _StopFinder:
    """Finds a booking's stop by id, by name or by coordinates."""

    def __init__(self, site: Site) -> None:
        self._site, self._rows = site, site.stops
        self._points = np.array([(site.places[row].lon, site.places[row].lat) for row in self._rows])
        self._by_id = {fold(site.places[row].id): row for row in self._rows}
        self._by_name: dict[str, list[int]] = defaultdict(list)
        for row in self._rows:
            self._by_name[fold(site.places[row].name)].append(row)
        self._nearest = cache(self._find_nearest)

    def find(self, row: Row) -> int:
        key = fold(row["stop"])
        named = [self._by_id[key]] if key in self._by_id else self._by_name.get(key, []) if key else []
        if len(named) == 1:
            return named[0]
        if row["lat"] or row["lon"]:
            return self._find_by_coordinates(row)
        if named:
            ids = ", ".join(self._site.places[stop].id for stop in named)
            raise row.error(f"{len(named)} stops are called {row['stop']!r}. Give one of their ids: {ids}.", "stop")
        known = [text for stop in self._rows for text in (self._site.places[stop].id, self._site.places[stop].name)]
        remedy = suggestion(row["stop"], known) or "Give an id or a name from the site's stops.csv, or lat and lon."
        raise row.error(f"there is no stop {row['stop']!r}. {remedy}", "stop")

    def _find_by_coordinates(self, row: Row) -> int:
        lat, lon = row.number("lat"), row.number("lon")
        if (stop := self._nearest(lon, lat)) is not None:
            return stop
        swapped = self._nearest(lat, lon) is not None
        remedy = "Swap lat and lon." if swapped else "Correct or remove the row, or widen the area."
        raise row.error(f"no stop lies within {MAX_WALK_M:.0f} m of lat {lat:g}, lon {lon:g}. {remedy}")

    def _find_nearest(self, lon: float, lat: float) -> int | None:
        metres = np.nan_to_num(distance_m((lon, lat), self._points), nan=np.inf)
        return self._rows[int(metres.argmin())] if metres.min() <= MAX_WALK_M else None
