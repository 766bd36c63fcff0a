"""Sets up a solution: from the best, from given routes, or by adding unassigned requests without passing any limit."""

import numpy as np
from numpy.typing import NDArray

from drfs_geo.routing.anneal.kernels.arrays import BY_TAXI, UNASSIGNED, Problem, Solution, Work
from drfs_geo.routing.anneal.kernels.edits import give_vehicle, insert, touch
from drfs_geo.routing.anneal.kernels.journal import accept, copy_whole, undo
from drfs_geo.routing.anneal.kernels.memory import move_records
from drfs_geo.routing.anneal.kernels.moves import add_up_charged, begin_move
from drfs_geo.routing.anneal.kernels.objective import keeps_limits
from drfs_geo.routing.anneal.kernels.outside import call_back, leave_out, taxi_price
from drfs_geo.routing.anneal.kernels.recreate import count_running, find_spot
from drfs_geo.routing.anneal.kernels.schedule import refresh
from drfs_geo.routing.jit import kernel


@kernel
def return_to_best(current: Solution, accepted: Solution, best: Solution, work: Work) -> None:
    """Go on from the best solution, and list the requests that are in none of its routes."""
    copy_whole(best, current)
    copy_whole(best, accepted)
    unassigned = by_taxi = 0
    for request in range(len(best.route_of)):
        if best.route_of[request] == UNASSIGNED:
            work.unassigned[unassigned] = request
            unassigned += 1
        elif best.route_of[request] == BY_TAXI:
            work.by_taxi[by_taxi] = request
            by_taxi += 1


@kernel
def set_route(
    problem: Problem,
    current: Solution,
    accepted: Solution,
    best: Solution,
    work: Work,
    index: int,
    vehicle: int,
    calls: NDArray[np.int64],
) -> bool:
    """Give a route this vehicle type and these calls, if its seats and times allow; its old requests leave it.

    The calls include those of the type's off-duty spans. Their requests must be in this route or unassigned.
    """
    stops, route = current.stops[index], current.routes[index]
    begin_move(work)
    touch(current, work, index)
    work.move.swapped = True
    for k in range(1, route.size - 1):
        if stops[k].call < problem.rules.requests:
            current.route_of[stops[k].call] = UNASSIGNED
            work.pool[work.move.pool] = stops[k].call
            work.move.pool += 1
    give_vehicle(problem, current, index, vehicle)
    move_records(stops, len(calls) + 1, stops, route.size - 1, 1)
    for k in range(len(calls)):
        stops[k + 1].call = calls[k]
    route.size = len(calls) + 2
    if not refresh(problem, stops, route, 0, route.size - 1, work.position):
        undo(current, accepted, work)
        return False
    for k in range(len(calls)):
        if calls[k] < problem.rules.requests:
            current.route_of[calls[k]] = index
    current.totals.unassigned += work.move.pool - route.requests
    add_up_charged(problem, current, work)
    accept(problem, current, accepted, best, work)
    return True


@kernel
def add_requests(
    problem: Problem, current: Solution, accepted: Solution, best: Solution, work: Work, requests: NDArray[np.int64]
) -> None:
    """Put each of these unassigned requests in the cheapest spot that keeps every limit, or else in a taxi."""
    spot = work.spot
    for k in range(len(requests)):
        request = requests[k]
        co2_room_kg = max(0.0, problem.rules.co2_cap_kg - current.totals.co2_kg)
        while current.route_of[request] == UNASSIGNED:
            count_running(current, work)
            by_bus = find_spot(problem, current, work, request, np.inf, co2_room_kg, True)
            if not by_bus and taxi_price(problem, current, work, request, co2_room_kg) == np.inf:
                break
            begin_move(work)
            call_back(problem, current, work, request)
            is_new = by_bus and current.routes[spot.route].requests == 0
            if not by_bus:
                leave_out(problem, current, work, request, True)
            if not by_bus or insert(problem, current, work, request, spot):
                add_up_charged(problem, current, work)
                if not by_bus or keeps_limits(problem.rules, current.totals):
                    accept(problem, current, accepted, best, work)
                    break
            undo(current, accepted, work)
            work.barred[len(current.routes) + spot.vehicle if is_new else spot.route] = True
        for bar in range(len(work.barred)):
            work.barred[bar] = False
