"""The service area, and the checks that everything in a study lies where it should."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from drfs_geo.errors import InputError
from drfs_geo.geo.layers.datasets import datasets, likeliest
from drfs_geo.geo.layers.systems import GivenCrs
from drfs_geo.geo.layers.vector import Layer, layer_names, parts_with_area
from drfs_geo.geo.projection import Box, LocalProjection
from drfs_geo.geo.site import Place
from drfs_geo.study import Study
from drfs_geo.text import listing

_FARTHEST_KM = 50  # From the area to a station, depot or charging site outside it.
_WIDEST_KM = 400
_SWAPPED = "Latitude and longitude look swapped."


@dataclass(frozen=True)
class ServiceArea:
    """The area in degrees, and in the metres of `projection`, whose origin is the station."""

    projection: LocalProjection
    degrees: Any
    metres: Any

    @property
    def tolerance_m(self) -> float:
        """How far outside a point may lie and count as inside, since a circle is drawn with straight sides."""
        return 0.1 + 1e-4 * float(shapely.minimum_bounding_radius(self.metres))

    @property
    def near(self) -> Box:
        """The box in which to look for what lies in the area, such as buildings and bus stops."""
        return Box(*self.degrees.bounds).widened(0.1)

    def geojson(self) -> dict[str, Any]:
        """Return the area as GeoJSON, whose outer rings must run anticlockwise and whose holes clockwise."""
        return dict(json.loads(shapely.to_geojson(shapely.orient_polygons(self.degrees))))

    def km_to(self, lon: float, lat: float) -> float:
        """Return how far a point lies outside."""
        if abs(lat) > 90:
            return np.inf
        return float(self.metres.distance(self.projection.to_metres(shapely.Point(lon, lat)))) / 1000

    def box(self, places: list[Place], margin_km: float) -> Box:
        """Return the box round the area and `places`, with a margin."""
        points = shapely.multipoints([(place.asked_lon, place.asked_lat) for place in places])
        return Box(*shapely.total_bounds([self.degrees, points]).tolist()).widened(margin_km)


def service_area(study: Study, station: Place) -> ServiceArea:
    """Return the study's area, refusing one that is too large or that the station cannot serve."""
    projection = LocalProjection(station.lon, station.lat)
    if radius_km := study.area.radius_km:
        metres = shapely.Point(0, 0).buffer(1000 * radius_km, quad_segs=64)
        _check_size(study, metres)
        degrees = projection.to_degrees(metres)
    else:
        degrees = _outline(study)
        _check_station(study, station, degrees, projection)
        metres = shapely.make_valid(projection.to_metres(shapely.segmentize(degrees, 0.01)))
        _check_size(study, metres)
    if degrees.bounds[2] - degrees.bounds[0] > 180:
        raise _across_the_date_line(study)
    return ServiceArea(projection, degrees, metres)


def check_nearby(study: Study, place: Place, area: ServiceArea) -> None:
    """Refuse a depot or charging site so far off that its coordinates must be wrong."""
    if (km := area.km_to(place.lon, place.lat)) > _FARTHEST_KM:
        remedy = _SWAPPED if area.km_to(place.lat, place.lon) <= _FARTHEST_KM else "Check them, and their signs."
        raise InputError(
            f"{study.where(place.setting)}: lat {place.lat:g}, lon {place.lon:g} is {km:,.0f} km from the area, "
            f"and the limit is {_FARTHEST_KM} km. {remedy}"
        )


def _outline(study: Study) -> Any:
    if study.area.polygon_file:
        return _read_polygons(study.area.polygon_file, study.area.polygon_crs)
    assert study.area.bbox is not None
    if study.area.bbox.west > study.area.bbox.east:
        raise _across_the_date_line(study)
    return shapely.box(study.area.bbox.west, study.area.bbox.south, study.area.bbox.east, study.area.bbox.north)


def _across_the_date_line(study: Study) -> InputError:
    return InputError(f"{study.where('area')}: it crosses the 180th meridian. Keep it to one side.")


def _read_polygons(path: Path, crs: str | None) -> Any:
    """Join the polygons of the one layer in a file that has any."""
    found = datasets(path)
    # GDAL can also read polygons from a table, but a table in a zip is more likely a description.
    found = likeliest([dataset for dataset in found if dataset.kind == "vector" or dataset.source == path])
    layers = {}
    for dataset in found:
        for name in layer_names(dataset):
            layer = Layer(dataset, name)
            system = layer.system(GivenCrs("area.polygon_crs", crs))
            if len(parts := parts_with_area(system.to_degrees(layer.read(system).shapes))):
                layers[dataset.name, name] = parts
    if len(layers) != 1:
        what = f"{len(layers)} layers of polygons ({listing(name for _, name in layers)})" if layers else "no polygons"
        raise InputError(f"{path}: it has {what}. Save the service area on its own, as polygons.")
    outline = shapely.union_all(*layers.values(), grid_size=1e-6)
    if outline.is_empty:
        raise InputError(f"{path}: its polygons are under a metre wide. Check their units and their CRS.")
    return outline


def _check_station(study: Study, station: Place, outline: Any, projection: LocalProjection) -> None:
    """A box must hold its station. A polygon may be a district that is fed into a station outside it."""

    def fits(shape: Any) -> bool:
        if study.area.bbox or shape.is_empty or max(abs(shape.bounds[1]), abs(shape.bounds[3])) > 90:
            return bool(shapely.intersects_xy(shape, station.lon, station.lat))
        return bool(projection.to_metres(shape).distance(shapely.Point(0, 0)) <= 1000 * _FARTHEST_KM)

    if fits(outline):
        return
    remedy = "Move the area, or choose a station in it."
    if fits(shapely.transform(outline, lambda points: points[:, ::-1])):
        remedy = f"{_SWAPPED} A box is west, south, east, north: longitudes first."
    west, south, east, north = outline.bounds
    raise InputError(
        f"{study.where('area.bbox' if study.area.bbox else 'area.polygon_file')}: the station {station.name} (lat "
        f"{station.lat:g}, lon {station.lon:g}) is outside the area (lat {south:g} to {north:g}, lon {west:g} to "
        f"{east:g}). {remedy}"
    )


def _check_size(study: Study, metres: Any) -> None:
    if (size_km2 := metres.area / 1e6) > study.limits.area_km2:
        raise InputError(
            f"{study.where('area')}: it covers {size_km2:,.0f} km², past the limit of {study.limits.area_km2:,g}. "
            "Check its units and corners, or raise limits.area_km2."
        )
    if (width_km := 2 * shapely.minimum_bounding_radius(metres) / 1000) > _WIDEST_KM:
        raise InputError(f"{study.where('area')}: it is {width_km:,.0f} km across. Keep it within {_WIDEST_KM} km.")
