"""Works out when calls and vehicles can be under way, in a way that holds without the triangle inequality."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import csgraph_from_dense, floyd_warshall

from drfs_geo.routing.model import Instance, VehicleType

MAX_PLACES_FOR_SHORTCUTS = 600
"""Finding shortcuts is cubic in the number of places; past this it would take more than a fraction of a second."""


class Calls(NamedTuple):
    """The calls of n requests: request r is picked up at call r and dropped off at call n + r."""

    place: NDArray[np.int64]
    earliest_min: NDArray[np.float64]
    latest_min: NDArray[np.float64]
    service_min: NDArray[np.float64]


def least_between(matrix: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return a lower bound on the sum of `matrix` along any chain of legs between two places."""
    if len(matrix) > MAX_PLACES_FOR_SHORTCUTS:
        return np.zeros_like(matrix)
    return _shortest_chains(np.asarray(matrix, np.float64).tobytes(), len(matrix)).copy()


@lru_cache(maxsize=8)
def _shortest_chains(content: bytes, places: int) -> NDArray[np.float64]:
    """A study routes thousands of days on the same few matrices."""
    matrix = np.frombuffer(content).reshape(places, places)
    return np.asarray(floyd_warshall(csgraph_from_dense(matrix, null_value=np.inf)), dtype=np.float64)


def duty_spans(vehicle: VehicleType, from_min: float, until_min: float) -> list[tuple[float, float]]:
    """Return the parts of a span that lie before, between and after a vehicle's off-duty spans."""
    spans = []
    for off_min, on_min in [*vehicle.off_duty, (math.inf, math.inf)]:
        spans.append((from_min, min(off_min, until_min)))
        from_min = max(from_min, on_min)
    return [(begins, ends) for begins, ends in spans if begins <= ends]


def tighten_windows(instance: Instance) -> Calls:
    """Narrow each call's window by its partner's, the ride limit and the horizon (Section 3.2 of the paper).

    No valid schedule is lost. A window that closes before it opens belongs to a request that only a taxi can serve.
    """
    requests = instance.requests
    calls = [request.pickup for request in requests] + [request.dropoff for request in requests]
    place = np.array([call.place for call in calls], dtype=np.int64)
    earliest = np.array([call.earliest_min for call in calls], dtype=np.float64)
    latest = np.array([call.latest_min for call in calls], dtype=np.float64)
    service = np.array([call.service_min for call in calls], dtype=np.float64)
    least_min = least_between(instance.time_min)
    opens, closes = instance.horizon_min
    earliest = np.maximum(earliest, opens + least_min[instance.depot, place])
    latest = np.minimum(latest, closes - least_min[place, instance.depot] - service)

    pickup, dropoff = slice(0, len(requests)), slice(len(requests), None)
    shortest = service[pickup] + least_min[place[pickup], place[dropoff]]
    longest = service[pickup] + np.array([request.max_ride_min for request in requests], dtype=np.float64)
    earliest[pickup] = np.maximum(earliest[pickup], earliest[dropoff] - longest)
    earliest[dropoff] = np.maximum(earliest[dropoff], earliest[pickup] + shortest)
    latest[dropoff] = np.minimum(latest[dropoff], latest[pickup] + longest)
    latest[pickup] = np.minimum(latest[pickup], latest[dropoff] - shortest)
    return Calls(place, earliest, latest, service)
