"""The `Site`: all that later stages know about one station and its surroundings."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from drfs_geo.errors import InputError
from drfs_geo.geo.homes.model import Coverage, Homes
from drfs_geo.geo.landscape.model import Landscape
from drfs_geo.geo.roads.roadmap import RoadMap
from drfs_geo.text import format_clock

if TYPE_CHECKING:
    import geopandas as gpd
    import networkx as nx

PlaceKind = Literal["station", "stop", "depot", "charging"]
Event = Literal["arrival", "departure"]

STATION = 0
"""The station's row in the matrices."""

MAPPED = "osm:"
"""The start of the id of a charging site that was found on the map."""

WALKABLE, OUTSIDE = "within walking distance of the station", "outside the service area"
"""The reasons for which a listed stop is dropped before it is put on the roads."""


@dataclass(frozen=True)
class Place:
    """Somewhere a bus can stand.

    `lat` and `lon` are where it stands; `asked_lat` and `asked_lon` are the grid point or the
    coordinates given, `walk_m` away. An `id` is unique among the places of one kind.
    """

    kind: PlaceKind
    id: str
    name: str
    lat: float
    lon: float
    asked_lat: float
    asked_lon: float
    walk_m: float = 0.0

    @property
    def is_car_park(self) -> bool:
        """Whether this is a car park or charging station that the map offered as a charging site."""
        return self.kind == "charging" and self.id.startswith(MAPPED)

    @property
    def setting(self) -> str:
        """The study's setting that gave a station, depot or charging site, for messages."""
        return f"charging_sites.{self.id}" if self.kind == "charging" else self.kind


def given_place(kind: PlaceKind, place_id: str, name: str, lat: float, lon: float) -> Place:
    """Return a place that stands where it was asked for, to about a decimetre."""
    lat, lon = round(lat, 6), round(lon, 6)
    return Place(kind, place_id, name, lat, lon, lat, lon)


@dataclass(frozen=True)
class DroppedPoint:
    """A grid point or listed stop that is not served, and why."""

    id: str
    lat: float
    lon: float
    reason: str


@dataclass(frozen=True, order=True)
class Train:
    """One arrival or departure, in seconds from the start of the service day, so possibly past 24:00."""

    time_s: int
    event: Event
    line: str = ""
    headsign: str = ""
    trip_id: str = ""

    @property
    def time_min(self) -> float:
        """Minutes from the start of the service day."""
        return self.time_s / 60

    @property
    def clock(self) -> str:
        """The time as HH:MM:SS, past 24:00 as in GTFS."""
        return format_clock(self.time_s)


@dataclass(frozen=True)
class Source:
    """An input file. `date` is the span of a timetable or the day of a download, where known."""

    role: Literal["roads", "timetable", "stops", "area"]
    name: str
    sha256: str
    date: str = ""
    credit: str = ""


@dataclass(frozen=True, eq=False, repr=False)
class Site:
    """A station, the places served from it, the travel between them, and one day's trains.

    Attributes
    ----------
    places
        The station, then the stops, then any depot and charging sites given by coordinates,
        then any car parks from the map, the best first.
        A place's position here is its row and column in the matrices.
    distance_km, time_min
        From row to column. Minutes are those of the fastest path, and km those of that same path.
    trains
        The whole service day in order of time, whatever the study's service hours.
    date
        The service day, or None for a timetable that names none.
    area
        The service area as a GeoJSON Polygon or MultiPolygon.
    travel
        Whether the matrices follow roads or straight lines.
    dropped
        The grid points or listed stops that are not served, each with its reason.
    sources
        The input files, with their hashes and credits.
    roads
        Shapes for maps. None with straight lines, and in a site that was saved without them.
    notes, warnings
        What was done to the input, and what looks suspect in it.
    settings
        The study's settings that shaped the site, by which a stored site is matched to a study.
    landscape
        Towns, railways, water, woods and built-up land, for maps. A site that was saved without road shapes has only
        its main towns.
    homes
        The `weights` of the stops by their ids, and their `basis`: "buildings", "land" or "even". None if homes were
        not counted.
    coverage
        The `share` of the homes, or of the study's population layer, within a walk of a stop, and that as a
        `sentence`. None where it is not known where people live.
    """

    places: tuple[Place, ...]
    distance_km: NDArray[np.float64]
    time_min: NDArray[np.float64]
    trains: tuple[Train, ...]
    date: dt.date | None = None
    area: Mapping[str, Any] = field(default_factory=dict)
    travel: Literal["roads", "straight"] = "straight"
    dropped: tuple[DroppedPoint, ...] = ()
    roads: RoadMap | None = None
    sources: tuple[Source, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)
    landscape: Landscape = field(default_factory=Landscape)
    homes: Homes | None = None
    coverage: Coverage | None = None

    def __post_init__(self) -> None:
        if not self.places or self.places[STATION].kind != "station":
            raise InputError("A site's first place must be its station.")
        size = len(self.places)
        for name in ("distance_km", "time_min"):
            matrix = np.array(getattr(self, name), dtype=np.float64, order="C")
            if matrix.shape != (size, size) or not (np.isfinite(matrix) & (matrix >= 0)).all():
                raise InputError(f"{name} must hold {size} x {size} finite numbers, none negative.")
            matrix.flags.writeable = False
            object.__setattr__(self, name, matrix)

    def __repr__(self) -> str:
        return f"<Site {self.station.name}: {len(self.stops)} stops, {len(self.trains)} arrivals and departures>"

    def _repr_html_(self) -> str:
        # An import from a later stage, which the import contracts declare. Only a notebook runs it.
        from drfs_geo.report.notebook import site_html

        return site_html(self)

    @property
    def station(self) -> Place:
        """The station, which is place `STATION`."""
        return self.places[STATION]

    @property
    def stops(self) -> tuple[int, ...]:
        """The rows of the stops."""
        return tuple(row for row, place in enumerate(self.places) if place.kind == "stop")

    @property
    def depot(self) -> int:
        """The depot's row, which is the station's unless the study puts the depot elsewhere."""
        return next((row for row, place in enumerate(self.places) if place.kind == "depot"), STATION)

    def row(self, kind: PlaceKind, place_id: str) -> int:
        """Return a place's row in `places` and in the matrices, or raise `KeyError`.

        Parameters
        ----------
        kind
            "station", "stop", "depot" or "charging".
        place_id
            The place's `id`. That of a charging site is its `id` in the study.
        """
        for row, place in enumerate(self.places):
            if (place.kind, place.id) == (kind, place_id):
                return row
        raise KeyError(f"The site has no {kind} place {place_id!r}.")

    def train_times_min(self, event: Event) -> NDArray[np.float64]:
        """Return the sorted minutes of the service day at which `event`, "arrival" or "departure", takes place."""
        return np.array([train.time_min for train in self.trains if train.event == event], dtype=np.float64)

    def path(self, origin: int, destination: int) -> NDArray[np.float64]:
        """Return the (lon, lat) points of a drive: along the roads if they are known, else a straight line.

        `origin` and `destination` are rows of `places`.
        """
        if self.roads is not None:
            return self.roads.path(origin, destination)
        return np.array([(self.places[row].lon, self.places[row].lat) for row in (origin, destination)])

    def to_graph(self) -> "nx.MultiDiGraph":
        """Return the roads that the buses may drive, as a new graph in degrees that osmnx accepts.

        Edges have `length` in metres, `travel_time` in seconds, `speed_kph` and `geometry`. Unless the site was stored,
        they also have the road's `osmid`, `highway` and `name`. `graph.graph["place_nodes"]` lists the node of each of
        `places`. A site without road shapes raises `InputError`.
        """
        from drfs_geo.geo.roads.osmnx_graph import as_graph

        if self.roads is None:
            raise InputError(
                "This site has no roads: it uses straight lines, or was stored without them. Build it from roads.file "
                "or a graph, or store it with `drfs-geo site --with-roads`."
            )
        return as_graph(self.roads)

    def to_geodataframe(self) -> "gpd.GeoDataFrame":
        """Return the places, one a row as in the matrices, with the trip from each to the station."""
        import geopandas as gpd

        table = gpd.GeoDataFrame([vars(place) for place in self.places])
        table["km_to_station"] = self.distance_km[:, STATION]
        table["min_to_station"] = self.time_min[:, STATION]
        return table.set_geometry(gpd.points_from_xy(table["lon"], table["lat"], crs="EPSG:4326"))
