"""Turns a solution into routes with a time for every visit.

Each fragment ends as early as it can, which is what the charging was planned on. Its other stops are then put as late
as that end allows, so that the vehicle does its waiting empty and not with passengers on board.
"""

from collections.abc import Iterator
from typing import NamedTuple

from drfs_geo.routing.anneal.kernels.arrays import Problem, Solution
from drfs_geo.routing.model import ChargeVisit, Instance, Route, ServiceVisit, Visit, visit_place

_DIGITS = 6  # a hundredth of the checker's tolerance, and tidy in a file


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
    for index, (size, vehicle, depart_min) in enumerate(solution.routes[["size", "vehicle", "depart_min"]].tolist()):
        if size > 2:
            stops = [_Stop(*fields) for fields in solution.stops[index, :size][list(_Stop._fields)].tolist()]
            on_legs = {leg: charges[index, leg] for leg in range(size) if (index, leg) in charges}
            routes.append((vehicle, _timed_route(instance, vehicle, depart_min, stops, on_legs, span_min)))
    return [route for _, route in sorted(routes, key=lambda pair: (pair[0], pair[1].depart_min))]


def _timed_route(
    instance: Instance,
    vehicle: int,
    depart_min: float,
    stops: list[_Stop],
    charges: dict[int, ChargeVisit],
    span_min: list[float],
) -> Route:
    requests, end_min = len(instance.requests), depart_min
    visits: list[Visit] = []
    for first, last in _fragments(stops):
        ready_min = end_min + stops[first - 1].leg_min
        if charge := charges.get(first - 1):
            visits.append(charge)
            ready_min = _ready_after(instance, charge, stops[first].place)
        end_min = max(stops[last].earliest_min, ready_min + sum(stop.leg_min for stop in stops[first:last]))
        fragment = stops[first : last + 1]
        for stop, start_min in zip(fragment, _latest_starts(fragment, end_min, span_min), strict=True):
            request = instance.requests[stop.call % requests].id
            visits.append(
                ServiceVisit("pickup" if stop.call < requests else "dropoff", request, round(start_min, _DIGITS))
            )
    if charge := charges.get(len(stops) - 2):
        visits.append(charge)
    first_leg_min = float(instance.time_min[instance.depot, visit_place(instance, visits[0])])
    return Route(instance.vehicle_types[vehicle].id, round(visits[0].start_min - first_leg_min, _DIGITS), tuple(visits))


def _ready_after(instance: Instance, charge: ChargeVisit, place: int) -> float:
    plug = instance.charger_by_id[charge.charger]
    return charge.start_min + plug.setup_min + charge.duration_min + float(instance.time_min[plug.place, place])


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
