"""Drives by way of chargers or the depot, which may beat the direct leg when a matrix is not metric."""

import numpy as np
from numpy.typing import NDArray

from drfs_geo.routing.model import Instance
from drfs_geo.routing.preprocess import least_between


def by_way_of_depot(
    instance: Instance, origins: NDArray[np.int64], destinations: NDArray[np.int64]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return the km and the minutes of drives between places with a park on the way."""
    km, minutes, depot = instance.distance_km, instance.time_min, instance.depot
    return km[origins, depot] + km[depot, destinations], minutes[origins, depot] + minutes[depot, destinations]


def by_way_of_chargers(
    instance: Instance, origins: NDArray[np.int64], destinations: NDArray[np.int64], *, may_park: bool = False
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return the fewest km, and the fewest minutes, of any drive between places that calls at one charger or more."""
    places = np.unique([charger.place for charger in instance.chargers] + [instance.depot] * may_park)

    def least(matrix: NDArray[np.float64]) -> NDArray[np.float64]:
        among = least_between(matrix[np.ix_(places, places)])
        best = np.full(len(origins), np.inf)
        for last, place in enumerate(places):
            to_last = (matrix[:, places] + among[:, last]).min(axis=1)
            best = np.minimum(best, to_last[origins] + matrix[place, destinations])
        return best

    return least(instance.distance_km), least(instance.time_min) + min(c.setup_min for c in instance.chargers)
