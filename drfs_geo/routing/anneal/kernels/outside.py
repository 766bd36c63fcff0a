"""Keeps the accounts of the requests that are in no route: those that go by taxi, and the unassigned."""

import numpy as np

from drfs_geo.routing.anneal.kernels.arrays import BY_TAXI, UNASSIGNED, Problem, Solution, Work
from drfs_geo.routing.jit import inlined, subroutine


@inlined
def taxi_price(problem: Problem, solution: Solution, work: Work, request: int, co2_room_kg: float) -> float:
    """Return what the search pays to send a request by taxi now, but for its surcharge; infinity if it may not."""
    taxi = problem.taxis[request]
    if solution.totals.by_taxi >= problem.rules.most_by_taxi or taxi.co2_kg > co2_room_kg:
        return np.inf
    price: float = taxi.cost + work.prices.co2_per_kg * taxi.co2_kg
    return price


@inlined
def _count(problem: Problem, solution: Solution, work: Work, request: int, sign: int) -> None:
    totals, taxi = solution.totals, problem.taxis[request]
    work.move.penalty_cost += sign * work.surcharge[request]
    if solution.route_of[request] == UNASSIGNED:
        totals.unassigned += sign
        work.move.penalty_cost += sign * work.prices.unassigned
        return
    totals.by_taxi += sign
    # Without taxis the sums are exactly zero again, whatever rounding has done to them.
    totals.taxi_cost = totals.taxi_cost + sign * taxi.cost if totals.by_taxi else 0.0
    totals.taxi_kg = totals.taxi_kg + sign * taxi.co2_kg if totals.by_taxi else 0.0


@subroutine
def leave_out(problem: Problem, solution: Solution, work: Work, request: int, by_taxi: bool) -> None:
    """Send a request of the pool by taxi, or leave it unassigned."""
    solution.route_of[request] = BY_TAXI if by_taxi else UNASSIGNED
    _count(problem, solution, work, request, 1)


@subroutine
def call_back(problem: Problem, solution: Solution, work: Work, request: int) -> None:
    """Move a request that is in no route to the pool."""
    _count(problem, solution, work, request, -1)
    solution.route_of[request] = UNASSIGNED
    work.pool[work.move.pool] = request
    work.move.pool += 1
