"""Settings that say where the service runs: the station, the area, its stops, roads and trains."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from drfs_geo.study.fields import (
    Amount,
    AsList,
    AsNumber,
    Count,
    Date,
    File,
    FileOrUrl,
    Latitude,
    Longitude,
    Name,
    Positive,
    Section,
    Url,
    require_at_most_one,
    require_together,
)

RAIL_ROUTE_TYPES = (2, *range(100, 118))
# Assumed for a small minibus with a high roof.
VEHICLE_HEIGHT_M, VEHICLE_WIDTH_M, VEHICLE_LENGTH_M, VEHICLE_WEIGHT_T = 2.8, 2.0, 6.0, 3.5


class Station(Section):
    """The railway station that the buses feed."""

    name: Name
    """Its name or stop id in the GTFS feed. Case and accents do not matter."""
    lat: Latitude | None = None
    """Latitude in degrees. Needed with a timetable CSV; otherwise the feed's is used."""
    lon: Longitude | None = None
    """Longitude in degrees, with `lat`."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_together(self, "lat", "lon")
        return self


class BBox(Section):
    """A box of longitudes and latitudes."""

    west: Longitude
    """Longitude of the left side, in degrees."""
    south: Latitude
    """Latitude of the bottom, in degrees."""
    east: Longitude
    """Longitude of the right side, in degrees."""
    north: Latitude
    """Latitude of the top, in degrees."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.south >= self.north:
            raise ValueError(f"south ({self.south:g}) must be less than north ({self.north:g}). Are they swapped?")
        if self.width_deg == 0 or self.width_deg > 180:
            raise ValueError(f"west ({self.west:g}) must lie west of east ({self.east:g}). Are they swapped?")
        return self

    @property
    def width_deg(self) -> float:
        """The span of longitude, also across the 180th meridian."""
        return (self.east - self.west) % 360

    def contains(self, *, lat: float, lon: float) -> bool:
        """Whether a point lies in the box."""
        return self.south <= lat <= self.north and (lon - self.west) % 360 <= self.width_deg


class Area(Section):
    """The service area. Give one of a radius, a box or a polygon file."""

    radius_km: Positive | None = None
    """Radius of a circle round the station."""
    bbox: BBox | None = None
    """A box, as `{ west = 9.13, south = 45.44, east = 9.22, north = 45.50 }`."""
    polygon_file: File | None = None
    """A GeoJSON, GeoPackage or shapefile, zipped or not, whose polygons make up the area."""
    polygon_crs: Name | None = None
    """The coordinate system, such as `"EPSG:2169"`, of a polygon file that names none or the wrong one."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_at_most_one(self, "radius_km", "bbox", "polygon_file")
        if not (self.radius_km or self.bbox or self.polygon_file):
            raise ValueError("give radius_km, bbox or polygon_file.")
        return self


class Stops(Section):
    """Where passengers board: a grid, today's bus stops, or your own list."""

    source: Literal["grid", "gtfs", "osm"] = "grid"
    """`"gtfs"` or `"osm"` takes [today's bus stops](roads.md#todays-bus-stops) from the feed or the map."""
    spacing_km: Positive = 1.0
    """Distance between grid points, or the least distance between the bus stops that are kept."""
    walk_radius_km: Amount = 1.0
    """No stop lies this near the station, because people there walk."""
    max_walk_m: Positive = 500.0
    """Homes this near a stop, in a straight line, are within a walk of it."""
    snap_limit_m: Positive = 500.0
    """A point farther than this from a road where a bus may stop is dropped."""
    file: File | None = None
    """A CSV or workbook of your own stops, in place of the grid."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.file and self.source != "grid":
            raise ValueError(f'file and source = "{self.source}" both say where the stops are. Remove one.')
        return self


class Depot(Section):
    """Where vehicles start and end the day. Without this section, at the station."""

    lat: Latitude
    """Latitude in degrees."""
    lon: Longitude
    """Longitude in degrees."""
    name: Name = "Depot"
    """Its name on maps."""


class Roads(Section):
    """The road network and its speeds."""

    file: File | None = None
    """An `.osm.pbf`, `.osm`, `.osm.gz`, `.osm.bz2` or osmnx GraphML file. Without it, roads come from Overpass."""
    mode: Literal["roads", "straight"] = "roads"
    """`"straight"` needs no roads, and joins stops by straight lines as the paper does."""
    straight_speed_kph: Positive = 50.0
    """Speed along straight lines."""
    max_speed_kph: Positive = 90.0
    """The vehicle's top speed, which caps every road's."""
    speeds_kph: dict[str, Positive] = Field(default_factory=dict)
    """Speeds by OSM road class for roads with no tagged limit, as `{ residential = 20 }`, replacing the defaults."""
    service_roads: bool = False
    """Whether buses may use `highway=service`, such as forecourts and car parks."""
    vehicle_height_m: Annotated[float, Field(gt=0, le=6), AsNumber] = VEHICLE_HEIGHT_M
    """Height of the tallest vehicle. Buses keep off roads and out of car parks with a [lower limit](roads.md#size)."""
    vehicle_width_m: Annotated[float, Field(gt=0, le=4), AsNumber] = VEHICLE_WIDTH_M
    """Width of the widest vehicle, without its mirrors."""
    vehicle_length_m: Annotated[float, Field(gt=0, le=30), AsNumber] = VEHICLE_LENGTH_M
    """Length of the longest vehicle."""
    vehicle_weight_t: Annotated[float, Field(gt=0, le=60), AsNumber] = VEHICLE_WEIGHT_T
    """Weight of the heaviest vehicle when it is full."""
    obstacles: bool = True
    """Whether water and motorways bar the walk from a point to its road. A stored site keeps its stops either way."""
    margin_km: Amount = 3.0
    """Roads are kept this far outside the area, since a fastest path may leave it."""
    overpass_url: Url = "https://overpass-api.de/api/interpreter"
    """The Overpass server."""


class Timetable(Section):
    """The station's trains. Give one of `gtfs`, `dataset` or `csv_file`."""

    gtfs: FileOrUrl | None = None
    """A GTFS zip or folder, or the web address of a zip."""
    dataset: Name | None = None
    """The name of a data.public.lu data set, whose newest release is the feed."""
    dataset_api_url: Url = "https://data.public.lu/api/1/datasets/"
    """Where data sets are looked up."""
    csv_file: File | None = None
    """A CSV or workbook with the columns `time` and `event`, as `drfs-geo trains` prints."""
    date: Date | None = None
    """The service day. Without it, a typical weekday of the feed."""
    route_types: Annotated[tuple[Count, ...], Field(min_length=1), AsList] = RAIL_ROUTE_TYPES
    """The GTFS route types that count as trains."""
    credit: Name | None = None
    """The timetable's publisher and licence, for the report. Without it, the publisher that the feed names."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_at_most_one(self, "gtfs", "dataset", "csv_file")
        return self


class Downloads(Section):
    """How long to try for roads and feeds from the web."""

    deadline_s: Positive = 600.0
    """Time for one download, with all its retries."""
    retries: Count = 3
    """Further tries after a busy server or a broken transfer."""


class Limits(Section):
    """A study that exceeds one of these sizes is refused at once, as a likely mistake. Raise the limit if it is not."""

    area_km2: Positive = 5000.0
    """Size of the service area."""
    stops: Count = 3000
    """Stops, or grid points before snapping."""
    requests_per_day: Count = 5000
    """Requests on any one day."""
    days: Count = 1000
    """Planning days. The same limit applies to choosing days and to fresh days."""
    layouts: Count = 2000
    """Charger layouts for one CO2 target."""
    vehicles: Count = 2000
    """Vehicles that are owned."""
    sweep_steps: Count = 100
    """Values or factors of one sweep."""
    feed_gb: Positive = 10.0
    """Size of a GTFS feed once unpacked."""
