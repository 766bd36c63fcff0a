"""Accepts or undoes a move by copying only the routes that it touched.

Three solutions are kept: the one being edited, the last accepted one, and the best that keeps every limit.
"""

import numpy as np
from numpy.typing import NDArray

from drfs_geo.routing.anneal.kernels.arrays import BY_TAXI, UNASSIGNED, Problem, Record, Solution, Work
from drfs_geo.routing.anneal.kernels.memory import move_records
from drfs_geo.routing.anneal.kernels.objective import keeps_limits
from drfs_geo.routing.jit import inlined, subroutine

_LEAST_SAVING = 1e-10  # as a share of the cost; anything less is rounding


@subroutine
def _copy_route(source: Solution, target: Solution, index: int, first: int, with_requests: bool) -> None:
    """Copy a route's stops from position `first` on."""
    stops, size = source.stops[index], source.routes[index].size
    move_records(target.routes, index, source.routes, index, 1)
    move_records(target.stops[index], first, stops, first, size - first)
    if with_requests:
        for k in range(first, size):
            if stops[k].call < len(target.route_of):
                target.route_of[stops[k].call] = index


@inlined
def _copy_rest(source: Solution, target: Solution) -> None:
    for plug in range(len(source.booked)):
        target.booked[plug] = source.booked[plug]
        move_records(target.bookings[plug], 0, source.bookings[plug], 0, source.booked[plug])
    old, new = target.totals, source.totals
    old.slots, old.unassigned, old.cost = max(old.slots, new.slots), new.unassigned, new.cost
    old.co2_kg, old.short_km, old.search_cost = new.co2_kg, new.short_km, new.search_cost
    old.by_taxi, old.taxi_cost, old.taxi_kg = new.by_taxi, new.taxi_cost, new.taxi_kg


@subroutine
def _copy_move(source: Solution, target: Solution, current: Solution, work: Work) -> None:
    for k in range(work.move.pool):
        target.route_of[work.pool[k]] = source.route_of[work.pool[k]]
    for k in range(work.move.touched):
        index = work.touched[k]
        _copy_route(source, target, index, current.routes[index].unchanged, work.move.swapped)
    _copy_rest(source, target)


@inlined
def undo(current: Solution, accepted: Solution, work: Work) -> None:
    """Take back the move under way."""
    _copy_move(accepted, current, current, work)


@subroutine
def copy_whole(source: Solution, target: Solution) -> None:
    """Make one solution the same as another."""
    for index in range(max(source.totals.slots, target.totals.slots)):
        _copy_route(source, target, index, 0, False)
    for request in range(len(source.route_of)):
        target.route_of[request] = source.route_of[request]
    _copy_rest(source, target)


@subroutine
def _relist(
    current: Solution, accepted: Solution, work: Work, entries: NDArray[np.int64], old: int, state: int
) -> None:
    """Update the list of the `old` requests that were unassigned, or by taxi, before the move."""
    count = 0
    for k in range(old):
        entries[count] = entries[k]
        count += current.route_of[entries[k]] == state
    for k in range(work.move.pool):
        if current.route_of[work.pool[k]] == state != accepted.route_of[work.pool[k]]:
            entries[count] = work.pool[k]
            count += 1


@inlined
def beats(rules: Record, totals: Record, best: Record) -> bool:
    """Tell whether a solution keeps its limits, and serves more than the best or as many for less."""
    cheaper = totals.cost < best.cost * (1 - _LEAST_SAVING)
    return keeps_limits(rules, totals) and bool(
        totals.unassigned < best.unassigned or (totals.unassigned == best.unassigned and cheaper)
    )


@subroutine
def accept(problem: Problem, current: Solution, accepted: Solution, best: Solution, work: Work) -> None:
    """Keep the move under way, as the best solution too if it is one."""
    if current.totals.unassigned > 0:
        _relist(current, accepted, work, work.unassigned, accepted.totals.unassigned, UNASSIGNED)
    if current.totals.by_taxi > 0:
        _relist(current, accepted, work, work.by_taxi, accepted.totals.by_taxi, BY_TAXI)
    _copy_move(current, accepted, current, work)
    for k in range(work.move.touched):
        work.unsaved[work.touched[k]] = True
    if beats(problem.rules, current.totals, best.totals):
        for index in range(max(current.totals.slots, best.totals.slots)):
            if work.unsaved[index]:
                _copy_route(current, best, index, 0, True)
                work.unsaved[index] = False
        for k in range(current.totals.unassigned):
            best.route_of[work.unassigned[k]] = UNASSIGNED
        for k in range(current.totals.by_taxi):
            best.route_of[work.by_taxi[k]] = BY_TAXI
        _copy_rest(current, best)
