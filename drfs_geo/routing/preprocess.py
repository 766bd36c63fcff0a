"""Works out when calls and vehicles can be under way, in a way that holds without the triangle inequality."""

import hashlib
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from drfs_geo.routing.columns import columns_of
from drfs_geo.routing.jit import kernel
from drfs_geo.routing.model import Instance, VehicleType
from drfs_geo.routing.sharing import kept_with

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
    least = np.array(matrix, np.float64, order="C")
    np.fill_diagonal(least, 0.0)
    _take_shortcuts(least, np.empty(len(least)))
    return least


@kernel
def _take_shortcuts(least: NDArray[np.float64], onward: NDArray[np.float64]) -> None:
    """Floyd and Warshall's algorithm. With a copy of the `onward` row, the inner loop compiles to vector code."""
    places = len(least)
    for via in range(places):
        for end in range(places):
            onward[end] = least[via, end]
        for start in range(places):
            row, to_via = least[start], least[start, via]
            for end in range(places):
                row[end] = min(row[end], to_via + onward[end])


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
    given = hashlib.sha256(instance.time_min.tobytes()).digest(), instance.depot, tuple(instance.horizon_min)
    calls = kept_with(instance.requests, "tight windows", lambda: _tighten(instance), given)
    return Calls._make(column.copy() for column in calls)


def _tighten(instance: Instance) -> Calls:
    requests, columns = instance.requests, columns_of(instance.requests)
    place, service = columns.place.flatten(), columns.service_min.flatten()
    least_min = least_between(instance.time_min)
    opens, closes = instance.horizon_min
    earliest = np.maximum(columns.earliest_min.ravel(), opens + least_min[instance.depot, place])
    latest = np.minimum(columns.latest_min.ravel(), closes - least_min[place, instance.depot] - service)

    pickup, dropoff = slice(0, len(requests)), slice(len(requests), None)
    shortest = service[pickup] + least_min[place[pickup], place[dropoff]]
    longest = service[pickup] + columns.max_ride_min
    earliest[pickup] = np.maximum(earliest[pickup], earliest[dropoff] - longest)
    earliest[dropoff] = np.maximum(earliest[dropoff], earliest[pickup] + shortest)
    latest[dropoff] = np.minimum(latest[dropoff], latest[pickup] + longest)
    latest[pickup] = np.minimum(latest[pickup], latest[dropoff] - shortest)
    return Calls(place, earliest, latest, service)
