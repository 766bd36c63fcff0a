"""Flattens an instance into the arrays that the kernels read."""

import math

import numpy as np
from numpy.typing import NDArray

from drfs_geo.routing.anneal.kernels.layout import CALL, LEG, PLUG, RULES, VEHICLE, Problem, Records, new_record
from drfs_geo.routing.model import Instance, VehicleType
from drfs_geo.routing.preprocess import tighten_windows

_NEIGHBOURS = 64
_ROWS_AT_ONCE = 256  # keeps the memory for relatedness linear in the number of requests


def flatten(instance: Instance) -> Problem:
    """Return the arrays of an instance that has at least one request."""
    legs = np.empty(instance.distance_km.shape, LEG)
    legs["km"], legs["minutes"] = instance.distance_km, instance.time_min
    calls = _calls(instance)
    count = len(instance.requests)
    vehicles = np.array([_vehicle(instance, vehicle) for vehicle in instance.vehicle_types], VEHICLE)
    has_batteries = any(vehicle.battery for vehicle in instance.vehicle_types)
    chargers = instance.chargers if has_batteries else ()
    rules = new_record(
        RULES,
        requests=count,
        co2_cap_kg=_or_infinity(instance.co2_cap_kg),
        max_wait_min=_or_infinity(instance.max_charger_wait_min),
        request_km=float(legs["km"][calls["place"][:count], calls["place"][count:-1]].mean()) or 1.0,
        km_cost=float(vehicles["cost_per_km"].mean()) or 1.0,
    )
    plugs = np.array([(plug.place, plug.power_kw / 60, plug.setup_min) for plug in chargers], PLUG)
    return Problem(legs, calls, vehicles, plugs, _neighbours(instance.time_min, calls, count), rules)


def _or_infinity(limit: float | None) -> float:
    return math.inf if limit is None else limit


def _calls(instance: Instance) -> Records:
    tight = tighten_windows(instance)
    passengers = np.array([request.passengers for request in instance.requests])
    span_min = [request.pickup.service_min + request.max_ride_min for request in instance.requests]
    calls = np.zeros(len(tight.place) + 1, CALL)
    calls["place"] = [*tight.place, instance.depot]
    calls["boarding"] = [*passengers, *-passengers, 0]
    calls["opens_min"] = [*tight.earliest_min, instance.horizon_min[0]]
    calls["closes_min"] = [*tight.latest_min, instance.horizon_min[1]]
    calls["service_min"] = [*tight.service_min, 0.0]
    calls["span_min"] = [*span_min, *span_min, math.inf]
    return calls


def _vehicle(instance: Instance, vehicle: VehicleType) -> Records:
    limit = len(instance.requests) if vehicle.count is None else min(vehicle.count, len(instance.requests))
    record = new_record(
        VEHICLE,
        seats=vehicle.seats,
        limit=limit,
        daily_cost=vehicle.daily_cost,
        opening_cost=vehicle.daily_cost,
        cost_per_km=vehicle.cost_per_km,
        co2_kg_per_km=vehicle.co2_kg_per_km,
        max_duration_min=_or_infinity(vehicle.max_duration_min),
        initial_km=math.inf,
        full_km=math.inf,
    )
    battery = vehicle.battery
    if battery is not None and battery.kwh_per_km > 0:
        record["kwh_per_km"] = battery.kwh_per_km
        record["initial_km"] = (battery.initial_kwh - battery.min_kwh) / battery.kwh_per_km
        record["full_km"] = (battery.max_kwh - battery.min_kwh) / battery.kwh_per_km
    return np.asarray(record)


def _neighbours(time_min: NDArray[np.float64], calls: Records, count: int) -> NDArray[np.int32]:
    """Rank the requests round each by how near their ends lie, either way round, and how near their times."""
    origin, destination = calls["place"][:count], calls["place"][count:-1]
    middle_min = (calls["opens_min"][:count] + calls["closes_min"][count:-1]) / 2
    kept = min(count, _NEIGHBOURS)
    neighbours = np.empty((count, kept), np.int32)
    for first in range(0, count, _ROWS_AT_ONCE):
        rows = np.arange(first, min(count, first + _ROWS_AT_ONCE))
        from_origin, from_destination = time_min[origin[rows]], time_min[destination[rows]]
        alike_min = from_origin[:, origin] + from_destination[:, destination]
        opposite_min = from_origin[:, destination] + from_destination[:, origin]
        apart_min = np.minimum(alike_min, opposite_min) + np.abs(middle_min[rows, None] - middle_min)
        apart_min[rows - first, rows] = -1.0
        neighbours[rows] = np.argsort(apart_min, axis=1, kind="stable")[:, :kept]
    return neighbours
