"""Layers for a GIS, as one GeoPackage and as RFC 7946 GeoJSON."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
import shapely

from drfs_geo.files import atomic_path
from drfs_geo.report.maps.basemap import OSM_CREDIT, Basemap
from drfs_geo.report.replay.scene import Scene
from drfs_geo.report.words import clock
from drfs_geo.results.results import Results

_CRS = "EPSG:4326"
# Typed, so that a layer without features still has its columns.
_DROPPED_COLUMNS = {"id": object, "reason": object}
_ROUTE_COLUMNS = {
    "co2_cut_percent": float, "day": object, "vehicle": object, "vehicle_type": object, "power": object,
    "leaves_depot": object, "returns": object, "distance_km": float, "passengers": int,
}  # fmt: skip
_FLOW_COLUMNS = {
    "co2_cut_percent": float, "day": object, "passes": int, "electric_passes": int, "gasoline_passes": int,
    "electric_percent": float, "buses": int,
}  # fmt: skip
_SITE_COLUMNS = {
    "co2_cut_percent": float, "name": object, "built": bool, "charger_type": object, "plugs": int, "power_kw": float,
    "sessions_a_day": float, "kwh_a_day": float, "plugged_min_a_day": float, "peak_kw": float,
}  # fmt: skip
_GEOMETRY_TYPES = {"area": "MultiPolygon", "routes": "LineString", "flows": "LineString"}


def layers(results: Results, basemap: Basemap, scenes: Sequence[Scene]) -> dict[str, gpd.GeoDataFrame]:
    """Return the layers by name, in WGS 84. Routes, flows and charging sites have rows for each target."""
    site = results.site
    cuts = [round(100 * found.co2_cut, 6) for found in results.summary.recommendations]
    targets = list(zip(cuts, scenes, strict=True))
    area = shapely.multipolygons(shapely.get_parts(basemap.area))
    places = site.to_geodataframe()[["kind", "id", "name", "walk_m", "km_to_station", "min_to_station", "geometry"]]
    demand = scenes[0].requests_by_place if scenes else {}
    dropped = [(point.id, point.reason, shapely.Point(point.lon, point.lat)) for point in site.dropped]
    return {
        "area": _frame({"name": object, "credit": object}, [(results.summary.title, OSM_CREDIT, area)]),
        "stops": places.assign(requests_a_day=[round(float(demand.get(row, 0)), 3) for row in range(len(places))]),
        "dropped_points": _frame(_DROPPED_COLUMNS, dropped),
        "routes": _frame(_ROUTE_COLUMNS, _routes(basemap, targets)),
        "charging_sites": _frame(_SITE_COLUMNS, _charging_sites(basemap, targets)),
        "flows": _frame(_FLOW_COLUMNS, _flows(basemap, targets)),
    }


def write_gis(named: Mapping[str, gpd.GeoDataFrame], folder: Path) -> None:
    with atomic_path(folder / "study.gpkg") as scratch:
        for name, layer in named.items():
            # GIS programs from before 2024 warn of later versions.
            options = {"dataset_options": {"VERSION": "1.2"}, "geometry_type": _GEOMETRY_TYPES.get(name, "Point")}
            layer.to_file(scratch, layer=name, driver="GPKG", engine="pyogrio", **options)
    for name, layer in named.items():
        with atomic_path(folder / f"{name}.geojson") as scratch:
            layer.to_file(
                scratch, layer=name, driver="GeoJSON", engine="pyogrio", RFC7946="YES", COORDINATE_PRECISION=6
            )


def _frame(columns: Mapping[str, type], rows: Iterable[Sequence[Any]]) -> gpd.GeoDataFrame:
    table = pd.DataFrame(list(rows), columns=[*columns, "geometry"]).astype(columns).round(3)
    return gpd.GeoDataFrame(table, geometry="geometry", crs=_CRS)


def _routes(basemap: Basemap, targets: Iterable[tuple[float, Scene]]) -> Iterator[Sequence[Any]]:
    for cut, scene in targets:
        for day in scene.days:
            for bus in day.vehicles:
                duty = (clock(bus.steps[0].start_min), clock(bus.steps[-1].end_min))
                line = shapely.linestrings(basemap.route(bus))
                yield (cut, day.name, bus.name, bus.type_name, bus.power, *duty, bus.distance_km, bus.passengers, line)


def _flows(basemap: Basemap, targets: Iterable[tuple[float, Scene]]) -> Iterator[Sequence[Any]]:
    for cut, scene in targets:
        for day in scene.days:
            for flow in basemap.flows(day.vehicles):
                passes = (flow.passes, flow.electric_passes, flow.gasoline_passes, 100 * flow.electric_share)
                yield from ((cut, day.name, *passes, len(flow.buses), shapely.linestrings(line)) for line in flow.lines)


def _charging_sites(basemap: Basemap, targets: Iterable[tuple[float, Scene]]) -> Iterator[Sequence[Any]]:
    for cut, scene in targets:
        for site in scene.charging_sites:
            place = basemap.site.places[site.place]
            equipment = (site.plugs > 0, site.charger, site.plugs, site.power_kw)
            use = (site.sessions, site.energy_kwh, site.plugged_min, site.peak_kw)
            yield (cut, site.name, *equipment, *use, shapely.Point(place.lon, place.lat))
