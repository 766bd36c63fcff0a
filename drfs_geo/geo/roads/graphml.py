"""Read the ways of a GraphML file that osmnx saved."""

import itertools
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from drfs_geo.errors import InputError
from drfs_geo.geo.roads import tags as rules
from drfs_geo.geo.roads.access import MODES, Access, blocks_the_way, parse_access
from drfs_geo.geo.roads.ways import Barrier, Point, Way

_OPPOSITE = {"forward": "backward", "backward": "forward"}


def read_graphml(path: Path) -> tuple[list[Way], dict[int, Barrier]]:
    """Return the file's edges as ways, and the barriers among its nodes."""
    import osmnx as ox

    try:
        graph = ox.load_graphml(path)
        if ox.projection.is_projected(graph.graph["crs"]):
            graph = ox.project_graph(graph, to_latlong=True)
        barriers = {
            node: Barrier(_position(data["x"], data["y"]), blocks_the_way({k: str(v) for k, v in data.items()}))
            for node, data in graph.nodes(data=True)
            if "barrier" in data
        }
        return list(_ways(graph)), barriers
    except Exception as error:  # networkx, the XML parser, shapely and pyproj each raise their own kinds.
        cause = repr(error)[:200]
        raise InputError(f"{path}: not osmnx GraphML ({cause}). Write it with osmnx.save_graphml.") from error


def _position(lon: float, lat: float) -> Point:
    if not (abs(lon) <= 180 and abs(lat) <= 90):
        raise ValueError(f"{lon:g}, {lat:g} is not a longitude and a latitude")
    return round(lon, 7), round(lat, 7)


def _ways(graph: Any) -> Iterator[Way]:
    """Turn each edge into a way, and each pair of opposite edges with one shape into a two-way one."""
    shapes = {}
    for tail, head, data in graph.edges(data=True):
        ends = [(graph.nodes[node]["x"], graph.nodes[node]["y"]) for node in (tail, head)]
        points = [_position(x, y) for x, y in (data["geometry"].coords if "geometry" in data else ends)]
        if len(points) < 2:
            raise ValueError(f"the edge from {tail} to {head} is not a line")
        if math.dist(points[0], ends[0]) > math.dist(points[-1], ends[0]):
            points.reverse()
        shapes[tail, head, tuple(points)] = data
    inner_ids = itertools.count(min(graph.nodes, default=0) - 1, -1)
    for number, (key, data) in enumerate(sorted(shapes.items(), key=lambda item: item[0])):
        tail, head, shape = key
        opposite = (head, tail, shape[::-1])
        two_way = opposite in shapes or not graph.is_directed()
        if opposite not in shapes or key <= opposite:
            nodes = [tail, *itertools.islice(inner_ids, len(shape) - 2), head]
            yield Way(number, nodes, list(shape), _tags(data) | {"oneway": "no" if two_way else "yes"})


def _tags(edge: dict[str, Any]) -> dict[str, str]:
    """Return an edge's tags, with forward and backward meant along the edge."""
    tags = {name: _strictest(name, value) for name, value in edge.items() if name != "geometry"}
    if isinstance(edge.get("osmid"), list):
        # The tag may come from a few metres of a merged edge, and the file does not say which.
        tags.pop("bridge", None)
        tags.pop("tunnel", None)
    if edge.get("reversed") is True:
        return dict(_turned(name, value) for name, value in tags.items())
    return tags


def _turned(name: str, value: str) -> tuple[str, str]:
    if name.startswith("oneway:"):
        return name, {"yes": "-1", "-1": "yes"}.get(value, value)
    return ":".join(_OPPOSITE.get(part, part) for part in name.split(":")), value


def _strictest(name: str, value: Any) -> str:
    """Return one tag value for an edge that osmnx merged from several ways: the slowest class, the least access.

    Such an edge lists the values of all its ways, in no fixed order.
    """
    values = sorted(map(str, value)) if isinstance(value, list) else [str(value)]
    if name == "highway":
        # One slip road must not bar stops from the whole edge.
        values = [road_class for road_class in values if rules.may_stop({name: road_class})] or values
        return min(values, key=lambda road_class: rules.CLASS_SPEEDS_KMH.get(road_class, 0))
    if name.partition(":")[0] in MODES:
        return min(values, key=lambda text: Access.OPEN if (found := parse_access(text)) is None else found)
    return ";".join(values) if name.startswith("maxspeed") else values[-1]
