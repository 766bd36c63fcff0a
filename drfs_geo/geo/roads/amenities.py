"""Read the bus stops, car parks and charging stations of an OpenStreetMap file."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import osmium
import shapely

from drfs_geo.geo.landscape.outlines import enclosed, known_stretches
from drfs_geo.geo.projection import Box
from drfs_geo.geo.roads.osm import locate_late_nodes, may_reach, member_ways, opened, read_way, way_ids
from drfs_geo.geo.roads.osm_file import file_kind
from drfs_geo.geo.roads.ways import Way

_LONGEST_NAME = 80


@dataclass(frozen=True)
class Amenity:
    """A mapped object. Its `id` reads as "n12", "w34" or "r56", and its `shape` is in degrees."""

    id: str
    tags: dict[str, str]
    shape: Any

    def text(self, key: str) -> str:
        """Return a tag as one short line."""
        return " ".join(self.tags.get(key, "").split())[:_LONGEST_NAME]


def read_amenities(path: Path, box: Box, wanted: Collection[tuple[str, str]], content: str) -> list[Amenity]:
    """Return the objects in or near `box` that have one of the `wanted` tags, by id. `content` names them in errors."""
    found: list[Amenity] = []
    outlined: list[tuple[str, dict[str, str], list[Way]]] = []
    relations: list[tuple[str, dict[str, str], set[int]]] = []
    with opened(path, file_kind(path), content) as (file, index):
        stream = file.stream(osmium.osm.OBJECT).with_filter(osmium.filter.TagFilter(*wanted))
        if not file.ways_carry_positions:
            stream.with_locations(index)
        item: Any
        for item in filter(file.is_current, stream):
            name, tags = f"{item.type_str()}{item.id}", dict(item.tags)
            if item.is_relation():
                relations.append((name, tags, way_ids(item)))
            elif item.is_way():
                outlined += [(name, tags, [read_way(item, {})])] if may_reach(item.nodes, box) else []
            elif (at := item.location).valid() and box.holds(at.lon, at.lat):
                found.append(Amenity(name, tags, shapely.Point(at.lon, at.lat)))
        ways = {way.id: way for way in member_ways(file, {n for *_, ids in relations for n in ids}, stream, box, {})}
        outlined += [(name, tags, [ways[n] for n in sorted(ids & ways.keys())]) for name, tags, ids in relations]
        locate_late_nodes([way for *_, parts in outlined for way in parts], file)
    for name, tags, parts in outlined:
        if lines := known_stretches(parts):
            found.append(Amenity(name, tags, lines[0] if (surface := enclosed(lines)).is_empty else surface))
    return sorted(found, key=lambda amenity: amenity.id)
