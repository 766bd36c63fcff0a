"""Read the drivable ways in a box from OpenStreetMap PBF or XML, or from osmnx's GraphML."""

import itertools
import math
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import osmium

from drfs_geo.errors import InputError
from drfs_geo.geo.projection import Box
from drfs_geo.geo.roads import tags as rules

Point = tuple[float, float]

MISSING: Point = (math.nan, math.nan)
"""The position of a node that the file does not hold."""

_INDEX_ON_DISK_BYTES = 50_000_000  # Node positions take about twice the size of a PBF file.
_WANDER_DEG = 0.1  # How far a way may stray from its ends, beyond their distance from each other.
_REMEDY = "Give an OpenStreetMap extract (.osm.pbf, .osm, .osm.gz or .osm.bz2) or an osmnx .graphml file."


@dataclass(slots=True)
class Way:
    """A road as mapped: its nodes, the (lon, lat) of each, and its tags."""

    id: int
    nodes: list[int]
    points: list[Point]
    tags: dict[str, str]


def read_ways(path: Path, box: Box, driving: rules.Driving) -> tuple[list[Way], set[int]]:
    """Return the ways in or near `box` that a bus may use, in a fixed order, and the ids of barrier nodes."""
    kind = _file_kind(path)
    if kind == "graphml":
        return [way for way in _graphml_ways(path) if rules.may_drive(way.tags, driving)], set()
    try:
        with tempfile.TemporaryDirectory(prefix="drfs-geo-", ignore_cleanup_errors=True) as scratch:
            large = path.stat().st_size > _INDEX_ON_DISK_BYTES
            index = f"sparse_file_array,{Path(scratch) / 'nodes'}" if large else "flex_mem"
            ways, barriers = _stream(osmium.io.File(str(path), kind), index, box, driving)
        _locate_late_nodes(ways, osmium.io.File(str(path), kind), sorted_file=kind == "pbf")
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise InputError(f"{path}: the roads cannot be read ({error}). Is it cut off? Download it again.") from error
    return [way for _, way in sorted(ways.items())], barriers


def _file_kind(path: Path) -> str:
    """Tell the format from the content, since downloads often carry the wrong suffix or none."""
    try:
        with path.open("rb") as file:
            head = file.read(4096)
    except OSError as error:
        raise InputError(f"{path}: cannot read the roads ({error.strerror}). {_REMEDY}") from error
    if head.startswith(b"\x1f\x8b"):
        return "osm.gz"
    if head.startswith(b"BZh"):
        return "osm.bz2"
    text = head.replace(b"\0", b"")  # UTF-16 has a zero beside each letter.
    for mark, kind in ((b"OSMHeader", "pbf"), (b"<graphml", "graphml"), (b"<osm", "osm")):
        if mark in text:
            return kind
    raise InputError(f"{path}: this is not a road file. {_REMEDY}")


def _stream(file: Any, index: str, box: Box, driving: rules.Driving) -> tuple[dict[int, Way], set[int]]:
    roads = osmium.filter.TagFilter(*(("highway", name) for name in rules.CLASS_SPEEDS_KMH))
    stream = (
        osmium.FileProcessor(file, osmium.osm.NODE | osmium.osm.WAY)
        .with_locations(index)
        .with_filter(osmium.filter.KeyFilter("barrier").enable_for(osmium.osm.NODE))
        .with_filter(roads.enable_for(osmium.osm.WAY))
    )
    ways, barriers = {}, set()
    for item in stream:
        if item.is_node():
            if box.holds(*_point(item.location)) and rules.blocks_the_way(dict(item.tags)):
                barriers.add(item.id)
        elif len(item.nodes) > 1 and _may_reach(item.nodes, box) and rules.may_drive(tags := dict(item.tags), driving):
            nodes = [(node.ref, _point(node.location)) for node in item.nodes]
            ways[item.id] = Way(item.id, [ref for ref, _ in nodes], [point for _, point in nodes], tags)
    return ways, barriers


def _point(location: Any) -> Point:
    return (location.lon, location.lat) if location.valid() else MISSING


def _may_reach(nodes: Any, box: Box) -> bool:
    """Tell from its two ends alone whether a way might enter `box`, to skip most of a large extract cheaply."""
    first, last = _point(nodes[0].location), _point(nodes[-1].location)
    if first is MISSING or last is MISSING:
        return True
    (lon, lat), slack = first, _WANDER_DEG + abs(first[0] - last[0]) + abs(first[1] - last[1])
    return box.west - slack <= lon <= box.east + slack and box.south - slack <= lat <= box.north + slack


def _locate_late_nodes(ways: dict[int, Way], file: Any, *, sorted_file: bool) -> None:
    """Read the file again for nodes listed after their ways (Overpass) or with negative ids (the JOSM editor)."""
    wanted = {n for way in ways.values() for n, point in zip(way.nodes, way.points, strict=True) if point is MISSING}
    cut_extract = sorted_file and any(way.points[0] is not MISSING for way in ways.values())
    if not wanted or (cut_extract and min(wanted) > 0):
        return
    found = {n.id: _point(n.location) for n in osmium.FileProcessor(file, osmium.osm.NODE) if n.id in wanted}
    for way in ways.values():
        way.points = [found.get(node, point) for node, point in zip(way.nodes, way.points, strict=True)]


def _graphml_ways(path: Path) -> Iterator[Way]:
    """Turn each edge into a way, and each pair of opposite edges with one shape into a two-way one."""
    graph = _load_graphml(path)
    shapes = {}
    for tail, head, data in graph.edges(data=True):
        ends = [(graph.nodes[node]["x"], graph.nodes[node]["y"]) for node in (tail, head)]
        points = [(round(x, 7), round(y, 7)) for x, y in (data["geometry"].coords if "geometry" in data else ends)]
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
            tags = {name: _strictest(name, value) for name, value in data.items() if name != "geometry"}
            yield Way(number, nodes, list(shape), tags | {"oneway": "no" if two_way else "yes"})


def _load_graphml(path: Path) -> Any:
    import osmnx as ox

    try:
        graph = ox.load_graphml(path)
        return ox.project_graph(graph, to_latlong=True) if ox.projection.is_projected(graph.graph["crs"]) else graph
    except Exception as error:  # networkx, the XML parser and pyproj each raise their own kinds.
        raise InputError(f"{path}: not osmnx GraphML ({error!r}). Write it with osmnx.save_graphml.") from error


def _strictest(name: str, value: Any) -> str:
    """Return one tag value for an edge that osmnx merged from several ways: the slowest class, the least access.

    Such an edge lists the values of all its ways, in no fixed order.
    """
    values = sorted(map(str, value)) if isinstance(value, list) else [str(value)]
    if name == "highway":
        return min(values, key=lambda road_class: rules.CLASS_SPEEDS_KMH.get(road_class, 0))
    if name in rules.ACCESS_KEYS:
        return min(values, key=lambda text: rules.access({name: text}) is not False)
    return ";".join(values) if name == "maxspeed" else values[-1]
