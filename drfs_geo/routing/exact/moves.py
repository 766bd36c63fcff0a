"""Lists the *moves* of the network: what a vehicle can do between two moments at which it is empty.

A *port* is a place during a stretch of overlapping time windows. Fragments lead from pickup ports to drop-off ports,
and *links* (empty drives) lead back. Each duty period has its own moves.
"""

from typing import NamedTuple

import numpy as np

from drfs_geo.routing.exact.fragments import Fragments
from drfs_geo.routing.exact.periods import DutyPeriod
from drfs_geo.routing.exact.problem import Problem
from drfs_geo.routing.model import Instance, charge_ceiling_kwh, format_2_rules
from drfs_geo.routing.numeric import SLACK_MIN, Floats, Ints, Mask
from drfs_geo.routing.proving.budget import OutOfBudgetError
from drfs_geo.routing.proving.detours import by_way_of_chargers, by_way_of_depot

LEAVE, RETURN = 0, 1
"""The ports of the depot, at which a duty period begins and ends."""
LINK, PARKING_LINK = -1, -2
"""In place of a fragment's number. The second is a link by way of the depot."""
MAX_MOVES = 2_000_000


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

    period: Ints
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
    if sum(len(part.period) for part in parts) > MAX_MOVES:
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


def fragment_moves(ports: Ports, period: DutyPeriod, number: int, fragments: Fragments, first_fragment: int) -> Moves:
    """Return the fragments for which a period's vehicles have the seats."""
    count, ends = len(fragments.lengths), fragments.ends
    moves = Moves(
        period=np.full(count, number),
        fragment=first_fragment + np.arange(count),
        tail=ports.of_call[fragments.calls[ends - fragments.lengths]],
        head=ports.of_call[fragments.calls[ends - 1]],
        distance_km=fragments.distance_km,
        duration_min=fragments.duration_min,
        earliest_end_min=fragments.earliest_end_min,
        latest_start_min=fragments.latest_start_min,
    )
    return moves.take(fragments.seats <= period.vehicle.seats)


def within_reach(instance: Instance, period: DutyPeriod, moves: Moves) -> Moves:
    """Return the fragments that fall within a period and need no more than one battery."""
    fits = _fits_period(period, moves)
    if battery := period.vehicle.battery:
        fullest_kwh = max(battery.initial_kwh, charge_ceiling_kwh(battery) if instance.chargers else 0.0)
        fits &= moves.distance_km * battery.kwh_per_km <= fullest_kwh - battery.min_kwh + 1e-6
    return moves.take(fits)


def ports_on_duty(ports: Ports, period: DutyPeriod) -> Mask:
    """Tell which ports a vehicle can stand at in a period."""
    if not period.vehicle.off_duty:
        return np.ones(len(ports.place), dtype=bool)
    return (ports.opens_min <= period.until_min + SLACK_MIN) & (ports.closes_min >= period.from_min - SLACK_MIN)


def link_moves(instance: Instance, ports: Ports, period: DutyPeriod, number: int) -> Moves:
    """Return the empty drives of a period."""
    numbers = np.flatnonzero(ports_on_duty(ports, period))
    is_pickup = ports.is_pickup[numbers]
    tails, heads = numbers[~is_pickup & (numbers != RETURN)], numbers[is_pickup | (numbers == RETURN)]
    if len(tails) * len(heads) > 4 * MAX_MOVES:
        raise OutOfBudgetError
    opens, closes = ports.opens_min.copy(), ports.closes_min.copy()
    opens[LEAVE], closes[RETURN] = period.from_min, period.until_min
    tail_at, head_at = np.nonzero(opens[tails, None] <= closes[heads] + SLACK_MIN)
    tail, head = tails[tail_at], heads[head_at]
    useful = (ports.only_request[tail] != ports.only_request[head]) & ((tail != LEAVE) | (head != RETURN))
    tail, head = tail[useful], head[useful]

    can_charge = period.vehicle.battery is not None and bool(instance.chargers)
    pair, kind, km, minutes = _empty_drives(instance, ports.place[tail], ports.place[head], can_charge=can_charge)
    tail, head = tail[pair], head[pair]
    arrival = np.maximum(opens[head], opens[tail] + minutes)
    moves = Moves(np.full(len(km), number), kind, tail, head, km, minutes, arrival, closes[head] - minutes)
    fits = (arrival <= closes[head] + SLACK_MIN) & _fits_period(period, moves)
    if not can_charge and not period.vehicle.off_duty:
        # A route belongs to the group that holds its latest departure, as leaving early only makes it last longer.
        fits &= (tail != LEAVE) | (opens[head] - minutes <= period.group.leave_by_min + SLACK_MIN)
    return moves.take(fits)


def _empty_drives(
    instance: Instance, origins: Ints, destinations: Ints, *, can_charge: bool
) -> tuple[Ints, Ints, Floats, Floats]:
    """Return the direct drives, and those by way of the depot or chargers that are shorter or quicker.

    Each has the number of its pair of places, its kind of link, its km and its minutes.
    """
    may_park = bool(format_2_rules(instance))
    ways = [(LINK, instance.distance_km[origins, destinations], instance.time_min[origins, destinations])]
    if may_park:
        ways.append((PARKING_LINK, *by_way_of_depot(instance, origins, destinations)))
    if can_charge:
        ways.append((LINK, *by_way_of_chargers(instance, origins, destinations, may_park=may_park)))
    drives = []
    for number, (kind, km, minutes) in enumerate(ways):
        is_better = np.ones(len(km), dtype=bool)
        for _, other_km, other_min in ways[:number]:
            is_better &= (km < other_km - 1e-9) | (minutes < other_min - 1e-9)
        pair = np.flatnonzero(is_better)
        drives.append((pair, np.full(len(pair), kind), km[pair], minutes[pair]))
    pairs, kinds, all_km, all_min = (np.concatenate(column) for column in zip(*drives, strict=True))
    return pairs, kinds, all_km, all_min


def _fits_period(period: DutyPeriod, moves: Moves) -> Mask:
    in_time = moves.earliest_end_min <= period.until_min + SLACK_MIN
    return in_time & (moves.latest_start_min >= period.from_min - SLACK_MIN)
