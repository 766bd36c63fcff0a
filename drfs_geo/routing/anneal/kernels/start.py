"""Sets up a solution: from given routes, or by adding unassigned requests without passing any limit."""

import numpy as np
from numpy.typing import NDArray

from drfs_geo.routing.anneal.kernels.arrays import UNASSIGNED, Problem, Solution, Work
from drfs_geo.routing.anneal.kernels.edits import give_vehicle, insert, touch
from drfs_geo.routing.anneal.kernels.journal import accept, copy_move
from drfs_geo.routing.anneal.kernels.memory import move_records
from drfs_geo.routing.anneal.kernels.moves import add_up_charged, begin_move
from drfs_geo.routing.anneal.kernels.objective import keeps_limits
from drfs_geo.routing.anneal.kernels.recreate import find_spot
from drfs_geo.routing.anneal.kernels.schedule import refresh
from drfs_geo.routing.jit import kernel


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
    """Give a route this vehicle type and these calls, if its seats and times allow; its old requests leave it."""
    stops, route = current.stops[index], current.routes[index]
    begin_move(current, work)
    touch(work, index)
    for k in range(1, route.size - 1):
        if stops[k].to_partner > 0:
            current.route_of[stops[k].call] = UNASSIGNED
            work.pool[work.move.pool] = stops[k].call
            work.move.pool += 1
    move_records(stops, len(calls) + 1, stops, route.size - 1, 1)
    for k in range(len(calls)):
        stops[k + 1].call = calls[k]
    route.size = len(calls) + 2
    give_vehicle(problem, current, index, vehicle)
    if not refresh(problem, stops, route, 0, route.size - 1, work.position):
        copy_move(accepted, current, work)
        return False
    for k in range(len(calls)):
        if calls[k] < problem.rules.requests:
            current.route_of[calls[k]] = index
    work.move.unassigned += work.move.pool
    add_up_charged(problem, current, work)
    accept(problem, current, accepted, best, work)
    return True


@kernel
def add_requests(
    problem: Problem, current: Solution, accepted: Solution, best: Solution, work: Work, requests: NDArray[np.int64]
) -> None:
    """Put each of these unassigned requests in the cheapest spot that keeps every limit, if it has one."""
    spot = work.spot
    for k in range(len(requests)):
        request = requests[k]
        co2_room_kg = max(0.0, problem.rules.co2_cap_kg - current.totals.co2_kg)
        while find_spot(problem, current, work, request, np.inf, co2_room_kg):
            begin_move(current, work)
            work.pool[0], work.move.pool = request, 1
            is_new = current.routes[spot.route].size == 2
            if insert(problem, current, work, request, spot):
                add_up_charged(problem, current, work)
                if keeps_limits(problem.rules, current.totals):
                    accept(problem, current, accepted, best, work)
                    break
            copy_move(accepted, current, work)
            work.barred[len(current.routes) + spot.vehicle if is_new else spot.route] = True
        for bar in range(len(work.barred)):
            work.barred[bar] = False
