"""Putting requests into routes: the least-cost position, greedy and regret insertion, and new routes."""

import numpy as np

from drfs_geo.routing.jit import kernel
from drfs_geo.routing.paper.arrays import EPSILON, NONE, ZERO, Draft, Problem, Record, Scratch, Solution
from drfs_geo.routing.paper.solution import append, begin, change, extend, has_spare, price, try_commit
from drfs_geo.routing.rng import below


@kernel
def find_offer(
    problem: Problem, solution: Solution, trial: Draft, request: int, slot: int, max_km: float, offer: Record
) -> None:
    """Fill `offer` with the cheapest feasible position of a request in a route that adds less than `max_km`."""
    order, size, dropoff = solution.order[slot], solution.routes[slot].size, request + problem.rules.requests
    pickup_call = problem.calls[request]
    room = problem.vehicles[solution.routes[slot].vehicle].seats - pickup_call.load
    offer.cost, offer.co2_kg = np.inf, 0.0
    for first in range(size + 1):
        before, after = order[first], order[first + 1]
        if solution.visits[before].leave_min > pickup_call.latest_min + EPSILON:
            break
        if (
            solution.visits[after].latest_min < pickup_call.earliest_min - EPSILON
            or not problem.allowed[before, request]
        ):
            continue
        leave_min = leave_after(problem, before, solution.visits[before].leave_min, request)
        previous, pickup_km = request, detour_km(problem, before, request, after)
        for second in range(first, size + 1):
            following = order[second + 1]
            if leave_min == np.inf or solution.visits[order[second]].load > room:
                break
            added_km = pickup_km + detour_km(problem, previous, dropoff, following)
            if added_km < max_km and fits_between(problem, solution, previous, leave_min, dropoff, following):
                write_insertion(problem, solution, trial, request, slot, first, second)
                cost, co2_kg = change(problem, solution, trial, slot)
                if cost < offer.cost:
                    offer.pickup_after, offer.dropoff_after, offer.cost, offer.co2_kg = first, second, cost, co2_kg
                    max_km = added_km
            leave_min, previous = leave_after(problem, previous, leave_min, following), following
            if leave_min > problem.calls[dropoff].latest_min + EPSILON:
                break


@kernel
def leave_after(problem: Problem, before: int, leave_min: float, call: int) -> float:
    """Return the earliest departure from a call that follows another, or infinity if it cannot follow."""
    this = problem.calls[call]
    start_min = max(this.earliest_min, leave_min + problem.time_min[problem.calls[before].place, this.place])
    if start_min > this.latest_min + EPSILON or not problem.allowed[before, call]:
        return np.inf
    return float(start_min + this.service_min)


@kernel
def fits_between(problem: Problem, solution: Solution, before: int, leave_min: float, call: int, after: int) -> bool:
    """Test the windows and arcs alone."""
    arrival_min = (
        leave_after(problem, before, leave_min, call)
        + problem.time_min[problem.calls[call].place, problem.calls[after].place]
    )
    return bool(arrival_min <= solution.visits[after].latest_min + EPSILON and problem.allowed[call, after])


@kernel
def leg_km(problem: Problem, start: int, end: int) -> float:
    return float(problem.distance_km[problem.calls[start].place, problem.calls[end].place])


@kernel
def detour_km(problem: Problem, before: int, call: int, after: int) -> float:
    return leg_km(problem, before, call) + leg_km(problem, call, after) - leg_km(problem, before, after)


@kernel
def write_insertion(
    problem: Problem, solution: Solution, trial: Draft, request: int, slot: int, pickup_after: int, dropoff_after: int
) -> None:
    begin(solution, trial, slot)
    extend(solution, trial, slot, ZERO, pickup_after)
    append(trial, request)
    extend(solution, trial, slot, pickup_after, dropoff_after)
    append(trial, request + problem.rules.requests)
    extend(solution, trial, slot, dropoff_after, solution.routes[slot].size)


@kernel
def take_offer(problem: Problem, solution: Solution, trial: Draft, request: int, slot: int, offer: Record) -> bool:
    if offer.cost == np.inf:
        return False
    write_insertion(problem, solution, trial, request, slot, offer.pickup_after, offer.dropoff_after)
    return try_commit(problem, solution, trial, slot)


@kernel
def insert_into(problem: Problem, solution: Solution, trial: Draft, scratch: Scratch, request: int, slot: int) -> bool:
    """Insert a request at its best position in one route, if it has one."""
    find_offer(problem, solution, trial, request, slot, np.inf, scratch.offers[0, slot])
    return take_offer(problem, solution, trial, request, slot, scratch.offers[0, slot])


@kernel
def best_route(problem: Problem, solution: Solution, trial: Draft, offers: Record, request: int, excluded: int) -> int:
    """Return the route other than `excluded` that takes a request at the least penalised cost, or NONE."""
    best, best_price = NONE, np.inf
    for slot in range(solution.totals.slots):
        if slot == excluded or solution.routes[slot].size == 0:
            continue
        cost_per_km = problem.vehicles[solution.routes[slot].vehicle].cost_per_km
        max_km = max(best_price, 0.0) / cost_per_km if cost_per_km > 0 else np.inf
        find_offer(problem, solution, trial, request, slot, max_km, offers[slot])
        offered = price(problem, solution, trial, offers[slot].cost, offers[slot].co2_kg)
        if offered < best_price:
            best, best_price = slot, offered
    return best


@kernel
def pool_unserved(problem: Problem, solution: Solution, trial: Draft, scratch: Scratch) -> int:
    """List the unserved requests in the pool, in random order, and return their number."""
    count = 0
    for request in range(problem.rules.requests):
        if solution.visits[request].route == NONE:
            other = below(trial.rng, count + 1)
            scratch.pool[count] = scratch.pool[other]
            scratch.pool[other] = request
            count += 1
    return count


@kernel
def insert_greedily(problem: Problem, solution: Solution, trial: Draft, scratch: Scratch) -> None:
    """Give each unserved request, in random order, the position of least penalised cost."""
    offers = scratch.offers[0]
    for index in range(pool_unserved(problem, solution, trial, scratch)):
        slot = best_route(problem, solution, trial, offers, scratch.pool[index], NONE)
        if slot != NONE:
            take_offer(problem, solution, trial, scratch.pool[index], slot, offers[slot])


@kernel
def insert_by_regret(problem: Problem, solution: Solution, trial: Draft, scratch: Scratch, depth: int) -> None:
    """Keep inserting the request that would lose most if it missed its best route, over its `depth` best (2 or 3)."""
    count, changed = pool_unserved(problem, solution, trial, scratch), NONE
    for _ in range(count):
        chosen, chosen_slot, chosen_rank = NONE, NONE, (-np.inf, 0.0)
        for index in range(count):
            request, offers = scratch.pool[index], scratch.offers[index]
            if solution.visits[request].route != NONE:
                continue
            for slot in range(solution.totals.slots):
                if solution.routes[slot].size == 0:
                    offers[slot].cost = np.inf
                elif changed in (NONE, slot):
                    find_offer(problem, solution, trial, request, slot, np.inf, offers[slot])
            slot, best_price, regret = _regret(problem, solution, trial, offers, depth)
            if slot != NONE and (regret, -best_price) > chosen_rank:
                chosen, chosen_slot, chosen_rank = index, slot, (regret, -best_price)
        if chosen == NONE:
            break
        changed = chosen_slot
        take_offer(problem, solution, trial, scratch.pool[chosen], changed, scratch.offers[chosen, changed])


@kernel
def _regret(problem: Problem, solution: Solution, trial: Draft, offers: Record, depth: int) -> tuple[int, float, float]:
    """Return the best route, its price and the regret. A route that is lacking costs as much as going unserved."""
    best, first, second, third = NONE, np.inf, np.inf, np.inf
    for slot in range(solution.totals.slots):
        offered = price(problem, solution, trial, offers[slot].cost, offers[slot].co2_kg)
        if offered < first:
            best, first, second, third = slot, offered, first, second
        elif offered < second:
            second, third = offered, second
        elif offered < third:
            third = offered
    most = problem.rules.unserved_penalty
    return best, first, min(second - first, most) + (min(third - first, most) if depth > 2 else 0.0)


@kernel
def open_route(problem: Problem, solution: Solution, trial: Draft, request: int, electric: bool) -> int:
    """Start a route for one request and return its slot, or NONE. The other kind of vehicle is a last resort."""
    slot, types = ZERO, len(problem.vehicles)
    while solution.routes[slot].size > 0:
        slot += 1
    offset = below(trial.rng, types)
    for attempt in range(2 * types):
        vehicle = (offset + attempt) % types
        is_wanted = (problem.vehicles[vehicle].electric > 0) == electric
        if is_wanted == (attempt < types) and has_spare(problem, solution, vehicle):
            trial.route.vehicle, trial.route.size = vehicle, 0
            append(trial, request)
            append(trial, request + problem.rules.requests)
            if try_commit(problem, solution, trial, slot):
                return int(slot)
    return NONE


@kernel
def fill_new_route(problem: Problem, solution: Solution, trial: Draft, scratch: Scratch, electric: bool) -> int:
    """Open one route, give it all the unserved requests that it can take, and return its slot, or NONE."""
    slot = NONE
    for index in range(pool_unserved(problem, solution, trial, scratch)):
        if slot == NONE:
            slot = open_route(problem, solution, trial, scratch.pool[index], electric)
        else:
            insert_into(problem, solution, trial, scratch, scratch.pool[index], slot)
    return int(slot)
