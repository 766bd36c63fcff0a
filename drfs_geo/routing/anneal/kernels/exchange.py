"""Swaps runs of whole fragments between two vehicles.

This one move is a tail swap (two-opt*), a segment swap, the relocation of a fragment, or an exchange of vehicle types,
depending on where its cuts fall. Many of these swaps add no km, and so move km between gasoline and electric vehicles
for nothing: that is how the CO2 cap and each battery get filled exactly.
"""

from drfs_geo.routing.anneal.kernels.arrays import EPSILON, NOWHERE, PARKED, Problem, Record, Records, Solution, Work
from drfs_geo.routing.anneal.kernels.edits import swap_segments
from drfs_geo.routing.anneal.kernels.insertion import first_leg_ending_after
from drfs_geo.routing.anneal.kernels.objective import least_charging_cost, limits_cost
from drfs_geo.routing.anneal.kernels.schedule import empty_leg_from
from drfs_geo.routing.jit import inlined, subroutine
from drfs_geo.routing.rng import below

_SECOND_CUTS = 6  # the most that are tried before the routes' ends


@inlined
def _reaches(legs: Records, stop: Record, following: Record) -> bool:
    arrival_min = stop.earliest_min + stop.service_min + legs[stop.place, following.place].minutes
    return bool(arrival_min <= following.latest_min + EPSILON)


@inlined
def matching_leg(
    legs: Records, stops: Records, leg: int, other: Records, other_size: int, least: int, guess: int, rng: Record
) -> int:
    """Draw an empty leg of the other route, from `least` on, at which the two could swap tails; or return NOWHERE."""
    chosen, found = NOWHERE, 0
    first = first_leg_ending_after(other, other_size, stops[leg].earliest_min, guess)
    for k in range(max(least, first), other_size - 1):
        if other[k].earliest_min > stops[leg + 1].latest_min:
            break
        if other[k].load == 0 and _reaches(legs, stops[leg], other[k + 1]) and _reaches(legs, other[k], stops[leg + 1]):
            found += 1
            if below(rng, found) == 0:
                chosen = k
    return chosen


@inlined
def _km_with(legs: Records, stops: Records, start: int, end: int, source: Records, first: int, last: int) -> float:
    """Return the km added to a route when the stops between two of its legs give way to those of another."""
    before, after = stops[start], stops[end + 1]
    if first == last:
        km = legs[before.place, after.place].km
    else:
        km = legs[before.place, source[first + 1].place].km + legs[source[last].place, after.place].km
        km += source[last].before_km - source[first + 1].before_km
    return float(km - (after.before_km - before.before_km))


@inlined
def _estimate(
    problem: Problem, solution: Solution, prices: Record, a: int, from_a: int, to_a: int, b: int, from_b: int, to_b: int
) -> float:
    """Return the search value after a swap, if it changes no detour to a charger."""
    totals = solution.totals
    cost, co2_kg, short_km = totals.search_cost, totals.co2_kg, totals.short_km
    for index, start, end, other, first, last in (
        (a, from_a, to_a, b, from_b, to_b),
        (b, from_b, to_b, a, from_a, to_a),
    ):
        route = solution.routes[index]
        vehicle = problem.vehicles[route.vehicle]
        added_km = _km_with(problem.legs, solution.stops[index], start, end, solution.stops[other], first, last)
        cost += added_km * vehicle.cost_per_km
        if len(problem.plugs):
            cost += least_charging_cost(problem.rules, vehicle, route.km + added_km)
            cost -= least_charging_cost(problem.rules, vehicle, route.km)
        if 2 * route.requests + (last - first) - (end - start) == 0:
            cost -= vehicle.opening_cost
        co2_kg += added_km * vehicle.co2_kg_per_km
        short_km += max(0.0, route.km + added_km - route.range_km) - route.short_km
    value: float = cost + limits_cost(problem.rules, prices, co2_kg, short_km)
    return value


@subroutine
def _hold_same_spans(stops: Records, start: int, end: int, other: Records, first: int, last: int) -> bool:
    """Tell whether two runs of stops hold the same off-duty spans, as each vehicle must keep its own."""
    while True:
        start, first = start + 1, first + 1
        while start <= end and stops[start].load != PARKED:
            start += 1
        while first <= last and other[first].load != PARKED:
            first += 1
        if start > end or first > last:
            return start > end and first > last
        if stops[start].call != other[first].call:
            return False


@subroutine
def exchange(
    problem: Problem, solution: Solution, work: Work, a: int, position: int, b: int, below_value: float
) -> bool:
    """Cut route a at its first empty leg from `position`, and make the best swap with route b that begins there.

    Tells whether a valid swap was made, whose estimated value is under `below_value`.
    """
    stops_a, stops_b, size_a, size_b = (
        solution.stops[a],
        solution.stops[b],
        solution.routes[a].size,
        solution.routes[b].size,
    )
    from_a = empty_leg_from(stops_a, position)
    from_b = matching_leg(problem.legs, stops_a, from_a, stops_b, size_b, 0, work.cursor[b], work.rng)
    if from_b == NOWHERE:
        return False
    no_spans = problem.rules.pairs == problem.rules.requests
    best_a, best_b, to_a = NOWHERE, NOWHERE, from_a
    for cut in range(_SECOND_CUTS + 1):
        if cut == _SECOND_CUTS or to_a >= size_a - 2:
            to_a, to_b = size_a - 2, size_b - 2
        else:
            to_b = matching_leg(problem.legs, stops_a, to_a, stops_b, size_b, from_b, from_b + to_a - from_a, work.rng)
        if to_b != NOWHERE and (to_a > from_a or to_b > from_b):
            value = _estimate(problem, solution, work.prices, a, from_a, to_a, b, from_b, to_b)
            if value < below_value and (no_spans or _hold_same_spans(stops_a, from_a, to_a, stops_b, from_b, to_b)):
                below_value, best_a, best_b = value, to_a, to_b
        if to_a == size_a - 2:
            break
        to_a = empty_leg_from(stops_a, to_a + 1)
    return best_a != NOWHERE and swap_segments(problem, solution, work, a, from_a, best_a, b, from_b, best_b)
