"""Flattens an instance into the arrays that the kernels read."""

import hashlib
import math

import numpy as np
from numpy.typing import NDArray

from drfs_geo.routing.anneal.kernels.arrays import CALL, LEG, PARKED, PLUG, RULES, STOP, TAXI, VEHICLE, Problem, Records
from drfs_geo.routing.columns import columns_of
from drfs_geo.routing.model import Charger, Instance, VehicleType, charge_ceiling_kwh, or_infinity
from drfs_geo.routing.numeric import new_record
from drfs_geo.routing.preprocess import tighten_windows
from drfs_geo.routing.sharing import kept_with

_NEIGHBOURS = 64
_OFFSET_WEIGHT = 0.3  # of a minute between the middles of two windows, against a minute of driving
_NEAR_MIN = 15.0  # calls further apart are ranked only while there are too few nearer ones
_RANK_BITS = 24
_ROWS_AT_ONCE = 64  # keeps the memory for relatedness linear in the number of requests


Span = tuple[float, float]


def flatten(instance: Instance) -> Problem:
    """Return the arrays of an instance that has at least one request."""
    count = len(instance.requests)
    rosters = [_spans_in_horizon(instance, vehicle) for vehicle in instance.vehicle_types]
    spans = sorted({span for roster in rosters for span in roster})
    legs, calls, pairs = _legs(instance), _calls(instance, spans), count + len(spans)
    has_batteries = any(vehicle.battery for vehicle in instance.vehicle_types)
    plugs = np.array([_plug(instance, charger) for charger in instance.chargers if has_batteries], PLUG)
    vehicles = np.array([_vehicle(instance, vehicle) for vehicle in instance.vehicle_types], VEHICLE)
    vehicles["spans"] = [len(roster) for roster in rosters]
    vehicles["charged_km_cost"] = vehicles["kwh_per_km"] * min(plugs["cost_per_kwh"], default=0.0)
    columns, taxis = columns_of(instance.requests), np.empty(count, TAXI)
    taxis["cost"], taxis["co2_kg"] = columns.taxi_cost, columns.taxi_kg
    rules = new_record(
        RULES,
        requests=count,
        pairs=pairs,
        most_by_taxi=min(np.isfinite(taxis["cost"]).sum(), or_infinity(instance.max_taxi_requests)),
        least_cost_per_charge=min(plugs["cost_per_charge"], default=0.0),
        co2_cap_kg=or_infinity(instance.co2_cap_kg),
        max_wait_min=or_infinity(instance.max_charger_wait_min),
        request_km=float(legs["km"][calls["place"][:count], calls["place"][pairs : pairs + count]].mean()) or 1.0,
        km_cost=float(vehicles["cost_per_km"].mean()) or 1.0,
    )
    idle_stops = _idle_stops(calls, [[count + spans.index(span) for span in roster] for roster in rosters])
    neighbours = _shared_neighbours(instance, calls)
    by_time = np.argsort(calls["opens_min"][:count] + calls["closes_min"][pairs : pairs + count], kind="stable")
    return Problem(legs, calls, taxis, vehicles, idle_stops, plugs, neighbours, by_time, rules)


def _spans_in_horizon(instance: Instance, vehicle: VehicleType) -> list[Span]:
    opens, closes = instance.horizon_min
    return [(max(opens, start), min(closes, end)) for start, end in vehicle.off_duty if end > opens and start < closes]


def _legs(instance: Instance) -> Records:
    """Return the matrices with one more place, where vehicles stand at the depot. Staying there is always free."""
    legs = np.empty((len(instance.time_min) + 1,) * 2, LEG)
    legs["km"][:-1, :-1], legs["minutes"][:-1, :-1] = instance.distance_km, instance.time_min
    legs[-1], legs[:, -1] = legs[instance.depot], legs[:, instance.depot]
    legs[-1, -1] = (0.0, 0.0)
    return legs


def _calls(instance: Instance, spans: list[Span]) -> Records:
    tight, columns, count = tighten_windows(instance), columns_of(instance.requests), len(instance.requests)
    calls = np.zeros(2 * (count + len(spans)) + 1, CALL)
    calls[:] = (len(instance.time_min), 0, *instance.horizon_min, 0.0, math.inf)
    pairs = calls[:-1].reshape(2, -1)
    requests, parks = pairs[:, :count], pairs[:, count:]
    for name, values in zip(("place", "opens_min", "closes_min", "service_min"), tight, strict=True):
        requests[name] = values.reshape(2, count)
    requests["span_min"] = columns.service_min[0] + columns.max_ride_min
    requests["boarding"], parks["boarding"] = np.minimum(columns.passengers, PARKED - 1), PARKED
    pairs["boarding"][1] *= -1
    parks["closes_min"][0], parks["opens_min"][1] = np.reshape(spans, (-1, 2)).T
    return calls


def _idle_stops(calls: Records, rosters: list[list[int]]) -> Records:
    """Return each vehicle type's route without requests, given the pairs of its off-duty spans."""
    pairs = len(calls) // 2
    idle = np.zeros((len(rosters), 2 + 2 * max(map(len, rosters))), STOP)
    for row, roster in zip(idle, rosters, strict=True):
        stops = row[: 2 + 2 * len(roster)]
        stops["call"] = [2 * pairs, *(call for pair in roster for call in (pair, pairs + pair)), 2 * pairs]
        own = calls[stops["call"]]
        stops["place"], stops["load"], stops["room_min"] = own["place"], own["boarding"].cumsum(), math.inf
        stops["to_partner"] = np.sign(own["boarding"])
        stops["earliest_min"] = np.maximum.accumulate(own["opens_min"])
        stops["latest_min"] = np.minimum.accumulate(own["closes_min"][::-1])[::-1]
    return idle


def _plug(instance: Instance, charger: Charger) -> tuple[float, ...]:
    home = instance.depot, instance.depot
    at_depot = charger.place == instance.depot and instance.time_min[home] == instance.distance_km[home] == 0
    prices = charger.cost_per_kwh, charger.cost_per_charge
    return charger.place, at_depot, charger.power_kw / 60, charger.setup_min, *prices


def _vehicle(instance: Instance, vehicle: VehicleType) -> Records:
    limit = len(instance.requests) if vehicle.count is None else min(vehicle.count, len(instance.requests))
    record = new_record(
        VEHICLE,
        seats=min(vehicle.seats, PARKED - 1),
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
        record["full_km"] = (charge_ceiling_kwh(battery) - battery.min_kwh) / battery.kwh_per_km
        record["kwh_per_min"] = or_infinity(battery.max_charge_kw) / 60
    return np.asarray(record)


def _shared_neighbours(instance: Instance, calls: Records) -> NDArray[np.int32]:
    """Return each call's neighbours. Other vehicles and chargers seldom change them, so a day keeps its last."""
    count, pairs, places = len(instance.requests), len(calls) // 2, columns_of(instance.requests).place.max() + 1
    time_min = instance.time_min[:places, :places].astype(np.float32)

    def rank() -> NDArray[np.int32]:
        served = np.r_[:count, pairs : pairs + count]
        neighbours = np.zeros((2 * pairs, min(2 * count, _NEIGHBOURS)), np.int32)
        neighbours[served] = served[_neighbours(time_min, calls[served])]
        return neighbours

    given = hashlib.sha256(time_min.tobytes() + calls.tobytes()).digest()
    return kept_with(instance.requests, "neighbours", rank, given)


def _neighbours(drive_min: NDArray[np.float32], calls: Records) -> NDArray[np.int64]:
    """Rank the calls round each by the drive between them and by how far apart their windows lie."""
    order = np.argsort(calls["opens_min"] + calls["closes_min"], kind="stable")
    place, opens_min, closes_min = (calls[name][order] for name in ("place", "opens_min", "closes_min"))
    middle_min, half_width_min = np.array([opens_min + closes_min, closes_min - opens_min], np.float32) / 2
    kept = min(len(calls), _NEIGHBOURS)
    neighbours = np.empty((len(calls), kept), np.int64)
    for first in range(0, len(calls), _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        reach_min = _NEAR_MIN + half_width_min[rows].max()
        low, high = np.searchsorted(middle_min, (middle_min[first] - reach_min, middle_min[rows][-1] + reach_min))
        near = slice(max(0, min(low, first - kept)), max(high, rows.stop + kept))
        offset_min = np.abs(middle_min[rows, None] - middle_min[near])
        gap_min = np.maximum(0.0, offset_min - half_width_min[rows, None] - half_width_min[near])
        apart_min = drive_min[place[rows]].take(place[near], axis=1) + gap_min + _OFFSET_WEIGHT * offset_min
        np.fill_diagonal(apart_min[:, first - near.start :], -1.0)
        # Sorting whole numbers that end in the call is quicker than ranking, and breaks ties alike on every machine.
        keys = (np.minimum(apart_min, 1e6) * 1000).astype(np.int64) << _RANK_BITS | order[near]
        neighbours[order[rows]] = np.sort(keys)[:, :kept] & (1 << _RANK_BITS) - 1
    return neighbours
