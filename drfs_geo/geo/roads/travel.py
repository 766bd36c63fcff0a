"""Work out the km and minutes between places, along roads or along straight lines."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import shapely
from numpy.typing import NDArray

from drfs_geo.errors import InputError
from drfs_geo.geo.area import ServiceArea
from drfs_geo.geo.projection import Box
from drfs_geo.geo.roads.conditions import ServiceHours
from drfs_geo.geo.roads.graphml import OwnGraph
from drfs_geo.geo.roads.roadmap import RoadMap
from drfs_geo.geo.roads.tags import Driving
from drfs_geo.geo.site import DroppedPoint, Place
from drfs_geo.study import Study

if TYPE_CHECKING:
    import networkx as nx

    from drfs_geo.geo.roads.snap import Kerb

_STATION_REACH_M = 500.0  # A feed may put a station in the middle of its tracks, whatever the stops' limit is.
_DOUBLE_M = 50.0
_LEAST_COVERED = 0.95
_MANY_JUNCTIONS = 500
_CUT_OFF = "cut off from the roads by water or a motorway"
_CUTS = {
    "broken_ways": "Ways split where the file lacks their nodes",
    "walls": "Places where a wall or fence with no gate closes a road",
}
_UNMATCHED = "Turn restrictions left out, since their members are not a path that a bus could drive"
_COMPASS = ("east", "north-east", "north", "north-west", "west", "south-west", "south", "south-east")


@dataclass(frozen=True)
class Travel:
    """Places with the matrices between them, the points that were dropped, and notes on the roads.

    `streets` names the street at each place, and is empty unless roads were read. `mapped_share` is under 1 if those
    cover so little of the area that a warning says so.
    """

    places: tuple[Place, ...]
    distance_km: NDArray[np.float64]
    time_min: NDArray[np.float64]
    dropped: tuple[DroppedPoint, ...] = ()
    roads: RoadMap | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    streets: tuple[str, ...] = ()
    mapped_share: float = 1.0

    def only(self, rows: list[int]) -> "Travel":
        """Return the travel among some of the places, in that order."""
        return replace(
            self,
            places=tuple(self.places[row] for row in rows),
            distance_km=self.distance_km[np.ix_(rows, rows)],
            time_min=self.time_min[np.ix_(rows, rows)],
            roads=self.roads and replace(self.roads, place_node=self.roads.place_node[rows]),
            streets=self.streets and tuple(self.streets[row] for row in rows),
        )


def along_straight_lines(study: Study, area: ServiceArea, places: list[Place]) -> Travel:
    """Join places as the paper does: by straight lines at one speed."""
    x, y = _metres(area, [(place.lon, place.lat) for place in places]).T
    km = np.hypot(x[:, None] - x, y[:, None] - y) / 1000
    speed = study.roads.straight_speed_kph
    minutes = np.ceil(60_000 * km / speed) / 1000  # Up, to keep the triangle inequality.
    return Travel(
        tuple(places), km.round(3), minutes, notes=(f"None are used. Buses drive in straight lines at {speed:g} km/h.",)
    )


def along_roads(
    study: Study, area: ServiceArea, places: list[Place], path: Path | OwnGraph, box: Box, driving: Driving
) -> Travel:
    """Put `places`, of which the station is first, on the roads in `path`, and find the fastest paths between them."""
    from drfs_geo.geo.roads.graph import road_graph, road_km, station_part
    from drfs_geo.geo.roads.obstacles import Obstacles
    from drfs_geo.geo.roads.osm import read_extract
    from drfs_geo.geo.roads.snap import nearest_kerbs, road_map
    from drfs_geo.geo.roads.turns.bans import find_bans

    extract = read_extract(path, box, driving)
    graph = road_graph(extract, box, driving)
    if not graph:
        raise InputError(
            f"{path}: it has no road that a bus may use in the service area. Give an extract that covers it (--osm)."
        )
    mapped_share, warnings = _mapped(graph, area, path)
    all_km = road_km(graph)
    bans = find_bans(graph, extract.restrictions, driving)
    station_part(graph, bans.sequences, area.projection, max(_STATION_REACH_M, study.stops.snap_limit_m), path)
    obstacles = Obstacles(extract.obstacles if study.roads.obstacles else [], graph, area.projection)
    # A station has its own bridges and subways, so it looks for no other side.
    reach_m = [0.0 if place.kind == "station" else study.stops.snap_limit_m for place in places]
    kerbs = nearest_kerbs(graph, area.projection, [(place.lon, place.lat) for place in places], obstacles, reach_m)
    reasons = _reasons_to_drop(study, area, places, kerbs)
    kept = [(place, kerb) for place, kerb, reason in zip(places, kerbs, reasons, strict=True) if not reason]
    if not any(place.kind == "stop" for place, _ in kept):
        without_crossing = ", without crossing water or a motorway" if _CUT_OFF in reasons else ""
        raise InputError(
            f"{study.where('stops.snap_limit_m')}: no stop is within {study.stops.snap_limit_m:g} m of a road of "
            f"{path.name} that leads to the station{without_crossing}. Raise the limit, or give roads that cover "
            "the area (--osm)."
        )
    roads = road_map(graph, area.projection, [kerb for _, kerb in kept], bans.sequences)
    km = road_km(graph)
    note = (
        f"{km:,.0f} km lead to and from the station; {all_km - km:,.0f} km do not and were left out. Speeds are "
        f"assumed from the road's class on {road_km(graph, only='speed_assumed') / km:.0%} of their length."
    )
    counts = {label: graph.graph[key] for key, label in _CUTS.items()}
    counts |= {"Turn restrictions that buses obey": bans.obeyed, _UNMATCHED: bans.unmatched}
    notes = (note, *(f"{label}: {count:,}." for label, count in counts.items() if count), *_on_time(driving.hours))
    warnings = (*warnings, *extract.warnings)
    lost = ((place, reason) for place, reason in zip(places, reasons, strict=True) if reason and place.kind == "stop")
    dropped = [DroppedPoint(place.id, place.lat, place.lon, reason) for place, reason in lost]
    placed = tuple(replace(place, lat=kerb.lat, lon=kerb.lon, walk_m=kerb.gap_m) for place, kerb in kept)
    streets = tuple(kerb.street for _, kerb in kept)
    return Travel(placed, *roads.matrices(), tuple(dropped), roads, notes, warnings, streets, mapped_share)


def _on_time(hours: ServiceHours) -> Iterator[str]:
    if hours.matter:
        yield f"A rule that depends on the time counts if it holds for most of the service, {hours}."
    if texts := hours.unreadable:
        yield f"Conditions that could not be read, and so do not count: {len(texts):,}, such as {texts[0][:60]!r}."


def _reasons_to_drop(study: Study, area: ServiceArea, places: list[Place], kerbs: list["Kerb"]) -> list[str]:
    """Return for each place the reason to drop it, or an empty string to keep it.

    Stops from a stop list are never dropped for being close to each other, because bookings refer to them.
    """
    limit_m = study.stops.snap_limit_m
    spots = _metres(area, [(kerb.lon, kerb.lat) for kerb in kerbs])
    double_m = min(_DOUBLE_M, 1000 * study.stops.spacing_km / 4)
    reasons, taken = [""] * len(places), [0]
    for i in sorted(range(1, len(places)), key=lambda i: kerbs[i].gap_m):
        place, too_far = places[i], kerbs[i].gap_m > limit_m
        if place.is_car_park:
            reasons[i] = "out of reach" if too_far or kerbs[i].cut_off else ""
        elif place.kind != "stop":
            if too_far:
                raise InputError(
                    f"{study.where(place.setting)}: it is "
                    f"{kerbs[i].gap_m:,.0f} m from a road that leads to the station. Check its lat and lon, give "
                    "roads that cover it, or raise stops.snap_limit_m."
                )
            if kerbs[i].cut_off:
                raise InputError(
                    f"{study.where(place.setting)}: water or a motorway lies between it and every road within "
                    f"{limit_m:g} m that leads to the station. Check its lat and lon, or raise stops.snap_limit_m."
                )
        elif too_far:
            reasons[i] = f"more than {limit_m:g} m from a usable road"
        elif kerbs[i].cut_off:
            reasons[i] = _CUT_OFF
        elif (np.hypot(*(spots[taken] - spots[i]).T) <= double_m).any():
            reasons[i] = "on the same spot as another stop or the station"
        elif not study.stops.file:
            taken.append(i)
    return reasons


def _metres(area: ServiceArea, points: list[tuple[float, float]]) -> NDArray[np.float64]:
    return np.asarray(shapely.get_coordinates(area.projection.to_metres(shapely.points(points))))


def _mapped(graph: "nx.MultiDiGraph", area: ServiceArea, path: Path | OwnGraph) -> tuple[float, tuple[str, ...]]:
    """Return the share of the service area in the convex hull of the roads with a warning, or 1 if it is nearly all.

    Where there are enough junctions, the hull is theirs alone, because long ways reach past the edge of an extract.
    """
    junctions = [node for node in graph if len(graph.adj[node]) > 1]
    nodes = [graph.nodes[node] for node in (junctions if len(junctions) >= _MANY_JUNCTIONS else graph)]
    hull = shapely.multipoints([(node["x"], node["y"]) for node in nodes]).convex_hull
    hull = area.projection.to_metres(hull).buffer(200)
    bare = area.metres.difference(hull)
    if (covered := 1 - bare.area / area.metres.area) < _LEAST_COVERED:
        east, north = np.subtract(bare.centroid.coords[0], area.metres.centroid.coords[0])
        lopsided = np.hypot(east, north) > 0.1 * np.sqrt(area.metres.area)
        side = f" in the {_COMPASS[round(np.arctan2(north, east) / (np.pi / 4)) % 8]}" if lopsided else ""
        return round(covered, 2), (
            f"{path.name} covers only {covered:.0%} of the service area, so part of it{side} has no stops. "
            "Unless that part is water or wild, give a larger extract or a smaller area.",
        )
    return 1.0, ()
