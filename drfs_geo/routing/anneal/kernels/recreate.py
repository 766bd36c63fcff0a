"""The recreate step: inserts the removed requests (`work.pool`) one at a time, each where it costs least."""

import numpy as np

from drfs_geo.routing.anneal.kernels.arrays import NOWHERE, Problem, Solution, Work
from drfs_geo.routing.anneal.kernels.edits import empty_slot, idle_size, insert, request_of
from drfs_geo.routing.anneal.kernels.insertion import cheapest_insertion, first_leg_ending_after
from drfs_geo.routing.anneal.kernels.objective import km_price
from drfs_geo.routing.anneal.kernels.outside import leave_out, taxi_price
from drfs_geo.routing.jit import inlined, subroutine
from drfs_geo.routing.rng import below, uniform

_RANDOM, _LONGEST_FIRST, _EARLIEST_FIRST, _LATEST_FIRST = range(4)
_ORDERS = (_RANDOM, _RANDOM, _RANDOM, _LONGEST_FIRST, _LONGEST_FIRST, _EARLIEST_FIRST, _LATEST_FIRST)


@inlined
def count_running(solution: Solution, work: Work) -> None:
    """Set `work.running`, which insertions then keep up."""
    for kind in range(len(work.running)):
        work.running[kind] = 0
    for index in range(solution.totals.slots):
        work.running[solution.routes[index].vehicle] += solution.routes[index].requests > 0


@inlined
def _list_candidates(problem: Problem, solution: Solution, work: Work, request: int, everywhere: bool) -> int:
    """List the routes to try, and return their number. Starting anywhere breaks ties between them at random."""
    candidates, slots, touched = work.candidates, solution.totals.slots, work.move.touched
    if everywhere:
        offset = work.touched[below(work.rng, touched)] if touched else below(work.rng, slots)
        for k in range(slots):
            candidates[k] = k + offset if k + offset < slots else k + offset - slots
        return int(slots)
    # `listed` has a bit for each route. Past 64 routes some share one, and a candidate may be passed over.
    count, offset, listed = touched, below(work.rng, touched), 0
    for k in range(touched):
        candidates[k] = work.touched[k + offset if k + offset < touched else k + offset - touched]
        listed |= 1 << (candidates[k] & 63)
    for call in (request, request + problem.rules.pairs):
        neighbours = problem.neighbours[call]
        for k in range(1, min(len(neighbours), work.tuning.guiding_neighbours + 1)):
            index = candidates[count] = solution.route_of[request_of(problem.rules, neighbours[k])]
            bit = (index >= 0) << (index & 63)
            count += (bit & ~listed) != 0
            listed |= bit
    return int(count)


@subroutine
def find_spot(
    problem: Problem,
    solution: Solution,
    work: Work,
    request: int,
    below_cost: float,
    co2_room_kg: float,
    everywhere: bool,
) -> bool:
    """Set `work.spot` to a request's cheapest insertion under `below_cost`, and tell whether there is one.

    The insertion may be into a route or into a new vehicle. Unless it looks `everywhere`, it tries the likely routes.
    """
    spot, prices, pickup = work.spot, work.prices, problem.calls[request]
    spot.route, spot.cost = NOWHERE, below_cost
    count = _list_candidates(problem, solution, work, request, everywhere)
    for turn in range(count + len(problem.vehicles)):
        if turn < count:
            index = work.candidates[turn]
            route = solution.routes[index]
            if route.requests == 0 or route.size + 2 > len(work.segment) or work.barred[index]:
                continue
            kind, fixed_cost, left_km = route.vehicle, 0.0, max(0.0, route.range_km - route.km)
            stops, size, km = solution.stops[index], route.size, route.km
        else:
            kind = turn - count
            fixed_cost, left_km = problem.vehicles[kind].opening_cost, problem.vehicles[kind].initial_km
            if fixed_cost >= spot.cost or work.running[kind] >= problem.vehicles[kind].limit:
                continue
            index = NOWHERE if work.barred[len(solution.routes) + kind] else empty_slot(solution)
            if index == NOWHERE:
                continue
            if len(problem.plugs):
                left_km = np.inf
            stops, size, km = problem.idle_stops[kind], idle_size(problem.vehicles[kind]), 0.0
        vehicle = problem.vehicles[kind]
        price = km_price(problem.rules, prices, vehicle) + (km > vehicle.initial_km) * vehicle.charged_km_cost
        if left_km * vehicle.co2_kg_per_km > co2_room_kg:
            left_km = co2_room_kg / vehicle.co2_kg_per_km
        below_km = (spot.cost - fixed_cost) / price
        if below_km > left_km:
            past_km = (below_km - left_km) * price / (price + prices.short_per_km)
            below_km = left_km if prices.strict else left_km + past_km
        first_leg = first_leg_ending_after(stops, size, pickup.opens_min + pickup.service_min, work.cursor[index])
        work.cursor[index] = first_leg
        km, pickup_leg, dropoff_leg = cheapest_insertion(
            problem,
            stops,
            size,
            first_leg,
            vehicle,
            request,
            below_km,
            work.tuning.blink,
            work.rng,
            work.numbers,
        )
        if pickup_leg != NOWHERE:
            spot.route, spot.vehicle, spot.pickup_leg, spot.dropoff_leg = index, kind, pickup_leg, dropoff_leg
            spot.cost = fixed_cost + km * price + max(0.0, km - left_km) * prices.short_per_km
    return bool(spot.route != NOWHERE)


@inlined
def _sort_pool(problem: Problem, work: Work, first: int) -> None:
    """Put the pool's entries from `first` on in one of several orders."""
    order, keys = _ORDERS[below(work.rng, len(_ORDERS))], work.numbers
    for k in range(first, work.move.pool):
        request = work.pool[k]
        pickup, dropoff = problem.calls[request], problem.calls[request + problem.rules.pairs]
        if order == _RANDOM:
            key = uniform(work.rng)
        elif order == _LONGEST_FIRST:
            key = -problem.legs[pickup.place, dropoff.place].minutes
        else:
            key = (pickup.opens_min + dropoff.closes_min) * (1.0 if order == _EARLIEST_FIRST else -1.0)
        at = k
        while at > first and keys[at - 1] > key:
            keys[at], work.pool[at] = keys[at - 1], work.pool[at - 1]
            at -= 1
        keys[at], work.pool[at] = key, request


@inlined
def recreate(problem: Problem, solution: Solution, work: Work, leaders: int, allowance: float) -> bool:
    """Insert the removed requests, the first `leaders` of them first. Fail once that costs more than `allowance`."""
    _sort_pool(problem, work, leaders)
    count_running(solution, work)
    heeds_cap = work.prices.strict or work.prices.excess_per_kg > 0
    co2_room_kg = problem.rules.co2_cap_kg - solution.totals.co2_kg if heeds_cap else np.inf
    # A trip that is dearer than a taxi may pay once others share it, or free the last taxi for a dearer one.
    buses_first = problem.rules.most_by_taxi > 0 and uniform(work.rng) < 0.5
    for k in range(work.move.pool):
        request = work.pool[k]
        fare = taxi_price(problem, solution, work, request, max(0.0, co2_room_kg))
        outside_cost = min(fare, work.prices.unassigned) + work.surcharge[request]
        most_cost = work.prices.unassigned + work.surcharge[request] if buses_first else outside_cost
        most_cost, room_kg = min(most_cost, allowance), max(0.0, co2_room_kg)
        everywhere = k < leaders or solution.totals.slots <= work.tuning.all_routes_up_to
        found = find_spot(problem, solution, work, request, most_cost, room_kg, everywhere)
        if not (found or everywhere) and outside_cost < allowance:
            found = find_spot(problem, solution, work, request, most_cost, room_kg, True)
        if found:
            route = solution.routes[work.spot.route]
            before_km = route.km
            if not insert(problem, solution, work, request, work.spot):
                return False
            allowance -= work.spot.cost
            co2_room_kg -= (route.km - before_km) * problem.vehicles[route.vehicle].co2_kg_per_km
        elif outside_cost < allowance:
            by_taxi = fare <= work.prices.unassigned
            leave_out(problem, solution, work, request, by_taxi)
            allowance -= outside_cost
            co2_room_kg -= by_taxi * problem.taxis[request].co2_kg
        else:
            return False
    return True
