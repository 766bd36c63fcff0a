"""Lists the *moves* of the network: what a vehicle can do between two moments at which it is empty.

A *port* is a place during a stretch of overlapping time windows. Fragments lead from pickup ports to drop-off ports,
and *links* (empty drives) lead back. A *departure group* is a vehicle type with a span of departure times, which lets
the network limit the duration of routes. Each group has its own moves.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from drfs_geo.routing.exact.fragments import Fragments
from drfs_geo.routing.exact.problem import Problem
from drfs_geo.routing.model import Instance, VehicleType, or_infinity
from drfs_geo.routing.numeric import SLACK_MIN, Floats, Ints, Mask
from drfs_geo.routing.proving.budget import OutOfBudgetError
from drfs_geo.routing.proving.detours import by_way_of_chargers

LEAVE, RETURN = 0, 1
"""The ports of the depot."""
LINK = -1
"""In place of a fragment's number."""
MAX_MOVES = 2_000_000


@dataclass(frozen=True)
class DepartureGroup:
    """The vehicles of one type that leave the depot within one span of time."""

    vehicle: VehicleType
    leave_from_min: float
    leave_by_min: float


class Ports(NamedTuple):
    """Windows bound the start of service at a pickup port, and its end at a drop-off port."""

    of_call: Ints
    place: Ints
    opens_min: Floats
    closes_min: Floats
    is_pickup: Mask
    only_request: Ints  # Negative, and unlike any other, where a port does not have just one call.


class Moves(NamedTuple):
    """A move that is begun by `latest_start_min`, at t, ends at max(`earliest_end_min`, t + `duration_min`)."""

    group: Ints
    fragment: Ints
    tail: Ints
    head: Ints
    distance_km: Floats
    duration_min: Floats
    earliest_end_min: Floats
    latest_start_min: Floats

    def take(self, chosen: Mask | Ints) -> "Moves":
        """Return some of the moves."""
        return Moves._make(column[chosen] for column in self)


def join_moves(parts: list[Moves]) -> Moves:
    """Put lists of moves end to end."""
    if sum(len(part.group) for part in parts) > MAX_MOVES:
        raise OutOfBudgetError
    return Moves._make(np.concatenate(columns) for columns in zip(*parts, strict=True))


def find_ports(instance: Instance, problem: Problem) -> Ports:
    """Group the calls of each kind and place whose windows overlap."""
    requests = len(problem.passengers)
    is_dropoff = np.arange(2 * requests) >= requests
    earliest, latest = (
        limit + problem.service_min * is_dropoff for limit in (problem.earliest_min, problem.latest_min)
    )
    opens, closes = ([limit, limit] for limit in instance.horizon_min)
    kinds, only_request = [(instance.depot, False)] * 2, [-1 - LEAVE, -1 - RETURN]
    of_call = np.empty(2 * requests, dtype=np.int64)
    for call in np.lexsort((earliest, problem.place, is_dropoff)).tolist():
        kind = (int(problem.place[call]), call < requests)
        if len(kinds) > 2 and kind == kinds[-1] and earliest[call] <= closes[-1]:
            closes[-1], only_request[-1] = max(closes[-1], latest[call]), -len(kinds)
        else:
            kinds.append(kind)
            opens.append(earliest[call])
            closes.append(latest[call])
            only_request.append(call % requests)
        of_call[call] = len(kinds) - 1
    place, is_pickup = (np.array(column) for column in zip(*kinds, strict=True))
    return Ports(of_call, place, np.array(opens, float), np.array(closes, float), is_pickup, np.array(only_request))


def fragment_moves(
    ports: Ports, group: DepartureGroup, number: int, fragments: Fragments, first_fragment: int
) -> Moves:
    """Return the fragments for which a group has the seats."""
    count, ends = len(fragments.lengths), fragments.ends
    moves = Moves(
        group=np.full(count, number),
        fragment=first_fragment + np.arange(count),
        tail=ports.of_call[fragments.calls[ends - fragments.lengths]],
        head=ports.of_call[fragments.calls[ends - 1]],
        distance_km=fragments.distance_km,
        duration_min=fragments.duration_min,
        earliest_end_min=fragments.earliest_end_min,
        latest_start_min=fragments.latest_start_min,
    )
    return moves.take(fragments.seats <= group.vehicle.seats)


def within_reach(instance: Instance, group: DepartureGroup, moves: Moves) -> Moves:
    """Return the fragments that fall within a group's hours and need no more than one battery."""
    fits = _fits_group(instance, group, moves)
    if battery := group.vehicle.battery:
        fullest_kwh = max(battery.initial_kwh, battery.max_kwh if instance.chargers else 0.0)
        fits &= moves.distance_km * battery.kwh_per_km <= fullest_kwh - battery.min_kwh + 1e-6
    return moves.take(fits)


def link_moves(instance: Instance, ports: Ports, group: DepartureGroup, number: int) -> Moves:
    """Return a group's empty drives: direct, and by way of chargers where that is shorter or quicker."""
    numbers = np.arange(len(ports.place))
    tails, heads = numbers[~ports.is_pickup & (numbers != RETURN)], numbers[ports.is_pickup | (numbers == RETURN)]
    if len(tails) * len(heads) > 4 * MAX_MOVES:
        raise OutOfBudgetError
    opens, closes = ports.opens_min.copy(), ports.closes_min.copy()
    opens[LEAVE], closes[RETURN] = group.leave_from_min, _home_by(instance, group)
    tail_at, head_at = np.nonzero(opens[tails, None] <= closes[heads] + SLACK_MIN)
    tail, head = tails[tail_at], heads[head_at]
    useful = (ports.only_request[tail] != ports.only_request[head]) & ((tail != LEAVE) | (head != RETURN))
    tail, head = tail[useful], head[useful]

    legs = ports.place[tail], ports.place[head]
    km, minutes = instance.distance_km[legs], instance.time_min[legs]
    can_charge = group.vehicle.battery is not None and bool(instance.chargers)
    if can_charge:
        via_km, via_min = by_way_of_chargers(instance, *legs)
        better = (via_km < km - 1e-9) | (via_min < minutes - 1e-9)
        tail, head = np.append(tail, tail[better]), np.append(head, head[better])
        km, minutes = np.append(km, via_km[better]), np.append(minutes, via_min[better])
    arrival = np.maximum(opens[head], opens[tail] + minutes)
    moves = Moves(
        np.full(len(km), number), np.full(len(km), LINK), tail, head, km, minutes, arrival, closes[head] - minutes
    )
    fits = (arrival <= closes[head] + SLACK_MIN) & _fits_group(instance, group, moves)
    if not can_charge:
        # A route belongs to the group that holds its latest departure, as leaving early only makes it last longer.
        fits &= (tail != LEAVE) | (opens[head] - minutes <= group.leave_by_min + SLACK_MIN)
    return moves.take(fits)


def _home_by(instance: Instance, group: DepartureGroup) -> float:
    longest_min = group.vehicle.max_duration_min
    return min(instance.horizon_min[1], group.leave_by_min + or_infinity(longest_min))


def _fits_group(instance: Instance, group: DepartureGroup, moves: Moves) -> Mask:
    in_time = moves.earliest_end_min <= _home_by(instance, group) + SLACK_MIN
    return in_time & (moves.latest_start_min >= group.leave_from_min - SLACK_MIN)
