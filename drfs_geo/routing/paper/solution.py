"""Computes the penalised cost (Eq. 40), and changes the routes of a solution.

Every operator changes a route in three steps: it writes the new order of calls into the `Draft`, evaluates it, and
commits it to the solution.
"""

import numpy as np

from drfs_geo.routing.jit import kernel
from drfs_geo.routing.paper.arrays import EPSILON, NONE, ZERO, Draft, Problem, Solution
from drfs_geo.routing.paper.charging import schedule_charging
from drfs_geo.routing.paper.schedule import schedule
from drfs_geo.routing.rng import below


@kernel
def penalised_cost(problem: Problem, solution: Solution) -> float:
    totals, rules = solution.totals, problem.rules
    excess_kg = max(0.0, totals.co2_kg - rules.co2_cap_kg)
    return float(totals.cost + rules.unserved_penalty * totals.unserved + rules.co2_penalty * excess_kg)


@kernel
def price(problem: Problem, solution: Solution, trial: Draft, added_cost: float, added_co2_kg: float) -> float:
    """Return how a change to the routes' cost and CO2 changes the penalised cost."""
    over_kg = solution.totals.co2_kg - problem.rules.co2_cap_kg
    added_excess_kg = max(0.0, over_kg + added_co2_kg) - max(0.0, over_kg)
    if trial.state.strict and added_excess_kg > 0:
        return np.inf
    return float(added_cost + problem.rules.co2_penalty * added_excess_kg)


@kernel
def plain_cost(problem: Problem, solution: Solution) -> float:
    """Return the cost without penalties (Eq. 8)."""
    cost = 0.0
    for slot in range(solution.totals.slots):
        route = solution.routes[slot]
        if route.size > 0:
            cost += problem.vehicles[route.vehicle].daily_cost + route.km * problem.vehicles[route.vehicle].cost_per_km
    return cost


@kernel
def fleet_size(solution: Solution) -> int:
    used = 0
    for slot in range(solution.totals.slots):
        used += solution.routes[slot].size > 0
    return used


@kernel
def has_spare(problem: Problem, solution: Solution, vehicle: int) -> bool:
    used = 0
    for slot in range(solution.totals.slots):
        used += solution.routes[slot].size > 0 and solution.routes[slot].vehicle == vehicle
    return bool(used < problem.vehicles[vehicle].limit)


@kernel
def random_route(solution: Solution, trial: Draft, excluded: int) -> int:
    """Return the slot of a route in use other than `excluded`, or NONE."""
    chosen, seen = NONE, ZERO
    for slot in range(solution.totals.slots):
        if solution.routes[slot].size > 0 and slot != excluded:
            seen += 1
            if below(trial.rng, seen) == 0:
                chosen = slot
    return chosen


@kernel
def random_request(problem: Problem, solution: Solution, trial: Draft, slot: int) -> int:
    return int(solution.order[slot, 1 + below(trial.rng, solution.routes[slot].size)] % problem.rules.requests)


@kernel
def begin(solution: Solution, trial: Draft, slot: int) -> None:
    """Start an empty trial with the vehicle of the route in `slot`."""
    trial.route.vehicle, trial.route.size = solution.routes[slot].vehicle, 0


@kernel
def append(trial: Draft, call: int) -> None:
    trial.route.size += 1
    trial.stops[trial.route.size].call = call


@kernel
def extend(solution: Solution, trial: Draft, slot: int, after: int, last: int) -> None:
    """Append to the trial the calls of a route from position `after` (not included) to `last`."""
    for at in range(after + 1, last + 1):
        append(trial, solution.order[slot, at])


@kernel
def load(solution: Solution, trial: Draft, slot: int) -> None:
    begin(solution, trial, slot)
    extend(solution, trial, slot, ZERO, solution.routes[slot].size)


@kernel
def evaluate(problem: Problem, trial: Draft, slot: int) -> bool:
    """Time, charge and cost the trial as a replacement for the route in `slot`. Return whether it may be used."""
    route, vehicle = trial.route, problem.vehicles[trial.route.vehicle]
    route.charges = 0
    route.bare_km = route.km = route.cost = route.co2_kg = route.charged_kwh = route.short_kwh = 0.0
    if route.size == 0:
        return True
    if not schedule(problem, trial, vehicle.seats, vehicle.max_duration_min):
        return False
    for at in range(route.size + 1):
        route.km += problem.distance_km[
            problem.calls[trial.stops[at].call].place, problem.calls[trial.stops[at + 1].call].place
        ]
    route.bare_km = route.km
    lacking_kwh = route.km * vehicle.kwh_per_km - vehicle.initial_kwh
    if lacking_kwh > EPSILON and len(problem.plugs) > 0:
        schedule_charging(problem, trial, slot)
    elif lacking_kwh > EPSILON:
        route.short_kwh = lacking_kwh
    route.depart_min = trial.stops[0].start_min
    route.co2_kg = route.km * vehicle.co2_kg_per_km
    route.cost = vehicle.daily_cost + route.km * vehicle.cost_per_km
    route.cost += problem.rules.vehicle_penalty + problem.rules.energy_penalty * route.short_kwh
    return not (trial.state.strict and route.short_kwh > 0)


@kernel
def change(problem: Problem, solution: Solution, trial: Draft, slot: int) -> tuple[float, float]:
    """Evaluate the trial and return the cost and CO2 that it adds in `slot`. The cost is infinite if it cannot run."""
    if not evaluate(problem, trial, slot):
        return np.inf, 0.0
    return trial.route.cost - solution.routes[slot].cost, trial.route.co2_kg - solution.routes[slot].co2_kg


@kernel
def commit(problem: Problem, solution: Solution, trial: Draft, slot: int) -> None:
    """Put the evaluated trial in `slot`. Calls that it drops are unserved, unless another route already has them."""
    old, totals, size = solution.routes[slot], solution.totals, trial.route.size
    for at in range(1, old.size + 1):
        visit = solution.visits[solution.order[slot, at]]
        if visit.route == slot:
            visit.route = NONE
    totals.unserved += (old.size - size) // 2
    totals.slots = max(totals.slots, slot + 1)
    solution.routes[slot] = trial.route
    totals.cost = totals.co2_kg = 0.0
    for other in range(totals.slots):
        totals.cost += solution.routes[other].cost
        totals.co2_kg += solution.routes[other].co2_kg
    _store_visits(problem, solution, trial, slot)
    if trial.route.charges > 0:
        _store_charges(problem, solution, trial, slot)


@kernel
def _store_visits(problem: Problem, solution: Solution, trial: Draft, slot: int) -> None:
    depot, size = problem.calls[problem.rules.depot], trial.route.size
    solution.order[slot, 0] = solution.order[slot, size + 1] = problem.rules.depot
    place, leave_min, km = depot.place, depot.earliest_min, 0.0
    for at in range(1, size + 1):
        stop = trial.stops[at]
        call, visit = problem.calls[stop.call], solution.visits[stop.call]
        leave_min = max(call.earliest_min, leave_min + problem.time_min[place, call.place]) + call.service_min
        km += problem.distance_km[place, call.place]
        solution.order[slot, at], place = stop.call, call.place
        visit.route, visit.position, visit.load = slot, at, stop.load
        visit.start_min, visit.leave_min, visit.km = stop.start_min, leave_min, km
    place, latest_min = depot.place, depot.latest_min
    for at in range(size, 0, -1):
        call = problem.calls[trial.stops[at].call]
        latest_min = min(call.latest_min, latest_min - problem.time_min[call.place, place] - call.service_min)
        solution.visits[trial.stops[at].call].latest_min, place = latest_min, call.place


@kernel
def _store_charges(problem: Problem, solution: Solution, trial: Draft, slot: int) -> None:
    count = 0
    for index in range(trial.state.gaps):
        gap = trial.gaps[index]
        if gap.plug != NONE:
            charge = solution.charges[slot, count]
            charge.route, charge.after, charge.plug = slot, gap.after, gap.plug
            charge.start_min, charge.duration_min = gap.plug_in_min, gap.duration_min
            charge.end_min = gap.plug_in_min + problem.plugs[gap.plug].setup_min + gap.duration_min
            count += 1


@kernel
def try_commit(problem: Problem, solution: Solution, trial: Draft, slot: int) -> bool:
    """Evaluate the trial and commit it if it may be used."""
    added_cost, added_co2_kg = change(problem, solution, trial, slot)
    usable = price(problem, solution, trial, added_cost, added_co2_kg) < np.inf
    if usable:
        commit(problem, solution, trial, slot)
    return usable


@kernel
def adopt_route(problem: Problem, solution: Solution, trial: Draft) -> None:
    """Add the trial as a further route, if a vehicle is free and it breaks no rule."""
    if has_spare(problem, solution, trial.route.vehicle):
        trial.state.strict = True
        try_commit(problem, solution, trial, solution.totals.slots)
        trial.state.strict = False


@kernel
def clear_route(problem: Problem, solution: Solution, trial: Draft, slot: int) -> None:
    begin(solution, trial, slot)
    try_commit(problem, solution, trial, slot)


@kernel
def copy_solution(source: Solution, target: Solution) -> None:
    for call in range(len(source.visits)):
        target.visits[call] = source.visits[call]
    for slot in range(max(source.totals.slots, target.totals.slots)):
        route = source.routes[slot]
        target.routes[slot] = route
        for at in range(route.size + 2):
            target.order[slot, at] = source.order[slot, at]
        for index in range(route.charges):
            target.charges[slot, index] = source.charges[slot, index]
    target.totals.slots, target.totals.unserved = source.totals.slots, source.totals.unserved
    target.totals.cost, target.totals.co2_kg = source.totals.cost, source.totals.co2_kg
