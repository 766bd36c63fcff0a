"""Turns a solution into routes with a time for every visit.

Each fragment ends as early as it can, which is what the charging was planned on. Its other stops are then put as late
as that end allows, so that the vehicle does its waiting empty and not with passengers on board.
"""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from drfs_geo.routing.anneal.kernels.arrays import PARKED, Problem, Solution
from drfs_geo.routing.model import ChargeVisit, Instance, ParkVisit, Route, ServiceVisit, Visit, visit_place

_DIGITS = 6  # a hundredth of the checker's tolerance, and tidy in a file
_SPAN = ParkVisit(0.0, 0.0)


class _Stop(NamedTuple):
    call: int
    place: int
    load: int
    to_partner: int
    earliest_min: float
    latest_min: float
    leg_min: float


def timed_routes(instance: Instance, problem: Problem, solution: Solution) -> list[Route]:
    """Return the solution's routes, by vehicle type and then by departure."""
    charges: dict[tuple[int, int], ChargeVisit] = {}
    for plug, bookings, count in zip(instance.chargers, solution.bookings, solution.booked, strict=False):
        for route, leg, start_min, end_min in bookings[:count].tolist():
            charges[route, leg] = ChargeVisit(plug.id, start_min, end_min - start_min - plug.setup_min)
    span_min = problem.calls["span_min"].tolist()
    routes = []
    for index in np.flatnonzero(solution.routes["requests"]).tolist():
        size, vehicle, depart_min = solution.routes[["size", "vehicle", "depart_min"]][index].tolist()
        stops = list(map(_Stop._make, solution.stops[index, :size][list(_Stop._fields)].tolist()))
        on_legs = {leg: charge for (route, leg), charge in charges.items() if route == index}
        visits = _timed_visits(instance, depart_min, stops, on_legs, span_min)
        if instance.vehicle_types[vehicle].off_duty:
            visits = _with_parks(instance, visits)
        depart_min = visits[0].start_min - float(instance.time_min[instance.depot, visit_place(instance, visits[0])])
        routes.append((vehicle, Route(instance.vehicle_types[vehicle].id, round(depart_min, _DIGITS), tuple(visits))))
    return [route for _, route in sorted(routes, key=lambda pair: (pair[0], pair[1].depart_min))]


def _timed_visits(
    instance: Instance, depart_min: float, stops: list[_Stop], charges: dict[int, ChargeVisit], span_min: list[float]
) -> list[Visit]:
    """Return a route's visits. A park that has no time yet stands for each off-duty span."""
    pairs, end_min = len(span_min) // 2, depart_min
    visits: list[Visit] = []
    for first, last in _fragments(stops):
        ready_min = end_min + stops[first - 1].leg_min
        if charge := charges.get(first - 1):
            visits.append(charge)
            ready_min = _ready_after(instance, charge, stops[first].place)
        if stops[first].load == PARKED:
            visits.append(_SPAN)
            if charge := charges.get(first):
                visits += [charge, _SPAN]
                ready_min = _ready_after(instance, charge, instance.depot)
            end_min = max(stops[last].earliest_min, ready_min)
            continue
        fragment = stops[first : last + 1]
        end_min = max(stops[last].earliest_min, ready_min + sum([stop.leg_min for stop in fragment[:-1]]))
        for stop, start_min in zip(fragment, _latest_starts(fragment, end_min, span_min), strict=True):
            kind: Literal["pickup", "dropoff"] = "pickup" if stop.call < pairs else "dropoff"
            visits.append(ServiceVisit(kind, instance.requests[stop.call % pairs].id, round(start_min, _DIGITS)))
    if charge := charges.get(len(stops) - 2):
        visits.append(charge)
    return visits


def _with_parks(instance: Instance, visits: list[Visit]) -> list[Visit]:
    """Park from the arrival at the depot until it is time to leave: in spans, and while a plug there is taken.

    Spans before the first visit and after the last need no park.
    """
    depot, minutes = instance.depot, instance.time_min
    timed: list[Visit] = []
    parks = False
    for visit in visits:
        if visit is _SPAN:
            parks = True
            continue
        if timed:
            place, before = visit_place(instance, visit), timed[-1]
            start_min, end_min = _ready_after(instance, before, depot), visit.start_min - float(minutes[depot, place])
            is_home = place == depot and minutes[depot, depot] == instance.distance_km[depot, depot] == 0
            if is_home and visit.kind == "charge":
                parks = end_min > start_min + 10**-_DIGITS
            if parks:
                timed.append(ParkVisit(round(start_min, _DIGITS), round(max(0.0, end_min - start_min), _DIGITS)))
        timed.append(visit)
        parks = False
    return timed


def _ready_after(instance: Instance, visit: Visit, place: int) -> float:
    """Return when a vehicle can be at a place after a visit. The place past the last is the depot."""
    if isinstance(visit, ServiceVisit):
        request = instance.request_by_id[visit.request]
        stay_min = (request.pickup if visit.kind == "pickup" else request.dropoff).service_min
    else:
        setup_min = instance.charger_by_id[visit.charger].setup_min if visit.kind == "charge" else 0.0
        stay_min = setup_min + visit.duration_min
    place = instance.depot if place == len(instance.time_min) else place
    return visit.start_min + stay_min + float(instance.time_min[visit_place(instance, visit), place])


def _fragments(stops: list[_Stop]) -> Iterator[tuple[int, int]]:
    first = 1
    for last in range(1, len(stops) - 1):
        if stops[last].load == 0:
            yield first, last
            first = last + 1


def _latest_starts(fragment: list[_Stop], end_min: float, span_min: list[float]) -> list[float]:
    """Return the latest valid start of each stop, given that of the last."""
    starts = [stop.latest_min for stop in fragment[:-1]] + [end_min]
    k = len(fragment) - 2
    while k >= 0:
        stop = fragment[k]
        starts[k] = min(starts[k], starts[k + 1] - stop.leg_min)
        dropoff = k + max(stop.to_partner, 0)
        if starts[dropoff] - 10**-_DIGITS > starts[k] + span_min[stop.call]:
            starts[dropoff] = starts[k] + span_min[stop.call]
            k = min(dropoff, len(fragment) - 2)
        else:
            k -= 1
    return starts
