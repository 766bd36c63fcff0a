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
_PUSH_MIN = 2 * _TOLERANCE_MIN  # smaller pushes end the passes, or a ride exactly at its limit would push for ever


@inlined
def ride_spare_min(calls: Records, stops: Records, pickup: int) -> float:
    """Return the detours and waits that the ride which begins at position `pickup` can still take."""
    stop = stops[pickup]
    spare_min: float = calls[stop.call].span_min - (stops[pickup + stop.to_partner].before_min - stop.before_min)
    return spare_min


@inlined
def _join(problem: Problem, previous: Record, stop: Record) -> None:
    """Set the leg between two stops, and the sums up to the second."""
    leg = problem.legs[previous.place, stop.place]
    previous.leg_min, previous.leg_km = previous.service_min + leg.minutes, leg.km
    stop.before_min, stop.before_km = previous.before_min + previous.leg_min, previous.before_km + previous.leg_km


@inlined
def _link(problem: Problem, stops: Records, first: int, resumed: int, seats: int, position: NDArray[np.int64]) -> int:
    """Fill in the whole fragments from `first` to before `resumed`, with start times that heed no ride limit yet.

    Returns the position after them, or 0 if seats, windows or ride limits already rule the route out.
    """
    k, spare_min = first, 0.0
    while k < resumed or stops[k - 1].load > 0:
        previous, stop = stops[k - 1], stops[k]
        call = problem.calls[stop.call]
        stop.place, stop.service_min, stop.load = call.place, call.service_min, previous.load + call.boarding
        if stop.load > seats and stop.load != PARKED:
            return 0
        _join(problem, previous, stop)
        stop.earliest_min = max(call.opens_min, previous.earliest_min + previous.leg_min)
        stop.latest_min, stop.room_min = call.closes_min, np.inf
        spare_min = min(spare_min, call.closes_min - stop.earliest_min)
        if call.boarding > 0:
            position[stop.call] = k
        else:
            pickup = position[stop.call - problem.rules.pairs]
            stop.to_partner, stops[pickup].to_partner = pickup - k, k - pickup
            room_min = call.span_min - (stop.before_min - stops[pickup].before_min)
            spare_min = min(spare_min, room_min)
            for leg in range(pickup, k):
                stops[leg].room_min = min(stops[leg].room_min, room_min)
        k += 1
    return k if spare_min >= -_TOLERANCE_MIN else 0


@inlined
def _sum_legs(stops: Records, first: int, size: int) -> None:
    minutes, km = stops[first].before_min, stops[first].before_km
    for k in range(first + 1, size):
        minutes += stops[k - 1].leg_min
        km += stops[k - 1].leg_km
        stops[k].before_min, stops[k].before_km = minutes, km


@inlined
def _raise_earliest(calls: Records, stops: Records, first: int, last: int) -> bool:
    """Raise the earliest starts of whole fragments until they are valid, and tell whether they meet their windows."""
    while True:
        pushed_min = late_min = 0.0
        for k in range(first, last + 1):
            stop, call = stops[k], calls[stops[k].call]
            stop.earliest_min = max(stop.earliest_min, stops[k - 1].earliest_min + stops[k - 1].leg_min)
            late_min = max(late_min, stop.earliest_min - call.closes_min)
            pickup = stops[k + min(stop.to_partner, 0)]
            pushed_min = max(pushed_min, stop.earliest_min - call.span_min - pickup.earliest_min)
            pickup.earliest_min = max(pickup.earliest_min, stop.earliest_min - call.span_min)
        if late_min > _TOLERANCE_MIN or pushed_min <= _PUSH_MIN:
            return late_min <= _TOLERANCE_MIN


@inlined
def lower_latest(calls: Records, stops: Records, first: int, last: int) -> None:
    """Lower the latest starts of whole fragments until they are valid."""
    pushed_min = np.inf
    while pushed_min > _PUSH_MIN:
        pushed_min = 0.0
        for k in range(last, first - 1, -1):
            stop, span_min = stops[k], calls[stops[k].call].span_min
            stop.latest_min = min(stop.latest_min, stops[k + 1].latest_min - stop.leg_min)
            dropoff = stops[k + max(stop.to_partner, 0)]
            pushed_min = max(pushed_min, dropoff.latest_min - stop.latest_min - span_min)
            dropoff.latest_min = min(dropoff.latest_min, stop.latest_min + span_min)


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
    """Settle the earliest starts from `first` to `last`, and then of as many later fragments as feel the change."""
    while _raise_earliest(calls, stops, first, last):
        first = last + 1
        if first == size:
            return True
        arrival_min = stops[last].earliest_min + stops[last].leg_min
        if max(arrival_min, calls[stops[first].call].opens_min) == stops[first].earliest_min:
            return True
        while True:
            last += 1
            stops[last].earliest_min = calls[stops[last].call].opens_min
            if stops[last].load == 0:
                break
    return False


@inlined
def _spread_latest(calls: Records, stops: Records, first: int, last: int) -> int:
    """Settle the latest starts likewise, towards the start of the day. Returns the first stop that may differ."""
    while True:
        lower_latest(calls, stops, first, last)
        last = first - 1
        if first == 0:
            return 0
        due_min = stops[first].latest_min - stops[last].leg_min
        if min(due_min, calls[stops[last].call].closes_min) == stops[last].latest_min:
            return last
        while True:
            first -= 1
            stops[first].latest_min = calls[stops[first].call].closes_min
            if first == 0 or stops[first - 1].load == 0:
                break


@subroutine
def refresh(
    problem: Problem, stops: Records, route: Record, kept: int, resumed: int, position: NDArray[np.int64]
) -> bool:
    """Update a route whose stops between positions `kept` and `resumed` are new, and tell whether it is valid.

    New stops need only their `call`. After False the row is in no usable state, and the move must be undone.
    """
    calls, size, vehicle = problem.calls, route.size, problem.vehicles[route.vehicle]
    first = fragment_start(stops, kept + 1)
    route.unchanged = min(route.unchanged, first - 1)
    end = _link(problem, stops, first, resumed, vehicle.seats, position)
    if end == 0:
        return False
    _join(problem, stops[end - 1], stops[end])
    if not _spread_earliest(calls, stops, first, end - 1, size):
        return False
    route.unchanged = min(route.unchanged, _spread_latest(calls, stops, first, end - 1))
    _sum_legs(stops, end, size)
    route.km, route.requests = stops[size - 1].before_km, (size >> 1) - 1 - vehicle.spans
    route.depart_min = stops[0].earliest_min
    if vehicle.max_duration_min == np.inf:
        return True
    first, last = duty_ends(stops, size)
    out, home = stops[first], stops[last]
    route.depart_min = max(route.depart_min, home.earliest_min - vehicle.max_duration_min)
    least_duration_min = max(home.before_min - out.before_min, home.earliest_min - out.latest_min)
    return bool(least_duration_min <= vehicle.max_duration_min + _TOLERANCE_MIN)
