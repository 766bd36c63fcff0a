"""Turns a solution into routes with a time for every visit."""

import numpy as np

from drfs_geo.routing.anneal.kernels.arrays import Solution
from drfs_geo.routing.anneal.kernels.timetable import pick_starts
from drfs_geo.routing.anneal.state import State
from drfs_geo.routing.model import ChargeVisit, Instance, ParkVisit, Route, ServiceVisit, Visit
from drfs_geo.routing.totals import visit_place

_DIGITS = 6  # a hundredth of the checker's tolerance, and tidy in a file
_SPAN = ParkVisit(0.0, 0.0)  # stands for either end of an off-duty span until the parks are timed


def timed_routes(instance: Instance, state: State, solution: Solution) -> list[Route]:
    """Return the solution's routes, by vehicle type and then by departure."""
    charges: dict[int, dict[int, ChargeVisit]] = {index: {} for index in state.used_routes(solution).tolist()}
    for plug, bookings, count in zip(instance.chargers, solution.bookings, solution.booked, strict=False):
        for index, leg, start_min, end_min in bookings[:count].tolist():
            charges[index][leg] = ChargeVisit(plug.id, start_min, end_min - start_min - plug.setup_min)
    routes = []
    for index, on_legs in charges.items():
        vehicle, visits = int(solution.routes["vehicle"][index]), _visits(instance, state, solution, index, on_legs)
        if instance.vehicle_types[vehicle].off_duty:
            visits = _with_parks(instance, visits)
        depart_min = visits[0].start_min - float(instance.time_min[instance.depot, visit_place(instance, visits[0])])
        routes.append((vehicle, Route(instance.vehicle_types[vehicle].id, round(depart_min, _DIGITS), tuple(visits))))
    return [route for _, route in sorted(routes, key=lambda pair: (pair[0], pair[1].depart_min))]


def _visits(
    instance: Instance, state: State, solution: Solution, index: int, charges: dict[int, ChargeVisit]
) -> list[Visit]:
    """Return a route's visits, given its charges by leg."""
    stops, requests, pairs = solution.stops[index, : solution.routes["size"][index]], instance.requests, state.pairs
    minutes = np.full(len(stops), -np.inf)
    for leg, charge in charges.items():
        minutes[leg + 1] = _ready_after(instance, charge, int(stops["place"][leg + 1]))
    pick_starts(state.problem, solution, state.work, index, minutes)
    visits: list[Visit] = [
        ServiceVisit("pickup" if call < pairs else "dropoff", requests[call % pairs].id, start_min)
        if call % pairs < state.requests
        else _SPAN
        for call, start_min in zip(stops["call"][1:-1].tolist(), minutes[1:-1].round(_DIGITS).tolist(), strict=True)
    ]
    for leg in sorted(charges, reverse=True):
        visits.insert(leg, charges[leg])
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
