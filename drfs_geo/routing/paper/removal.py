"""Taking requests out of routes, and the two operators that rebuild a solution: destroy-repair and remove-route."""

import numpy as np

from drfs_geo.routing.jit import kernel
from drfs_geo.routing.paper.arrays import NONE, ZERO, Draft, Problem, Scratch, Solution, constant
from drfs_geo.routing.paper.insertion import detour_km, fill_new_route, insert_by_regret, insert_greedily, leg_km
from drfs_geo.routing.paper.solution import begin, clear_route, extend, random_request, random_route, try_commit
from drfs_geo.routing.rng import below, uniform

RANDOM, WORST, DISTANCE, TIME_WINDOW, SHAW = REMOVALS = range(5)
REMOVAL_COUNT = constant(len(REMOVALS))
LEAST_SHARE, GREATEST_SHARE = 0.2, 0.5
"""The range of the degree of destruction."""
SHAW_DISTANCE, SHAW_TIME, SHAW_LOAD = 9.0, 3.0, 2.0


@kernel
def write_removal(problem: Problem, solution: Solution, trial: Draft, request: int) -> None:
    slot = solution.visits[request].route
    pickup_at, dropoff_at = (
        solution.visits[request].position,
        solution.visits[request + problem.rules.requests].position,
    )
    begin(solution, trial, slot)
    extend(solution, trial, slot, ZERO, pickup_at - 1)
    extend(solution, trial, slot, pickup_at, dropoff_at - 1)
    extend(solution, trial, slot, dropoff_at, solution.routes[slot].size)


@kernel
def remove(problem: Problem, solution: Solution, trial: Draft, request: int) -> bool:
    """Take a request out, unless the rest of its route needs it as a shortcut."""
    write_removal(problem, solution, trial, request)
    return try_commit(problem, solution, trial, solution.visits[request].route)


@kernel
def saving_km(problem: Problem, solution: Solution, request: int) -> float:
    """Return how much shorter its route is without a request."""
    dropoff, order = request + problem.rules.requests, solution.order[solution.visits[request].route]
    pickup_at, dropoff_at = solution.visits[request].position, solution.visits[dropoff].position
    before_pickup = order[pickup_at - 1]
    before_dropoff = before_pickup if dropoff_at == pickup_at + 1 else order[dropoff_at - 1]
    pickup_km = detour_km(problem, before_pickup, request, order[pickup_at + 1])
    return pickup_km + detour_km(problem, before_dropoff, dropoff, order[dropoff_at + 1])


@kernel
def removal_score(problem: Problem, solution: Solution, removal: int, seed: int, request: int) -> float:
    """Rank a request for removal, lowest first. The related removals measure how far it is from the `seed` request."""
    if removal == RANDOM:
        return 1.0
    if removal == WORST:
        vehicle = problem.vehicles[solution.routes[solution.visits[request].route].vehicle]
        return float(-saving_km(problem, solution, request) * vehicle.cost_per_km)
    apart_km = windows_apart_min = starts_apart_min = 0.0
    for end in (0, problem.rules.requests):
        apart_km += leg_km(problem, seed + end, request + end)
        windows_apart_min += abs(problem.calls[seed + end].earliest_min - problem.calls[request + end].earliest_min)
        starts_apart_min += abs(solution.visits[seed + end].start_min - solution.visits[request + end].start_min)
    if removal == DISTANCE:
        return apart_km
    if removal == TIME_WINDOW:
        return windows_apart_min
    rules, load_apart = problem.rules, abs(problem.calls[seed].load - problem.calls[request].load)
    return float(
        SHAW_DISTANCE * apart_km / rules.longest_km
        + SHAW_TIME * starts_apart_min / rules.day_min
        + SHAW_LOAD * load_apart / rules.largest_party
    )


@kernel
def destroy(problem: Problem, solution: Solution, trial: Draft, scratch: Scratch, removal: int) -> None:
    """Remove a random number of requests, chosen by one removal operator."""
    slot = random_route(solution, trial, NONE)
    if slot == NONE:
        return
    seed, scores = random_request(problem, solution, trial, slot), scratch.scores
    for request in range(problem.rules.requests):
        scores[request] = np.inf
        if solution.visits[request].route != NONE:
            scores[request] = removal_score(problem, solution, removal, seed, request) * (0.5 + uniform(trial.rng))
    share = LEAST_SHARE + (GREATEST_SHARE - LEAST_SHARE) * uniform(trial.rng)
    most = min(problem.rules.max_removed, int(np.ceil(share * (problem.rules.requests - solution.totals.unserved))))
    for _ in range(1 + below(trial.rng, most)):
        lowest = ZERO
        for request in range(problem.rules.requests):
            if scores[request] < scores[lowest]:
                lowest = request
        scores[lowest] = np.inf
        remove(problem, solution, trial, lowest)


@kernel
def destroy_and_repair(problem: Problem, solution: Solution, trial: Draft, scratch: Scratch, whole_route: bool) -> None:
    """Remove some requests and insert them again, with one new route if need be.

    With `whole_route` this is the remove-route operator, which first empties a random route.
    """
    over_cap = solution.totals.co2_kg > problem.rules.co2_cap_kg
    if whole_route and solution.totals.unserved < problem.rules.requests:
        clear_route(problem, solution, trial, random_route(solution, trial, NONE))
    destroy(problem, solution, trial, scratch, below(trial.rng, REMOVAL_COUNT))
    if uniform(trial.rng) < 0.5:
        insert_greedily(problem, solution, trial, scratch)
    else:
        insert_by_regret(problem, solution, trial, scratch, 2 + int(uniform(trial.rng) < 0.5))
    fill_new_route(problem, solution, trial, scratch, over_cap)
