"""Where passengers would board, before roads are looked at: a grid, the study's own list, or today's stops."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import shapely

from drfs_geo.errors import InputError
from drfs_geo.geo.area import ServiceArea
from drfs_geo.geo.site import OUTSIDE, WALKABLE, DroppedPoint, Place, given_place
from drfs_geo.geo.trains.stations import places_to_call, read_position
from drfs_geo.study import Study
from drfs_geo.tables import Row, parse_rows, read_table

_ALIASES = {
    "lat": ("latitude", "stop_lat", "y", "breitengrad", "breite"),
    "lon": ("longitude", "lng", "long", "stop_lon", "x", "längengrad", "länge"),
    "id": ("stop_id",),
    "name": ("stop_name", "stop"),
}


def wanted_stops(
    study: Study, area: ServiceArea, existing: list[Place] | None = None
) -> tuple[list[Place], list[DroppedPoint]]:
    """Return the points that should get a stop, such as the `existing` ones, and the listed stops that should not."""
    path = study.stops.file
    stops, dropped = _listed(study, path, area) if path else (existing or _grid(study, area), [])
    _check_count(study, len(stops))
    if not stops:
        raise InputError(
            f"{study.where('stops')}: the area has no stop beyond walk_radius_km ({study.stops.walk_radius_km:g}) of "
            "the station. Enlarge the area, or lower walk_radius_km or spacing_km."
        )
    return stops, dropped


def describe(kept: int, dropped: Sequence[DroppedPoint]) -> str:
    """Say how many points became stops, and why the others did not."""
    reasons = ", ".join(f"{count} {reason}" for reason, count in Counter(point.reason for point in dropped).items())
    return f"{kept} of {kept + len(dropped)} points are stops. Dropped: {reasons or 'none'}."


def _check_count(study: Study, count: float) -> None:
    if count > study.limits.stops:
        raise InputError(
            f"{study.where('stops')}: there would be about {count:,.0f} stops, past the limit of "
            f"{study.limits.stops:,}. Widen stops.spacing_km, shrink the area, or raise limits.stops."
        )


def _grid(study: Study, area: ServiceArea) -> list[Place]:
    """Lay a grid through the station. A point's id gives its steps from there, as in E3S2."""
    import geopandas as gpd

    step_m, walk_m = 1000 * study.stops.spacing_km, 1000 * study.stops.walk_radius_km
    served = area.metres.buffer(area.tolerance_m)
    if (estimate := served.area / step_m / step_m) > 10 * study.limits.stops:  # Too many even to lay out and count.
        _check_count(study, estimate)
    steps = sorted(_steps_within(served, step_m), key=lambda step: (-step[1], step[0]))
    steps = [step for step in steps if math.hypot(*step) * step_m > walk_m + 1e-6]
    xs, ys = (np.array([step[axis] for step in steps]) * step_m for axis in (0, 1))
    points = gpd.GeoSeries.from_xy(xs, ys, crs=area.projection.crs).to_crs(4326)
    ids = [f"{'W' if east < 0 else 'E'}{abs(east)}{'S' if north < 0 else 'N'}{abs(north)}" for east, north in steps]
    return [given_place("stop", name, name, point.y, point.x) for name, point in zip(ids, points, strict=True)]


def _steps_within(shape: shapely.Geometry, step_m: float) -> Iterator[tuple[int, int]]:
    shapely.prepare(shape)
    west, south, east, north = (round(side / step_m) for side in shape.bounds)
    columns = np.arange(west, east + 1)
    for row in range(south, north + 1):
        yield from (
            (int(column), row) for column in columns[shapely.contains_xy(shape, columns * step_m, row * step_m)]
        )


def _listed(study: Study, path: Path, area: ServiceArea) -> tuple[list[Place], list[DroppedPoint]]:
    listed = _read_list(path, study.encoding)
    points = area.projection.to_metres(shapely.points([(stop.lon, stop.lat) for stop in listed]))
    inside = shapely.dwithin(area.metres, points, area.tolerance_m)
    walkable = shapely.dwithin(shapely.Point(0, 0), points, 1000 * study.stops.walk_radius_km)
    if not inside.any():
        swapped = any(area.km_to(stop.lat, stop.lon) == 0 for stop in listed[:100])
        remedy = "Latitude and longitude look swapped." if swapped else "Check their coordinates and the area."
        raise InputError(f"{path}: none of its {len(listed)} stops is in the service area. {remedy}")
    stops, dropped = [], []
    for stop, is_inside, is_walkable in zip(listed, inside, walkable, strict=True):
        if is_inside and not is_walkable:
            stops.append(stop)
        else:
            dropped.append(DroppedPoint(stop.id, stop.lat, stop.lon, WALKABLE if is_inside else OUTSIDE))
    return stops, dropped


def _read_list(path: Path, encoding: str | None) -> list[Place]:
    """A stop without an id takes its name as one, with a number if several stops have that name."""
    stops: dict[str, Place] = {}
    numbers = itertools.count(1)
    table = read_table(path, ("lat", "lon"), ("id", "name", "location_type"), aliases=_ALIASES, encoding=encoding)
    lines = places_to_call(table.rows(broken=lambda *_: None))  # Broken rows are reported below.

    def add(row: Row) -> None:
        number = next(numbers)
        if row.line not in lines:
            return
        stop_id = row["id"] or row["name"] or str(number)
        position = read_position(row, "lat", "lon")
        stop = given_place("stop", stop_id, row.name("name") or stop_id, *position)
        if stops.setdefault(stop_id, stop) != stop:
            if row["id"]:
                raise row.error(f"another stop has the id {stop_id!r}. Give each its own.", "id")
            stops[f"{stop_id} ({number})"] = given_place("stop", f"{stop_id} ({number})", stop.name, *position)

    parse_rows(table, add)
    if not stops:
        raise InputError(f"{path}: it lists no stops. Add a row for each, with its lat and lon.")
    return list(stops.values())
