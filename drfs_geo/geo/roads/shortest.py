"""Shortest paths among a few nodes of a large sparse graph, with whole-number weights."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

Nodes = NDArray[np.integer[Any]]
Weights = NDArray[np.float64]

_CELLS_AT_ONCE = 8_000_000  # Dijkstra returns a float for each source and node.
_MOST_BYPASSES = 25  # For one node. With more, the edges added cost more than the node saved.
_LEAST_GAIN = 0.02


def lightest_edges(tail: Nodes, head: Nodes, weight: Weights) -> NDArray[np.intp]:
    """Return the index of the lightest edge between each pair of nodes, sorted by tail and head.

    Parallel edges must go before a sparse matrix is built, since it would add up their weights.
    """
    order = np.lexsort((weight, head, tail))
    new_pair = (np.diff(tail[order], prepend=-1) != 0) | (np.diff(head[order], prepend=-1) != 0)
    return np.compress(new_pair & (tail[order] != head[order]), order)


def matches(left: Nodes, right: Nodes) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Return the two positions of each pair of equal values, one in `left` and one in `right`."""
    order = np.argsort(right, kind="stable")
    first, end = (np.searchsorted(right[order], left, side=side) for side in ("left", "right"))
    counts = end - first
    in_left = np.repeat(np.arange(len(left)), counts)
    return in_left, order[np.arange(len(in_left)) + np.repeat(first - (np.cumsum(counts) - counts), counts)]


def distances_among(nodes: Nodes, tail: Nodes, head: Nodes, weight: Weights, targets: Nodes | None = None) -> Weights:
    """Return the least total weight from each of `nodes` to each other one, or else to each of the `targets`.

    Most nodes of a road graph are dead ends and simple junctions. They are contracted first, that is, replaced by
    direct edges between their neighbours, so that each run of Dijkstra has a smaller graph.
    """
    ends = np.concatenate([nodes, nodes if targets is None else targets])
    before = np.inf
    while True:
        edges = lightest_edges(tail, head, weight)
        used, numbers = np.unique(np.concatenate([tail[edges], head[edges], ends]), return_inverse=True)
        tail, head, ends = np.split(numbers, [len(edges), 2 * len(edges)])
        weight, size = weight[edges], len(used)
        if size > (1 - _LEAST_GAIN) * before:
            break
        before = size
        tail, head, weight = _bypass(_spare_nodes(tail, head, ends, size), tail, head, weight)
    graph = csr_array((weight, (tail, head)), shape=(size, size))
    nodes, targets = np.split(ends, [len(nodes)])
    step = max(1, _CELLS_AT_ONCE // size)
    return np.vstack([dijkstra(graph, indices=nodes[i : i + step])[:, targets] for i in range(0, len(nodes), step)])


def _spare_nodes(tail: Nodes, head: Nodes, kept: Nodes, size: int) -> NDArray[np.bool_]:
    """Mark nodes to contract: those with few edges, and no two of them neighbours, so that all can go at once."""
    bypasses = np.bincount(head, minlength=size) * np.bincount(tail, minlength=size)
    spare = bypasses <= _MOST_BYPASSES
    spare[kept] = False
    rank = bypasses + np.random.default_rng(0).permutation(size) / size
    clash = spare[tail] & spare[head]
    spare[np.where(rank[tail] > rank[head], tail, head)[clash]] = False
    return spare


def _bypass(spare: NDArray[np.bool_], tail: Nodes, head: Nodes, weight: Weights) -> tuple[Nodes, Nodes, Weights]:
    """Contract the `spare` nodes, joining each edge into one to each edge out of it."""
    entering = np.flatnonzero(spare[head])
    way_in, way_out = matches(head[entering], tail)
    way_in = entering[way_in]
    stay = ~(spare[tail] | spare[head])
    return (
        np.concatenate([tail[stay], tail[way_in]]),
        np.concatenate([head[stay], head[way_out]]),
        np.concatenate([weight[stay], weight[way_in] + weight[way_out]]),
    )
