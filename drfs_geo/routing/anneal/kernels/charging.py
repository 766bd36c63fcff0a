"""Plans a route's charging in its *gaps*, the legs with nobody on board, at times when a plug is free.

Energy is counted in km of range. The method is greedy: while the battery would run out somewhere, it books a charge in
the earlier gap that costs least for each km gained, in detour and in the plug's prices. So idle time at a charger is
used first, the longest stay first, and no vehicle charges more than its day needs. An off-duty span is a gap too, in
which only the plugs at the depot are of use.
"""

import numpy as np

from drfs_geo.routing.anneal.kernels.arrays import EPSILON, NOWHERE, PARKED, Problem, Record, Records, Solution, Work
from drfs_geo.routing.anneal.kernels.objective import km_price
from drfs_geo.routing.anneal.kernels.plugs import book, free_slot
from drfs_geo.routing.anneal.kernels.schedule import duty_ends
from drfs_geo.routing.jit import inlined, subroutine
from drfs_geo.routing.rng import uniform

_PLUG_IN_KM = 0.01  # counted as a detour in every charge, to favour few long ones
_LEAST_GAIN_KM = 0.05  # unless it is all that the day lacks


@inlined
def _list_gaps(stops: Records, size: int, route: Record, vehicle: Record, gaps: Records) -> int:
    """List a route's gaps and return their number. One more entry stands for the return to the depot."""
    return_min = min(stops[size - 1].latest_min, route.depart_min + vehicle.max_duration_min)
    count = 0
    for k in range(size):
        stop = stops[k]
        if 0 < stop.load < PARKED:
            continue
        gap = gaps[count]
        gap.leg, gap.booked, gap.least_score, gap.level_km = k, False, 0.0, vehicle.initial_km - stop.before_km
        gap.drive_min, gap.free_min = stop.leg_min - stop.service_min, route.depart_min
        if count > 0:
            previous = gaps[count - 1]
            previous.busy_min = stop.before_min + stop.service_min - stops[previous.leg + 1].before_min
            reached_min = previous.free_min + previous.drive_min + previous.busy_min
            gap.free_min = max(stop.earliest_min + stop.service_min, reached_min)
        count += 1
    gaps[count - 2].due_min = return_min
    for g in range(count - 3, -1, -1):
        following = gaps[g + 1]
        due_min = following.due_min - following.drive_min - gaps[g].busy_min
        gaps[g].due_min = min(stops[gaps[g].leg + 1].latest_min, due_min)
    return count - 1


@inlined
def _weigh_gap(
    problem: Problem,
    solution: Solution,
    index: int,
    gaps: Records,
    g: int,
    useful_km: float,
    lacking_km: float,
    wait_left_min: float,
    km_cost: float,
    offer: Record,
) -> None:
    """Replace `offer` by the best charge in gap g, if that is better. A gain past `useful_km` is of no use.

    Bookings only take time and room away, so what is learnt here bounds the gap's score for the rest of the planning.
    """
    gap, stops, vehicle = gaps[g], solution.stops[index], problem.vehicles[solution.routes[index].vehicle]
    before, after = stops[gap.leg], stops[gap.leg + 1]
    gap.least_score = np.inf
    for number in range(len(problem.plugs)):
        plug = problem.plugs[number]
        if before.load == PARKED and not plug.at_depot:
            continue
        there, back = problem.legs[before.place, plug.place], problem.legs[plug.place, after.place]
        detour_km, arrival_km = there.km + back.km - before.leg_km, gap.level_km - there.km
        from_min, until_min = gap.free_min + there.minutes, gap.due_min - back.minutes
        km_per_min = min(plug.kwh_per_min, vehicle.kwh_per_min) / vehicle.kwh_per_km
        most_km = min(vehicle.full_km - arrival_km, useful_km + detour_km)
        most_km = min(most_km, (until_min - from_min - plug.setup_min) * km_per_min)
        fixed_price = (max(detour_km, 0.0) + _PLUG_IN_KM) * km_cost + plug.cost_per_charge
        energy_price = plug.cost_per_kwh * vehicle.kwh_per_km
        if most_km <= max(detour_km, 0.0) or solution.booked[number] == len(solution.bookings[number]):
            continue
        hoped_score = (fixed_price + energy_price * most_km) / (most_km - detour_km)
        if arrival_km < -EPSILON or hoped_score >= offer.score:
            gap.least_score = min(gap.least_score, hoped_score)
            continue
        # A vehicle at the depot leaves when the plug is free, and one with off-duty spans may park there until then.
        queues = before.place != stops[0].place and not (plug.at_depot and vehicle.spans > 0)
        start_by_min = from_min + wait_left_min if queues else np.inf
        wanted_min = plug.setup_min + most_km / km_per_min
        start_min, length_min = free_slot(
            solution.bookings[number], solution.booked[number], from_min, start_by_min, until_min, wanted_min
        )
        charge_km = (length_min - plug.setup_min) * km_per_min
        gain_km, price = charge_km - detour_km, fixed_price + energy_price * charge_km
        if charge_km <= 0 or gain_km <= 0:
            continue
        gap.least_score = min(gap.least_score, price / gain_km)
        if gain_km < min(_LEAST_GAIN_KM, lacking_km - EPSILON / 2) or price >= offer.score * gain_km:
            continue
        offer.gap, offer.plug, offer.start_min, offer.end_min = g, number, start_min, start_min + length_min
        offer.wait_min = start_min - from_min if queues else 0.0
        offer.cost = plug.cost_per_charge + energy_price * charge_km
        offer.charge_km, offer.detour_km, offer.score = charge_km, detour_km, price / gain_km


@inlined
def _raise_levels(gaps: Records, first: int, count: int, km: float) -> None:
    for g in range(first, count + 1):
        gaps[g].level_km += km
        gaps[g].headroom_km -= km


@inlined
def _take_offer(problem: Problem, stops: Records, vehicle: Record, gaps: Records, count: int, offer: Record) -> None:
    """Add a charge's range, and keep the gaps on either side clear of its time."""
    gap, place = gaps[offer.gap], problem.plugs[offer.plug].place
    there, back = problem.legs[stops[gap.leg].place, place], problem.legs[place, stops[gap.leg + 1].place]
    gap.booked, gap.headroom_km = True, vehicle.full_km - (gap.level_km - there.km + offer.charge_km)
    _raise_levels(gaps, offer.gap + 1, count, offer.charge_km - offer.detour_km)
    ready_min = offer.end_min + back.minutes
    for g in range(offer.gap + 1, count):
        if gaps[g].booked or gaps[g].free_min >= ready_min + gaps[g - 1].busy_min:
            break
        gaps[g].free_min = ready_min + gaps[g - 1].busy_min
        ready_min = gaps[g].free_min + gaps[g].drive_min
    leave_min = offer.start_min - there.minutes
    for g in range(offer.gap - 1, -1, -1):
        if gaps[g].booked or gaps[g].due_min <= leave_min - gaps[g].busy_min:
            break
        gaps[g].due_min = leave_min - gaps[g].busy_min
        leave_min = gaps[g].due_min - gaps[g].drive_min


@subroutine
def plan_charging(problem: Problem, solution: Solution, work: Work, index: int) -> None:
    """Book charges for a route that has none, and set what they add, its `short_km` and its `range_km`."""
    stops, route, gaps, offer = solution.stops[index], solution.routes[index], work.gaps, work.offer
    vehicle = problem.vehicles[route.vehicle]
    route.charging_km, route.charging_cost, route.short_km, route.range_km = 0.0, 0.0, 0.0, np.inf
    if route.km <= vehicle.initial_km + EPSILON:
        return
    first, last = duty_ends(stops, route.size)
    km_cost = km_price(problem.rules, work.prices, vehicle)
    if vehicle.max_duration_min < np.inf:
        # Bookings fix times, so a route of limited duration draws its departure first. Bad draws get rejected.
        route.depart_min += uniform(work.rng) * (stops[first].latest_min - route.depart_min)
    count, flat, wait_left_min = _list_gaps(stops, last + 1, route, vehicle, gaps), 0, problem.rules.max_wait_min
    while gaps[count].level_km < -EPSILON or flat < count:
        if gaps[flat].level_km >= -EPSILON:
            flat += 1
            continue
        lacking_km = -gaps[flat].level_km
        useful_km = max(lacking_km, -gaps[count].level_km)
        offer.gap, offer.score = NOWHERE, np.inf
        for g in range(flat - 1, -1, -1):
            if gaps[g].booked:
                useful_km = min(useful_km, gaps[g].headroom_km)
            elif gaps[g].least_score < offer.score and useful_km > EPSILON:
                _weigh_gap(problem, solution, index, gaps, g, useful_km, lacking_km, wait_left_min, km_cost, offer)
        if offer.gap == NOWHERE:
            # Lending the missing range tells the search how far from valid the route is.
            route.short_km += lacking_km
            _raise_levels(gaps, flat, count, lacking_km)
        else:
            _take_offer(problem, stops, vehicle, gaps, count, offer)
            book(solution, offer, index, gaps[offer.gap].leg)
            route.charging_km += offer.detour_km
            route.charging_cost += offer.cost
            wait_left_min -= offer.wait_min
    if route.short_km > 0:
        route.range_km = route.km - route.short_km
