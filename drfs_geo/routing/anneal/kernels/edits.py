"""The edits that moves are made of. Each notes the routes it touches, and tells whether they are still valid."""

import numpy as np
from numpy.typing import NDArray

from drfs_geo.routing.anneal.kernels.arrays import NOWHERE, UNASSIGNED, Problem, Record, Records, Solution, Work
from drfs_geo.routing.anneal.kernels.memory import move_records
from drfs_geo.routing.anneal.kernels.schedule import refresh
from drfs_geo.routing.jit import inlined, subroutine


@inlined
def request_of(rules: Record, call: int) -> int:
    """Return the request that a pickup or a drop-off belongs to. For a span it is past the last request."""
    request: int = call if call < rules.pairs else call - rules.pairs
    return request


@inlined
def holds(entries: NDArray[np.int64], count: int, value: int) -> bool:
    """Tell whether a value is among the first few entries."""
    found = False
    for k in range(count):
        found |= entries[k] == value
    return found


@inlined
def is_touched(work: Work, route: int) -> bool:
    """Tell whether the move under way has changed a route."""
    return holds(work.touched, work.move.touched, route)


@inlined
def touch(solution: Solution, work: Work, route: int) -> None:
    """Note that the move under way changes a route."""
    if not is_touched(work, route):
        solution.routes[route].unchanged = solution.routes[route].size
        work.touched[work.move.touched] = route
        work.move.touched += 1


@inlined
def empty_slot(solution: Solution) -> int:
    """Return a route without requests, or NOWHERE."""
    for route in range(len(solution.routes)):
        if solution.routes[route].requests == 0:
            return route
    return NOWHERE


@inlined
def idle_size(vehicle: Record) -> int:
    """Return the number of stops in a route without requests."""
    size: int = 2 + 2 * vehicle.spans
    return size


@subroutine
def give_vehicle(problem: Problem, solution: Solution, index: int, kind: int) -> None:
    """Make a route the idle one of a vehicle type."""
    route, vehicle = solution.routes[index], problem.vehicles[kind]
    route.vehicle, route.size, route.unchanged = kind, idle_size(vehicle), 0
    route.range_km = np.inf if len(problem.plugs) else vehicle.initial_km
    move_records(solution.stops[index], 0, problem.idle_stops[kind], 0, route.size)
    solution.totals.slots = max(solution.totals.slots, index + 1)


@inlined
def insert(problem: Problem, solution: Solution, work: Work, request: int, spot: Record) -> bool:
    """Put a request at a spot."""
    stops, route = solution.stops[spot.route], solution.routes[spot.route]
    i, j = spot.pickup_leg, spot.dropoff_leg
    touch(solution, work, spot.route)
    if route.requests == 0:
        give_vehicle(problem, solution, spot.route, spot.vehicle)
        work.running[spot.vehicle] += 1
    move_records(stops, j + 3, stops, j + 1, route.size - j - 1)
    move_records(stops, i + 2, stops, i + 1, j - i)
    stops[i + 1].call, stops[j + 2].call = request, request + problem.rules.pairs
    route.size += 2
    solution.route_of[request] = spot.route
    return refresh(problem, stops, route, i, j + 3, work.position)


@inlined
def remove_string(problem: Problem, solution: Solution, work: Work, index: int, first: int, last: int) -> bool:
    """Move every request with an end at positions `first` to `last` of a route to the pool."""
    stops, route, rules = solution.stops[index], solution.routes[index], problem.rules
    touch(solution, work, index)
    low, high = first, last
    for k in range(first, last + 1):
        low, high = min(low, k + stops[k].to_partner), max(high, k + stops[k].to_partner)
        request = request_of(rules, stops[k].call)
        if request < rules.requests and solution.route_of[request] != UNASSIGNED:
            solution.route_of[request] = UNASSIGNED
            work.pool[work.move.pool] = request
            work.move.pool += 1
    end = low
    for k in range(low, high + 1):
        request = request_of(rules, stops[k].call)
        if request >= rules.requests or solution.route_of[request] != UNASSIGNED:
            stops[end].call = stops[k].call
            end += 1
    move_records(stops, end, stops, high + 1, route.size - high - 1)
    route.size -= high + 1 - end
    return refresh(problem, stops, route, low - 1, end, work.position)


@inlined
def _splice(
    problem: Problem, solution: Solution, index: int, leg: int, old: int, source: Records, start: int, new: int
) -> None:
    """Replace the `old` stops after a leg's start by `new` stops of `source`."""
    stops, route = solution.stops[index], solution.routes[index]
    move_records(stops, leg + 1 + new, stops, leg + 1 + old, route.size - leg - 1 - old)
    route.size += new - old
    move_records(stops, leg + 1, source, start, new)
    route.unchanged = min(route.unchanged, leg)
    for k in range(leg + 1, leg + 1 + new):
        if stops[k].call < problem.rules.requests:
            solution.route_of[stops[k].call] = index


@subroutine
def swap_segments(
    problem: Problem, solution: Solution, work: Work, a: int, from_a: int, to_a: int, b: int, from_b: int, to_b: int
) -> bool:
    """Swap the stops between two empty legs of route a with those between two empty legs of route b."""
    count_a, count_b = to_a - from_a, to_b - from_b
    route_a, route_b = solution.routes[a], solution.routes[b]
    if max(route_a.size + count_b - count_a, route_b.size + count_a - count_b) > len(work.segment):
        return False
    touch(solution, work, a)
    touch(solution, work, b)
    work.move.swapped = True
    # A tail that moves with its end depot is as valid as before, given as many seats: only the joint needs work.
    seats_a, seats_b = problem.vehicles[route_a.vehicle].seats, problem.vehicles[route_b.vehicle].seats
    tails = to_a == route_a.size - 2 and to_b == route_b.size - 2
    move_records(work.segment, 0, solution.stops[a], from_a + 1, count_a + tails)
    _splice(problem, solution, a, from_a, count_a + tails, solution.stops[b], from_b + 1, count_b + tails)
    _splice(problem, solution, b, from_b, count_b + tails, work.segment, 0, count_a + tails)
    resumed_a = from_a + 1 + (0 if tails and seats_a >= seats_b else count_b)
    resumed_b = from_b + 1 + (0 if tails and seats_b >= seats_a else count_a)
    return refresh(problem, solution.stops[a], route_a, from_a, resumed_a, work.position) and refresh(
        problem, solution.stops[b], route_b, from_b, resumed_b, work.position
    )
