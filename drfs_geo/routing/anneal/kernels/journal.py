"""Accepts or undoes a move by copying only the routes that it touched.

Three solutions are kept: the one being edited, the last accepted one, and the best that keeps every limit.
"""

from drfs_geo.routing.anneal.kernels.arrays import UNASSIGNED, Problem, Record, Solution, Work
from drfs_geo.routing.anneal.kernels.memory import move_records
from drfs_geo.routing.anneal.kernels.objective import keeps_limits
from drfs_geo.routing.jit import inlined, subroutine

_LEAST_SAVING = 1e-10  # as a share of the cost; anything less is rounding


@inlined
def _copy_route(source: Solution, target: Solution, index: int) -> None:
    size = source.routes[index].size
    move_records(target.routes, index, source.routes, index, 1)
    move_records(target.stops[index], 0, source.stops[index], 0, size)
    for k in range(1, size - 1):
        call = source.stops[index, k].call
        if call < len(target.route_of):
            target.route_of[call] = index


@inlined
def _copy_rest(source: Solution, target: Solution) -> None:
    for plug in range(len(source.booked)):
        target.booked[plug] = source.booked[plug]
        move_records(target.bookings[plug], 0, source.bookings[plug], 0, source.booked[plug])
    old, new = target.totals, source.totals
    old.slots, old.unassigned, old.cost = max(old.slots, new.slots), new.unassigned, new.cost
    old.co2_kg, old.short_km, old.search_cost = new.co2_kg, new.short_km, new.search_cost


@subroutine
def copy_move(source: Solution, target: Solution, work: Work) -> None:
    """Make `target` equal `source` again, given that they differ only in what the move touched."""
    for k in range(work.move.pool):
        target.route_of[work.pool[k]] = UNASSIGNED
    for k in range(work.move.touched):
        _copy_route(source, target, work.touched[k])
    _copy_rest(source, target)


@inlined
def list_unassigned(solution: Solution, work: Work) -> None:
    """List and count the requests that are in no route."""
    count = 0
    for request in range(len(solution.route_of)):
        if solution.route_of[request] == UNASSIGNED:
            work.unassigned[count] = request
            count += 1
    solution.totals.unassigned = count


@inlined
def beats(rules: Record, totals: Record, unassigned: int, best: Record) -> bool:
    """Tell whether a solution keeps its limits, and serves more than the best or as many for less."""
    cheaper = totals.cost < best.cost * (1 - _LEAST_SAVING)
    return keeps_limits(rules, totals) and bool(
        unassigned < best.unassigned or (unassigned == best.unassigned and cheaper)
    )


@subroutine
def accept(problem: Problem, current: Solution, accepted: Solution, best: Solution, work: Work) -> None:
    """Keep the move under way, as the best solution too if it is one."""
    if current.totals.unassigned > 0 or work.move.unassigned > 0:
        list_unassigned(current, work)
    copy_move(current, accepted, work)
    for k in range(work.move.touched):
        work.unsaved[work.touched[k]] = True
    if beats(problem.rules, current.totals, current.totals.unassigned, best.totals):
        for index in range(max(current.totals.slots, best.totals.slots)):
            if work.unsaved[index]:
                _copy_route(current, best, index)
                work.unsaved[index] = False
        for k in range(current.totals.unassigned):
            best.route_of[work.unassigned[k]] = UNASSIGNED
        _copy_rest(current, best)
