"""The paper's graph, after the preprocessing of its Section 3.2.

Of n requests, r is picked up at vertex r and dropped off at n + r. The dummy vertices of the chargers follow, plug by
plug, then the depot as start and as end. Times count from the opening of the horizon.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from drfs_geo.routing.model import Instance, VehicleType
from drfs_geo.routing.numeric import SLACK_MIN, Floats, Ints, Mask
from drfs_geo.routing.preprocess import least_between, tighten_windows
from drfs_geo.routing.proving.detours import by_way_of_chargers


class Arcs(NamedTuple):
    """A detour stands for any run of charging visits between its two vertices. Only the relaxed model has them."""

    tail: Ints
    head: Ints
    distance_km: Floats
    time_min: Floats
    is_detour: Mask


class Graph:
    """The vertices and the allowed arcs. If `visits_per_plug` is None, detour arcs replace the chargers' vertices."""

    def __init__(self, instance: Instance, visits_per_plug: int | None) -> None:
        self.instance, self.visits_per_plug = instance, visits_per_plug
        self.requests = n = len(instance.requests)
        self.plugs = [plug for plug in instance.chargers for _ in range(visits_per_plug or 0)]
        self.pickups, self.dropoffs, self.dummies = np.arange(n), n + np.arange(n), 2 * n + np.arange(len(self.plugs))
        self.size = 2 * n + len(self.plugs) + 2
        self.start, self.end = self.size - 2, self.size - 1

        calls, (opens, closes), others = tighten_windows(instance), instance.horizon_min, len(self.plugs) + 2
        self.place = np.append(calls.place, [*(plug.place for plug in self.plugs), instance.depot, instance.depot])
        self.service_min = np.append(calls.service_min, [*(plug.setup_min for plug in self.plugs), 0.0, 0.0])
        self.earliest_min = np.append(calls.earliest_min - opens, np.zeros(others))
        self.latest_min = np.append(calls.latest_min - opens, np.full(others, closes - opens))
        passengers = np.array([request.passengers for request in instance.requests], dtype=np.int64)
        self.load = np.concatenate([passengers, -passengers, np.zeros(others, dtype=np.int64)])
        self.max_ride_min = np.array([request.max_ride_min for request in instance.requests], dtype=np.float64)
        self._least_min = least_between(instance.time_min)
        self._allowed = self._eliminate_arcs()

    def least_min(self, tails: Ints, heads: Ints) -> Floats:
        """Return the least time from the start of one service to another's, whatever calls lie between."""
        return np.asarray(self.service_min[tails] + self._least_min[self.place[tails], self.place[heads]])

    def can_follow(self, *path: Ints) -> Mask:
        """Tell where the windows let a vehicle call at these vertices in turn."""
        now_min, fits = self.earliest_min[path[0]], np.array(True)
        for tail, head in pairwise(path):
            now_min = np.maximum(self.earliest_min[head], now_min + self.least_min(tail, head))
            fits = fits & (now_min <= self.latest_min[head] + SLACK_MIN)
        return np.asarray(fits)

    def arcs_of(self, vehicle: VehicleType) -> Arcs:
        """Return the arcs that a type can use. Eq. 13 holds because those of chargers go to batteries alone."""
        can_charge = vehicle.battery is not None and bool(self.instance.chargers)
        can_visit = np.abs(self.load) <= vehicle.seats
        can_visit[self.dummies] = can_charge
        tail, head = np.nonzero(self._allowed & can_visit & can_visit[:, None])
        legs, is_idle = (self.place[tail], self.place[head]), (tail == self.start) & (head == self.end)
        km, minutes = self.instance.distance_km[legs] * ~is_idle, self.instance.time_min[legs] * ~is_idle
        arcs = Arcs(tail, head, km, minutes, np.zeros(len(tail), dtype=bool))
        if can_charge and self.visits_per_plug is None:
            empty = (tail >= self.requests) & ((head < self.requests) | (head == self.end))
            tail, head = tail[empty & ~is_idle], head[empty & ~is_idle]
            lengths = by_way_of_chargers(self.instance, self.place[tail], self.place[head])
            detours = Arcs(tail, head, *lengths, np.ones(len(tail), dtype=bool))
            arcs = Arcs._make(np.concatenate(pair) for pair in zip(arcs, detours, strict=True))
        arrival_min = self.earliest_min[arcs.tail] + self.service_min[arcs.tail] + arcs.time_min
        return Arcs._make(column[arrival_min <= self.latest_min[arcs.head] + SLACK_MIN] for column in arcs)

    def _eliminate_arcs(self) -> Mask:
        """Keep an arc between two requests only if one of the six orders of their calls that contain it is feasible."""
        n, pickups, dropoffs = self.requests, slice(self.requests), slice(self.requests, 2 * self.requests)
        i, j = self.pickups[:, None], self.pickups[None, :]
        both_fit = self.load[i] + self.load[j] <= max((v.seats for v in self.instance.vehicle_types), default=0)
        crossed = (
            both_fit & self.can_follow(i, j, n + i, n + j) & self._rides(i, j, n + i) & self._rides(j, n + i, n + j)
        )
        nested = both_fit & self.can_follow(i, j, n + j, n + i) & self._rides(i, j, n + j, n + i)

        allowed = np.zeros((self.size, self.size), dtype=bool)
        allowed[pickups, pickups] = crossed | nested
        allowed[pickups, dropoffs] = crossed.T
        allowed[dropoffs, pickups] = self.can_follow(i, n + i, j, n + j)
        allowed[dropoffs, dropoffs] = crossed | nested.T
        allowed[self.pickups, self.dropoffs], allowed[self.dropoffs, self.pickups] = True, False
        allowed[np.ix_(np.r_[self.dummies, self.start], np.r_[self.pickups, self.dummies, self.end])] = True
        allowed[np.ix_(self.dropoffs, np.r_[self.dummies, self.end])] = True
        # A plug's dummies are used from the highest down, and coming straight back makes sense only to let another in.
        plug = np.arange(len(self.dummies)) // (self.visits_per_plug or 1)
        allowed[np.ix_(self.dummies, self.dummies)] = (plug != plug[:, None]) | (
            self.dummies + 1 < self.dummies[:, None]
        )
        np.fill_diagonal(allowed, False)
        return allowed

    def _rides(self, *path: Ints) -> Mask:
        """Tell where a ride from a pickup, past other calls, to its drop-off can keep to its limit."""
        least_min = sum(self.least_min(tail, head) for tail, head in pairwise(path))
        return np.asarray(least_min - self.service_min[path[0]] <= self.max_ride_min[path[0]] + SLACK_MIN)
