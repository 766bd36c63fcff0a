"""Find where a booking begins or ends: at the station, at a stop, or outside the area."""

import re
from collections import defaultdict
from functools import cache

import numpy as np
import shapely

from drfs_geo.demand.bookings.columns import End, filled
from drfs_geo.geo.projection import distance_m
from drfs_geo.geo.site import STATION, Site
from drfs_geo.study import Study
from drfs_geo.tables import Row
from drfs_geo.text import fold, suggestion

MAX_WALK_M = 2000.0
"""A point farther than this from every stop belongs to none."""

Point = tuple[float, float]
"""A longitude and a latitude."""

_BESIDE_STOP_M = 200.0  # A stop on the area's edge serves both sides of its street.
_STATION_WORDS = {"station", "gare", "bahnhof", "hauptbahnhof", "hbf", "bhf", "bf"}
_FILLERS = {"railway", "rail", "train", "the", "sncf", "de", "du", "d", "la"}
_DEGREES = r"(-?\d{1,3}\.\d+)"


def read_point(row: Row, end: End) -> Point | None:
    """Return the coordinates of a trip's end, or None if the row only names it."""
    if filled(row, end.lat) or filled(row, end.lon):
        return row.number(end.lon), row.number(end.lat)
    if not row[end.name]:
        *others, last = (row.table.heading(column) for column in end if column in row.table.columns)
        cells = f"{', '.join(others)} and {last} are" if others else f"{last} is"
        raise row.error(f"{cells} empty. Fill in the place, or remove the row.")
    if found := re.fullmatch(rf"\(?{_DEGREES}[,; ] ?{_DEGREES}\)?", row[end.name]):
        return float(found[2]), float(found[1])
    if found := re.fullmatch(rf"POINT ?\({_DEGREES} {_DEGREES}\)", row[end.name]):
        return float(found[1]), float(found[2])
    return None


class Places:
    """Looks up a site's places by id, by name or by coordinates, and gives their rows."""

    def __init__(self, study: Study, site: Site) -> None:
        self._site, self._rows = site, (STATION, *site.stops)
        self._points = np.array([(site.places[row].lon, site.places[row].lat) for row in self._rows])
        self._points[0] = site.station.asked_lon, site.station.asked_lat
        self._area = shapely.geometry.shape(site.area) if site.area else None
        self._station_radius_m = study.demand.bookings_station_radius_m
        self._station_names = set(map(fold, study.demand.bookings_station_names))
        self._station_words = [_proper_words(name) for name in (site.station.name, study.station.name)]
        self._dropped = {fold(point.id): (point.lon, point.lat) for point in site.dropped}
        self._by_id = {fold(site.places[row].id): row for row in site.stops}
        self._by_name: dict[str, list[int]] = defaultdict(list)
        for row in site.stops:
            self._by_name[fold(site.places[row].name)].append(row)
        self._nearest = cache(self._find_nearest)
        self._hint = cache(self._find_hint)

    def stop(self, row: Row, end: End) -> int:
        """Return the stop of a row that gives a direction, or the station if its point is there. Refuse any other."""
        named = self._named(row[end.name])
        if len(named) == 1:
            return named[0]
        if (point := read_point(row, end)) is None:
            self._refuse_namesakes(row, end, named)
            raise row.error(f"there is no stop {row[end.name]!r}. {self._hint(row[end.name])}", end.name)
        if (place := self._nearest(point)[0]) is None:
            remedy = "Swap lat and lon." if self.is_swapped(point) else "Correct or remove the row, or widen the area."
            raise row.error(f"no stop lies within {MAX_WALK_M:.0f} m of lat {point[1]:g}, lon {point[0]:g}. {remedy}")
        return place

    def end(self, row: Row, end: End, point: Point | None) -> int | None:
        """Return the place of an origin or a destination, or None if it is unknown or outside the area.

        Coordinates count before names, since an operator's numbers for its stops need not be the study's.
        """
        name = row[end.name]
        if fold(name) in self._station_names:
            return STATION
        if point is None:
            if named := self._named(name):
                self._refuse_namesakes(row, end, named)
                return named[0]
            if self._is_station_name(name):
                return STATION
            if (point := self._dropped.get(fold(name))) is None:
                return None
        place, inside = self._nearest(point)
        return place if inside else None

    def is_swapped(self, point: Point) -> bool:
        """Tell whether a point would be at a place if its coordinates changed places."""
        return self._nearest((point[1], point[0]))[0] is not None

    def _named(self, name: str) -> list[int]:
        key = fold(name)
        # A grid stop's name changes with the map, so a name that ends in an id, as in "Rue Haute (E3S2)", goes by that.
        if key not in self._by_id and key not in self._by_name and (grid := re.search(r"\(([EW]\d+[NS]\d+)\)$", name)):
            key = fold(grid[1])
        return [self._by_id[key]] if key in self._by_id else self._by_name.get(key, []) if key else []

    def _refuse_namesakes(self, row: Row, end: End, named: list[int]) -> None:
        if len(named) > 1:
            ids = ", ".join(self._site.places[stop].id for stop in named)
            raise row.error(f"{len(named)} stops are called {row[end.name]!r}. Give one of their ids: {ids}.", end.name)

    def _is_station_name(self, name: str) -> bool:
        """Accept the station's name with or without a word for station, and such a word alone."""
        if words := _proper_words(name):
            return words in self._station_words
        return bool(_STATION_WORDS.intersection(re.findall(r"\w+", fold(name))))

    def _find_hint(self, name: str) -> str:
        stops = [self._site.places[row] for row in self._site.stops]
        known = [text for stop in stops for text in (stop.id, stop.name)]
        return suggestion(name, known) or "Give an id or a name from the site's stops.csv, or lat and lon."

    def _find_nearest(self, point: Point) -> tuple[int | None, bool]:
        """Return the place that a point belongs to, if any, and whether the point counts as inside the area."""
        metres = np.nan_to_num(distance_m(point, self._points), nan=np.inf)
        if metres[0] <= self._station_radius_m and metres[0] < metres[1:].min():
            return STATION, True
        nearest = 1 + int(metres[1:].argmin())
        if metres[nearest] > MAX_WALK_M:
            return None, False
        inside = self._area is None or metres[nearest] <= _BESIDE_STOP_M or shapely.intersects_xy(self._area, *point)
        return self._rows[nearest], bool(inside)


def _proper_words(name: str) -> list[str]:
    return [word for word in re.findall(r"\w+", fold(name)) if word not in _STATION_WORDS | _FILLERS]
