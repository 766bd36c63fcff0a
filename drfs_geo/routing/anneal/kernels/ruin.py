"""The ruin step: removes strings of consecutive stops from the routes near one call, the *seed*.

This is the string removal of Christiaens and Vanden Berghe (2020). Removed requests go to the list `work.pool`.
"""

from drfs_geo.routing.anneal.kernels.arrays import UNASSIGNED, Problem, Records, Solution, Work
from drfs_geo.routing.anneal.kernels.edits import holds, is_touched, remove_string, request_of
from drfs_geo.routing.jit import inlined
from drfs_geo.routing.rng import below, uniform

_MOST_RETRIED = 8  # unassigned requests that one move tries to place


@inlined
def _position_of(stops: Records, call: int) -> int:
    position = 1
    while stops[position].call != call:
        position += 1
    return position


@inlined
def choose_call(problem: Problem, solution: Solution, work: Work) -> int:
    """Draw a call. While some routes lack range, it is often one of theirs."""
    if solution.totals.short_km > 0 and uniform(work.rng) < work.tuning.short_focus:
        left_km = uniform(work.rng) * solution.totals.short_km
        for index in range(solution.totals.slots):
            route = solution.routes[index]
            left_km -= route.short_km
            if left_km < 0:
                return int(solution.stops[index, 1 + below(work.rng, route.size - 2)].call)
    return below(work.rng, 2 * problem.rules.requests)


@inlined
def choose_seed(problem: Problem, solution: Solution, work: Work) -> int:
    """Return the call near which to ruin. While some requests are unassigned, it is mostly at or near one of them."""
    if solution.totals.unassigned == 0 or uniform(work.rng) >= work.tuning.unassigned_focus:
        return choose_call(problem, solution, work)
    seed = work.unassigned[below(work.rng, solution.totals.unassigned)] + problem.rules.requests * below(work.rng, 2)
    if uniform(work.rng) < 0.5:
        return int(seed)
    return int(problem.neighbours[seed, int(uniform(work.rng) ** 2 * problem.neighbours.shape[1])])


@inlined
def pool_unassigned(problem: Problem, solution: Solution, work: Work, seed: int) -> None:
    """Add the unassigned requests near the seed to those that the recreate step will insert."""
    if solution.totals.unassigned == 0:
        return
    for k in range(problem.neighbours.shape[1]):
        request = request_of(problem.rules, problem.neighbours[seed, k])
        has_room = work.move.pool < _MOST_RETRIED
        if solution.route_of[request] == UNASSIGNED and has_room and not holds(work.pool, work.move.pool, request):
            work.pool[work.move.pool] = request
            work.move.pool += 1
            work.move.unassigned -= 1
            work.move.penalty_cost -= work.penalty[request]


@inlined
def remove_strings(problem: Problem, solution: Solution, work: Work, seed: int) -> bool:
    """Remove one string from each of a few routes near the seed, and tell whether those routes are still feasible.

    They may not be, where a removed stop was a shortcut.
    """
    tuning, rng = work.tuning, work.rng
    wanted = work.move.pool + 1 + int(uniform(rng) * 2 * (tuning.removed_requests - 1))
    for k in range(problem.neighbours.shape[1]):
        call = problem.neighbours[seed, k]
        index = solution.route_of[request_of(problem.rules, call)]
        if index == UNASSIGNED or is_touched(work, index) or (k > 0 and uniform(rng) < tuning.neighbour_skip):
            continue
        visits = solution.routes[index].size - 2
        length = 1 + int(uniform(rng) * min(tuning.string_stops, visits))
        position = _position_of(solution.stops[index], call)
        first = min(max(1, position - below(rng, length)), visits - length + 1)
        if not remove_string(problem, solution, work, index, first, first + length - 1):
            return False
        if work.move.pool >= wanted:
            break
    return True
