"""The eight-step evaluation of Cordeau and Laporte (2003), and the arc elimination of Section 3.2 that rests on it."""

import numpy as np

from drfs_geo.routing.jit import kernel
from drfs_geo.routing.paper.arrays import EPSILON, NONE, Draft, Problem


@kernel
def schedule(problem: Problem, trial: Draft, seats: int, max_duration_min: float) -> bool:
    """Time the trial's stops so that they keep order, seats, windows, ride limits and duration, if any timing does."""
    stops, end = trial.stops, trial.route.size + 1
    stops[0].call = stops[end].call = problem.rules.depot
    if not _start_early(problem, trial, seats):
        return False
    for at in range(end):
        if at == 0 or problem.calls[stops[at].call].load > 0:
            _postpone(problem, trial, at)
    for at in range(1, end):
        if stops[at].pickup_at != NONE and _spare_ride_min(problem, trial, at) < -EPSILON:
            return False
    return bool(stops[end].start_min - stops[0].start_min <= max_duration_min + EPSILON)


@kernel
def _start_early(problem: Problem, trial: Draft, seats: int) -> bool:
    stops = trial.stops
    before = problem.calls[problem.rules.depot]
    stops[0].start_min, stops[0].load, stops[0].pickup_at = before.earliest_min, 0, NONE
    for at in range(1, trial.route.size + 2):
        stop = stops[at]
        call = problem.calls[stop.call]
        arrival_min = stops[at - 1].start_min + before.service_min + problem.time_min[before.place, call.place]
        stop.start_min = max(arrival_min, call.earliest_min)
        stop.wait_min = stop.start_min - arrival_min
        stop.load = stops[at - 1].load + call.load
        if stop.start_min > call.latest_min + EPSILON or stop.load > seats:
            return False
        trial.position[stop.call], stop.pickup_at = at, NONE
        if call.load < 0:
            pickup = stop.call - problem.rules.requests
            stop.pickup_at = trial.position[pickup]
            if stop.pickup_at >= at or stops[stop.pickup_at].call != pickup:
                return False
        before = call
    return True


@kernel
def _postpone(problem: Problem, trial: Draft, first: int) -> None:
    """Start a stop later by its forward time slack, or by all the waiting after it if that is less."""
    stops, end = trial.stops, trial.route.size + 1
    waiting_min, slack_min = 0.0, np.inf
    for at in range(first, end + 1):
        if at > first:
            waiting_min += stops[at].wait_min
        if waiting_min >= slack_min:
            break
        room_min = problem.calls[stops[at].call].latest_min - stops[at].start_min
        if NONE < stops[at].pickup_at < first:
            room_min = min(room_min, _spare_ride_min(problem, trial, at))
        slack_min = min(slack_min, waiting_min + max(room_min, 0.0))

    delay_min = min(slack_min, waiting_min)
    stops[first].start_min += delay_min
    for at in range(first + 1, end + 1):
        if delay_min <= 0:
            break
        absorbed_min = min(delay_min, stops[at].wait_min)
        delay_min -= absorbed_min
        stops[at].wait_min -= absorbed_min
        stops[at].start_min += delay_min


@kernel
def _spare_ride_min(problem: Problem, trial: Draft, dropoff_at: int) -> float:
    dropoff = trial.stops[dropoff_at]
    pickup = trial.stops[dropoff.pickup_at]
    call = problem.calls[pickup.call]
    return float(call.max_ride_min - (dropoff.start_min - pickup.start_min - call.service_min))


@kernel
def allow_arcs(problem: Problem, trial: Draft, start: int, stop: int, seats: int, max_duration_min: float) -> None:
    """Allow the arcs of each feasible path through the calls of two requests, the first from `start` up to `stop`.

    Every route holds one of these paths for each pair of its requests. So, if `problem` has the least times between
    places, no arc of a feasible route stays forbidden, and two incompatible requests keep no arc between them.
    """
    requests = problem.rules.requests
    trial.route.size = 4
    for pair in range(start * requests, stop * requests):
        first, second = divmod(pair, requests)
        if second == first:
            continue
        for path in (
            (first, second, requests + first, requests + second),
            (first, second, requests + second, requests + first),
            (first, requests + first, second, requests + second),
        ):
            for at in range(4):
                trial.stops[at + 1].call = path[at]
            if schedule(problem, trial, seats, max_duration_min):
                for at in range(3):
                    problem.allowed[path[at], path[at + 1]] = True
