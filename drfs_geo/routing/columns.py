"""An instance's requests as columns of numbers."""

import math
from typing import NamedTuple

import numpy as np

from drfs_geo.routing.model import Request
from drfs_geo.routing.numeric import Floats, Ints
from drfs_geo.routing.sharing import kept_with


class Columns(NamedTuple):
    """Read-only arrays by request. Those of calls have a row for the pickups and one for the drop-offs.

    They must hold all of a request but its id, since a saved solve is filed under their hash.
    """

    place: Ints
    earliest_min: Floats
    latest_min: Floats
    service_min: Floats
    passengers: Floats
    max_ride_min: Floats
    taxi_cost: Floats  # infinite where no taxi is offered
    taxi_kg: Floats


def columns_of(requests: tuple[Request, ...]) -> Columns:
    """Return the requests' numbers."""
    return kept_with(requests, "columns", lambda: _tabulate(requests))


def _tabulate(requests: tuple[Request, ...]) -> Columns:
    calls = [request.pickup for request in requests] + [request.dropoff for request in requests]
    windows = np.array([(call.earliest_min, call.latest_min, call.service_min) for call in calls], np.float64)
    taxis = np.array([(r.taxi.cost, r.taxi.co2_kg) if r.taxi else (math.inf, 0.0) for r in requests], np.float64)
    (earliest_min, latest_min, service_min), (taxi_cost, taxi_kg) = windows.T.reshape(3, 2, -1), taxis.T.reshape(2, -1)
    columns = Columns(
        place=np.array([call.place for call in calls], np.int64).reshape(2, -1),
        earliest_min=earliest_min,
        latest_min=latest_min,
        service_min=service_min,
        passengers=np.array([request.passengers for request in requests], np.float64),
        max_ride_min=np.array([request.max_ride_min for request in requests], np.float64),
        taxi_cost=taxi_cost,
        taxi_kg=taxi_kg,
    )
    for column in columns:
        column.flags.writeable = False
    return columns
