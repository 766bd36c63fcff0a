"""Put places on the roads: on the nearest point of an edge, not the nearest node, which may be on another road."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import shapely
from shapely.ops import substring

from drfs_geo.geo.projection import DECIMALS, LocalProjection
from drfs_geo.geo.roads.graph import KEPT_TAGS
from drfs_geo.geo.roads.obstacles import Obstacles
from drfs_geo.geo.roads.roadmap import ENTRY_MS, LOCAL, MAIN, MAJOR, RoadMap
from drfs_geo.geo.roads.turns.bans import edge_id, renumbered

Edge = dict[str, Any]

_RANKS = {"motorway": MAJOR, "trunk": MAJOR, "primary": MAIN, "secondary": MAIN, "tertiary": MAIN}
_SEARCH_STEP_M = 10.0
_WALKS_AT_ONCE = 500


@dataclass(frozen=True)
class Kerb:
    """Where a bus stops for a given point: `along_m` from the start of a road, and `gap_m` from that point.

    If `cut_off`, the walk there crosses water or a motorway, as does that to any other spot within reach.
    """

    road: int
    along_m: float
    lon: float
    lat: float
    gap_m: float
    street: str
    cut_off: bool = False


class _Piece(NamedTuple):
    """An edge of the road map. `part_of` is the `edge_id` of what it was cut from."""

    tail: int
    head: int
    time_ms: int
    length_dm: int
    rank: int
    drawn: bool
    line: Any
    destination_only: bool = False
    tags: Mapping[str, Any] = {}
    part_of: int | None = None


def nearest_kerbs(
    graph: nx.MultiDiGraph,
    projection: LocalProjection,
    points: Sequence[tuple[float, float]],
    obstacles: Obstacles,
    reach_m: Sequence[float],
) -> list[Kerb]:
    """Return for each (lon, lat) the nearest point where a bus may stop, however far that is.

    Where the walk to it crosses an obstacle, the nearest such point on the near side is taken, if there is one within
    that point's `reach_m`.
    """
    edges = [edge for _, _, edge in graph.edges(data=True) if edge["may_stop"] and not edge["reversed"]]
    lines = projection.to_metres(np.array([edge["geometry"] for edge in edges]))
    asked = projection.to_metres(shapely.points(np.array(points)))
    tree = shapely.STRtree(lines)
    which, matches = tree.query_nearest(asked)
    nearest = np.full(len(points), len(edges))
    np.minimum.at(nearest, which, matches)  # Of roads equally near, always the same one.
    walks = shapely.get_coordinates(shapely.shortest_line(asked, lines[nearest]))
    kerbs = []
    for point, index, crosses, reach in zip(
        asked, nearest, obstacles.cut(walks[::2], walks[1::2]), reach_m, strict=True
    ):
        detour = _on_the_near_side(point, tree, obstacles, reach) if crosses else None
        index, at_m = detour or (index, lines[index].project(point))
        edge, line = edges[index], lines[index]
        along_m = _whole_metres(at_m / (line.length or 1.0), edge["length"])
        spot = line.interpolate(along_m / edge["length"], normalized=True)
        lon, lat = projection.to_degrees(spot).coords[0]
        street = edge.get("name") or edge.get("ref", "")
        gap_m = round(point.distance(spot if detour else line), 1)
        kerbs.append(Kerb(edge["road"], along_m, lon, lat, gap_m, street, bool(crosses) and not detour))
    return kerbs


def _on_the_near_side(
    point: Any, tree: shapely.STRtree, obstacles: Obstacles, reach_m: float
) -> tuple[int, float] | None:
    """Return the line and the metres along it of the nearest spot to which `point` has a clear walk, if any.

    The spots tried are each line's nearest, and one every few metres along it.
    """
    near = np.sort(tree.query(point, predicate="dwithin", distance=reach_m))
    lines, start = tree.geometries[near], shapely.get_coordinates(point)
    if not (near.size and reach_m):
        return None
    # Clipped first, since a misplaced node can make a road thousands of km long.
    within = shapely.segmentize(shapely.clip_by_rect(lines, *start[0] - reach_m, *start[0] + reach_m), _SEARCH_STEP_M)
    marks, owners = shapely.get_coordinates(within, return_index=True)
    spots = np.vstack([shapely.get_coordinates(shapely.shortest_line(lines, point))[::2], marks])
    owners = np.r_[near, near[owners]]
    gaps_m = np.hypot(*(spots - start).T)
    order = np.argsort(gaps_m, kind="stable")[: np.count_nonzero(gaps_m <= reach_m)]
    for first in range(0, len(order), _WALKS_AT_ONCE):
        batch = order[first : first + _WALKS_AT_ONCE]
        if (clear := batch[~obstacles.cut(start, spots[batch])]).size:
            index = int(owners[clear[0]])
            return index, tree.geometries[index].project(shapely.Point(spots[clear[0]]))
    return None


def _whole_metres(share: float, length_m: float) -> float:
    """Round a position, so that cutting the road there leaves no piece shorter than a metre."""
    along_m = float(round(share * length_m))
    return along_m if along_m <= length_m - 1 else length_m


def road_map(
    graph: nx.MultiDiGraph, projection: LocalProjection, kerbs: Sequence[Kerb], bans: Sequence[tuple[int, ...]]
) -> RoadMap:
    """Flatten `graph` and the `bans` on its turns into arrays, cutting its edges so that each kerb is a node."""
    numbers: dict[Any, int] = {node: number for number, node in enumerate(graph)}
    cuts: dict[int, dict[float, Kerb]] = defaultdict(dict)
    for kerb in kerbs:
        cuts[kerb.road][kerb.along_m] = kerb
    node_at: dict[tuple[int, float], int] = {}
    rows: list[_Piece] = []
    for u, v, edge in graph.edges(data=True):
        road, length_m = edge["road"], edge["length"]
        first, last = (v, u) if edge["reversed"] else (u, v)
        ends = {0.0: numbers[first], length_m: numbers[last]}
        for along_m in cuts.get(road, ()):
            if along_m not in ends:
                ends[along_m] = numbers.setdefault((road, along_m), len(numbers))
            node_at[road, along_m] = ends[along_m]
        rows += _pieces(edge, ends, projection)
    rows = list(_with_zones(rows, len(numbers)))
    tail, head, time_ms, length_dm, rank, drawn, lines, _, tags, part_of = zip(*rows, strict=True)
    return RoadMap(
        tail=np.array(tail, dtype=np.int32),
        head=np.array(head, dtype=np.int32),
        time_ms=np.array(time_ms, dtype=np.int64),
        length_dm=np.array(length_dm, dtype=np.int64),
        rank=np.array(rank, dtype=np.int8),
        drawn=np.array(drawn, dtype=np.bool_),
        start=np.concatenate([[0], np.cumsum(shapely.get_num_coordinates(lines), dtype=np.int64)]),
        points=shapely.get_coordinates(lines).round(DECIMALS),
        place_node=np.array([node_at[kerb.road, kerb.along_m] for kerb in kerbs], dtype=np.int32),
        tags=tags,
        turns=renumbered(bans, part_of),
    )


def _pieces(edge: Edge, nodes: dict[float, int], projection: LocalProjection) -> Iterator[_Piece]:
    """Cut an edge at `nodes`, keyed by metres along its road. The pieces add up to its exact time and length."""
    length_m, backwards = edge["length"], edge["reversed"]
    rank = _RANKS.get(edge["highway"].removesuffix("_link"), LOCAL)
    tags = {key: edge[key] for key in ("osmid", *KEPT_TAGS) if key in edge}
    marks = sorted((length_m - along_m if backwards else along_m, node) for along_m, node in nodes.items())
    for (from_m, tail), (to_m, head) in pairwise(marks):
        begin, end = from_m / length_m, to_m / length_m
        line = edge["geometry"]
        if len(marks) > 2:
            line = projection.to_degrees(substring(projection.to_metres(line), begin, end, normalized=True))
        time_ms = round(1000 * edge["travel_time"] * end) - round(1000 * edge["travel_time"] * begin)
        length_dm = round(10 * to_m) - round(10 * from_m)
        yield _Piece(
            tail, head, time_ms, length_dm, rank, not backwards, line, edge["destination_only"], tags, edge_id(edge)
        )


def _with_zones(pieces: list[_Piece], node_count: int) -> Iterator[_Piece]:
    """Set apart the streets that are closed to through traffic, so that a path must pay to enter them.

    A node where they meet other roads gets a twin for them, which is free to leave and takes `ENTRY_MS` to reach.
    """
    public = {node for piece in pieces if not piece.destination_only for node in (piece.tail, piece.head)}
    twins: dict[int, int] = {}
    for piece in pieces:
        if not piece.destination_only:
            yield piece
            continue
        for node, point in ((piece.tail, piece.line.coords[0]), (piece.head, piece.line.coords[-1])):
            if node in public and node not in twins:
                twins[node], spot = node_count + len(twins), shapely.LineString([point, point])
                yield _Piece(node, twins[node], ENTRY_MS, 0, LOCAL, False, spot)
                yield _Piece(twins[node], node, 0, 0, LOCAL, False, spot)
        yield piece._replace(tail=twins.get(piece.tail, piece.tail), head=twins.get(piece.head, piece.head))
