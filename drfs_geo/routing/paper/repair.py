"""Repairing a solution whose vehicles lack energy or want the same plug (lines 21 to 28 of Algorithm 2)."""

import numpy as np

from drfs_geo.routing.jit import kernel
from drfs_geo.routing.paper.arrays import EPSILON, NONE, YES, ZERO, Draft, Problem, Scratch, Solution
from drfs_geo.routing.paper.insertion import fill_new_route, find_offer, pool_unserved, take_offer
from drfs_geo.routing.paper.removal import remove
from drfs_geo.routing.paper.solution import clear_route, load, random_request, try_commit
from drfs_geo.routing.rng import below

VEHICLES_TRIED = 3
"""On how many random electric vehicles an ejected request is tried."""


@kernel
def is_chargeable(solution: Solution, trial: Draft) -> bool:
    """Tell whether every vehicle has the energy that it needs, with one at a time on each plug."""
    sound = True
    for slot in range(solution.totals.slots):
        sound = sound and solution.routes[slot].short_kwh == 0 and not _clashes(solution, trial, slot)
        if sound:
            _book(solution, trial, slot)
    trial.state.bookings = 0
    return sound


@kernel
def is_tabu(solution: Solution, scratch: Scratch) -> bool:
    """Tell whether this solution was repaired lately. Its exact cost and CO2 serve as its fingerprint."""
    seen = False
    for fingerprint in scratch.tabu:
        seen |= abs(fingerprint - solution.totals.cost - solution.totals.co2_kg) < EPSILON
    return seen


@kernel
def make_tabu(solution: Solution, trial: Draft, scratch: Scratch) -> None:
    scratch.tabu[trial.state.tabu_next] = solution.totals.cost + solution.totals.co2_kg
    trial.state.tabu_next = (trial.state.tabu_next + 1) % len(scratch.tabu)


@kernel
def repair_charging(problem: Problem, solution: Solution, trial: Draft, scratch: Scratch) -> None:
    """Eject requests until the solution is chargeable, and place them again around the plugs' bookings."""
    for slot in range(solution.totals.slots):
        _eject_until_charged(problem, solution, trial, slot)
    _settle_plugs(problem, solution, trial, scratch)
    trial.state.strict = True
    while solution.totals.unserved > 0:  # Each turn serves one more request at least, or ends.
        for index in range(pool_unserved(problem, solution, trial, scratch)):
            _insert_into_electric(problem, solution, trial, scratch, scratch.pool[index])
        slot = fill_new_route(problem, solution, trial, scratch, YES)
        if slot == NONE:
            break
        _book(solution, trial, slot)
    trial.state.strict, trial.state.bookings = False, 0


@kernel
def _eject_until_charged(problem: Problem, solution: Solution, trial: Draft, slot: int) -> None:
    while solution.routes[slot].short_kwh > 0:
        if not remove(problem, solution, trial, random_request(problem, solution, trial, slot)):
            clear_route(problem, solution, trial, slot)


@kernel
def _settle_plugs(problem: Problem, solution: Solution, trial: Draft, scratch: Scratch) -> None:
    """Let the vehicles book their plugs, those that charge most first. One that clashes makes do with what is free."""
    turns = scratch.scores
    for slot in range(solution.totals.slots):
        turns[slot] = solution.routes[slot].charged_kwh
    for _ in range(solution.totals.slots):
        slot = ZERO
        for other in range(solution.totals.slots):
            if turns[other] > turns[slot]:
                slot = other
        turns[slot] = -np.inf
        if _clashes(solution, trial, slot):
            load(solution, trial, slot)
            try_commit(problem, solution, trial, slot)
            _eject_until_charged(problem, solution, trial, slot)
        _book(solution, trial, slot)


@kernel
def _insert_into_electric(problem: Problem, solution: Solution, trial: Draft, scratch: Scratch, request: int) -> None:
    slots, offers = solution.totals.slots, scratch.offers[0]
    left = ZERO
    for slot in range(slots):
        left += _is_electric(problem, solution, slot)
    best, wanted = NONE, VEHICLES_TRIED
    for slot in range(slots):
        if not _is_electric(problem, solution, slot):
            continue
        if below(trial.rng, left) < wanted:  # Selection sampling.
            wanted -= 1
            find_offer(problem, solution, trial, request, slot, np.inf, offers[slot])
            if best == NONE or offers[slot].cost < offers[best].cost:
                best = slot
        left -= 1
    if best != NONE and take_offer(problem, solution, trial, request, best, offers[best]):
        _book(solution, trial, best)


@kernel
def _is_electric(problem: Problem, solution: Solution, slot: int) -> bool:
    return bool(solution.routes[slot].size > 0 and problem.vehicles[solution.routes[slot].vehicle].electric > 0)


@kernel
def _clashes(solution: Solution, trial: Draft, slot: int) -> bool:
    for number in range(solution.routes[slot].charges):
        charge = solution.charges[slot, number]
        for index in range(trial.state.bookings):
            booking = trial.bookings[index]
            apart_min = max(booking.start_min - charge.end_min, charge.start_min - booking.end_min)
            if booking.plug == charge.plug and apart_min < -EPSILON:
                return True
    return False


@kernel
def _book(solution: Solution, trial: Draft, slot: int) -> None:
    """Replace a route's bookings by its present charges, keeping all of them in order of their start."""
    bookings, count = trial.bookings, 0
    for index in range(trial.state.bookings):
        if bookings[index].route != slot:
            bookings[count] = bookings[index]
            count += 1
    for number in range(solution.routes[slot].charges):
        charge, at = solution.charges[slot, number], count
        while at > 0 and bookings[at - 1].start_min > charge.start_min:
            bookings[at] = bookings[at - 1]
            at -= 1
        bookings[at] = charge
        count += 1
    trial.state.bookings = count
