"""Updates a route's loads, sums and feasible start times after an edit, in only the fragments that change.

A route's timing is a simple temporal network: windows, legs forward, and ride limits backward. Ride limits stay inside
a fragment, so earliest starts spread only forward between fragments and latest starts only backward, and both stop
spreading at the first fragment that absorbs the change.
"""

import numpy as np
from numpy.typing import NDArray

from drfs_geo.routing.anneal.kernels.arrays import EPSILON, PARKED, Problem, Record, Records
from drfs_geo.routing.jit import inlined, subroutine

_TOLERANCE_MIN = 4 * EPSILON  # above the insertion test's, so that what passes there passes here
_PUSH_MIN = 2 * _TOLERANCE_MIN  # smaller pushes are dropped, or a ride exactly at its limit would push for ever


@inlined
def ride_spare_min(calls: Records, stops: Records, pickup: int) -> float:
    """Return the detours and waits that the ride which begins at position `pickup` can still take."""
    stop = stops[pickup]
    spare_min: float = calls[stop.call].span_min - (stops[pickup + stop.to_partner].before_min - stop.before_min)
    return spare_min


@inlined
def _link(problem: Problem, stops: Records, first: int, last: int, seats: int, position: NDArray[np.int64]) -> int:
    """Set the legs, loads and partners after `first`, to the end of the fragment of `last`.

    Returns that end, or 0 if the seats do not suffice.
    """
    k = first
    while k < last or stops[k].load > 0:
        previous = stops[k]
        k += 1
        stop = stops[k]
        call = problem.calls[stop.call]
        stop.place, stop.service_min = call.place, call.service_min
        leg = problem.legs[previous.place, stop.place]
        previous.leg_min, previous.leg_km = previous.service_min + leg.minutes, leg.km
        stop.load = previous.load + call.boarding
        if stop.load > seats and stop.load != PARKED:
            return 0
        if call.boarding > 0:
            position[stop.call] = k
        elif call.boarding < 0:
            pickup = position[stop.call - problem.rules.pairs]
            stop.to_partner, stops[pickup].to_partner = pickup - k, k - pickup
    return k


@inlined
def _sum_legs(stops: Records, first: int, size: int) -> None:
    minutes, km = stops[first].before_min, stops[first].before_km
    for k in range(first + 1, size):
        minutes += stops[k - 1].leg_min
        km += stops[k - 1].leg_km
        stops[k].before_min, stops[k].before_km = minutes, km


@inlined
def _set_room(calls: Records, stops: Records, first: int, last: int) -> bool:
    """Give each leg the least spare time among its riders, and tell whether every ride is within its limit."""
    for k in range(first, last + 1):
        stops[k].room_min = np.inf
    for k in range(first, last):
        if stops[k].to_partner > 0:
            spare_min = ride_spare_min(calls, stops, k)
            if spare_min < -_TOLERANCE_MIN:
                return False
            for leg in range(k, k + stops[k].to_partner):
                stops[leg].room_min = min(stops[leg].room_min, spare_min)
    return True


@inlined
def _set_earliest(calls: Records, stops: Records, first: int, last: int) -> bool:
    """Set the earliest starts of whole fragments, and tell whether they all meet their windows."""
    for k in range(first, last + 1):
        stops[k].earliest_min = calls[stops[k].call].opens_min
    k = first
    while k <= last:
        stop, call = stops[k], calls[stops[k].call]
        stop.earliest_min = max(stop.earliest_min, stops[k - 1].earliest_min + stops[k - 1].leg_min)
        if stop.earliest_min > call.closes_min + _TOLERANCE_MIN:
            return False
        pickup = stops[k + min(stop.to_partner, 0)]
        if pickup.earliest_min + _PUSH_MIN < stop.earliest_min - call.span_min:
            pickup.earliest_min = stop.earliest_min - call.span_min
            k += stop.to_partner
        else:
            k += 1
    return True


@inlined
def _set_latest(calls: Records, stops: Records, first: int, last: int, size: int) -> None:
    """Set the latest starts of whole fragments."""
    for k in range(first, last + 1):
        stops[k].latest_min = calls[stops[k].call].closes_min
    k = min(last, size - 2)
    while k >= first:
        stop, call = stops[k], calls[stops[k].call]
        stop.latest_min = min(stop.latest_min, stops[k + 1].latest_min - stop.leg_min)
        dropoff = stops[k + max(stop.to_partner, 0)]
        if dropoff.latest_min - _PUSH_MIN > stop.latest_min + call.span_min:
            dropoff.latest_min = stop.latest_min + call.span_min
            k += stop.to_partner
        else:
            k -= 1


@inlined
def empty_leg_from(stops: Records, leg: int) -> int:
    """Return the first leg from this one on with nobody on board."""
    while stops[leg].load > 0:
        leg += 1
    return leg


@inlined
def fragment_start(stops: Records, position: int) -> int:
    """Return the first stop of the fragment that holds this one. Each depot is a fragment of its own."""
    while position > 0 and stops[position - 1].load > 0:
        position -= 1
    return position


@inlined
def duty_ends(stops: Records, size: int) -> tuple[int, int]:
    """Return the stops at which the vehicle first leaves the depot and last returns. Spans beyond them take no time."""
    first, last = 0, size - 1
    while stops[first + 1].load == PARKED:
        first += 2
    while last > 1 and stops[last - 2].load == PARKED:
        last -= 2
    return first, last


@inlined
def _spread_earliest(calls: Records, stops: Records, first: int, last: int, size: int) -> bool:
    while True:
        before_min = stops[last].earliest_min
        if not _set_earliest(calls, stops, first, last):
            return False
        if last == size - 1 or stops[last].earliest_min == before_min:
            return True
        first, last = last + 1, empty_leg_from(stops, last + 1)


@inlined
def _spread_latest(calls: Records, stops: Records, first: int, last: int, size: int) -> None:
    while True:
        before_min = stops[first].latest_min
        _set_latest(calls, stops, first, last, size)
        if first == 0 or stops[first].latest_min == before_min:
            return
        first, last = fragment_start(stops, first - 1), first - 1


@subroutine
def refresh(
    problem: Problem, stops: Records, route: Record, kept: int, resumed: int, position: NDArray[np.int64]
) -> bool:
    """Update a route whose stops between positions `kept` and `resumed` are new, and tell whether it is valid.

    New stops need only their `call`. After False the row is in no usable state, and the move must be undone.
    """
    calls, size, vehicle = problem.calls, route.size, problem.vehicles[route.vehicle]
    kept_fragment = fragment_start(stops, kept)
    empty_leg = kept if stops[kept].load == 0 else kept_fragment - 1
    last = _link(problem, stops, empty_leg, resumed, vehicle.seats, position)
    if last == 0:
        return False
    _sum_legs(stops, empty_leg, size)
    route.km, route.requests = stops[size - 1].before_km, (size >> 1) - 1 - vehicle.spans
    if not (_set_room(calls, stops, empty_leg + 1, last) and _spread_earliest(calls, stops, empty_leg + 1, last, size)):
        return False
    _spread_latest(calls, stops, kept_fragment, last, size)
    route.depart_min = stops[0].earliest_min
    if vehicle.max_duration_min == np.inf:
        return True
    first, last = duty_ends(stops, size)
    out, home = stops[first], stops[last]
    route.depart_min = max(route.depart_min, home.earliest_min - vehicle.max_duration_min)
    least_duration_min = max(home.before_min - out.before_min, home.earliest_min - out.latest_min)
    return bool(least_duration_min <= vehicle.max_duration_min + _TOLERANCE_MIN)
