"""Read the ways of an osmnx graph, from GraphML or from memory."""

import hashlib
import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from numbers import Integral
from pathlib import Path
from typing import Any

import pyproj

from drfs_geo.errors import InputError
from drfs_geo.geo.roads import tags as rules
from drfs_geo.geo.roads.access import MODES, Access, parse_access
from drfs_geo.geo.roads.limits import LIMIT_KEYS
from drfs_geo.geo.roads.ways import Barrier, Point, Way

_OPPOSITE = {"forward": "backward", "backward": "forward"}
_ONEWAY = ("true", "yes", "1", "-1", "reverse")


@dataclass(frozen=True, eq=False)
class OwnGraph:
    """What was read from a user's graph. In messages it stands where a road file would."""

    ways: list[Way]
    barriers: dict[int, Barrier]
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    name = "osmnx graph"

    def __str__(self) -> str:
        return "The graph"

    def sha256(self) -> str:
        """Return a hash of the shapes and tags."""
        ways = [(way.points, sorted(way.tags.items())) for way in self.ways]
        barriers = sorted((point, sorted(tags.items())) for point, tags in self.barriers.values())
        return hashlib.sha256(repr((ways, barriers)).encode()).hexdigest()


def read_graph(graph: Any) -> OwnGraph:
    """Read a networkx graph in osmnx's conventions, and leave it as it is."""
    remedy = "Give a graph as osmnx makes them, with a crs, x and y on its nodes, and highway on its edges."
    try:
        own = _contents(graph)
    except (LookupError, TypeError, ValueError, AttributeError, pyproj.exceptions.ProjError) as error:
        raise InputError(f"graph: it cannot be read ({error!r:.200}). {remedy}") from error
    if not any("highway" in way.tags for way in own.ways):
        raise InputError(f"graph: it has no edge with a road class. {remedy}")
    note = "The graph's speed_kph and travel_time are not used. To set speeds, change its maxspeed or roads.speeds_kph."
    is_timed = any("speed_kph" in way.tags or "travel_time" in way.tags for way in own.ways)
    return replace(own, notes=(note,) if is_timed else ())


def read_graphml(path: Path) -> OwnGraph:
    """Return the file's edges as ways, and the barriers among its nodes."""
    import osmnx as ox

    try:
        return _contents(ox.load_graphml(path))
    except Exception as error:  # networkx, the XML parser, shapely and pyproj each raise their own kinds.
        cause = repr(error)[:200]
        raise InputError(f"{path}: not osmnx GraphML ({cause}). Write it with osmnx.save_graphml.") from error


def _contents(graph: Any) -> OwnGraph:
    to_degrees = pyproj.Transformer.from_crs(graph.graph["crs"], "EPSG:4326", always_xy=True).transform
    is_numbered = all(isinstance(node, Integral) for node in graph.nodes)
    numbers = {node: int(node) if is_numbered else number for number, node in enumerate(graph.nodes)}
    spots = {node: _position(*to_degrees(data["x"], data["y"])) for node, data in graph.nodes(data=True)}
    barriers = {
        numbers[node]: Barrier(spots[node], {key: str(value) for key, value in tags.items()})
        for node, data in graph.nodes(data=True)
        if "barrier" in (tags := _present(data))
    }
    return OwnGraph(list(_ways(graph, numbers, spots, to_degrees)), barriers, warnings=_lost_directions(graph))


def _is_oneway(edge: dict[str, Any]) -> bool:
    value = edge.get("oneway")
    return any(str(each).lower() in _ONEWAY for each in (value if isinstance(value, list) else [value]))


def _named_ends(tail: Any, head: Any, edge: dict[str, Any]) -> tuple[Any, Any] | None:
    """Return an edge's ends in the order that osmnx records when it makes a graph undirected, if it did."""
    named = tuple(str(edge.get(key)).removesuffix(".0") for key in ("from", "to"))  # A table makes floats of ids.
    for ends in ((tail, head), (head, tail)):
        if named == tuple(map(str, ends)):
            return ends
    return None


def _lost_directions(graph: Any) -> tuple[str, ...]:
    if graph.is_directed():
        return ()
    lost = sum(_is_oneway(edge) and not _named_ends(tail, head, edge) for tail, head, edge in graph.edges(data=True))
    warning = (
        f"the graph is undirected, and does not say which way its one-way streets run ({lost:,} of its edges), so "
        "buses drive them both ways. Give the directed graph, or one from osmnx.convert.to_undirected."
    )
    return (warning,) if lost else ()


def _present(data: dict[str, Any]) -> dict[str, Any]:
    """Leave out the gaps that a graph has once it has been through a table."""
    return {
        key: value
        for key, value in data.items()
        if value is not None and not (isinstance(value, float) and math.isnan(value))
    }


def _position(lon: float, lat: float) -> Point:
    if not (abs(lon) <= 180 and abs(lat) <= 90):
        raise ValueError(f"{lon:g}, {lat:g} is not a longitude and a latitude")
    return round(lon, 7), round(lat, 7)


def _ways(
    graph: Any, numbers: dict[Any, int], spots: dict[Any, Point], to_degrees: Callable[..., Any]
) -> Iterator[Way]:
    """Turn each edge into a way, and each pair of opposite edges with one shape into a two-way one."""
    shapes, both_ways = {}, set()
    for tail, head, attributes in graph.edges(data=True):
        data = _present(attributes)
        named = _named_ends(tail, head, data)
        tail, head = named or (tail, head)
        ends = [spots[tail], spots[head]]
        points = list(map(_position, *to_degrees(*data["geometry"].xy))) if "geometry" in data else ends
        if len(points) < 2:
            raise ValueError(f"the edge from {tail} to {head} is not a line")
        if math.dist(points[0], ends[0]) > math.dist(points[-1], ends[0]):
            points.reverse()
        key = numbers[tail], numbers[head], tuple(points)
        shapes[key] = data
        has_lost_its_opposite = not _is_oneway(data) if named else not graph.is_directed()
        if has_lost_its_opposite:
            both_ways.add(key)
    inner_ids = itertools.count(min(numbers.values(), default=0) - 1, -1)
    for number, (key, data) in enumerate(sorted(shapes.items(), key=lambda item: item[0])):
        tail, head, shape = key
        opposite = (head, tail, shape[::-1])
        two_way = opposite in shapes or key in both_ways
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
    if name.startswith(("maxspeed", *LIMIT_KEYS)) or name.endswith(":conditional"):
        return ";".join(values)
    if name.partition(":")[0] in MODES:
        return min(values, key=lambda text: Access.OPEN if (found := parse_access(text)) is None else found)
    return values[-1]
