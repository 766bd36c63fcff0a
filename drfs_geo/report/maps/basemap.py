"""A site's shapes, thinned out for drawing and worked out once for all the maps of a report."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from drfs_geo.geo.roads import roadmap
from drfs_geo.geo.site import STATION, Site
from drfs_geo.report import palette
from drfs_geo.report.replay.itinerary import Itinerary

Line = NDArray[np.float64]
"""Rows of (lon, lat)."""

OSM_CREDIT = "© OpenStreetMap contributors"
_TOLERANCE_DEGREES = 3e-5  # About 3 m.
_MAX_ROAD_POINTS = 400_000  # About 3 MB of page, which is to go by e-mail.


@dataclass(frozen=True)
class Bands:
    """Classes of equal width between round numbers, each with a colour."""

    edges: tuple[float, ...]

    @classmethod
    def of(cls, values: list[float]) -> "Bands":
        locator = MaxNLocator(nbins=len(palette.STOP_BANDS), steps=[1, 2, 2.5, 3, 4, 5, 10])
        edges = locator.tick_values(0, max(values, default=0) or 1)
        return cls(tuple(round(float(edge), 6) for edge in edges[: len(palette.STOP_BANDS) + 1]))

    def rank(self, value: float) -> int:
        return sum(value >= edge for edge in self.edges[1:-1])

    def labels(self) -> list[str]:
        return [f"{edge:g}" for edge in self.edges]


class Basemap:
    """The area, the roads and the way between two places."""

    def __init__(self, site: Site) -> None:
        self.site = site
        self._legs: dict[tuple[int, int], Line] = {}

    @cached_property
    def area(self) -> Any:
        """The service area as a shapely geometry, or the places' outline if the site has none."""
        if self.site.area:
            return shapely.geometry.shape(self.site.area)
        return shapely.multipoints([(place.lon, place.lat) for place in self.site.places]).buffer(1e-3).convex_hull

    def bounds(self, vehicles: Iterable[Itinerary] = ()) -> tuple[float, float, float, float]:
        """Return west, south, east and north of the area, and of the places and routes, which may leave it."""
        places = [(place.lon, place.lat) for place in self.site.places]
        corners = np.vstack([shapely.get_coordinates(self.area), places, *map(self.route, vehicles)])
        (west, south), (east, north) = corners.min(axis=0).tolist(), corners.max(axis=0).tolist()
        return west, south, east, north

    @property
    def km_per_degree_east(self) -> float:
        return 111.32 * math.cos(math.radians(self.site.station.lat))

    @cached_property
    def roads(self) -> dict[int, list[Line]]:
        """Lines by rank, the most important first. A network too large to send leaves out its lesser ranks."""
        ranks: dict[int, list[Line]] = {}
        points = 0
        for rank in (roadmap.MAJOR, roadmap.MAIN, roadmap.LOCAL):
            lines = merged(self.site.roads.shapes(rank)) if self.site.roads else []
            points += sum(map(len, lines))
            if lines and points <= _MAX_ROAD_POINTS:
                ranks[rank] = lines
        return ranks

    @cached_property
    def minute_bands(self) -> Bands:
        return Bands.of([self.minutes_to_station(row) for row in self.site.stops])

    @property
    def route_note(self) -> str:
        """What a reader must know of lines that do not follow roads."""
        if self.site.roads:
            return ""
        if self.site.travel == "roads":
            return "Routes are drawn as straight lines. Their distances and times are those of real roads."
        return "This study assumes straight-line travel at a fixed speed."

    def minutes_to_station(self, row: int) -> float:
        return float(self.site.time_min[row, STATION])

    def leg(self, origin: int, destination: int) -> Line:
        if (origin, destination) not in self._legs:
            line = shapely.linestrings(self.site.path(origin, destination))
            self._legs[origin, destination] = shapely.get_coordinates(line.simplify(_TOLERANCE_DEGREES))
        return self._legs[origin, destination]

    def route(self, vehicle: Itinerary) -> Line:
        """Return a vehicle's whole day as one line."""
        start = vehicle.steps[0].origin
        legs = [self.leg(step.origin, step.place) for step in vehicle.of_kind("drive")] or [self.leg(start, start)]
        return np.vstack([legs[0][:1], *(leg[1:] for leg in legs)])


def merged(lines: list[Line]) -> list[Line]:
    """Join lines that continue one another, and drop the points that no one would see."""
    if not lines:
        return []
    owner = np.repeat(np.arange(len(lines)), [len(line) for line in lines])
    joined = shapely.line_merge(shapely.multilinestrings(shapely.linestrings(np.vstack(lines), indices=owner)))
    parts = shapely.simplify(shapely.get_parts(joined), _TOLERANCE_DEGREES, preserve_topology=False)
    points, owner = shapely.get_coordinates(parts, return_index=True)
    return np.split(points, np.flatnonzero(np.diff(owner)) + 1) if len(points) else []
