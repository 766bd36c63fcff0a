"""The moves that a bus may make from one edge to the next: a line graph without the banned turns.

A *state* is the edge that a bus has just driven. Partway through a ban of more than two edges, it must also remember
how it got there, so each such beginning is a further state, as in Aho and Corasick's search for several words at once.

A bus turns round only where it cannot go on. Otherwise it would undo every ban by a U-turn just past the junction.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from drfs_geo.geo.roads.shortest import Nodes, matches
from drfs_geo.geo.roads.turns.model import Turns


class Moves(NamedTuple):
    """Move `m` leads from state `before[m]` to state `after[m]`. State `s` ends with the edge `edge[s]`.

    The states without a memory come first, and have the numbers of their edges.
    """

    before: NDArray[np.intp]
    after: NDArray[np.intp]
    edge: NDArray[np.intp]


def legal_moves(tail: Nodes, head: Nodes, turns: Turns, is_road: NDArray[np.bool_]) -> Moves:
    """Return the moves among the edges that `is_road` marks."""
    count, bans = len(tail), turns.bans()
    roads = np.flatnonzero(is_road)
    before, after = (roads[side] for side in matches(head[roads], tail[roads]))
    is_legal = ~np.isin(before * count + after, [ban[0] * count + ban[1] for ban in bans if len(ban) == 2])
    before, after = before[is_legal], after[is_legal]
    is_u_turn = turns.opposite[before] == after
    can_go_on = np.bincount(before[~is_u_turn], minlength=count) > 0
    is_legal = ~(is_u_turn & can_go_on[before])
    moves = Moves(before[is_legal], after[is_legal], np.arange(count))
    long_bans = {ban for ban in bans if len(ban) > 2}
    return _with_memory(moves, long_bans) if long_bans else moves


def _with_memory(plain: Moves, bans: set[tuple[int, ...]]) -> Moves:
    """Add the states that lie partway through `bans`, and redo the moves of the edges with which these start."""
    beginnings = sorted({ban[:length] for ban in bans for length in range(2, len(ban))})
    state_of = {path: len(plain.edge) + number for number, path in enumerate(beginnings)}
    first_edges = sorted({ban[0] for ban in bans})
    state_of |= {(edge,): edge for edge in first_edges}
    paths, states = list(state_of), list(state_of.values())
    before, after = [], []
    for number, move in zip(*matches(np.array([path[-1] for path in paths]), plain.before), strict=True):
        driven = (*paths[number], int(plain.after[move]))
        endings = [driven[first:] for first in range(len(driven))]  # The longest comes first.
        if bans.isdisjoint(endings):
            before.append(states[number])
            after.append(next((state_of[ending] for ending in endings if ending in state_of), driven[-1]))
    kept = ~np.isin(plain.before, first_edges)
    return Moves(
        np.concatenate([plain.before[kept], np.array(before, dtype=np.intp)]),
        np.concatenate([plain.after[kept], np.array(after, dtype=np.intp)]),
        np.concatenate([plain.edge, [path[-1] for path in beginnings]]),
    )
