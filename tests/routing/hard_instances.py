"""Random instances bent towards the cases that a proof could overlook."""

from dataclasses import replace

import numpy as np

from drfs_geo.routing.model import Battery, Call, Charger, Instance, Request, VehicleType
from tests.routing.random_instances import random_instance


def crowded_instance(seed, requests):
    """Calls pile up at four places and on whole minutes. Some legs have no length, and staying put may have one."""
    rng = np.random.default_rng(seed)
    distance_km, time_min = (rng.integers(0, 7, (4, 4)).astype(float) for _ in range(2))
    if seed % 4:
        np.fill_diagonal(distance_km, 0)
        np.fill_diagonal(time_min, 0)

    def request(number):
        opens = float(rng.integers(10, 10 + 4 * requests))
        ends = [(0, opens, opens + int(rng.integers(0, 8))), (int(rng.integers(1, 4)), 0.0, 200.0)]
        pickup, dropoff = ends if rng.random() < 0.5 else ends[::-1]
        ride_min = float(time_min[pickup[0], dropoff[0]] + rng.integers(0, 8))
        calls = Call(*pickup, float(rng.choice([0, 0.5, 1]))), Call(*dropoff, float(rng.choice([0, 0, 1])))
        return Request(f"r{number}", int(rng.integers(1, 3)), *calls, ride_min)

    return replace(
        random_instance(seed, requests, batteries=False, limits=False),
        distance_km=distance_km,
        time_min=time_min,
        depot=int(rng.integers(4)),
        horizon_min=(0.0, 200.0),
        requests=tuple(map(request, range(requests))),
    )


def short_duration_instance(seed, requests):
    """No vehicle may stay out for the whole day."""
    instance, rng = random_instance(seed, requests, batteries=False, limits=False), np.random.default_rng(seed)
    types = (replace(vehicle, max_duration_min=float(rng.integers(40, 90))) for vehicle in instance.vehicle_types)
    return replace(instance, vehicle_types=tuple(types))


def one_plug_instance(seed, requests):
    """Cheap electric vehicles start nearly empty, and queue at one slow plug for trips at about the same time."""
    rng = np.random.default_rng(seed)
    distance_km = rng.uniform(3, 8, (4, 4)).round(1) * (1 - np.eye(4))
    time_min = rng.uniform(4, 9, (4, 4)).round(1) * (1 - np.eye(4))

    def request(number):
        opens, place = float(rng.integers(25, 45)), int(rng.integers(1, 4))
        return Request(f"r{number}", 2, Call(0, opens, opens + 3, 0.5), Call(place, 0, 120), time_min[0, place] * 1.2)

    types = (
        VehicleType("electric", 3, 5, 0.1, 0, battery=Battery(1, 1, 25, 2)),
        VehicleType("gasoline", 3, 20, 0.3, 0.2),
    )
    plug = Charger("plug", 0, float(rng.integers(20, 50)), float(rng.choice([0, 2])))
    drawn, wait_min = tuple(map(request, range(requests))), [None, 0.0, 5.0][seed % 3]
    return Instance(f"plug-{seed}", distance_km, time_min, 0, (0.0, 120.0), drawn, types, (plug,), None, wait_min)
