"""The time-expanded network, which has a node for each duty period, port and time point.

Arrivals are rounded down to a time point. So every real route is a path of the same cost, and the cheapest flow is a
lower bound.
"""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from drfs_geo.routing.exact.fragments import Fragments
from drfs_geo.routing.exact.moves import (
    LEAVE,
    RETURN,
    find_ports,
    fragment_moves,
    join_moves,
    link_moves,
    ports_on_duty,
    within_reach,
)
from drfs_geo.routing.exact.periods import DepartureGroup, duty_periods
from drfs_geo.routing.exact.problem import Problem
from drfs_geo.routing.model import Instance, usable_types
from drfs_geo.routing.numeric import SLACK_MIN, Floats, Ints, Mask
from drfs_geo.routing.proving.budget import OutOfBudgetError

SAME_MIN = 1e-9
"""Times this close share a point."""
MAX_ARCS = 6_000_000

Keys = NDArray[np.complex128]
"""Pairs of a number and a time. NumPy sorts and searches complex numbers by real part, then by imaginary part."""


class Arcs(NamedTuple):
    """Moves that start at given points, in the order of their keys. A node is a point of one period."""

    key: Keys
    move: Ints
    tail_node: Ints
    head_node: Ints


class Waits(NamedTuple):
    """Ways to pass time without driving. At most one leads to each node."""

    tail_node: Ints
    head_node: Ints


def make_keys(numbers: Ints, times_min: Floats) -> Keys:
    """Pair numbers with times."""
    keys = np.array(numbers, dtype=np.complex128)
    keys.imag = times_min
    return keys


def spans(first: Ints, last: Ints) -> tuple[Ints, Ints]:
    """Spell out ranges that include both ends, as the number of the range and the value."""
    sizes = np.maximum(last - first + 1, 0)
    if sizes.sum() > MAX_ARCS:
        raise OutOfBudgetError
    which = np.repeat(np.arange(len(sizes)), sizes)
    return which, np.arange(len(which)) + (first - np.cumsum(sizes) + sizes)[which]


class Network:
    """The ports, the time points of each, and the moves between them.

    The network only grows, and moves keep their numbers until a departure group is split.
    """

    def __init__(self, instance: Instance, problem: Problem, fragments: Fragments, *, is_complete: bool) -> None:
        self.instance, self.problem, self.fragments = instance, problem, fragments
        self.is_complete = is_complete  # Whether no fragment is left for pricing to find.
        self.ports = ports = find_ports(instance, problem)
        self.points = np.unique(make_keys(np.arange(len(ports.place)), ports.opens_min))
        self.set_groups([DepartureGroup(vehicle, *instance.horizon_min) for vehicle in usable_types(instance)])
        is_dropoff = ~ports.is_pickup[ports.of_call]
        self.add_points(zip(ports.of_call, problem.earliest_min + problem.service_min * is_dropoff, strict=True))

    def set_groups(self, groups: list[DepartureGroup]) -> None:
        """Replace the departure groups, and build all moves anew."""
        self.groups = groups
        by_group = [duty_periods(self.instance, group) for group in groups]
        self.periods = [period for periods in by_group for period in periods]
        self.group_of_period = np.repeat(np.arange(len(groups)), [len(periods) for periods in by_group])
        self.moves = join_moves([link_moves(self.instance, self.ports, p, n) for n, p in enumerate(self.periods)])
        self._add_moves(self.fragments, first_fragment=0)

    def add_fragments(self, found: Fragments) -> int:
        """Add those fragments that are new, and return how many."""
        is_new = np.zeros(len(found.lengths), dtype=bool)
        for number, name in enumerate(found.names()):
            is_new[number] = name not in self._names
            self._names.add(name)
        if is_new.any():
            new = found.take(is_new)
            self._add_moves(new, first_fragment=len(self.fragments.lengths))
            self.fragments = self.fragments.joined(new)
            self.__dict__.pop("serves", None)
        return int(is_new.sum())

    def add_points(self, points: Iterable[tuple[int, float]]) -> int:
        """Add those points, each a port and a time, that are new, and return how many."""
        keys = np.unique(np.array([complex(port, time) for port, time in points if port != RETURN], np.complex128))
        keys = keys[np.abs(np.diff(keys, prepend=-1)) > SAME_MIN]
        keys = keys[keys.imag - self.points.imag[self.point_at(keys.real.astype(np.int64), keys.imag)] > SAME_MIN]
        if len(keys):
            self.points = np.union1d(self.points, keys)
            self.__dict__.pop("arcs", None)
        return len(keys)

    def point_at(self, ports: Ints, times_min: Floats) -> Ints:
        """Return each port's last point that is no later than the time, or else its first."""
        keys = make_keys(ports, np.maximum(times_min, self.ports.opens_min[ports]) + SAME_MIN)
        return np.searchsorted(self.points, keys, side="right") - 1

    @property
    def nodes(self) -> int:
        return len(self.periods) * len(self.points)

    @property
    def is_in_use(self) -> Mask:
        """Whether a move may touch each node. Priced fragments enter every period, so then all are in use."""
        if not self.is_complete:
            return np.ones(self.nodes, dtype=bool)
        port = self.points.real.astype(np.int64)
        return np.concatenate([ports_on_duty(self.ports, period)[port] for period in self.periods])

    @property
    def depot_nodes(self) -> tuple[Ints, Ints]:
        """Where the vehicles of each departure group begin their first period, and end their last."""
        groups = np.arange(len(self.groups))
        first, last = (
            np.searchsorted(self.group_of_period, groups),
            np.searchsorted(self.group_of_period, groups + 1) - 1,
        )
        return first * len(self.points) + LEAVE, last * len(self.points) + RETURN

    @property
    def waits(self) -> Waits:
        """A vehicle waits from point to point of a port. With breaks, it also waits out those, or whole periods."""
        later = np.flatnonzero(np.tile(np.diff(self.points.real, prepend=-1) == 0, len(self.periods)) & self.is_in_use)
        offsets, group = np.arange(len(self.periods)) * len(self.points), self.group_of_period
        idle, resumed = offsets[np.bincount(group)[group] > 1], offsets[np.diff(group, prepend=-1) == 0]
        return Waits(
            tail_node=np.concatenate([later - 1, idle + LEAVE, resumed - len(self.points) + RETURN]),
            head_node=np.concatenate([later, idle + RETURN, resumed + LEAVE]),
        )

    @cached_property
    def arcs(self) -> Arcs:
        """Of the starts of one move that lead to the same point only the last has an arc, as a vehicle can wait."""
        moves = self.moves
        last = self.point_at(moves.tail, moves.latest_start_min + SLACK_MIN)
        first = np.minimum(last, self.point_at(moves.tail, moves.earliest_end_min - moves.duration_min - 2 * SAME_MIN))
        move, tail = spans(first, last)
        start_min = self.points.imag[tail]
        head = self.point_at(
            moves.head[move], np.maximum(moves.earliest_end_min[move], start_min + moves.duration_min[move])
        )
        kept = (np.diff(move, append=-1) != 0) | (np.diff(head, append=-1) != 0)
        offset = moves.period[move[kept]] * len(self.points)
        return Arcs(make_keys(move[kept], start_min[kept]), move[kept], offset + tail[kept], offset + head[kept])

    @cached_property
    def serves(self) -> csr_array:
        """The requests of each fragment, and two last rows of none, for the two kinds of link."""
        calls, requests = self.fragments.calls, len(self.problem.passengers)
        pickups = calls[calls < requests]
        starts = np.concatenate([[0], self.fragments.ends // 2, [len(pickups)] * 2])
        return csr_array((np.ones(len(pickups)), pickups, starts), shape=(len(starts) - 1, requests))

    @cached_property
    def _names(self) -> set[bytes]:
        return set(self.fragments.names())

    def _add_moves(self, fragments: Fragments, first_fragment: int) -> None:
        added = []
        for number, period in enumerate(self.periods):
            moves = fragment_moves(self.ports, period, number, fragments, first_fragment)
            # Pricing knows of no such limits, and would find a fragment that is left out again and again.
            added.append(within_reach(self.instance, period, moves) if self.is_complete else moves)
        self.moves = join_moves([self.moves, *added])
        self.__dict__.pop("arcs", None)
