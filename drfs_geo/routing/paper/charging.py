"""Partial charging for a route that has been timed.

The route is cut into loaded stretches, with a gap before each and one more on the way home. A stretch only moves as a
whole, between `opens_min` and `closes_min`, which keeps its ride times. Each gap can hold one charge.
"""

import numpy as np

from drfs_geo.routing.jit import kernel
from drfs_geo.routing.paper.arrays import EPSILON, NONE, ZERO, Draft, Problem, Record

LEAST_GAIN_KWH = 1e-6


@kernel
def schedule_charging(problem: Problem, trial: Draft, slot: int) -> None:
    """Add to the trial the charges that it needs, and note in `short_kwh` what cannot be had.

    Bookings of routes other than the one in `slot` block their plugs.
    """
    route, gaps = trial.route, trial.gaps
    vehicle = problem.vehicles[route.vehicle]
    _find_gaps(problem, trial)
    wait_left_min, first = problem.rules.max_wait_min, ZERO
    while True:  # Each turn fills a gap or moves `first` on.
        _update_gaps(problem, trial)
        flat, needed_kwh = NONE, 0.0
        for index in range(trial.state.gaps - 1, first - 1, -1):
            if gaps[index].end_kwh < -EPSILON:
                flat, needed_kwh = index, max(needed_kwh, -gaps[index].end_kwh)
        if flat == NONE:
            break
        wait_min = _add_charge(problem, trial, slot, first, flat, needed_kwh, wait_left_min)
        if wait_min >= 0:
            wait_left_min -= wait_min
        else:
            gaps[flat].granted_kwh = -gaps[flat].end_kwh
            route.short_kwh += gaps[flat].granted_kwh
            first = flat + 1
    _retime(problem, trial)
    route.charged_kwh = gaps[trial.state.gaps - 1].end_kwh - route.short_kwh
    route.charged_kwh += route.km * vehicle.kwh_per_km - vehicle.initial_kwh


@kernel
def _find_gaps(problem: Problem, trial: Draft) -> None:
    stops, end = trial.stops, trial.route.size + 1
    count = 0
    for at in range(1, end + 1):
        before, call = problem.calls[stops[at - 1].call], problem.calls[stops[at].call]
        if stops[at - 1].load == 0:
            gap = trial.gaps[count]
            gap.after, gap.origin, gap.goal, gap.plug = at - 1, before.place, call.place, NONE
            gap.first_min, gap.opens_min, gap.closes_min = stops[at].start_min, -np.inf, np.inf
            gap.busy_km = gap.granted_kwh = 0.0
            count += 1
        else:
            trial.gaps[count - 1].busy_km += problem.distance_km[before.place, call.place]
        gap = trial.gaps[count - 1]
        offset_min = stops[at].start_min - gap.first_min
        gap.opens_min = max(gap.opens_min, call.earliest_min - offset_min)
        gap.closes_min = min(gap.closes_min, call.latest_min - offset_min)
        gap.busy_min = offset_min + call.service_min
    trial.state.gaps = count

    # What is left of the vehicle's duration goes half to the morning and half to the evening.
    max_duration_min = problem.vehicles[trial.route.vehicle].max_duration_min
    spare_min = max_duration_min - (stops[end].start_min - stops[0].start_min)
    leave_min = max(problem.calls[problem.rules.depot].earliest_min, stops[0].start_min - spare_min / 2)
    trial.gaps[0].ready_min = leave_min
    trial.gaps[count - 1].closes_min = min(trial.gaps[count - 1].closes_min, leave_min + max_duration_min)


@kernel
def _update_gaps(problem: Problem, trial: Draft) -> None:
    """Work out the battery's level in each gap, when the vehicle is free at the earliest and when it is due."""
    vehicle = problem.vehicles[trial.route.vehicle]
    now_min, level_kwh = trial.gaps[0].ready_min, vehicle.initial_kwh
    for index in range(trial.state.gaps):
        gap = trial.gaps[index]
        gap.ready_min, gap.level_kwh, place = now_min, level_kwh, gap.origin
        if gap.plug != NONE:
            plug = problem.plugs[gap.plug]
            level_kwh += (
                gap.duration_min * plug.kwh_per_min - problem.distance_km[place, plug.place] * vehicle.kwh_per_km
            )
            now_min, place = gap.plug_in_min + plug.setup_min + gap.duration_min, plug.place
            gap.peak_kwh = level_kwh
        gap.begins_min = max(gap.opens_min, now_min + problem.time_min[place, gap.goal])
        now_min = gap.begins_min + gap.busy_min
        level_kwh += gap.granted_kwh - (problem.distance_km[place, gap.goal] + gap.busy_km) * vehicle.kwh_per_km
        gap.end_kwh = level_kwh

    leave_by_min = np.inf
    for index in range(trial.state.gaps - 1, -1, -1):
        gap = trial.gaps[index]
        gap.due_min = min(gap.closes_min, leave_by_min - gap.busy_min)
        if gap.plug == NONE:
            leave_by_min = gap.due_min - problem.time_min[gap.origin, gap.goal]
        else:
            leave_by_min = gap.plug_in_min - problem.time_min[gap.origin, problem.plugs[gap.plug].place]


@kernel
def _add_charge(
    problem: Problem, trial: Draft, slot: int, first: int, last: int, needed_kwh: float, wait_left_min: float
) -> float:
    """Book a charge in a gap from `first` to `last`: least detour per kWh, then most kWh.

    Return the wait at its plug, or -1 if no charge helps.
    """
    vehicle = problem.vehicles[trial.route.vehicle]
    best_rank, best = (np.inf, 0.0), (NONE, NONE, 0.0, 0.0, -1.0)
    for index in range(trial.state.gaps - 1, first - 1, -1):
        gap = trial.gaps[index]
        if gap.plug != NONE:  # Energy gained before this charge must still fit in the battery after it.
            needed_kwh = min(needed_kwh, vehicle.full_kwh - gap.peak_kwh)
        if gap.plug != NONE or index > last:
            continue
        for number in range(len(problem.plugs)):
            plug = problem.plugs[number]
            arrival_kwh = gap.level_kwh - problem.distance_km[gap.origin, plug.place] * vehicle.kwh_per_km
            if arrival_kwh < -EPSILON:
                continue
            detour_km = _detour_km(problem, gap, plug)
            detour_kwh = detour_km * vehicle.kwh_per_km
            wanted_min = min(needed_kwh + detour_kwh, vehicle.full_kwh - arrival_kwh) / plug.kwh_per_min
            arrival_min = gap.ready_min + problem.time_min[gap.origin, plug.place]
            leave_by_min = gap.due_min - problem.time_min[plug.place, gap.goal]
            # Straight from the depot, a vehicle leaves later in place of waiting.
            wait_until_min = arrival_min + wait_left_min if index > 0 else np.inf
            start_min, held_min = free_slot(
                trial, slot, number, arrival_min, wait_until_min, leave_by_min, plug.setup_min + wanted_min
            )
            duration_min = held_min - plug.setup_min
            gain_kwh = duration_min * plug.kwh_per_min - detour_kwh
            if duration_min > EPSILON and gain_kwh > LEAST_GAIN_KWH:
                rank = (round(detour_km / gain_kwh, 9), -gain_kwh)
                if rank < best_rank:
                    wait_min = start_min - arrival_min if index > 0 else 0.0
                    best_rank, best = rank, (index, number, start_min, duration_min, wait_min)

    index, number, start_min, duration_min, wait_min = best
    if index != NONE:
        gap = trial.gaps[index]
        gap.plug, gap.plug_in_min, gap.duration_min = number, start_min, duration_min
        trial.route.km += _detour_km(problem, gap, problem.plugs[number])
        trial.route.charges += 1
    return wait_min


@kernel
def _detour_km(problem: Problem, gap: Record, plug: Record) -> float:
    km = problem.distance_km
    return float(km[gap.origin, plug.place] + km[plug.place, gap.goal] - km[gap.origin, gap.goal])


@kernel
def free_slot(
    trial: Draft, slot: int, plug: int, from_min: float, start_by_min: float, end_by_min: float, wanted_min: float
) -> tuple[float, float]:
    """Return the start and length of the first free time on a plug that is as long as wanted, or else the longest."""
    best_start_min, best_min = from_min, 0.0
    for index in range(trial.state.bookings + 1):
        taken_min, freed_min = np.inf, np.inf
        if index < trial.state.bookings:
            booking = trial.bookings[index]
            if booking.plug != plug or booking.route == slot:
                continue
            taken_min, freed_min = booking.start_min, booking.end_min
        free_min = min(min(taken_min, end_by_min) - from_min, wanted_min)
        if free_min > best_min:
            best_start_min, best_min = from_min, free_min
        from_min = max(from_min, freed_min)
        if from_min > min(start_by_min, end_by_min):
            break
    return best_start_min, best_min


@kernel
def _retime(problem: Problem, trial: Draft) -> None:
    """Move each loaded stretch to the time that the charges leave for it."""
    stops, last = trial.stops, trial.route.size
    for index in range(trial.state.gaps - 2, -1, -1):
        gap = trial.gaps[index]
        for at in range(gap.after + 1, last + 1):
            stops[at].start_min += gap.begins_min - gap.first_min
        last = gap.after
    gap = trial.gaps[0]
    if gap.plug == NONE:
        stops[0].start_min = gap.begins_min - problem.time_min[gap.origin, gap.goal]
    else:
        stops[0].start_min = gap.plug_in_min - problem.time_min[gap.origin, problem.plugs[gap.plug].place]
