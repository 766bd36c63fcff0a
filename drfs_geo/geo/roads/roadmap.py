"""The drivable roads as flat arrays, and the fastest paths between the places on them.

An edge's weight is one whole number, `time_ms * 2**24 + length_dm`, which a float holds exactly. One run of Dijkstra
then minimises time, breaks ties by length, and leaves the length of that very path in the low bits of the result. No
path is walked to measure it, and no figure depends on the order of the edges or on which other places there are.

An edge that leads into a zone closed to through traffic takes `ENTRY_MS`, more than any trip. A path therefore enters
as few zones as it can, and is the fastest of those that do. The matrices leave these stand-in times out again.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

_TIME_UNIT = 2.0**24  # Paths stay below 1,677 km, which the limit on the area's size ensures.
_TREE_CELLS = 32_000_000  # Remembered trees of paths hold a number for each source and node.

ENTRY_MS = 2**26
"""The weight, as a time, of entering a zone that is closed to through traffic. It is over 18 hours."""

MAJOR, MAIN, LOCAL = 0, 1, 2
"""Ranks for drawing: motorways and trunk roads; primary to tertiary roads; the rest."""


@dataclass(frozen=True, eq=False, repr=False)
class RoadMap:
    """Directed edges with their shapes.

    Edge `e` runs from node `tail[e]` to node `head[e]` through the (lon, lat) rows `points[start[e]:start[e + 1]]`.
    `drawn` picks one of the two directions of each road, and `place_node` holds the node of each place of the site.
    `tags` holds what OpenStreetMap says of each edge, and is empty once the roads have been stored.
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

    def shapes(self, rank: int) -> list[NDArray[np.float64]]:
        """Return the (lon, lat) points of each road of one rank, for a base map."""
        return [self._shape(int(edge)) for edge in np.flatnonzero(self.drawn & (self.rank == rank))]

    def matrices(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Return the km and the minutes of the fastest path between each two places, to three decimals."""
        from drfs_geo.geo.roads.shortest import distances_among

        time_ms, length_dm = np.divmod(distances_among(self.place_node, self.tail, self.head, self._weight), _TIME_UNIT)
        if (self.time_ms == ENTRY_MS).any():
            time_ms %= ENTRY_MS
        # Rounding up, unlike rounding to the nearest, makes no detour look faster than the direct path.
        return np.ceil(length_dm / 10) / 1000, np.ceil(time_ms / 60) / 1000

    def path(self, origin: int, destination: int) -> NDArray[np.float64]:
        """Return the (lon, lat) points of the fastest path from one place to another, at least two."""
        nodes = self._nodes_between(int(self.place_node[origin]), int(self.place_node[destination]))
        first = self.points[self.start[np.argmax(self.tail == nodes[0])]]
        legs = [self._shape(self._edge_between[pair])[1:] for pair in pairwise(nodes)]
        return np.vstack([first, *(legs or [first])])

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
    def _weight(self) -> NDArray[np.float64]:
        return self.time_ms * _TIME_UNIT + self.length_dm

    @cached_property
    def _edge_between(self) -> dict[tuple[int, int], int]:
        from drfs_geo.geo.roads.shortest import lightest_edges

        edges = lightest_edges(self.tail, self.head, self._weight)
        pairs = zip(self.tail[edges].tolist(), self.head[edges].tolist(), strict=True)
        return dict(zip(pairs, edges.tolist(), strict=True))

    @cached_property
    def _graph(self) -> Any:
        from scipy.sparse import csr_array

        edges, size = list(self._edge_between.values()), int(self.tail.max()) + 1
        return csr_array((self._weight[edges], (self.tail[edges], self.head[edges])), shape=(size, size))
