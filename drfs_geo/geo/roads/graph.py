"""The road graph: what a minibus may drive, as a networkx graph in osmnx's conventions."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from drfs_geo.errors import InputError
from drfs_geo.geo.projection import Box, LocalProjection, distance_m
from drfs_geo.geo.roads import tags as rules
from drfs_geo.geo.roads.access import DIRECTIONS, Access
from drfs_geo.geo.roads.barriers import cut_at_barriers
from drfs_geo.geo.roads.graphml import OwnGraph
from drfs_geo.geo.roads.turns.bans import edge_id, renumbered
from drfs_geo.geo.roads.turns.moves import legal_moves
from drfs_geo.geo.roads.ways import MISSING, Extract, Way

KEPT_TAGS = ("highway", "name", "ref", "maxspeed", "bridge", "tunnel", "bus", "psv")


def road_graph(extract: Extract, box: Box, driving: rules.Driving) -> nx.MultiDiGraph:
    """Return the roads in `box` that a bus may drive.

    Nodes are junctions and road ends. Each edge lies within one way, so it has one class and one speed. Besides
    osmnx's attributes it has `may_stop`, `motorway`, `speed_assumed`, `destination_only`, and `road`, a number that
    its opposite edge shares. The graph's `broken_ways` counts the ways with nodes missing from the file, and its
    `walls` the places where a wall or fence closes a road.
    """
    pieces, walls = cut_at_barriers([piece for way in extract.roads for piece in _unbroken_pieces(way, box)], extract)
    graph = nx.MultiDiGraph(
        crs="epsg:4326", simplified=True, broken_ways=_count_broken(extract.roads, box), walls=walls
    )
    if roads := list(_split_at_junctions(pieces)):
        _add_roads(graph, roads, driving)
    return graph


def station_part(
    graph: nx.MultiDiGraph,
    bans: Sequence[tuple[int, ...]],
    projection: LocalProjection,
    reach_m: float,
    path: Path | OwnGraph,
) -> None:
    """Cut `graph` down, in place, to the roads that lead both to and from the station without a banned turn.

    The station is the origin of `projection`. Of the strongly connected parts within `reach_m` of it, the largest is
    kept, because the nearest may be an isolated forecourt.
    """
    kerbs = [edge for _, _, edge in graph.edges(data=True) if edge["may_stop"] and not edge["reversed"]]
    lines = projection.to_metres(np.array([edge["geometry"] for edge in kerbs], dtype=object))
    gaps_m = dict(zip((edge["road"] for edge in kerbs), shapely.distance(lines, shapely.Point(0, 0)), strict=True))

    def keep_largest(parts: list[set[int]]) -> None:
        nearest_m = [min(gaps_m.get(road, math.inf) for road in part) for part in parts]
        near = [part for part, gap_m in zip(parts, nearest_m, strict=True) if gap_m <= reach_m]
        if not near:
            raise _no_road_near(path, reach_m, min(nearest_m, default=math.inf))
        kept = max(near, key=lambda part: (len(part), min(part)))
        edges = graph.edges(keys=True, data="road")
        graph.remove_edges_from([(u, v, key) for u, v, key, road in edges if road not in kept])
        graph.remove_nodes_from(list(nx.isolates(graph)))

    keep_largest(_connected_roads(graph))
    # Only now is it known where roads end, and so where a bus may turn round.
    if bans and (parts := _connected_by_legal_turns(graph, bans)) is not None:
        keep_largest(parts)


def _connected_roads(graph: nx.MultiDiGraph) -> list[set[int]]:
    """Return the roads of each strongly connected part."""
    part_of = {node: number for number, part in enumerate(nx.strongly_connected_components(graph)) for node in part}
    parts: dict[int, set[int]] = defaultdict(set)
    for u, v, road in graph.edges(data="road"):
        if part_of[u] == part_of[v]:
            parts[part_of[u]].add(road)
    return list(parts.values())


def _connected_by_legal_turns(graph: nx.MultiDiGraph, bans: Sequence[tuple[int, ...]]) -> list[set[int]] | None:
    """Return the roads of each strongly connected part of the legal moves, or None if no ban is on these roads."""
    tails, heads, edges = zip(*graph.edges(data=True), strict=True)
    if (turns := renumbered(bans, [edge_id(edge) for edge in edges])) is None:
        return None
    moves = legal_moves(np.array(tails), np.array(heads), turns, np.ones(len(edges), dtype=np.bool_))
    size = len(moves.edge)
    arcs = csr_array((np.ones(len(moves.before)), (moves.before, moves.after)), shape=(size, size))
    part_of = connected_components(arcs, connection="strong")[1]
    parts: dict[int, set[int]] = defaultdict(set)
    for state in np.unique(moves.before[part_of[moves.before] == part_of[moves.after]]):
        parts[part_of[state]].add(edges[moves.edge[state]]["road"])
    return list(parts.values())


def _no_road_near(path: Path | OwnGraph, reach_m: float, nearest_m: float) -> InputError:
    found = f"the nearest is {nearest_m:,.0f} m away"
    if math.isinf(nearest_m):
        found = "none of its roads can be driven both to and from"
    return InputError(
        f"{path}: no road where a bus may stop within {reach_m:,.0f} m of the station; {found}. "
        "Give an extract that covers the station (--osm), and check that latitude and longitude are not swapped."
    )


def road_km(graph: nx.MultiDiGraph, *, only: str | None = None) -> float:
    """Return the length of the roads, counting a two-way road once. `only` names an attribute that must be true."""
    edges = (edge for _, _, edge in graph.edges(data=True) if not edge["reversed"])
    return float(sum(edge["length"] for edge in edges if only is None or edge[only])) / 1000


def _count_broken(ways: list[Way], box: Box) -> int:
    return sum(MISSING in way.points and any(box.holds(*point) for point in way.points) for way in ways)


def _unbroken_pieces(way: Way, box: Box) -> Iterator[Way]:
    """Split a way at missing nodes, and end it one node past the box."""
    inside = [box.holds(*point) for point in way.points]
    known = [point is not MISSING for point in way.points]

    def drivable(i: int) -> bool:
        return bool(known[i] and known[i + 1] and (inside[i] or inside[i + 1]))

    for keep, group in groupby(range(len(way.nodes) - 1), drivable):
        if keep:
            segments = list(group)
            yield way.part(segments[0], segments[-1] + 1)


def _split_at_junctions(ways: list[Way]) -> Iterator[Way]:
    """Yield the roads between junctions. A node listed twice in a row makes no road."""
    uses = Counter(node for way in ways for node in way.nodes)
    for way in ways:
        last = len(way.nodes) - 1
        cuts = [i for i, node in enumerate(way.nodes) if i in (0, last) or uses[node] > 1]
        yield from (way.part(first, end) for first, end in pairwise(cuts) if way.nodes[first] != way.nodes[first + 1])


def _add_roads(graph: nx.MultiDiGraph, roads: list[Way], driving: rules.Driving) -> None:
    points = np.array([point for road in roads for point in road.points])
    owner = np.repeat(np.arange(len(roads)), [len(road.points) for road in roads])
    steps_m = distance_m(points[:-1], points[1:]) * (owner[:-1] == owner[1:])
    lengths_m = np.bincount(owner[:-1], steps_m).round(1).clip(min=0.1).tolist()
    lines = shapely.linestrings(points, indices=owner)
    for number, (road, line, opposite_line) in enumerate(zip(roads, lines, shapely.reverse(lines), strict=True)):
        u, v = road.nodes[0], road.nodes[-1]
        graph.add_node(u, x=road.points[0][0], y=road.points[0][1])
        graph.add_node(v, x=road.points[-1][0], y=road.points[-1][1])
        access = dict(zip(DIRECTIONS, rules.road_access(road.tags, driving), strict=True))
        forward, backward = map(bool, access.values())
        shared = {key: road.tags[key] for key in KEPT_TAGS if key in road.tags}
        common: dict[str, Any] = {"osmid": road.id, "road": number, "oneway": forward != backward, **shared}
        common |= {"length": lengths_m[number], "may_stop": rules.may_stop(road.tags)}
        common["motorway"] = rules.is_motorway(road.tags)
        sides = ("forward", (u, v), line, False), ("backward", (v, u), opposite_line, forward)
        for direction, ends, shape, is_reversed in sides:
            if access[direction]:
                own = _timing(road, direction, common, driving)
                own["destination_only"] = access[direction] is Access.DESTINATION
                graph.add_edge(*ends, **common, **own, geometry=shape, reversed=is_reversed)


def _timing(road: Way, direction: str, edge: dict[str, Any], driving: rules.Driving) -> dict[str, Any]:
    speed, assumed = rules.speed_kmh(road.tags, direction, driving)
    return {"speed_kph": speed, "speed_assumed": assumed, "travel_time": round(3.6 * edge["length"] / speed, 3)}
