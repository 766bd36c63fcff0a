"""Read the roads in a box, and what bars them or a walk to them, from OpenStreetMap PBF or XML or from GraphML."""

import tempfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.parsers.expat import ExpatError

import osmium

from drfs_geo.errors import InputError
from drfs_geo.geo.projection import Box
from drfs_geo.geo.roads import tags as rules
from drfs_geo.geo.roads.graphml import OwnGraph, read_graphml
from drfs_geo.geo.roads.osm_file import OsmFile, file_kind, inspect
from drfs_geo.geo.roads.turns.relations import RESTRICTION_TYPES, read_restriction
from drfs_geo.geo.roads.ways import MISSING, Barrier, Extract, Point, Restriction, Way

_INDEX_ON_DISK_BYTES = 50_000_000  # Node positions take about twice the size of a PBF file.
_WANDER_DEG = 0.1  # How far a way may stray from its ends, beyond their distance from each other.
_FIRST_MADE_UP_ID = 2**62
_DAMAGE = (
    RuntimeError,
    ValueError,
    LookupError,
    EOFError,
    OSError,
    zlib.error,
    ExpatError,
    osmium.InvalidLocationError,
)


def read_extract(path: Path | OwnGraph, box: Box, driving: rules.Driving) -> Extract:
    """Return what a file or a graph holds in or near `box`."""
    if isinstance(path, OwnGraph):
        return replace(_sorted_by_use(path.ways, path.barriers, driving), warnings=path.warnings)
    kind = file_kind(path)
    if kind == "graphml":
        return read_extract(read_graphml(path), box, driving)
    with opened(path, kind, "roads") as (file, index):
        ways, barriers, restrictions = _stream(file, index, box, driving)
        locate_late_nodes(ways, file)
    _name_anonymous_nodes(ways, barriers)
    return replace(_sorted_by_use(ways, barriers, driving), restrictions=restrictions)


@contextmanager
def opened(path: Path, kind: str, content: str) -> Iterator[tuple[OsmFile, str]]:
    """Yield a file and the index for its nodes' positions. Damage raises an `InputError` that names the `content`."""
    if kind == "graphml":
        raise InputError(f"{path}: GraphML holds only roads. For {content}, give an OpenStreetMap file.")
    try:
        with tempfile.TemporaryDirectory(prefix="drfs-geo-", ignore_cleanup_errors=True) as scratch:
            large = path.stat().st_size > _INDEX_ON_DISK_BYTES
            index = f"sparse_file_array,{Path(scratch) / 'nodes'}" if large else "flex_mem"
            yield inspect(path, kind, Path(scratch)), index
    except _DAMAGE as error:
        problem = f"the {content} cannot be read ({str(error)[:200]})"
        raise InputError(f"{path}: {problem}. Is it cut off? Download it again.") from error


def _sorted_by_use(ways: list[Way], barriers: dict[int, Barrier], driving: rules.Driving) -> Extract:
    return Extract(
        roads=[way for way in ways if rules.may_drive(way.tags, driving)],
        walls=[way for way in ways if rules.is_wall(way.tags, driving)],
        obstacles=[way for way in ways if rules.is_obstacle(way.tags)],
        barriers=barriers,
        blocked={node for node, barrier in barriers.items() if rules.stops_a_bus(barrier.tags, driving)},
    )


def _stream(
    file: OsmFile, index: str, box: Box, driving: rules.Driving
) -> tuple[list[Way], dict[int, Barrier], list[Restriction]]:
    wanted = [(key, value) for key, values in rules.WAY_TAGS.items() for value in values]
    relations = [*rules.WATER_AREA_TAGS, *(("type", kind) for kind in RESTRICTION_TYPES)]
    stream = (
        file.stream(osmium.osm.NODE | osmium.osm.WAY | osmium.osm.RELATION)
        .with_filter(osmium.filter.KeyFilter(*rules.NODE_KEYS).enable_for(osmium.osm.NODE))
        .with_filter(osmium.filter.TagFilter(*wanted).enable_for(osmium.osm.WAY))
        .with_filter(osmium.filter.TagFilter(*relations).enable_for(osmium.osm.RELATION))
    )
    if not file.ways_carry_positions:  # The index would overwrite them.
        stream.with_locations(index)
    ways: dict[int, Way] = {}
    barriers: dict[int, Barrier] = {}
    restrictions: dict[int, Restriction] = {}
    shores: set[int] = set()
    item: Any
    for item in filter(file.is_current, stream):
        if item.is_way():
            if may_reach(item.nodes, box):
                tags = dict(item.tags)
                if rules.may_drive(tags, driving) or rules.is_wall(tags, driving) or rules.is_obstacle(tags):
                    ways[item.id] = read_way(item, tags)
        elif item.is_relation():
            if item.tags.get("type") in RESTRICTION_TYPES:
                restrictions[item.id] = read_restriction(item)
            elif rules.is_obstacle(dict(item.tags)):
                shores |= way_ids(item)
        elif box.holds(*(point := _point(item.location))):
            barriers[item.id] = Barrier(point, dict(item.tags))
    waters = member_ways(file, shores, stream, box, {"natural": "water"})
    near = [turn for _, turn in sorted(restrictions.items()) if not ways.keys().isdisjoint(turn.from_ways)]
    return [way for _, way in sorted(ways.items())] + waters, barriers, near


def member_ways(
    file: OsmFile, ids: set[int], first_pass: osmium.FileProcessor, box: Box, tags: dict[str, str]
) -> list[Way]:
    """Read the ways of relations such as lakes, which are known only after a first pass, and give them `tags`."""
    if not ids:
        return []
    stream = file.stream(osmium.osm.WAY)
    if min(ids) > 0 and max(ids) < 2**32:  # The filter takes no negative id, and its memory grows with the largest.
        stream.with_filter(osmium.filter.IdFilter(ids))
    if (index := first_pass.node_location_storage) is not None:
        locator = osmium.NodeLocationsForWays(index)
        locator.ignore_errors()
        stream.with_filter(locator)
    items: Iterable[Any] = filter(file.is_current, stream)
    return [read_way(item, tags) for item in items if item.id in ids and may_reach(item.nodes, box)]


def way_ids(relation: Any, *, inner: bool = True) -> set[int]:
    """Return the ids of a relation's ways, with or without the `inner` ones.

    Older maps repeat a relation's tags on its outer ways. An inner way's tags are its own, and say what fills the hole.
    """
    return {member.ref for member in relation.members if member.type == "w" and (inner or member.role != "inner")}


def read_way(item: Any, tags: dict[str, str]) -> Way:
    nodes = [(node.ref, _point(node.location)) for node in item.nodes]
    return Way(item.id, [ref for ref, _ in nodes], [point for _, point in nodes], tags)


def _point(location: Any) -> Point:
    return (location.lon, location.lat) if location.valid() else MISSING


def may_reach(nodes: Any, box: Box) -> bool:
    """Tell from its two ends alone whether a way might enter `box`, to skip most of a large extract cheaply."""
    if len(nodes) < 2:
        return False
    first, last = _point(nodes[0].location), _point(nodes[-1].location)
    if first is MISSING or last is MISSING:
        return True
    (lon, lat), slack = first, _WANDER_DEG + abs(first[0] - last[0]) + abs(first[1] - last[1])
    return box.west - slack <= lon <= box.east + slack and box.south - slack <= lat <= box.north + slack


def locate_late_nodes(ways: list[Way], file: OsmFile) -> None:
    """Read the file again for nodes listed after their ways (Overpass) or with negative ids (the JOSM editor).

    The index also holds deleted nodes and old versions, so a file with any has all its positions looked up again.
    """
    if file.outdated and not file.ways_carry_positions:
        for way in ways:
            way.points = [MISSING] * len(way.nodes)
    wanted = {n for way in ways for n, point in zip(way.nodes, way.points, strict=True) if point is MISSING}
    cut_extract = file.kind == "pbf" and any(way.points[0] is not MISSING for way in ways)
    if not wanted or (cut_extract and min(wanted) > 0):
        return
    nodes: Iterable[Any] = file.stream(osmium.osm.NODE)
    found = {node.id: _point(node.location) for node in nodes if node.id in wanted and file.is_current(node)}
    for way in ways:
        way.points = [found.get(node, point) for node, point in zip(way.nodes, way.points, strict=True)]


def _name_anonymous_nodes(ways: list[Way], barriers: dict[int, Barrier]) -> None:
    """Join ways by position where the file gives no node ids, as Overpass's `out tags geom` does."""
    ids = {barrier.point: node for node, barrier in barriers.items()}
    for way in ways:
        if not any(way.nodes):
            way.nodes = [ids.setdefault(point, _FIRST_MADE_UP_ID + len(ids)) for point in way.points]
