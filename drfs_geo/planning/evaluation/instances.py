"""From a study's terms to the solver's: one day's `Instance`."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from drfs_geo.demand.model import Day, Trip
from drfs_geo.geo.site import STATION, Site
from drfs_geo.planning.evaluation.queues import Queue, queues_of
from drfs_geo.planning.evaluation.traffic import (
    TimedPlace,
    as_extras,
    slowest_factor,
    time_matrix,
    timed_places,
    trip_factors,
)
from drfs_geo.planning.purchase.equipment import chargers, vehicle_types
from drfs_geo.planning.purchase.layouts import NO_CHARGERS, layout_of
from drfs_geo.planning.purchase.roster import DAY_MIN
from drfs_geo.results.schema import Installation
from drfs_geo.routing.columns import columns_of
from drfs_geo.routing.model import Call, Instance, Request, Taxi, VehicleType, or_infinity
from drfs_geo.routing.numeric import Floats
from drfs_geo.routing.preprocess import tighten_windows
from drfs_geo.routing.sharing import kept_with
from drfs_geo.study import Study

_LEAST_MARGIN_MIN = 120
"""Vehicles may leave the depot at least this long before the first train, and return as long after the last."""


def day_instance(
    study: Study,
    site: Site,
    day: Day,
    *,
    co2_cap_kg: float | None = None,
    plugs: Mapping[str, tuple[str, int]] | None = None,
) -> Instance:
    """Return one day's routing problem, with every type of vehicle on offer.

    Parameters
    ----------
    study
        It gives the vehicle types, their prices, and the service's time windows and ride limits.
    site
        The stops and matrices, from `build_site`.
    day
        One of the study's `planning_days`.
    co2_cap_kg
        The most CO2 that all the day's routes together may emit. Without it there is no cap. For a cut of 50%, give
        half the `co2_kg` of the day's gasoline plan.
    plugs
        The daytime chargers, as a charger type and a number of plugs for each charging site's id, as in
        `{"station": ("rapid", 2)}`. Without it there are none.
    """
    layout = layout_of(study, site, plugs) if plugs else NO_CHARGERS
    vehicles = tuple(vehicle_types(study).values())
    return equipped(bare_instance(study, site, day), study, site, vehicles, layout.sites, co2_cap_kg)


def bare_instance(study: Study, site: Site, day: Day) -> Instance:
    """Return a day's requests, without vehicles, chargers or matrices.

    It has just the places that it needs, so that a change elsewhere leaves it as it was.
    """
    factors = trip_factors(study, site, day.trips)
    stops = [TimedPlace(trip.stop, factor) for trip, factor in zip(day.trips, factors, strict=True)]
    called_at = sorted({*stops, *(TimedPlace(STATION, factor) for factor in factors)})
    places = list(dict.fromkeys([TimedPlace(STATION), TimedPlace(site.depot), *called_at]))
    positions = {place: position for position, place in enumerate(places)}
    queues = queues_of(study, day.trips)
    horizon = _horizon(study, site, day, max((queue.ride_min for queue in queues), default=0.0))
    return Instance(
        name=day.name,
        distance_km=np.empty((0, 0)),
        time_min=np.empty((0, 0)),
        depot=positions[TimedPlace(site.depot)],
        horizon_min=horizon,
        requests=tuple(
            _request(f"r{number}", trip, queue, factor, positions, study, site, horizon)
            for number, (trip, queue, factor) in enumerate(zip(day.trips, queues, factors, strict=True), 1)
        ),
        vehicle_types=(),
        max_charger_wait_min=study.service.max_charger_wait_min,
        max_taxi_requests=_most_by_taxi(study, len(day.trips)),
        extras=as_extras(places),
    )


def equipped(
    bare: Instance,
    study: Study,
    site: Site,
    vehicles: Sequence[VehicleType],
    installations: Sequence[Installation],
    co2_cap_kg: float | None,
) -> Instance:
    """Return a `bare_instance` with vehicles, chargers and a cap, and the matrices among all its places."""
    sites = tuple(dict.fromkeys(built.place for built in installations))
    places, rows, all_day_rows, extras = kept_with(bare.requests, "site", lambda: _places(bare, site, sites), sites)
    instance = replace(
        bare,
        distance_km=site.distance_km.take(rows, axis=0).take(rows, axis=1),
        time_min=time_matrix(study, site, places),
        vehicle_types=tuple(vehicles),
        chargers=chargers(study, installations, all_day_rows),
        co2_cap_kg=co2_cap_kg,
        extras=dict(extras),
    )
    return _within_one_day(instance)


def tours_min(instance: Instance) -> tuple[Floats, Floats]:
    """Return, for each request alone, the latest that a bus may leave the depot and the soonest that it is back."""
    calls, count, depot = tighten_windows(instance), len(instance.requests), instance.depot
    leaves_min = calls.latest_min[:count] - instance.time_min[depot, calls.place[:count]]
    returns_min = calls.earliest_min[count:] + calls.service_min[count:] + instance.time_min[calls.place[count:], depot]
    return leaves_min, returns_min


def round_trips_km(instance: Instance) -> Floats:
    """Return the km of serving each request alone, from the depot and back."""
    (pickup, dropoff), depot, km = columns_of(instance.requests).place, instance.depot, instance.distance_km
    return np.asarray(km[depot, pickup] + km[pickup, dropoff] + km[dropoff, depot])


def _within_one_day(instance: Instance) -> Instance:
    """Where the service runs round the clock, have each bus back before its route would start again the next day.

    A roster sees to that for its own buses.
    """
    opens_min, closes_min = instance.horizon_min
    if closes_min - opens_min <= DAY_MIN or not instance.requests:
        return instance
    calls, depot = tighten_windows(instance), instance.depot
    first_min = (calls.earliest_min - instance.time_min[depot, calls.place]).min()
    last_min = (calls.latest_min + calls.service_min + instance.time_min[calls.place, depot]).max()
    if last_min - first_min <= DAY_MIN:
        return instance
    limited = [
        kind if kind.off_duty else replace(kind, max_duration_min=min(DAY_MIN, or_infinity(kind.max_duration_min)))
        for kind in instance.vehicle_types
    ]
    return replace(instance, vehicle_types=tuple(limited))


def _places(
    bare: Instance, site: Site, charging_sites: Sequence[int]
) -> tuple[list[TimedPlace], list[int], list[int], dict[str, object]]:
    """Return the places with those of the chargers, their rows, the rows that a plug may take, and their record."""
    places = list(dict.fromkeys([*timed_places(bare), *map(TimedPlace, charging_sites)]))
    rows = [place.row for place in places]
    # A plug serves all day, so it must not stand at the place that its spot has for one period.
    all_day_rows = [place.row if place.factor is None else -1 for place in places]
    spots = [{"name": at.name, "lat": at.lat, "lon": at.lon} for at in (site.places[row] for row in rows)]
    return places, rows, all_day_rows, as_extras(places) | {"places": spots}


def _horizon(study: Study, site: Site, day: Day, queue_min: float) -> tuple[float, float]:
    """Return a working day that is long enough never to stand in the way of a request."""
    service, rows = study.service, [STATION, site.depot, *(trip.stop for trip in day.trips)]
    longest_leg = max(max(site.time_min[rows, hub].max(), site.time_min[hub, rows].max()) for hub in rows[:2])
    longest_leg *= slowest_factor(study)
    at_station = service.buffer_min + service.window_min + service.boarding_min + service.alighting_min + 2 * queue_min
    margin = max(_LEAST_MARGIN_MIN, math.ceil(at_station + (1 + service.detour_factor) * longest_leg))
    trains = [service.start_min, service.end_min, *(trip.train_min for trip in day.trips)]
    return min(trains) - margin, max(trains) + margin


def _request(
    name: str,
    trip: Trip,
    queue: Queue,
    factor: float | None,
    positions: Mapping[TimedPlace, int],
    study: Study,
    site: Site,
    horizon: tuple[float, float],
) -> Request:
    service = study.service
    stop, station = positions[TimedPlace(trip.stop, factor)], positions[TimedPlace(STATION, factor)]
    window_min = max(service.window_min, queue.station_min)
    if trip.first_mile:
        latest = trip.train_min - service.buffer_min
        pickup = Call(stop, *horizon, service.boarding_min)
        dropoff = Call(station, latest - window_min, latest, service.alighting_min)
    else:
        earliest = trip.train_min + service.buffer_min
        pickup = Call(station, earliest, earliest + window_min, service.boarding_min)
        dropoff = Call(stop, *horizon, service.alighting_min)
    direct = (trip.stop, STATION) if trip.first_mile else (STATION, trip.stop)
    max_ride_min = service.detour_factor * (float(site.time_min[direct]) * (factor or 1.0)) + queue.ride_min
    return Request(name, trip.passengers, pickup, dropoff, max_ride_min, _taxi(study, trip, site.distance_km[direct]))


def _taxi(study: Study, trip: Trip, distance_km: float) -> Taxi | None:
    """Return the taxis that a party would need, each driven straight there."""
    if (taxi := study.taxi) is None:
        return None
    cars, distance_km = math.ceil(trip.passengers / taxi.seats), float(distance_km)
    return Taxi(cars * (taxi.fare_per_trip + taxi.fare_per_km * distance_km), cars * taxi.co2_kg_per_km * distance_km)


def _most_by_taxi(study: Study, requests: int) -> int | None:
    return None if study.taxi is None else math.floor(study.taxi.max_share_percent * requests / 100 + 1e-9)
