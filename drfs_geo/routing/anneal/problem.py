"""Flattens an instance into the arrays that the kernels read."""

import math

import numpy as np
from numpy.typing import NDArray

from drfs_geo.routing.anneal.kernels.arrays import CALL, LEG, PLUG, RULES, VEHICLE, Problem, Records
from drfs_geo.routing.model import Instance, VehicleType, or_infinity
from drfs_geo.routing.numeric import new_record
from drfs_geo.routing.preprocess import tighten_windows

_NEIGHBOURS = 96
_OFFSET_WEIGHT = 0.3  # of a minute between the middles of two windows, against a minute of driving
_ROWS_AT_ONCE = 64  # keeps the memory for relatedness linear in the number of requests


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
        co2_cap_kg=or_infinity(instance.co2_cap_kg),
        max_wait_min=or_infinity(instance.max_charger_wait_min),
        request_km=float(legs["km"][calls["place"][:count], calls["place"][count:-1]].mean()) or 1.0,
        km_cost=float(vehicles["cost_per_km"].mean()) or 1.0,
    )
    plugs = np.array([(plug.place, plug.power_kw / 60, plug.setup_min) for plug in chargers], PLUG)
    return Problem(legs, calls, vehicles, plugs, _neighbours(instance.time_min, calls[:-1]), rules)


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
        max_duration_min=or_infinity(vehicle.max_duration_min),
        initial_km=math.inf,
        full_km=math.inf,
    )
    battery = vehicle.battery
    if battery is not None and battery.kwh_per_km > 0:
        record["kwh_per_km"] = battery.kwh_per_km
        record["initial_km"] = (battery.initial_kwh - battery.min_kwh) / battery.kwh_per_km
        record["full_km"] = (battery.max_kwh - battery.min_kwh) / battery.kwh_per_km
    return np.asarray(record)


def _neighbours(time_min: NDArray[np.float64], calls: Records) -> NDArray[np.int64]:
    """Rank the calls round each by the drive between them and by how far apart their windows lie."""
    place, opens_min, closes_min = calls["place"], calls["opens_min"], calls["closes_min"]
    middle_min, half_width_min = (opens_min + closes_min) / 2, (closes_min - opens_min) / 2
    kept = min(len(calls), _NEIGHBOURS)
    neighbours = np.empty((len(calls), kept), np.int64)
    for first in range(0, len(calls), _ROWS_AT_ONCE):
        rows = np.arange(first, min(len(calls), first + _ROWS_AT_ONCE))
        offset_min = np.abs(middle_min[rows, None] - middle_min)
        gap_min = np.maximum(0.0, offset_min - half_width_min[rows, None] - half_width_min)
        apart_min = time_min[place[rows]][:, place] + gap_min + _OFFSET_WEIGHT * offset_min
        apart_min[rows - first, rows] = -1.0
        nearest = np.argpartition(apart_min, kept - 1, axis=1)[:, :kept]
        neighbours[rows] = np.take_along_axis(nearest, np.take_along_axis(apart_min, nearest, 1).argsort(axis=1), 1)
    return neighbours
