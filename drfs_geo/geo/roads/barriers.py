"""Cut roads where a barrier stops a bus, and keep both sides usable up to it."""

import itertools
import math
from bisect import bisect
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import shapely

from drfs_geo.geo.projection import distance_m
from drfs_geo.geo.roads import tags as rules
from drfs_geo.geo.roads.access import BUS_MODES, parse_access
from drfs_geo.geo.roads.ways import Extract, Point, Way

_MINOR_ROADS = {"unclassified", "road", "residential", "living_street", "service", "track", "pedestrian"}
_GATE_REACH_M = 20.0  # A gate is often mapped on the road, a little way from its fence.


@dataclass
class _Meeting:
    """A point that walls and roads have in common, with the ends of their straight steps through it."""

    roads: set[int] = field(default_factory=set)
    walls: list[Way] = field(default_factory=list)
    road_ends: set[Point] = field(default_factory=set)
    wall_ends: set[Point] = field(default_factory=set)
    glued: bool = False


def cut_at_barriers(roads: list[Way], extract: Extract) -> tuple[list[Way], int]:
    """Return `roads`, which lack no node, cut at each barrier, and the number of cuts that walls and fences made.

    Each side gets an end node of its own at the barrier's position, so that no path leads through.
    """
    new_ids = itertools.count(max((max(road.nodes) for road in roads), default=0) + 1)
    blocked = set(extract.blocked)
    closures = [
        (point, meeting.roads)
        for point, meeting in sorted(_meetings(roads, extract.walls).items())
        if _crosses(point, meeting) and _closes(point, [roads[n] for n in meeting.roads], meeting.walls, extract)
    ]
    roads = list(roads)
    for point, numbers in closures:
        for number in sorted(numbers):
            roads[number] = road = _with_node_at(point, roads[number], new_ids)
            blocked.add(road.nodes[road.points.index(point)])
    return [piece for road in roads for piece in _cut(road, blocked, new_ids)], len(closures)


def _cut(road: Way, blocked: set[int], new_ids: Iterator[int]) -> Iterator[Way]:
    if blocked.isdisjoint(road.nodes):
        yield road
        return
    cuts = [i for i, node in enumerate(road.nodes) if node in blocked or i in (0, len(road.nodes) - 1)]
    for first, last in itertools.pairwise(cuts):
        piece = road.part(first, last)
        piece.nodes = [next(new_ids) if node in blocked else node for node in piece.nodes]
        if len(set(piece.points)) > 1:
            yield piece


def _with_node_at(point: Point, road: Way, new_ids: Iterator[int]) -> Way:
    if point in road.points:
        return road
    steps = shapely.linestrings(list(itertools.pairwise(road.points)))
    at = int(shapely.distance(steps, shapely.Point(point)).argmin()) + 1
    nodes, points = road.nodes, road.points
    return Way(road.id, [*nodes[:at], next(new_ids), *nodes[at:]], [*points[:at], point, *points[at:]], road.tags)


def _meetings(roads: list[Way], walls: list[Way]) -> dict[Point, _Meeting]:
    meetings: dict[Point, _Meeting] = defaultdict(_Meeting)
    wall_steps = [(wall, step) for wall in walls for step in wall.segments()]
    if not (roads and wall_steps):
        return meetings
    tree = shapely.STRtree(shapely.linestrings([step for _, step in wall_steps]))
    owners = np.repeat(np.arange(len(roads)), [len(road.points) for road in roads])
    lines = shapely.linestrings([point for road in roads for point in road.points], indices=owners)
    for number, index in tree.query(lines, predicate="intersects").T.tolist():
        (wall, wall_step), steps = wall_steps[index], roads[number].segments()
        overlaps = shapely.intersection(shapely.linestrings(np.reshape(steps, (-1, 2, 2))), tree.geometries[index])
        for road_step, common in zip(steps, overlaps, strict=True):
            for point in common.coords:
                meeting = meetings[point]
                meeting.roads.add(number)
                meeting.walls.append(wall)
                meeting.road_ends |= set(road_step) - {point}
                meeting.wall_ends |= set(wall_step) - {point}
                meeting.glued |= common.length > 0
    return meetings


def _crosses(centre: Point, meeting: _Meeting) -> bool:
    """Tell whether the walls pass from one side of the road to the other, and do not just touch or follow it."""

    def bearing(point: Point) -> float:
        return math.atan2(point[1] - centre[1], point[0] - centre[0])

    walls = sorted(map(bearing, meeting.wall_ends))
    return not meeting.glued and len({bisect(walls, bearing(end)) % len(walls) for end in meeting.road_ends}) > 1


def _closes(point: Point, roads: list[Way], walls: list[Way], extract: Extract) -> bool:
    """Tell whether a wall that crosses a road on the map closes it on the ground.

    A barrier node near the crossing decides in place of the wall. If the two share no node, then on a main road or a
    road for buses the crossing is taken for a slip of the drawing.
    """
    if len({rules.level(way.tags) for way in roads + walls}) > 1:
        return False
    gates = [extract.barriers[node].point for road in roads for node in road.nodes if node in extract.barriers]
    if gates and distance_m(point, gates).min() <= _GATE_REACH_M:
        return False
    nodes = {road.nodes[road.points.index(point)] for road in roads if point in road.points}
    return any(not nodes.isdisjoint(wall.nodes) for wall in walls) or all(map(_is_side_street, roads))


def _is_side_street(road: Way) -> bool:
    return road.tags["highway"] in _MINOR_ROADS and not any(parse_access(road.tags.get(key, "")) for key in BUS_MODES)
