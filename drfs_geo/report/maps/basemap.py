"""A site's shapes, thinned out for drawing and worked out once for all the maps of a report."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
import shapely
from matplotlib.ticker import MaxNLocator

from drfs_geo.geo.landscape.model import AREA_LAYERS, LAYERS
from drfs_geo.geo.roads import roadmap
from drfs_geo.geo.site import STATION, Site
from drfs_geo.report import palette
from drfs_geo.report.maps.flows import Flow, Traffic
from drfs_geo.report.maps.lines import TOLERANCE_DEGREES, Line, merged
from drfs_geo.report.replay.itinerary import Itinerary

OSM_CREDIT = "© OpenStreetMap contributors"
_MAX_ROAD_POINTS = 400_000  # About 3 MB of page, which is to go by e-mail.
_WIDEST_SQUARE_KM, _SQUARES_ACROSS = 0.13, 110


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
    """The area, the landscape, the roads, the way between two places, and the traffic on it."""

    def __init__(self, site: Site) -> None:
        self.site = site
        self._legs: dict[tuple[int, int], Line] = {}
        self._path = cache(site.path)
        self._traffic = Traffic(site, self._path)
        self._flows: dict[tuple[Itinerary, ...], list[Flow]] = {}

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
    def landscape(self) -> dict[str, list[Line]]:
        """Each layer's lines or rings, in the order of drawing. The ring of a hole turns against that of its shell."""
        drawn = {}
        for layer in (layer for layer in LAYERS if layer in self.site.landscape.shapes):
            parts = self.site.landscape.shapes[layer]
            lines = shapely.get_rings(shapely.orient_polygons(parts)) if layer in AREA_LAYERS else parts
            drawn[layer] = [shapely.get_coordinates(line) for line in lines if not line.is_empty]
        return {layer: lines for layer, lines in drawn.items() if lines}

    @cached_property
    def left_out(self) -> list[Line]:
        """A square round each group that lives beyond a walk of every stop, whose surface grows with the group."""
        groups = self.site.coverage.left_out if self.site.coverage else ()
        if not groups:
            return []
        west, _, east, _ = self.area.bounds
        widest_km = max(_WIDEST_SQUARE_KM, (east - west) * self.km_per_degree_east / _SQUARES_ACROSS)
        lat, lon, shares = np.array([(at.lat, at.lon, at.share) for at in groups]).T
        sides_km = widest_km * np.sqrt(shares / np.quantile(shares, 0.95)).clip(0.3, 1)
        corners = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]) / 2 / (self.km_per_degree_east, 111.32)
        return list(np.column_stack([lon, lat])[:, None] + sides_km[:, None, None] * corners)

    @property
    def left_out_label(self) -> str:
        """The key's words for `left_out`."""
        return f"{self.site.coverage.subject.capitalize()} beyond a walk" if self.site.coverage else ""

    def flows(self, buses: Iterable[Itinerary]) -> list[Flow]:
        """Return the traffic of one day's buses, the busiest stretches last."""
        if (day := tuple(buses)) not in self._flows:
            self._flows[day] = self._traffic.flows(day)
        return self._flows[day]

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
            line = shapely.linestrings(self._path(origin, destination))
            self._legs[origin, destination] = shapely.get_coordinates(line.simplify(TOLERANCE_DEGREES))
        return self._legs[origin, destination]

    def route(self, vehicle: Itinerary) -> Line:
        """Return a vehicle's whole day as one line."""
        start = vehicle.steps[0].origin
        legs = [self.leg(step.origin, step.place) for step in vehicle.of_kind("drive")] or [self.leg(start, start)]
        return np.vstack([legs[0][:1], *(leg[1:] for leg in legs)])
