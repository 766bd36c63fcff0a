"""Find the edges of the road graph that each turn restriction is about."""

import math
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import networkx as nx

from drfs_geo.geo.roads.tags import Driving
from drfs_geo.geo.roads.turns.model import Turns
from drfs_geo.geo.roads.turns.relations import rule_for_buses
from drfs_geo.geo.roads.ways import Restriction

# Degrees to the left. They overlap, since mappers call a fork a turn, and a bend straight on.
_ANGLES = {"left_turn": (10, 175), "right_turn": (-175, -10), "straight_on": (-45, 45)}


class Bans(NamedTuple):
    """The sequences of `edge_id` that a bus may not drive, and how many restrictions were found or not on the roads."""

    sequences: list[tuple[int, ...]]
    obeyed: int
    unmatched: int


class _Edge(NamedTuple):
    id: int
    way: int
    head: int
    line: Any


_Path = tuple[_Edge, ...]


def edge_id(edge: Mapping[str, Any]) -> int:
    """Return a number for an edge of the road graph. That of its opposite differs in the last bit alone."""
    return int(2 * edge["road"] + edge["reversed"])


def find_bans(graph: nx.MultiDiGraph, restrictions: list[Restriction], driving: Driving) -> Bans:
    """Return what the restrictions that bind a bus forbid. An `only_*` forbids each way of leaving its path."""
    if not restrictions:
        return Bans([], 0, 0)
    by_way: dict[int, list[_Edge]] = defaultdict(list)
    leaving: dict[int, list[_Edge]] = defaultdict(list)
    for tail, head, data in graph.edges(data=True):
        edge = _Edge(edge_id(data), data["osmid"], head, data["geometry"])
        by_way[edge.way].append(edge)
        leaving[tail].append(edge)
    banned: set[tuple[int, ...]] = set()
    required: list[_Path] = []
    obeyed = unmatched = 0
    for restriction in restrictions:
        if by_way.keys().isdisjoint(restriction.from_ways) or not (rule := rule_for_buses(restriction.tags, driving)):
            continue
        paths = list(_paths(restriction, rule, by_way, leaving))
        if not paths:
            unmatched += 1
            continue
        obeyed += 1
        if rule.startswith("only_"):
            required += paths
        else:
            banned.update(map(_ids, paths))
    banned.update(_ways_off(required, leaving))
    return Bans(sorted(banned), obeyed, unmatched)


def renumbered(bans: Sequence[tuple[int, ...]], part_of: Sequence[int | None]) -> Turns | None:
    """Return the turns among pieces of edges, given the `edge_id` of each in order, or None if no ban is left."""
    if not bans:
        return None
    pieces: dict[int, list[int]] = defaultdict(list)
    for number, edge in enumerate(part_of):
        if edge is not None:
            pieces[edge].append(number)
    opposite = [-1] * len(part_of)
    for edge, numbers in pieces.items():
        for number, other in zip(numbers, reversed(pieces.get(edge ^ 1, [])), strict=False):
            opposite[number] = other
    kept = []
    for first, *via, last in bans:
        if all(edge in pieces for edge in (first, *via, last)):
            kept.append([pieces[first][-1], *(number for edge in via for number in pieces[edge]), pieces[last][0]])
    return Turns.of(opposite, kept) if kept else None


def _paths(
    restriction: Restriction, rule: str, by_way: Mapping[int, list[_Edge]], leaving: Mapping[int, list[_Edge]]
) -> Iterator[_Path]:
    """Yield the path from each `from` way to each `to` way, where the members and the rule's name leave just one."""
    for from_way in restriction.from_ways:
        found: dict[int, list[_Path]] = defaultdict(list)
        for first in by_way.get(from_way, ()):
            for approach in _approaches(first, restriction, leaving):
                for last in leaving.get(approach[-1].head, ()):
                    if last.way in restriction.to_ways:
                        found[last.way].append((*approach, last))
        for paths in found.values():
            if len(paths) > 1:  # A way that was not split at the junction meets it twice.
                paths = [path for path in paths if _is_such_a_turn(path, rule.partition("_")[2])]
            if len(paths) == 1:
                yield paths[0]


def _approaches(first: _Edge, restriction: Restriction, leaving: Mapping[int, list[_Edge]]) -> Iterator[_Path]:
    """Yield the paths that start with an edge and pass the `via` node, or else all `via` ways in whatever order."""
    via_ways = set(restriction.via_ways)
    if not via_ways:
        if first.head in restriction.via_nodes:
            yield (first,)
        return
    queue: deque[_Path] = deque([(first,)])
    roads_seen = {first.id // 2}
    while queue:
        path = queue.popleft()
        if via_ways == {edge.way for edge in path[1:]}:
            yield path
        for edge in leaving.get(path[-1].head, ()):
            if edge.way in via_ways and edge.id // 2 not in roads_seen:
                roads_seen.add(edge.id // 2)
                queue.append((*path, edge))


def _is_such_a_turn(path: _Path, turn: str) -> bool:
    turned_deg = (_heading_deg(*path[-1].line.coords[:2]) - _heading_deg(*path[0].line.coords[-2:]) + 180) % 360 - 180
    if turn == "u_turn":
        return abs(turned_deg) > 135
    least_deg, most_deg = _ANGLES.get(turn, (-175, 175))
    return least_deg <= turned_deg <= most_deg


def _heading_deg(start: tuple[float, float], end: tuple[float, float]) -> float:
    return math.degrees(math.atan2(end[1] - start[1], (end[0] - start[0]) * math.cos(math.radians(start[1]))))


def _ways_off(required: Iterable[_Path], leaving: Mapping[int, list[_Edge]]) -> Iterator[tuple[int, ...]]:
    """Yield the sequences that start along a required path and then leave it. Two from one edge leave a choice."""
    allowed: dict[_Path, set[int]] = defaultdict(set)
    for path in required:
        for length in range(1, len(path)):
            allowed[path[:length]].add(path[length].id)
    for start, next_ids in allowed.items():
        for edge in leaving[start[-1].head]:
            if edge.id not in next_ids:
                yield _ids((*start, edge))


def _ids(path: _Path) -> tuple[int, ...]:
    return tuple(edge.id for edge in path)
