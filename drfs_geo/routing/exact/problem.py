"""Flattens an instance into the arrays that the exact method reads.

Of n requests, r is picked up at call r and dropped off at call n + r.
"""

from typing import NamedTuple

import numpy as np

from drfs_geo.routing.model import Instance, usable_types
from drfs_geo.routing.numeric import Floats, Ints
from drfs_geo.routing.preprocess import least_between, tighten_windows


class Problem(NamedTuple):
    """An instance as flat arrays, for the labelling kernels."""

    distance_km: Floats
    time_min: Floats
    least_min: Floats  # No chain of legs between two places is quicker.
    place: Ints
    earliest_min: Floats
    latest_min: Floats
    service_min: Floats
    hashes: Ints
    passengers: Ints
    max_ride_min: Floats
    by_earliest: Ints  # The requests, by the opening of their pickup windows.
    closed_after_min: Floats  # When the pickup windows of `by_earliest`, up to each position, have all closed.
    seat_sizes: Ints


def flatten(instance: Instance) -> Problem:
    """Return the arrays of an instance, with tightened windows."""
    calls, requests = tighten_windows(instance), instance.requests
    by_earliest = np.argsort(calls.earliest_min[: len(requests)], kind="stable")
    return Problem(
        # Copies, since numba compiles anew for an array that is read-only or strided.
        distance_km=np.array(instance.distance_km, dtype=np.float64, order="C"),
        time_min=np.array(instance.time_min, dtype=np.float64, order="C"),
        least_min=np.array(least_between(instance.time_min), dtype=np.float64, order="C"),
        place=calls.place,
        earliest_min=calls.earliest_min,
        latest_min=calls.latest_min,
        service_min=calls.service_min,
        hashes=np.random.default_rng(0).integers(1 << 62, size=len(calls.place)),
        passengers=np.array([request.passengers for request in requests], dtype=np.int64),
        max_ride_min=np.array([request.max_ride_min for request in requests], dtype=np.float64),
        by_earliest=by_earliest,
        closed_after_min=np.maximum.accumulate(calls.latest_min[by_earliest]),
        seat_sizes=np.array(sorted({vehicle.seats for vehicle in usable_types(instance)}), dtype=np.int64),
    )
