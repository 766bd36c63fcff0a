"""Put places on the roads: on the nearest point of an edge, not the nearest node, which may be on another road."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import networkx as nx
import numpy as np
import shapely
from shapely.ops import substring

from drfs_geo.geo.projection import DECIMALS, LocalProjection
from drfs_geo.geo.roads.roadmap import LOCAL, MAIN, MAJOR, RoadMap

Edge = dict[str, Any]

_RANKS = {"motorway": MAJOR, "trunk": MAJOR, "primary": MAIN, "secondary": MAIN, "tertiary": MAIN}


@dataclass(frozen=True)
class Kerb:
    """Where a bus stops for a given point: `along_m` from the start of a road, and `gap_m` from that point."""

    road: int
    along_m: float
    lon: float
    lat: float
    gap_m: float
    street: str


def nearest_kerbs(
    graph: nx.MultiDiGraph, projection: LocalProjection, points: Sequence[tuple[float, float]]
) -> list[Kerb]:
    """Return for each (lon, lat) the nearest point where a bus may stop, however far that is."""
    edges = [edge for _, _, edge in graph.edges(data=True) if edge["may_stop"] and not edge["reversed"]]
    lines = projection.to_metres(np.array([edge["geometry"] for edge in edges]))
    asked = projection.to_metres(shapely.points(np.array(points)))
    which, matches = shapely.STRtree(lines).query_nearest(asked)
    nearest = np.full(len(points), len(edges))
    np.minimum.at(nearest, which, matches)  # Of roads equally near, always the same one.
    kerbs = []
    for point, index in zip(asked, nearest, strict=True):
        edge, line = edges[index], lines[index]
        along_m = _whole_metres(line.project(point) / (line.length or 1.0), edge["length"])
        spot = line.interpolate(along_m / edge["length"], normalized=True)
        lon, lat = projection.to_degrees(spot).coords[0]
        street = edge.get("name") or edge.get("ref", "")
        kerbs.append(Kerb(edge["road"], along_m, lon, lat, round(line.distance(point), 1), street))
    return kerbs


def _whole_metres(share: float, length_m: float) -> float:
    """Round a position, so that cutting the road there leaves no piece shorter than a metre."""
    along_m = float(round(share * length_m))
    return along_m if along_m <= length_m - 1 else length_m


def road_map(graph: nx.MultiDiGraph, projection: LocalProjection, kerbs: Sequence[Kerb]) -> RoadMap:
    """Flatten `graph` into arrays, cutting its edges so that each kerb is a node."""
    numbers: dict[Any, int] = {node: number for number, node in enumerate(graph)}
    cuts: dict[int, dict[float, Kerb]] = defaultdict(dict)
    for kerb in kerbs:
        cuts[kerb.road][kerb.along_m] = kerb
    node_at: dict[tuple[int, float], int] = {}
    rows: list[tuple[Any, ...]] = []
    for u, v, edge in graph.edges(data=True):
        road, length_m = edge["road"], edge["length"]
        first, last = (v, u) if edge["reversed"] else (u, v)
        ends = {0.0: numbers[first], length_m: numbers[last]}
        for along_m in cuts.get(road, ()):
            if along_m not in ends:
                ends[along_m] = numbers.setdefault((road, along_m), len(numbers))
            node_at[road, along_m] = ends[along_m]
        rows += _pieces(edge, ends, projection)
    tail, head, time_ms, length_dm, rank, drawn, lines = zip(*rows, strict=True)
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
    )


def _pieces(edge: Edge, nodes: dict[float, int], projection: LocalProjection) -> Iterator[tuple[Any, ...]]:
    """Cut an edge at `nodes`, keyed by metres along its road. The pieces add up to its exact time and length."""
    length_m, backwards = edge["length"], edge["reversed"]
    rank = _RANKS.get(edge["highway"].removesuffix("_link"), LOCAL)
    marks = sorted((length_m - along_m if backwards else along_m, node) for along_m, node in nodes.items())
    for (from_m, tail), (to_m, head) in pairwise(marks):
        begin, end = from_m / length_m, to_m / length_m
        line = edge["geometry"]
        if len(marks) > 2:
            line = projection.to_degrees(substring(projection.to_metres(line), begin, end, normalized=True))
        time_ms = round(1000 * edge["travel_time"] * end) - round(1000 * edge["travel_time"] * begin)
        yield tail, head, time_ms, round(10 * to_m) - round(10 * from_m), rank, not backwards, line
