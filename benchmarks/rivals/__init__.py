"""OR-Tools and PyVRP on our instances.

Each runs as a script in a process of its own, since OR-Tools bundles a HiGHS that clashes with ours. A script reads a
problem in whole numbers and prints, for each better solution, the seconds so far and each route's order of calls.

Neither can schedule charging, so electric vehicles get the range of their starting charge. Neither has a fleet-wide
limit that its search can steer by, so a CO2 cap becomes a range too, shared evenly among a few emitting vehicles.
"""

import json
import math
import subprocess
from itertools import pairwise
from pathlib import Path

import numpy as np

from drfs_geo.routing.model import Instance, Plan, Route, ServiceVisit, VehicleType
from drfs_geo.routing.preprocess import Calls, tighten_windows
from drfs_geo.routing.totals import plan_from_routes

SCRIPTS = {"OR-Tools": "ortools_model.py", "PyVRP": "pyvrp_model.py"}
TICKS = 1000
"""Whole units to a minute or a km. Needs are rounded up and limits down, so no rule is bent."""
FULL_DAY_KM = 300


def run_rival(name: str, instance: Instance, *, seconds: float, seed: int, python: str) -> list[tuple[float, list]]:
    """Return the solutions that a rival found, each with the time at which it did. `to_plan` reads one."""
    problem = {**whole_number_problem(instance), "seconds": seconds, "seed": seed}
    command = [python, str(Path(__file__).with_name(SCRIPTS[name]))]
    done = subprocess.run(command, input=json.dumps(problem), capture_output=True, text=True, check=False)
    if done.returncode:
        cause = done.stderr.strip().rpartition("\n")[2]
        raise SystemExit(f"{name} needs the `bench` extra, here or in --rivals-python. It failed with: {cause}")
    return json.loads(done.stdout.splitlines()[-1])


def whole_number_problem(instance: Instance) -> dict:
    """Request r of n has calls r and n + r. The windows are the tightened ones that our own solvers get."""
    calls = tighten_windows(instance)
    return {
        "depot": instance.depot,
        "horizon": [_up(instance.horizon_min[0]), _down(instance.horizon_min[1])],
        "distance": _up(instance.distance_km),
        "time": _up(instance.time_min),
        "place": calls.place.tolist(),
        "earliest": _up(calls.earliest_min),
        "latest": _down(calls.latest_min),
        "service": _up(calls.service_min),
        "passengers": [request.passengers for request in instance.requests],
        "max_ride": _down([request.max_ride_min for request in instance.requests]),
        "window_at_pickup": [
            request.pickup.latest_min - request.pickup.earliest_min
            < request.dropoff.latest_min - request.dropoff.earliest_min
            for request in instance.requests
        ],
        "types": [_vehicle_type(instance, vehicle) for vehicle in instance.vehicle_types],
    }


def to_plan(instance: Instance, routes: list[tuple[int, list[int]]]) -> Plan:
    """Turn vehicle types and orders of calls into a plan. Whether it is valid is for the checker to say."""
    calls = tighten_windows(instance)
    timed = (_time_route(instance, calls, instance.vehicle_types[kind], order) for kind, order in routes if order)
    return plan_from_routes(instance, timed)


def _vehicle_type(instance: Instance, vehicle: VehicleType) -> dict:
    count = len(instance.requests) // 10 + 3 if vehicle.count is None else vehicle.count
    range_km = float(instance.distance_km.max()) * (2 * len(instance.requests) + 1)
    if vehicle.battery:
        range_km = (vehicle.battery.initial_kwh - vehicle.battery.min_kwh) / vehicle.battery.kwh_per_km
    if instance.co2_cap_kg is not None and vehicle.co2_kg_per_km > 0:
        emitting_types = sum(other.co2_kg_per_km > 0 for other in instance.vehicle_types)
        allowed_km = instance.co2_cap_kg / emitting_types / vehicle.co2_kg_per_km
        count = min(count, math.ceil(allowed_km / FULL_DAY_KM))
        range_km = min(range_km, allowed_km / max(count, 1))
    opens, closes = instance.horizon_min
    return {
        "count": count,
        "seats": vehicle.seats,
        "daily_cost": vehicle.daily_cost,
        "cost_per_tick": vehicle.cost_per_km / TICKS,
        "max_distance": _down(range_km),
        "max_duration": _down(closes - opens if vehicle.max_duration_min is None else vehicle.max_duration_min),
    }


def _time_route(instance: Instance, calls: Calls, vehicle: VehicleType, order: list[int]) -> Route:
    """Find the earliest times that keep every least gap between two stops, by Bellman-Ford."""
    requests, end = len(instance.requests), len(order) + 1
    places = [instance.depot, *calls.place[order], instance.depot]
    service = [0.0, *calls.service_min[order]]
    gaps = [(at, at + 1, service[at] + instance.time_min[leg]) for at, leg in enumerate(pairwise(places))]
    for at, call in enumerate(order, start=1):
        if call < requests:
            gaps.append((order.index(call + requests) + 1, at, -instance.requests[call].max_ride_min - service[at]))
    if vehicle.max_duration_min is not None:
        gaps.append((end, 0, -vehicle.max_duration_min))
    starts = [instance.horizon_min[0], *calls.earliest_min[order], instance.horizon_min[0]]
    for _ in starts:
        for before, after, least_min in gaps:
            starts[after] = max(starts[after], starts[before] + least_min)
    visits = (
        ServiceVisit("pickup" if call < requests else "dropoff", instance.requests[call % requests].id, float(start))
        for call, start in zip(order, starts[1:end], strict=True)
    )
    return Route(vehicle.id, float(starts[0]), tuple(visits))


def _up(values):
    return np.ceil(np.asarray(values) * TICKS - 1e-6).astype(int).tolist()


def _down(values):
    return np.floor(np.asarray(values) * TICKS + 1e-6).astype(int).tolist()
