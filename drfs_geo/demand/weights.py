"""Weights for stops from a layer of points or polygons, such as population.

Everyone in the service area goes to the nearest stop, unless they are within the walking radius of the station.
A polygon's weight is spread evenly over its surface.
"""

from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from numpy.typing import NDArray

from drfs_geo.errors import InputError
from drfs_geo.geo.projection import LocalProjection
from drfs_geo.geo.site import Site
from drfs_geo.study import Study
from drfs_geo.tables import read_table
from drfs_geo.text import header_key, parse_number, suggestion


def read_weights(study: Study) -> gpd.GeoDataFrame:
    """Return the shapes of the study's layer, each with its `weight`."""
    path, column = study.demand.weights_file, study.demand.weights_column
    assert path is not None
    is_table = path.suffix.lower() in (".csv", ".tsv", ".txt")
    return _read_points(path, column) if is_table else _read_layer(path, column, study.demand.weights_layer)


def stop_weights(study: Study, site: Site) -> NDArray[np.float64]:
    """Return a weight for each of the site's stops."""
    path, layer = study.demand.weights_file, read_weights(study)
    projection = LocalProjection(site.station.lon, site.station.lat)
    shapes, amounts = layer.to_crs(projection.crs).geometry.make_valid().to_numpy(), layer["weight"].to_numpy()
    stops = projection.to_metres(shapely.points([(site.places[row].lon, site.places[row].lat) for row in site.stops]))
    area = (
        projection.to_metres(shapely.geometry.shape(site.area)) if site.area else shapely.MultiPoint(stops).buffer(1000)
    )
    served = area.difference(shapely.Point(0, 0).buffer(1000 * study.stops.walk_radius_km))

    flat = shapely.area(shapes) == 0
    weights = _from_points(shapely.centroid(shapes[flat]), amounts[flat], stops, served)
    weights += _from_polygons(shapes[~flat], amounts[~flat], stops, served)
    if not weights.any():
        raise InputError(
            f"{path}: nothing with a weight lies in the service area. Check the layer's place, its coordinate system, "
            "and that latitude and longitude are not swapped."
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


def _read_points(path: Path, column: str | None) -> gpd.GeoDataFrame:
    aliases = {"lat": ["latitude", "y"], "lon": ["longitude", "lng", "x"]}
    points, amounts = [], []
    for row in read_table(path, ["lat", "lon", *([column] if column else [])], aliases=aliases):
        lon, lat = row.number("lon"), row.number("lat")
        if abs(lat) > 90 or abs(lon) > 180:
            raise row.error(f"lat {lat:g}, lon {lon:g} is not on Earth. Give degrees, or use a GeoPackage.")
        points.append(shapely.Point(lon, lat))
        amounts.append(row.number(column, 0.0) if column else 1.0)
        if amounts[-1] < 0:
            raise row.error("a weight cannot be negative. Put 0 where there is no figure.", column or "")
    return gpd.GeoDataFrame({"weight": np.array(amounts, dtype=np.float64)}, geometry=points, crs="EPSG:4326")


def _read_layer(path: Path, column: str | None, name: str | None) -> gpd.GeoDataFrame:
    try:
        names = gpd.list_layers(path).dropna()["name"].tolist()
        if name not in names and (name or len(names) != 1):
            raise InputError(f"{path}: set demand.weights_layer to one of its layers: {', '.join(names)}.")
        layer = gpd.read_file(path, layer=name or names[0])
    except (RuntimeError, OSError) as error:
        raise InputError(f"{path}: cannot be read ({error}). Save it as GeoPackage, GeoJSON or CSV.") from error
    if layer.crs is None:
        if not (np.abs(layer.total_bounds) <= (180, 90, 180, 90)).all():
            raise InputError(f"{path}: it has no coordinate system, and is not in degrees. Save it with one.")
        layer = layer.set_crs("EPSG:4326")
    amounts = _read_column(path, layer, column) if column else np.ones(len(layer))
    weighed = gpd.GeoDataFrame({"weight": amounts}, geometry=layer.geometry.to_numpy(), crs=layer.crs)
    return weighed[~(weighed.geometry.isna() | weighed.geometry.is_empty)]


def _read_column(path: Path, layer: gpd.GeoDataFrame, column: str) -> NDArray[np.float64]:
    columns = {header_key(name): name for name in layer.columns if name != layer.geometry.name}
    if header_key(column) not in columns:
        remedy = suggestion(column, columns.values()) or f"It has {', '.join(columns.values()) or 'none'}."
        raise InputError(f"{path}: there is no column {column!r}, as demand.weights_column asks. {remedy}")
    cells, amounts = layer[columns[header_key(column)]], np.zeros(len(layer))
    for position, (cell, missing) in enumerate(zip(cells, cells.isna(), strict=True)):
        try:
            if not missing and cell != "":
                amounts[position] = parse_number(cell) if isinstance(cell, str) else float(cell)
            if not 0 <= amounts[position] < np.inf:
                raise ValueError(f"{cell} cannot be a weight. Put 0 where there is no figure.")
        except (TypeError, ValueError) as error:
            raise InputError(f"{path}, feature {position + 1}, {column}: {error}") from None
    return amounts
