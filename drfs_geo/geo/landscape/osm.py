"""Read the towns and the outlines of a landscape, as they are mapped, from OpenStreetMap PBF or XML."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import osmium

from drfs_geo.geo.landscape import tags as rules
from drfs_geo.geo.landscape.model import AREA_LAYERS, Town
from drfs_geo.geo.projection import DECIMALS, Box
from drfs_geo.geo.roads.osm import locate_late_nodes, may_reach, member_ways, opened, read_way, way_ids
from drfs_geo.geo.roads.osm_file import OsmFile, file_kind
from drfs_geo.geo.roads.ways import Way

_LAKE_KM = 15  # A shore that starts this much farther off than a road could may still reach the box.
_LONGEST_NAME = 80


@dataclass
class Mapped:
    """Each town with its population, or 0 if that is not given, and each object's layer with its ways."""

    towns: dict[Town, int] = field(default_factory=dict)
    objects: list[tuple[str, list[Way]]] = field(default_factory=list)


def read_mapped(path: Path, box: Box) -> Mapped:
    """Return what the file holds in or near `box`. GraphML holds only roads."""
    kind = file_kind(path)
    if kind == "graphml":
        return Mapped()
    with opened(path, kind, "towns, water and land") as (file, index):
        mapped = _stream(file, index, box)
        locate_late_nodes([way for _, ways in mapped.objects for way in ways], file)
    return mapped


def _stream(file: OsmFile, index: str, box: Box) -> Mapped:
    towns = [("place", kind) for kind in rules.TOWN_KINDS]
    stream = (
        file.stream(osmium.osm.NODE | osmium.osm.WAY | osmium.osm.RELATION)
        .with_filter(osmium.filter.TagFilter(*towns).enable_for(osmium.osm.NODE))
        .with_filter(osmium.filter.TagFilter(*rules.WAY_TAGS).enable_for(osmium.osm.WAY))
        .with_filter(osmium.filter.TagFilter(*rules.AREA_TAGS).enable_for(osmium.osm.RELATION))
    )
    if not file.ways_carry_positions:
        stream.with_locations(index)
    mapped, wide = Mapped(), box.widened(_LAKE_KM)
    relations: list[tuple[str, set[int]]] = []
    repeated: set[tuple[str, int]] = set()
    item: Any
    for item in filter(file.is_current, stream):
        if item.is_node():
            mapped.towns |= _town(item, box)
        elif not (layer := rules.layer_of(item.tags)):
            continue
        elif item.is_way():
            if may_reach(item.nodes, wide if layer in ("water", rules.COAST) else box):
                mapped.objects.append((layer, [read_way(item, {})]))
        elif layer in AREA_LAYERS:
            relations.append((layer, way_ids(item)))
            repeated.update((layer, number) for number in way_ids(item, inner=False))
    members = {way.id: way for way in member_ways(file, {n for _, ids in relations for n in ids}, stream, wide, {})}
    # Older maps repeat a relation's tags on its outer way, which would fill the holes.
    mapped.objects = [(layer, ways) for layer, ways in mapped.objects if (layer, ways[0].id) not in repeated]
    for layer, ids in relations:
        if found := sorted(ids & members.keys()):
            mapped.objects.append((layer, [members[number] for number in found]))
    return mapped


def _town(node: Any, box: Box) -> dict[Town, int]:
    name, at = " ".join(node.tags.get("name", "").split())[:_LONGEST_NAME], node.location
    if not (name and at.valid() and box.holds(at.lon, at.lat)):
        return {}
    digits = re.match(r"\d{0,9}", re.sub(r"[\s,.']", "", node.tags.get("population", "")), re.ASCII)
    town = Town(name, round(at.lat, DECIMALS), round(at.lon, DECIMALS), node.tags["place"])
    return {town: int(digits[0] or 0) if digits else 0}
