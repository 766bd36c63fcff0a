"""What a passenger cannot walk across to reach a bus: water and motorways."""

from collections.abc import Iterator
from typing import Any

import networkx as nx
import numpy as np
import shapely
from numpy.typing import NDArray

from drfs_geo.geo.projection import LocalProjection
from drfs_geo.geo.roads.ways import MISSING, Way

_POND_M = 100.0  # People walk round water that is no wider than this.
_BRIDGE_REACH_M = 20.0  # A walk that keeps this near to a bridge is on it.
_SLACK_M = 3.0  # A point on a quay may be drawn just beyond the shore.
_RIVER_REACH_M = 2000.0  # How far to each side of a ferry its water is taken to run, if the file maps none.


class Obstacles:
    """Shores, rivers and motorways as straight steps in metres, and the bridges of `graph` that lead over them."""

    def __init__(self, ways: list[Way], graph: nx.MultiDiGraph, projection: LocalProjection) -> None:
        drawn = [(way, line) for way in ways if (line := _segments(way, projection)).size and not _is_pond(way, line)]
        steps = [step for way, line in drawn if not _is_ferry(way) for step in line]
        streets = [edge for _, _, edge in graph.edges(data=True) if not edge["motorway"] and not edge["reversed"]]
        if ferries := [line for way, line in drawn if _is_ferry(way)]:
            water = shapely.STRtree([step for way, line in drawn if _is_water(way) for step in line])
            land = shapely.STRtree(_lines(streets, projection))
            for ferry in ferries:
                if not water.query(ferry, predicate="intersects").size:
                    steps += _river_of(ferry, land)
        self._tree = shapely.STRtree(steps)
        bridges = _lines([edge for edge in streets if edge.get("bridge", "no") != "no"], projection)
        self._bridges = shapely.union_all(shapely.buffer(bridges, _BRIDGE_REACH_M, quad_segs=2))
        shapely.prepare(self._bridges)

    def cut(self, starts: NDArray[np.float64], ends: NDArray[np.float64]) -> NDArray[np.bool_]:
        """Tell for each straight walk, between rows of x and y that broadcast, whether it crosses an obstacle."""
        steps = ends - starts
        lengths_m = np.hypot(*steps.T)
        slack = steps * (_SLACK_M / lengths_m.clip(min=2 * _SLACK_M))[:, None]
        walks = shapely.linestrings(np.stack([starts + slack, ends - slack], axis=1))
        crossed = np.zeros(len(walks), dtype=np.bool_)
        crossed[self._tree.query(walks, predicate="intersects")[0]] = True
        return np.asarray(crossed & (lengths_m > 2 * _SLACK_M) & ~shapely.covers(self._bridges, walks))


def _lines(edges: list[dict[str, Any]], projection: LocalProjection) -> Any:
    return projection.to_metres(np.array([edge["geometry"] for edge in edges], dtype=object))


def _segments(way: Way, projection: LocalProjection) -> Any:
    segments = projection.to_metres(shapely.linestrings(np.reshape(way.segments(), (-1, 2, 2))))
    return segments[np.isfinite(shapely.length(segments))]


def _is_ferry(way: Way) -> bool:
    return way.tags.get("route") == "ferry"


def _is_water(way: Way) -> bool:
    return "highway" not in way.tags and not _is_ferry(way)


def _is_pond(way: Way, segments: Any) -> bool:
    if not _is_water(way) or way.nodes[0] != way.nodes[-1] or MISSING in way.points:
        return False
    west, south, east, north = shapely.total_bounds(segments)
    return bool(max(east - west, north - south) <= _POND_M)


def _river_of(ferry: Any, streets: shapely.STRtree) -> Iterator[shapely.LineString]:
    """Stand in for the water that a ferry crosses: a line to each side of its middle, as far as the first street."""
    middle = ferry[np.searchsorted(np.cumsum(shapely.length(ferry)), shapely.length(ferry).sum() / 2)]
    start, end = shapely.get_coordinates(middle)
    if middle.length:
        centre, across = (start + end) / 2, (end - start)[::-1] * (1, -1) / middle.length
        for side in (across, -across):
            ray = shapely.LineString([centre, centre + _RIVER_REACH_M * side])
            met = shapely.intersection(ray, streets.geometries[streets.query(ray, "intersects")])
            reach_m = shapely.distance(shapely.Point(centre), met).min(initial=_RIVER_REACH_M)
            yield shapely.LineString([centre, centre + reach_m * side])
