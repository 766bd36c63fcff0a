"""Turn paths into timed routes."""

from itertools import pairwise
from typing import NamedTuple

from drfs_geo.routing.exact.moves import LEAVE, LINK, PARKING_LINK
from drfs_geo.routing.exact.network import Network
from drfs_geo.routing.exact.paths import Path
from drfs_geo.routing.model import ParkVisit, Plan, Route, ServiceVisit, Visit
from drfs_geo.routing.totals import plan_from_routes


class _Stop(NamedTuple):
    """A call, or else a stay at the depot. The time of a call is its start, and that of a stay is its end."""

    call: int | None
    place: int
    earliest_min: float
    service_min: float = 0.0


def plan_from_paths(network: Network, paths: list[Path], by_taxi: list[str]) -> Plan:
    """Return the plan that drives each path and never charges. Only the checker can tell whether it is valid."""
    routes = [_timed_route(network, path) for path in paths if not path.is_loop]
    return plan_from_routes(network.instance, routes, by_taxi)


def _stops(network: Network, path: Path) -> list[_Stop]:
    """Return a path's stops, from its departure to its return."""
    problem, moves, fragments, ends = network.problem, network.moves, network.fragments, network.fragments.ends
    anytime = _Stop(None, network.instance.depot, network.instance.horizon_min[0])
    stops = []
    for step in path.steps:
        number, period = moves.fragment[step.move], network.periods[moves.period[step.move]]
        if moves.tail[step.move] == LEAVE:
            stops.append(anytime._replace(earliest_min=period.from_min) if period.vehicle.off_duty else anytime)
        if number == PARKING_LINK:
            stops.append(anytime)
        elif number != LINK:
            stops += [
                _Stop(call, problem.place[call], float(problem.earliest_min[call]), float(problem.service_min[call]))
                for call in fragments.calls[ends[number] - fragments.lengths[number] : ends[number]].tolist()
            ]
    return [*stops, anytime]


def _timed_route(network: Network, path: Path) -> Route:
    instance, vehicle, stops = network.instance, network.groups[path.group].vehicle, _stops(network, path)
    requests = len(instance.requests)
    gaps = [float(stop.service_min + instance.time_min[stop.place, then.place]) for stop, then in pairwise(stops)]
    position = {stop.call: number for number, stop in enumerate(stops) if stop.call is not None}
    limits = [
        (at, position[call + requests], stops[at].service_min + instance.requests[call].max_ride_min)
        for call, at in position.items()
        if call < requests
    ]
    if vehicle.max_duration_min is not None:
        limits.append((0, len(stops) - 1, vehicle.max_duration_min))
    times = _earliest_times([stop.earliest_min for stop in stops], gaps, limits)

    visits: list[Visit] = []
    for at, stop in enumerate(stops[1:-1], start=1):
        if stop.call is None:
            arrival_min = times[at - 1] + gaps[at - 1]
            visits.append(ParkVisit(arrival_min, times[at] - arrival_min))
        else:
            name = instance.requests[stop.call % requests].id
            visits.append(ServiceVisit("pickup" if stop.call < requests else "dropoff", name, times[at]))
    return Route(vehicle.id, times[1] - gaps[0], tuple(visits))


def _earliest_times(times: list[float], gaps: list[float], limits: list[tuple[int, int, float]]) -> list[float]:
    """Push later each stop that comes too soon after the one before, or too long before another, until none moves."""
    for _ in range(len(limits) + 1):
        before = times.copy()
        for first, last, longest in limits:
            times[first] = max(times[first], times[last] - longest)
        for number, gap in enumerate(gaps):
            times[number + 1] = max(times[number + 1], times[number] + gap)
        if times == before:
            break
    return times
