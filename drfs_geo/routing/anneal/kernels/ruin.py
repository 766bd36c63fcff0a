"""The ruin step: removes strings of consecutive stops from the routes near one call, the *seed*.

This is the string removal of Christiaens and Vanden Berghe (2020). Removed requests go to the list `work.pool`.
"""

from drfs_geo.routing.anneal.kernels.arrays import BY_TAXI, Problem, Solution, Work
from drfs_geo.routing.anneal.kernels.edits import holds, is_touched, remove_string, request_of
from drfs_geo.routing.anneal.kernels.insertion import first_leg_ending_after
from drfs_geo.routing.anneal.kernels.outside import call_back
from drfs_geo.routing.jit import inlined
from drfs_geo.routing.rng import below, uniform

_ROUNDING_MIN = 1e-3
_MOST_RETRIED = 8  # requests from outside the routes that one move tries to place


@inlined
def position_of(problem: Problem, solution: Solution, work: Work, index: int, call: int) -> int:
    stops, opens_min = solution.stops[index], problem.calls[call].opens_min
    position = first_leg_ending_after(stops, solution.routes[index].size, opens_min - _ROUNDING_MIN, work.cursor[index])
    while stops[position].call != call:
        position += 1
    work.cursor[index] = position
    return position


@inlined
def in_window(problem: Problem, work: Work, rank: int) -> int:
    """Return one of the requests that the search works on, by its rank in time."""
    rank += work.move.window_start
    return int(problem.by_time[rank if rank < problem.rules.requests else rank - problem.rules.requests])


@inlined
def choose_request(problem: Problem, solution: Solution, work: Work, usual: int) -> int:
    """Return the `usual` request or, often while some routes lack range, one of theirs."""
    if solution.totals.short_km > 0 and uniform(work.rng) < work.tuning.short_focus:
        left_km = uniform(work.rng) * solution.totals.short_km
        for index in range(solution.totals.slots):
            route = solution.routes[index]
            left_km -= route.short_km
            if left_km < 0:
                request = request_of(problem.rules, solution.stops[index][1 + below(work.rng, route.size - 2)].call)
                if request < problem.rules.requests:
                    return request
                break
    return usual


@inlined
def choose_seed(problem: Problem, solution: Solution, work: Work) -> int:
    """Return the call near which to ruin. While some requests are in no route, it is often at or near one of them."""
    totals, rng = solution.totals, work.rng
    end = problem.rules.pairs * below(rng, 2)
    if totals.unassigned > 0 and uniform(rng) < work.tuning.focus:
        seed = work.unassigned[below(rng, totals.unassigned)] + end
    elif totals.by_taxi > 0 and uniform(rng) < work.tuning.focus:
        seed = work.by_taxi[below(rng, totals.by_taxi)] + end
    else:
        # Going through the day in order covers it evenly, and keeps each route's cursor near.
        work.move.sweep = (work.move.sweep + 1 + below(rng, work.tuning.sweep_stride)) % work.move.window
        return int(choose_request(problem, solution, work, in_window(problem, work, work.move.sweep)) + end)
    if uniform(rng) < 0.5:
        return int(seed)
    return int(problem.neighbours[seed, int(uniform(rng) ** 2 * len(problem.neighbours[seed]))])


@inlined
def pool_outsiders(problem: Problem, solution: Solution, work: Work, seed: int) -> None:
    """Add the requests near the seed that are in no route to those that the recreate step will insert."""
    totals, neighbours = solution.totals, problem.neighbours[seed]
    by_taxi = totals.by_taxi
    if totals.unassigned + by_taxi == 0:
        return
    for k in range(len(neighbours)):
        request = request_of(problem.rules, neighbours[k])
        if solution.route_of[request] < 0 and not holds(work.pool, work.move.pool, request):
            call_back(problem, solution, work, request)
            if work.move.pool == _MOST_RETRIED:
                break
    if by_taxi == problem.rules.most_by_taxi > 0 and uniform(work.rng) < 0.5:
        # The last taxi may be of more use here than at another time of the day.
        request = work.by_taxi[below(work.rng, by_taxi)]
        if solution.route_of[request] == BY_TAXI:
            call_back(problem, solution, work, request)


@inlined
def remove_strings(problem: Problem, solution: Solution, work: Work, seed: int) -> bool:
    """Remove one string from each of a few routes near the seed, and tell whether those routes are still feasible.

    They may not be, where a removed stop was a shortcut.
    """
    tuning, rng = work.tuning, work.rng
    wanted = work.move.pool + 1 + int(uniform(rng) * 2 * (tuning.removed_requests - 1))
    for k in range(len(problem.neighbours[seed])):
        call = problem.neighbours[seed, k]
        index = solution.route_of[request_of(problem.rules, call)]
        if index < 0 or is_touched(work, index) or (k > 0 and uniform(rng) < tuning.neighbour_skip):
            continue
        visits = solution.routes[index].size - 2
        length = 1 + int(uniform(rng) * min(tuning.string_stops, visits))
        position = position_of(problem, solution, work, index, call)
        first = min(max(1, position - below(rng, length)), visits - length + 1)
        if not remove_string(problem, solution, work, index, first, first + length - 1):
            return False
        if work.move.pool >= wanted:
            break
    return True
