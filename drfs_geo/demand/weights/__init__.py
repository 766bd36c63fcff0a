"""Weights for stops: even, by the site's homes, or from a layer of points, polygons or pixels, such as population.

Everyone in a layer's part of the service area goes to the nearest stop, unless they are within the walking radius of
the station. A polygon's weight is spread evenly over its surface.
"""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from drfs_geo.demand.weights.sources import read_weights
from drfs_geo.errors import DataWarning, InputError
from drfs_geo.geo.projection import Box, LocalProjection
from drfs_geo.geo.site import Site
from drfs_geo.study import Study

__all__ = ["read_weights", "stop_weights"]

_MARGIN_KM = 0.1


def _raise_warning(text: str) -> None:
    warnings.warn(text, DataWarning, stacklevel=1)


def stop_weights(
    study: Study, site: Site, note: Callable[[str], None] = lambda _: None, warn: Callable[[str], None] = _raise_warning
) -> NDArray[np.float64]:
    """Return a weight for each of the site's stops. `note` is told how a file was read, and `warn` what is suspect."""
    if study.demand.weights_file:
        return _from_layer(study, site, note, warn)
    return _from_homes(study, site) if study.demand.follows_homes else np.ones(len(site.stops))


def _from_homes(study: Study, site: Site) -> NDArray[np.float64]:
    weights = [site.homes.weights.get(site.places[row].id, 0.0) for row in site.stops] if site.homes else []
    if not any(weights):
        raise InputError(
            f"{study.where('demand.weights')}: the site has no count of homes. Build it from this study, with "
            "build_site."
        )
    return np.array(weights)


def _from_layer(
    study: Study, site: Site, note: Callable[[str], None], warn: Callable[[str], None]
) -> NDArray[np.float64]:
    projection = LocalProjection(site.station.lon, site.station.lat)
    stops = projection.to_metres(shapely.points([(site.places[row].lon, site.places[row].lat) for row in site.stops]))
    area = (
        projection.to_metres(shapely.geometry.shape(site.area)) if site.area else shapely.MultiPoint(stops).buffer(1000)
    )
    served = area.difference(shapely.Point(0, 0).buffer(1000 * study.stops.walk_radius_km))
    layer = read_weights(study, Box(*projection.to_degrees(area).bounds).widened(_MARGIN_KM))
    for text in layer.notes:
        note(text)
    shapes, amounts = shapely.make_valid(projection.to_metres(layer.shapes)), layer.amounts

    flat = shapely.area(shapes) == 0
    weights = _from_points(shapely.centroid(shapes[flat]), amounts[flat], stops, served)
    weights += _from_polygons(shapes[~flat], amounts[~flat], stops, served)
    if not weights.any():
        raise InputError(
            f"{study.demand.weights_file}: nothing with a weight lies in the service area. Check the layer's place, "
            "its coordinate system, and that latitude and longitude are not swapped."
        )
    for text in layer.warnings:
        warn(text)
    if (share := layer.covered_share(projection, area)) < 1:
        assert study.demand.weights_file is not None
        part = f"about {share:.0%}" if share >= 0.01 else "under 1%"
        warn(
            f"Weights: {study.demand.weights_file.name} covers {part} of the area, so no requests come from the rest. "
            "Give a file that covers it all, if people live there."
        )
    return weights


def _from_points(points: Any, amounts: Any, stops: Any, served: Any) -> NDArray[np.float64]:
    shapely.prepare(served)
    inside = shapely.intersects(served, points)
    nearest = shapely.STRtree(stops).nearest(points[inside])
    return np.bincount(nearest, amounts[inside], minlength=len(stops)).astype(np.float64)


def _from_polygons(polygons: Any, amounts: Any, stops: Any, served: Any) -> NDArray[np.float64]:
    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.MultiPoint(stops), extend_to=served))
    cells = shapely.intersection(cells if len(cells) else np.array([served]), served)
    cells = cells[shapely.area(cells) > 0]
    stop_of_cell = shapely.STRtree(stops).nearest(shapely.point_on_surface(cells))
    cell, polygon = shapely.STRtree(polygons).query(cells, predicate="intersects")
    share = shapely.area(shapely.intersection(cells[cell], polygons[polygon])) / shapely.area(polygons[polygon])
    return np.bincount(stop_of_cell[cell], share * amounts[polygon], minlength=len(stops)).astype(np.float64)
