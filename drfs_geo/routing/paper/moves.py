"""Local search on single requests and calls: relocate, swap-requests, two-opt and four-opt."""

import numpy as np

from drfs_geo.routing.jit import kernel
from drfs_geo.routing.paper.arrays import EPSILON, NONE, Draft, Problem, Scratch, Solution, constant
from drfs_geo.routing.paper.insertion import best_route, insert_into, leave_after, leg_km, take_offer
from drfs_geo.routing.paper.removal import remove, saving_km, write_removal
from drfs_geo.routing.paper.solution import (
    change,
    commit,
    copy_solution,
    load,
    penalised_cost,
    price,
    random_request,
    random_route,
    try_commit,
)
from drfs_geo.routing.rng import below, uniform

REORDERINGS = np.array(
    [[1, 0, 2, 3], [2, 1, 0, 3], [3, 2, 1, 0], [0, 2, 1, 3], [1, 2, 0, 3], [2, 0, 1, 3]], dtype=np.int64
)
"""New orders for four calls in a row. The first three reverse two, three and four of them."""
REORDERED_CALLS = np.array([2, 3, 4, 3, 3, 3], dtype=np.int64)
REVERSALS = constant(3)


@kernel
def worst_request(problem: Problem, solution: Solution, slot: int) -> int:
    worst, worst_km = NONE, -np.inf
    for at in range(1, solution.routes[slot].size + 1):
        request = solution.order[slot, at]
        if request < problem.rules.requests and saving_km(problem, solution, request) > worst_km:
            worst, worst_km = request, saving_km(problem, solution, request)
    return int(worst)


@kernel
def relocate(
    problem: Problem, solution: Solution, trial: Draft, scratch: Scratch, request: int, max_price: float
) -> None:
    """Move a request to its best position in another route, if that adds less than `max_price`."""
    source, offers = solution.visits[request].route, scratch.offers[0]
    target = best_route(problem, solution, trial, offers, request, source)
    if target == NONE:
        return
    write_removal(problem, solution, trial, request)
    cost, co2_kg = change(problem, solution, trial, source)
    if price(problem, solution, trial, cost + offers[target].cost, co2_kg + offers[target].co2_kg) < max_price:
        commit(problem, solution, trial, source)
        take_offer(problem, solution, trial, request, target, offers[target])


@kernel
def relocate_ensemble(problem: Problem, solution: Solution, trial: Draft, scratch: Scratch, slot: int) -> None:
    """Relocate a random request of a route, or its most expensive one."""
    greedy = uniform(trial.rng) < 0.5
    request = random_request(problem, solution, trial, slot) if greedy else worst_request(problem, solution, slot)
    relocate(problem, solution, trial, scratch, request, np.inf)


@kernel
def swap_requests(
    problem: Problem, solution: Solution, original: Solution, trial: Draft, scratch: Scratch, slot: int
) -> None:
    """Let a random request of a route take the positions of one in another route, until that improves the solution.

    `original` is a copy of the solution, from which a failed swap is undone.
    """
    other, request = random_route(solution, trial, slot), random_request(problem, solution, trial, slot)
    if other == NONE:
        return
    for at in range(1, original.routes[other].size + 1):
        ousted = original.order[other, at]
        before = original.order[other, at - 1]
        if (
            ousted >= problem.rules.requests
            or leave_after(problem, before, original.visits[before].leave_min, request) == np.inf
        ):
            continue
        if original.visits[original.order[other, at + 1]].latest_min < problem.calls[request].earliest_min - EPSILON:
            continue
        if _swap(problem, solution, trial, scratch, request, ousted):
            if solution.totals.unserved <= original.totals.unserved and (
                penalised_cost(problem, solution) < penalised_cost(problem, original) - EPSILON
            ):
                return
            copy_solution(original, solution)


@kernel
def _swap(problem: Problem, solution: Solution, trial: Draft, scratch: Scratch, request: int, ousted: int) -> bool:
    """Return whether the solution has changed. The ousted request may end up unserved."""
    slot, other, requests = solution.visits[request].route, solution.visits[ousted].route, problem.rules.requests
    for attempt in range(2):  # The first only tests, so that most swaps fail before anything has changed.
        load(solution, trial, other)
        trial.stops[solution.visits[ousted].position].call = request
        trial.stops[solution.visits[ousted + requests].position].call = request + requests
        if attempt > 0:
            try_commit(problem, solution, trial, other)
        elif change(problem, solution, trial, other)[0] == np.inf or not remove(problem, solution, trial, request):
            return False
    if not insert_into(problem, solution, trial, scratch, ousted, slot):
        target = best_route(problem, solution, trial, scratch.offers[0], ousted, slot)
        if target != NONE:
            take_offer(problem, solution, trial, ousted, target, scratch.offers[0, target])
    return True


@kernel
def two_opt(problem: Problem, solution: Solution, trial: Draft, slot: int) -> None:
    """Reverse two to four calls in a row, at the first place along a route where that improves it."""
    reversal = below(trial.rng, REVERSALS)
    for after in range(solution.routes[slot].size - REORDERED_CALLS[reversal] + 1):
        if _reorder(problem, solution, trial, slot, after, reversal, -EPSILON) < -EPSILON:
            commit(problem, solution, trial, slot)
            return


@kernel
def four_opt(problem: Problem, solution: Solution, trial: Draft, slot: int) -> None:
    """Give three calls in a row a new order: the cheapest of all such changes along a route."""
    best_price, best_after, best_reordering = np.inf, NONE, NONE
    for after in range(solution.routes[slot].size - 2):
        for reordering in range(len(REORDERINGS)):
            if REORDERED_CALLS[reordering] <= 3:
                offered = _reorder(problem, solution, trial, slot, after, reordering, best_price)
                if offered < best_price:
                    best_price, best_after, best_reordering = offered, after, reordering
    if best_after != NONE:
        _reorder(problem, solution, trial, slot, best_after, best_reordering, np.inf)
        commit(problem, solution, trial, slot)


@kernel
def _reorder(
    problem: Problem, solution: Solution, trial: Draft, slot: int, after: int, reordering: int, max_price: float
) -> float:
    """Write a reordering of the calls after a position into the trial, and return its price.

    That is infinite if it is infeasible, or if its km alone cost `max_price`.
    """
    order, length = solution.order[slot], REORDERED_CALLS[reordering]
    previous, added_km = order[after], 0.0
    for step in range(length + 1):
        call = order[after + 1 + (REORDERINGS[reordering, step] if step < length else step)]
        if not problem.allowed[previous, call]:
            return np.inf
        added_km += leg_km(problem, previous, call)
        added_km -= leg_km(problem, order[after + step], order[after + step + 1])
        previous = call
    vehicle = problem.vehicles[solution.routes[slot].vehicle]
    if price(problem, solution, trial, added_km * vehicle.cost_per_km, added_km * vehicle.co2_kg_per_km) >= max_price:
        return np.inf
    load(solution, trial, slot)
    for step in range(length):
        trial.stops[after + 1 + step].call = order[after + 1 + REORDERINGS[reordering, step]]
    cost, co2_kg = change(problem, solution, trial, slot)
    return price(problem, solution, trial, cost, co2_kg)
