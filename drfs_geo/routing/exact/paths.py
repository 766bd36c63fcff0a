"""Decomposes a flow into paths, and refines the network where a path is feasible only because times are rounded."""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from drfs_geo.routing.exact.flows import FlowModel
from drfs_geo.routing.exact.network import Network
from drfs_geo.routing.exact.periods import DepartureGroup
from drfs_geo.routing.numeric import SLACK_MIN, Floats, Ints

TRACE = 1e-6
"""Less flow than this is rounding."""


class TimedMove(NamedTuple):
    """A move with its timing, or a wait."""

    move: int | None
    head_node: int
    port: int = -1
    duration_min: float = 0.0
    earliest_end_min: float = -np.inf
    latest_start_min: float = np.inf

    def end_min(self, start_min: float) -> float:
        return max(self.earliest_end_min, start_min + self.duration_min)

    def is_late(self, start_min: float) -> bool:
        return start_min > self.latest_start_min + SLACK_MIN


class Path(NamedTuple):
    """The moves of one vehicle or of a share of one. A loop is a path that never sees the depot."""

    group: int
    steps: list[TimedMove]
    start_min: float
    is_loop: bool


def split_flow(model: FlowModel, chosen: Ints, values: Floats) -> list[Path]:
    """Split a flow into paths, which keep to moves that are on time as long as there is a choice."""
    network, exits = model.network, _exits(model, chosen, values)
    points, (leaves, returns) = len(network.points), network.depot_nodes
    paths: list[Path] = []
    for node in [*leaves.tolist(), *exits]:
        while exits[node]:
            group = int(network.group_of_period[node // points])
            walk, first_node = _walk(exits, node, network.groups[group].leave_from_min)
            share = min(exits[tail][step] for tail, step in walk)
            for tail, step in walk:
                exits[tail][step] -= share
                if exits[tail][step] < TRACE:
                    del exits[tail][step]
            steps = [step for _, step in walk if step.move is not None]
            if first_node == walk[-1][1].head_node:
                paths.append(Path(group, steps, network.points[first_node % points].imag, is_loop=True))
            elif (first_node, walk[-1][1].head_node) == (leaves[group], returns[group]) and steps:
                paths.append(Path(group, steps, network.groups[group].leave_from_min, is_loop=False))
    return paths


def refine(network: Network, paths: list[Path]) -> bool:
    """Add time points, or else split departure groups, to cut off infeasible paths. Tell whether anything changed."""
    late = [_points_against(path) for path in paths]
    if network.add_points(point for points in late for point in points):
        return True
    cuts = {
        path.group: cut_min
        for path, points in zip(paths, late, strict=True)
        if not points and not path.is_loop and (cut_min := _cut_against(path, network.groups[path.group])) is not None
    }
    if cuts:
        network.set_groups(
            [part for number, group in enumerate(network.groups) for part in _cut(group, cuts.get(number))]
        )
    return bool(cuts)


def _exits(model: FlowModel, chosen: Ints, values: Floats) -> dict[int, dict[TimedMove, float]]:
    """Return the flow out of each node, with the wait last."""
    arcs = model.network.arcs
    flow, waiting = values[model.first_arc :], values[model.first_wait : model.first_arc]
    used = chosen[flow > TRACE]
    moves = model.network.moves.take(arcs.move[used])
    timing = moves.duration_min, moves.earliest_end_min, moves.latest_start_min
    columns = arcs.tail_node[used], flow[flow > TRACE], arcs.move[used], arcs.head_node[used], moves.head, *timing
    exits: dict[int, dict[TimedMove, float]] = defaultdict(dict)
    for tail, share, *fields in zip(*(column.tolist() for column in columns), strict=True):
        exits[tail][TimedMove(*fields)] = share
    for tail, head, share in zip(
        *(column[waiting > TRACE].tolist() for column in (*model.waits, waiting)), strict=True
    ):
        exits[tail][TimedMove(None, head)] = share
    return exits


def _walk(
    exits: dict[int, dict[TimedMove, float]], node: int, now_min: float
) -> tuple[list[tuple[int, TimedMove]], int]:
    """Follow the flow until it ends or meets itself. Return the walk, or just its loop, with its first node."""
    walk: list[tuple[int, TimedMove]] = []
    position: dict[int, int] = {}
    while exits[node] and node not in position:
        position[node] = len(walk)
        step = next((step for step in exits[node] if not step.is_late(now_min)), None) or next(iter(exits[node]))
        walk.append((node, step))
        node, now_min = step.head_node, step.end_min(now_min)
    walk = walk[position.get(node, 0) :]
    return walk, walk[0][0]


def _points_against(path: Path) -> list[tuple[int, float]]:
    """Return the real times that lead up to each late move, from the last wait before it."""
    points: list[tuple[int, float]] = []
    run: list[tuple[int, float]] = []
    now_min = path.start_min
    for step in path.steps:
        if step.is_late(now_min):
            points += run
            now_min = -np.inf
        if now_min + step.duration_min <= step.earliest_end_min and not path.is_loop:
            run = []
        now_min = step.end_min(now_min)
        run.append((step.port, now_min))
    return points + run if path.is_loop else points


def _cut_against(path: Path, group: DepartureGroup) -> float | None:
    """If a path lasts too long, return a time at which to split its group."""
    longest_min = group.vehicle.max_duration_min
    home_min, leave_min, busy_min = path.start_min, np.inf, 0.0
    for step in path.steps:
        leave_min = min(leave_min, step.latest_start_min - busy_min)
        home_min, busy_min = step.end_min(home_min), busy_min + step.duration_min
    if longest_min is None or max(busy_min, home_min - leave_min) <= longest_min + 4 * SLACK_MIN:
        return None
    if leave_min < home_min - longest_min:
        # Those who leave before this must be home too soon for the path, and the others leave too late for it.
        cut_min = (leave_min + home_min - longest_min) / 2
    else:
        cut_min = (group.leave_from_min + min(leave_min, group.leave_by_min)) / 2
    return cut_min if group.leave_from_min < cut_min < group.leave_by_min else None


def _cut(group: DepartureGroup, cut_min: float | None) -> list[DepartureGroup]:
    return (
        [group] if cut_min is None else [replace(group, leave_by_min=cut_min), replace(group, leave_from_min=cut_min)]
    )
