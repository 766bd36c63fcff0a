"""Flattens an instance into the kernels' arrays (lines 2 and 3 of Algorithm 2), and converts plans both ways."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from drfs_geo.routing.model import ChargeVisit, Instance, Plan, Route, ServiceVisit, VehicleType, Visit, or_infinity
from drfs_geo.routing.numeric import new_record
from drfs_geo.routing.paper.arrays import CALL, PLUG, RULES, VEHICLE, Draft, Problem, Record, Records, Solution
from drfs_geo.routing.paper.schedule import allow_arcs
from drfs_geo.routing.preprocess import least_between, tighten_windows

# The paper's penalties were tuned on trips of about 14 km, at the prices and rates of its Table 2.
_PAPER_DAILY_COST = 23.78
_PAPER_TRIP_COST = _PAPER_DAILY_COST + 14 * 0.21574
_PAPER_TRIP_CO2_KG = 14 * 0.176
_PAPER_TRIP_KWH = 14 * 0.938


@dataclass(frozen=True)
class Parameters:
    """The values of Section 4.2, at the paper's prices, followed by three that it leaves open."""

    unserved_penalty: float = 100.0
    vehicle_penalty: float = 200.0
    co2_penalty: float = 20.0
    energy_penalty: float = 0.3
    remove_route_every: int = 250
    max_stagnant: int = 150
    iterations: int = 100_000
    restart_after: int = 300
    threshold_steps: int = 400
    threshold_factor: float = 0.9
    starts: int = 500

    max_removed: int = 40
    repair_chance: float = 1.0
    tabu_length: int = 200


def flatten(instance: Instance, parameters: Parameters) -> Problem:
    """Return the arrays of an instance, with tightened windows and, so far, every arc allowed."""
    calls = _build_calls(instance)
    plugs = [(charger.place, charger.power_kw / 60, charger.setup_min) for charger in instance.chargers]
    return Problem(
        distance_km=np.array(instance.distance_km, dtype=np.float64, order="C"),
        time_min=np.array(instance.time_min, dtype=np.float64, order="C"),
        allowed=np.ones((len(calls), len(calls)), dtype=np.bool_),
        calls=calls,
        vehicles=np.array([_vehicle_row(vehicle, instance) for vehicle in instance.vehicle_types], dtype=VEHICLE),
        plugs=np.array(plugs, dtype=PLUG),
        rules=_build_rules(instance, calls, parameters),
    )


def eliminate_arcs(problem: Problem, trial: Draft) -> None:
    """Forbid the arcs between calls that no feasible route can use."""
    requests = int(problem.rules["requests"])
    pickups = np.arange(requests)
    problem.allowed[:-1, :-1] = False
    problem.allowed[pickups, pickups + requests] = True
    at_best = problem._replace(time_min=np.ascontiguousarray(least_between(problem.time_min)))
    seats, duration_min = int(problem.vehicles["seats"].max()), float(problem.vehicles["max_duration_min"].max())
    step = max(1, 200_000 // requests)  # Pairs for about a tenth of a second, so that Ctrl-C is heard.
    for first in range(0, requests, step):
        allow_arcs(at_best, trial, first, min(first + step, requests), seats, duration_min)


def routes_to_load(instance: Instance, plan: Plan) -> Iterator[tuple[int, list[int]]]:
    """Yield the vehicle type and calls of each route of a plan, less whatever means nothing in this instance."""
    vehicles = {vehicle.id: number for number, vehicle in enumerate(instance.vehicle_types)}
    waiting = {request.id: number for number, request in enumerate(instance.requests)}
    for route in plan.routes:
        visits = [visit for visit in route.visits if isinstance(visit, ServiceVisit) and visit.request in waiting]
        kinds = defaultdict(list)
        for visit in visits:
            kinds[visit.request].append(visit.kind)
        whole = {name: waiting.pop(name) for name in kinds if kinds[name] == ["pickup", "dropoff"]}
        if whole and route.vehicle_type in vehicles:
            offset = {"pickup": 0, "dropoff": len(instance.requests)}
            yield (
                vehicles[route.vehicle_type],
                [whole[v.request] + offset[v.kind] for v in visits if v.request in whole],
            )


def extract_routes(instance: Instance, solution: Solution) -> Iterator[Route]:
    for slot in np.flatnonzero(solution.routes["size"]):
        route = solution.routes[slot]
        visits: list[Visit] = []
        for call in solution.order[slot, 1 : route["size"] + 1]:
            is_dropoff, request = divmod(int(call), len(instance.requests))
            start_min = float(solution.visits["start_min"][call])
            visits.append(ServiceVisit("dropoff" if is_dropoff else "pickup", instance.requests[request].id, start_min))
        for charge in solution.charges[slot, : route["charges"]][::-1]:
            charger = instance.chargers[charge["plug"]].id
            visits.insert(
                charge["after"], ChargeVisit(charger, float(charge["start_min"]), float(charge["duration_min"]))
            )
        yield Route(instance.vehicle_types[route["vehicle"]].id, float(route["depart_min"]), tuple(visits))


def _build_calls(instance: Instance) -> Records:
    calls, tight = np.zeros(2 * len(instance.requests) + 1, CALL), tighten_windows(instance)
    for name, values in tight._asdict().items():
        calls[name][:-1] = values
    calls["load"][:-1] = [sign * request.passengers for sign in (1, -1) for request in instance.requests]
    calls["max_ride_min"][:-1] = [request.max_ride_min for request in instance.requests] * 2
    calls["place"][-1] = instance.depot
    calls["earliest_min"][-1], calls["latest_min"][-1] = instance.horizon_min
    return calls


def _vehicle_row(vehicle: VehicleType, instance: Instance) -> tuple[float, ...]:
    battery = vehicle.battery
    values = {
        "seats": vehicle.seats,
        "limit": len(instance.requests) if vehicle.count is None else vehicle.count,
        "electric": battery is not None,
        "daily_cost": vehicle.daily_cost,
        "cost_per_km": vehicle.cost_per_km,
        "co2_kg_per_km": vehicle.co2_kg_per_km,
        "max_duration_min": or_infinity(vehicle.max_duration_min),
        "kwh_per_km": battery.kwh_per_km if battery else 0.0,
        "full_kwh": battery.max_kwh - battery.min_kwh if battery else 0.0,
        "initial_kwh": battery.initial_kwh - battery.min_kwh if battery else 0.0,
    }
    return tuple(values[name] for name in VEHICLE.names or ())


def _build_rules(instance: Instance, calls: Records, parameters: Parameters) -> Record:
    """Scale each penalty by what a trip for a single request costs, emits or uses here, against the paper's."""
    km, depot, types = instance.distance_km, instance.depot, instance.vehicle_types
    pickups, dropoffs = np.split(calls["place"][:-1], 2)
    trip_km = float(np.mean(km[depot, pickups] + km[pickups, dropoffs] + km[dropoffs, depot])) or 1.0
    trip_co2_kg = trip_km * max(vehicle.co2_kg_per_km for vehicle in types)
    trip_kwh = trip_km * max(vehicle.battery.kwh_per_km if vehicle.battery else 0.0 for vehicle in types)
    money = max(vehicle.daily_cost + trip_km * vehicle.cost_per_km for vehicle in types) / _PAPER_TRIP_COST or 1.0
    between_km = km[np.ix_(*[np.unique(calls["place"])] * 2)]
    max_threshold = parameters.threshold_factor * between_km.mean() * np.mean([each.cost_per_km for each in types])

    return new_record(
        RULES,
        requests=len(instance.requests),
        depot=len(calls) - 1,
        co2_cap_kg=or_infinity(instance.co2_cap_kg),
        max_wait_min=or_infinity(instance.max_charger_wait_min),
        unserved_penalty=parameters.unserved_penalty * money,
        vehicle_penalty=parameters.vehicle_penalty * max(each.daily_cost for each in types) / _PAPER_DAILY_COST,
        co2_penalty=parameters.co2_penalty * money * _PAPER_TRIP_CO2_KG / (trip_co2_kg or 1.0),
        energy_penalty=parameters.energy_penalty * money * _PAPER_TRIP_KWH / (trip_kwh or 1.0),
        remove_route_every=parameters.remove_route_every,
        max_stagnant=parameters.max_stagnant,
        restart_after=parameters.restart_after,
        max_removed=parameters.max_removed,
        repair_chance=parameters.repair_chance,
        max_threshold=max_threshold,
        threshold_step=max_threshold / parameters.threshold_steps,
        longest_km=between_km.max() or 1.0,
        day_min=instance.horizon_min[1] - instance.horizon_min[0] or 1.0,
        largest_party=calls["load"].max(),
    )
