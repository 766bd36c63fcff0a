"""Read buildings, land use and residential streets from OpenStreetMap PBF or XML.

There may be millions of buildings, so each outline is dropped as soon as it is measured.
"""

import math
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import osmium
import shapely
from numpy.typing import NDArray

from drfs_geo.geo.homes import tags as rules
from drfs_geo.geo.landscape.outlines import enclosed, known_stretches
from drfs_geo.geo.projection import Box
from drfs_geo.geo.roads.osm import locate_late_nodes, may_reach, member_ways, opened, read_way, way_ids
from drfs_geo.geo.roads.osm_file import OsmFile, file_kind
from drfs_geo.geo.roads.ways import Way

BUILDING = np.dtype(
    [("lon", "f8"), ("lat", "f8"), ("area_m2", "f4"), ("outline_m", "f4"), ("use", "i1"), ("floors", "f4")]
)
_BATCH = 20_000
_LARGEST_BUILDING_KM = 1.0
_M_PER_DEGREE = 111_250


@dataclass
class Settlement:
    """Records of the type `BUILDING`; land, each piece with whether it is residential; and streets. All in degrees.

    A building that is mapped as a point has an area of 0.
    """

    buildings: NDArray[np.void] = field(default_factory=lambda: np.zeros(0, BUILDING))
    land: list[tuple[Any, bool]] = field(default_factory=list)
    streets: list[Any] = field(default_factory=list)


def read_settlement(path: Path, box: Box) -> Settlement:
    """Return the buildings in `box`, and the land and streets in or near it."""
    footprints, found = _Footprints(box), Settlement()
    with opened(path, file_kind(path), "buildings") as (file, index):
        objects, repeated = _stream(file, index, box, footprints)
        locate_late_nodes([way for _, _, ways in objects for way in ways], file)
    for number, tags, ways in objects:
        lines = known_stretches(ways)
        if building := rules.building_of(tags):
            footprints.add_surface(number, building, enclosed(lines))
        elif (residential := rules.is_residential(tags)) is not None:
            if not (number in repeated["land"] or (surface := enclosed(lines)).is_empty):
                found.land.append((surface, residential))
        else:
            found.streets += lines
    found.buildings = footprints.records(without=repeated["buildings"])
    return found


class _Footprints:
    """Measures outlines, a batch at a time."""

    def __init__(self, box: Box) -> None:
        self._box, self._factory = box, osmium.geom.WKBFactory()
        self._outlines: list[tuple[int, rules.Building, str]] = []
        self._surfaces: list[tuple[int, rules.Building, Any]] = []
        self._points: list[tuple[float, ...]] = []
        self._measured = [(np.zeros(0, np.int64), np.zeros(0, BUILDING))]

    def add_way(self, way: Any, building: rules.Building) -> bool:
        """Take a way whose nodes all have their positions, and tell whether this one has."""
        try:
            self._outlines.append((way.id, building, self._factory.create_linestring(way, osmium.geom.use_nodes.ALL)))
        except (osmium.InvalidLocationError, RuntimeError):
            return False
        if len(self._outlines) == _BATCH:
            self._flush()
        return True

    def add_node(self, node: Any) -> None:
        at, building = node.location, rules.building_of(node.tags)
        # A point of any other use is as often a door or a shop's sign, so it is no sign that houses are mapped.
        if building and building.use is not rules.Use.OTHER and at.valid() and self._box.holds(at.lon, at.lat):
            self._points.append((at.lon, at.lat, 0.0, 0.0, *building))

    def add_surface(self, number: int, building: rules.Building, surface: Any) -> None:
        self._surfaces += [(number, building, part) for part in shapely.get_parts(surface) if not part.is_empty]

    def records(self, without: set[int]) -> NDArray[np.void]:
        """Return the buildings, other than the ways whose ids are `without`."""
        self._flush()
        if self._surfaces:
            self._measure(*zip(*self._surfaces, strict=True))
        ids, records = (np.concatenate(parts) for parts in zip(*self._measured, strict=True))
        return np.concatenate([records[~np.isin(ids, list(without))], np.array(self._points, BUILDING)])

    def _flush(self) -> None:
        if self._outlines:
            ids, buildings, texts = zip(*self._outlines, strict=True)
            lines = shapely.from_wkb([bytes.fromhex(text) for text in texts])
            closed = shapely.is_closed(lines) & (shapely.get_num_points(lines) > 3)
            points, owners = shapely.get_coordinates(lines[closed], return_index=True)
            if closed.any():
                surfaces = shapely.polygons(shapely.linearrings(points, indices=owners))
                self._measure(
                    np.array(ids)[closed],
                    np.fromiter(chain.from_iterable(buildings), float).reshape(-1, 2)[closed],
                    surfaces,
                )
            self._outlines.clear()

    def _measure(self, ids: Any, buildings: Any, surfaces: Any) -> None:
        records, surfaces = np.zeros(len(ids), BUILDING), np.asarray(surfaces)
        corners = shapely.bounds(surfaces)
        records["lon"], records["lat"] = ((corners[:, :2] + corners[:, 2:]) / 2).T
        narrowing = math.cos(math.radians((self._box.south + self._box.north) / 2))
        metres = shapely.transform(surfaces, lambda points: points * (_M_PER_DEGREE * narrowing, _M_PER_DEGREE))
        records["area_m2"], records["outline_m"] = shapely.area(metres), shapely.length(metres)
        records["use"], records["floors"] = np.asarray(buildings).T
        kept = self._box.holds(records["lon"], records["lat"]) & (records["area_m2"] > 0)
        self._measured.append((np.asarray(ids, dtype=np.int64)[kept], records[kept]))


def _stream(
    file: OsmFile, index: str, box: Box, footprints: _Footprints
) -> tuple[list[tuple[int, dict[str, str], list[Way]]], dict[str, set[int]]]:
    """Pass the plain buildings to `footprints`, and return the other objects, each with its tags and its ways.

    An object's number is its way's id, or 0 for a relation. Older maps repeat a relation's tags on its outer way, so
    the ids of the ways that belong to relations of buildings, or of land, are returned too.
    """
    stream = (
        file.stream(osmium.osm.NODE | osmium.osm.WAY | osmium.osm.RELATION)
        .with_filter(osmium.filter.KeyFilter("building").enable_for(osmium.osm.NODE))
        .with_filter(osmium.filter.KeyFilter("building", "highway", *rules.LAND_TAGS))
    )
    if not file.ways_carry_positions:
        stream.with_locations(index)
    near = box.widened(_LARGEST_BUILDING_KM)
    objects: list[tuple[int, dict[str, str], list[Way]]] = []
    relations: list[tuple[dict[str, str], set[int]]] = []
    repeated: dict[str, set[int]] = {"buildings": set(), "land": set()}
    item: Any
    for item in filter(file.is_current, stream):
        if item.is_relation():
            tags = dict(item.tags)
            if tags.get("type") == "multipolygon" and (rules.building_of(tags) or _is_land(tags)):
                relations.append((tags, way_ids(item)))
                repeated["buildings" if rules.building_of(tags) else "land"] |= way_ids(item, inner=False)
        elif item.is_node():
            footprints.add_node(item)
        elif "building" in item.tags:
            if _starts_outside(item.nodes, near) or not (building := rules.building_of(item.tags)):
                continue
            if file.outdated or not footprints.add_way(item, building):
                objects.append((item.id, dict(item.tags), [read_way(item, {})]))
        elif "highway" in item.tags:
            if item.tags["highway"] in rules.STREETS and may_reach(item.nodes, box):
                objects.append((item.id, {}, [read_way(item, {})]))
        elif may_reach(item.nodes, box) and _is_land(tags := dict(item.tags)):
            objects.append((item.id, tags, [read_way(item, {})]))
    ways = {way.id: way for way in member_ways(file, {n for _, ids in relations for n in ids}, stream, box, {})}
    objects += [(0, tags, [ways[n] for n in sorted(ids & ways.keys())]) for tags, ids in relations if ids & ways.keys()]
    return objects, repeated


def _is_land(tags: dict[str, str]) -> bool:
    return rules.is_residential(tags) is not None


def _starts_outside(nodes: Any, box: Box) -> bool:
    if len(nodes) < 4:
        return True
    first = nodes[0].location
    return bool(first.valid() and not box.holds(first.lon, first.lat))
