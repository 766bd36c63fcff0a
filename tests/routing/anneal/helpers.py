"""A slow, plain statement of a route's timing rules, and small instances to hold the kernels against it."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from drfs_geo.routing.anneal.parameters import Parameters
from drfs_geo.routing.anneal.problem import flatten
from drfs_geo.routing.anneal.state import State
from drfs_geo.routing.model import Battery, Call, Charger, ChargeVisit, Instance, Request, VehicleType
from tests.routing.random_instances import random_instance


def new_state(instance, seed=0):
    return State(flatten(instance), Parameters(), seed)


def shuttle_day(pickups_min, *, charger=Charger("plug", 0, 60.0), count=1, **changes):  # noqa: B008
    """Trips from the station (0) to a village (1) 10 km and 10 minutes away, by buses with a range of 30 km."""
    legs = np.array([[0.0, 10.0, 2.0], [10.0, 0.0, 10.0], [2.0, 10.0, 0.0]])
    requests = [
        Request(f"r{index}", 4, Call(0, minute, minute), Call(1, 0.0, 1000.0), 10.0)
        for index, minute in enumerate(pickups_min)
    ]
    bus = VehicleType("bus", 4, 10.0, 1.0, 0.0, count=count, battery=Battery(1.0, 5.0, 35.0, 35.0))
    return replace(Instance("shuttle", legs, legs, 0, (0.0, 1000.0), tuple(requests), (bus,), (charger,)), **changes)


def charges(plan):
    return [visit for route in plan.routes for visit in route.visits if isinstance(visit, ChargeVisit)]


def advance(state, iterations, threshold):
    state.set_threshold(threshold)
    state.advance(iterations)


def crowded_instance(seed, requests=9, *, metric):
    """One vehicle type and overlapping rides, with windows that force waits while passengers are on board."""
    rng = np.random.default_rng(seed)
    base = random_instance(seed, requests, batteries=False, limits=False, metric=metric)
    drawn = []
    for index in range(requests):
        origin, destination = (int(place) for place in rng.choice(len(base.time_min), 2, replace=False))
        opens = float(rng.uniform(20, 130))
        windows = [(0.0, 200.0), (opens, opens + float(rng.choice([2, 10, 40])))]
        pickup, dropoff = windows[:: rng.choice([1, -1])]
        ride_min = base.time_min[origin, destination] + rng.uniform(1, 40)
        calls = Call(origin, *pickup, float(rng.choice([0, 1]))), Call(destination, *dropoff, float(rng.choice([0, 1])))
        drawn.append(Request(f"r{index}", int(rng.integers(1, 3)), *calls, float(ride_min)))
    van = VehicleType("van", 6, 10.0, 1.0, 0.1, max_duration_min=float(rng.uniform(60, 140)) if seed % 2 else None)
    return replace(base, requests=tuple(drawn), vehicle_types=(van,), horizon_min=(0.0, 200.0))


def _stops(instance, calls):
    count, depot = len(instance.requests), Call(instance.depot, *instance.horizon_min)
    requests = [instance.requests[call % count] for call in calls]
    ends = [request.pickup if call < count else request.dropoff for call, request in zip(calls, requests, strict=True)]
    return [depot, *ends, depot]


def slow_km(instance, calls):
    return sum(instance.distance_km[a.place, b.place] for a, b in pairwise(_stops(instance, calls)))


def slow_ranges(instance, vehicle, calls):
    """Return each stop's earliest and latest start by Floyd-Warshall, or None if seats or times rule the route out."""
    count, stops = len(instance.requests), _stops(instance, calls)
    boarding = [instance.requests[call % count].passengers * (1 if call < count else -1) for call in calls]
    if max(np.cumsum([0, *boarding])) > vehicle.seats:
        return None
    midnight = len(stops)
    most = np.full((midnight + 1, midnight + 1), math.inf)  # most[a, b] bounds the time of b less the time of a
    np.fill_diagonal(most, 0.0)
    for k, stop in enumerate(stops):
        most[midnight, k], most[k, midnight] = stop.latest_min, -stop.earliest_min
    for k, (a, b) in enumerate(pairwise(stops)):
        most[k + 1, k] = -a.service_min - instance.time_min[a.place, b.place]
    for k, call in enumerate(calls, 1):
        if call < count:
            most[k, calls.index(call + count) + 1] = stops[k].service_min + instance.requests[call].max_ride_min
    if vehicle.max_duration_min is not None:
        most[0, midnight - 1] = vehicle.max_duration_min
    for via in range(len(most)):
        most = np.minimum(most, most[:, [via]] + most[[via]])
    return None if most.diagonal().min() < -1e-6 else (-most[:midnight, midnight], most[midnight, :midnight])


def insertions(calls, request, count):
    """Yield every way to put a request into a route, by the legs that take its two ends."""
    for i in range(len(calls) + 1):
        for j in range(i, len(calls) + 1):
            yield (i, j), [*calls[:i], request, *calls[i:j], request + count, *calls[j:]]
