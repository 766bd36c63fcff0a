"""Finds the cheapest feasible insertion of a request into a route, testing each position in constant time.

After Gschwind and Drexl (2019). The route's temporal network is already solved, so the new pickup and drop-off need
only be tested against the stops on either side of them: their time ranges, the sum of the legs between them, and the
time that riders already on board can spare. The test never passes an invalid insertion. It passes every valid one,
unless some stop is a shortcut in time, as one can be that avoids a banned turn.
"""

import numpy as np
from numpy.typing import NDArray

from drfs_geo.routing.anneal.kernels.arrays import EPSILON, NOWHERE, Problem, Record, Records
from drfs_geo.routing.anneal.kernels.schedule import duty_ends, empty_leg_from, fragment_start, ride_spare_min
from drfs_geo.routing.jit import inlined, subroutine
from drfs_geo.routing.rng import uniform

_NEAR = 8  # legs round a guess that are looked at all at once


@inlined
def first_leg_ending_after(stops: Records, size: int, minute: float, guess: int) -> int:
    """Return the first leg whose last stop can start at `minute` or later, or else the route's last leg."""
    minute -= EPSILON
    leg = max(0, min(guess - _NEAR // 2, size - 1 - _NEAR))
    if size > _NEAR + 1 and (leg == 0 or stops[leg].latest_min < minute) and stops[leg + _NEAR].latest_min >= minute:
        passed = 0
        for k in range(1, _NEAR):
            passed += stops[leg + k].latest_min < minute
        return leg + passed
    leg, count = 0, size - 1
    while count > 1:
        half = count >> 1
        leg += half * (stops[leg + half].latest_min < minute)
        count -= half
    return leg


@subroutine
def _fill_shared_room(calls: Records, stops: Records, first_leg: int, room_min: NDArray[np.float64]) -> int:
    """Set `room_min[k]` to the time that legs `first_leg` to k can take together; return the first k left out.

    It is the cheapest way to cover those legs with rides, each priced at its spare time.
    """
    end = empty_leg_from(stops, first_leg)
    for leg in range(first_leg, end):
        room_min[leg] = np.inf
    for k in range(fragment_start(stops, first_leg), end):
        dropoff = k + stops[k].to_partner
        if dropoff > max(k, first_leg):
            cover_min = ride_spare_min(calls, stops, k) + (room_min[k - 1] if k > first_leg else 0.0)
            for leg in range(max(k, first_leg), dropoff):
                room_min[leg] = min(room_min[leg], cover_min)
    return end


@inlined
def _keeps_duration(
    stops: Records, size: int, vehicle: Record, i: int, j: int, leave_min: float, rejoin_min: float, added_min: float
) -> bool:
    """Test the duration, given the latest start at stop i and the earliest at stop j + 1 that the insertion allows."""
    if vehicle.max_duration_min == np.inf:
        return True
    first, last = duty_ends(stops, size)
    out, home = stops[min(first, i)], stops[max(last, j + 1)]
    latest_departure_min = min(out.latest_min, leave_min - (stops[i].before_min - out.before_min))
    earliest_return_min = max(home.earliest_min, rejoin_min + home.before_min - stops[j + 1].before_min)
    least_min = max(home.before_min - out.before_min + added_min, earliest_return_min - latest_departure_min)
    return bool(least_min <= vehicle.max_duration_min + EPSILON)


@inlined
def cheapest_insertion(
    problem: Problem,
    stops: Records,
    size: int,
    first_leg: int,
    vehicle: Record,
    request: int,
    below_km: float,
    blink: float,
    rng: Record,
    shared_room_min: NDArray[np.float64],
) -> tuple[float, int, int]:
    """Return the least added km under `below_km`, and the legs that take the pickup and the drop-off.

    Each valid position is overlooked with probability `blink`. The legs are NOWHERE if no position is left.
    A position's tests are joined into one margin, as a branch on each would often be mispredicted.
    """
    legs, calls = problem.legs, problem.calls
    pickup, dropoff = calls[request], calls[request + problem.rules.pairs]
    most_load = vehicle.seats - pickup.boarding
    best_km, best_i, best_j = below_km, NOWHERE, NOWHERE
    to_beat_km = best_km - 2 * EPSILON  # so that the allowance for rounding lets no tie through
    direct = legs[pickup.place, dropoff.place]
    direct_min = pickup.service_min + direct.minutes
    direct_wait_min = max(0.0, dropoff.opens_min - pickup.closes_min - direct_min)
    for i in range(first_leg, size - 1):
        before, after = stops[i], stops[i + 1]
        if before.earliest_min > pickup.closes_min + EPSILON:
            break
        approach, onward = legs[before.place, pickup.place], legs[pickup.place, after.place]
        leave = legs[dropoff.place, after.place]
        approach_min, onward_min = before.service_min + approach.minutes, pickup.service_min + onward.minutes
        leave_min = dropoff.service_min + leave.minutes
        pickup_from_min = max(pickup.opens_min, before.earliest_min + approach_min)
        pickup_km, pickup_min = approach.km + onward.km - before.leg_km, approach_min + onward_min - before.leg_min
        pickup_by_min = min(pickup.closes_min, after.latest_min - onward_min)
        pickup_margin = min(pickup_by_min - pickup_from_min, before.room_min - pickup_min, to_beat_km - pickup_km)
        # No ride by way of the next stop is quicker than the one that goes straight on from there.
        reach_min = after.service_min + legs[after.place, dropoff.place].minutes
        reached_min = max(after.earliest_min, pickup_from_min + onward_min)
        pickup_margin = min(pickup_margin, pickup.span_min - onward_min - reach_min)
        pickup_margin = min(pickup_margin, dropoff.closes_min - reached_min - reach_min)

        # The drop-off straight after the pickup.
        added_km = approach.km + direct.km + leave.km - before.leg_km
        added_min = approach_min + direct_min + leave_min - before.leg_min
        dropoff_from_min = max(dropoff.opens_min, pickup_from_min + direct_min)
        dropoff_by_min = min(dropoff.closes_min, after.latest_min - leave_min)
        margin = min(dropoff_by_min - dropoff_from_min, before.room_min - added_min - direct_wait_min)
        margin = min(margin, pickup.closes_min - pickup_from_min, to_beat_km - added_km)
        if min(max(margin, pickup_margin), float(most_load - before.load)) < -EPSILON:
            continue
        if margin >= -EPSILON and direct_min + direct_wait_min <= pickup.span_min + EPSILON:
            leave_by_min = min(pickup.closes_min, dropoff_by_min - direct_min) - approach_min
            rejoin_min = dropoff_from_min + leave_min
            is_short_enough = _keeps_duration(stops, size, vehicle, i, i, leave_by_min, rejoin_min, added_min)
            if is_short_enough and uniform(rng) >= blink:
                best_km, best_i, best_j, to_beat_km = added_km, i, i, added_km - 2 * EPSILON

        # The drop-off on a later leg.
        if pickup_margin < -EPSILON:
            continue
        shared_end = NOWHERE
        for j in range(i + 1, size - 1):
            stop, following = stops[j], stops[j + 1]
            aboard_min = onward_min + stop.before_min - after.before_min
            reached_min = max(stop.earliest_min, pickup_from_min + aboard_min)
            reach = legs[stop.place, dropoff.place]
            reach_min = stop.service_min + reach.minutes
            ride_min = aboard_min + reach_min
            margin = min(pickup.span_min - ride_min, dropoff.closes_min - reached_min - reach_min)
            if min(margin, float(most_load - stop.load)) < -EPSILON:
                break
            leave = legs[dropoff.place, following.place]
            added_km = pickup_km + reach.km + leave.km - stop.leg_km
            leave_min = dropoff.service_min + leave.minutes
            dropoff_min = reach_min + leave_min - stop.leg_min
            dropoff_from_min = max(dropoff.opens_min, reached_min + reach_min)
            dropoff_by_min = min(dropoff.closes_min, following.latest_min - leave_min)
            wait_min = max(0.0, dropoff_from_min - pickup_by_min - ride_min)
            margin = min(dropoff_by_min - dropoff_from_min, pickup.span_min - ride_min - wait_min)
            if min(margin, stop.room_min - dropoff_min, to_beat_km - added_km) < -EPSILON:
                continue
            added_min = pickup_min + dropoff_min
            leave_by_min = min(pickup_by_min, dropoff_by_min - ride_min) - approach_min
            if not _keeps_duration(stops, size, vehicle, i, j, leave_by_min, dropoff_from_min + leave_min, added_min):
                continue
            # Several legs have at least the room of any one of them, so their shared room is seldom needed.
            if added_min + wait_min > max(before.room_min, stop.room_min) + EPSILON:
                if shared_end == NOWHERE:
                    shared_end = _fill_shared_room(calls, stops, i, shared_room_min)
                if j < shared_end and added_min + wait_min > shared_room_min[j] + EPSILON:
                    continue
            if uniform(rng) >= blink:
                best_km, best_i, best_j, to_beat_km = added_km, i, j, added_km - 2 * EPSILON
    return best_km, best_i, best_j
