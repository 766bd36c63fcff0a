"""The drivable roads as flat arrays, and the fastest paths between the places on them.

An edge's weight is one whole number, `time_ms * 2**24 + length_dm`, which a float holds exactly. One run of Dijkstra
then minimises time, breaks ties by length, and leaves the length of that very path in the low bits of the result. No
path is walked to measure it, and no figure depends on the order of the edges or on which other places there are.

An edge that leads into a zone closed to through traffic takes `ENTRY_MS`, more than any trip. A path therefore enters
as few zones as it can, and is the fastest of those that do. The matrices leave these stand-in times out again.

Where some turns are banned, the search runs over the legal moves from edge to edge instead, with the same weights.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from drfs_geo.geo.roads.turns.model import Turns

_TIME_UNIT = 2.0**24  # Paths stay below 1,677 km, which the limit on the area's size ensures.
_TREE_CELLS = 32_000_000  # Remembered trees of paths hold a number for each source and node.

ENTRY_MS = 2**26
"""The weight, as a time, of entering a zone that is closed to through traffic. It is over 18 hours."""

MAJOR, MAIN, LOCAL = 0, 1, 2
"""Ranks for drawing: motorways and trunk roads; primary to tertiary roads; the rest."""


class _Network(NamedTuple):
    """What Dijkstra searches. Each arc drives an `edge` of the roads, or none if that is -1."""

    tail: NDArray[np.integer[Any]]
    head: NDArray[np.integer[Any]]
    weight: NDArray[np.float64]
    edge: NDArray[np.intp]
    sources: NDArray[np.integer[Any]]
    targets: NDArray[np.integer[Any]]


@dataclass(frozen=True, eq=False, repr=False)
class RoadMap:
    """Directed edges with their shapes.

    Edge `e` runs from node `tail[e]` to node `head[e]` through the (lon, lat) rows `points[start[e]:start[e + 1]]`.
    `drawn` picks one of the two directions of each road, and `place_node` holds the node of each place of the site.
    `tags` holds what OpenStreetMap says of each edge, and is empty once the roads have been stored.
    `turns` is None unless some are banned.
    """

    tail: NDArray[np.int32]
    head: NDArray[np.int32]
    time_ms: NDArray[np.int64]
    length_dm: NDArray[np.int64]
    rank: NDArray[np.int8]
    drawn: NDArray[np.bool_]
    start: NDArray[np.int64]
    points: NDArray[np.float64]
    place_node: NDArray[np.int32]
    tags: tuple[Mapping[str, Any], ...] = ()
    turns: Turns | None = None

    def shapes(self, rank: int) -> list[NDArray[np.float64]]:
        """Return the (lon, lat) points of each road of one rank, for a base map."""
        return [self._shape(int(edge)) for edge in np.flatnonzero(self.drawn & (self.rank == rank))]

    def matrices(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Return the km and the minutes of the fastest path between each two places, to three decimals."""
        from drfs_geo.geo.roads.shortest import distances_among

        network = self._network
        weights = distances_among(network.sources, network.tail, network.head, network.weight, network.targets)
        time_ms, length_dm = np.divmod(weights, _TIME_UNIT)
        if (self.time_ms == ENTRY_MS).any():
            time_ms %= ENTRY_MS
        # Rounding up, unlike rounding to the nearest, makes no detour look faster than the direct path.
        return np.ceil(length_dm / 10) / 1000, np.ceil(time_ms / 60) / 1000

    def path(self, origin: int, destination: int) -> NDArray[np.float64]:
        """Return the (lon, lat) points of the fastest path from one place to another, at least two."""
        nodes = self._nodes_between(int(self._network.sources[origin]), int(self._network.targets[destination]))
        first = self.points[self.start[np.argmax(self.tail == self.place_node[origin])]]
        edges = self._network.edge[[self._arc_between[pair] for pair in pairwise(nodes)]]
        legs = [self._shape(edge)[1:] for edge in edges if edge >= 0]
        return np.vstack([first, *(legs or [first])])

    def junctions(self) -> NDArray[np.intp]:
        """Return for each node the junction that it is, which for a zone's twin node is the one beside it."""
        is_entry = self.time_ms == ENTRY_MS
        junction = np.arange(max(self.tail.max(), self.head.max()) + 1)
        junction[self.head[is_entry]] = self.tail[is_entry]
        return junction

    def _nodes_between(self, source: int, target: int) -> list[int]:
        from scipy.sparse.csgraph import dijkstra

        if (before := self._trees.get(source)) is None:
            if len(self._trees) * self._graph.shape[0] > _TREE_CELLS:
                self._trees.clear()
            before = self._trees[source] = dijkstra(self._graph, indices=source, return_predecessors=True)[1]
        nodes = [target]
        while nodes[-1] != source:
            nodes.append(int(before[nodes[-1]]))
        return nodes[::-1]

    def _shape(self, edge: int) -> NDArray[np.float64]:
        return self.points[self.start[edge] : self.start[edge + 1]]

    @cached_property
    def _trees(self) -> dict[int, NDArray[np.int32]]:
        return {}

    @cached_property
    def _network(self) -> _Network:
        weight = self.time_ms * _TIME_UNIT + self.length_dm
        if self.turns is None:
            return _Network(self.tail, self.head, weight, np.arange(len(weight)), self.place_node, self.place_node)
        return self._network_of_moves(self.turns, weight)

    def _network_of_moves(self, turns: Turns, weight: NDArray[np.float64]) -> _Network:
        """Each place gets a source and a target of its own, so a trip may start and end in any direction."""
        from drfs_geo.geo.roads.shortest import matches
        from drfs_geo.geo.roads.turns.moves import legal_moves

        junction, is_road = self.junctions(), self.length_dm > 0
        tail, head = junction[self.tail], junction[self.head]
        moves = legal_moves(tail, head, turns, is_road)

        def driving(edges: NDArray[np.intp], from_node: NDArray[np.int32]) -> NDArray[np.float64]:
            enters_zone = (self.tail[edges] != tail[edges]) & (self.tail[edges] != from_node)
            return np.asarray(weight[edges] + enters_zone * ENTRY_MS * _TIME_UNIT)

        spots, spot_of_place = np.unique(self.place_node, return_inverse=True)
        sources = len(moves.edge) + np.arange(len(spots))
        targets = sources + len(spots)
        origin, first_edge = matches(spots, np.where(is_road, tail, -1))
        destination, last_state = matches(spots, np.where(is_road, head, -1)[moves.edge])
        next_edge = moves.edge[moves.after]
        arcs = [
            (moves.before, moves.after, driving(next_edge, self.head[moves.edge[moves.before]]), next_edge),
            (sources[origin], first_edge, driving(first_edge, spots[origin]), first_edge),
            (last_state, targets[destination], np.zeros(len(last_state)), np.full(len(last_state), -1)),
            (sources, targets, np.zeros(len(spots)), np.full(len(spots), -1)),
        ]
        arc_tail, arc_head, arc_weight, edge = (np.concatenate(column) for column in zip(*arcs, strict=True))
        return _Network(arc_tail, arc_head, arc_weight, edge, sources[spot_of_place], targets[spot_of_place])

    @cached_property
    def _arc_between(self) -> dict[tuple[int, int], int]:
        from drfs_geo.geo.roads.shortest import lightest_edges

        tail, head, weight = self._network[:3]
        arcs = lightest_edges(tail, head, weight)
        pairs = zip(tail[arcs].tolist(), head[arcs].tolist(), strict=True)
        return dict(zip(pairs, arcs.tolist(), strict=True))

    @cached_property
    def _graph(self) -> Any:
        from scipy.sparse import csr_array

        tail, head, weight = self._network[:3]
        arcs, size = list(self._arc_between.values()), int(max(tail.max(), head.max())) + 1
        return csr_array((weight[arcs], (tail[arcs], head[arcs])), shape=(size, size))
