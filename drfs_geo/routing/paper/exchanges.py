"""Moves between two routes where both vehicles are empty (two-opt*, swap-segments), and changes of vehicle type."""

from typing import NamedTuple

import numpy as np

from drfs_geo.routing.jit import kernel
from drfs_geo.routing.paper.arrays import EPSILON, NONE, ZERO, Draft, Problem, Scratch, Solution
from drfs_geo.routing.paper.insertion import leave_after, leg_km
from drfs_geo.routing.paper.moves import relocate, worst_request
from drfs_geo.routing.paper.solution import begin, change, extend, has_spare, load, price, random_route, try_commit


class Stretch(NamedTuple):
    """The calls of the route in `slot` from position `after` (not included) to `last`. There may be none."""

    slot: int
    after: int
    last: int


@kernel
def exchange_stretches(problem: Problem, solution: Solution, trial: Draft, slot: int, tails: bool) -> None:
    """Exchange parts of a route and a random other one.

    With `tails` this is two-opt*, which takes the first exchange of the routes' ends that improves the solution.
    Without, it is swap-segments, which takes the cheapest exchange of two loaded stretches.
    """
    other = random_route(solution, trial, slot)
    if other == NONE:
        return
    best_price = -EPSILON if tails else np.inf
    best_own = best_foreign = Stretch(NONE, slot, slot)
    for after in range(solution.routes[slot].size + 1):
        own = _stretch_from(solution, slot, after, tails)
        if own.slot == NONE:
            continue
        for other_after in range(solution.routes[other].size + 1):
            foreign = _stretch_from(solution, other, other_after, tails)
            if foreign.slot != NONE:
                offered = _exchange_price(problem, solution, trial, own, foreign, best_price)
                if offered < best_price:
                    best_price, best_own, best_foreign = offered, own, foreign
                    if tails:
                        _exchange(problem, solution, trial, own, foreign)
                        return
    if best_own.slot != NONE:
        _exchange(problem, solution, trial, best_own, best_foreign)


@kernel
def _stretch_from(solution: Solution, slot: int, after: int, to_end: bool) -> Stretch:
    """Return the route's tail or its next loaded stretch. The slot is NONE if the vehicle is not empty there."""
    order, size = solution.order[slot], solution.routes[slot].size
    if solution.visits[order[after]].load > 0 or (after == size and not to_end):
        return Stretch(NONE, after, after)
    last = size if to_end else after + 1
    while solution.visits[order[last]].load > 0:
        last += 1
    return Stretch(slot, after, last)


@kernel
def _exchange_price(
    problem: Problem, solution: Solution, trial: Draft, own: Stretch, foreign: Stretch, max_price: float
) -> float:
    """Return the price of an exchange, or infinity if it is infeasible or clearly not below `max_price`."""
    cost, co2_kg = _estimate(problem, solution, own, foreign)
    if cost == np.inf:
        return np.inf
    other_cost, other_co2_kg = _estimate(problem, solution, foreign, own)
    if not price(problem, solution, trial, cost + other_cost, co2_kg + other_co2_kg) < max_price:
        return np.inf
    _write_splice(solution, trial, own, foreign)
    cost, co2_kg = change(problem, solution, trial, own.slot)
    _write_splice(solution, trial, foreign, own)
    other_cost, other_co2_kg = change(problem, solution, trial, foreign.slot)
    return price(problem, solution, trial, cost + other_cost, co2_kg + other_co2_kg)


@kernel
def _estimate(problem: Problem, solution: Solution, host: Stretch, guest: Stretch) -> tuple[float, float]:
    """Return the cost and CO2 that `guest` adds in place of `host` if charging is free and ride limits hold."""
    route, visits = solution.routes[host.slot], solution.visits
    if host.last - host.after == route.size and guest.last == guest.after:
        return -route.cost, -route.co2_kg
    previous, following = solution.order[host.slot, host.after], solution.order[host.slot, host.last + 1]
    km, leave_min = visits[previous].km, visits[previous].leave_min
    if guest.last > guest.after:
        first = solution.order[guest.slot, guest.after + 1]
        last = solution.order[guest.slot, guest.last]
        if leave_after(problem, previous, leave_min, first) == np.inf:
            return np.inf, 0.0
        km += leg_km(problem, previous, first) + visits[last].km - visits[first].km
        previous, leave_min = last, problem.calls[last].earliest_min + problem.calls[last].service_min
    arrival_min = leave_min + problem.time_min[problem.calls[previous].place, problem.calls[following].place]
    if arrival_min > visits[following].latest_min + EPSILON:
        return np.inf, 0.0
    km += leg_km(problem, previous, following)
    if host.last < route.size:
        km += route.bare_km - visits[following].km
    vehicle, added_km = problem.vehicles[route.vehicle], km - route.km
    return (
        added_km * vehicle.cost_per_km - route.short_kwh * problem.rules.energy_penalty,
        added_km * vehicle.co2_kg_per_km,
    )


@kernel
def _write_splice(solution: Solution, trial: Draft, host: Stretch, guest: Stretch) -> None:
    begin(solution, trial, host.slot)
    extend(solution, trial, host.slot, ZERO, host.after)
    extend(solution, trial, guest.slot, guest.after, guest.last)
    extend(solution, trial, host.slot, host.last, solution.routes[host.slot].size)


@kernel
def _exchange(problem: Problem, solution: Solution, trial: Draft, own: Stretch, foreign: Stretch) -> None:
    # The first commit overwrites calls that the second route needs, so they wait in the last slot, which stays free.
    spare, length = len(solution.routes) - 1, own.last - own.after
    for at in range(1, length + 1):
        solution.order[spare, at] = solution.order[own.slot, own.after + at]
    _write_splice(solution, trial, own, foreign)
    try_commit(problem, solution, trial, own.slot)
    _write_splice(solution, trial, foreign, Stretch(spare, ZERO, length))
    try_commit(problem, solution, trial, foreign.slot)


@kernel
def exchange_and_improve(problem: Problem, solution: Solution, trial: Draft, scratch: Scratch) -> None:
    """Make the best change of vehicle types, then move the worst request off each route that lacks energy."""
    if len(problem.vehicles) > 1:
        exchange_types(problem, solution, trial, scratch)
    for slot in range(solution.totals.slots):
        if solution.routes[slot].short_kwh > 0:
            relocate(problem, solution, trial, scratch, worst_request(problem, solution, slot), -EPSILON)


@kernel
def exchange_types(problem: Problem, solution: Solution, trial: Draft, scratch: Scratch) -> None:
    """Give one route another type, or let two routes trade theirs, whichever lowers the penalised cost most."""
    routes, retyped = solution.routes, scratch.retyped
    best_price, best = -EPSILON, ((NONE, NONE), (NONE, NONE))
    for slot in range(solution.totals.slots):
        for vehicle in range(len(problem.vehicles)):
            own = retyped[slot, vehicle]
            own.cost, own.co2_kg = np.inf, 0.0
            if routes[slot].size == 0 or vehicle == routes[slot].vehicle:
                continue
            load(solution, trial, slot)
            trial.route.vehicle = vehicle
            own.cost, own.co2_kg = change(problem, solution, trial, slot)
            offered = price(problem, solution, trial, own.cost, own.co2_kg)
            if offered < best_price and has_spare(problem, solution, vehicle):
                best_price, best = offered, ((slot, vehicle), (NONE, NONE))
        for other in range(slot):
            own, foreign = retyped[slot, routes[other].vehicle], retyped[other, routes[slot].vehicle]
            offered = price(problem, solution, trial, own.cost + foreign.cost, own.co2_kg + foreign.co2_kg)
            if offered < best_price:
                best_price, best = offered, ((slot, routes[other].vehicle), (other, routes[slot].vehicle))
    for slot, vehicle in best:
        if slot != NONE:
            load(solution, trial, slot)
            trial.route.vehicle = vehicle
            try_commit(problem, solution, trial, slot)
