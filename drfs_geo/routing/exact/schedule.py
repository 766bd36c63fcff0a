"""Turn paths into timed routes."""

from itertools import pairwise

from drfs_geo.routing.exact.moves import LINK
from drfs_geo.routing.exact.network import Network
from drfs_geo.routing.exact.paths import Path
from drfs_geo.routing.exact.problem import Problem
from drfs_geo.routing.model import Instance, Plan, Route, ServiceVisit, VehicleType, plan_from_routes


def plan_from_paths(network: Network, paths: list[Path]) -> Plan:
    """Return the plan that drives each path and never charges. Only the checker can tell whether it is valid."""
    fragments, ends = network.fragments, network.fragments.ends
    routes = []
    for path in paths:
        if not path.is_loop:
            numbers = [number for step in path.steps if (number := network.moves.fragment[step.move]) != LINK]
            calls = [int(call) for n in numbers for call in fragments.calls[ends[n] - fragments.lengths[n] : ends[n]]]
            routes.append(_timed_route(network.instance, network.problem, network.groups[path.group].vehicle, calls))
    return plan_from_routes(network.instance, routes)


def _timed_route(instance: Instance, problem: Problem, vehicle: VehicleType, calls: list[int]) -> Route:
    """Give each call its earliest time: push later what comes too soon after the call before, or too long before its
    drop-off or the return, until nothing moves."""
    requests = len(instance.requests)
    places = [instance.depot, *problem.place[calls], instance.depot]
    service = [0.0, *problem.service_min[calls]]
    gaps = [float(stay + problem.time_min[leg]) for stay, leg in zip(service, pairwise(places), strict=True)]
    position = {call: number for number, call in enumerate(calls, start=1)}
    limits = [
        (position[call], position[call + requests], float(problem.service_min[call] + problem.max_ride_min[call]))
        for call in calls
        if call < requests
    ]
    if vehicle.max_duration_min is not None:
        limits.append((0, len(calls) + 1, vehicle.max_duration_min))

    times = [instance.horizon_min[0], *problem.earliest_min[calls].tolist(), instance.horizon_min[0]]
    for _ in range(len(limits) + 1):
        before = times.copy()
        for first, last, longest in limits:
            times[first] = max(times[first], times[last] - longest)
        for number, gap in enumerate(gaps):
            times[number + 1] = max(times[number + 1], times[number] + gap)
        if times == before:
            break
    visits = tuple(
        ServiceVisit("pickup" if call < requests else "dropoff", instance.requests[call % requests].id, start_min)
        for call, start_min in zip(calls, times[1:-1], strict=True)
    )
    return Route(vehicle.id, times[1] - gaps[0], visits)
