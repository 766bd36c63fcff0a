"""Days that can be worked out by hand. Places lie on a line: the number of a place is its km and its minutes."""

import numpy as np

from drfs_geo.routing.model import Battery, Call, Instance, Request, VehicleType

BUS = VehicleType("bus", seats=4, daily_cost=20.0, cost_per_km=0.1, co2_kg_per_km=0.2)


def electric(initial_kwh, max_kwh=None, min_kwh=0.0, **limits):
    """A vehicle that uses 1 kWh a km."""
    battery = Battery(1.0, min_kwh, max_kwh or initial_kwh, initial_kwh)
    return VehicleType("electric", 4, 25.0, 0.2, 0.0, battery=battery, **limits)


def trip(name, origin, destination, at_min=None, *, passengers=1, max_ride_min=30.0):
    """A request to be picked up at `at_min`, or at any time."""
    window = (0.0, 1000.0) if at_min is None else (at_min, at_min)
    return Request(name, passengers, Call(origin, *window), Call(destination, 0.0, 1000.0), max_ride_min)


def line_day(requests, vehicles=(BUS,), **rules):
    legs = np.abs(np.arange(31.0)[:, None] - np.arange(31.0))
    return Instance("line", legs, legs.copy(), 0, (0.0, 1000.0), tuple(requests), tuple(vehicles), **rules)
